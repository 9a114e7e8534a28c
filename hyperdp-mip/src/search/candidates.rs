//! What keeps a point of the master from being a solution, as things to branch on.

use hyperdp_core::Number;
use hyperdp_core::linear::Bounds;

use super::node::Node;
use super::record::Point;
use crate::problem::{Atom, Form, Problem, summed};

/// How near to an integer a float must be for rationals to be asked.
const NEAR: f64 = 1e-6;

/// A form, to be at most `floor` on one side and above it on the other.
#[derive(Clone)]
pub(super) struct Candidate {
    pub(super) form: Form,
    pub(super) floor: Number,
    /// How much of the point is on the upper side.
    pub(super) above: f64,
}

impl Candidate {
    pub(super) fn side(&self, is_up: bool) -> Bounds {
        if is_up {
            Bounds::at_least(&self.floor + Number::ONE)
        } else {
            Bounds::at_most(self.floor.clone())
        }
    }
}

/// A form's value, times the denominator.
pub(super) fn value(problem: &Problem<'_>, point: &Point, form: &Form) -> Number {
    let of_own = form.0.iter().filter_map(|(atom, weight)| match atom {
        Atom::Variable(variable) => {
            Some(weight * &point.columns[variable.checked_sub(problem.own().start)?])
        }
        _ => None,
    });
    point.patterns.iter().map(|(pattern, weight)| form.of(pattern) * weight).chain(of_own).sum()
}

/// The integer below `value` over the denominator, and the distance from it, unless that is an integer.
pub(super) fn fraction(point: &Point, value: &Number) -> Option<(Number, f64)> {
    let floor = match point.is_exact {
        true => (value / &point.denominator).floor(),
        false => value.shifted(1 - point.denominator.magnitude() as i32),
    };
    let rest = value - &floor * &point.denominator;
    if point.is_exact {
        return (!rest.is_zero()).then(|| (floor, (rest / &point.denominator).to_f64()));
    }
    Some((floor, rest.to_f64() / point.denominator.to_f64()))
        .filter(|found| (NEAR..1.0 - NEAR).contains(&found.1))
}

fn fractional(point: &Point, form: impl Into<Form>, value: &Number) -> Option<Candidate> {
    fraction(point, value).map(|(floor, above)| Candidate { form: form.into(), floor, above })
}

/// The variables and copies to branch on, or if there are none the flows. The flag says whether the
/// point is a solution: a part with no hypergraph may be a mixture that no branch can take apart.
pub(super) fn candidates(
    problem: &Problem<'_>,
    node: &Node,
    point: &Point,
) -> (Vec<Candidate>, bool) {
    let own = problem.own().zip(&point.columns).filter(|own| problem.columns[own.0].integer);
    let mut found: Vec<Candidate> =
        own.filter_map(|(own, value)| fractional(point, Atom::Variable(own), value)).collect();
    let mut patterns: Vec<_> = point.patterns.iter().collect();
    patterns.sort_by_key(|(pattern, _)| pattern.part);
    let (mut marked, mut mixed) = (Vec::new(), Vec::new());
    for used in patterns.chunk_by(|a, b| a.0.part == b.0.part) {
        let (index, part) = (used[0].0.part, &problem.parts[used[0].0.part]);
        let amounts = || {
            used.iter().flat_map(|(pattern, weight)| {
                pattern.point.iter().map(move |(total, amount)| (*total, amount, weight))
            })
        };
        let is_marked =
            |total: usize| problem.columns[total].integer && problem.reaches[total].step.is_none();
        marked.extend(
            amounts()
                .filter(|entry| is_marked(entry.0))
                .map(|(total, amount, weight)| (total, amount * weight)),
        );
        if used.iter().all(|(_, weight)| fraction(point, weight).is_none()) {
            continue;
        }
        let copies: Number = used.iter().map(|used| used.1.clone()).sum();
        // Where the copies are the objective, rounding the bound does all that a branch on them would.
        let is_objective = part.is_whole
            && problem.parts.len() == 1
            && problem.own().is_empty()
            && node.tapes[index].is_some()
            && used.iter().all(|other| other.0.cost == used[0].0.cost);
        found.extend(fractional(point, Atom::Copies(index), &copies).filter(|_| !is_objective));
        if !part.is_integer || is_objective && !part.is_single() {
            mixed.extend(part.is_whole.then_some(used));
            continue;
        }
        let mut amounts: Vec<_> = amounts().collect();
        amounts.sort_by_key(|entry| entry.0);
        for amounts in amounts.chunk_by(|a, b| a.0 == b.0) {
            let (atom, value) = (
                problem.share(index, amounts[0].0),
                amounts.iter().map(|entry| entry.1 * entry.2).sum(),
            );
            if !(part.is_whole && part.is_single() && node.tapes[index].is_some()) {
                found.extend(fractional(point, atom, &value));
                continue;
            }
            // Dropping arcs parts the patterns on either side of the mean, even if that is an integer.
            let nearest = || (&value / &point.denominator + Number::ONE / Number::from(2)).floor();
            let floor = fraction(point, &value).map_or_else(nearest, |found| found.0);
            let weights =
                amounts.iter().filter(|entry| (*entry.1 > floor) == (floor.signum() >= 0));
            let weight: Number = weights.map(|entry| entry.2.clone()).sum();
            let above = if floor.signum() >= 0 { weight } else { &point.denominator - weight };
            found.extend(
                fractional(point, atom, &above).map(|candidate| Candidate { floor, ..candidate }),
            );
        }
        mixed.extend(part.is_whole.then_some(used));
    }
    found.extend(
        summed(marked)
            .iter()
            .filter_map(|(total, value)| fractional(point, Atom::Variable(*total), value)),
    );

    // A branch must leave less on both sides.
    let narrows = |candidate: &Candidate| {
        let range = node.range(problem, &candidate.form);
        range.lower.is_none_or(|lower| lower <= candidate.floor)
            && range.upper.is_none_or(|upper| candidate.floor < upper)
    };
    found.retain(narrows);
    // A yes or no decides more than an amount does.
    let is_amount = |candidate: &Candidate| match candidate.form.atom() {
        Some(Atom::Variable(total) | Atom::Share(_, total)) => {
            problem.reaches.get(total).is_some_and(|reach| reach.amounts.0 > reach.amounts.1)
        }
        _ => false,
    };
    if !found.iter().all(is_amount) {
        found.retain(|candidate| !is_amount(candidate) || node.drift.0 > 0);
    }
    if !found.is_empty() {
        return (found, false);
    }
    let mut is_solution = true;
    for used in mixed {
        let part = used[0].0.part;
        if node.tapes[part].is_none() {
            is_solution = false;
            continue;
        }
        let flows = used.iter().flat_map(|(pattern, weight)| {
            pattern
                .derivation
                .flows()
                .iter()
                .map(move |&(arc, flow)| (arc, Number::from(flow) * weight))
        });
        found.extend(
            summed(flows.collect())
                .iter()
                .filter_map(|(arc, value)| fractional(point, Atom::Flow(part, *arc), value)),
        );
    }
    is_solution &= found.is_empty();
    found.retain(narrows);
    (found, is_solution)
}
