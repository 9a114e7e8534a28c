//! One function for each verb, from its arguments to its report.

mod check;
mod classes;
mod export;
mod geometry;
mod integrality;
mod linked;
mod query;
mod rows;
mod solve;
mod start;
mod tighten;

pub(crate) use check::check;
pub(crate) use export::export;
pub(crate) use geometry::{hull, separate};
pub(crate) use query::{count, sample};
pub(crate) use solve::{solve, verify};
pub(crate) use tighten::tighten;
