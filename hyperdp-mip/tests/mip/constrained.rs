//! Side constraints against enumeration, by every strategy.

use std::collections::BTreeMap;
use std::time::Duration;

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::*;
use hyperdp_lexmat::{Family, Lexmat, Recurrence};
use hyperdp_mip::{Attached, Constrained, Status, Strategy, solve_linear};
use hyperdp_orbitope::{Kind, Orbitope};
use hyperdp_polyhedra::Description;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{lp, value};

const STRATEGIES: [Strategy; 2] = [Strategy::Oracle, Strategy::Solver];

/// A model, and a hypergraph with all of its solutions.
fn random_model(random: &mut ChaCha8Rng) -> (Box<dyn Oracle>, Hypergraph) {
    let lexmat = Lexmat::new(random.random_range(2..=3), 2, random.random_range(1..=4))
        .unwrap()
        .weak(random.random());
    let all = lexmat.clone().with_recurrence(Recurrence::Doubling).unwrap().compile().unwrap();
    let orbitope =
        Orbitope::new(if random.random() { Kind::Full } else { Kind::Packing }, 3, 3).unwrap();
    // Arc costs, repeated tails, and holes: integer points of the hull that are no solutions.
    let arcs: Vec<[i64; 4]> = (0..9)
        .map(|_| [0..3, 0..3, -2..5, -4..5].map(|range| random.random_range(range)))
        .collect();
    let holed = Hypergraph::from_fn(0, Variables::indexed("v", 3), |&level: &usize, out| {
        for &[tails, variable, amount, cost] in &arcs[3 * level..][..3] {
            out.arc(vec![level + 1; if level < 2 { tails as usize } else { 0 }])
                .add(variable as usize, amount)
                .cost(cost);
        }
    })
    .unwrap();
    match random.random_range(0..5) {
        0 => (Box::new(lexmat), all),
        1 => {
            (Box::new(lexmat.with_recurrence(Recurrence::Angulo).unwrap().compile().unwrap()), all)
        }
        2 => (Box::new(orbitope.clone()), orbitope.compile().unwrap()),
        _ => (Box::new(holed.clone()), holed),
    }
}

/// One to three rows near a solution, perhaps with an integer `k` in 0..=2, and a bound.
fn random_rows(
    random: &mut ChaCha8Rng,
    variables: &Variables,
    near: &[i128],
    sense: Sense,
) -> LinearSystem {
    let mut side = LinearSystem::default();
    side.sense = sense;
    variables.names().for_each(|name| _ = side.add_column(name, Column::default()));
    if random.random_bool(0.3) {
        side.columns_mut()[0].bounds = Bounds::between(1, 2);
    }
    if random.random_bool(0.4) {
        side.add_column("k", Column::new(Bounds::between(0, 2), random.random_range(-5..5), true));
        side.offset = 3.into();
    }
    for _ in 0..random.random_range(1..=3) {
        let factors: Vec<Number> =
            (0..side.column_count()).map(|_| random.random_range(-3..=5).into()).collect();
        let level = Number::dot(&factors, near) + Number::from(random.random_range(-1..=1));
        let bounds =
            [Bounds::equal_to, Bounds::at_most, Bounds::at_least][random.random_range(0..3)](level);
        side.add_row("row", bounds, factors.into_iter().enumerate());
    }
    side
}

#[test]
fn the_optimum_equals_enumeration_and_the_relaxation_equals_the_written_out_lp() {
    let (random, mut seen) = (&mut ChaCha8Rng::seed_from_u64(0), BTreeMap::new());
    for round in 0..500 {
        let (model, all) = random_model(random);
        let sense = if random.random() { Sense::Minimize } else { Sense::Maximize };
        let objective =
            Objective::new(sense, (0..all.variables().len()).map(|_| random.random_range(-9..=9)));
        let members: Vec<Solution> = all.best(&objective).unwrap().map(Result::unwrap).collect();
        let near = &members[random.random_range(0..members.len())].point;
        let side = random_rows(random, all.variables(), near, sense);
        let own = side.columns().get(near.len());
        let completed = |member: &Solution, k: i128| {
            let values: Vec<Number> =
                member.point.iter().chain(own.map(|_| &k)).copied().map(Number::from).collect();
            let extra = own.map_or(Number::ZERO, |own| &own.cost * Number::from(k));
            side.contains(&values).then(|| (&member.objective + extra + &side.offset, values))
        };
        let feasible: Vec<_> = members
            .iter()
            .flat_map(|member| (0..3).filter_map(move |k| completed(member, k)))
            .collect();
        let expected = feasible
            .iter()
            .map(|found| &found.0)
            .min_by_key(|value| *value * sense.sign())
            .cloned();

        let graph = model.hypergraph().unwrap();
        let written = solve_linear(
            &Attached::new(&side, graph.formulation(&objective).unwrap())
                .map(|both| LinearSystem::from_model(&both).unwrap())
                .map(without_integers)
                .unwrap(),
        )
        .unwrap();
        for strategy in STRATEGIES {
            let problem =
                Constrained::new(&*model, &objective, &side).unwrap().with_strategy(strategy);
            let (outcome, relaxed) = (problem.solve().unwrap(), problem.relax().unwrap());
            assert_eq!(
                (value(&outcome), &outcome.bound),
                (expected.clone(), &expected),
                "round {round}, {strategy:?}"
            );
            assert_eq!(
                outcome.status,
                if expected.is_some() { Status::Optimal } else { Status::Infeasible }
            );
            assert_eq!(relaxed.status, written.status);
            assert!(
                (value(&relaxed).unwrap_or_default() - value(&written).unwrap_or_default())
                    .abs()
                    .to_f64()
                    < 1e-4,
                "round {round}, {strategy:?}"
            );
            if let Some(best) = outcome.solution {
                let values =
                    best.point.iter().chain(best.extra.iter().map(|own| &own.1)).cloned().collect();
                assert!(feasible.contains(&(best.objective, values)));
                if round < 150 && all.variables().full_hull().is_some() {
                    let is_vertex = hyperdp_polyhedra::hull(&*model)
                        .unwrap()
                        .generators
                        .points
                        .contains(&best.point);
                    *seen.entry(if is_vertex { "vertex" } else { "inner" }).or_insert(0) += 1;
                }
            }
        }
        *seen.entry(if expected.is_some() { "feasible" } else { "infeasible" }).or_insert(0) += 1;
    }
    assert!(seen.len() == 4 && seen.values().all(|&count| count >= 10), "{seen:?}");
}

fn without_integers(mut system: LinearSystem) -> LinearSystem {
    system.columns_mut().iter_mut().for_each(|column| column.integer = false);
    system
}

#[test]
fn the_files_own_variables_may_be_continuous_or_unbounded() {
    let pairs = Lexmat::new(2, 1, 5).unwrap();
    for (text, status, optimum) in [
        (
            "Maximize\n x_1_1 + x_2_1 - 2 over\nst\n 3 x_2_1 - 7 over <= 11\nEnd",
            Status::Optimal,
            Some("55/7"),
        ),
        ("Maximize\n t\nst\n t - x_1_1 >= 0\nEnd", Status::Unbounded, None),
        ("Maximize\n t\nst\n t - x_1_1 >= 0\n 2 x_1_1 = 3\nEnd", Status::Infeasible, None),
        ("Maximize\n t\nst\n t - x_1_1 >= 0\n x_1_1 - x_2_1 >= 0\nEnd", Status::Infeasible, None),
        (
            "Maximize\n x_1_1\nst\n 2 a - 2 b + 4 x_1_1 = 1\nGeneral\n a b\nEnd",
            Status::Infeasible,
            None,
        ),
        (
            "Maximize\n x_1_1\nst\n x_1_1 + x_2_1 - 4 k = 0\nGeneral\n k\nEnd",
            Status::Optimal,
            Some("3"),
        ),
    ] {
        for strategy in STRATEGIES {
            let side = lp(text);
            let outcome = Constrained::new(&pairs, &Sense::Maximize.into(), &side)
                .unwrap()
                .with_strategy(strategy)
                .solve()
                .unwrap();
            assert_eq!(
                (outcome.status, value(&outcome)),
                (status, optimum.map(|text| text.parse().unwrap())),
                "{text}"
            );
        }
    }
}

#[test]
fn integers_without_bounds_do_not_drift_for_ever() {
    let pairs = Lexmat::new(2, 1, 3).unwrap();
    for (row, optimum) in [("x_1_1 + x_2_1 - 2 p + 2 q = 0", -5), ("x_1_1 + 3 p - 3 q = 2", -4)] {
        let side = lp(&format!("st\n {row}\nGeneral\n p q\nEnd"));
        let problem = Constrained::new(&pairs, &Objective::minimize([1, -2]), &side).unwrap();
        let outcome =
            Limits::current().with_time(Duration::from_secs(60)).run(|| problem.solve()).unwrap();
        assert_eq!((outcome.status, value(&outcome)), (Status::Optimal, Some(optimum.into())));
    }
}

#[test]
fn numbers_that_floats_cannot_tell_apart_are_solved_exactly() {
    let side = lp("st\n x_1_1 + x_2_1 <= 1000000000000000002\nEnd");
    let wide = Lexmat::new(2, 1, 10u64.pow(18)).unwrap();
    let outcome =
        Constrained::new(&wide, &Objective::maximize([2, 1]), &side).unwrap().solve().unwrap();
    assert_eq!(outcome.solution.unwrap().point, [500_000_000_000_000_000, 500_000_000_000_000_002]);

    let (small, huge) = (Lexmat::new(2, 1, 3).unwrap(), 10i64.pow(17));
    for (row, costs, expected) in [
        ("x_1_1 + x_2_1 <= 3", [huge + 1, huge], 3 * huge + 1),
        ("x_1_1 + x_2_1 <= 3", [huge, huge + 1], 3 * huge + 3),
        ("100000000000000001 x_1_1 + 100000000000000000 x_2_1 <= 300000000000000000", [5, 1], 3),
        ("x_1_1 + 0.9999999999999 x_2_1 >= 3\n x_1_1 + x_2_1 <= 4", [-1, -1], -4),
    ] {
        let side = lp(&format!("st\n {row}\nEnd"));
        assert_eq!(
            value(
                &Constrained::new(&small, &Objective::maximize(costs), &side)
                    .unwrap()
                    .solve()
                    .unwrap()
            ),
            Some(expected.into())
        );
    }
}

fn budgets(lexmat: &Lexmat, count: u64, bounds: fn(i64) -> Bounds, share: i64) -> LinearSystem {
    let mut side = LinearSystem::default();
    lexmat.variables().names().for_each(|name| _ = side.add_column(name, Column::default()));
    for seed in 0..count {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let prices: Vec<i64> =
            (0..side.column_count()).map(|_| random.random_range(1..=1000)).collect();
        side.add_row(
            "budget",
            bounds(prices.iter().sum::<i64>() * share),
            prices.into_iter().map(Number::from).enumerate(),
        );
    }
    side
}

#[test]
fn real_sizes_are_solved_and_a_time_limit_is_reported_as_one() {
    let objective = |rows, cols| Objective::minimize(Family::Uniform.costs(rows, cols, 1).unwrap());
    let (medium, large) = (Lexmat::new(20, 5, 3).unwrap(), Lexmat::new(300, 10, 10).unwrap());
    let side = budgets(&medium, 2, Bounds::at_most, 1);
    let problem = Constrained::new(&medium, &objective(20, 5), &side).unwrap();
    let outcome = problem.solve().unwrap();
    assert!(outcome.status == Status::Optimal && problem.relax().unwrap().bound < outcome.bound);

    let side = budgets(&large, 3, Bounds::at_most, 3);
    let relaxed = Constrained::new(&large, &objective(300, 10), &side).unwrap().relax().unwrap();
    assert!(relaxed.status == Status::Optimal && side.contains(&relaxed.solution.unwrap().point));

    let side = budgets(&medium, 4, Bounds::equal_to, 1);
    for (strategy, milliseconds) in
        [(Strategy::Oracle, 0), (Strategy::Oracle, 300), (Strategy::Solver, 300)]
    {
        let problem =
            Constrained::new(&medium, &objective(20, 5), &side).unwrap().with_strategy(strategy);
        let stopped = Limits::current()
            .with_time(Duration::from_millis(milliseconds))
            .run(|| problem.solve())
            .unwrap();
        assert_eq!((stopped.status, stopped.solution), (Status::Limit, None));
    }
}

#[test]
fn attaching_leaves_the_users_model_as_it_was() {
    let user = lp(
        "Maximize\n 2 y_1 + x_2_1 + 4\nst\n D2_1_2_1: y_1 + x_2_1 <= 7\nBounds\n y_1 <= 9\nGeneral\n y_1\nEnd",
    );
    let graph = Lexmat::new(2, 1, 1)
        .unwrap()
        .with_recurrence(Recurrence::Doubling)
        .unwrap()
        .compile()
        .unwrap();
    let formulation = |sense: Sense| graph.formulation(&sense.into()).unwrap();
    let folder = tempfile::tempdir().unwrap();
    Attached::new(&user, formulation(Sense::Maximize))
        .unwrap()
        .write(folder.path().join("both.lp"))
        .unwrap();
    let Description::System(both) = Description::read(folder.path().join("both.lp")).unwrap()
    else {
        panic!()
    };
    assert_eq!(
        (&both.column_names()[..2], &both.columns()[..2]),
        (user.column_names(), user.columns())
    );
    assert_eq!(
        (both.row_name(0).as_str(), &both.row_terms()[0]),
        ("D2_1_2_1", &user.row_terms()[0])
    );
    assert_eq!(both.column_count(), 5, "our flow y_1 is not the user's y_1");
    assert_eq!(value(&solve_linear(&both).unwrap()), Some(17.into()));

    assert!(
        Attached::new(&user, formulation(Sense::Minimize))
            .err()
            .unwrap()
            .to_string()
            .contains("opposite")
    );
    let strangers = lp("st\n a + b <= 1\nEnd");
    let message =
        Attached::new(&strangers, formulation(Sense::Minimize)).err().unwrap().to_string();
    assert!(message.contains("a, b") && message.contains("x_1_1, x_2_1"));
}
