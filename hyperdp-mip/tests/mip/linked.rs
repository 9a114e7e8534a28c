//! Small random blocks, with every kind of copy range.

use std::collections::BTreeMap;

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::*;
use hyperdp_lexmat::{Lexmat, Recurrence};
use hyperdp_mip::{Assignment, Block, Linked, Status, Strategy, solve_linear};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{patiently, value};

/// Each total that is not 0, by name.
type Totals = BTreeMap<String, Number>;

struct Piece {
    model: Box<dyn Oracle>,
    all: Hypergraph,
    objective: Objective,
    copies: (u64, Option<u64>),
    prefix: String,
    hull: bool,
}

impl Piece {
    /// A graph has repeated tails and holes, may have a root that splits, and adds 1 to `count`.
    fn new(random: &mut ChaCha8Rng, sense: Sense, position: usize, may_mix: bool) -> Self {
        let mut arc = |level: usize| {
            let tails: Vec<usize> = (0..random.random_range(0..3))
                .filter(|_| level < 2)
                .map(|_| random.random_range(level + 1..3))
                .collect();
            (
                tails,
                random.random_range(0..2),
                random.random_range(-1..4),
                random.random_range(-4..9i64),
            )
        };
        let mut arcs: Vec<Vec<_>> = (0..3).map(|level| vec![arc(level), arc(level)]).collect();
        arcs[0].truncate(random.random_range(1..3));
        let graph = Hypergraph::from_fn(
            0,
            Variables::named(["x_1_1", "x_2_1", "count"]),
            |&level: &usize, out| {
                for (tails, variable, amount, cost) in &arcs[level] {
                    out.arc(tails.clone())
                        .add(*variable, *amount)
                        .add(2, i64::from(level == 0))
                        .cost(*cost);
                }
            },
        )
        .unwrap();
        let lexmat = Lexmat::new(2, 1, random.random_range(1..4))
            .unwrap()
            .with_recurrence(Recurrence::Angulo)
            .unwrap();
        let ranges = [
            (1, Some(1)),
            (0, Some(1)),
            (2, Some(2)),
            (0, Some(0)),
            (1, Some(3)),
            (0, Some(2)),
            (0, None),
            (2, None),
        ];
        let (model, all, kinds): (Box<dyn Oracle>, _, _) = match random.random_range(0..5) {
            0 => (
                Box::new(lexmat.clone()),
                lexmat.with_recurrence(Recurrence::Doubling).unwrap().compile().unwrap(),
                6,
            ),
            _ => (Box::new(graph.clone()), graph, 8),
        };
        let objective = Objective::new(
            sense,
            (0..all.variables().len())
                .map(|_| Number::from(random.random_range(-9..9)) / Number::from(2)),
        );
        let prefix = if random.random_bool(0.3) { format!("b{position}_") } else { String::new() };
        Self {
            model,
            all,
            objective,
            copies: ranges[random.random_range(0..kinds)],
            prefix,
            hull: may_mix && random.random(),
        }
    }

    fn block(&self) -> Block<'_> {
        let block = Block::new(&*self.model, &self.objective).prefix(&self.prefix).hull(self.hull);
        match self.copies {
            (least, Some(most)) => block.copies(least..most + 1),
            (least, None) => block.copies(least..),
        }
    }

    fn members(&self) -> Vec<(Vec<Number>, Number)> {
        let all = self.all.best_distinct(&self.objective).unwrap().map(Result::unwrap);
        all.map(|member| (member.point.into_iter().map(Number::from).collect(), member.objective))
            .collect()
    }

    fn add_to(&self, totals: &mut Totals, point: &[Number], copies: &Number) {
        for (name, value) in self.all.variables().names().zip(point) {
            *totals.entry(format!("{}{name}", self.prefix)).or_default() += value * copies;
        }
        totals.retain(|_, total| !total.is_zero());
    }
}

/// No block with open copies can have more, since a row bounds each `count`.
const MOST: u64 = 4;

fn instance(seed: u64, may_mix: bool) -> (Vec<Piece>, LinearSystem) {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut rows = LinearSystem::default();
    rows.sense = if random.random() { Sense::Minimize } else { Sense::Maximize };
    let pieces: Vec<Piece> = (0..random.random_range(1..4))
        .map(|at| Piece::new(random, rows.sense, at, may_mix))
        .collect();
    let mut near = Totals::new();
    for piece in &pieces {
        let members = piece.members();
        for _ in 0..random.random_range(piece.copies.0..=piece.copies.1.unwrap_or(3)) {
            piece.add_to(
                &mut near,
                &members[random.random_range(0..members.len())].0,
                &Number::ONE,
            );
        }
        for name in piece.all.variables().names().map(|name| format!("{}{name}", piece.prefix)) {
            if !rows.column_names().contains(&name) {
                let column = rows.add_column(
                    &name,
                    Column::new(Bounds::FREE, random.random_range(-1..=1), random.random()),
                );
                if name.ends_with("count") {
                    rows.add_row("few", Bounds::at_most(MOST), [(column, Number::ONE)]);
                }
            }
        }
    }
    let near = on_columns(&rows, &near);
    for _ in 0..random.random_range(0..4) {
        let density = [0.25, 0.8][random.random_range(0..2)];
        let factors: Vec<Number> = near
            .iter()
            .map(|_| {
                if random.random_bool(density) { random.random_range(-3..6) } else { 0 }.into()
            })
            .collect();
        let level = Number::dot(&factors, &near) + Number::from(random.random_range(-1..=1));
        let bounds =
            [Bounds::equal_to, Bounds::at_most, Bounds::at_least][random.random_range(0..3)](level);
        rows.add_row("row", bounds, factors.into_iter().enumerate());
    }
    (pieces, rows)
}

fn on_columns(rows: &LinearSystem, totals: &Totals) -> Vec<Number> {
    rows.column_names().iter().map(|name| totals.get(name).cloned().unwrap_or_default()).collect()
}

fn side_cost(rows: &LinearSystem, values: &[Number]) -> Number {
    rows.columns().iter().zip(values).map(|(column, value)| &column.cost * value).sum()
}

fn enumerate(pieces: &[Piece], rows: &LinearSystem) -> Option<Number> {
    let sign = rows.sense.sign();
    let keep = |known: &mut BTreeMap<Totals, Number>, totals, cost: Number| {
        let least = known.entry(totals).or_insert(cost.clone());
        *least = cost.min(least.clone());
    };
    let mut reached = BTreeMap::from([(Totals::new(), Number::ZERO)]);
    for piece in pieces {
        let (mut layer, members) = (std::mem::take(&mut reached), piece.members());
        for copies in 0..=piece.copies.1.unwrap_or(MOST) {
            for (totals, cost) in std::mem::take(&mut layer) {
                for (point, worth) in &members {
                    let mut more = totals.clone();
                    piece.add_to(&mut more, point, &Number::ONE);
                    keep(&mut layer, more, &cost + worth * &sign);
                }
                if copies >= piece.copies.0 {
                    keep(&mut reached, totals, cost);
                }
            }
        }
    }
    let all = reached.into_iter().map(|(totals, cost)| (on_columns(rows, &totals), cost));
    all.filter(|(values, _)| rows.contains(values))
        .map(|(values, cost)| cost + side_cost(rows, &values) * &sign)
        .min()
        .map(|least| least * sign)
}

/// The plans are members, within the copies, and add up to the totals and the objective.
fn assert_plans(
    pieces: &[Piece],
    rows: &LinearSystem,
    variables: &Variables,
    found: &Assignment,
    is_integer: bool,
) {
    let (mut totals, mut worth) = (Totals::new(), Some(Number::ZERO));
    for (piece, plans) in pieces.iter().zip(&found.plans) {
        let (copies, members): (Number, _) =
            (plans.iter().map(|plan| plan.copies.clone()).sum(), piece.members());
        assert!(
            Bounds { lower: Some(piece.copies.0.into()), upper: piece.copies.1.map(Number::from) }
                .contains(&copies)
        );
        for plan in plans {
            assert!(plan.copies.signum() > 0 && (!is_integer || plan.copies.is_integer()));
            piece.add_to(&mut totals, &plan.point, &plan.copies);
            let member = members
                .iter()
                .find(|member| member.0 == plan.point)
                .filter(|_| !(piece.hull && is_integer));
            assert!(piece.hull || member.is_some());
            worth = worth.zip(member).map(|(worth, member)| worth + &member.1 * &plan.copies);
            if piece.all.variables().full_hull().is_none() && !piece.hull {
                let derived =
                    piece.all.evaluate(plan.derivation.clone(), &piece.objective).unwrap();
                assert!(derived.point.into_iter().map(Number::from).eq(plan.point.iter().cloned()));
            }
        }
    }
    let reported = variables.names().map(String::from).zip(found.point.iter().cloned());
    assert_eq!(totals, reported.filter(|total| !total.1.is_zero()).collect());
    let values = on_columns(rows, &totals);
    assert!(
        rows.contains(&values)
            && worth.is_none_or(|worth| worth + side_cost(rows, &values) == found.objective)
    );
}

#[test]
fn the_optimum_equals_enumeration_and_its_plans_add_up() {
    let mut feasible = 0;
    let ways =
        |piece: &Piece| (piece.members().len() as f64).powi(piece.copies.1.unwrap_or(MOST) as i32);
    for seed in (0..)
        .filter(|&seed| instance(seed, false).0.iter().map(ways).product::<f64>() < 2e4)
        .take(500)
    {
        let (pieces, rows) = instance(seed, false);
        let (expected, problem) = (enumerate(&pieces, &rows), || {
            Linked::new(pieces.iter().map(Piece::block), &rows).unwrap()
        });
        for strategy in
            [Strategy::Oracle, Strategy::Solver].into_iter().take(if seed % 4 == 0 { 2 } else { 1 })
        {
            let outcome = patiently(|| problem().with_strategy(strategy).solve()).unwrap();
            assert_eq!(
                (value(&outcome), &outcome.bound),
                (expected.clone(), &expected),
                "seed {seed}, {strategy:?}"
            );
            assert!(
                outcome.status != Status::Limit && (outcome.exact || strategy == Strategy::Solver)
            );
            let Some(found) = outcome.solution else { continue };
            assert_plans(&pieces, &rows, problem().variables(), &found, true);
            // With any gap allowed, the search stops at the first solution, which must be the start.
            let started = problem().with_start(&found).with_gap(1e30).solve().unwrap();
            assert_eq!(value(&started), expected, "seed {seed}");
            feasible += 1;
        }
    }
    assert!((250..550).contains(&feasible), "{feasible}");
}

#[test]
fn the_formulation_has_the_same_optimum_with_and_without_hulls() {
    for seed in 1000..1250 {
        let (pieces, rows) = instance(seed, seed % 3 > 0);
        let problem = Linked::new(pieces.iter().map(Piece::block), &rows)
            .unwrap()
            .with_strategy(Strategy::Oracle);
        let (outcome, written) =
            (patiently(|| problem.solve()).unwrap(), problem.formulation(true).unwrap());
        let theirs = solve_linear(written.system()).unwrap();
        assert_eq!(outcome.status, theirs.status, "seed {seed}");
        let Some((found, theirs)) = outcome.solution.zip(theirs.solution) else { continue };
        assert!((&found.objective - theirs.objective).abs().to_f64() < 1e-5, "seed {seed}");
        assert_plans(&pieces, &rows, problem.variables(), &found, true);
        let values: Vec<f64> = theirs.point.iter().map(Number::to_f64).collect();
        let mut totals = Totals::new();
        for (piece, plans) in pieces.iter().zip(written.plans(&values).unwrap()) {
            plans.iter().for_each(|plan| piece.add_to(&mut totals, &plan.point, &plan.copies));
        }
        assert!(
            on_columns(&rows, &totals)
                .iter()
                .zip(values)
                .all(|(total, value)| (total.to_f64() - value).abs() < 1e-5)
        );
    }
}

#[test]
fn the_duals_of_a_relaxation_prove_its_value() {
    let mut priced = 0;
    for seed in 2000..2400 {
        let (pieces, rows) = instance(seed, true);
        let problem = Linked::new(pieces.iter().map(Piece::block), &rows).unwrap();
        let (outcome, sign) = (problem.relax().unwrap(), rows.sense.sign());
        assert_eq!(
            outcome.status,
            problem.with_strategy(Strategy::Solver).relax().unwrap().status,
            "seed {seed}"
        );
        let Some(found) = outcome.solution else { continue };
        let variables =
            Linked::new(pieces.iter().map(Piece::block), &rows).unwrap().variables().clone();
        assert_plans(&pieces, &rows, &variables, &found, false);
        let best_end = |slope: Number, range: &Bounds| match (&slope * &sign).signum() {
            0 => slope,
            side => slope * if side > 0 { &range.lower } else { &range.upper }.as_ref().unwrap(),
        };
        let mut bound: Number = outcome
            .duals
            .iter()
            .zip(rows.rows())
            .map(|(dual, row)| best_end(dual.clone(), row))
            .sum();
        for piece in &pieces {
            let price = |(point, worth): (Vec<Number>, Number)| {
                let mut totals = Totals::new();
                piece.add_to(&mut totals, &point, &Number::ONE);
                let values = on_columns(&rows, &totals);
                (worth + side_cost(&rows, &values)
                    - Number::dot(&outcome.duals, &rows.activities(&values)))
                    * &sign
            };
            let least = piece.members().into_iter().map(price).min().unwrap() * &sign;
            bound += best_end(
                least,
                &Bounds {
                    lower: Some(piece.copies.0.into()),
                    upper: piece.copies.1.map(Number::from),
                },
            );
        }
        assert!(
            outcome.exact && outcome.duals.len() == rows.row_count() && bound == found.objective,
            "seed {seed}"
        );
        priced += usize::from(outcome.duals.iter().any(|dual| !dual.is_zero()));
    }
    assert!(priced > 100, "{priced}");
}

/// Packing with no slack needs dives, dropped arcs and branching on flows, which tiny blocks do not.
#[test]
fn bin_packing_equals_a_search_over_subsets() {
    let (random, mut above_the_bound) = (&mut ChaCha8Rng::seed_from_u64(0), 0);
    for _ in 0..150 {
        let sizes: Vec<i64> = (0..12).map(|_| random.random_range(15..60)).collect();
        let (rooms, costs) = ([100, 70], [random.random_range(8..12), 7]);
        let mut least = vec![i64::MAX; 1 << 12];
        least[0] = 0;
        let loads: Vec<i64> = (0..least.len())
            .map(|set| (0..12).filter(|item| set >> item & 1 == 1).map(|item| sizes[item]).sum())
            .collect();
        for set in 1..least.len() {
            let parts = std::iter::successors(Some(set), |part| {
                Some((part - 1) & set).filter(|&part| part > 0)
            });
            let ways = parts
                .flat_map(|part| (0..2).map(move |kind| (part, kind)))
                .filter(|&(part, kind)| loads[part] <= rooms[kind]);
            least[set] = ways.map(|(part, kind)| least[set ^ part] + costs[kind]).min().unwrap();
        }
        let bin = |kind: usize| {
            Hypergraph::from_fn(
                (0, rooms[kind]),
                Variables::indexed("item", 12),
                |&(item, room), arcs| {
                    arcs.arc((item < 12).then_some((item + 1, room))).cost(if item == 12 {
                        costs[kind]
                    } else {
                        0
                    });
                    if item < 12 && sizes[item] <= room {
                        arcs.arc([(item + 1, room - sizes[item])]).add(item, 1);
                    }
                },
            )
        };
        let (bins, mut rows) = ([bin(0).unwrap(), bin(1).unwrap()], LinearSystem::default());
        let bounds = if random.random() { Bounds::equal_to(1) } else { Bounds::at_least(1) };
        for name in bins[0].variables().names() {
            let item = rows.add_column(&*name, Column::default());
            rows.add_row(name, bounds.clone(), [(item, Number::ONE)]);
        }
        let problem = Linked::new(
            bins.iter().map(|bin| Block::new(bin, &Sense::Minimize.into()).copies(..)),
            &rows,
        )
        .unwrap();
        let problem = problem.with_strategy(Strategy::Oracle);
        assert_eq!(value(&patiently(|| problem.solve()).unwrap()).unwrap(), least[least.len() - 1]);
        above_the_bound +=
            usize::from(problem.relax().unwrap().bound.unwrap().ceil() != least[least.len() - 1]);
    }
    assert!(above_the_bound > 50, "{above_the_bound}");
}
