//! CPLEX's LP format.

mod context;
mod keywords;
mod read;
mod tokens;
mod write;

pub use read::parse;
pub(super) use write::write;
