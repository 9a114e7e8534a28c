//! The `hyperdp` command: arguments, tables and reports. The algorithms are in the libraries.

mod allocator;
mod args;
mod bounds;
mod compare;
mod matrix;
mod model;
mod points;
mod report;
mod rounding;
mod runtime;
mod signals;
mod table;
mod verbs;

use std::process::ExitCode;

use args::{Cli, Verb};
use clap::Parser;
use hyperdp_core::Result;
use report::Report;

fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| {
        if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") {
            let message = error.to_string();
            let cause = message.lines().take_while(|line| !line.is_empty()).map(str::trim);
            let cause = Vec::from_iter(cause).join(" ").replacen("error: ", "", 1);
            runtime::print_ending("error", &serde_json::Value::from(cause));
        }
        error.exit()
    });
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
