//! The optima of several objectives in one sweep.

use std::array::from_fn;

use super::prices::{Arithmetic, Prices};
use crate::{Hypergraph, Limits, Number, Objective, Result};

const LANES: usize = 16;
/// Below this, floats hold every integer.
const EXACT: f64 = (1u64 << 53) as f64;

/// Integers, as floats because every processor has a vector minimum for those.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Lanes([f64; LANES]);

impl Lanes {
    fn below(self, limit: f64) -> Option<Self> {
        self.0.iter().all(|lane| lane.abs() < limit).then_some(self)
    }
}

impl Arithmetic for Lanes {
    fn from_number(number: &Number) -> Option<Self> {
        Self([number.to_i64()? as f64; LANES]).below(EXACT)
    }

    fn plus(&self, other: &Self) -> Option<Self> {
        Self(from_fn(|lane| self.0[lane] + other.0[lane])).below(EXACT)
    }

    fn scaled(&self, factor: i64) -> Option<Self> {
        Self(self.0.map(|lane| lane * factor as f64)).below(EXACT)
    }
}

impl Hypergraph {
    /// How many objectives [`least_values`](Self::least_values) takes in one sweep.
    pub const BATCH: usize = LANES;

    /// The exact minimum of each vector of costs on the variables, or nothing if there is no solution.
    pub fn least_values(&self, costs: &[Vec<Number>]) -> Result<Vec<Number>> {
        let mut least = Vec::new();
        for batch in costs.chunks(LANES).filter(|_| self.root().is_some()) {
            if let Some(values) = self.sweep_lanes(batch)? {
                least.extend(values.0[..batch.len()].iter().copied().map(Number::nearest));
                continue;
            }
            for costs in batch {
                let best = self.solve(&Objective::minimize(costs.clone()).with_arc_weight(0))?;
                least.extend(best.map(|best| best.objective));
            }
        }
        Ok(least)
    }

    /// Nothing, if a number is too large for floats to be exact, or memory is short.
    fn sweep_lanes(&self, batch: &[Vec<Number>]) -> Result<Option<Lanes>> {
        let bytes =
            self.flat.bytes() + size_of::<Lanes>() * (self.state_count() + self.effects.len());
        if bytes as u64 > Limits::current().memory() / 4 {
            return Ok(None);
        }
        let of_variable = |variable: usize| {
            let cost =
                |costs: &Vec<Number>| costs[variable].to_i64().map_or(EXACT, |cost| cost as f64);
            Lanes(from_fn(|lane| batch.get(lane).map_or(0.0, cost))).below(EXACT)
        };
        let (costs, mut prices) = ((0..self.variables.len()).map(of_variable), Prices::new(self));
        let constants = vec![Lanes::default(); self.effects.constants.len()];
        let Some(costs) = costs.collect::<Option<Vec<Lanes>>>() else { return Ok(None) };
        if prices.update(self, &costs, &constants, 1)?.is_none() {
            return Ok(None);
        }
        let mut values = vec![Lanes::default(); self.state_count()];
        self.sweep(
            &mut values,
            |arc| prices.of_effect[self.effect(arc)],
            |a, b| Some(Lanes(from_fn(|lane| a.0[lane] + b.0[lane]))),
            |a, b| Some(Lanes(from_fn(|at| if b.0[at] < a.0[at] { b.0[at] } else { a.0[at] }))),
        )?;
        // If every term was this small, then no sum was rounded.
        let terms =
            self.flat.first_tail.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0);
        let is_small = |value: &Lanes| value.below(EXACT / (f64::from(terms) + 1.0)).is_some();
        Ok(values.last().copied().filter(|_| values.iter().chain(&prices.of_effect).all(is_small)))
    }
}
