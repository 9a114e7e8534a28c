//! The examples with several blocks.

use std::time::Duration;

use hyperdp_core::{Limits, Number, Sense};
use hyperdp_mip::{Outcome, Status};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{assignment, bin_packing, capacitated_lots, coloring, published, two_stage};

fn optimum(outcome: &Outcome) -> Option<i64> {
    assert_ne!(outcome.status, Status::Limit);
    outcome.solution.as_ref().map(|best| best.objective.to_i64().unwrap())
}

/// The number of bins, once the plans are seen to hold every item.
fn bins(text: &str) -> i64 {
    let instance @ (capacity, items) = &bin_packing::read(text).unwrap();
    let outcome = bin_packing::pack(instance).unwrap();
    let plans = &outcome.solution.as_ref().unwrap().plans[0];
    let sizes: Vec<u64> = items.iter().map(|item| item.0).collect();
    assert!(plans.iter().all(|plan| Number::dot(&plan.point, &sizes) <= (*capacity).into()));
    for (at, item) in items.iter().enumerate() {
        assert!(
            plans.iter().map(|plan| &plan.copies * &plan.point[at]).sum::<Number>()
                >= item.1.into()
        );
    }
    assert_eq!(
        plans.iter().map(|plan| plan.copies.clone()).sum::<Number>(),
        optimum(&outcome).unwrap()
    );
    optimum(&outcome).unwrap()
}

#[test]
fn bins_that_were_cut_into_three_are_put_together_again() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    let cut = |_| {
        let first = random.random_range(380..490);
        let second = random.random_range(250..(1000 - first) / 2);
        format!(" {first} {second} {}", 1000 - first - second)
    };
    assert_eq!(bins(&format!("90 1000{}", (0..30).map(cut).collect::<String>())), 30);
    assert_eq!(bin_packing::pack(&(5, vec![(6, 1)])).unwrap().status, Status::Infeasible);
}

#[test]
#[ignore = "needs the public instances"]
fn bin_packing_matches_the_published_optima() {
    published("binpacking")
        .iter()
        .for_each(|(text, answer)| assert_eq!(bins(text).to_string(), answer[0]));
}

#[test]
fn assignment_matches_brute_force() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    for _ in 0..60 {
        let agent = |_| assignment::Agent {
            costs: (0..7).map(|_| random.random_range(1..30)).collect(),
            loads: (0..7).map(|_| random.random_range(3..15)).collect(),
            capacity: random.random_range(12..22),
        };
        let agents: Vec<_> = (0..3).map(agent).collect();
        let cost = |way: usize| {
            let jobs =
                |agent: usize| (0..7).filter(move |&job| way / 3usize.pow(job as u32) % 3 == agent);
            let fits = |at: usize| {
                jobs(at).map(|job| agents[at].loads[job]).sum::<u64>() <= agents[at].capacity
            };
            (0..3)
                .map(|at| fits(at).then(|| jobs(at).map(|job| agents[at].costs[job]).sum::<i64>()))
                .sum::<Option<i64>>()
        };
        assert_eq!(
            optimum(&assignment::assign(&agents, Sense::Maximize).unwrap()),
            (0..2187).filter_map(cost).max()
        );
    }
}

#[test]
#[ignore = "needs the public instances"]
fn assignment_matches_the_published_optima() {
    for (text, answer) in published("gap") {
        let outcome = assignment::assign(
            &assignment::read(&text).unwrap(),
            answer[answer.len() - 3].parse().unwrap(),
        );
        assert_eq!(optimum(&outcome.unwrap()).unwrap().to_string(), answer[0]);
    }
}

#[test]
fn capacitated_lots_match_a_search_over_all_stocks() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    for _ in 0..60 {
        let mut item = || {
            (
                [
                    1,
                    random.random_range(1..4),
                    random.random_range(0..3),
                    random.random_range(2..15),
                ],
                [(); 4].map(|()| random.random_range(0..4u32)),
            )
        };
        let (items, capacity) = ([item(), item()], random.random_range(5..9i64));
        // With a unit time of 1 and whole data, some best plan makes whole amounts.
        let mut stocks = std::collections::BTreeMap::from([([0i64; 2], 0i64)]);
        for t in 0..4 {
            for (stock, cost) in std::mem::take(&mut stocks) {
                for made in (0..81).map(|made| [made / 9, made % 9]) {
                    let left = [0, 1].map(|i| stock[i] + made[i] - i64::from(items[i].1[t]));
                    let time: i64 =
                        (0..2).map(|i| made[i] + items[i].0[2] * made[i].signum()).sum();
                    let cost = cost
                        + (0..2)
                            .map(|i| items[i].0[1] * left[i] + items[i].0[3] * made[i].signum())
                            .sum::<i64>();
                    if time <= capacity && left.iter().all(|&left| left >= 0) {
                        stocks
                            .entry(left)
                            .and_modify(|least| *least = cost.min(*least))
                            .or_insert(cost);
                    }
                }
            }
        }
        let items = items.map(|(rates, demands)| capacitated_lots::Item {
            rates: rates.map(Number::from).into(),
            demands: demands.into(),
        });
        assert_eq!(
            optimum(&capacitated_lots::plan(&capacity.into(), &items).unwrap()[1]),
            stocks.get(&[0, 0]).copied()
        );
    }
}

#[test]
#[ignore = "needs the public instances"]
fn capacitated_lots_have_the_published_bounds() {
    for (text, answer) in published("lotsizing") {
        let (capacity, items) = capacitated_lots::read(&text).unwrap();
        let outcomes = Limits::current()
            .with_time(Duration::from_secs(3))
            .run(|| capacitated_lots::plan(&capacity, &items));
        let ([relaxed, found], best) = (outcomes.unwrap(), answer[0].parse::<Number>().unwrap());
        assert_eq!(relaxed.bound.unwrap().to_f64().round().to_string(), answer[answer.len() - 1]);
        assert!(
            found.bound.unwrap() <= best
                && found.solution.is_none_or(|found| found.objective >= best)
        );
    }
}

#[test]
fn two_stage_plates_hold_their_pieces_apart_and_meet_the_demands() {
    let instance @ ([wide, high], pieces) = &two_stage::read(two_stage::SAMPLE).unwrap();
    let (plate, outcome) = two_stage::cut(instance).unwrap();
    let mut made = vec![0; pieces.len()];
    for plan in &outcome.solution.as_ref().unwrap().plans[0] {
        let mut covered = std::collections::BTreeSet::new();
        for (piece, x, y) in two_stage::layout(instance, &plate, plan) {
            let cells = (x..x + pieces[piece][0])
                .flat_map(|x| (y..y + pieces[piece][1]).map(move |y| (x, y)));
            cells.for_each(|(x, y)| assert!(x < *wide && y < *high && covered.insert((x, y))));
            made[piece] += plan.copies.to_i64().unwrap() as u32;
        }
    }
    assert!(made.iter().zip(pieces).all(|(made, piece)| *made >= piece[2]));
    // These optima are from HiGHS, on a model with a column for every strip and for every stack of
    // strips. The pieces' area shows only that 20, 8 and 7 plates are needed.
    assert_eq!(optimum(&outcome), Some(23));
    for (text, plates) in [
        ("4  30 20  17 11 7  13 9 9  8 12 11  11 6 14", 10),
        ("5  25 25  14 13 5  9 14 8  12 7 13  6 10 10  19 4 6", 8),
    ] {
        assert_eq!(
            optimum(&two_stage::cut(&two_stage::read(text).unwrap()).unwrap().1),
            Some(plates)
        );
    }
    // A pinwheel would hold these four on one plate, but two stages of cuts cannot.
    assert_eq!(optimum(&two_stage::cut(&([3, 3], vec![[2, 1, 2], [1, 2, 2]])).unwrap().1), Some(2));
}

#[test]
fn colouring_gives_its_bounds_when_the_time_is_up() {
    let graph = coloring::read(coloring::SAMPLE).unwrap();
    let (least, colors) =
        Limits::current().with_time(Duration::ZERO).run(|| coloring::color(&graph)).unwrap();
    assert!(least < 4 && (0..6).all(|a| graph[a].iter().all(|&b| colors[a] != colors[b])));
}
