//! What a branching rule is given, and what it gives.

use hyperdp_core::Result;

use super::pseudocosts::{Origin, Pseudocosts};
use crate::problem::Atom;
use crate::search::candidates::Candidate;
use crate::search::node::Node;
use crate::search::relaxation::{Optimum, Relaxed};
use crate::search::solver::Solver;

pub(in crate::search) trait BranchingRule {
    /// Two children that hold all the node's solutions between them, the more promising first; or
    /// `None` to leave it to the next rule.
    fn branch<'a>(&mut self, context: &mut Context<'_, 'a>) -> Result<Option<[Child<'a>; 2]>>;
}

/// A node that has not been closed, with its relaxation if that is solved already.
pub(in crate::search) struct Child<'a> {
    pub(in crate::search) node: Node<'a>,
    pub(in crate::search) origin: Option<Origin>,
    pub(in crate::search) relaxed: Option<Relaxed>,
}

pub(in crate::search) struct Context<'c, 'a> {
    pub(super) solver: &'c mut Solver<'a>,
    pub(super) pseudocosts: &'c mut Pseudocosts,
    pub(super) node: &'c mut Node<'a>,
    pub(super) optimum: &'c Optimum,
    /// The optimum's candidates by their pseudocosts, the best first, and any that drift last.
    pub(super) ranked: Vec<Candidate>,
    pub(super) is_drifting: bool,
    pub(super) is_thorough: bool,
}

impl<'c, 'a> Context<'c, 'a> {
    pub(super) fn new(
        solver: &'c mut Solver<'a>,
        pseudocosts: &'c mut Pseudocosts,
        node: &'c mut Node<'a>,
        optimum: &'c Optimum,
        is_thorough: bool,
    ) -> Self {
        let mut context = Self {
            solver,
            pseudocosts,
            node,
            optimum,
            ranked: Vec::new(),
            is_drifting: false,
            is_thorough,
        };
        context.rank(optimum.candidates.clone());
        context
    }

    /// Puts these candidates in the place of those that it has.
    pub(super) fn rank(&mut self, candidates: Vec<Candidate>) {
        let settings = self.solver.problem.settings;
        let rank = |candidate: &Candidate| {
            let branchings = self
                .node
                .find(&self.solver.pool, &candidate.form)
                .map_or(0, |known| known.branchings);
            // Among flows, those nearest the root decide most.
            let depth =
                if let Some(Atom::Flow(_, arc)) = candidate.form.atom() { arc.index() } else { 0 };
            let (mut score, is_reliable) = self.pseudocosts.score(candidate, settings);
            // A recurrence's cuts do least about the number of its copies, so that is tried first.
            if matches!(candidate.form.atom(), Some(Atom::Copies(_)))
                && !is_reliable
                && self.solver.problem.has_recurrence()
            {
                score = f64::INFINITY;
            }
            (branchings / settings.drift, score, depth)
        };
        let mut ranked =
            Vec::from_iter(candidates.into_iter().map(|candidate| (rank(&candidate), candidate)));
        ranked
            .sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)).then(b.2.cmp(&a.2)));
        self.is_drifting =
            ranked.iter().any(|entry| entry.0.0 > 0) || !self.node.drift.forms.is_empty();
        self.ranked = ranked.into_iter().map(|entry| entry.1).collect();
    }

    /// The two sides of a candidate, the nearer first.
    pub(super) fn children(&mut self, candidate: &Candidate) -> Result<[Child<'a>; 2]> {
        let mut child = |is_up: bool| -> Result<Child<'a>> {
            let node = self.solver.child(self.node, &candidate.form, &candidate.side(is_up))?;
            let origin = Origin::new(candidate, is_up, self.optimum.objective);
            Ok(Child { node, origin: Some(origin), relaxed: None })
        };
        Ok([child(candidate.above > 0.5)?, child(candidate.above <= 0.5)?])
    }
}
