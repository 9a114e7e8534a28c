//! Bounds on single entries: in the tuned path, the hypergraph, the compact models and `tighten`.

use super::*;

/// Bounds by column or by entry, of which some are missing, out of range, or crossed.
fn random_bounds(random: &mut ChaCha8Rng, case: Case, share: f64) -> (Vec<i64>, Vec<i64>) {
    let (bound, crossing) = (case.bound as i64, i64::from(random.random_bool(0.05)));
    let count = if random.random_bool(0.3) { case.cols } else { case.rows * case.cols };
    let share = if count == case.cols { 0.7 } else { share };
    let range = |_| {
        let (a, b) = (random.random_range(0..=bound), random.random_range(0..=bound));
        let lower = if random.random_bool(share) { a.min(b) + crossing } else { -3 };
        (lower, if random.random_bool(share) { a.max(b) } else { i64::MAX })
    };
    (0..count).map(range).unzip()
}

fn is_within(point: &[i128], (lower, upper): &(Vec<i64>, Vec<i64>)) -> bool {
    let ranges = lower.iter().zip(upper).cycle();
    point
        .iter()
        .zip(ranges)
        .all(|(&entry, (&lower, &upper))| (lower..=upper).contains(&(entry as i64)))
}

fn bounded(case: Case, (lower, upper): &(Vec<i64>, Vec<i64>)) -> Lexmat {
    let lexmat = case.lexmat();
    lexmat
        .clone()
        .with_bounds(&EntryBounds::new(&lexmat.variables(), lower, upper).unwrap())
        .unwrap()
}

#[test]
fn bounded_matrices_are_those_of_enumeration() {
    let (random, mut feasible) = (&mut ChaCha8Rng::seed_from_u64(0), 0);
    for round in 0..400 {
        let (rows, cols, bound) =
            [(3, 2, 3), (2, 2, 8), (4, 1, 7), (4, 2, 2), (4, 3, 1), (2, 4, 2), (1, 3, 5)]
                [round % 7];
        let case = Case::random(random, rows, cols, bound);
        let bounds = random_bounds(random, case, 0.4);
        let lexmat = bounded(case, &bounds);
        let is_member = |point: &Vec<i128>| case.holds(point) && is_within(point, &bounds);
        let members: BTreeSet<_> = case.grid().filter(is_member).collect();
        assert!(case.grid().all(|point| lexmat.contains(&point) == Some(members.contains(&point))));
        feasible += usize::from(!members.is_empty());

        let (graph, size) = (lexmat.compile().unwrap(), lexmat.size().unwrap());
        let points = Vec::from_iter(
            graph.best(&Sense::Minimize.into()).unwrap().map(|found| found.unwrap().point),
        );
        assert!(
            points.len() == members.len() && BTreeSet::from_iter(points) == members,
            "{lexmat:?}"
        );
        assert!(members.is_empty() || graph.check().unwrap().tags == TagStatus::Valid);
        assert!(
            size.arcs >= graph.arc_count() as u128 && size.states >= graph.state_count() as u128,
            "{lexmat:?}"
        );

        let costs = case.costs(random, 20);
        let best = lexmat.solve(&Objective::minimize(costs.clone())).unwrap();
        assert!(best.as_ref().is_none_or(|best| members.contains(&best.point)));
        case.assert_solves(best, &costs, members.iter().map(|point| dot(&costs, point)).min());

        let values = |cell: usize| members.iter().map(move |point| point[cell] as i64);
        let extremes: Option<(Vec<_>, Vec<_>)> =
            (0..rows * cols).map(|cell| values(cell).min().zip(values(cell).max())).collect();
        let tight = lexmat.tighten().unwrap();
        assert_eq!(
            tight.map(|tight| (tight.lower().to_vec(), tight.upper().to_vec())),
            extremes,
            "{lexmat:?}"
        );
    }
    assert!((200..380).contains(&feasible), "{feasible}");
}

#[test]
fn with_bounds_the_tuned_path_matches_the_generic_engine() {
    let (random, mut feasible) = (&mut ChaCha8Rng::seed_from_u64(1), 0);
    for round in 0..48 {
        let (rows, cols, bound) =
            [(70, 4, 5), (40, 3, 100), (33, 7, 1), (9, 3, 1_000_000_000)][round % 4];
        let case = Case::random(random, rows, cols, bound);
        let bounds = random_bounds(random, case, 2.0 / rows as f64);
        // Each size of cost takes another number type.
        let costs = case.costs(random, [9, 1 << 30, 1 << 70][round % 3]);
        let (lexmat, objective) = (bounded(case, &bounds), Objective::minimize(costs.clone()));
        let expected = lexmat.compile().unwrap().solve(&objective).unwrap();
        let best = lexmat.solve(&objective).unwrap();
        assert!(best.as_ref().is_none_or(|best| is_within(&best.point, &bounds)));
        feasible += usize::from(best.is_some());
        case.assert_solves(best, &costs, expected.map(|best| best.objective.to_i128().unwrap()));
    }
    assert!(feasible >= 20, "{feasible}");
}

#[test]
fn a_recurrence_that_cannot_take_bounds_says_why() {
    let lexmat = Lexmat::new(3, 2, 3).unwrap();
    let bounds = EntryBounds::new(&lexmat.variables(), &[], &[2, 3]).unwrap();
    for recurrence in [Recurrence::Angulo, Recurrence::Binarized] {
        let before = lexmat.clone().with_recurrence(recurrence).unwrap().with_bounds(&bounds);
        let after = lexmat.clone().with_bounds(&bounds).unwrap().with_recurrence(recurrence);
        for refused in [before, after] {
            assert!(refused.unwrap_err().to_string().contains("cannot take bounds on entries"));
        }
    }
    assert!(Lexmat::new(4, 2, 3).unwrap().with_bounds(&bounds).is_err());
}
