//! Which heuristic runs next, and when. Each gets less of the work the longer it fails.

use std::time::Instant;

use hyperdp_core::Result;
use rand_chacha::ChaCha8Rng;

use crate::search::branching::Brancher;
use crate::search::node::Node;
use crate::search::plugins::{Entry, Plugin};
use crate::search::point::Point;
use crate::search::relaxation::Relaxed;
use crate::search::solver::Solver;
use crate::search::tree::Tree;
use crate::settings::Settings;

pub(in crate::search) trait Heuristic<'a> {
    /// Whether it could run now.
    fn applies(&self, solver: &Solver<'a>) -> bool;

    /// Does one stretch of work.
    fn run(&mut self, context: &mut Context<'_, 'a>) -> Result<()>;
}

pub(in crate::search) struct Context<'c, 'a> {
    pub(in crate::search) solver: &'c mut Solver<'a>,
    pub(in crate::search) brancher: &'c mut Brancher,
    pub(in crate::search) random: &'c mut ChaCha8Rng,
    pub(in crate::search) root: &'c Node<'a>,
    /// The optimum of the root, and that of a recent node.
    pub(in crate::search) point: &'c Point,
    pub(in crate::search) latest: &'c Point,
}

impl<'a> Context<'_, 'a> {
    /// Searches a small tree below a node, and says whether that came to its end.
    pub(super) fn search(&mut self, node: Node<'a>, relaxed: Relaxed) -> Result<bool> {
        let (mut tree, nodes) =
            (Tree::new(node, Some(relaxed)), self.solver.problem.settings.subtree_nodes);
        tree.run(self.solver, self.brancher, nodes)?;
        Ok(tree.is_done())
    }
}

/// Work, counted more heavily while it is in vain.
#[derive(Clone, Default)]
struct Debt {
    amount: f64,
    /// How many runs in a row have found nothing.
    failures: f64,
}

impl Debt {
    /// The weight doubles after `patience` failures, and rises no further than `most`.
    fn charge(&mut self, work: usize, has_failed: bool, (patience, most): (f64, f64)) {
        self.failures = if has_failed { self.failures + 1.0 } else { 0.0 };
        self.amount += work as f64
            * if has_failed { (1.0 + self.failures / patience).min(most) } else { 0.25 };
    }
}

pub(in crate::search) struct Schedule<'a> {
    pub(in crate::search) heuristics: Vec<Plugin<dyn Heuristic<'a> + 'a>>,
    /// That of each heuristic, and that of all.
    debts: Vec<Debt>,
    debt: Debt,
    work: usize,
}

impl<'a> Schedule<'a> {
    pub(in crate::search) fn new(
        all: Vec<Entry<dyn Heuristic<'a> + 'a>>,
        settings: &Settings,
    ) -> Self {
        let heuristics = Plugin::list(all, settings);
        Self {
            debts: vec![Debt::default(); heuristics.len()],
            heuristics,
            debt: Debt::default(),
            work: 0,
        }
    }

    /// The heuristic to run now, unless it is the tree's turn.
    pub(in crate::search) fn due(&self, solver: &Solver<'a>) -> Option<usize> {
        let settings = solver.problem.settings;
        let share =
            if solver.is_early() { settings.early_heuristics } else { settings.heuristic_share };
        let allowed = share * (solver.work() - self.work) as f64;
        let ready = (0..self.debts.len())
            .filter(|&at| self.debt.amount <= allowed && self.heuristics[at].inner.applies(solver));
        ready.min_by(|&a, &b| self.debts[a].amount.total_cmp(&self.debts[b].amount))
    }

    pub(in crate::search) fn run(
        &mut self,
        chosen: usize,
        context: &mut Context<'_, 'a>,
    ) -> Result<()> {
        let (heuristic, solver) = (&mut self.heuristics[chosen], &*context.solver);
        let (work, count, bound) =
            (solver.work(), solver.incumbent.count, solver.incumbent.dual_bound.clone());
        let (reporter, began) = (solver.incumbent.reporter, Instant::now());
        let before = reporter.map(|reporter| (reporter, reporter.finder.replace(heuristic.name)));
        if solver.incumbent.cost().is_some() {
            let (least, share) = solver.problem.settings.heuristic_run;
            context.solver.deadline = work + least.max((share * work as f64) as usize);
        }
        let result = heuristic.inner.run(context);
        context.solver.deadline = usize::MAX;
        before.into_iter().for_each(|(reporter, finder)| reporter.finder.set(finder));

        let (solver, settings) = (&*context.solver, context.solver.problem.settings);
        let (work, incumbent) = (solver.work() - work, &solver.incumbent);
        heuristic.usage.note(incumbent.count - count, began.elapsed());
        let has_failed = incumbent.count == count && incumbent.dual_bound == bound;
        let (patience, most) = settings.patience_with_one;
        let most = most / (1 + heuristic.usage.found.min(2)) as f64;
        self.debts[chosen].charge(work + settings.least_work, has_failed, (patience, most));
        // One step from the bound, any better solution ends the search. Far from it, the tree will not.
        let (patience, most) = settings.patience_with_all;
        let most = match incumbent.cutoff() == incumbent.dual_bound {
            true => most / 10.0,
            false if !incumbent.is_within(settings.wide_gap) => 1.0,
            false => most,
        };
        self.debt.charge(work + settings.least_work, has_failed, (patience, most));
        self.work += work;
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failures_weigh_more_up_to_a_limit_and_a_success_forgives_them() {
        let mut debt = Debt::default();
        let charges = [true, true, true, false, true].map(|has_failed| {
            let before = debt.amount;
            debt.charge(100, has_failed, (2.0, 2.0));
            debt.amount - before
        });
        assert_eq!(charges, [150.0, 200.0, 200.0, 25.0, 150.0]);
    }
}
