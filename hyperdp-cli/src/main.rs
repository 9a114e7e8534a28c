//! The `hyperdp` command: arguments, tables and reports. The algorithms are in the libraries.

mod allocator;
mod args;
mod bounds;
mod compare;
mod model;
mod report;
mod runtime;
mod table;
mod verbs;

use std::process::ExitCode;

use args::{Cli, Verb};
use clap::Parser;
use hyperdp_core::Result;
use report::Report;

fn main() -> ExitCode {
    let cli = Cli::parse();
    runtime::run(&cli, || dispatch(&cli)).into()
}

fn dispatch(cli: &Cli) -> Result<Report> {
    let sense = cli.common.sense();
    match &cli.verb {
        Verb::Solve(args) => verbs::solve(args, sense),
        Verb::Verify(args) => verbs::verify(args, sense),
        Verb::Check(args) => verbs::check(args),
        Verb::Export(args) => verbs::export(args, sense),
        Verb::Count(args) => verbs::count(args),
        Verb::Sample(args) => verbs::sample(args, sense),
        Verb::Hull(args) => verbs::hull(args),
        Verb::Separate(args) => verbs::separate(args),
        Verb::Tighten(args) => verbs::tighten(args),
        Verb::Compare(args) => compare::compare(args, sense),
    }
}
