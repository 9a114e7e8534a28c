//! `solve` on an LP or MPS file.

use hyperdp_core::linear::{LinearModel, LinearSystem};
use hyperdp_core::{Result, Sense, Variables, invalid};
use hyperdp_mip::{Decomposed, Decomposition, EqualBlocks, Start};
use serde_json::Value;

use super::linked::{configured, plans, reported};
use super::start::read_start;
use crate::args::Solve;
use crate::report::Report;

pub(super) fn solve(args: &Solve, sense: Option<Sense>) -> Result<Report> {
    if args.subject_to.is_some() {
        invalid!(
            "--subject-to does not apply to {}: put the rows in it",
            args.model.model.display()
        );
    }
    let system = &args.model.system(sense)?;
    let given = args.blocks.as_ref().map(|path| Decomposition::read(path, system)).transpose()?;
    let variables = Variables::named(system.column_names());
    let start: Option<Start> = args
        .start
        .as_ref()
        .map(|path| read_start(path, &args.model, &variables, None))
        .transpose()?;
    let model =
        if args.relax { Decomposed::relaxed } else { Decomposed::new }(system, given.as_ref())?;
    model.note().into_iter().for_each(|note| tracing::info!("{note}"));
    let outcome = model.solve_with(|search| configured(args, search, system.sense, start))?;

    let linking = row_names(system, &model.linking_rows());
    let mut report = reported(args, &outcome, system.sense, &variables, &linking)?;
    report.field("method", model.approach().to_string()).key("note", model.note());
    let blocks = model.blocks();
    if !blocks.is_empty() {
        let count: usize = blocks.iter().map(|own| own.rows.len()).sum();
        report.line(format!(
            "blocks: {count}, {} distinct; linking rows: {}",
            blocks.len(),
            linking.len()
        ));
    }
    let summary = report.text.len();
    let first = |own: &EqualBlocks| {
        let names = own.columns[0].iter().map(|&column| &system.column_names()[column]);
        (system.row_name(own.rows[0][0]).as_str().to_owned(), Variables::named(names))
    };
    let firsts = Vec::from_iter(blocks.iter().map(first));
    let named = Vec::from_iter(firsts.iter().map(|own| (&*own.0, own.1.clone())));
    let used = outcome.solution.map_or_else(|| vec![Vec::new(); blocks.len()], |best| best.plans);
    plans(&mut report, &named, &used);
    // The variables have said it all.
    report.text.truncate(summary);
    for (at, own) in blocks.iter().enumerate() {
        let listed = &mut report.json["blocks"][at];
        listed["copies"] = own.rows.len().into();
        listed["rows"] = own.rows.iter().map(|rows| row_names(system, rows)).collect::<Value>();
        listed["states"] = own.graph.state_count().into();
        listed["arcs"] = own.graph.arc_count().into();
    }
    report.key("linking_rows", linking);
    Ok(report)
}

pub(super) fn row_names(system: &LinearSystem, rows: &[usize]) -> Vec<String> {
    rows.iter().map(|&row| system.row_name(row).as_str().to_owned()).collect()
}
