//! Classes against plain hulls, against symmetries found by trying every map, and against published counts.

use std::collections::BTreeSet;
use std::time::Duration;

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{Limits, Number};
use hyperdp_polyhedra::{
    Classes, Description, Format, Generators, Integrality, Method, Polyhedron, Region, Symmetry,
    check,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Points = Vec<Vec<i64>>;

fn described(points: &Points) -> Description {
    let mut all = Generators::new((0..points[0].len()).map(|at| format!("x{at}")).collect());
    all.points =
        points.iter().map(|point| point.iter().copied().map(Number::from).collect()).collect();
    Description::Generators(all)
}

fn classes(given: &Description, symmetry: &Symmetry) -> Classes {
    Region::of(given).classes(symmetry).unwrap()
}

/// The order of the group, and the sizes of the classes of facets and of vertices.
fn sizes(all: &Classes) -> (String, Vec<i64>, Vec<i64>) {
    let sorted = |mut sizes: Vec<i64>| {
        sizes.sort();
        sizes
    };
    let facets = sorted(all.facets.iter().map(|own| own.size.to_i64().unwrap()).collect());
    (
        all.group_order.to_string(),
        facets,
        sorted(all.vertices.iter().map(|own| own.size.to_i64().unwrap()).collect()),
    )
}

fn permutations(count: usize) -> Vec<Vec<usize>> {
    (0..count).fold(vec![Vec::new()], |all, new| {
        let longer = |own: &Vec<usize>| {
            Vec::from_iter((0..=new).map(|at| [&own[..at], &[new], &own[at..]].concat()))
        };
        all.iter().flat_map(longer).collect()
    })
}

fn by_pairs(count: usize, is_set: impl Fn(usize, usize) -> bool) -> Vec<i64> {
    (0..count)
        .flat_map(|a| (a + 1..count).map(move |b| (a, b)))
        .map(|(a, b)| is_set(a, b).into())
        .collect()
}

fn cuts(count: usize) -> Points {
    (0..1 << (count - 1))
        .map(|side: usize| by_pairs(count, |a, b| (side >> a ^ side >> b) & 1 == 1))
        .collect()
}

fn tours(count: usize) -> Points {
    let tour = |place: &Vec<usize>| {
        by_pairs(count, |a, b| [1, count - 1].contains(&place[a].abs_diff(place[b])))
    };
    BTreeSet::from_iter(permutations(count).iter().map(tour)).into_iter().collect()
}

fn orders(count: usize) -> Points {
    permutations(count).iter().map(|place| by_pairs(count, |a, b| place[a] < place[b])).collect()
}

/// A permutation of the vertices is affine if adding their images as coordinates adds no dimension.
fn affine_maps(hull: &Polyhedron) -> Vec<Vec<usize>> {
    let points = &hull.generators.points;
    let is_affine = |images: &Vec<usize>| {
        let mut both = Generators::new(vec![String::new(); 2 * points[0].len()]);
        both.points = images
            .iter()
            .zip(points)
            .map(|(&image, own)| [&own[..], &points[image]].concat())
            .collect();
        Polyhedron::from_generators(&both).unwrap().dimension() == hull.dimension()
    };
    permutations(points.len()).into_iter().filter(is_affine).collect()
}

/// Holds the classes to a plain hull, and to a group that is given in full as permutations of its vertices.
fn assert_expand(all: &Classes, hull: &Polyhedron, group: &[Vec<usize>]) {
    assert_eq!(
        (all.group_order.to_i64(), all.dimension),
        (Some(group.len() as i64), hull.dimension())
    );
    assert_eq!(all.equations, hull.equations);
    let points = &hull.generators.points;
    let on = |coefficients: &[Number], rhs: &Number| {
        BTreeSet::from_iter(
            (0..points.len()).filter(|&at| Number::dot(coefficients, &points[at]) == *rhs),
        )
    };
    let orbit = |set: BTreeSet<usize>, size: &Number| {
        let orbit = BTreeSet::from_iter(
            group.iter().map(|own| BTreeSet::from_iter(set.iter().map(|&at| own[at]))),
        );
        assert_eq!(*size, orbit.len() as i64);
        orbit
    };
    assert!(all.facets.iter().all(|own| hull.facets.contains(&own.member)));
    let facets = all
        .facets
        .iter()
        .flat_map(|own| orbit(on(&own.member.coefficients, &own.member.rhs), &own.size));
    let (mut found, mut expected) = (
        Vec::from_iter(facets),
        Vec::from_iter(hull.facets.iter().map(|own| on(&own.coefficients, &own.rhs))),
    );
    found.sort();
    expected.sort();
    assert_eq!(found, expected);
    let place = |point: &Vec<Number>| points.iter().position(|own| own == point).unwrap();
    let mut found = Vec::from_iter(
        all.vertices.iter().flat_map(|own| orbit([place(&own.member)].into(), &own.size)).flatten(),
    );
    found.sort();
    assert_eq!(found, Vec::from_iter(0..points.len()));
}

#[test]
fn the_group_is_that_of_every_affine_map_from_points_and_from_rows() {
    for seed in 0..120 {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (length, most) = (random.random_range(1..4), [2, 2, 3, 4][seed as usize % 4]);
        let small = Vec::from_iter(
            (0..random.random_range(1..7))
                .map(|_| Vec::from_iter((0..length).map(|_| random.random_range(0..most)))),
        );
        // A crooked embedding hides the symmetries, and adds equations.
        let far = [3, 1_000_000_007][seed as usize % 5 / 4];
        let map = Vec::from_iter(
            (0..4).map(|_| Vec::from_iter((0..=length).map(|_| random.random_range(-far..far)))),
        );
        let image = |point: &Vec<i64>| {
            map.iter()
                .map(|row| row[length] + row.iter().zip(point).map(|(a, b)| a * b).sum::<i64>())
                .collect()
        };
        let given = described(&small.iter().map(image).collect());
        let hull = given.polyhedron().unwrap();
        let (group, mut rows) = (affine_maps(&hull), hull.to_system());
        rows.add_row("idle", Bounds::at_most(1_i64 << 50), [(0, Number::ONE)]);
        if let Some((terms, bounds)) = rows.row_terms().into_iter().zip(rows.rows().to_vec()).next()
        {
            rows.add_row("again", Bounds { lower: None, ..bounds }, terms);
        }
        for given in [given, Description::System(rows)] {
            assert_expand(&classes(&given, &Symmetry::Affine), &hull, &group);
        }
    }
}

#[test]
fn permutations_of_the_variables_are_found_or_given() {
    for seed in 0..60 {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (length, all) = (5, permutations(5));
        let chosen =
            Vec::from_iter((0..seed % 3).map(|_| all[random.random_range(0..all.len())].clone()));
        let moved = |targets: &[usize], point: &[i64]| {
            Vec::from_iter(
                (0..length).map(|at| point[targets.iter().position(|&to| to == at).unwrap()]),
            )
        };
        let mut points = BTreeSet::from_iter(
            (0..3).map(|_| Vec::from_iter((0..length).map(|_| random.random_range(0..3)))),
        );
        (0..12).for_each(|_| {
            points.extend(
                points.clone().iter().flat_map(|point| chosen.iter().map(|own| moved(own, point))),
            )
        });
        let given = described(&points.into_iter().collect());
        let hull = given.polyhedron().unwrap();
        let vertices = Vec::from_iter(
            hull.generators
                .points
                .iter()
                .map(|own| Vec::from_iter(own.iter().map(|x| x.to_i64().unwrap()))),
        );
        let induced = |own: &Vec<usize>| {
            vertices
                .iter()
                .map(|point| vertices.iter().position(|other| *other == moved(own, point)))
                .collect::<Option<Vec<_>>>()
        };
        let group = Vec::from_iter(BTreeSet::from_iter(all.iter().filter_map(induced)));
        let (kept, others): (Vec<_>, Vec<_>) =
            all.iter().cloned().partition(|own| induced(own).is_some());
        for given in [given, Description::System(hull.to_system())] {
            assert_expand(&classes(&given, &Symmetry::Variables), &hull, &group);
            assert_expand(&classes(&given, &Symmetry::Generated(kept.clone())), &hull, &group);
            for wrong in others.iter().take(3).chain([&vec![0; 5], &vec![0]]) {
                assert!(
                    Region::of(&given).classes(&Symmetry::Generated(vec![wrong.clone()])).is_err()
                );
            }
        }
    }
}

#[test]
fn published_classes_are_met() {
    let of = |points: Points| sizes(&classes(&described(&points), &Symmetry::Affine));
    assert_eq!(of(cuts(5)), ("1920".into(), vec![16, 40], vec![16]));
    assert_eq!(of(cuts(6)), ("23040".into(), vec![80, 96, 192], vec![32]));
    assert_eq!(of(orders(6)), ("10080".into(), vec![70, 840], vec![720]));
    for (points, expected) in [(tours(7), ("5040", 6, 3437)), (cuts(7), ("322560", 11, 116_764))] {
        let (order, facets, _) = of(points);
        assert_eq!((&*order, facets.len(), facets.iter().sum()), expected);
    }
    let rows = Description::System(described(&cuts(6)).polyhedron().unwrap().to_system());
    assert_eq!(sizes(&classes(&rows, &Symmetry::Affine)), of(cuts(6)));
}

#[test]
#[ignore = "takes some seconds"]
fn larger_published_classes_are_met() {
    for (points, count, total) in [(tours(8), 24, 194_187), (orders(7), 6, 87_472)] {
        let (_, facets, _) = sizes(&classes(&described(&points), &Symmetry::Affine));
        assert_eq!((facets.len(), facets.iter().sum()), (count, total));
    }
}

#[test]
#[ignore = "takes some seconds"]
fn the_matching_polytope_has_the_facets_that_edmonds_gives() {
    let mut mates = vec![Vec::from_iter(0..8)];
    for (a, b) in (0..8).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let open = mates.iter().filter(|own| own[a] == a && own[b] == b).cloned();
        let longer = Vec::from_iter(open.map(|mut own| {
            own.swap(a, b);
            own
        }));
        mates.extend(longer);
    }
    let points = mates.iter().map(|own| by_pairs(8, |a, b| own[a] == b)).collect();
    // Degrees, sets of seven, signs, and sets of three and of five.
    assert_eq!(sizes(&classes(&described(&points), &Symmetry::Affine)).1, [8, 8, 28, 56, 56]);
}

fn cube(count: usize) -> LinearSystem {
    let mut system = LinearSystem::default();
    (0..count).for_each(|at| {
        _ = system.add_column(format!("x{at}"), Column::new(Bounds::between(-1, at), 0, false))
    });
    system
}

#[test]
fn classes_need_not_be_listed() {
    let order = (1..=30).fold(Number::ONE, |order, at| order * Number::from(2 * at)).to_string();
    assert_eq!(
        sizes(&classes(&Description::System(cube(30)), &Symmetry::Affine)),
        (order, vec![60], vec![1 << 30])
    );
}

#[test]
#[ignore = "takes some seconds"]
fn plain_hulls_are_the_same_by_way_of_the_group() {
    let hull = described(&orders(6)).polyhedron().unwrap();
    assert_eq!((hull.facets.len(), hull.generators.points.len()), (910, 720));
    let on = |facet: &hyperdp_polyhedra::Inequality| {
        let heights =
            hull.generators.points.iter().map(|point| Number::dot(&facet.coefficients, point));
        assert!(heights.clone().all(|height| height <= facet.rhs));
        heights.filter(|height| *height == facet.rhs).count()
    };
    assert_eq!(BTreeSet::from_iter(hull.facets.iter().map(on)), [18, 360].into());
    let cuts = described(&cuts(6)).polyhedron().unwrap();
    assert_eq!(Polyhedron::from_system(&cuts.to_system()).unwrap(), cuts);
    let verdict = check(&cuts.to_system(), 0).unwrap();
    assert_eq!((verdict.status, verdict.method), (Integrality::Integral, Method::Enumeration));
}

#[test]
fn a_limit_gives_the_classes_so_far_and_what_is_no_polytope_is_said() {
    let limits = Limits::default().with_time(Duration::from_secs(1));
    let found = limits.run(|| classes(&described(&cuts(9)), &Symmetry::Affine));
    assert!(
        found.incomplete.is_some() && !found.facets.is_empty() && found.group_order == 92_897_280
    );
    let of = |text: &str| {
        Region::of(&Description::parse(text, Format::Lp).unwrap()).classes(&Symmetry::Affine)
    };
    assert_eq!(of("Subject To\n x + y <= -1\nEnd").unwrap().dimension, None);
    for text in ["Subject To\n x - y <= 1\nEnd", "Subject To\n x + 0 y <= 1\nBounds\n y free\nEnd"]
    {
        assert!(of(text).unwrap_err().to_string().contains("unbounded"));
    }
}
