//! Fractional diving: round one variable or flow after another, and solve again.

use hyperdp_core::Result;
use rand::RngExt;

use super::schedule::{Context, Heuristic};
use crate::search::candidates::Candidate;
use crate::search::relaxation::fractional;
use crate::search::solver::Solver;

#[derive(Default)]
pub(super) struct Rounding {
    has_run: bool,
}

impl<'a> Heuristic<'a> for Rounding {
    /// Rounding flows does little against repeats, so there it is only a last resort.
    fn applies(&self, solver: &Solver<'a>) -> bool {
        solver.incumbent.cost().is_none() || !solver.repeats.contains(&true)
    }

    /// At a dead end it takes the other side of the last choice, a few times.
    fn run(&mut self, Context { solver, random, root, .. }: &mut Context<'_, 'a>) -> Result<()> {
        let settings = solver.problem.settings;
        let (first, later) = settings.rounding_pull.clone();
        let pull = if std::mem::replace(&mut self.has_run, true) {
            random.random_range(later)
        } else {
            first
        };
        let (mut node, mut others, mut retreats) =
            (root.clone(), Vec::new(), settings.rounding_retreats);
        for _ in 0..settings.rounding_nodes {
            if solver.is_late() {
                break;
            }
            if let Some(optimum) = fractional(&solver.relax(&mut node, false)?) {
                let distance = |candidate: &Candidate| {
                    let (down, up) = (candidate.above + pull, 1.0 - candidate.above - pull);
                    (down.min(up) + settings.rounding_noise * random.random::<f64>(), up < down)
                };
                let all = optimum.candidates.iter().map(distance).zip(&optimum.candidates);
                let ((_, is_up), candidate) =
                    all.min_by(|a, b| a.0.0.total_cmp(&b.0.0)).expect("it is fractional");
                let child = solver.child(&node, &candidate.form, &candidate.side(is_up))?;
                others.push((std::mem::replace(&mut node, child), candidate.clone(), !is_up));
                continue;
            }
            let (Some((parent, candidate, is_up)), 1..) = (others.pop(), retreats) else { break };
            (node, retreats) =
                (solver.child(&parent, &candidate.form, &candidate.side(is_up))?, retreats - 1);
        }
        Ok(())
    }
}
