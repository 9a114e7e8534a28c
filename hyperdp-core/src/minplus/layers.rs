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
use super::power::{Workspace, padded, scratch_tables};
use super::table::{Pool, Table, is_shared};
use super::{SortedItems, addition_chain};
use crate::{Limits, Result};

/// The first pass keeps this many tables, or more if they are small. By then the groups are usually
/// tiny, so more would only cost page faults.
const FIRST_PASS_TABLES: u128 = 8;
const SMALL_TABLES_BYTES: u128 = 1 << 19;

/// The costs in their several forms, the levels and the point.
pub(super) const BYTES_PER_CELL: u128 = 96;

pub(super) struct Layers<'a, L> {
    shape: &'a SortedItems,
    costs: Vec<L>,
    levels: Vec<u64>,
    chain: Vec<(u64, u64)>,
    workspace: Workspace<L>,
}

impl<'a, L: Dispatch> Layers<'a, L> {
    pub(super) fn new(shape: &'a SortedItems, costs: Vec<L>) -> Self {
        let workspace = Workspace { pool: Pool::default(), limits: Limits::current() };
        Self {
            shape,
            levels: vec![0; costs.len()],
            costs,
            chain: addition_chain(shape.top + 1),
            workspace,
        }
    }

    /// The bytes needed with a single table kept.
    pub(super) fn least_memory(shape: &SortedItems) -> u128 {
        let per_cell = BYTES_PER_CELL + size_of::<L>() as u128;
        let tables =
            if shape.top == 0 { 0 } else { 1 + scratch_tables(&addition_chain(shape.top + 1)) };
        let cells = shape.items as u128 * shape.layers as u128;
        Table::<L>::bytes(shape.items + 1)
            .saturating_mul(tables as u128)
            .saturating_add(cells.saturating_mul(per_cell))
    }

    pub(super) fn solve(self) -> Result<Vec<u64>> {
        // From inside the pool, starting each product wakes no sleeping thread.
        if is_shared(self.shape.items) {
            rayon::scope(|_| self.solve_groups())
        } else {
            self.solve_groups()
        }
    }

    fn solve_groups(mut self) -> Result<Vec<u64>> {
        let SortedItems { items, layers, top, .. } = *self.shape;
        let (least, limits) = (Self::least_memory(self.shape), &self.workspace.limits);
        limits.require("the tuned path", least)?;
        // An eighth is left for the allocator's slack and the rest of the process.
        let spare = (u128::from(limits.memory()) / 8 * 7).saturating_sub(least);
        let table = Table::<L>::bytes(items + 1);
        let fitting = 1 + spare / table;
        let mut keep = fitting.min(FIRST_PASS_TABLES.max(SMALL_TABLES_BYTES / table));
        tracing::trace!(
            "tuned path in {} lanes, keeping {keep} tables",
            std::any::type_name::<L>()
        );

        let mut problems = vec![(0..items, 0)];
        while let Some((group, first)) = problems.pop() {
            let end = first + keep.min((layers - first) as u128) as usize;
            let mut groups = Vec::from_iter(Some(0..group.len()));
            for (layer, table) in (first..).zip(self.tables(group.clone(), first..end)?) {
                let mut parts = Vec::new();
                for part in groups.drain(..) {
                    self.workspace.path(&table, part, top + 1, &mut parts)?;
                }
                self.workspace.pool.give(table);
                for (part, level) in parts {
                    let start = group.start + part.start;
                    self.levels[layer * items + start..][..part.len()].fill(level);
                    if part.len() > 1 {
                        groups.push(part);
                    } else {
                        self.finish_alone(start, layer + 1);
                    }
                }
            }
            if end < layers {
                problems.extend(
                    groups
                        .iter()
                        .map(|part| (group.start + part.start..group.start + part.end, end)),
                );
            }
            keep = fitting;
        }
        Ok(self.levels)
    }

    /// An item that differs from all others takes whichever extreme is cheaper.
    fn finish_alone(&mut self, item: usize, from_layer: usize) {
        for cell in
            (from_layer * self.shape.items + item..self.costs.len()).step_by(self.shape.items)
        {
            self.levels[cell] = if self.costs[cell] < L::default() { self.shape.top } else { 0 };
        }
    }

    /// The tables of `items` for the layers in `kept`, in order.
    fn tables(&mut self, items: Range<usize>, kept: Range<usize>) -> Result<VecDeque<Table<L>>> {
        let SortedItems { layers, top, .. } = *self.shape;
        let size = items.len() + 1;
        let prefix_sums = |layer: usize| {
            let mut sums = padded(size, |_| L::default());
            for (i, &cost) in
                self.costs[layer * self.shape.items..][items.clone()].iter().enumerate()
            {
                sums[i + 1] = sums[i].add(cost);
            }
            sums
        };
        let mut sums = prefix_sums(layers - 1);
        let mut last = self.workspace.pool.take(size, self.shape.capacity(layers));
        last.fill(|i, _, entries| entries.fill(sums[i].times(-1)));
        let mut tables = VecDeque::from([last]);
        for layer in (kept.start..layers - 1).rev() {
            if is_whole(self.shape, &items) {
                self.workspace.limits.report(
                    "solving columns",
                    (layers - 2 - layer) as u64,
                    Some(layers as u64),
                )?;
            }
            let earlier = prefix_sums(layer);
            let of_row = padded(size, |i| sums[i].add(earlier[i].times(-1)));
            let of_col = padded(size, |j| sums[j].times(top.into()));
            let mut table =
                self.workspace.power(&tables[0], &self.chain, Some((&of_row, &of_col)))?;
            // In floats, an error here would be multiplied by `top` at every layer.
            (0..size).for_each(|i| table.set_diagonal(i, earlier[i].times(-1)));
            tables.push_front(table);
            tables
                .drain(kept.len().min(tables.len())..)
                .for_each(|spent| self.workspace.pool.give(spent));
            sums = earlier;
        }
        Ok(tables)
    }
}

/// Whether this is the long first pass, the only one worth a progress bar.
fn is_whole(shape: &SortedItems, items: &Range<usize>) -> bool {
    items.len() == shape.items && items.len() > 256
}
