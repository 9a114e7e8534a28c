//! `solve` with side constraints, on one model or on a blocks file.

use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use hyperdp_core::linear::{LinearModel, LinearSystem};
use hyperdp_core::{Number, Objective, Oracle, Result, Sense, Variables};
use hyperdp_mip::{BlocksFile, Constrained, Linked, Outcome, Plan, Progress, Status};
use serde_json::{Map, Value, json};

use super::start::read_start;
use crate::args::{ModelArgs, Solve, Strategy};
use crate::model::has_costs;
use crate::report::{Exit, Report, nonzeros, number, object};

pub(super) fn constrained(
    args: &Solve,
    path: &Path,
    oracle: &dyn Oracle,
    mut objective: Objective,
    sense: Option<Sense>,
) -> Result<Report> {
    let variables = oracle.variables();
    let rows = args.model.reader().read_system(path, &variables)?;
    if sense.is_none()
        && rows.has_objective()
        && args.model.costs.is_none()
        && !has_costs(oracle, &objective)?
    {
        objective = objective.with_sense(rows.sense);
    }
    let problem =
        Constrained::new(oracle, &objective, &rows).map_err(|error| error.at(path.display()))?;
    let blocks = [("model", variables.clone())];
    let (mut report, outcome) = run(args, Linked::from(&problem), &rows, &blocks)?;
    if let Some(best) = outcome.solution.filter(|_| args.relax) {
        report.key("blocks", plans(&mut Report::new(Exit::Yes), &blocks, &best.plans));
    }
    Ok(report)
}

pub(super) fn blocks(args: &Solve, file: &BlocksFile, sense: Option<Sense>) -> Result<Report> {
    let rows = read_rows(&args.model, file, args.subject_to.as_deref())?;
    let blocks: Vec<_> = file.variables().collect();
    let (mut report, outcome) =
        run(args, link(file, &rows, args.subject_to.as_deref(), sense)?, &rows, &blocks)?;
    if let Some(best) = outcome.solution {
        let listed = plans(&mut report, &blocks, &best.plans);
        report.key("blocks", listed);
    }
    Ok(report)
}

/// The rows in `path`, or none.
pub(super) fn read_rows(
    args: &ModelArgs,
    file: &BlocksFile,
    path: Option<&Path>,
) -> Result<LinearSystem> {
    let none = LinearSystem::default();
    let Some(path) = path else { return Ok(none) };
    let totals = Linked::new(file.blocks(Sense::Minimize), &none)?.variables().clone();
    args.reader().read_system(path, &totals)
}

pub(super) fn link<'a>(
    file: &'a BlocksFile,
    rows: &'a LinearSystem,
    path: Option<&Path>,
    sense: Option<Sense>,
) -> Result<Linked<'a>> {
    let sense = sense.or(file.sense()).or(rows.has_objective().then_some(rows.sense));
    let problem = Linked::new(file.blocks(sense.unwrap_or_default()), rows);
    problem.map_err(|error| path.into_iter().fold(error, |error, path| error.at(path.display())))
}

fn run(
    args: &Solve,
    problem: Linked<'_>,
    rows: &LinearSystem,
    blocks: &[(&str, Variables)],
) -> Result<(Report, Outcome)> {
    let variables = problem.variables().clone();
    let strategy = match args.strategy.unwrap_or(Strategy::Auto) {
        Strategy::Auto => hyperdp_mip::Strategy::Auto,
        Strategy::Oracle => hyperdp_mip::Strategy::Oracle,
        Strategy::Solver => hyperdp_mip::Strategy::Solver,
    };
    let mut problem =
        problem.with_strategy(strategy).with_gap(args.gap.unwrap_or(0.0)).with_progress(progress());
    if let Some(path) = &args.start {
        problem = problem.with_start(read_start(path, &args.model, &variables, blocks)?);
    }
    let outcome = if args.relax { problem.relax() } else { problem.solve() }?;

    let mut report = Report::new(if outcome.status == Status::Limit {
        Exit::Limit
    } else {
        Exit::yes_if(outcome.status == Status::Optimal)
    });
    report.field("status", outcome.status.to_string());
    report.field("objective", outcome.solution.as_ref().map(|best| number(&best.objective)));
    report.field("bound", outcome.bound.as_ref().map(number)).field("exact", outcome.exact);
    if let Some(reason) = &outcome.reason {
        report.field("reason", reason.as_str());
    }
    if let Some(best) = &outcome.solution {
        // The file is written even if the time is up.
        hyperdp_core::Limits::default()
            .run(|| report.solution(args.output.as_deref(), &variables, &best.point))?;
        let extra: Vec<_> = best.extra.iter().map(|(name, value)| (name.clone(), value)).collect();
        if let Value::Object(mut own) = object(&extra, number)
            && !extra.is_empty()
        {
            report.listing(&extra);
            let listed = report.json.entry("variables").or_insert_with(|| Map::new().into());
            listed.as_object_mut().into_iter().for_each(|listed| listed.append(&mut own));
        }
    }
    if args.relax && outcome.status == Status::Optimal && outcome.duals.len() == rows.row_count() {
        let names = (0..rows.row_count()).map(|row| rows.row_name(row).as_str().to_owned());
        let duals: Vec<_> = names.zip(&outcome.duals).collect();
        report.line("duals:").listing(&duals).key("duals", object(&duals, number));
    }
    Ok((report, outcome))
}

/// Adds the plans to the text, and gives them as JSON.
fn plans(report: &mut Report, blocks: &[(&str, Variables)], plans: &[Vec<Plan>]) -> Value {
    let block = |((name, variables), plans): (&(&str, Variables), &Vec<Plan>)| {
        report.line(format!("{}:", crate::report::printable(name)));
        let solution = |plan: &Plan| {
            let values = nonzeros(variables.names(), &plan.point);
            let terms = values
                .iter()
                .map(|(name, value)| format!("{} = {value}", crate::report::printable(name)));
            let terms =
                Some(terms.collect::<Vec<_>>().join(", ")).filter(|terms| !terms.is_empty());
            report.line(format!(
                "  {} x ({})",
                plan.copies,
                terms.as_deref().unwrap_or("all zero")
            ));
            json!({"copies": number(&plan.copies), "variables": object(&values, number)})
        };
        json!({"name": name, "solutions": plans.iter().map(solution).collect::<Value>()})
    };
    blocks.iter().zip(plans).map(block).collect()
}

/// Tells of the best solution and the bound: once a second while they change, and less often if not.
fn progress() -> impl Fn(&Progress) + Sync {
    let (start, last) = (Instant::now(), Mutex::new((Duration::ZERO, String::new())));
    move |progress| {
        let (Ok(mut last), now) = (last.lock(), start.elapsed()) else { return };
        if now < last.0 + Duration::from_secs(1) {
            return;
        }
        let short = |value: &Option<Number>| match value {
            Some(value) if value.is_integer() => value.to_string(),
            Some(value) => format!("{:.4}", value.to_f64()),
            None => "none".to_owned(),
        };
        let state =
            format!("best {}, bound {}", short(&progress.objective), short(&progress.bound));
        if state != last.1 || now > last.0 + Duration::from_secs(10) {
            tracing::info!("{} s, {} nodes: {state}", now.as_secs(), progress.nodes);
            *last = (now, state);
        }
    }
}
