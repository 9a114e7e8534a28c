//! Floating-point LP and MIP solvers: the user's, microlp, or HiGHS with the `highs` feature.

mod answer;
#[cfg_attr(feature = "highs", path = "highs.rs")]
#[cfg_attr(not(feature = "highs"), path = "microlp.rs")]
mod solver;

use std::sync::mpsc;
use std::time::Duration;

pub use answer::{Answer, MipSolver};
use hyperdp_core::linear::{Bounds, LinearModel, LinearSystem};
use hyperdp_core::{Error, Limits, Number, Result};

use crate::Status;
use crate::outcome::{Assignment, Outcome};

/// The name of the LP and MIP solver in this build.
pub const SOLVER: &str = solver::NAME;

/// How far a solver's point may miss a row, relative to the row's largest term.
const TOLERANCE: f64 = 1e-5;

/// How long after the time limit the solver is waited for.
const GRACE: Duration = Duration::from_millis(200);

/// The [`SOLVER`].
pub(crate) struct BuiltIn;

impl MipSolver for BuiltIn {
    fn name(&self) -> &str {
        SOLVER
    }

    fn solve(&self, system: &LinearSystem, time: Option<Duration>) -> Result<Answer> {
        let Some(time) = time else { return solver::solve(system, &system.row_terms(), None) };
        // It does not look at the clock while it loads a model or solves its first LP, so it runs on
        // a thread that can be left behind.
        let (system, (sender, receiver)) = (system.clone(), mpsc::channel());
        let work = move || sender.send(solver::solve(&system, &system.row_terms(), Some(time)));
        std::thread::Builder::new()
            .spawn(work)
            .map_err(|error| Error::Numerical(format!("{SOLVER} could not start: {error}")))?;
        match receiver.recv_timeout(time.saturating_add(GRACE)) {
            Ok(answer) => answer,
            Err(mpsc::RecvTimeoutError::Timeout) => Ok(Status::Limit.into()),
            Err(_) => Err(Error::Numerical(format!("{SOLVER} failed"))),
        }
    }
}

/// Solves any linear or mixed-integer model with the [`SOLVER`], within the current time limit.
///
/// The arithmetic is floating point. Values within 1e-9 of an integer, and all values of integer
/// columns, are rounded, and the point is then checked against the rows to a relative 1e-5.
pub fn solve_linear(model: &impl LinearModel) -> Result<Outcome> {
    Limits::current().require(SOLVER, 400 * model.nonzero_count() as u128)?;
    solve_with(&BuiltIn, &LinearSystem::from_model(model)?)
}

pub(crate) fn solve_with(solver: &dyn MipSolver, system: &LinearSystem) -> Result<Outcome> {
    let (limits, name) = (Limits::current(), solver.name());
    limits.require(name, 400 * system.nonzero_count() as u128)?;
    let rows = system.row_terms();
    let mut bounds =
        system.rows().iter().chain(system.columns().iter().map(|column| &column.bounds));
    let is_broken =
        |(terms, bounds): (&Vec<_>, &Bounds)| terms.is_empty() && !bounds.contains(&Number::ZERO);
    if bounds.any(Bounds::is_empty) || rows.iter().zip(system.rows()).any(is_broken) {
        return Ok(Outcome::new(Status::Infeasible, true));
    }
    limits.check()?;
    let Answer { status, values, bound } = solver.solve(system, limits.time_left())?;
    if values
        .as_ref()
        .map_or(status == Status::Optimal, |values| values.len() != system.column_count())
    {
        return Err(Error::Numerical(format!("{name} did not give a value for each column")));
    }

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
                    "the solution from {name} breaks row {}",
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
        Ok(Assignment { objective, point, extra: Vec::new(), plans: Vec::new() })
    });
    let solution = solution.transpose()?;
    let bound = match (status, &solution) {
        (Status::Optimal, Some(solution)) => Some(solution.objective.clone()),
        _ => {
            bound.and_then(|bound| Number::try_from(bound).ok()).map(|bound| bound + &system.offset)
        }
    };
    let reason = Some(format!("it rests on the tolerances of {name}"));
    Ok(Outcome { solution, bound, reason, ..Outcome::new(status, false) })
}
