//! Side constraints: optimising over a dynamic program's solutions that also meet linear rows, and
//! attaching its formulation to someone else's model.
//!
//! ```
//! use hyperdp_core::linear::{Bounds, Column, LinearSystem};
//! use hyperdp_core::Objective;
//! use hyperdp_lexmat::Lexmat;
//! use hyperdp_mip::{Constrained, Status};
//!
//! // Two different numbers from 0 to 9, as large as they can be within a budget.
//! let mut side = LinearSystem::default();
//! let x = ["x_1_1", "x_2_1"].map(|name| side.add_column(name, Column::default()));
//! side.add_row("budget", Bounds::at_most(20), [(x[0], 2.into()), (x[1], 3.into())]);
//!
//! let pairs = Lexmat::new(2, 1, 9)?;
//! let outcome = Constrained::new(&pairs, &Objective::maximize([4, 5]), &side)?.solve()?;
//! assert_eq!(outcome.status, Status::Optimal);
//! assert_eq!(outcome.solution.unwrap().objective, 34);
//! # Ok::<(), hyperdp_core::Error>(())
//! ```
//!
//! The cargo feature `highs` replaces the pure-Rust solver microlp by HiGHS.

mod attach;
mod backend;
mod branch;
mod master;
mod problem;
mod search;
mod written;

use std::fmt;

pub use attach::Attached;
pub use backend::{SOLVER, solve_linear};
use branch::Ending;
use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Error, Limits, Number, Objective, Oracle, Result};
use problem::Problem;
use search::Search;

/// With more rows than this, column generation converges more slowly than a solver handles the
/// written-out model, if that is small.
const FEW_ROWS: usize = 40;
/// The most memory for a hypergraph that is built only because it may be quicker.
const SMALL_HYPERGRAPH: u64 = 16 << 20;

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The solution is optimal.
    Optimal,
    /// There is no solution.
    Infeasible,
    /// There are solutions of any value.
    Unbounded,
    /// A limit on time or memory came first. There may be a solution, a bound, both or neither.
    Limit,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Values for every variable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assignment {
    /// The objective's value.
    pub objective: Number,
    /// The model's variables, in order.
    pub point: Vec<Number>,
    /// The variables that only the side constraints have, by name.
    pub extra: Vec<(String, Number)>,
}

/// The result of a search.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// How it ended.
    pub status: Status,
    /// The best solution found.
    pub solution: Option<Assignment>,
    /// No solution is better than this.
    pub bound: Option<Number>,
}

impl Outcome {
    fn without_solution(status: Status) -> Self {
        Self { status, solution: None, bound: None }
    }
}

/// The way to solve a [`Constrained`] problem.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The oracle for up to 40 rows or a large model, otherwise the solver.
    #[default]
    Auto,
    /// Branch and price, with the dynamic program as the pricing oracle.
    Oracle,
    /// Write out the formulation and hand it to the [`SOLVER`].
    Solver,
}

/// A dynamic program with side constraints.
pub struct Constrained<'a> {
    problem: Problem<'a>,
    strategy: Strategy,
}

impl<'a> Constrained<'a> {
    /// Matches the variables of `side` with the model's by name; its others are its own.
    ///
    /// The objective of `side`, if it has one, is added to `objective`. Fails if their senses are
    /// opposite, or if no variable matches.
    pub fn new(
        model: &'a dyn Oracle,
        objective: &Objective,
        side: &'a LinearSystem,
    ) -> Result<Self> {
        Ok(Self { problem: Problem::new(model, objective, side)?, strategy: Strategy::Auto })
    }

    /// Overrides the choice of method.
    #[must_use]
    pub fn with_strategy(mut self, strategy: Strategy) -> Self {
        self.strategy = strategy;
        self
    }

    /// The best solution of the model that meets the side constraints. It is checked against them
    /// exactly before it is returned.
    pub fn solve(&self) -> Result<Outcome> {
        self.run(&self.problem.tightened())
    }

    /// The optimum over the model's convex hull and the side rows, with all integrality dropped.
    pub fn relax(&self) -> Result<Outcome> {
        self.run(&self.problem)
    }

    fn run(&self, problem: &Problem<'_>) -> Result<Outcome> {
        let mut search = Search::new(problem);
        let status = match self.search(problem, &mut search) {
            // An improving ray settles nothing until there is a solution to start from.
            Ok(Status::Unbounded) if problem.has_costs() => {
                let status = self.run(&problem.without_costs())?.status;
                return Ok(Outcome::without_solution(if status == Status::Optimal {
                    Status::Unbounded
                } else {
                    status
                }));
            }
            Err(error) if error.is_limit() && !matches!(error, Error::Interrupted) => {
                tracing::warn!("{error}");
                Status::Limit
            }
            status => status?,
        };
        Ok(search.outcome(status))
    }

    fn search(&self, problem: &Problem<'_>, search: &mut Search<'_>) -> Result<Status> {
        if problem.has_crossed_bounds() {
            return Ok(Status::Infeasible);
        }
        let small = match self.strategy {
            Strategy::Solver => Some(problem.model.hypergraph()?),
            Strategy::Auto if problem.rows.len() > FEW_ROWS => {
                with_little_memory(|| problem.model.hypergraph())?
            }
            _ => None,
        };
        if let Some(graph) = small {
            match written::solve(problem, &graph, search) {
                Err(Error::Numerical(reason)) if self.strategy == Strategy::Auto => {
                    tracing::debug!("{reason}")
                }
                status => return status,
            }
        }
        match search.run()? {
            Ending::Done(status) => Ok(status),
            Ending::NeedsArcs => written::solve(problem, &*problem.model.hypergraph()?, search),
        }
    }
}

/// The result of optional work, unless it would take a large hypergraph.
fn with_little_memory<T>(work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    let limits = Limits::current();
    match limits.clone().with_memory(limits.memory().min(SMALL_HYPERGRAPH)).run(work) {
        Err(Error::Memory { .. }) => Ok(None),
        result => result.map(Some),
    }
}
