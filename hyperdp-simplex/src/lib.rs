//! The simplex method, in floats to find a basis and in rationals to be sure of it, and column
//! generation on top of it.
//!
//! It exists because proofs need what no pure-Rust solver offers: duals, columns added to a warm
//! basis, and exact arithmetic. It knows no hypergraph: [`Lp`] is a linear program, and [`master`]
//! generates columns from any [`Pricer`](master::Pricer).
//!
//! ```
//! use hyperdp_linear::Bounds;
//! use hyperdp_simplex::{Lp, Outcome};
//!
//! // Maximise x subject to 3x <= 1.
//! let mut lp = Lp::new([Bounds::at_most(1)]);
//! lp.add_column(Bounds::NON_NEGATIVE, (-1).into(), vec![(0, 3.into())]);
//! let proof = lp.solve()?;
//! assert_eq!(proof.outcome, Outcome::Optimal);
//! assert_eq!(format!("{:#}", proof.point.get(0)), "1/3");
//! # Ok::<(), hyperdp_base::Error>(())
//! ```

mod exact;
mod floating;
mod lifting;
mod lp;
mod lu;
pub mod master;
mod program;

pub use {
    exact::{Exact, Proof},
    lifting::Fractions,
    lp::Lp,
    program::{BasisStatus, Outcome},
};
