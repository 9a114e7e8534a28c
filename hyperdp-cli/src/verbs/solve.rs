//! `solve` and `verify`.

use hyperdp_core::file::format_extension;
use hyperdp_core::{Certificate, Oracle, Result, Sense, invalid};
use hyperdp_lexmat::Recurrence;

use crate::args::{Engine, Solve, Verify};
use crate::model::{Model, Source};
use crate::report::{Exit, Report, numbers};

pub(crate) fn solve(args: &Solve, sense: Option<Sense>) -> Result<Report> {
    if let Some(path) = args
        .output
        .as_deref()
        .filter(|path| !["csv", "txt", ""].contains(&format_extension(path).as_str()))
    {
        invalid!("{}: solve writes a .csv file; export writes the other formats", path.display());
    }
    let is_system = args.model.source()? == Source::LinearFile;
    if is_system && args.best.is_none() && args.certificate.is_none() && args.engine == Engine::Auto
    {
        return super::rows::solve(args, sense);
    } else if args.blocks.is_some() {
        invalid!(
            "--blocks takes an LP or MPS file, without --best, --certificate or --engine sweep"
        );
    }
    if let Some(file) = args.model.blocks()? {
        if args.best.is_some() || args.certificate.is_some() {
            invalid!("--best and --certificate take a single model, not a blocks file");
        }
        return super::linked::blocks(args, &file, sense);
    }
    let searching = [
        ("--relax", args.relax),
        ("--strategy", args.strategy.is_some()),
        ("--gap", args.gap.is_some()),
        ("--start", args.start.is_some()),
    ];
    if let Some((option, _)) = searching.iter().find(|option| option.1 && args.subject_to.is_none())
    {
        invalid!(
            "{option} needs --subject-to FILE, a blocks file, or an LP or MPS file that is not compiled whole"
        );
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
        return super::linked::constrained(args, path, oracle, objective, sense);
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
    report.amount("objective", solution.as_ref().map(|best| &best.objective));
    if is_system {
        report.field("method", "sweep");
    }
    if let Some(best) = solution {
        if !best.exact {
            tracing::info!(
                "these long decimals were compared in floating point; the objective is exact for the matrix shown"
            );
        }
        report.key("exact", best.exact).solution(
            args.output.as_deref(),
            &variables,
            &numbers(&best.point),
            &[],
        )?;
    }
    Ok(report)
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
