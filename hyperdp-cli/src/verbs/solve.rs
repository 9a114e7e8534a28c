//! `solve` and `verify`.

use std::path::Path;

use hyperdp_core::file::extension;
use hyperdp_core::{Certificate, Number, Objective, Oracle, Result, Sense, Variables, invalid};
use hyperdp_lexmat::Recurrence;
use hyperdp_mip::{Constrained, Status};

use crate::args::{Engine, Solve, Strategy, Verify};
use crate::model::Model;
use crate::report::{Exit, Report, number, numbers, object, write_point};

pub(crate) fn solve(args: &Solve, sense: Option<Sense>) -> Result<Report> {
    if let Some(path) = args
        .output
        .as_deref()
        .filter(|path| !["csv", "txt", ""].contains(&extension(path).as_str()))
    {
        invalid!("{}: solve writes a .csv file; export writes the other formats", path.display());
    }
    let (model, objective) = args.model.load(sense)?;
    let variables = model.oracle().variables();
    if let Some(count) = args.best {
        let graph = model.unambiguous(&args.model)?;
        let ranking =
            if args.distinct { graph.best_distinct(&objective) } else { graph.best(&objective) }?;
        return super::query::solutions(ranking.take(count.get()), &graph, "optimal");
    }
    let graph = (args.engine == Engine::Sweep || args.certificate.is_some())
        .then(|| model.oracle().hypergraph())
        .transpose()?;
    let oracle = graph.as_deref().map_or(model.oracle(), |graph| graph as &dyn Oracle);
    if let Some(path) = &args.subject_to {
        return constrained(args, path, oracle, objective, sense);
    }
    let solution = match (&args.certificate, &graph) {
        (Some(path), Some(graph)) => {
            let (mut certificate, solution) = Certificate::new(graph, &objective)?;
            if let Model::Lexmat(lexmat) = &model {
                certificate = certificate.with_formulation(&lexmat.recurrence()?.to_string());
            }
            certificate.save(path)?;
            solution
        }
        _ => oracle.solve(&objective)?,
    };

    let mut report = Report::new(Exit::yes_if(solution.is_some()));
    report.field("status", if solution.is_some() { "optimal" } else { "infeasible" });
    report.field("objective", solution.as_ref().map(|best| number(&best.objective)));
    if let Some(best) = solution {
        if !best.exact {
            tracing::info!(
                "these long decimals were compared in floating point; the objective is exact for the matrix shown"
            );
        }
        show(report.key("exact", best.exact), args, &variables, &numbers(&best.point))?;
    }
    Ok(report)
}

/// With `-o`, the file takes the place of the point in the text.
fn show(report: &mut Report, args: &Solve, variables: &Variables, point: &[Number]) -> Result<()> {
    let summary = report.text.len();
    report.point(variables, point);
    if let Some(path) = &args.output {
        write_point(path, variables, point)?;
        report.text.truncate(summary);
    }
    Ok(())
}

fn constrained(
    args: &Solve,
    path: &Path,
    oracle: &dyn Oracle,
    mut objective: Objective,
    sense: Option<Sense>,
) -> Result<Report> {
    let variables = oracle.variables();
    let side = hyperdp_polyhedra::read_system(path, &variables)?;
    if sense.is_none()
        && side.has_objective()
        && args.model.costs.is_none()
        && !has_costs(oracle, &objective)?
    {
        objective = objective.with_sense(side.sense);
    }
    let strategy = match args.strategy.unwrap_or(Strategy::Auto) {
        Strategy::Auto => hyperdp_mip::Strategy::Auto,
        Strategy::Oracle => hyperdp_mip::Strategy::Oracle,
        Strategy::Solver => hyperdp_mip::Strategy::Solver,
    };
    let problem = Constrained::new(oracle, &objective, &side)
        .map_err(|error| error.at(path.display()))?
        .with_strategy(strategy);
    let outcome = if args.relax { problem.relax() } else { problem.solve() }?;

    let mut report = Report::new(if outcome.status == Status::Limit {
        Exit::Limit
    } else {
        Exit::yes_if(outcome.status == Status::Optimal)
    });
    report.field("status", outcome.status.to_string());
    report.field("objective", outcome.solution.as_ref().map(|best| number(&best.objective)));
    report.field("bound", outcome.bound.as_ref().map(number));
    if let Some(best) = outcome.solution {
        show(&mut report, args, &variables, &best.point)?;
        let extra: Vec<_> = best.extra.iter().map(|(name, value)| (name.clone(), value)).collect();
        if let serde_json::Value::Object(mut own) = object(&extra, number)
            && !extra.is_empty()
        {
            report.listing(&extra);
            let listed =
                report.json.entry("variables").or_insert_with(|| serde_json::Map::new().into());
            listed.as_object_mut().into_iter().for_each(|listed| listed.append(&mut own));
        }
    }
    Ok(report)
}

/// Whether any variable or arc has a cost.
pub(super) fn has_costs(oracle: &dyn Oracle, objective: &Objective) -> Result<bool> {
    let variables = oracle.variables();
    let on_arcs =
        || oracle.hypergraph().map(|graph| graph.arcs().any(|arc| !graph.cost(arc).is_zero()));
    Ok(objective.costs_for(&variables)?.iter().any(|cost| !cost.is_zero())
        || (variables.full_hull().is_none() && on_arcs()?))
}

pub(crate) fn verify(args: &Verify, sense: Option<Sense>) -> Result<Report> {
    let (model, objective) = args.model.load(sense)?;
    let certificate = Certificate::load(&args.certificate)?;
    let flaw = match (&model, certificate.formulation()) {
        (Model::Lexmat(lexmat), Some(name)) => {
            match name.parse::<Recurrence>().and_then(|named| lexmat.clone().with_recurrence(named))
            {
                Ok(named) => certificate.flaw(&named.compile()?, &objective)?,
                Err(error) => Some(error.to_string()),
            }
        }
        _ => certificate.flaw(&*model.oracle().hypergraph()?, &objective)?,
    };
    let mut report = Report::new(Exit::yes_if(flaw.is_none()));
    report.field("valid", flaw.is_none()).field("reason", flaw);
    Ok(report)
}
