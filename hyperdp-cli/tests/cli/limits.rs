//! Limits, signals and a hostile environment.
#![cfg(target_os = "linux")]

use crate::Desk;

#[test]
fn absurd_requests_are_refused_even_with_little_address_space() {
    let desk = Desk::new();
    desk.write("deep.json", "[".repeat(100_000))
        .write("deeper.json", format!("{{\"root\": {}", "[".repeat(100_000)));
    desk.write("tall.ine", "begin\n1000000000 3 integer\n1 2 3\nend")
        .write("wide.ine", "begin\n0 1000000000 integer\nend");
    for (arguments, code, expected) in [
        ("solve lexmat --rows 1000000000 --cols 1000000000 --bound 1", 3, "past the limit"),
        ("solve lexmat --rows 1000000 --cols 64 --bound 1000000", 3, "needs at least"),
        ("count orbitope --rows 50 --cols 5000", 3, "needs at least"),
        ("hull orbitope --rows 1000 --cols 1000 --kind packing", 3, "needs at least"),
        ("check deep.json", 2, "line 1"),
        ("check deeper.json", 2, "line 1"),
        ("check tall.ine", 2, "the header says 1000000000"),
        ("hull wide.ine", 3, "needs at least"),
        ("solve lexmat --costs /dev/zero --bound 1", 2, "zero bytes"),
    ] {
        let run = desk.shell(&format!("ulimit -v 600000; hyperdp {arguments} --threads 2"));
        assert!(run.code == code && run.stderr.contains(expected), "{arguments}: {}", run.stderr);
    }
}

#[test]
fn the_memory_that_a_refusal_names_is_enough() {
    let (desk, shape) = (Desk::new(), "solve lexmat --rows 700 --cols 12 --bound 700");
    let reason =
        desk.json(&format!("{shape} --max-memory 2M"), 3)["reason"].as_str().unwrap().to_owned();
    let needed: f64 =
        reason.split_once("at least ").unwrap().1.split_once(" MiB").unwrap().0.parse().unwrap();
    assert_eq!(
        desk.json(&format!("{shape} --max-memory {}M", needed + 0.1), 0)["status"],
        "optimal"
    );
}

#[test]
fn time_limits_and_signals_stop_long_verbs_and_leave_no_file() {
    let desk = Desk::new();
    let files = || std::fs::read_dir(desk.path("")).unwrap().count();
    let before = desk.write("old.lp", "old").shell("mkfifo silent.csv").code + files() as i32;
    for arguments in [
        "solve lexmat --rows 9000 --cols 200 --bound 1 --weak -o new.csv",
        "export lexmat --rows 60 --cols 9 --bound 60 -o old.lp",
        "hull orbitope --rows 6 --cols 6 -o new.ine",
        "sample lexmat --rows 20 --cols 5 --bound 9 --samples 1000000",
        "solve lexmat --bound 1 --costs silent.csv",
    ] {
        assert_eq!(desk.json(&format!("{arguments} --time-limit 0.4"), 3)["status"], "limit");
        assert_eq!(
            desk.shell(&format!("timeout --preserve-status --signal INT 0.4 hyperdp {arguments}"))
                .code,
            130
        );
    }
    assert_eq!((files() as i32, desk.read("old.lp")), (before, "old".into()));
}

#[test]
fn a_closed_pipe_and_a_full_disk_are_handled() {
    let desk = Desk::new();
    let cut =
        desk.shell("hyperdp sample lexmat --rows 9 --cols 5 --bound 9 --samples 9000 | head -n 1");
    assert_eq!((cut.stdout.as_str(), cut.stderr.as_str()), ("status: feasible\n", ""));
    for line in [
        "hyperdp solve model.json > /dev/full",
        "ln -s /dev/full full.lp; hyperdp export model.json -o full.lp",
    ] {
        let run = desk.shell(line);
        assert!(run.code == 2 && run.stderr.contains("No space left"), "{}", run.stderr);
    }
    assert_eq!(
        desk.shell("hyperdp solve lexmat --costs - --bound 3 -v < costs.csv 2> /dev/full").code,
        0
    );
}
