//! Dynamic programs on hypergraphs, and the polyhedra that they define.
//!
//! Write a recurrence once, as a closure ([`Hypergraph::from_fn`]), a [`Model`] or a [`Builder`].
//! The compiled [`Hypergraph`] can then be solved, checked, queried and exported as an exact
//! extended formulation. One that is too large to store can be [searched](Search).
//!
//! ```
//! use hyperdp_core::{Hypergraph, Objective, Variables};
//!
//! // Choose items from a row of five, no two of them neighbours.
//! let graph = Hypergraph::from_fn(0, Variables::indexed("pick", 5), |&item, arcs| {
//!     if item >= 5 {
//!         arcs.arc([]);
//!     } else {
//!         arcs.arc([item + 1]);
//!         arcs.arc([item + 2]).add(item, 1);
//!     }
//! })?;
//! let best = graph.solve(&Objective::maximize([2, 7, 9, 3, 1]))?.expect("picking nothing is allowed");
//! assert_eq!(best.point, [1, 0, 1, 0, 1]);
//! assert_eq!(graph.count()?, 13);
//! assert!(graph.check()?.binary);
//! # Ok::<(), hyperdp_core::Error>(())
//! ```
//!
//! Warnings and logs go to [`tracing`]. Limits on time and memory are set with [`Limits`].

mod certificate;
mod decode;
mod derivation;
mod entries;
pub mod file;
mod formulation;
mod graph;
pub mod minplus;
mod objective;
mod query;
mod recurrence;
mod search;
mod size;
mod status;
mod tags;
mod traceback;
mod variables;

pub use certificate::Certificate;
pub use derivation::Derivation;
pub use entries::EntryBounds;
pub use formulation::Formulation;
pub use graph::{ArcId, Arcs, Builder, Closure, Hypergraph, Model, NewArc, StateId};
use hyperdp_base::io;
#[doc(inline)]
pub use hyperdp_base::{Error, Limits, Metered, Number, Result, Sense, excerpt, invalid};
#[doc(inline)]
pub use hyperdp_linear as linear;
pub use objective::{Objective, Oracle, Solution};
pub use query::{
    Count, Expectations, LogSumExp, MaxPlus, MinPlus, Ranking, Sampler, Semiring, Solver, Weight,
};
pub use recurrence::Recurrence;
pub use search::{Flaw, Found, Search};
pub use size::Size;
pub use status::Status;
pub use tags::{Check, Tag, TagStatus, Violation, ViolationKind};
pub use variables::Variables;

/// A hypergraph as the subproblem of column generation: priced again and again with long numbers, and
/// cut down to the arcs that are cheap enough; or unfolded from a [`Recurrence`] as pricing needs it.
/// `hyperdp-mip` is built on this.
pub mod pricing {
    pub use crate::graph::{ArcEffect, Merged, Unfolding};
    pub use crate::query::{Link, Sweeper, Tape, Tariff, Traced};
}
