//! Solving again and again for vectors of machine numbers.

use std::sync::{Arc, Mutex};

use hyperdp_core::{Error, Hypergraph, Limits, Number, Result, Sense, Solver, Weight};
use numpy::{Element, PyReadonlyArray2};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::call::{call, exception, limits};
use crate::exact::{Exact, sparse};
use crate::found::{Found, Trail};

/// Up to this many arcs, one solve is too brief to listen for Ctrl-C, and waking the pool would show.
const BRIEF: usize = 10_000_000;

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

impl Solvers {
    /// The optimum for each row of costs, or nothing where their type cannot hold the work.
    pub(crate) fn solve_rows(
        &self,
        graph: &Arc<Hypergraph>,
        costs: &Bound<'_, PyAny>,
        sense: Sense,
    ) -> PyResult<Vec<Option<Found>>> {
        match costs.extract() {
            Ok(integers) => solve_all::<i64>(costs.py(), self, graph, &integers, sense),
            Err(_) => solve_all::<f64>(costs.py(), self, graph, &costs.extract()?, sense),
        }
    }
}

fn solve_all<W: Machine>(
    py: Python<'_>,
    solvers: &Solvers,
    graph: &Arc<Hypergraph>,
    costs: &PyReadonlyArray2<'_, W>,
    sense: Sense,
) -> PyResult<Vec<Option<Found>>> {
    // Copied, since another Python thread may change the array meanwhile.
    let rows = Vec::from_iter(costs.as_array().rows().into_iter().map(|row| row.to_vec()));
    let idle = || solvers.0.lock().expect("nothing panics while it is held");
    let one = |costs: &[W], limits: &Limits, is_in_pool: bool| {
        let taken = idle().pop();
        let mut own = taken.unwrap_or_else(|| Idle::new(Arc::clone(graph), |_| Pair::default()));
        let found = own.with_dependent_mut(|graph, pair| {
            limits.run(|| solve(graph, W::slot(pair), costs, sense, is_in_pool))
        });
        idle().push(own);
        match found {
            Err(Error::Overflow(_) | Error::Invalid(_)) => Ok(None),
            found => found,
        }
    };
    if let [only] = &rows[..]
        && graph.arc_count() <= BRIEF
        && let Some(found) = py.detach(|| one(only, &limits(), false)).map_err(exception)?
    {
        return Ok(vec![Some(found)]);
    }
    call(py, || {
        let limits = Limits::current();
        rows.par_iter().map(|costs| one(costs, &limits, true)).collect()
    })
}

fn solve<'g, W: Machine>(
    graph: &'g Arc<Hypergraph>,
    slot: &mut Option<Solver<'g, W>>,
    costs: &[W],
    sense: Sense,
    is_in_pool: bool,
) -> Result<Option<Found>> {
    let solver = match slot {
        Some(solver) => solver,
        None => slot.insert(Solver::new(graph)?),
    };
    let value = match is_in_pool {
        true => solver.solve(sense, costs)?,
        false => solver.solve_on_this_thread(sense, costs)?,
    };
    let Some(Ok(value)) = value.map(W::try_into) else {
        return Ok(None);
    };
    Ok(Some((
        Exact(value),
        sparse(solver.point()),
        Some(Trail(Arc::clone(graph), solver.derivation()?)),
    )))
}
