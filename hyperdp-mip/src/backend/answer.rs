//! What an outside solver is asked, and what it answers.

use std::time::Duration;

use hyperdp_core::Result;
use hyperdp_core::linear::LinearSystem;

use crate::Status;

/// A mixed-integer solver, to which a [`Linked`](crate::Linked) problem may hand what is left of it.
///
/// Its solutions are checked exactly. Its bounds cannot be, so an outcome that rests on one is not
/// [`exact`](crate::Outcome::exact).
pub trait MipSolver {
    /// Its name in messages.
    fn name(&self) -> &str;

    /// Solves `system` with no gap, or stops after `time`. After
    /// [`Error::Numerical`](hyperdp_core::Error::Numerical), the exact search goes on without it.
    fn solve(&self, system: &LinearSystem, time: Option<Duration>) -> Result<Answer>;

    /// As [`solve`](Self::solve), which it calls by default, for a solver that can be told more. It
    /// should also stop once [`Limits::check`](hyperdp_core::Limits::check) tells of an interrupt.
    fn solve_with(&self, system: &LinearSystem, options: &SolverOptions) -> Result<Answer> {
        self.solve(system, options.time)
    }
}

/// What a [`MipSolver`] may spend, and how near it need come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SolverOptions {
    /// The time that is left.
    pub time: Option<Duration>,
    /// How many threads it may use.
    pub threads: usize,
    /// It may call a solution optimal that is within this share of the [`Answer::bound`].
    pub gap: f64,
}

/// What a [`MipSolver`] found. Make one from a [`Status`], and set the fields that are known.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// How it ended.
    pub status: Status,
    /// The best value found for each column.
    pub values: Option<Vec<f64>>,
    /// At a limit or a gap, a bound on the objective without its offset.
    pub bound: Option<f64>,
}

impl From<Status> for Answer {
    fn from(status: Status) -> Self {
        Self { status, values: None, bound: None }
    }
}
