//! The sequences to optimise over: how many items and layers, and the levels that each may take.

use std::ops::Range;

use hyperdp_base::{Result, invalid};

/// Sequences of items in increasing lexicographic order, each item a vector of levels. Cells are
/// numbered layer by layer.
///
/// ```
/// use hyperdp_minplus::Shape;
///
/// let three_distinct = Shape::new(3, 1, 5, true, [])?.unwrap();
/// let (levels, _) = three_distinct.minimize(&[1, 1, -1].map(Into::into))?;
/// assert_eq!(levels, [0, 1, 5]);
/// # Ok::<(), hyperdp_base::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Shape {
    pub(super) items: usize,
    pub(super) layers: usize,
    pub(super) top: u64,
    pub(super) strict: bool,
    /// The least and greatest level of each cell, which do not cross. It is empty if all have the full range.
    pub(super) ranges: Vec<(u64, u64)>,
}

/// Consecutive levels that each item admits all or none of.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub(super) start: u64,
    pub(super) len: u64,
}

impl Shape {
    /// Items of `layers` levels from 0 to `top`, which must differ if `strict`. `bounds` has the least
    /// and greatest level of each cell, or nothing. There is no shape if they cross.
    pub fn new(
        items: usize,
        layers: usize,
        top: u64,
        strict: bool,
        bounds: impl IntoIterator<Item = (i64, i64)>,
    ) -> Result<Option<Self>> {
        if top >= 1 << 63 {
            invalid!("the top level must be below 2^63");
        }
        let ranges = bounds.into_iter().map(|(lower, upper)| {
            Some((lower.max(0) as u64, u64::try_from(upper).ok()?.min(top)))
                .filter(|range| range.0 <= range.1)
        });
        Ok(ranges.collect::<Option<_>>().map(|ranges| Self { items, layers, top, strict, ranges }))
    }

    /// Whether there is any such sequence.
    pub fn is_feasible(&self) -> bool {
        if !self.ranges.is_empty() {
            return self.lowest().is_some();
        }
        let distinct =
            (u128::from(self.top) + 1).checked_pow(self.layers.try_into().unwrap_or(u32::MAX));
        !self.strict || distinct.is_none_or(|distinct| distinct >= self.items as u128)
    }

    pub(super) fn range(&self, item: usize, layer: usize) -> (u64, u64) {
        self.ranges.get(layer * self.items + item).copied().unwrap_or((0, self.top))
    }

    pub(super) fn admits(&self, item: usize, layer: usize, interval: Interval) -> bool {
        let (least, most) = self.range(item, layer);
        (least..=most).contains(&interval.start)
    }

    /// From the least level of any of `items` to the greatest.
    pub(super) fn intervals(&self, items: Range<usize>, layer: usize) -> Vec<Interval> {
        if self.ranges.is_empty() {
            return vec![Interval { start: 0, len: self.top + 1 }];
        }
        let ranges = self.ranges[layer * self.items..][items].chunk_by(|a, b| a == b);
        let mut cuts: Vec<u64> = ranges.flat_map(|same| [same[0].0, same[0].1 + 1]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        cuts.windows(2).map(|pair| Interval { start: pair[0], len: pair[1] - pair[0] }).collect()
    }

    /// The least sequence, item by item, if there is any.
    pub(super) fn lowest(&self) -> Option<Vec<u64>> {
        let mut levels = Vec::with_capacity(self.items * self.layers);
        for item in 0..self.items {
            let mut from = 0;
            if let Some(before) = item.checked_sub(1).map(|before| before * self.layers) {
                let level = |layer: usize| levels[before + layer];
                let admits = |layer: &usize| {
                    (self.range(item, *layer).0..=self.range(item, *layer).1)
                        .contains(&level(*layer))
                };
                let shared = (0..self.layers).take_while(admits).count();
                if shared == self.layers && !self.strict {
                    levels.extend_from_within(before..);
                    continue;
                }
                // It follows the item before as far as it can while still having a level to rise to.
                let rises = (0..self.layers.min(shared + 1))
                    .rfind(|&layer| level(layer) < self.range(item, layer).1)?;
                let risen = self.range(item, rises).0.max(level(rises) + 1);
                levels.extend_from_within(before..before + rises);
                levels.push(risen);
                from = rises + 1;
            }
            levels.extend((from..self.layers).map(|layer| self.range(item, layer).0));
        }
        Some(levels)
    }

    /// The least and greatest level of each cell in any sequence, if there is one.
    ///
    /// An item can be exactly the vectors in its ranges from its lowest to its highest. So their common
    /// prefix is fixed, the next level lies between theirs, and the later ones keep their ranges.
    pub fn tightened(&self) -> Option<Vec<(u64, u64)>> {
        let (items, layers, top) = (self.items, self.layers, self.top);
        let cells = || (0..layers).flat_map(|layer| (0..items).map(move |item| (item, layer)));
        let turned = cells().map(|(item, layer)| self.range(items - 1 - item, layer));
        let upside_down = Self {
            ranges: turned.map(|(least, most)| (top - most, top - least)).collect(),
            ..*self
        };
        let (lowest, highest) = (self.lowest()?, upside_down.lowest()?);
        let mut ranges: Vec<_> = cells().map(|(item, layer)| self.range(item, layer)).collect();
        for item in 0..items {
            for layer in 0..layers {
                let range = (
                    lowest[item * layers + layer],
                    top - highest[(items - 1 - item) * layers + layer],
                );
                ranges[layer * items + item] = range;
                if range.0 < range.1 {
                    break;
                }
            }
        }
        Some(ranges)
    }
}
