//! The restricted master as an integer program, over the proper columns of recent optima and of the incumbent.

use std::sync::Arc;

use foldhash::HashSet;
use hyperdp_core::Result;
use hyperdp_simplex::master::Start;

use super::schedule::{Context, Heuristic};
use crate::pricers::listed;
use crate::search::solver::Solver;

#[derive(Default)]
pub(super) struct RestrictedMaster {
    /// The nodes that had been solved when it last ran.
    seen: u64,
}

impl<'a> Heuristic<'a> for RestrictedMaster {
    fn applies(&self, solver: &Solver<'a>) -> bool {
        solver.repeats.contains(&true)
            && !solver.archive.is_empty()
            && solver.nodes > self.seen + 10
    }

    fn run(&mut self, context: &mut Context<'_, 'a>) -> Result<()> {
        let (solver, mut node) = (&mut *context.solver, context.root.clone());
        let (problem, mut seen) = (solver.problem, HashSet::default());
        let best =
            solver.incumbent.point().into_iter().flat_map(|best| &best.columns).map(|used| &used.0);
        let mut columns = vec![Vec::new(); problem.subproblems.len()];
        for column in best
            .chain(&solver.archive)
            .filter(|own| seen.insert((own.subproblem, &own.point, &own.cost)))
        {
            columns[column.subproblem].push(Arc::clone(column));
        }
        for (index, columns) in
            columns.into_iter().enumerate().filter(|own| problem.subproblems[own.0].is_whole)
        {
            node.pricers[index] = listed(&problem.subproblems[index].pricer, columns.into_iter());
        }
        node.deactivate(problem, |known, _| known.row.subset.is_some());
        node.start = Start::default();
        let relaxed = solver.relax(&mut node, false)?;
        context.search(node, relaxed)?;
        self.seen = context.solver.nodes;
        Ok(())
    }
}
