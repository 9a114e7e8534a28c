//! The root, and the rounds in which cuts and memory raise its bound before any branching.

use hyperdp_core::{Number, Result};

use super::node::Node;
use super::point::Point;
use super::relaxation::{Optimum, Relaxed, fractional};
use super::separators::{Context, Finding, separate};
use super::solver::Solver;

pub(super) struct Root<'a> {
    pub(super) node: Node<'a>,
    pub(super) point: Point,
    objective: f64,
    /// The cutoff that it was solved for.
    cutoff: Option<Number>,
    /// Its objective before any cuts, the highest since, and how many rounds in a row have gained little.
    first: f64,
    highest: f64,
    idle: usize,
}

impl<'a> Root<'a> {
    pub(super) fn new(solver: &Solver<'a>, node: Node<'a>, optimum: &Optimum) -> Self {
        let Optimum { point, objective, .. } = optimum.clone();
        Self {
            node,
            point,
            objective,
            cutoff: solver.incumbent.cutoff(),
            first: objective,
            highest: objective,
            idle: 0,
        }
    }

    /// Whether there has been a better solution since it was solved. That rules out more of its arcs.
    pub(super) fn is_stale(&self, solver: &Solver<'a>) -> bool {
        self.cutoff != solver.incumbent.cutoff()
    }

    pub(super) fn solve(&mut self, solver: &mut Solver<'a>) -> Result<Relaxed> {
        self.cutoff = solver.incumbent.cutoff();
        let relaxed = solver.relax(&mut self.node, true)?;
        if let Some(optimum) = fractional(&relaxed) {
            (self.point, self.objective) = (optimum.point.clone(), optimum.objective);
        }
        Ok(relaxed)
    }

    pub(super) fn wants_cuts(&self, solver: &Solver<'a>) -> bool {
        self.idle < solver.problem.settings.idle_rounds
    }

    /// One round. It gives the new relaxation, unless nothing was found or it was too much work.
    pub(super) fn cut(&mut self, solver: &mut Solver<'a>) -> Result<Option<Relaxed>> {
        let (problem, settings) = (solver.problem, solver.problem.settings);
        let mut context = Context {
            problem,
            pool: &mut solver.pool,
            node: &self.node,
            point: &self.point,
            is_thorough: true,
        };
        let mut findings = separate(&mut solver.separators, &mut context)?;
        if solver.tallies.iter().map(|tally| tally.0.hardest).sum::<usize>()
            > settings.easy_labelling
        {
            findings.retain(|finding| matches!(finding, Finding::Row(row) if row.subset.is_none()));
        }
        self.highest = self.highest.max(self.objective);
        let before = (self.node.clone(), self.point.clone(), self.objective);
        // A cut that is slack waits in the pool, unless pricing would have to pay for it.
        let slack = self.node.deactivate(problem, |known, is_slack| {
            is_slack && known.row.id >= problem.pool.rows().len() && known.is_as_pooled()
        });
        slack
            .iter()
            .filter(|known| known.row.subset.is_none())
            .for_each(|known| _ = self.node.constraint(&known.row));
        let (idle, labels) = (std::mem::replace(&mut self.idle, usize::MAX), |node: &Node<'_>| {
            node.pricers.iter().any(|pricer| pricer.guesses())
        });
        if !solver.apply(&mut self.node, findings)? {
            self.node = before.0;
            return Ok(None);
        }
        let (was_labelled, relaxed) = (labels(&self.node), self.solve(solver)?);
        if was_labelled && !labels(&self.node) && fractional(&relaxed).is_some() {
            let bound = self.node.bound.take();
            (self.node, self.point, self.objective) =
                (Node { bound, ..before.0 }, before.1, before.2);
            return Ok(None);
        }
        // With no solution yet, a round is held against those before it. Floats may go back and forth.
        let gain = self.objective - self.highest;
        let gap = self
            .cutoff
            .as_ref()
            .map_or(self.objective - self.first, |cutoff| cutoff.to_f64() - self.highest);
        let has_gained = gain > settings.tailing_cuts * gap.max(0.0) + 1e-9 * self.objective.abs();
        (self.idle, self.highest) =
            (if has_gained { 0 } else { idle + 1 }, self.highest.max(self.objective));
        Ok(Some(relaxed))
    }
}
