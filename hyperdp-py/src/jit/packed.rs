//! A state as machine words.

use std::fmt;
use std::hash::{Hash, Hasher};

use hyperdp_core::{Hypergraph, StateId};
use pyo3::prelude::*;

/// Room for a state's words, with zeros after them.
pub(super) trait Words: AsRef<[i64]> + Clone + Eq + Send + Sync + 'static {
    fn of(words: &[i64]) -> Self;
}

impl<const N: usize> Words for [i64; N] {
    #[inline]
    fn of(words: &[i64]) -> Self {
        std::array::from_fn(|at| words.get(at).copied().unwrap_or(0))
    }
}

impl Words for Box<[i64]> {
    fn of(words: &[i64]) -> Self {
        words.into()
    }
}

pub(super) type Short = [i64; 2];
pub(super) type Middling = [i64; 4];
pub(super) type Long = Box<[i64]>;

#[derive(Clone)]
pub(super) struct Packed<W> {
    pub(super) words: W,
    /// It makes the words into the user's state.
    pub(super) decode: &'static Py<PyAny>,
}

impl<W: Words> Packed<W> {
    pub(super) fn object(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        self.decode.call1(py, (self.words.as_ref(),))
    }
}

/// The user's state, if the graph came from compiled functions.
pub(crate) fn unpacked(
    py: Python<'_>,
    graph: &Hypergraph,
    state: StateId,
) -> Option<PyResult<Py<PyAny>>> {
    (graph.state::<Packed<Short>>(state).map(|own| own.object(py)))
        .or_else(|| graph.state::<Packed<Middling>>(state).map(|own| own.object(py)))
        .or_else(|| graph.state::<Packed<Long>>(state).map(|own| own.object(py)))
}

impl<W: Words> PartialEq for Packed<W> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.words == other.words
    }
}

impl<W: Words> Eq for Packed<W> {}

impl<W: Words> Hash for Packed<W> {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.words.as_ref().iter().for_each(|&word| hasher.write_i64(word));
    }
}

impl<W: Words> fmt::Debug for Packed<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Python::attach(|py| match self.object(py) {
            Ok(state) => write!(f, "{}", state.bind(py)),
            Err(_) => self.words.as_ref().fmt(f),
        })
    }
}
