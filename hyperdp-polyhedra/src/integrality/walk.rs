//! Looks for a fractional vertex: floats walk from vertex to vertex, and rationals confirm.

use hyperdp_core::linear::{Bounds, LinearSystem};
use hyperdp_core::{Error, Limits, Number, Result};
use hyperdp_simplex::{BasisStatus, Exact, Lp, Outcome};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Witness;
use super::lattice::Lattice;
use crate::cone::negated;

/// Without a time limit, the search gives up after this many float multiplications: some seconds.
const BUDGET: usize = 6_000_000_000;
/// With more rows than this, degenerate pivots would use up the budget unless bounds are loosened.
const LARGE: usize = 300;

pub(super) struct VertexWalk<'a> {
    system: &'a LinearSystem,
    required: Vec<bool>,
    /// The system with the current objective, to walk on in floats, and without one, to be sure of a basis.
    floating: Lp,
    exact: Lp,
    exact_work: usize,
    /// How far from an integer a float must be to be worth an exact look.
    noise: f64,
    /// The rows that are inequalities, with the side on which each is bounded.
    walls: Vec<(Vec<(usize, Number)>, f64)>,
    random: ChaCha8Rng,
    budget: usize,
    attempts: usize,
}

impl<'a> VertexWalk<'a> {
    /// `start` pairs columns with rows, for the first basis.
    pub(super) fn new(
        system: &'a LinearSystem,
        required: Vec<bool>,
        start: &[(usize, usize)],
        seed: u64,
    ) -> Self {
        let inequalities = system
            .row_terms()
            .into_iter()
            .zip(system.rows())
            .filter(|(_, bounds)| bounds.fixed().is_none());
        let walls = inequalities.flat_map(|(terms, bounds)| {
            [(&bounds.lower, -1.0), (&bounds.upper, 1.0)]
                .into_iter()
                .filter(|side| side.0.is_some())
                .map(move |side| (terms.clone(), side.1))
        });
        let (exact, mut random) = (Lp::of_system(system), ChaCha8Rng::seed_from_u64(seed));
        let (mut floating, mut places) = (exact.clone(), exact.basis().to_vec());
        let (rows, is_large) = (system.rows().len(), system.rows().len() > LARGE);
        for &(column, row) in start {
            (places[row], places[rows + column]) = (BasisStatus::Lower, BasisStatus::Basic);
            let bounds = &system.columns()[column].bounds;
            if is_large && bounds.fixed().is_none() {
                let amount =
                    Number::from(random.random_range(1000..2000)) / Number::from(10i64.pow(10));
                let (lower, upper) = (bounds.lower.as_ref(), bounds.upper.as_ref());
                let wider = Bounds {
                    lower: lower.map(|end| end - &amount),
                    upper: upper.map(|end| end + &amount),
                };
                floating.set_bounds(column, wider);
            }
        }
        floating.set_basis(&places);
        Self {
            system,
            required,
            floating,
            noise: if is_large { 2e-3 } else { 1e-7 },
            exact,
            exact_work: 0,
            walls: walls.collect(),
            random,
            budget: if Limits::current().time_left().is_some() { usize::MAX } else { BUDGET },
            attempts: 0,
        }
    }

    fn is_spent(&self) -> bool {
        self.floating.work() + self.exact_work > self.budget
    }

    /// Multipliers of the rows that prove the system empty, or nothing if it has a point.
    pub(super) fn refutation(&mut self) -> Result<Option<Vec<Number>>> {
        self.floating.start_walk(self.budget)?;
        let Some((exact, is_feasible)) = self.settle()? else {
            return Err(Error::TooLarge("it takes too long to find any point".into()));
        };
        Ok((!is_feasible).then(|| negated(&exact.proof(Outcome::Infeasible).duals.numerators)))
    }

    fn most_pivots(&self) -> usize {
        1000 + 50 * (self.required.len() + self.system.rows().len())
    }

    /// Takes the float basis and, in exact arithmetic, pivots on until it is feasible or cannot be.
    fn settle(&mut self) -> Result<Option<(Exact<'_>, bool)>> {
        let left = self.budget.saturating_sub(self.floating.work() + self.exact_work);
        self.exact.set_basis(self.floating.basis());
        let mut exact = self.exact.exact()?;
        let mut is_empty =
            self.floating.suspect().map_or(Ok(false), |own| exact.has_farkas_proof(own))?;
        while !is_empty && !exact.is_feasible() && exact.work < left {
            is_empty = exact.step()? == Some(Outcome::Infeasible);
        }
        self.exact_work += exact.work;
        Ok((is_empty || exact.is_feasible()).then_some((exact, !is_empty)))
    }

    /// Tries this many more objectives.
    pub(super) fn run(&mut self, attempts: usize) -> Result<Option<Witness>> {
        for _ in 0..attempts {
            if self.is_spent() {
                break;
            }
            self.aim();
            if !self.floating.start_walk(self.budget)? {
                continue;
            }
            // One look for each objective, so that rounding noise cannot use up the budget.
            let mut looked = false;
            for pivots in 0..self.most_pivots() {
                let goes_on = self.floating.walk()? && !self.is_spent();
                if (!looked || !goes_on) && self.looks_fractional() {
                    looked = true;
                    if let Some((witness, false)) = self.face()? {
                        return Ok(Some(witness));
                    }
                }
                if !goes_on {
                    tracing::trace!("objective {} took {pivots} pivots", self.attempts);
                    break;
                }
            }
        }
        Ok(None)
    }

    /// Sets the next objective: the system's own, then random ones. Every other one leans on an
    /// inequality, since a side row is where a nearly integral system has its fractional vertices.
    fn aim(&mut self) {
        let (random, sign) = (&mut self.random, self.system.sense.sign().to_f64());
        let mut costs: Vec<f64> =
            self.system.columns().iter().map(|column| sign * column.cost.to_f64()).collect();
        if self.attempts > 0 {
            let bias = [0.0, -1.0, 0.0, 0.0, 1.0][self.attempts % 5];
            costs.iter_mut().for_each(|cost| *cost = bias + random.random_range(-1.0..1.0));
        }
        if self.attempts % 2 == 1 && !self.walls.is_empty() {
            let (terms, side) = &self.walls[random.random_range(0..self.walls.len())];
            let largest = terms.iter().map(|term| term.1.to_f64().abs()).fold(0.0, f64::max);
            terms.iter().for_each(|(column, value)| {
                costs[*column] -= 100.0 * side * value.to_f64() / largest
            });
        }
        costs
            .into_iter()
            .enumerate()
            .for_each(|(column, cost)| self.floating.set_float_cost(column, cost));
        self.attempts += 1;
    }

    fn looks_fractional(&self) -> bool {
        let is_fractional = |value: f64| (value - value.round()).abs() > self.noise;
        (0..self.required.len())
            .any(|column| self.required[column] && is_fractional(self.floating.value(column)))
    }

    /// The vertex of a basis, if it is fractional.
    pub(super) fn witness_at(&mut self, basis: &[BasisStatus]) -> Result<Option<Witness>> {
        self.floating.set_basis(basis);
        Ok(self.face()?.filter(|face| !face.1).map(|face| face.0))
    }

    /// A minimal face near the float basis, and whether it holds an integer point.
    pub(super) fn face(&mut self) -> Result<Option<(Witness, bool)>> {
        let Some((mut exact, true)) = self.settle()? else { return Ok(None) };
        let lines = exact.reach_face()?;
        let (point, objective) = (exact.point().to_vec(), exact.exposing_costs());
        let witness = Witness { point, objective, is_vertex: lines.is_empty() };
        let is_integral = Lattice::new(&self.required, lines.into_iter())?.meets(&witness.point);
        Ok(Some((witness, is_integral)))
    }
}
