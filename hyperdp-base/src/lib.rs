//! What every hyperdp crate shares: exact numbers, one error type, limits on time and memory, and
//! the way in and out for files.
//!
//! `hyperdp-core` re-exports what a model needs of this, so few programs depend on it directly.

mod error;
pub mod io;
mod limits;
mod machine;
mod meter;
mod number;
mod sense;

pub use error::{Bytes, Error, Result, cycle_text, excerpt};
pub use limits::Limits;
pub use meter::Metered;
pub use number::Number;
pub use sense::Sense;
