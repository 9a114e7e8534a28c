//! Decides by listing the vertices.

use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Number, Result};

use super::lattice::Lattice;
use super::{Finding, Structure, Witness};
use crate::cone::{Cone, Vector, negated};
use crate::polyhedron::{cone_over, with_lead};
use crate::symmetry::{Given, Shortcut};
use crate::{Generators, Polyhedron};

fn lattice<'a>(required: &[bool], lines: impl Iterator<Item = &'a [Number]>) -> Result<Lattice> {
    Lattice::new(required, lines.map(|line| line.iter().cloned().enumerate().collect()))
}

/// Stops at the first fractional vertex: a ray that meets all the inequalities still to come.
pub(super) fn of_system(
    system: &LinearSystem,
    required: &[bool],
    budget: u64,
    may_use_group: bool,
) -> Result<Finding> {
    let (mut cone, inequalities) = cone_over(system, budget)?;
    let plain = lattice(required, std::iter::empty())?;
    let given = may_use_group.then_some(Given::Rows(system));
    let mut shortcut = Shortcut::new(system.column_names(), given, inequalities.len());
    for (done, inequality) in inequalities.iter().enumerate() {
        if let Some(whole) = shortcut.after(&cone.effort)? {
            let vertices = Structure::Vertices(whole.generators.points.len());
            let integral = Finding::Integral(Vec::new(), vertices);
            return Ok(fractional_vertex(&whole, required)?.map_or(integral, Finding::Fractional));
        }
        let had_lines = !cone.lines.is_empty();
        let new = cone.add(inequality.clone())?;
        if cone.lines.is_empty() {
            let first = if had_lines { 0 } else { cone.rays.len() - new };
            if let Some(found) = fractional(&mut cone, first, &plain, &inequalities[done + 1..])? {
                return Ok(found);
            }
        }
    }
    if !cone.lines.is_empty() {
        let lattice = lattice(required, cone.lines.iter().map(|line| &line[1..]))?;
        if let Some(found) = fractional(&mut cone, 0, &lattice, &[])? {
            return Ok(found);
        }
    }
    Ok(match cone.rays.iter().filter(|ray| !ray.vector[0].is_zero()).count() {
        0 => Finding::Empty(None),
        count => Finding::Integral(Vec::new(), Structure::Vertices(count)),
    })
}

/// Looks at the rays from the `first` on.
fn fractional(
    cone: &mut Cone,
    first: usize,
    lattice: &Lattice,
    rest: &[Vector],
) -> Result<Option<Finding>> {
    for ray in first..cone.rays.len() {
        let vector = &cone.rays[ray].vector;
        if vector[0].is_zero() || vector[0] == 1 {
            continue;
        }
        let met = rest.iter().take_while(|row| Number::dot(row, vector).signum() >= 0).count();
        cone.effort.spend(4 * met * vector.len())?;
        if met < rest.len() {
            continue;
        }
        let point: Vector = vector[1..].iter().map(|entry| entry / &vector[0]).collect();
        if !lattice.meets(&point) {
            let (objective, is_vertex) = (cone.exposing(ray)[1..].to_vec(), cone.lines.is_empty());
            return Ok(Some(Finding::Fractional(Witness { point, objective, is_vertex })));
        }
    }
    Ok(None)
}

/// A fractional vertex of a convex hull, if it has one.
pub(super) fn of_generators(generators: &Generators) -> Result<Option<Witness>> {
    if generators.points.iter().flatten().all(Number::is_integer) {
        return Ok(None);
    }
    fractional_vertex(
        &Polyhedron::from_generators(generators)?,
        &vec![true; generators.names.len()],
    )
}

fn fractional_vertex(polyhedron: &Polyhedron, required: &[bool]) -> Result<Option<Witness>> {
    let Polyhedron { generators, facets, .. } = polyhedron;
    let lattice = lattice(required, generators.lines.iter().map(Vec::as_slice))?;
    Ok(generators.points.iter().find(|point| !lattice.meets(point)).map(|point| {
        let lifted = with_lead(Number::ONE, point.clone());
        let tight: Vec<_> =
            facets.iter().filter(|facet| Number::dot(&facet.to_row(), &lifted).is_zero()).collect();
        let outwards: Vec<Number> = (0..point.len())
            .map(|at| tight.iter().map(|facet| facet.coefficients[at].clone()).sum())
            .collect();
        Witness {
            point: point.clone(),
            objective: negated(&outwards),
            is_vertex: generators.lines.is_empty(),
        }
    }))
}
