//! The step in which the objective moves, to which every bound is rounded up.
//!
//! A continuous variable has a step too, if all else in its rows has: once the rest is fixed, some
//! optimum has it at a bound or where a row is tight (an implied integer). That is so for the maximum
//! in a min-max objective, and for slacks.

use hyperdp_core::Number;
use hyperdp_core::linear::Bounds;

use super::Problem;
use super::subproblem::Subproblem;

fn step_of_ends(bounds: &Bounds) -> Number {
    bounds.lower.iter().chain(&bounds.upper).fold(Number::ZERO, |step, end| step.gcd(end))
}

impl Problem<'_> {
    /// A positive number of which the cost is a multiple, in some best solution for any plans.
    pub(super) fn cost_step(&self) -> Option<Number> {
        let (own, mut steps) =
            (self.own(), Vec::from_iter((0..self.variables.len()).map(|at| self.step_of(at))));
        let is_slack =
            |variable: usize| own.contains(&variable) && self.by_variable[variable].len() <= 1;
        // A row that is still to come may hold a continuous variable anywhere.
        let is_stepped =
            |&variable: &usize| steps[variable].is_none() && self.layout.cuts.is_none();
        let continuous = Vec::from_iter(own.clone().filter(is_stepped));
        // Those in several rows first. A row that decides one of them has its slacks at their bounds.
        for of_slacks in [false, true] {
            let of_term = |(variable, factor): (usize, &Number)| match &steps[variable] {
                None if is_slack(variable) => {
                    Some(factor * step_of_ends(&self.variables[variable].bounds))
                }
                step => step.as_ref().map(|step| step * factor),
            };
            // What divides all the terms of each row that have a step, and how many have none.
            let of_rows = Vec::from_iter(self.rows.iter().map(|row| {
                let terms = row.form.variables().map(of_term);
                terms.fold((step_of_ends(&row.bounds), 0), |(step, open), term| match term {
                    Some(term) => (step.gcd(&term), open),
                    None => (step, open + 1),
                })
            }));
            for &variable in continuous.iter().filter(|&&variable| is_slack(variable) == of_slacks)
            {
                let of_bounds = step_of_ends(&self.variables[variable].bounds);
                steps[variable] =
                    self.by_variable[variable].iter().try_fold(of_bounds, |step, (row, factor)| {
                        (of_rows[*row].1 == usize::from(!of_slacks))
                            .then(|| step.gcd(&(&of_rows[*row].0 / factor)))
                    });
            }
        }
        let of_own = own.clone().filter(|&own| !self.variables[own].cost.is_zero());
        let of_own = of_own.map(|own| Some(&self.variables[own].cost * steps[own].as_ref()?));
        let mut all = of_own.chain(self.subproblems.iter().map(Subproblem::cost_step));
        let step = all.try_fold(Number::ZERO, |step, term| Some(step.gcd(&term?)))?;
        Some(if step.is_zero() { Number::ONE } else { step })
    }
}
