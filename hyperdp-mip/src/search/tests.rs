//! The parts of the search, on cases that are small enough to work by hand.

use std::sync::Arc;
use std::time::Duration;

use hyperdp_core::linear::{Bounds, LinearSystem, parse_lp};
use hyperdp_core::{Derivation, Error, Hypergraph, Limits, Number, Sense, Variables};
use hyperdp_simplex::master::Ending;

use super::branching::Brancher;
use super::node::Node;
use super::point::Point;
use super::relaxation::fractional;
use super::solver::Solver;
use super::tree::Tree;
use crate::block::Block;
use crate::layout::Layout;
use crate::pricers::Column;
use crate::problem::{Atom, Goal, Problem};
use crate::settings::Settings;

/// Any two of `a`, `b` and `c`, for a cost of 2.
fn pairs() -> Hypergraph {
    Hypergraph::from_fn((), Variables::named(["a", "b", "c"]), |(), arcs| {
        (0..3).for_each(|first| _ = arcs.arc([]).add(first, 1).add((first + 1) % 3, 1).cost(2));
    })
    .unwrap()
}

/// Half of each pair covers all three for 3, but whole pairs cost 4.
const COVER: &str = "st\n a >= 1\n b >= 1\n c >= 1\nbounds\n a <= 2\nend";

fn with_solver(rows: &str, test: impl for<'a> FnOnce(&mut Solver<'a>, Node<'a>)) {
    let (graph, rows): (_, LinearSystem) = (pairs(), parse_lp(rows, false).unwrap());
    let layout =
        Layout::new(vec![Block::new(&graph, &Sense::Minimize.into()).copies(0..=5)], &rows)
            .unwrap();
    let settings = Settings::default();
    let problem =
        Problem::new(&layout, &settings, Goal { is_integer: true, has_costs: true }).unwrap();
    test(&mut Solver::new(&problem, None), Node::root(&problem));
}

/// So many copies of the pairs `ab`, `bc` and `ca`.
fn point(problem: &Problem<'_>, copies: [i32; 3]) -> Point {
    let column = |first: usize| {
        let amounts = vec![(first, Number::ONE), ((first + 1) % 3, Number::ONE)];
        (
            problem.adopt(0, Column::new(2.into(), amounts, Derivation::default())),
            copies[first].into(),
        )
    };
    Point {
        columns: (0..3).map(column).collect(),
        statics: Vec::new(),
        denominator: Number::ONE,
        is_exact: true,
    }
}

#[test]
fn the_gate_keeps_only_better_solutions_that_meet_every_row() {
    with_solver(COVER, |solver, _| {
        let (problem, gate) = (solver.problem, &mut solver.incumbent);
        let lazy = gate.offer(&point(problem, [2, 0, 1])).unwrap().rows;
        assert_eq!(
            Vec::from_iter(lazy.iter().map(|row| row.form.atom())),
            [Some(Atom::Variable(0))]
        );
        for wrong in [[1, 0, 0], [1, 5, 0]] {
            assert!(
                matches!(gate.offer(&point(problem, wrong)), Err(Error::Numerical(_))),
                "{wrong:?}"
            );
        }
        assert_eq!(gate.cost(), None);
        for (copies, best) in [([1, 1, 1], 6), ([1, 3, 0], 6), ([1, 1, 0], 4)] {
            assert!(gate.offer(&point(problem, copies)).unwrap().rows.is_empty());
            assert_eq!(gate.cost(), Some(&best.into()));
        }
        // Costs are even, so only one of 2 or less is still wanted.
        assert_eq!(gate.cutoff(), Some(2.into()));
        assert!(!gate.closes(&2.into()) && gate.closes(&3.into()));
    });
}

#[test]
fn the_root_is_half_of_each_pair_and_its_bound_is_rounded_up() {
    with_solver(COVER, |solver, mut root| {
        let relaxed = solver.relax(&mut root, true).unwrap();
        let optimum = fractional(&relaxed).unwrap();
        assert!((optimum.objective - 3.0).abs() < 1e-9);
        assert!(optimum.candidates.iter().map(|own| (own.floor.to_i64(), own.above)).eq([(
            Some(0),
            0.5
        );
            3]));
        assert!(root.bound <= Some(3.into()));
        assert_eq!(solver.incumbent.dual_bound, Some(4.into()));
    });
}

#[test]
fn a_branch_drops_arcs_where_it_can_and_is_a_row_where_it_cannot() {
    with_solver(COVER, |solver, mut root| {
        solver.relax(&mut root, true).unwrap();
        let c = Atom::Variable(2).into();
        let none = solver.child(&root, &c, &Bounds::at_most(0)).unwrap();
        assert_eq!((none.size(), none.active.len()), (1, 0));
        // One copy may go without `c` if others make up for it.
        let mut many = solver.child(&root, &c, &Bounds::at_least(3)).unwrap();
        assert_eq!((many.size(), many.active.len()), (3, 1));
        assert!(matches!(solver.relax(&mut many, false).unwrap(), Ending::Closed));
        assert_eq!(solver.incumbent.cost(), Some(&6.into()));
    });
}

#[test]
fn a_node_outlives_an_error() {
    with_solver(COVER, |solver, root| {
        let (mut tree, brancher) =
            (Tree::new(root, None), &mut Brancher::new(solver.problem.settings));
        while !tree.is_done() {
            let no_time = Limits::default().with_time(Duration::ZERO);
            if no_time.run(|| tree.step(solver, brancher, true)).is_err() {
                assert!(tree.bound().is_some());
                tree.step(solver, brancher, true).unwrap();
            }
        }
        assert_eq!(solver.incumbent.cost(), Some(&4.into()));
    });
}

#[test]
fn a_column_that_is_fixed_counts_against_the_copies_and_the_rows() {
    with_solver(COVER, |solver, mut node| {
        let (ab, _) = &point(solver.problem, [1, 0, 0]).columns[0];
        node.fixed.push((Arc::clone(ab), 2.into()));
        assert_eq!(node.copies(solver.problem), [Bounds::between(0, 3)]);
        solver.relax(&mut node, false).unwrap();
        assert_eq!(solver.incumbent.cost(), Some(&6.into()));
    });
}
