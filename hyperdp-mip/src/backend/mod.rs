//! The floating-point LP and MIP solver: microlp, or HiGHS with the `highs` feature.

#[cfg_attr(feature = "highs", path = "highs.rs")]
#[cfg_attr(not(feature = "highs"), path = "microlp.rs")]
mod solver;

use hyperdp_core::linear::{Bounds, LinearModel, LinearSystem};
use hyperdp_core::{Error, Limits, Number, Result};

use crate::{Assignment, Outcome, Status};

/// The name of the LP and MIP solver in this build.
pub const SOLVER: &str = solver::NAME;

/// How far a solver's point may miss a row, relative to the row's largest term.
const TOLERANCE: f64 = 1e-5;

/// What a solver returns, for the objective without its offset.
struct Rough {
    status: Status,
    values: Option<Vec<f64>>,
    bound: Option<f64>,
}

impl From<Status> for Rough {
    fn from(status: Status) -> Self {
        Self { status, values: None, bound: None }
    }
}

/// Solves any linear or mixed-integer model with the [`SOLVER`], within the current time limit.
///
/// The arithmetic is floating point. Values within 1e-9 of an integer, and all values of integer
/// columns, are rounded, and the point is then checked against the rows to a relative 1e-5.
pub fn solve_linear(model: &impl LinearModel) -> Result<Outcome> {
    let limits = Limits::current();
    limits.require(SOLVER, 400 * model.nonzero_count() as u128)?;
    let system = LinearSystem::from_model(model)?;
    let rows = system.row_terms();
    let mut bounds =
        system.rows().iter().chain(system.columns().iter().map(|column| &column.bounds));
    let is_broken =
        |(terms, bounds): (&Vec<_>, &Bounds)| terms.is_empty() && !bounds.contains(&Number::ZERO);
    if bounds.any(Bounds::is_empty) || rows.iter().zip(system.rows()).any(is_broken) {
        return Ok(Outcome::without_solution(Status::Infeasible));
    }
    limits.check()?;
    let Rough { status, values, bound } = solver::solve(&system, &rows, limits.time_left())?;

    let solution = values.map(|values| {
        let round = |(value, integer): (f64, bool)| {
            if integer || (value - value.round()).abs() < 1e-9 { value.round() } else { value }
        };
        let values: Vec<f64> = values
            .into_iter()
            .zip(system.columns().iter().map(|column| column.integer))
            .map(round)
            .collect();
        for (row, (terms, bounds)) in rows.iter().zip(system.rows()).enumerate() {
            let terms = terms.iter().map(|(column, factor)| factor.to_f64() * values[*column]);
            let (sum, slack, (lower, upper)) = (
                terms.clone().sum::<f64>(),
                TOLERANCE * terms.map(f64::abs).fold(1.0, f64::max),
                bounds.to_f64(),
            );
            if !(lower - slack..=upper + slack).contains(&sum) {
                return Err(Error::Numerical(format!(
                    "the solution from {SOLVER} breaks row {}",
                    row + 1
                )));
            }
        }
        let point: Vec<Number> = values.into_iter().map(Number::try_from).collect::<Result<_>>()?;
        let objective = system
            .columns()
            .iter()
            .zip(&point)
            .map(|(column, value)| &column.cost * value)
            .sum::<Number>()
            + &system.offset;
        Ok(Assignment { objective, point, extra: Vec::new() })
    });
    let solution = solution.transpose()?;
    let bound = match (status, &solution) {
        (Status::Optimal, Some(solution)) => Some(solution.objective.clone()),
        _ => {
            bound.and_then(|bound| Number::try_from(bound).ok()).map(|bound| bound + &system.offset)
        }
    };
    Ok(Outcome { status, solution, bound })
}
