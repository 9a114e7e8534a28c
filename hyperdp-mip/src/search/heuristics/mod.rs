//! Primal heuristics. Each searches below the root, and its solutions go through the incumbent's gate.

mod annealing;
mod aspiration;
mod diving;
mod lns;
mod restricted_master;
mod rounding;
mod schedule;

use schedule::Heuristic;
pub(super) use schedule::{Context, Schedule};

use super::plugins::Entry;

/// Among those that have had equal work, the first runs next.
pub(super) fn all<'a>() -> Vec<Entry<dyn Heuristic<'a> + 'a>> {
    vec![
        ("diving", Box::new(diving::Diving::default())),
        ("annealing", Box::new(annealing::Annealing::default())),
        ("aspiration", Box::new(aspiration::Aspiration::default())),
        ("neighbourhood search", Box::new(lns::NeighbourhoodSearch::default())),
        ("rounding", Box::new(rounding::Rounding::default())),
        ("restricted master", Box::new(restricted_master::RestrictedMaster::default())),
    ]
}
