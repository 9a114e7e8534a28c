//! The inner loops. Everything here is inlined into the function that dispatch picks, and uses no
//! closure, because only inlined code gets that function's vector instructions.
#![allow(clippy::needless_range_loop)]

use super::lane::Lane;
use super::table::{TILE, Table, Tile};
use super::unit::Unit;

/// What to add to each row and to each column of a product. Both are padded to whole tiles.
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
        panel: usize,
        out: &'a mut [Tile<L>],
    },
    /// A panel of `X(i,k) = toll[k] + min over l > i of edges(i,l) + X(l,k)`, with `X(k,k) = 0`.
    PathsTo { edges: &'a Table<L>, toll: &'a [L], panel: usize, out: &'a mut [Tile<L>] },
    /// A strip of `Y(k,j) = toll[k] + min over l < j of Y(k,l) + edges(l,j)`, with
    /// `Y(k,k) = toll[k] + start[k]`.
    PathsFrom {
        edges: &'a Table<L>,
        toll: &'a [L],
        start: &'a [L],
        strip: usize,
        out: Vec<&'a mut Tile<L>>,
    },
    /// A tile's worth of `row ⊗ right`.
    Row { row: &'a [L], right: &'a Table<L>, panel: usize, out: &'a mut [L] },
}

/// The part of two tiles that takes part in a product.
#[derive(Clone, Copy)]
struct Extent {
    rows: usize,
    depth: usize,
    cols: usize,
    /// The left tile is on the diagonal, so its row `i` is infinite before column `i`.
    left_is_triangle: bool,
    /// The result's old entries are stale, and are not read.
    is_first: bool,
}

impl<L: Lane> Task<'_, L> {
    /// Does the work, holding blocks of `ROWS` rows and `VECTORS` vectors in registers.
    #[inline(always)]
    pub(super) fn run<U: Unit<L>, const ROWS: usize, const VECTORS: usize>(self, unit: U) {
        let kernel = Kernel::<U, ROWS, VECTORS>(unit);
        match self {
            Self::Product { left, right, shift, panel, out } => {
                kernel.product(left, right, shift, panel, out)
            }
            Self::PathsTo { edges, toll, panel, out } => kernel.paths_to(edges, toll, panel, out),
            Self::PathsFrom { edges, toll, start, strip, mut out } => {
                kernel.paths_from(edges, toll, start, strip, &mut out);
            }
            Self::Row { row, right, panel, out } => {
                out.fill(L::INFINITY);
                for middle in panel.saturating_sub(right.reach())..=panel {
                    let row = &row[middle * TILE..][..right.extent(middle)];
                    kernel.relax_row(out, row, &right.tile(middle, panel).0, right.extent(panel));
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Kernel<U, const ROWS: usize, const VECTORS: usize>(U);

impl<U, const ROWS: usize, const VECTORS: usize> Kernel<U, ROWS, VECTORS> {
    #[inline(always)]
    fn product<L: Lane>(
        self,
        left: &Table<L>,
        right: &Table<L>,
        shift: Option<Shift<'_, L>>,
        panel: usize,
        out: &mut [Tile<L>],
    ) where
        U: Unit<L>,
    {
        let band = left.band + right.band;
        for row in panel.saturating_sub(band.div_ceil(TILE))..=panel {
            let tile = &mut out[row];
            let (rows, cols) = (left.extent(row), left.extent(panel));
            let first = row.max(panel.saturating_sub(right.reach()));
            for middle in first..=panel.min(row + left.reach()) {
                let extent = Extent {
                    rows,
                    depth: left.extent(middle),
                    cols,
                    left_is_triangle: middle == row,
                    is_first: middle == first,
                };
                let next = if middle < panel {
                    (row, middle + 1)
                } else {
                    ((row + 1).min(panel), (row + 1).min(panel))
                };
                let ahead = [left.tile(next.0, next.1), right.tile(next.1, panel)];
                self.relax(tile, left.tile(row, middle), right.tile(middle, panel), ahead, extent);
            }
            if let Some((of_row, of_col)) = shift {
                for i in 0..rows {
                    self.shift_row(
                        &mut tile.0[i],
                        of_row[row * TILE + i],
                        Some(&of_col[panel * TILE..]),
                    );
                }
            }
            tile.mask(panel - row, band);
        }
    }

    #[inline(always)]
    fn paths_to<L: Lane>(self, edges: &Table<L>, toll: &[L], panel: usize, out: &mut [Tile<L>])
    where
        U: Unit<L>,
    {
        let cols = edges.extent(panel);
        for row in (0..=panel).rev() {
            let (tile, below) = out[row..].split_first_mut().expect("a panel reaches the diagonal");
            if row == panel {
                *tile = Tile::INFINITE;
            }
            let rows = edges.extent(row);
            for middle in row + 1..=panel.min(row + edges.reach()) {
                let extent = Extent {
                    rows,
                    depth: edges.extent(middle),
                    cols,
                    left_is_triangle: false,
                    is_first: middle == row + 1,
                };
                let ahead = if middle < panel {
                    [edges.tile(row, middle + 1), &below[middle - row]]
                } else {
                    [edges.tile(row, row), edges.tile(row.saturating_sub(1), row)]
                };
                self.relax(tile, edges.tile(row, middle), &below[middle - row - 1], ahead, extent);
            }
            for i in (0..rows).rev() {
                let (entries, later) =
                    tile.0[i..].split_first_mut().expect("the row is in the tile");
                self.relax_row(entries, &edges.tile(row, row).0[i][i + 1..rows], later, cols);
                self.shift_row(entries, L::default(), Some(&toll[panel * TILE..]));
                if row == panel {
                    entries[..i].fill(L::INFINITY);
                    entries[i] = L::default();
                }
            }
        }
    }

    #[inline(always)]
    fn paths_from<L: Lane>(
        self,
        edges: &Table<L>,
        toll: &[L],
        start: &[L],
        strip: usize,
        out: &mut [&mut Tile<L>],
    ) where
        U: Unit<L>,
    {
        let (unit, rows) = (self.0, edges.extent(strip));
        let (toll, start) = (&toll[strip * TILE..][..TILE], &start[strip * TILE..][..TILE]);
        for panel in strip..edges.panel_count() {
            let (before, rest) = out.split_at_mut(panel - strip);
            let (tile, cols) = (&mut *rest[0], edges.extent(panel));
            if panel == strip {
                *tile = Tile::INFINITE;
            }
            let first = strip.max(panel.saturating_sub(edges.reach()));
            for middle in first..panel {
                let extent = Extent {
                    rows,
                    depth: TILE,
                    cols,
                    left_is_triangle: middle == strip,
                    is_first: middle == first,
                };
                let ahead = [
                    &**before.get(middle + 1 - strip).unwrap_or(&before[0]),
                    edges.tile(middle + 1, panel),
                ];
                self.relax(tile, before[middle - strip], edges.tile(middle, panel), ahead, extent);
            }
            // Column `l` is final but for its toll, and passes its paths on to the later columns.
            for l in 0..cols {
                let mut onward = edges.tile(panel, panel).0[l];
                onward[l] = L::INFINITY;
                if panel == strip {
                    tile.0[l][l] = start[l];
                }
                for i in 0..if panel == strip { l + 1 } else { rows } {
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
            tile.mask(panel - strip, edges.size);
        }
    }

    /// `out = min(out, left ⊗ right)`: nearly all of the time is spent here. Meanwhile the tiles
    /// `ahead` are drawn into the cache.
    #[inline(always)]
    fn relax<L: Lane>(
        self,
        out: &mut Tile<L>,
        left: &Tile<L>,
        right: &Tile<L>,
        ahead: [&Tile<L>; 2],
        extent: Extent,
    ) where
        U: Unit<L>,
    {
        let (unit, width) = (self.0, VECTORS * U::WIDTH);
        for across in 0..extent.cols.min(TILE).div_ceil(width) {
            let j = across * width;
            for down in 0..extent.rows.min(TILE).div_ceil(ROWS) {
                let i = down * ROWS;
                let (out, left) = (&mut out.0[i..i + ROWS], &left.0[i..i + ROWS]);
                let mut best = [[unit.splat(L::INFINITY); VECTORS]; ROWS];
                if !extent.is_first {
                    for r in 0..ROWS {
                        for v in 0..VECTORS {
                            best[r][v] = unit.load(&out[r][j + v * U::WIDTH..]);
                        }
                    }
                }
                for l in if extent.left_is_triangle { i } else { 0 }..extent.depth.min(TILE) {
                    unit.prefetch(
                        ahead[0].0.as_ptr().cast::<L>().wrapping_add(i * TILE + l * ROWS),
                    );
                    unit.prefetch(
                        ahead[1].0.as_ptr().cast::<L>().wrapping_add(i * TILE + l * ROWS),
                    );
                    let mut onward = [unit.splat(L::INFINITY); VECTORS];
                    for v in 0..VECTORS {
                        onward[v] = unit.load(&right.0[l][j + v * U::WIDTH..]);
                    }
                    for r in 0..ROWS {
                        let first = unit.splat(left[r][l]);
                        for v in 0..VECTORS {
                            best[r][v] = unit.min(best[r][v], unit.add(first, onward[v]));
                        }
                    }
                }
                for r in 0..ROWS {
                    for v in 0..VECTORS {
                        unit.store(best[r][v], &mut out[r][j + v * U::WIDTH..]);
                    }
                }
            }
        }
    }

    /// `out = min(out, row ⊗ right)` in the first `cols` columns.
    #[inline(always)]
    fn relax_row<L: Lane>(self, out: &mut [L], row: &[L], right: &[[L; TILE]], cols: usize)
    where
        U: Unit<L>,
    {
        let (unit, width) = (self.0, VECTORS * U::WIDTH);
        for across in 0..cols.min(TILE).div_ceil(width) {
            let j = across * width;
            let mut best = [unit.splat(L::INFINITY); VECTORS];
            for v in 0..VECTORS {
                best[v] = unit.load(&out[j + v * U::WIDTH..]);
            }
            // Backwards, so that the row which the caller finished last is needed last.
            for (&first, onward) in row.iter().zip(right).rev() {
                for v in 0..VECTORS {
                    best[v] = unit.min(
                        best[v],
                        unit.add(unit.splat(first), unit.load(&onward[j + v * U::WIDTH..])),
                    );
                }
            }
            for v in 0..VECTORS {
                unit.store(best[v], &mut out[j + v * U::WIDTH..]);
            }
        }
    }

    /// Adds `all`, and each column's own amount, to a row of a tile.
    #[inline(always)]
    fn shift_row<L: Lane>(self, row: &mut [L; TILE], all: L, each: Option<&[L]>)
    where
        U: Unit<L>,
    {
        let unit = self.0;
        for across in 0..TILE / U::WIDTH {
            let j = across * U::WIDTH;
            let mut sum = unit.add(unit.load(&row[j..]), unit.splat(all));
            if let Some(each) = each {
                sum = unit.add(sum, unit.load(&each[j..]));
            }
            unit.store(sum, &mut row[j..]);
        }
    }
}
