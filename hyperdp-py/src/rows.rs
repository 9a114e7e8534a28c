//! Systems as hypergraphs, and solved by their blocks.

use std::path::PathBuf;

use hyperdp_core::Result;
use hyperdp_core::linear::LinearSystem;
use hyperdp_mip::{Decomposed, Decomposition};
use hyperdp_polyhedra::{Description, Format};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::call::{call, call_with};
use crate::exact::{Exact, sparse};
use crate::graph::Graph;
use crate::options::{Options, ending};
use crate::system::Polyhedron;

#[derive(FromPyObject)]
pub(crate) enum Blocks {
    File(PathBuf),
    Rows(Vec<Vec<usize>>),
}

fn rows_of(given: &Description) -> Result<LinearSystem> {
    match given {
        Description::System(system) => Ok(system.clone()),
        points => Ok(points.polyhedron()?.to_system()),
    }
}

#[pyfunction]
pub(crate) fn is_cdd(path: PathBuf) -> bool {
    !matches!(Format::of(path), Some(Format::Lp | Format::Mps))
}

/// The graph, the costs and whether to maximise.
#[pyfunction]
pub(crate) fn from_rows(
    py: Python<'_>,
    rows: &Polyhedron,
    is_all_integer: bool,
) -> PyResult<(Graph, Vec<Exact>, bool)> {
    call(py, || {
        let mut system = rows_of(&rows.0)?;
        if is_all_integer || matches!(rows.0, Description::Generators(_)) {
            system.columns_mut().iter_mut().for_each(|column| column.integer = true);
        }
        Graph::with_objective((hyperdp_rows::compile(&system)?, hyperdp_rows::objective(&system)))
    })
}

/// The ending; any objective, point and plans; and the method, any note, the linking rows, and for each
/// kind of block its copies' rows and its first copy's columns.
#[pyfunction]
pub(crate) fn solve_rows(
    py: Python<'_>,
    rows: &Polyhedron,
    blocks: Option<Blocks>,
    maximize: bool,
    options: Options,
) -> PyResult<Py<PyAny>> {
    let (outcome, structure) = call_with(py, |caller| {
        let mut system = rows_of(&rows.0)?;
        system.sense = crate::sense(maximize);
        let given = blocks.map(|blocks| match blocks {
            Blocks::File(path) => Decomposition::read(path, &system),
            Blocks::Rows(rows) => Ok(Decomposition::new(rows)),
        });
        let decompose = if options.relax { Decomposed::relaxed } else { Decomposed::new };
        let highs = options.outside(caller);
        let model = decompose(&system, given.transpose()?.as_ref())?;
        let outcome = model.solve_with(|search| options.apply(search, caller, highs.as_ref()))?;
        let groups = model.blocks().iter().map(|own| (own.rows.clone(), own.columns[0].clone()));
        let (method, note) = (model.approach().to_string(), model.note().map(str::to_owned));
        Ok((outcome, (method, note, model.linking_rows(), Vec::from_iter(groups))))
    })?;
    let found = outcome.solution.as_ref().map(|best| {
        let plans = best.plans.iter().map(|plans| {
            Vec::from_iter(
                plans.iter().map(|plan| (Exact(plan.copies.clone()), sparse(&plan.point))),
            )
        });
        (Exact(best.objective.clone()), sparse(&best.point), Vec::from_iter(plans))
    });
    (ending(py, &outcome)?, found, structure).into_py_any(py)
}
