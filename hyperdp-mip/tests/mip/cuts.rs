//! Rows that come from the user only once they are violated.

use std::sync::Mutex;

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{Error, Hypergraph, Number, Objective, Sense, Variables};
use hyperdp_mip::{Block, Cut, Linked, Status, Strategy};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{lp, patiently, value};

/// Held and Karp's recurrence.
fn shortest_tour(lengths: &[Vec<i64>]) -> i64 {
    let count = lengths.len();
    let mut best = vec![vec![i64::MAX / 2; count]; 1 << count];
    best[1][0] = 0;
    for (set, last, next) in (1..1 << count)
        .flat_map(|set| (0..count * count).map(move |at| (set, at / count, at % count)))
    {
        if set >> next & 1 == 0 {
            best[set | 1 << next][next] =
                best[set | 1 << next][next].min(best[set][last] + lengths[last][next]);
        }
    }
    (1..count).map(|last| best[(1 << count) - 1][last] + lengths[last][0]).min().unwrap()
}

#[test]
fn subtour_elimination_gives_the_shortest_tour_whether_or_not_fractions_are_cut() {
    let mut fractions = 0;
    for seed in 0..24 {
        let (random, count) = (&mut ChaCha8Rng::seed_from_u64(seed), 6 + seed as usize % 4);
        let spots =
            Vec::from_iter((0..count).map(|_| [0; 2].map(|_| random.random_range(0..100i64))));
        let length = |a: &[i64; 2], b: &[i64; 2]| (a[0] - b[0]).abs() + (a[1] - b[1]).abs();
        let lengths = Vec::from_iter(
            spots.iter().map(|a| Vec::from_iter(spots.iter().map(|b| length(a, b)))),
        );
        // Each city in turn picks the next.
        let picks =
            Hypergraph::from_fn(0, Variables::indexed("x", count * count), |&from, arcs| {
                for to in (0..count).filter(|&to| to != from) {
                    arcs.arc((from + 1 < count).then_some(from + 1)).add(from * count + to, 1);
                }
            })
            .unwrap();
        let mut rows = LinearSystem::default();
        picks.variables().names().for_each(|name| _ = rows.add_column(name, Column::default()));
        for to in 0..count {
            rows.add_row(
                "in",
                Bounds::equal_to(1),
                (0..count).map(|from| (from * count + to, Number::ONE)),
            );
        }
        let seen = Mutex::new(0);
        let cuts = |values: &[Number]| {
            let is_whole = values.iter().all(Number::is_integer);
            *seen.lock().unwrap() += usize::from(!is_whole);
            let inside = |set: u32| {
                (0..count * count)
                    .filter(move |at| set >> (at / count) & set >> (at % count) & 1 == 1)
            };
            let is_violated = |&set: &u32| {
                inside(set).map(|at| values[at].to_f64()).sum::<f64>()
                    > f64::from(set.count_ones()) - 0.999
            };
            let sets = (1..(1 << count) - 1)
                .filter(is_violated)
                .take(if is_whole || seed % 2 == 0 { 3 } else { 0 });
            Ok(sets
                .map(|set| {
                    Cut::new(Bounds::at_most(set.count_ones() - 1), inside(set).map(|at| (at, 1)))
                })
                .collect())
        };
        let block = Block::new(&picks, &Objective::minimize(lengths.concat()));
        let strategy = [Strategy::Auto, Strategy::Oracle, Strategy::Solver][seed as usize % 3];
        let linked = Linked::new([block], &rows).unwrap().with_strategy(strategy).with_cuts(cuts);
        let best = patiently(|| linked.solve()).unwrap();
        assert_eq!(
            (best.status, best.exact, value(&best)),
            (Status::Optimal, true, Some(shortest_tour(&lengths).into()))
        );
        fractions += *seen.lock().unwrap();
    }
    assert!(fractions > 0);
}

fn with_pick<T>(rows: &str, work: impl FnOnce(Linked<'_>) -> T) -> T {
    let pick = Hypergraph::from_fn((), Variables::named(["x"]), |_, arcs| {
        (0..4).for_each(|amount| _ = arcs.arc([]).add(0, amount));
    });
    let (pick, rows) = (pick.unwrap(), lp(rows));
    work(Linked::new([Block::new(&pick, &Sense::Minimize.into())], &rows).unwrap())
}

#[test]
fn cuts_may_hold_a_continuous_variable_between_the_steps_of_the_rows() {
    // t is at least the greater of (7 - 3x) / 5 and (2x - 2) / 7, which is least for x = 2.
    let lines = |_: &[Number]| {
        Ok(vec![
            Cut::new(Bounds::at_least(7), [(0, 3), (1, 5)]),
            Cut::new(Bounds::at_least(-2), [(0, -2), (1, 7)]),
        ])
    };
    let (best, relaxed) = with_pick("Minimize\n t\nSubject To\n x + t >= 0\nEnd", |linked| {
        let linked = linked.with_cuts(lines);
        (linked.solve().unwrap(), linked.relax().unwrap())
    });
    let fraction = |above: i32, below: i32| Some(Number::from(above) / Number::from(below));
    assert_eq!((value(&best), value(&relaxed)), (fraction(2, 7), fraction(8, 31)));
}

#[test]
fn cuts_can_refuse_everything_or_fail() {
    let rows = "Subject To\n x >= 1\nEnd";
    let solve = |rows, cut: Cut| {
        with_pick(rows, |linked| linked.with_cuts(move |_| Ok(vec![cut.clone()])).solve())
    };
    assert_eq!(
        solve(rows, Cut::new(Bounds::at_least(1), [(0, 0)])).unwrap().status,
        Status::Infeasible
    );
    assert_eq!(
        solve(rows, Cut::new(Bounds::equal_to(3), [(0, 2)])).unwrap().status,
        Status::Infeasible
    );
    let beyond = solve(rows, Cut::new(Bounds::at_least(1), [(1, 1)])).unwrap_err();
    assert!(beyond.to_string().contains("a cut has variable 1"));
    let open = solve(
        "Minimize\n -t\nSubject To\n x + t >= 0\nEnd",
        Cut::new(Bounds::at_most(1), [(1, 1)]),
    );
    assert!(open.unwrap_err().to_string().contains("add bounds"));
    let failed =
        with_pick(rows, |linked| linked.with_cuts(|_| Err(Error::Invalid("no".into()))).solve());
    assert_eq!(failed.unwrap_err().to_string(), "no");
    assert!(with_pick(rows, |linked| linked
        .with_cuts(|_| Ok(Vec::new()))
        .formulation(true)
        .is_err()));
}
