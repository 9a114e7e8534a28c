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

/// Switching `x` on has a cost of its own, beside that of the variable.
struct Switch(Number);

impl Oracle for Switch {
    fn variables(&self) -> Variables {
        Variables::named(["x"]).with_full_hull(0..=1)
    }

    fn solve(&self, objective: &Objective) -> Result<Option<Solution>> {
        let on = &objective.costs_for(&self.variables())?[0] + &self.0 * objective.arc_weight();
        let x = i128::from((&on * objective.sense().sign()).signum() < 0);
        let mut best = Solution::new(on * Number::from(x), vec![x]);
        best.arc_cost = &self.0 * Number::from(x);
        Ok(Some(best))
    }

    fn arc_cost_step(&self) -> Option<Number> {
        Some(Number::ONE)
    }
}

#[test]
fn an_oracle_s_own_costs_are_scaled_with_those_of_its_variables() {
    let unit = Number::from(1i64 << 60);
    let (switch, none) = (Switch(unit.clone()), LinearSystem::default());
    let block = Block::new(&switch, &Objective::minimize([&unit * Number::from(-3)]));
    let outcome = Linked::new([block], &none).unwrap().solve().unwrap();
    assert_eq!(value(&outcome), Some(unit * Number::from(-2)));
}
