//! Solving one node. Floats say where to branch; only exact bounds close a node, and only exact
//! points are solutions.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use hyperdp_core::{Error, Limits, Number, Result};
use hyperdp_simplex::master::{Bound, Ending, Master};

use super::candidates::{Candidate, candidates};
use super::master::{Pricing, model, prices};
use super::node::Node;
use super::plugins::Plugin;
use super::point::{Point, cost, value, violates};
use super::separators::{Context, Finding, Separator, separate};
use super::solver::Solver;
use crate::pricers::{Column, Profile, Restriction};
use crate::problem::RowPool;

pub(super) type Relaxed = Ending<Optimum>;

/// The optimum of a node that is not closed.
#[derive(Clone)]
pub(super) struct Optimum {
    pub(super) point: Point,
    pub(super) objective: f64,
    /// With none, the node can be neither closed nor split.
    pub(super) candidates: Vec<Candidate>,
    pub(super) is_solution: bool,
}

/// The optimum, if there is something to branch on.
pub(super) fn fractional(relaxed: &Relaxed) -> Option<&Optimum> {
    match relaxed {
        Ending::Optimal(optimum) if !optimum.candidates.is_empty() => Some(optimum),
        _ => None,
    }
}

/// How far a node's master has been solved.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Floats,
    /// In rationals, over the columns that floats found.
    Restricted,
    Proved,
}

impl<'a> Solver<'a> {
    /// Solves a node, and leaves in it its bound, its basis and only the arcs that are still useful.
    /// After an error the node is still valid.
    pub(super) fn relax(&mut self, node: &mut Node<'a>, is_root: bool) -> Result<Relaxed> {
        let problem = self.problem;
        self.nodes += 1;
        self.incumbent.reporter.iter().for_each(|reporter| reporter.nodes.set(self.nodes));
        Limits::current().report("nodes", self.nodes, None)?;
        self.propagate_cutoff(node)?;
        loop {
            self.tallies.iter_mut().for_each(|tally| {
                tally.0.hardest = tally.0.hardest.min(problem.settings.labelling_work) / 2
            });
            let is_closed = node.bound.as_ref().is_some_and(|bound| self.incumbent.closes(bound));
            let Some((model, spent)) = model(problem, node).filter(|_| !is_closed) else {
                return Ok(Ending::Closed);
            };
            let is_open = Vec::from_iter(
                model.blocks.iter().map(|block| block.copies.upper != Some(Number::ZERO)),
            );
            node.start.columns.iter_mut().for_each(|known| known.2 &= is_open[known.0.subproblem]);
            let spares =
                if problem.has_recurrence() { problem.settings.recurrence_spares } else { 2 };
            let (spare, bound) = (spares * model.rows.len() + 10, node.bound.clone());
            let (incumbent, tallies) = (&mut self.incumbent, &mut self.tallies[..]);
            let mut pricing = Pricing {
                problem,
                node,
                incumbent,
                tallies,
                is_open,
                empty: None,
                spent,
                bound,
                is_root,
            };
            let mut master = Master::new(model, &node.start, &pricing);
            let settled = settle(&mut master, &mut pricing, &mut self.pool, &mut self.separators);
            let Pricing { bound, spent, is_open, empty, .. } = pricing;
            node.bound = bound;
            if let Some(subproblem) = empty {
                self.use_up(node, subproblem);
                continue;
            }
            self.master_work +=
                master.lp().work() + master.rounds() * (3000 + 50 * problem.variables.len());
            tracing::trace!("node {} took {} rounds of pricing", self.nodes, master.rounds());
            // A labelling may be too hard, or too coarse to settle the node. A sweep never is.
            let is_stuck = match &settled {
                Ok(Break(relaxed @ (Ending::Optimal(_) | Ending::Undecided))) => {
                    fractional(relaxed).is_none()
                }
                settled => matches!(settled, Err(Error::TooLarge(_))),
            };
            let has_optimum = matches!(settled, Ok(Break(Ending::Optimal(_) | Ending::Undecided)));
            if problem.is_integer
                && has_optimum
                && node.uncompiled() > 0
                && (is_stuck || self.must_compile)
            {
                let before = node.pricers.clone();
                node.start = master.start(spare);
                self.compile(node, master.bound(), &spent, &is_open)?;
                if before.iter().zip(&node.pricers).any(|(old, new)| !Arc::ptr_eq(old, new)) {
                    continue;
                }
            }
            if is_stuck && self.forget(node)? {
                continue;
            }
            let relaxed = match settled? {
                Break(Ending::Unbounded) => {
                    let lazy = node.lazy.iter().map(|known| Arc::clone(&known.row)).collect();
                    (!node.activate(problem, lazy)).then_some(Ending::Unbounded)
                }
                Break(relaxed) => Some(relaxed),
                Continue(findings) => {
                    node.start = master.start(spare);
                    self.apply(node, findings)?;
                    continue;
                }
            };
            if let (false, Some(bound)) = (problem.is_integer, master.bound()) {
                self.keep_duals(node, bound);
            }
            if !matches!(relaxed, Some(Ending::Closed | Ending::Unbounded)) {
                node.start = master.start(spare);
            }
            if let (Some(_), Some(bound)) = (relaxed.as_ref().and_then(fractional), master.bound())
            {
                let uncompiled = node.uncompiled();
                self.fix_by_reduced_cost(node, bound, &spent, &is_open, false)?;
                // The optimum's columns are not those of a recurrence that has just been compiled.
                if node.uncompiled() < uncompiled {
                    continue;
                }
            }
            if let Some(Ending::Optimal(optimum)) = &relaxed {
                self.note(&optimum.point);
            }
            if let Some(relaxed) = relaxed {
                return Ok(relaxed);
            }
        }
    }

    fn keep_duals(&mut self, node: &Node<'a>, bound: &Bound) {
        let problem = self.problem;
        self.duals = vec![Number::ZERO; problem.layout.rows.rows().len()];
        let rows = problem.rows.iter().chain(node.active.iter().map(|known| &known.row));
        for (row, dual) in rows.zip(bound.duals()) {
            row.origin
                .iter()
                .for_each(|(row, divisor)| self.duals[*row] = &dual / (divisor * &problem.scale));
        }
    }

    /// Compiles what is left of each recurrence, so that there are arcs to branch on and exact prices.
    fn compile(
        &mut self,
        node: &mut Node<'a>,
        bound: Option<&Bound>,
        spent: &Number,
        is_open: &[bool],
    ) -> Result<()> {
        let is_lazy = |index: usize| {
            is_open[index]
                && self.problem.subproblems[index].is_whole
                && node.pricers[index].is_dear()
        };
        let is_lazy = Vec::from_iter((0..is_open.len()).map(is_lazy));
        bound
            .map_or(Ok(()), |bound| self.fix_by_reduced_cost(node, bound, spent, &is_lazy, true))?;
        let copies = node.copies(self.problem);
        for index in
            (0..is_lazy.len()).filter(|&at| is_lazy[at] && copies[at].upper != Some(Number::ZERO))
        {
            self.restrict(node, index, &Restriction::Stored)?;
        }
        Ok(())
    }

    /// Drops the arcs whose reduced cost shows them to be in no solution that is still wanted
    /// (Irnich, Desaulniers, Desrosiers and Hadjar 2010).
    fn fix_by_reduced_cost(
        &mut self,
        node: &mut Node<'a>,
        bound: &Bound,
        spent: &Number,
        is_open: &[bool],
        must_compile: bool,
    ) -> Result<()> {
        let (problem, Some(cutoff)) = (self.problem, self.incumbent.cutoff()) else {
            return Ok(());
        };
        // A mixture may be good when some of its columns are not.
        let applies = |index: usize| {
            let subproblem = &problem.subproblems[index];
            let Profile { has_arcs, has_trails, .. } = *subproblem.profile();
            is_open[index] && subproblem.is_whole && (has_arcs || has_trails)
        };
        if !(0..is_open.len()).any(applies) {
            return Ok(());
        }
        let cutoff = cutoff - spent;
        let gap = (!must_compile).then(|| (&cutoff - &bound.value).to_f64());
        for (index, (prices, for_copy)) in
            prices(problem, node, &bound.multipliers).iter().enumerate()
        {
            if let Some(threshold) =
                bound.fixing_threshold(index, &cutoff).filter(|_| applies(index))
            {
                self.restrict(
                    node,
                    index,
                    &Restriction::PricedAbove { prices, most: threshold + for_copy, gap },
                )?;
            }
        }
        Ok(())
    }
}

/// Solves a master in floats, and then in rationals as far as it takes to decide what to do with it,
/// or to find rows that it must be solved again with.
fn settle(
    master: &mut Master<Arc<Column>>,
    pricing: &mut Pricing<'_, '_>,
    pool: &mut RowPool,
    separators: &mut [Plugin<dyn Separator>],
) -> Result<ControlFlow<Relaxed, Vec<Finding>>> {
    let (problem, node) = (pricing.problem, pricing.node);
    let (mut stage, mut found, mut objective) = (Stage::Floats, None, 0.0);
    match master.guess(pricing)? {
        Ending::Closed => return Ok(Break(Ending::Closed)),
        Ending::Optimal(point) => {
            (found, objective) = (Some(point), master.lp().objective() + pricing.spent.to_f64())
        }
        Ending::Unbounded | Ending::Undecided => {}
    }
    loop {
        let mut wants_point = false;
        if let Some(mut point) = found.take() {
            let fixed = node
                .fixed
                .iter()
                .map(|(column, copies)| (Arc::clone(column), copies * &point.denominator));
            point.columns.extend(fixed);
            let mut rows = violated(
                &mut Context { problem, pool, node, point: &point, is_thorough: false },
                separators,
            )?;
            let (candidates, is_solution) = match problem.is_integer && rows.is_empty() {
                true => candidates(problem, pool, node, &point),
                false => (Vec::new(), rows.is_empty()),
            };
            if point.is_exact {
                objective = cost(problem, &point).to_f64();
                if is_solution {
                    let refusal = pricing.incumbent.offer(&point)?;
                    let cuts =
                        refusal.cuts.into_iter().map(|(form, bounds)| pool.add_cut(form, bounds));
                    rows.extend(refusal.rows.into_iter().chain(cuts).map(Finding::Row));
                }
            }
            if !rows.is_empty() {
                return Ok(Continue(rows));
            }
            if pricing.bound.as_ref().is_some_and(|bound| pricing.incumbent.closes(bound)) {
                return Ok(Break(Ending::Closed));
            }
            // Floats put it past the cutoff, where the exact duals would close it.
            let is_past = pricing.incumbent.cutoff().is_some_and(|cutoff| {
                let margin = if problem.step.is_some() { 1e-6 } else { -1e-9 * objective.abs() };
                objective > cutoff.to_f64() + margin
            });
            // Long forms need exact values.
            let is_plain = point.is_exact || node.drift.forms.is_empty();
            if stage == Stage::Proved || !candidates.is_empty() && is_plain && !is_past {
                return Ok(Break(Ending::Optimal(Optimum {
                    point,
                    objective,
                    candidates,
                    is_solution,
                })));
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
            Ending::Closed => return Ok(Break(Ending::Closed)),
            Ending::Unbounded => return Ok(Break(Ending::Unbounded)),
            Ending::Undecided => return Ok(Break(Ending::Undecided)),
        };
    }
}

/// The node's own lazy rows that a point violates, and what the separators find.
fn violated(
    context: &mut Context<'_, '_>,
    separators: &mut [Plugin<dyn Separator>],
) -> Result<Vec<Finding>> {
    let Context { problem, node, point, .. } = *context;
    let own = node.lazy.iter().filter(|known| !known.is_as_pooled() && known.needs_row(problem));
    let own =
        own.filter(|known| violates(point, value(problem, point, &known.row.form), &known.bounds));
    Ok(own
        .map(|known| Finding::Row(Arc::clone(&known.row)))
        .chain(separate(separators, context)?)
        .collect())
}
