//! Inputs that could be taken for other problems than they are.

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::*;
use hyperdp_mip::*;

use crate::value;

/// One variable `x`, which takes any of these values.
fn one_of(values: &[i64]) -> Hypergraph {
    Hypergraph::from_fn((), Variables::named(["x"]), |(), arcs| {
        values.iter().for_each(|&value| _ = arcs.arc([]).add(0, value));
    })
    .unwrap()
}

#[test]
fn columns_that_share_a_name_are_one_total() {
    let graph = one_of(&[0, 1, 2, 3, 4, 5, 6]);
    for (first, second, optimum) in
        [((4, -5), (9, 2), -12), ((9, 2), (4, -5), -12), ((9, -5), (9, 2), -15)]
    {
        let mut rows = LinearSystem::default();
        let [a, b] = [first, second].map(|(most, cost)| {
            rows.add_column("x", Column::new(Bounds::at_most(most), cost, false))
        });
        rows.add_row("twice", Bounds::at_most(10), [(a, Number::ONE), (b, Number::ONE)]);
        let problem = Linked::new([Block::new(&graph, &Sense::Minimize.into())], &rows).unwrap();
        assert_eq!(value(&problem.solve().unwrap()), Some(optimum.into()));
        let written = problem.formulation(true).unwrap();
        assert_eq!(value(&solve_linear(written.system()).unwrap()), Some(optimum.into()));
    }
}
