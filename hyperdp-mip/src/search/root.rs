//! The rounds in which cuts and memory raise a bound before any branching: at the root, and with a
//! recurrence in the tree too.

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
    /// Whether its bound is one on the whole problem.
    is_root: bool,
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
            is_root: true,
        }
    }

    /// All the rounds of a node in the tree. After an error the node is as it was.
    pub(super) fn cut_below(
        solver: &mut Solver<'a>,
        node: &mut Node<'a>,
        mut relaxed: Relaxed,
    ) -> Result<Relaxed> {
        let Some(optimum) = fractional(&relaxed) else { return Ok(relaxed) };
        let mut own = Self { is_root: false, ..Self::new(solver, node.clone(), optimum) };
        own.idle = solver.problem.settings.recurrence_rounds.0 - 1;
        while fractional(&relaxed).is_some() && own.wants_cuts(solver) {
            relaxed = own.cut(solver)?.unwrap_or(relaxed);
        }
        *node = own.node;
        Ok(relaxed)
    }

    /// Whether there has been a better solution since it was solved. That rules out more of its arcs.
    pub(super) fn is_stale(&self, solver: &Solver<'a>) -> bool {
        self.cutoff != solver.incumbent.cutoff()
    }

    pub(super) fn solve(&mut self, solver: &mut Solver<'a>) -> Result<Relaxed> {
        self.cutoff = solver.incumbent.cutoff();
        let relaxed = solver.relax(&mut self.node, self.is_root)?;
        if let Some(optimum) = fractional(&relaxed) {
            (self.point, self.objective) = (optimum.point.clone(), optimum.objective);
        }
        Ok(relaxed)
    }

    pub(super) fn wants_cuts(&self, solver: &Solver<'a>) -> bool {
        self.idle < solver.problem.rounds().0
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
        let idle = std::mem::replace(&mut self.idle, usize::MAX);
        if !solver.apply(&mut self.node, findings)? {
            self.node = before.0;
            return Ok(None);
        }
        let (forgettings, relaxed) = (solver.forgettings, self.solve(solver)?);
        if solver.forgettings > forgettings && fractional(&relaxed).is_some() {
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
        let has_gained = gain > problem.rounds().1 * gap.max(0.0) + 1e-9 * self.objective.abs();
        (self.idle, self.highest) = (
            if !has_gained {
                idle + 1
            } else if self.is_root {
                0
            } else {
                idle
            },
            self.highest.max(self.objective),
        );
        Ok(Some(relaxed))
    }
}
