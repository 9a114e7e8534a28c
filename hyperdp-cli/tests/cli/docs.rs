//! The commands in the manual and in `--help` run, and print what the manual shows.
#![cfg(unix)]

use std::fs;

use crate::{Desk, root};

#[test]
fn every_command_in_the_manual_runs() {
    let pages = fs::read_dir(root().join("docs")).unwrap().map(|page| page.unwrap().path());
    let mut commands = 0;
    for page in pages
        .chain([root().join("README.md")])
        .filter(|page| page.extension().is_some_and(|kind| kind == "md"))
    {
        let (desk, text) = (Desk::new(), fs::read_to_string(&page).unwrap());
        let blocks =
            text.split("```console").skip(1).map(|rest| rest.split_once("\n```").unwrap().0);
        for entry in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (command, shown) = entry.split_once('\n').unwrap_or((entry, ""));
            let run = desk.shell(
                &command.replace("cargo run --release --", "hyperdp").replace("examples/data/", ""),
            );
            assert!(
                run.code < 2 && (shown.is_empty() || run.stdout.trim_end() == shown),
                "{page:?}: {command}\n{}{}",
                run.stdout,
                run.stderr
            );
            commands += 1;
        }
    }
    assert!(commands > 15);
}

#[test]
fn every_verb_has_an_example_that_runs() {
    let desk = Desk::new();
    desk.json("solve lexmat --costs costs.csv --bound 3 --certificate proof.json", 0);
    for verb in [
        "solve", "verify", "check", "export", "count", "sample", "hull", "separate", "tighten",
        "compare",
    ] {
        let help = desk.run(&format!("{verb} --help")).stdout;
        let examples: Vec<&str> =
            help.lines().filter_map(|line| line.strip_prefix("  hyperdp ")).collect();
        assert!(
            !examples.is_empty()
                && desk.run("--help").stdout.contains(&format!("  hyperdp {verb} "))
        );
        examples.into_iter().for_each(|example| assert!(desk.run(example).code < 2, "{example}"));
    }
}
