//! Solving again and again for vectors of machine numbers.

use std::sync::{Arc, Mutex};

use hyperdp_core::{Error, Hypergraph, Limits, Number, Result, Sense, Solver, Weight};
use numpy::{Element, PyReadonlyArray2};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::call::call;
use crate::exact::{Exact, sparse};
use crate::found::{Found, Trail};
use crate::graph::Graph;

/// Only one of the two is used by any one caller, so each is made when it is first needed.
#[derive(Default)]
struct Pair<'g> {
    integers: Option<Solver<'g, i64>>,
    floats: Option<Solver<'g, f64>>,
}

self_cell::self_cell!(
    struct Idle {
        owner: Arc<Hypergraph>,
        #[not_covariant]
        dependent: Pair,
    }
);

/// The solvers of one hypergraph that no thread is using.
#[derive(Default)]
pub(crate) struct Solvers(Mutex<Vec<Idle>>);

trait Machine: Weight + Element + TryInto<Number> {
    fn slot<'p, 'g>(pair: &'p mut Pair<'g>) -> &'p mut Option<Solver<'g, Self>>;
}

impl Machine for i64 {
    fn slot<'p, 'g>(pair: &'p mut Pair<'g>) -> &'p mut Option<Solver<'g, Self>> {
        &mut pair.integers
    }
}

impl Machine for f64 {
    fn slot<'p, 'g>(pair: &'p mut Pair<'g>) -> &'p mut Option<Solver<'g, Self>> {
        &mut pair.floats
    }
}

#[derive(FromPyObject)]
pub(crate) enum Rows<'py> {
    Integers(PyReadonlyArray2<'py, i64>),
    Floats(PyReadonlyArray2<'py, f64>),
}

/// The optimum for each row of costs, or nothing where their type cannot hold the work.
#[pyfunction]
pub(crate) fn solve_rows(
    py: Python<'_>,
    graph: &Graph,
    costs: Rows<'_>,
    maximize: bool,
) -> PyResult<Vec<Option<Found>>> {
    match costs {
        Rows::Integers(costs) => solve_all(py, graph, &costs, crate::sense(maximize)),
        Rows::Floats(costs) => solve_all(py, graph, &costs, crate::sense(maximize)),
    }
}

fn solve_all<W: Machine>(
    py: Python<'_>,
    graph: &Graph,
    costs: &PyReadonlyArray2<'_, W>,
    sense: Sense,
) -> PyResult<Vec<Option<Found>>> {
    // Copied, since another Python thread may change the array meanwhile.
    let rows = Vec::from_iter(costs.as_array().rows().into_iter().map(|row| row.to_vec()));
    call(py, || {
        let (limits, idle) = (Limits::current(), || {
            graph.solvers.0.lock().expect("nothing panics while it is held")
        });
        let one = |costs: &Vec<W>| {
            let taken = idle().pop();
            let mut own =
                taken.unwrap_or_else(|| Idle::new(Arc::clone(&graph.graph), |_| Pair::default()));
            let found = own.with_dependent_mut(|graph, pair| {
                limits.run(|| solve(graph, W::slot(pair), costs, sense))
            });
            idle().push(own);
            match found {
                Err(Error::Overflow(_) | Error::Invalid(_)) => Ok(None),
                found => found,
            }
        };
        rows.par_iter().map(one).collect()
    })
}

fn solve<'g, W: Machine>(
    graph: &'g Arc<Hypergraph>,
    slot: &mut Option<Solver<'g, W>>,
    costs: &[W],
    sense: Sense,
) -> Result<Option<Found>> {
    let solver = match slot {
        Some(solver) => solver,
        None => slot.insert(Solver::new(graph)?),
    };
    let Some(Ok(value)) = solver.solve(sense, costs)?.map(W::try_into) else { return Ok(None) };
    Ok(Some((
        Exact(value),
        sparse(solver.point()),
        Some(Trail(Arc::clone(graph), solver.derivation()?)),
    )))
}
