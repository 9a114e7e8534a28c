//! `count` and `sample`, and lists of solutions.

use hyperdp_core::{Hypergraph, Limits, Result, Sense, Solution};

use crate::args::{ModelArgs, Sample};
use crate::report::{Exit, Report, numbers};

pub(crate) fn count(args: &ModelArgs) -> Result<Report> {
    let count = args.load(None)?.0.unambiguous(args)?.count()?;
    let mut report = Report::new(Exit::Yes);
    report.field("derivations", count.to_string());
    Ok(report)
}

pub(crate) fn sample(args: &Sample, sense: Option<Sense>) -> Result<Report> {
    let (model, objective) = args.model.load(sense)?;
    let graph = model.unambiguous(&args.model)?;
    let samples =
        graph.sample_weighted(&objective, args.temperature.unwrap_or(f64::INFINITY), args.seed)?;
    solutions(samples.take(args.samples), &graph, "feasible")
}

pub(super) fn solutions(
    found: impl Iterator<Item = Result<Solution>>,
    graph: &Hypergraph,
    status: &str,
) -> Result<Report> {
    let (limits, mut items) = (Limits::current(), Vec::new());
    for solution in found {
        let (solution, mut item) = (solution?, Report::new(Exit::Yes));
        item.amount("objective", Some(&solution.objective))
            .point(graph.variables(), &numbers(&solution.point));
        items.push(item);
        limits.report("solutions", items.len() as u64, None)?;
        let shown = if graph.variables().shape().is_some() {
            solution.point.len()
        } else {
            solution.point.iter().filter(|&&value| value != 0).count()
        };
        limits
            .require("the list of solutions", items.len() as u128 * (600 + 160 * shown as u128))?;
    }
    let mut report = Report::new(Exit::yes_if(graph.root().is_some()));
    report
        .field("status", if graph.root().is_some() { status } else { "infeasible" })
        .list("solutions", items);
    Ok(report)
}
