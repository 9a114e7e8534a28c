//! What to optimise, what comes back, and the trait for anything that can do it.

use std::borrow::Cow;

use crate::graph::Unfolding;
use crate::{Derivation, EntryBounds, Hypergraph, Number, Result, Sense, Variables, invalid};

/// A sense and a cost for each variable. A derivation is worth the constant costs of its arcs plus
/// these costs applied to its point.
///
/// ```
/// use hyperdp_core::{Objective, Sense};
///
/// let profit = Objective::maximize([3, -2]);
/// let decimals = Objective::from_floats(Sense::Minimize, &[0.5, 1.25])?;
/// let arc_costs_alone = Objective::from(Sense::Minimize);
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Objective {
    sense: Sense,
    costs: Vec<Number>,
    arc_weight: Number,
}

impl Objective {
    /// An objective with one cost for each variable, or with none, which makes them all 0.
    pub fn new(sense: Sense, costs: impl IntoIterator<Item = impl Into<Number>>) -> Self {
        Self { sense, costs: costs.into_iter().map(Into::into).collect(), arc_weight: Number::ONE }
    }

    /// Minimises `costs`.
    pub fn minimize(costs: impl IntoIterator<Item = impl Into<Number>>) -> Self {
        Self::new(Sense::Minimize, costs)
    }

    /// Maximises `costs`.
    pub fn maximize(costs: impl IntoIterator<Item = impl Into<Number>>) -> Self {
        Self::new(Sense::Maximize, costs)
    }

    /// An objective with decimal costs. Fails on NaN and infinities.
    pub fn from_floats(sense: Sense, costs: &[f64]) -> Result<Self> {
        let exact = |(index, &cost): (usize, &f64)| {
            Number::try_from(cost).map_err(|e| e.at(format!("cost {index}")))
        };
        Ok(Self::new(sense, costs.iter().enumerate().map(exact).collect::<Result<Vec<_>>>()?))
    }

    /// The same costs in another sense.
    #[must_use]
    pub fn with_sense(mut self, sense: Sense) -> Self {
        self.sense = sense;
        self
    }

    /// Multiplies the arcs' constant costs by `weight`. With 0, only the point counts.
    #[must_use]
    pub fn with_arc_weight(mut self, weight: impl Into<Number>) -> Self {
        self.arc_weight = weight.into();
        self
    }

    /// The sense.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The factor on the arcs' constant costs.
    pub fn arc_weight(&self) -> &Number {
        &self.arc_weight
    }

    /// One cost for each of `variables`. Fails if the objective was made for another number.
    pub fn costs_for(&self, variables: &Variables) -> Result<Cow<'_, [Number]>> {
        let (costs, count) = (self.costs.len(), variables.len());
        if costs == 0 {
            crate::Limits::current().require("the objective", 16 * count as u128)?;
            return Ok(vec![Number::ZERO; count].into());
        }
        if costs != count {
            invalid!("the objective has {costs} costs, but the model has {count} variables");
        }
        Ok(Cow::Borrowed(&self.costs))
    }
}

impl From<Sense> for Objective {
    fn from(sense: Sense) -> Self {
        Self::new(sense, [0; 0])
    }
}

/// A solution of a dynamic program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// The objective's exact value at this solution.
    pub objective: Number,
    /// The value of each variable. A matrix comes row by row.
    pub point: Vec<i128>,
    /// The sum of the constant costs of the arcs used, before any [weight](Objective::with_arc_weight).
    pub arc_cost: Number,
    /// The arcs used. It is empty when a plugin's tuned path ran without a hypergraph.
    pub derivation: Derivation,
    /// False if long decimal costs were compared in floating point, so that a solution better by a
    /// rounding error may exist. That never happens with integer costs.
    pub exact: bool,
}

impl Solution {
    /// A solution found exactly, without a hypergraph.
    pub fn new(objective: Number, point: Vec<i128>) -> Self {
        Self {
            objective,
            point,
            arc_cost: Number::ZERO,
            derivation: Derivation::default(),
            exact: true,
        }
    }
}

/// A set of integer points over which a dynamic program optimises: a [`Hypergraph`] or a plugin.
///
/// Hulls, separation and linked models need no more than the first two methods.
///
/// ```
/// use hyperdp_core::{Number, Objective, Oracle, Result, Solution, Variables};
///
/// /// The 0/1 vectors of length 3 with exactly one 1.
/// struct PickOne;
///
/// impl Oracle for PickOne {
///     fn variables(&self) -> Variables {
///         Variables::indexed("pick", 3).with_full_hull(0..=1)
///     }
///
///     fn solve(&self, objective: &Objective) -> Result<Option<Solution>> {
///         let (costs, sign) = (objective.costs_for(&self.variables())?, objective.sense().sign());
///         let best = (0..3).min_by_key(|&at| &costs[at] * &sign).unwrap();
///         let point: Vec<i128> = (0..3).map(|at| (at == best).into()).collect();
///         Ok(Some(Solution::new(Number::dot(&costs, &point), point)))
///     }
/// }
/// assert_eq!(PickOne.solve(&Objective::maximize([2, 7, 1]))?.unwrap().point, [0, 1, 0]);
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
pub trait Oracle: Sync {
    /// The variables of the points.
    fn variables(&self) -> Variables;

    /// An optimal solution by the fastest method there is, or `None` if the set is empty.
    ///
    /// Proofs rest on it, so it must be exactly optimal for integer costs of any length, or fail.
    /// A cost of the solution's own goes in [`Solution::arc_cost`], and counts
    /// [`arc_weight`](Objective::arc_weight) times.
    fn solve(&self, objective: &Objective) -> Result<Option<Solution>>;

    /// A hypergraph whose projection has the same convex hull as the set. A model without one
    /// fails with [`Error::Unsupported`](crate::Error::Unsupported).
    fn hypergraph(&self) -> Result<Cow<'_, Hypergraph>> {
        Err(crate::Error::Unsupported("this model has no hypergraph".into()))
    }

    /// A number of which every solution's [`arc_cost`](Solution::arc_cost) is a whole multiple, or 0
    /// if all are 0. For a model with no hypergraph, it lets a search round its bounds.
    fn arc_cost_step(&self) -> Option<Number> {
        self.variables().full_hull().map(|_| Number::ZERO)
    }

    /// The same model with only the points that are within `bounds`, if it can solve that too. A search
    /// then branches on its variables this way, and not by rows.
    fn within(&self, _bounds: &EntryBounds) -> Option<Box<dyn Oracle + '_>> {
        None
    }

    /// The states and arcs of a [`Recurrence`](crate::Recurrence), which a linked problem then searches
    /// in place of calling [`solve`](Self::solve).
    fn unfolding(&self) -> Option<Unfolding<'_>> {
        None
    }

    /// Whether `point` is in the set, if there is a quick way to tell. It is used to check points
    /// that floating-point solvers return.
    fn contains(&self, _point: &[i128]) -> Option<bool> {
        None
    }
}
