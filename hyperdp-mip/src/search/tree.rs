//! Branch and price below one node, in stretches of work: best first, with plunges.

use std::collections::BTreeMap;

use hyperdp_core::{Limits, Number, Result};
use hyperdp_simplex::master::Ending;

use super::branching::{Brancher, Child};
use super::node::Node;
use super::point::Point;
use super::relaxation::{Optimum, Relaxed};
use super::root::Root;
use super::solver::Solver;

const NEEDS_ARCS: &str = "closing the gap needs branching on arcs, and a block has no hypergraph";
const TOO_LONG: &str = "the exact duals are too long for a block to price with";

/// By bound, then by how far it has drifted, then the newest first.
type Rank = (Option<Number>, u32, std::cmp::Reverse<usize>);

pub(super) struct Tree<'a> {
    /// Open nodes, and the memory that each holds.
    open: BTreeMap<Rank, (Child<'a>, usize)>,
    /// Nodes to take before those, the last first.
    next: Vec<Child<'a>>,
    count: usize,
    bytes: usize,
    /// The least bound of a node that could be neither closed nor split, and why.
    pub(super) stuck: Option<(Option<Number>, &'static str)>,
    /// The optimum of a recent node, for heuristics.
    pub(super) latest: Option<Point>,
}

impl<'a> Tree<'a> {
    pub(super) fn new(node: Node<'a>, relaxed: Option<Relaxed>) -> Self {
        let next = vec![Child { node, origin: None, relaxed }];
        Self { open: BTreeMap::new(), next, count: 0, bytes: 0, stuck: None, latest: None }
    }

    pub(super) fn is_done(&self) -> bool {
        self.open.is_empty() && self.next.is_empty()
    }

    /// Whether it is just a root that was found to be closed.
    pub(super) fn is_closed(&self) -> bool {
        matches!(self.next[..], [Child { relaxed: Some(Ending::Closed), .. }])
    }

    /// The least bound of any node that is not closed: `Some(None)` if one has none.
    pub(super) fn bound(&self) -> Option<Option<&Number>> {
        let first = self.open.keys().next().map(|key| &key.0);
        let others = self
            .next
            .iter()
            .map(|child| &child.node.bound)
            .chain(self.stuck.iter().map(|stuck| &stuck.0));
        first.into_iter().chain(others).map(Option::as_ref).min()
    }

    /// Solves and splits one node. After an error the node is still in the tree.
    pub(super) fn step(
        &mut self,
        solver: &mut Solver<'a>,
        brancher: &mut Brancher,
        is_thorough: bool,
    ) -> Result<()> {
        let from_open =
            || self.open.pop_first().map(|(_, (child, bytes))| (self.bytes -= bytes, child).1);
        let Some(mut child) = self.next.pop().or_else(from_open) else { return Ok(()) };
        self.split(&mut child, solver, brancher, is_thorough).inspect_err(|_| self.next.push(child))
    }

    fn split(
        &mut self,
        child: &mut Child<'a>,
        solver: &mut Solver<'a>,
        brancher: &mut Brancher,
        is_thorough: bool,
    ) -> Result<()> {
        let (node, limits, settings) =
            (&mut child.node, Limits::current(), solver.problem.settings);
        if node.bound.as_ref().is_some_and(|bound| solver.incumbent.closes(bound)) {
            return Ok(());
        }
        limits.require("the open nodes", self.bytes as u128)?;
        let relaxed = child.relaxed.take().map_or_else(|| solver.relax(node, false), Ok)?;
        child
            .origin
            .take()
            .iter()
            .for_each(|origin| brancher.pseudocosts.learn(origin, &relaxed, solver));
        let is_cut = is_thorough && self.latest.is_some() && solver.problem.has_recurrence();
        let relaxed = if is_cut { Root::cut_below(solver, node, relaxed)? } else { relaxed };
        let optimum = match relaxed {
            Ending::Optimal(optimum) if !optimum.candidates.is_empty() => optimum,
            Ending::Closed => return Ok(()),
            other => {
                let reason = match other {
                    Ending::Optimal(Optimum { is_solution: false, .. }) => NEEDS_ARCS,
                    Ending::Unbounded => "a node is unbounded",
                    _ => TOO_LONG,
                };
                self.stuck =
                    self.stuck.take().into_iter().chain([(node.bound.clone(), reason)]).min();
                return Ok(());
            }
        };
        let [nearer, farther] = brancher.branch(solver, node, &optimum, is_thorough)?;
        let is_full = self.bytes as u64 > settings.open_bytes.min(limits.memory() / 4);
        // A plunge pays until there is a solution, and after that only while it stays promising.
        let least = self.open.keys().next().and_then(|key| key.0.as_ref());
        let is_promising = solver.incumbent.cutoff().zip(least).is_none_or(|(cutoff, least)| {
            optimum.objective - least.to_f64() < settings.plunge * (cutoff - least).to_f64()
        });
        // A plunge that drifts is broken off now and then.
        let stretch = 2 * settings.drift;
        let plunges = is_promising && nearer.node.drift.branches % stretch != stretch - 1;
        for (child, is_next) in [(farther, is_full), (nearer, is_full || plunges)] {
            if is_next { self.next.push(child) } else { self.shelve(child, stretch) }
        }
        self.latest = Some(optimum.point);
        Ok(())
    }

    fn shelve(&mut self, child: Child<'a>, stretch: u32) {
        let bytes = child.node.bytes();
        (self.count, self.bytes) = (self.count + 1, self.bytes + bytes);
        let key = (
            child.node.bound.clone(),
            child.node.drift.branches / stretch,
            std::cmp::Reverse(self.count),
        );
        self.open.insert(key, (child, bytes));
    }

    /// Goes on, with no strong branching, until it is done or has solved this many nodes.
    pub(super) fn run(
        &mut self,
        solver: &mut Solver<'a>,
        brancher: &mut Brancher,
        nodes: u64,
    ) -> Result<()> {
        let end = solver.nodes.saturating_add(nodes);
        while !self.is_done() && solver.nodes < end && !solver.is_late() {
            self.step(solver, brancher, false)?;
        }
        Ok(())
    }
}
