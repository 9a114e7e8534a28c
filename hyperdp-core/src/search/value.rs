//! A cost to minimise, or a bound on one.

use crate::Number;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Value {
    /// Below every number: nothing is known.
    Unknown,
    Finite(Number),
    /// There is no derivation.
    Infinite,
}

impl Value {
    #[inline]
    pub(super) fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Finite(a), Self::Finite(b)) => Self::Finite(a + b),
            (Self::Infinite, _) | (_, Self::Infinite) => Self::Infinite,
            _ => Self::Unknown,
        }
    }

    #[inline]
    pub(super) fn finite(&self) -> Option<&Number> {
        if let Self::Finite(number) = self { Some(number) } else { None }
    }

    #[inline]
    pub(super) fn lower_to(&mut self, other: Self) {
        if other < *self {
            *self = other;
        }
    }

    #[inline]
    pub(super) fn raise_to(&mut self, other: Self) {
        if other > *self {
            *self = other;
        }
    }
}
