//! Enumeration, plain loops, every hypergraph and the tuned path must all agree.

#[path = "lexmat/bounds.rs"]
mod bounds;

use std::collections::BTreeSet;

use hyperdp_core::linear::LinearModel;
use hyperdp_core::*;
use hyperdp_lexmat::{Compact, Lexmat, Recurrence};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Clone, Copy, Debug)]
struct Case {
    rows: usize,
    cols: usize,
    bound: u64,
    weak: bool,
    decreasing: bool,
}

impl Case {
    fn random(random: &mut ChaCha8Rng, rows: usize, cols: usize, bound: u64) -> Self {
        Self { rows, cols, bound, weak: random.random(), decreasing: random.random() }
    }

    fn lexmat(self) -> Lexmat {
        Lexmat::new(self.rows, self.cols, self.bound)
            .unwrap()
            .weak(self.weak)
            .decreasing(self.decreasing)
    }

    fn models(self) -> impl Iterator<Item = (Recurrence, Lexmat)> {
        let all =
            [Recurrence::Angulo, Recurrence::Doubling, Recurrence::Binarized, Recurrence::Auto];
        all.into_iter().filter_map(move |recurrence| {
            Some((recurrence, self.lexmat().with_recurrence(recurrence).ok()?))
        })
    }

    fn holds(self, point: &[i128]) -> bool {
        let in_order =
            |a: &&[i128], b: &&[i128]| if a == b { self.weak } else { (a > b) == self.decreasing };
        point.iter().all(|entry| (0..=self.bound.into()).contains(entry))
            && point.chunks(self.cols).is_sorted_by(in_order)
    }

    fn grid(self) -> impl Iterator<Item = Vec<i128>> {
        let (base, cells) = (i128::from(self.bound) + 1, (self.rows * self.cols) as u32);
        (0..base.pow(cells))
            .map(move |code| (0..cells).map(|cell| code / base.pow(cell) % base).collect())
    }

    fn costs(self, random: &mut ChaCha8Rng, largest: i128) -> Vec<i128> {
        // Besides noise: costs that fight the order, and costs that keep rows together.
        let (kind, rows) = (random.random_range(0..5), self.rows as i128);
        let mut cost = |row: i128| match kind {
            0 => largest * (2 * row - rows) / rows,
            1 => random.random_range(0..=largest),
            2 => -largest,
            _ => random.random_range(-largest..=largest),
        };
        (0..self.rows * self.cols).map(|cell| cost((cell / self.cols) as i128)).collect()
    }

    /// The minimum by the doubling recurrence along the binary chain, in plain loops.
    fn plain_minimum(self, costs: &[i128]) -> Option<i128> {
        let points = self.rows + 1;
        let table = |entry: &dyn Fn(usize, usize) -> Option<i128>| -> Vec<Vec<_>> {
            (0..points)
                .map(|i| (0..points).map(|j| if i <= j { entry(i, j) } else { None }).collect())
                .collect()
        };
        let mut later = table(&|i, j| (self.weak || j <= i + 1).then_some(0));
        for col in (0..self.cols).rev() {
            let cost = |place: usize| {
                costs[if self.decreasing { self.rows - 1 - place } else { place } * self.cols + col]
            };
            let prefix: Vec<i128> = (0..points).map(|j| (0..j).map(cost).sum()).collect();
            let join = |low: &[Vec<Option<i128>>], values: i128, high: &[Vec<Option<i128>>]| {
                table(&|i, j| {
                    (i..=j)
                        .filter_map(|l| {
                            Some(low[i][l]? + high[l][j]? + values * (prefix[j] - prefix[l]))
                        })
                        .min()
                })
            };
            let (mut best, mut values) = (later.clone(), 1);
            for bit in (0..(self.bound + 1).ilog2()).rev() {
                (best, values) = (join(&best, values, &best), 2 * values);
                if (self.bound + 1) >> bit & 1 == 1 {
                    (best, values) = (join(&best, values, &later), values + 1);
                }
            }
            later = best;
        }
        later[0][self.rows]
    }

    fn assert_solves(self, found: Option<Solution>, costs: &[i128], expected: Option<i128>) {
        assert_eq!(
            found.as_ref().map(|best| best.objective.to_i128().unwrap()),
            expected,
            "{self:?}"
        );
        assert!(
            found.is_none_or(|best| best.exact
                && self.holds(&best.point)
                && Some(dot(costs, &best.point)) == expected),
            "{self:?}"
        );
    }
}

fn dot(costs: &[i128], point: &[i128]) -> i128 {
    costs.iter().zip(point).map(|(cost, entry)| cost * entry).sum()
}

fn small_cases(random: &mut ChaCha8Rng) -> Vec<Case> {
    let shapes = (1..=7).flat_map(|rows| {
        (1..=3).flat_map(move |cols| (0..=7u64).map(move |bound| (rows, cols, bound)))
    });
    let small =
        shapes.filter(|&(rows, cols, bound)| ((bound + 1) as f64).powi((rows * cols) as i32) < 3e5);
    small
        .flat_map(|shape| [shape; 3])
        .map(|(rows, cols, bound)| Case::random(random, rows, cols, bound))
        .collect()
}

#[test]
fn every_method_matches_enumeration() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for case in small_cases(random) {
        let members: BTreeSet<Vec<i128>> = case.grid().filter(|point| case.holds(point)).collect();
        let graphs: Vec<_> = case
            .models()
            .map(|(recurrence, model)| (recurrence, model.compile().unwrap()))
            .collect();
        for sense in [Sense::Minimize, Sense::Maximize, Sense::Minimize] {
            let costs = case.costs(random, 9);
            let values = members.iter().map(|point| dot(&costs, point));
            let expected = if sense == Sense::Minimize { values.min() } else { values.max() };
            let objective = Objective::new(sense, costs.iter().copied());
            case.assert_solves(case.lexmat().solve(&objective).unwrap(), &costs, expected);
            graphs.iter().for_each(|(_, graph)| {
                case.assert_solves(graph.solve(&objective).unwrap(), &costs, expected)
            });
        }
        for (recurrence, graph) in &graphs {
            assert!(
                graph.check().unwrap().passed()
                    && (members.is_empty() || graph.check().unwrap().tags == TagStatus::Valid)
            );
            let points: Vec<_> = graph
                .best(&Sense::Minimize.into())
                .unwrap()
                .map(|found| found.unwrap().point)
                .collect();
            assert!(points.iter().all(|point| members.contains(point)));
            if matches!(recurrence, Recurrence::Doubling | Recurrence::Binarized) {
                assert!(points.len() == members.len() && BTreeSet::from_iter(points) == members);
            }
        }
    }
}

#[test]
fn the_tuned_path_matches_plain_loops_around_the_tile_size() {
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    for rows in [15, 30, 31, 32, 33, 47, 63, 64, 65, 97] {
        for bound in [1, 2, 5, 12, rows as u64 - 2, rows as u64 - 1, rows as u64, 1000] {
            let cols = random.random_range(1..8);
            let case = Case::random(random, rows, cols, bound);
            // Costs that need i32, f64 and i128 lanes.
            for largest in [100, 1 << 28, 1 << 60] {
                let costs = case.costs(random, largest);
                let found =
                    case.lexmat().solve(&Objective::minimize(costs.iter().copied())).unwrap();
                case.assert_solves(found, &costs, case.plain_minimum(&costs));
            }
        }
    }
}

#[test]
fn the_tuned_path_is_exact_on_both_sides_of_each_number_type() {
    let random = &mut ChaCha8Rng::seed_from_u64(3);
    for bits in (18..34).chain(42..57).chain(110..125) {
        for (rows, cols, bound) in
            [(1, 1, 1), (5, 3, 1), (9, 2, 2), (35, 6, 1), (34, 2, 40), (6, 2, 1 << 12), (3, 40, 3)]
        {
            let case = Case::random(random, rows, cols, bound);
            let largest = (1i128 << bits) / (rows * cols) as i128 / i128::from(bound);
            let costs: Vec<i128> = case
                .costs(random, largest)
                .iter()
                .map(|cost| cost + random.random_range(-1..=1))
                .collect();
            let found = case.lexmat().solve(&Objective::minimize(costs.iter().copied())).unwrap();
            case.assert_solves(found, &costs, case.plain_minimum(&costs));
        }
    }
    let solve = |cost: &str| {
        Lexmat::new(2, 1, 10u64.pow(18))
            .unwrap()
            .solve(&Objective::maximize([Number::ONE, cost.parse().unwrap()]))
    };
    assert_eq!(
        solve("1e40").unwrap().unwrap().objective.to_string(),
        format!("1{}999999999999999999", "0".repeat(40))
    );
    assert!(matches!(solve("1e70"), Err(Error::Overflow(_))));
}

#[test]
fn threads_and_memory_do_not_change_the_matrix() {
    let random = &mut ChaCha8Rng::seed_from_u64(4);
    for (rows, cols, bound) in [(230, 12, 1), (260, 3, 150), (225, 4, 230)] {
        let case = Case::random(random, rows, cols, bound);
        let costs = case.costs(random, 3);
        let solve = || case.lexmat().solve(&Objective::minimize(costs.iter().copied()));
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(solve)
                .unwrap()
        };
        let Err(Error::Memory { needed, .. }) = Limits::current().with_memory(300_000).run(solve)
        else {
            panic!("it cannot fit")
        };
        assert!(
            on(1) == on(3)
                && on(1) == Limits::current().with_memory(needed as u64).run(solve).unwrap()
        );
        case.assert_solves(on(2), &costs, case.plain_minimum(&costs));
    }
}

#[test]
fn decimal_costs_are_exact_when_short_or_small_and_close_otherwise() {
    let random = &mut ChaCha8Rng::seed_from_u64(5);
    for (rows, cols, bound, digits, exact) in
        [(40, 3, 7, 2, true), (9, 2, 10u64.pow(18), 17, true), (130, 12, 200, 17, false)]
    {
        let (case, unit) =
            (Case::random(random, rows, cols, bound), Number::from(10i128.pow(digits)));
        let costs: Vec<i128> = (0..rows * cols)
            .map(|_| random.random_range(-10i128.pow(digits)..10i128.pow(digits)))
            .collect();
        let best = case
            .lexmat()
            .solve(&Objective::minimize(costs.iter().map(|&cost| Number::from(cost) / &unit)))
            .unwrap()
            .unwrap();
        assert!(best.exact == exact && case.holds(&best.point));
        assert_eq!(best.objective * unit, Number::from(case.plain_minimum(&costs).unwrap()));
    }
}

/// Equations (8) to (11) for one column, as printed: the split may fall anywhere.
fn as_printed(costs: &[i64], bound: i64) -> i64 {
    fn alpha(c: &[i64]) -> i64 {
        (1..c.len()).map(|l| alpha(&c[l..]) + c[l..].iter().sum::<i64>()).min().unwrap_or(0)
    }
    fn beta(c: &[i64], u: i64) -> i64 {
        let split = |l: usize| {
            beta(&c[..l], u) - c[..l].iter().sum::<i64>() + u * c[l..].iter().sum::<i64>()
        };
        (1..c.len()).map(split).min().unwrap_or(u * c[0])
    }
    (1..costs.len())
        .map(|l| alpha(&costs[..l]) + beta(&costs[l..], bound))
        .chain([alpha(costs), beta(costs, bound)])
        .min()
        .unwrap()
}

#[test]
fn the_recurrence_as_printed_fails_on_three_ones() {
    let case = Case { rows: 3, cols: 1, bound: 2, weak: false, decreasing: false };
    assert_eq!(case.grid().filter(|point| case.holds(point)).collect::<Vec<_>>(), [[0, 1, 2]]);
    assert_eq!(as_printed(&[1, 1, 1], 2), 1);
    for (_, model) in case.models() {
        case.assert_solves(
            model.compile().unwrap().solve(&Objective::minimize([1, 1, 1])).unwrap(),
            &[1, 1, 1],
            Some(3),
        );
    }
}

fn graph(rows: usize, cols: usize, bound: u64, recurrence: Recurrence) -> Hypergraph {
    Lexmat::new(rows, cols, bound).unwrap().with_recurrence(recurrence).unwrap().compile().unwrap()
}

#[test]
fn counts_are_binomial_coefficients() {
    let choose = |n: Number, k: usize| {
        (0..k).fold(Number::ONE, |c, i| c * (&n - Number::from(i)) / Number::from(i + 1))
    };
    for (rows, cols, bound) in [(12, 4, 9), (9, 2, 2), (10, 2, 2), (5, 3, 10u64.pow(18))] {
        let distinct = (0..cols).fold(Number::ONE, |all, _| all * Number::from(bound + 1));
        assert_eq!(
            graph(rows, cols, bound, Recurrence::Doubling).count().unwrap(),
            choose(distinct.clone(), rows)
        );
        let weak = Lexmat::new(rows, cols, bound)
            .unwrap()
            .weak(true)
            .with_recurrence(Recurrence::Doubling)
            .unwrap();
        assert_eq!(
            weak.compile().unwrap().count().unwrap(),
            choose(distinct + Number::from(rows - 1), rows)
        );
    }
}

#[test]
fn doubling_is_far_smaller_than_theorem_7_and_both_are_sparse() {
    let [angulo, doubling] =
        [Recurrence::Angulo, Recurrence::Doubling].map(|recurrence| graph(40, 6, 30, recurrence));
    // An independent count of this model has 4,628,280 arcs, with one more arc for each row.
    assert_eq!(angulo.arc_count() + 40, 4_628_280);
    assert!(angulo.arc_count() >= 9 * doubling.arc_count());
    for graph in [angulo, doubling] {
        assert!(
            graph.formulation(&Sense::Minimize.into()).unwrap().nonzero_count()
                <= 6 * graph.arc_count()
        );
    }
}

#[test]
fn sizes_bound_the_real_ones_and_auto_takes_the_fewest_arcs() {
    let random = &mut ChaCha8Rng::seed_from_u64(6);
    let roomy = [(20, 5, 10), (20, 5, 1000), (16, 40, 1), (24, 4, 7)]
        .map(|(rows, cols, bound)| Case::random(random, rows, cols, bound));
    for case in small_cases(random).into_iter().chain(roomy) {
        let mut arcs = Vec::new();
        for (_, model) in case.models() {
            let (size, graph) = (model.size().unwrap(), model.compile().unwrap());
            let real = [
                graph.state_count(),
                graph.arc_count(),
                graph.formulation(&Sense::Minimize.into()).unwrap().nonzero_count(),
            ];
            assert!(
                [size.states, size.arcs, size.nonzeros]
                    .iter()
                    .zip(real)
                    .all(|(&bound, real)| bound >= real as u128),
                "{case:?} {size:?} {real:?}"
            );
            assert!(
                case.rows < 16 || size.arcs as f64 <= 1.15 * real[1] as f64,
                "{case:?} {size:?} {real:?}"
            );
            arcs.push(real[1]);
        }
        assert_eq!(arcs.last(), arcs.iter().min(), "{case:?}");
    }
    let huge = Lexmat::new(100_000, 1000, 5000).unwrap();
    assert!(
        huge.size().unwrap().arcs > 1 << 60 && matches!(huge.compile(), Err(Error::Memory { .. }))
    );
}

#[test]
fn arcs_carry_the_names_of_the_paper() {
    let names =
        |graph: Hypergraph| graph.arcs().map(|arc| graph.arc_name(arc)).collect::<BTreeSet<_>>();
    let theorem_4 = names(graph(3, 2, 2, Recurrence::Angulo));
    assert_eq!(theorem_4.len(), graph(3, 2, 2, Recurrence::Angulo).arc_count());
    assert!(
        [
            "f_1_3_1",
            "w_1_3_3_1",
            "w_1_2_3_2",
            "g_2_2_2",
            "z_1_3_3_2",
            "p_1_3_1",
            "q_1_3_1",
            "r_1_2_3_1"
        ]
        .iter()
        .all(|name| theorem_4.contains(*name))
    );
    assert!(
        !theorem_4.contains("w_1_3_3_2") && !theorem_4.contains("z_1_2_3_2"),
        "these leave equal rows"
    );
    assert!(names(graph(4, 2, 2, Recurrence::Angulo)).contains("r_1_3_4_1_1"));
    assert!(
        Lexmat::new(2, 2, 2)
            .unwrap()
            .with_recurrence(Recurrence::Binarized)
            .unwrap_err()
            .to_string()
            .contains("power of two")
    );
}

#[test]
fn compact_models_have_the_same_integer_points() {
    let random = &mut ChaCha8Rng::seed_from_u64(7);
    for case in small_cases(random)
        .into_iter()
        .filter(|case| case.grid().nth(300).is_none() && case.rows * case.cols <= 6)
    {
        for model in [Compact::WeightedSum, Compact::BigM] {
            let system = case.lexmat().compact(model, &Sense::Minimize.into()).unwrap();
            let binaries = system.column_count() - case.rows * case.cols;
            for point in case.grid() {
                let with = |bits: i128| {
                    point
                        .iter()
                        .copied()
                        .chain((0..binaries).map(|b| bits >> b & 1))
                        .map(Number::from)
                        .collect::<Vec<_>>()
                };
                assert_eq!(
                    (0..1 << binaries).any(|bits| system.contains(&with(bits))),
                    case.holds(&point),
                    "{case:?}"
                );
            }
        }
    }
    assert!(!Compact::WeightedSum.is_reliable(&Lexmat::new(2, 16, 60).unwrap()));
}
