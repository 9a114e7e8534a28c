//! Solves a model without storing its arcs, pruning by a bound and by dominance.

mod audit;
mod beam;
mod depth;
mod expand;
mod memory;
mod value;
mod within;

use std::fmt::Debug;
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

pub use audit::Flaw;
use expand::Expander;
use foldhash::fast::FixedState;
use value::Value;

use crate::graph::{Choices, Closure, fickle};
use crate::query::Values;
use crate::{
    Arcs, Hypergraph, Limits, Model, Number, Objective, Result, Solution, Status, Variables,
    invalid,
};

/// A model, an objective, and what may prune the search for its optimum.
///
/// ```
/// use hyperdp_core::{Objective, Search, Status, Variables};
///
/// // A knapsack, with the items in order of profit for their weight.
/// let (weights, profits) = ([1, 4, 3, 6, 5], [3, 8, 6, 11, 7]);
/// let (take, most) = (Variables::indexed("take", 5), Objective::maximize(profits));
/// let search = Search::from_fn((0, 11), take, most, |&(item, room), arcs| {
///     arcs.arc((item < 5).then_some((item + 1, room)));
///     if item < 5 && weights[item] <= room {
///         arcs.arc([(item + 1, room - weights[item])]).add(item, 1);
///     }
/// })
/// .with_bound(|&(item, room)| if item < 5 { room * profits[item] / weights[item] } else { 0 })
/// .with_dominance(|&(item, _)| item, |a, b| a.1 >= b.1);
///
/// assert_eq!(search.audit()?, None);
/// let found = search.solve()?;
/// assert_eq!((found.status, found.solution.unwrap().objective), (Status::Optimal, 22.into()));
/// assert_eq!(search.compile_within(20)?.count_within(&Objective::maximize(profits), 20)?, 2);
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
pub struct Search<'a, M: Model> {
    model: M,
    objective: Objective,
    bound: Option<OfState<'a, M::State, Option<Number>>>,
    dominance: Option<Dominance<'a, M::State>>,
}

type OfState<'a, S, T> = Box<dyn Fn(&S) -> T + 'a>;
type OfPair<'a, S> = Box<dyn Fn(&S, &S) -> bool + 'a>;

struct Dominance<'a, S> {
    /// Of a state's key.
    hash: OfState<'a, S, u64>,
    /// Whether two states share a key, and the first is no worse.
    covers: OfPair<'a, S>,
}

/// What [`Search::solve`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Found {
    /// Optimal, infeasible, or stopped by one of the [`Limits`].
    pub status: Status,
    /// The best solution. Its derivation is in `graph`.
    pub solution: Option<Solution>,
    /// A hypergraph of that solution alone, in which to read its states and labels.
    pub graph: Hypergraph,
    /// No solution is better than this.
    pub bound: Option<Number>,
    /// Which limit stopped the search, if one did.
    pub reason: Option<String>,
    /// How often it asked for a state's arcs.
    pub expansions: u64,
}

/// The optimum lies from `lower` to `upper`, which `choices` achieve.
struct Progress<S> {
    lower: Value,
    upper: Value,
    choices: Choices<S>,
}

impl<'a, S, F> Search<'a, Closure<S, F>>
where
    S: Clone + Eq + Hash + Debug + Send + Sync + 'static,
    F: Fn(&S, &mut Arcs<S>),
{
    /// A search of the recurrence that [`Hypergraph::from_fn`] would compile.
    pub fn from_fn(root: S, variables: Variables, objective: Objective, arcs: F) -> Self {
        Self::new(Closure::new(root, variables, arcs), objective)
    }
}

impl<'a, M: Model> Search<'a, M> {
    /// A search of `model`. It may ask for a state's arcs many times, so they must come the same each
    /// time. The objective is for the variables that the model has at the start; later ones cost nothing.
    pub fn new(model: M, objective: Objective) -> Self {
        Self { model, objective, bound: None, dominance: None }
    }

    /// Prunes by a value that no derivation of a state betters: a lower bound when minimising, and
    /// an upper one when maximising. It counts only what lies below the state.
    ///
    /// Integers are quickest. Round the bound where the values are whole, to prune more.
    #[must_use]
    pub fn with_bound<N: TryInto<Number>>(self, bound: impl Fn(&M::State) -> N + 'a) -> Self {
        Self { bound: Some(Box::new(move |state| bound(state).try_into().ok())), ..self }
    }

    /// Prunes by comparing states with equal keys. `dominates(a, b)` promises that the best
    /// derivation of `a` is no worse than that of `b`, and exists if that does.
    #[must_use]
    pub fn with_dominance<K: Eq + Hash>(
        self,
        key: impl Fn(&M::State) -> K + 'a,
        dominates: impl Fn(&M::State, &M::State) -> bool + 'a,
    ) -> Self {
        let key = Rc::new(key);
        let own = Rc::clone(&key);
        let dominance = Dominance {
            hash: Box::new(move |state| FixedState::default().hash_one(own(state))),
            covers: Box::new(move |a, b| key(a) == key(b) && dominates(a, b)),
        };
        Self { dominance: Some(dominance), ..self }
    }

    /// The model, which [`Hypergraph::compile`] also takes.
    pub fn model(&self) -> &M {
        &self.model
    }

    /// An optimum and its proof, in exact arithmetic on one thread; or, at one of the [`Limits`],
    /// the best solution and bound so far.
    ///
    /// While arcs have one tail it is a complete anytime beam search, and otherwise a depth-first
    /// branch and bound that remembers its states. With nothing to prune by, that is a plain
    /// memoised solve. It fails on a cycle that it meets, and on a bound that its own solution betters.
    pub fn solve(&self) -> Result<Found> {
        let expander = &mut Expander::new(self)?;
        let progress = &mut Progress {
            lower: Value::Unknown,
            upper: Value::Infinite,
            choices: Choices::default(),
        };
        let may_prune = self.bound.is_some() || self.dominance.is_some();
        let ending = match if may_prune { beam::search(expander, progress) } else { Ok(false) } {
            Ok(false) => depth::search(expander, progress),
            ending => ending.map(drop),
        };
        let reason = match ending {
            Err(error) if !error.is_limit() => return Err(error),
            ending => ending
                .err()
                .filter(|_| progress.lower < progress.upper)
                .map(|error| error.to_string()),
        };
        // The solution is small, and is wanted most when the limits are spent.
        let (graph, solution) =
            Limits::default().run(|| self.recover(progress, &expander.objective()?))?;
        let status = match (&reason, &solution) {
            (Some(_), _) => Status::Limit,
            (None, Some(_)) => Status::Optimal,
            (None, None) => Status::Infeasible,
        };
        let bound = match &solution {
            Some(best) if reason.is_none() => Some(best.objective.clone()),
            _ => progress.lower.finite().map(|lower| self.signed(lower.clone())),
        };
        Ok(Found { status, solution, graph, bound, reason, expansions: expander.count })
    }

    /// Compiles and prices the best solution afresh, and holds the bound to it.
    fn recover(
        &self,
        progress: &Progress<M::State>,
        objective: &Objective,
    ) -> Result<(Hypergraph, Option<Solution>)> {
        let graph = self.compile_only(&progress.choices)?;
        let solution = graph.solve(objective)?;
        let cost = solution.as_ref().map(|best| Value::Finite(self.signed(best.objective.clone())));
        if cost.unwrap_or(Value::Infinite) > progress.upper {
            return Err(fickle());
        }
        let values = Values::new(&graph, objective)?;
        for id in graph.states() {
            let (state, value) =
                (graph.state(id).expect("it is the model's"), self.signed(values.optimum(id)));
            if let Some(flaw) = self.bound_flaw(state, &Value::Finite(value))? {
                invalid!("{flaw}");
            }
        }
        drop(values);
        Ok((graph, solution))
    }
}
