//! The convex hull of a dynamic program's points, with the program as an oracle.

use hyperdp_core::{Error, Hypergraph, Number, Oracle, Result, Sense};

use crate::cone::{Cone, Vector, negated};
use crate::polyhedron::with_lead;
use crate::simplex::Field;
use crate::{Generators, Polyhedron};

/// The hull of a scattered few of the vertices can have thousands of times the facets of the whole.
/// Past this many, it is quicker to take all points in lexicographic order, if they can be listed.
const SWOLLEN: usize = 400;
const MAX_LISTED: usize = 1_000_000;

/// The vertices, equations and facets of the convex hull of a model's points.
///
/// It keeps the hull of the points found so far, and asks the model for a point beyond each of its
/// facets. That takes about one solve for each vertex and facet, however many solutions there are.
/// If that hull swells and the model has at most a million derivations, it lists the points instead.
///
/// ```
/// use hyperdp_core::{Hypergraph, Variables};
///
/// let at_most_one = Hypergraph::from_fn((), Variables::named(["a", "b"]), |(), arcs| {
///     arcs.arc([]);
///     (0..2).for_each(|variable| _ = arcs.arc([]).add(variable, 1));
/// })?;
/// let triangle = hyperdp_polyhedra::hull(&at_most_one)?;
/// assert_eq!(triangle.to_string(), "a >= 0\nb >= 0\na + b <= 1\n");
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
pub fn hull(model: &dyn Oracle) -> Result<Polyhedron> {
    let names: Vec<String> = model.variables().names().map(String::from).collect();
    let mut valid = Cone::new(names.len() + 1, Vec::new(), u64::MAX)?;
    let graph = model.hypergraph()?;
    // A line that no point breaks is an equation. Adding points leaves those alone, and first.
    let mut equations = 0;
    while let Some(line) = valid.lines.get(equations) {
        let above = violator(&*graph, line)?;
        match if above.is_some() { above } else { violator(&*graph, &negated(line))? } {
            Some(point) => valid.add(point)?,
            None => equations += 1,
        }
    }
    let mut may_list = true;
    while let Some(ray) = valid.rays.iter_mut().find(|ray| !ray.is_final) {
        match violator(&*graph, &ray.vector)? {
            Some(point) => valid.add(point)?,
            None => ray.is_final = true,
        }
        if may_list && valid.rays.len() > SWOLLEN {
            may_list = false;
            if let Some(points) = all_points(&graph)? {
                return Polyhedron::from_generators(&Generators {
                    points,
                    ..Generators::new(names)
                });
            }
        }
    }
    Polyhedron::from_valid_inequalities(names, valid)
}

/// Every point of the model, unless there are too many.
fn all_points(graph: &Hypergraph) -> Result<Option<Vec<Vector>>> {
    match graph.count() {
        Ok(count) if count <= MAX_LISTED.into() => {}
        Ok(_) | Err(Error::TooLarge(_)) => return Ok(None),
        Err(error) => return Err(error),
    }
    let points = graph.best_distinct(&Sense::Minimize.into())?;
    points.map(|found| Ok(Some(found?.point.into_iter().map(Number::from).collect()))).collect()
}

/// The point, with a leading 1, that most violates `b + a·x >= 0`, if any does.
pub(crate) fn violator(model: &dyn Oracle, row: &[Number]) -> Result<Option<Vector>> {
    let worst = Number::minimize(model, &row[1..], &Number::ZERO)?;
    let point = worst
        .map(|worst| with_lead(Number::ONE, worst.point.into_iter().map(Number::from).collect()));
    Ok(point.filter(|point| Number::dot(row, point).signum() < 0))
}
