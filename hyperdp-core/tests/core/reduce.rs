//! Reducing a hypergraph and splitting its flows, against enumeration.

use std::collections::BTreeSet;

use hyperdp_core::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::random::{dense, instances};

fn solutions(graph: &Hypergraph) -> Vec<(Number, Vec<i128>)> {
    let all = graph.best(&Sense::Minimize.into()).unwrap().map(Result::unwrap);
    let mut all: Vec<_> = all.map(|found| (found.objective, found.point)).collect();
    all.sort();
    all
}

#[test]
fn reducing_keeps_every_derivation_with_its_point_and_cost() {
    let (random, mut saved) = (&mut ChaCha8Rng::seed_from_u64(0), 0);
    for _ in 0..600 {
        // Few kinds of arc, so that many states are equal, empty or have one arc.
        let arc = |state: usize, random: &mut ChaCha8Rng| {
            let count = if state >= 9 { 0 } else { random.random_range(0..3) };
            let tails: Vec<usize> =
                (0..count).map(|_| random.random_range(state + 1..12)).collect();
            (tails, random.random_range(0..4))
        };
        let arcs: Vec<Vec<_>> = (0..12)
            .map(|state| (0..random.random_range(1..3)).map(|_| arc(state, random)).collect())
            .collect();
        let graph = Hypergraph::from_fn(0, Variables::indexed("x", 2), |&state: &usize, out| {
            for (tails, kind) in &arcs[state] {
                out.arc(tails.clone())
                    .cost(i32::from(*kind == 2))
                    .add(state % 2, i64::from(*kind == 3));
            }
        })
        .unwrap();
        let reduced = graph.reduce().unwrap();
        assert_eq!(reduced.count().unwrap(), graph.count().unwrap());
        if graph.count().unwrap() < 3000.into() {
            assert_eq!(solutions(&reduced), solutions(&graph));
        }
        assert!(reduced.arc_count() <= graph.arc_count());
        saved += graph.state_count() - reduced.state_count();
    }
    assert!(saved > 500, "{saved}");
    for (instance, _) in instances(100) {
        assert_eq!(solutions(&instance.graph().reduce().unwrap()), solutions(&instance.graph()));
    }
}

#[test]
fn a_reduced_knapsack_is_no_larger_than_its_decision_diagram() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for _ in 0..30 {
        let weights: Vec<i64> = (0..10).map(|_| random.random_range(1..60)).collect();
        let graph =
            Hypergraph::from_fn((0, 130), Variables::indexed("take", 10), |&(item, room), arcs| {
                arcs.arc((item < 10).then_some((item + 1, room)));
                if item < 10 && weights[item] <= room {
                    arcs.arc([(item + 1, room - weights[item])]).add(item, 1);
                }
            })
            .unwrap();
        // A node of the zero-suppressed diagram is a family of subsets of the later items.
        let weight = |subset: usize| {
            (0..10).filter(|item| subset >> item & 1 == 1).map(|item| weights[item]).sum::<i64>()
        };
        let family = |state| {
            let &(item, room): &(usize, i64) = graph.state(state).unwrap();
            (0..1024)
                .step_by(1 << item)
                .filter(|&subset| weight(subset) <= room)
                .collect::<Vec<_>>()
        };
        let nodes: BTreeSet<_> =
            graph.states().map(family).filter(|family| family.len() > 1).collect();
        assert_eq!(graph.reduce().unwrap().state_count(), nodes.len());
    }
}

#[test]
fn an_integer_flow_splits_into_whole_derivations() {
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    for (instance, trees) in instances(400).filter(|(_, trees)| !trees.is_empty()) {
        let graph = instance.graph();
        let all: BTreeSet<Vec<u128>> = trees.iter().map(|tree| tree.flows_in(&graph)).collect();
        let add = |total: &mut Vec<u128>, copies: u128, flows: &[u128]| {
            total.iter_mut().zip(flows).for_each(|(sum, flow)| *sum += copies * flow)
        };
        let (mut total, mut again) = (vec![0; graph.arc_count()], vec![0; graph.arc_count()]);
        for _ in 0..random.random_range(0..5) {
            let copies = [1, 2, 1_000_000_007][random.random_range(0..3)];
            add(&mut total, copies, &trees[random.random_range(0..trees.len())].flows_in(&graph));
        }
        let mut flows: Vec<f64> = total.iter().map(|&flow| flow as f64 + 1e-7).collect();
        for (copies, derivation) in graph.split(&flows).unwrap() {
            assert!(all.contains(&dense(&graph, &derivation)));
            add(&mut again, copies, &dense(&graph, &derivation));
        }
        assert_eq!(again, total);
        if graph.state_count() > 1 {
            flows[0] += 1.0;
            assert!(graph.split(&flows).unwrap_err().to_string().contains("conserved"));
        }
        flows[0] += 0.5;
        assert!(graph.split(&flows).is_err());
    }
}

#[test]
fn one_plate_is_not_half_of_two_others() {
    let mut builder = Builder::new("plate", Variables::named(["A", "B"]));
    builder.arc("half", []).add(0, 1);
    builder.arc("half", []).add(1, 1);
    builder.arc("plate", ["half", "half"]);
    let graph = builder.build().unwrap();
    let [(1, plan)] = &graph.split(&[1.0; 3]).unwrap()[..] else { panic!() };
    assert_eq!(graph.evaluate(plan.clone(), &Sense::Minimize.into()).unwrap().point, [1, 1]);
}
