//! A Python function as a model.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use hyperdp_core::{Arcs, Hypergraph, Model, Tag, Variables};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyString};

use crate::call::{exception, limits};
use crate::exact::Exact;
use crate::graph::Graph;
use crate::state::State;

struct Recurrence<'py> {
    root: State,
    arcs: Bound<'py, PyAny>,
    tag: Option<Bound<'py, PyAny>>,
    /// Each numbers its keys in the order in which they came.
    states: Bound<'py, PyDict>,
    variables: Bound<'py, PyDict>,
    elements: Bound<'py, PyDict>,
    has_floats: Cell<bool>,
    error: RefCell<Option<PyErr>>,
}

fn number(numbers: &Bound<'_, PyDict>, key: &Bound<'_, PyAny>) -> PyResult<usize> {
    let next = numbers.len();
    numbers
        .get_item(key)?
        .map_or_else(|| numbers.set_item(key, next).map(|()| next), |known| known.extract())
}

fn state(states: &Bound<'_, PyDict>, object: Bound<'_, PyAny>) -> PyResult<State> {
    Ok(State(number(states, &object)?, Arc::new(object.unbind())))
}

impl<'py> Recurrence<'py> {
    fn emit(&self, head: &State, arcs: &mut Arcs<State>) -> PyResult<()> {
        let py = self.arcs.py();
        py.check_signals()?;
        let given = self.arcs.call1((head.1.bind(py),))?;
        if given.is_none() {
            return Ok(());
        }
        for arc in given.try_iter()? {
            let arc = arc?;
            let Some(tails) = arc.getattr_opt(pyo3::intern!(py, "tails"))? else {
                return Err(PyTypeError::new_err(format!(
                    "state {head:?}: expected an Arc, found {}",
                    arc.repr()?
                )));
            };
            let tails = tails
                .try_iter()?
                .map(|tail| state(&self.states, tail?))
                .collect::<PyResult<Vec<_>>>()?;
            let (mut new, cost) = (arcs.arc(tails), arc.getattr(pyo3::intern!(py, "cost"))?);
            self.has_floats.set(self.has_floats.get() || cost.is_instance_of::<PyFloat>());
            new.cost(cost.extract::<Exact>()?.0)
                .label(&arc.getattr(pyo3::intern!(py, "label"))?.cast::<PyString>()?.to_cow()?);
            for (name, amount) in arc.getattr(pyo3::intern!(py, "adds"))?.cast::<PyDict>()? {
                new.add(number(&self.variables, &name)?, amount.extract()?);
            }
        }
        Ok(())
    }

    /// Keeps the first exception, and runs no more Python after it.
    fn attempt<T>(&self, work: impl FnOnce() -> PyResult<T>) -> Option<T> {
        let mut error = self.error.borrow_mut();
        error.is_none().then(work)?.map_err(|raised| *error = Some(raised)).ok()
    }

    fn names(&self, numbers: &Bound<'py, PyDict>) -> Vec<String> {
        numbers.keys().iter().map(|key| key.to_string()).collect()
    }
}

impl Model for Recurrence<'_> {
    type State = State;

    fn root(&self) -> State {
        self.root.clone()
    }

    fn arcs(&self, state: &State, arcs: &mut Arcs<State>) {
        if self.attempt(|| self.emit(state, arcs)).is_none() {
            arcs.fail("Python raised an exception");
        }
    }

    fn variables(&self) -> Variables {
        Variables::named(self.names(&self.variables))
    }

    fn tag(&self, state: &State) -> Option<Tag> {
        let tag = self.tag.as_ref()?;
        self.attempt(|| {
            tag.call1((state.1.bind(tag.py()),))?
                .try_iter()?
                .map(|element| number(&self.elements, &element?))
                .collect()
        })
    }
}

/// Also returns whether any arc's cost was a float. `variables` is filled with those that arcs add to.
#[pyfunction]
pub(crate) fn compile<'py>(
    root: Bound<'py, PyAny>,
    arcs: Bound<'py, PyAny>,
    tag: Option<Bound<'py, PyAny>>,
    variables: Bound<'py, PyDict>,
) -> PyResult<(Graph, bool)> {
    let (states, elements, (has_floats, error)) =
        (PyDict::new(root.py()), PyDict::new(root.py()), Default::default());
    let model = Recurrence {
        root: state(&states, root)?,
        arcs,
        tag,
        states,
        variables,
        elements,
        has_floats,
        error,
    };
    let graph = limits()
        .run(|| Hypergraph::compile(&model)?.with_element_names(model.names(&model.elements)));
    match model.error.take() {
        Some(raised) => Err(raised),
        None => Ok((Graph(graph.map_err(exception)?), model.has_floats.get())),
    }
}
