//! Upper-triangular matrices stored as square tiles, which the kernels read without repacking.

use rayon::prelude::*;

use super::lane::Lane;

/// The side of a tile. Three tiles of `f64` take half of a 48 KiB first-level cache.
pub(super) const TILE: usize = 32;

/// Smaller tables are done sooner by one thread.
const PARALLEL_SIZE: usize = 6 * TILE;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Tile<L>(pub(super) [[L; TILE]; TILE]);

impl<L: Lane> Tile<L> {
    pub(super) const INFINITE: Self = Self([[L::INFINITY; TILE]; TILE]);

    /// Makes the entries below the diagonal or beyond the band infinite, in a tile that lies
    /// `distance` tiles right of the diagonal.
    #[inline(always)]
    pub(super) fn mask(&mut self, distance: usize, band: usize) {
        if distance == 0 || (distance + 1) * TILE > band + 1 {
            for (i, row) in self.0.iter_mut().enumerate() {
                row[..if distance == 0 { i } else { 0 }].fill(L::INFINITY);
                row[(i + band + 1).saturating_sub(distance * TILE).min(TILE)..].fill(L::INFINITY);
            }
        }
    }
}

/// A matrix whose entry `(i, j)` is finite exactly when `i <= j <= i + band`.
///
/// Tiles are stored by *panel*, a column of tiles down to the diagonal. Tiles wholly beyond the
/// band, and the padding past `size`, hold stale values that nothing reads.
pub(super) struct Table<L> {
    tiles: Vec<Tile<L>>,
    pub(super) size: usize,
    pub(super) band: usize,
}

fn tiles_before(panel: usize) -> usize {
    panel * (panel + 1) / 2
}

impl<L: Lane> Table<L> {
    pub(super) fn bytes(size: usize) -> u128 {
        let panels = size.div_ceil(TILE) as u128;
        (panels * (panels + 1) / 2).saturating_mul(size_of::<Tile<L>>() as u128)
    }

    pub(super) fn panel_count(&self) -> usize {
        self.size.div_ceil(TILE)
    }

    /// How many rows, or columns, of the tiles at `index` are inside the matrix.
    #[inline(always)]
    pub(super) fn extent(&self, index: usize) -> usize {
        (self.size - index * TILE).min(TILE)
    }

    /// The farthest from the diagonal that a tile can hold a finite entry.
    #[inline(always)]
    pub(super) fn reach(&self) -> usize {
        self.band.div_ceil(TILE)
    }

    #[inline(always)]
    pub(super) fn tile(&self, row: usize, panel: usize) -> &Tile<L> {
        &self.tiles[tiles_before(panel) + row]
    }

    /// An entry inside the band.
    #[inline]
    pub(super) fn get(&self, i: usize, j: usize) -> L {
        debug_assert!(i <= j && j - i <= self.band && j < self.size);
        self.tile(i / TILE, j / TILE).0[i % TILE][j % TILE]
    }

    pub(super) fn set_diagonal(&mut self, i: usize, value: L) {
        self.tiles[tiles_before(i / TILE) + i / TILE].0[i % TILE][i % TILE] = value;
    }

    /// The panels, longest first, which is the order that balances threads best.
    pub(super) fn panels(&mut self) -> impl Iterator<Item = (usize, &mut [Tile<L>])> + Send {
        let count = self.panel_count();
        let mut rest = &mut self.tiles[..tiles_before(count)];
        (0..count).rev().map(move |panel| {
            (panel, rest.split_off_mut(tiles_before(panel)..).expect("the table holds every panel"))
        })
    }

    /// The rows of tiles from the diagonal rightwards, longest first.
    pub(super) fn strips(&mut self) -> Vec<Vec<&mut Tile<L>>> {
        let mut strips: Vec<Vec<&mut Tile<L>>> =
            (0..self.panel_count()).map(|_| Vec::new()).collect();
        for (_, tiles) in self.panels() {
            strips.iter_mut().zip(tiles).for_each(|(strip, tile)| strip.push(tile));
        }
        strips.iter_mut().for_each(|strip| strip.reverse());
        strips
    }

    /// Sets the entries by calling `write(i, j, entries)` for stretches of row `i` from column `j`.
    pub(super) fn fill(&mut self, write: impl Fn(usize, usize, &mut [L]) + Sync) {
        let (size, band, reach) = (self.size, self.band, self.reach());
        share(size, self.panels(), |(panel, tiles)| {
            for (row, tile) in tiles.iter_mut().enumerate().skip(panel.saturating_sub(reach)) {
                for (i, entries) in (row * TILE..size).zip(&mut tile.0) {
                    let start = (panel * TILE).max(i);
                    write(
                        i,
                        start,
                        &mut entries[start - panel * TILE..(size - panel * TILE).min(TILE)],
                    );
                }
                tile.mask(panel - row, band);
            }
        });
    }

    /// Copies a stretch of row `i` from column `j >= i`, at most a tile long.
    pub(super) fn read(&self, i: usize, j: usize, into: &mut [L]) {
        let (near, far) = into.split_at_mut(into.len().min(TILE - j % TILE));
        near.copy_from_slice(&self.tile(i / TILE, j / TILE).0[i % TILE][j % TILE..][..near.len()]);
        if !far.is_empty() {
            far.copy_from_slice(&self.tile(i / TILE, j / TILE + 1).0[i % TILE][..far.len()]);
        }
    }
}

/// Whether work on a table of this size is shared among threads.
pub(super) fn is_shared(size: usize) -> bool {
    size > PARALLEL_SIZE && rayon::current_num_threads() > 1
}

/// Runs `work` on each job. Threads take them in order as they become free.
pub(super) fn share<J: Send>(
    size: usize,
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(J) + Sync,
) {
    if is_shared(size) { jobs.par_bridge().for_each(&work) } else { jobs.for_each(work) }
}

/// Spare tables. Fresh memory costs a page fault every 4 KiB, which would rival the kernels.
#[derive(Default)]
pub(super) struct Pool<L>(Vec<Vec<Tile<L>>>);

impl<L: Lane> Pool<L> {
    /// A table with stale entries.
    pub(super) fn take(&mut self, size: usize, band: usize) -> Table<L> {
        let count = tiles_before(size.div_ceil(TILE));
        let mut tiles = self.0.pop().filter(|tiles| tiles.len() >= count).unwrap_or_default();
        if tiles.is_empty() && is_shared(size) {
            (0..count).into_par_iter().map(|_| Tile::INFINITE).collect_into_vec(&mut tiles);
        } else if tiles.is_empty() {
            tiles = vec![Tile::INFINITE; count];
        }
        Table { tiles, size, band: band.min(size - 1) }
    }

    pub(super) fn give(&mut self, table: Table<L>) {
        self.0.push(table.tiles);
    }
}
