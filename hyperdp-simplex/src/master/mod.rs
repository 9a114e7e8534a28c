//! Column generation: rows over weighted sums of the patterns of several blocks.
//!
//! Floats find good multipliers, and any multipliers give a bound in exact arithmetic. Where that
//! bound is not enough, the same program is finished in rationals.

mod ascent;
mod bound;
mod model;
mod restricted;
mod stabilised;

pub use bound::Bound;
pub use model::{Block, Column, Model, Multipliers, Offer, Pricer};
pub use restricted::{Ending, Master, Mixture, Start};
pub use stabilised::Guess;
