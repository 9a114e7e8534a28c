//! 0/1 knapsack: `cargo run --release --example knapsack [FILE]`.
//!
//! The file is in Pisinger's format: the number of items and the capacity, then each item's profit
//! and weight. A search finds the optimum, and only the optimal choices are compiled and exported.

use std::process::ExitCode;

use hyperdp_core::{Model, Number, Objective, Result, Search, Variables, invalid};
use hyperdp_examples::{Words, check_and_export, run};

/// A state is how many items are decided, the most profitable for their weight first, and the room
/// that is left.
pub(crate) fn knapsack(
    profits: &[Number],
    weights: &[u64],
    capacity: u64,
) -> Search<'static, impl Model<State = (usize, u64)> + use<>> {
    let mut order = Vec::from_iter(0..weights.len());
    let gain = |item: usize| profits[item].clone().max(Number::ZERO);
    order.sort_by_cached_key(|&item| {
        std::cmp::Reverse((weights[item] == 0, gain(item) / Number::from(weights[item].max(1))))
    });
    let items = Vec::from_iter(order.iter().map(|&item| (item, weights[item])));
    let bound = fractional(order.iter().map(|&item| (gain(item), weights[item])).collect());

    let (take, most) =
        (Variables::indexed("take", weights.len()), Objective::maximize(profits.to_vec()));
    let search =
        Search::from_fn((0, capacity), take, most, move |&(done, room): &(usize, u64), arcs| {
            let Some(&(item, weight)) = items.get(done) else {
                arcs.arc([]);
                return;
            };
            arcs.arc([(done + 1, room)]);
            if weight <= room {
                arcs.arc([(done + 1, room - weight)]).add(item, 1);
            }
        });
    search.with_bound(bound)
}

/// Dantzig's bound: the next items while they fit, and then a part of one.
fn fractional(items: Vec<(Number, u64)>) -> impl Fn(&(usize, u64)) -> Number {
    let mut sums = vec![(Number::ZERO, 0u128)];
    for (done, (profit, weight)) in items.into_iter().enumerate() {
        sums.push((&sums[done].0 + profit, sums[done].1 + u128::from(weight)));
    }
    let step = sums.iter().fold(Number::ONE, |step, sum| step.gcd(&sum.0));
    move |&(done, room)| {
        let full = sums[done].1 + u128::from(room);
        let fitting = sums.partition_point(|sum| sum.1 <= full) - 1;
        let part = sums.get(fitting + 1).map_or(Number::ZERO, |(profit, weight)| {
            let share =
                Number::from(full - sums[fitting].1) / Number::from(weight - sums[fitting].1);
            ((profit - &sums[fitting].0) * share / &step).floor() * &step
        });
        &sums[fitting].0 - &sums[done].0 + part
    }
}

/// The profits, weights and capacity. Decimal weights are scaled to integers.
pub(crate) fn read(text: &str) -> Result<(Vec<Number>, Vec<u64>, u64)> {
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
    Ok((profits, weights.iter().map(scaled).collect::<Result<_>>()?, scaled(&capacity)?))
}

fn main() -> ExitCode {
    run("5 11\n 8 4\n 11 6\n 3 1\n 7 5\n 6 3", |text| {
        let (profits, weights, capacity) = read(text)?;
        let search = knapsack(&profits, &weights, capacity);
        let best = search.solve()?.solution.expect("taking nothing always fits");
        let taken: Vec<usize> =
            (1..).zip(&best.point).filter(|(_, take)| **take == 1).map(|(item, _)| item).collect();
        println!("profit {} from items {taken:?}", best.objective);
        check_and_export(
            &search.compile_within(best.objective)?,
            &Objective::maximize(profits),
            "knapsack.lp",
        )
    })
}
