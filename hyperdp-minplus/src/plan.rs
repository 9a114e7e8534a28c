//! Narrow bands first, wider ones if their answer cannot be certified, and whole tables at last.
//!
//! Bands give a bound from below. If the levels read back from them cost just that, they are optimal.

use super::chain::addition_chain;
use super::dispatch::Dispatch;
use super::layers::{Layers, Pass, Passed, suits_anchors};
use super::memory::{least_memory, memory};
use super::outline::TILE;
use super::power::{Workspace, chain_steps};
use super::shape::Shape;
use super::table::{Table, is_shared};
use hyperdp_base::Result;

/// The first pass keeps this many tables, or more if they are small. By then the groups are usually
/// tiny, so more would only cost page faults.
const FIRST_PASS_TABLES: u128 = 8;
const SMALL_TABLES_BYTES: u128 = 1 << 19;
/// With anchors the groups shrink much sooner.
const ANCHORED_TABLES: usize = 4;

/// With fewer items, whole tables are as quick.
const BANDED_ITEMS: usize = 12 * TILE;
/// All bands together may take this share of the steps that whole tables take with none ruled out.
const BUDGET: f64 = 0.1;

/// Which shortcuts to take. Only tests turn them off.
#[derive(Clone, Copy)]
pub(super) struct Shortcuts {
    pub(super) envelopes: bool,
    pub(super) bands: bool,
}

/// The optimal levels, layer by layer, and how they were found.
pub(super) struct Solved {
    pub(super) levels: Vec<u64>,
    pub(super) steps: f64,
    pub(super) failed_bands: usize,
    pub(super) is_banded: bool,
}

/// `error` is how far rounding may move a cost: 0, unless the lane holds fractions.
pub(super) fn solve<L: Dispatch>(
    shape: &Shape,
    costs: Vec<L>,
    error: L,
    shortcuts: Shortcuts,
) -> Result<Solved> {
    let levels = vec![0; costs.len()];
    let layers = Layers { shape, costs, levels, workspace: Workspace::new(shortcuts.envelopes) };
    // From inside the pool, starting each product wakes no sleeping thread.
    let run = || layers.solve(error, shortcuts.bands && shape.items >= BANDED_ITEMS);
    if is_shared(shape.items) { rayon::scope(|_| run()) } else { run() }
}

/// Each layer's reach, for groups up to `slack` times as long as an even split would leave them.
/// The last stands for all later layers.
fn reaches(shape: &Shape, slack: f64) -> Vec<usize> {
    let (mut reaches, mut even) = (Vec::new(), shape.items as f64);
    for layer in 0..=shape.layers {
        reaches.push(((slack * even.max(4.0) / TILE as f64).ceil() as usize).min(shape.items));
        if layer == shape.layers || even <= 4.0 {
            break;
        }
        even /= shape
            .intervals(0..shape.items, layer)
            .iter()
            .map(|interval| interval.len as f64)
            .sum::<f64>();
    }
    reaches
}

/// About the steps of a pass with these reaches, if none are ruled out.
fn steps(shape: &Shape, reaches: &[usize]) -> f64 {
    let (chain, mut width) =
        (addition_chain(shape.top + 1), if shape.strict { 1.0 } else { shape.items as f64 });
    let of_layer = |layer: usize| {
        let longest = shape.items.min(reaches[layer.min(reaches.len() - 1)].saturating_mul(TILE));
        let by_anchors = if shape.top >= longest as u64 {
            chain_steps(
                shape.items,
                longest,
                width,
                &[(1, shape.top), (1, shape.top), (shape.top, shape.top)],
            )
        } else {
            f64::INFINITY
        };
        let steps = chain_steps(shape.items, longest, width, &chain).min(by_anchors);
        width = (width * (shape.top as f64 + 1.0)).min(shape.items as f64);
        steps
    };
    (1..shape.layers).rev().map(of_layer).sum()
}

impl<L: Dispatch> Layers<'_, L> {
    fn solve(mut self, error: L, tries_bands: bool) -> Result<Solved> {
        let (shape, limits) = (self.shape, self.workspace.limits.clone());
        let (least, table) =
            (least_memory::<L>(shape), Table::<L>::bytes(shape.items + 1, usize::MAX));
        // An eighth is left for the allocator's slack and the rest of the process.
        let fitting = 1 + (u128::from(limits.memory()) / 8 * 7).saturating_sub(least) / table;
        let keep = fitting.min(FIRST_PASS_TABLES.max(SMALL_TABLES_BYTES / table)) as usize;
        let fitting = fitting.min(shape.layers as u128) as usize;
        tracing::trace!("tuned path in {} lanes", std::any::type_name::<L>());

        let (mut slack, mut failed_bands, mut is_banded) = (8.0, 0, false);
        let whole = if tries_bands { steps(shape, &[usize::MAX]) } else { 0.0 };
        while tries_bands && !is_banded {
            let reaches = &reaches(shape, slack);
            let (mut pass, mut needed) =
                (Pass { keep, reaches, budget: BUDGET * whole - self.workspace.steps }, least);
            // Anchors break ties in their own way, so whether they are used must not depend on the memory limit.
            if suits_anchors(shape) {
                (pass.keep, needed) =
                    (ANCHORED_TABLES, memory::<L>(shape, reaches[1], ANCHORED_TABLES));
            }
            // Envelopes save far more of whole tables than of bands, so a second try must be very narrow.
            let is_narrow = match shape.layers {
                1 => suits_anchors(shape),
                _ => steps(shape, reaches) < whole / if failed_bands == 0 { 2.0 } else { 24.0 },
            };
            if !is_narrow || needed > least || pass.budget < 0.0 {
                break;
            }
            // A refusal names what is enough for any costs, unless that is far more.
            limits.require(
                "the tuned path",
                if needed > u128::from(limits.memory()) && least < 4 * needed {
                    least
                } else {
                    needed
                },
            )?;
            match self.pass(0..shape.items, 0, &pass)? {
                Passed::TooNarrow(excess) => slack *= (2.0 * excess as f64).max(4.0),
                Passed::Done(rest) => {
                    self.finish(rest.clone(), fitting.max(pass.keep))?;
                    is_banded = rest
                        .into_iter()
                        .all(|(items, layer, bound)| self.cost(items, layer) <= bound.add(error));
                    slack *= 4.0;
                }
            }
            failed_bands += usize::from(!is_banded);
        }
        if !is_banded {
            limits.require("the tuned path", least)?;
            if let Passed::Done(rest) =
                self.pass(0..shape.items, 0, &Pass { keep, reaches: &[], budget: f64::INFINITY })?
            {
                self.finish(rest, fitting)?;
            }
        }
        Ok(Solved { levels: self.levels, steps: self.workspace.steps, failed_bands, is_banded })
    }

    /// What the levels of `items` cost from a layer on.
    fn cost(&self, items: std::ops::Range<usize>, from_layer: usize) -> L {
        let cells = (from_layer..self.shape.layers)
            .flat_map(|layer| items.clone().map(move |item| layer * self.shape.items + item));
        cells.fold(L::default(), |sum, cell| {
            sum.add(self.costs[cell].times(self.levels[cell].into()))
        })
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;
    use ethnum::I256;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// The cost of the levels, once they are seen to be in order and in range.
    fn run<L: Dispatch>(shape: &Shape, costs: &[i64], shortcuts: bool) -> (i64, Solved) {
        let in_lane = costs.iter().map(|&cost| L::from_integer(&IBig::from(cost))).collect();
        let solved = solve(
            shape,
            in_lane,
            L::default(),
            Shortcuts { envelopes: shortcuts, bands: shortcuts },
        )
        .unwrap();
        let item = |item: usize| Vec::from_iter(solved.levels[item..].iter().step_by(shape.items));
        assert!((0..shape.items).map(item).is_sorted_by(|a, b| a < b || a == b && !shape.strict));
        assert!(solved.levels.iter().enumerate().all(|(cell, level)| {
            let (least, most) = shape.range(cell % shape.items, cell / shape.items);
            (least..=most).contains(level)
        }));
        (costs.iter().zip(&solved.levels).map(|(cost, &level)| cost * level as i64).sum(), solved)
    }

    fn instance(random: &mut ChaCha8Rng) -> (Shape, Vec<i64>) {
        let (items, kind) = (random.random_range(BANDED_ITEMS..700), random.random_range(0..7));
        let top = [1, 2, 7, 30, items as u64 / 3, items as u64 - 1, 900][random.random_range(0..7)];
        let layers = random.random_range(1..6) + if top < 8 { 9 } else { 1 };
        let stubborn = random.random_range(0..items - 70);
        let cost = |cell: usize| {
            let (item, noise) = (cell % items, random.random_range(-9..=9i64));
            match kind {
                0 => noise + 10,
                1 => noise / 2 + (18 * item / items) as i64 - 9,
                2 => noise / 5,
                // A few dozen items that stay together, in all layers or only in the later ones.
                3 | 4 if (stubborn..stubborn + 70).contains(&item) => {
                    if item < stubborn + 35 {
                        -9
                    } else {
                        9
                    }
                }
                5 => -noise.abs(),
                _ => noise,
            }
        };
        let costs = (0..items * layers).map(cost).collect();
        let mut shape = Shape { items, layers, top, strict: random.random(), ranges: Vec::new() };
        if random.random_bool(0.3) {
            let tops: Vec<u64> =
                (0..layers).map(|_| top - random.random_range(0..=top / 3)).collect();
            let range = |cell: usize| {
                (u64::from(cell >= items && random.random_bool(0.002)), tops[cell / items])
            };
            shape.ranges = (0..items * layers).map(range).collect();
        }
        (shape, costs)
    }

    #[test]
    fn shortcuts_agree_with_the_plain_kernels_in_every_lane() {
        let random = &mut ChaCha8Rng::seed_from_u64(0);
        // Runs that envelopes shortened, that the first bands solved, and that they failed.
        let mut seen = [0; 3];
        for round in 0..120 {
            let (shape, costs) = instance(random);
            if shape.lowest().is_none() {
                continue;
            }
            let (expected, plain) = run::<i32>(&shape, &costs, false);
            let (cost, solved) = run::<i32>(&shape, &costs, true);
            assert_eq!(cost, expected, "round {round}");
            assert_eq!(run::<f64>(&shape, &costs, true).0, expected, "round {round}");
            let is_pruned = !solved.is_banded && solved.steps < 0.7 * plain.steps;
            let cases =
                [is_pruned, solved.is_banded && solved.failed_bands == 0, solved.failed_bands > 0];
            // The wide lanes are slow, so they get the first few of each kind.
            if cases.iter().zip(seen).any(|(&happened, count)| happened && count < 2) {
                for run in [run::<i128>, run::<I256>] {
                    let (cost, wide) = run(&shape, &costs, true);
                    assert_eq!((cost, wide.steps), (expected, solved.steps), "round {round}");
                }
            }
            seen.iter_mut()
                .zip(cases)
                .for_each(|(count, happened)| *count += usize::from(happened));
        }
        assert!(seen.iter().all(|&count| count >= 5), "{seen:?}");
    }
}
