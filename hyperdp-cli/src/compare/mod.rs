//! `compare`: every method on the same instances.

mod instance;
mod linear;
mod method;
mod output;
mod plot;
mod row;
#[cfg(test)]
mod tests;

use std::time::Duration;

use hyperdp_core::{Error, Limits, Result, Sense};
use instance::instances;
use linear::FlowSolver;
use method::Method;

use crate::args::Compare;
use crate::report::Report;

pub(crate) fn compare(args: &Compare, sense: Option<Sense>) -> Result<Report> {
    compare_with(args, sense, &|formulation| hyperdp_mip::solve_linear(formulation))
}

fn compare_with(args: &Compare, sense: Option<Sense>, solver: FlowSolver<'_>) -> Result<Report> {
    let instances = instances(args, sense)?;
    let limits = Limits::current();
    let mut left: u32 = instances.iter().map(|instance| Method::all(instance).len() as u32).sum();
    let (total, mut results) = (u64::from(left), Vec::new());
    for instance in &instances {
        let mut rows = Vec::new();
        for method in Method::all(instance) {
            // Under an overall limit, no method may starve those after it.
            let share = limits.time_left().map_or(Duration::MAX, |time| time / left.min(3));
            if let Err(Error::Interrupted) =
                limits.report("comparing", total - u64::from(left), Some(total))
            {
                return Err(Error::Interrupted);
            }
            rows.push(
                limits
                    .clone()
                    .with_time(args.method_limit.min(share))
                    .run(|| method.run(instance, solver))?,
            );
            left -= 1;
        }
        results.push(rows);
    }
    // The results are written even if the time is up.
    Limits::default().run(|| output::report(args, &instances, &results))
}
