//! Branch and price below one node, in stretches of work.

use std::collections::BTreeMap;

use hyperdp_core::{Limits, Number, Result};

use super::branch::{Child, History};
use super::node::Node;
use super::record::Point;
use super::relax::{Relaxed, Solver};

/// With more than this in open nodes, or a quarter of the memory limit, the search goes depth first.
const OPEN_BYTES: u64 = 1 << 30;

/// By bound, then by how far it has drifted, then the newest first.
type Rank = (Option<Number>, u32, std::cmp::Reverse<usize>);

pub(super) struct Tree {
    /// Open nodes, and the memory that each holds.
    open: BTreeMap<Rank, (Child, usize)>,
    /// Nodes to take before those, the last first.
    next: Vec<Child>,
    count: usize,
    bytes: usize,
    /// The least bound of a node that could be neither closed nor split, and why.
    pub(super) stuck: Option<(Option<Number>, &'static str)>,
    /// The optimum of a recent node, for heuristics.
    pub(super) latest: Option<Point>,
}

impl Tree {
    pub(super) fn new(node: Node, relaxed: Option<Relaxed>) -> Self {
        let next = vec![Child { node, origin: None, relaxed }];
        Self { open: BTreeMap::new(), next, count: 0, bytes: 0, stuck: None, latest: None }
    }

    pub(super) fn is_done(&self) -> bool {
        self.open.is_empty() && self.next.is_empty()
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

    fn shelve(&mut self, child: Child) {
        let bytes = child.node.bytes();
        (self.count, self.bytes) = (self.count + 1, self.bytes + bytes);
        let key =
            (child.node.bound.clone(), child.node.drift.0 / 16, std::cmp::Reverse(self.count));
        self.open.insert(key, (child, bytes));
    }

    /// Solves and splits one node, trying out up to `trials` candidates. After an error, the tree has lost it.
    pub(super) fn step(
        &mut self,
        solver: &mut Solver<'_>,
        history: &mut History,
        trials: usize,
    ) -> Result<()> {
        let from_open =
            || self.open.pop_first().map(|(_, (child, bytes))| (self.bytes -= bytes, child).1);
        let Some(Child { mut node, origin, relaxed }) = self.next.pop().or_else(from_open) else {
            return Ok(());
        };
        if node.bound.as_ref().is_some_and(|bound| solver.record.closes(bound)) {
            return Ok(());
        }
        let relaxed = relaxed.map_or_else(|| solver.relax(&mut node, false), Ok)?;
        origin.iter().for_each(|origin| history.learn(origin, &relaxed, solver));
        let fractional = match relaxed {
            Relaxed::Open(fractional) => fractional,
            Relaxed::Closed => return Ok(()),
            other => {
                let reason = if let Relaxed::Stuck(reason, _) = other {
                    reason
                } else {
                    "a node is unbounded"
                };
                self.stuck = self.stuck.take().into_iter().chain([(node.bound, reason)]).min();
                return Ok(());
            }
        };
        let [nearer, farther] = solver.branch(node, &fractional, history, trials)?;
        let limits = Limits::current();
        limits.require("the open nodes", self.bytes as u128)?;
        let is_full = self.bytes as u64 > OPEN_BYTES.min(limits.memory() / 4);
        // Diving pays until there is a solution, and after that only while it stays promising.
        let least = self.open.keys().next().and_then(|key| key.0.as_ref());
        let is_promising = solver.record.cutoff().zip(least).is_none_or(|(cutoff, least)| {
            fractional.objective - least.to_f64() < 0.5 * (cutoff - least).to_f64()
        });
        let dives = is_promising && nearer.node.drift.0 % 16 != 15;
        for (child, is_next) in [(farther, is_full), (nearer, is_full || dives)] {
            if is_next { self.next.push(child) } else { self.shelve(child) }
        }
        self.latest = Some(fractional.point);
        Ok(())
    }

    /// Goes on until it is done or has solved this many nodes.
    pub(super) fn run(
        &mut self,
        solver: &mut Solver<'_>,
        history: &mut History,
        nodes: u64,
    ) -> Result<()> {
        let end = solver.record.nodes.saturating_add(nodes);
        while !self.is_done() && solver.record.nodes < end {
            self.step(solver, history, 0)?;
        }
        Ok(())
    }
}
