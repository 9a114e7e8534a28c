//! What a search returns.

use std::sync::Arc;
use std::time::Duration;

use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Derivation, Hypergraph, Number, Result, Sense, Status, invalid};

use crate::stats::Stats;

/// One solution of a block, and how often it is used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// A whole number, except in a relaxation.
    pub copies: Number,
    /// The block's variables in one copy. In a block that may take any point of its hull, they may
    /// be fractions.
    pub point: Vec<Number>,
    /// The arcs of one copy, in the model's [hypergraph](hyperdp_core::Oracle::hypergraph). It is
    /// empty if the point was found without one, or as a mixture. For a recurrence it is in the plan's
    /// own [`graph`](Self::graph).
    pub derivation: Derivation,
    pub(crate) graph: OwnGraph,
}

/// Plans are compared without it.
#[derive(Clone, Debug, Default)]
pub(crate) struct OwnGraph(pub(crate) Option<Arc<Hypergraph>>);

impl PartialEq for OwnGraph {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for OwnGraph {}

impl Plan {
    /// For a [`Recurrence`](hyperdp_core::Recurrence), a hypergraph of this plan alone, in which to read
    /// its states and labels.
    pub fn graph(&self) -> Option<&Arc<Hypergraph>> {
        self.graph.0.as_ref()
    }

    /// One with no derivation.
    pub(crate) fn at(copies: Number, point: Vec<Number>) -> Self {
        Self { copies, point, derivation: Derivation::default(), graph: OwnGraph::default() }
    }

    pub(crate) fn of(graph: &Hypergraph, copies: u128, derivation: Derivation) -> Result<Self> {
        let found = graph.evaluate(derivation, &Sense::Minimize.into())?;
        let point = found.point.into_iter().map(Number::from).collect();
        Ok(Self { derivation: found.derivation, ..Self::at(copies.into(), point) })
    }
}

/// Values for every variable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assignment {
    /// The objective's value.
    pub objective: Number,
    /// The model's variables, in order. For linked blocks, their totals, in the order of
    /// [`Linked::variables`](crate::Linked::variables).
    pub point: Vec<Number>,
    /// The variables that only the side constraints have, by name.
    pub extra: Vec<(String, Number)>,
    /// For each block, the solutions that it uses. In a relaxation these are the columns.
    pub plans: Vec<Vec<Plan>>,
}

/// The result of a search. Two are equal if all but their `stats` are.
#[derive(Clone, Debug, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// How it ended.
    pub status: Status,
    /// The best solution found.
    pub solution: Option<Assignment>,
    /// No solution is better than this.
    pub bound: Option<Number>,
    /// Whether the status and the bound are proved in exact arithmetic. If not, they rest on the
    /// tolerances of floats.
    pub exact: bool,
    /// In an exact relaxation, how fast the optimum changes with the bound of each row.
    pub duals: Vec<Number>,
    /// Why the search stopped at a limit, or is not exact; or which block of an infeasible problem has
    /// no derivation.
    pub reason: Option<String>,
    /// The method, and the work that it took.
    pub stats: Stats,
}

impl PartialEq for Outcome {
    fn eq(&self, other: &Self) -> bool {
        let Self { status, solution, bound, exact, duals, reason, stats: _ } = self;
        (status, solution, bound, exact, duals, reason)
            == (
                &other.status,
                &other.solution,
                &other.bound,
                &other.exact,
                &other.duals,
                &other.reason,
            )
    }
}

impl Outcome {
    pub(crate) fn new(status: Status, exact: bool) -> Self {
        let (solution, bound, duals, reason, stats) = Default::default();
        Self { status, solution, bound, exact, duals, reason, stats }
    }

    pub(crate) fn because(self, reason: impl ToString) -> Self {
        Self { reason: Some(reason.to_string()), ..self }
    }
}

/// The state of a search that is going on. Two are equal if all but their `time` is.
#[derive(Clone, Debug, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The value of the best solution so far.
    pub objective: Option<Number>,
    /// No solution is better than this.
    pub bound: Option<Number>,
    /// How many relaxations have been solved.
    pub nodes: u64,
    /// The time since the call began.
    pub time: Duration,
}

impl PartialEq for Progress {
    fn eq(&self, other: &Self) -> bool {
        (&self.objective, &self.bound, self.nodes) == (&other.objective, &other.bound, other.nodes)
    }
}

impl Progress {
    /// How far the bound is from the best solution, as a share of that solution's value.
    pub fn gap(&self) -> Option<f64> {
        let (objective, bound) = self.objective.as_ref().zip(self.bound.as_ref())?;
        Some(if objective == bound {
            0.0
        } else {
            (objective - bound).abs().to_f64() / objective.abs().to_f64()
        })
    }
}

/// A solution to start from. It may be partial: the search tries to fill in what it leaves open.
///
/// An [`Assignment`] converts into one.
#[derive(Clone, Debug, Default)]
pub struct Start {
    pub(crate) plans: Vec<(usize, Plan)>,
    /// The derivations are in the blocks' merged hypergraphs.
    pub(crate) is_merged: bool,
    pub(crate) values: Vec<(String, Number)>,
}

impl Start {
    /// Uses `point`, a value for each variable of the block at this position, `copies` times.
    /// Its cheapest derivation is looked for with a short search.
    #[must_use]
    pub fn plan(
        mut self,
        block: usize,
        copies: impl Into<Number>,
        point: impl IntoIterator<Item = impl Into<Number>>,
    ) -> Self {
        let point = point.into_iter().map(Into::into).collect();
        self.plans.push((block, Plan::at(copies.into(), point)));
        self
    }

    /// Sets a total, or a variable of the rows' own. Only those that must be integers are used.
    #[must_use]
    pub fn value(mut self, name: impl Into<String>, value: impl Into<Number>) -> Self {
        self.values.push((name.into(), value.into()));
        self
    }

    /// Its values as a point of a system, with 0 for the others.
    pub(crate) fn point_of(self, system: &LinearSystem) -> Result<Vec<Number>> {
        let places = foldhash::HashMap::from_iter(system.column_names().iter().zip(0..));
        let mut point = vec![Number::ZERO; system.columns().len()];
        if !self.plans.is_empty() {
            invalid!("the start of a system has values, and no plans");
        }
        for (name, value) in self.values {
            let Some(&place) = places.get(&name) else {
                invalid!("the start sets `{name}`, which is no variable")
            };
            point[place] = value;
        }
        Ok(point)
    }
}

impl From<&Assignment> for Start {
    fn from(known: &Assignment) -> Self {
        let plans = known
            .plans
            .iter()
            .enumerate()
            .flat_map(|(block, plans)| plans.iter().map(move |plan| (block, plan.clone())));
        Self { plans: plans.collect(), is_merged: false, values: known.extra.clone() }
    }
}
