//! What the cutoff says about single totals.

use std::collections::BTreeSet;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Number, Result};

use super::node::Node;
use super::solver::Solver;
use crate::problem::{Atom, Form, Row, implied_by, on_multiples, times};

impl<'a> Solver<'a> {
    /// Passes the cutoff on to the own variables that have costs, and from them through their rows to
    /// the totals. So in a min-max problem, no subproblem keeps an arc that passes the maximum.
    pub(super) fn propagate_cutoff(&mut self, node: &mut Node<'a>) -> Result<()> {
        let (problem, cutoff) = (self.problem, self.incumbent.cutoff());
        let costly = || problem.own().filter(|&own| !problem.variables[own].cost.is_zero());
        let Some(cutoff) =
            cutoff.filter(|cutoff| problem.is_integer && node.cutoff.as_ref() != Some(cutoff))
        else {
            return Ok(());
        };
        node.cutoff = Some(cutoff.clone());
        let of_plans =
            problem.subproblems.iter().map(|own| times(&own.copies, &own.least_cost).lower);
        let Some(of_plans) = of_plans.sum::<Option<Number>>().filter(|_| costly().next().is_some())
        else {
            return Ok(());
        };
        let form = Form(
            costly()
                .map(|own| (Atom::Variable(own), problem.variables[own].cost.clone()))
                .collect(),
        );
        let objective = Row {
            id: 0,
            form,
            subset: None,
            bounds: Bounds::at_most(cutoff - of_plans),
            origin: None,
        };
        let (mut ranges, mut rows, mut found) =
            (problem.implied.clone(), BTreeSet::new(), Vec::new());
        for (own, bounds) in implied_by(&objective, |own| &problem.implied[own]) {
            ranges[own] = ranges[own].intersect(&bounds);
            rows.extend(
                problem.by_variable[own]
                    .iter()
                    .map(|entry| entry.0)
                    .filter(|_| ranges[own] != problem.implied[own]),
            );
        }
        for (total, bounds) in
            rows.into_iter().flat_map(|row| implied_by(&problem.rows[row], |at| &ranges[at]))
        {
            let atom = Atom::Variable(total);
            let Some(step) = problem.owner(atom).and(problem.step_of(total)) else { continue };
            let (bounds, known) = (
                on_multiples(&bounds, &step),
                node.range(problem, &self.pool, &atom.into()).intersect(&ranges[total]),
            );
            if known.intersect(&bounds) != known {
                self.bound(node, &atom.into(), &bounds);
                found.push((atom, bounds));
            }
        }
        self.propagate(node, found).map(drop)
    }
}
