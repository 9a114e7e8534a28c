//! A Python object as a state.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use pyo3::prelude::*;

/// A Python object and its hash.
#[derive(Clone)]
pub(crate) struct State(isize, pub(crate) Arc<Py<PyAny>>);

impl State {
    pub(crate) fn new(object: Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self(object.hash()?, Arc::new(object.unbind())))
    }
}

/// As in a dict, an object equals itself. One whose `==` raises equals nothing else.
impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        let equal = |py: Python<'_>| {
            let equal = self.1.bind(py).eq(&*other.1);
            equal.map_err(|error| error.write_unraisable(py, None)).unwrap_or(false)
        };
        self.0 == other.0 && (self.1.is(&*other.1) || Python::attach(equal))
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
