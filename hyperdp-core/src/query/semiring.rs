//! The sweep over any semiring.

use super::Weight;
use crate::{ArcId, Error, Hypergraph, Limits, Number, Result};

/// Values with a `plus` that combines alternatives and a `times` that combines parts.
///
/// `times` must distribute over `plus`. Either returns `None` on overflow, which the sweep turns
/// into an error that names the state.
pub trait Semiring: Clone + Send + Sync {
    /// The value of no derivation: the identity of `plus`.
    fn zero() -> Self;
    /// The identity of `times`.
    fn one() -> Self;
    /// Combines two alternatives.
    fn plus(self, other: Self) -> Option<Self>;
    /// Combines two parts of one derivation.
    fn times(self, other: &Self) -> Option<Self>;
}

impl Hypergraph {
    /// The `plus`, over all derivations, of the `times` of their arcs' weights.
    ///
    /// ```
    /// use hyperdp_core::{Builder, MaxPlus, Variables};
    ///
    /// let mut builder = Builder::new("a", Variables::none());
    /// builder.arc("a", ["b", "b"]);
    /// builder.arc("a", []);
    /// builder.arc("b", []);
    /// let most_arcs = builder.build()?.total(|_| MaxPlus(Some(1i64)))?;
    /// assert_eq!(most_arcs, MaxPlus(Some(3)));
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn total<S: Semiring>(&self, weight: impl Fn(ArcId) -> S + Sync) -> Result<S> {
        Ok(self.inside(weight)?.pop().unwrap_or_else(S::zero))
    }

    /// The [`total`](Self::total) of every state, by [`StateId::index`](crate::StateId::index).
    pub fn inside<S: Semiring>(&self, weight: impl Fn(ArcId) -> S + Sync) -> Result<Vec<S>> {
        let bytes = self.flat.bytes() + size_of::<S>() * self.state_count();
        Limits::current().require("the sweep", bytes as u128)?;
        let mut values = vec![S::zero(); self.state_count()];
        self.sweep(&mut values, weight, S::times, S::plus)?;
        Ok(values)
    }

    /// The exact number of derivations. Fails if it has more than about 300,000 digits.
    pub fn count(&self) -> Result<Number> {
        match self.total(|_| Count::one()) {
            Err(Error::Overflow(_)) => Err(Error::TooLarge(format!(
                "the count is past the limit of {MAX_COUNT_BITS} bits"
            ))),
            count => Ok(count?.0),
        }
    }
}

macro_rules! tropical {
    ($(#[$doc:meta])* $Name:ident, $better:tt) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $Name<W>(pub Option<W>);

        impl<W: Weight> Semiring for $Name<W> {
            fn zero() -> Self {
                Self(None)
            }

            fn one() -> Self {
                Self(Some(W::default()))
            }

            fn plus(self, other: Self) -> Option<Self> {
                Some(match (self.0, other.0) {
                    (Some(a), Some(b)) => Self(Some(if b $better a { b } else { a })),
                    (a, b) => Self(a.or(b)),
                })
            }

            fn times(self, other: &Self) -> Option<Self> {
                match self.0.zip(other.0) {
                    Some((a, b)) => a.plus(&b).map(|sum| Self(Some(sum))),
                    None => Some(Self(None)),
                }
            }
        }
    };
}
tropical! {
    /// The least total weight. `None` is infeasible, and as a weight it forbids an arc.
    MinPlus, <
}
tropical! {
    /// The greatest total weight. `None` is infeasible, and as a weight it forbids an arc.
    MaxPlus, >
}

/// Repeated tails can square a count at every arc.
const MAX_COUNT_BITS: usize = 1 << 20;

/// Exact sums and products. With every weight 1 it counts derivations.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Count(pub Number);

impl Semiring for Count {
    fn zero() -> Self {
        Self(Number::ZERO)
    }

    fn one() -> Self {
        Self(Number::ONE)
    }

    fn plus(self, other: Self) -> Option<Self> {
        Some(Self(self.0 + other.0))
    }

    fn times(self, other: &Self) -> Option<Self> {
        (self.0.bits() + other.0.bits() <= MAX_COUNT_BITS).then(|| Self(self.0 * &other.0))
    }
}

/// Sums and products of positive numbers that are held as their natural logarithms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogSumExp(pub f64);

impl Semiring for LogSumExp {
    fn zero() -> Self {
        Self(f64::NEG_INFINITY)
    }

    fn one() -> Self {
        Self(0.0)
    }

    fn plus(self, other: Self) -> Option<Self> {
        let (high, low) = if self.0 > other.0 { (self.0, other.0) } else { (other.0, self.0) };
        let sum = if low == f64::NEG_INFINITY { high } else { high + (low - high).exp().ln_1p() };
        (sum < f64::INFINITY).then_some(Self(sum))
    }

    fn times(self, other: &Self) -> Option<Self> {
        Some(Self(self.0 + other.0)).filter(|product| product.0 < f64::INFINITY)
    }
}

/// Whether a derivation exists that uses only arcs of weight `true`.
impl Semiring for bool {
    fn zero() -> Self {
        false
    }

    fn one() -> Self {
        true
    }

    fn plus(self, other: Self) -> Option<Self> {
        Some(self || other)
    }

    fn times(self, other: &Self) -> Option<Self> {
        Some(self && *other)
    }
}
