//! Whether the tails of an arc have disjoint tags.

use super::Tags;
use crate::{Limits, Result, StateId};

/// Checks the limits before the tags of an arc's `tails` are compared: at once if one is long.
#[inline]
pub(super) fn check_before(
    tags: &Tags,
    arc: usize,
    tails: &[StateId],
    limits: &Limits,
) -> Result<()> {
    let is_long =
        tails.len() > 64 || tails.iter().any(|tail| tags.get(tail.index()).rows.len() > 64);
    if is_long { limits.check() } else { limits.check_step(arc) }
}

/// The positions of two tails whose tags share a cell, and that cell.
#[inline]
pub(super) fn overlap(tags: &Tags, tails: &[StateId]) -> Option<([usize; 2], (u32, u32))> {
    let tag = |at: usize| tags.get(tails[at].index());
    match tails.len() {
        0 | 1 => return None,
        2 => return Some(([0, 1], tag(0).shared(tag(1))?)),
        _ => {}
    }
    // A sweep down the rows compares only the tails that are open at the same row.
    let runs = (0..tails.len()).flat_map(|at| tag(at).rows.iter().map(move |&run| (run, at)));
    let mut runs: Vec<_> = runs.collect();
    runs.sort_unstable();
    let mut open: Vec<(u32, usize)> = Vec::new();
    for ((start, end), at) in runs {
        open.retain(|&(open_end, _)| open_end > start);
        for &(_, other) in &open {
            if let Some(cell) = tag(other).shared(tag(at)) {
                return Some(([other.min(at), other.max(at)], cell));
            }
        }
        open.push((end, at));
    }
    None
}
