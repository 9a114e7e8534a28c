//! A Python function as the tags of a model.

use hyperdp_core::{Hypergraph, Result, Tag};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::FirstError;
use crate::graph::Graph;
use crate::names::{member_names, number};

pub(crate) struct Tagger {
    tag: Py<PyAny>,
    /// It numbers the members of tags in the order in which they came.
    elements: Py<PyDict>,
    pub(crate) error: FirstError,
}

impl Tagger {
    pub(crate) fn new(py: Python<'_>, tag: Py<PyAny>) -> Self {
        Self { tag, elements: PyDict::new(py).unbind(), error: FirstError::default() }
    }

    pub(crate) fn tag(&self, state: impl FnOnce(Python<'_>) -> PyResult<Py<PyAny>>) -> Option<Tag> {
        self.error.attempt(|py| {
            let elements = self.tag.bind(py).call1((state(py)?,))?.try_iter()?;
            elements.map(|element| number(self.elements.bind(py), &element?)).collect()
        })
    }

    pub(crate) fn finish(&self) -> PyResult<()> {
        self.error.finish()
    }

    /// Gives the members of any tags their names.
    pub(crate) fn named(tagger: Option<&Self>, graph: Hypergraph) -> Result<Graph> {
        let Some(Self { elements, .. }) = tagger else { return Ok(graph.into()) };
        let names = Python::attach(|py| member_names(elements.bind(py).keys().iter().collect()));
        Ok(graph.with_element_names(names)?.into())
    }
}
