//! What the search asks of a subproblem's pricer.

use std::collections::BTreeSet;
use std::sync::Arc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{ArcId, Derivation, Hypergraph, Number, Result};
use hyperdp_simplex::master::Offer;

use crate::block::Block;
use crate::settings::Settings;

/// A set of columns that can be searched for the cheapest. It never changes: a restriction makes another.
pub(crate) trait Pricer: Send + Sync {
    fn profile(&self) -> &Profile;

    /// A proved bound on the price of every column, and some with low prices, the best first. It is
    /// `None` if there is no column.
    fn price(
        &self,
        prices: &Prices,
        effort: Effort,
        tally: &mut Tally,
    ) -> Result<Option<Offer<Column>>>;

    /// It may keep columns that it is told to drop, since the master has rows for that, but must keep
    /// all others.
    fn restrict<'s>(&self, _: &Restriction<'_>, _: &mut Tally) -> Result<Restricted<'s>>
    where
        Self: 's,
    {
        Ok(Restricted::Unchanged)
    }

    /// A test of whether a column from before its restrictions is still one of its own.
    fn test(&self) -> Box<dyn Fn(&Column) -> bool + '_> {
        Box::new(|_| true)
    }

    /// The arcs that it has left, in the merged hypergraph.
    fn arcs(&self) -> Vec<ArcId> {
        Vec::new()
    }

    /// About how many steps a pricing takes, if that is known.
    fn size(&self) -> Option<usize> {
        None
    }

    /// Whether a point of the block is a solution, and its column if so, where that is quick to tell.
    fn column_at(&self, _point: &[Number]) -> Option<Option<Column>> {
        None
    }
}

pub(crate) type Shared<'a> = Arc<dyn Pricer + 'a>;

/// A block, as a kind of pricing is offered it.
pub(crate) struct Spec<'a, 's> {
    pub(crate) block: &'s Block<'a>,
    /// Its hypergraph with equal states merged, if that is needed or cheap.
    pub(crate) graph: Option<&'s Hypergraph>,
    /// The total that each variable counts towards, and the variable's integer cost.
    pub(crate) totals: &'s [usize],
    pub(crate) costs: Vec<Number>,
    /// The factor on the arcs' own costs.
    pub(crate) arc_weight: Number,
    /// Whether each copy's variables are integers.
    pub(crate) is_integer: bool,
    pub(crate) settings: &'s Settings,
}

/// An independent part of a block, and how many of its copies go into one of the block's.
pub(crate) type Piece<'a> = (Shared<'a>, u128);

/// What is known of all of a pricer's columns.
pub(crate) struct Profile {
    /// The kind of pricing, for the statistics.
    pub(crate) kind: &'static str,
    /// The total that each of its variables counts towards.
    pub(crate) totals: Vec<usize>,
    /// The range of each variable in one column, widened to hold 0, and a number of which it is a multiple.
    pub(crate) ranges: Vec<(Bounds, Number)>,
    /// For each variable, the sum of the sizes of what arcs add to it, and their number.
    pub(crate) amounts: Vec<(f64, f64)>,
    /// The same for its costs that are not 0.
    pub(crate) costs: (f64, f64),
    /// The part of a column's cost that is on its variables, and the part that is on its arcs, are
    /// multiples of these.
    pub(crate) cost_steps: [Option<Number>; 2],
    /// Whether the flow on an arc can be priced and bounded.
    pub(crate) has_arcs: bool,
}

/// A solution of one subproblem. Costs are in the problem's scaled units.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub(crate) cost: Number,
    /// What it adds to each total, in order and without zeros.
    pub(crate) point: Vec<(usize, Number)>,
    /// In the merged hypergraph, or as an oracle gave it.
    pub(crate) derivation: Derivation,
    /// The problem fills in these two: whose it is, and its entries in the rows that every master has.
    pub(crate) subproblem: usize,
    pub(crate) entries: Vec<(usize, Number)>,
}

impl Column {
    /// `point` has amounts of totals, in any order.
    pub(crate) fn new(cost: Number, point: Vec<(usize, Number)>, derivation: Derivation) -> Self {
        Self { cost, point: summed(point), derivation, subproblem: 0, entries: Vec::new() }
    }

    pub(crate) fn amount(&self, quantity: Quantity) -> Number {
        match quantity {
            Quantity::Total(total) => {
                let found = self.point.binary_search_by_key(&total, |entry| entry.0);
                found.map_or(Number::ZERO, |at| self.point[at].1.clone())
            }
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

/// The price of a column is `scale` times its cost, plus its tolls, less what it is paid.
#[derive(Default)]
pub(crate) struct Prices {
    pub(crate) scale: Number,
    /// Paid for each unit of each of the pricer's variables.
    pub(crate) variables: Vec<Number>,
    /// On the flow through single arcs, in their order.
    pub(crate) tolls: Vec<(ArcId, Number)>,
}

/// How hard to price.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// Whether the first column must attain the bound.
    pub(crate) exactly: bool,
    /// How many further columns are welcome.
    pub(crate) more: usize,
}

/// What a subproblem has done so far.
#[derive(Clone, Default)]
pub(crate) struct Tally {
    pub(crate) work: usize,
    /// An oracle has said that it was not exact.
    pub(crate) is_inexact: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Quantity {
    Total(usize),
    Flow(ArcId),
}

/// A branching decision: bounds on a quantity, summed over the subproblem's copies.
pub(crate) type Decision = (Quantity, Bounds);

/// Columns that are no longer wanted.
pub(crate) enum Restriction<'r> {
    /// Those that no solution can use under these decisions. That depends on whether there is at most
    /// one copy, and on whether each copy is one column and not a mixture.
    Decisions { decisions: &'r [Decision], is_single: bool, is_whole: bool },
    /// Those whose price is above `most`: reduced-cost fixing.
    PricedAbove { prices: &'r Prices, most: Number },
    /// Those with an arc that adds more to some total than its entry here.
    AddingMore(&'r [Option<Number>]),
    /// Those with any other arc, unless that is all of them.
    Beside(&'r BTreeSet<ArcId>),
}

pub(crate) enum Restricted<'a> {
    Unchanged,
    Empty,
    To(Shared<'a>),
}
