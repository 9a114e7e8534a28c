//! `solve` with side constraints, on one model or on a blocks file.

use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use hyperdp_core::linear::{LinearModel, LinearSystem};
use hyperdp_core::{Number, Objective, Oracle, Result, Sense, Variables};
use hyperdp_mip::{
    BlocksFile, Constrained, Linked, Outcome, Plan, Progress, Start, Stats, Status, Usage,
};
use serde_json::{Value, json};

use super::rows::row_names;
use super::start::read_start;
use crate::args::{ModelArgs, Solve, Strategy};
use crate::model::has_costs;
use crate::report::{Exit, Report, named, nonzeros, object};
use crate::rounding::brief;
use crate::runtime::PLAIN;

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
    let (mut report, outcome) =
        run(args, Linked::from(&problem), objective.sense(), &rows, &blocks)?;
    if let Some(best) = outcome.solution.filter(|_| args.relax) {
        let summary = report.text.len();
        plans(&mut report, &blocks, &best.plans);
        report.text.truncate(summary);
    }
    Ok(report)
}

pub(super) fn blocks(args: &Solve, file: &BlocksFile, sense: Option<Sense>) -> Result<Report> {
    let rows = read_rows(&args.model, file, args.subject_to.as_deref())?;
    let blocks: Vec<_> = file.variables().collect();
    let problem = link(file, &rows, args.subject_to.as_deref(), sense)?;
    let (mut report, outcome) = run(args, problem, sense_of(file, &rows, sense), &rows, &blocks)?;
    if let Some(best) = outcome.solution {
        plans(&mut report, &blocks, &best.plans);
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
    let problem = Linked::new(file.blocks(sense_of(file, rows, sense)), rows);
    problem.map_err(|error| path.into_iter().fold(error, |error, path| error.at(path.display())))
}

fn sense_of(file: &BlocksFile, rows: &LinearSystem, given: Option<Sense>) -> Sense {
    given.or(file.sense()).or(rows.has_objective().then_some(rows.sense)).unwrap_or_default()
}

fn run(
    args: &Solve,
    problem: Linked<'_>,
    sense: Sense,
    rows: &LinearSystem,
    blocks: &[(&str, Variables)],
) -> Result<(Report, Outcome)> {
    let variables = problem.variables().clone();
    let start =
        args.start.as_ref().map(|path| read_start(path, &args.model, &variables, Some(blocks)));
    let problem = configured(args, problem, sense, start.transpose()?);
    let outcome = if args.relax { problem.relax() } else { problem.solve() }?;
    let rows = row_names(rows, &Vec::from_iter(0..rows.row_count()));
    Ok((reported(args, &outcome, sense, &variables, &rows)?, outcome))
}

pub(super) fn configured<'a>(
    args: &Solve,
    problem: Linked<'a>,
    sense: Sense,
    start: Option<Start>,
) -> Linked<'a> {
    let strategy = match args.strategy.unwrap_or(Strategy::Auto) {
        Strategy::Auto => hyperdp_mip::Strategy::Auto,
        Strategy::Oracle => hyperdp_mip::Strategy::Oracle,
        Strategy::Solver => hyperdp_mip::Strategy::Solver,
    };
    let problem = problem.with_strategy(strategy).with_gap(args.gap.unwrap_or(0.0));
    let problem = start.into_iter().fold(problem, Linked::with_start);
    match tracing::enabled!(tracing::Level::DEBUG) {
        true => problem.with_log(|line| tracing::debug!(target: PLAIN, "{line}")),
        false => problem.with_progress(progress(sense)),
    }
}

/// `rows` names those that may have duals.
pub(super) fn reported(
    args: &Solve,
    outcome: &Outcome,
    sense: Sense,
    variables: &Variables,
    rows: &[String],
) -> Result<Report> {
    let mut report = Report::new(if outcome.status == Status::Limit {
        Exit::Limit
    } else {
        Exit::yes_if(outcome.status == Status::Optimal)
    });
    report.field("status", outcome.status.to_string());
    report.amount("objective", outcome.solution.as_ref().map(|best| &best.objective));
    report.bound("bound", outcome.bound.as_ref(), sense).field("exact", outcome.exact);
    if let Some(reason) = &outcome.reason {
        report.field("reason", reason.as_str());
    }
    if let Some(best) = &outcome.solution {
        // The file is written even if the time is up.
        hyperdp_core::Limits::default()
            .run(|| report.solution(args.output.as_deref(), variables, &best.point, &best.extra))?;
    }
    if args.relax && outcome.status == Status::Optimal && outcome.duals.len() == rows.len() {
        let duals = named(rows, &outcome.duals);
        if !duals.is_empty() {
            report.line("duals:").listing(&duals);
        }
        report.amounts("duals", |spell| object(&duals, spell));
    }
    report.key("stats", stats(&outcome.stats));
    Ok(report)
}

fn stats(stats: &Stats) -> Value {
    let list = |all: &[Usage]| {
        Value::from_iter(all.iter().map(|Usage { name, calls, found, time, .. }| {
            json!({"name": name, "calls": calls, "found": found, "seconds": time.as_secs_f64()})
        }))
    };
    json!({
        "method": stats.method,
        "nodes": stats.nodes,
        "columns": stats.columns,
        "cuts": stats.cuts,
        "seconds": stats.time.as_secs_f64(),
        "subproblems": list(&stats.subproblems),
        "separators": list(&stats.separators),
        "heuristics": list(&stats.heuristics),
        "branching_rules": list(&stats.branching_rules),
    })
}

/// Adds each block's plans.
pub(super) fn plans(report: &mut Report, blocks: &[(&str, Variables)], plans: &[Vec<Plan>]) {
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
            let mut own = Report::new(Exit::Yes);
            own.amount("copies", Some(&plan.copies));
            own.amounts("variables", |spell| object(&values, spell));
            report.is_rounded |= own.is_rounded;
            Value::Object(own.into_json())
        };
        json!({"name": name, "solutions": plans.iter().map(solution).collect::<Value>()})
    };
    let listed: Value = blocks.iter().zip(plans).map(block).collect();
    report.key("blocks", listed);
}

/// Tells of the best solution and the bound: once a second while they change, and less often if not.
fn progress(sense: Sense) -> impl Fn(&Progress) + Sync {
    let (start, last) = (Instant::now(), Mutex::new((Duration::ZERO, String::new())));
    move |progress| {
        let (Ok(mut last), now) = (last.lock(), start.elapsed()) else { return };
        if now < last.0 + Duration::from_secs(1) {
            return;
        }
        let short = |value: &Option<Number>, up_in: Sense| {
            value.as_ref().map_or("none".into(), |value| brief(value, sense == up_in).to_string())
        };
        // Neither claims more than is known.
        let best = short(&progress.objective, Sense::Minimize);
        let state = format!("best {best}, bound {}", short(&progress.bound, Sense::Maximize));
        if state != last.1 || now > last.0 + Duration::from_secs(10) {
            tracing::info!("{} s, {} nodes: {state}", now.as_secs(), progress.nodes);
            *last = (now, state);
        }
    }
}
