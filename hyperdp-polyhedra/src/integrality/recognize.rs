//! Recognises the flow system of an acyclic hypergraph from its matrix alone.

use foldhash::HashMap;
use hyperdp_core::Result;

use super::flow::Flow;
use super::implied::{Unproved, unproved_bound};
use super::standard::{Peeled, Range, Standard};

/// Whether the system has a point, if it is a flow system and so integral.
///
/// If it is one but for some rows and bounds, `start` gets a basis to search from.
pub(super) fn flow_system(
    standard: &Standard,
    start: &mut Vec<(usize, usize)>,
) -> Result<Option<bool>> {
    let is_free = |column: usize| standard.ranges[column] == Range::Free;
    let free = standard.peel(is_free);
    if let Some(is_feasible) = decide(standard, &free, start)? {
        return Ok(Some(is_feasible));
    }
    // A defined variable with bounds looks like an arc, but is rarely of the flows' own kind.
    let mut counts: HashMap<u64, usize> = HashMap::default();
    standard.kinds.iter().for_each(|&kind| *counts.entry(kind).or_default() += 1);
    let common = standard.kinds.iter().max_by_key(|kind| counts[kind]);
    let odd = standard.peel(|column| is_free(column) || standard.kinds.get(column) != common);
    if odd.order.len() > free.order.len() { decide(standard, &odd, start) } else { Ok(None) }
}

fn decide(
    standard: &Standard,
    peeled: &Peeled,
    start: &mut Vec<(usize, usize)>,
) -> Result<Option<bool>> {
    let Some(flow) = Flow::oriented(standard, peeled)? else { return Ok(None) };
    let Some(top_down) = flow.order() else { return Ok(None) };
    let mut derivable = vec![false; standard.rows.len()];
    for &state in top_down.iter().rev() {
        let is_derivable = |arc: usize| flow.tails(arc).all(|(tail, _)| derivable[tail]);
        derivable[state] = flow.arcs_into(state).any(is_derivable);
    }
    if top_down.iter().any(|&state| standard.rhs[state] != 0 && !derivable[state]) {
        return Ok(Some(false));
    }
    let Some(Unproved(broken)) = unproved_bound(&flow)? else { return Ok(Some(true)) };
    *start = super::start::basis(&flow, &top_down, broken);
    Ok(None)
}
