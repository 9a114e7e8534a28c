//! Asks a model for one state's arcs at a time, prices them, and forgets them.

use std::ops::Range;

use super::Search;
use super::value::Value;
use crate::graph::Run;
use crate::{Arcs, Limits, Model, Number, Objective, Result, Sense, invalid};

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
    /// How many variables the arcs so far need.
    variables_met: usize,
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
        Ok(Self {
            search,
            arcs,
            prices,
            limits,
            count: 0,
            prefix,
            stride,
            variables_met: 0,
            arc_weight,
        })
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
        self.count += 1;
        self.arcs.clear();
        self.prices.clear();
        self.search.model.arcs(state, &mut self.arcs);
        self.arcs
            .take_failure()
            .map_err(|error| error.at(format!("state {}", M::state_name(state))))?;
        for (tails, constant, runs) in self.arcs.listed() {
            let mut price = constant * &self.arc_weight;
            for run in runs {
                self.variables_met =
                    self.variables_met.max(run.last(self.stride).saturating_add(1));
                price += self.cost_of(*run) * Number::from(run.amount);
            }
            self.prices.push((price, tails));
        }
        Ok(())
    }

    /// A variable that the model found after the search began has no cost.
    #[inline]
    fn cost_of(&self, run: Run) -> Number {
        let (first, stride) = (run.first as usize, self.stride);
        let Some(room) = self.prefix.len().checked_sub(first + 1) else { return Number::ZERO };
        let sum = &self.prefix[if run.len == 1 {
            first
        } else {
            run.last(stride).min(first + room / stride * stride)
        }];
        first.checked_sub(stride).map_or_else(|| sum.clone(), |before| sum - &self.prefix[before])
    }

    /// The objective over all the variables that the model now has. Fails if an arc added to another.
    pub(super) fn objective(&self) -> Result<Objective> {
        let (count, given) = (self.search.model.variables().len(), &self.search.objective);
        if self.variables_met > count {
            invalid!(
                "an arc adds to variable {}, but the model has only {count}, numbered from 0",
                self.variables_met - 1
            );
        }
        let cost = |first: usize| {
            self.search.signed(self.cost_of(Run { first: first as u32, len: 1, amount: 1 }))
        };
        Ok(Objective::new(given.sense(), (0..count).map(cost))
            .with_arc_weight(given.arc_weight().clone()))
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
