//! A Python object as a state.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use pyo3::prelude::*;

/// A Python object, and the number that a dict gave it, so that comparing needs no Python.
#[derive(Clone)]
pub(crate) struct State(pub(crate) usize, pub(crate) Arc<Py<PyAny>>);

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for State {}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.hash(hasher);
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Python::attach(|py| write!(f, "{}", self.1.bind(py)))
    }
}
