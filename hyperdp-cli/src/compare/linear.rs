//! The methods that hand a linear model to the floating-point solver, and the checks on its answer.

use std::time::{Duration, Instant};

use hyperdp_core::linear::LinearModel;
use hyperdp_core::{Error, Formulation, Hypergraph, Limits, Number, Objective, Result, invalid};
use hyperdp_lexmat::{Compact, Lexmat};
use hyperdp_mip::{Assignment, Outcome, SOLVER, solve_linear};

use super::instance::Instance;
use super::row::{Row, Status, TOLERANCE, timed};

/// No LP solver gets through more nonzeros than this in a second, and some cannot be stopped while
/// they load them.
const NONZEROS_PER_SECOND: f64 = 200_000.0;

/// Solves a flow formulation. Tests pass one that first breaks it.
pub(super) type FlowSolver<'a> = &'a dyn Fn(&Formulation<'_>) -> Result<Outcome>;

pub(super) fn flow_model(
    graph: &Hypergraph,
    solver: FlowSolver<'_>,
    instance: &Instance,
    row: &mut Row,
) -> Result<()> {
    let formulation = graph.formulation(&instance.objective)?;
    let Some(best) = solve(&formulation, solver, instance, row)? else { return Ok(()) };
    match price(graph, &instance.objective, &best) {
        Ok(value) => row.objective = Some(value),
        Err(Error::Invalid(fault)) => row.stop(Status::Broken, fault),
        Err(error) => return Err(error),
    }
    Ok(())
}

/// The exact value of the derivation that the solver's flows stand for.
///
/// The flows alone would hide a wrong projection or cost, so the solver's variables and objective
/// must match them. A mismatch, like flow that is not conserved, is [`Error::Invalid`].
fn price(graph: &Hypergraph, objective: &Objective, best: &Assignment) -> Result<Number> {
    let values: Vec<f64> = best.point.iter().map(Number::to_f64).collect();
    let (point, flows) = values.split_at(graph.variables().len());
    let parts = graph.decompose(flows)?;
    let heaviest = parts.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
    let value = graph.evaluate(heaviest.expect("the weights sum to 1").1, objective)?.objective;

    // A sum's rounding error goes by the size of its terms, which may cancel.
    let (mut sums, mut sizes, mut cost_size) =
        (vec![0.0; point.len()], vec![0.0; point.len()], 0.0);
    for (arc, &flow) in graph.arcs().zip(flows).filter(|(_, flow)| **flow != 0.0) {
        cost_size += (graph.cost(arc) * objective.arc_weight()).to_f64().abs() * flow.max(1.0);
        for (variable, amount) in graph.adds(arc) {
            sums[variable] += amount as f64 * flow;
            sizes[variable] += (amount as f64).abs() * flow.max(1.0);
        }
    }
    for (variable, cost) in objective.costs_for(graph.variables())?.iter().enumerate() {
        let (given, sum, size) = (point[variable], sums[variable], sizes[variable].max(1.0));
        if (given - sum).abs() > TOLERANCE * size {
            let name = graph.variables().name(variable);
            invalid!("{SOLVER} gives {name} = {given}, but its flows give {sum}");
        }
        if given != 0.0 || sum != 0.0 {
            cost_size += cost.to_f64().abs() * size;
        }
    }
    if (&best.objective - &value).abs().to_f64() > TOLERANCE * cost_size {
        let [given, value] = [&best.objective, &value].map(Number::to_string);
        invalid!("{SOLVER} gives the objective {given}, but its flows are worth {value}");
    }
    Ok(value)
}

pub(super) fn compact_model(
    compact: Compact,
    lexmat: &Lexmat,
    instance: &Instance,
    row: &mut Row,
) -> Result<()> {
    let start = Instant::now();
    let system = lexmat.compact(compact, &instance.objective)?;
    row.build = start.elapsed();
    if !compact.is_reliable(lexmat) {
        return Err(too_large("its weights"));
    }
    let mut relaxed = system.clone();
    relaxed.columns_mut().iter_mut().for_each(|column| column.integer = false);
    let relaxation = solve(&relaxed, solve_linear, instance, &mut Row::default())?;
    row.lp_bound = relaxation.map(|best| best.objective);
    let best = solve(&system, solve_linear, instance, row)?;
    // Every column is an integer, so the point and its value are exact.
    if best.as_ref().is_some_and(|best| !system.contains(&best.point)) {
        return Err(Error::Numerical(format!("the solution from {SOLVER} breaks a row")));
    }
    row.objective = best.map(|best| best.objective);
    Ok(())
}

/// Records the size, the time and the status, and returns an optimal solution.
fn solve<M: LinearModel>(
    model: &M,
    solver: impl Fn(&M) -> Result<Outcome>,
    instance: &Instance,
    row: &mut Row,
) -> Result<Option<Assignment>> {
    let nonzeros = model.nonzero_count();
    let seconds = Limits::current().time_left().unwrap_or(Duration::MAX).as_secs_f64();
    row.nonzeros = Some(nonzeros as u128);
    if nonzeros as f64 > NONZEROS_PER_SECOND * seconds.max(0.1) {
        return Err(Error::TooLarge(format!("too large for {SOLVER} in the time")));
    }
    let costs = instance.objective.costs_for(&instance.model.oracle().variables())?.into_owned();
    if instance.bound.is_some_and(|bound| bound > 1 << 30)
        || costs.iter().any(|cost| cost.abs().to_f64() > 1e12)
        || (0..model.column_count()).any(|column| model.column(column).cost.to_f64().is_infinite())
    {
        return Err(too_large("the numbers"));
    }
    let outcome = timed(&mut row.solve, || solver(model))?;
    row.status = match outcome.status {
        hyperdp_mip::Status::Optimal => Status::Optimal,
        hyperdp_mip::Status::Infeasible => Status::Infeasible,
        hyperdp_mip::Status::Unbounded => Status::Unbounded,
        _ => Status::Limit,
    };
    Ok(outcome.solution.filter(|_| row.status == Status::Optimal))
}

fn too_large(what: &str) -> Error {
    Error::Overflow(format!("{what} are too large for a floating-point solver"))
}
