//! The ways to price a subproblem. No code outside this folder asks which one it has.

mod constant;
mod effects;
mod interface;
mod oracle;
mod sweep;

use hyperdp_core::Result;
pub(crate) use interface::{
    Column, Decision, Effort, Piece, Prices, Profile, Quantity, Restricted, Restriction, Shared,
    Spec, Tally, summed,
};
pub(crate) use oracle::small_hypergraph;

/// Gives the independent pieces of a block, or `None` if it is not of that kind.
type Kind = for<'a> fn(&Spec<'a, '_>) -> Result<Option<Vec<Piece<'a>>>>;

/// A block is priced by the first of these that takes it.
const KINDS: &[Kind] = &[sweep::pieces, oracle::pieces];

/// There are none if the block is known to have no derivation.
pub(crate) fn pieces<'a>(spec: &Spec<'a, '_>) -> Result<Vec<Piece<'a>>> {
    KINDS.iter().find_map(|kind| kind(spec).transpose()).expect("every block is an oracle")
}
