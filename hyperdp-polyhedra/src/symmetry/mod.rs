//! Polytopes up to symmetry: their group, and one facet and one vertex of each class.

mod adjacency;
mod automorphisms;
mod canonical;
mod frame;
mod group;
mod products;
mod shortcut;
mod side;

use std::cell::Cell;
use std::fmt;
use std::time::{Duration, Instant};

use adjacency::Orbit;
use hyperdp_core::{Error, Limits, Number, Result};
pub(crate) use shortcut::Shortcut;
pub(crate) use side::{Given, Side};

use crate::Inequality;
use crate::cone::Vector;
use crate::effort::Effort;

/// How many members of a class are looked at for one that is easy to read.
const BROWSED: usize = 2000;

/// The maps under which two facets, or two vertices, are in one class.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Symmetry {
    /// Every affine map of the polytope onto itself.
    #[default]
    Affine,
    /// Those that permute the variables.
    Variables,
    /// What these permutations generate. Each gives the position to which every variable goes, and must be
    /// a symmetry.
    Generated(Vec<Vec<usize>>),
}

/// The facets, or the vertices, that the group maps to each other.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Class<T> {
    /// How many there are.
    pub size: Number,
    /// One that is easy to read: sparse, with small numbers, and reduced by the equations.
    pub member: T,
}

/// A polytope up to symmetry, from [`Region::classes`](crate::Region::classes).
///
/// It prints as its equations and its classes of facets.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Classes {
    /// The names of the variables.
    pub names: Vec<String>,
    /// The dimension, or `None` if it is empty.
    pub dimension: Option<usize>,
    /// The equations of its affine hull.
    pub equations: Vec<Inequality>,
    /// The number of symmetries. Two that move no point differently are one.
    pub group_order: Number,
    /// The classes of facets, the simplest first.
    pub facets: Vec<Class<Inequality>>,
    /// The classes of vertices, likewise.
    pub vertices: Vec<Class<Vec<Number>>>,
    /// The limit that ended the search, if one did. The classes are then right, but may not be all.
    pub incomplete: Option<String>,
}

impl Classes {
    pub(crate) fn of(names: Vec<String>, side: Option<Side>, symmetry: &Symmetry) -> Result<Self> {
        let (equations, facets, vertices, incomplete) = Default::default();
        let group_order = Number::ONE;
        let mut all =
            Self { names, dimension: None, equations, group_order, facets, vertices, incomplete };
        let Some(side) = side else { return Ok(all) };
        let (group, mut found) = (side.group(symmetry)?, Vec::new());
        (all.dimension, all.group_order) = (Some(side.frame.dimension() - 1), group.order());
        all.equations = side.equations();
        let (began, shown) = (Instant::now(), Cell::new(0));
        let show = |found: &[Orbit]| {
            // Only a long run tells of them, and only of the first hundred.
            let is_long = began.elapsed() > Duration::from_secs(1);
            for at in (shown.get()..found.len().min(100)).filter(|_| is_long) {
                let text =
                    side.describe(&side.readable(&group, &found[at].normal, 50)?, &all.names);
                tracing::info!("class {}: {} like {text}", at + 1, found[at].size);
                shown.set(at + 1);
            }
            Limits::current().report("classes so far", found.len() as u64, None)
        };
        let mut effort = Effort::unlimited();
        match adjacency::classes(&side.frame, &group, &mut found, &mut effort, &show) {
            Err(error) if error.is_limit() && !matches!(error, Error::Interrupted) => {
                all.incomplete = Some(error.to_string());
            }
            ending => ending?,
        }
        // What has been found is reported even if the time is up.
        let browsed =
            if all.incomplete.is_some() { (BROWSED / found.len().max(1)).min(50) } else { BROWSED };
        let (limits, unlimited) = (Limits::current(), Limits::default());
        let readable = |orbit: Orbit| {
            let member =
                limits.run(|| side.readable(&group, &orbit.normal, browsed)).or_else(|error| {
                    match error {
                        Error::Interrupted => Err(error),
                        _ => Ok(side.found(&orbit.normal)),
                    }
                });
            Ok((member?, orbit.size))
        };
        let found =
            unlimited.run(|| found.into_iter().map(readable).collect::<Result<Vec<_>>>())?;
        let given = group.orbits().into_iter().map(|members| {
            let member =
                members.iter().map(|&at| side.given(at)).min_by_key(|own| side::plainness(own));
            (member.expect("an orbit has a member"), members.len().into())
        });
        let mut sides = [found, given.collect()];
        sides.iter_mut().for_each(|own| own.sort_by_cached_key(|own| side::plainness(&own.0)));
        let [facets, vertices] = side.as_facets_and_vertices(sides);
        let facet = |(row, size): (Vector, _)| Class { size, member: Inequality::from_row(row) };
        all.facets = facets.into_iter().map(facet).collect();
        all.vertices = vertices
            .into_iter()
            .map(|(row, size)| Class { size, member: side::point(&row) })
            .collect();
        Ok(all)
    }
}

impl fmt::Display for Classes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.equations
            .iter()
            .try_for_each(|own| writeln!(f, "{}", own.display_equation(&self.names)))?;
        let width = self.facets.iter().map(|class| class.size.to_string().len()).max().unwrap_or(0);
        self.facets.iter().try_for_each(|Class { size, member }| {
            writeln!(f, "{:>width$} like {}", size.to_string(), member.display(&self.names))
        })
    }
}
