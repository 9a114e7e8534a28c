//! The travelling salesman with time windows: `cargo run --release --example tsptw [FILE [SECONDS]]`.
//!
//! The file has the number of places, the first being the depot; a matrix of travel times; and each
//! place's earliest and latest arrival. The tour leaves at time 0 and may wait, and its cost is the
//! time spent travelling. There are far too many states to compile, so this searches.

use hyperdp_core::{Arcs, Model, Number, Result, Search, Sense, Variables};
use hyperdp_examples::{Tours, print_ending, run_for_a_while};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Visit {
    pub(crate) at: usize,
    time: i64,
    /// The customers still to visit, the most urgent first.
    left: Vec<usize>,
}

pub(crate) fn tours(instance: &Tours) -> Search<'_, impl Model<State = Visit>> {
    let Tours { travel, opens, closes, .. } = instance;
    let (places, quickest) = (0..travel.len(), instance.quickest());
    let mut left = Vec::from_iter(1..travel.len());
    left.sort_by_key(|&place| closes[place]);

    let arcs = move |from: &Visit, arcs: &mut Arcs<Visit>| {
        if from.left.is_empty() && from.time + travel[from.at][0] <= closes[0] {
            arcs.arc([]).cost(travel[from.at][0]);
        }
        for &at in &from.left {
            let time = opens[at].max(from.time + travel[from.at][at]);
            // Go there only if no deadline is then out of reach, its own included.
            if from.left.iter().all(|&place| time + quickest[at][place] <= closes[place]) {
                let left = from.left.iter().copied().filter(|&place| place != at).collect();
                arcs.arc([Visit { at, time, left }]).cost(travel[from.at][at]);
            }
        }
    };

    // The tour must still enter each place that is left, and the depot.
    let cheapest_into = |to: usize| {
        let others = places.clone().filter(|&from| from != to);
        let in_time = |&from: &usize| from == 0 || opens[from] + travel[from][to] <= closes[to];
        others.filter(in_time).map(|from| travel[from][to]).min().unwrap_or(0)
    };
    let into = Vec::from_iter(places.clone().map(cheapest_into));

    Search::from_fn(Visit { at: 0, time: 0, left }, Variables::none(), Sense::Minimize.into(), arcs)
        .with_bound(move |visit| into[0] + visit.left.iter().map(|&to| into[to]).sum::<i64>())
        // At the same place with the same work left, it never hurts to be early.
        .with_dominance(|visit| (visit.at, visit.left.clone()), |a, b| a.time <= b.time)
}

fn solve(text: &str) -> Result<()> {
    let instance = Tours::read(text)?;
    let found = tours(&instance).solve()?;
    let unscaled = |cost: Number| cost * &instance.unit;
    let best = found.solution.map(|best| unscaled(best.objective));
    print_ending(found.status, best, found.bound.map(unscaled));
    let visits = found.graph.states().rev().filter_map(|id| found.graph.state::<Visit>(id));
    let tour = Vec::from_iter(visits.map(|visit| visit.at));
    if !tour.is_empty() {
        println!("tour {tour:?}, after {} expansions", found.expansions);
    }
    Ok(())
}

fn main() -> std::process::ExitCode {
    let sample = "4\n 0 3 4.5 5\n 3 0 5 4\n 4.5 5 0 3\n 5 4 3 0\n 0 30\n 5 16\n 0 10\n 8 14";
    run_for_a_while(sample, solve)
}
