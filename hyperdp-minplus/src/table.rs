//! Upper-triangular matrices stored as square tiles, which the kernels read without repacking.

use rayon::prelude::*;

use super::lane::Lane;
use super::outline::{Outline, TILE};

/// Tables with fewer tiles are done sooner by one thread.
const PARALLEL_SIZE: usize = 6 * TILE;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Tile<L>(pub(super) [[L; TILE]; TILE]);

impl<L: Lane> Tile<L> {
    pub(super) const INFINITE: Self = Self([[L::INFINITY; TILE]; TILE]);
}

/// A term for each row and one for each column, whose sums bound a tile's entries on one side.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Envelope<L> {
    pub(super) of_row: [L; TILE],
    pub(super) of_col: [L; TILE],
}

impl<L: Lane> Envelope<L> {
    /// For a tile that has none.
    pub(super) const NONE: Self = Self { of_row: [L::INFINITY; TILE], of_col: [L::INFINITY; TILE] };

    #[inline(always)]
    pub(super) fn is_known(&self) -> bool {
        self.of_row[0] < L::INFINITY
    }
}

/// The padding past the size may hold anything, unless a tile has an envelope.
#[derive(Default)]
pub(super) struct Table<L> {
    pub(super) outline: Outline,
    tiles: Vec<Tile<L>>,
    /// From below.
    envelopes: Vec<Envelope<L>>,
}

/// The stored tiles of one panel.
pub(super) struct Panel<'a, L> {
    pub(super) outline: &'a Outline,
    pub(super) index: usize,
    pub(super) tiles: &'a mut [Tile<L>],
    pub(super) envelopes: &'a mut [Envelope<L>],
}

/// The stored tiles of one row, from the diagonal rightwards.
pub(super) struct Strip<'a, L> {
    pub(super) outline: &'a Outline,
    pub(super) index: usize,
    pub(super) tiles: Vec<(&'a mut Tile<L>, &'a mut Envelope<L>)>,
}

impl<L: Lane> Table<L> {
    /// The most memory for this size and reach.
    pub(super) fn bytes(size: usize, reach: usize) -> u128 {
        let panels = size.div_ceil(TILE) as u128;
        let beyond = panels.saturating_sub(reach as u128 + 1);
        let tiles = (panels * (panels + 1) - beyond * (beyond + 1)) / 2;
        tiles.saturating_mul((size_of::<Tile<L>>() + size_of::<Envelope<L>>()) as u128)
            + 5 * size as u128
    }

    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.outline.size()
    }

    #[inline(always)]
    pub(super) fn tile(&self, row: usize, panel: usize) -> &Tile<L> {
        &self.tiles[self.outline.index(row, panel)]
    }

    #[inline(always)]
    pub(super) fn envelope(&self, row: usize, panel: usize) -> &Envelope<L> {
        &self.envelopes[self.outline.index(row, panel)]
    }

    /// A finite entry that is stored.
    #[inline]
    pub(super) fn get(&self, i: usize, j: usize) -> L {
        debug_assert!(
            i <= j && j <= self.outline.end(i) && j / TILE - i / TILE <= self.outline.reach
        );
        self.tile(i / TILE, j / TILE).0[i % TILE][j % TILE]
    }

    pub(super) fn set_diagonal(&mut self, i: usize, value: L) {
        self.tiles[self.outline.index(i / TILE, i / TILE)].0[i % TILE][i % TILE] = value;
    }

    /// The panels, longest first, which is the order that balances threads best.
    pub(super) fn panels(&mut self) -> impl Iterator<Item = Panel<'_, L>> + Send {
        let (outline, count) = (&self.outline, self.outline.tile_count());
        let (mut tiles, mut envelopes) = (&mut self.tiles[..count], &mut self.envelopes[..count]);
        (0..outline.panel_count()).rev().map(move |index| {
            let start = outline.index(*outline.rows(index).start(), index);
            let parts = tiles.split_off_mut(start..).zip(envelopes.split_off_mut(start..));
            let (tiles, envelopes) = parts.expect("the table holds every panel");
            Panel { outline, index, tiles, envelopes }
        })
    }

    /// The strips, longest first.
    pub(super) fn strips(&mut self) -> Vec<Strip<'_, L>> {
        let (outline, mut stored) = (&self.outline, self.tiles.iter_mut().zip(&mut self.envelopes));
        let mut strips: Vec<_> = (0..outline.panel_count())
            .map(|index| Strip { outline, index, tiles: Vec::new() })
            .collect();
        for row in (0..outline.panel_count()).flat_map(|panel| outline.rows(panel)) {
            strips[row].tiles.extend(stored.next());
        }
        strips
    }

    /// Copies the finite entries of a stretch of row `i` from column `j >= i`, at most a tile long.
    pub(super) fn read(&self, i: usize, j: usize, into: &mut [L]) {
        let finite = into.len().min((self.outline.end(i) + 1).saturating_sub(j));
        let (near, far) = into[..finite].split_at_mut(finite.min(TILE - j % TILE));
        if !near.is_empty() {
            near.copy_from_slice(
                &self.tile(i / TILE, j / TILE).0[i % TILE][j % TILE..][..near.len()],
            );
        }
        if !far.is_empty() {
            far.copy_from_slice(&self.tile(i / TILE, j / TILE + 1).0[i % TILE][..far.len()]);
        }
    }
}

impl<L: Lane> Panel<'_, L> {
    /// Sets the entries by calling `write(i, j, entries)` for stretches of row `i` from column `j`.
    pub(super) fn fill(&mut self, write: &impl Fn(usize, usize, &mut [L])) {
        let (first, cols) = (self.index * TILE, self.outline.extent(self.index));
        for (row, tile) in self.outline.rows(self.index).zip(&mut *self.tiles) {
            for (i, entries) in (row * TILE..self.outline.size()).zip(&mut tile.0) {
                write(i, first.max(i), &mut entries[i.saturating_sub(first)..cols]);
            }
        }
    }
}

/// Whether work on a table of this size is shared among threads.
pub(super) fn is_shared(size: usize) -> bool {
    size > PARALLEL_SIZE && rayon::current_num_threads() > 1
}

/// Spare tables. Fresh memory costs a page fault every 4 KiB, which would rival the kernels.
#[derive(Default)]
pub(super) struct Pool<L>(Vec<Table<L>>);

impl<L: Lane> Pool<L> {
    /// A table with stale entries.
    pub(super) fn take(&mut self, ends: impl Iterator<Item = usize>, reach: usize) -> Table<L> {
        let mut table = self.0.pop().unwrap_or_default();
        table.outline.set(ends, reach);
        Self::make_room(&mut table);
        table
    }

    /// Apart from `take`, so that it is compiled once for each lane.
    fn make_room(table: &mut Table<L>) {
        let count = table.outline.tile_count();
        if table.tiles.len() < count {
            // Room for a whole triangle costs nothing until it is touched, and saves copying.
            let panels = table.outline.panel_count();
            let room = count.max(panels * (table.outline.reach + 1)).min(panels * (panels + 1) / 2);
            if table.tiles.capacity() < count {
                table.tiles = Vec::new();
                table.tiles.reserve_exact(room);
            }
            let missing = count - table.tiles.len();
            if is_shared(table.size()) {
                table.tiles.par_extend((0..missing).into_par_iter().map(|_| Tile::INFINITE));
            }
            table.tiles.resize(count, Tile::INFINITE);
            table.envelopes.resize(count, Envelope::NONE);
        }
    }

    pub(super) fn give(&mut self, table: Table<L>) {
        self.0.push(table);
    }
}
