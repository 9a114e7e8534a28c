//! Exported files in six solvers. `python3` must have highspy, pyscipopt, gurobipy and cplex.

use std::process::Command;

use hyperdp_core::linear::LinearModel;
use hyperdp_core::{Objective, Oracle, Sense};
use hyperdp_lexmat::{Family, Lexmat, Recurrence};
use hyperdp_orbitope::{Kind, Orbitope};
use serde_json::{Value, json};

use crate::Desk;

/// Checks every solver's optimum on `stem.lp` and `stem.mps`, and returns the values that each found.
fn solved(desk: &Desk, cases: &[(String, Sense, Option<f64>)]) -> Vec<Vec<Value>> {
    let files =
        cases.iter().flat_map(|case| ["lp", "mps"].map(|format| format!("{}.{format}", case.0)));
    let run = desk.finish(
        Command::new("python3")
            .arg(crate::root().join("hyperdp-cli/tests/cli/solvers.py"))
            .args(files),
    );
    assert_eq!(run.code, 0, "{}", run.stderr);
    let all: Value = serde_json::from_str(&run.stdout).unwrap();
    let of_case = |(stem, sense, expected): &(String, Sense, Option<f64>)| {
        let mut values = Vec::new();
        for (format, sign) in [("lp", 1.0), ("mps", sense.sign().to_f64())] {
            let solvers = all[format!("{stem}.{format}")].as_object().unwrap();
            assert!(solvers.len() >= 4);
            for (solver, found) in solvers {
                let gap = found[0].as_f64().zip(*expected).map(|(found, expected)| {
                    (sign * found - expected).abs() / expected.abs().max(1.0)
                });
                assert!(
                    gap.map_or(found.is_null() && expected.is_none(), |gap| gap < 1e-7),
                    "{stem}.{format} in {solver}: {} for {expected:?}",
                    found[0]
                );
                values.extend(expected.map(|_| found[1].clone()));
            }
        }
        values
    };
    cases.iter().map(of_case).collect()
}

#[test]
#[ignore = "needs the six solvers"]
fn every_formulation_has_the_optimum_of_its_dynamic_program_at_a_vertex_that_decodes() {
    let mut models: Vec<(Box<dyn Oracle>, usize, usize)> = Vec::new();
    for (rows, cols, bound) in [(4, 2, 7), (6, 3, 3), (5, 3, 1), (6, 2, 2), (3, 1, 1), (2, 2, 0)] {
        for (recurrence, variant) in
            [Recurrence::Angulo, Recurrence::Doubling, Recurrence::Binarized]
                .into_iter()
                .flat_map(|r| [(r, false), (r, true)])
        {
            let lexmat = Lexmat::new(rows, cols, bound)
                .unwrap()
                .weak(variant)
                .decreasing(variant)
                .with_recurrence(recurrence);
            models.extend(lexmat.map(|lexmat| (Box::new(lexmat) as _, rows, cols)));
        }
    }
    for (kind, strict) in [
        (Kind::Full, false),
        (Kind::Full, true),
        (Kind::Packing, false),
        (Kind::Partitioning, false),
    ] {
        models.push((Box::new(Orbitope::new(kind, 5, 4).unwrap().strict(strict)), 5, 4));
    }
    let desk = Desk::new();
    for (model, rows, cols) in &models {
        let graph = model.hypergraph().unwrap();
        let objective = |seed: usize| {
            let costs = [Family::Uniform, Family::Opposed, Family::Decimal][seed % 3]
                .costs(*rows, *cols, seed as u64)
                .unwrap();
            Objective::new([Sense::Minimize, Sense::Maximize][seed % 2], costs)
        };
        let case = |seed: usize| {
            ["lp", "mps"].into_iter().for_each(|format| {
                graph.export(&objective(seed), desk.path(&format!("{seed}.{format}"))).unwrap()
            });
            (
                seed.to_string(),
                objective(seed).sense(),
                model.solve(&objective(seed)).unwrap().map(|best| best.objective.to_f64()),
            )
        };
        let cases: Vec<_> = (0..12).map(case).collect();
        for (seed, found) in solved(&desk, &cases).into_iter().enumerate() {
            let formulation = graph.formulation(&objective(seed)).unwrap();
            for values in found {
                let value = |column| {
                    values[formulation.column_name(column).as_str()].as_f64().unwrap_or(0.0)
                };
                let flows: Vec<f64> =
                    (rows * cols..formulation.column_count()).map(value).collect();
                let decoded =
                    graph.evaluate(graph.decode(&flows).unwrap(), &objective(seed)).unwrap();
                assert!(
                    model.contains(&decoded.point) == Some(true)
                        && Some(decoded.objective.to_f64()) == cases[seed].2
                );
                assert!(
                    decoded
                        .point
                        .iter()
                        .enumerate()
                        .all(|(column, &entry)| (value(column) - entry as f64).abs() < 1e-6)
                );
            }
        }
    }
}

#[test]
#[ignore = "needs the six solvers"]
fn hostile_names_merged_models_and_rivals_solve_as_hyperdp_solves_them() {
    let desk = Desk::new();
    let long = "long".repeat(80);
    let names = [
        "st",
        "End",
        "free",
        "a b",
        "a_b",
        "x[1]",
        "-",
        "1st",
        "e1",
        "inflow",
        "nan",
        "é",
        "",
        "y_1",
        "RHS",
        "a\nb",
        "objective_n0",
        "bounds",
        "e",
        "E2x",
        "ee",
        "eps",
        "sos1",
        "SOS2",
        "pwl",
        "PWLObj",
        "gencons",
        "scenario",
        "subjectto",
        "lazy",
        "minimum",
        "delayed",
        "Constant",
        "Rg1",
        "OBJ",
        "infinity",
        "multi-objectives",
        "MARKER",
        "LAZYCONS",
        "USERCUTS",
        "OBJNAME",
        "GENCONS",
        "SCENARIOS",
        "ENDATA",
        &long,
    ];
    let mut arcs = vec![
        json!({"head": "root", "tails": names.iter().chain(&names[..2]).collect::<Vec<_>>(), "cost": 0.5}),
    ];
    arcs.extend(names.iter().flat_map(|name| {
        [
            json!({"head": name, "adds": {*name: -2}, "name": name}),
            json!({"head": name, "cost": 3, "name": "w"}),
        ]
    }));
    let objective: serde_json::Map<_, _> =
        names.iter().zip(-9..).map(|(name, cost)| (name.to_string(), json!(cost))).collect();
    desk.write(
        "names.json",
        json!({"root": "root", "arcs": arcs, "objective": objective}).to_string(),
    );
    desk.write("own.lp", "Maximize\n 3 x_2_1 - y_1 + 2 k#1 + 7.5\nSubject To\n -2 <= x_1_1 + 2 x_6_1 - y_1 + 3 k#1 <= 6.5\nBounds\n -1 <= y_1 <= 0.25\n unused free\nGeneral\n k#1\nEnd");
    desk.write("meal.lp", "Subject To\n 2 cooking <= 5\nEnd");

    let small = "lexmat --costs costs.csv --bound 3";
    let mut cases = Vec::new();
    for (model, export, solve) in [
        ("names.json", "", ""),
        ("names.json --maximize", "--integer", ""),
        (small, "--formulation big-m", ""),
        (&format!("{small} --maximize --weak"), "--formulation weighted-sum", ""),
        (small, "--into budget.lp", "--subject-to budget.lp --relax"),
        (
            &format!("{small} --formulation angulo"),
            "--into budget.lp --integer",
            "--subject-to budget.lp",
        ),
        (
            &format!("{small} --maximize"),
            "--into own.lp --integer --add-costs",
            "--subject-to own.lp",
        ),
        ("model.json", "--into meal.lp --integer", "--subject-to meal.lp"),
    ] {
        let stem = format!("case{}", cases.len());
        ["lp", "mps"].into_iter().for_each(|format| {
            _ = desk.json(&format!("export {model} {export} -o {stem}.{format}"), 0)
        });
        let sense = if model.contains("--maximize") { Sense::Maximize } else { Sense::Minimize };
        cases.push((
            stem,
            sense,
            desk.json(&format!("solve {model} {solve}"), 0)["objective"].as_f64(),
        ));
    }
    assert!(solved(&desk, &cases).iter().all(|found| found.len() == 12));
}

#[test]
#[ignore = "needs the six solvers"]
fn exported_blocks_have_the_optimum_that_the_search_proves() {
    use rand::{RngExt, SeedableRng};

    let (desk, random) =
        (crate::linked::cases("linked"), &mut rand_chacha::ChaCha8Rng::seed_from_u64(0));
    let mut cases = Vec::new();
    for round in 0..60 {
        let block = |_| {
            let arc = |at: usize| {
                let (head, tails) = if at < 2 {
                    ("top", vec!["low"; random.random_range(0..3)])
                } else {
                    ("low", Vec::new())
                };
                json!({"head": head, "tails": tails, "cost": random.random_range(1..20), "adds": {["A", "B"][at % 2]: random.random_range(0..4)}})
            };
            let model = json!({"root": "top", "arcs": (0..5).map(arc).collect::<Value>()});
            let copies = [
                json!(1),
                json!(2),
                json!([0, 1]),
                json!([1, 4]),
                json!([0, null]),
                json!([2, null]),
            ];
            json!({"model": model, "copies": copies[random.random_range(0..6)], "hull": random.random_bool(0.3)})
        };
        desk.write(
            "blocks.json",
            json!({"blocks": (0..1 + round % 3).map(block).collect::<Value>()}).to_string(),
        );
        let [a, b] = [(); 2].map(|()| random.random_range(0..15));
        desk.write(
            "rows.lp",
            format!(
                "min\n 9 z\nst\n A + z >= {a}\n 2 A - 3 B <= {b}\n A + B <= 30\nGeneral\n A z\nEnd"
            ),
        );
        let found: Value =
            serde_json::from_str(&desk.run("solve blocks.json --subject-to rows.lp --json").stdout)
                .unwrap();
        for format in ["lp", "mps"] {
            let reduce = if round % 2 == 0 { "--reduce" } else { "" };
            desk.json(
                &format!(
                    "export blocks.json --into rows.lp --integer {reduce} -o b{round}.{format}"
                ),
                0,
            );
        }
        cases.push((format!("b{round}"), Sense::Minimize, found["objective"].as_f64()));
    }
    assert!(solved(&desk, &cases).iter().filter(|values| !values.is_empty()).count() > 40);
}
