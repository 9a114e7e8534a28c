//! Column generation: rows over weighted sums of the columns of several blocks.
//!
//! Floats find good multipliers, and any multipliers give a bound in exact arithmetic. Where that
//! bound is not enough, the same program is finished in rationals.

mod ascent;
mod bound;
mod model;
mod restricted;
mod stabilised;

pub use bound::Bound;
pub use model::{Block, Model, Multipliers, Offer, Pricer, StaticColumn};
pub use restricted::{Ending, Master, Mixture, Start};
