//! LP and MPS files as dynamic programs.

use std::fs;

use serde_json::json;

use crate::{Desk, root};

#[test]
fn a_system_is_counted_ranked_sampled_and_exported() {
    let desk = Desk::new();
    // Of the 81 assignments, 42 fit: 12 in two bins, whose third may be open too, and 30 in three.
    assert_eq!(desk.json("count packing.lp", 0)["derivations"], "54");
    let ranked = desk.json("solve packing.lp --best 99", 0);
    let values = Vec::from_iter(
        ranked["solutions"].as_array().unwrap().iter().map(|own| own["objective"].as_i64()),
    );
    assert_eq!(values, [[Some(2); 12].as_slice(), &[Some(3); 42]].concat());
    let sampled = &desk.json("sample packing.lp --seed 4", 0)["solutions"][0];
    assert!(ranked["solutions"].as_array().unwrap().contains(sampled));
    desk.json("export packing.lp -o packing.json", 0);
    assert_eq!(desk.json("check packing.json", 0)["tags"], "valid");
    desk.json("export packing.lp -o flows.lp", 0);
    assert_eq!(desk.json("check flows.lp", 0)["status"], "integral");
    let relaxed = desk.json("solve flows.lp", 0);
    assert_eq!((&relaxed["objective"], &relaxed["method"]), (&json!(2), &json!("rows")));
    assert!(relaxed["note"].as_str().unwrap().contains("MIP solver"));
    desk.refuses("count flows.lp", 2, "is continuous");
    desk.write("open.lp", "Subject To\n x - y <= 1\nGeneral\n x y\nEnd").refuses(
        "count open.lp",
        2,
        "`x` is unbounded",
    );
}

#[test]
fn a_solution_says_its_method_and_its_blocks() {
    let desk = Desk::new();
    assert_eq!(desk.json("solve packing.lp --maximize", 0)["objective"], 3);
    assert_eq!(desk.json("solve packing.lp -o best.csv", 0)["method"], "sweep");
    let found = desk.json("solve packing.lp --blocks packing.dec --start best.csv", 0);
    assert_eq!((&found["objective"], &found["method"]), (&json!(2), &json!("blocks")));
    assert_eq!(found["blocks"][0]["rows"], json!([["bin1"], ["bin2"], ["bin3"]]));
    desk.write("best.json", found.to_string())
        .json("solve packing.lp --blocks packing.dec --start best.json", 0);
    let relaxed = desk.json("solve packing.lp --blocks packing.dec --relax --strategy solver", 0);
    assert_eq!((&relaxed["bound"], relaxed["duals"].as_object().unwrap().len()), (&json!(2), 4));
    desk.write("bad.dec", "NBLOCKS\n1\nBLOCK 1\nbin4").refuses(
        "solve packing.lp --blocks bad.dec",
        2,
        "bad.dec: line 4",
    );
    desk.refuses("solve model.json --blocks packing.dec", 2, "--blocks takes an LP or MPS file");
    desk.write("none.lp", desk.read("packing.lp").replace("- 10 y", "- 6 y"));
    ["", "--blocks packing.dec"]
        .iter()
        .for_each(|own| _ = desk.json(&format!("solve none.lp {own}"), 1));
}

#[test]
fn classes_are_listed_under_a_group() {
    let desk = Desk::new();
    let all = desk.json("hull triangle.lp --integer --classes", 0);
    assert_eq!((&all["group_order"], &all["facets"]), (&json!("24"), &json!(4)));
    assert_eq!(
        all["facet_classes"],
        json!([{"size": 4, "inequality": {"coefficients": {"a": "-1"}, "rhs": "0"}}])
    );
    assert_eq!(
        all["vertex_classes"],
        json!([{"size": 4, "point": {"a": "0", "b": "0", "c": "0"}}])
    );
    let with = |text: &str| desk.write("group.txt", text);
    assert_eq!(
        with("# a turn\n(a, b c)").json("hull triangle.lp --classes --group group.txt", 0)["group_order"],
        "3"
    );
    assert_eq!(desk.json("hull triangle.lp --classes --group variables", 0)["group_order"], "6");
    for (text, words) in [
        ("\n(a d)", "line 2: there is no variable `d`"),
        ("(a b", "not closed"),
        ("(a b)(b c)", "twice"),
        ("a b", "expected cycles"),
        ("", "no permutation"),
    ] {
        with(text).refuses("hull triangle.lp --classes --group group.txt", 2, words);
    }
    desk.refuses("hull triangle.lp --classes --group variable", 2, "`variables`");
    with("(a1 b1)").refuses("hull packing.lp --classes --group group.txt", 2, "no symmetry");
}

#[test]
#[ignore = "needs the public instances"]
fn every_compact_answer() {
    let (desk, folder) = (Desk::new(), root().join("../shared/data/compact"));
    let read = |name: &str| {
        fs::read_to_string(folder.join(name))
            .expect("the public instances must be beside the checkout")
    };
    for line in read("answers.csv").lines().skip(1) {
        let [file, dec, optimum, ..] = Vec::from_iter(line.split(','))[..] else {
            panic!("{line}")
        };
        desk.write(file, read(file));
        for blocks in ["", "--blocks own.dec"].into_iter().take(if dec.is_empty() { 1 } else { 2 })
        {
            if !dec.is_empty() {
                // One file says that it is presolved, though it names the original rows.
                desk.write("own.dec", read(dec).replace("PRESOLVED\n1", "PRESOLVED\n0"));
            }
            if file == "noswot.mps" {
                let found = desk.json(&format!("solve {file} {blocks} --time-limit 1"), 3);
                assert!(
                    found["bound"].as_f64().unwrap() <= -41.0
                        && found["objective"].as_f64().is_none_or(|own| own >= -41.0)
                );
            } else {
                let found = desk.json(&format!("solve {file} {blocks}"), 0);
                assert_eq!(
                    (found["objective"].to_string(), &found["method"]),
                    (optimum.into(), &json!("blocks"))
                );
            }
        }
    }
}
