//! The best solution and bound so far, which outlive any limit.

use std::sync::Arc;

use hyperdp_core::{Error, Number, Result};
use hyperdp_simplex::master::Mixture;

use crate::outcome::Progress;
use crate::problem::{Pattern, Problem};

/// A point of the master, with the fixed patterns in it.
pub(crate) type Point = Mixture<Arc<Pattern>>;

pub(crate) type ProgressFn<'a> = dyn Fn(&Progress) + Sync + 'a;

pub(crate) struct Record<'a> {
    pub(crate) problem: &'a Problem<'a>,
    pub(crate) best: Option<(Number, Point)>,
    pub(crate) bound: Option<Number>,
    /// A cost that the search now running may not pass, though no solution that good is known.
    pub(super) aspiration: Option<Number>,
    pub(super) nodes: u64,
    pub(crate) progress: Option<&'a ProgressFn<'a>>,
}

/// The totals and own variables, times the denominator.
pub(crate) fn values(problem: &Problem<'_>, point: &Point) -> Vec<Number> {
    let mut values = vec![Number::ZERO; problem.own().start];
    for (pattern, weight) in &point.patterns {
        pattern.point.iter().for_each(|(total, amount)| values[*total] += amount * weight);
    }
    values.extend(point.columns.iter().cloned());
    values
}

pub(super) fn cost(problem: &Problem<'_>, point: &Point) -> Number {
    let own =
        problem.own().zip(&point.columns).map(|(own, value)| &problem.columns[own].cost * value);
    let patterns = point.patterns.iter().map(|(pattern, weight)| &pattern.cost * weight);
    own.chain(patterns).sum::<Number>() / &point.denominator
}

impl<'a> Record<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        Self { problem, best: None, bound: None, aspiration: None, nodes: 0, progress: None }
    }

    /// No solution that is still wanted costs more.
    pub(crate) fn cutoff(&self) -> Option<Number> {
        let step = self.problem.step.clone().unwrap_or_default();
        self.best.iter().map(|best| &best.0 - &step).chain(self.aspiration.clone()).min()
    }

    /// Whether no solution that is still wanted costs `bound` or more.
    pub(super) fn closes(&self, bound: &Number) -> bool {
        self.best.as_ref().is_some_and(|best| *bound >= best.0)
            || self.cutoff().is_some_and(|cutoff| *bound > cutoff)
    }

    /// The least that a solution can cost if none costs less than `bound`.
    pub(super) fn rounded(&self, bound: &Number) -> Number {
        self.problem.step.as_ref().map_or(bound.clone(), |step| (bound / step).ceil() * step)
    }

    /// Keeps an exact solution if it is the best so far, once it has passed the rows as the user wrote them.
    pub(super) fn offer(&mut self, point: &Point) -> Result<()> {
        let (problem, cost) = (self.problem, cost(self.problem, point));
        if self.best.as_ref().is_some_and(|best| best.0 <= cost) {
            return Ok(());
        }
        let values: Vec<Number> =
            values(problem, point).iter().map(|value| value / &point.denominator).collect();
        if !problem.layout.admits(&values, problem.is_integer) {
            return Err(Error::Numerical(
                "a solution failed the exact check, which is a fault in hyperdp".into(),
            ));
        }
        self.best = Some((cost, point.clone()));
        self.report();
        Ok(())
    }

    pub(crate) fn raise_bound(&mut self, bound: &Number) {
        let bound = Some(self.rounded(bound));
        if bound > self.bound {
            self.bound = bound;
            self.report();
        }
    }

    /// The bound, which is never worse than the best solution.
    pub(crate) fn proven(&self) -> Option<&Number> {
        self.bound.as_ref().map(|bound| self.best.as_ref().map_or(bound, |best| bound.min(&best.0)))
    }

    /// The bound in the user's terms. One from rounded multipliers is cut to a dozen digits.
    pub(crate) fn reported_bound(&self) -> Option<Number> {
        let (bound, problem) = (self.proven()?, self.problem);
        let (value, sign) = (problem.reported(bound), problem.layout.sense.sign());
        if problem.step.is_some()
            || !problem.is_integer && self.best.is_some()
            || self.best.as_ref().is_some_and(|best| best.0 == *bound)
        {
            return Some(value);
        }
        let places = 12 - (value.magnitude() * 3 / 10).min(12) as u32;
        let unit = sign * Number::from(10i64.pow(places));
        Some((value * &unit).floor() / unit)
    }

    pub(super) fn report(&self) {
        if let Some(progress) = self.progress {
            let objective = self.best.as_ref().map(|best| self.problem.reported(&best.0));
            progress(&Progress { objective, bound: self.reported_bound(), nodes: self.nodes });
        }
    }
}
