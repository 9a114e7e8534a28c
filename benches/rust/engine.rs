//! The generic engine and the checkers, each beside a step that it should keep pace with.

use std::process::Command;

use hyperdp_core::linear::{LinearModel, LinearSystem};
use hyperdp_core::{Number, Sense};
use hyperdp_lexmat::{Lexmat, Recurrence};
use hyperdp_polyhedra::{Description, Integrality, Method};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{heading, timed};

/// Knapsacks with ten times the items, each in a process of its own.
pub(crate) fn scaling() {
    let (folder, random) = (tempfile::tempdir().unwrap(), &mut ChaCha8Rng::seed_from_u64(1));
    heading(&["Knapsack", "Arcs", "Compile and solve", "Peak memory", "Ratios to the row above"]);
    let mut before: Option<[f64; 3]> = None;
    for items in [130, 1130, 11_130] {
        let file = folder.path().join("knapsack");
        let lines = (0..items).map(|_| {
            format!("\n{} {}", random.random_range(1..1000), random.random_range(1..1000))
        });
        std::fs::write(&file, format!("{items} 5000{}", lines.collect::<String>())).unwrap();
        let run = |_| {
            let output = Command::new(std::env::current_exe().unwrap())
                .args(["knapsack", "hyperdp"])
                .arg(&file)
                .output()
                .unwrap();
            let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
            ["arcs", "seconds", "megabytes"].map(|key| result[key].as_f64().unwrap())
        };
        let now @ [arcs, seconds, megabytes] =
            (0..3).map(run).min_by(|a, b| a[1].total_cmp(&b[1])).unwrap();
        let ratios = before.replace(now).map(|[a, s, m]| {
            format!("arcs {:.1}, time {:.1}, memory {:.1}", arcs / a, seconds / s, megabytes / m)
        });
        println!(
            "| {items} items | {arcs} | {seconds:.3} s | {megabytes:.0} MB | {} |",
            ratios.unwrap_or_default()
        );
    }
}

pub(crate) fn tags() {
    let lexmat = Lexmat::new(100, 10, 60).unwrap().with_recurrence(Recurrence::Doubling).unwrap();
    let (compiling, graph) = timed(3, || lexmat.compile().unwrap());
    let (checking, check) = timed(3, || graph.check().unwrap());
    assert!(check.passed());
    heading(&["lexmat 100×10, bound 60", "Compile", "Check the tags", "Ratio"]);
    println!(
        "| {} arcs | {compiling:.3} s | {checking:.3} s | {:.2} |",
        graph.arc_count(),
        checking / compiling
    );
}

/// A million columns, renamed and shuffled, with half of the rows negated.
pub(crate) fn recognition() {
    let graph = Lexmat::new(52, 7, 30)
        .unwrap()
        .with_recurrence(Recurrence::Doubling)
        .unwrap()
        .compile()
        .unwrap();
    let (folder, random) = (tempfile::tempdir().unwrap(), &mut ChaCha8Rng::seed_from_u64(1));
    heading(&["Disguised export", "Columns", "Read", "Prove integral", "Ratio"]);
    for (name, integer) in [("flows.lp", false), ("flows.mps", false), ("integer.mps", true)] {
        let formulation = graph.formulation(&Sense::Minimize.into()).unwrap();
        let original = LinearSystem::from_model(&if integer {
            formulation.integer().unwrap()
        } else {
            formulation
        })
        .unwrap();
        let mut shuffled = |count: usize| {
            let mut order: Vec<usize> = (0..count).collect();
            order.shuffle(random);
            order
        };
        let (columns, rows) = (shuffled(original.column_count()), shuffled(original.row_count()));
        let (mut disguised, mut places, terms) =
            (LinearSystem::default(), vec![0; columns.len()], original.row_terms());
        for (place, &column) in columns.iter().enumerate() {
            places[column] = disguised.add_column(format!("c{place}"), original.column(column));
        }
        for (place, &row) in rows.iter().enumerate() {
            let sign = Number::from(if place % 2 == 0 { 1 } else { -1 });
            let terms = terms[row].iter().map(|(column, value)| (places[*column], value * &sign));
            disguised.add_row(
                format!("r{place}"),
                original.row(row).solve_for(&sign, &Number::ZERO),
                terms,
            );
        }
        disguised.write(folder.path().join(name)).unwrap();
        let (reading, description) =
            timed(2, || Description::read(folder.path().join(name)).unwrap());
        let (proving, verdict) = timed(2, || description.check(0).unwrap());
        assert_eq!((verdict.status, verdict.method), (Integrality::Integral, Method::Flow));
        println!(
            "| {name} | {} | {reading:.2} s | {proving:.2} s | {:.2} |",
            columns.len(),
            proving / reading
        );
    }
}

/// Prints the time that testing a file's matrix takes, without reading it.
pub(crate) fn unimodular(file: &str) {
    let Ok(Description::System(system)) = Description::read(file) else {
        panic!("{file} is no system")
    };
    let (seconds, answer) = timed(5, || hyperdp_polyhedra::unimodular(&system).unwrap());
    let is_unimodular = matches!(answer, hyperdp_polyhedra::Unimodularity::Yes(_));
    println!("{}", serde_json::json!({"seconds": seconds, "unimodular": is_unimodular}));
}

/// Prints the time that solving a model file again takes, with its costs as floats.
pub(crate) fn again(file: &str) {
    let (graph, objective) = hyperdp_core::Hypergraph::load(file).unwrap();
    let costs =
        Vec::from_iter(objective.costs_for(graph.variables()).unwrap().iter().map(Number::to_f64));
    let mut solver = hyperdp_core::Solver::new(&graph).unwrap();
    println!("{}", timed(50, || solver.solve(objective.sense(), &costs).unwrap()).0);
}
