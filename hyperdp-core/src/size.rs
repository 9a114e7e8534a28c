//! Sizes of hypergraphs, for plugins to work out before they build anything.

use std::iter::Sum;
use std::ops::{Add, Mul};

use crate::{Limits, Result};

/// Upper bounds on the size of a hypergraph and its formulation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// The states, which are the flow rows.
    pub states: u128,
    /// The arcs, which are the flow variables.
    pub arcs: u128,
    /// The nonzeros of the formulation.
    pub nonzeros: u128,
}

impl Size {
    /// A size with these counts.
    pub fn new(states: u128, arcs: u128, nonzeros: u128) -> Self {
        Self { states, arcs, nonzeros }
    }

    /// One stage of a recurrence whose states are runs of `items` items, and whose arcs split a run
    /// into at most `left` and at most `right` items, either part possibly empty, and add to one.
    ///
    /// At `depth` 0 the only state is the whole run, and at depth 1 only its prefixes and suffixes.
    pub fn of_splits(items: usize, depth: usize, left: usize, right: usize) -> Self {
        let [points, left, right] =
            [items + 1, left.min(items) + 1, right.min(items) + 1].map(|n| n as u128);
        let pairs =
            |lost: u128| points.saturating_sub(lost) * (points.saturating_sub(lost) + 1) / 2;
        let triples = |lost: u128| pairs(lost) * (points.saturating_sub(lost) + 2) / 3;
        let mut states = pairs(1) - pairs(left + right - 1);
        let mut arcs = triples(0) + triples(left + right) - triples(left) - triples(right) - points;
        if depth < 2 {
            let runs = if depth == 0 { 1 } else { 2 * items as u128 };
            states = states.min(runs);
            arcs = arcs.min(runs * left.min(right)).min(points * (points + 1));
        }
        Self::new(states, arcs, 5 * arcs)
    }

    /// About how many bytes compiling takes at its peak.
    pub fn bytes(&self) -> u128 {
        self.arcs.saturating_mul(26).saturating_add(self.states.saturating_mul(90))
    }

    /// Fails at once if compiling would pass the current memory limit.
    pub fn require_memory(&self) -> Result<()> {
        Limits::current()
            .require(&format!("a hypergraph of up to {} arcs", self.arcs), self.bytes())
    }
}

impl Add for Size {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let sum = u128::saturating_add;
        Self::new(
            sum(self.states, other.states),
            sum(self.arcs, other.arcs),
            sum(self.nonzeros, other.nonzeros),
        )
    }
}

impl Mul<usize> for Size {
    type Output = Self;

    fn mul(self, copies: usize) -> Self {
        let times = |count: u128| count.saturating_mul(copies as u128);
        Self::new(times(self.states), times(self.arcs), times(self.nonzeros))
    }
}

impl Sum for Size {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}
