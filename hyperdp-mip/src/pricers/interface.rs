//! What the search asks of a subproblem's pricer.

use std::collections::BTreeSet;
use std::sync::Arc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{ArcId, Number, Result};
use hyperdp_simplex::master::Offer;

use super::column::{Column, Quantity, Stored};
use super::routes::{Routes, SubsetRow};
use super::spec::Profile;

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

    /// Columns with low prices, if those are much quicker to find than a bound is.
    fn guess(&self, _: &Prices, _: Effort, _: &mut Tally) -> Result<Vec<Column>> {
        Ok(Vec::new())
    }

    /// Whether it does guess. It then also minds penalties, and may be told to forget.
    fn guesses(&self) -> bool {
        false
    }

    /// Whether a bound takes so much longer than a guess that it is worth guessing again and harder first.
    fn is_dear(&self) -> bool {
        false
    }

    /// Whether it is not stored, but all of it could be at little cost.
    fn is_small(&self) -> bool {
        false
    }

    /// Whether it may be given a decision on a pair.
    fn takes_pairs(&self) -> bool {
        false
    }

    /// The subproblem's columns as paths, once some cap has been passed. Only then may it be given a
    /// decision on a position.
    fn routes(&self) -> Option<&Arc<Routes>> {
        None
    }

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

    /// The hypergraph that those are in, if it has compiled one of its own.
    fn stored(&self) -> Option<&Stored<'static>> {
        None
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

/// An independent part of a block, and how many of its copies go into one of the block's.
pub(crate) type Piece<'a> = (Shared<'a>, u128);

/// The price of a column is `scale` times its cost, plus its tolls, less what it is paid.
#[derive(Clone, Default)]
pub(crate) struct Prices {
    pub(crate) scale: Number,
    /// Paid for each unit of each of the pricer's variables.
    pub(crate) variables: Vec<Number>,
    /// On the flow through single arcs, in their order.
    pub(crate) tolls: Vec<(ArcId, Number)>,
    /// On each time that a path counts in a cut. They are positive, so a bound may leave them out.
    pub(crate) penalties: Vec<(Arc<SubsetRow>, Number)>,
}

impl Prices {
    pub(super) fn is_same(&self, other: &Self) -> bool {
        let penalties = |own: &Self| {
            Vec::from_iter(own.penalties.iter().map(|cut| (Arc::as_ptr(&cut.0), cut.1.clone())))
        };
        (&self.scale, &self.variables, &self.tolls, penalties(self))
            == (&other.scale, &other.variables, &other.tolls, penalties(other))
    }
}

/// How hard to price.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// Whether the first column must attain the bound.
    pub(crate) exactly: bool,
    /// How many further columns are welcome.
    pub(crate) more: usize,
    /// The same, from a pricer that takes much longer than a sweep.
    pub(crate) if_dear: usize,
    /// Whether a guess is to try harder.
    pub(crate) is_wide: bool,
}

impl Effort {
    /// Just one cheapest column.
    pub(crate) const EXACT: Self = Self { exactly: true, more: 0, if_dear: 0, is_wide: false };
}

/// What a subproblem has done so far.
#[derive(Clone, Default)]
pub(crate) struct Tally {
    pub(crate) work: usize,
    /// An oracle has said that it was not exact.
    pub(crate) is_inexact: bool,
    /// How often it has priced by labelling, and the work of the hardest time since that was reset.
    pub(crate) labellings: u64,
    pub(crate) hardest: usize,
    /// A labelling has been too much work, so its bound is not to be used.
    pub(crate) gave_up: bool,
}

/// A branching decision: bounds on a quantity, summed over the subproblem's copies.
pub(crate) type Decision = (Quantity, Bounds);

pub(crate) type Remembers<'r> = &'r dyn Fn(&[usize], usize) -> bool;

/// Columns that are no longer wanted.
pub(crate) enum Restriction<'r> {
    /// Those that no solution can use under these decisions. That depends on whether there is at most
    /// one copy, and on whether each copy is one column and not a mixture.
    Decisions { decisions: &'r [Decision], is_single: bool, is_whole: bool },
    /// Those whose price is above `most`: reduced-cost fixing. A recurrence compiles the rest if the `gap`
    /// is small enough, or if none is given.
    PricedAbove { prices: &'r Prices, most: Number, gap: Option<f64> },
    /// None, but a recurrence must be compiled.
    Stored,
    /// Those that pass a cap, as far as that is cheap to tell from the start; or as far as the visit with
    /// some totals `remembers` another.
    Capped { caps: &'r [Option<Number>], remembers: Option<Remembers<'r>> },
    /// Those with an arc that adds more to some total than its entry here.
    AddingMore(&'r [Option<Number>]),
    /// Those with any other arc, unless that is all of them.
    Beside(&'r BTreeSet<ArcId>),
    /// Those that pass one of the caps on totals in the way that these columns do.
    Repeating { caps: &'r [Option<Number>], columns: &'r [Arc<Column>] },
    /// All that pass a cap, and any others that are hard to find. **Its bounds then prove nothing**, so
    /// this is for heuristics alone.
    Improper(&'r [Option<Number>]),
    /// None: it takes back what `Repeating` did, since that has become too much work.
    Forget,
}

pub(crate) enum Restricted<'a> {
    Unchanged,
    Empty,
    To(Shared<'a>),
}
