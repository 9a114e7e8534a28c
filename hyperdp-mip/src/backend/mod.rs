//! Floating-point LP and MIP solvers: the user's, microlp, or HiGHS with the `highs` feature.

mod answer;
mod scaling;
#[cfg_attr(feature = "highs", path = "highs.rs")]
#[cfg_attr(not(feature = "highs"), path = "microlp.rs")]
mod solver;

use std::sync::mpsc;
use std::time::{Duration, Instant};

pub use answer::{Answer, MipSolver, SolverOptions};
use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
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
        self.solve_with(system, &SolverOptions { time, threads: 1, gap: 0.0 })
    }

    /// It does not look at the clock or for an interrupt while it loads a model, so it runs on a
    /// thread that can be left behind.
    fn solve_with(&self, system: &LinearSystem, options: &SolverOptions) -> Result<Answer> {
        let (limits, began, options) = (Limits::current(), Instant::now(), *options);
        let (system, (sender, receiver)) = (system.clone(), mpsc::channel());
        let work = move || {
            sender.send(limits.run(|| solver::solve(&system, &system.row_terms(), &options)))
        };
        std::thread::Builder::new()
            .spawn(work)
            .map_err(|error| Error::Numerical(format!("{SOLVER} could not start: {error}")))?;
        loop {
            match receiver.recv_timeout(Duration::from_millis(20)) {
                Ok(answer) => return answer,
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                Err(_) => return Err(Error::Numerical(format!("{SOLVER} failed"))),
            }
            match Limits::current().check() {
                Err(Error::TimeLimit) | Ok(()) => {}
                Err(error) => return Err(error),
            }
            if options.time.is_some_and(|time| began.elapsed() > time.saturating_add(GRACE)) {
                return Ok(Status::Limit.into());
            }
        }
    }
}

/// Solves any linear or mixed-integer model with the [`SOLVER`], within the current time limit.
///
/// The arithmetic is floating point. Values within 1e-9 of an integer, and all values of integer
/// columns, are rounded, and the point is then checked against the rows to a relative 1e-5.
pub fn solve_linear(model: &impl LinearModel) -> Result<Outcome> {
    Limits::current().require(SOLVER, 400 * model.nonzero_count() as u128)?;
    solve_with(&BuiltIn, &LinearSystem::from_model(model)?, 0.0)
}

/// The solver's answer for a copy with scaled costs, with its bound in the units of `system`.
fn ask(
    solver: &dyn MipSolver,
    system: &LinearSystem,
    gap: f64,
) -> Result<(Answer, Option<Number>)> {
    let (factor, mut scaled) = (scaling::cost_factor(system), system.clone());
    scaled.columns_mut().iter_mut().for_each(|column| column.cost = &column.cost * &factor);
    // A gap is a share of the whole objective, so the solver must see the constant too.
    let constant = std::mem::take(&mut scaled.offset);
    let has_constant = gap > 0.0 && !constant.is_zero();
    if has_constant {
        scaled.add_column("constant", Column::new(Bounds::equal_to(1), &constant * &factor, false));
    }
    let limits = Limits::current();
    limits.check()?;
    let options =
        SolverOptions { time: limits.time_left(), threads: rayon::current_num_threads(), gap };
    let mut answer = solver.solve_with(&scaled, &options)?;
    answer.values.iter_mut().filter(|_| has_constant).for_each(|values| _ = values.pop());
    let bound =
        answer.bound.and_then(|bound| Number::try_from(bound).ok()).map(|bound| bound / factor);
    Ok((answer, bound.map(|bound| if has_constant { bound } else { bound + constant })))
}

/// Stopping at a `gap` counts as a limit.
pub(crate) fn solve_with(
    solver: &dyn MipSolver,
    system: &LinearSystem,
    gap: f64,
) -> Result<Outcome> {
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
    let (Answer { mut status, values, .. }, mut bound) = ask(solver, system, gap)?;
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
    if let (Status::Optimal, Some(Assignment { objective, .. })) = (status, &solution) {
        let is_apart = |bound: &Number| {
            (bound - objective).abs() > objective.abs() / Number::from(1_000_000_000)
        };
        match gap > 0.0 && bound.as_ref().is_some_and(is_apart) {
            true => status = Status::Limit,
            false => bound = Some(objective.clone()),
        }
    }
    let reason = Some(format!("it rests on the tolerances of {name}"));
    Ok(Outcome { solution, bound, reason, ..Outcome::new(status, false) })
}
