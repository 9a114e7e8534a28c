//! Solves a constrained problem by writing out the formulation for an LP or MIP solver.

use std::borrow::Cow;

use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Error, Hypergraph, Number, Objective, Result};

use crate::master::Scaled;
use crate::problem::{Candidate, Problem};
use crate::search::Search;
use crate::{Attached, SOLVER, Status, solve_linear};

pub(crate) fn solve(
    problem: &Problem<'_>,
    graph: &Hypergraph,
    search: &mut Search<'_>,
) -> Result<Status> {
    let Some(sample) = problem.sample()? else { return Ok(Status::Infeasible) };
    // A float solver's claim of optimality is worth nothing on numbers that floats cannot tell apart.
    Scaled::<f64>::new(problem, &sample)?;
    let graph = without_useless_arcs(graph, search)?;
    let objective = Objective::minimize([0; 0]).with_arc_weight(problem.arc_weight.clone());
    let formulation = graph.formulation(&objective)?;
    let side = as_system(problem);
    let attached = Attached::new(
        &side,
        if problem.is_relaxed { formulation } else { formulation.integer()? },
    )?;
    let outcome = solve_linear(&attached)?;
    search.raise_bound(outcome.bound);
    if let Some(solution) = outcome.solution {
        let (values, ours) = attached.split(&solution.point);
        let candidate =
            candidate(problem, &graph, &objective, values, &ours[problem.variables.len()..])?;
        search.offer(candidate.ok_or_else(|| {
            Error::Numerical(format!(
                "the solution from {SOLVER} fails the exact check; try the oracle strategy"
            ))
        })?);
    }
    Ok(if outcome.status == Status::Infeasible && search.best.is_some() {
        Status::Optimal
    } else {
        outcome.status
    })
}

/// Drops the arcs that the root's duals and the outside pass show to be in no solution as good as
/// the best one known.
fn without_useless_arcs<'g>(
    graph: &'g Hypergraph,
    search: &Search<'_>,
) -> Result<Cow<'g, Hypergraph>> {
    // With a full hull, a solution may be a mixture of derivations that are each worse than it.
    let (Some(best), Some((lagrangian, bound)), None) =
        (&search.best, &search.root, graph.variables().full_hull())
    else {
        return Ok(Cow::Borrowed(graph));
    };
    let least = graph.solve(lagrangian)?.expect("the model has a solution").objective;
    let kept = graph.filter(lagrangian, least + &best.cost - bound)?;
    tracing::debug!("the dual bound leaves {} of {} arcs", kept.arc_count(), graph.arc_count());
    Ok(Cow::Owned(kept))
}

/// The problem's own columns and rows, in its order, with the model's names so that they match.
fn as_system(problem: &Problem<'_>) -> LinearSystem {
    let mut system = LinearSystem::default();
    for (name, column) in problem.names().zip(&problem.columns) {
        let mut column = column.clone();
        let range = problem
            .variables
            .full_hull()
            .filter(|_| system.columns().len() < problem.variables.len());
        if let Some(range) = range {
            column.bounds = column
                .bounds
                .intersect(&hyperdp_core::linear::Bounds::between(*range.start(), *range.end()));
        }
        system.add_column(name, column);
    }
    problem
        .rows
        .iter()
        .for_each(|row| _ = system.add_row("", row.bounds.clone(), row.terms.iter().cloned()));
    system
}

/// Makes a solver's answer exact, or gives `None` if it is not a solution after all.
fn candidate(
    problem: &Problem<'_>,
    graph: &Hypergraph,
    objective: &Objective,
    values: &[Number],
    flows: &[Number],
) -> Result<Option<Candidate>> {
    let mut values = values.to_vec();
    if problem.is_relaxed {
        let arc_cost: Number = graph.arcs().map(|arc| graph.cost(arc) * &flows[arc.index()]).sum();
        return Ok(Some(problem.priced(values, &(arc_cost * &problem.arc_weight))));
    }
    if problem.variables.full_hull().is_some() {
        return if problem.admits(&values) {
            problem.complete(values, &Number::ZERO)
        } else {
            Ok(None)
        };
    }
    let Ok(derivation) = graph.decode(&flows.iter().map(Number::to_f64).collect::<Vec<_>>()) else {
        return Ok(None);
    };
    let solution = graph.evaluate(derivation, objective)?;
    values.iter_mut().zip(solution.point).for_each(|(value, exact)| *value = exact.into());
    problem.complete(values, &solution.objective)
}
