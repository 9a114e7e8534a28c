//! Numbers that no decimal can hold.

use hyperdp_core::Number;
use serde_json::{Value, json};

use crate::Desk;
use crate::linked::cases;

fn number(value: &Value) -> Number {
    value.as_str().map_or_else(|| value.to_string(), String::from).parse().unwrap()
}

#[test]
fn a_rounded_result_comes_with_its_fractions() {
    let desk = cases("meaning");
    let thirds = "solve pick.json --subject-to thirds.lp --relax";
    let found = desk.json(thirds, 0);
    assert_eq!(
        found["fractions"],
        json!({"objective": "2/3", "bound": "2/3", "variables": {"x": "2/3"}, "duals": {"c": "1/3"}})
    );
    assert_eq!(found["objective"].as_f64(), Some(2.0 / 3.0));
    let plans = found["blocks"][0]["solutions"].as_array().unwrap();
    assert_eq!(plans.iter().map(|plan| number(&plan["fractions"]["copies"])).sum::<Number>(), 1);
    assert!(desk.run(thirds).stdout.contains("objective: 2/3\nbound: 2/3\n"));
    assert_eq!(desk.json("solve pick.json --subject-to thirds.lp", 0).get("fractions"), None);

    let large = desk.json("solve pick.json --subject-to large-thirds.lp", 0);
    let exact = "300000000000000002/3";
    assert_eq!(
        large["fractions"],
        json!({"objective": exact, "bound": exact, "variables": {"z": exact}})
    );
    assert!(large["objective"].to_string().starts_with("100000000000000000.6666"));
}

#[test]
fn fractions_repeat_the_amounts_that_needed_no_rounding() {
    let desk = Desk::new();
    desk.write("c.csv", "1.5\n0\n").write("side.lp", "st\n c: 3 x_1_1 >= 1\n d: x_2_1 >= 2\nend");
    let found = desk.json("solve lexmat --costs c.csv --bound 2 --subject-to side.lp --relax", 0);
    assert_eq!(found["fractions"]["objective"], "1/2");
    assert_eq!(found["fractions"]["matrix"], json!([["1/3"], ["2"]]));
}

#[test]
fn a_rounded_bound_is_still_a_bound() {
    let desk = cases("meaning");
    for (sense, relation, side) in [("--minimize", ">=", -1), ("--maximize", "<=", 1)] {
        for sevenths in 1..7 {
            desk.write("side.lp", format!("st\n c: 7 x {relation} {sevenths}\nend"));
            desk.write("blocks.json", r#"{"blocks": [{"model": "pick.json"}]}"#);
            for model in ["pick.json", "blocks.json"] {
                let found =
                    desk.json(&format!("solve {model} --subject-to side.lp --relax {sense}"), 0);
                assert_eq!(found["fractions"]["bound"], format!("{sevenths}/7"));
                let error = number(&found["bound"]) - number(&found["fractions"]["bound"]);
                assert!(error.signum() == side && error.abs().to_f64() < 1e-15, "{found}");
            }
        }
    }
}

#[test]
fn every_verb_gives_a_fractional_objective_exactly() {
    let desk = Desk::new();
    let exact = "-30000000000000000000001/3";
    desk.write(
        "one.json",
        json!({"root": "r", "arcs": [{"head": "r", "cost": exact}]}).to_string(),
    );
    for (command, pointer) in [
        ("solve one.json", ""),
        ("solve one.json --best 2", "/solutions/0"),
        ("sample one.json", "/solutions/0"),
        ("compare one.json -o results", "/rows/0"),
    ] {
        let found = desk.json(command, 0);
        let found = found.pointer(pointer).unwrap();
        assert_eq!(found["fractions"]["objective"], exact, "{command}");
        assert!(found["objective"].to_string().starts_with("-10000000000000000000000.3333"));
        assert!(desk.run(command).stdout.contains(exact), "{command}");
    }
    assert!(desk.read("results/results.csv").contains(&format!(",{exact},")));
}

#[test]
fn a_start_is_taken_from_its_fractions() {
    let desk = cases("meaning");
    desk.write("hull.json", r#"{"blocks": [{"model": "pick.json", "hull": true}]}"#);
    let solve = "solve hull.json --subject-to thirds.lp";
    let found = desk.json(&format!("{solve} -o start.csv"), 0);
    assert_eq!(desk.read("start.csv"), "x,2/3\n");
    desk.write("start.json", found.to_string());
    for start in ["start.json", "start.csv"] {
        let run = desk.run(&format!("{solve} --start {start}"));
        assert!(run.stdout.contains("objective: 2/3") && run.stderr.is_empty(), "{}", run.stderr);
    }
    desk.write("bad.json", r#"{"variables": {"x": 1}, "fractions": {"variables": {"x": "1/0"}}}"#);
    desk.refuses(&format!("{solve} --start bad.json"), 2, "`x`: `1/0` divides by zero");
}
