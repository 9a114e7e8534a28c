//! What a master is told about its problem, and what it asks of the blocks.

use hyperdp_base::{Number, Result};
use hyperdp_linear::Bounds;

/// A minimisation over rows, the columns of the blocks, and static columns.
#[derive(Clone, Default)]
pub struct Model {
    /// The bounds of the rows.
    pub rows: Vec<Bounds>,
    /// For each row, how far its multiplier is first allowed to move; 0 if no block has a term in it.
    pub radii: Vec<f64>,
    /// The blocks.
    pub blocks: Vec<Block>,
    /// The columns that belong to no block.
    pub statics: Vec<StaticColumn>,
}

/// A set of columns.
#[derive(Clone)]
pub struct Block {
    /// The range of the total weight of its columns, from 0 or more.
    pub copies: Bounds,
    /// No column costs less.
    pub least_cost: Number,
}

/// A column that belongs to no block.
#[derive(Clone)]
pub struct StaticColumn {
    /// Its bounds.
    pub bounds: Bounds,
    /// Bounds at least as tight that every solution meets. Finite ones make a [`Bound`](super::Bound) finite.
    pub implied: Bounds,
    /// Its cost.
    pub cost: Number,
    /// Its rows and coefficients.
    pub entries: Vec<(usize, Number)>,
}

/// Integer weights. The *price* of a column is `scale` times its cost, less `rows` times its entries.
#[derive(Clone, Debug)]
pub struct Multipliers {
    /// One for each row.
    pub rows: Vec<Number>,
    /// Positive, or 0 for a ray.
    pub scale: Number,
}

/// A block's answer to some [`Multipliers`].
pub struct Offer<C> {
    /// No column has a lower price. Every proof rests on this.
    pub least: Number,
    /// Columns with low prices, the best first.
    pub columns: Vec<C>,
}

/// The blocks, as a master sees them.
pub trait Pricer {
    /// A member of a block.
    type Column: Clone;

    /// A column's block, cost and entries.
    fn coefficients(&self, column: &Self::Column) -> (usize, Number, Vec<(usize, Number)>);

    /// An offer from each block. If asked `exactly`, the first column should attain `least`.
    fn price(
        &mut self,
        multipliers: &Multipliers,
        exactly: bool,
    ) -> Result<Vec<Offer<Self::Column>>>;

    /// Columns that may have low prices, if those are much quicker to find than a bound is. A `wide` guess
    /// tries harder.
    fn guess(&mut self, _multipliers: &Multipliers, _wide: bool) -> Result<Vec<Self::Column>> {
        Ok(Vec::new())
    }

    /// Whether [`guess`](Self::guess) is worth asking.
    fn guesses(&self) -> bool {
        false
    }

    /// Whether a bound is so much work that it is to be asked for only once every guess has failed.
    fn is_dear(&self) -> bool {
        false
    }

    /// Hears of each better bound, and says whether it ends the work.
    fn closes(&mut self, bound: &Number) -> bool;

    /// Whether it would make no difference to narrow this gap.
    fn is_indifferent(&self, _bound: f64, _objective: f64) -> bool {
        false
    }
}

impl Multipliers {
    /// The weighted sum of a column's entries.
    pub(super) fn worth(&self, entries: &[(usize, Number)]) -> Number {
        entries.iter().map(|(row, value)| value * &self.rows[*row]).sum()
    }
}
