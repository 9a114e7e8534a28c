//! The convex hull of a dynamic program's points, with the program as an oracle.

use hyperdp_core::{Error, Hypergraph, Number, Objective, Oracle, Result, Sense};

use crate::cone::{Cone, Vector, negated};
use crate::polyhedron::with_lead;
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
    let graph = match model.hypergraph() {
        Err(Error::Unsupported(_)) => None,
        graph => Some(graph?),
    };
    let model = graph.as_deref().map_or(model, |graph| graph);
    // A line that no point breaks is an equation. Adding points leaves those alone, and first.
    let mut equations = 0;
    while let Some(line) = valid.lines.get(equations) {
        let above = violator(model, line)?;
        match if above.is_some() { above } else { violator(model, &negated(line))? } {
            Some(point) => _ = valid.add(point)?,
            None => equations += 1,
        }
    }
    let mut unlisted = graph.as_deref();
    while let Some(ray) = valid.rays.iter_mut().find(|ray| !ray.is_final) {
        match violator(model, &ray.vector)? {
            Some(point) => _ = valid.add(point)?,
            None => ray.is_final = true,
        }
        if let Some(graph) = unlisted.take_if(|_| valid.rays.len() > SWOLLEN)
            && let Some(points) = all_points(graph)?
        {
            return Polyhedron::from_generators(&Generators { points, ..Generators::new(names) });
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

/// A point of the model that minimises `costs` exactly.
pub(crate) fn lowest(model: &dyn Oracle, costs: &[Number]) -> Result<Option<Vec<i128>>> {
    // A tuned path is exact on integers, up to a length past which the hypergraph takes over.
    let unit = costs.iter().fold(Number::ZERO, |unit, cost| unit.gcd(cost));
    let whole = costs.iter().map(|cost| if unit.is_zero() { Number::ZERO } else { cost / &unit });
    let objective = Objective::minimize(whole).with_arc_weight(0);
    let best = match model.solve(&objective) {
        Err(Error::Overflow(_)) => model.hypergraph()?.solve(&objective),
        solved => solved,
    };
    Ok(best?.map(|best| best.point))
}

/// The point, with a leading 1, that most violates `b + a·x >= 0`, if any does.
pub(crate) fn violator(model: &dyn Oracle, row: &[Number]) -> Result<Option<Vector>> {
    let worst = lowest(model, &row[1..])?;
    let point =
        worst.map(|worst| with_lead(Number::ONE, worst.into_iter().map(Number::from).collect()));
    Ok(point.filter(|point| Number::dot(row, point).signum() < 0))
}
