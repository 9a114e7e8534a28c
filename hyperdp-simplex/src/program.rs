//! The exact data of a linear program, and the words that both arithmetics use for a basis.

use hyperdp_base::Number;
use hyperdp_linear::Bounds;

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The point is optimal.
    Optimal,
    /// The duals are a ray that proves it.
    Infeasible,
    /// The point is feasible, and the objective falls for ever along an edge from it.
    Unbounded,
}

/// Where a variable is in a basis. One that lacks the bound named rests at its other, or at 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BasisStatus {
    /// In the basis.
    Basic,
    /// At its lower bound.
    Lower,
    /// At its upper bound.
    Upper,
}

impl BasisStatus {
    pub(crate) fn at(is_upper: bool) -> Self {
        if is_upper { Self::Upper } else { Self::Lower }
    }
}

/// A column, or a row's slack, which is minus the row's sum. The slacks come first.
#[derive(Clone)]
pub(crate) struct Variable {
    pub(crate) bounds: Bounds,
    pub(crate) cost: Number,
    /// The cost that the floats use.
    pub(crate) guide: f64,
    pub(crate) entries: Vec<(usize, Number)>,
}
