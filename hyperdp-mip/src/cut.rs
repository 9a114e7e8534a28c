//! Rows that the user gives only once they are violated.

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Number, Result};

/// A row that every solution must meet, from the function given to
/// [`Linked::with_cuts`](crate::Linked::with_cuts).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cut {
    pub(crate) bounds: Bounds,
    pub(crate) terms: Vec<(usize, Number)>,
}

impl Cut {
    /// Each term is the position of a value among those that the function was given, and a coefficient.
    pub fn new(
        bounds: Bounds,
        terms: impl IntoIterator<Item = (usize, impl Into<Number>)>,
    ) -> Self {
        Self { bounds, terms: terms.into_iter().map(|(at, factor)| (at, factor.into())).collect() }
    }
}

pub(crate) type CutsFn<'a> = dyn Fn(&[Number]) -> Result<Vec<Cut>> + Send + Sync + 'a;
