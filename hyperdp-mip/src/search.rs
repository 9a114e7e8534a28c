//! The best solution and bound so far, and the choice between floats and rationals.

use hyperdp_core::{Error, Number, Objective, Result};

use crate::branch::{Ending, Tree};
use crate::problem::{Candidate, Problem};
use crate::{FEW_ROWS, Outcome, Status, with_little_memory};

/// What is known so far, which outlives a limit or a change of method.
pub(crate) struct Search<'a> {
    pub(crate) problem: &'a Problem<'a>,
    pub(crate) best: Option<Candidate>,
    bound: Option<Number>,
    /// The root's Lagrangian costs, and its bound. A solution costs at least that bound plus the
    /// amount by which it misses the least Lagrangian cost.
    pub(crate) root: Option<(Objective, Number)>,
    /// The model's solutions in the root's basis, and the cost of their arcs.
    pub(crate) seeds: Vec<(Vec<i128>, Number)>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>) -> Self {
        Self { problem, best: None, bound: None, root: None, seeds: Vec::new() }
    }

    /// Keeps `candidate` if it is the best so far.
    pub(crate) fn offer(&mut self, candidate: Candidate) {
        if self.best.as_ref().is_none_or(|best| candidate.cost < best.cost) {
            self.best = Some(candidate);
        }
    }

    pub(crate) fn raise_bound(&mut self, bound: Option<Number>) {
        self.bound = self.bound.take().max(bound);
    }

    pub(crate) fn outcome(self, status: Status) -> Outcome {
        let cost = self.best.as_ref().map(|best| &best.cost);
        let bound = match status {
            Status::Optimal => cost,
            Status::Limit => {
                self.bound.as_ref().map(|bound| cost.map_or(bound, |cost| bound.min(cost)))
            }
            _ => return Outcome::without_solution(status),
        };
        Outcome {
            status,
            bound: bound.map(|bound| self.problem.reported(bound)),
            solution: self.best.map(|best| self.problem.assignment(best)),
        }
    }

    pub(crate) fn run(&mut self) -> Result<Ending> {
        let Some(sample) = self.problem.sample()? else {
            return Ok(Ending::Done(Status::Infeasible));
        };
        match Tree::<f64>::search(self, &sample) {
            Err(Error::Numerical(reason)) => {
                tracing::debug!("{reason}, so the search starts again in rationals");
                self.bound = None;
                Tree::<Number>::search(self, &sample)
            }
            // From the float basis, a few exact steps give a relaxation's exact optimum.
            Ok(ending @ Ending::Done(Status::Optimal))
                if self.problem.is_relaxed && self.problem.rows.len() <= FEW_ROWS =>
            {
                let rough = self.best.take();
                let exact = with_little_memory(|| Tree::<Number>::search(self, &sample));
                self.best = self.best.take().or(rough);
                Ok(exact?.unwrap_or(ending))
            }
            ending => ending,
        }
    }
}
