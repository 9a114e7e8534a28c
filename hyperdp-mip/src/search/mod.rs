//! Branch and price, and the share of the work that goes to heuristics.

mod aspire;
mod branch;
mod candidates;
mod dive;
mod heuristics;
mod improve;
mod lattice;
mod node;
mod pricing;
mod record;
mod relax;
mod seed;
mod sweep;
mod tree;

use branch::History;
use heuristics::Heuristics;
use hyperdp_core::linear::Bounds;
use hyperdp_core::{Limits, Number, Result, Tape};
use node::Node;
pub(crate) use record::{Point, ProgressFn, values};
use relax::{Relaxed, Solver};
use sweep::{Prices, Sweeper};
use tree::Tree;

use crate::problem::Problem;

/// How many candidates without a history a branch may try out.
const TRIALS: usize = 2;

/// Why a search stopped, short of a limit on time or memory.
pub(crate) enum Stop {
    /// The best solution is optimal, or there is none.
    Done,
    /// The relaxation is.
    Unbounded,
    /// The solution is near enough to the bound.
    Gap,
    /// It has solved as many nodes as it was allowed, and can go on.
    Paused,
    Stuck(&'static str),
}

/// Finds each part's least cost, and gives no copies to one that has no solution.
pub(crate) fn prepare(problem: &mut Problem<'_>) -> Result<()> {
    for index in 0..problem.parts.len() {
        let part = &problem.parts[index];
        let prices = Prices {
            scale: Number::ONE,
            variables: vec![Number::ZERO; part.variables.len()],
            ..Prices::default()
        };
        let tape = part.tape().map(|tape| &**tape);
        let offer = Sweeper::default().offer(problem, (index, tape, None), &prices, true, 0)?;
        let part = &mut problem.parts[index];
        match offer {
            Some(offer) => part.least_cost = offer.least,
            None => part.copies = part.copies.intersect(&Bounds::at_most(0)),
        }
    }
    Ok(())
}

pub(crate) struct Search<'a> {
    pub(crate) solver: Solver<'a>,
    /// It stops once the bound is within this share of the best solution's value.
    pub(crate) gap: f64,
    history: History,
    /// The root once it is solved, with the cutoff that it was solved for.
    root: Option<(Node, Point, Option<Number>)>,
    tree: Option<Tree>,
    heuristics: Heuristics,
}

impl<'a> Search<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>) -> Self {
        Self {
            solver: Solver::new(problem),
            gap: 0.0,
            history: History::default(),
            root: None,
            tree: None,
            heuristics: Heuristics::new(problem),
        }
    }

    /// The arcs of each part that a better solution may use.
    pub(crate) fn tapes(&self) -> impl Iterator<Item = Option<&Tape>> {
        self.root.iter().flat_map(|root| &root.0.tapes).map(Option::as_deref)
    }

    pub(crate) fn is_near_enough(&self) -> bool {
        let (record, problem) = (&self.solver.record, self.solver.record.problem);
        record.best.as_ref().zip(record.proven()).is_some_and(|(best, bound)| {
            let (value, bound) = (problem.reported(&best.0), problem.reported(bound));
            self.gap > 0.0 && (&value - bound).abs().to_f64() <= self.gap * value.abs().to_f64()
        })
    }

    /// Goes on until it stops, or for about this many nodes.
    pub(crate) fn run(&mut self, nodes: u64) -> Result<Stop> {
        let end = self.solver.record.nodes.saturating_add(nodes);
        if let stop @ Stop::Unbounded = self.begin()? {
            return Ok(stop);
        }
        loop {
            Limits::current().check()?;
            let (record, tree) =
                (&mut self.solver.record, self.tree.as_mut().expect("it has begun"));
            let Some(bound) = tree.bound() else { return Ok(Stop::Done) };
            bound.into_iter().for_each(|bound| record.raise_bound(bound));
            if record.bound.as_ref().is_some_and(|bound| record.closes(bound)) {
                return Ok(Stop::Done);
            }
            if let (true, Some((_, reason))) = (tree.is_done(), &tree.stuck) {
                return Ok(Stop::Stuck(reason));
            }
            if record.nodes.is_multiple_of(64) {
                record.report();
            }
            let is_paused = record.nodes >= end;
            if self.is_near_enough() {
                return Ok(Stop::Gap);
            }
            if is_paused {
                return Ok(Stop::Paused);
            }
            if self.root.is_some() && self.heuristics.are_due(&self.solver) {
                self.try_heuristic()?;
            } else {
                self.tree.as_mut().expect("it has begun").step(
                    &mut self.solver,
                    &mut self.history,
                    TRIALS,
                )?;
            }
        }
    }

    /// Solves the root, unless that is done.
    pub(crate) fn begin(&mut self) -> Result<Stop> {
        if self.tree.is_some() {
            Ok(Stop::Paused)
        } else {
            self.begin_at(Node::root(self.solver.record.problem))
        }
    }

    fn begin_at(&mut self, mut node: Node) -> Result<Stop> {
        let problem = self.solver.record.problem;
        // A relaxation keeps these as rows, to have their duals.
        for known in problem.pending.iter().filter(|_| problem.is_integer) {
            known.form.atom().into_iter().for_each(|atom| {
                _ = node.filter(problem, &mut self.solver.sweepers, atom, &known.bounds)
            });
        }
        let relaxed = if problem.is_impossible {
            Relaxed::Closed
        } else {
            self.solver.relax(&mut node, true)?
        };
        let point = match &relaxed {
            Relaxed::Unbounded => return Ok(Stop::Unbounded),
            Relaxed::Closed => None,
            Relaxed::Open(fractional) => Some(&fractional.point),
            Relaxed::Stuck(_, point) => point.as_ref().filter(|_| problem.is_integer),
        };
        self.root = point.map(|point| (node.clone(), point.clone(), self.solver.record.cutoff()));
        self.tree = Some(Tree::new(node, Some(relaxed)));
        Ok(Stop::Paused)
    }

    /// Runs a heuristic. A better solution rules out more of the root's arcs.
    fn try_heuristic(&mut self) -> Result<()> {
        let (Some((node, point, solved_for)), Some(tree)) = (&mut self.root, &mut self.tree) else {
            return Ok(());
        };
        self.heuristics.run(
            &mut self.solver,
            (node, point),
            tree.latest.as_ref(),
            &mut self.history,
        )?;
        if std::mem::replace(solved_for, self.solver.record.cutoff()) != *solved_for {
            let relaxed = self.solver.relax(node, true)?;
            if let Relaxed::Open(again) = &relaxed {
                point.clone_from(&again.point);
            }
            if tree.latest.is_none() || matches!(relaxed, Relaxed::Closed) {
                *tree = Tree::new(node.clone(), Some(relaxed));
            }
        }
        Ok(())
    }
}
