//! Products of tiles, with the steps that envelopes rule out left out. As in `kernel.rs`,
//! everything is inlined.
#![allow(clippy::needless_range_loop)]

use std::ops::RangeInclusive;

use super::lane::Lane;
use super::outline::{Outline, TILE};
use super::table::{Envelope, Tile};
use super::unit::Unit;

/// How many middles ahead envelopes are drawn into the cache.
const AHEAD: usize = 6;

/// A row or a column of tiles.
pub(super) trait Line<L> {
    fn at(&self, middle: usize) -> (&Tile<L>, &Envelope<L>);
}

/// The part of two tiles that takes part in a product.
#[derive(Clone, Copy)]
struct Extent {
    rows: usize,
    /// A bit for each column of the left tile, and row of the right.
    depths: u32,
    cols: usize,
    /// The left tile is on the diagonal, so its row `i` is infinite before column `i`.
    left_is_triangle: bool,
    /// The result's old entries are stale, and are not read.
    is_first: bool,
}

pub(super) struct Kernel<U, const ROWS: usize, const VECTORS: usize> {
    pub(super) unit: U,
    pub(super) prunes: bool,
    pub(super) steps: usize,
    /// The middle that did most for the last tile, which is next to this one.
    pub(super) best_middle: usize,
}

impl<U, const ROWS: usize, const VECTORS: usize> Kernel<U, ROWS, VECTORS> {
    /// Sets the tile at `(row, panel)` to the least product of `left` and `right` at any of `middles`.
    ///
    /// It starts at the last tile's best middle and works outwards, so that the tile is soon good
    /// enough to rule out the rest.
    #[inline(always)]
    pub(super) fn multiply<L: Lane>(
        &mut self,
        out: &mut Tile<L>,
        left: &impl Line<L>,
        right: &impl Line<L>,
        middles: RangeInclusive<usize>,
        outline: &Outline,
        (row, panel): (usize, usize),
    ) where
        U: Unit<L>,
    {
        let (first, last) = middles.into_inner();
        let (prunes, mut least) = (
            self.prunes && outline.is_deep() && last > first + 1 && outline.extent(row) == TILE,
            None,
        );
        let (unit, start) =
            (self.unit, if prunes { self.best_middle.clamp(first, last) } else { first });
        let outwards = Outwards { first, start, last };
        let (rows, cols) = (outline.extent(row), if prunes { TILE } else { outline.extent(panel) });
        let (mut above, mut is_stale) = (Envelope::NONE, true);
        for step in 0..=last - first {
            let (middle, next) = (outwards.at(step), outwards.at(step + 1));

            // A row's envelopes lie far apart.
            let coming = std::ptr::from_ref(left.at(outwards.at(step + AHEAD)).1);
            for line in 0..size_of::<Envelope<L>>() / 64 {
                unit.prefetch(coming.wrapping_byte_add(64 * line).cast());
            }
            let ((left_tile, left_bound), (right_tile, right_bound)) =
                (left.at(middle), right.at(middle));
            let mut depths = u32::MAX >> (TILE - outline.extent(middle));
            let is_bounded = prunes && left_bound.is_known() && right_bound.is_known();
            // The first product of two bounded tiles leaves no entry infinite.
            if is_bounded && least.is_some() {
                if is_stale {
                    // Only a tile with an envelope has padding that can be trusted.
                    for entries in &mut out.0[..if outline.extent(panel) < TILE { TILE } else { 0 }]
                    {
                        let end = entries[outline.extent(panel) - 1];
                        entries[outline.extent(panel)..].fill(end);
                    }
                    (above, is_stale) = (Envelope::of::<U, true>(unit, out, TILE / 2), false);
                }
                depths = left_bound.useful(unit, right_bound, &above);
            }
            if depths != 0 {
                let extent = Extent {
                    rows,
                    depths,
                    cols,
                    left_is_triangle: middle == row,
                    is_first: step == 0,
                };
                self.relax(out, left_tile, right_tile, [left.at(next).0, right.at(next).0], extent);
                self.steps += depths.count_ones() as usize;
                is_stale = true;
                if is_bounded {
                    let estimate = left_bound.estimate(unit, right_bound);
                    if least.is_none() || Some(estimate) < least {
                        (self.best_middle, least) = (middle, Some(estimate));
                    }
                }
            }
        }
    }

    /// `out = min(out, left ⊗ right)`. Meanwhile the tiles `ahead` are drawn into the cache.
    #[inline(always)]
    fn relax<L: Lane>(
        &self,
        out: &mut Tile<L>,
        left: &Tile<L>,
        right: &Tile<L>,
        ahead: [&Tile<L>; 2],
        extent: Extent,
    ) where
        U: Unit<L>,
    {
        let (unit, width) = (self.unit, VECTORS * U::WIDTH);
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
                let mut depths =
                    if extent.left_is_triangle { extent.depths >> i << i } else { extent.depths };
                while depths != 0 {
                    let l = depths.trailing_zeros() as usize % TILE;
                    depths &= depths - 1;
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
    pub(super) fn relax_row<L: Lane>(
        &self,
        out: &mut [L],
        row: &[L],
        right: &[[L; TILE]],
        cols: usize,
    ) where
        U: Unit<L>,
    {
        let (unit, width) = (self.unit, VECTORS * U::WIDTH);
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
    pub(super) fn shift_row<L: Lane>(&self, row: &mut [L; TILE], all: L, each: Option<&[L]>)
    where
        U: Unit<L>,
    {
        let unit = self.unit;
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

/// The numbers from `first` to `last`, by their distance from `start`.
struct Outwards {
    first: usize,
    start: usize,
    last: usize,
}

impl Outwards {
    /// The last one repeats.
    #[inline(always)]
    fn at(&self, step: usize) -> usize {
        let (below, above) = (self.start - self.first, self.last - self.start);
        let step = step.min(below + above);
        match step > 2 * below.min(above) {
            true if below < above => self.first + step,
            true => self.last - step,
            false if step % 2 == 1 => self.start - step.div_ceil(2),
            false => self.start + step / 2,
        }
    }
}
