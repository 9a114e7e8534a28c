//! 0/1 knapsack: `cargo run --release --example knapsack [FILE]`.
//!
//! The file is in Pisinger's format: the number of items and the capacity, then each item's profit
//! and weight.

use std::process::ExitCode;

use hyperdp_core::{Hypergraph, Number, Objective, Result, Variables, invalid};
use hyperdp_examples::{Words, check_and_export, run};

/// A state is the next item to decide on, and the room that is left.
pub(crate) fn knapsack(weights: &[u64], capacity: u64) -> Result<Hypergraph> {
    let take = Variables::indexed("take", weights.len());
    Hypergraph::from_fn((0, capacity), take, |&(item, room), arcs| {
        let Some(&weight) = weights.get(item) else {
            arcs.arc([]);
            return;
        };
        arcs.arc([(item + 1, room)]);
        if weight <= room {
            arcs.arc([(item + 1, room - weight)]).add(item, 1);
        }
    })
}

/// The profits, weights and capacity. Decimal weights are scaled to integers.
pub(crate) fn read(text: &str) -> Result<(Objective, Vec<u64>, u64)> {
    let mut words = Words::new(text);
    let (count, capacity): (usize, Number) =
        (words.read("the number of items")?, words.read("the capacity")?);
    let items = (0..count)
        .map(|_| Ok((words.read::<Number>("a profit")?, words.read::<Number>("a weight")?)));
    let (profits, weights): (Vec<_>, Vec<_>) = items.collect::<Result<_>>()?;
    let unit = weights.iter().fold(Number::ONE.gcd(&capacity), |unit, weight| unit.gcd(weight));
    let scaled = |size: &Number| match (size / &unit).to_i64() {
        Some(size @ 0..) => Ok(size as u64),
        _ => invalid!("{size} cannot be a weight or a capacity"),
    };
    Ok((
        Objective::maximize(profits),
        weights.iter().map(scaled).collect::<Result<_>>()?,
        scaled(&capacity)?,
    ))
}

fn main() -> ExitCode {
    run("5 11\n 8 4\n 11 6\n 3 1\n 7 5\n 6 3", |text| {
        let (profits, weights, capacity) = read(text)?;
        let graph = knapsack(&weights, capacity)?;
        let best = graph.solve(&profits)?.expect("taking nothing always fits");
        let taken: Vec<usize> =
            (1..).zip(&best.point).filter(|(_, take)| **take == 1).map(|(item, _)| item).collect();
        println!("profit {} from items {taken:?}", best.objective);
        check_and_export(&graph, &profits, "knapsack.lp")
    })
}
