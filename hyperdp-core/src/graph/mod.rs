//! The compiled hypergraph, and the ways to make one.

mod builder;
mod compile;
mod effects;
mod interner;
mod model;
mod only;
mod order;
mod reduce;
mod states;
mod unfolding;

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub use builder::Builder;
pub use compile::Closure;
pub(crate) use effects::{EffectTable, Effects, Run};
pub(crate) use interner::Interner;
pub use model::{Arcs, Model, NewArc};
pub(crate) use only::{Choices, Only, fickle};
pub(crate) use order::Draft;
pub use reduce::Merged;
pub(crate) use states::{Names, States};
pub(crate) use unfolding::Rules;
pub use unfolding::{ArcEffect, Unfolding};

use crate::tags::Tags;
use crate::{Number, Objective, Oracle, Result, Solution, Tag, Variables};

macro_rules! typed_index {
    ($(#[$doc:meta])* $Name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $Name(pub(crate) u32);

        impl $Name {
            /// The position, from 0, for indexing arrays.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
typed_index! {
    /// A state of one [`Hypergraph`]. Every tail comes before its head, and the root is last.
    StateId
}
typed_index! {
    /// An arc of one [`Hypergraph`]. Arcs are in the order of their heads.
    ArcId
}

/// Arcs grouped by head, in flat arrays.
#[derive(Clone, Debug)]
pub(crate) struct Flat {
    pub(crate) first_arc: Vec<u32>,
    pub(crate) first_tail: Vec<u32>,
    pub(crate) tails: Vec<StateId>,
    pub(crate) effect: Vec<u32>,
}

impl Default for Flat {
    fn default() -> Self {
        Self { first_arc: vec![0], first_tail: vec![0], tails: Vec::new(), effect: Vec::new() }
    }
}

impl Flat {
    pub(crate) fn state_count(&self) -> usize {
        self.first_arc.len() - 1
    }

    #[inline]
    pub(crate) fn arcs(&self, head: usize) -> Range<usize> {
        self.first_arc[head] as usize..self.first_arc[head + 1] as usize
    }

    #[inline]
    pub(crate) fn tails(&self, arc: usize) -> &[StateId] {
        &self.tails[self.first_tail[arc] as usize..self.first_tail[arc + 1] as usize]
    }

    /// The tails of all the arcs into `head`.
    #[inline]
    pub(crate) fn needs(&self, head: usize) -> &[StateId] {
        let arcs = self.arcs(head);
        &self.tails[self.first_tail[arcs.start] as usize..self.first_tail[arcs.end] as usize]
    }

    pub(crate) fn head(&self, arc: usize) -> usize {
        self.first_arc.partition_point(|&first| first as usize <= arc) - 1
    }

    #[inline]
    pub(crate) fn push_arc(&mut self, tails: impl IntoIterator<Item = StateId>, effect: u32) {
        self.tails.extend(tails);
        self.first_tail.push(self.tails.len() as u32);
        self.effect.push(effect);
    }

    /// Makes the arcs pushed since the last call those of the next state.
    #[inline]
    pub(crate) fn end_state(&mut self) {
        self.first_arc.push(self.effect.len() as u32);
    }

    pub(crate) fn bytes(&self) -> usize {
        4 * (self.first_arc.len() + self.first_tail.len() + self.tails.len() + self.effect.len())
    }
}

/// A compiled dynamic program: immutable, acyclic, and in topological order.
///
/// It holds only what some solution uses, so an infeasible program has no states at all. Make one
/// with [`from_fn`](Self::from_fn), [`compile`](Self::compile), a [`Builder`] or
/// [`load`](Self::load). Costs on variables stay apart, so it serves any number of objectives.
#[derive(Clone)]
pub struct Hypergraph {
    pub(crate) flat: Flat,
    /// Runs of states that do not need each other and are worth sharing among threads.
    pub(crate) wide_levels: Vec<Range<usize>>,
    pub(crate) effects: Arc<Effects>,
    pub(crate) variables: Variables,
    /// The user's states in the order of discovery, which starts at the root.
    pub(crate) states: Arc<dyn States>,
    /// Where each state is in `states`.
    pub(crate) origin: Vec<u32>,
    pub(crate) tags: Option<Tags>,
}

impl Hypergraph {
    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.flat.state_count()
    }

    /// The number of arcs.
    pub fn arc_count(&self) -> usize {
        self.flat.effect.len()
    }

    /// The original variables.
    pub fn variables(&self) -> &Variables {
        &self.variables
    }

    /// The root, or `None` if the program is infeasible.
    pub fn root(&self) -> Option<StateId> {
        self.states().next_back()
    }

    /// Every state, tails before heads.
    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> + ExactSizeIterator + use<> {
        (0..self.state_count() as u32).map(StateId)
    }

    /// The state at a position, in constant time.
    pub fn state_at(&self, index: usize) -> Option<StateId> {
        (index < self.state_count()).then_some(StateId(index as u32))
    }

    /// Every arc, in the order of the heads.
    pub fn arcs(&self) -> impl DoubleEndedIterator<Item = ArcId> + ExactSizeIterator + use<> {
        (0..self.arc_count() as u32).map(ArcId)
    }

    /// The arcs whose head is `state`, in the order in which the model gave them.
    #[inline]
    pub fn arcs_into(
        &self,
        state: StateId,
    ) -> impl ExactSizeIterator<Item = ArcId> + Clone + use<> {
        self.flat.arcs(state.index()).map(|arc| ArcId(arc as u32))
    }

    /// The head of an arc, in logarithmic time.
    pub fn head(&self, arc: ArcId) -> StateId {
        StateId(self.flat.head(arc.index()) as u32)
    }

    /// The tails of an arc, repeats included.
    #[inline]
    pub fn tails(&self, arc: ArcId) -> &[StateId] {
        self.flat.tails(arc.index())
    }

    /// The constant cost of an arc.
    pub fn cost(&self, arc: ArcId) -> &Number {
        self.effects.constant(self.effect(arc))
    }

    /// What an arc adds, as pairs of a variable and an amount. A variable may come more than once.
    pub fn adds(&self, arc: ArcId) -> impl Iterator<Item = (usize, i64)> {
        let stride = self.variables.stride();
        let runs = self.effects.runs(self.effect(arc)).iter();
        runs.flat_map(move |run| run.variables(stride).map(|variable| (variable, run.amount)))
    }

    /// The label given to an arc with [`NewArc::label`], or the empty string.
    pub fn label(&self, arc: ArcId) -> &str {
        self.effects.label(self.effect(arc))
    }

    /// The model's own value for a state, if `S` is its state type. States from a [`Builder`] or a
    /// file are `String`s.
    pub fn state<S: 'static>(&self, state: StateId) -> Option<&S> {
        self.states.get(self.origin[state.index()] as usize).downcast_ref()
    }

    /// The name of a state.
    pub fn state_name(&self, state: StateId) -> String {
        self.states.name(self.origin[state.index()] as usize)
    }

    /// The name of an arc's flow variable: the model's name for it, else its label, else empty.
    pub fn arc_name(&self, arc: ArcId) -> String {
        self.arc_name_at(self.head(arc), arc)
    }

    pub(crate) fn arc_name_at(&self, head: StateId, arc: ArcId) -> String {
        let origin = |state: StateId| self.origin[state.index()] as usize;
        let mut tails = self.tails(arc).iter().copied().map(origin);
        match self.label(arc) {
            "" => String::new(),
            label => self.states.arc_name(label, origin(head), &mut tails),
        }
    }

    /// The tag of a state, if the model has tags.
    pub fn tag(&self, state: StateId) -> Option<Tag> {
        self.tags.as_ref().map(|tags| tags.get(state.index()).to_tag())
    }

    #[inline]
    pub(crate) fn effect(&self, arc: ArcId) -> usize {
        self.flat.effect[arc.index()] as usize
    }

    /// The root's name, which outlives the root of an infeasible program.
    pub(crate) fn root_name(&self) -> String {
        self.states.name(0)
    }

    /// Names for files, where two states must not share one.
    pub(crate) fn distinct_state_names(&self) -> Result<Vec<String>> {
        let limits = crate::Limits::current();
        let mut names = indexmap::IndexSet::<String, foldhash::fast::RandomState>::default();
        for state in self.states() {
            limits.check_step(state.index())?;
            let mut name = self.state_name(state);
            while names.contains(&name) {
                name = format!("{name}#{}", state.index());
            }
            names.insert(name);
        }
        Ok(names.into_iter().collect())
    }
}

impl Oracle for Hypergraph {
    fn variables(&self) -> Variables {
        self.variables.clone()
    }

    fn solve(&self, objective: &Objective) -> Result<Option<Solution>> {
        Hypergraph::solve(self, objective)
    }

    fn hypergraph(&self) -> Result<Cow<'_, Hypergraph>> {
        Ok(Cow::Borrowed(self))
    }
}

impl fmt::Debug for Hypergraph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hypergraph")
            .field("states", &self.state_count())
            .field("arcs", &self.arc_count())
            .field("variables", &self.variables.len())
            .finish()
    }
}
