//! Tables that are computed only near the diagonal, with a bound from below in place of the rest.
//!
//! Dropping the order between two items is a relaxation, so a block costs at least the sum of the
//! pieces that the multiples of the band's width cut it into. That sum is a term in where the block
//! starts plus a term in where it ends.

use super::dispatch::Dispatch;
use super::lane::Lane;
use super::outline::TILE;
use super::path::Group;
use super::power::Workspace;
use super::table::Table;
use hyperdp_base::Result;

/// The most costs of waiting for which an anchor is searched.
const ANCHORS: usize = 64;

/// An entry `(i, j)` that is not stored is at least `of_row[i] + of_col[j]`.
struct Beyond<L> {
    of_row: Vec<L>,
    of_col: Vec<L>,
}

impl<L: Lane> Beyond<L> {
    fn new(table: &Table<L>) -> Self {
        let (size, width) = (table.size(), table.outline.reach * TILE);
        // Joining two edges counts the loop between them once too often. Any number is a bound on a
        // block with an infinite piece.
        let piece = |i: usize, j: usize| {
            if j <= table.outline.end(i) {
                table.get(i, j).less(table.get(j, j))
            } else {
                L::default()
            }
        };
        let mut sums = vec![L::default()];
        (width..size)
            .step_by(width)
            .for_each(|cut| sums.push(sums[cut / width - 1].add(piece(cut - width, cut))));
        let of_row = |i: usize| {
            sums.get(i.div_ceil(width))
                .map_or(L::default(), |&sum| piece(i, i.next_multiple_of(width)).less(sum))
        };
        let of_col =
            |j: usize| sums[j / width].add(piece(j / width * width, j)).add(table.get(j, j));
        Self { of_row: (0..size).map(of_row).collect(), of_col: (0..size).map(of_col).collect() }
    }
}

impl<L: Dispatch> Workspace<L> {
    /// The table with a larger reach, and bounds for its new entries.
    pub(super) fn widened(&mut self, table: Table<L>, reach: usize) -> Result<Table<L>> {
        let (outline, known) = (&table.outline, table.outline.reach);
        if reach.min(outline.panel_count()) <= known {
            return Ok(table);
        }
        let Beyond { of_row, of_col } = Beyond::new(&table);
        let write = |i: usize, j: usize, entries: &mut [L]| match j / TILE - i / TILE <= known {
            true => table.read(i, j, entries),
            false => entries
                .iter_mut()
                .zip(&of_col[j..])
                .for_each(|(entry, &of_col)| *entry = of_row[i].add(of_col)),
        };
        let wider = self.written((0..table.size()).map(|i| outline.end(i)), reach, None, write);
        self.pool.give(table);
        wider
    }

    /// The groups of a best path of `count` edges across a whole table, with its long edges at their
    /// bounds, in time linear in the size. It gives up if the best has more real edges than that.
    ///
    /// Let waiting cost `w` wherever it is done. The best path is then a shortest one, and no path
    /// whose anchor costs `w` or more is better than it. So the anchors are tried from the cheapest
    /// up, until that bound passes the best path that really meets its anchor.
    pub(super) fn anchored_path(
        &mut self,
        edges: &Table<L>,
        count: u64,
    ) -> Result<Option<Vec<Group>>> {
        let (size, Beyond { of_row, of_col }) = (edges.size(), Beyond::new(edges));
        // A bound may stand in only where no entry is stored, since only those groups are caught later.
        let stored_from = |j: usize| (j / TILE).saturating_sub(edges.outline.reach) * TILE;
        let loops: Vec<L> = (0..size).map(|k| edges.get(k, k)).collect();
        let (mut best, mut floor) = (None::<(L, Vec<Group>)>, None);
        for _ in 0..ANCHORS {
            let untried =
                loops.iter().copied().filter(|&cost| floor.is_none_or(|floor| floor < cost));
            let Some(wait) = untried.reduce(|a, b| if b < a { b } else { a }) else {
                return Ok(best.map(|best| best.1));
            };
            floor = Some(wait);
            // Before and after an anchor: each vertex's distance and where it came from, and the best long edge.
            let (mut reached, mut long) =
                ([vec![(L::default(), 0)], Vec::new()], [None::<(L, usize)>; 2]);
            let first = loops.iter().position(|&cost| cost == wait).expect("it is one of them");
            reached[1].resize(first.max(1), (L::default(), 0));
            for j in 1..size {
                self.limits.check_step(j)?;
                for (side, from) in [0, first].into_iter().enumerate().filter(|side| j >= side.1) {
                    for i in from.max(stored_from(j - 1))..stored_from(j) {
                        let cost = reached[side][i].0.add(of_row[i]);
                        long[side] = long[side].filter(|known| known.0 < cost).or(Some((cost, i)));
                    }
                    let near = (from.max(stored_from(j))..j).filter(|&i| j <= edges.outline.end(i));
                    let near =
                        near.map(|i| (reached[side][i].0.add(edges.get(i, j)).less(wait), i));
                    let far = long[side].map(|(cost, i)| (cost.add(of_col[j]).less(wait), i));
                    let anchor = (side == 1 && loops[j] == wait).then(|| (reached[0][j].0, j));
                    // Among ties a short edge wins, since only that can be certified.
                    let least = anchor
                        .into_iter()
                        .chain(near)
                        .chain(far)
                        .reduce(|a, b| if b.0 < a.0 { b } else { a });
                    let Some(least) = least else { return Ok(None) };
                    reached[side].push(least);
                }
            }
            let [bound, cost] =
                [0, 1].map(|side| reached[side][size - 1].0.add(wait.times(count.into())));
            if best.as_ref().is_none_or(|best| cost < best.0) {
                let (mut spans, mut j, mut side) = ([Vec::new(), Vec::new()], size - 1, 1);
                while j > 0 {
                    match reached[side][j].1 {
                        i if i == j => side = 0,
                        i => spans[side].push(i..std::mem::replace(&mut j, i)),
                    }
                }
                if (spans[0].len() + spans[1].len()) as u64 > count {
                    return Ok(None);
                }
                let [before, after] = spans;
                best = Some((
                    cost,
                    before
                        .into_iter()
                        .rev()
                        .zip(0..)
                        .chain(after.into_iter().zip((0..count).rev()))
                        .collect(),
                ));
            }
            if let Some(best) = best.take_if(|best| best.0 <= bound) {
                return Ok(Some(best.1));
            }
        }
        Ok(None)
    }
}
