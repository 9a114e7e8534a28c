//! The command, given formulations that are wrong on purpose.

use clap::Parser;
use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Error, Formulation, Number};
use hyperdp_mip::solve_linear;

use super::compare_with;
use super::linear::FlowSolver;
use crate::args::{Cli, Verb};

/// The variables `x` and `y` are columns 0 and 1. The best solution is `a`, `c`: 1000000001.
const MODEL: &str = r#"{"root": "top", "variables": ["x", "y"], "objective": {"x": 1}, "arcs": [
    {"head": "top", "tails": ["rest"], "name": "a", "cost": 1000000002, "adds": {"y": 1}},
    {"head": "top", "tails": [], "name": "b", "cost": 1000000002},
    {"head": "rest", "tails": [], "name": "c", "cost": -2, "adds": {"x": 1}},
    {"head": "rest", "tails": [], "name": "d", "cost": 5}]}"#;

/// The exit code, `agree`, and the LP's status, objective and note.
fn outcome(solver: FlowSolver<'_>) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    std::fs::write(&path, MODEL).unwrap();
    let Verb::Compare(args) = Cli::parse_from(["hyperdp", "compare", path.to_str().unwrap()]).verb
    else {
        unreachable!("the verb is compare")
    };
    let report = compare_with(&args, None, solver).unwrap();
    let (agree, lp) = (&report.json["agree"], &report.json["rows"][1]);
    format!("{} {agree} {} {} {}", report.exit as u8, lp["status"], lp["objective"], lp["note"])
        .replace('"', "")
        .replace(hyperdp_mip::SOLVER, "the solver")
}

fn damaged(damage: impl Fn(&mut LinearSystem)) -> String {
    outcome(&|formulation: &Formulation<'_>| {
        let mut system = LinearSystem::from_model(formulation)?;
        damage(&mut system);
        solve_linear(&system)
    })
}

fn arc(system: &LinearSystem, label: &str) -> usize {
    system.column_names().iter().rposition(|name| name.ends_with(label)).unwrap()
}

/// Multiplies an arc's entries in some rows. The two states' rows come before the variables'.
fn scale(system: &mut LinearSystem, label: &str, rows: std::ops::Range<usize>, factor: i32) {
    let column = arc(system, label);
    for (row, value) in system.column_terms(column).to_vec() {
        if rows.contains(&row) {
            system.add_term(row, column, value * Number::from(factor - 1));
        }
    }
}

#[test]
fn a_sound_formulation_agrees() {
    assert_eq!(damaged(|_| {}), "0 true optimal 1000000001 null");
}

#[test]
fn a_doubled_projection_fails_even_where_it_costs_nothing() {
    assert_eq!(
        damaged(|system| scale(system, "a", 2..4, 2)),
        "1 false failed null the solver gives y = 2, but its flows give 1"
    );
}

#[test]
fn a_dropped_tail_fails() {
    let found = damaged(|system| {
        scale(system, "a", 0..1, 0);
        let other = arc(system, "b");
        system.columns_mut()[other].cost += Number::ONE;
    });
    assert!(found.starts_with("1 false failed null flow is not conserved at rest"), "{found}");
}

#[test]
fn an_arc_left_out_of_the_flow_rows_disagrees() {
    assert_eq!(damaged(|system| scale(system, "c", 0..2, 0)), "1 false unbounded null null");
    // The next best solution is worse by a part in a billion.
    assert_eq!(damaged(|system| scale(system, "a", 0..2, 0)), "1 false optimal 1000000002 null");
    let both = |system: &mut _| ["a", "b"].into_iter().for_each(|arc| scale(system, arc, 0..2, 0));
    assert_eq!(damaged(both), "1 false infeasible null null");
}

#[test]
fn a_wrong_cost_fails_though_the_solution_is_right() {
    assert_eq!(
        damaged(|system| system.columns_mut()[1].cost = Number::from(-1000000)),
        "1 false failed null the solver gives the objective 999000001, but its flows are worth 1000000001"
    );
}

#[test]
fn a_solver_that_fails_is_not_one_that_meets_a_limit() {
    assert_eq!(
        outcome(&|_| Err(Error::Numerical("singular".into()))),
        "3 true failed null singular"
    );
    assert_eq!(outcome(&|_| Err(Error::TimeLimit)), "0 true limit null the time limit was reached");
}
