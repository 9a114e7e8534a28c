//! Every orbitope against enumeration, and the tuned path against the generic engine.

use std::collections::BTreeSet;

use hyperdp_core::linear::LinearModel;
use hyperdp_core::*;
use hyperdp_orbitope::{Kind, Orbitope};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn holds(kind: Kind, cols: usize, strict: bool, point: &[i128]) -> bool {
    let columns = (0..cols).map(|col| point[col..].iter().step_by(cols).collect::<Vec<_>>());
    let ones = if kind == Kind::Full {
        0..=cols as i128
    } else {
        i128::from(kind == Kind::Partitioning)..=1
    };
    columns.is_sorted_by(|a, b| a > b || (a == b && !strict))
        && point.chunks(cols).all(|row| ones.contains(&row.iter().sum::<i128>()))
}

fn assert_finds_the_best(
    orbitope: &Orbitope,
    members: &BTreeSet<Vec<i128>>,
    random: &mut ChaCha8Rng,
) {
    let costs: Vec<Number> =
        (0..orbitope.variables().len()).map(|_| random.random_range(-9..=9).into()).collect();
    let best = orbitope.solve(&Objective::maximize(costs.clone())).unwrap();
    assert!(best.as_ref().is_none_or(|best| members.contains(&best.point)));
    assert_eq!(
        best.map(|best| best.objective),
        members.iter().map(|point| Number::dot(&costs, point)).max()
    );
}

#[test]
fn each_model_has_one_derivation_for_each_matrix() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    for (rows, cols) in (1..=5)
        .flat_map(|rows| (1..=5).map(move |cols| (rows, cols)))
        .filter(|(rows, cols)| rows * cols <= 16)
    {
        for (kind, strict) in [Kind::Full, Kind::Packing, Kind::Partitioning]
            .into_iter()
            .flat_map(|kind| [(kind, false), (kind, true)])
        {
            let grid = (0..1i128 << (rows * cols))
                .map(|code| (0..rows * cols).map(|cell| code >> cell & 1).collect::<Vec<_>>());
            let members: BTreeSet<_> =
                grid.filter(|point| holds(kind, cols, strict, point)).collect();
            let orbitope = Orbitope::new(kind, rows, cols).unwrap().strict(strict);
            let (graph, size) = (orbitope.compile().unwrap(), orbitope.size());
            assert!(members.is_empty() || graph.check().unwrap().tags == TagStatus::Valid);
            let points: Vec<_> = graph
                .best(&Sense::Minimize.into())
                .unwrap()
                .map(|found| found.unwrap().point)
                .collect();
            assert!(
                points.len() == members.len() && BTreeSet::from_iter(points) == members,
                "{orbitope:?}"
            );
            let nonzeros = graph.formulation(&Sense::Minimize.into()).unwrap().nonzero_count();
            assert!(
                size.states >= graph.state_count() as u128
                    && size.arcs >= graph.arc_count() as u128
                    && size.nonzeros >= nonzeros as u128,
                "{orbitope:?}"
            );

            assert_finds_the_best(&orbitope, &members, random);
        }
    }
}

#[test]
fn fixed_entries_leave_the_matrices_of_enumeration() {
    let (random, mut feasible) = (&mut ChaCha8Rng::seed_from_u64(2), 0);
    for round in 0..600 {
        let (rows, cols) = [(4, 3), (3, 4), (5, 2), (3, 3), (1, 4)][round % 5];
        let (kind, strict) =
            ([Kind::Full, Kind::Packing, Kind::Partitioning][round % 3], random.random());
        let mut fixed =
            |share| Vec::from_iter((0..rows * cols).map(|_| i64::from(random.random_bool(share))));
        let (lower, upper) = (fixed(0.08), fixed(0.85));
        let grid = (0..1i128 << (rows * cols))
            .map(|code| (0..rows * cols).map(|cell| code >> cell & 1).collect::<Vec<_>>());
        let is_within = |point: &Vec<i128>| {
            (0..rows * cols).all(|cell| (lower[cell]..=upper[cell]).contains(&(point[cell] as i64)))
        };
        let members: BTreeSet<_> =
            grid.filter(is_within).filter(|point| holds(kind, cols, strict, point)).collect();
        feasible += usize::from(!members.is_empty());

        let orbitope = Orbitope::new(kind, rows, cols).unwrap().strict(strict);
        let bounds = EntryBounds::new(&orbitope.variables(), &lower, &upper).unwrap();
        let orbitope = orbitope.with_bounds(&bounds).unwrap();
        let graph = orbitope.compile().unwrap();
        let points = Vec::from_iter(
            graph.best(&Sense::Minimize.into()).unwrap().map(|found| found.unwrap().point),
        );
        assert!(
            points.len() == members.len() && BTreeSet::from_iter(points) == members,
            "{orbitope:?}"
        );

        assert_finds_the_best(&orbitope, &members, random);

        let values = |cell: usize| members.iter().map(move |point| point[cell] as i64);
        let extremes: Option<(Vec<_>, Vec<_>)> =
            (0..rows * cols).map(|cell| values(cell).min().zip(values(cell).max())).collect();
        let tight = orbitope.tighten().unwrap();
        assert_eq!(
            tight.map(|tight| (tight.lower().to_vec(), tight.upper().to_vec())),
            extremes,
            "{orbitope:?}"
        );
    }
    assert!((150..500).contains(&feasible), "{feasible}");
}

#[test]
fn the_tuned_path_matches_the_generic_engine() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for (rows, cols, strict) in [(7, 33, true), (6, 64, true), (5, 70, false), (60, 9, true)] {
        let orbitope = Orbitope::new(Kind::Full, rows, cols).unwrap().strict(strict);
        let objective =
            Objective::minimize((0..rows * cols).map(|_| random.random_range(-99..=99)));
        let tuned = orbitope.solve(&objective).unwrap().unwrap();
        assert!(holds(Kind::Full, cols, strict, &tuned.point));
        assert_eq!(
            tuned.objective,
            orbitope.compile().unwrap().solve(&objective).unwrap().unwrap().objective
        );
    }
}

#[test]
fn packing_takes_a_few_arcs_for_each_cell() {
    assert!(
        Orbitope::new(Kind::Packing, 300, 100).unwrap().compile().unwrap().arc_count()
            <= 5 * 300 * 100
    );
}
