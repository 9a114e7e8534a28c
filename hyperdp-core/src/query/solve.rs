//! Optimising: once and exactly, or again and again in a machine type.

use dashu_int::IBig;
use rayon::prelude::*;

use super::Weight;
use super::prices::{Arithmetic, Integers};
use super::tape::{Tape, Trace};
use super::values::Table;
use crate::derivation::grow_into;
use crate::traceback::Demands;
use crate::{
    ArcId, Derivation, Error, Hypergraph, Limits, Objective, Result, Sense, Solution, StateId,
    invalid,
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

/// Solves one hypergraph for one vector of machine numbers after another. Only the first call allocates.
///
/// It is several times quicker than [`Hypergraph::solve`] where arcs have one tail, or two and no
/// effect, and for that it holds a second, flatter copy of the arcs.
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
    /// With an arc for each of its effects, and its slots.
    tape: Option<(Tape, Vec<ArcId>, Vec<W>)>,
    trace: Trace,
    constants: Vec<W>,
    point: Vec<i128>,
    demands: Demands<StateId>,
    solved: bool,
}

impl<'g, W: Weight> Solver<'g, W> {
    /// Allocates the buffers. Fails if an arc's constant cost is not a `W`.
    pub fn new(graph: &'g Hypergraph) -> Result<Self> {
        let convert = |constant| match W::from_number(constant) {
            Some(constant) => Ok(constant),
            None => invalid!("the arc cost {constant} is not an {}", std::any::type_name::<W>()),
        };
        // Longer sums would take a tape more steps and memory than they take the plain sweep.
        let is_short = |arc| graph.tails(arc).len() + usize::from(graph.effect(arc) != 0) <= 2;
        let suits = graph.arcs().filter(|&arc| !is_short(arc)).count() <= graph.arc_count() / 8;
        let root = graph.root().filter(|_| suits);
        let tape = match Tape::of_states(graph, root.as_slice(), usize::MAX) {
            Err(Error::Memory { .. } | Error::TooLarge(_)) => None,
            tapes => tapes?.pop(),
        };
        Ok(Self {
            tape: tape.map(|(tape, arcs)| {
                let slots = vec![W::default(); tape.slot_count()];
                (tape, arcs, slots)
            }),
            trace: Trace::default(),
            constants: graph.effects.constants.iter().map(convert).collect::<Result<_>>()?,
            table: Table::new(graph)?,
            point: vec![0; graph.variables.len()],
            demands: Default::default(),
            solved: false,
        })
    }

    /// The optimal value with one cost for each variable, or `None` if the program is infeasible.
    pub fn solve(&mut self, sense: Sense, costs: &[W]) -> Result<Option<W>> {
        self.solve_with(sense, costs, true)
    }

    /// As [`solve`](Self::solve), for a caller that must not start a thread pool. It also gives `None`
    /// where it would need the parallel sweep.
    pub fn solve_on_this_thread(&mut self, sense: Sense, costs: &[W]) -> Result<Option<W>> {
        self.solve_with(sense, costs, false)
    }

    fn solve_with(
        &mut self,
        sense: Sense,
        costs: &[W],
        may_use_threads: bool,
    ) -> Result<Option<W>> {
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
        if self.demands.capacity() == 0 {
            self.trace = Trace::with_room(graph.state_count());
            self.demands.reserve(graph.state_count().min(1 << 16));
        }
        let sign = if sense == Sense::Minimize { 1 } else { -1 };
        self.table.price(costs, &self.constants, sign)?;
        let least = match self.solve_on_tape()? {
            Some(least) => least,
            None if may_use_threads => self.solve_checked(root)?,
            None => return Ok(None),
        };
        self.point.fill(0);
        for &(arc, flow) in &self.trace.flows {
            graph.add_to_point(&mut self.point, arc, flow)?;
        }
        let value = least.scaled(sign);
        self.solved = value.is_some();
        value
            .map(Some)
            .ok_or_else(|| Error::Overflow("the optimum is too large for its number type".into()))
    }

    /// The least value, unless there is no tape or a sum on it might overflow.
    fn solve_on_tape(&mut self) -> Result<Option<W>> {
        let Some((tape, examples, slots)) = &mut self.tape else { return Ok(None) };
        let (prices, graph) = (&self.table.prices.of_effect, self.table.graph);
        for (slot, &arc) in slots[1..].iter_mut().zip(&*examples) {
            *slot = prices[graph.effect(arc)];
            if tape.longest() > 1e15 || slot.scaled(2 * tape.longest() as i64).is_none() {
                return Ok(None);
            }
        }
        Limits::current().check()?;
        tape.sweep(slots, &[]);
        tape.trace(slots, &[], None, &mut self.trace)?;
        Ok(slots.last().copied())
    }

    fn solve_checked(&mut self, root: StateId) -> Result<W> {
        self.table.sweep()?;
        let table = &self.table;
        grow_into(table.graph, &mut self.demands, &mut self.trace.flows, |state, demand, uses| {
            uses.push((table.best_arc(state), demand));
            Ok(())
        })?;
        Ok(self.table.values[root.index()])
    }

    /// The point of the last optimum, or nothing if the last call found none.
    pub fn point(&self) -> &[i128] {
        if self.solved { &self.point } else { &[] }
    }

    /// The derivation of the last optimum, which is empty if the last call found none. This allocates.
    pub fn derivation(&self) -> Result<Derivation> {
        Ok(Derivation::from_flows(if self.solved { self.trace.flows.clone() } else { Vec::new() }))
    }
}
