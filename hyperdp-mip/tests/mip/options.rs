//! The user's own pricing and solver, starts, gaps, limits, and what is refused.

use std::sync::Mutex;
use std::time::Duration;

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::*;
use hyperdp_lexmat::Lexmat;
use hyperdp_mip::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{lp, patiently, value};

/// One bin of size 100, priced by trying every subset, with no hypergraph.
struct Subsets(Vec<i128>);

impl Oracle for Subsets {
    fn variables(&self) -> Variables {
        Variables::indexed("item", self.0.len())
    }

    fn solve(&self, objective: &Objective) -> Result<Option<Solution>> {
        let costs = objective.costs_for(&self.variables())?;
        let subsets = (0..1 << self.0.len())
            .map(|set| (0..self.0.len()).map(|item| set >> item & 1).collect::<Vec<i128>>());
        let fitting = subsets.filter(|subset| {
            subset.iter().zip(&self.0).map(|(taken, size)| taken * size).sum::<i128>() <= 100
        });
        Ok(fitting.min_by_key(|subset| Number::dot(&costs, subset) * objective.sense().sign()).map(
            |subset| {
                let mut best =
                    Solution::new(Number::dot(&costs, &subset) + objective.arc_weight(), subset);
                best.arc_cost = Number::ONE;
                best
            },
        ))
    }

    fn arc_cost_step(&self) -> Option<Number> {
        Some(Number::ONE)
    }
}

fn each_at_least(variables: &Variables, demand: i32) -> LinearSystem {
    let mut rows = LinearSystem::default();
    for name in variables.names() {
        let total = rows.add_column(&*name, Column::default());
        rows.add_row(name, Bounds::at_least(demand), [(total, Number::ONE)]);
    }
    rows
}

#[test]
fn a_block_needs_no_hypergraph() {
    let bin = Subsets(vec![45, 45, 45, 30, 30, 30, 25, 25, 24]);
    let rows = each_at_least(&bin.variables(), 7);
    let problem =
        Linked::new([Block::new(&bin, &Sense::Minimize.into()).copies(0..).name("bin")], &rows)
            .unwrap();
    let outcome = patiently(|| problem.solve()).unwrap();
    assert_eq!(
        (outcome.status, outcome.exact, value(&outcome)),
        (Status::Optimal, true, Some(21.into()))
    );
    assert!(
        problem
            .formulation(true)
            .err()
            .unwrap()
            .to_string()
            .contains("block `bin`: this model has no hypergraph")
    );
    assert_eq!(hyperdp_polyhedra::hull(&Subsets(vec![60, 60])).unwrap().facets.len(), 3);
}

/// Only the points 0 and 2, so that 1 is in the hull and is no solution.
struct Holed;

impl Oracle for Holed {
    fn variables(&self) -> Variables {
        Variables::named(["x"])
    }

    fn solve(&self, objective: &Objective) -> Result<Option<Solution>> {
        let cost = objective.costs_for(&self.variables())?[0].clone();
        let x = if (&cost * objective.sense().sign()).signum() < 0 { 2 } else { 0 };
        Ok(Some(Solution::new(cost * Number::from(x), vec![x])))
    }
}

#[test]
fn a_mixture_that_no_branch_can_part_is_not_called_a_solution() {
    let outcome = Constrained::new(&Holed, &Objective::minimize([1]), &lp("st\n x = 1\nEnd"))
        .unwrap()
        .solve()
        .unwrap();
    assert_eq!(
        (outcome.status, &outcome.solution, &outcome.bound),
        (Status::Limit, &None, &Some(Number::ONE))
    );
    assert!(outcome.reason.unwrap().contains("no hypergraph"));
}

/// Agents with knapsacks whose costs fall as their loads rise, which makes the search long.
fn assignment(agents: usize, jobs: usize) -> (Vec<(Hypergraph, Objective)>, LinearSystem) {
    let random = &mut ChaCha8Rng::seed_from_u64(3);
    let agent = |_| {
        let loads: Vec<i64> = (0..jobs).map(|_| random.random_range(1..=100)).collect();
        let room = loads.iter().sum::<i64>() * 8 / 10 / agents as i64;
        let graph = Hypergraph::from_fn(
            (0, room),
            Variables::indexed("job", jobs),
            |&(job, room), arcs| {
                arcs.arc((job < jobs).then_some((job + 1, room)));
                if job < jobs && loads[job] <= room {
                    arcs.arc([(job + 1, room - loads[job])]).add(job, 1);
                }
            },
        );
        (
            graph.unwrap(),
            Objective::minimize(
                loads.iter().map(|load| 111 - load + random.random_range(-10..=10)),
            ),
        )
    };
    let blocks: Vec<_> = (0..agents).map(agent).collect();
    let mut rows = each_at_least(blocks[0].0.variables(), 1);
    rows.rows_mut().fill(Bounds::equal_to(1));
    (blocks, rows)
}

fn linked<'a>((blocks, rows): &'a (Vec<(Hypergraph, Objective)>, LinearSystem)) -> Linked<'a> {
    Linked::new(blocks.iter().map(|(graph, costs)| Block::new(graph, costs)), rows)
        .unwrap()
        .with_strategy(Strategy::Oracle)
}

#[test]
fn a_gap_or_a_limit_stops_with_the_last_progress_that_was_shown() {
    let (instance, shown) = (assignment(10, 80), Mutex::new(Vec::new()));
    let note = |progress: &Progress| {
        shown.lock().unwrap().push((progress.objective.clone(), progress.bound.clone()))
    };
    let near = linked(&instance).with_gap(0.02).with_progress(note).solve().unwrap();
    let (best, bound) = (value(&near).unwrap(), near.bound.clone().unwrap());
    assert!(
        near.status == Status::Limit
            && near.exact
            && bound < best
            && (&best - &bound).to_f64() <= 0.02 * best.to_f64()
    );
    let shown = std::mem::take(&mut *shown.lock().unwrap());
    assert!(
        shown.is_sorted_by_key(|seen| &seen.1)
            && shown.last() == Some(&(Some(best.clone()), Some(bound)))
    );

    // The time runs out as soon as there is a solution.
    let wait = |progress: &Progress| {
        if progress.objective.is_some() {
            std::thread::sleep(Limits::current().time_left().unwrap());
        }
    };
    let problem = linked(&instance).with_start(&near.solution.unwrap()).with_progress(wait);
    let stopped =
        Limits::current().with_time(Duration::from_secs(5)).run(|| problem.solve()).unwrap();
    assert_eq!(
        (stopped.status, value(&stopped), stopped.bound.is_some()),
        (Status::Limit, Some(best), true)
    );
}

#[test]
fn a_start_keeps_derivations_that_its_totals_do_not_give_away() {
    // Eight blocks under one root, which all add to the same totals.
    let (blocks, rows) = assignment(8, 60);
    let mut builder = Builder::new("all", blocks[0].0.variables().clone());
    let name = |block: usize, state: StateId| format!("{block} {}", state.index());
    let roots: Vec<String> =
        blocks.iter().enumerate().map(|(at, block)| name(at, block.0.root().unwrap())).collect();
    builder.arc("all", roots.iter().map(String::as_str));
    for (at, (graph, costs)) in blocks.iter().enumerate() {
        for arc in graph.arcs() {
            let tails: Vec<String> = graph.tails(arc).iter().map(|&tail| name(at, tail)).collect();
            let mut copy =
                builder.arc(&name(at, graph.head(arc)), tails.iter().map(String::as_str));
            graph.adds(arc).for_each(|(job, _)| {
                _ = copy.add(job, 1).cost(costs.costs_for(graph.variables()).unwrap()[job].clone())
            });
        }
    }
    let all = builder.build().unwrap();
    let problem = |gap| {
        Linked::new([Block::new(&all, &Sense::Minimize.into())], &rows)
            .unwrap()
            .with_strategy(Strategy::Oracle)
            .with_gap(gap)
    };
    let near = problem(0.004).solve().unwrap().solution.unwrap();
    assert!(value(&problem(1.0).solve().unwrap()).unwrap() > near.objective);
    assert_eq!(value(&problem(1.0).with_start(&near).solve().unwrap()), Some(near.objective));
}

#[test]
fn threads_do_not_change_the_answer() {
    let instance = assignment(4, 60);
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| linked(&instance).with_gap(0.003).solve().unwrap())
    };
    assert_eq!(on(1), on(3));
}

/// Answers whatever it is told to, and counts the columns that it was given.
struct Mock(fn(&LinearSystem) -> Result<Answer>, Mutex<usize>);

impl MipSolver for Mock {
    fn name(&self) -> &str {
        "the mock"
    }

    fn solve(&self, system: &LinearSystem, _: Option<Duration>) -> Result<Answer> {
        *self.1.lock().unwrap() = system.columns().len();
        self.0(system)
    }
}

fn honestly(system: &LinearSystem) -> Result<Answer> {
    let outcome = solve_linear(system)?;
    let mut answer = Answer::from(outcome.status);
    answer.values = outcome.solution.map(|best| best.point.iter().map(Number::to_f64).collect());
    Ok(answer)
}

#[test]
fn an_outside_solver_is_named_when_it_is_believed_and_overruled_when_it_is_wrong() {
    let instance = assignment(2, 9);
    let exact = linked(&instance).solve().unwrap();
    let with = |answer| {
        let mock = Mock(answer, Mutex::new(0));
        linked(&instance).with_strategy(Strategy::Solver).with_solver(&mock).solve().unwrap()
    };
    let believed = with(honestly);
    assert!(
        value(&believed) == value(&exact)
            && !believed.exact
            && believed.reason.unwrap().contains("the mock")
    );
    let lies: [fn(&LinearSystem) -> Result<Answer>; 5] = [
        |_| Ok(Status::Infeasible.into()),
        |_| Ok(Status::Unbounded.into()),
        |_| Ok(Status::Optimal.into()),
        |_| Err(Error::Numerical("it broke".into())),
        |system| {
            let mut worst = system.clone();
            worst.sense = Sense::Maximize;
            honestly(&worst)
        },
    ];
    for lie in lies {
        let overruled = with(lie);
        assert!(
            overruled.exact
                && overruled.status == Status::Optimal
                && value(&overruled) == value(&exact)
        );
    }
}

#[test]
fn a_long_search_hands_over_only_the_arcs_that_are_left() {
    // Loads that must hit a total exactly, at costs that barely tell them apart.
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    let graph = Hypergraph::from_fn(0, Variables::indexed("x", 30), |&item: &usize, arcs| {
        let next = (item < 29).then_some(item + 1);
        arcs.arc(next);
        arcs.arc(next).add(item, 1);
        arcs.arc(next).cost(1_000_000);
    })
    .unwrap();
    let mut rows = LinearSystem::default();
    graph.variables().names().for_each(|name| _ = rows.add_column(name, Column::default()));
    let slack = rows.add_column("slack", Column::new(Bounds::NON_NEGATIVE, 1, true));
    for _ in 0..4 {
        let loads: Vec<i64> = (0..30).map(|_| random.random_range(0..100)).collect();
        let (half, terms) =
            (loads.iter().sum::<i64>() / 2, loads.into_iter().map(Number::from).enumerate());
        rows.add_row("below", Bounds::at_most(half), terms.clone());
        rows.add_row("above", Bounds::at_least(half), terms.chain([(slack, Number::ONE)]));
    }
    let mock = Mock(|_| Ok(Status::Limit.into()), Mutex::new(0));
    let problem = Linked::new([Block::new(&graph, &Sense::Minimize.into())], &rows)
        .unwrap()
        .with_solver(&mock);
    let outcome = problem.solve().unwrap();
    assert!(outcome.status == Status::Limit && outcome.exact && outcome.solution.is_some());
    assert_eq!(*mock.1.lock().unwrap(), 31 + 60, "the costly arcs are gone");
}

#[test]
fn what_cannot_be_meant_is_refused_by_name() {
    let (pairs, costs) = (Lexmat::new(2, 1, 3).unwrap(), Objective::minimize([1, 2]));
    let (block, none) = (|| Block::new(&pairs, &costs).name("pairs"), LinearSystem::default());
    let refusal = |blocks: Vec<Block<'_>>, rows| {
        Linked::new(blocks, rows).and_then(|problem| problem.solve()).unwrap_err().to_string()
    };
    #[allow(clippy::reversed_empty_ranges)]
    let crossed = block().copies(3..=2);
    assert!(refusal(vec![crossed], &none).contains("block `pairs`: the copies are crossed"));
    assert!(refusal(vec![block().copies(1..)], &none).contains("block `pairs`: each copy"));
    assert!(
        refusal(vec![block(), Block::new(&pairs, &Objective::maximize([1, 2]))], &none)
            .contains("block 2 is to maximize")
    );
    assert!(
        refusal(vec![block(), Block::new(&pairs, &Objective::minimize([1]))], &none)
            .contains("block 2: the objective has 1 costs")
    );
    let typo = lp("st\n good: x_1_1 - z >= 0\n linked: z + w >= 1\n typo: x_11 >= 1\nEnd");
    assert!(refusal(vec![block()], &typo).contains("`typo` names no block's variable"));
    let started = |start: Start| Linked::new([block()], &none).unwrap().with_start(start).solve();
    assert!(
        started(Start::default().plan(0, 1, [1]))
            .unwrap_err()
            .to_string()
            .contains("each with 2 values")
    );
    assert!(started(Start::default().value("y", 1)).unwrap_err().to_string().contains("`y`"));
    assert_eq!(
        value(&started(Start::default().plan(0, 1, [0, 0])).unwrap()),
        Some(2.into()),
        "equal rows are no start"
    );
}

#[test]
fn the_log_names_the_method_and_ends_with_a_line_for_each_part() {
    let (instance, log) = (assignment(3, 30), Mutex::new(Vec::new()));
    let problem = linked(&instance).with_log(|line| log.lock().unwrap().push(line.to_owned()));
    let outcome = problem.solve().unwrap();
    drop(problem);
    let (log, stats, best) =
        (log.into_inner().unwrap(), &outcome.stats, value(&outcome).unwrap().to_string());
    assert_eq!((&*log[0], &*stats.method), ("method: branch and price", "branch and price"));
    let end = log.iter().position(|line| line == "status: optimal").unwrap();
    let last = Vec::from_iter(log[end - 1].split_whitespace().skip(1).take(4));
    assert_eq!(last, [&stats.nodes.to_string(), &best, &best, "0.00%"]);
    assert_eq!(stats.columns, stats.subproblems.iter().map(|usage| usage.found).sum::<u64>());
    assert!(stats.subproblems.len() == 3 && stats.subproblems.iter().all(|usage| usage.calls > 0));
    let switchable =
        || stats.separators.iter().chain(&stats.heuristics).chain(&stats.branching_rules);
    for usage in switchable().chain(&stats.subproblems) {
        assert!(
            log[end..].iter().any(|line| line.trim_start().starts_with(&usage.name)),
            "{}",
            usage.name
        );
    }
    for usage in switchable() {
        let other = linked(&instance).without(&usage.name).unwrap().solve().unwrap();
        assert!(
            value(&other) == value(&outcome)
                && !other.stats.to_string().contains(&format!(" {}  ", usage.name))
        );
    }
    assert!(linked(&instance).without("magic").err().unwrap().to_string().contains("diving"));
}
