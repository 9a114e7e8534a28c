//! What a kind of pricing is told of a block, and what it tells of its columns.

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Hypergraph, Number};

use crate::block::Block;
use crate::settings::Settings;

/// A block, as a kind of pricing is offered it.
pub(crate) struct Spec<'a, 's> {
    pub(crate) block: &'s Block<'a>,
    /// Its hypergraph with equal states merged, if that is needed or cheap.
    pub(crate) graph: Option<&'s Hypergraph>,
    /// The total that each variable counts towards, and the variable's integer cost.
    pub(crate) totals: &'s [usize],
    pub(crate) costs: Vec<Number>,
    /// The factor on the arcs' own costs.
    pub(crate) arc_weight: Number,
    /// Whether each copy's variables are integers.
    pub(crate) is_integer: bool,
    pub(crate) settings: &'a Settings,
}

/// What is known of all of a pricer's columns.
#[derive(Clone)]
pub(crate) struct Profile {
    /// The kind of pricing, for the statistics.
    pub(crate) kind: &'static str,
    /// The total that each of its variables counts towards.
    pub(crate) totals: Vec<usize>,
    /// The range of each variable in one column, widened to hold 0, and a number of which it is a multiple.
    pub(crate) ranges: Vec<(Bounds, Number)>,
    /// For each variable, the sum of the sizes of what arcs add to it, and their number.
    pub(crate) amounts: Vec<(f64, f64)>,
    /// The same for its costs that are not 0.
    pub(crate) costs: (f64, f64),
    /// The part of a column's cost that is on its variables, and the part that is on its arcs, are
    /// multiples of these.
    pub(crate) cost_steps: [Option<Number>; 2],
    /// Whether the flow on an arc can be priced and bounded.
    pub(crate) has_arcs: bool,
    /// Whether it is a recurrence, whose columns each have a trail and may come from any of its parts.
    pub(crate) has_trails: bool,
}
