//! The tuned path beside plain loops.

use hyperdp_core::{Number, Objective};
use hyperdp_lexmat::{Family, Lexmat};

use crate::{heading, on_threads, plain, timed};

pub(crate) fn against_plain_loops() {
    heading(&["Case", "Plain loops", "Tuned path", "Ratio"]);
    for (rows, bound, weak) in [(1000, 1000, false), (200, 60, false), (1000, 1, true)] {
        let costs = Family::Uniform.costs(rows, 16, 1).unwrap();
        let integers: Vec<i64> = costs.iter().map(|cost| cost.to_i64().unwrap()).collect();
        let (slow, expected) = timed(1, || plain::minimum(&integers, rows, bound, weak));
        let (lexmat, objective) =
            (Lexmat::new(rows, 16, bound as u64).unwrap().weak(weak), Objective::minimize(costs));
        let (fast, best) =
            on_threads(2, || timed(5, || lexmat.solve(&objective).unwrap().unwrap()));
        assert_eq!(best.objective, expected);
        let order = if weak { ", weak" } else { "" };
        println!(
            "| {rows}×16, bound {bound}{order} | {slow:.1} s | {fast:.4} s | {:.0} |",
            slow / fast
        );
    }
}

/// Prints the library's time on a plain CSV file, as JSON.
pub(crate) fn measure(file: &str, bound: u64) {
    let text = std::fs::read_to_string(file).unwrap();
    let costs: Vec<Number> = text
        .split([',', '\n', '\r'])
        .filter(|cell| !cell.is_empty())
        .map(|cell| cell.parse().unwrap())
        .collect();
    let rows = text.lines().count();
    let (lexmat, objective) =
        (Lexmat::new(rows, costs.len() / rows, bound).unwrap(), Objective::minimize(costs));
    let (seconds, best) = timed(15, || lexmat.solve(&objective).unwrap().unwrap());
    println!("{}", serde_json::json!({"seconds": seconds, "objective": best.objective.to_f64()}));
}
