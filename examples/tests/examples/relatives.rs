//! The two relatives of ordered matrices, against enumeration.

use std::collections::BTreeSet;

use hyperdp_core::{Number, Oracle};
use rand::seq::SliceRandom;

use super::all_different::AllDifferent;
use super::symresack::Symresack;
use super::*;

fn grid(cells: usize, base: i128) -> impl Iterator<Item = Vec<i128>> {
    let cells = cells as u32;
    (0..base.pow(cells))
        .map(move |code| (0..cells).map(|cell| code / base.pow(cell) % base).collect())
}

#[test]
fn all_different_matches_enumeration() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    for (rows, cols, bound) in [(3, 2, 1), (4, 2, 1), (5, 2, 1), (4, 1, 5), (3, 2, 3), (4, 3, 1)] {
        let members = Vec::from_iter(
            grid(rows * cols, bound + 1)
                .filter(|point| BTreeSet::from_iter(point.chunks(cols)).len() == rows),
        );
        for round in 0..30 {
            let least = if round % 2 == 0 { -9 } else { 0 };
            let costs: Vec<Number> =
                (0..rows * cols).map(|_| random.random_range(least..=9).into()).collect();
            let best = AllDifferent { rows, cols, bound }
                .solve(&Objective::maximize(costs.clone()))
                .unwrap();
            assert!(best.as_ref().is_none_or(|best| members.contains(&best.point)));
            assert_eq!(
                best.map(|best| best.objective),
                members.iter().map(|point| Number::dot(&costs, point)).max()
            );
        }
    }
}

#[test]
fn the_hull_of_three_different_values_is_the_permutahedron() {
    let hull = hyperdp_polyhedra::hull(&AllDifferent { rows: 3, cols: 1, bound: 2 }).unwrap();
    let text = hull.to_string();
    assert_eq!((text.matches(" = ").count(), text.lines().count()), (1, 7), "{text}");
}

#[test]
fn a_symresack_has_one_derivation_for_each_vector() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    for length in (1..=9).cycle().take(60) {
        let mut images = Vec::from_iter(0..length);
        images.shuffle(random);
        let members = BTreeSet::from_iter(
            grid(length, 2).filter(|x| x.iter().ge(images.iter().map(|&image| &x[image]))),
        );
        let graph = Hypergraph::compile(&Symresack(images)).unwrap();
        let points = Vec::from_iter(
            graph.best(&Sense::Minimize.into()).unwrap().map(|found| found.unwrap().point),
        );
        assert!(points.len() == members.len() && BTreeSet::from_iter(points) == members);
        assert_eq!(graph.check().unwrap().tags, TagStatus::Valid);
    }
}
