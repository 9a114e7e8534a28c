//! Searching as if a very good solution were known. Few arcs survive so small a gap, so the search
//! is quick, and it either finds such a solution or raises the bound (de Lima, Iori and Miyazawa 2023).

use hyperdp_core::{Number, Result};

use super::schedule::{Context, Heuristic};
use crate::search::relaxation::fractional;
use crate::search::solver::Solver;
use crate::search::tree::Tree;

#[derive(Default)]
pub(super) struct Aspiration<'a> {
    /// The search that is going on, and the cost that it may not pass.
    current: Option<(Tree<'a>, Number)>,
    /// How many searches have ended. Each guesses twice the gap of the last.
    finished: i32,
    /// The gap has become too wide to save any work.
    is_retired: bool,
}

impl<'a> Heuristic<'a> for Aspiration<'a> {
    fn applies(&self, solver: &Solver<'a>) -> bool {
        // What is compiled for a guess is of no use once cuts have raised the bound.
        !self.is_retired
            && !solver.is_early()
            && solver.incumbent.cost().is_some()
            && solver.problem.subproblems.iter().any(|subproblem| subproblem.is_whole)
    }

    fn run(&mut self, context: &mut Context<'_, 'a>) -> Result<()> {
        let (incumbent, step) =
            (&mut context.solver.incumbent, context.solver.problem.step.as_ref());
        self.is_retired = true;
        let (Some(cutoff), Some(bound)) = (incumbent.cutoff(), &incumbent.dual_bound) else {
            return Ok(());
        };
        let unit = step.unwrap_or(&Number::ONE);
        let guess = || bound + ((&cutoff - bound) / unit).shifted(self.finished.min(6) - 7) * unit;
        let target = self.current.as_ref().map_or_else(guess, |current| current.1.clone());
        if target >= cutoff && self.current.is_none() {
            return Ok(());
        }
        incumbent.aspiration = Some(target.clone());
        let searched = self.search(context);
        context.solver.incumbent.aspiration = None;
        let Some(tree) = searched? else { return Ok(()) };
        // A solution is either in an open node, or the best one, or beyond the target.
        let beyond = &target + step.unwrap_or(&Number::ZERO);
        let least = tree.bound().map_or(Some(&beyond), |open| open.map(|open| open.min(&beyond)));
        least.into_iter().for_each(|least| context.solver.incumbent.raise_bound(least));
        self.finished += i32::from(tree.is_done());
        self.is_retired = tree.stuck.is_some();
        self.current = (!tree.is_done()).then_some((tree, target));
        Ok(())
    }
}

impl<'a> Aspiration<'a> {
    fn search(
        &mut self,
        Context { solver, brancher, root, .. }: &mut Context<'_, 'a>,
    ) -> Result<Option<Tree<'a>>> {
        let settings = solver.problem.settings;
        let mut tree = match self.current.take() {
            Some((tree, _)) => tree,
            None => {
                let mut node = root.clone();
                let relaxed = solver.relax(&mut node, false)?;
                if fractional(&relaxed).is_some()
                    && node.uncompiled() == root.uncompiled()
                    && (root.uncompiled() > 0
                        || node.size() as f64 > settings.aspiration_arcs * root.size() as f64)
                {
                    return Ok(None);
                }
                Tree::new(node, Some(relaxed))
            }
        };
        tree.run(solver, brancher, settings.aspiration_nodes)?;
        Ok(Some(tree))
    }
}
