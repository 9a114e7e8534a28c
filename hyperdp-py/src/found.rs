//! A solution on its way to Python.

use std::sync::Arc;

use hyperdp_core::{Derivation, Hypergraph, Solution};
use pyo3::prelude::*;

use crate::exact::{Exact, Sparse, sparse};

/// An objective value, a point, and a derivation unless a tuned path found it.
pub(crate) type Found = (Exact, Sparse, Option<Trail>);

/// A derivation that becomes Python objects only if it is asked for, since few are.
#[pyclass(frozen)]
pub(crate) struct Trail(pub(crate) Arc<Hypergraph>, pub(crate) Derivation);

#[pymethods]
impl Trail {
    /// Each arc's head, tails, label and flow.
    fn steps(&self) -> Vec<(usize, Vec<usize>, &str, u128)> {
        let tails = |arc| self.0.tails(arc).iter().map(|tail| tail.index()).collect();
        let flows = self.1.flows().iter();
        flows
            .map(|&(arc, flow)| (self.0.head(arc).index(), tails(arc), self.0.label(arc), flow))
            .collect()
    }
}

pub(crate) fn found(graph: &Arc<Hypergraph>, solution: Solution) -> Found {
    let trail = Some(Trail(Arc::clone(graph), solution.derivation));
    (Exact(solution.objective), sparse(&solution.point), trail)
}
