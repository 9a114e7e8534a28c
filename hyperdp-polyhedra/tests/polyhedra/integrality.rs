use std::collections::BTreeMap;
use std::time::Duration;

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Builder, Hypergraph, Limits, Number, Sense, Variables};
use hyperdp_lexmat::{Lexmat, Recurrence};
use hyperdp_orbitope::{Kind, Orbitope};
use hyperdp_polyhedra::Integrality::{Empty, Fractional, Integral, Undecided};
use hyperdp_polyhedra::{Description, Format, Method, Polyhedron, Structure, check};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::brute::{assert_conflict, assert_witness, lp, random_system, vertices};

#[test]
fn verdicts_and_witnesses_match_brute_force() {
    let (random, mut seen) = (&mut ChaCha8Rng::seed_from_u64(0), BTreeMap::new());
    for seed in 0..6000 {
        let system = random_system(random);
        let (corners, verdict) = (vertices(&system), check(&system, seed).unwrap());
        let any_marked = system.columns().iter().any(|column| column.integer);
        let is_integral = |corner: &Vec<Number>| {
            corner
                .iter()
                .zip(system.columns())
                .all(|(value, column)| value.is_integer() || (any_marked && !column.integer))
        };
        let expected = if corners.is_empty() {
            Empty
        } else if corners.iter().all(is_integral) {
            Integral
        } else {
            Fractional
        };
        assert_eq!(verdict.status, expected, "{system:?}");
        *seen.entry(format!("{} by {}", verdict.status, verdict.method)).or_insert(0) += 1;

        assert_eq!(
            (verdict.conflict.is_some(), verdict.proofs.is_empty()),
            (expected == Empty, expected != Integral)
        );
        verdict.conflict.iter().for_each(|conflict| assert_conflict(&system, conflict));

        let listed = Polyhedron::from_system(&system).unwrap().generators;
        assert!(listed.points.iter().eq(&corners));
        if let Some(witness) = verdict.witness {
            assert_witness(&system, &witness);
            let cost = |point: &[Number]| Number::dot(&witness.objective, point);
            assert!(
                corners
                    .iter()
                    .all(|other| *other == witness.point || cost(other) > cost(&witness.point))
            );
            assert!(listed.rays.iter().all(|ray| cost(ray).signum() > 0));
        }
    }
    for way in [
        "integral by flow-structure",
        "empty by flow-structure",
        "integral by network-flow",
        "empty by network-flow",
        "fractional by vertex-search",
        "empty by vertex-search",
        "integral by enumeration",
    ] {
        assert!(seen.get(way) > Some(&5), "{way}: {seen:?}");
    }
}

#[test]
fn awkward_polyhedra_get_the_right_answer() {
    for (rows, rest, expected) in [
        ("100000000000000000000 x <= 100000000000000000001", "", Fractional),
        ("1e20 x + 1e20 y <= 100000000000000000001", "", Fractional),
        ("y + z = 0\n y + z = 1", "", Empty),
        ("y + z = 0\n y + z = 1", "y free\n z free", Empty),
        ("2 x + 3 y = 1", "x free\n y free", Integral),
        ("2 x + 2 y = 1", "x free\n y free", Fractional),
        ("2 x + 2 y = 1", "x free\n y free\nGeneral\n x", Integral),
        ("6 x + 10 y + 15 z <= 1", "x free\n y free\n z free", Integral),
        ("6 x + 10 y + 14 z <= 1", "x free\n y free\n z free", Fractional),
        ("x + y - 2 z = 1\n x - y - 2 w = 0", "x free\n y free\n z free\n w free", Fractional),
        ("0.1 x + 0.2 y <= 0.6", "", Integral),
        ("x >= 0.5", "", Fractional),
        ("0 x >= 0", "x free", Integral),
        ("0 x >= 1", "", Empty),
        ("x >= 0", "x <= -1", Empty),
        // A cycle that gains flow, and a flow with a bound that is not implied.
        ("a - 3 b = -1\n b - a = 0", "", Fractional),
        ("a + b = 1\n c - 2 a = 0", "c <= 1", Fractional),
    ] {
        let system = lp(&format!("Subject To\n {rows}\nBounds\n {rest}\nEnd"));
        let verdict = check(&system, 0).unwrap();
        assert_eq!(verdict.status, expected, "{rows}");
        verdict.witness.iter().for_each(|witness| assert_witness(&system, witness));
        (expected == Empty).then(|| assert_conflict(&system, &verdict.conflict.unwrap()));
    }
    let points = |rows: &str| {
        Description::parse(
            &format!("begin\n{} 2 rational\n{rows}\nend", rows.lines().count()),
            Format::Ext,
        )
        .unwrap()
        .check(0)
        .unwrap()
    };
    assert_eq!(points("1 0\n1 1/2\n1 1").status, Integral);
    assert_eq!(points("1 0\n1 1/2").witness.unwrap().objective, [-1]);
}

/// Renames and shuffles everything, and scales the rows by ±1, 2 or -1/2.
fn disguised(system: &LinearSystem, random: &mut ChaCha8Rng) -> LinearSystem {
    let (mut columns, mut rows): (Vec<usize>, Vec<_>) = (
        (0..system.column_count()).collect(),
        system.row_terms().into_iter().zip(system.rows()).collect(),
    );
    columns.shuffle(random);
    rows.shuffle(random);
    let (mut other, mut places) = (LinearSystem::default(), vec![0; columns.len()]);
    columns
        .iter()
        .for_each(|&column| places[column] = other.add_column("v", system.column(column)));
    for (terms, bounds) in rows {
        let factor: Number = ["1", "-1", "2", "-0.5"][random.random_range(0..4)].parse().unwrap();
        other.add_row(
            "r",
            bounds.solve_for(&factor, &Number::ZERO),
            terms.into_iter().map(|(column, value)| (places[column], value / &factor)),
        );
    }
    other
}

fn export(graph: &Hypergraph, integer: bool) -> LinearSystem {
    let formulation = graph.formulation(&Sense::Minimize.into()).unwrap();
    LinearSystem::from_model(&if integer { formulation.integer().unwrap() } else { formulation })
        .unwrap()
}

#[test]
fn disguised_exports_are_recognised_as_flows() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    let lexmat = |bound, recurrence| {
        Lexmat::new(9, 4, bound).unwrap().with_recurrence(recurrence).unwrap().compile().unwrap()
    };
    let mut graphs = vec![
        lexmat(1, Recurrence::Doubling),
        lexmat(3, Recurrence::Angulo),
        lexmat(3, Recurrence::Binarized),
        lexmat(10u64.pow(18), Recurrence::Angulo),
    ];
    graphs.extend(
        [Kind::Full, Kind::Packing]
            .map(|kind| Orbitope::new(kind, 6, 4).unwrap().compile().unwrap()),
    );
    // Binary but not totally unimodular, and then with a repeated tail.
    for last in ["c", "a"] {
        let mut builder = Builder::new("r", Variables::named(["x"]));
        [["a", "b"], ["b", "c"], ["a", last]]
            .into_iter()
            .for_each(|tails| _ = builder.arc("r", tails).add(0, -3));
        ["a", "b", "c", "a"].into_iter().for_each(|leaf| _ = builder.arc(leaf, []).add(0, 2));
        graphs.push(builder.build().unwrap());
    }
    for (graph, integer) in graphs.iter().flat_map(|graph| [(graph, false), (graph, true)]) {
        let verdict = check(&disguised(&export(graph, integer), random), 0).unwrap();
        assert_eq!((verdict.status, verdict.method), (Integral, Method::Flow), "{graph:?}");
    }
    let nothing = Lexmat::new(3, 1, 1).unwrap().compile().unwrap();
    assert_eq!(check(&export(&nothing, false), 0).unwrap().status, Empty);
}

#[test]
fn a_row_or_a_bound_that_cuts_an_export_is_not_taken_for_flow_structure() {
    for (rows, cols, bound, recurrence) in [
        (3, 2, 2, Recurrence::Doubling),
        (2, 2, 3, Recurrence::Angulo),
        (7, 3, 3, Recurrence::Angulo),
        (10, 4, 5, Recurrence::Doubling),
    ] {
        let graph = Lexmat::new(rows, cols, bound)
            .unwrap()
            .with_recurrence(recurrence)
            .unwrap()
            .compile()
            .unwrap();
        let mut system = export(&graph, false);
        let row = system.add_row("extra", Bounds::at_most(3), [(0, 2.into()), (cols, 2.into())]);
        assert_witness(&system, &check(&system, 0).unwrap().witness.unwrap());
        system.rows_mut()[row] = Bounds::at_most(4 * bound);
        assert_eq!(check(&system, 0).unwrap().method, Method::Flow, "this row is implied");
        system.columns_mut()[cols - 1].bounds = Bounds::at_most(1);
        assert_witness(&system, &check(&system, 0).unwrap().witness.unwrap());
    }
}

#[test]
fn a_witness_is_found_in_a_large_export_with_a_side_row() {
    let mut system = export(&Lexmat::new(20, 5, 10).unwrap().compile().unwrap(), false);
    system.add_row("extra", Bounds::at_most(3), [(0, 2.into()), (5, 2.into())]);
    let system = disguised(&system, &mut ChaCha8Rng::seed_from_u64(3));
    let witness = check(&system, 0).unwrap().witness.unwrap();
    assert!(system.contains(&witness.point) && !witness.point.iter().all(Number::is_integer));
}

#[test]
fn a_large_network_with_cycles_is_proved_integral_or_empty() {
    let ring = |supply: i64| {
        let (mut system, nodes) = (LinearSystem::default(), 20_000);
        for node in 0..nodes {
            system.add_row(
                "node",
                Bounds::equal_to(if node == 0 {
                    supply
                } else if node == nodes / 2 {
                    -supply
                } else {
                    0
                }),
                [],
            );
        }
        for (from, step) in (0..nodes).flat_map(|from| [(from, 1), (from, 2), (from, nodes - 1)]) {
            let arc = system.add_column("arc", Column::new(Bounds::between(0, 3), 0, false));
            system.add_term(from, arc, Number::ONE);
            system.add_term((from + step) % nodes, arc, -Number::ONE);
        }
        check(&disguised(&system, &mut ChaCha8Rng::seed_from_u64(2)), 0).unwrap()
    };
    let (enough, too_much) = (ring(9), ring(10));
    assert_eq!((enough.status, enough.method, too_much.status), (Integral, Method::Network, Empty));
    assert!(too_much.conflict.unwrap().bounds.len() >= 3, "a cut has three arcs that are full");
}

/// Sixty overlapping triples: an interval matrix, with far too many vertices to list.
fn triples() -> String {
    (0..60).map(|at| format!(" x{at} + x{} + x{} <= 1\n", at + 1, at + 2)).collect()
}

#[test]
fn independent_parts_each_get_their_own_method() {
    let decide = |rows: &str| {
        let system = lp(&format!("Subject To\n{}{rows}\nEnd", triples()));
        (check(&system, 0).unwrap(), system)
    };
    let (verdict, _) = decide(" a + 2 b <= 2\n 3 a + b <= 6\n arc + other = 1");
    let methods = Vec::from_iter(verdict.proofs.iter().map(|proof| proof.method));
    assert_eq!(methods, [Method::Network, Method::Enumeration, Method::Flow]);
    assert_eq!(verdict.proofs[1].structure, Structure::Vertices(3));
    assert_eq!(verdict.proofs[2].structure, Structure::Flow(vec![(62, 1)]));

    let (verdict, system) = decide(" 2 a + 2 b <= 1\n arc + other = 1");
    assert_witness(&system, &verdict.witness.unwrap());
    let (verdict, system) = decide(" 2 a + 2 b <= 1\n 3 c + 2 d <= 5\n 2 c + 3 d >= 9");
    assert_conflict(&system, &verdict.conflict.unwrap());
}

#[test]
fn a_conflict_says_whether_rounding_would_explain_it() {
    for (rows, expected) in [
        ("3 a = 1\n a = 0.333333333333", true),
        ("0.333333 a - b = 0\n a = 3\n b = 1", true),
        ("3 a = 1\n a = 0.33", false),
        ("a >= 1000000001\n a <= 1000000000", false),
    ] {
        let conflict = check(&lp(&format!("st\n {rows}\nend")), 0).unwrap().conflict.unwrap();
        assert_eq!(conflict.is_within_rounding, expected, "{rows}");
    }
}

#[test]
fn what_no_method_can_decide_is_undecided() {
    // The last row is implied, but it hides the structure.
    let system =
        lp(&format!("Subject To\n{} 2 x0 + 3 x30 <= 10\nEnd", triples().replace("<= 1", "<= 2")));
    let verdict =
        Limits::current().with_time(Duration::from_millis(300)).run(|| check(&system, 0)).unwrap();
    assert_eq!((verdict.status, verdict.witness), (Undecided, None));
}
