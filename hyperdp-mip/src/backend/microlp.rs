//! microlp, which is pure Rust.

use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Error, Number, Result, Sense};
use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::answer::{Answer, SolverOptions};
use crate::Status;

pub(super) const NAME: &str = "microlp";

pub(super) fn solve(
    system: &LinearSystem,
    rows: &[Vec<(usize, Number)>],
    options: &SolverOptions,
) -> Result<Answer> {
    let direction = if system.sense == Sense::Minimize {
        OptimizationDirection::Minimize
    } else {
        OptimizationDirection::Maximize
    };
    let mut problem = Problem::new(direction);
    let mut variables = Vec::new();
    for column in system.columns() {
        let cost = column.cost.to_f64();
        variables.push(if column.integer {
            let (lower, upper) = column.bounds.rounded_inwards().to_f64();
            if [lower, upper].iter().any(|end| end.is_finite() && end.abs() >= f64::from(i32::MAX))
            {
                return Err(Error::Numerical("microlp's integers have only 32 bits".into()));
            }
            problem.add_integer_var(cost, (lower as i32, upper as i32))
        } else {
            problem.add_var(cost, column.bounds.to_f64())
        });
    }
    for (terms, bounds) in rows.iter().zip(system.rows()).filter(|(terms, _)| !terms.is_empty()) {
        let terms: Vec<_> =
            terms.iter().map(|(column, value)| (variables[*column], value.to_f64())).collect();
        let (lower, upper) = bounds.to_f64();
        let sides = if lower == upper {
            vec![(ComparisonOp::Eq, lower)]
        } else {
            vec![(ComparisonOp::Ge, lower), (ComparisonOp::Le, upper)]
        };
        sides
            .into_iter()
            .filter(|side| side.1.is_finite())
            .for_each(|(relation, side)| problem.add_constraint(&terms, relation, side));
    }
    options.time.into_iter().for_each(|time| problem.set_time_limit(time));
    let outcome = match problem.solve() {
        Ok(outcome) => outcome,
        Err(microlp::Error::Infeasible) => return Ok(Status::Infeasible.into()),
        Err(microlp::Error::Unbounded) => return Ok(Status::Unbounded.into()),
        Err(error) => return Err(Error::Numerical(format!("microlp failed: {error}"))),
    };
    let values: Option<Vec<f64>> = outcome
        .solution()
        .map(|solution| variables.iter().map(|&variable| solution.var_value(variable)).collect());
    // An integer without a bound got the end of the 32-bit range, so reaching that proves nothing.
    let is_at_end = |(column, value): (&hyperdp_core::linear::Column, &f64)| {
        column.integer && value.abs() > 1e9
    };
    if system.columns().iter().zip(values.iter().flatten()).any(is_at_end) {
        return Err(Error::Numerical("microlp's integers have only 32 bits".into()));
    }
    Ok(Answer {
        status: if outcome.is_optimal() { Status::Optimal } else { Status::Limit },
        values,
        bound: outcome.stats().best_bound,
    })
}
