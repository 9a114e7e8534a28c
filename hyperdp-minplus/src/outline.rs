//! Which entries of a table are finite, and which of its tiles are stored.

use std::ops::RangeInclusive;

/// The side of a tile. Three tiles of `f64` take half of a 48 KiB first-level cache.
pub(super) const TILE: usize = 32;

/// Entry `(i, j)` is finite exactly when `i <= j <= ends[i]`, and the ends never fall.
///
/// Tiles are stored by *panel*, a column of tiles down to the diagonal. Those with no finite entry
/// are left out, and so are those more than `reach` from the diagonal, whose entries are unknown.
#[derive(Clone, Default)]
pub(super) struct Outline {
    pub(super) ends: Vec<u32>,
    pub(super) reach: usize,
    /// For each panel, its first stored row of tiles, and how many tiles come before it.
    panels: Vec<(usize, usize)>,
}

impl Outline {
    pub(super) fn set(&mut self, ends: impl Iterator<Item = usize>, reach: usize) {
        self.ends.clear();
        self.ends.extend(ends.map(|end| end as u32));
        self.reach = reach.min(self.panel_count());
        self.panels.clear();
        let mut before = 0;
        for panel in 0..self.panel_count() {
            let first = (self.first_reaching(panel * TILE) / TILE).max(panel.saturating_sub(reach));
            self.panels.push((first, before));
            before += panel + 1 - first;
        }
        self.panels.push((0, before));
    }

    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.ends.len()
    }

    #[inline(always)]
    pub(super) fn panel_count(&self) -> usize {
        self.size().div_ceil(TILE)
    }

    pub(super) fn tile_count(&self) -> usize {
        self.panels[self.panel_count()].1
    }

    /// How many rows, or columns, of the tiles at `index` are inside the matrix.
    #[inline(always)]
    pub(super) fn extent(&self, index: usize) -> usize {
        (self.size() - index * TILE).min(TILE)
    }

    #[inline(always)]
    pub(super) fn end(&self, i: usize) -> usize {
        self.ends[i] as usize
    }

    /// The first row that is finite in column `j`.
    #[inline]
    pub(super) fn first_reaching(&self, j: usize) -> usize {
        self.ends.partition_point(|&end| (end as usize) < j)
    }

    /// The rows of the stored tiles in a panel.
    #[inline(always)]
    pub(super) fn rows(&self, panel: usize) -> RangeInclusive<usize> {
        self.panels[panel].0..=panel
    }

    /// The last panel that stores a tile in this row of tiles.
    #[inline(always)]
    pub(super) fn last_panel(&self, row: usize) -> usize {
        (self.end(row * TILE + self.extent(row) - 1) / TILE).min(row + self.reach)
    }

    #[inline(always)]
    pub(super) fn index(&self, row: usize, panel: usize) -> usize {
        let (first, before) = self.panels[panel];
        before + row - first
    }

    /// The longest finite entry that is stored, as its distance from the diagonal.
    pub(super) fn width(&self) -> usize {
        let widest = (0..).zip(&self.ends).map(|(i, end)| (end - i) as usize).max();
        widest.unwrap_or(0).min((self.reach + 1) * TILE - 1)
    }

    /// Whether so many tiles meet in one of a product that testing them pays.
    #[inline(always)]
    pub(super) fn is_deep(&self) -> bool {
        self.reach > 3 && self.panel_count() > 4
    }

    /// The ends of the paths of any number of edges.
    pub(super) fn closure(&self) -> Vec<usize> {
        let mut ends: Vec<usize> = (0..self.size()).collect();
        (0..self.size()).rev().for_each(|i| ends[i] = ends[self.end(i)]);
        ends
    }
}
