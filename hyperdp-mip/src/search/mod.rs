//! Branch and price. Each file depends only on those before it here:
//!
//! `point`, `node`, `incumbent`, `candidates`, `master`, `plugins`, `separators`, `solver`, `cutoff`,
//! `proper`, `relaxation`, `root`, `branching`, `tree`, `heuristics`, `driver`, `start`.

mod branching;
mod candidates;
mod cutoff;
mod driver;
mod heuristics;
mod incumbent;
mod master;
mod node;
mod plugins;
mod point;
mod proper;
mod relaxation;
mod root;
mod separators;
mod solver;
mod start;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use driver::{BranchAndPrice, GAP_REACHED};
pub(crate) use point::{Point, values};

/// The names of the separators, heuristics and branching rules.
pub(crate) fn plugin_names() -> Vec<&'static str> {
    let names = separators::all().into_iter().map(|entry| entry.0);
    let names = names.chain(heuristics::all().into_iter().map(|entry| entry.0));
    names.chain(branching::all().into_iter().map(|entry| entry.0)).collect()
}
