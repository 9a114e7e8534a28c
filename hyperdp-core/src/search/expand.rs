//! Asks a model for one state's arcs at a time, prices them, and forgets them.

use std::ops::Range;

use super::Search;
use super::value::Value;
use crate::graph::Run;
use crate::{Arcs, Error, Limits, Model, Number, Result, Sense, invalid};

/// Everything here is a cost to minimise, whatever the objective's sense.
pub(super) struct Expander<'s, 'a, M: Model> {
    pub(super) search: &'s Search<'a, M>,
    pub(super) arcs: Arcs<M::State>,
    /// The price of each of the `arcs`, and where its tails are.
    pub(super) prices: Vec<(Number, Range<usize>)>,
    pub(super) limits: Limits,
    pub(super) count: u64,
    /// Sums of the variables' costs along the stride.
    prefix: Vec<Number>,
    stride: usize,
    arc_weight: Number,
}

impl<'s, 'a, M: Model> Expander<'s, 'a, M> {
    pub(super) fn new(search: &'s Search<'a, M>) -> Result<Self> {
        let (variables, sign) = (search.model.variables(), search.objective.sense().sign());
        let (stride, mut prefix) = (variables.stride(), Vec::<Number>::new());
        for (variable, cost) in search.objective.costs_for(&variables)?.iter().enumerate() {
            let before = variable.checked_sub(stride).map_or(Number::ZERO, |at| prefix[at].clone());
            prefix.push(before + cost * &sign);
        }
        let (arcs, arc_weight) = (Arcs::fleeting(), search.objective.arc_weight() * sign);
        let (prices, limits) = (Vec::new(), Limits::current());
        Ok(Self { search, arcs, prices, limits, count: 0, prefix, stride, arc_weight })
    }

    /// Whether it is time for the caller to [`require`](Self::require) its memory.
    #[inline]
    pub(super) fn is_due(&self) -> bool {
        self.count.is_multiple_of(64)
    }

    pub(super) fn require(&self, bytes: usize) -> Result<()> {
        if self.count.is_multiple_of(1 << 14) {
            self.limits.report("states searched", self.count, None)?;
        }
        self.limits.check()?;
        self.limits.require("the search", bytes as u128)
    }

    /// Replaces `arcs` and `prices` by those of `state`.
    #[inline]
    pub(super) fn expand(&mut self, state: &M::State) -> Result<()> {
        let at = |error: Error| error.at(format!("state {}", M::state_name(state)));
        self.count += 1;
        self.arcs.clear();
        self.prices.clear();
        self.search.model.arcs(state, &mut self.arcs);
        self.arcs.take_failure().map_err(at)?;
        for (tails, constant, runs) in self.arcs.listed() {
            let mut price = constant * &self.arc_weight;
            for run in runs {
                price += self.cost_of(*run).map_err(at)? * Number::from(run.amount);
            }
            self.prices.push((price, tails));
        }
        Ok(())
    }

    #[inline]
    fn cost_of(&self, run: Run) -> Result<Number> {
        let (last, before) = (run.last(self.stride), (run.first as usize).checked_sub(self.stride));
        match self.prefix.get(last) {
            Some(sum) => Ok(before.map_or_else(|| sum.clone(), |at| sum - &self.prefix[at])),
            None => invalid!(
                "an arc adds to variable {last}, but the model has only {}, numbered from 0",
                self.prefix.len()
            ),
        }
    }
}

impl<M: Model> Search<'_, M> {
    /// The user's bound, as a cost to minimise.
    #[inline]
    pub(super) fn least(&self, state: &M::State) -> Result<Value> {
        let Some(bound) = &self.bound else { return Ok(Value::Unknown) };
        match bound(state) {
            Some(bound) => Ok(Value::Finite(self.signed(bound))),
            None => invalid!("state {}: its bound is not a finite number", M::state_name(state)),
        }
    }

    /// Turns a value of the objective into a cost to minimise, or back.
    #[inline]
    pub(super) fn signed(&self, number: Number) -> Number {
        if self.objective.sense() == Sense::Minimize { number } else { -number }
    }
}
