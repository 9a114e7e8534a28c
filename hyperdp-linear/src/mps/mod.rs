//! The MPS format.

mod read;
mod write;

pub use read::parse;
pub(super) use write::write;
