//! The tuned path beside plain loops, and beside the machine's own rate.

use hyperdp_core::{Number, Objective, Sense};
use hyperdp_lexmat::{Family, Lexmat};
use rand::{RngExt, SeedableRng};

use crate::{heading, on_threads, plain, rate, timed};

pub(crate) fn against_plain_loops() {
    heading(&["Case", "Plain loops", "Tuned path", "Ratio", "Target"]);
    for (rows, bound, weak, target) in
        [(1000, 1000, false, 50), (200, 60, false, 500), (1000, 1, true, 80)]
    {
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
            "| {rows}×16, bound {bound}{order} | {slow:.1} s | {fast:.4} s | {:.0} | {target} |",
            slow / fast
        );
    }
}

pub(crate) fn against_the_machine() {
    const ROWS: usize = 2000;
    // Three triangular products' worth for each column, but one for the last and two for the first.
    // Reading the matrix back is timed, and earns no steps.
    let steps = (3 * 16 - 3) as f64 * (ROWS as f64).powi(3) / 6.0;
    let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let decimals: Vec<f64> = (0..ROWS * 16).map(|_| random.random_range(-100.0..100.0)).collect();
    let small = Objective::minimize((0..ROWS * 16).map(|_| random.random_range(-25..=25)));
    let lexmat = Lexmat::new(ROWS, 16, ROWS as u64).unwrap();
    heading(&[
        "2000×16, bound 2000",
        "Two threads",
        "Its rate",
        "Machine's rate",
        "Share",
        "One thread",
        "Speed-up",
    ]);
    for (name, objective, floats) in [
        (
            "f64 lanes, decimal costs",
            Objective::from_floats(Sense::Minimize, &decimals).unwrap(),
            true,
        ),
        ("i32 lanes, costs in ±25", small, false),
    ] {
        let solve =
            |threads| on_threads(threads, || timed(1, || lexmat.solve(&objective).unwrap()).0);
        // Taken in turn, so that a slow spell of the machine falls on all three alike.
        let rounds: Vec<_> = (0..7)
            .map(|_| [1.0 / on_threads(2, || rate::peak(floats)), solve(2), solve(1)])
            .collect();
        let [per_step, two, one] =
            [0, 1, 2].map(|at| rounds.iter().map(|round| round[at]).fold(f64::INFINITY, f64::min));
        let (own, peak) = (steps / two / 1e9, 1e-9 / per_step);
        println!(
            "| {name} | {two:.3} s | {own:.1} G/s | {peak:.1} G/s | {:.0}% | {one:.3} s | {:.2} |",
            100.0 * own / peak,
            one / two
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
