use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Number, Sense};
use hyperdp_orbitope::{Kind, Orbitope};
use hyperdp_polyhedra::{Comparison, Description, Format, Generators, Polyhedron, Region};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::brute::{lp, random_system, vertices};

fn hull_of(names: &[String], points: impl IntoIterator<Item = Vec<Number>>) -> Polyhedron {
    let mut generators = Generators::new(names.to_vec());
    generators.points.extend(points);
    Polyhedron::from_generators(&generators).unwrap()
}

/// Some of the variables, in reverse.
fn some_names(random: &mut ChaCha8Rng, system: &LinearSystem) -> Vec<String> {
    system.column_names().iter().rev().filter(|_| random.random_bool(0.7)).cloned().collect()
}

#[test]
fn projections_agree_with_dropping_coordinates_of_all_generators() {
    let (random, mut kinds) = (&mut ChaCha8Rng::seed_from_u64(0), [0; 4]);
    for _ in 0..2000 {
        let mut system = random_system(random);
        for column in system.columns_mut() {
            match random.random_range(0..6) {
                0 => column.bounds = Bounds::FREE,
                1 => {
                    column.bounds =
                        Bounds::between(-1_000_000_007, "2.35".parse::<Number>().unwrap())
                }
                _ => {}
            }
        }
        let names = some_names(random, &system);
        let listed = Description::Generators(Polyhedron::from_system(&system).unwrap().generators);
        let expected = Region::of(&listed).project(&names).unwrap().hull().unwrap();
        let shadow = Region::of_system(&system).project(&names).unwrap();
        assert_eq!(shadow.hull().unwrap(), expected, "{system:?} {names:?}");
        assert_eq!(shadow.against(&system).unwrap(), Comparison::Equal);
        let Generators { points, rays, lines, .. } = &expected.generators;
        let found = [points.is_empty(), points.len() > 3, !rays.is_empty(), !lines.is_empty()];
        kinds.iter_mut().zip(found).for_each(|(count, is_so)| *count += usize::from(is_so));
    }
    assert!(kinds.iter().all(|&count| count > 50), "{kinds:?}");
}

#[test]
fn integer_hulls_agree_with_trying_every_integer_point() {
    let (random, mut smaller) = (&mut ChaCha8Rng::seed_from_u64(1), 0);
    for _ in 0..400 {
        let mut system = random_system(random);
        let wide = Bounds::between("-1.5".parse::<Number>().unwrap(), 2);
        system.columns_mut().iter_mut().for_each(|own| own.bounds = own.bounds.intersect(&wide));
        let is_marked = system.columns().iter().any(|column| column.integer);
        let mut slices = vec![system.clone()];
        for at in
            (0..system.column_count()).filter(|&at| system.columns()[at].integer || !is_marked)
        {
            let values =
                (-1..=2).filter(|&value| system.columns()[at].bounds.contains(&value.into()));
            let fix = |value: i32| {
                let mut fixed = slices.clone();
                fixed
                    .iter_mut()
                    .for_each(|own| own.columns_mut()[at].bounds = Bounds::equal_to(value));
                fixed
            };
            slices = values.flat_map(fix).collect();
        }
        let corners =
            slices.iter().flat_map(|own| Polyhedron::from_system(own).unwrap().generators.points);
        let (whole, names) = (hull_of(system.column_names(), corners), some_names(random, &system));
        let region = Region::of_system(&system).integer(true);
        assert_eq!(region.hull().unwrap(), whole, "{system:?}");
        let is_exact = whole.generators.points.iter().eq(&vertices(&system));
        match region.against(&system).unwrap() {
            Comparison::Incomplete { point, missing, .. } => {
                assert!(
                    !is_exact
                        && system.contains(&point)
                        && Number::dot(&missing.coefficients, &point) > missing.rhs
                );
                smaller += 1;
            }
            other => assert!(is_exact && other == Comparison::Equal),
        }
        let listed = Description::Generators(whole.generators);
        let expected = Region::of(&listed).project(&names).unwrap().hull().unwrap();
        assert_eq!(region.project(&names).unwrap().hull().unwrap(), expected);
    }
    assert!(smaller > 50);
}

#[test]
fn integer_hulls_reach_wide_ranges_rays_and_many_facets() {
    let hull = |text: &str| Region::of_system(&lp(text)).integer(true).hull();
    let wide = hull("st\n 2 x + 2 y <= 2000000000001\nend").unwrap();
    assert_eq!(wide.to_string(), "x >= 0\ny >= 0\nx + y <= 1000000000000\n");
    let mixed = hull("st\n y - x >= -0.5\nbounds\n x <= 1\ngeneral\n x\nend").unwrap();
    assert_eq!(mixed.to_string(), "x >= 0\nx <= 1\n-2 y + x <= 0\n");
    assert!(hull("st\n x - y <= 0.5\nend").unwrap_err().to_string().contains("`x` from above"));

    // The cuts of six nodes, from their triangle rows.
    let mut cuts = LinearSystem::default();
    let pairs = Vec::from_iter((0..6).flat_map(|b| (0..b).map(move |a| (a, b))));
    pairs.iter().for_each(|pair| {
        _ = cuts.add_column(format!("{pair:?}"), Column::new(Bounds::between(0, 1), 0, true))
    });
    for (at, &(a, b)) in pairs.iter().enumerate() {
        for c in b + 1..6 {
            let [left, right] =
                [a, b].map(|own| pairs.iter().position(|&pair| pair == (own, c)).unwrap());
            for (signs, most) in
                [([1, 1, 1], 2), ([1, -1, -1], 0), ([-1, 1, -1], 0), ([-1, -1, 1], 0)]
            {
                cuts.add_row(
                    "",
                    Bounds::at_most(most),
                    [at, left, right].into_iter().zip(signs.map(Number::from)),
                );
            }
        }
    }
    let found = Region::of_system(&cuts).integer(true).hull().unwrap();
    assert_eq!((found.generators.points.len(), found.facets.len()), (32, 368));
}

#[test]
fn birkhoffs_polytope_projects_onto_the_permutahedron() {
    let sum = |term: &dyn Fn(usize) -> String| (1..=6).map(term).collect::<Vec<_>>().join(" + ");
    let rows = (1..=6).map(|i| {
        let [row, column] = [sum(&|j| format!("p{i}{j}")), sum(&|j| format!("p{j}{i}"))];
        format!(" {row} = 1\n {column} = 1\n {} - x{i} = 0\n", sum(&|j| format!("{j} p{i}{j}")))
    });
    let birkhoff = lp(&format!("st\n{}end", rows.collect::<String>()));
    let found = Region::of_system(&birkhoff).project(["x*"]).unwrap().hull().unwrap();
    assert_eq!(
        (found.generators.points.len(), found.facets.len(), found.equations.len()),
        (720, 62, 1)
    );
}

#[test]
fn an_export_projects_onto_its_models_hull() {
    let model = Orbitope::new(Kind::Full, 4, 3).unwrap();
    let graph = model.compile().unwrap();
    let flows =
        LinearSystem::from_model(&graph.formulation(&Sense::Minimize.into()).unwrap()).unwrap();
    for names in [&["x_*"][..], &["x_2_3", "x*1"]] {
        let [ours, theirs] = [Region::of_system(&flows), Region::of_model(&model)]
            .map(|region| region.project(names).unwrap().hull().unwrap());
        assert_eq!(ours, theirs);
    }
    let error = Region::of_system(&flows).project(["x_1_1", "y*z"]).err().unwrap();
    assert!(error.to_string().contains("no variable matches `y*z`"));
}

#[test]
fn two_formulations_are_compared_in_the_variables_kept() {
    let open = lp("st\n x - y - s = 0\nend");
    let shadow = Region::of_system(&open).project(["x", "y"]).unwrap();
    let compare = |rows: &str| shadow.against(&lp(&format!("st\n {rows}\nend"))).unwrap();
    assert_eq!(compare("x - y - 2 t >= 0"), Comparison::Equal);
    let Comparison::Invalid { point, violated, .. } = compare("x - y - t = 0\n t <= 5") else {
        panic!()
    };
    assert!(violated.display(&["x", "y"]) == "x - y <= 5" && &point[0] - &point[1] > 5.into());
    let Comparison::Incomplete { point, missing, .. } = compare("2 x - y - t = 0") else {
        panic!()
    };
    assert!(missing.display(&["x", "y"]) == "-x + y <= 0" && point[1] > point[0]);
    assert!(Region::of_system(&open).against(&lp("st\n t >= 0\nend")).is_err());
}

#[test]
fn a_cdd_file_can_ask_for_a_projection() {
    let read = |option: &str| {
        Description::parse(
            &format!("begin\n3 3 integer\n0 1 0\n0 0 1\n2 -1 -2\nend\n{option}"),
            Format::Ine,
        )
    };
    let text = |option| read(option).unwrap().polyhedron().unwrap().to_string();
    assert_eq!(
        [text("project 1 1"), text("eliminate 1 1")],
        ["x1 >= 0\nx1 <= 2\n", "x2 >= 0\nx2 <= 1\n"]
    );
    assert!(
        read("project 1 3").unwrap_err().to_string().contains("line 7: there is no variable 3")
    );
}
