//! Bounds on tiles by a row term plus a column term, and the steps of a product that they rule out.
//!
//! If `left(i,l) >= a(i) + α(l)`, `right(l,j) >= β(l) + b(j)` and `out(i,j) <= c(i) + γ(j)`, then no
//! sum through `l` improves `out` unless `α(l) + β(l) + min(a - c) + min(b - γ)` is negative.
//!
//! As in `kernel.rs`, everything is inlined.
#![allow(clippy::needless_range_loop)]

use super::lane::Lane;
use super::outline::{Outline, TILE};
use super::table::{Envelope, Tile};
use super::unit::Unit;

/// The least of `a - b`, or with `ADDS` of `a + b`.
#[inline(always)]
fn least<L: Lane, U: Unit<L>, const ADDS: bool>(unit: U, a: &[L; TILE], b: &[L; TILE]) -> L {
    let mut least = unit.splat(L::default());
    for across in 0..TILE / U::WIDTH {
        let (a, b) = (unit.load(&a[across * U::WIDTH..]), unit.load(&b[across * U::WIDTH..]));
        let next = if ADDS { unit.add(a, b) } else { unit.less(a, b) };
        least = if across == 0 { next } else { unit.min(least, next) };
    }
    unit.least(least)
}

impl<L: Lane> Envelope<L> {
    /// One column of the tile, which must be finite, and the extreme of what the others add to it.
    #[inline(always)]
    pub(super) fn of<U: Unit<L>, const IS_ABOVE: bool>(
        unit: U,
        tile: &Tile<L>,
        column: usize,
    ) -> Self {
        let (mut envelope, zero) = (Self::NONE, unit.splat(L::default()));
        for across in 0..TILE / U::WIDTH {
            let (j, mut least) = (across * U::WIDTH, zero);
            for i in 0..TILE {
                envelope.of_row[i] = tile.0[i][column];
                let (entries, own) = (unit.load(&tile.0[i][j..]), unit.splat(tile.0[i][column]));
                let rest = if IS_ABOVE { unit.less(own, entries) } else { unit.less(entries, own) };
                least = if i == 0 { rest } else { unit.min(least, rest) };
            }
            unit.store(
                if IS_ABOVE { unit.less(zero, least) } else { least },
                &mut envelope.of_col[j..],
            );
        }
        envelope
    }

    /// About the product's entry in the middle of the tile, where this is the left factor's.
    #[inline(always)]
    pub(super) fn estimate<U: Unit<L>>(&self, unit: U, right: &Self) -> L {
        least::<L, U, true>(unit, &self.of_col, &right.of_row).saturating_add(self.of_row[TILE / 2])
    }

    /// A bit for each `l` that may improve a tile that is under `out`.
    #[inline(always)]
    pub(super) fn useful<U: Unit<L>>(&self, unit: U, right: &Self, out: &Self) -> u32 {
        let rows = least::<L, U, false>(unit, &self.of_row, &out.of_row);
        let cols = least::<L, U, false>(unit, &right.of_col, &out.of_col);
        let (room, mut useful) = (rows.times(-1).saturating_add(cols.times(-1)), 0);
        if least::<L, U, true>(unit, &self.of_col, &right.of_row) < room {
            for l in 0..TILE {
                useful |= u32::from(self.of_col[l].add(right.of_row[l]) < room) << l;
            }
        }
        useful
    }
}

/// Makes a finished tile infinite outside the outline, and gives its envelope from below. A tile
/// that the outline's far edge crosses has none.
#[inline(always)]
pub(super) fn seal<L: Lane, U: Unit<L>>(
    unit: U,
    tile: &mut Tile<L>,
    outline: &Outline,
    row: usize,
    panel: usize,
    prunes: bool,
) -> Option<Envelope<L>> {
    let (first, rows, cols) = (panel * TILE, outline.extent(row), outline.extent(panel));
    let is_whole = outline.end(row * TILE) >= first + cols - 1;
    if row == panel || !is_whole {
        for i in 0..rows {
            let (start, end) = (
                if row == panel { i } else { 0 },
                (outline.end(row * TILE + i) + 1).saturating_sub(first),
            );
            for j in 0..TILE {
                tile.0[i][j] = if start <= j && j < end { tile.0[i][j] } else { L::INFINITY };
            }
        }
    }
    if !(prunes && is_whole && rows == TILE && outline.is_deep()) {
        return None;
    }
    // Padding that repeats the last column does so in a product too, and spoils no bound.
    if cols < TILE {
        for entries in &mut tile.0 {
            let last = entries[cols - 1];
            entries[cols..].fill(last);
        }
    }
    Some(Envelope::of::<U, false>(unit, tile, if row == panel { TILE - 1 } else { TILE / 2 }))
}
