//! Powers of a table, by an addition chain or through anchors, whichever takes fewer steps.
//!
//! A path with at least as many edges as vertices waits at some vertex, and may as well do all its
//! waiting at one: its *anchor*. That gives any such power in three products' work.

use super::dispatch::Dispatch;
use super::kernel::{Shift, Task};
use super::lane::Lane;
use super::table::{Pool, TILE, Table, share};
use crate::{Limits, Result};

/// The scratch space and limits of one solve.
pub(super) struct Workspace<L> {
    pub(super) pool: Pool<L>,
    pub(super) limits: Limits,
}

/// Best paths into and out of each anchor. Their product is the power.
pub(super) struct Anchored<L> {
    pub(super) to: Table<L>,
    pub(super) from: Table<L>,
}

impl<L: Dispatch> Workspace<L> {
    /// `edges` to the power at which `chain` ends, shifted.
    pub(super) fn power(
        &mut self,
        edges: &Table<L>,
        chain: &[(u64, u64)],
        shift: Option<Shift<'_, L>>,
    ) -> Result<Table<L>> {
        let exponent = chain.last().map_or(1, |(a, b)| a + b);
        let steps = |a: u64, b: u64| {
            let band = |power: u64| (edges.band as f64 * power as f64).min(edges.size as f64);
            product_steps(edges.size as f64, band(a), band(b))
        };
        let by_chain: f64 = chain.iter().map(|&(a, b)| steps(a, b)).sum();
        if exponent >= edges.size as u64 - 1
            && 2.0 * steps(1, exponent) + steps(exponent, exponent) < by_chain
        {
            let Anchored { to, from } = self.anchored(edges, exponent)?;
            let power = self.product(&to, &from, shift);
            self.pool.give(to);
            self.pool.give(from);
            return power;
        }
        let mut powers: Vec<(u64, Table<L>)> = Vec::new();
        for (step, &(a, b)) in chain.iter().enumerate() {
            let table = |power| {
                powers.iter().find(|known| known.0 == power).map_or(edges, |known| &known.1)
            };
            let product = self.product(table(a), table(b), shift.filter(|_| a + b == exponent))?;
            for (_, spent) in powers.extract_if(.., |known| !is_used(known.0, &chain[step + 1..])) {
                self.pool.give(spent);
            }
            powers.push((a + b, product));
        }
        Ok(powers.pop().expect("the exponent is at least 2").1)
    }

    pub(super) fn anchored(&mut self, edges: &Table<L>, exponent: u64) -> Result<Anchored<L>> {
        let size = edges.size;
        let toll = padded(size, |k| edges.get(k, k).times(-1));
        // All `exponent` edges are first charged as waits; each real edge's toll takes one back.
        let start = padded(size, |k| edges.get(k, k).times(i128::from(exponent) + 1));
        let (mut to, mut from) = (self.pool.take(size, size), self.pool.take(size, size));
        let (toll, start) = (&toll[..], &start[..]);
        let tasks = to.panels().zip(from.strips().into_iter().enumerate()).flat_map(
            |((panel, out), strip)| {
                [
                    Task::PathsTo { edges, toll, panel, out },
                    Task::PathsFrom { edges, toll, start, strip: strip.0, out: strip.1 },
                ]
            },
        );
        self.execute(size, tasks)?;
        Ok(Anchored { to, from })
    }

    fn product(
        &mut self,
        left: &Table<L>,
        right: &Table<L>,
        shift: Option<Shift<'_, L>>,
    ) -> Result<Table<L>> {
        let mut product = self.pool.take(left.size, left.band + right.band);
        let tasks =
            product.panels().map(|(panel, out)| Task::Product { left, right, shift, panel, out });
        self.execute(left.size, tasks)?;
        Ok(product)
    }

    pub(super) fn execute<'a>(
        &self,
        size: usize,
        tasks: impl Iterator<Item = Task<'a, L>> + Send,
    ) -> Result<()> {
        let limits = &self.limits;
        share(size, tasks.take_while(|_| size <= TILE || limits.check().is_ok()), L::execute);
        limits.check()
    }
}

/// A vector as long as a whole number of tiles.
pub(super) fn padded<L: Lane>(size: usize, entry: impl Fn(usize) -> L) -> Vec<L> {
    (0..size.next_multiple_of(TILE))
        .map(|i| if i < size { entry(i) } else { L::default() })
        .collect()
}

fn is_used(power: u64, steps: &[(u64, u64)]) -> bool {
    steps.iter().any(|&(a, b)| a == power || b == power)
}

/// The most tables that computing a power holds at once, not counting the one that it starts from.
pub(super) fn scratch_tables(chain: &[(u64, u64)]) -> usize {
    let held =
        |step: usize| chain[..step].iter().filter(|(a, b)| is_used(a + b, &chain[step..])).count();
    (0..chain.len()).map(|step| held(step) + 1).max().unwrap_or(0).max(3)
}

/// The triples `i <= l <= j < size` with `l - i <= left` and `j - l <= right`, near enough.
pub(super) fn product_steps(size: f64, left: f64, right: f64) -> f64 {
    let all = |size: f64| size.max(0.0).powi(3) / 6.0;
    all(size) - all(size - left) - all(size - right) + all(size - left - right)
}
