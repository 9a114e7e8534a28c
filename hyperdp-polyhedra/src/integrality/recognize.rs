//! Recognises the flow system of an acyclic hypergraph from its matrix alone.

use foldhash::HashMap;
use hyperdp_core::Result;

use super::flow::Flow;
use super::implied::{Unproved, unproved_bound};
use super::standard::{Peeled, Range, Standard};
use super::{Finding, Structure};

/// Whether the system is integral or empty, if it is a flow system.
///
/// If it is one, or would be but for some rows and bounds, `start` gets a basis to search from.
pub(super) fn flow_system(
    standard: &Standard,
    start: &mut Vec<(usize, usize)>,
) -> Result<Option<Finding>> {
    let is_free = |column: usize| standard.ranges[column] == Range::Free;
    let free = standard.peel(is_free);
    if let Some(found) = decide(standard, &free, start)? {
        return Ok(Some(found));
    }
    // A defined variable with bounds looks like an arc, but is rarely of the flows' own kind.
    let mut counts: HashMap<u64, usize> = HashMap::default();
    standard.kinds.iter().for_each(|&kind| *counts.entry(kind).or_default() += 1);
    let common =
        standard.kinds.iter().max_by_key(|kind| counts[kind]).filter(|_| standard.kinds.len() > 1);
    let odd = standard.peel(|column| is_free(column) || standard.kinds.get(column) != common);
    if odd.order.len() > free.order.len() { decide(standard, &odd, start) } else { Ok(None) }
}

fn decide(
    standard: &Standard,
    peeled: &Peeled,
    start: &mut Vec<(usize, usize)>,
) -> Result<Option<Finding>> {
    let Some(flow) = Flow::oriented(standard, peeled)? else { return Ok(None) };
    let Some(top_down) = flow.order() else { return Ok(None) };
    let mut derivable = vec![false; standard.rows.len()];
    for &state in top_down.iter().rev() {
        let is_derivable = |arc: usize| flow.tails(arc).all(|(tail, _)| derivable[tail]);
        derivable[state] = flow.arcs_into(state).any(is_derivable);
    }
    if top_down.iter().any(|&state| standard.rhs[state] != 0 && !derivable[state]) {
        let weights =
            flow.signs.iter().zip(derivable).map(|(&sign, is_so)| if is_so { 0 } else { sign });
        return Ok(Some(Finding::Empty(Some(standard.multipliers(weights)))));
    }
    let unproved = unproved_bound(&flow)?;
    *start = super::start::basis(&flow, &top_down, unproved.as_ref().and_then(|Unproved(at)| *at));
    let states = if unproved.is_none() { flow.confirmed(&top_down) } else { None };
    Ok(states
        .map(|states| Finding::Integral(standard.definitions(peeled), Structure::Flow(states))))
}
