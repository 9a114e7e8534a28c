use std::cell::Cell;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use hyperdp_core::{
    Arcs, Error, Flaw, Hypergraph, Limits, Model, Number, Objective, Search, Sense, Status,
    Variables,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::random::number;

/// Each state's arcs, as tails, a cost and a run. Some states are dead, and tails repeat.
#[derive(Clone)]
struct Random(Vec<Vec<RandomArc>>, usize);
type RandomArc = (Vec<usize>, Number, (usize, usize, i64));

impl Model for Random {
    type State = usize;

    fn root(&self) -> usize {
        self.1
    }

    fn arcs(&self, &state: &usize, arcs: &mut Arcs<usize>) {
        for (place, (tails, cost, run)) in self.0[state].iter().enumerate() {
            arcs.arc(tails.clone())
                .cost(cost.clone())
                .add_run(run.0, run.1, run.2)
                .label(&format!("{state}.{place}"));
        }
    }

    fn variables(&self) -> Variables {
        Variables::indexed("x", 6).with_stride(2)
    }
}

struct Case {
    model: Random,
    objective: Objective,
    /// Each state's optimum by the full sweep, and a valid bound on it.
    values: Vec<Option<Number>>,
    bounds: Vec<Number>,
}

impl Case {
    fn new(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (states, most_tails) = (random.random_range(1..60), [1, 1, 2, 3][seed as usize % 4]);
        let unit = number(["1", "1", "0.001", "1e20", "1/3"][seed as usize % 5]);
        let mut arcs_of = |head: usize| {
            let count = if random.random_bool(0.08) { 0 } else { random.random_range(1..7) };
            let arc = |_| {
                let is_last = head + 1 == states || random.random_bool(0.05);
                let tails = if is_last { 0 } else { random.random_range(1..=most_tails) };
                let tails = (0..tails)
                    .map(|_| random.random_range(head + 1..states.min(head + 12)))
                    .collect();
                let run = (
                    random.random_range(0..2),
                    random.random_range(0..4),
                    random.random_range(-2..3),
                );
                (tails, Number::from(random.random_range(-20..40)) * &unit, run)
            };
            (0..count).map(arc).collect()
        };
        let model = Random((0..states).map(&mut arcs_of).collect(), 0);
        let sense = if random.random() { Sense::Minimize } else { Sense::Maximize };
        let objective =
            Objective::new(sense, (0..6).map(|_| Number::from(random.random_range(-4..5)) * &unit));
        let solve = |root| {
            Hypergraph::compile(&Random(model.0.clone(), root)).unwrap().solve(&objective).unwrap()
        };
        let values = Vec::from_iter((0..states).map(|root| solve(root).map(|best| best.objective)));
        // From exact to useless, and not consistent from one state to the next.
        let slack = [0, 3, 40, 1_000_000_000][seed as usize / 20 % 4];
        let mut loosened = |value: &Option<Number>| {
            value.clone().unwrap_or_default()
                - sense.sign() * Number::from(random.random_range(0..=slack)) * &unit
        };
        Self { bounds: values.iter().map(&mut loosened).collect(), model, objective, values }
    }

    fn is_no_worse(&self, a: usize, b: usize) -> bool {
        let cost = |state: usize| {
            self.values[state].as_ref().map(|value| value * self.objective.sense().sign())
        };
        cost(b).is_none_or(|b| cost(a).is_some_and(|a| a <= b))
    }

    fn search(&self, has_bound: bool, has_dominance: bool) -> Search<'_, Random> {
        let mut search = Search::new(self.model.clone(), self.objective.clone());
        if has_bound {
            search = search.with_bound(|&state| self.bounds[state].clone());
        }
        if has_dominance {
            search = search.with_dominance(
                |state| state % 2,
                |&a, &b| self.is_no_worse(a, b) && (a + b) % 5 > 0,
            );
        }
        search
    }
}

const EXTRAS: [(bool, bool); 4] = [(false, false), (true, false), (false, true), (true, true)];

#[test]
fn the_search_agrees_with_the_sweep() {
    let mut statuses = BTreeSet::new();
    for case in (0..600).map(Case::new) {
        for (has_bound, has_dominance) in EXTRAS {
            let search = case.search(has_bound, has_dominance);
            let found = search.solve().unwrap();
            assert_eq!(
                found.solution.as_ref().map(|best| &best.objective),
                case.values[0].as_ref()
            );
            assert_eq!((&found.bound, search.audit().unwrap()), (&case.values[0], None));
            assert_eq!(found.graph.count().unwrap(), i64::from(found.status == Status::Optimal));
            statuses.insert(found.status.to_string());
        }
    }
    assert_eq!(Vec::from_iter(statuses), ["infeasible", "optimal"]);
}

#[test]
fn the_pruned_hypergraph_is_the_filtered_one() {
    let labels = |graph: Hypergraph| {
        BTreeSet::from_iter(graph.arcs().map(|arc| graph.label(arc).to_owned()))
    };
    for case in (0..400).map(Case::new) {
        let whole = Hypergraph::compile(&case.model).unwrap();
        let mut values = whole.best_through(&case.objective).unwrap();
        values.truncate(3);
        let optimum = case.values[0].clone().unwrap_or_default();
        values.extend([&optimum - number("0.0001"), &optimum + number("0.0001"), optimum]);
        for (value, (has_bound, has_dominance)) in
            values.iter().zip(EXTRAS.into_iter().cycle().skip(1))
        {
            let pruned =
                case.search(has_bound, has_dominance).compile_within(value.clone()).unwrap();
            assert_eq!(
                labels(pruned),
                labels(whole.filter(&case.objective, value.clone()).unwrap())
            );
        }
    }
}

#[test]
fn a_stopped_search_brackets_the_optimum() {
    let mut with_both = 0;
    for (seed, case) in (0..600).map(|seed| (seed, Case::new(seed))) {
        let (stop, calls) = (Arc::new(AtomicBool::new(false)), Cell::new(0));
        let search = case.search(false, seed % 3 == 0).with_bound(|&state| {
            stop.store(calls.replace(calls.get() + 1) > seed % 7 * 30, Ordering::Relaxed);
            case.bounds[state].clone()
        });
        let found =
            Limits::current().with_stop_flag(Arc::clone(&stop)).run(|| search.solve()).unwrap();
        let cost = |value: &Number| value * case.objective.sense().sign();
        let (best, optimum) =
            (found.solution.map(|best| cost(&best.objective)), case.values[0].as_ref().map(cost));
        assert!(best.as_ref().is_none_or(|best| optimum.as_ref().unwrap() <= best));
        assert!(
            optimum.as_ref().is_none_or(|optimum| cost(found.bound.as_ref().unwrap()) <= *optimum)
        );
        assert!(found.status == Status::Limit || best == optimum);
        with_both += usize::from(found.status == Status::Limit && best.is_some());
    }
    assert!(with_both > 30, "{with_both}");
}

#[test]
fn the_audit_names_a_wrong_bound_and_a_wrong_pair() {
    let (mut bounds, mut pairs) = (0, 0);
    for mut case in (0..200).map(Case::new) {
        let graph = Hypergraph::compile(&case.model).unwrap();
        let Some(&wrong) =
            graph.states().nth(graph.state_count() / 2).and_then(|id| graph.state::<usize>(id))
        else {
            continue;
        };
        let always = case.search(true, false).with_dominance(|_| (), |_, _| true);
        if let Some(Flaw::Dominance { dominating, dominated, .. }) = always.audit().unwrap() {
            assert!(
                !case.is_no_worse(dominating.0, dominated.0)
                    && dominating.1 == case.values[dominating.0]
            );
            pairs += 1;
        }
        drop(always);
        case.bounds[wrong] =
            case.values[wrong].clone().unwrap() + case.objective.sense().sign() * number("1e-9");
        let Some(Flaw::Bound { state, value, .. }) = case.search(true, true).audit().unwrap()
        else {
            panic!()
        };
        assert_eq!((state, Some(value)), (wrong, case.values[wrong].clone()));
        bounds += 1;
    }
    assert!(bounds > 100 && pairs > 100);
}

fn walk(arcs: impl Fn(&u32, &mut Arcs<u32>)) -> Search<'static, impl Model<State = u32>> {
    Search::from_fn(0, Variables::none(), Sense::Minimize.into(), arcs)
}

#[test]
fn depth_is_no_limit_and_cycles_are_named() {
    for (has_bound, tails) in [(false, 1), (true, 1), (true, 2)] {
        let deep = walk(move |&at, arcs| {
            arcs.arc([at + 1, 200_000].into_iter().take(tails).filter(|_| at < 200_000))
                .cost(i32::from(at < 200_000));
        });
        let round = walk(move |&at, arcs| _ = arcs.arc(vec![at % 3 + 1; tails]));
        let (deep, round) = if has_bound {
            (deep.with_bound(|_| 0), round.with_bound(|_| 0))
        } else {
            (deep, round)
        };
        assert_eq!(deep.solve().unwrap().bound.unwrap(), 200_000);
        assert!(matches!(round.solve(), Err(Error::Cycle(states)) if states == ["1", "2", "3"]));
        assert!(matches!(round.compile_within(9), Err(Error::Cycle(_))));
    }
}

#[test]
fn a_model_that_is_at_fault_gets_an_error() {
    let message = |found: hyperdp_core::Result<hyperdp_core::Found>| found.unwrap_err().to_string();
    let short = || walk(|&at, arcs| _ = arcs.arc((at < 2).then_some(at + 1)).cost(1));
    assert_eq!(
        message(short().with_bound(|&at| 5 * at).solve()),
        "the bound on 2 is 10, but that state achieves 1"
    );
    assert!(message(short().with_bound(|_| f64::NAN).solve()).starts_with("state 0: its bound"));
    assert!(
        message(walk(|_, arcs| _ = arcs.arc([]).add(3, 1)).solve()).contains("adds to variable 3")
    );
    let calls = Cell::new(0);
    assert!(
        message(walk(|_, arcs| _ = arcs.arc([]).cost(calls.replace(calls.get() + 1))).solve())
            .contains("asked again")
    );
}

#[test]
fn a_search_keeps_states_and_not_arcs() {
    // Two million arcs, nearly all with costs of their own, would take 50 MB to compile.
    let cuts = walk(|&at, arcs| {
        (at + 1..=2000).for_each(|next| {
            _ = arcs.arc([next]).cost(u64::from(next - at).pow(2) * 2001 + u64::from(at))
        });
        (at == 2000).then(|| _ = arcs.arc([]));
    });
    let within = |bytes| Limits::current().with_memory(bytes).run(|| cuts.solve()).unwrap();
    assert_eq!(within(4 << 20).solution.unwrap().objective, 2000 * 2001 + 1999 * 1000);
    assert!(within(1000).reason.unwrap().contains("memory"));
}
