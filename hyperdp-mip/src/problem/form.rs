//! The quantities that rows bound and that a search branches on.

use std::sync::Arc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{ArcId, Number};

use crate::pricers::{Column, Quantity};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Atom {
    /// A total, or a variable of the rows' own.
    Variable(usize),
    /// What one subproblem adds to a total that others add to as well.
    Share(usize, usize),
    /// The flow on one subproblem's arc.
    Flow(usize, ArcId),
    Copies(usize),
    /// Where in one subproblem's order of arcs a total is added to, if that happens at most once. A
    /// pricer takes bounds on this in full, so it is in no row.
    Position(usize, usize),
    /// Whether one subproblem has two totals in the same copy, if each is added to at most once. It is in
    /// no row either.
    Pair(usize, [u32; 2]),
}

impl Atom {
    /// What it measures in a column, unless it counts them.
    pub(crate) fn quantity(self) -> Option<Quantity> {
        match self {
            Self::Variable(total) | Self::Share(_, total) => Some(Quantity::Total(total)),
            Self::Flow(_, arc) => Some(Quantity::Flow(arc)),
            Self::Position(_, total) => Some(Quantity::Position(total)),
            Self::Pair(_, pair) => Some(Quantity::Pair(pair)),
            Self::Copies(_) => None,
        }
    }

    /// What one copy of a column adds to it.
    pub(crate) fn of(self, column: &Column) -> Number {
        match self {
            Self::Share(owner, _) | Self::Flow(owner, _) | Self::Copies(owner)
                if owner != column.subproblem =>
            {
                Number::ZERO
            }
            _ => self.quantity().map_or(Number::ONE, |quantity| column.amount(quantity)),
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

    pub(crate) fn of(&self, column: &Column) -> Number {
        // Most long forms are in totals, in order, so one pass over the column finds them all.
        let (mut sum, mut rest, mut last) = (Number::ZERO, &column.point[..], 0);
        for (atom, weight) in self.0.iter() {
            match *atom {
                Atom::Variable(total) if total >= last && self.0.len() > 4 => {
                    last = total;
                    rest = &rest[rest.iter().take_while(|own| own.0 < total).count()..];
                    if let Some((_, amount)) = rest.first().filter(|own| own.0 == total) {
                        sum += amount * weight;
                    }
                }
                _ => sum += atom.of(column) * weight,
            }
        }
        sum
    }

    /// Its terms in totals and own variables.
    pub(crate) fn variables(&self) -> impl Iterator<Item = (usize, &Number)> + Clone {
        self.0.iter().filter_map(|(atom, weight)| match *atom {
            Atom::Variable(variable) => Some((variable, weight)),
            _ => None,
        })
    }
}

impl From<Atom> for Form {
    fn from(atom: Atom) -> Self {
        Self(Arc::new([(atom, Number::ONE)]))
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
