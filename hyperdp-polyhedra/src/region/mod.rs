//! Convex hulls of models and systems, of their projections, and of their integer points.

mod against;
mod growth;
mod integer;
mod model;
mod projection;

use std::borrow::Cow;
use std::collections::HashMap;

pub use against::Comparison;
use growth::Source;
use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Error, Number, Oracle, Result, invalid};
use integer::IntegerPoints;
pub(crate) use integer::compiled;
use model::ModelPoints;
pub(crate) use model::lowest;
use projection::LpPoints;

use crate::symmetry::{Given, Side};
use crate::{Classes, Description, Generators, Polyhedron, Symmetry};

/// A set whose convex hull is wanted: the points of a dynamic program or of a polyhedron, perhaps
/// only the integer ones, and perhaps in only some of their variables.
///
/// ```
/// use hyperdp_polyhedra::{Description, Format, Region};
///
/// let text = "Subject To\n 2 x + 2 y + 2 z <= 3\nEnd";
/// let wedge = Description::parse(text, Format::Lp)?;
/// let shadow = Region::of(&wedge).project(["x", "y"])?;
/// assert_eq!(shadow.hull()?.to_string(), "x >= 0\ny >= 0\n2 x + 2 y <= 3\n");
/// assert_eq!(shadow.integer(true).hull()?.to_string(), "x >= 0\ny >= 0\nx + y <= 1\n");
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Region<'a> {
    set: Set<'a>,
    /// The set's variables that are left, and their names.
    kept: Vec<usize>,
    names: Vec<String>,
    is_projected: bool,
    is_integer: bool,
}

#[derive(Clone, Copy)]
enum Set<'a> {
    Model(&'a dyn Oracle),
    System(&'a LinearSystem),
    Generators(&'a Generators),
}

impl<'a> Region<'a> {
    /// The points of a polyhedron.
    pub fn of(description: &'a Description) -> Self {
        match description {
            Description::System(system) => Self::of_system(system),
            Description::Generators(all) => Self::new(Set::Generators(all), all.names.clone()),
        }
    }

    /// The points of a system's relaxation.
    pub fn of_system(system: &'a LinearSystem) -> Self {
        Self::new(Set::System(system), system.column_names().to_vec())
    }

    /// The points of a dynamic program.
    pub fn of_model(model: &'a dyn Oracle) -> Self {
        Self::new(Set::Model(model), model.variables().names().map(String::from).collect())
    }

    fn new(set: Set<'a>, names: Vec<String>) -> Self {
        let kept = (0..names.len()).collect();
        Self { set, kept, names, is_projected: false, is_integer: false }
    }

    /// Keeps only these variables, in this order. In a name, `*` matches anything. Fails if one
    /// matches no variable.
    pub fn project(self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let index: HashMap<&str, usize> = self.names.iter().map(String::as_str).zip(0..).collect();
        let (mut places, mut is_taken) = (Vec::new(), vec![false; self.names.len()]);
        for pattern in names {
            let pattern = pattern.as_ref();
            let found: Vec<usize> = match index.get(pattern) {
                Some(&place) => vec![place],
                None => {
                    (0..is_taken.len()).filter(|&at| matches(pattern, &self.names[at])).collect()
                }
            };
            if found.is_empty() {
                let first = &self.names[..self.names.len().min(4)];
                invalid!("no variable matches `{pattern}`; the names start {first:?}");
            }
            places.extend(
                found.into_iter().filter(|&at| !std::mem::replace(&mut is_taken[at], true)),
            );
        }
        Ok(self.keep(&places))
    }

    pub(crate) fn keep(self, places: &[usize]) -> Self {
        let kept = places.iter().map(|&place| self.kept[place]).collect();
        let names = places.iter().map(|&place| self.names[place].clone()).collect();
        Self { kept, names, is_projected: true, ..self }
    }

    /// Keeps only the points that are integer where the system says so, or everywhere if it marks
    /// no variable. This comes before any projection. Those variables must be bounded.
    #[must_use]
    pub fn integer(self, is_integer: bool) -> Self {
        Self { is_integer, ..self }
    }

    /// The names of the variables that are left.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The vertices, rays, lines, equations and facets of the convex hull.
    ///
    /// A dynamic program, the LP or a branch and bound serves as an oracle, and is asked about
    /// once for each vertex and facet of the result.
    pub fn hull(&self) -> Result<Polyhedron> {
        let (names, kept) = (self.names.clone(), &self.kept[..]);
        match self.set {
            Set::Model(model) => {
                growth::hull(names, &mut ModelPoints::new(model, kept).compiled()?)
            }
            _ if self.is_integer => growth::hull(names, &mut *self.source()?),
            Set::System(system) if self.is_projected => projection::project(system, kept),
            Set::System(system) => Polyhedron::from_system(system),
            Set::Generators(all) if self.is_projected => {
                all.validate()?;
                let short = |long: &Vec<Number>| kept.iter().map(|&at| long[at].clone()).collect();
                let [points, rays, lines] = [&all.points, &all.rays, &all.lines]
                    .map(|vectors| vectors.iter().map(short).collect());
                Polyhedron::from_generators(&Generators { names, points, rays, lines })
            }
            Set::Generators(all) => Polyhedron::from_generators(all),
        }
    }

    /// The group of a polytope, and its facets and vertices up to that group.
    ///
    /// It works class by class, so there may be far more than [`hull`](Self::hull) could list. At a limit on time or
    /// memory it gives the classes so far, as [incomplete](Classes::incomplete).
    ///
    /// ```
    /// use hyperdp_polyhedra::{Description, Format, Region, Symmetry};
    ///
    /// let bricks = "Subject To\n x <= 1\n y <= 1\n z <= 5\nEnd";
    /// let brick = Description::parse(bricks, Format::Lp)?;
    /// let affine = Region::of(&brick).classes(&Symmetry::Affine)?;
    /// assert_eq!((affine.to_string(), affine.group_order), ("6 like x >= 0\n".into(), 48.into()));
    /// assert_eq!(Region::of(&brick).classes(&Symmetry::Variables)?.facets.len(), 4);
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn classes(&self, symmetry: &Symmetry) -> Result<Classes> {
        let of_points = |points: Option<Vec<Vec<Number>>>| match points
            .map(|own| Side::new(Given::Points(&own)))
        {
            None | Some(Err(Error::Unsupported(_))) => {
                let all = self.hull()?.generators;
                Side::require_bounded(all.as_polytope().is_some())?;
                Side::new(Given::Vertices(&all.points))
            }
            Some(side) => side,
        };
        let side = match self.set {
            Set::Model(model) => {
                of_points(ModelPoints::new(model, &self.kept).compiled()?.points()?)
            }
            _ if self.is_integer => of_points(self.source()?.points()?),
            Set::System(system) if !self.is_projected => Side::new(Given::Rows(system)),
            Set::System(_) => of_points(None),
            Set::Generators(all) => {
                all.validate()?;
                let short =
                    |long: &Vec<Number>| self.kept.iter().map(|&at| long[at].clone()).collect();
                of_points(all.as_polytope().map(|_| all.points.iter().map(short).collect()))
            }
        };
        let side = side.map_err(|error| match error {
            Error::Unsupported(cause) => Error::Invalid(cause),
            other => other,
        });
        Classes::of(self.names.clone(), side?, symmetry)
    }

    fn system(&self) -> Result<Cow<'a, LinearSystem>> {
        Ok(match self.set {
            Set::System(system) => Cow::Borrowed(system),
            Set::Generators(all) => Cow::Owned(Polyhedron::from_generators(all)?.to_system()),
            Set::Model(_) => unreachable!("a model is its own oracle"),
        })
    }

    fn source(&self) -> Result<Box<dyn Source + '_>> {
        Ok(match self.set {
            Set::Model(model) => Box::new(ModelPoints::new(model, &self.kept)),
            _ if self.is_integer => {
                let system = self.system()?;
                match compiled(&system)? {
                    Some(graph) => Box::new(ModelPoints::of_graph(graph, &self.kept)),
                    None => Box::new(IntegerPoints::new(&system, &self.kept)?),
                }
            }
            _ => Box::new(LpPoints::new(&*self.system()?, &self.kept)),
        })
    }
}

/// Whether `name` is `pattern` with anything in place of each `*`.
fn matches(pattern: &str, name: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inside = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    let after = |rest: &str| {
        middle.split('*').try_fold(rest, |rest, word| Some(rest.split_once(word)?.1)).is_some()
    };
    inside.is_some_and(after)
}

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
    Region::of_model(model).hull()
}

/// Compares the relaxation of `description` with the convex hull of `model`.
///
/// Variables are matched by name. One of the model's that the description lacks is free in it; one
/// of the description's that the model lacks is an error.
pub fn against(model: &dyn Oracle, description: &LinearSystem) -> Result<Comparison> {
    Region::of_model(model).against(description)
}
