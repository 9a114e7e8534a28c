use std::collections::BTreeSet;

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Hypergraph, Number, Objective, Oracle, Sense, Variables};
use hyperdp_lexmat::{Lexmat, Recurrence};
use hyperdp_orbitope::{Kind, Orbitope};
use hyperdp_polyhedra::{Comparison, Description, Polyhedron, Separation, against, hull, separate};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::brute::{Vector, eliminate, lp, random_system, vertices};

fn numbers(point: &[i128]) -> Vector {
    point.iter().copied().map(Number::from).collect()
}

fn members(lexmat: &Lexmat) -> Vec<Vector> {
    let graph = lexmat.clone().with_recurrence(Recurrence::Doubling).unwrap().compile().unwrap();
    graph
        .best(&Sense::Minimize.into())
        .unwrap()
        .map(|found| numbers(&found.unwrap().point))
        .collect()
}

#[test]
fn hulls_have_the_counts_that_normaliz_finds() {
    let lexmat =
        |rows, cols, bound| Box::new(Lexmat::new(rows, cols, bound).unwrap()) as Box<dyn Oracle>;
    let orbitope =
        |kind, rows, cols| Box::new(Orbitope::new(kind, rows, cols).unwrap()) as Box<dyn Oracle>;
    for (model, expected) in [
        (lexmat(3, 2, 1), (4, 3, 4)),
        (lexmat(3, 2, 4), (60, 6, 18)),
        (lexmat(3, 2, 10u64.pow(18)), (60, 6, 18)),
        (lexmat(4, 2, 2), (75, 8, 27)),
        (orbitope(Kind::Full, 4, 3), (816, 12, 70)),
        (orbitope(Kind::Partitioning, 4, 3), (14, 5, 9)),
    ] {
        let found = hull(&*model).unwrap();
        assert_eq!(
            (found.generators.points.len(), found.dimension().unwrap(), found.facets.len()),
            expected
        );
        for facet in found.facets.iter().chain(&found.equations) {
            assert_eq!(
                facet
                    .coefficients
                    .iter()
                    .fold(facet.rhs.clone(), |divisor, entry| divisor.gcd(entry)),
                1
            );
        }
    }
    assert_eq!(hull(&*lexmat(3, 1, 1)).unwrap().dimension(), None);
    assert_eq!(hull(&*lexmat(2, 1, 1)).unwrap().to_string(), "x_1_1 = 0\nx_2_1 = 1\n");
}

#[test]
fn random_point_sets_have_true_facets_and_vertices() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    for _ in 0..300 {
        let count = random.random_range(1..=3);
        let points: Vec<Vec<i64>> = (0..random.random_range(1..9))
            .map(|_| (0..count).map(|_| random.random_range(-2..3)).collect())
            .collect();
        let graph = Hypergraph::from_fn((), Variables::indexed("x", count), |(), arcs| {
            for point in &points {
                let mut arc = arcs.arc([]);
                point
                    .iter()
                    .enumerate()
                    .for_each(|(variable, &amount)| _ = arc.cost(amount).add(variable, amount));
            }
        });
        let found = hull(&graph.unwrap()).unwrap();
        let points: Vec<Vector> =
            points.iter().map(|point| point.iter().copied().map(Number::from).collect()).collect();
        assert!(points.iter().all(|point| found.to_system().contains(point)));
        assert!(
            vertices(&found.to_system()).iter().eq(&found.generators.points)
                && found.generators.points.iter().all(|corner| points.contains(corner))
        );
        for facet in &found.facets {
            let tight =
                points.iter().filter(|point| Number::dot(&facet.coefficients, point) == facet.rhs);
            let mut lifted: Vec<Vector> =
                tight.map(|point| [point.clone(), vec![Number::ONE]].concat()).collect();
            assert_eq!(Some(eliminate(&mut lifted, count + 1)), found.dimension());
        }
    }
}

#[test]
fn both_descriptions_survive_every_file_format() {
    let (random, folder) = (&mut ChaCha8Rng::seed_from_u64(1), tempfile::tempdir().unwrap());
    for round in 0..150 {
        let mut system = random_system(random);
        if round % 2 == 0 {
            system.columns_mut().iter_mut().for_each(|column| column.bounds = Bounds::FREE);
        }
        let mut original = Polyhedron::from_system(&system).unwrap();
        for name in ["p.ine", "p.ext", "p.mps"] {
            original.write(folder.path().join(name)).unwrap();
            let again = Description::read(folder.path().join(name)).unwrap().polyhedron().unwrap();
            original.generators.names.clone_from(&again.generators.names);
            assert_eq!(again, original, "{name}");
        }
    }
}

#[test]
fn propositions_2_and_3_hold_on_every_vertex() {
    for (rows, cols, bound) in [(3, 2, 4), (4, 2, 2), (4, 1, 7), (2, 3, 3), (3, 2, 5)] {
        // From all members, since Angulo's recurrence would assume what is to be shown.
        let mut generators = hyperdp_polyhedra::Generators::new(vec![String::new(); rows * cols]);
        generators.points = members(&Lexmat::new(rows, cols, bound).unwrap());
        let corners = Polyhedron::from_generators(&generators).unwrap().generators.points;
        assert_eq!(
            corners,
            hull(&Lexmat::new(rows, cols, bound).unwrap()).unwrap().generators.points
        );
        for corner in corners {
            let first: Vec<i64> =
                corner.iter().step_by(cols).map(|entry| entry.to_i64().unwrap()).collect();
            let (low, high, top) = (first[0], first[rows - 1], bound as i64);
            let jumps = first.windows(2).filter(|pair| pair[1] - pair[0] >= 2).count();
            assert!((low == 0 || high == top) && jumps <= 1);
            let cases = [
                high == 0,
                low == top,
                low == 0 && high > 0 && jumps == 0,
                low < top && high == top && jumps == 0,
                low == 0 && high == top && jumps <= 1,
            ];
            assert!(cases.contains(&true));
        }
    }
}

#[test]
fn example_2_meets_proposition_2_and_is_no_vertex() {
    let lexmat = Lexmat::new(2, 2, 2).unwrap();
    let [x, y, z] = [[0, 0, 1, 2], [0, 0, 0, 2], [0, 0, 2, 2]].map(|matrix| numbers(&matrix));
    let corners = hull(&lexmat).unwrap().generators.points;
    assert!(
        members(&lexmat).contains(&x)
            && !corners.contains(&x)
            && corners.contains(&y)
            && corners.contains(&z)
    );
}

#[test]
fn descriptions_are_equal_invalid_or_incomplete() {
    let lexmat = Lexmat::new(3, 2, 1).unwrap().weak(true);
    for lexmat in [lexmat, Lexmat::new(3, 2, 1).unwrap(), Lexmat::new(3, 2, 2).unwrap()] {
        let (whole, all) = (hull(&lexmat).unwrap().to_system(), members(&lexmat));
        assert_eq!(against(&lexmat, &whole).unwrap(), Comparison::Equal);
        for row in 0..whole.row_count() {
            let mut changed = whole.clone();
            changed.rows_mut()[row] = Bounds::FREE;
            let Comparison::Incomplete { point, missing, .. } = against(&lexmat, &changed).unwrap()
            else {
                panic!("a row is missing")
            };
            assert!(
                changed.contains(&point)
                    && Number::dot(&missing.coefficients, &point) > missing.rhs
            );
            assert!(
                all.iter().all(|member| Number::dot(&missing.coefficients, member) <= missing.rhs)
            );

            changed.rows_mut()[row] =
                Bounds::at_most(whole.row(row).upper.unwrap() - "0.001".parse::<Number>().unwrap());
            let Comparison::Invalid { point, name, .. } = against(&lexmat, &changed).unwrap()
            else {
                panic!("a row is too tight")
            };
            assert!(
                all.contains(&point)
                    && !changed.contains(&point)
                    && name == whole.row_name(row).as_str()
            );
        }
    }
    let mut stray = LinearSystem::default();
    stray.add_column("x_9_9", Column::default());
    let nothing = Lexmat::new(3, 1, 1).unwrap();
    assert!(against(&nothing, &stray).unwrap_err().to_string().contains("`x_9_9`"));
    assert_eq!(against(&nothing, &lp("st\n x_1_1 <= -1\nend")).unwrap(), Comparison::Equal);
    assert!(matches!(
        against(&nothing, &lp("st\n x_1_1 <= 1\nend")).unwrap(),
        Comparison::Incomplete { .. }
    ));
}

/// Separates, checks the proof, and returns whether the point is inside.
fn is_inside(model: &Lexmat, point: &[Number]) -> bool {
    match separate(model, point).unwrap() {
        Separation::Inside(parts) => {
            assert!(parts.iter().all(|(weight, part)| weight.signum() > 0 && model.contains(part) == Some(true)));
            assert_eq!(parts.iter().map(|part| part.0.clone()).sum::<Number>(), 1);
            assert!((0..point.len()).all(|at| {
                parts.iter().map(|(weight, part)| weight * Number::from(part[at])).sum::<Number>()
                    == point[at]
            }));
            true
        }
        Separation::Outside(cut) => {
            let farthest = model
                .compile()
                .unwrap()
                .solve(&Objective::maximize(cut.coefficients.clone()))
                .unwrap();
            assert!(
                farthest.is_none_or(|best| best.objective == cut.rhs)
                    && Number::dot(&cut.coefficients, point) > cut.rhs
            );
            false
        }
    }
}

#[test]
fn separation_agrees_with_the_hull_even_at_a_hair_from_it() {
    let (random, mut verdicts) = (&mut ChaCha8Rng::seed_from_u64(2), BTreeSet::new());
    for lexmat in [Lexmat::new(3, 2, 2), Lexmat::new(3, 2, 1), Lexmat::new(2, 2, 10u64.pow(18))]
        .map(Result::unwrap)
    {
        let whole = hull(&lexmat).unwrap();
        for round in 0..150 {
            let corners: Vec<_> = (0..3)
                .map(|_| {
                    &whole.generators.points[random.random_range(0..whole.generators.points.len())]
                })
                .collect();
            let nudge: Number = ["0", "0.3", "1e-25"][round % 3].parse().unwrap();
            let mean = |at: usize| {
                corners.iter().map(|corner| corner[at].clone()).sum::<Number>() / Number::from(3)
            };
            let point: Vector = (0..corners[0].len())
                .map(|at| mean(at) + &nudge * Number::from(random.random_range(-1..=1)))
                .collect();
            assert_eq!(is_inside(&lexmat, &point), whole.to_system().contains(&point));
            verdicts.insert((round % 3, whole.to_system().contains(&point)));
        }
    }
    assert_eq!(verdicts.len(), 5);
    assert!(!is_inside(&Lexmat::new(3, 1, 1).unwrap(), &numbers(&[0, 1, 1])));
}

#[test]
fn separation_reaches_far_beyond_a_full_hull() {
    let lexmat = Lexmat::new(12, 4, 3).unwrap();
    let graph = lexmat.clone().with_recurrence(Recurrence::Doubling).unwrap().compile().unwrap();
    let samples: Vec<_> = graph
        .sample(&Sense::Minimize.into(), 0)
        .unwrap()
        .take(7)
        .map(|found| found.unwrap().point)
        .collect();
    let mut point: Vector = (0..48)
        .map(|at| {
            Number::from(samples.iter().map(|sample| sample[at]).sum::<i128>()) / Number::from(7)
        })
        .collect();
    assert!(is_inside(&lexmat, &point));
    point.iter_mut().step_by(4).for_each(|entry| *entry = Number::ZERO);
    point.iter_mut().skip(1).step_by(4).for_each(|entry| *entry = Number::ONE / Number::from(2));
    point[2] = 3.into();
    assert!(!is_inside(&lexmat, &point));
}
