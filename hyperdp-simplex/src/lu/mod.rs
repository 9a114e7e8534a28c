//! A sparse LU factorisation of a basis.

mod factor;
mod field;
mod solve;

pub(crate) use factor::factor;
pub(crate) use field::{Floats, Residues};
pub(crate) use solve::Lu;
