//! Explores a model breadth first from its root.

use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use super::interner::Interner;
use super::states::Typed;
use super::{Arcs, Draft, Flat, Hypergraph, Model, StateId};
use crate::tags::Tags;
use crate::{Error, Limits, Result, Variables};

/// Tails are looked up this many at a time, so that their cache misses overlap.
const BATCH: usize = 512;

impl Hypergraph {
    /// Compiles a model, in time linear in its size and without recursion.
    ///
    /// Fails with the states of a cycle that the root can reach, or at the [`Limits`] on memory
    /// and time.
    pub fn compile<M: Model>(model: &M) -> Result<Self> {
        explore(model)?.finish()
    }

    /// Compiles the recurrence whose arcs into each state are given by `arcs`.
    ///
    /// ```
    /// use hyperdp_core::{Hypergraph, Objective, Variables};
    ///
    /// let (weights, capacity) = ([4, 3, 2], 5);
    /// let take = Variables::indexed("take", 3);
    /// let knapsack = Hypergraph::from_fn((0, capacity), take, |&(item, room), arcs| {
    ///     if item == weights.len() {
    ///         arcs.arc([]);
    ///         return;
    ///     }
    ///     arcs.arc([(item + 1, room)]);
    ///     if weights[item] <= room {
    ///         arcs.arc([(item + 1, room - weights[item])]).add(item, 1);
    ///     }
    /// })?;
    /// let best = knapsack.solve(&Objective::maximize([10, 7, 5]))?.unwrap();
    /// assert_eq!((best.objective, best.point), (12.into(), vec![0, 1, 1]));
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn from_fn<S>(
        root: S,
        variables: Variables,
        arcs: impl Fn(&S, &mut Arcs<S>),
    ) -> Result<Self>
    where
        S: Clone + Eq + Hash + Debug + Send + Sync + 'static,
    {
        // One call for each state costs nothing, and `explore` is then compiled once for each type of state.
        Self::compile(&Closure::new(root, variables, &arcs as &dyn Fn(&S, &mut Arcs<S>)))
    }
}

/// A [`Model`] whose arcs come from a closure, as [`Search::from_fn`](crate::Search::from_fn) makes it.
pub struct Closure<S, F> {
    root: S,
    variables: Variables,
    arcs: F,
}

impl<S, F> Closure<S, F> {
    pub(crate) fn new(root: S, variables: Variables, arcs: F) -> Self {
        Self { root, variables, arcs }
    }
}

impl<S, F> Model for Closure<S, F>
where
    S: Clone + Eq + Hash + Debug + Send + Sync + 'static,
    F: Fn(&S, &mut Arcs<S>),
{
    type State = S;

    fn root(&self) -> S {
        self.root.clone()
    }

    fn arcs(&self, state: &S, arcs: &mut Arcs<S>) {
        (self.arcs)(state, arcs);
    }

    fn variables(&self) -> Variables {
        self.variables.clone()
    }
}

fn explore<M: Model>(model: &M) -> Result<Draft> {
    let limits = Limits::current();
    let (mut states, mut index) = (Vec::new(), Interner::default());
    index.intern(&mut states, &model.root());
    let (mut flat, mut tags, mut tagged) = (Flat::default(), Tags::default(), false);
    let (mut sink, mut hashes) = (Arcs::new(), Vec::new());
    let mut next_report = 0;
    while flat.state_count() < states.len() {
        for state in states[flat.state_count()..].iter().take(BATCH) {
            model.arcs(state, &mut sink);
            sink.take_failure()
                .map_err(|error| error.at(format!("state {}", M::state_name(state))))?;
            if let Some(tag) = model.tag(state) {
                tagged = true;
                tags.set(flat.state_count(), &tag)?;
            }
            flat.first_arc.push((flat.effect.len() + sink.pending.arcs.len()) as u32);
            if sink.tails.len() >= BATCH {
                break;
            }
        }
        let earlier_tails = flat.tails.len();
        for (end_of_tails, effect) in sink.pending.arcs.drain(..) {
            flat.first_tail.push((earlier_tails + end_of_tails) as u32);
            flat.effect.push(effect);
        }
        hashes.extend(sink.tails.iter().map(|tail| index.hash(tail)));
        index.prefetch(&hashes);
        for (tail, hash) in sink.tails.drain(..).zip(hashes.drain(..)) {
            let number = index.number(hash, |number| states[number] == tail);
            if number == states.len() {
                states.push(tail);
            }
            flat.tails.push(StateId(number as u32));
        }

        flat.require_indexable(sink.pending.table.effects.all_runs().len())?;
        // Ordering makes a second copy of the arcs, after the index has been dropped.
        let kept =
            flat.bytes() + size_of_val(&states[..]) + sink.pending.table.bytes() + tags.bytes();
        let passing = (index.bytes() * 3 / 2).max(flat.bytes() / 2 + 16 * states.len());
        limits.require("compiling the model", (kept + passing) as u128)?;
        limits.check()?;
        if flat.effect.len() >= next_report {
            limits.report("compiling arcs", flat.effect.len() as u64, None)?;
            next_report += 1 << 16;
        }
    }
    Ok(Draft {
        flat,
        effects: Arc::new(sink.pending.table.effects),
        variables: model.variables(),
        states: Arc::new(Typed::new::<M>(states)),
        tags: tagged.then_some(tags),
    })
}

impl Flat {
    /// Fails before a 32-bit index could wrap.
    pub(super) fn require_indexable(&self, runs: usize) -> Result<()> {
        const MAX: usize = 4_000_000_000;
        if self.effect.len().max(self.tails.len()).max(runs) > MAX {
            return Err(Error::TooLarge(format!(
                "a hypergraph is limited to {MAX} arcs and tails"
            )));
        }
        Ok(())
    }
}
