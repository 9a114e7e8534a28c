//! Dynamic programs joined by linear rows: several [`Linked`] blocks, or one model that is
//! [`Constrained`]. A compact model can be [`Decomposed`] into such blocks, and a formulation can be
//! [`Attached`] to someone else's model.
//!
//! Floats guide the search, and every verdict is proved in exact arithmetic unless its [`Outcome`]
//! says otherwise.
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
mod block;
mod constrained;
mod cut;
mod decomposed;
mod file;
mod layout;
mod linked;
mod log;
mod method;
mod outcome;
mod outside;
mod plans;
mod pricers;
mod problem;
mod search;
mod settings;
mod stats;
mod written;

pub use attach::Attached;
pub use backend::{Answer, MipSolver, SOLVER, SolverOptions, solve_linear};
pub use block::Block;
pub use constrained::Constrained;
pub use cut::Cut;
pub use decomposed::{Approach, Decomposed, Decomposition, EqualBlocks};
pub use file::{BlocksFile, Listed};
pub use hyperdp_core::Status;
pub use linked::Linked;
pub use method::Strategy;
pub use outcome::{Assignment, Outcome, Plan, Progress, Start};
pub use stats::{Stats, Usage};
pub use written::Written;
