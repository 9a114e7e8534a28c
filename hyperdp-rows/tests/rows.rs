//! Compiled systems against enumeration and published counts.

use std::collections::BTreeSet;

use hyperdp_core::linear::{Bounds, Column, LinearSystem, parse_lp};
use hyperdp_core::{Error, Hypergraph, Limits, Number, Sense, TagStatus};
use hyperdp_rows::{compile, objective, try_compile};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn random_system(random: &mut ChaCha8Rng) -> LinearSystem {
    let (mut system, count) = (LinearSystem::default(), random.random_range(0..7));
    let decimal = |random: &mut ChaCha8Rng, most: i32| {
        let unit = [1, 1, 1, 2, 10][random.random_range(0..5)];
        Number::from(random.random_range(-most * unit..=most * unit)) / Number::from(unit)
    };
    let mut inside = Vec::new();
    for at in 0..count {
        let lower = decimal(random, 3);
        let spread = if at < 2 && count < 5 && random.random_bool(0.3) { 64..140 } else { 0..4 };
        let upper = &lower + Number::from(random.random_range(spread));
        inside.push(((&lower + &upper) / Number::from(2)).floor());
        let column = Column::new(Bounds::between(lower, upper), decimal(random, 9), true);
        system.add_column(format!("x{at}"), column);
    }
    for row in 0..random.random_range(0..6) {
        let (share, scale) = (random.random_range(0.2..0.9), [1, 1, 1_000_000_007][row % 3]);
        let used = Vec::from_iter((0..count).filter(|_| random.random_bool(share)));
        let terms =
            Vec::from_iter(used.iter().map(|&at| (at, decimal(random, 4) * Number::from(scale))));
        let sum: Number = terms.iter().map(|term| &term.1 * &inside[term.0]).sum();
        let [low, high] = [-2, 2]
            .map(|shift| &sum + (decimal(random, 3) + Number::from(shift)) * Number::from(scale));
        let bounds = [
            Bounds::at_least(low.clone()),
            Bounds::at_most(high.clone()),
            Bounds::between(low, high),
            Bounds::equal_to(sum),
        ];
        system.add_row(format!("r{row}"), bounds[random.random_range(0..7) % 4].clone(), terms);
    }
    (system.offset, system.sense) =
        (decimal(random, 5), [Sense::Minimize, Sense::Maximize][count % 2]);
    system
}

fn enumerate(system: &LinearSystem) -> BTreeSet<Vec<i128>> {
    let mut points = vec![Vec::new()];
    for column in system.columns() {
        let Bounds { lower, upper } = column.bounds.rounded_inwards();
        let values = lower.unwrap().to_i128().unwrap()..=upper.unwrap().to_i128().unwrap();
        let longer = |point: &Vec<i128>| {
            Vec::from_iter(values.clone().map(|value| [&point[..], &[value]].concat()))
        };
        points = points.iter().flat_map(longer).collect();
    }
    let numbers = |point: &[i128]| Vec::from_iter(point.iter().copied().map(Number::from));
    points.into_iter().filter(|point| system.contains(&numbers(point))).collect()
}

#[test]
fn each_point_has_one_derivation() {
    let mut with_points = 0;
    for seed in 0..1500 {
        let mut system = random_system(&mut ChaCha8Rng::seed_from_u64(seed));
        let points = enumerate(&system);
        if seed % 3 == 0 && !system.columns().is_empty() {
            // A row may stand for a variable's bounds.
            let bounds = std::mem::take(&mut system.columns_mut()[0].bounds);
            system.add_row("bounds", bounds, [(0, Number::ONE)]);
        }
        let (graph, goal) = (compile(&system).unwrap(), objective(&system));
        assert_eq!(graph.count().unwrap(), points.len() as i64, "{seed}");
        if points.is_empty() {
            continue;
        }
        with_points += 1;
        let check = graph.check().unwrap();
        assert!(check.passed() && check.tags == TagStatus::Valid, "{seed}");
        let costs = goal.costs_for(graph.variables()).unwrap();
        let mut values =
            Vec::from_iter(points.iter().map(|point| Number::dot(&costs, point) + &system.offset));
        values.sort_by_key(|value| value * system.sense.sign());
        for (found, value) in graph.best(&goal).unwrap().zip(values).take(300) {
            let found = found.unwrap();
            assert!(points.contains(&found.point) && found.objective == value, "{seed}");
        }
    }
    assert!(with_points > 600, "{with_points}");
}

/// Binary variables in sets with these bounds, with the rows and columns shuffled.
fn sets(count: usize, mut rows: Vec<(Vec<usize>, Bounds)>, seed: u64) -> LinearSystem {
    let (random, mut system) = (&mut ChaCha8Rng::seed_from_u64(seed), LinearSystem::default());
    let mut places = Vec::from_iter(0..count);
    places.shuffle(random);
    rows.shuffle(random);
    (0..count).for_each(|at| {
        _ = system.add_column(format!("x{at}"), Column::new(Bounds::between(0, 1), -1, true))
    });
    for (members, bounds) in rows {
        system.add_row("", bounds, members.iter().map(|&at| (places[at], Number::ONE)));
    }
    system
}

fn grid(side: usize) -> Vec<Vec<usize>> {
    let across = (0..side * side).filter(|at| at % side > 0).map(|at| vec![at - 1, at]);
    across.chain((side..side * side).map(|at| vec![at - side, at])).collect()
}

fn packing(edges: Vec<Vec<usize>>) -> Vec<(Vec<usize>, Bounds)> {
    edges.into_iter().map(|edge| (edge, Bounds::at_most(1))).collect()
}

/// Each vertex's edges.
fn stars(count: usize, edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut stars = vec![Vec::new(); count];
    edges
        .iter()
        .enumerate()
        .for_each(|(at, ends)| ends.iter().for_each(|&end| stars[end].push(at)));
    stars
}

fn narrow(system: &LinearSystem, budget: u64) -> Hypergraph {
    try_compile(system, &mut { budget }).unwrap().expect("a good order was found")
}

#[test]
fn published_counts_are_met_however_the_rows_are_shuffled() {
    for seed in 0..4 {
        let count =
            |count, rows| narrow(&sets(count, rows, seed), 20_000_000).count().unwrap().to_string();
        assert_eq!(count(100, packing(grid(10))), "2030049051145980050");
        let cells = stars(64, &grid(8)).into_iter().map(|star| (star, Bounds::equal_to(1)));
        assert_eq!(count(112, cells.collect()), "12988816");
        let lines = (0..12)
            .flat_map(|at| [(12 * at..).take(12).collect(), (at..144).step_by(12).collect()]);
        assert_eq!(
            count(144, lines.map(|line| (line, Bounds::equal_to(1))).collect()),
            "479001600"
        );
    }
}

#[test]
fn a_long_row_is_no_clique() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    let mut rows = packing(grid(8));
    rows.push(((0..64).collect(), Bounds::equal_to(32)));
    assert_eq!(narrow(&sets(64, rows, 0), 2_000_000).count().unwrap(), 2);
    let edges = Vec::from_iter((1..400).map(|at| vec![random.random_range(0..at), at]));
    let mut rows = packing(edges.clone());
    rows.push(((0..400).collect(), Bounds::equal_to(2)));
    assert_eq!(narrow(&sets(400, rows, 0), 2_000_000).count().unwrap(), 400 * 399 / 2 - 399);
    // The matchings of a tree with hubs.
    let edges = Vec::from_iter(
        (1..5000).map(|at: usize| vec![random.random_range(0..at.div_ceil(40)), at]),
    );
    assert!(narrow(&sets(4999, packing(stars(5000, &edges)), 0), 2_000_000).state_count() < 20_000);
}

#[test]
fn trees_and_paths_take_two_states_a_vertex() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    for reach in [1, 30_000] {
        let edges = (1..30_000)
            .map(|at: usize| vec![random.random_range(at.saturating_sub(reach)..at), at]);
        let edges = Vec::from_iter(edges);
        let mut is_taken = vec![true; 30_000];
        edges.iter().rev().for_each(|edge| is_taken[edge[0]] &= !is_taken[edge[1]]);
        let system = sets(30_000, packing(edges), 0);
        let graph = compile(&system).unwrap();
        assert!(graph.state_count() <= 90_000 && graph.check().unwrap().passed());
        let most = is_taken.iter().filter(|&&own| own).count() as i64;
        assert_eq!(graph.solve(&objective(&system)).unwrap().unwrap().objective, -most);
    }
}

#[test]
fn bounds_may_be_wide_or_only_implied() {
    let count =
        |text: &str| compile(&parse_lp(text, false).unwrap()).unwrap().count().unwrap().to_string();
    let diamond = "x + y <= 3\n x - y <= 3\n y - x <= 3\n x + y >= -3";
    assert_eq!(
        count(&format!("Subject To\n {diamond}\nBounds\n x free\n y free\nGeneral\n x y\nEnd")),
        "25"
    );
    assert_eq!(
        count("Subject To\n x - 1e15 y <= 0\nGeneral\n x\nBinary\n y\nEnd"),
        "1000000000000002"
    );
}

#[test]
fn what_cannot_be_compiled_is_named() {
    let message = |text: &str| compile(&parse_lp(text, false).unwrap()).unwrap_err().to_string();
    assert!(message("Subject To\n x + y <= 3\nGeneral\n x\nEnd").starts_with("`y` is continuous"));
    assert!(
        message("Subject To\n x - y <= 3\nBounds\n x <= 9\nGeneral\n x y\nEnd")
            .starts_with("`y` is unbounded from above")
    );
    assert!(
        message("Subject To\n big: 1e40 x + y - 1e40 z <= 0\nBinary\n x y z\nEnd")
            .contains("`big`")
    );

    let random = &mut ChaCha8Rng::seed_from_u64(0);
    let edges = (0..1500).map(|_| vec![random.random_range(0..250), random.random_range(250..500)]);
    let wide = sets(500, packing(edges.collect()), 0);
    let refusal = Limits::default().with_memory(1 << 30).run(|| compile(&wide)).unwrap_err();
    assert!(
        matches!(&refusal, Error::TooLarge(reason) if reason.contains("too wide")),
        "{refusal}"
    );
    assert!(try_compile(&wide, &mut 1_000_000).unwrap().is_none());
}
