//! Tags from structure alone.
//!
//! Two tails can use the same arc exactly when both reach a *sink*, a state whose arcs all lack
//! tails. So the sinks below each state are valid tags if any tags are.

use super::disjoint::{check_before, overlap};
use super::{Tags, merge};
use crate::{ArcId, Derivation, Hypergraph, Limits, Result, StateId};

/// An arc with two tails that can both reach `boundary`.
pub(super) struct Overlap {
    pub(super) arc: ArcId,
    pub(super) positions: [usize; 2],
    pub(super) boundary: StateId,
}

impl Hypergraph {
    /// Replaces the tags by inferred ones, or returns `None` if no valid tags exist.
    pub fn with_inferred_tags(self) -> Result<Option<Self>> {
        let tags = infer(&self, &vec![true; self.state_count()])?.ok();
        Ok(tags.map(|tags| Self { tags: Some(tags), ..self }))
    }
}

pub(super) fn find_overlap(graph: &Hypergraph) -> Result<Option<Overlap>> {
    // Only states below an arc with several tails need a tag.
    let mut needed = vec![false; graph.state_count()];
    for state in graph.states().rev() {
        for arc in graph.arcs_into(state) {
            if needed[state.index()] || graph.tails(arc).len() > 1 {
                graph.tails(arc).iter().for_each(|tail| needed[tail.index()] = true);
            }
        }
    }
    if needed.contains(&true) { Ok(infer(graph, &needed)?.err()) } else { Ok(None) }
}

fn infer(graph: &Hypergraph, needed: &[bool]) -> Result<Result<Tags, Overlap>> {
    let limits = Limits::current();
    let sinks = sinks_depth_first(graph);
    let mut tags = Tags::default();
    for (number, sink) in (0..).zip(&sinks) {
        tags.set_spans(sink.index(), [(number, number + 1)].into_iter(), (0, 1));
    }
    let mut runs = Vec::new();
    for state in graph.states() {
        for arc in graph.arcs_into(state) {
            check_before(&tags, arc.index(), graph.tails(arc), &limits)?;
            if let Some((positions, (sink, _))) = overlap(&tags, graph.tails(arc)) {
                return Ok(Err(Overlap { arc, positions, boundary: sinks[sink as usize] }));
            }
        }
        let below = graph.flat.needs(state.index());
        if needed[state.index()] && !below.is_empty() {
            for (step, tail) in (1..).zip(below) {
                limits.check_step(step)?;
                runs.extend(tags.get(tail.index()).rows);
            }
            merge(&mut runs);
            // Twice the size covers the growth of the array, and keeps its indices in 32 bits.
            let bytes = 2 * (tags.bytes() + 8 * runs.len()) as u128;
            limits
                .clone()
                .with_memory(limits.memory().min(1 << 35))
                .require("inferring tags", bytes)?;
            tags.set_spans(state.index(), runs.drain(..), (0, 1));
        }
    }
    Ok(Ok(tags))
}

/// In this order the sinks below a state tend to be consecutive, which makes its tag one run.
fn sinks_depth_first(graph: &Hypergraph) -> Vec<StateId> {
    let (mut sinks, mut seen) = (Vec::new(), vec![false; graph.state_count()]);
    let mut stack = Vec::from_iter(graph.root());
    while let Some(state) = stack.pop() {
        if !std::mem::replace(&mut seen[state.index()], true) {
            let below = graph.flat.needs(state.index());
            if below.is_empty() {
                sinks.push(state);
            }
            stack.extend(below.iter().rev().filter(|tail| !seen[tail.index()]));
        }
    }
    sinks
}

impl Overlap {
    /// A derivation that goes from the root to the arc, and from both tails to the boundary state.
    pub(super) fn witness(&self, graph: &Hypergraph) -> Result<Derivation> {
        let mut forced = vec![0u32; graph.arc_count()];
        forced[self.arc.index()] = 1;
        let mut force_path = |from: StateId, to: StateId| {
            // For each state that reaches `to`, the arc and the tail by which it does.
            let mut step = vec![None; graph.state_count()];
            for state in (to.0 + 1..=from.0).map(StateId) {
                step[state.index()] = graph.arcs_into(state).find_map(|arc| {
                    let leads_on = |tail: &&StateId| **tail == to || step[tail.index()].is_some();
                    graph.tails(arc).iter().find(leads_on).map(|&tail| (arc, tail))
                });
            }
            let mut state = from;
            while let Some((arc, tail)) = step[state.index()] {
                forced[arc.index()] += 1;
                state = tail;
            }
        };
        force_path(graph.root().expect("the hypergraph has an arc"), graph.head(self.arc));
        for position in self.positions {
            force_path(graph.tails(self.arc)[position], self.boundary);
        }
        Derivation::grow(graph, |state, demand, uses| {
            let mut left = demand;
            for arc in graph.arcs_into(state).filter(|arc| forced[arc.index()] > 0) {
                uses.push((arc, forced[arc.index()].into()));
                left -= u128::from(forced[arc.index()]);
            }
            uses.extend(graph.arcs_into(state).next().map(|arc| (arc, left)));
            Ok(())
        })
    }
}
