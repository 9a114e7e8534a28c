//! The `.ine` and `.ext` files of cddlib and lrs.

mod names;
mod options;
mod read;
mod words;
mod write;

pub(crate) use read::parse;
pub(crate) use write::{write_ext, write_ine};
