//! Searching as if a very good solution were known. Few arcs survive so small a gap, so the search
//! is quick, and it either finds such a solution or raises the bound (de Lima, Iori and Miyazawa).

use hyperdp_core::{Number, Result};

use super::branch::History;
use super::node::Node;
use super::relax::{Relaxed, Solver};
use super::tree::Tree;

/// The nodes in one stretch of work.
const NODES: u64 = 40;

#[derive(Default)]
pub(super) struct Aspiration {
    /// The search that is going on, and the cost that it may not pass.
    current: Option<(Tree, Number)>,
    /// How many searches have ended.
    finished: i32,
}

fn steps(node: &Node) -> usize {
    node.tapes.iter().flatten().map(|tape| tape.step_count()).sum()
}

impl Aspiration {
    /// Does a stretch of work. Returns false if the gap has become too wide to save any.
    pub(super) fn advance(
        &mut self,
        solver: &mut Solver<'_>,
        root: &Node,
        history: &mut History,
    ) -> Result<bool> {
        let (Some(cutoff), Some(bound)) = (solver.record.cutoff(), solver.record.bound.clone())
        else {
            return Ok(false);
        };
        let step = solver.record.problem.step.clone().unwrap_or(Number::ONE);
        let guess =
            || &bound + ((&cutoff - &bound) / &step).shifted(self.finished.min(6) - 7) * &step;
        let target = self.current.as_ref().map_or_else(guess, |current| current.1.clone());
        if target >= cutoff && self.current.is_none() {
            return Ok(false);
        }
        solver.record.aspiration = Some(target.clone());
        let searched = self.search(solver, root, history);
        solver.record.aspiration = None;
        let Some(tree) = searched? else { return Ok(false) };
        // A solution is either in an open node, or the best one, or beyond the target.
        let beyond = &target + solver.record.problem.step.clone().unwrap_or_default();
        let least = tree.bound().map_or(Some(&beyond), |open| open.map(|open| open.min(&beyond)));
        least.into_iter().for_each(|least| solver.record.raise_bound(least));
        self.finished += i32::from(tree.is_done());
        let is_stuck = tree.stuck.is_some();
        self.current = (!tree.is_done()).then_some((tree, target));
        Ok(!is_stuck)
    }

    fn search(
        &mut self,
        solver: &mut Solver<'_>,
        root: &Node,
        history: &mut History,
    ) -> Result<Option<Tree>> {
        let mut tree = match self.current.take() {
            Some((tree, _)) => tree,
            None => {
                let mut node = root.clone();
                let relaxed = solver.relax(&mut node, false)?;
                if matches!(relaxed, Relaxed::Open(_)) && steps(&node) * 10 > steps(root) * 7 {
                    return Ok(None);
                }
                Tree::new(node, Some(relaxed))
            }
        };
        tree.run(solver, history, NODES)?;
        Ok(Some(tree))
    }
}
