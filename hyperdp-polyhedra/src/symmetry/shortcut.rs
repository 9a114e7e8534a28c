//! When the double description method gives way to working class by class.

use hyperdp_core::{Error, Number, Result};

use super::{Given, Side, Symmetry, adjacency};
use crate::Polyhedron;
use crate::effort::Effort;

/// A smaller group does not repay working class by class.
const USEFUL_ORDER: i64 = 48;
/// The group is looked for after this many times the work that looking takes, so finding none costs little.
const PATIENCE: u64 = 20;

/// One try, during a listing of vertices or facets, to finish it by way of the group.
pub(crate) struct Shortcut<'a> {
    names: &'a [String],
    given: Option<Given<'a>>,
    due: u64,
}

impl<'a> Shortcut<'a> {
    /// For `count` points or rows. Nothing is tried if nothing is `given`.
    pub(crate) fn new(names: &'a [String], given: Option<Given<'a>>, count: usize) -> Self {
        // About the word operations that finding the group takes, for each vector.
        let length = names.len() + 1;
        let each = match given {
            Some(Given::Rows(_)) => 120 * (count + length) * length,
            _ => count * (length + 20) + 200 * length * length,
        };
        let cost = (count as u64).saturating_mul(each as u64).saturating_add(5_000_000);
        Self { names, given, due: cost.saturating_mul(PATIENCE) }
    }

    /// The whole polytope, if the listing has by now taken enough `effort` and the group is large.
    pub(crate) fn after(&mut self, effort: &Effort) -> Result<Option<Polyhedron>> {
        let given = self.given.take_if(|_| effort.spent > self.due);
        given.map_or(Ok(None), |given| expanded(self.names, given, effort.budget))
    }
}

/// The whole of a polytope, by way of its classes; unless it is unbounded, or its group is small.
fn expanded(names: &[String], given: Given<'_>, budget: u64) -> Result<Option<Polyhedron>> {
    let side = match Side::new(given) {
        Ok(Some(side)) => side,
        Ok(None) | Err(Error::Unsupported(_)) => return Ok(None),
        Err(error) => return Err(error),
    };
    let group = match side.group(&Symmetry::Affine) {
        Ok(group) if group.order() >= USEFUL_ORDER.into() => group,
        Ok(_) | Err(Error::Memory { .. }) => return Ok(None),
        Err(error) => return Err(error),
    };
    tracing::debug!("working up to a group of order {}", group.order());
    let (mut effort, mut classes) =
        (Effort::new(budget, "there are too many vertices to list"), Vec::new());
    adjacency::classes(&side.frame, &group, &mut classes, &mut effort, &|_| Ok(()))?;
    let count: Number = classes.iter().map(|class| class.size.clone()).sum();
    let (count, length) = (count.to_f64(), side.frame.dimension() as f64);
    effort
        .limits
        .require("listing vertices or facets", (count * (48.0 * length + 100.0)) as u128)?;
    effort.spend((count * 16.0 * length * length) as usize)?;
    let mut found = Vec::new();
    for class in classes {
        found.extend(side.frame.orbit(&group, class.normal)?.iter().map(|own| side.found(own)));
    }
    let given = (0..side.frame.points.len()).map(|at| side.given(at)).collect();
    let [facets, vertices] = side.as_facets_and_vertices([found, given]);
    Ok(Some(Polyhedron::new(names.to_vec(), (side.equations, facets), (Vec::new(), vertices))))
}
