//! Powers of a table, by an addition chain or through anchors, whichever takes fewer steps.
//!
//! A path with at least as many edges as vertices waits at some vertex, and may as well do all its
//! waiting at one: its *anchor*. That gives any such power in three products' work.

use std::sync::Mutex;

use rayon::prelude::*;

use super::chain::addition_chain;
use super::dispatch::Dispatch;
use super::kernel::{Shift, Task};
use super::lane::Lane;
use super::outline::TILE;
use super::table::{Pool, Table, is_shared};
use hyperdp_base::{Limits, Result};

/// The scratch space and limits of one solve.
pub(super) struct Workspace<L> {
    pub(super) pool: Pool<L>,
    pub(super) limits: Limits,
    /// Whether envelopes may rule out steps. Only tests turn it off.
    pub(super) prunes: bool,
    /// The add-and-min steps so far.
    pub(super) steps: f64,
}

impl<L: Dispatch> Workspace<L> {
    pub(super) fn new(prunes: bool) -> Self {
        Self { pool: Pool::default(), limits: Limits::current(), prunes, steps: 0.0 }
    }

    /// A table whose entries `write(i, j, entries)` sets, for stretches of row `i` from column `j`.
    pub(super) fn written(
        &mut self,
        ends: impl Iterator<Item = usize>,
        reach: usize,
        shift: Option<Shift<'_, L>>,
        write: impl Fn(usize, usize, &mut [L]) + Sync,
    ) -> Result<Table<L>> {
        let mut table = self.pool.take(ends, reach);
        self.share(table.size(), table.panels(), |mut out| {
            out.fill(&write);
            Task::Seal { shift, out }
        })?;
        Ok(table)
    }

    /// `edges` to a positive power, shifted.
    pub(super) fn power(
        &mut self,
        edges: &Table<L>,
        exponent: u64,
        shift: Option<Shift<'_, L>>,
    ) -> Result<Table<L>> {
        let (size, width, outline) = (edges.size(), edges.outline.width() as f64, &edges.outline);
        if exponent == 1 {
            let ends = (0..size).map(|i| outline.end(i));
            return self
                .written(ends, outline.reach, shift, |i, j, entries| edges.read(i, j, entries));
        }
        let (chain, longest) =
            (addition_chain(exponent), (size - 1).min((outline.reach + 1) * TILE - 1));
        if exponent >= longest as u64 && chain.len() > 1 {
            let loops = || (0..size).map(|k| edges.get(k, k));
            let (falls, rises) = (loops().is_sorted_by(|a, b| a >= b), loops().is_sorted());
            let by_chain = chain_steps(size, longest, width, &chain);
            let one_way = steps(size, longest, width, longest as f64);
            if (falls || rises) && one_way < by_chain {
                return self.one_sided(edges, exponent, falls, shift);
            }
            if 2.0 * one_way + steps(size, longest, longest as f64, longest as f64) < by_chain {
                let (to, from) = (self.paths_to(edges)?, self.paths_from(edges, exponent)?);
                let power = self.product(&to, &from, shift);
                self.pool.give(to);
                self.pool.give(from);
                return power;
            }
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

    /// With costs of one sign, every path's anchor is at the same end of it.
    fn one_sided(
        &mut self,
        edges: &Table<L>,
        exponent: u64,
        waits_last: bool,
        shift: Option<Shift<'_, L>>,
    ) -> Result<Table<L>> {
        let size = edges.size();
        let mut power =
            if waits_last { self.paths_to(edges)? } else { self.paths_from(edges, exponent)? };
        let waits = |j: usize| edges.get(j, j).times(if waits_last { exponent.into() } else { 0 });
        let of_row = padded(size, |i| shift.map_or(L::default(), |shift| shift.0[i]));
        let of_col = padded(size, |j| shift.map_or(L::default(), |shift| shift.1[j]).add(waits(j)));
        self.share(size, power.panels(), |out| Task::Seal {
            shift: Some((&of_row, &of_col)),
            out,
        })?;
        Ok(power)
    }

    /// The best paths into each anchor. Each real edge pays a toll, which takes back one wait.
    pub(super) fn paths_to(&mut self, edges: &Table<L>) -> Result<Table<L>> {
        let toll = &padded(edges.size(), |k| edges.get(k, k).times(-1));
        let mut to = self.pool.take(edges.outline.closure().into_iter(), edges.outline.reach);
        self.share(edges.size(), to.panels(), |out| Task::PathsTo { edges, toll, out })?;
        Ok(to)
    }

    /// The best paths out of each anchor, which are charged for waiting there `exponent` times.
    pub(super) fn paths_from(&mut self, edges: &Table<L>, exponent: u64) -> Result<Table<L>> {
        let toll = &padded(edges.size(), |k| edges.get(k, k).times(-1));
        let start = &padded(edges.size(), |k| edges.get(k, k).times(i128::from(exponent) + 1));
        let mut from = self.pool.take(edges.outline.closure().into_iter(), edges.outline.reach);
        self.share(edges.size(), from.strips().into_iter(), |out| Task::PathsFrom {
            edges,
            toll,
            start,
            out,
        })?;
        Ok(from)
    }

    pub(super) fn product(
        &mut self,
        left: &Table<L>,
        right: &Table<L>,
        shift: Option<Shift<'_, L>>,
    ) -> Result<Table<L>> {
        let ends = (0..left.size()).map(|i| right.outline.end(left.outline.end(i)));
        let mut product = self.pool.take(ends, left.outline.reach);
        self.share(left.size(), product.panels(), |out| Task::Product { left, right, shift, out })?;
        Ok(product)
    }

    /// Runs the task that each job gives. Threads take them in order as they become free.
    pub(super) fn share<'a, J: Send>(
        &mut self,
        size: usize,
        jobs: impl Iterator<Item = J> + Send,
        task: impl Fn(J) -> Task<'a, L> + Sync,
    ) -> Result<()> {
        let (limits, prunes) = (&self.limits, self.prunes);
        let jobs = Mutex::new(jobs.take_while(|_| size <= TILE || limits.check().is_ok()).fuse());
        let next = || jobs.lock().expect("nothing panics while it is held").next();
        let run = || std::iter::from_fn(next).map(|job| L::execute(task(job), prunes)).sum();
        let layers = if is_shared(size) { on_all_threads(&run) } else { run() };
        self.steps += (layers * TILE * TILE) as f64;
        limits.check()
    }
}

/// It takes no type, so that rayon's plumbing is compiled once and not for each task and lane.
fn on_all_threads(run: &(dyn Fn() -> usize + Sync)) -> usize {
    (0..rayon::current_num_threads()).into_par_iter().map(|_| run()).sum()
}

/// The steps of a product of tables of these widths, whose entries are needed up to `longest`.
fn steps(size: usize, longest: usize, left: f64, right: f64) -> f64 {
    let (size, longest) = (size as f64, longest as f64);
    product_steps(size, left.min(longest), right.min(longest))
        .min(longest * longest * (size / 2.0 - longest / 3.0))
}

/// The steps of a power of a table of this width along a chain, with none ruled out.
pub(super) fn chain_steps(size: usize, longest: usize, width: f64, chain: &[(u64, u64)]) -> f64 {
    chain.iter().map(|&(a, b)| steps(size, longest, width * a as f64, width * b as f64)).sum()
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
