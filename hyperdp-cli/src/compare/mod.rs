//! `compare`: every method on the same instances.

mod instance;
mod method;
mod output;
mod plot;

use std::time::Duration;

use hyperdp_core::{Error, Limits, Number, Result, Sense};
use instance::instances;
use method::{Method, Row};

use crate::args::Compare;
use crate::report::Report;

pub(crate) fn compare(args: &Compare, sense: Option<Sense>) -> Result<Report> {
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
                    .run(|| method.run(instance))?,
            );
            left -= 1;
        }
        results.push(rows);
    }
    let disagreement = instances
        .iter()
        .zip(&results)
        .find_map(|(instance, rows)| Some(format!("{}: {}", instance.name, disagreement(rows)?)));
    // The results are written even if the time is up.
    Limits::default().run(|| output::report(args, &instances, &results, disagreement))
}

/// Two methods that finished with different answers. Floats may differ by a part in a million.
fn disagreement(rows: &[Row]) -> Option<String> {
    let mut finished = rows.iter().filter(|row| row.is_finished());
    let first = finished.next()?;
    let differs = |row: &&Row| match (&first.objective, &row.objective) {
        (Some(a), Some(b)) if !(first.is_exact && row.is_exact) => {
            (a - b).abs().to_f64() > 1e-6 * a.abs().to_f64().max(1.0)
        }
        (a, b) => a != b,
    };
    let answer = |row: &Row| {
        format!(
            "{} gives {}",
            row.method,
            row.objective.as_ref().map_or(row.status.clone(), Number::to_decimal)
        )
    };
    finished
        .find(differs)
        .map(|other| format!("the methods disagree: {}, but {}", answer(first), answer(other)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_finished_methods_can_disagree_and_floats_get_some_slack() {
        let row = |status: &str, objective: Option<&str>, is_exact| Row {
            status: status.into(),
            objective: objective.map(|text| text.parse().unwrap()),
            is_exact,
            ..Row::default()
        };
        let against = |other| {
            disagreement(&[
                row("limit", None, true),
                row("optimal", Some("1000000000"), true),
                other,
            ])
            .is_some()
        };
        assert!(
            against(row("optimal", Some("1000000001"), true))
                && against(row("infeasible", None, false))
        );
        assert!(against(row("optimal", Some("1000002000"), false)));
        assert!(
            !against(row("optimal", Some("1000000001"), false))
                && !against(row("limit", Some("5"), false))
        );
    }
}
