//! Recurrences on a clock, in which a derivation may take an item too often.

use std::collections::{BTreeMap, BTreeSet};

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{Hypergraph, Number, Objective, Sense, Variables};
use hyperdp_mip::{Block, Linked, Outcome, Status, Strategy};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{patiently, value};

const PARTS: [&str; 10] = [
    "ng-routes",
    "knapsack cuts",
    "subset rows",
    "diving",
    "annealing",
    "aspiration",
    "neighbourhood search",
    "rounding",
    "restricted master",
    "time windows",
];

/// An arc takes an item so many times, for a cost, and leaves these amounts of time.
struct Step {
    item: usize,
    amount: u8,
    cost: i64,
    tails: Vec<usize>,
}

/// The steps for each amount of time that is left. Stopping is always allowed.
struct Machine {
    steps: Vec<Vec<Step>>,
    copies: (u64, u64),
}

struct Instance {
    machines: Vec<Machine>,
    /// For each item, the least and the most in all, and what each one short of the most costs.
    demands: Vec<(u8, u8, i64)>,
    /// Weights of the items, and their limit.
    budget: (Vec<i64>, i64),
    /// The cost of each unit of the most time that any machine uses, if each has one copy.
    makespan: i64,
    /// Costs are in units of one over this.
    divisor: i64,
}

/// The least cost for each count of the items and time used.
type Table = BTreeMap<(Vec<u8>, usize), i64>;

impl Instance {
    fn new(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (items, has_trees, is_min_max) =
            (random.random_range(4..9), seed % 4 == 1, seed % 4 == 2);
        let demand = |_| match random.random_range(0..12) {
            0 => (2, 2, 0),
            1 => (0, 3, random.random_range(0..30)),
            2..=3 => (0, 1, random.random_range(0..90)),
            _ => (1, 1, 0),
        };
        let demands = Vec::from_iter((0..items).map(demand));
        let times = Vec::from_iter((0..items).map(|_| random.random_range(1..7usize)));
        let (kinds, each) = if is_min_max {
            (3, 1)
        } else {
            [(1, 1), (1, 2), (1, 4), (2, 2)][random.random_range(0..4)]
        };
        let horizon = times.iter().sum::<usize>() / (kinds * each) + random.random_range(1..7);
        let mut machine = |_| {
            let rates = Vec::from_iter((0..items).map(|_| random.random_range(0..6i64)));
            let mut step = |left: usize, item: usize| {
                let rest = left.checked_sub(times[item])?;
                let first = random.random_range(0..=rest);
                let tails = if has_trees && random.random() {
                    vec![first, rest - first]
                } else {
                    vec![rest]
                };
                let cost = rates[item] * (horizon - rest) as i64 + random.random_range(-9..30);
                let amount = if random.random_ratio(1, 12) { 2 } else { 1 };
                random.random_ratio(9, 10).then_some(Step { item, amount, cost, tails })
            };
            let steps = (0..=horizon)
                .map(|left| (0..items).filter_map(|item| step(left, item)).collect())
                .collect();
            Machine {
                steps,
                copies: (if is_min_max || random.random() { each as u64 } else { 0 }, each as u64),
            }
        };
        let machines = (0..kinds).map(&mut machine).collect();
        let weights = Vec::from_iter((0..items).map(|_| random.random_range(1..20i64)));
        let needed: i64 =
            weights.iter().zip(&demands).map(|(weight, own)| weight * i64::from(own.0)).sum();
        Self {
            machines,
            demands,
            budget: (weights, needed + random.random_range(0..40)),
            makespan: if is_min_max { random.random_range(1..100) } else { 0 },
            divisor: [1, 1, 100][random.random_range(0..3)],
        }
    }

    fn join(&self, a: &Table, b: &Table, times: fn(usize, usize) -> usize) -> Table {
        let mut joined = Table::new();
        for (((x, s), c), ((y, t), d)) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
            if (0..x.len()).all(|item| x[item] + y[item] <= self.demands[item].1) {
                let counts = x.iter().zip(y).map(|(x, y)| x + y).collect();
                merge(&mut joined, [((counts, times(*s, *t)), c + d)]);
            }
        }
        joined
    }

    fn enumerate(&self) -> Option<Number> {
        let none = vec![0; self.demands.len()];
        let mut all = Table::from([((none.clone(), 0), 0)]);
        for Machine { steps, copies } in &self.machines {
            let mut tables: Vec<Table> = Vec::new();
            for (left, steps) in steps.iter().enumerate() {
                let mut table = Table::from([((none.clone(), self.used(left)), 0)]);
                for Step { item, amount, cost, tails } in steps {
                    let mut counts = none.clone();
                    counts[*item] = *amount;
                    let own = Table::from([((counts, 0), *cost)]);
                    merge(
                        &mut table,
                        tails.iter().fold(own, |so_far, &tail| {
                            self.join(&so_far, &tables[tail], usize::max)
                        }),
                    );
                }
                tables.push(table);
            }
            let mut layer = std::mem::take(&mut all);
            for count in 0..=copies.1 {
                if count > 0 {
                    layer = self.join(&layer, &tables[tables.len() - 1], usize::max);
                }
                merge(&mut all, layer.clone().into_iter().filter(|_| count >= copies.0));
            }
        }
        let worth = |((counts, time), cost): ((Vec<u8>, usize), i64)| {
            let weight: i64 = counts
                .iter()
                .zip(&self.budget.0)
                .map(|(&count, weight)| i64::from(count) * weight)
                .sum();
            let short = counts.iter().zip(&self.demands).map(|(count, (least, most, price))| {
                (count >= least).then(|| i64::from(most - count) * price)
            });
            Some(cost + short.sum::<Option<i64>>()? + self.makespan * time as i64)
                .filter(|_| weight <= self.budget.1)
        };
        all.into_iter().filter_map(worth).min().map(|least| self.price(least))
    }

    /// The time that a machine has used if it stops with this much left, where that matters.
    fn used(&self, left: usize) -> usize {
        if self.makespan > 0 { self.machines[0].steps.len() - 1 - left } else { 0 }
    }

    fn price(&self, cost: i64) -> Number {
        Number::from(cost) / Number::from(self.divisor)
    }

    fn model(&self) -> (Vec<Hypergraph>, LinearSystem) {
        let (items, mut rows) = (self.demands.len(), LinearSystem::default());
        for (item, &(least, most, price)) in self.demands.iter().enumerate() {
            let mut terms =
                vec![(rows.add_column(format!("x{item}"), Column::default()), Number::ONE)];
            if least < most {
                let short = Column::new(Bounds::between(0, most - least), self.price(price), false);
                terms.push((rows.add_column(format!("short{item}"), short), Number::ONE));
            }
            rows.add_row("demand", Bounds::equal_to(most), terms);
        }
        let place = |item: usize| {
            rows.column_names().iter().position(|name| *name == format!("x{item}")).unwrap()
        };
        let terms =
            Vec::from_iter((0..items).map(|item| (place(item), self.budget.0[item].into())));
        rows.add_row("budget", Bounds::at_most(self.budget.1), terms);
        if self.makespan > 0 {
            let end = rows.add_column(
                "end",
                Column::new(Bounds::NON_NEGATIVE, self.price(self.makespan), false),
            );
            for number in 0..self.machines.len() {
                let load = rows.add_column(format!("load{number}"), Column::default());
                rows.add_row("end", Bounds::at_most(0), [(load, Number::ONE), (end, -Number::ONE)]);
            }
        }
        let graph = |(number, machine): (usize, &Machine)| {
            let names = (0..items).map(|item| format!("x{item}")).chain([format!("load{number}")]);
            Hypergraph::from_fn(
                machine.steps.len() - 1,
                Variables::named(names),
                |&left: &usize, arcs| {
                    arcs.arc([]).add(items, self.used(left) as i64);
                    for Step { item, amount, cost, tails } in &machine.steps[left] {
                        arcs.arc(tails.clone())
                            .add(*item, i64::from(*amount))
                            .cost(self.price(*cost));
                    }
                },
            )
            .unwrap()
        };
        (self.machines.iter().enumerate().map(graph).collect(), rows)
    }

    fn with_problem<T>(&self, run: impl FnOnce(&dyn Fn(&[&str]) -> Outcome, Outcome) -> T) -> T {
        let ((graphs, rows), costs) = (self.model(), Objective::from(Sense::Minimize));
        let problem = |parts: &[&str]| {
            let blocks = graphs
                .iter()
                .zip(&self.machines)
                .map(|(graph, own)| Block::new(graph, &costs).copies(own.copies.0..=own.copies.1));
            let all =
                Linked::new(Vec::from_iter(blocks), &rows).unwrap().with_strategy(Strategy::Oracle);
            PARTS
                .iter()
                .filter(|part| !parts.contains(part))
                .fold(all, |problem, part| problem.without(part).unwrap())
        };
        run(
            &|parts| patiently(|| problem(parts).solve()).unwrap(),
            problem(&PARTS).relax().unwrap(),
        )
    }
}

fn merge(table: &mut Table, more: impl IntoIterator<Item = ((Vec<u8>, usize), i64)>) {
    for (key, cost) in more {
        table.entry(key).and_modify(|least| *least = cost.min(*least)).or_insert(cost);
    }
}

#[test]
fn each_part_alone_and_all_together_agree_with_enumeration() {
    // These act only on paths that are labelled, so they are tried with that too.
    let pairs = ["subset rows", "annealing", "time windows", "restricted master"]
        .map(|part| ["ng-routes", part]);
    let choices =
        PARTS.chunks(1).chain(pairs.iter().map(|pair| &pair[..])).chain([&PARTS[..], &[]]);
    let (mut useful, mut infeasible) = (BTreeSet::new(), 0);
    for seed in 0..std::env::var("SEEDS").map_or(160, |count| count.parse().unwrap()) {
        let instance = Instance::new(seed);
        let expected = instance.enumerate();
        infeasible += u32::from(expected.is_none());
        instance.with_problem(|solve, _| {
            for parts in choices.clone() {
                let outcome = solve(parts);
                let status = if expected.is_some() { Status::Optimal } else { Status::Infeasible };
                assert_eq!(
                    (outcome.status, outcome.exact, value(&outcome)),
                    (status, true, expected.clone()),
                    "{seed} {parts:?}"
                );
                let stats = outcome.stats;
                let all = [stats.separators, stats.heuristics, stats.branching_rules]
                    .into_iter()
                    .flatten();
                useful.extend(all.filter(|usage| usage.found > 0).map(|usage| usage.name));
            }
        });
    }
    assert_eq!(Vec::from_iter(PARTS.iter().filter(|&&part| !useful.contains(part))), [&""; 0]);
    assert!(infeasible > 0);
}

#[test]
fn a_relaxation_is_still_that_of_the_blocks_as_written() {
    // One copy may take a twice for nothing, or b twice, and a with b costs 10.
    let step = |item, cost, tail| Step { item, amount: 1, cost, tails: vec![tail] };
    let steps = vec![
        vec![],
        vec![step(0, 0, 0), step(1, 10, 0)],
        vec![step(0, 10, 0), step(1, 0, 0)],
        vec![step(0, 0, 1), step(1, 0, 2)],
    ];
    let machines = vec![Machine { steps, copies: (1, 1) }];
    let instance = Instance {
        machines,
        demands: vec![(1, 1, 0); 2],
        budget: (vec![1, 1], 9),
        makespan: 0,
        divisor: 1,
    };
    instance.with_problem(|solve, relaxed| {
        assert_eq!(relaxed.bound, Some(Number::ZERO));
        assert_eq!(value(&solve(&PARTS)), Some(10.into()));
    });
}

#[test]
fn many_equations_among_small_blocks_are_solved_on_the_flows() {
    // Each block picks a colour for its cell, and tells both of its neighbours. They must all agree.
    let (cells, mut rows, costs) = (300, LinearSystem::default(), Objective::from(Sense::Minimize));
    let cost = |cell: usize, colour: usize| ((cell * 7 + colour * 13) % 11 * (colour + 1)) as i64;
    let graph = |cell: usize| {
        let names = [cell, (cell + 1) % cells]
            .into_iter()
            .flat_map(|side| (0..3).map(move |colour| format!("x{side}_{colour}")));
        Hypergraph::from_fn((), Variables::named(names), |(), arcs| {
            (0..3).for_each(|colour| {
                _ = arcs.arc([]).add(colour, 1).add(3 + colour, -1).cost(cost(cell, colour))
            });
        })
        .unwrap()
    };
    for (cell, colour) in (0..3 * cells).map(|at| (at / 3, at % 3)) {
        let column = rows.add_column(format!("x{cell}_{colour}"), Column::default());
        rows.add_row("agree", Bounds::equal_to(0), [(column, Number::ONE)]);
    }
    let graphs = Vec::from_iter((0..cells).map(graph));
    let blocks = Vec::from_iter(graphs.iter().map(|graph| Block::new(graph, &costs)));
    let outcome =
        Linked::new(blocks, &rows).unwrap().with_strategy(Strategy::Oracle).solve().unwrap();
    let best = (0..3).map(|colour| (0..cells).map(|cell| cost(cell, colour)).sum::<i64>()).min();
    assert_eq!(value(&outcome), best.map(Number::from));
    assert!(outcome.stats.method.contains("on the flows"), "{}", outcome.stats.method);
    assert!(
        outcome.solution.unwrap().plans.iter().all(|plans| plans[0].derivation.flows().len() == 1)
    );
}
