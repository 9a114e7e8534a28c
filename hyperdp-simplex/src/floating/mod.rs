//! The simplex method in floats. It only proposes a basis.
//!
//! The dual method, on costs shifted to suit it, reaches a feasible basis, and the primal method
//! goes on from there. So a basis survives new bounds and rows as well as new costs and columns.

mod dual;
mod primal;
mod scale;
mod state;

use hyperdp_base::Result;
pub(crate) use state::FloatSimplex;

use crate::program::Outcome;

impl FloatSimplex {
    /// How it seems to end, or `None` if rounding errors keep it from ending. If it is infeasible,
    /// also the basic variable that cannot meet its bounds.
    pub(crate) fn solve(&mut self) -> Result<Option<(Outcome, usize)>> {
        for round in 0..5 {
            match self.reach_feasibility(usize::MAX)? {
                Some((Outcome::Optimal, _)) => {}
                other => return Ok(other),
            }
            let Some(outcome) = self.repeat(Self::primal_step, usize::MAX)? else { break };
            if !self.has_shifted_bounds || round == 4 {
                return Ok(Some((outcome, 0)));
            }
        }
        Ok(None)
    }

    /// Takes back all shifts and makes the basis feasible, ready for [`primal_step`](Self::primal_step).
    pub(crate) fn reach_feasibility(&mut self, budget: usize) -> Result<Option<(Outcome, usize)>> {
        self.restore_bounds();
        self.factor()?;
        self.compute_values();
        self.take_costs();
        if self.is_feasible() {
            return Ok(Some((Outcome::Optimal, 0)));
        }
        self.make_dual_feasible();
        self.weights.fill(1.0);
        let ending = self.repeat(Self::dual_step, budget)?;
        self.weights.fill(0.0);
        if ending.is_some_and(|ending| ending.0 == Outcome::Optimal) {
            self.take_costs();
        }
        Ok(ending)
    }

    fn take_costs(&mut self) {
        self.restore_costs();
        self.compute_reduced_costs();
        self.stalled = 0;
    }

    fn repeat<T>(
        &mut self,
        step: fn(&mut Self) -> Result<Option<T>>,
        budget: usize,
    ) -> Result<Option<T>> {
        let most = 1000 + 30 * self.basis.len() + 5 * self.columns.len();
        let steps = (0..most).map_while(|_| (self.work <= budget).then(|| step(self)));
        steps.filter_map(Result::transpose).next().transpose()
    }
}
