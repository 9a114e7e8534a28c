//! Side constraints and blocks files.

use std::fs;

use serde_json::{Value, json};

use crate::{Desk, root};

/// A desk with the inputs in a folder of `tests/cases`.
pub(crate) fn cases(folder: &str) -> Desk {
    let desk = Desk::new();
    for file in fs::read_dir(root().join("hyperdp-cli/tests/cases").join(folder))
        .unwrap()
        .map(Result::unwrap)
    {
        fs::copy(file.path(), desk.0.path().join(file.file_name())).unwrap();
    }
    desk
}

#[test]
fn a_misspelt_row_beside_a_single_model_draws_a_warning() {
    let desk = Desk::new();
    for (name, warns) in [("cookng", true), ("cooking", false)] {
        desk.write("side.lp", format!("st\n c: money >= 1\n d: {name} >= 1\nEnd"));
        let run = desk.run("solve model.json --subject-to side.lp");
        assert_eq!(
            (run.code, run.stderr.contains("it has `cookng`")),
            (0, warns),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn prefixes_that_give_one_name_draw_a_warning() {
    let desk = Desk::new();
    let model =
        json!({"root": "a", "arcs": [{"head": "a"}, {"head": "a", "adds": {"0": 1, "10": 1}}]});
    desk.write("rows.lp", "st\n g110 >= 1\nEnd");
    for (second, warnings) in [("g11", 1), ("g1", 0), ("g2", 0)] {
        let blocks = ["g1", second].map(|prefix| json!({"model": model, "prefix": prefix}));
        let run = desk
            .write("two.json", json!({"blocks": blocks}).to_string())
            .run("solve two.json --subject-to rows.lp");
        assert_eq!((run.code, run.stderr.matches("both give `g110`").count()), (0, warnings));
    }
}

#[test]
fn data_that_misleads_floats_gets_the_right_answer_by_every_strategy() {
    let desk = cases("side");
    for (arguments, status, objective) in [
        ("lexmat --costs ones.csv --bound 3 --subject-to units.lp", "optimal", Some(1.0)),
        ("lexmat --costs trade.csv --bound 3 --subject-to trade.lp", "optimal", Some(99_992.0)),
        ("lexmat --costs trade.csv --bound 3 --subject-to trade-unbounded.lp", "unbounded", None),
        ("large-arcs.json --subject-to large-arcs.lp", "optimal", Some(1e10)),
        (
            "orbitope --kind packing --costs cents.csv --subject-to cents.lp --maximize",
            "optimal",
            Some(0.0),
        ),
        ("refused.json --subject-to refused.lp --maximize", "infeasible", None),
        (
            "lexmat --costs ones.csv --bound 3 --subject-to continuous.lp",
            "optimal",
            Some(-10_283.215_44),
        ),
        ("lexmat --costs ones.csv --bound 3 --subject-to free-integer.lp", "optimal", Some(1.0)),
    ] {
        for strategy in ["auto", "oracle", "solver"] {
            let found = desk.json(
                &format!("solve {arguments} --strategy {strategy}"),
                i32::from(objective.is_none()),
            );
            let rounded = found["objective"].as_f64().map(|value| (value * 1e5).round() / 1e5);
            assert_eq!(
                (&found["status"], rounded),
                (&json!(status), objective),
                "{arguments}, {strategy}"
            );
            assert!(
                found["bound"] == found["objective"]
                    && (found["exact"] == true || strategy == "solver")
            );
        }
    }
    let trusting =
        "solve lexmat --costs costs.csv --bound 3 --subject-to budget.lp --strategy solver";
    assert_eq!(desk.json(trusting, 0)["exact"], false);
    assert!(
        desk.run(trusting).stdout.contains("exact: false\nreason: it rests on the tolerances of")
    );
}

#[test]
fn programs_under_one_root_are_solved_as_blocks() {
    let desk = cases("linked");
    assert_eq!(
        desk.json("solve lots.hdp --subject-to lots.lp --strategy oracle", 0)["objective"],
        1094
    );
    let exactly = "solve lots.hdp --subject-to lots.lp --strategy oracle";
    desk.write("best.json", desk.json(&format!("{exactly} -o best.csv"), 0).to_string());
    for start in ["best.json", "best.csv"] {
        assert_eq!(desk.json(&format!("{exactly} --start {start} --gap 1"), 3)["objective"], 1094);
    }
    let relaxed = desk.json("solve units.hdp --subject-to units.lp --relax", 0);
    assert!(
        (relaxed["bound"].as_f64().unwrap() - 286_068.627_3).abs() < 1e-4
            && relaxed["exact"] == true
    );
    let columns = relaxed["blocks"][0]["solutions"].as_array().unwrap();
    let total = |of: &dyn Fn(&Value) -> f64| {
        columns.iter().map(|column| column["copies"].as_f64().unwrap() * of(column)).sum::<f64>()
    };
    assert!(
        (total(&|_| 1.0) - 1.0).abs() < 1e-9 && relaxed["duals"].as_object().unwrap().len() == 24
    );
    assert!(
        (total(&|column| column["variables"]["p9"].as_f64().unwrap_or(0.0))
            - relaxed["variables"]["p9"].as_f64().unwrap())
        .abs()
            < 1e-6
    );

    let near = desk.json("solve units.hdp --subject-to units.lp --gap 2.4% --strategy oracle", 3);
    assert!(
        near["objective"].as_f64().unwrap() <= 1.01 * 294_302.0
            && near["reason"] == "the gap was reached"
    );
    let stopped = desk.json("solve units.hdp --subject-to units.lp --time-limit 3 -o best.csv", 3);
    assert!(stopped["objective"].is_number() && stopped["bound"].as_f64() > Some(286_068.0));
    assert!(desk.read("best.csv").starts_with("p0,"));
}

#[test]
fn a_blocks_file_of_version_1_is_solved_and_exported() {
    let desk = cases("linked");
    let mut found = desk.json("solve blocks-v1.json --subject-to blocks-v1.lp", 0);
    found.as_object_mut().unwrap().remove("stats").unwrap();
    let expected = json!({
        "status": "optimal", "objective": 19, "bound": 19, "exact": true,
        "variables": {"A": 5, "B": 1, "spare_x": 1.5, "late": 1},
        "blocks": [
            {"name": "plate", "solutions": [
                {"copies": 2, "variables": {"A": 2}},
                {"copies": 1, "variables": {"A": 1, "B": 1}},
            ]},
            {"name": "block_2", "solutions": [{"copies": 1, "variables": {"spare_x": 1.5}}]},
        ],
    });
    assert_eq!(found, expected);
    assert!(
        desk.run("solve blocks-v1.json --subject-to blocks-v1.lp")
            .stdout
            .contains("plate:\n  2 x (A = 2)\n")
    );
    assert_eq!(
        desk.json("solve blocks-v1.json --subject-to blocks-v1.lp --relax", 0)["duals"]["spare"],
        2
    );
    assert_eq!(desk.json("solve blocks-v1.json", 0)["objective"], 0);
    assert_eq!(
        desk.json("export blocks-v1.json --into blocks-v1.lp --integer -o all.lp", 0)["arcs"],
        5
    );
    assert!(desk.read("all.lp").contains("b1_copies"));
}

#[test]
fn reducing_keeps_the_count_and_the_optimum() {
    let desk = cases("linked");
    let [before, after] = ["", "--reduce"].map(|option| {
        desk.json(&format!("export units.hdp {option} -o less.hdp"), 0)["states"].as_u64()
    });
    assert!(after < before);
    for (verb, key) in [("count", "derivations"), ("solve --maximize", "objective")] {
        assert_eq!(
            desk.json(&format!("{verb} less.hdp"), 0)[key],
            desk.json(&format!("{verb} units.hdp"), 0)[key]
        );
    }
}

#[test]
fn faults_in_a_blocks_file_are_named() {
    let desk = cases("linked");
    for (block, expected) in [
        (r#"{"name": "bin", "model": "gone.json"}"#, "block `bin`: gone.json"),
        (r#"{"model": "halves.json", "copies": [3, 2]}"#, "block 1: the copies are crossed"),
        (r#"{"model": "halves.json", "copies": 1.5}"#, "`copies` must be a whole number"),
        (r#"{"model": "halves.json", "copies": [-1, null]}"#, "not `[-1, null]`"),
        (r#"{"model": "halves.json", "copy": 2}"#, "unknown field `copy`"),
        (r#"{"model": {"root": "r"}}"#, "block 1: its model: missing field `arcs`"),
        (r#"{"model": "bad.json"}"#, "block 1: bad.json"),
        (r#"{"model": "halves.json", "copies": null}"#, "not `null`"),
        (r#"{"model": {"root": "r", "arcs": [{"head": "r"},]}}"#, "line 1 column"),
        ("", "`blocks` is empty"),
    ] {
        desk.write("bad.json", format!(r#"{{"blocks": [{block}]}}"#)).refuses(
            "solve bad.json",
            2,
            expected,
        );
    }
    desk.write("new.json", r#"{"version": 2, "blocks": [], "more": 1}"#).refuses(
        "solve new.json",
        2,
        "a newer hyperdp",
    );
    desk.write("typo.lp", "st\n a: A >= 1\n wanted: C >= 1\nEnd");
    for verb in ["solve blocks-v1.json --subject-to", "export blocks-v1.json -o x.lp --into"] {
        desk.refuses(
            &format!("{verb} typo.lp"),
            2,
            "typo.lp: the row `wanted` names no block's variable: it has `C`",
        );
    }
    desk.write("slips.lp", "st\n A + b >= 1\nBounds\n AB >= 2\nEnd");
    let warnings = desk.run("solve blocks-v1.json --subject-to slips.lp").stderr;
    assert!(
        warnings.contains("`b` is not the blocks' `B`") && warnings.contains("`AB` is in no row"),
        "{warnings}"
    );
    desk.refuses("count blocks-v1.json", 2, "only be given to solve and export");
    desk.refuses("solve halves.json --gap 1%", 2, "--gap needs --subject-to");
    desk.write(
        "start.json",
        r#"{"blocks": [{"solutions": [{"variables": {"Z": 1}}]}, {"solutions": []}]}"#,
    );
    desk.refuses(
        "solve blocks-v1.json --start start.json",
        2,
        "start.json: block `plate` has no variable `Z`",
    );
}

#[test]
fn a_search_ends_where_unlimited_copies_can_make_up_for_any_choice() {
    let desk = Desk::new();
    let arcs = r#"[{"head": "s", "tails": ["t", "t"], "cost": 9},
        {"head": "t", "adds": {"x": -2}, "cost": 33}, {"head": "t", "adds": {"x": 7}, "cost": -9}]"#;
    let blocks = format!(
        r#"{{"blocks": [{{"model": {{"root": "s", "arcs": {arcs}}}, "copies": [2, null]}}]}}"#
    );
    desk.write("b.json", blocks).write("b.lp", "st\n x <= 27\nBounds\n x free\nEnd");
    // Two copies, with three of the four tails on the cheap arc.
    assert_eq!(desk.json("solve b.json --subject-to b.lp --time-limit 20", 0)["objective"], 24);
}

#[test]
fn a_search_shows_its_method_its_progress_and_its_statistics() {
    let (desk, command) = (Desk::new(), "solve bins.json --subject-to demand.lp");
    let stats = &desk.json(command, 0)["stats"];
    assert!(stats["nodes"].as_u64() > Some(0) && stats["seconds"].as_f64() > Some(0.0));
    assert_eq!((&stats["columns"], &stats["cuts"]), (&stats["subproblems"][0]["found"], &0.into()));
    let (quiet, verbose) = (desk.run(command), desk.run(&format!("{command} -v")));
    assert_eq!((quiet.stderr.as_str(), &quiet.stdout), ("", &verbose.stdout));
    for expected in
        ["method: branch and price", "incumbent", "0.00%", "  block `bin`, ", "  diving"]
    {
        assert!(verbose.stderr.contains(expected), "{expected}: {}", verbose.stderr);
    }
}
