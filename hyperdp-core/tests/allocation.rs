//! Re-solving allocates nothing. This is a binary of its own because it replaces the allocator.

use hyperdp_core::{Hypergraph, Sense, Solver, Variables};

#[test]
fn solving_again_allocates_nothing() {
    let graph =
        Hypergraph::from_fn((0, 50), Variables::indexed("take", 20), |&(item, room), arcs| {
            arcs.arc((item < 20).then_some((item + 1, room)));
            if item < 20 && item <= room {
                arcs.arc([(item + 1, room - item)]).add(item, 1);
            }
        })
        .unwrap();
    let mut solver = Solver::new(&graph).unwrap();
    let first = allocation_counter::measure(|| {
        assert_eq!(solver.solve(Sense::Minimize, &[1i64; 20]).unwrap(), Some(0))
    });
    let again = allocation_counter::measure(|| {
        assert_eq!(solver.solve(Sense::Maximize, &[1; 20]).unwrap(), Some(10))
    });
    assert!(first.count_total > 0 && again.count_total == 0);
}
