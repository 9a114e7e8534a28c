//! Finds a forest, with an edge for each row, in which every column is a path.
//!
//! This is Tutte's method. Without a row and its columns, the other rows fall into connected
//! *bridges*. If there is just one, the row is a leaf. Otherwise each bridge, with a copy of the row,
//! is a smaller instance, and their trees hang from the row's ends or from each other. Once no row
//! splits, only stars are left. A split never reads the whole of its largest bridge, so the work is
//! nearly linear on all but contrived matrices.

use std::cmp::Reverse;

use hyperdp_core::Result;
use petgraph::unionfind::UnionFind;

use super::matrix::{Sides, key};
use crate::effort::Effort;
use crate::lines::Lines;

/// The two nodes of each row, and then of each column.
pub(super) type Ends = Vec<[usize; 2]>;

/// A proposal, which the caller must check, or nothing if there is no such forest.
pub(super) fn realize(columns: &Lines, rows: usize, effort: &mut Effort) -> Result<Option<Ends>> {
    let mut work = Pieces::default();
    (0..rows).for_each(|_| _ = work.add_row(false));
    for column in 0..columns.len() {
        work.add_column(columns.get(column).map(|entry| entry.0 as u32).collect());
    }
    // Busy rows are near the middle of the tree. Among their like, a random order halves long paths.
    let mut order: Vec<usize> = (0..rows).collect();
    order.sort_by_cached_key(|&row| (Reverse(work.rows[row].len().checked_ilog2()), key(row)));
    for row in order {
        let is_possible = work.split(row);
        effort.spend(8 * std::mem::take(&mut work.steps))?;
        if !is_possible {
            return Ok(None);
        }
    }
    Ok(work.glue(rows, columns.len()))
}

/// All the instances, as the components of one matrix.
#[derive(Default)]
struct Pieces {
    /// The columns of each row. Those that a split has emptied are dropped when they are next met.
    rows: Vec<Vec<u32>>,
    columns: Vec<Vec<u32>>,
    is_leaf: Vec<bool>,
    /// The split that last reached each row and column, and for a row, from which seed.
    row_marks: Vec<(u32, u32)>,
    column_marks: Vec<u32>,
    splits: Vec<Split>,
    steps: usize,
}

struct Split {
    row: usize,
    columns: Vec<u32>,
    /// Each with the end of the row that it is beyond, and after any that it hangs from.
    bridges: Vec<(Bridge, bool)>,
}

#[derive(Default)]
struct Bridge {
    /// Its copy of the row.
    row: usize,
    /// The split's columns that enter it, by position, each with its copy. Equal copies are one.
    members: Vec<(u32, u32)>,
    /// Whether they all take the same path through it.
    is_uniform: bool,
}

impl Bridge {
    fn positions(&self) -> impl Iterator<Item = usize> {
        self.members.iter().map(|member| member.0 as usize)
    }
}

impl Pieces {
    fn add_row(&mut self, is_leaf: bool) -> usize {
        self.rows.push(Vec::new());
        self.is_leaf.push(is_leaf);
        self.row_marks.push((0, 0));
        self.rows.len() - 1
    }

    fn add_column(&mut self, rows: Vec<u32>) -> u32 {
        let column = self.columns.len() as u32;
        rows.iter().for_each(|&row| self.rows[row as usize].push(column));
        self.columns.push(rows);
        self.column_marks.push(0);
        column
    }

    /// Splits at `row`, or finds it to be a leaf. Returns false if there can be no forest.
    fn split(&mut self, row: usize) -> bool {
        let mut columns = std::mem::take(&mut self.rows[row]);
        columns.retain(|&column| !self.columns[column as usize].is_empty());
        let is_long = |&column: &u32| self.columns[column as usize].len() > 2;
        let seeds = if columns.iter().any(is_long) { self.explore(row, &columns) } else { None };
        let Some(seeds) = seeds else {
            self.is_leaf[row] = true;
            let has_two_ends = |&column: &u32| {
                let rows = self.columns[column as usize].iter();
                rows.filter(|&&row| self.is_leaf[row as usize]).count() <= 2
            };
            let is_possible = columns.iter().all(has_two_ends);
            self.rows[row] = columns;
            return is_possible;
        };
        let mut bridges = self.cut(row, &columns, &seeds);
        bridges.sort_by_cached_key(|bridge| {
            let set = bridge.positions().map(key).fold(0, u64::wrapping_add);
            (Reverse(bridge.members.len()), !bridge.is_uniform, set)
        });
        let Some(sides) = self.arrange(&bridges, columns.len()) else { return false };
        self.splits.push(Split { row, columns, bridges: bridges.into_iter().zip(sides).collect() });
        true
    }

    /// The bridge of each seed, a row in `columns`, unless there is only one. It searches from all
    /// seeds at once, and stops when just one search is left.
    fn explore(&mut self, row: usize, columns: &[u32]) -> Option<Vec<u32>> {
        let Self { rows, columns: all, row_marks, column_marks, steps, .. } = self;
        let (mark, mut queue) = (row as u32 + 1, Vec::new());
        for &column in columns {
            column_marks[column as usize] = mark;
            *steps += all[column as usize].len();
            for &seed in &all[column as usize] {
                if seed as usize != row && row_marks[seed as usize].0 != mark {
                    row_marks[seed as usize] = (mark, queue.len() as u32);
                    queue.push(seed);
                }
            }
        }
        let (mut searches, mut waiting) =
            (UnionFind::<u32>::new(queue.len()), vec![1; queue.len()]);
        let (mut open, mut closed, mut done) = (queue.len(), 0, 0);
        while open > 1 {
            let from = queue[done] as usize;
            done += 1;
            let mut own = searches.find_mut(row_marks[from].1);
            rows[from].retain(|&column| !all[column as usize].is_empty());
            for &column in &rows[from] {
                if std::mem::replace(&mut column_marks[column as usize], mark) == mark {
                    continue;
                }
                *steps += all[column as usize].len();
                for &next in &all[column as usize] {
                    let reached = &mut row_marks[next as usize];
                    if reached.0 != mark {
                        *reached = (mark, own);
                        waiting[own as usize] += 1;
                        queue.push(next);
                    } else if reached.1 != own {
                        reached.1 = searches.find_mut(reached.1);
                        if searches.union(own, reached.1) {
                            let total = waiting[own as usize] + waiting[reached.1 as usize];
                            own = searches.find_mut(own);
                            (waiting[own as usize], open) = (total, open - 1);
                        }
                    }
                }
            }
            waiting[own as usize] -= 1;
            if waiting[own as usize] == 0 {
                (open, closed) = (open - 1, closed + 1);
            }
        }
        (open + closed > 1).then(|| searches.into_labeling())
    }

    /// Replaces `row` and its `columns` by a copy in each bridge.
    fn cut(&mut self, row: usize, columns: &[u32], seeds: &[u32]) -> Vec<Bridge> {
        let (mut bridges, mut places) = (Vec::<Bridge>::new(), vec![usize::MAX; seeds.len()]);
        let (mut copies, mut entries) = (foldhash::HashMap::default(), Vec::new());
        for (position, &column) in columns.iter().enumerate() {
            let others = std::mem::take(&mut self.columns[column as usize]);
            let others = others.into_iter().filter(|&other| other as usize != row);
            entries.clear();
            entries.extend(others.map(|r| (seeds[self.row_marks[r as usize].1 as usize], r)));
            entries.sort_unstable_by_key(|entry| entry.0);
            for inside in entries.chunk_by(|a, b| a.0 == b.0) {
                let place = &mut places[inside[0].0 as usize];
                if *place == usize::MAX {
                    *place = bridges.len();
                    let row = self.add_row(true);
                    bridges.push(Bridge { row, is_uniform: true, ..Bridge::default() });
                }
                let (bridge, rows) = (&mut bridges[*place], inside.iter().map(|entry| entry.1));
                let set = rows.clone().map(|row| key(row as usize)).fold(0, u64::wrapping_add);
                let copy = *copies
                    .entry(set)
                    .or_insert_with(|| self.add_column(rows.chain([bridge.row as u32]).collect()));
                bridge.is_uniform &= bridge.members.first().is_none_or(|first| first.1 == copy);
                bridge.members.push((position as u32, copy));
            }
        }
        bridges
    }

    /// A side for each bridge. Two that share a column can have the same side only if all the
    /// later one's columns leave the earlier one at a single node.
    fn arrange(&mut self, bridges: &[Bridge], columns: usize) -> Option<Vec<bool>> {
        let (mut sides, mut entered) = (Sides::new(bridges.len()), vec![Vec::new(); columns]);
        // For each earlier bridge: one path through it, and how many of the columns take that.
        let (mut taken, mut met) = (vec![(0, 0); bridges.len()], Vec::new());
        for (later, bridge) in bridges.iter().enumerate() {
            if let Some(twin) = bridges.get(later + 1)
                && twin.is_uniform
                && twin.positions().eq(bridge.positions())
            {
                sides.relate(later, later + 1, false);
                continue;
            }
            for &(position, copy) in &bridge.members {
                let before: &mut Vec<(usize, u32)> = &mut entered[position as usize];
                self.steps += before.len();
                for &(earlier, path) in &*before {
                    if taken[earlier].1 == 0 {
                        taken[earlier].0 = path;
                        met.push(earlier);
                    }
                    taken[earlier].1 += usize::from(taken[earlier].0 == path);
                }
                before.push((later, copy));
            }
            for earlier in met.drain(..) {
                if std::mem::take(&mut taken[earlier].1) != bridge.members.len() {
                    sides.relate(earlier, later, true);
                }
            }
        }
        sides.finish()
    }

    /// Makes the stars, and undoes the splits. Row `r` joins the nodes `2r` and `2r + 1`, of which
    /// the first is a star's centre.
    fn glue(self, rows: usize, columns: usize) -> Option<Ends> {
        let mut nodes = UnionFind::<usize>::new(2 * self.rows.len().max(1));
        let in_star = |column: &Vec<u32>| match column[..] {
            [] => Some([0, 0]),
            [row] => Some([2 * row as usize, 2 * row as usize + 1]),
            [a, b] => {
                nodes.union(2 * a as usize, 2 * b as usize);
                Some([2 * a as usize + 1, 2 * b as usize + 1])
            }
            _ => None,
        };
        let mut ends: Ends = self.columns.iter().map(in_star).collect::<Option<_>>()?;
        for Split { row, columns, bridges } in self.splits.iter().rev() {
            columns.iter().for_each(|&column| ends[column as usize] = [2 * row, 2 * row + 1]);
            for (bridge, side) in bridges {
                let (side, first) = (usize::from(*side), columns[bridge.members[0].0 as usize]);
                nodes.union(2 * bridge.row, ends[first as usize][side]);
                for &(position, copy) in &bridge.members {
                    let [a, b] = ends[copy as usize];
                    let far = if a == 2 * bridge.row + 1 { b } else { a };
                    ends[columns[position as usize] as usize][side] = far;
                }
            }
        }
        let (mut numbers, mut count) = (vec![None; nodes.len()], 0);
        let mut number = |node: usize| {
            *numbers[nodes.find_mut(node)].get_or_insert_with(|| {
                count += 1;
                count - 1
            })
        };
        let all = (0..rows).map(|row| [2 * row, 2 * row + 1]).chain(ends.drain(..columns));
        Some(all.map(|pair| pair.map(&mut number)).collect())
    }
}
