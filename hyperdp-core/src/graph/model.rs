//! How a user writes a recurrence.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::Range;

use super::effects::{EffectTable, Run};
use crate::{Error, Limits, Number, Result, Tag, Variables};

/// A recurrence over your own state type: a root, and the arcs that enter each state.
///
/// [`Hypergraph::from_fn`](crate::Hypergraph::from_fn) does the same with a closure. Implement the
/// trait to add tags or names.
///
/// ```
/// use hyperdp_core::{Arcs, Hypergraph, Model, Sense, Tag};
///
/// /// The cheapest order in which to multiply matrices of these dimensions.
/// struct Chain(Vec<u64>);
///
/// impl Model for Chain {
///     type State = (usize, usize);
///
///     fn root(&self) -> Self::State {
///         (0, self.0.len() - 1)
///     }
///
///     fn arcs(&self, &(i, j): &Self::State, arcs: &mut Arcs<Self::State>) {
///         if j == i + 1 {
///             arcs.arc([]);
///         }
///         for k in i + 1..j {
///             arcs.arc([(i, k), (k, j)]).cost(self.0[i] * self.0[k] * self.0[j]);
///         }
///     }
///
///     fn tag(&self, &(i, j): &Self::State) -> Option<Tag> {
///         Some(Tag::range(i..j))
///     }
/// }
///
/// let graph = Hypergraph::compile(&Chain(vec![10, 30, 5, 60]))?;
/// assert!(graph.check()?.passed());
/// assert_eq!(graph.solve(&Sense::Minimize.into())?.unwrap().objective, 4500);
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
pub trait Model {
    /// A subproblem. Equal states are merged.
    type State: Clone + Eq + Hash + Debug + Send + Sync + 'static;

    /// The state whose derivations are the solutions.
    fn root(&self) -> Self::State;

    /// Gives every arc whose head is `state`. A base case is an arc with no tails; a state with no
    /// arc is infeasible.
    fn arcs(&self, state: &Self::State, arcs: &mut Arcs<Self::State>);

    /// The variables that arcs add to. It is asked after the last arc, so a model may find them as
    /// it goes.
    fn variables(&self) -> Variables {
        Variables::none()
    }

    /// The state's reference set. Tag every state or none.
    fn tag(&self, _state: &Self::State) -> Option<Tag> {
        None
    }

    /// The state's name in messages and files.
    fn state_name(state: &Self::State) -> String {
        format!("{state:?}")
    }

    /// The name, in LP files, of the flow on an arc that has a [label](NewArc::label).
    fn arc_name(label: &str, _head: &Self::State, _tails: &[&Self::State]) -> String {
        label.to_owned()
    }
}

/// Receives the arcs that enter one state.
pub struct Arcs<S> {
    pub(crate) tails: Vec<S>,
    pub(super) pending: Pending,
}

/// The arcs received so far, but for their tails.
#[derive(Clone, Default)]
pub(super) struct Pending {
    /// For each arc, where its tails end and its effect.
    pub(super) arcs: Vec<(usize, u32)>,
    pub(super) table: EffectTable,
    pub(super) failure: Option<String>,
    runs: Vec<Run>,
}

impl<S> Arcs<S> {
    pub(super) fn new() -> Self {
        Self { tails: Vec::new(), pending: Pending::default() }
    }

    /// For arcs that are read once and then [cleared](Self::clear). It keeps no labels.
    pub(crate) fn fleeting() -> Self {
        let mut arcs = Self::new();
        arcs.pending.table.is_fleeting = true;
        arcs
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.tails.clear();
        self.pending.arcs.clear();
        self.pending.table.effects.clear();
    }

    /// Where each arc's tails are, its constant cost, and what it adds.
    #[inline]
    pub(crate) fn listed(&self) -> impl Iterator<Item = (Range<usize>, &Number, &[Run])> {
        let (effects, mut start) = (&self.pending.table.effects, 0);
        self.pending.arcs.iter().map(move |&(end, effect)| {
            let effect = effect as usize;
            (
                std::mem::replace(&mut start, end)..end,
                effects.constant(effect),
                effects.runs(effect),
            )
        })
    }

    /// Keeps, of the arcs that `give` adds, those at the increasing `places`.
    pub(crate) fn only(&mut self, places: &[u32], give: impl FnOnce(&mut Self)) {
        let (first_arc, mut start) = (self.pending.arcs.len(), self.tails.len());
        let first_tail = start;
        give(self);
        let (arcs, tails) =
            (self.pending.arcs.split_off(first_arc), self.tails.split_off(first_tail));
        let mut tails = tails.into_iter();
        for ((end, effect), place) in arcs.into_iter().zip(0..) {
            let own = tails.by_ref().take(end - std::mem::replace(&mut start, end));
            if places.binary_search(&place).is_ok() {
                self.tails.extend(own);
                self.pending.arcs.push((self.tails.len(), effect));
            } else {
                own.for_each(drop);
            }
        }
    }

    #[inline]
    pub(crate) fn take_failure(&mut self) -> Result<()> {
        let error = |reason| Limits::current().check().and(Err(Error::Invalid(reason)));
        self.pending.failure.take().map_or(Ok(()), error)
    }

    /// Adds an arc that needs each of `tails`, as often as it is listed.
    #[inline]
    pub fn arc(&mut self, tails: impl IntoIterator<Item = S>) -> NewArc<'_> {
        self.tails.extend(tails);
        NewArc { pending: &mut self.pending, end_of_tails: self.tails.len(), constant: 0, label: 0 }
    }

    /// Stops compiling or searching, with an error that gives the state and `reason`.
    ///
    /// If a limit has been passed, that is the error instead. So a model whose states may be slow or
    /// have very many arcs can call [`Limits::check`] itself, and fail when that does.
    pub fn fail(&mut self, reason: impl Into<String>) {
        self.pending.failure.get_or_insert(reason.into());
    }
}

/// An arc being described. It is complete when it is dropped, normally at the end of the statement.
pub struct NewArc<'a> {
    pending: &'a mut Pending,
    end_of_tails: usize,
    constant: u32,
    label: u32,
}

impl NewArc<'_> {
    /// Sets the constant cost: an integer, an `f64` or a [`Number`]. NaN and infinities make
    /// compiling fail.
    #[inline]
    pub fn cost(&mut self, cost: impl TryInto<Number>) -> &mut Self {
        match cost.try_into() {
            Ok(cost) => self.constant = self.pending.table.constant(&cost),
            Err(_) => self.fail("an arc's cost is not a finite number"),
        }
        self
    }

    /// Adds `amount` to a variable each time that the arc is used.
    #[inline]
    pub fn add(&mut self, variable: usize, amount: i64) -> &mut Self {
        self.add_run(variable, 1, amount)
    }

    /// Adds `amount` to `len` consecutive variables from `first`; see also
    /// [`Variables::with_stride`]. A run costs the same to store, price and export at any length.
    #[inline]
    pub fn add_run(&mut self, first: usize, len: usize, amount: i64) -> &mut Self {
        match (u32::try_from(first), u32::try_from(len)) {
            _ if len == 0 || amount == 0 => {}
            (Ok(first), Ok(len)) => self.pending.runs.push(Run { first, len, amount }),
            _ => self.fail("an arc adds to a variable that the model does not have"),
        }
        self
    }

    /// Names the decision that the arc stands for, in derivations, pictures and LP files.
    #[inline]
    pub fn label(&mut self, label: &str) -> &mut Self {
        self.label = self.pending.table.label(label);
        self
    }

    fn fail(&mut self, reason: &str) {
        self.pending.failure.get_or_insert(reason.to_owned());
    }
}

impl Drop for NewArc<'_> {
    #[inline]
    fn drop(&mut self) {
        let Pending { arcs, table, runs, .. } = &mut *self.pending;
        let plain = self.constant == 0 && self.label == 0 && runs.is_empty();
        let effect = if plain { 0 } else { table.effect(self.constant, self.label, runs) };
        arcs.push((self.end_of_tails, effect));
        runs.clear();
    }
}
