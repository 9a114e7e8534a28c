//! Looks for a fractional vertex: floats walk from vertex to vertex, and rationals confirm.

use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Error, Limits, Number, Result};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::lattice::Lattice;
use super::{Method, Verdict};
use crate::simplex::{Outcome, Simplex};

/// Without a time limit, the search gives up after this many float multiplications: some seconds.
const BUDGET: usize = 6_000_000_000;
/// How many float multiplications a rational one counts as.
const EXACT_COST: usize = 30;

/// With more rows than this, degenerate pivots would use up the budget unless bounds are loosened.
const LARGE: usize = 300;

pub(super) struct Search<'a> {
    system: &'a LinearSystem,
    required: &'a [bool],
    rough: Simplex<f64>,
    /// How far from an integer a float must be to be worth an exact look.
    noise: f64,
    exact: Simplex<Number>,
    /// The rows that are inequalities, with the side on which each is bounded.
    walls: Vec<(Vec<(usize, Number)>, f64)>,
    random: ChaCha8Rng,
    budget: usize,
    attempts: usize,
}

impl<'a> Search<'a> {
    /// `start` pairs columns with rows, for the first basis.
    pub(super) fn new(
        system: &'a LinearSystem,
        required: &'a [bool],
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
        let (mut rough, mut random) = (Simplex::of_system(system), ChaCha8Rng::seed_from_u64(seed));
        start.iter().for_each(|&(column, row)| rough.start_with(column, row));
        let is_large = system.rows().len() > LARGE;
        if is_large {
            rough.loosen(|| random.random_range(1e-7..2e-7));
        }
        Self {
            system,
            required,
            rough,
            noise: if is_large { 2e-3 } else { 1e-7 },
            exact: Simplex::of_system(system),
            walls: walls.collect(),
            random,
            budget: if Limits::current().time_left().is_some() { usize::MAX } else { BUDGET },
            attempts: 0,
        }
    }

    fn is_spent(&self) -> bool {
        self.rough.work + EXACT_COST * self.exact.work > self.budget
    }

    /// One float pivot. Returns false when there is none to make, or the floats have failed.
    fn walk(&mut self) -> Result<bool> {
        match self.rough.step() {
            Err(Error::Numerical(_)) => Ok(false),
            step => Ok(step?.is_none() && !self.is_spent()),
        }
    }

    /// Whether the system has a point, exactly, or `None` if that takes too long to tell.
    pub(super) fn is_feasible(&mut self) -> Result<Option<bool>> {
        for _ in 0..self.most_pivots() {
            if !self.walk()? {
                break;
            }
        }
        self.settle()
    }

    fn most_pivots(&self) -> usize {
        1000 + 50 * (self.required.len() + self.system.rows().len())
    }

    /// Takes the float basis and, in exact arithmetic, pivots on until it is feasible.
    fn settle(&mut self) -> Result<Option<bool>> {
        self.exact.adopt(&self.rough);
        while !self.is_spent() {
            if let Some(outcome) = self.exact.step()? {
                return Ok(Some(outcome != Outcome::Infeasible));
            }
        }
        Ok(None)
    }

    /// Tries this many more objectives.
    pub(super) fn run(&mut self, attempts: usize) -> Result<Option<Verdict>> {
        for _ in 0..attempts {
            if self.is_spent() {
                break;
            }
            self.aim();
            // One look for each objective, so that rounding noise cannot use up the budget.
            let mut looked = false;
            for pivots in 0..self.most_pivots() {
                let goes_on = self.walk()?;
                if self.rough.is_feasible() && (!looked || !goes_on) && self.looks_fractional() {
                    looked = true;
                    if let Some(verdict) = self.confirm()? {
                        return Ok(Some(verdict));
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
        costs.into_iter().enumerate().for_each(|(column, cost)| self.rough.set_cost(column, cost));
        self.attempts += 1;
    }

    fn looks_fractional(&mut self) -> bool {
        self.rough.work += self.required.len();
        let is_fractional = |value: &f64| (value - value.round()).abs() > self.noise;
        (0..self.required.len())
            .any(|column| self.required[column] && is_fractional(self.rough.value(column)))
    }

    fn confirm(&mut self) -> Result<Option<Verdict>> {
        if self.settle()? != Some(true) {
            return Ok(None);
        }
        let lines = self.exact.reach_face()?;
        let (is_vertex, point) = (lines.is_empty(), self.exact.point());
        let is_witness = !Lattice::new(self.required, lines.into_iter())?.meets(&point)
            && self.system.contains(&point);
        Ok(is_witness.then(|| {
            Verdict::fractional(Method::Search, point, self.exact.exposing_costs(), is_vertex)
        }))
    }
}
