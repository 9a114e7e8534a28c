//! A hypergraph given arc by arc, with states named by strings.

use std::sync::Arc;

use super::interner::Interner;
use super::states::Typed;
use super::{Arcs, Closure, Draft, Flat, Hypergraph, Names, NewArc, StateId};
use crate::excerpt;
use crate::tags::Tags;
use crate::{Check, Error, Limits, Result, Tag, Variables};

/// Builds a hypergraph from arcs in any order.
///
/// ```
/// use hyperdp_core::{Builder, Objective, Variables};
///
/// let mut builder = Builder::new("both", Variables::named(["x", "y"]));
/// builder.arc("both", ["left", "right"]).cost(1);
/// builder.arc("left", []).add(0, 1);
/// builder.arc("left", []).cost(4);
/// builder.arc("right", []).add(1, 2);
/// let best = builder.build()?.solve(&Objective::minimize([3, -2]))?.unwrap();
/// assert_eq!(best.objective, 0);
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
pub struct Builder {
    names: Vec<String>,
    index: Interner,
    heads: Vec<u32>,
    arcs: Arcs<StateId>,
    pub(crate) variables: Variables,
    pub(crate) tags: Option<Tags>,
}

impl Builder {
    /// Starts a hypergraph whose solutions are the derivations of `root`.
    pub fn new(root: &str, variables: Variables) -> Self {
        let (mut names, mut index) = (Vec::new(), Interner::default());
        index.intern(&mut names, root);
        Self { names, index, heads: Vec::new(), arcs: Arcs::new(), variables, tags: None }
    }

    /// Adds an arc into `head` that needs each of `tails`.
    pub fn arc<'a>(&mut self, head: &str, tails: impl IntoIterator<Item = &'a str>) -> NewArc<'_> {
        let Self { names, index, heads, arcs, .. } = self;
        heads.push(index.intern(names, head));
        arcs.arc(tails.into_iter().map(|tail| StateId(index.intern(names, tail))))
    }

    /// Tags a state. Tag every state or none. Fails on an element above `u32::MAX - 1`.
    pub fn tag(&mut self, state: &str, tag: &Tag) -> Result<()> {
        let state = self.index.intern(&mut self.names, state);
        self.tags.get_or_insert_default().set(state as usize, tag)
    }

    /// Compiles the arcs. Fails with the states of a cycle that the root can reach.
    pub fn build(self) -> Result<Hypergraph> {
        self.draft()?.finish()
    }

    /// [`Hypergraph::check`], with a cycle reported as a violation and not as an error.
    pub fn check(self) -> Result<Check> {
        Ok(self.draft()?.check()?.0)
    }

    pub(crate) fn draft(self) -> Result<Draft> {
        let Self { names, heads, arcs: Arcs { tails, pending }, variables, tags, .. } = self;
        if let Some(reason) = pending.failure {
            return Err(Error::Invalid(reason));
        }
        let mut by_head: Vec<usize> = (0..heads.len()).collect();
        by_head.sort_by_key(|&arc| heads[arc]);
        let mut by_head = by_head.into_iter().peekable();
        let mut flat = Flat::default();
        for state in 0..names.len() {
            while let Some(arc) = by_head.next_if(|&arc| heads[arc] as usize == state) {
                let start = arc.checked_sub(1).map_or(0, |before| pending.arcs[before].0);
                let (end, effect) = pending.arcs[arc];
                flat.push_arc(tails[start..end].iter().copied(), effect);
            }
            flat.end_state();
        }
        flat.require_indexable(pending.table.effects.all_runs().len())?;

        warn_of_typos(&flat, &names);
        let effects = Arc::new(pending.table.effects);
        Ok(Draft { flat, effects, variables, states: Arc::new(Names(names)), tags })
    }
}

impl Hypergraph {
    /// As [`from_fn`](Self::from_fn) for states that are already numbered, so none is hashed.
    /// `arcs` gets and gives positions in `states`, the first of which is the root. It panics on a
    /// position that is out of range.
    pub fn from_numbered(
        states: Vec<i64>,
        variables: Variables,
        mut arcs: impl FnMut(usize, &mut Arcs<u32>),
    ) -> Result<Self> {
        let (limits, mut sink, mut flat) = (Limits::current(), Arcs::new(), Flat::default());
        for state in 0..states.len() {
            limits.check_step(state)?;
            arcs(state, &mut sink);
            flat.first_arc.push(sink.pending.arcs.len() as u32);
        }
        sink.take_failure()?;
        flat.first_tail.extend(sink.pending.arcs.iter().map(|arc| arc.0 as u32));
        flat.effect.extend(sink.pending.arcs.into_iter().map(|arc| arc.1));
        flat.tails = sink.tails.into_iter().map(StateId).collect();
        flat.require_indexable(sink.pending.table.effects.all_runs().len().max(states.len()))?;
        limits.require("compiling the model", 2 * flat.bytes() as u128)?;
        let states = Arc::new(Typed::new::<Closure<i64, fn(&i64, &mut Arcs<i64>)>>(states));
        Draft { flat, effects: Arc::new(sink.pending.table.effects), variables, states, tags: None }
            .finish()
    }
}

/// A state that is only ever a tail, or only ever a head, is often a misspelling of another.
fn warn_of_typos(flat: &Flat, names: &[String]) {
    let mut is_needed = vec![false; names.len()];
    flat.tails.iter().chain([&StateId(0)]).for_each(|tail| is_needed[tail.index()] = true);
    let is_dead = |state: usize| flat.arcs(state).is_empty();
    let warn = |fault: &str, is_at_fault: &dyn Fn(usize) -> bool| {
        let mut states = (0..names.len()).filter(|&state| is_at_fault(state));
        let shown: Vec<String> =
            states.by_ref().take(5).map(|state| excerpt(&names[state])).collect();
        let more =
            Some(states.count()).filter(|&more| more > 0).map(|more| format!(" and {more} more"));
        if !shown.is_empty() {
            tracing::warn!(
                "{fault} `{}`{}; is that a typo?",
                shown.join("`, `"),
                more.unwrap_or_default()
            );
        }
    };
    warn("no arc, and so no derivation, has the head", &is_dead);
    warn("no arc has the tail", &|state| !is_needed[state] && !is_dead(state));
}
