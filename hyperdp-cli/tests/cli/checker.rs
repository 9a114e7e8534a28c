//! `check` and `hull` on linear systems and matrices.

use std::process::Command;

use serde_json::json;

use crate::linked::cases;
use crate::{Desk, root};

#[test]
fn every_verdict_says_why() {
    let desk = cases("checker");
    let interval = desk.json("check interval24.lp", 0);
    assert_eq!(interval["parts"][0]["pieces"][0]["arcs"].as_array().unwrap().len(), 21 + 24);
    assert_eq!(desk.json("check permutahedron8.ine", 0)["parts"][0]["vertices"], 40320);
    let empty = desk.json("check empty-by-rounding.lp", 1);
    assert_eq!(
        [&empty["conflict"], &empty["within_rounding"]],
        [&json!({"p": "-1/3", "q": "1"}), &json!(true)]
    );
    assert!(
        desk.run("check empty-by-rounding.lp")
            .stdout
            .contains("conflict by only 3.3333333333333334e-13")
    );
    desk.write(
        "low.lp",
        "st\n need: x + y >= 3\n other: x - y <= 9\nbounds\n x <= 1\n y <= 1\nend",
    );
    let low = desk.json("check low.lp", 1);
    assert_eq!(low["conflict"], json!({"need": "-1"}));
    assert_eq!(
        low["conflict_bounds"][1],
        json!({"variable": "y", "side": "upper", "multiplier": "1"})
    );
}

#[test]
fn a_variable_that_the_other_file_lacks_is_named() {
    let desk = Desk::new();
    desk.write("helper.lp", "st\n x <= 2\nbounds\n Constant = 1\nend");
    desk.write("plain.lp", "st\n x <= 2\nend").write("loose.lp", "st\n x <= 3\nend");
    for (files, notes) in
        [("helper.lp --against plain.lp", true), ("plain.lp --against loose.lp", false)]
    {
        let run = desk.run(&format!("hull {files}"));
        assert_eq!((run.code, run.stderr.contains("does not mention")), (1, notes));
    }
}

#[test]
fn a_matrix_is_tested_alone() {
    let desk = Desk::new();
    desk.write("odd.csv", "0,0,0,1\n1,1,0,0\n0,1,1,0\n1,0,1,1\n")
        .write("two.csv", "0,1,2\n1,1,0\n");
    let odd = desk.json("check odd.csv --unimodular", 1);
    assert_eq!(
        [&odd["submatrix"]["rows"], &odd["submatrix"]["columns"]],
        [&json!([2, 3, 4]), &json!([1, 2, 3])]
    );
    assert_eq!([&odd["status"], &odd["determinant"]], [&json!("not-unimodular"), &json!(2)]);
    assert_eq!(desk.json("check two.csv --unimodular", 1)["submatrix"]["rows"], json!([1]));
    desk.write("dense.txt", "2 3\n1 1 0\n0 -1 1\n");
    assert_eq!(desk.json("check dense.txt --unimodular", 0)["status"], "unimodular");
    desk.write("either.txt", "2 2\n1 0\n0 1\n");
    assert!(desk.run("check either.txt --unimodular").stderr.contains("line 1 is read as the"));
    desk.refuses("check model.json --unimodular", 2, "export this model first");
    desk.refuses("check odd.csv", 2, "--unimodular");
}

#[test]
fn a_formulation_is_projected_made_integer_and_compared() {
    let desk = Desk::new();
    desk.write("own.lp", "st\n x[1,2] + y + 2 z <= 1.5\ngeneral\n y\nend");
    let shadow = desk.run("hull own.lp --project x[1,2],y");
    assert!(
        shadow.stdout.ends_with("2 x[1,2] + 2 y <= 3\n")
            && shadow.stderr.contains("marks were ignored")
    );
    assert_eq!(
        desk.json("hull own.lp --project y --integer", 0)["description"],
        json!(["y >= 0", "y <= 1"])
    );
    desk.refuses("hull own.lp --project w*", 2, "--project: no variable matches `w*`");
    let gap = desk.json("hull triangle.lp --integer --against triangle.lp", 1);
    assert_eq!(
        gap["inequality"],
        json!({"coefficients": {"a": "1", "b": "1", "c": "1"}, "rhs": "1"})
    );
    desk.json("hull triangle.lp --integer -o stable.ine", 0);
    assert_eq!(desk.json("hull triangle.lp --integer --against stable.ine", 0)["status"], "equal");
    assert_eq!(desk.json("hull triangle.lp --against stable.ine", 1)["witness"]["a"], "1/2");
}

#[test]
#[ignore = "needs passagemath-cmr"]
fn unimodularity_agrees_with_cmr() {
    let script = root().join("hyperdp-cli/tests/cli/matrices.py");
    let run = Desk::new()
        .finish(Command::new("python3").arg(script).args([env!("CARGO_BIN_EXE_hyperdp"), "5000"]));
    assert_eq!(run.code, 0, "{}{}", run.stdout, run.stderr);
}
