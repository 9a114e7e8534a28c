//! What the tuned path needs to hold.

use super::chain::addition_chain;
use super::lane::Lane;
use super::power::scratch_tables;
use super::shape::Shape;
use super::table::Table;

/// The costs in their several forms, the levels and the point.
pub(super) const BYTES_PER_CELL: u128 = 96;

/// The bytes needed with `kept` tables of this reach.
pub(super) fn memory<L: Lane>(shape: &Shape, reach: usize, kept: usize) -> u128 {
    // A product of intervals holds two more, and their own chains are not known here.
    let (for_ranges, more) = if shape.ranges.is_empty() { (0, 0) } else { (48, 3) };
    let tables = if shape.top == 0 {
        0
    } else {
        kept + more + scratch_tables(&addition_chain(shape.top + 1))
    };
    let (cells, per_cell) = (
        shape.items as u128 * shape.layers as u128,
        BYTES_PER_CELL + for_ranges + size_of::<L>() as u128,
    );
    Table::<L>::bytes(shape.items + 1, reach)
        .saturating_mul(tables as u128)
        .saturating_add(cells.saturating_mul(per_cell))
}

/// The bytes that are enough for any costs: whole tables, with a single one kept.
pub(super) fn least_memory<L: Lane>(shape: &Shape) -> u128 {
    memory::<L>(shape, usize::MAX, 1)
}
