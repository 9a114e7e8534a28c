//! Optimising: once and exactly, or again and again in a machine type.

use dashu_int::IBig;
use rayon::prelude::*;

use super::Weight;
use super::prices::{Arithmetic, Integers};
use super::values::Table;
use crate::derivation::too_often;
use crate::{
    Derivation, Error, Hypergraph, Limits, Objective, Result, Sense, Solution, StateId, invalid,
};

impl Hypergraph {
    /// An optimal solution, or `None` if the program is infeasible.
    ///
    /// The answer is exact. Decimal costs are scaled to integers, and the sweep runs in the first
    /// of 64 bits, 128 bits and big integers that does not overflow. Among equally good arcs, the
    /// one that the model gave first wins.
    pub fn solve(&self, objective: &Objective) -> Result<Option<Solution>> {
        let integers = Integers::new(self, objective)?;
        if self.root().is_none() {
            return Ok(None);
        }
        let mut derivation = self.solve_in::<i64>(&integers);
        for wider in [Self::solve_in::<i128>, Self::solve_in::<IBig>] {
            if matches!(derivation, Err(Error::Overflow(_))) {
                derivation = wider(self, &integers);
            }
        }
        self.evaluate(derivation?, objective).map(Some)
    }

    /// [`solve`](Self::solve) for each objective, in parallel.
    pub fn solve_many(&self, objectives: &[Objective]) -> Result<Vec<Option<Solution>>> {
        let limits = Limits::current();
        let solve = |objective| limits.run(|| self.solve(objective));
        // Collected first, so that the error returned is the first in order and not in time.
        objectives.par_iter().map(solve).collect::<Vec<_>>().into_iter().collect()
    }

    fn solve_in<W>(&self, integers: &Integers) -> Result<Derivation>
    where
        W: Arithmetic + TryFrom<IBig>,
    {
        let narrow = |integers: &[IBig]| -> Result<Vec<W>> {
            let narrow = integers.iter().map(|integer| W::try_from(integer.clone()).ok());
            narrow
                .collect::<Option<_>>()
                .ok_or_else(|| Error::Overflow("a cost is too large".into()))
        };
        let (costs, constants) = (narrow(&integers.costs)?, narrow(&integers.constants)?);
        let mut table = Table::new(self)?;
        table.fill(&costs, &constants, 1)?;
        table.derivation()
    }
}

/// Solves one hypergraph for one cost vector after another, with no allocation after the first.
///
/// ```
/// use hyperdp_core::{Builder, Sense, Solver, Variables};
///
/// let mut builder = Builder::new("pick", Variables::named(["a", "b"]));
/// builder.arc("pick", []).add(0, 1);
/// builder.arc("pick", []).add(1, 1);
/// let graph = builder.build()?;
///
/// let mut solver = Solver::new(&graph)?;
/// assert_eq!(solver.solve(Sense::Minimize, &[0.5, 2.0])?, Some(0.5));
/// assert_eq!(solver.solve(Sense::Minimize, &[3.0, 2.0])?, Some(2.0));
/// assert_eq!(solver.point(), [0, 1]);
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
pub struct Solver<'g, W: Weight> {
    table: Table<'g, W>,
    constants: Vec<W>,
    point: Vec<i128>,
    /// A heap of the states still to expand, and how often each is needed.
    demands: std::collections::BinaryHeap<(StateId, u128)>,
    solved: bool,
}

impl<'g, W: Weight> Solver<'g, W> {
    /// Allocates the buffers. Fails if an arc's constant cost is not a `W`.
    pub fn new(graph: &'g Hypergraph) -> Result<Self> {
        let convert = |constant| match W::from_number(constant) {
            Some(constant) => Ok(constant),
            None => invalid!("the arc cost {constant} is not an {}", std::any::type_name::<W>()),
        };
        Ok(Self {
            constants: graph.effects.constants.iter().map(convert).collect::<Result<_>>()?,
            table: Table::new(graph)?,
            point: vec![0; graph.variables.len()],
            demands: Default::default(),
            solved: false,
        })
    }

    /// The optimal value with one cost for each variable, or `None` if the program is infeasible.
    pub fn solve(&mut self, sense: Sense, costs: &[W]) -> Result<Option<W>> {
        let graph = self.table.graph;
        self.solved = false;
        if costs.len() != self.point.len() {
            invalid!(
                "there are {} costs, but the model has {} variables",
                costs.len(),
                self.point.len()
            );
        }
        if let Some(variable) = costs.iter().position(|cost| cost.scaled(1).is_none()) {
            invalid!("the cost of {} is not a finite number", graph.variables.name(variable));
        }
        let Some(root) = graph.root() else { return Ok(None) };
        let sign = if sense == Sense::Minimize { 1 } else { -1 };
        self.table.fill(costs, &self.constants, sign)?;

        self.point.fill(0);
        self.demands.clear();
        self.demands.push((root, 1));
        while let Some((state, mut demand)) = self.demands.pop() {
            while let Some(&(_, more)) = self.demands.peek().filter(|next| next.0 == state) {
                demand = demand.checked_add(more).ok_or_else(|| too_often(graph, state))?;
                self.demands.pop();
            }
            let arc = self.table.best_arc(state);
            graph.add_to_point(&mut self.point, arc, demand)?;
            self.demands.extend(graph.tails(arc).iter().map(|&tail| (tail, demand)));
        }
        let value = self.table.values[root.index()].scaled(sign);
        self.solved = value.is_some();
        value
            .map(Some)
            .ok_or_else(|| Error::Overflow("the optimum is too large for its number type".into()))
    }

    /// The point of the last optimum, or nothing if the last call found none.
    pub fn point(&self) -> &[i128] {
        if self.solved { &self.point } else { &[] }
    }

    /// The derivation of the last optimum, which is empty if the last call found none. This allocates.
    pub fn derivation(&self) -> Result<Derivation> {
        if self.solved { self.table.derivation() } else { Ok(Derivation::default()) }
    }
}
