//! Complete anytime beam search, for models whose arcs have at most one tail.
//!
//! It goes from the root a layer at a time, and keeps the most promising states of each. The width
//! grows from pass to pass, until nothing that could matter was dropped.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use indexmap::IndexMap;

use super::expand::Expander;
use super::value::Value;
use super::{Progress, Search};
use crate::{Error, Limits, Model, Number, Result};

/// The last pass costs no more than its layers hold, so it pays to get there in few.
const GROWTH: usize = 4;
const NONE: u32 = u32::MAX;

/// A place in the trail, and the arc taken from the state there.
type Step = (u32, u32);

#[derive(Clone)]
struct Node<S> {
    state: S,
    /// From the root, and that plus the state's bound.
    cost: Number,
    estimate: Number,
    /// How it was reached. Once its layer is closed, the first is its own place in the trail.
    step: Step,
    hash: u64,
    /// The next node with this hash.
    next: u32,
    is_dominated: bool,
}

/// The layer that is being made.
struct Layer<S> {
    nodes: Vec<Node<S>>,
    /// For each hash, its first node.
    heads: HashTable<(u64, u32)>,
    width: usize,
    /// No estimate from here up can make it into this layer.
    cutoff: Value,
    /// The least estimate that this pass has dropped for want of room.
    dropped: Value,
}

impl<S: Eq + std::hash::Hash> Layer<S> {
    #[inline]
    fn offer<M: Model<State = S>>(
        &mut self,
        search: &Search<'_, M>,
        (state, cost, step): (S, Number, Step),
        best: &Value,
    ) -> Result<()> {
        let dominance = search.dominance.as_ref();
        let hash = dominance
            .map_or_else(|| FixedState::default().hash_one(&state), |own| (own.hash)(&state));
        let covers = |a: &S, b: &S| dominance.is_some_and(|own| (own.covers)(a, b)) || a == b;
        let mut head = self.heads.find_mut(hash, |head| head.0 == hash);
        let first = head.as_ref().map_or(NONE, |head| head.1);
        let mut at = first;
        while let Some(rival) = self.nodes.get(at as usize) {
            if rival.cost <= cost && covers(&rival.state, &state) {
                return Ok(());
            }
            at = rival.next;
        }
        // Without a bound, the cost so far only ranks the nodes.
        let estimate = match search.least(&state)? {
            Value::Finite(least) if best.finite().is_some_and(|best| &cost + &least >= *best) => {
                return Ok(());
            }
            Value::Finite(least) => &cost + least,
            _ => cost.clone(),
        };
        if self.cutoff.finite().is_some_and(|cutoff| estimate >= *cutoff) {
            self.dropped.lower_to(Value::Finite(estimate));
            return Ok(());
        }
        let (mut at, mut next) = (first, NONE);
        while let Some(rival) = self.nodes.get_mut(at as usize) {
            rival.is_dominated = cost <= rival.cost && covers(&state, &rival.state);
            let after = std::mem::replace(&mut rival.next, next);
            (next, at) = (if rival.is_dominated { next } else { at }, after);
        }
        match &mut head {
            Some(head) => head.1 = self.nodes.len() as u32,
            None => {
                _ = self.heads.insert_unique(hash, (hash, self.nodes.len() as u32), |head| head.0)
            }
        }
        self.nodes.push(Node { state, cost, estimate, step, hash, next, is_dominated: false });
        if self.nodes.len() >= 3 * self.width + 64 {
            self.trim();
            self.relink();
        }
        Ok(())
    }

    /// Keeps the best nodes, and among equals those with least left to pay. It forgets their hashes.
    fn trim(&mut self) {
        self.heads.clear();
        self.nodes.retain(|node| !node.is_dominated);
        if self.nodes.len() > self.width {
            let rank = |a: &Node<S>, b: &Node<S>| {
                a.estimate.cmp(&b.estimate).then_with(|| b.cost.cmp(&a.cost))
            };
            self.cutoff = Value::Finite(
                self.nodes.select_nth_unstable_by(self.width, rank).1.estimate.clone(),
            );
            self.dropped.lower_to(self.cutoff.clone());
            self.nodes.truncate(self.width);
        }
    }

    fn relink(&mut self) {
        for (at, node) in self.nodes.iter_mut().enumerate() {
            let head = self.heads.entry(node.hash, |head| head.0 == node.hash, |head| head.0);
            node.next =
                std::mem::replace(&mut head.or_insert((node.hash, NONE)).into_mut().1, at as u32);
        }
    }
}

/// Returns false as soon as it meets an arc with several tails.
pub(super) fn search<M: Model>(
    expander: &mut Expander<'_, '_, M>,
    progress: &mut Progress<M::State>,
) -> Result<bool> {
    let (search, root) = (expander.search, expander.search.model.root());
    progress.lower.raise_to(search.least(&root)?);
    let (cost, estimate) = (Number::ZERO, progress.lower.finite().cloned().unwrap_or_default());
    let root = Node {
        state: root,
        cost,
        estimate,
        step: (NONE, 0),
        hash: 0,
        next: NONE,
        is_dominated: false,
    };
    // The last layer before which nothing was dropped, with its depth and the length of its trail.
    let (mut exact, mut trail, mut width) = ((vec![root], 0usize, 0), Vec::<Step>::new(), 1);
    while progress.lower < progress.upper {
        let (mut current, mut depth) = (exact.0.clone(), exact.1);
        let (cutoff, dropped) = (Value::Infinite, Value::Infinite);
        let mut next = Layer { nodes: Vec::new(), heads: HashTable::new(), width, cutoff, dropped };
        trail.truncate(exact.2);
        while let Some(first) = current.first() {
            // A path that goes on for ever must meet itself.
            if depth.is_power_of_two() && depth >= 64 {
                retrace(expander, &trail, (first.step.0, NONE))?;
            }
            let (was_exact, mut found) = (next.dropped == Value::Infinite, None);
            let mut expand = |node: &Node<M::State>| -> Result<bool> {
                if expander.is_due() {
                    let nodes = exact.0.len() + current.capacity() + next.nodes.capacity();
                    let bytes = size_of::<Node<M::State>>() * nodes + next.heads.allocation_size();
                    expander.require(bytes + 12 * trail.len())?;
                }
                if search.bound.is_some()
                    && progress.upper.finite().is_some_and(|best| node.estimate >= *best)
                {
                    return Ok(true);
                }
                expander.expand(&node.state)?;
                let mut tails = expander.arcs.tails.drain(..);
                for ((price, range), arc) in expander.prices.iter().zip(0..) {
                    let (cost, step) = (&node.cost + price, (node.step.0, arc));
                    match range.len() {
                        0 if progress.upper.finite().is_some_and(|best| cost >= *best) => {}
                        0 => (progress.upper, found) = (Value::Finite(cost), Some(step)),
                        1 => {
                            let tail = tails.next().expect("it has a tail");
                            next.offer(search, (tail, cost, step), &progress.upper)?;
                        }
                        _ => return Ok(false),
                    }
                }
                Ok(true)
            };
            let ending = current.iter().map(&mut expand).find(|ending| !matches!(ending, Ok(true)));
            if let Some(last) = found {
                // A model that checks the limits itself must still give these arcs.
                progress.choices = Limits::default().run(|| retrace(expander, &trail, last))?;
            }
            if let Some(ending) = ending {
                return ending;
            }
            next.trim();
            if was_exact && next.dropped < Value::Infinite {
                exact = (std::mem::take(&mut current), depth, trail.len());
            }
            if trail.len() + 3 * next.nodes.len() + 64 >= NONE as usize {
                return Err(Error::TooLarge(
                    "a beam search is limited to four billion states".into(),
                ));
            }
            for node in &mut next.nodes {
                trail.push(node.step);
                node.step.0 = trail.len() as u32 - 1;
            }
            current.clear();
            std::mem::swap(&mut current, &mut next.nodes);
            (next.cutoff, depth) = (Value::Infinite, depth + 1);
        }
        if search.bound.is_some() || next.dropped == Value::Infinite {
            progress.lower.raise_to(next.dropped.min(progress.upper.clone()));
        }
        tracing::debug!("a beam of {width} leaves {:?} to {:?}", progress.lower, progress.upper);
        width *= GROWTH;
    }
    Ok(true)
}

/// The states on the way to `last`, each with its arc. Fails if one of them needs an earlier one.
fn retrace<M: Model>(
    expander: &mut Expander<'_, '_, M>,
    trail: &[Step],
    last: Step,
) -> Result<super::Choices<M::State>> {
    let steps = std::iter::successors(Some(last), |step| trail.get(step.0 as usize).copied());
    let (mut path, mut state) = (IndexMap::default(), Some(expander.search.model.root()));
    for (_, arc) in Vec::from_iter(steps).into_iter().rev() {
        let own = state.expect("only the last arc has no tail");
        expander.expand(&own)?;
        path.insert(own, vec![arc]);
        if let Some(start) = expander.arcs.tails.iter().find_map(|tail| path.get_index_of(tail)) {
            return Err(Error::Cycle(path.keys().skip(start).map(M::state_name).collect()));
        }
        let tails = expander.prices.get(arc as usize).map_or(0..0, |own| own.1.clone());
        state = expander.arcs.tails[tails].first().cloned();
    }
    Ok(path)
}
