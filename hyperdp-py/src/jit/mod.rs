//! A recurrence whose functions Numba has compiled. They are called with no interpreter and no GIL.
#![expect(unsafe_code, reason = "it calls machine code, and is called from it")]

mod model;
mod packed;
mod sink;

use std::collections::HashMap;

use hyperdp_core::{Hypergraph, Number, Oracle, Result, Variables};
pub(crate) use model::Calls;
use model::Typed;
pub(crate) use packed::unpacked;
use packed::{Long, Middling, Short};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use sink::Sink;
pub(crate) use sink::sink_addresses;

use crate::call::{call, exception};
use crate::exact::{Exact, Numbers};
use crate::graph::Graph;
use crate::objective;
use crate::recurrence::searched;
use crate::tagger::Tagger;

/// Numba's own calling convention: where to put the result and any exception, and then the arguments.
/// It returns 0 if there was no exception.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Entry(unsafe extern "C" fn(*mut i64, *mut *const u8, usize, usize) -> i32);

impl Entry {
    #[inline]
    fn call<T>(self, state: &[i64], other: &[T]) -> Option<i64> {
        let (mut result, mut exception) = (0, std::ptr::null());
        let (state, other) =
            (state.as_ptr().expose_provenance(), other.as_ptr().expose_provenance());
        // SAFETY: `_jit/entries.py` compiled it for states of this length, and for this many prices.
        (unsafe { self.0(&raw mut result, &raw mut exception, state, other) } == 0)
            .then_some(result)
    }
}

#[pyclass(frozen)]
pub(crate) struct Compiled {
    root: Vec<i64>,
    decode: &'static Py<PyAny>,
    variables: Variables,
    arcs: Entry,
    bound: Option<Entry>,
    key: Option<Entry>,
    dominates: Option<Entry>,
    is_bound_float: bool,
    /// It is told where compiled code raised an exception, and raises that again. It keeps the code alive.
    raise: Py<PyAny>,
}

/// Binds `$model` to a model whose states have just enough room.
macro_rules! with_model {
    ($code:expr, $calls:expr, |$model:ident| $work:expr) => {
        match $code.root.len() {
            ..=2 => with_model!(Short, $calls, $model, $work),
            3..=4 => with_model!(Middling, $calls, $model, $work),
            _ => with_model!(Long, $calls, $model, $work),
        }
    };
    ($words:ty, $calls:expr, $model:ident, $work:expr) => {{
        let $model = Typed::<$words>::new($calls);
        $work
    }};
}

impl Compiled {
    /// The model of a block.
    pub(crate) fn priced<'a>(
        &self,
        calls: &'a Calls<'a>,
        step: Option<Number>,
    ) -> Box<dyn Oracle + 'a> {
        with_model!(self, calls, |model| Box::new(model.priced(step)))
    }

    /// It also returns whether any arc's cost was a float.
    fn run<T: Send>(
        &self,
        py: Python<'_>,
        tagger: Option<&Tagger>,
        work: impl FnOnce(&Calls<'_>) -> Result<T> + Send,
    ) -> PyResult<(T, bool)> {
        let calls = Calls::new(self, tagger);
        let result = call(py, || work(&calls));
        let has_floats = calls.finish(py)?;
        Ok((result?, has_floats))
    }
}

#[pymethods]
impl Compiled {
    fn __traverse__(&self, visit: pyo3::PyVisit<'_>) -> Result<(), pyo3::PyTraverseError> {
        visit.call(&self.raise)
    }

    #[new]
    fn new(
        root: Vec<i64>,
        decode: Py<PyAny>,
        variables: usize,
        addresses: HashMap<String, usize>,
        is_bound_float: bool,
        raise: Py<PyAny>,
    ) -> Self {
        let [arcs, bound, key, dominates] = ["arcs", "bound", "key", "dominates"].map(|name| {
            let code = std::ptr::with_exposed_provenance::<()>(*addresses.get(name)?);
            // SAFETY: it is the address of a function with this signature, which `raise` keeps alive.
            Some(unsafe { std::mem::transmute::<*const (), Entry>(code) })
        });
        Self {
            root,
            // States outlive this, and counting their references would cost more than one word does.
            decode: Box::leak(Box::new(decode)),
            variables: Variables::named((0..variables).map(|variable| variable.to_string())),
            arcs: arcs.expect("every recurrence has arcs"),
            bound,
            key,
            dominates,
            is_bound_float,
            raise,
        }
    }

    fn compile(&self, py: Python<'_>, tag: Option<Py<PyAny>>) -> PyResult<(Graph, bool)> {
        let tagger = tag.map(|tag| Tagger::new(py, tag));
        self.run(py, tagger.as_ref(), |calls| {
            Tagger::named(
                tagger.as_ref(),
                with_model!(self, calls, |model| Hypergraph::compile(&model))?,
            )
        })
    }

    fn compile_within(
        &self,
        py: Python<'_>,
        costs: Numbers,
        maximize: bool,
        tag: Option<Py<PyAny>>,
        value: Exact,
    ) -> PyResult<(Graph, bool)> {
        let (tagger, goal) = (tag.map(|tag| Tagger::new(py, tag)), objective(costs, maximize));
        self.run(py, tagger.as_ref(), |calls| {
            let graph =
                with_model!(self, calls, |model| model.search(goal).compile_within(value.0));
            Tagger::named(tagger.as_ref(), graph?)
        })
    }

    fn search(&self, py: Python<'_>, costs: Numbers, maximize: bool) -> PyResult<Py<PyAny>> {
        let goal = objective(costs, maximize);
        let work = |calls: &Calls<'_>| {
            searched(with_model!(self, calls, |model| model.search(goal).solve())?, None)
        };
        self.run(py, None, work)?.into_py_any(py)
    }

    /// The tails, the cost, the additions and the label of each arc of one state.
    fn arcs(&self, py: Python<'_>, state: Vec<i64>) -> PyResult<Vec<Py<PyAny>>> {
        assert_eq!(state.len(), self.root.len());
        let read = |sink: &Sink| {
            let owned = sink
                .arcs()
                .map(|arc| (arc.tails.to_vec(), arc.cost, arc.adds.to_vec(), arc.label.to_owned()));
            Vec::from_iter(owned)
        };
        let calls = Calls::new(self, None);
        let arcs = calls.arcs(&state, read);
        calls.finish(py)?;
        let arcs =
            arcs.map_err(|limit| exception(limit.expect("any exception has been raised")))?;
        let arc = |(tails, cost, adds, label): (Vec<i64>, Result<i64, f64>, _, _)| {
            let tails = tails.chunks(state.len()).map(|words| self.decode.call1(py, (words,)));
            let cost =
                cost.map_or_else(|float| float.into_py_any(py), |whole| whole.into_py_any(py))?;
            (tails.collect::<PyResult<Vec<_>>>()?, cost, adds, label).into_py_any(py)
        };
        arcs.into_iter().map(arc).collect()
    }
}
