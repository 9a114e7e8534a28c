//! Side constraints on data that floats cannot be trusted with.

use std::collections::BTreeMap;

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::*;
use hyperdp_lexmat::{Lexmat, Recurrence};
use hyperdp_mip::{Constrained, Status};
use hyperdp_orbitope::{Kind, Orbitope};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::elimination::{Least, halves, least};
use crate::{lp, patiently, value};

/// Small, or a power of ten up to 10^12 times that, or next to a power of ten.
fn coefficient(random: &mut ChaCha8Rng, wideness: f64) -> Number {
    let small = Number::from(random.random_range(-5..=5));
    let power = Number::from(10i64.pow(random.random_range(1..=12)));
    match random.random_bool(wideness).then(|| random.random_range(0..4)) {
        None => small,
        Some(0) => small / Number::from(100),
        Some(1) => power * Number::from(small.signum()) + Number::from(random.random_range(-1..=1)),
        _ => small * power,
    }
}

/// By `kind`: small, wide, or cents beside 10^8.
fn cost(random: &mut ChaCha8Rng, kind: u32) -> Number {
    match kind {
        0 => coefficient(random, 0.0),
        1 => coefficient(random, 0.5),
        _ => {
            Number::from(random.random_range(-1..=1) * 100_000_000)
                + Number::from(random.random_range(-99..=99)) / Number::from(100)
        }
    }
}

/// A model, and a hypergraph with all of its solutions.
fn model(random: &mut ChaCha8Rng, kind: u32) -> (Box<dyn Oracle>, Hypergraph) {
    let lexmat = Lexmat::new(2, random.random_range(1..=2), random.random_range(1..=2))
        .unwrap()
        .weak(random.random());
    let orbitope =
        Orbitope::new([Kind::Full, Kind::Packing][random.random_range(0..2)], 2, 2).unwrap();
    let arc = |_| {
        (
            random.random_range(0..3),
            random.random_range(0..3),
            random.random_range(-2..5),
            cost(random, kind),
        )
    };
    let arcs: Vec<(usize, usize, i64, Number)> = (0..6).map(arc).collect();
    let graph = Hypergraph::from_fn(0, Variables::indexed("v", 3), |&level: &usize, out| {
        for (tails, variable, amount, cost) in &arcs[3 * level..][..3] {
            out.arc(vec![1; tails * (1 - level)]).add(*variable, *amount).cost(cost.clone());
        }
    })
    .unwrap();
    match random.random_range(0..4) {
        0 => (
            Box::new(lexmat.clone()),
            lexmat.with_recurrence(Recurrence::Doubling).unwrap().compile().unwrap(),
        ),
        1 => (Box::new(orbitope.clone()), orbitope.compile().unwrap()),
        _ => (Box::new(graph.clone()), graph),
    }
}

/// Wide bounds, or none, on each side of `around`.
fn open_bounds(random: &mut ChaCha8Rng, around: &Number) -> Bounds {
    let mut reach =
        || random.random_bool(0.6).then(|| Number::from(10i64.pow(random.random_range(0..=12))));
    Bounds {
        lower: reach().map(|reach| around - reach),
        upper: reach().map(|reach| around + reach),
    }
}

/// The rows' own variables are an integer with open bounds, up to two continuous ones, and up to two
/// integers from 0 to 2. Gives the status, so that the caller can see what the generator reaches.
fn check(seed: u64) -> Status {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let (kind, wideness) = (random.random_range(0..3), [0.0, 0.3, 0.7][random.random_range(0..3)]);
    let (model, all) = model(random, kind);
    let sense = if random.random() { Sense::Minimize } else { Sense::Maximize };
    let count = all.variables().len();
    let objective = Objective::new(sense, (0..count).map(|_| cost(random, kind)));
    let members: Vec<Solution> = all.best(&objective).unwrap().map(Result::unwrap).collect();

    let mut side = LinearSystem::default();
    side.sense = sense;
    all.variables().names().for_each(|name| _ = side.add_column(name, Column::default()));
    let mut near: Vec<Number> = members[random.random_range(0..members.len())]
        .point
        .iter()
        .map(|&entry| entry.into())
        .collect();
    let (open, narrow) = (1 + random.random_range(0..3), random.random_range(0..3));
    for own in 0..open + narrow {
        near.push(if own < open { coefficient(random, wideness).floor() } else { Number::ONE });
        let bounds = match own {
            0 if random.random_bool(0.3) => Bounds::equal_to(near[count].clone()),
            _ if own < open => open_bounds(random, &near[count + own]),
            _ => Bounds::between(0, 2),
        };
        let cost = if random.random_bool(0.3) { Number::ZERO } else { cost(random, kind) };
        side.add_column(format!("z{own}"), Column::new(bounds, cost, own == 0 || own >= open));
    }
    for _ in 0..random.random_range(1..=4) {
        let factor =
            |_| if random.random_bool(0.3) { Number::ZERO } else { coefficient(random, wideness) };
        let factors: Vec<Number> = (0..near.len()).map(factor).collect();
        let level = Number::dot(&factors, &near) + Number::from(random.random_range(-1..=1));
        let bounds = [Bounds::equal_to, Bounds::at_most, Bounds::at_least, Bounds::at_most]
            [random.random_range(0..4)](level);
        side.add_row("row", bounds, factors.into_iter().enumerate());
    }

    let (mut expected, rows) = (Least::Infeasible, side.row_terms());
    let costs: Vec<Number> =
        side.columns().iter().map(|column| &column.cost * sense.sign()).collect();
    for (member, digits) in members
        .iter()
        .flat_map(|member| (0..3i128.pow(narrow as u32)).map(move |digits| (member, digits)))
    {
        let digits = (0..narrow).map(|at| digits / 3i128.pow(at as u32) % 3);
        let known: Vec<Number> = member
            .point
            .iter()
            .copied()
            .chain(vec![0; open])
            .chain(digits)
            .map(Number::from)
            .collect();
        let unit = |own: usize| (0..open).map(|other| i32::from(other == own).into()).collect();
        let mut all: Vec<_> = (0..open)
            .flat_map(|own| halves(unit(own), &side.columns()[count + own].bounds))
            .collect();
        for ((terms, bounds), sum) in rows.iter().zip(side.rows()).zip(side.activities(&known)) {
            let term = |own: usize| {
                terms
                    .iter()
                    .find(|term| term.0 == count + own)
                    .map_or(Number::ZERO, |term| term.1.clone())
            };
            all.extend(halves(
                (0..open).map(term).collect(),
                &bounds.solve_for(&Number::ONE, &sum),
            ));
        }
        expected = expected.min(match least(&costs[count..count + open], &all) {
            Least::Value(rest) => {
                Least::Value(rest + Number::dot(&costs, &known) + &member.objective * sense.sign())
            }
            other => other,
        });
    }

    let outcome = patiently(|| {
        Constrained::new(&*model, &objective, &side)?
            .with_strategy(hyperdp_mip::Strategy::Oracle)
            .solve()
    });
    let outcome = outcome.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    let expected = match expected {
        Least::Value(value) => (Status::Optimal, Some(value * sense.sign())),
        Least::Unbounded => (Status::Unbounded, None),
        Least::Infeasible => (Status::Infeasible, None),
    };
    assert_eq!(
        (outcome.status, value(&outcome)),
        expected,
        "seed {seed}: {:?} {}",
        outcome.reason,
        outcome.stats
    );
    assert!(outcome.exact && outcome.bound == expected.1, "seed {seed}");
    if let Some(best) = outcome.solution {
        let member = members.iter().filter(|member| {
            best.point.iter().map(Number::to_i128).eq(member.point.iter().map(|&entry| Some(entry)))
        });
        let values: Vec<Number> =
            best.point.iter().cloned().chain(best.extra.into_iter().map(|own| own.1)).collect();
        let worth =
            |member: &Solution| &member.objective + Number::dot(&costs, &values) * sense.sign();
        assert!(
            side.contains(&values) && member.map(worth).any(|worth| worth == best.objective),
            "seed {seed}"
        );
    }
    outcome.status
}

fn check_all(seeds: std::ops::Range<u64>) {
    let mut seen = BTreeMap::new();
    seeds.clone().for_each(|seed| *seen.entry(check(seed).to_string()).or_insert(0) += 1);
    assert!(
        seen.len() == 3 && seen.values().all(|&count| 30 * count > seeds.end - seeds.start),
        "{seen:?}"
    );
}

#[test]
fn wide_data_gives_the_answer_of_enumeration_in_rationals() {
    check_all(0..1000);
    // Its cut is a bound on one of the rows' own variables.
    check(20_179);
}

#[test]
#[ignore = "takes a minute"]
fn twenty_thousand_wide_problems_are_neither_wrong_nor_refused() {
    check_all(1000..21_000);
}

/// `a·p - b·q` is tied to the model, so only one `p` in every `b` will do, and the rest is a sliver.
#[test]
fn several_integers_with_large_coefficients_and_no_bounds_are_solved() {
    let (random, pairs) = (&mut ChaCha8Rng::seed_from_u64(0), Lexmat::new(2, 1, 3).unwrap());
    for round in 0..60 {
        let most = 10i128.pow(random.random_range(2..=12));
        let [a, b] = [(); 2].map(|()| random.random_range(most / 2..most));
        let rest = random.random_range(0..most);
        // Euclid's algorithm gives a·inverse = divisor, modulo b.
        let (mut above, mut below) = ((a, 1), (b, 0));
        while below.0 != 0 {
            (above, below) = (below, (above.0 % below.0, above.1 - above.0 / below.0 * below.1));
        }
        let least_p = |x: i128| {
            ((rest + x) % above.0 == 0)
                .then(|| ((rest + x) / above.0 * above.1).rem_euclid(b / above.0))
        };
        let expected = (1..=3).filter_map(least_p).min().map(Number::from);
        let row = match round % 2 {
            0 => format!("{a} p - {b} q - x_2_1 = {rest}"),
            _ => format!(
                "{a} p - {b} q - x_2_1 - y >= {rest}\n {a} p - {b} q - x_2_1 + y <= {rest}.5"
            ),
        };
        let side = lp(&format!("Minimize\n p\nst\n {row}\nBounds\n q free\nGeneral\n p q\nEnd"));
        let outcome = patiently(|| {
            Constrained::new(&pairs, &Sense::Minimize.into(), &side)?
                .with_strategy(hyperdp_mip::Strategy::Oracle)
                .solve()
        })
        .unwrap();
        assert_eq!((outcome.status == Status::Limit, value(&outcome)), (false, expected), "{row}");
    }
}
