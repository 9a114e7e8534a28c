//! The inner loops. Everything here is inlined into the function that dispatch picks, and uses no
//! closure, because only inlined code gets that function's vector instructions.
#![allow(clippy::needless_range_loop)]

use std::ops::RangeInclusive;

use super::envelope::seal;
use super::lane::Lane;
use super::outline::{Outline, TILE};
use super::table::{Envelope, Panel, Strip, Table, Tile};
use super::tiles::{Kernel, Line};
use super::unit::Unit;

/// What to add to each row and to each column of a table. Both are padded to whole tiles.
pub(super) type Shift<'a, L> = (&'a [L], &'a [L]);

/// A piece of work that no other piece writes to.
///
/// `toll` is minus the diagonal of the matrix `edges`, padded to whole tiles.
pub(super) enum Task<'a, L> {
    /// A panel of `left ⊗ right`.
    Product {
        left: &'a Table<L>,
        right: &'a Table<L>,
        shift: Option<Shift<'a, L>>,
        out: Panel<'a, L>,
    },
    /// A panel of `X(i,k) = toll[k] + min over l > i of edges(i,l) + X(l,k)`, with `X(k,k) = 0`.
    PathsTo { edges: &'a Table<L>, toll: &'a [L], out: Panel<'a, L> },
    /// A strip of `Y(k,j) = toll[k] + min over l < j of Y(k,l) + edges(l,j)`, with
    /// `Y(k,k) = toll[k] + start[k]`.
    PathsFrom { edges: &'a Table<L>, toll: &'a [L], start: &'a [L], out: Strip<'a, L> },
    /// Shifts a panel whose entries have been written, and seals its tiles.
    Seal { shift: Option<Shift<'a, L>>, out: Panel<'a, L> },
    /// A tile's worth of `row ⊗ right`.
    Row { row: &'a [L], right: &'a Table<L>, panel: usize, out: &'a mut [L] },
}

impl<L: Lane> Task<'_, L> {
    /// Does the work, holding blocks of `ROWS` rows and `VECTORS` vectors in registers. Gives the
    /// number of times that it added a column to a row, which makes a tile.
    #[inline(always)]
    pub(super) fn run<U: Unit<L>, const ROWS: usize, const VECTORS: usize>(
        self,
        unit: U,
        prunes: bool,
    ) -> usize {
        let mut kernel = Kernel::<U, ROWS, VECTORS> { unit, prunes, steps: 0, best_middle: 0 };
        let factors =
            if let Self::Product { left, right, .. } = self { Some((left, right)) } else { None };
        match self {
            Self::Product { shift, out, .. } | Self::Seal { shift, out } => {
                kernel.product(factors, shift, out)
            }
            Self::PathsTo { edges, toll, out } => kernel.paths_to(edges, toll, out),
            Self::PathsFrom { edges, toll, start, out } => {
                kernel.paths_from(edges, toll, start, out)
            }
            Self::Row { row, right, panel, out } => {
                out.fill(L::INFINITY);
                for middle in right.outline.rows(panel) {
                    let row = &row[middle * TILE..][..right.outline.extent(middle)];
                    kernel.relax_row(
                        out,
                        row,
                        &right.tile(middle, panel).0,
                        right.outline.extent(panel),
                    );
                }
            }
        }
        kernel.steps
    }
}

struct RowOf<'a, L>(&'a Table<L>, usize);
struct PanelOf<'a, L>(&'a Table<L>, usize);
/// The finished tiles of the panel, or the strip, that is being written, and the place of the first.
struct Below<'a, L>(&'a [Tile<L>], &'a [Envelope<L>], usize);
struct Before<'a, 'b, L>(&'a [(&'b mut Tile<L>, &'b mut Envelope<L>)], usize);

macro_rules! line {
    ($Line:ty, $line:ident, $middle:ident => $tile:expr, $envelope:expr) => {
        impl<L: Lane> Line<L> for $Line {
            #[inline(always)]
            fn at(&self, $middle: usize) -> (&Tile<L>, &Envelope<L>) {
                let $line = self;
                ($tile, $envelope)
            }
        }
    };
}
line!(RowOf<'_, L>, line, at => line.0.tile(line.1, at), line.0.envelope(line.1, at));
line!(PanelOf<'_, L>, line, at => line.0.tile(at, line.1), line.0.envelope(at, line.1));
line!(Below<'_, L>, line, at => &line.0[at - line.2], &line.1[at - line.2]);
line!(Before<'_, '_, L>, line, at => &*line.0[at - line.1].0, &*line.0[at - line.1].1);

#[inline(always)]
fn overlap(first: usize, last: usize, rows: RangeInclusive<usize>) -> RangeInclusive<usize> {
    first.max(*rows.start())..=last.min(*rows.end())
}

impl<U, const ROWS: usize, const VECTORS: usize> Kernel<U, ROWS, VECTORS> {
    #[inline(always)]
    fn finish<L: Lane>(
        &self,
        tile: &mut Tile<L>,
        envelope: &mut Envelope<L>,
        outline: &Outline,
        place: (usize, usize),
    ) where
        U: Unit<L>,
    {
        match seal(self.unit, tile, outline, place.0, place.1, self.prunes) {
            Some(found) => *envelope = found,
            None => envelope.of_row[0] = L::INFINITY,
        }
    }

    #[inline(always)]
    fn product<L: Lane>(
        &mut self,
        factors: Option<(&Table<L>, &Table<L>)>,
        shift: Option<Shift<'_, L>>,
        out: Panel<'_, L>,
    ) where
        U: Unit<L>,
    {
        let Panel { outline, index: panel, tiles, envelopes } = out;
        for row in outline.rows(panel).rev() {
            let at = row - outline.rows(panel).start();
            let tile = &mut tiles[at];
            if let Some((left, right)) = factors {
                let middles = overlap(row, left.outline.last_panel(row), right.outline.rows(panel));
                self.multiply(
                    tile,
                    &RowOf(left, row),
                    &PanelOf(right, panel),
                    middles,
                    outline,
                    (row, panel),
                );
            }
            if let Some((of_row, of_col)) = shift {
                for i in 0..outline.extent(row) {
                    self.shift_row(
                        &mut tile.0[i],
                        of_row[row * TILE + i],
                        Some(&of_col[panel * TILE..]),
                    );
                }
            }
            self.finish(tile, &mut envelopes[at], outline, (row, panel));
        }
    }

    /// An entry with no path gets any value, which reaches only others like it before it is masked.
    #[inline(always)]
    fn paths_to<L: Lane>(&mut self, edges: &Table<L>, toll: &[L], out: Panel<'_, L>)
    where
        U: Unit<L>,
    {
        let Panel { outline, index: panel, tiles, envelopes } = out;
        let (first, cols) = (*outline.rows(panel).start(), outline.extent(panel));
        for row in outline.rows(panel).rev() {
            let (tile, below) = tiles[row - first..].split_first_mut().expect("the row is stored");
            let rows = outline.extent(row);
            if row == panel {
                *tile = Tile::INFINITE;
            } else {
                let (middles, right) = (
                    row + 1..=panel.min(edges.outline.last_panel(row)),
                    Below(below, &envelopes[row + 1 - first..], row + 1),
                );
                self.multiply(tile, &RowOf(edges, row), &right, middles, outline, (row, panel));
            }
            for i in (0..rows).rev() {
                let (entries, later) =
                    tile.0[i..].split_first_mut().expect("the row is in the tile");
                self.relax_row(entries, &edges.tile(row, row).0[i][i + 1..rows], later, cols);
                self.shift_row(entries, L::default(), Some(&toll[panel * TILE..]));
                if row == panel {
                    for k in 0..TILE {
                        entries[k] = if k < i {
                            L::INFINITY
                        } else if k == i {
                            L::default()
                        } else {
                            entries[k]
                        };
                    }
                }
            }
            self.steps += rows;
            self.finish(tile, &mut envelopes[row - first], outline, (row, panel));
        }
    }

    #[inline(always)]
    fn paths_from<L: Lane>(&mut self, edges: &Table<L>, toll: &[L], start: &[L], out: Strip<'_, L>)
    where
        U: Unit<L>,
    {
        let Strip { outline, index: strip, mut tiles } = out;
        let (unit, rows) = (self.unit, outline.extent(strip));
        let (toll, start) = (&toll[strip * TILE..][..TILE], &start[strip * TILE..][..TILE]);
        for panel in strip..strip + tiles.len() {
            let (before, rest) = tiles.split_at_mut(panel - strip);
            let ((tile, envelope), cols) = (&mut rest[0], outline.extent(panel));
            if panel == strip {
                **tile = Tile::INFINITE;
            } else {
                let middles = overlap(strip, panel - 1, edges.outline.rows(panel));
                self.multiply(
                    tile,
                    &Before(before, strip),
                    &PanelOf(edges, panel),
                    middles,
                    outline,
                    (strip, panel),
                );
            }
            // Column `l` is final but for its toll, and passes its paths on to the later columns.
            let mut reaching = 0;
            for l in 0..cols {
                let mut onward = edges.tile(panel, panel).0[l];
                onward[l] = L::INFINITY;
                if panel == strip {
                    tile.0[l][l] = start[l];
                }
                while reaching < rows && outline.end(strip * TILE + reaching) < panel * TILE + l {
                    reaching += 1;
                }
                for i in reaching..if panel == strip { l + 1 } else { rows } {
                    let entries = &mut tile.0[i];
                    let arrival = unit.splat(entries[l].add(toll[i]));
                    let mut j = (l + 1) / U::WIDTH * U::WIDTH;
                    while j < cols {
                        let further = unit.add(arrival, unit.load(&onward[j..]));
                        unit.store(unit.min(unit.load(&entries[j..]), further), &mut entries[j..]);
                        j += U::WIDTH;
                    }
                }
            }
            for i in 0..rows {
                self.shift_row(&mut tile.0[i], toll[i], None);
            }
            self.steps += cols;
            self.finish(tile, envelope, outline, (strip, panel));
        }
    }
}
