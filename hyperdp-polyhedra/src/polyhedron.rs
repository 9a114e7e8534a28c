//! A polyhedron in both of its descriptions.

use std::fmt;

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Limits, Number, Result, invalid};

use crate::cone::{Cone, Sides, Vector, combine, negated, primitive};
use crate::symmetry::{Given, Shortcut};

/// `coefficients · x <= rhs`, in coprime integers. Among equations it stands for equality.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Inequality {
    /// One for each variable.
    pub coefficients: Vec<Number>,
    /// The right-hand side.
    pub rhs: Number,
}

impl Inequality {
    /// From `b + a·x >= 0`, with `b` first.
    pub(crate) fn from_row(row: Vector) -> Self {
        let row = primitive(row);
        Self { coefficients: negated(&row[1..]), rhs: row[0].clone() }
    }

    pub(crate) fn to_row(&self) -> Vector {
        with_lead(self.rhs.clone(), negated(&self.coefficients))
    }

    pub(crate) fn display_equation(&self, names: &[String]) -> String {
        format!("{} = {}", sum_text(&self.coefficients, names), self.rhs)
    }

    /// The inequality as a person would write it, such as `2 x - y <= 3` or `x >= 0`.
    pub fn display(&self, names: &[impl AsRef<str>]) -> String {
        if self.coefficients.iter().all(|coefficient| coefficient.signum() <= 0)
            && self.coefficients.iter().any(|c| !c.is_zero())
        {
            return format!("{} >= {}", sum_text(&negated(&self.coefficients), names), -&self.rhs);
        }
        format!("{} <= {}", sum_text(&self.coefficients, names), self.rhs)
    }
}

fn sum_text(coefficients: &[Number], names: &[impl AsRef<str>]) -> String {
    let terms = coefficients.iter().zip(names).filter(|(coefficient, _)| !coefficient.is_zero());
    let text: String = terms
        .map(|(coefficient, name)| {
            let factor = if coefficient.abs() == 1 {
                String::new()
            } else {
                format!("{} ", coefficient.abs())
            };
            format!(
                " {} {factor}{}",
                if coefficient.signum() < 0 { '-' } else { '+' },
                name.as_ref()
            )
        })
        .collect();
    match text.split_at_checked(3) {
        None => "0".into(),
        Some((sign, rest)) => format!("{}{rest}", if sign == " - " { "-" } else { "" }),
    }
}

/// The convex hull of points, plus non-negative multiples of rays and any multiples of lines.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Generators {
    /// The names of the variables.
    pub names: Vec<String>,
    /// The points. With none, the polyhedron is empty.
    pub points: Vec<Vec<Number>>,
    /// The rays.
    pub rays: Vec<Vec<Number>>,
    /// The lines.
    pub lines: Vec<Vec<Number>>,
}

impl Generators {
    /// No generators yet, in the space of these variables.
    pub fn new(names: Vec<String>) -> Self {
        Self { names, ..Self::default() }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let mut all = self.points.iter().chain(&self.rays).chain(&self.lines);
        if let Some(odd) = all.find(|vector| vector.len() != self.names.len()) {
            invalid!(
                "a generator has {} entries, but there are {} variables",
                odd.len(),
                self.names.len()
            );
        }
        Ok(())
    }

    /// Points with a leading 1, then rays with a leading 0.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Vector> {
        let points = self.points.iter().map(|point| with_lead(Number::ONE, point.clone()));
        points.chain(self.rays.iter().map(|ray| with_lead(Number::ZERO, ray.clone())))
    }

    pub(crate) fn as_polytope(&self) -> Option<Given<'_>> {
        let is_bounded = self.rays.iter().chain(&self.lines).flatten().all(Number::is_zero);
        is_bounded.then_some(Given::Points(&self.points))
    }

    pub(crate) fn line_rows(&self) -> Vec<Vector> {
        self.lines.iter().map(|line| with_lead(Number::ZERO, line.clone())).collect()
    }
}

/// A polyhedron by its generators and by its constraints, each sorted and without redundancy.
///
/// It prints as its equations and inequalities.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Polyhedron {
    /// The vertices, extreme rays and lines. With lines, there is one point for each minimal face.
    pub generators: Generators,
    /// The equations of its affine hull.
    pub equations: Vec<Inequality>,
    /// One inequality for each facet.
    pub facets: Vec<Inequality>,
}

pub(crate) fn with_lead(lead: Number, mut rest: Vector) -> Vector {
    rest.insert(0, lead);
    rest
}

/// The cone of all `(t, t·x)` with `t >= 0` and `x` in `system`, and its directions at `t = 0`: one
/// that has the equations alone, and the inequalities to add to it.
pub(crate) fn cone_over(system: &LinearSystem, budget: u64) -> Result<(Cone, Vec<Vector>)> {
    let (equations, inequalities) = homogeneous(system, budget)?;
    Ok((Cone::new(system.column_count() + 1, equations, budget)?, inequalities))
}

/// That cone's equations and inequalities.
pub(crate) fn homogeneous(system: &LinearSystem, budget: u64) -> Result<Sides> {
    let width = system.column_count() + 1;
    let dense = 32 * width as u128 * (width + system.row_count()) as u128;
    Limits::current().require("listing vertices", dense)?;
    if dense > u128::from(budget) {
        return Err(hyperdp_core::Error::TooLarge(
            "there are too many variables to list the vertices".into(),
        ));
    }
    let (mut equations, mut inequalities) =
        (Vec::new(), vec![with_lead(Number::ONE, vec![Number::ZERO; width - 1])]);
    let units = system
        .columns()
        .iter()
        .enumerate()
        .map(|(index, column)| (&column.bounds, vec![(index, Number::ONE)]));
    for (bounds, terms) in units.chain(system.rows().iter().zip(system.row_terms())) {
        let above = |end: &Number| {
            let mut row = with_lead(-end, vec![Number::ZERO; width - 1]);
            terms.iter().for_each(|(column, value)| row[column + 1] = value.clone());
            primitive(row)
        };
        match bounds.fixed() {
            Some(value) => equations.push(above(value)),
            None => inequalities.extend(
                bounds
                    .lower
                    .iter()
                    .map(above)
                    .chain(bounds.upper.iter().map(|end| negated(&above(end)))),
            ),
        }
    }
    // Lexicographic order tends to keep the cones on the way small.
    inequalities[1..].sort();
    Ok((equations, inequalities))
}

/// Gives the result, and leaves the cone unfinished, if the [`Shortcut`] gets there first.
fn add_all(
    cone: &mut Cone,
    rows: Vec<Vector>,
    names: &[String],
    given: Option<Given<'_>>,
) -> Result<Option<Polyhedron>> {
    let mut shortcut = Shortcut::new(names, given, rows.len());
    for row in rows {
        if let whole @ Some(_) = shortcut.after(&cone.effort)? {
            return Ok(whole);
        }
        cone.add(row)?;
    }
    Ok(None)
}

impl Polyhedron {
    /// Lists the vertices of a system's relaxation, and its facets.
    pub fn from_system(system: &LinearSystem) -> Result<Self> {
        let (mut cone, inequalities) = cone_over(system, u64::MAX)?;
        let names = system.column_names();
        let symmetric = add_all(&mut cone, inequalities, names, Some(Given::Rows(system)))?;
        symmetric.map_or_else(|| Self::from_cone_over(names.to_vec(), cone), Ok)
    }

    /// From the cone whose generators are the polyhedron's.
    pub(crate) fn from_cone_over(names: Vec<String>, cone: Cone) -> Result<Self> {
        let (constraints, generators) = cone.into_sides()?;
        Ok(Self::new(names, constraints, generators))
    }

    /// Lists the facets of a convex hull, and its vertices.
    pub fn from_generators(generators: &Generators) -> Result<Self> {
        generators.validate()?;
        let mut rows: Vec<Vector> = generators.rows().map(primitive).collect();
        rows.sort();
        rows.dedup();
        let mut valid = Cone::new(generators.names.len() + 1, generators.line_rows(), u64::MAX)?;
        let symmetric = add_all(&mut valid, rows, &generators.names, generators.as_polytope())?;
        symmetric.map_or_else(|| Self::from_valid_inequalities(generators.names.clone(), valid), Ok)
    }

    /// From the cone whose constraints are the polyhedron's generators.
    pub(crate) fn from_valid_inequalities(names: Vec<String>, valid: Cone) -> Result<Self> {
        let (generators, constraints) = valid.into_sides()?;
        Ok(Self::new(names, constraints, generators))
    }

    pub(crate) fn new(names: Vec<String>, constraints: Sides, generators: Sides) -> Self {
        let ((equations, facets), (lines, rays)) = (reduced(constraints), reduced(generators));
        let (points, rays): (Vec<Vector>, Vec<Vector>) =
            rays.into_iter().partition(|ray| !ray[0].is_zero());
        let mut generators = Generators::new(names);
        if points.is_empty() {
            return Self { generators, equations: Vec::new(), facets: Vec::new() };
        }
        // The cone has one more facet, at infinity, on which no point lies.
        let facets = facets
            .into_iter()
            .filter(|facet| points.iter().any(|point| Number::dot(facet, point).is_zero()));
        let mut facets: Vec<Inequality> = facets.map(Inequality::from_row).collect();
        facets.sort_by_cached_key(|facet| {
            let absent: Vec<bool> = facet.coefficients.iter().map(Number::is_zero).collect();
            (absent.iter().filter(|&&absent| !absent).count(), absent, facet.clone())
        });
        generators.points = points
            .iter()
            .map(|point| point[1..].iter().map(|entry| entry / &point[0]).collect())
            .collect();
        generators.rays = rays.iter().map(|ray| ray[1..].to_vec()).collect();
        generators.lines = lines.iter().map(|line| line[1..].to_vec()).collect();
        generators.points.sort();
        generators.rays.sort();
        Self {
            generators,
            equations: equations.iter().map(|row| Inequality::from_row(negated(row))).collect(),
            facets,
        }
    }

    /// The dimension, or `None` if it is empty.
    pub fn dimension(&self) -> Option<usize> {
        (!self.generators.points.is_empty())
            .then(|| self.generators.names.len() - self.equations.len())
    }

    /// The facets, or the one inequality `0 <= -1` if it is empty.
    pub(crate) fn inequalities(&self) -> Vec<Inequality> {
        let never = Inequality {
            coefficients: vec![Number::ZERO; self.generators.names.len()],
            rhs: -Number::ONE,
        };
        if self.dimension().is_none() { vec![never] } else { self.facets.clone() }
    }

    /// The equations and facets as rows over free variables.
    pub fn to_system(&self) -> LinearSystem {
        let mut system = LinearSystem::default();
        self.generators
            .names
            .iter()
            .for_each(|name| _ = system.add_column(name, Column::default()));
        for (number, Inequality { coefficients, rhs }) in (1..).zip(self.equations.clone()) {
            system.add_row(
                format!("equation_{number}"),
                Bounds::equal_to(rhs),
                coefficients.into_iter().enumerate(),
            );
        }
        for (number, Inequality { coefficients, rhs }) in (1..).zip(self.inequalities()) {
            system.add_row(
                format!("facet_{number}"),
                Bounds::at_most(rhs),
                coefficients.into_iter().enumerate(),
            );
        }
        system
    }
}

/// Puts the linear part in reduced echelon form, from the last variable back, and clears its pivots
/// from the rest. Equal cones then have equal sides.
pub(crate) fn reduced((mut pending, mut rest): Sides) -> Sides {
    let mut linear: Vec<Vector> = Vec::new();
    for pivot in (0..pending.first().map_or(0, Vec::len)).rev() {
        let Some(at) = pending.iter().position(|row| !row[pivot].is_zero()) else { continue };
        let row = primitive(pending.swap_remove(at));
        let row = if row[pivot].signum() < 0 { negated(&row) } else { row };
        for other in pending
            .iter_mut()
            .chain(&mut linear)
            .chain(&mut rest)
            .filter(|other| !other[pivot].is_zero())
        {
            *other = combine(&row[pivot], other, &other[pivot], &row);
        }
        linear.insert(0, row);
    }
    (linear, rest)
}

impl fmt::Display for Polyhedron {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = &self.generators.names;
        self.equations.iter().try_for_each(|own| writeln!(f, "{}", own.display_equation(names)))?;
        self.inequalities().iter().try_for_each(|facet| writeln!(f, "{}", facet.display(names)))
    }
}
