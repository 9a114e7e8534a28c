//! `compare`: every method on the same instances.

mod method;
mod output;
mod plot;

use std::time::Duration;

use hyperdp_core::{Error, Limits, Number, Objective, Result, Sense, invalid};
use hyperdp_lexmat::Family;
use method::{Method, Row};

use crate::args::{Compare, ModelArgs};
use crate::model::{Model, Source};
use crate::report::Report;

struct Instance {
    name: String,
    model: Model,
    objective: Objective,
    bound: Option<u64>,
    /// Set if the costs were generated.
    family: Option<Family>,
}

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

fn instances(args: &Compare, sense: Option<Sense>) -> Result<Vec<Instance>> {
    let model = &args.model;
    let is_built_in = matches!(model.source()?, Source::Lexmat | Source::Orbitope);
    let bounds: Vec<Option<u64>> = if model.bound.is_empty() {
        vec![None]
    } else {
        model.bound.iter().copied().map(Some).collect()
    };
    let with_bound = |name: String, bound: Option<u64>| {
        bound.map_or(name.clone(), |bound| format!("{name} u={bound}"))
    };
    let mut instances = Vec::new();
    if model.costs.is_some() || !is_built_in {
        if !args.family.is_empty() {
            invalid!("--family does not apply to {}", model.model.display());
        }
        let (first, objective) =
            ModelArgs { bound: Vec::from_iter(bounds[0]), ..model.clone() }.load(sense)?;
        let file = model.costs.as_ref().filter(|_| is_built_in).unwrap_or(&model.model);
        let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let Some((rows, cols)) = first.oracle().variables().shape() else {
            return Ok(vec![Instance { name, model: first, objective, bound: None, family: None }]);
        };
        for bound in bounds {
            let (name, objective) = (with_bound(name.clone(), bound), objective.clone());
            instances.push(Instance {
                name,
                model: model.built_in(rows, cols, bound)?,
                objective,
                bound,
                family: None,
            });
        }
        return Ok(instances);
    }
    if model.rows.is_empty() || model.cols.is_empty() {
        invalid!("compare needs --costs FILE, or lists of sizes such as --rows 10,20 --cols 4");
    }
    for &family in if args.family.is_empty() { &[Family::Uniform] } else { &args.family[..] } {
        for (&rows, &cols) in
            model.rows.iter().flat_map(|rows| model.cols.iter().map(move |cols| (rows, cols)))
        {
            for &bound in &bounds {
                // An orbitope has no bound, and orders its columns.
                let (rows, cols, bound) = match (
                    bound.map(|bound| family.shape(rows, cols, bound)),
                    family.shape(cols, rows, 1),
                ) {
                    (Some((rows, cols, bound)), _) => (rows, cols, Some(bound)),
                    (None, (cols, rows, _)) => (rows, cols, None),
                };
                let built = model.built_in(rows, cols, bound)?;
                let objective =
                    Objective::new(sense.unwrap_or_default(), family.costs(rows, cols, args.seed)?);
                instances.push(Instance {
                    name: with_bound(format!("{family} {rows}x{cols}"), bound),
                    model: built,
                    objective,
                    bound,
                    family: Some(family),
                });
            }
        }
    }
    Ok(instances)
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
