//! Integrality, unimodularity, hulls and separation.

use hyperdp_core::{Number, Result};
use hyperdp_polyhedra::{
    Comparison, Inequality, Line, Piece, Region, Separation, Structure, Symmetry, Unimodularity,
};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::call::call;
use crate::exact::{Exact, Numbers, Sparse, exact, sparse};
use crate::graph::Graph;
use crate::system::Polyhedron;

/// Coefficients and a right-hand side.
type Row = (Sparse, Exact);

/// Weights and points.
type Mixture = Vec<(Exact, Sparse)>;

fn row(inequality: Inequality) -> Row {
    (sparse(&inequality.coefficients), Exact(inequality.rhs))
}

fn pairs(given: Vec<(usize, Number)>) -> Sparse {
    given.into_iter().map(|(at, value)| (at, Exact(value))).collect()
}

fn pieces(py: Python<'_>, pieces: Vec<Piece>) -> PyResult<Py<PyAny>> {
    let lines = |lines: &[Line]| Vec::from_iter(lines.iter().map(Line::to_string));
    let piece = |own: Piece| {
        (own.kind.to_string(), own.parent, lines(&own.lines), lines(&own.markers), own.arcs)
    };
    Vec::from_iter(pieces.into_iter().map(piece)).into_py_any(py)
}

/// The status, the method, the reason, and any witness, conflict and proofs.
#[pyfunction]
pub(crate) fn check(py: Python<'_>, polyhedron: &Polyhedron, seed: u64) -> PyResult<Py<PyAny>> {
    let verdict = call(py, || polyhedron.0.check(seed))?;
    let witness = verdict.witness.map(|own| (exact(own.point), exact(own.objective)));
    let conflict = verdict
        .conflict
        .map(|own| (pairs(own.rows), pairs(own.bounds), Exact(own.gap), own.is_within_rounding));
    let proofs = verdict.proofs.into_iter().map(|proof| {
        let details = match proof.structure {
            Structure::Flow(states) => ("states", states.into_py_any(py)?),
            Structure::Unimodular(all) => ("pieces", pieces(py, all)?),
            Structure::Vertices(count) => ("vertices", count.into_py_any(py)?),
            Structure::Lift(arcs) => ("arcs", arcs.into_py_any(py)?),
            _ => ("continuous", true.into_py_any(py)?),
        };
        Ok((proof.method.to_string(), proof.shape, proof.defined, details))
    });
    let (status, method) = (verdict.status.to_string(), verdict.method.to_string());
    (status, method, verdict.reason, witness, conflict, proofs.collect::<PyResult<Vec<_>>>()?)
        .into_py_any(py)
}

/// The pieces, and else a submatrix's rows, columns and determinant.
#[pyfunction]
pub(crate) fn unimodular(py: Python<'_>, polyhedron: &Polyhedron) -> PyResult<Py<PyAny>> {
    let system = polyhedron.system()?;
    match call(py, || hyperdp_polyhedra::unimodular(system))? {
        Unimodularity::Yes(all) => (pieces(py, all)?, py.None()).into_py_any(py),
        Unimodularity::No { rows, columns, determinant, .. } => {
            (pieces(py, Vec::new())?, (rows, columns, Exact(determinant))).into_py_any(py)
        }
    }
}

#[derive(FromPyObject)]
pub(crate) enum Set {
    Model(Py<Graph>),
    Polyhedron(Py<Polyhedron>),
}

/// A set, the names of the variables to keep unless it is all, and whether only integer points count.
#[derive(FromPyObject)]
pub(crate) struct Asked(Set, Option<Vec<String>>, bool);

impl Asked {
    fn region(&self) -> Result<Region<'_>> {
        let whole = match &self.0 {
            Set::Model(graph) => Region::of_model(&*graph.get().graph),
            Set::Polyhedron(polyhedron) => Region::of(&polyhedron.get().0),
        };
        self.1.iter().try_fold(whole.integer(self.2), Region::project)
    }
}

/// The dimension, the names, the vertices, rays and lines, and the equations and facets.
#[pyfunction]
pub(crate) fn hull(py: Python<'_>, asked: Asked) -> PyResult<Py<PyAny>> {
    let hull = call(py, || asked.region()?.hull())?;
    let (dimension, all) = (hull.dimension().map_or(-1, |own| own as i64), hull.generators);
    let vectors =
        [all.points, all.rays, all.lines].map(|own| Vec::from_iter(own.into_iter().map(exact)));
    let rows = [hull.equations, hull.facets].map(|own| Vec::from_iter(own.into_iter().map(row)));
    (dimension, all.names, vectors, rows).into_py_any(py)
}

#[derive(FromPyObject)]
pub(crate) enum Group {
    IsAffine(bool),
    Generated(Vec<Vec<usize>>),
}

/// The names, the dimension, the order, the equations, the classes of facets and of vertices, and any limit. `group` is given
/// the variables' names.
#[pyfunction]
pub(crate) fn classes(
    py: Python<'_>,
    asked: Asked,
    group: Bound<'_, PyAny>,
) -> PyResult<Py<PyAny>> {
    let region = asked.region().map_err(crate::call::exception)?;
    let symmetry = match group.call1((region.names(),))?.extract()? {
        Group::IsAffine(true) => Symmetry::Affine,
        Group::IsAffine(false) => Symmetry::Variables,
        Group::Generated(all) => Symmetry::Generated(all),
    };
    let all = call(py, || region.classes(&symmetry))?;
    let equations = Vec::from_iter(all.equations.into_iter().map(row));
    let facets =
        Vec::from_iter(all.facets.into_iter().map(|own| (Exact(own.size), row(own.member))));
    let vertices =
        Vec::from_iter(all.vertices.into_iter().map(|own| (Exact(own.size), exact(own.member))));
    let dimension = all.dimension.map_or(-1, |own| own as i64);
    (all.names, dimension, Exact(all.group_order), equations, facets, vertices, all.incomplete)
        .into_py_any(py)
}

/// The status, and any point, inequality and name of a row. `describe` is given the variables'
/// names, and gives the description.
#[pyfunction]
pub(crate) fn against(
    py: Python<'_>,
    asked: Asked,
    describe: Bound<'_, PyAny>,
) -> PyResult<Py<PyAny>> {
    let region = asked.region().map_err(crate::call::exception)?;
    let description: Py<Polyhedron> = describe.call1((region.names(),))?.extract()?;
    let system = description.get().system()?;
    let (status, found) = match call(py, || region.against(system))? {
        Comparison::Equal => ("equal", None),
        Comparison::Invalid { point, name, violated, .. } => {
            ("invalid", Some((exact(point), row(violated), Some(name))))
        }
        Comparison::Incomplete { point, missing, .. } => {
            ("incomplete", Some((exact(point), row(missing), None)))
        }
    };
    (status, region.names(), found).into_py_any(py)
}

/// A convex combination, or a cut.
#[pyfunction]
pub(crate) fn separate(
    py: Python<'_>,
    graph: &Graph,
    point: Numbers,
) -> PyResult<(Mixture, Option<Row>)> {
    Ok(match call(py, || hyperdp_polyhedra::separate(&*graph.graph, &point.0))? {
        Separation::Inside(parts) => {
            (parts.into_iter().map(|(weight, part)| (Exact(weight), sparse(&part))).collect(), None)
        }
        Separation::Outside(cut) => (Vec::new(), Some(row(cut))),
    })
}
