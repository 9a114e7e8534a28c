//! A column, and what can be measured in it.

use std::borrow::Cow;
use std::sync::Arc;

use hyperdp_core::pricing::Merged;
use hyperdp_core::{ArcId, Derivation, Hypergraph, Number};

use super::memory::Visit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Quantity {
    Total(usize),
    Flow(ArcId),
    /// The index of the arc that adds to a total, which at most one arc of a solution does.
    Position(usize),
    /// Whether two totals that come just once are in one column.
    Pair([u32; 2]),
}

/// A hypergraph, and the same with equal states merged.
pub(crate) type Stored<'a> = (Cow<'a, Hypergraph>, Merged);

/// What a column of a recurrence carries, since its subproblem has no one hypergraph to look in.
pub(crate) struct Trail {
    /// Those that add to a capped total, in order.
    pub(super) visits: Vec<Arc<Visit>>,
    pub(crate) trace: Trace,
}

pub(crate) enum Trace {
    /// Each arc's place among those of its head, in preorder.
    Places(Vec<u32>),
    /// The part of the recurrence that the column's derivation is in.
    Stored(Arc<Stored<'static>>),
}

impl Trail {
    /// The totals that come just once, visit by visit.
    pub(crate) fn once(&self) -> impl Iterator<Item = &[usize]> {
        self.visits.iter().map(|visit| &visit.once[..])
    }
}

/// A solution of one subproblem. Costs are in the problem's scaled units.
#[derive(Clone)]
pub(crate) struct Column {
    pub(crate) cost: Number,
    /// What it adds to each total, in order and without zeros.
    pub(crate) point: Vec<(usize, Number)>,
    /// In the merged hypergraph, or as an oracle gave it.
    pub(crate) derivation: Derivation,
    pub(crate) trail: Option<Arc<Trail>>,
    /// The problem fills in these two: whose it is, and its entries in the rows that every master has.
    pub(crate) subproblem: usize,
    pub(crate) entries: Vec<(usize, Number)>,
}

impl Column {
    /// `point` has amounts of totals, in any order.
    pub(crate) fn new(cost: Number, point: Vec<(usize, Number)>, derivation: Derivation) -> Self {
        Self {
            cost,
            point: summed(point),
            derivation,
            trail: None,
            subproblem: 0,
            entries: Vec::new(),
        }
    }

    /// Whether it adds no more to any total than a whole solution may.
    pub(crate) fn is_proper(&self, caps: &[Option<Number>]) -> bool {
        self.point
            .iter()
            .all(|(total, amount)| caps[*total].as_ref().is_none_or(|cap| amount <= cap))
    }

    pub(crate) fn stored(&self) -> Option<&Arc<Stored<'static>>> {
        match &self.trail.as_ref()?.trace {
            Trace::Stored(stored) => Some(stored),
            Trace::Places(_) => None,
        }
    }

    /// Whether it has both of two totals or neither, if they are to be together; and if not, at most one.
    pub(crate) fn keeps(&self, pair: [usize; 2], is_together: bool) -> bool {
        let [a, b] = pair.map(|total| !self.amount(Quantity::Total(total)).is_zero());
        if is_together { a == b } else { !(a && b) }
    }

    pub(crate) fn amount(&self, quantity: Quantity) -> Number {
        match quantity {
            Quantity::Total(total) => {
                let found = self.point.binary_search_by_key(&total, |entry| entry.0);
                found.map_or(Number::ZERO, |at| self.point[at].1.clone())
            }
            // These are never in a row.
            Quantity::Position(_) | Quantity::Pair(_) => Number::ZERO,
            Quantity::Flow(arc) => {
                let flows = self.derivation.flows();
                flows
                    .binary_search_by(|flow| arc.cmp(&flow.0))
                    .map_or(Number::ZERO, |at| flows[at].1.into())
            }
        }
    }
}

/// In order, with equal keys merged and no zeros.
pub(crate) fn summed<K: Ord + Copy>(mut entries: Vec<(K, Number)>) -> Vec<(K, Number)> {
    entries.sort_unstable_by_key(|entry| entry.0);
    entries.dedup_by(|next, kept| {
        if next.0 == kept.0 {
            kept.1 += std::mem::take(&mut next.1);
        }
        next.0 == kept.0
    });
    entries.retain(|entry| !entry.1.is_zero());
    entries
}
