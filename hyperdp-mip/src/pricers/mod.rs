//! The ways to price a subproblem. No code outside this folder asks which one it has.

mod column;
mod constant;
mod effects;
mod greedy;
mod interface;
mod labelling;
mod labels;
mod listed;
mod memory;
mod oracle;
mod recurrence;
mod routes;
mod spec;
mod sweep;

pub(crate) use column::{Column, Quantity, Stored, Trace, summed};
use hyperdp_core::Result;
pub(crate) use interface::{
    Decision, Effort, Piece, Prices, Restricted, Restriction, Shared, Tally,
};
pub(crate) use listed::listed;
pub(crate) use oracle::small_hypergraph;
pub(crate) use recurrence::Surprises;
pub(crate) use routes::{Routes, SubsetRow, once};
pub(crate) use spec::{Profile, Spec};

/// Gives the independent pieces of a block, or `None` if it is not of that kind.
type Kind = for<'a> fn(&Spec<'a, '_>) -> Result<Option<Vec<Piece<'a>>>>;

/// A block is priced by the first of these that takes it.
const KINDS: &[Kind] = &[stored, recurrence::pieces, oracle::pieces];

/// There are none if the block is known to have no derivation.
pub(crate) fn pieces<'a>(spec: &Spec<'a, '_>) -> Result<Vec<Piece<'a>>> {
    KINDS.iter().find_map(|kind| kind(spec).transpose()).expect("every block is an oracle")
}

/// A hypergraph is swept, and each piece keeps within caps as its shape allows.
fn stored<'a>(spec: &Spec<'a, '_>) -> Result<Option<Vec<Piece<'a>>>> {
    sweep::split(spec, |sweep| labelling::over(sweep, spec.settings).unwrap_or_else(greedy::over))
}
