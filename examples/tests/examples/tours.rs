//! The travelling salesman with time windows.

use hyperdp_core::{Limits, Number, Status};
use hyperdp_examples::Tours;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{published, tsptw, tuned_tsptw};

/// The cost of a tour from the depot and back, straight from the file's numbers, if it is in time.
fn cost(numbers: &[Number], tour: &[usize]) -> Option<Number> {
    let (count, mut time, mut total) = (tour.len(), Number::ZERO, Number::ZERO);
    for (from, to) in tour.iter().zip(tour[1..].iter().chain(&[0])) {
        let (travel, window) =
            (&numbers[1 + from * count + to], &numbers[1 + count * count + 2 * to..]);
        (time, total) = ((time + travel).max(window[0].clone()), total + travel);
        (time <= window[1]).then_some(())?;
    }
    Some(total)
}

/// The status and the cost, once the tour is seen to have it.
fn solved(text: &str) -> (Status, Option<Number>) {
    let instance = Tours::read(text).unwrap();
    let found = tsptw::tours(&instance).solve().unwrap();
    let visits = found.graph.states().rev().filter_map(|id| found.graph.state::<tsptw::Visit>(id));
    let tour = Vec::from_iter(visits.map(|visit| visit.at));
    let numbers = Vec::from_iter(text.split_whitespace().map_while(|word| word.parse().ok()));
    let best = found.solution.map(|best| best.objective * &instance.unit);
    assert!(best.is_none() || (numbers[0] == tour.len() as i64 && cost(&numbers, &tour) == best));
    (found.status, best)
}

/// The same from the benchmarks' tuned model.
fn solved_tuned(text: &str) -> (Status, Option<Number>) {
    let instance = tuned_tsptw::Instance::new(&Tours::read(text).unwrap());
    let found = instance.solve().unwrap();
    (found.status, found.solution.map(|best| best.objective * &instance.unit))
}

#[test]
fn tours_match_every_order_where_detours_can_be_quicker() {
    let (random, mut feasible) = (&mut ChaCha8Rng::seed_from_u64(0), 0);
    let mut orders = vec![vec![0]];
    for place in 1..6 {
        let longer = |tour: Vec<usize>| {
            (1..=place).map(move |at| [&tour[..at], &[place], &tour[at..]].concat())
        };
        orders = orders.into_iter().flat_map(longer).collect();
    }
    for _ in 0..300 {
        let mut numbers = vec![Number::from(6)];
        numbers.extend(
            (0..36).map(|_| Number::from(random.random_range(0..30i32).pow(2)) / Number::from(20)),
        );
        for place in 0..6 {
            let opens = if place == 0 { 0 } else { random.random_range(0..40) };
            numbers.extend(
                [opens, opens + random.random_range(0..60) + 50 * i32::from(place == 0)]
                    .map(Number::from),
            );
        }
        let text = Vec::from_iter(numbers.iter().map(Number::to_string)).join(" ");
        let best = orders.iter().filter_map(|tour| cost(&numbers, tour)).min();
        feasible += usize::from(best.is_some());
        assert_eq!([solved(&text).1, solved_tuned(&text).1], [best.clone(), best], "{text}");
        let instance = Tours::read(&text).unwrap();
        assert_eq!(tsptw::tours(&instance).audit().unwrap(), None);
        assert_eq!(tuned_tsptw::Instance::new(&instance).search::<1>().audit().unwrap(), None);
    }
    assert!((50..280).contains(&feasible));
    assert!(Tours::read("2\n0 1\n-1 0\n0 9\n0 9").is_err());
}

#[test]
#[ignore = "needs the public instances"]
fn tours_match_the_published_values() {
    let mut proved = [0; 2];
    for (text, answer) in published("tsptw") {
        let known: Number = answer[answer.len() - 2].parse().unwrap();
        for (solve, proved) in [solved, solved_tuned].into_iter().zip(&mut proved) {
            // A limit on memory, unlike one on time, stops every machine at the same place.
            let (status, best) = Limits::current().with_memory(64 << 20).run(|| solve(&text));
            assert!(
                best.is_none_or(|best| best == known || (status == Status::Limit && best > known))
            );
            *proved += usize::from(status == Status::Optimal);
        }
    }
    assert!(proved[0] >= 18 && proved[1] >= 18, "{proved:?}");
}
