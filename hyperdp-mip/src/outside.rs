//! Handing a problem, or what is left of it, to an outside solver.

use std::borrow::Cow;
use std::time::Duration;

use hyperdp_core::{Derivation, Error, Hypergraph, Limits, Number, Result, Status};

use crate::backend::{MipSolver, solve_with};
use crate::layout::Layout;
use crate::log::Reporter;
use crate::outcome::{Outcome, Start};
use crate::problem::Problem;
use crate::search::{BranchAndPrice, GAP_REACHED};
use crate::written::Written;

/// A solver that stops at the time limit leaves none in which to check its solution, so that gets this.
const GRACE: Duration = Duration::from_millis(400);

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

/// Has the solver finish a search, and then tries briefly to refute it. A failure or a refutation is
/// an [`Error::Numerical`].
pub(crate) fn finish(
    search: &mut BranchAndPrice<'_>,
    solver: &dyn MipSolver,
    reporter: &Reporter<'_>,
) -> Result<Outcome> {
    let (status, bound) = solve_remainder(search, solver, reporter)?;
    let (problem, gap) = (search.problem, search.gap);
    let (incumbent, doubt) =
        (search.incumbent(), format!("it rests on the tolerances of {}", solver.name()));
    if status == Status::Limit {
        if let Err(interrupt @ Error::Interrupted) = Limits::current().check() {
            return Err(interrupt);
        }
        let is_believed = bound > incumbent.dual_bound;
        incumbent.dual_bound = incumbent.dual_bound.take().max(bound);
        let limit = if incumbent.is_within(gap) {
            GAP_REACHED.into()
        } else {
            Error::TimeLimit.to_string()
        };
        let reason = if is_believed { format!("{limit}, and {doubt}") } else { limit };
        return Ok(Outcome::new(status, !is_believed).because(reason));
    }
    let cutoff = incumbent.cutoff();
    let is_its_own = match (incumbent.cost(), &bound) {
        (Some(best), Some(claimed)) => is_near(problem, claimed, best),
        (best, _) => best.is_none(),
    };
    match search.run(problem.settings.nodes_to_refute) {
        Err(Error::Interrupted) => Err(Error::Interrupted),
        _ if status == Status::Unbounded || search.incumbent().cutoff() != cutoff => {
            Err(Error::Numerical(format!("{} was wrong", solver.name())))
        }
        Ok(Some(proved)) if proved.status != Status::Limit && !is_its_own => Ok(proved),
        _ => Ok(Outcome::new(search.settled().status, false).because(doubt)),
    }
}

/// Whether a cost is no more than `other`, as far as a solver's tolerances go.
fn is_near(problem: &Problem<'_>, cost: &Number, other: &Number) -> bool {
    (cost - other).to_f64() <= 1e-6 * (other.abs().to_f64() + problem.typical_cost)
}

/// Solves the problem on the arcs that the search has not ruled out, and offers it the solution.
/// Gives the solver's status, and its bound as a cost.
fn solve_remainder(
    search: &mut BranchAndPrice<'_>,
    solver: &dyn MipSolver,
    reporter: &Reporter<'_>,
) -> Result<(Status, Option<Number>)> {
    let (problem, layout, left) = (search.problem, search.problem.layout, search.arcs());
    let (mut graphs, mut sources) = (graphs(layout)?, vec![Vec::new(); layout.blocks.len()]);
    for group in &problem.groups {
        let (Some(left), Some(graph)) = (&left, &group.graph) else { continue };
        let mut keep = vec![false; graph.1.graph.arc_count()];
        left[group.subproblems.clone()].iter().flatten().for_each(|arc| keep[arc.index()] = true);
        let (graph, arcs) = graph.1.graph.restrict_arcs(&keep)?;
        (graphs[group.block], sources[group.block]) = (Cow::Owned(graph), arcs);
    }
    let arcs: usize = graphs.iter().map(|graph| graph.arc_count()).sum();
    reporter.choose(format!("{} on the flows of {arcs} arcs", solver.name()));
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
        let mut start = Start { is_merged: left.is_some(), ..Start::from(&found) };
        for (block, plan) in start.plans.iter_mut().filter(|plan| !sources[plan.0].is_empty()) {
            let flows = plan
                .derivation
                .flows()
                .iter()
                .map(|&(arc, flow)| (sources[*block][arc.index()], flow));
            plan.derivation = Derivation::from_flows(flows.collect());
        }
        let is_solution = with_grace(|| search.start_from(&start, "outside solver", true))?;
        let claimed = as_cost(&found.objective);
        if !is_solution
            || !search.incumbent().cost().is_some_and(|best| is_near(problem, best, &claimed))
        {
            return Err(unusable(&"fails the exact check"));
        }
    }
    Ok((outcome.status, outcome.bound.as_ref().map(as_cost)))
}

fn with_grace<T>(work: impl FnOnce() -> T) -> T {
    let limits = Limits::current();
    match limits.time_left() {
        Some(left) if left < GRACE => {
            Limits::default().with_memory(limits.memory()).with_time(GRACE).run(work)
        }
        _ => work(),
    }
}
