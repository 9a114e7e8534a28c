use serde_json::{Value, json};

use crate::Desk;

const SMALL: &str = "lexmat --costs costs.csv --bound 3";

#[test]
fn solve_gives_the_same_optimum_on_every_engine() {
    let desk = Desk::new();
    desk.write("ones.csv", "1\n1\n1\n").write("halves.csv", "0.5\n0.5\n0.5\n");
    for options in ["", "--engine sweep", "--engine sweep --formulation angulo", "--threads 1 -v"] {
        let found = desk.json(&format!("solve lexmat --costs ones.csv --bound 2 {options}"), 0);
        assert_eq!(
            (&found["status"], &found["objective"], &found["matrix"]),
            (&json!("optimal"), &json!(3), &json!([[0], [1], [2]]))
        );
        let huge = desk.json(
            &format!(
                "solve lexmat --costs halves.csv --bound 1e18 --maximize --decreasing {options}"
            ),
            0,
        );
        assert_eq!(
            (huge["objective"].to_string(), &huge["matrix"][0][0]),
            ("1499999999999999998.5".into(), &json!(10u64.pow(18)))
        );
        assert_eq!(
            desk.json(&format!("solve lexmat --costs ones.csv --bound 1 {options}"), 1)["status"],
            "infeasible"
        );
    }
    assert_eq!(desk.json("solve orbitope --kind partitioning --costs ones.csv", 0)["objective"], 3);
    assert_eq!(
        desk.run("solve lexmat --costs ones.csv --bound 1 --weak -o best.csv").stdout,
        "status: optimal\nobjective: 0\n"
    );
    assert_eq!(desk.read("best.csv"), "0\n0\n0\n");
    assert_eq!(desk.json("solve model.json", 0)["variables"], json!({"cooking": 4, "money": 3}));
    assert_eq!(desk.json("solve model.json --maximize", 0)["objective"], 14);
}

#[test]
fn misuse_names_the_cause() {
    let desk = Desk::new();
    for (arguments, expected) in [
        ("solve lexmat --costs costs.csv", "needs --bound"),
        ("solve lexmat --bound 3", "needs a shape"),
        ("solve lexmat --costs costs.csv --bound -1", "whole number"),
        ("solve lexmat --costs costs.csv --bound 1,000", "only compare takes a list"),
        (
            "solve lexmat --costs costs.csv --bound 3 --rows 5",
            "the table is 6 x 3, but --rows is 5",
        ),
        ("solve lexmat --costs absent.csv --bound 3", "absent.csv"),
        ("solve lexmat --costs costs.csv --bound 2 --formulation binarized", "power of two"),
        ("solve orbitope --costs costs.csv --weak", "--weak does not apply"),
        ("solve costs.csv", "after --costs"),
        ("solve triangle.lp --best 2", "`a` is continuous"),
        ("export model.json -o model.txt", "must end in"),
        ("export model.json -o model.hdp --integer", "need a .lp or .mps"),
        ("export lexmat --rows 30 --cols 3 --bound 9 -o big.svg", "too large to read"),
        (
            "export model.json --into triangle.lp -o both.lp",
            "a, b, c, and the model's first are cooking, money",
        ),
    ] {
        desk.refuses(arguments, 2, expected);
    }
}

#[test]
fn check_reports_every_verdict_on_a_hypergraph() {
    let desk = Desk::new();
    let pair = json!([{"head": "r", "tails": ["a", "b"]}, {"head": "a"}, {"head": "b"}]);
    for (arcs, tags, expected, kind) in [
        (pair.clone(), Value::Null, (true, true, "inferred"), None),
        (pair.clone(), json!({"r": [1, "x"], "a": [1], "b": ["x"]}), (true, true, "valid"), None),
        (
            pair.clone(),
            json!({"r": [1, 2], "a": [1], "b": ["2"]}),
            (true, true, "invalid"),
            Some("consistency"),
        ),
        (pair.clone(), json!({"r": [1, 2], "a": [1]}), (true, true, "invalid"), Some("empty-tag")),
        (
            json!([{"head": "r", "tails": ["a", "a"]}, {"head": "a"}]),
            Value::Null,
            (true, false, "impossible"),
            Some("disjointness"),
        ),
        (
            json!([{"head": "r", "tails": ["a"]}, {"head": "a", "tails": ["r"]}]),
            Value::Null,
            (false, false, "impossible"),
            Some("cycle"),
        ),
    ] {
        desk.write("m.json", json!({"root": "r", "arcs": arcs, "tags": tags}).to_string());
        let found = desk.json("check m.json", i32::from(kind.is_some()));
        assert_eq!(
            json!([
                found["acyclic"],
                found["binary"],
                found["tags"],
                found["violations"][0]["kind"]
            ]),
            json!([expected.0, expected.1, expected.2, kind])
        );
    }
    desk.refuses("solve m.json", 1, "r -> a -> r");
    let typo = desk
        .write("m.json", r#"{"root": "r", "arcs": [{"head": "r", "tails": ["lfet"]}]}"#)
        .run("solve m.json");
    assert!(typo.code == 1 && typo.stderr.contains("warning") && typo.stderr.contains("lfet"));
    assert_eq!(desk.json(&format!("check {SMALL}"), 0)["tags"], "valid");
}

#[test]
fn check_gives_a_witness_for_a_linear_system() {
    let desk = Desk::new();
    assert_eq!(
        desk.json("check triangle.lp", 1)["witness"],
        json!({"a": "1/2", "b": "1/2", "c": "1/2"})
    );
    desk.json(&format!("export {SMALL} -o flows.lp"), 0);
    assert_eq!(desk.json("check flows.lp", 0)["method"], "flow-structure");
    let cut = desk
        .read("flows.lp")
        .replace("Subject To\n", "Subject To\n extra: 2 x_1_1 + 2 x_2_1 <= 3\n");
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    std::io::Write::write_all(&mut gzip, cut.as_bytes()).unwrap();
    assert_eq!(
        desk.write("cut.lp.gz", gzip.finish().unwrap()).json("check cut.lp.gz", 1)["status"],
        "fractional"
    );
}

#[test]
fn certificates_hold_only_for_their_own_problem() {
    let desk = Desk::new();
    desk.json(&format!("solve {SMALL} --formulation angulo --certificate proof.json"), 0);
    assert_eq!(desk.json(&format!("verify {SMALL} --certificate proof.json"), 0)["valid"], true);
    desk.write("other.csv", desk.read("costs.csv").replace("6,-4", "7,-4"));
    for other in [
        "--costs costs.csv --bound 3 --maximize",
        "--costs costs.csv --bound 3 --weak",
        "--costs costs.csv --bound 2",
        "--costs other.csv --bound 3",
    ] {
        assert_eq!(
            desk.json(&format!("verify lexmat {other} --certificate proof.json"), 1)["valid"],
            false
        );
    }
}

#[test]
fn a_saved_model_answers_like_the_built_in_one() {
    let desk = Desk::new();
    let sizes = desk.json(&format!("export {SMALL} --maximize -o direct.lp"), 0);
    let optimum = desk.json(&format!("solve {SMALL} --maximize"), 0)["objective"].clone();
    for name in ["saved.json", "saved.hdp"] {
        desk.json(&format!("export {SMALL} --maximize -o {name}"), 0);
        assert_eq!(desk.json(&format!("solve {name}"), 0)["objective"], optimum);
        assert_eq!(desk.json(&format!("check {name}"), 0)["tags"], "valid");
        assert_eq!(
            desk.json(&format!("export {name} -o again.lp"), 0)["nonzeros"],
            sizes["nonzeros"]
        );
    }
    assert!(
        desk.json("export lexmat --rows 2000 --cols 64 --bound 2000", 0)["arcs"].as_u64()
            > Some(10u64.pow(11))
    );
    let rival = desk
        .run("export lexmat --rows 3 --cols 16 --bound 60 --formulation weighted-sum -o rival.lp");
    assert!(rival.code == 0 && rival.stderr.contains("cannot hold"));
}

#[test]
fn counts_rankings_and_samples_range_over_matrices() {
    let desk = Desk::new();
    let pairs = "lexmat --rows 2 --cols 1 --bound 9 --formulation angulo";
    assert_eq!(desk.json(&format!("count {pairs}"), 0)["derivations"], "45");
    let distinct = |found: Value| {
        found["solutions"]
            .as_array()
            .unwrap()
            .iter()
            .map(|one| one["matrix"].to_string())
            .collect::<std::collections::BTreeSet<_>>()
            .len()
    };
    assert_eq!(distinct(desk.json(&format!("solve {pairs} --best 99"), 0)), 45);
    assert_eq!(distinct(desk.json(&format!("sample {pairs} --samples 900"), 0)), 45);
    let sample = |seed: u8| desk.json(&format!("sample {SMALL} --samples 3 --seed {seed}"), 0);
    assert!(sample(1) == sample(1) && sample(1) != sample(2));
    assert_eq!(desk.json("sample lexmat --rows 3 --cols 1 --bound 1", 1)["solutions"], json!([]));
}

#[test]
fn hulls_are_written_tested_and_separated() {
    let (desk, model) = (Desk::new(), "lexmat --rows 2 --cols 1 --bound 2");
    for name in ["hull.ine", "hull.ext", "hull.lp"] {
        let counts = desk.json(&format!("hull {model} -o {name}"), 0);
        assert_eq!(
            json!([counts["dimension"], counts["vertices"], counts["facets"], counts["equations"]]),
            json!([2, 3, 3, 0])
        );
        assert_eq!(desk.json(&format!("hull {model} --against {name}"), 0)["status"], "equal");
        assert_eq!(
            desk.json(&format!("hull {model} --weak --against {name}"), 1)["status"],
            "invalid"
        );
    }
    let loose = desk
        .write("guess.lp", "st\n x_2_1 - x_1_1 >= 0.5\n x_2_1 <= 2\nend")
        .json(&format!("hull {model} --against guess.lp"), 1);
    assert_eq!(
        loose["inequality"],
        json!({"coefficients": {"x_1_1": "1", "x_2_1": "-1"}, "rhs": "-1"})
    );

    let inside = desk.write("p.csv", "1/4\n2\n").json("separate lexmat --bound 2 --point p.csv", 0);
    assert_eq!(
        inside["combination"],
        json!([{"weight": "3/4", "matrix": [[0], [2]]}, {"weight": "1/4", "matrix": [[1], [2]]}])
    );
    assert_eq!(
        desk.write("p.csv", "name,value\nmoney,15\n").json("separate model.json --point p.csv", 1)
            ["status"],
        "outside"
    );
    desk.write("p.csv", "money,lots\ncooking,2\n").refuses(
        "separate model.json --point p.csv",
        2,
        "`money` has no number",
    );
    desk.write("p.csv", "money,1\nmoeny,2\n").refuses(
        "separate model.json --point p.csv",
        2,
        "line 2: the model has no variable `moeny`",
    );
}

#[test]
fn side_constraints_bring_their_own_objective_and_variables() {
    let desk = Desk::new();
    desk.write("side.lp", "Maximize\n x_2_1 + spare\nSubject To\n 2 x_2_1 + 3 spare <= 7\nEnd");
    let pairs = "lexmat --rows 2 --cols 1 --bound 5";
    let found = desk.json(&format!("solve {pairs} --subject-to side.lp"), 0);
    assert!(
        (found["bound"].as_f64().unwrap() - 10.0 / 3.0).abs() < 1e-12
            && found["matrix"][1][0] == 3
            && found["variables"]["spare"].as_f64() > Some(0.3)
    );
    assert_eq!(
        desk.json(&format!("solve {pairs} --subject-to side.lp --relax"), 0)["objective"].as_f64(),
        Some(3.5)
    );
    desk.refuses(&format!("solve {SMALL} --subject-to side.lp"), 2, "opposite");
    assert_eq!(
        desk.json(&format!("solve {SMALL} --subject-to budget.lp --time-limit 0"), 3)["status"],
        "limit"
    );

    let kept = desk.run(&format!("export {SMALL} --into side.lp -o both.lp"));
    assert!(
        kept.stderr.contains("--add-costs")
            && desk
                .read("both.lp")
                .starts_with("Maximize\n objective_n0: + x_2_1 + spare\nSubject To")
    );
}

#[test]
fn names_stay_text_in_csv_and_latex() {
    let desk = Desk::new();
    desk.write(
        "a_&%.json",
        r#"{"root": "r", "arcs": [{"head": "r", "adds": {"=1+1": 2, "a,\"b": -3}}]}"#,
    );
    desk.json("solve a_&%.json -o point.csv", 0);
    assert_eq!(desk.read("point.csv"), "'=1+1,2\n\"a,\"\"b\",-3\n");
    assert_eq!(desk.json("separate a_&%.json --point point.csv", 0)["status"], "inside");
    desk.json("compare a_&%.json -o results", 0);
    assert!(
        desk.read("results/results.tex").contains(r"a\_\&\%.json & sweep")
            && desk.read("results/time.svg").contains("a_&amp;%.json")
    );
}

#[test]
fn compare_runs_every_method_and_goes_on_past_a_limit() {
    let desk = Desk::new();
    let found = desk.json("compare lexmat --rows 3,4 --cols 2 --bound 3 --family uniform,opposed,ties,nearly-full,decimal --seed 5 -o results", 0);
    let rows = found["rows"].as_array().unwrap();
    assert!(
        rows.len() == 9 * 9 + 7
            && rows
                .iter()
                .all(|row| row["status"] == "optimal" && row["seconds"].as_f64() > Some(0.0))
    );
    assert!(rows.iter().any(|row| row["lp_gap"].as_f64() > Some(0.01)) && found["seed"] == 5);
    assert_eq!(desk.read("results/results.csv").lines().count(), rows.len() + 1);
    assert_eq!(
        desk.json("solve lexmat --costs results/costs/uniform-3x2-u3.csv --bound 3", 0)["objective"],
        rows[0]["objective"]
    );

    let large = desk.json(
        "compare lexmat --rows 150 --cols 8 --bound 60 --max-memory 100M --method-limit 1",
        0,
    );
    let status = |method: &str| {
        large["rows"].as_array().unwrap().iter().find(|row| row["method"] == method).unwrap()["status"].clone()
    };
    assert_eq!(
        [status("tuned"), status("sweep-angulo"), status("mip-weighted-sum")],
        ["optimal", "limit", "skipped"]
    );
}

#[test]
fn compare_does_not_accept_a_solution_that_only_floats_take_for_optimal() {
    let desk = Desk::new();
    let model = include_str!("../cases/side/close-values.json");
    let run = desk.write("close.json", model).run("compare close.json --json");
    let found: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    let [sweep, lp] = [0, 1].map(|row| &found["rows"][row]["objective"]);
    assert_eq!(sweep.to_string(), "3000000000000000017");
    // Which of the close solutions it finds is up to the solver.
    assert_eq!((run.code, &found["agree"]), (i32::from(sweep != lp), &(sweep == lp).into()));
    assert_eq!(run.stderr.contains("floats may be too coarse"), sweep != lp);

    desk.write("huge.json", model.replace("1000000000000000799", "1e400"));
    assert_eq!(desk.json("compare huge.json", 0)["rows"][1]["status"], "skipped");
}
