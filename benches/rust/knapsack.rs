//! Knapsack on the generic engine, and with the ddo crate.

use hyperdp_core::{Hypergraph, Objective, Search, Sense, Solver, Variables};

use crate::timed;

fn compile(weights: &[u32], capacity: u32) -> Hypergraph {
    let graph = Hypergraph::from_fn(
        (0u32, capacity),
        Variables::indexed("take", weights.len()),
        |&(item, room), arcs| {
            let weight = weights.get(item as usize);
            arcs.arc(weight.map(|_| (item + 1, room)));
            if let Some(left) = weight.and_then(|&weight| room.checked_sub(weight)) {
                arcs.arc([(item + 1, left)]).add(item as usize, 1);
            }
        },
    );
    graph.unwrap()
}

/// The items in order of density, as the fractional bound needs them.
fn by_density(profits: &[i64], weights: &[u32]) -> Vec<(isize, u32)> {
    let mut items =
        Vec::from_iter(profits.iter().map(|&own| own as isize).zip(weights.iter().copied()));
    items.sort_by(|a, b| (b.0 * a.1 as isize).cmp(&(a.0 * b.1 as isize)));
    items
}

/// Both searches get this bound, and no dominance.
fn fractional(items: &[(isize, u32)], (next, mut room): (usize, u32)) -> isize {
    let mut bound = 0;
    for &(profit, weight) in &items[next..] {
        if weight > room {
            return bound + profit * room as isize / weight as isize;
        }
        (bound, room) = (bound + profit, room - weight);
    }
    bound
}

fn search(items: &[(isize, u32)], capacity: u32) -> f64 {
    let (take, most) = (
        Variables::indexed("take", items.len()),
        Objective::maximize(items.iter().map(|item| item.0)),
    );
    let search = Search::from_fn((0, capacity), take, most, |&(item, room), arcs| {
        let weight = items.get(item).map(|item: &(isize, u32)| item.1);
        arcs.arc(weight.map(|_| (item + 1, room)));
        if let Some(left) = weight.and_then(|weight| room.checked_sub(weight)) {
            arcs.arc([(item + 1, left)]).add(item, 1);
        }
    });
    let found = search.with_bound(|&state| fractional(items, state)).solve().unwrap();
    found.solution.unwrap().objective.to_f64()
}

/// Prints one solver's times on a file in Pisinger's format, as JSON.
pub(crate) fn measure(solver: &str, file: &str) {
    let numbers: Vec<u32> = std::fs::read_to_string(file)
        .unwrap()
        .split_whitespace()
        .map(|word| word.parse().unwrap())
        .collect();
    let (items, capacity) = (numbers[2..][..2 * numbers[0] as usize].chunks(2), numbers[1]);
    let (profits, weights): (Vec<i64>, Vec<u32>) =
        items.map(|item| (i64::from(item[0]), item[1])).unzip();
    let result = match solver {
        "hyperdp" => {
            let (compiling, graph) = timed(1, || compile(&weights, capacity));
            let most = Objective::maximize(profits.iter().copied());
            let (solving, best) = timed(1, || graph.solve(&most).unwrap().unwrap());
            // Solving again has buffers of its own.
            let (megabytes, mut solver) = (peak_megabytes(), Solver::new(&graph).unwrap());
            let (again, _) = timed(5, || solver.solve(Sense::Maximize, &profits).unwrap());
            serde_json::json!({"seconds": compiling + solving, "compile": compiling, "again": again, "megabytes": megabytes, "objective": best.objective.to_f64(), "arcs": graph.arc_count()})
        }
        "search" => {
            let (seconds, optimum) = timed(3, || search(&by_density(&profits, &weights), capacity));
            serde_json::json!({"seconds": seconds, "objective": optimum, "megabytes": peak_megabytes()})
        }
        #[cfg(feature = "ddo")]
        "ddo" => {
            let (seconds, optimum) =
                timed(3, || peer::solve(by_density(&profits, &weights), capacity));
            serde_json::json!({"seconds": seconds, "objective": optimum, "megabytes": peak_megabytes()})
        }
        _ => panic!("this build has no solver `{solver}`"),
    };
    println!("{result}");
}

fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status")
        .expect("peak memory is read from Linux's /proc");
    let peak = status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap();
    peak.parse::<f64>().unwrap() / 1024.0
}

/// Decision-diagram branch and bound, with the items in order of density and the fractional bound.
#[cfg(feature = "ddo")]
mod peer {
    use ddo::*;

    /// The next item, and the room left.
    type State = (usize, u32);

    struct Knapsack(Vec<(isize, u32)>, u32);

    pub(super) fn solve(items: Vec<(isize, u32)>, capacity: u32) -> isize {
        let (model, width, dominance) =
            (Knapsack(items, capacity), FixedWidth(100), EmptyDominanceChecker::default());
        let mut fringe = SimpleFringe::new(MaxUB::new(&model));
        let completion = DefaultCachingSolver::new(
            &model,
            &model,
            &model,
            &width,
            &dominance,
            &NoCutoff,
            &mut fringe,
        )
        .maximize();
        assert!(completion.is_exact);
        completion.best_value.unwrap()
    }

    impl Problem for Knapsack {
        type State = State;

        fn nb_variables(&self) -> usize {
            self.0.len()
        }

        fn initial_state(&self) -> State {
            (0, self.1)
        }

        fn initial_value(&self) -> isize {
            0
        }

        fn transition(&self, &(item, room): &State, take: Decision) -> State {
            (item + 1, room - take.value as u32 * self.0[item].1)
        }

        fn transition_cost(&self, &(item, _): &State, _: &State, take: Decision) -> isize {
            take.value * self.0[item].0
        }

        fn next_variable(
            &self,
            depth: usize,
            _: &mut dyn Iterator<Item = &State>,
        ) -> Option<Variable> {
            (depth < self.0.len()).then_some(Variable(depth))
        }

        fn for_each_in_domain(
            &self,
            variable: Variable,
            &(item, room): &State,
            choose: &mut dyn DecisionCallback,
        ) {
            (0..=isize::from(self.0[item].1 <= room))
                .for_each(|value| choose.apply(Decision { variable, value }));
        }
    }

    impl Relaxation for Knapsack {
        type State = State;

        fn merge(&self, states: &mut dyn Iterator<Item = &State>) -> State {
            *states.max().unwrap()
        }

        fn relax(&self, _: &State, _: &State, _: &State, _: Decision, cost: isize) -> isize {
            cost
        }

        fn fast_upper_bound(&self, state: &State) -> isize {
            super::fractional(&self.0, *state)
        }
    }

    impl StateRanking for Knapsack {
        type State = State;

        fn compare(&self, a: &State, b: &State) -> std::cmp::Ordering {
            a.1.cmp(&b.1)
        }
    }
}
