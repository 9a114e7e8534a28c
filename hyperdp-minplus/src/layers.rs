//! Drives the kernels through the layers, last to first, and reads the levels back first to last.
//!
//! The table of layer `t` is `M(i,j) = G(i,j) - P[i]`, where `G(i,j)` is the optimum of items
//! `i..j` over the later layers and `P` holds the prefix sums of layer `t`'s costs. The optimum from
//! layer `t` on is then `M^(top+1)(i,j) + P[i] + top·P[j]`.
//!
//! Only the tables of the first few layers are kept. Once those layers are fixed, each group of
//! items that still agree is a smaller problem of its own, and is solved afresh.

use std::collections::VecDeque;
use std::ops::Range;

use super::dispatch::Dispatch;
use super::intervals::Layer;
use super::memory::least_memory;
use super::outline::TILE;
use super::power::{Workspace, padded};
use super::shape::Shape;
use super::table::Table;
use hyperdp_base::Result;

/// How one pass over some items goes.
pub(super) struct Pass<'a> {
    /// How many tables to keep.
    pub(super) keep: usize,
    /// For each layer, how far from the diagonal its optima are computed, in tiles. With none, all are.
    pub(super) reaches: &'a [usize],
    /// The most steps, after which the pass gives up.
    pub(super) budget: f64,
}

/// Items that agree on all layers before one, and what the tables make their least cost from there on.
pub(super) type Rest<L> = (Range<usize>, usize, L);

pub(super) enum Passed<L> {
    Done(Vec<Rest<L>>),
    /// A group was this many times longer than its band, so its cost was only a bound.
    TooNarrow(usize),
}

pub(super) struct Layers<'a, L> {
    pub(super) shape: &'a Shape,
    pub(super) costs: Vec<L>,
    pub(super) levels: Vec<u64>,
    pub(super) workspace: Workspace<L>,
}

impl Pass<'_> {
    fn reach(&self, layer: usize) -> usize {
        self.reaches.get(layer.min(self.reaches.len().max(1) - 1)).copied().unwrap_or(usize::MAX)
    }
}

/// Whether the first layer has so many levels that its best path may well be found through anchors.
pub(super) fn suits_anchors(shape: &Shape) -> bool {
    matches!(shape.intervals(0..shape.items, 0)[..], [only] if only.len >= shape.items as u64 / 4)
}

impl<L: Dispatch> Layers<'_, L> {
    /// Solves these problems in full, keeping at most `keep` tables at a time.
    pub(super) fn finish(&mut self, mut problems: Vec<Rest<L>>, keep: usize) -> Result<()> {
        while let Some((group, first, _)) = problems.pop() {
            match self.pass(group, first, &Pass { keep, reaches: &[], budget: f64::INFINITY })? {
                Passed::Done(rest) => problems.extend(rest),
                Passed::TooNarrow(_) => unreachable!("it has no bands"),
            }
        }
        Ok(())
    }

    /// Sets the levels of `group` in the layers from `first` whose tables are kept.
    pub(super) fn pass(
        &mut self,
        group: Range<usize>,
        first: usize,
        pass: &Pass<'_>,
    ) -> Result<Passed<L>> {
        let (shape, end) = (self.shape, first + pass.keep.min(self.shape.layers - first));
        let Some(tables) = self.tables(group.clone(), first..end, pass)? else {
            return Ok(Passed::TooNarrow(usize::MAX));
        };
        let (mut groups, mut rest, mut excess) =
            (Vec::from_iter(Some(0..group.len())), Vec::new(), 0);
        for (index, mut table) in (first..).zip(tables) {
            let (layer, mut parts) = (Layer { shape, index, first: group.start }, Vec::new());
            if index == 0 && !pass.reaches.is_empty() {
                let levels = layer.intervals(&group)[0];
                let found =
                    suits_anchors(shape).then(|| self.workspace.anchored_path(&table, levels.len));
                if let Some(found) = found.transpose()?.flatten() {
                    parts.extend(
                        found.into_iter().map(|(part, place)| (part, levels.start + place)),
                    );
                    groups.clear();
                } else {
                    self.workspace.limits.require("the tuned path", least_memory::<L>(shape))?;
                    table = self.workspace.widened(table, usize::MAX)?;
                }
            }
            for part in groups.drain(..) {
                self.workspace.levels(&table, layer, part, &mut parts)?;
            }
            for (part, level) in parts {
                let items = group.start + part.start..group.start + part.end;
                self.levels[index * shape.items..][items.clone()].fill(level);
                let (tiles, reach) = (part.end / TILE - part.start / TILE, pass.reach(index + 1));
                if part.len() == 1 {
                    self.finish_alone(items.start, index + 1);
                } else if tiles > reach {
                    excess = excess.max(tiles.div_ceil(reach));
                } else if index + 1 < end {
                    groups.push(part);
                } else if end < shape.layers {
                    rest.push((
                        items,
                        end,
                        table.get(part.start, part.end).less(table.get(part.start, part.start)),
                    ));
                }
            }
            self.workspace.pool.give(table);
        }
        Ok(if excess > 0 { Passed::TooNarrow(excess) } else { Passed::Done(rest) })
    }

    /// An item that differs from all others takes whichever extreme is cheaper.
    fn finish_alone(&mut self, item: usize, from_layer: usize) {
        for layer in from_layer..self.shape.layers {
            let (cell, (least, most)) =
                (layer * self.shape.items + item, self.shape.range(item, layer));
            self.levels[cell] = if self.costs[cell] < L::default() { most } else { least };
        }
    }

    /// The tables of `items` for the layers in `kept`, in order, unless the budget runs out.
    fn tables(
        &mut self,
        items: Range<usize>,
        kept: Range<usize>,
        pass: &Pass<'_>,
    ) -> Result<Option<VecDeque<Table<L>>>> {
        let (shape, size, workspace) = (self.shape, items.len() + 1, &mut self.workspace);
        let prefix_sums = |layer: usize| {
            let mut sums = padded(size, |_| L::default());
            for (i, &cost) in self.costs[layer * shape.items..][items.clone()].iter().enumerate() {
                sums[i + 1] = sums[i].add(cost);
            }
            sums
        };
        let (mut sums, budget) = (prefix_sums(shape.layers - 1), workspace.steps + pass.budget);
        let ends = (0..size).map(|i| if shape.strict { (i + 1).min(size - 1) } else { size - 1 });
        let last = workspace.written(ends, pass.reach(shape.layers), None, |i, _, entries| {
            entries.fill(sums[i].times(-1))
        })?;
        let mut tables = VecDeque::from([last]);
        for index in (kept.start + 1..shape.layers).rev() {
            // Only a long first pass is worth a progress bar.
            if items.len() == shape.items && items.len() > 256 {
                workspace.limits.report(
                    "solving columns",
                    (shape.layers - 1 - index) as u64,
                    Some(shape.layers as u64),
                )?;
            }
            let edges = workspace
                .widened(tables.pop_front().expect("one is always kept"), pass.reach(index))?;
            let (layer, earlier) =
                (Layer { shape, index, first: items.start }, prefix_sums(index - 1));
            let intervals = layer.intervals(&(0..items.len()));
            let (base, count) = (
                i128::from(intervals[0].start),
                intervals.iter().map(|interval| i128::from(interval.len)).sum::<i128>(),
            );
            let of_row = padded(size, |i| sums[i].times(1 - base).less(earlier[i]));
            let of_col = padded(size, |j| sums[j].times(base + count - 1));
            let mut table = workspace.across(&edges, layer, &intervals, (&of_row, &of_col))?;
            // In floats, an error here would be multiplied by `top` at every layer.
            (0..size).for_each(|i| table.set_diagonal(i, earlier[i].times(-1)));
            tables.push_front(edges);
            tables.push_front(table);
            tables
                .drain(kept.len().min(tables.len())..)
                .for_each(|spent| workspace.pool.give(spent));
            sums = earlier;
            if workspace.steps > budget {
                return Ok(None);
            }
        }
        Ok(Some(tables))
    }
}
