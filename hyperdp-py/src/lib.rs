//! The native part of the Python package. It only converts: `python/hyperdp` holds the public API,
//! and `_native.pyi` the types of what is here.

mod call;
mod exact;
mod graph;
mod recurrence;
mod state;

use std::path::PathBuf;

use call::call;
use exact::{Exact, exact};
use graph::Graph;
use hyperdp_core::{Number, Objective, Oracle, Result, Sense};
use hyperdp_lexmat::Lexmat;
use hyperdp_orbitope::Orbitope;
use hyperdp_polyhedra::Description;
use pyo3::prelude::*;

/// One of the built-in models.
#[pyclass(frozen)]
struct Plugin(Box<dyn Oracle + Send>);

fn objective(costs: Vec<Exact>, maximize: bool) -> Objective {
    Objective::new(
        if maximize { Sense::Maximize } else { Sense::Minimize },
        costs.into_iter().map(|cost| cost.0),
    )
}

fn whole<T: TryFrom<i128>>(what: &str, number: &Number) -> Result<T> {
    match number.to_i128().and_then(|whole| whole.try_into().ok()) {
        Some(whole) => Ok(whole),
        None => {
            hyperdp_core::invalid!("{what} must be a whole number from 0 to 1e18, not {number}")
        }
    }
}

#[pymethods]
impl Plugin {
    #[staticmethod]
    fn lexmat(
        py: Python<'_>,
        shape: [Exact; 3],
        weak: bool,
        decreasing: bool,
        formulation: &str,
    ) -> PyResult<Self> {
        let [rows, cols, bound] = &shape;
        call(py, || {
            let lexmat = Lexmat::new(
                whole("rows", &rows.0)?,
                whole("cols", &cols.0)?,
                whole("the bound", &bound.0)?,
            )?;
            Ok(Self(Box::new(
                lexmat.weak(weak).decreasing(decreasing).with_recurrence(formulation.parse()?)?,
            )))
        })
    }

    #[staticmethod]
    fn orbitope(py: Python<'_>, shape: [Exact; 2], kind: &str, strict: bool) -> PyResult<Self> {
        let [rows, cols] = &shape;
        call(py, || {
            Ok(Self(Box::new(
                Orbitope::new(kind.parse()?, whole("rows", &rows.0)?, whole("cols", &cols.0)?)?
                    .strict(strict),
            )))
        })
    }

    fn solve(
        &self,
        py: Python<'_>,
        costs: Vec<Exact>,
        maximize: bool,
    ) -> PyResult<Option<(Exact, Vec<i64>, bool)>> {
        let best = call(py, || self.0.solve(&objective(costs, maximize)))?;
        // A built-in model's entries are at most 10^18.
        Ok(best.map(|best| {
            (
                Exact(best.objective),
                best.point.into_iter().map(|entry| entry as i64).collect(),
                best.exact,
            )
        }))
    }

    fn compile(&self, py: Python<'_>) -> PyResult<Graph> {
        call(py, || Ok(Graph(self.0.hypergraph()?.into_owned())))
    }
}

/// The status, the method, the reason, the names, and a witness's point and costs.
type Verdict = (String, String, Option<String>, Vec<String>, Option<(Vec<Exact>, Vec<Exact>)>);

#[pyfunction]
fn check_file(py: Python<'_>, path: PathBuf, seed: u64) -> PyResult<Verdict> {
    call(py, || {
        let description = Description::read(&path)?;
        let verdict = description.check(seed)?;
        let witness =
            verdict.witness.map(|witness| (exact(witness.point), exact(witness.objective)));
        Ok((
            verdict.status.to_string(),
            verdict.method.to_string(),
            verdict.reason,
            description.names().to_vec(),
            witness,
        ))
    })
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::call::{CycleError, LimitError, pop_limits, push_limits};
    #[pymodule_export]
    use super::recurrence::compile;
    #[pymodule_export]
    use super::{Graph, Plugin, check_file};
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
