//! A Python function as a model.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use hyperdp_core::{
    Arcs, Flaw, Hypergraph, Limits, Model, Number, Objective, Result, Search, Tag, Variables,
};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyFloat, PyMappingProxy, PyString, PyTuple};

use crate::arc::GivenArc;
use crate::call::{FirstError, exception, limits};
use crate::exact::{Exact, Numbers, loosened};
use crate::found::{Found, found};
use crate::graph::Graph;
use crate::names::{names, number};
use crate::state::State;
use crate::tagger::Tagger;

/// A root, a function that gives arcs, any that gives tags, and a dict that numbers the variables
/// and gains those that arcs add to.
#[pyclass(frozen)]
pub(crate) struct Recurrence {
    root: State,
    arcs: Py<PyAny>,
    tag: Option<Py<PyAny>>,
    variables: Py<PyDict>,
}

/// One use of a [`Recurrence`].
pub(crate) struct Run<'a> {
    given: &'a Recurrence,
    tagger: Option<Tagger>,
    /// The variables, if arcs may add to no others.
    fixed: Option<Variables>,
    has_floats: AtomicBool,
    error: FirstError,
}

/// Any bound, any key and test of dominance, and any step of the costs.
pub(crate) type Rules = (Option<Py<PyAny>>, Option<[Py<PyAny>; 2]>, Option<Exact>);

/// Costs, whether to maximise, any bound, and any key and test of dominance.
type Goal = (Numbers, bool, Option<Py<PyAny>>, Option<[Py<PyAny>; 2]>);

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

fn safe_bound(given: &Bound<'_, PyAny>, state: &State, maximize: bool) -> PyResult<Number> {
    let Ok(float) = given.cast::<PyFloat>().map(|float| float.value()) else {
        return Ok(given.extract::<Exact>()?.0);
    };
    Number::try_from(loosened(float, crate::sense(maximize))).map_err(|_| {
        PyValueError::new_err(format!(
            "the bound on {state:?} is {float}, but must be finite; for a dead end, yield no arcs"
        ))
    })
}

impl<'a> Run<'a> {
    fn new(py: Python<'_>, given: &'a Recurrence) -> Self {
        let (fixed, has_floats, error) = Default::default();
        let tagger = given.tag.as_ref().map(|tag| Tagger::new(py, tag.clone_ref(py)));
        Self { given, tagger, fixed, has_floats, error }
    }

    /// One for a block, whose variables are all known.
    pub(crate) fn of_block(py: Python<'_>, given: &'a Recurrence) -> Self {
        let run = Self::new(py, given);
        Self { fixed: Some((&run).variables()), ..run }
    }

    /// Raises the first exception of the user's functions, or says whether any arc's cost was a float.
    pub(crate) fn finish(&self) -> PyResult<bool> {
        self.tagger.as_ref().map_or(Ok(()), Tagger::finish)?;
        self.error.finish().map(|()| self.has_floats.load(Ordering::Relaxed))
    }

    fn number(&self, key: &Bound<'_, PyAny>, head: &State) -> PyResult<usize> {
        let numbers = self.given.variables.bind(key.py());
        if self.fixed.is_none() {
            return number(numbers, key);
        }
        let unlisted = || {
            PyValueError::new_err(format!(
                "state {head:?}: an arc adds to {key:?}, which is not listed in `variables`"
            ))
        };
        numbers.get_item(key)?.ok_or_else(unlisted)?.extract()
    }

    fn emit(&self, py: Python<'_>, head: &State, arcs: &mut Arcs<State>) -> PyResult<()> {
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
            if let Ok(own) = arc.cast_exact::<GivenArc>() {
                self.take(py, &*own.try_borrow()?, head, arcs)?;
            } else if let Some(own) = GivenArc::like(&arc)? {
                self.take(py, &own, head, arcs)?;
            } else {
                let found = arc.repr()?;
                return Err(PyTypeError::new_err(format!(
                    "state {head:?}: expected an Arc, found {found}"
                )));
            }
        }
        Ok(())
    }

    fn take(
        &self,
        py: Python<'_>,
        arc: &GivenArc,
        head: &State,
        arcs: &mut Arcs<State>,
    ) -> PyResult<()> {
        let mut new = match arc
            .tails
            .as_ref()
            .map(|tails| (tails.bind(py), tails.cast_bound::<PyTuple>(py)))
        {
            None => arcs.arc([]),
            Some((_, Ok(tails))) if tails.len() == 1 => arcs.arc([State::new(tails.get_item(0)?)?]),
            Some((tails, _)) => arcs.arc(
                tails.try_iter()?.map(|tail| State::new(tail?)).collect::<PyResult<Vec<_>>>()?,
            ),
        };
        if let Some(cost) = arc.cost.as_ref().map(|cost| cost.bind(py)) {
            if cost.is_instance_of::<PyFloat>() {
                self.has_floats.store(true, Ordering::Relaxed);
            }
            new.cost(cost.extract::<Exact>()?.0);
        }
        if let Some(label) = &arc.label {
            new.label(&label.cast_bound::<PyString>(py)?.to_cow()?);
        }
        for (name, amount) in arc
            .adds
            .as_ref()
            .map(|adds| adds.cast_bound::<PyDict>(py))
            .transpose()?
            .into_iter()
            .flatten()
        {
            let amount = amount.extract().or_else(|_| whole(&amount, &name, head))?;
            new.add(self.number(&name, head)?, amount);
        }
        Ok(())
    }

    fn key(&self, key: &Py<PyAny>, state: &State) -> Option<State> {
        self.error.attempt(|py| State::new(key.bind(py).call1((&*state.1,))?))
    }

    fn dominates(&self, dominates: &Py<PyAny>, a: &State, b: &State) -> bool {
        self.error.attempt(|py| dominates.bind(py).call1((&*a.1, &*b.1))?.is_truthy()) == Some(true)
    }

    fn search<'s>(&'s self, (costs, maximize, bound, dominance): &'s Goal) -> Search<'s, &'s Self> {
        let mut search =
            Search::new(self, Objective::new(crate::sense(*maximize), costs.0.iter().cloned()));
        if let Some(bound) = bound {
            search = search.with_bound(move |state| {
                let given = |py: Python<'_>| {
                    safe_bound(&bound.bind(py).call1((&*state.1,))?, state, *maximize)
                };
                self.error.attempt(given).unwrap_or_default()
            });
        }
        if let Some([key, dominates]) = dominance {
            search = search.with_dominance(
                |state| self.key(key, state),
                |a, b| self.dominates(dominates, a, b),
            );
        }
        search
    }

    /// The model of a block.
    pub(crate) fn priced<'s>(&'s self, (bound, dominance, step): &'s Rules) -> Priced<'s> {
        let mut model = hyperdp_core::Recurrence::new(self);
        if let Some(bound) = bound {
            // The same prices serve for very many states.
            let shown = Mutex::new(None::<(Vec<f64>, Py<PyAny>)>);
            model = model.with_bound(move |state, prices| {
                let given = |py: Python<'_>| {
                    let known = shown.lock().expect("nothing panics while it is held").take();
                    let known = match known.filter(|known| known.0 == prices) {
                        Some(known) => known,
                        None => (prices.to_vec(), self.by_key(py, prices)?),
                    };
                    let value = bound.bind(py).call1((&*state.1, &known.1))?.extract();
                    *shown.lock().expect("nothing panics while it is held") = Some(known);
                    value
                };
                self.error.attempt(given).unwrap_or(f64::NAN)
            });
        }
        if let Some([key, dominates]) = dominance {
            model = model.with_dominance(
                |state| self.key(key, state),
                |a, b| self.dominates(dominates, a, b),
            );
        }
        step.iter().fold(model, |model, step| model.with_cost_step(step.0.clone()))
    }

    /// A mapping that cannot be changed.
    fn by_key(&self, py: Python<'_>, prices: &[f64]) -> PyResult<Py<PyAny>> {
        let all = self.given.variables.bind(py).keys().iter().zip(prices).into_py_dict(py)?;
        Ok(PyMappingProxy::new(py, all.as_mapping()).into_any().unbind())
    }
}

type Priced<'a> = hyperdp_core::Recurrence<'a, &'a Run<'a>>;

impl Model for &Run<'_> {
    type State = State;

    fn root(&self) -> State {
        self.given.root.clone()
    }

    fn arcs(&self, state: &State, arcs: &mut Arcs<State>) {
        let is_sound = self.tagger.as_ref().is_none_or(|tagger| !tagger.error.is_set());
        if !is_sound || self.error.attempt(|py| self.emit(py, state, arcs)).is_none() {
            arcs.fail("Python raised an exception");
        }
    }

    fn variables(&self) -> Variables {
        let named = |py: Python<'_>| {
            Variables::named(names(self.given.variables.bind(py).keys().iter().collect()))
        };
        self.fixed.clone().unwrap_or_else(|| Python::attach(named))
    }

    fn tag(&self, state: &State) -> Option<Tag> {
        self.tagger.as_ref()?.tag(|py| Ok(state.1.clone_ref(py)))
    }
}

impl Recurrence {
    /// It holds the GIL throughout. It also returns whether any arc's cost was a float.
    fn run<'a, T>(run: &Run<'a>, work: impl FnOnce(&Run<'a>) -> Result<T>) -> PyResult<(T, bool)> {
        let result = limits().run(|| work(run));
        let has_floats = run.finish()?;
        Ok((result.map_err(exception)?, has_floats))
    }
}

/// The status, the bound, the reason, any solution, and the graph that it is in.
type Searched = (String, Option<Exact>, Option<String>, Option<Found>, Graph);

pub(crate) fn searched(own: hyperdp_core::Found, tagger: Option<&Tagger>) -> Result<Searched> {
    let graph = Tagger::named(tagger, own.graph)?;
    let best = own.solution.map(|best| found(&graph.graph, best));
    Ok((own.status.to_string(), own.bound.map(Exact), own.reason, best, graph))
}

/// A flaw's states, and a message.
fn described(py: Python<'_>, flaw: &Flaw<State>) -> (Vec<Py<PyAny>>, String) {
    let states = match flaw {
        Flaw::Bound { state, .. } => vec![state],
        Flaw::Dominance { dominating, dominated, .. } => vec![&dominating.0, &dominated.0],
        _ => Vec::new(),
    };
    (states.into_iter().map(|state| state.1.clone_ref(py)).collect(), flaw.to_string())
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
        Self::run(&Run::new(py, self), |run| {
            Tagger::named(run.tagger.as_ref(), Hypergraph::compile(&run)?)
        })
    }

    fn compile_within(&self, py: Python<'_>, goal: Goal, value: Exact) -> PyResult<(Graph, bool)> {
        Self::run(&Run::new(py, self), |run| {
            Tagger::named(run.tagger.as_ref(), run.search(&goal).compile_within(value.0)?)
        })
    }

    fn search(&self, py: Python<'_>, goal: Goal) -> PyResult<Py<PyAny>> {
        let work = |run: &Run<'_>| searched(run.search(&goal).solve()?, run.tagger.as_ref());
        Self::run(&Run::new(py, self), work)?.into_py_any(py)
    }

    /// Any flaw, as its states and a message.
    fn audit(&self, py: Python<'_>, goal: Goal) -> PyResult<Option<(Vec<Py<PyAny>>, String)>> {
        Ok(Self::run(&Run::new(py, self), |run| run.search(&goal).audit())?
            .0
            .map(|flaw| described(py, &flaw)))
    }

    /// The same for a block's rules, with the prices at which they fail.
    fn audit_prices(&self, py: Python<'_>, rules: Rules, maximize: bool) -> PyResult<Py<PyAny>> {
        let run = Run::of_block(py, self);
        let found = Self::run(&run, |_| run.priced(&rules).audit(crate::sense(maximize)))?.0;
        found.map(|(flaw, prices)| (described(py, &flaw), prices)).into_py_any(py)
    }
}
