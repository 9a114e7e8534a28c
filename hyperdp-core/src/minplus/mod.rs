//! The tuned path: optimising over sorted items with triangular (min,+) kernels.
//!
//! Cutting a run of items into `k` consecutive groups is a path of `k` edges through an
//! upper-triangular matrix, so the best cuts of all runs are that matrix's `k`th (min,+) power.
//! `docs/mathematics.md` derives this.

mod bands;
mod chain;
mod dispatch;
mod envelope;
mod intervals;
mod kernel;
mod lane;
mod layers;
mod memory;
mod outline;
mod path;
mod plan;
mod power;
mod shape;
mod table;
mod tiles;
mod unit;

use dashu_base::{Abs, BitTest};
use dashu_int::IBig;
use ethnum::I256;

pub use chain::addition_chain;
use dispatch::Dispatch;
use lane::Lane;
use memory::{BYTES_PER_CELL, memory};
use plan::Shortcuts;
use shape::Shape;

use crate::{EntryBounds, Error, Limits, Number, Objective, Result, Solution, Variables};

/// Below this many add-and-min steps, exact wide integers are quick enough for any decimals.
const QUICK_STEPS: f64 = 1e7;
/// Above this level, rounding in floats would swamp the cost of a unit step.
const MAX_FLOAT_LEVEL: u64 = 1 << 20;

/// A sequence of items, each a vector of levels in `0..=top`, in increasing lexicographic order.
///
/// This is the solver behind the plugins' tuned paths. At worst it takes `O(items³ · layers)` time,
/// times `log top` when `top < items - 1`, and holds a few tables of `items²/2` numbers. Bounds rule
/// out most of those steps, and if the optimum's groups are short, time and memory are nearly linear.
///
/// ```
/// use hyperdp_core::{Objective, Variables, minplus::SortedItems};
///
/// let three_distinct = SortedItems::new(3, 1, 5).strict(true);
/// let x = Variables::indexed("x", 3);
/// let best = three_distinct.solve(&x, &Objective::minimize([1, 1, -1]), |item, _| item)?;
/// assert_eq!(best.unwrap().point, [0, 1, 5]);
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct SortedItems {
    items: usize,
    layers: usize,
    top: u64,
    strict: bool,
}

impl SortedItems {
    /// Items of `layers` levels each, the first most significant. Equal items are allowed.
    pub fn new(items: usize, layers: usize, top: u64) -> Self {
        Self { items, layers, top, strict: false }
    }

    /// Whether the items must all differ.
    #[must_use]
    pub fn strict(mut self, strict: bool) -> Self {
        self.strict = strict;
        self
    }

    /// How many items can agree on all layers before `layer`, up to the number of items.
    pub fn capacity(&self, layer: usize) -> usize {
        let later = u32::try_from(self.layers - layer).unwrap_or(u32::MAX);
        let distinct = (u128::from(self.top) + 1).checked_pow(later).filter(|_| self.strict);
        distinct.map_or(self.items, |distinct| distinct.min(self.items as u128) as usize)
    }

    /// An optimal sequence, or `None` if there are too many items to differ.
    /// `variable(item, layer)` says which of `variables` holds each level.
    pub fn solve(
        &self,
        variables: &Variables,
        objective: &Objective,
        variable: impl Fn(usize, usize) -> usize,
    ) -> Result<Option<Solution>> {
        self.solve_within(variables, objective, None, variable)
    }

    /// As [`solve`](Self::solve), with each level within the bounds of its variable. A layer's time
    /// grows with the number of different bounds in it.
    pub fn solve_within(
        &self,
        variables: &Variables,
        objective: &Objective,
        bounds: Option<&EntryBounds>,
        variable: impl Fn(usize, usize) -> usize,
    ) -> Result<Option<Solution>> {
        let limits = Limits::current();
        let cells = self.items.saturating_mul(self.layers);
        let place = |cell: usize| variable(cell % self.items, cell / self.items);
        let shape = self
            .shape(bounds, place)?
            .filter(|shape| shape.ranges.is_empty() || shape.lowest().is_some());
        // The costs decide the number type and so the true need, unless they cannot even be held.
        if let Some(shape) =
            shape.as_ref().filter(|_| cells as u128 * BYTES_PER_CELL > u128::from(limits.memory()))
        {
            limits.require(
                "the tuned path",
                memory::<i32>(shape, if self.items > 4096 { 1 } else { usize::MAX }, 1),
            )?;
        }
        let costs = objective.costs_for(variables)?;
        let Some(shape) = shape else { return Ok(None) };
        let mut point = vec![0; variables.len()];
        let mut exact = true;
        if self.top > 0 && cells > 0 {
            let sign = objective.sense().sign();
            let signed: Vec<Number> = (0..cells).map(|cell| &costs[place(cell)] * &sign).collect();
            let levels;
            (levels, exact) = self.in_narrowest_lane(&shape, &signed)?;
            levels
                .into_iter()
                .enumerate()
                .for_each(|(cell, level)| point[place(cell)] = level.into());
        }
        Ok(Some(Solution { exact, ..Solution::new(Number::dot(&costs, &point), point) }))
    }

    /// The least and greatest value that each level has in any sequence within `bounds`, or `None` if
    /// there is no such sequence. It takes linear time.
    pub fn tighten(
        &self,
        variables: &Variables,
        bounds: Option<&EntryBounds>,
        variable: impl Fn(usize, usize) -> usize,
    ) -> Result<Option<EntryBounds>> {
        Limits::current().require("tightening", 96 * variables.len() as u128)?;
        let place = |cell: usize| variable(cell % self.items, cell / self.items);
        let Some(ranges) = self.shape(bounds, place)?.and_then(|shape| shape.tightened()) else {
            return Ok(None);
        };
        let mut tight = bounds
            .map_or_else(|| EntryBounds::new(variables, &[], &[]), |bounds| Ok(bounds.clone()))?;
        (0..)
            .zip(ranges)
            .for_each(|(cell, (least, most))| tight.narrow(place(cell), least as i64, most as i64));
        Ok(Some(tight))
    }

    /// There is none if bounds cross, or there are too many items to differ.
    fn shape(
        &self,
        bounds: Option<&EntryBounds>,
        place: impl Fn(usize) -> usize,
    ) -> Result<Option<Shape>> {
        let Self { items, layers, top, strict } = *self;
        if top >= 1 << 63 {
            crate::invalid!("the top level must be below 2^63");
        }
        let cells = bounds.into_iter().flat_map(|bounds| {
            (0..items * layers).map(&place).map(|at| (bounds.lower()[at], bounds.upper()[at]))
        });
        let ranges = cells.map(|(lower, upper)| {
            Some((lower.max(0) as u64, u64::try_from(upper).ok()?.min(top)))
                .filter(|range| range.0 <= range.1)
        });
        let ranges = ranges.collect::<Option<_>>().filter(|_| self.capacity(0) == items);
        Ok(ranges.map(|ranges| Shape { items, layers, top, strict, ranges }))
    }

    /// The levels that minimise `costs`, both layer by layer, and whether that is certain.
    fn in_narrowest_lane(&self, shape: &Shape, costs: &[Number]) -> Result<(Vec<u64>, bool)> {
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
