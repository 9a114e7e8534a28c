//! The quantities that rows bound and that a search branches on.

use std::sync::Arc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{ArcId, Number};

use super::part::Pattern;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Atom {
    /// A total, or a variable of the rows' own.
    Variable(usize),
    /// What one part adds to a total that others add to as well.
    Share(usize, usize),
    /// The flow on one part's arc.
    Flow(usize, ArcId),
    Copies(usize),
}

impl Atom {
    /// What one copy of a pattern adds to it.
    pub(crate) fn of(self, pattern: &Pattern) -> Number {
        match self {
            Self::Share(part, _) | Self::Flow(part, _) | Self::Copies(part)
                if part != pattern.part =>
            {
                Number::ZERO
            }
            Self::Variable(variable) | Self::Share(_, variable) => {
                let found = pattern.point.binary_search_by_key(&variable, |entry| entry.0);
                found.map_or(Number::ZERO, |at| pattern.point[at].1.clone())
            }
            Self::Flow(_, arc) => {
                let flows = pattern.derivation.flows();
                flows
                    .binary_search_by(|flow| arc.cmp(&flow.0))
                    .map_or(Number::ZERO, |at| flows[at].1.into())
            }
            Self::Copies(_) => Number::ONE,
        }
    }
}

/// A sum of atoms with integer weights.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Form(pub(crate) Arc<[(Atom, Number)]>);

impl Form {
    pub(crate) fn atom(&self) -> Option<Atom> {
        match &self.0[..] {
            [(atom, weight)] if *weight == 1 => Some(*atom),
            _ => None,
        }
    }

    pub(crate) fn of(&self, pattern: &Pattern) -> Number {
        self.0.iter().map(|(atom, weight)| atom.of(pattern) * weight).sum()
    }
}

impl From<Atom> for Form {
    fn from(atom: Atom) -> Self {
        Self(Arc::new([(atom, Number::ONE)]))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub(crate) form: Form,
    pub(crate) bounds: Bounds,
    /// The user's row that it is, and what that was divided by.
    pub(crate) origin: Option<(usize, Number)>,
    /// How often the way to this node branched on it.
    pub(crate) branchings: u32,
}

impl Constraint {
    pub(crate) fn new(form: Form, bounds: Bounds) -> Self {
        Self { form, bounds, origin: None, branchings: 0 }
    }
}

/// The range of `factor` times a value in `range`.
pub(crate) fn times(range: &Bounds, factor: &Number) -> Bounds {
    let [lower, upper] =
        [&range.lower, &range.upper].map(|end| end.as_ref().map(|end| end * factor));
    match factor.signum() {
        0 => Bounds::equal_to(0),
        1 => Bounds { lower, upper },
        _ => Bounds { lower: upper, upper: lower },
    }
}

/// The range of a value in `range`, less `amount`.
pub(crate) fn less(range: &Bounds, amount: &Number) -> Bounds {
    let [lower, upper] =
        [&range.lower, &range.upper].map(|end| end.as_ref().map(|end| end - amount));
    Bounds { lower, upper }
}
