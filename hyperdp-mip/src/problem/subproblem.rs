//! The independent pieces that blocks fall into.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Error, Hypergraph, Number, Result};

use crate::block::Block;
use crate::pricers::{Profile, Shared, Stored, small_hypergraph};
use crate::settings::Settings;

/// A set of columns, of which a solution picks some copies.
#[derive(Clone)]
pub(crate) struct Subproblem<'a> {
    /// Before any restriction.
    pub(crate) pricer: Shared<'a>,
    pub(crate) copies: Bounds,
    /// How many of its copies go into one of the block's.
    pub(crate) multiplicity: Number,
    /// Whether each copy is one column, and not a mixture.
    pub(crate) is_whole: bool,
    /// Whether each copy's variables are integers.
    pub(crate) is_integer: bool,
    pub(crate) least_cost: Number,
}

/// Subproblems whose copies together make up copies of a block.
#[derive(Clone)]
pub(crate) struct Group<'a> {
    pub(crate) block: usize,
    pub(crate) subproblems: Range<usize>,
    pub(crate) graph: Option<Arc<Stored<'a>>>,
}

impl Subproblem<'_> {
    pub(crate) fn profile(&self) -> &Profile {
        self.pricer.profile()
    }

    pub(crate) fn is_single(&self) -> bool {
        self.copies.upper.as_ref().is_some_and(|most| *most <= Number::ONE)
    }

    /// A number of which the cost of each copy is a multiple.
    pub(super) fn cost_step(&self) -> Option<Number> {
        let mut steps = self.profile().cost_steps.iter().zip([self.is_integer, self.is_whole]);
        steps.try_fold(Number::ZERO, |known, (step, holds)| {
            step.as_ref().filter(|step| holds || step.is_zero()).map(|step| known.gcd(step))
        })
    }
}

/// The hypergraph to price a block on, if it has one that is needed or cheap.
pub(super) fn graph_of<'a>(
    block: &Block<'a>,
    is_integer: bool,
    settings: &Settings,
) -> Result<Option<Cow<'a, Hypergraph>>> {
    let is_full = block.model.variables().full_hull().is_some();
    let is_single = block.copies.upper.as_ref().is_some_and(|most| *most <= Number::ONE);
    if block.has_inner_points() || block.is_recurrence() {
        return Ok(None);
    }
    if !is_integer || block.hull || is_full && is_single {
        return small_hypergraph(block.model, settings.small_hypergraph);
    }
    match block.model.hypergraph() {
        Err(Error::Unsupported(_)) => Ok(None),
        graph => graph.map(Some),
    }
}
