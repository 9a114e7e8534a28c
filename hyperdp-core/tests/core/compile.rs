use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use hyperdp_core::*;

#[test]
fn a_chain_of_a_million_states_needs_no_stack() {
    let work = || {
        let graph =
            Hypergraph::from_fn(1_000_000i32, Variables::none(), |&left, arcs| match left {
                1.. => _ = arcs.arc([left - 1, -left]).cost(1),
                0 => (0..2).for_each(|cost| _ = arcs.arc([]).cost(cost)),
                _ => _ = arcs.arc([]),
            })
            .unwrap();
        let objective = Sense::Minimize.into();
        assert!(graph.check().unwrap().binary);
        assert_eq!(graph.count().unwrap(), 2);
        assert_eq!(graph.solve(&objective).unwrap().unwrap().objective, 1_000_000);
        assert_eq!(graph.best(&objective).unwrap().nth(1).unwrap().unwrap().objective, 1_000_001);
        let ring =
            Hypergraph::from_fn(0, Variables::none(), |&n, arcs| _ = arcs.arc([(n + 1) % 300_000]));
        assert!(matches!(ring, Err(Error::Cycle(states)) if states.len() == 300_000));
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_cycle_is_named_without_the_states_that_lead_to_it() {
    let mut builder = Builder::new("root", Variables::none());
    for (head, tail) in [("root", "a"), ("a", "b"), ("b", "c"), ("c", "a"), ("c", "below")] {
        builder.arc(head, [tail]);
    }
    assert_eq!(
        builder.build().unwrap_err().to_string(),
        "the states form a cycle, each needing the next: a -> b -> c -> a"
    );
    let own_tail = Hypergraph::from_fn('r', Variables::none(), |_, arcs| _ = arcs.arc(['r']));
    assert!(matches!(own_tail, Err(Error::Cycle(states)) if states == ["'r'"]));
}

#[test]
fn dead_and_unreachable_states_are_dropped() {
    let mut builder = Builder::new("root", Variables::none());
    builder.arc("root", ["only with dead", "dead"]);
    builder.arc("root", ["alive"]);
    for state in ["only with dead", "alive", "unreachable"] {
        builder.arc(state, []);
    }
    let graph = builder.build().unwrap();
    assert_eq!(
        graph
            .states()
            .map(|state| graph.state::<String>(state).unwrap().as_str())
            .collect::<Vec<_>>(),
        ["alive", "root"]
    );
    assert_eq!(graph.arc_count(), 2);
}

#[test]
fn limits_stop_an_endless_model() {
    let endless = || {
        Hypergraph::from_fn(0u64, Variables::none(), |&n, arcs| _ = arcs.arc([n + 1])).unwrap_err()
    };
    assert!(
        Limits::current()
            .with_memory(1 << 20)
            .run(endless)
            .to_string()
            .contains("the limit is 1.0 MiB")
    );
    assert!(matches!(
        Limits::current().with_time(Duration::from_millis(5)).run(endless),
        Error::TimeLimit
    ));
    assert!(matches!(
        Limits::current().with_stop_flag(Arc::new(AtomicBool::new(true))).run(endless),
        Error::Interrupted
    ));
    assert!(Limits::current().check().is_ok(), "a scope ends with its closure");
}

#[test]
fn mistakes_in_a_model_name_the_state() {
    let error = |variables, arcs: fn(&u8, &mut Arcs<u8>)| {
        Hypergraph::from_fn(7, variables, arcs).unwrap_err().to_string()
    };
    assert_eq!(
        error(Variables::none(), |_, arcs| _ = arcs.arc([]).cost(f64::NAN)),
        "state 7: an arc's cost is not a finite number"
    );
    assert!(
        error(Variables::indexed("x", 2), |_, arcs| _ = arcs.arc([]).add_run(1, 2, 1))
            .starts_with("an arc into 7: it adds to variable 2")
    );
    assert!(error(Variables::named(["x", "x"]), |_, arcs| _ = arcs.arc([])).contains("named `x`"));
    assert!(
        error(Variables::none().with_full_hull(0..=1), |_, arcs| _ = arcs.arc([]).cost(1))
            .contains("full hull")
    );
}

#[test]
fn addition_chains_reach_their_target_and_are_shortest_when_small() {
    for target in (1..700).chain([2001, 1 << 40, 1_000_000_000_000_000_001, u64::MAX]) {
        let (chain, mut known) = (minplus::addition_chain(target), vec![1]);
        for (a, b) in &chain {
            assert!(known.contains(a) && known.contains(b));
            known.push(a + b);
        }
        assert_eq!(known.last(), Some(&target));
        assert!((chain.len() as u32) < target.ilog2() + target.count_ones());
    }
    // The least numbers that need 1, 2, 3, ... additions (OEIS A003064).
    for (length, first) in (1..).zip([2, 3, 5, 7, 11, 19, 29, 47, 71, 127, 191, 379]) {
        assert_eq!(
            (1..).find(|&target| minplus::addition_chain(target).len() == length),
            Some(first)
        );
    }
}
