//! The one gate for solutions, and the bound that they are held against. Both outlive any limit.

use std::sync::Arc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Error, Number, Result};

use super::point::{Point, cost, values};
use crate::log::Reporter;
use crate::problem::{Form, Problem, Row, times};

pub(crate) struct Incumbent<'a> {
    problem: &'a Problem<'a>,
    pub(super) reporter: Option<&'a Reporter<'a>>,
    best: Option<(Number, Point)>,
    /// How many solutions have been the best.
    pub(super) count: usize,
    /// No solution that is still wanted costs less.
    pub(crate) dual_bound: Option<Number>,
    /// A cost that the search now running may not pass, though no solution that good is known.
    pub(super) aspiration: Option<Number>,
    /// Every solution within that cost is wanted, so none is kept.
    wants_all: bool,
}

/// What a point violates: lazy rows of the pool, or else the user's cuts.
#[derive(Default)]
pub(super) struct Refusal {
    pub(super) rows: Vec<Arc<Row>>,
    pub(super) cuts: Vec<(Form, Bounds)>,
}

impl<'a> Incumbent<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, reporter: Option<&'a Reporter<'a>>) -> Self {
        Self {
            problem,
            reporter,
            best: None,
            count: 0,
            dual_bound: None,
            aspiration: None,
            wants_all: false,
        }
    }

    /// From now on, all the solutions of at most this cost are wanted, and no others.
    pub(super) fn hold_to(&mut self, cost: Number) {
        (self.aspiration, self.wants_all) = (Some(cost), true);
    }

    pub(crate) fn cost(&self) -> Option<&Number> {
        self.best.as_ref().map(|best| &best.0)
    }

    pub(crate) fn point(&self) -> Option<&Point> {
        self.best.as_ref().map(|best| &best.1)
    }

    /// No solution that is still wanted costs more.
    pub(crate) fn cutoff(&self) -> Option<Number> {
        let below = |best: &Number| {
            self.problem
                .step
                .as_ref()
                .map_or(best.clone(), |step| (best / step).ceil() * step - step)
        };
        self.cost().map(below).into_iter().chain(self.aspiration.clone()).min()
    }

    /// Whether no solution that is still wanted costs `bound` or more.
    pub(super) fn closes(&self, bound: &Number) -> bool {
        self.cost().is_some_and(|best| bound >= best)
            || self.cutoff().is_some_and(|cutoff| *bound > cutoff)
    }

    /// Keeps an exact point if it is the best so far, once it has passed the rows as the user wrote
    /// them. If it violates lazy rows or the user's cuts, it answers with those.
    pub(super) fn offer(&mut self, point: &Point) -> Result<Refusal> {
        let (problem, cost) = (self.problem, cost(self.problem, point));
        if self.cost().is_some_and(|best| *best <= cost) {
            return Ok(Refusal::default());
        }
        let values =
            Vec::from_iter(values(problem, point).iter().map(|value| value / &point.denominator));
        let violates = |form: &Form, bounds: &Bounds| {
            !bounds.contains(&form.variables().map(|(at, weight)| weight * &values[at]).sum())
        };
        let violated = problem.lazy_rows.iter().filter(|row| violates(&row.form, &row.bounds));
        let violated = Vec::from_iter(violated.cloned());
        if !violated.is_empty() {
            return Ok(Refusal { rows: violated, ..Refusal::default() });
        }
        let mut copies = vec![Number::ZERO; problem.subproblems.len()];
        point
            .columns
            .iter()
            .for_each(|(column, weight)| copies[column.subproblem] += weight.clone());
        let mut copies = problem.subproblems.iter().zip(&copies);
        if !copies
            .all(|(subproblem, used)| times(&subproblem.copies, &point.denominator).contains(used))
            || !problem.layout.admits(&values, problem.is_integer)
        {
            return Err(Error::Numerical(
                "a solution failed the exact check, which is a fault in hyperdp".into(),
            ));
        }
        let mut cuts = problem.cuts(&values)?;
        cuts.retain(|(form, bounds)| violates(form, bounds));
        if !cuts.is_empty() || self.wants_all {
            return Ok(Refusal { cuts, ..Refusal::default() });
        }
        (self.best, self.count) = (Some((cost, point.clone())), self.count + 1);
        self.report();
        Ok(Refusal::default())
    }

    /// No solution costs less than `bound`, and so none less than the next multiple of the cost step.
    pub(super) fn raise_bound(&mut self, bound: &Number) {
        let bound =
            self.problem.step.as_ref().map_or(bound.clone(), |step| (bound / step).ceil() * step);
        if Some(&bound) > self.dual_bound.as_ref() {
            self.dual_bound = Some(bound);
            self.report();
        }
    }

    /// The bound, which is never worse than the best solution.
    fn proven(&self) -> Option<&Number> {
        self.dual_bound.as_ref().map(|bound| self.cost().map_or(bound, |best| bound.min(best)))
    }

    /// Whether the bound is within this share of the best solution's value.
    pub(crate) fn is_within(&self, gap: f64) -> bool {
        self.cost().zip(self.proven()).filter(|_| gap > 0.0).is_some_and(|(best, bound)| {
            let (value, bound) = (self.problem.reported(best), self.problem.reported(bound));
            (&value - bound).abs().to_f64() <= gap * value.abs().to_f64()
        })
    }

    /// The bound in the user's terms. One from rounded multipliers is cut to a dozen digits.
    pub(crate) fn reported_bound(&self) -> Option<Number> {
        let (bound, problem) = (self.proven()?, self.problem);
        let (value, sign) = (problem.reported(bound), problem.layout.sense.sign());
        if problem.step.is_some()
            || self.cost().is_some_and(|best| !problem.is_integer || best == bound)
        {
            return Some(value);
        }
        let places = 12 - (value.magnitude() * 3 / 10).min(12) as u32;
        let unit = sign * Number::from(10i64.pow(places));
        Some((value * &unit).floor() / unit)
    }

    /// Reports now and then, though nothing has changed.
    pub(super) fn remind(&self) {
        if self.reporter.is_some_and(Reporter::is_overdue) {
            self.report();
        }
    }

    fn report(&self) {
        let standing =
            || (self.cost().map(|best| self.problem.reported(best)), self.reported_bound());
        self.reporter.iter().for_each(|reporter| reporter.report(standing));
    }
}
