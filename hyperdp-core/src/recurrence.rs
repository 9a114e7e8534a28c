//! A model that is priced without ever being compiled.

use std::borrow::Cow;
use std::fmt::Debug;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use foldhash::fast::FixedState;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::graph::{Only, Rules, Unfolding};
use crate::{
    Arcs, Closure, Derivation, Error, Flaw, Hypergraph, Limits, Model, Number, Objective, Oracle,
    Result, Search, Sense, Solution, Variables,
};

/// The sets of prices that an audit tries.
const AUDIT_ROUNDS: usize = 48;

/// Where a rule fails, and the prices at which it does.
type PricedFlaw<S> = (Flaw<S>, Vec<i64>);

/// A model that is too large to compile, as a block of a linked problem, with what may prune it.
///
/// Its costs change with every round of pricing, so both rules must hold **for all prices**, which
/// those of a [`Search`] need not. A wrong rule can give a wrong optimum: [`audit`](Self::audit) a
/// small instance.
///
/// ```
/// use hyperdp_core::{Recurrence, Sense, Variables};
///
/// // One bin of size 10. A state is the next item, and the room that is left.
/// let sizes = [6, 4, 3];
/// let bin = || Recurrence::from_fn((0, 10), Variables::indexed("item", 3), |&(item, room), arcs| {
///     arcs.arc((item < 3).then_some((item + 1, room))).cost(i32::from(item == 3));
///     if item < 3 && sizes[item] <= room {
///         arcs.arc([(item + 1, room - sizes[item])]).add(item, 1);
///     }
/// });
/// let roomier = bin().with_dominance(|&(item, _)| item, |a, b| a.1 >= b.1);
/// assert_eq!(roomier.audit(Sense::Minimize)?, None);
/// let fuller = bin().with_dominance(|&(item, _)| item, |a, b| a.1 <= b.1);
/// assert!(fuller.audit(Sense::Minimize)?.is_some());
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
pub struct Recurrence<'a, M: Model> {
    model: M,
    rules: Rules<'a, M::State>,
}

impl<S, F> Recurrence<'_, Closure<S, F>>
where
    S: Clone + Eq + Hash + Debug + Send + Sync + 'static,
    F: Fn(&S, &mut Arcs<S>),
{
    /// The recurrence that [`Hypergraph::from_fn`] would compile.
    pub fn from_fn(root: S, variables: Variables, arcs: F) -> Self {
        Self::new(Closure::new(root, variables, arcs))
    }
}

impl<'a, M: Model> Recurrence<'a, M> {
    /// `model` must know all its variables from the start. It may be asked for a state's arcs many
    /// times, so they must come the same each time.
    pub fn new(model: M) -> Self {
        Self { model, rules: Rules { dominance: None, bound: None, cost_step: None } }
    }

    /// Prunes by comparing states with equal keys. `dominates(a, b)` promises that `a` can copy every
    /// way of finishing from `b`, with the same additions and at no worse a cost on its arcs.
    ///
    /// For a vehicle the key is its place, and the rule is "no later and no fuller".
    #[must_use]
    pub fn with_dominance<K: Eq + Hash>(
        mut self,
        key: impl Fn(&M::State) -> K + Send + Sync + 'a,
        dominates: impl Fn(&M::State, &M::State) -> bool + Sync + 'a,
    ) -> Self {
        let key = Arc::new(key);
        let own = Arc::clone(&key);
        self.rules.dominance = Some((
            Box::new(move |state| FixedState::default().hash_one(own(state))),
            Box::new(move |a, b| key(a) == key(b)),
            Box::new(dominates),
        ));
        self
    }

    /// Prunes by `bound(state, prices)`: a value that no derivation of the state betters, if it is worth
    /// the costs of its arcs plus `prices[j]` for each unit that it adds to variable `j`. That is a lower
    /// bound when minimising, and an upper one when maximising. It is loosened to allow for rounding.
    ///
    /// The arcs that it prunes are never seen. So if no arc that is seen takes from a variable, none
    /// may; and bounds are rounded only to a [cost step](Self::with_cost_step) that you give.
    #[must_use]
    pub fn with_bound(mut self, bound: impl Fn(&M::State, &[f64]) -> f64 + Sync + 'a) -> Self {
        self.rules.bound = Some(Box::new(bound));
        self
    }

    /// Promises that every arc's cost is a whole multiple of `step`. An arc that is seen to break the
    /// promise is an error. Only a recurrence with a [bound](Self::with_bound) has any use for it.
    #[must_use]
    pub fn with_cost_step(mut self, step: impl Into<Number>) -> Self {
        self.rules.cost_step = Some(step.into().abs());
        self
    }

    /// The model, which [`Hypergraph::compile`] also takes.
    pub fn model(&self) -> &M {
        &self.model
    }

    /// Solves every state with no pruning, under many random prices. It gives the first place where
    /// pruning would lose that value, and the prices at which it does.
    ///
    /// Each round takes about as long as compiling, so this is for small instances.
    pub fn audit(&self, sense: Sense) -> Result<Option<PricedFlaw<M::State>>>
    where
        M: Sync,
    {
        let (mut unfolding, mut state) = (Unfolding::new(&self.model, &self.rules), 0);
        while (state as usize) < unfolding.state_count() {
            Limits::current().check()?;
            let arcs = unfolding.arcs(state)?;
            unfolding.all_tails(&arcs).for_each(|tail| _ = unfolding.state(tail));
            state += 1;
        }
        let largest = unfolding.effects().iter().map(|effect| effect.0.to_f64().abs());
        let (largest, mut random) = (largest.fold(1.0, f64::max), ChaCha8Rng::seed_from_u64(0));
        for round in 0..AUDIT_ROUNDS {
            // From beneath the arcs' costs to far above them, for all the variables or a few, and
            // with gains alone or losses too.
            let most = (largest * 8f64.powi(round as i32 % 4 - 1)).clamp(2.0, 1e12) as i64;
            let (share, least) = ([1.0, 0.5, 0.15][round % 3], [0, -most][round / 12 % 2]);
            let sign = if sense == Sense::Minimize { -1 } else { 1 };
            let price = |_| match random.random_bool(share) {
                true => sign * random.random_range(least..=most),
                false => 0,
            };
            let prices = Vec::from_iter((0..self.model.variables().len()).map(price));
            if let Some(flaw) = self.search(&Objective::new(sense, prices.clone()))?.audit()? {
                return Ok(Some((flaw, prices)));
            }
        }
        Ok(None)
    }

    fn search(&self, objective: &Objective) -> Result<Search<'_, Only<'_, M>>> {
        let (weight, sign) = (objective.arc_weight(), objective.sense().sign().to_f64());
        let mut search = Search::new(Only { model: &self.model, kept: None }, objective.clone());
        if let (Some((hash, same_key, dominates)), 0..) = (&self.rules.dominance, weight.signum()) {
            search = search.with_dominance(hash, |a, b| same_key(a, b) && dominates(a, b));
        }
        if let (Some(bound), 1) = (&self.rules.bound, weight.signum()) {
            let costs = objective.costs_for(&self.model.variables())?;
            let prices = Vec::from_iter(costs.iter().map(|cost| (cost / weight).to_f64()));
            let (size, weight) = (prices.iter().map(|own| own.abs()).sum::<f64>(), weight.to_f64());
            search = search.with_bound(move |state| {
                let value = bound(state, &prices);
                weight * (value - sign * Unfolding::ROUNDING * (size + value.abs()))
            });
        }
        Ok(search)
    }
}

impl<M: Model + Sync> Oracle for Recurrence<'_, M> {
    fn variables(&self) -> Variables {
        self.model.variables()
    }

    fn solve(&self, objective: &Objective) -> Result<Option<Solution>> {
        let found = self.search(objective)?.solve()?;
        match found.reason {
            Some(reason) => Limits::current().check().and(Err(Error::TooLarge(reason))),
            None => Ok(found
                .solution
                .map(|best| Solution { derivation: Derivation::default(), ..best })),
        }
    }

    /// It is compiled in full, which the rules do nothing to shrink.
    fn hypergraph(&self) -> Result<Cow<'_, Hypergraph>> {
        Hypergraph::compile(&self.model).map(Cow::Owned)
    }

    fn arc_cost_step(&self) -> Option<Number> {
        self.rules.cost_step.clone()
    }

    fn unfolding(&self) -> Option<Unfolding<'_>> {
        Some(Unfolding::new(&self.model, &self.rules))
    }
}
