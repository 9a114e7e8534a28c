//! The pass from the root down: best values through arcs, filtering and expectations.

use dashu_int::IBig;

use super::{LogSumExp, Values};
use crate::{ArcId, Hypergraph, Limits, Number, Objective, Result, invalid};

/// Averages over all derivations, each weighted as in [`Hypergraph::expectations`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Expectations {
    /// The natural logarithm of the total weight.
    pub log_total: f64,
    /// The expected flow on each arc, by [`ArcId::index`].
    pub arcs: Vec<f64>,
    /// The expected value of each variable.
    pub variables: Vec<f64>,
}

impl Hypergraph {
    /// For each arc, by [`ArcId::index`], the exact best objective of a solution that uses it.
    pub fn best_through(&self, objective: &Objective) -> Result<Vec<Number>> {
        let limits = Limits::current();
        let bytes = self.flat.bytes() + 16 * self.arc_count() + 48 * self.state_count();
        limits.require("the outside pass", bytes as u128)?;
        let values = Values::new(self, objective)?;
        let Some(root) = self.root() else { return Ok(Vec::new()) };
        let optimum = values.optimum(root);
        // The least slack of any way from the root down to each state.
        let mut above: Vec<Option<IBig>> = vec![None; self.state_count()];
        let mut through = vec![Number::ZERO; self.arc_count()];
        for state in self.states().rev() {
            let to_head = above[state.index()].take().unwrap_or_default();
            for arc in self.arcs_into(state) {
                limits.check_step(arc.index())?;
                let slack = &to_head + values.slack(state, arc);
                for tail in self.tails(arc) {
                    if above[tail.index()].as_ref().is_none_or(|known| slack < *known) {
                        above[tail.index()] = Some(slack.clone());
                    }
                }
                through[arc.index()] = &optimum + values.loss(slack);
            }
        }
        Ok(through)
    }

    /// The smallest hypergraph that keeps every solution whose objective is `bound` or better.
    ///
    /// Its arcs can still combine into worse solutions, which [`count_within`](Self::count_within)
    /// leaves out.
    pub fn filter(&self, objective: &Objective, bound: impl Into<Number>) -> Result<Self> {
        let (bound, sign) = (bound.into(), objective.sense().sign());
        let within = |best: &Number| (best - &bound).signum() * sign.signum() <= 0;
        self.restrict(&self.best_through(objective)?.iter().map(within).collect::<Vec<_>>())
    }

    /// Expected flows and variables, or `None` if the program is infeasible.
    ///
    /// A derivation of value `v` has weight `exp(v)` when maximising and `exp(-v)` when minimising.
    /// The optimum is taken out exactly first, so huge values cost no accuracy.
    pub fn expectations(&self, objective: &Objective) -> Result<Option<Expectations>> {
        let Choices { chance: mut arcs, log_total } = Choices::new(self, objective, 1.0)?;
        let Some(root) = self.root() else { return Ok(None) };
        let mut copies = vec![0.0; self.state_count()];
        copies[root.index()] = 1.0;
        let mut of_effect = vec![0.0; self.effects.len()];
        for state in self.states().rev() {
            for arc in self.arcs_into(state) {
                arcs[arc.index()] *= copies[state.index()];
                of_effect[self.effect(arc)] += arcs[arc.index()];
                self.tails(arc).iter().for_each(|tail| copies[tail.index()] += arcs[arc.index()]);
            }
        }
        let (limits, mut variables) = (Limits::current(), vec![0.0; self.variables.len()]);
        for (effect, flow) in of_effect.into_iter().enumerate() {
            limits.check_step(effect)?;
            for run in self.effects.runs(effect) {
                run.variables(self.variables.stride())
                    .for_each(|v| variables[v] += flow * run.amount as f64);
            }
        }
        Ok(Some(Expectations { log_total, arcs, variables }))
    }
}

/// The distribution over derivations, as each arc's chance of being picked at its head.
pub(super) struct Choices {
    pub(super) chance: Vec<f64>,
    log_total: f64,
}

impl Choices {
    /// An infinite `temperature` makes all derivations equally likely.
    pub(super) fn new(graph: &Hypergraph, objective: &Objective, temperature: f64) -> Result<Self> {
        if temperature.is_nan() || temperature <= 0.0 {
            invalid!("the temperature must be above 0, not {temperature}");
        }
        let limits = Limits::current();
        let bytes = graph.flat.bytes() + 8 * graph.arc_count() + 32 * graph.state_count();
        limits.require("weighing the arcs", bytes as u128)?;
        let mut chance = vec![0.0; graph.arc_count()];
        let mut log_total = 0.0;
        if temperature.is_finite() {
            let values = Values::new(graph, objective)?;
            for state in graph.states() {
                for arc in graph.arcs_into(state) {
                    limits.check_step(arc.index())?;
                    chance[arc.index()] =
                        -values.loss(values.slack(state, arc)).to_f64().abs() / temperature;
                }
            }
            let optimum = graph.root().map(|root| values.optimum(root) * objective.sense().sign());
            log_total = -optimum.unwrap_or_default().to_f64() / temperature;
        }
        let inside = graph.inside(|arc: ArcId| LogSumExp(chance[arc.index()]))?;
        for state in graph.states() {
            let arcs = graph.flat.arcs(state.index());
            for arc in arcs.clone() {
                let tails = graph.flat.tails(arc).iter();
                let through = tails.fold(chance[arc], |sum, tail| sum + inside[tail.index()].0);
                chance[arc] = (through - inside[state.index()].0).exp();
            }
            let total: f64 = chance[arcs.clone()].iter().sum();
            chance[arcs].iter_mut().for_each(|chance| *chance /= total);
        }
        Ok(Self { chance, log_total: log_total + inside.last().map_or(0.0, |root| root.0) })
    }
}
