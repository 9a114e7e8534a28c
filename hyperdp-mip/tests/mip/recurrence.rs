//! A block that is never compiled must do what the same one does compiled.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{
    Arcs, Error, Flaw, Hypergraph, Limits, Model, Number, Objective, Oracle, Recurrence, Sense,
    Variables,
};
use hyperdp_mip::{Block, Linked, Outcome, Start, Status, Strategy};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{lp, patiently, value};

/// The last item, and what is left of two resources.
type State = (usize, i32, i32);

/// A vehicle of sorts. It may fork, and its costs may rise as it goes.
#[derive(Clone)]
struct Fleet {
    uses: Vec<(i32, i32)>,
    amounts: Vec<i64>,
    costs: Vec<Vec<i64>>,
    start: State,
    forks: bool,
    wear: i64,
    /// Costs are these times the sign of the sense, over this.
    divisor: i64,
    sense: Sense,
    copies: (u64, Option<u64>),
    prices: Vec<i64>,
}

impl Model for &Fleet {
    type State = State;

    fn root(&self) -> State {
        self.start
    }

    fn arcs(&self, &(last, time, room): &State, arcs: &mut Arcs<State>) {
        let items = self.uses.len();
        arcs.arc([]).cost(self.cost(self.costs[last][items]));
        for (item, &(long, heavy)) in self.uses.iter().enumerate().filter(|own| own.0 != last) {
            if long <= time && heavy <= room {
                let cost =
                    self.cost(self.costs[last][item] + self.wear * i64::from(self.start.2 - room));
                let fork = (self.forks && item == 0).then_some((
                    item,
                    (time - long) / 3,
                    (room - heavy) / 2,
                ));
                let tails = [(item, time - long, room - heavy)].into_iter().chain(fork);
                arcs.arc(tails).cost(cost).add(item, self.amounts[item]);
            }
        }
    }

    fn variables(&self) -> Variables {
        Variables::named((0..self.uses.len()).map(|item| format!("x{item}")))
    }
}

impl Fleet {
    fn cost(&self, cost: i64) -> Number {
        Number::from(cost) * self.sense.sign() / Number::from(self.divisor)
    }

    fn recurrence(&self, has_dominance: bool, has_bound: bool) -> Recurrence<'_, &Self> {
        let (mut model, sign) = (Recurrence::new(self), self.sense.sign().to_f64());
        if has_dominance {
            model = model.with_dominance(|state| state.0, |a, b| a.1 >= b.1 && a.2 >= b.2);
        }
        if has_bound && !self.forks {
            // Each further item takes a unit of time or more.
            let cheapest = *self.costs.iter().flatten().min().unwrap() as f64 / self.divisor as f64;
            model = model.with_bound(move |state, prices| {
                let each = prices
                    .iter()
                    .zip(&self.amounts)
                    .map(|(price, &amount)| cheapest + sign * price * amount as f64);
                sign * (cheapest + f64::from(state.1) * each.fold(0.0, f64::min))
            });
        }
        model
    }

    fn block<'a>(&self, model: &'a dyn Oracle) -> Block<'a> {
        let block = Block::new(
            model,
            &Objective::new(self.sense, self.prices.iter().map(|&own| self.cost(own))),
        );
        match self.copies {
            (least, Some(most)) => block.copies(least..=most),
            (least, None) => block.copies(least..),
        }
    }
}

fn instance(seed: u64) -> (Vec<Fleet>, LinearSystem) {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let (items, sense) =
        (random.random_range(4..9), [Sense::Minimize, Sense::Maximize][seed as usize % 5 / 4]);
    let (divisor, widest) =
        [(1, 30), (1, 30), (10, 300), (7, 1_000_000_000_000)][random.random_range(0..4)];
    let (is_plain, kinds) = (!seed.is_multiple_of(3), 1 + usize::from(seed % 7 < 2));
    let mut fleet = |_| {
        let mut cost = |_| random.random_range(if is_plain { 1 } else { -widest / 6 }..widest);
        let costs = Vec::from_iter((0..=items).map(|_| Vec::from_iter((0..=items).map(&mut cost))));
        let mut fleet = Fleet {
            prices: (0..items).map(|item| if is_plain { 0 } else { cost(item) / 2 }).collect(),
            costs,
            uses: (0..items)
                .map(|_| (random.random_range(1..4), random.random_range(0..5)))
                .collect(),
            amounts: (0..items)
                .map(|_| {
                    if is_plain { 1 } else { [1, 1, 1, 1, 1, 1, 2, -1][random.random_range(0..8)] }
                })
                .collect(),
            start: (items, random.random_range(4..9), random.random_range(5..12)),
            forks: random.random_ratio(1, 5),
            wear: random.random_range(0..2),
            divisor,
            sense,
            copies: [(0, None), (0, None), (0, Some(3)), (2, Some(4)), (1, Some(1))]
                [random.random_range(0..5)],
        };
        // A copy that stays at home is often free, and otherwise dear.
        fleet.costs[items][items] = if random.random() { 0 } else { 3 * widest };
        (0..items).for_each(|item| fleet.costs[items][item] += widest);
        fleet
    };
    let (fleets, mut rows) = (Vec::from_iter((0..kinds).map(&mut fleet)), LinearSystem::default());
    rows.sense = sense;
    for item in 0..items {
        let mut terms = vec![(rows.add_column(format!("x{item}"), Column::default()), Number::ONE)];
        if !is_plain || fleets[0].copies.1.is_some() {
            let short =
                Column::new(Bounds::between(0, 3), fleets[0].cost(2 * widest), random.random());
            terms.push((rows.add_column(format!("short{item}"), short), Number::ONE));
        }
        let most = if is_plain { 1 } else { [1, 1, 1, 2, 3][random.random_range(0..5)] };
        rows.add_row(
            "demand",
            Bounds::between(if random.random_ratio(1, 8) { 0 } else { most }, most),
            terms,
        );
    }
    (fleets, rows)
}

fn linked<'a>(fleets: &[Fleet], models: &[&'a dyn Oracle], rows: &'a LinearSystem) -> Linked<'a> {
    let blocks = fleets.iter().zip(models).map(|(fleet, &model)| fleet.block(model));
    Linked::new(Vec::from_iter(blocks), rows).unwrap().with_strategy(Strategy::Oracle)
}

fn oracles<M: Oracle>(models: &[M]) -> Vec<&dyn Oracle> {
    models.iter().map(|model| model as &dyn Oracle).collect()
}

/// Each plan must be a derivation of the user's own arcs, and together they must cost what is claimed.
fn assert_plans_add_up(fleets: &[Fleet], rows: &LinearSystem, outcome: &Outcome) {
    let Some(best) = &outcome.solution else { return };
    let cost_of = |name: &String| {
        &rows.columns()[rows.column_names().iter().position(|own| own == name).unwrap()].cost
    };
    let mut total: Number = best.extra.iter().map(|(name, value)| cost_of(name) * value).sum();
    for (fleet, plan) in
        fleets.iter().zip(&best.plans).flat_map(|own| own.1.iter().map(move |plan| (own.0, plan)))
    {
        let (graph, whole) = (plan.graph().unwrap(), Hypergraph::compile(&fleet).unwrap());
        assert_eq!(graph.state::<State>(graph.root().unwrap()), Some(&fleet.start));
        let shape = |graph: &Hypergraph, arc| {
            let states = [graph.head(arc)].into_iter().chain(graph.tails(arc).iter().copied());
            (
                Vec::from_iter(states.map(|own| *graph.state::<State>(own).unwrap())),
                graph.cost(arc).clone(),
            )
        };
        let known = BTreeSet::from_iter(whole.arcs().map(|arc| shape(&whole, arc)));
        assert!(plan.derivation.preorder(graph).all(|arc| known.contains(&shape(graph, arc))));
        let costs = Objective::new(fleet.sense, fleet.prices.iter().map(|&own| fleet.cost(own)));
        total += graph.evaluate(plan.derivation.clone(), &costs).unwrap().objective * &plan.copies;
    }
    assert_eq!(total, best.objective);
}

fn agree(seeds: std::ops::Range<u64>) {
    let mut branchings = 0;
    for seed in seeds {
        let (fleets, rows) = instance(seed);
        let graphs =
            Vec::from_iter(fleets.iter().map(|fleet| Hypergraph::compile(&fleet).unwrap()));
        let stored = linked(&fleets, &oracles(&graphs), &rows);
        let (best, relaxed) = patiently(|| (stored.solve().unwrap(), stored.relax().unwrap()));
        if best.status == Status::Limit {
            continue;
        }
        let offs: [&[&str]; 4] = [
            &[],
            &["compiling"],
            &["compiling", "state-space relaxation"],
            &["compiling", "subset rows", "knapsack cuts", "diving", "restricted master"],
        ];
        for (case, off) in offs.iter().enumerate() {
            let rules = (seed >> 2) as usize + case;
            let models = Vec::from_iter(
                fleets.iter().map(|fleet| fleet.recurrence(rules % 4 < 3, rules.is_multiple_of(3))),
            );
            let lazy = off.iter().fold(linked(&fleets, &oracles(&models), &rows), |all, part| {
                all.without(part).unwrap()
            });
            for (expected, found) in
                [(&best, patiently(|| lazy.solve())), (&relaxed, patiently(|| lazy.relax()))]
            {
                let found =
                    found.unwrap_or_else(|error| panic!("seed {seed}, case {case}: {error}"));
                assert_eq!(
                    (found.status, value(&found), found.exact),
                    (expected.status, value(expected), true),
                    "seed {seed}, case {case}, {}: {:?}",
                    found.stats.method,
                    found.reason
                );
                assert_plans_add_up(&fleets, &rows, &found);
                branchings +=
                    found.stats.branching_rules.iter().map(|rule| rule.found).sum::<u64>();
            }
        }
    }
    assert!(branchings > 20, "only {branchings} branches were tried");
}

#[test]
fn a_recurrence_gives_the_optimum_and_the_relaxation_of_the_same_model_compiled() {
    agree(0..60);
}

#[test]
#[ignore = "it takes a minute"]
fn so_do_many_more() {
    agree(1000..1400);
}

#[test]
fn a_small_one_takes_about_as_many_columns_as_it_does_compiled() {
    // Weighted completion times on four machines, with the jobs in the order of Smith's rule.
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    let mut jobs =
        Vec::from_iter((0..50).map(|_| (random.random_range(1..50), random.random_range(1..20))));
    jobs.sort_by(|a: &(i64, i64), b| (a.0 * b.1).cmp(&(b.0 * a.1)));
    let arcs = |&(job, clock): &(usize, i64), arcs: &mut Arcs<_>| {
        let Some(&(length, weight)) = jobs.get(job) else {
            arcs.arc([]);
            return;
        };
        arcs.arc([(job + 1, clock)]);
        if clock + length <= 400 {
            arcs.arc([(job + 1, clock + length)]).cost(weight * (clock + length)).add(job, 1);
        }
    };
    let (variables, mut rows) = (Variables::indexed("job", jobs.len()), LinearSystem::default());
    for name in variables.names() {
        let total = rows.add_column(name, Column::new(Bounds::FREE, 0, false));
        rows.add_row("once", Bounds::equal_to(1), [(total, Number::ONE)]);
    }
    let graph = Hypergraph::from_fn((0, 0), variables.clone(), arcs).unwrap();
    let lazy = Recurrence::from_fn((0, 0), variables, arcs)
        .with_dominance(|state| state.0, |a, b| a.1 <= b.1);
    let solve = |model: &dyn Oracle| {
        let machines = Block::new(model, &Sense::Minimize.into()).copies(4..=4);
        patiently(|| Linked::new([machines], &rows)?.with_strategy(Strategy::Oracle).solve())
            .unwrap()
    };
    let (stored, found) = (solve(&graph), solve(&lazy));
    assert_eq!((found.status, value(&found)), (Status::Optimal, value(&stored)));
    assert!(found.stats.columns < 4 * stored.stats.columns, "{}\n{}", found.stats, stored.stats);
}

#[test]
fn it_may_be_mixed_with_a_compiled_block_and_start_from_a_solution() {
    for seed in (0..140).filter(|seed| seed % 7 == 0) {
        let (fleets, rows) = instance(seed);
        let graphs =
            Vec::from_iter(fleets.iter().map(|fleet| Hypergraph::compile(&fleet).unwrap()));
        let best = patiently(|| linked(&fleets, &oracles(&graphs), &rows).solve()).unwrap();
        let lazy = fleets[0].recurrence(true, false);
        let mixed = || linked(&fleets, &[&lazy, &graphs[1]], &rows).without("compiling").unwrap();
        let found = patiently(|| mixed().solve()).unwrap();
        assert_eq!((found.status, value(&found)), (best.status, value(&best)), "seed {seed}");
        // With so wide a gap it stops at its first solution.
        let Some(start) = found.solution.as_ref().map(Start::from) else { continue };
        let again = patiently(|| mixed().with_start(start).with_gap(f64::MAX).solve()).unwrap();
        assert_eq!(value(&again), value(&best), "seed {seed}");
    }
}

#[test]
fn what_is_compiled_within_a_value_has_every_solution_that_is_as_good() {
    let mut shrunk = 0;
    for seed in (0..90).filter(|seed| seed % 7 > 1) {
        let (fleets, rows) = instance(seed);
        let (whole, lazy) =
            (Hypergraph::compile(&&fleets[0]).unwrap(), fleets[0].recurrence(true, false));
        let Some(best) = value(&linked(&fleets, &[&whole], &rows).solve().unwrap()) else {
            continue;
        };
        let within = &best + fleets[0].cost(seed as i64 % 4 * 3);
        let graphs = linked(&fleets, &[&lazy], &rows)
            .without("compiling")
            .unwrap()
            .compile_within(within.clone())
            .unwrap();
        let part = graphs[0].as_ref().unwrap();
        shrunk += usize::from(2 * part.arc_count() < whole.arc_count());
        assert_eq!(
            value(&linked(&fleets, &[part], &rows).solve().unwrap()),
            Some(best),
            "seed {seed}"
        );

        // No such solution has an arc that was left out: the best that does is worse.
        let ends = |graph: &Hypergraph, arc| {
            let state = |id| *graph.state::<State>(id).unwrap();
            (state(graph.head(arc)), graph.tails(arc).first().map(|&tail| state(tail)))
        };
        let mut kept = BTreeSet::from_iter(part.arcs().map(|arc| ends(part, arc)));
        kept.insert((fleets[0].start, None));
        let (items, mut rows) = (fleets[0].uses.len(), rows.clone());
        let names =
            Variables::named((0..items).map(|item| format!("x{item}")).chain(["other".into()]));
        let marked = Hypergraph::from_fn(whole.root().unwrap(), names, |&head, arcs| {
            for arc in whole.arcs_into(head) {
                let mut new = arcs.arc(whole.tails(arc).iter().copied());
                whole.adds(arc).for_each(|(variable, amount)| _ = new.add(variable, amount));
                new.cost(whole.cost(arc).clone())
                    .add(items, i64::from(!kept.contains(&ends(&whole, arc))));
            }
        })
        .unwrap();
        let other = rows.add_column("other", Column::default());
        rows.add_row("other", Bounds::at_least(1), [(other, Number::ONE)]);
        let fleet = Fleet { prices: [&fleets[0].prices[..], &[0]].concat(), ..fleets[0].clone() };
        let worse = value(&patiently(|| linked(&[fleet], &[&marked], &rows).solve()).unwrap());
        assert!(
            worse.is_none_or(|worse| ((worse - &within) * fleets[0].sense.sign()).signum() > 0),
            "seed {seed}"
        );
    }
    assert!(shrunk > 20, "only {shrunk} were halved");
}

#[test]
fn an_audit_passes_sound_rules_and_names_the_states_of_others() {
    for seed in 0..12 {
        // With so much time, it is the room that runs out.
        let fleet = &instance(seed).0[0];
        let fleet = &Fleet { start: (fleet.start.0, 8, 5), forks: false, ..fleet.clone() };
        assert_eq!(fleet.recurrence(true, true).audit(fleet.sense).unwrap(), None, "seed {seed}");
        let careless = Recurrence::new(fleet).with_dominance(|state| state.0, |a, b| a.1 >= b.1);
        let Some((Flaw::Dominance { dominating: (a, _), dominated: (b, _), .. }, _)) =
            careless.audit(fleet.sense).unwrap()
        else {
            panic!("seed {seed}")
        };
        assert!(a.0 == b.0 && a.1 >= b.1 && a.2 < b.2);
        let blind = Recurrence::new(fleet).with_bound(|_, _| 0.0);
        assert!(
            matches!(blind.audit(fleet.sense).unwrap(), Some((Flaw::Bound { .. }, _))),
            "seed {seed}"
        );
    }
}

/// Any of 40 items, where no two sets of them leave the same state.
fn subsets<'a>(
    last: impl Fn(&mut Arcs<(usize, u64)>) + Sync + 'a,
) -> Recurrence<'a, impl Model<State = (usize, u64)> + Sync + 'a> {
    Recurrence::from_fn(
        (0, 0),
        Variables::indexed("x", 40),
        move |&(item, taken): &(usize, u64), arcs| {
            if item == 40 {
                return last(arcs);
            }
            arcs.arc([(item + 1, taken)]);
            arcs.arc([(item + 1, taken | 1 << item)]).add(item, 1);
        },
    )
}

#[test]
fn labels_count_against_the_limits() {
    let (model, rows) = (subsets(|arcs| _ = arcs.arc([])), lp("Subject To\n x_1 + x_2 <= 1\nEnd"));
    let linked = Linked::new([Block::new(&model, &Objective::maximize([1; 40]))], &rows).unwrap();
    let limits = [
        Limits::default().with_memory(40 << 20),
        Limits::default().with_time(Duration::from_millis(200)),
    ];
    for (limits, word) in limits.into_iter().zip(["memory", "time"]) {
        let outcome = limits.run(|| linked.solve()).unwrap();
        assert_eq!(outcome.status, Status::Limit);
        assert!(outcome.reason.unwrap().contains(word));
    }
}

#[test]
fn the_bound_sees_the_prices_and_prunes_what_could_never_be_listed() {
    let calls = AtomicUsize::new(0);
    let model =
        subsets(|arcs| _ = arcs.arc([])).with_cost_step(1).with_bound(|&(item, _), prices| {
            calls.fetch_add(1, Ordering::Relaxed);
            prices[item..].iter().map(|price| price.max(0.0)).sum()
        });
    let rows = lp("Subject To\n x_1 + x_2 <= 1\n x_2 + x_3 <= 1\n x_1 + x_3 <= 1\nEnd");
    let linked = Linked::new([Block::new(&model, &Objective::maximize([2; 40]))], &rows).unwrap();
    assert_eq!(value(&patiently(|| linked.solve()).unwrap()), Some(76.into()));
    assert_eq!(value(&patiently(|| linked.relax()).unwrap()), Some(77.into()));
    assert!(calls.load(Ordering::Relaxed) > 0);
    assert_eq!(model.solve(&Objective::maximize([2; 40])).unwrap().unwrap().objective, 80);
}

#[test]
fn bad_models_are_errors_that_name_a_state() {
    let rows = lp("Subject To\n x_1 <= 1\nEnd");
    let solve = |model: &dyn Oracle, off: &str| {
        let linked = Linked::new([Block::new(model, &Sense::Minimize.into())], &rows).unwrap();
        patiently(|| linked.without(off).unwrap().solve()).unwrap_err()
    };
    for off in ["diving", "compiling"] {
        let ring = Recurrence::from_fn(0, Variables::indexed("x", 1), |&at: &u8, arcs| {
            arcs.arc([(at + 1) % 3]).cost(-1).add(0, 0);
            arcs.arc([]).add(0, 1);
        });
        assert!(matches!(solve(&ring, off), Error::Cycle(states) if states.len() == 3));
    }
    let message = |model: &dyn Oracle| solve(model, "diving").to_string();
    assert!(
        message(&subsets(|arcs| _ = arcs.arc([]).add(40, 1)))
            .contains("state (40, 0): an arc: it adds to variable 40")
    );
    assert!(
        message(&subsets(|arcs| _ = arcs.arc([]).cost(3)).with_cost_step(2))
            .contains("no multiple of the step 2")
    );
    assert!(
        message(&subsets(|arcs| _ = arcs.arc([])).with_bound(|_, _| f64::NAN))
            .contains("not a finite number")
    );
}

#[test]
fn a_derivation_may_be_very_long() {
    let chain = Recurrence::from_fn(0, Variables::indexed("x", 1), |&at: &u32, arcs| {
        arcs.arc((at < 300_000).then_some(at + 1)).cost(1_000_003).add(0, 1);
    });
    let rows = lp("Subject To\n x_1 >= 300002\nEnd");
    let linked =
        Linked::new([Block::new(&chain, &Sense::Minimize.into()).copies(0..)], &rows).unwrap();
    assert_eq!(value(&linked.solve().unwrap()), Some((600_002 * 1_000_003i64).into()));
}
