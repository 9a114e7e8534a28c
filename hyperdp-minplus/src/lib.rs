//! The tuned path: optimising over sorted items with triangular (min,+) kernels.
//!
//! Cutting a run of items into `k` consecutive groups is a path of `k` edges through an
//! upper-triangular matrix, so the best cuts of all runs are that matrix's `k`th (min,+) power.
//! `docs/mathematics.md` derives this.
//!
//! `hyperdp_core::minplus::SortedItems` puts this in terms of variables and objectives.

mod bands;
mod chain;
mod dispatch;
mod envelope;
mod intervals;
mod kernel;
mod lane;
mod layers;
mod memory;
mod minimize;
mod outline;
mod path;
mod plan;
mod power;
mod shape;
mod table;
mod tiles;
mod unit;

pub use chain::addition_chain;
pub use shape::Shape;
