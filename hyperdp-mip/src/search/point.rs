//! Points of the master.

use std::sync::Arc;

use hyperdp_core::Number;
use hyperdp_core::linear::Bounds;
use hyperdp_simplex::master::Mixture;

use crate::pricers::Column;
use crate::problem::{Form, Problem, times};

/// It has the node's fixed columns too, last. Its static columns are the rows' own variables.
pub(crate) type Point = Mixture<Arc<Column>>;

/// The totals and own variables, times the denominator.
pub(crate) fn values(problem: &Problem<'_>, point: &Point) -> Vec<Number> {
    let mut values = vec![Number::ZERO; problem.own().start];
    for (column, weight) in &point.columns {
        column.point.iter().for_each(|(total, amount)| values[*total] += amount * weight);
    }
    values.extend(point.statics.iter().cloned());
    values
}

/// A column's weight, as a float.
pub(super) fn share(point: &Point, weight: &Number) -> f64 {
    if point.is_exact {
        (weight / &point.denominator).to_f64()
    } else {
        weight.to_f64() / point.denominator.to_f64()
    }
}

/// A form's value, times the denominator.
pub(super) fn value(problem: &Problem<'_>, point: &Point, form: &Form) -> Number {
    let of_own = form.variables().filter_map(|(variable, weight)| {
        Some(weight * &point.statics[variable.checked_sub(problem.own().start)?])
    });
    point.columns.iter().map(|(column, weight)| form.of(column) * weight).chain(of_own).sum()
}

pub(super) fn cost(problem: &Problem<'_>, point: &Point) -> Number {
    let own =
        problem.own().zip(&point.statics).map(|(own, value)| &problem.variables[own].cost * value);
    let columns = point.columns.iter().map(|(column, weight)| &column.cost * weight);
    own.chain(columns).sum::<Number>() / &point.denominator
}

/// Whether a value, times the denominator, is outside bounds: by more than rounding, if the point is from floats.
pub(super) fn violates(point: &Point, value: Number, bounds: &Bounds) -> bool {
    let range = times(bounds, &point.denominator);
    let slack = if point.is_exact { Number::ZERO } else { point.denominator.shifted(-24) };
    range.lower.is_some_and(|lower| &value + &slack < lower)
        || range.upper.is_some_and(|upper| value - slack > upper)
}

/// The integer below `value` over the denominator, and the distance from it, unless that is an integer.
pub(super) fn fraction(
    problem: &Problem<'_>,
    point: &Point,
    value: &Number,
) -> Option<(Number, f64)> {
    let floor = match point.is_exact {
        true => (value / &point.denominator).floor(),
        false => value.shifted(1 - point.denominator.magnitude() as i32),
    };
    let (rest, near) = (value - &floor * &point.denominator, problem.settings.integrality);
    if point.is_exact {
        return (!rest.is_zero()).then(|| (floor, (rest / &point.denominator).to_f64()));
    }
    Some((floor, rest.to_f64() / point.denominator.to_f64()))
        .filter(|found| (near..1.0 - near).contains(&found.1))
}
