//! The projection of a linear system, with the LP as the oracle.
//!
//! It can grow from within, by vertices, or shrink from without, by facets. Either can swell far
//! beyond the result on its way, but seldom both, so they take turns.

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Number, Result};
use hyperdp_simplex::{Lp, Outcome};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::growth::{Growth, Source};
use crate::Polyhedron;
use crate::cone::{Vector, negated};
use crate::polyhedron::with_lead;

pub(super) fn project(system: &LinearSystem, kept: &[usize]) -> Result<Polyhedron> {
    let names = kept.iter().map(|&column| system.column_names()[column].clone()).collect();
    let points = &mut LpPoints::new(system, kept);
    let mut inner = Growth::new(kept.len() + 1, Vec::new(), points)?;
    if inner.0.inequalities.is_empty() {
        return Polyhedron::from_valid_inequalities(names, inner.0);
    }
    let cuts = &mut LpCuts::new(system, kept, &inner.0.inequalities);
    let mut outer = Growth::new(kept.len() + 1, inner.0.lines.clone(), cuts)?;
    loop {
        let spent = |growth: &Growth, lp: &Lp| growth.0.effort.spent + lp.work() as u64;
        if spent(&inner, &points.lp) <= spent(&outer, &cuts.lp) {
            if !inner.step(points)? {
                return Polyhedron::from_valid_inequalities(names, inner.0);
            }
        } else if !outer.step(cuts)? {
            return Polyhedron::from_cone_over(names, outer.0);
        }
    }
}

/// Fixed weights in general position.
fn scattered(count: usize) -> Vec<Number> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    (0..count).map(|_| random.random_range(1..1000).into()).collect()
}

/// The points and rays of a projection.
pub(super) struct LpPoints<'a> {
    pub(super) lp: Lp,
    pub(super) kept: &'a [usize],
    /// The simplex method cannot take bounds that cross.
    is_crossed: bool,
    tilt: Vec<Number>,
}

impl<'a> LpPoints<'a> {
    pub(super) fn new(system: &LinearSystem, kept: &'a [usize]) -> Self {
        let mut all = system.rows().iter().chain(system.columns().iter().map(|own| &own.bounds));
        let is_crossed = all.any(Bounds::is_empty);
        Self { lp: Lp::of_system(system), kept, is_crossed, tilt: scattered(kept.len()) }
    }

    pub(super) fn aim(&mut self, costs: impl IntoIterator<Item = Number>) {
        self.kept.iter().zip(costs).for_each(|(&column, cost)| self.lp.set_cost(column, cost));
    }

    /// A point that minimises `costs`, or a ray along which they fall.
    pub(super) fn lowest(&mut self, costs: Vector) -> Result<Option<Vector>> {
        if self.is_crossed {
            return Ok(None);
        }
        self.aim(costs);
        let proof = self.lp.solve()?;
        let rate = |column: &usize| {
            proof
                .ray
                .iter()
                .find(|entry| entry.0 == *column)
                .map_or(Number::ZERO, |entry| entry.1.clone())
        };
        let point = self.kept.iter().map(|&column| proof.point.get(column));
        Ok(match proof.outcome {
            Outcome::Infeasible => None,
            Outcome::Optimal => Some(with_lead(Number::ONE, point.collect())),
            Outcome::Unbounded => {
                Some(with_lead(Number::ZERO, self.kept.iter().map(rate).collect()))
            }
        })
    }
}

impl Source for LpPoints<'_> {
    fn violator(&mut self, row: &[Number]) -> Result<Option<Vector>> {
        let violates = |point: &Vector| Number::dot(row, point).signum() < 0;
        let Some(worst) = self.lowest(row[1..].to_vec())?.filter(violates) else { return Ok(None) };
        // A vertex of the system may project into the middle of a face. A slight tilt finds a corner.
        let tilted =
            row[1..].iter().zip(&self.tilt).map(|(cost, tilt)| cost * Number::from(100_000) + tilt);
        Ok(self.lowest(tilted.collect())?.filter(violates).or(Some(worst)))
    }
}

/// The facets of a projection.
///
/// The LP moves a vector towards a centre until it is in the cone over the projection. The duals
/// give the inequality that it crosses last, which is a facet if the centre is in general position.
struct LpCuts {
    lp: Lp,
    /// The first of the columns that hold the vector. The first rows tie them to the system's.
    first: usize,
}

impl LpCuts {
    /// `generators` must span the cone.
    fn new(system: &LinearSystem, kept: &[usize], generators: &[Vector]) -> Self {
        let mut cone = LinearSystem::default();
        let column = |bounds| Column::new(bounds, 0, false);
        let mut sides = Vec::from_iter(system.rows().iter().cloned().zip(system.row_terms()));
        for (index, own) in system.columns().iter().enumerate() {
            // A bound of 0 stays a bound in the cone, and any other becomes a row.
            let only = |is_zero: bool| {
                let [lower, upper] = [&own.bounds.lower, &own.bounds.upper]
                    .map(|end| end.clone().filter(|end| end.is_zero() == is_zero));
                Bounds { lower, upper }
            };
            cone.add_column("", column(only(true)));
            sides.push((only(false), vec![(index, Number::ONE)]));
        }
        let lead = cone.add_column("", column(Bounds::NON_NEGATIVE));
        let step = cone.add_column("", column(Bounds::NON_NEGATIVE));
        let (first, weights) = (cone.column_count(), scattered(generators.len()));
        for (at, own) in std::iter::once(lead).chain(kept.iter().copied()).enumerate() {
            let entries = Vec::from_iter(generators.iter().map(|generator| generator[at].clone()));
            let given = cone.add_column("", column(Bounds::FREE));
            let terms = [
                (own, Number::ONE),
                (given, -Number::ONE),
                (step, -Number::dot(&weights, &entries)),
            ];
            cone.add_row("", Bounds::equal_to(0), terms);
        }
        for (bounds, terms) in sides {
            let ends = match bounds.fixed() {
                Some(_) => vec![(bounds.lower, Bounds::equal_to(0))],
                None => {
                    vec![(bounds.lower, Bounds::at_least(0)), (bounds.upper, Bounds::at_most(0))]
                }
            };
            for (end, side) in ends.into_iter().filter_map(|(end, side)| Some((end?, side))) {
                cone.add_row("", side, terms.iter().cloned().chain([(lead, -end)]));
            }
        }
        let mut lp = Lp::of_system(&cone);
        lp.set_cost(step, Number::ONE);
        Self { lp, first }
    }
}

impl Source for LpCuts {
    fn violator(&mut self, vector: &[Number]) -> Result<Option<Vector>> {
        for (at, value) in vector.iter().enumerate() {
            self.lp.set_bounds(self.first + at, Bounds::equal_to(value.clone()));
        }
        let cut = negated(&self.lp.solve()?.duals.numerators[..vector.len()]);
        Ok((Number::dot(&cut, vector).signum() < 0).then_some(cut))
    }
}
