//! The least cost of every state.

use dashu_int::IBig;

use super::prices::{Arithmetic, Integers, Prices};
use crate::{ArcId, Derivation, Error, Hypergraph, Limits, Number, Objective, Result, StateId};

/// Prices and state values in one number type, in buffers that can be filled again.
pub(super) struct Table<'g, W> {
    pub(super) graph: &'g Hypergraph,
    pub(super) prices: Prices<W>,
    pub(super) values: Vec<W>,
}

impl<'g, W: Arithmetic> Table<'g, W> {
    pub(super) fn new(graph: &'g Hypergraph) -> Result<Self> {
        let entries = graph.state_count() + graph.effects.len();
        let bytes = graph.flat.bytes() + size_of::<W>() * entries;
        Limits::current().require("the sweep", bytes as u128)?;
        Ok(Self {
            graph,
            prices: Prices::new(graph),
            values: vec![W::default(); graph.state_count()],
        })
    }

    /// Minimises `sign` times the costs.
    pub(super) fn fill(&mut self, costs: &[W], constants: &[W], sign: i64) -> Result<()> {
        self.price(costs, constants, sign)?;
        self.sweep()
    }

    pub(super) fn price(&mut self, costs: &[W], constants: &[W], sign: i64) -> Result<()> {
        self.prices.update(self.graph, costs, constants, sign)?.ok_or_else(|| {
            Error::Overflow("the cost of an arc is too large for its number type".into())
        })
    }

    pub(super) fn sweep(&mut self) -> Result<()> {
        let Self { graph, prices, values } = self;
        let price = |arc| prices.of_effect[graph.effect(arc)].clone();
        graph.sweep(values, price, |a, b| a.plus(b), |a, b| Some(if b < a { b } else { a }))
    }

    /// The least cost of the arc's head when it uses the arc.
    pub(super) fn through(&self, arc: ArcId) -> W {
        let price = self.prices.of_effect[self.graph.effect(arc)].clone();
        let mut tails = self.graph.tails(arc).iter();
        let sum = tails.try_fold(price, |sum, tail| sum.plus(&self.values[tail.index()]));
        sum.expect("the sweep made the same sum")
    }

    /// The first arc that attains the value of `state`.
    pub(super) fn best_arc(&self, state: StateId) -> ArcId {
        let mut arcs = self.graph.arcs_into(state);
        arcs.find(|&arc| self.through(arc) == self.values[state.index()])
            .expect("some arc gave the value")
    }

    pub(super) fn derivation(&self) -> Result<Derivation> {
        Derivation::follow(self.graph, |state| self.best_arc(state))
    }
}

/// Exact state values under one objective.
///
/// An arc's *slack* is how much worse than the best its head becomes by using it. A derivation is
/// worse than the optimum by the sum of its arcs' slacks, so the other queries work on slacks and
/// never meet large costs.
pub(crate) struct Values<'g> {
    pub(super) table: Table<'g, IBig>,
    unit: Number,
}

impl<'g> Values<'g> {
    pub(crate) fn new(graph: &'g Hypergraph, objective: &Objective) -> Result<Self> {
        let Integers { unit, costs, constants } = Integers::new(graph, objective)?;
        let mut table = Table::new(graph)?;
        table.fill(&costs, &constants, 1)?;
        Ok(Self { table, unit })
    }

    /// The optimum of a state, in the objective's own sense and scale.
    pub(crate) fn optimum(&self, state: StateId) -> Number {
        Number::from_integer(self.table.values[state.index()].clone()) * &self.unit
    }

    pub(crate) fn derivation(&self) -> Result<Derivation> {
        self.table.derivation()
    }

    pub(super) fn slack(&self, head: StateId, arc: ArcId) -> IBig {
        self.table.through(arc) - &self.table.values[head.index()]
    }

    /// What `slack` adds to the objective: it is negative when maximising.
    pub(super) fn loss(&self, slack: IBig) -> Number {
        Number::from_integer(slack) * &self.unit
    }
}
