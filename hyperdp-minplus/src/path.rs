//! Recovers a best path from a table, since the kernels keep no argmin.

use std::ops::Range;

use super::dispatch::Dispatch;
use super::kernel::Task;
use super::lane::Lane;
use super::outline::TILE;
use super::power::{Workspace, padded, product_steps};
use super::table::Table;
use hyperdp_base::Result;

/// How much slower a step is in a vector product, which is bound by memory, than in a matrix product.
const VECTOR_PENALTY: f64 = 6.0;

/// A run of items, and the place in the path of the edge that spans it.
pub(super) type Group = (Range<usize>, u64);

impl<L: Dispatch> Workspace<L> {
    /// Appends the non-empty edges of a best path of `count` edges across `items`.
    pub(super) fn path(
        &mut self,
        edges: &Table<L>,
        items: Range<usize>,
        count: u64,
        groups: &mut Vec<Group>,
    ) -> Result<()> {
        let mut open = vec![(items, 0, count)];
        while let Some((items, first, count)) = open.pop() {
            if items.len() == 1 && count > 1 {
                // One item waits on whichever side is cheaper.
                let waits_first =
                    edges.get(items.start, items.start) < edges.get(items.end, items.end);
                groups.push((items, if waits_first { first + count - 1 } else { first }));
                continue;
            }
            if count == 1 {
                groups.push((items, first));
                continue;
            }
            let copy = (items.len() + 1 < edges.size())
                .then(|| self.part(edges, items.clone(), |_| true))
                .transpose()?;
            let part = copy.as_ref().unwrap_or(edges);
            let legs = if items.len() as u64 <= count {
                self.by_anchor(part, count)?
            } else {
                self.by_rows(part, count)?
            };
            copy.into_iter().for_each(|copy| self.pool.give(copy));
            let legs = legs.into_iter().filter(|leg| !leg.0.is_empty());
            open.extend(legs.map(|(span, place, count)| {
                (items.start + span.start..items.start + span.end, first + place, count)
            }));
        }
        Ok(())
    }

    /// The table of `items` alone, without the edges across any that `admits` refuses.
    pub(super) fn part(
        &mut self,
        edges: &Table<L>,
        items: Range<usize>,
        admits: impl Fn(usize) -> bool,
    ) -> Result<Table<L>> {
        let (first, mut barrier) = (items.start, items.start);
        let ends = (first..=items.end).map(|i| {
            barrier = (barrier.max(i)..items.end).find(|&item| !admits(item)).unwrap_or(items.end);
            edges.outline.end(i).min(barrier) - first
        });
        let reach = if items.len() + 1 == edges.size() { edges.outline.reach } else { usize::MAX };
        self.written(ends, reach, None, |i, j, entries| edges.read(first + i, first + j, entries))
    }

    /// The legs of a best path across all of `edges`: each a span, its first place and its edge count.
    fn by_anchor(&mut self, edges: &Table<L>, count: u64) -> Result<Vec<(Range<usize>, u64, u64)>> {
        let (last, outline) = (edges.size() - 1, &edges.outline);
        let (to, from) = (self.paths_to(edges)?, self.paths_from(edges, count)?);
        let anchor = last_best(0..last + 1, |k| to.get(0, k).add(from.get(k, last)));
        let mut legs = Vec::new();
        let (mut i, mut place) = (0, 0);
        while i < anchor {
            let next = last_best(i + 1..anchor.min(outline.end(i)) + 1, |l| {
                edges.get(i, l).add(to.get(l, anchor))
            });
            legs.push((i..next, place, 1));
            (i, place) = (next, place + 1);
        }
        let (mut j, mut place) = (last, count);
        while j > anchor {
            let before = last_best(anchor.max(outline.first_reaching(j))..j, |l| {
                from.get(anchor, l).add(edges.get(l, j))
            });
            legs.push((before..j, place - 1, 1));
            (j, place) = (before, place - 1);
        }
        self.pool.give(to);
        self.pool.give(from);
        Ok(legs)
    }

    /// As [`by_anchor`](Self::by_anchor), by extending the paths from vertex 0 one leg at a time. A
    /// long path takes legs of several edges, in a power of the table.
    fn by_rows(&mut self, edges: &Table<L>, count: u64) -> Result<Vec<(Range<usize>, u64, u64)>> {
        let size = edges.size();
        let work = |&squarings: &u32| {
            let (size, legs) = (size as f64, (count >> squarings) + count % (1 << squarings));
            let products = f64::from(squarings) * product_steps(size, size, size);
            (products + VECTOR_PENALTY * legs as f64 * size * size / 2.0) as u128
        };
        let stride = 1 << (0..count.ilog2()).min_by_key(work).unwrap_or(0);
        let power = (stride > 1).then(|| self.power(edges, stride, None)).transpose()?;
        let long = std::iter::repeat_n(
            (power.as_ref().unwrap_or(edges), stride),
            (count / stride) as usize,
        );
        let steps: Vec<(&Table<L>, u64)> =
            long.chain(std::iter::repeat_n((edges, 1), (count % stride) as usize)).collect();

        // For each leg, the best paths to where it may start, and how far they can get.
        let mut rows = vec![(padded(size, |i| if i == 0 { L::default() } else { L::INFINITY }), 0)];
        for &(right, _) in &steps[..steps.len() - 1] {
            let (row, reach) = &rows[rows.len() - 1];
            let (mut next, reach) = (row.clone(), right.outline.end(*reach));
            let tasks = next.chunks_mut(TILE).enumerate().take(reach / TILE + 1).rev();
            self.share(size / 4, tasks, |(panel, out)| Task::Row { row, right, panel, out })?;
            next[reach + 1..].fill(L::INFINITY);
            rows.push((next, reach));
        }
        let (mut legs, mut end, mut place) = (Vec::new(), size - 1, count);
        for (&(table, count), (row, reach)) in steps.iter().zip(&rows).rev() {
            let start = last_best(table.outline.first_reaching(end)..end.min(*reach) + 1, |l| {
                row[l].add(table.get(l, end))
            });
            legs.push((start..end, place - count, count));
            (end, place) = (start, place - count);
        }
        power.into_iter().for_each(|power| self.pool.give(power));
        Ok(legs)
    }
}

/// Among ties the last wins, which gives items the lower level.
fn last_best<L: Lane>(among: Range<usize>, cost: impl Fn(usize) -> L) -> usize {
    let costs = among.map(|at| (cost(at), at));
    costs
        .reduce(|best, next| if next.0 <= best.0 { next } else { best })
        .expect("the path exists")
        .1
}
