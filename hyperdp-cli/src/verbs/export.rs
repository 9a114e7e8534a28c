//! `export`.

use std::borrow::Cow;
use std::path::Path;

use hyperdp_core::file::format_extension;
use hyperdp_core::linear::LinearModel;
use hyperdp_core::{Objective, Result, Sense, Size, invalid};
use hyperdp_mip::{Attached, BlocksFile};
use serde_json::Value;

use super::linked::{link, read_rows};
use crate::args::{Export, ModelArgs};
use crate::model::{Model, has_costs};
use crate::report::{Exit, Report};

/// No picture can be read with more arcs than this, so a built-in model need not be built to tell.
const HOPELESS_PICTURE: u128 = 1_000_000;

pub(crate) fn export(args: &Export, sense: Option<Sense>) -> Result<Report> {
    let format = args.output.as_deref().map(format_extension);
    let is_linear = matches!(format.as_deref(), Some("lp" | "mps"));
    if let Some(path) = &args.output {
        if !is_linear && !matches!(format.as_deref(), Some("json" | "hdp" | "dot" | "svg")) {
            invalid!(
                "{}: the name must end in .lp, .mps, .json, .hdp, .dot or .svg",
                path.display()
            );
        }
        if !is_linear && (args.integer || args.into.is_some() || args.model.compact().is_some()) {
            invalid!(
                "{}: --integer, --into and the compact models need a .lp or .mps file",
                path.display()
            );
        }
    }
    if let Some(file) = args.model.blocks()? {
        if args.output.is_some() && !is_linear {
            invalid!("a blocks file is exported as .lp or .mps");
        }
        return blocks(args, file, sense);
    }
    let mut report = Report::new(Exit::Yes);
    let plain = ModelArgs {
        formulation: args.model.formulation.filter(|_| args.model.compact().is_none()),
        ..args.model.clone()
    };
    let (model, objective) = plain.load(sense)?;
    if let (Some(compact), Model::Lexmat(lexmat)) = (args.model.compact(), &model) {
        if args.into.is_some() || args.reduce {
            invalid!("--into and --reduce take an exact formulation, not a compact model");
        }
        report.field("formulation", compact.name()).key("states", 0).key("arcs", 0);
        write(&mut report, &lexmat.compact(compact, &objective)?, args.output.as_deref())?;
        return Ok(report);
    }

    let size = match &model {
        Model::Lexmat(lexmat) => {
            report.field("formulation", lexmat.recurrence()?.to_string());
            Some(lexmat.size()?)
        }
        Model::Orbitope(orbitope) => Some(orbitope.size()),
        Model::Graph(_) => None,
    };
    match (size, format.as_deref()) {
        (Some(size), None) if !args.reduce => return Ok(bounds(report, size)),
        (Some(size), Some("dot" | "svg")) if size.arcs > HOPELESS_PICTURE => {
            invalid!(
                "a picture of about {} arcs would be too large to read; draw a smaller instance",
                size.arcs
            )
        }
        _ => {}
    }
    let mut graph = model.oracle().hypergraph()?;
    if args.reduce {
        graph = Cow::Owned(graph.reduce()?);
    }
    report.field("states", graph.state_count()).field("arcs", graph.arc_count());
    if graph.root().is_none() {
        tracing::warn!("the model has no solution, so what is written is infeasible");
    }
    if let Some(path) = args.output.as_deref().filter(|_| !is_linear) {
        graph.export(&objective, path)?;
        return Ok(report);
    }

    let formulate = |objective: &Objective| {
        let formulation = graph.formulation(objective)?;
        if args.integer { formulation.integer() } else { Ok(formulation) }
    };
    let Some(path) = &args.into else {
        write(&mut report, &formulate(&objective)?, args.output.as_deref())?;
        return Ok(report);
    };
    let user = args.model.reader().read_system(path, graph.variables())?;
    let has_costs = has_costs(&*graph, &objective)?;
    let takes_costs = has_costs && (args.add_costs || !user.has_objective());
    if has_costs && !takes_costs {
        tracing::warn!(
            "{} keeps its own objective, without the model's costs; give --add-costs to add them",
            path.display()
        );
    }
    let objective = if takes_costs {
        objective
    } else {
        Objective::from(sense.unwrap_or(user.sense)).with_arc_weight(0)
    };
    let attached =
        Attached::new(&user, formulate(&objective)?).map_err(|error| error.at(path.display()))?;
    write(&mut report, &attached, args.output.as_deref())?;
    Ok(report)
}

fn blocks(args: &Export, mut file: BlocksFile, sense: Option<Sense>) -> Result<Report> {
    if args.reduce {
        file = file.reduce()?;
    }
    let rows = read_rows(&args.model, &file, args.into.as_deref())?;
    let written = link(&file, &rows, args.into.as_deref(), sense)?.formulation(args.integer)?;
    let mut report = Report::new(Exit::Yes);
    report.field("states", written.graphs().map(|graph| graph.state_count()).sum::<usize>());
    report.field("arcs", written.graphs().map(|graph| graph.arc_count()).sum::<usize>());
    write(&mut report, written.system(), args.output.as_deref())?;
    Ok(report)
}

fn write(report: &mut Report, model: &impl LinearModel, path: Option<&Path>) -> Result<()> {
    path.into_iter().try_for_each(|path| model.write(path))?;
    report
        .field("rows", model.row_count())
        .field("columns", model.column_count())
        .field("nonzeros", model.nonzero_count());
    report.key(
        "negated",
        model.sense() == Sense::Maximize
            && path.is_some_and(|path| format_extension(path) == "mps"),
    );
    Ok(())
}

fn bounds(mut report: Report, size: Size) -> Report {
    report.line("at most:").key("upper_bounds", Value::Bool(true));
    for (key, count) in [
        ("states", size.states),
        ("arcs", size.arcs),
        ("nonzeros", size.nonzeros),
        ("bytes", size.bytes()),
    ] {
        report.amount(key, Some(&count.into()));
    }
    report
}
