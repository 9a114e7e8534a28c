//! Handing a problem, or what is left of it, to an outside solver.

use std::borrow::Cow;

use hyperdp_core::{Derivation, Error, Hypergraph, Limits, Number, Result};

use crate::Status;
use crate::backend::{MipSolver, solve_with};
use crate::layout::Layout;
use crate::outcome::{Outcome, Start};
use crate::problem::{Problem, Source};
use crate::search::{Search, Stop};
use crate::written::Written;

/// The nodes that the exact search gets to refute a solver.
const NODES_TO_REFUTE: u64 = 200;

pub(crate) fn graphs<'a>(layout: &Layout<'a>) -> Result<Vec<Cow<'a, Hypergraph>>> {
    let graph = |(position, block): (usize, &crate::Block<'a>)| {
        block.model.hypergraph().map_err(|error| match error {
            Error::Unsupported(reason) => {
                Error::Unsupported(format!("{}: {reason}", block.title(position)))
            }
            other => other,
        })
    };
    layout.blocks.iter().enumerate().map(graph).collect()
}

/// The solver's word on the relaxation.
pub(crate) fn relax(layout: &Layout<'_>, solver: &dyn MipSolver) -> Result<Outcome> {
    let written = Written::new(layout, graphs(layout)?, false)?.relaxed();
    let mut outcome = solve_with(solver, written.system(), 0.0)?;
    outcome.solution = outcome
        .solution
        .map(|found| written.assignment(layout, found.objective, &found.point))
        .transpose()?;
    Ok(outcome)
}

/// What becomes of a solver's answer.
pub(crate) enum Word {
    /// The search's bound now rests on it. If it is final, so does the status.
    Believed { is_final: bool },
    /// The exact search has come as far by itself.
    Unneeded(Stop),
}

/// Has the solver finish a search, and then tries briefly to refute it. A failure or a refutation is
/// an [`Error::Numerical`].
pub(crate) fn finish(search: &mut Search<'_>, solver: &dyn MipSolver) -> Result<Word> {
    let (status, bound) = solve_remainder(search, solver)?;
    let record = &mut search.solver.record;
    if status == Status::Limit {
        let is_higher = bound > record.bound;
        record.bound = record.bound.take().max(bound);
        return Ok(if is_higher {
            Word::Believed { is_final: false }
        } else {
            Word::Unneeded(Stop::Paused)
        });
    }
    let (cutoff, problem) = (record.cutoff(), record.problem);
    let is_its_own = match (&record.best, &bound) {
        (Some(best), Some(claimed)) => is_near(problem, claimed, &best.0),
        (best, _) => best.is_none(),
    };
    match search.run(NODES_TO_REFUTE) {
        Err(Error::Interrupted) => Err(Error::Interrupted),
        _ if status == Status::Unbounded || search.solver.record.cutoff() != cutoff => {
            Err(Error::Numerical(format!("{} was wrong", solver.name())))
        }
        Ok(Stop::Done) if !is_its_own => Ok(Word::Unneeded(Stop::Done)),
        _ => Ok(Word::Believed { is_final: true }),
    }
}

/// Whether a cost is no more than `other`, as far as a solver's tolerances go.
fn is_near(problem: &Problem<'_>, cost: &Number, other: &Number) -> bool {
    (cost - other).to_f64() <= 1e-6 * (other.abs() + problem.scale.abs()).to_f64()
}

/// Solves the problem on the arcs that the search has not ruled out, and offers it the solution.
/// Gives the solver's status, and its bound as a cost.
fn solve_remainder(
    search: &mut Search<'_>,
    solver: &dyn MipSolver,
) -> Result<(Status, Option<Number>)> {
    let (problem, layout) = (search.solver.record.problem, search.solver.record.problem.layout);
    let (mut graphs, tapes) = (graphs(layout)?, search.tapes().collect::<Vec<_>>());
    let mut sources = vec![Vec::new(); graphs.len()];
    for group in problem.groups.iter().filter(|_| !tapes.is_empty()) {
        let Some(merged) = group.graph.as_ref().map(|graph| &graph.1.graph) else { continue };
        let mut keep = vec![false; merged.arc_count()];
        for part in group.parts.clone() {
            tapes[part]
                .iter()
                .flat_map(|tape| tape.arcs())
                .for_each(|(_, arc)| keep[arc.index()] = true);
            if let Source::Top { derivation, .. } = &*problem.parts[part].source {
                derivation.flows().iter().for_each(|flow| keep[flow.0.index()] = true);
            }
        }
        let (graph, arcs) = merged.restrict_arcs(&keep)?;
        (graphs[group.block], sources[group.block]) = (Cow::Owned(graph), arcs);
    }
    tracing::debug!(
        "{} gets {} arcs",
        solver.name(),
        graphs.iter().map(|graph| graph.arc_count()).sum::<usize>()
    );
    let written = Written::new(layout, graphs, true)?;
    let outcome = solve_with(solver, written.system(), search.gap)?;
    let as_cost = |value: &Number| (value - &layout.rows.offset) * &problem.scale;
    if let Some(found) = outcome.solution {
        let unusable = |why: &dyn std::fmt::Display| {
            Error::Numerical(format!("the solution from {} {why}", solver.name()))
        };
        let found = with_grace(|| written.assignment(layout, found.objective, &found.point));
        let found = found.map_err(|error| {
            if error.is_limit() { error } else { unusable(&format!("is no plan: {error}")) }
        })?;
        let mut start = Start { is_merged: !tapes.is_empty(), ..Start::from(&found) };
        for (block, plan) in start.plans.iter_mut().filter(|plan| !sources[plan.0].is_empty()) {
            let flows = plan
                .derivation
                .flows()
                .iter()
                .map(|&(arc, flow)| (sources[*block][arc.index()], flow));
            plan.derivation = Derivation::from_flows(flows.collect());
        }
        let is_solution = with_grace(|| search.seed(&start))?;
        let (claimed, best) = (as_cost(&found.objective), search.solver.record.best.as_ref());
        let is_borne_out = best.is_some_and(|best| is_near(problem, &best.0, &claimed));
        if !is_solution || !is_borne_out {
            return Err(unusable(&"fails the exact check"));
        }
    }
    Ok((outcome.status, outcome.bound.as_ref().map(as_cost)))
}

/// A solver that stops at the time limit leaves none in which to check its solution.
fn with_grace<T>(work: impl FnOnce() -> T) -> T {
    let (limits, grace) = (Limits::current(), std::time::Duration::from_millis(300));
    match limits.time_left() {
        Some(left) if left < grace => {
            Limits::default().with_memory(limits.memory()).with_time(grace).run(work)
        }
        _ => work(),
    }
}
