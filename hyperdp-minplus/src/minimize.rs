//! Solving in the narrowest number type that is safe.

use dashu_base::{Abs, BitTest};
use dashu_int::IBig;
use ethnum::I256;
use hyperdp_base::{Error, Limits, Number, Result};

use super::dispatch::Dispatch;
use super::lane::Lane;
use super::memory::{BYTES_PER_CELL, memory};
use super::plan::{self, Shortcuts};
use super::shape::Shape;

/// Below this many add-and-min steps, exact wide integers are quick enough for any decimals.
const QUICK_STEPS: f64 = 1e7;
/// Above this level, rounding in floats would swamp the cost of a unit step.
const MAX_FLOAT_LEVEL: u64 = 1 << 20;

impl Shape {
    /// Fails if the costs alone would pass the memory limit. Otherwise it is they that decide the
    /// number type, and so the true need.
    pub fn require_memory(&self) -> Result<()> {
        let limits = Limits::current();
        if self.items as u128 * self.layers as u128 * BYTES_PER_CELL <= u128::from(limits.memory())
        {
            return Ok(());
        }
        let reach = if self.items > 4096 { 1 } else { usize::MAX };
        limits.require("the tuned path", memory::<i32>(self, reach, 1))
    }

    /// The levels that minimise `costs`, both layer by layer, and whether that is certain: long
    /// decimals may be compared in floats. The shape must be [feasible](Self::is_feasible).
    pub fn minimize(&self, costs: &[Number]) -> Result<(Vec<u64>, bool)> {
        fn solve<L: Dispatch>(
            shape: &Shape,
            costs: impl Iterator<Item = L>,
            error: L,
        ) -> Result<Vec<u64>> {
            let solved = plan::solve(
                shape,
                costs.collect(),
                error,
                Shortcuts { envelopes: true, bands: true },
            )?;
            let tables = if solved.is_banded { "bands" } else { "whole tables" };
            tracing::trace!(
                "{:.2e} steps, in {tables} after {} narrower tries",
                solved.steps,
                solved.failed_bands
            );
            Ok(solved.levels)
        }
        fn exactly<L: Dispatch>(shape: &Shape, costs: &[IBig]) -> Result<(Vec<u64>, bool)> {
            Ok((solve(shape, costs.iter().map(L::from_integer), L::default())?, true))
        }
        let shape = self;
        let unit = Number::common_unit(costs)?;
        let integers: Vec<IBig> = costs.iter().map(|cost| cost.in_units(&unit)).collect();
        let span = self.span(&integers);
        let steps = (self.items as f64).powi(3) * self.layers as f64 / 2.0;
        let floats_suit = !unit.is_integer() && steps > QUICK_STEPS && self.top <= MAX_FLOAT_LEVEL;
        let bits = span.bit_len();
        let float_span = || (Number::from_integer(span.clone()) * &unit).to_f64();
        if bits <= i32::BITS_OF_SPAN {
            exactly::<i32>(shape, &integers)
        } else if bits <= f64::BITS_OF_SPAN {
            exactly::<f64>(shape, &integers)
        } else if floats_suit && float_span() < 1e300 {
            Ok((
                solve(shape, costs.iter().map(Number::to_f64), float_span() * f64::EPSILON)?,
                false,
            ))
        } else if bits <= i128::BITS_OF_SPAN {
            exactly::<i128>(shape, &integers)
        } else if bits <= I256::BITS_OF_SPAN {
            exactly::<I256>(shape, &integers)
        } else {
            Err(Error::Overflow(format!(
                "these costs need {bits}-bit arithmetic, and the tuned path stops at {}; the generic \
                 sweep goes further",
                I256::BITS_OF_SPAN
            )))
        }
    }

    /// A bound on the distance between any two numbers in the tables: the range of the objective,
    /// plus the multiples of prefix sums by which entries are shifted.
    fn span(&self, costs: &[IBig]) -> IBig {
        let (mut total, mut widest) = (IBig::ZERO, IBig::ZERO);
        for layer in costs.chunks(self.items) {
            let mut prefix = IBig::ZERO;
            for cost in layer {
                total += cost.abs();
                prefix += cost;
                widest = widest.max((&prefix).abs());
            }
        }
        total * self.top + widest * 8 * (self.top + 2) + 1
    }
}
