//! How a run ends when it has no result.

use serde_json::{Value, json};

use crate::linked::cases;

const LONG: &str = "hyperdp hull orbitope --rows 6 --cols 6 --json";

#[test]
fn every_ending_prints_json() {
    let desk = cases("files");
    for verb in ["solve", "count", "sample", "hull", "export"] {
        let ending = desk.json(&format!("{verb} cycle-no-json.json"), 1);
        assert_eq!(ending["status"], "cyclic");
        assert!(ending["cycle"].as_array().unwrap().contains(&json!("t")));
    }
    for (arguments, reason) in [
        ("solve missing.json", "missing.json"),
        ("hull paren-side.lp", "bracket"),
        ("solve lexmat --no-such-flag", "--no-such-flag"),
        ("verify lexmat", "--certificate"),
    ] {
        let ending = desk.json(arguments, 2);
        assert!(
            ending["status"] == "error" && ending["reason"].as_str().unwrap().contains(reason),
            "{ending}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_hang_up_stops_a_run_unless_it_is_under_nohup() {
    let desk = cases("files");
    for (start, signal, code, status) in [
        ("env --default-signal=HUP", "HUP", 130, "interrupted"),
        ("nohup", "TERM", 130, "interrupted"),
        ("nohup", "HUP", 3, "limit"),
    ] {
        let run = desk.shell(&format!(
            "{start} {LONG} --time-limit 2 & sleep 0.7; kill -{signal} $!; wait $!"
        ));
        let ending: Value = serde_json::from_str(&run.stdout).unwrap();
        assert_eq!((run.code, &ending["status"]), (code, &json!(status)));
    }
}
