//! The traceback, from the root down, that every kind of table shares.

use std::collections::BinaryHeap;

use crate::{Error, Hypergraph, Limits, Result, StateId};

/// What is still to be expanded, and how often each is needed. Tails must be less than their heads.
pub(crate) type Demands<K> = BinaryHeap<(K, u128)>;

/// Expands each of the `demands` once, with all its copies together, until none is left. So the time
/// follows the size of the flow, and not that of the tree.
#[inline]
pub(crate) fn trace_back<K: Copy + Ord>(
    demands: &mut Demands<K>,
    too_often: impl Fn(K) -> Error,
    mut expand: impl FnMut(K, u128, &mut Demands<K>) -> Result<()>,
) -> Result<()> {
    let (limits, mut steps) = (Limits::current(), 0);
    while let Some((key, mut demand)) = demands.pop() {
        while let Some(&(_, more)) = demands.peek().filter(|next| next.0 == key) {
            demand = demand.checked_add(more).ok_or_else(|| too_often(key))?;
            demands.pop();
        }
        steps += 1;
        limits.check_step(steps)?;
        expand(key, demand, demands)?;
    }
    Ok(())
}

pub(crate) fn too_often(graph: &Hypergraph, state: StateId) -> Error {
    Error::Overflow(format!("the solution uses {} more than 2^128 times", graph.state_name(state)))
}
