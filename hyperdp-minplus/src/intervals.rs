//! A layer whose items have different ranges: one power for each interval of levels, with the edges
//! across the items that refuse it taken out, and the product of those in order.

use std::ops::Range;

use super::dispatch::Dispatch;
use super::kernel::Shift;
use super::path::Group;
use super::power::Workspace;
use super::shape::{Interval, Shape};
use super::table::Table;
use hyperdp_base::Result;

/// One layer of some items, whose table starts at the item `first`.
#[derive(Clone, Copy)]
pub(super) struct Layer<'a> {
    pub(super) shape: &'a Shape,
    pub(super) index: usize,
    pub(super) first: usize,
}

impl Layer<'_> {
    pub(super) fn intervals(self, items: &Range<usize>) -> Vec<Interval> {
        self.shape.intervals(self.first + items.start..self.first + items.end, self.index)
    }
}

impl<L: Dispatch> Workspace<L> {
    fn within(
        &mut self,
        edges: &Table<L>,
        layer: Layer<'_>,
        items: Range<usize>,
        interval: Interval,
    ) -> Result<Table<L>> {
        let masked = self.part(edges, items, |item| {
            layer.shape.admits(layer.first + item, layer.index, interval)
        })?;
        if interval.len == 1 {
            return Ok(masked);
        }
        let power = self.power(&masked, interval.len, None);
        self.pool.give(masked);
        power
    }

    /// The best paths with one edge for each level of the `intervals`, shifted.
    pub(super) fn across(
        &mut self,
        edges: &Table<L>,
        layer: Layer<'_>,
        intervals: &[Interval],
        shift: Shift<'_, L>,
    ) -> Result<Table<L>> {
        if let [only] = intervals {
            return self.power(edges, only.len, Some(shift));
        }
        let mut paths = self.within(edges, layer, 0..edges.size() - 1, intervals[0])?;
        for (done, &interval) in intervals.iter().enumerate().skip(1) {
            let next = self.within(edges, layer, 0..edges.size() - 1, interval)?;
            let longer =
                self.product(&paths, &next, Some(shift).filter(|_| done + 1 == intervals.len()))?;
            self.pool.give(std::mem::replace(&mut paths, longer));
            self.pool.give(next);
        }
        Ok(paths)
    }

    /// Appends the groups of a best path across `items`, each with its level.
    pub(super) fn levels(
        &mut self,
        edges: &Table<L>,
        layer: Layer<'_>,
        items: Range<usize>,
        groups: &mut Vec<Group>,
    ) -> Result<()> {
        let intervals = layer.intervals(&items);
        // For each interval but the first, where the best path to each vertex entered it.
        let (mut costs, mut entries) = (vec![L::default()], Vec::new());
        for &interval in intervals.iter().filter(|_| intervals.len() > 1) {
            let paths = self.within(edges, layer, items.clone(), interval)?;
            let (mut next, mut entered) = (Vec::new(), Vec::new());
            for (i, &cost) in costs.iter().enumerate() {
                for j in i..=paths.outline.end(i) {
                    let cost = cost.add(paths.get(i, j));
                    if j == next.len() {
                        (_, _) = (next.push(cost), entered.push(i as u32));
                    } else if cost <= next[j] {
                        (next[j], entered[j]) = (cost, i as u32);
                    }
                }
            }
            self.limits.require("the tuned path", (4 * items.len() * entries.len()) as u128)?;
            self.pool.give(paths);
            entries.push(entered);
            costs = next;
        }
        let mut end = items.len();
        for (at, interval) in intervals.iter().enumerate().rev() {
            let (start, known) =
                (entries.get(at).map_or(0, |entered| entered[end] as usize), groups.len());
            if start < end {
                self.path(edges, items.start + start..items.start + end, interval.len, groups)?;
            }
            groups[known..].iter_mut().for_each(|group| group.1 += interval.start);
            end = start;
        }
        Ok(())
    }
}
