//! A Python function as a model.

use std::cell::{Cell, RefCell};

use hyperdp_core::{Arcs, Flaw, Hypergraph, Limits, Model, Number, Result, Search, Tag, Variables};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyString};

use crate::call::{exception, limits};
use crate::exact::{Exact, Numbers};
use crate::found::found;
use crate::graph::Graph;
use crate::names::{member_names, names};
use crate::state::State;

/// A root, a function that gives arcs, any that gives tags, and a dict that numbers the variables
/// and gains those that arcs add to.
#[pyclass(frozen)]
pub(crate) struct Recurrence {
    root: State,
    arcs: Py<PyAny>,
    tag: Option<Py<PyAny>>,
    variables: Py<PyDict>,
}

/// One use of a [`Recurrence`]. It holds the GIL throughout.
struct Run<'a, 'py> {
    given: &'a Recurrence,
    /// It numbers the members of tags in the order in which they came.
    elements: Bound<'py, PyDict>,
    has_floats: Cell<bool>,
    error: RefCell<Option<PyErr>>,
}

/// Costs, whether to maximise, any bound, and any key and test of dominance.
type Goal<'py> = (Numbers, bool, Option<Bound<'py, PyAny>>, Option<[Bound<'py, PyAny>; 2]>);

fn number(numbers: &Bound<'_, PyDict>, key: &Bound<'_, PyAny>) -> PyResult<usize> {
    let next = numbers.len();
    numbers
        .get_item(key)?
        .map_or_else(|| numbers.set_item(key, next).map(|()| next), |known| known.extract())
}

/// What an arc into `head` adds to the variable `key`, from a number of any type.
fn whole(amount: &Bound<'_, PyAny>, key: &Bound<'_, PyAny>, head: &State) -> PyResult<i64> {
    let place = format_args!("state {head:?}: an arc adds {amount:?} to {key:?}");
    let Exact(number) = amount
        .extract()
        .map_err(|_| PyTypeError::new_err(format!("{place}, which is not a finite number")))?;
    if !number.is_integer() {
        let scale = Number::common_denominator([&number]);
        return Err(PyValueError::new_err(format!(
            "{place}, but amounts must be whole; count it in a smaller unit: multiply all its \
             amounts by {scale}, or a multiple that makes them whole, and divide its cost and its \
             coefficients in rows by the same"
        )));
    }
    // Beyond 2^53 a float has lost the digits that would say which integer is meant.
    if amount.cast::<PyFloat>().is_ok_and(|float| float.value().abs() > 2_f64.powi(53)) {
        return Err(PyValueError::new_err(format!("{place}; give so large an amount as an int")));
    }
    number
        .to_i64()
        .ok_or_else(|| PyOverflowError::new_err(format!("{place}, which is beyond 63 bits")))
}

/// A sum of floats may pass the exact sum of the same decimals, so a fractional float is loosened.
fn safe_bound(given: &Bound<'_, PyAny>, state: &State, maximize: bool) -> PyResult<Number> {
    let Ok(float) = given.cast::<PyFloat>().map(|float| float.value()) else {
        return Ok(given.extract::<Exact>()?.0);
    };
    let slack = if float.fract() == 0.0 { 0.0 } else { 1e-12 * float.abs().max(1.0) };
    Number::try_from(if maximize { float + slack } else { float - slack }).map_err(|_| {
        PyValueError::new_err(format!(
            "the bound on {state:?} is {float}, but must be finite; for a dead end, yield no arcs"
        ))
    })
}

impl<'py> Run<'_, 'py> {
    fn emit(&self, head: &State, arcs: &mut Arcs<State>) -> PyResult<()> {
        let py = self.elements.py();
        // One state may be slow, or have arcs without end.
        let limits = Limits::current();
        let must_stop = |arcs: &mut Arcs<State>| {
            py.check_signals()
                .map(|()| limits.check().map_err(|limit| arcs.fail(limit.to_string())).is_err())
        };
        if must_stop(arcs)? {
            return Ok(());
        }
        let given = self.given.arcs.bind(py).call1((&*head.1,))?;
        if given.is_none() {
            return Ok(());
        }
        for arc in given.try_iter()? {
            let arc = arc?;
            if must_stop(arcs)? {
                break;
            }
            let Some(tails) = arc.getattr_opt(pyo3::intern!(py, "tails"))? else {
                return Err(PyTypeError::new_err(format!(
                    "state {head:?}: expected an Arc, found {}",
                    arc.repr()?
                )));
            };
            let tails =
                tails.try_iter()?.map(|tail| State::new(tail?)).collect::<PyResult<Vec<_>>>()?;
            let (mut new, cost) = (arcs.arc(tails), arc.getattr(pyo3::intern!(py, "cost"))?);
            self.has_floats.set(self.has_floats.get() || cost.is_instance_of::<PyFloat>());
            new.cost(cost.extract::<Exact>()?.0)
                .label(&arc.getattr(pyo3::intern!(py, "label"))?.cast::<PyString>()?.to_cow()?);
            for (name, amount) in arc.getattr(pyo3::intern!(py, "adds"))?.cast::<PyDict>()? {
                let amount = amount.extract().or_else(|_| whole(&amount, &name, head))?;
                new.add(number(self.given.variables.bind(py), &name)?, amount);
            }
        }
        Ok(())
    }

    /// Keeps the first exception, and runs no more Python after it.
    fn attempt<T>(&self, work: impl FnOnce() -> PyResult<T>) -> Option<T> {
        let mut error = self.error.borrow_mut();
        error.is_none().then(work)?.map_err(|raised| *error = Some(raised)).ok()
    }

    fn search<'s>(
        &'s self,
        (costs, maximize, bound, dominance): Goal<'py>,
    ) -> Search<'s, &'s Self> {
        let mut search = Search::new(self, crate::objective(costs, maximize));
        if let Some(bound) = bound {
            search = search.with_bound(move |state| {
                let given = || safe_bound(&bound.call1((&*state.1,))?, state, maximize);
                self.attempt(given).unwrap_or_default()
            });
        }
        if let Some([key, dominates]) = dominance {
            search = search.with_dominance(
                move |state| self.attempt(|| State::new(key.call1((&*state.1,))?)),
                move |a, b| {
                    self.attempt(|| dominates.call1((&*a.1, &*b.1))?.is_truthy()) == Some(true)
                },
            );
        }
        search
    }

    fn named(&self, graph: Hypergraph) -> Result<Graph> {
        Ok(graph.with_element_names(member_names(self.elements.keys().iter().collect()))?.into())
    }
}

impl Model for &Run<'_, '_> {
    type State = State;

    fn root(&self) -> State {
        self.given.root.clone()
    }

    fn arcs(&self, state: &State, arcs: &mut Arcs<State>) {
        if self.attempt(|| self.emit(state, arcs)).is_none() {
            arcs.fail("Python raised an exception");
        }
    }

    fn variables(&self) -> Variables {
        Variables::named(names(
            self.given.variables.bind(self.elements.py()).keys().iter().collect(),
        ))
    }

    fn tag(&self, state: &State) -> Option<Tag> {
        let tag = self.given.tag.as_ref()?.bind(self.elements.py());
        self.attempt(|| {
            tag.call1((&*state.1,))?
                .try_iter()?
                .map(|element| number(&self.elements, &element?))
                .collect()
        })
    }
}

impl Recurrence {
    /// Also returns whether any arc's cost was a float.
    fn run<'py, T>(
        &self,
        py: Python<'py>,
        work: impl FnOnce(&Run<'_, 'py>) -> Result<T>,
    ) -> PyResult<(T, bool)> {
        let (has_floats, error) = Default::default();
        let run = Run { given: self, elements: PyDict::new(py), has_floats, error };
        let result = limits().run(|| work(&run));
        match run.error.take() {
            Some(raised) => Err(raised),
            None => Ok((result.map_err(exception)?, run.has_floats.get())),
        }
    }
}

#[pymethods]
impl Recurrence {
    #[new]
    fn new(
        root: Bound<'_, PyAny>,
        arcs: Py<PyAny>,
        tag: Option<Py<PyAny>>,
        variables: Py<PyDict>,
    ) -> PyResult<Self> {
        Ok(Self { root: State::new(root)?, arcs, tag, variables })
    }

    fn compile(&self, py: Python<'_>) -> PyResult<(Graph, bool)> {
        self.run(py, |run| run.named(Hypergraph::compile(&run)?))
    }

    fn compile_within<'py>(
        &self,
        py: Python<'py>,
        goal: Goal<'py>,
        value: Exact,
    ) -> PyResult<(Graph, bool)> {
        self.run(py, |run| run.named(run.search(goal).compile_within(value.0)?))
    }

    /// The status, the bound, the reason, any solution, and the graph that it is in.
    fn search<'py>(&self, py: Python<'py>, goal: Goal<'py>) -> PyResult<Py<PyAny>> {
        let searched = self.run(py, |run| {
            let own = run.search(goal).solve()?;
            let graph = run.named(own.graph)?;
            let best = own.solution.map(|best| found(&graph.graph, best));
            Ok((own.status.to_string(), own.bound.map(Exact), own.reason, best, graph))
        });
        searched?.into_py_any(py)
    }

    /// Any flaw, as its states and a message.
    fn audit<'py>(
        &self,
        py: Python<'py>,
        goal: Goal<'py>,
    ) -> PyResult<Option<(Vec<Py<PyAny>>, String)>> {
        Ok(self.run(py, |run| run.search(goal).audit())?.0.map(|flaw| {
            let states = match &flaw {
                Flaw::Bound { state, .. } => vec![state],
                Flaw::Dominance { dominating, dominated, .. } => vec![&dominating.0, &dominated.0],
                _ => Vec::new(),
            };
            (states.into_iter().map(|state| state.1.clone_ref(py)).collect(), flaw.to_string())
        }))
    }
}
