//! `check`, and its report on a hypergraph.

use hyperdp_core::file::ModelFile;
use hyperdp_core::{Hypergraph, Result};
use serde_json::{Value, json};

use super::integrality;
use crate::args::Check;
use crate::model::Source;
use crate::report::{Exit, Report};

pub(crate) fn check(args: &Check) -> Result<Report> {
    if args.unimodular {
        return integrality::unimodular(args);
    }
    match args.model.source()? {
        Source::LinearFile => integrality::linear(args),
        Source::GraphFile => {
            let (check, graph) = ModelFile::open(&args.model.model)
                .map_err(|error| args.model.explain(error))?
                .check()
                .map_err(|error| error.at(args.model.model.display()))?;
            Ok(hypergraph(&check, graph.as_ref()))
        }
        Source::Lexmat | Source::Orbitope => {
            let (model, _) = args.model.load(None)?;
            let graph = model.oracle().hypergraph()?;
            Ok(hypergraph(&graph.check()?, Some(&graph)))
        }
    }
}

fn hypergraph(check: &hyperdp_core::Check, graph: Option<&Hypergraph>) -> Report {
    let violations = check.violations.iter().map(|violation| {
        json!({
            "kind": violation.kind.to_string(),
            "arc": violation.arc_text,
            "states": violation.states,
            "element": violation.element,
            "message": violation.to_string(),
        })
    });
    let mut report = Report::new(Exit::yes_if(check.passed()));
    report
        .line(check.to_string())
        .key("acyclic", check.acyclic)
        .key("integral", check.acyclic)
        .key("binary", check.binary);
    report
        .key("tags", check.tags.to_string())
        .key("violations", violations.collect::<Value>())
        .key("violation_count", check.violation_count);
    let Some(graph) = graph else { return report };
    report.field("states", graph.state_count()).field("arcs", graph.arc_count());
    if graph.root().is_none() {
        tracing::warn!("the root has no derivation, so there is nothing to check");
    }
    if let Some(witness) = &check.witness {
        report.line("a derivation that uses an arc more than once:");
        let uses = witness.flows().iter().map(|&(arc, flow)| {
            let head = graph.state_name(graph.head(arc));
            let tails: Vec<String> =
                graph.tails(arc).iter().map(|&tail| graph.state_name(tail)).collect();
            report.line(format!("  {flow} x {head} <- {{{}}}", tails.join(", ")));
            json!({"head": head, "tails": tails, "flow": flow})
        });
        let uses: Value = uses.collect();
        report.key("derivation", uses);
    }
    report
}
