//! Builds a cone from an oracle for its constraints.

use hyperdp_core::{Number, Result};

use crate::cone::{Cone, Vector, negated, primitive};
use crate::{Generators, Polyhedron};

/// The hull of a scattered few of the vertices can have thousands of times the facets of the whole.
/// Past this many, it is quicker to take all points in lexicographic order, if they can be listed.
const SWOLLEN: usize = 400;

/// Knows a cone's constraints, without listing them.
///
/// If the cone is that of a set's valid inequalities `b + a·x >= 0`, its constraints are the set's
/// points, each with a leading 1, and its rays, with a leading 0.
pub(super) trait Source {
    /// A constraint that is negative on `vector`, if there is one.
    fn violator(&mut self, vector: &[Number]) -> Result<Option<Vector>>;

    /// Points whose hull is the set, if there are few enough to list.
    fn points(&mut self) -> Result<Option<Vec<Vector>>> {
        Ok(None)
    }
}

/// A cone that holds the source's, and shrinks to it.
pub(super) struct Growth(pub(super) Cone);

impl Growth {
    /// Starts within `equations`, and goes on until its lines are the source's.
    pub(super) fn new(
        width: usize,
        equations: Vec<Vector>,
        source: &mut dyn Source,
    ) -> Result<Self> {
        let mut cone = Cone::new(width, equations, u64::MAX)?;
        // New constraints leave alone the lines that none breaks, and leave them first.
        let mut settled = 0;
        while let Some(line) = cone.lines.get(settled) {
            let above = source.violator(line)?;
            match if above.is_some() { above } else { source.violator(&negated(line))? } {
                Some(constraint) => _ = cone.add(primitive(constraint))?,
                None => settled += 1,
            }
        }
        Ok(Self(cone))
    }

    /// Confirms a ray or cuts it off. Returns false if all are confirmed.
    pub(super) fn step(&mut self, source: &mut dyn Source) -> Result<bool> {
        let Some(ray) = self.0.rays.iter_mut().find(|ray| !ray.is_final) else { return Ok(false) };
        match source.violator(&ray.vector)? {
            Some(constraint) => _ = self.0.add(primitive(constraint))?,
            None => ray.is_final = true,
        }
        Ok(true)
    }
}

/// The hull of the points and rays that `source` knows.
pub(super) fn hull(names: Vec<String>, source: &mut dyn Source) -> Result<Polyhedron> {
    let (mut valid, mut may_list) = (Growth::new(names.len() + 1, Vec::new(), source)?, true);
    while valid.step(source)? {
        if valid.0.rays.len() > SWOLLEN
            && std::mem::take(&mut may_list)
            && let Some(points) = source.points()?
        {
            return Polyhedron::from_generators(&Generators { points, ..Generators::new(names) });
        }
    }
    Polyhedron::from_valid_inequalities(names, valid.0)
}
