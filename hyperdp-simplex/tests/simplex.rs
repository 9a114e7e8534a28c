//! Every verdict is checked against its own certificate, in arithmetic that the solver has no part in.

use std::collections::BTreeMap;

use hyperdp_base::{Number, Result};
use hyperdp_linear::{Bounds, Column, LinearSystem};
use hyperdp_simplex::master::{self, Ending, Master, Model, Multipliers, Offer, Pricer, Start};
use hyperdp_simplex::{BasisStatus, Lp, Outcome, Proof};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Small, with a decimal status, or anywhere up to `10^digits`.
fn number(random: &mut ChaCha8Rng, digits: u32) -> Number {
    let small = Number::from(random.random_range(-6..=6));
    match random.random_range(0..4) {
        0 if digits > 0 => {
            small * Number::from(10i128.pow(random.random_range(0..=digits))) + Number::ONE
        }
        1 => small / Number::from(10),
        _ => small,
    }
}

fn range(random: &mut ChaCha8Rng, around: Number) -> Bounds {
    let [below, above] = [(); 2].map(|()| Number::from(random.random_range(0..3)));
    let [has_lower, has_upper] = [(); 2].map(|()| random.random_bool(0.7));
    Bounds { lower: has_lower.then(|| &around - below), upper: has_upper.then(|| around + above) }
}

/// Most rows pass near one point, so many programs are feasible and degenerate.
fn system(random: &mut ChaCha8Rng, rows: usize, columns: usize, digits: u32) -> LinearSystem {
    let mut system = LinearSystem::default();
    let point: Vec<Number> = (0..columns).map(|_| number(random, 0)).collect();
    for value in &point {
        system.add_column(
            "x",
            Column::new(range(random, value.clone()), number(random, digits), false),
        );
    }
    for _ in 0..rows {
        let terms: Vec<_> =
            (0..4).map(|_| (random.random_range(0..columns), number(random, digits))).collect();
        let sum: Number = terms.iter().map(|(column, value)| value * &point[*column]).sum();
        let miss = if random.random_bool(1.0 / rows as f64) {
            number(random, digits)
        } else {
            Number::ZERO
        };
        system.add_row("r", range(random, sum + miss), terms);
    }
    system
}

fn lp_of(system: &LinearSystem) -> Lp {
    let mut lp = Lp::of_system(system);
    system
        .columns()
        .iter()
        .enumerate()
        .for_each(|(at, column)| lp.set_cost(at, column.cost.clone()));
    lp
}

fn cost(system: &LinearSystem, point: &[Number]) -> Number {
    system.columns().iter().zip(point).map(|(column, value)| &column.cost * value).sum()
}

/// The dual objective, with the costs times `weight`.
fn dual_bound(system: &LinearSystem, duals: &[Number], weight: i32) -> Option<Number> {
    let least = |slope: Number, range: &Bounds| match slope.signum() {
        0 => Some(Number::ZERO),
        1 => Some(slope * range.lower.as_ref()?),
        _ => Some(slope * range.upper.as_ref()?),
    };
    let columns = system.columns().iter().enumerate().map(|(at, column)| {
        let worth: Number =
            system.column_terms(at).iter().map(|(row, value)| value * &duals[*row]).sum();
        least(&column.cost * Number::from(weight) - worth, &column.bounds)
    });
    columns.chain(duals.iter().zip(system.rows()).map(|(dual, row)| least(dual.clone(), row))).sum()
}

fn is_proved(system: &LinearSystem, proof: &Proof) -> bool {
    let (point, duals) = (proof.point.to_vec(), proof.duals.to_vec());
    match proof.outcome {
        Outcome::Infeasible => {
            dual_bound(system, &duals, 0).is_some_and(|bound| bound.signum() > 0)
        }
        Outcome::Optimal => {
            system.contains(&point) && dual_bound(system, &duals, 1) == Some(cost(system, &point))
        }
        Outcome::Unbounded => {
            // A direction of descent is a point of the recession cone that costs -1.
            let mut cone = system.clone();
            let zero = |bounds: &mut Bounds| {
                [&mut bounds.lower, &mut bounds.upper]
                    .into_iter()
                    .flatten()
                    .for_each(|end| *end = Number::ZERO)
            };
            cone.rows_mut().iter_mut().for_each(zero);
            cone.columns_mut().iter_mut().for_each(|column| zero(&mut column.bounds));
            cone.add_row(
                "cost",
                Bounds::equal_to(-1),
                system.columns().iter().map(|column| column.cost.clone()).enumerate(),
            );
            system.contains(&point)
                && cone.contains(&Lp::of_system(&cone).solve().unwrap().point.to_vec())
        }
    }
}

#[test]
fn every_verdict_is_proved_whatever_the_range_of_the_data_and_the_start() {
    let (random, mut seen) = (&mut ChaCha8Rng::seed_from_u64(0), BTreeMap::new());
    for round in 0..3000 {
        let most = if round % 20 == 0 { 40 } else { 7 };
        let (rows, columns) = (random.random_range(0..most), random.random_range(1..most));
        let system = system(random, rows, columns, [0, 3, 12, 30][round % 4]);
        let mut lp = lp_of(&system);
        if round % 3 == 0 {
            let status = |_| {
                [BasisStatus::Basic, BasisStatus::Lower, BasisStatus::Upper]
                    [random.random_range(0..3)]
            };
            lp.set_basis(&(0..rows + columns).map(status).collect::<Vec<_>>());
        }
        let proof = if round % 5 == 0 { lp.prove() } else { lp.solve() }.unwrap();
        assert!(is_proved(&system, &proof), "round {round}: {proof:?}");
        *seen.entry(format!("{:?}", proof.outcome)).or_insert(0) += 1;
    }
    assert!(seen.len() == 3 && seen.values().all(|&count| count > 200), "{seen:?}");
}

#[test]
fn the_certificate_check_rejects_a_wrong_verdict() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for _ in 0..100 {
        let system = system(random, 4, 4, 0);
        let proof = lp_of(&system).solve().unwrap();
        for outcome in [Outcome::Optimal, Outcome::Infeasible, Outcome::Unbounded] {
            assert_eq!(
                is_proved(&system, &Proof { outcome, ..proof.clone() }),
                outcome == proof.outcome
            );
        }
    }
}

/// Maximises over a sparse packing matrix, with rows and columns in units up to `10^digits` apart.
fn packing(random: &mut ChaCha8Rng, rows: usize, digits: u32) -> LinearSystem {
    let mut system = LinearSystem::default();
    let unit = |random: &mut ChaCha8Rng| Number::from(10i64.pow(random.random_range(0..=digits)));
    let units: Vec<Number> = (0..2 * rows).map(|_| unit(random)).collect();
    for unit in &units {
        let cost = unit * Number::from(-random.random_range(1..=20));
        system
            .add_column("y", Column::new(Bounds::between(0, Number::from(9) / unit), cost, false));
    }
    for _ in 0..rows {
        let scale = unit(random);
        let bounds = Bounds::at_most(&scale * Number::from(random.random_range(20..70)));
        let term = |_| {
            let column = random.random_range(0..2 * rows);
            (column, &scale * &units[column] * Number::from(random.random_range(1..10)))
        };
        system.add_row("r", bounds, (0..7).map(term));
    }
    system
}

#[test]
fn floats_alone_find_the_optimal_basis_of_a_badly_scaled_program() {
    let system = packing(&mut ChaCha8Rng::seed_from_u64(2), 300, 9);
    let mut lp = lp_of(&system);
    assert_eq!(lp.guess().unwrap(), Some(Outcome::Optimal));
    assert_eq!(lp.exact().unwrap().step().unwrap(), Some(Outcome::Optimal));
    let (floating, proof) = (lp.objective(), lp.prove().unwrap());
    assert!(is_proved(&system, &proof));
    assert!((cost(&system, &proof.point.to_vec()).to_f64() / floating - 1.0).abs() < 1e-9);
}

#[test]
fn a_branch_takes_few_pivots_from_the_old_basis() {
    let mut system = packing(&mut ChaCha8Rng::seed_from_u64(3), 150, 0);
    let mut lp = lp_of(&system);
    lp.guess().unwrap();
    let cold = lp.pivots();
    for _ in 0..10 {
        let column =
            (0..300).find(|&column| (0.1..0.9).contains(&lp.value(column).fract())).unwrap();
        let bounds = Bounds::between(0, lp.value(column) as i64);
        system.columns_mut()[column].bounds = bounds.clone();
        lp.set_bounds(column, bounds);
        assert_eq!(lp.guess().unwrap(), Some(Outcome::Optimal));
        assert!(is_proved(&system, &lp.prove().unwrap()));
    }
    assert!(lp.pivots() - cold < cold / 2, "{cold} pivots, then {}", lp.pivots() - cold);
}

#[test]
fn a_determinant_that_the_primes_of_the_lifting_divide_is_no_obstacle() {
    // Every odd number in a stretch that holds the first 40 primes.
    let odd = (229..2000).step_by(2).map(|c| Number::from((1i64 << 61) - c));
    let product = odd.fold(Number::ONE, |product, factor| product * factor);
    let mut lp = Lp::new([Bounds::equal_to(1)]);
    lp.add_column(Bounds::FREE, Number::ZERO, vec![(0, product.clone())]);
    assert_eq!(lp.solve().unwrap().point.get(0), Number::ONE / product);
}

/// Blocks whose columns are all listed, as the columns of a system.
struct Listed<'a>(&'a LinearSystem, Vec<std::ops::Range<usize>>, Option<Number>);

impl Pricer for Listed<'_> {
    type Column = usize;

    fn coefficients(&self, &column: &usize) -> (usize, Number, Vec<(usize, Number)>) {
        let block = self.1.iter().position(|block| block.contains(&column)).unwrap();
        (block, self.0.columns()[column].cost.clone(), self.0.column_terms(column).to_vec())
    }

    fn price(&mut self, multipliers: &Multipliers, _: bool) -> Result<Vec<Offer<usize>>> {
        let price = |column: usize| {
            let (_, cost, entries) = self.coefficients(&column);
            let worth: Number =
                entries.iter().map(|(row, value)| value * &multipliers.rows[*row]).sum();
            (cost * &multipliers.scale - worth, column)
        };
        let best = self.1.iter().map(|block| block.clone().map(price).min().unwrap());
        Ok(best.map(|(least, column)| Offer { least, columns: vec![column] }).collect())
    }

    fn closes(&mut self, bound: &Number) -> bool {
        self.2 = Some(bound.clone());
        false
    }
}

#[test]
fn column_generation_equals_the_program_with_every_column() {
    let (random, mut seen) = (&mut ChaCha8Rng::seed_from_u64(4), BTreeMap::new());
    for round in 0..1500 {
        let rows = random.random_range(1..5);
        let mut system = system(random, rows, 14, [0, 3, 12][round % 3]);
        if round % 8 > 0 {
            system.columns_mut().iter_mut().for_each(|column| column.cost = column.cost.abs());
            let near = system.activities(
                &(0..14).map(|at| [0, 0, 0, 1, 0, 0, 1][at % 7].into()).collect::<Vec<_>>(),
            );
            system.rows_mut().iter_mut().zip(near).for_each(|(row, sum)| *row = range(random, sum));
        }
        let (mut whole, blocks) = (system.clone(), vec![2..6, 6..14]);
        let mut model =
            Model { rows: system.rows().to_vec(), radii: vec![1.0; rows], ..Model::default() };
        for block in blocks.clone() {
            let copies = [
                Bounds::equal_to(1),
                Bounds::between(0, 3),
                Bounds::NON_NEGATIVE,
                Bounds::at_least(2),
            ][random.random_range(0..4)]
            .clone();
            let least_cost = system.columns()[block.clone()]
                .iter()
                .map(|column| column.cost.clone())
                .min()
                .unwrap();
            whole.columns_mut()[block.clone()]
                .iter_mut()
                .for_each(|column| column.bounds = Bounds::NON_NEGATIVE);
            whole.add_row("copies", copies.clone(), block.map(|column| (column, Number::ONE)));
            model.blocks.push(master::Block { copies, least_cost });
        }
        for (at, Column { bounds, cost, .. }) in system.columns()[..2].iter().cloned().enumerate() {
            model.statics.push(master::StaticColumn {
                implied: bounds.clone(),
                bounds,
                cost,
                entries: system.column_terms(at).to_vec(),
            });
        }
        let expected = lp_of(&whole).solve().unwrap();
        assert!(is_proved(&whole, &expected));
        let optimum = cost(&whole, &expected.point.to_vec());

        let pricer = &mut Listed(&system, blocks, None);
        let mut master = Master::new(model, &Start::default(), pricer);
        let guess = master.guess(pricer).unwrap();
        match (&guess, expected.outcome) {
            (Ending::Closed, outcome) => assert_eq!(outcome, Outcome::Infeasible, "round {round}"),
            (_, Outcome::Optimal) => {
                assert!(pricer.2.as_ref().is_none_or(|bound| *bound <= optimum), "round {round}")
            }
            (_, Outcome::Unbounded) => assert_eq!(pricer.2, None, "round {round}"),
            _ => {}
        }
        match (master.prove(pricer).unwrap(), expected.outcome) {
            (Ending::Closed, Outcome::Infeasible) | (Ending::Unbounded, Outcome::Unbounded) => {}
            (Ending::Optimal(mixture), Outcome::Optimal) => {
                let mut point = [mixture.statics, vec![Number::ZERO; 12]].concat();
                mixture.columns.into_iter().for_each(|(column, weight)| point[column] += weight);
                point.iter_mut().for_each(|value| *value = &*value / &mixture.denominator);
                assert!(
                    whole.contains(&point)
                        && cost(&whole, &point) == optimum
                        && pricer.2 == Some(optimum),
                    "round {round}"
                );
            }
            _ => panic!("round {round}: it should be {:?}", expected.outcome),
        }
        *seen
            .entry((format!("{:?}", expected.outcome), matches!(guess, Ending::Undecided)))
            .or_insert(0) += 1;
    }
    let settled_by_floats = |outcome: &str| seen[&(outcome.to_owned(), false)];
    assert!(settled_by_floats("Optimal") > 300 && settled_by_floats("Infeasible") > 50, "{seen:?}");
}
