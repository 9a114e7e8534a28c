//! Solving one node. Floats say where to branch; only exact bounds close a node, and only exact
//! points are solutions.

use std::sync::Arc;

use hyperdp_core::{Limits, Number, Result};
use hyperdp_simplex::master::{Bound, Ending, Guess, Master};

use super::candidates::{Candidate, candidates, value};
use super::node::{Node, needs_row};
use super::pricing::{Pricing, bounded, model, prices};
use super::record::{Point, Record, cost};
use super::sweep::Sweeper;
use crate::problem::{Constraint, Pattern, Problem, times};

pub(super) enum Relaxed {
    /// It holds no solution that is still wanted.
    Closed,
    Unbounded,
    Open(Fractional),
    /// It can be neither closed nor split, for this reason.
    Stuck(&'static str, Option<Point>),
}

/// The optimum of a node that must be split.
#[derive(Clone)]
pub(super) struct Fractional {
    pub(super) point: Point,
    pub(super) objective: f64,
    pub(super) candidates: Vec<Candidate>,
}

const NEEDS_ARCS: &str = "closing the gap needs branching on arcs, and a block has no hypergraph";
const TOO_LONG: &str = "the exact duals are too long for a block to price with";

/// What all the searches on one problem share.
pub(crate) struct Solver<'a> {
    pub(crate) record: Record<'a>,
    pub(super) sweepers: Vec<Sweeper>,
    /// In a relaxation, the dual of each of the user's rows.
    pub(crate) duals: Vec<Number>,
    work: usize,
}

/// How far a node's master has been solved.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Floats,
    /// In rationals, over the patterns that floats found.
    Restricted,
    Proved,
}

impl<'a> Solver<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let sweepers = problem.parts.iter().map(|_| Sweeper::default()).collect();
        Self { record: Record::new(problem), sweepers, duals: Vec::new(), work: 0 }
    }

    /// About how many steps it has taken. Unlike time, this is the same in every run.
    pub(super) fn work(&self) -> usize {
        self.work + self.sweepers.iter().map(|sweeper| sweeper.work).sum::<usize>()
    }

    /// Whether every oracle has been exact.
    pub(crate) fn is_exact(&self) -> bool {
        self.sweepers.iter().all(|sweeper| !sweeper.is_spoilt)
    }

    /// Solves a node, and leaves in it its bound, its basis and only the arcs that are still useful.
    pub(super) fn relax(&mut self, node: &mut Node, is_root: bool) -> Result<Relaxed> {
        let problem = self.record.problem;
        self.record.nodes += 1;
        Limits::current().report("nodes", self.record.nodes, None)?;
        loop {
            let is_closed = node.bound.as_ref().is_some_and(|bound| self.record.closes(bound));
            let Some((model, spent)) = model(problem, node).filter(|_| !is_closed) else {
                return Ok(Relaxed::Closed);
            };
            let is_open: Vec<bool> =
                model.blocks.iter().map(|block| block.copies.upper != Some(Number::ZERO)).collect();
            node.start.patterns.iter_mut().for_each(|known| known.2 &= is_open[known.0.part]);
            let (spare, bound) = (2 * model.rows.len() + 10, node.bound.clone());
            let (record, sweepers) = (&mut self.record, &mut self.sweepers[..]);
            let bounded = &bounded(problem, node);
            let mut pricing = Pricing {
                record,
                sweepers,
                node,
                is_open,
                bounded,
                empty: None,
                spent,
                bound,
                is_root,
            };
            let mut master = Master::new(model, &node.start, &pricing);
            let settled = settle(&mut master, &mut pricing);
            let Pricing { bound, spent, is_open, empty, .. } = pricing;
            node.bound = bound;
            if let Some(part) = empty {
                node.use_up(part);
                continue;
            }
            self.work += master.lp().work() + master.rounds * (3000 + 50 * problem.columns.len());
            tracing::trace!("node {} took {} rounds of pricing", self.record.nodes, master.rounds);
            let relaxed = match settled? {
                Settled::Done(Relaxed::Unbounded) if node.wake(problem, |_| true) => None,
                Settled::Done(relaxed) => Some(relaxed),
                Settled::Breaks(point) => {
                    node.wake(problem, |known| is_broken(problem, &point, known));
                    None
                }
            };
            if !problem.is_integer
                && let Some(bound) = master.bound()
            {
                self.keep_duals(node, bound);
            }
            if matches!(relaxed, None | Some(Relaxed::Open(_) | Relaxed::Stuck(..))) {
                node.start = master.start(spare);
            }
            if let (Some(Relaxed::Open(_)), Some(bound)) = (&relaxed, master.bound()) {
                self.drop_arcs(node, bound, &spent, &is_open);
            }
            if let Some(relaxed) = relaxed {
                return Ok(relaxed);
            }
        }
    }

    fn keep_duals(&mut self, node: &Node, bound: &Bound) {
        let problem = self.record.problem;
        self.duals = vec![Number::ZERO; problem.layout.rows.rows().len()];
        let origins = problem
            .rows
            .iter()
            .map(|row| &row.origin)
            .chain(node.rows.iter().map(|row| &row.origin));
        for (origin, dual) in origins.zip(bound.duals()) {
            origin
                .iter()
                .for_each(|(row, divisor)| self.duals[*row] = &dual / (divisor * &problem.scale));
        }
    }

    /// Drops the arcs whose reduced cost shows them to be in no solution that is still wanted.
    fn drop_arcs(&mut self, node: &mut Node, bound: &Bound, spent: &Number, is_open: &[bool]) {
        let (problem, Some(cutoff)) = (self.record.problem, self.record.cutoff()) else { return };
        if node.tapes.iter().all(Option::is_none) {
            return;
        }
        let cutoff = cutoff - spent;
        for (index, prices) in prices(problem, node, &bound.multipliers).iter().enumerate() {
            let (part, sweeper) = (&problem.parts[index], &mut self.sweepers[index]);
            // A mixture may be good when some of its patterns are not.
            let Some(tape) = node.tapes[index].clone().filter(|_| part.is_whole && is_open[index])
            else {
                continue;
            };
            let (Some(most), Some(least)) =
                (bound.fixing_threshold(index, &cutoff), sweeper.price(&tape, part, prices))
            else {
                continue;
            };
            if least > most {
                node.set_tape(index, None);
            } else if let Some(kept) = sweeper.restrict(&tape, &(most + &prices.copy), 0.9) {
                node.set_tape(index, Some(kept));
            }
        }
    }
}

enum Settled {
    Done(Relaxed),
    /// This point breaks a dormant constraint.
    Breaks(Point),
}

fn is_broken(problem: &Problem<'_>, point: &Point, known: &Constraint) -> bool {
    let (value, range) =
        (value(problem, point, &known.form), times(&known.bounds, &point.denominator));
    let slack = if point.is_exact { Number::ZERO } else { point.denominator.shifted(-24) };
    range.lower.is_some_and(|lower| &value + &slack < lower)
        || range.upper.is_some_and(|upper| value - slack > upper)
}

/// Solves a master in floats, and then in rationals as far as it takes to decide what to do with it.
fn settle(master: &mut Master<Arc<Pattern>>, pricing: &mut Pricing<'_, '_>) -> Result<Settled> {
    let (problem, node) = (pricing.record.problem, pricing.node);
    let (mut stage, mut found, mut objective) = (Stage::Floats, None, 0.0);
    match master.guess(pricing)? {
        Guess::Closed => return Ok(Settled::Done(Relaxed::Closed)),
        Guess::Optimal(point, cost) => {
            (found, objective) = (Some(point), cost + pricing.spent.to_f64())
        }
        Guess::Doubtful => {}
    }
    loop {
        let mut wants_point = false;
        if let Some(mut point) = found.take() {
            point.patterns.extend(
                node.fixed
                    .iter()
                    .map(|(pattern, copies)| (Arc::clone(pattern), copies * &point.denominator)),
            );
            if node
                .dormant
                .iter()
                .any(|known| needs_row(problem, known) && is_broken(problem, &point, known))
            {
                return Ok(Settled::Breaks(point));
            }
            let (candidates, is_solution) = if problem.is_integer {
                candidates(problem, node, &point)
            } else {
                (Vec::new(), true)
            };
            if point.is_exact {
                objective = cost(problem, &point).to_f64();
                if is_solution {
                    pricing.record.offer(&point)?;
                }
            }
            if pricing.bound.as_ref().is_some_and(|bound| pricing.record.closes(bound)) {
                return Ok(Settled::Done(Relaxed::Closed));
            }
            // Floats put it past the cutoff, where the exact duals would close it.
            let is_past = pricing.record.cutoff().is_some_and(|cutoff| {
                let margin = if problem.step.is_some() { 1e-6 } else { -1e-9 * objective.abs() };
                objective > cutoff.to_f64() + margin
            });
            // Long forms need exact values.
            let is_plain = point.is_exact || node.lattice.is_empty();
            if !candidates.is_empty() && is_plain && (stage == Stage::Proved || !is_past) {
                return Ok(Settled::Done(Relaxed::Open(Fractional {
                    point,
                    objective,
                    candidates,
                })));
            }
            if stage == Stage::Proved {
                return Ok(Settled::Done(Relaxed::Stuck(
                    if is_solution { TOO_LONG } else { NEEDS_ARCS },
                    Some(point),
                )));
            }
            wants_point = stage == Stage::Floats && problem.is_integer && !is_past;
        }
        if wants_point {
            (stage, found) = (Stage::Restricted, master.exact_mixture()?);
            continue;
        }
        stage = Stage::Proved;
        found = match master.prove(pricing)? {
            Ending::Optimal(point) => Some(point),
            Ending::Closed => return Ok(Settled::Done(Relaxed::Closed)),
            Ending::Unbounded => return Ok(Settled::Done(Relaxed::Unbounded)),
            Ending::Stuck => return Ok(Settled::Done(Relaxed::Stuck(TOO_LONG, None))),
        };
    }
}
