//! Convex hulls.

mod against;
mod model;

pub use against::{Comparison, against};
pub use model::hull;
pub(crate) use model::lowest;
