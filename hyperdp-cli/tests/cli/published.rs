//! Known answers for the instances in `../shared/data`, beside the checkout.

use std::fs;

use hyperdp_core::Hypergraph;

use crate::{Desk, root};

/// Each row of a folder's answers, with its file copied to the desk.
fn answers(desk: &Desk, folder: &str) -> Vec<Vec<String>> {
    let folder = root().join("../shared/data").join(folder);
    let text = fs::read_to_string(folder.join("answers.csv"))
        .expect("the public instances must be beside the checkout");
    let rows: Vec<Vec<String>> =
        text.lines().skip(1).map(|row| row.split(',').map(String::from).collect()).collect();
    rows.iter().for_each(|row| _ = desk.write(&row[0], fs::read(folder.join(&row[0])).unwrap()));
    assert!(!rows.is_empty());
    rows
}

#[test]
#[ignore = "needs the public instances"]
fn every_lexmat_answer() {
    let desk = Desk::new();
    for row in answers(&desk, "lexmat") {
        let order = if row[2] == "weak" { "--weak" } else { "" };
        let engines =
            ["", "--engine sweep --formulation doubling", "--engine sweep --formulation angulo"];
        for (sense, expected) in ["", "--maximize"]
            .into_iter()
            .zip(&row[3..])
            .filter(|(_, expected)| !expected.is_empty())
        {
            for engine in &engines[..if desk.read(&row[0]).lines().count() > 40 { 1 } else { 3 }] {
                let arguments = format!(
                    "solve lexmat --costs {} --bound {} {order} {sense} {engine}",
                    row[0], row[1]
                );
                let found = desk.json(&arguments, i32::from(expected == "infeasible"));
                assert_eq!(
                    found["objective"].to_string(),
                    expected.replace("infeasible", "null"),
                    "{arguments}"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs the public instances"]
fn every_forest_answer() {
    let desk = Desk::new();
    let is_near =
        |found: f64, expected: &str| (found - expected.parse::<f64>().unwrap()).abs() < 1e-7;
    for row in answers(&desk, "forests") {
        let check = serde_json::from_str::<serde_json::Value>(
            &desk.run(&format!("check {} --json", row[0])).stdout,
        )
        .unwrap();
        assert_eq!([check["states"].to_string(), check["arcs"].to_string()], row[1..3]);
        assert_eq!(desk.json(&format!("count {}", row[0]), 0)["derivations"], row[3]);
        assert!(is_near(
            desk.json(&format!("solve {}", row[0]), 0)["objective"].as_f64().unwrap(),
            &row[4]
        ));
        let (graph, objective) = Hypergraph::load(desk.path(&row[0])).unwrap();
        assert!(is_near(graph.expectations(&objective).unwrap().unwrap().log_total, &row[5]));
        let best = desk.json(&format!("solve {} --best 5", row[0]), 0)["solutions"]
            .as_array()
            .unwrap()
            .clone();
        assert_eq!(best.len(), row[6].split(' ').count());
        assert!(
            best.iter()
                .zip(row[6].split(' '))
                .all(|(found, expected)| is_near(found["objective"].as_f64().unwrap(), expected))
        );
    }
}

#[test]
#[ignore = "needs the public instances"]
fn every_matrix_answer() {
    let desk = Desk::new();
    for row in answers(&desk, "matrices") {
        let found = desk.json(&format!("check {} --unimodular", row[0]), i32::from(row[1] == "no"));
        let is_network = found["pieces"]
            .as_array()
            .is_some_and(|all| all.len() == 1 && all[0]["kind"] == "network");
        assert_eq!(is_network, row[0].starts_with("network"), "{row:?}");
    }
}

#[test]
#[ignore = "needs GNU time, and takes some seconds"]
fn a_large_table_stays_under_its_memory_limit() {
    let desk = Desk::new();
    let costs = hyperdp_lexmat::Family::Uniform.costs(2000, 64, 1).unwrap();
    desk.write(
        "large.csv",
        costs
            .chunks(64)
            .map(|row| format!("{row:?}\n").replace(['[', ']'], ""))
            .collect::<String>(),
    );
    let run = desk.shell("env time -f %M hyperdp solve lexmat --costs large.csv --bound 2000 --max-memory 768M -o best.csv");
    assert!(
        run.code == 0 && run.stderr.trim().parse::<u64>().unwrap() < 768 << 10,
        "{}",
        run.stderr
    );
}
