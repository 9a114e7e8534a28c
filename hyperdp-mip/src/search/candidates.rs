//! What keeps a point of the master from being a solution, as things to branch on.

use std::collections::BTreeMap;
use std::sync::Arc;

use hyperdp_core::Number;
use hyperdp_core::linear::Bounds;

use super::node::Node;
use super::point::{Point, fraction, share};
use crate::pricers::{Column, once, summed};
use crate::problem::{Atom, Form, Problem, RowPool};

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

/// The variables and copies to branch on, or if there are none the flows or pairs. The flag says whether the
/// point is a solution: a subproblem with no hypergraph may be a mixture that no branch can take apart.
pub(super) fn candidates(
    problem: &Problem<'_>,
    pool: &RowPool,
    node: &Node<'_>,
    point: &Point,
) -> (Vec<Candidate>, bool) {
    let fractional = |atom: Atom, value: &Number| {
        fraction(problem, point, value).map(|(floor, above)| Candidate {
            form: atom.into(),
            floor,
            above,
        })
    };
    let own = problem.own().zip(&point.statics).filter(|own| problem.variables[own.0].integer);
    let mut found: Vec<Candidate> =
        own.filter_map(|(own, value)| fractional(Atom::Variable(own), value)).collect();
    let mut columns: Vec<_> = point.columns.iter().collect();
    columns.sort_by_key(|(column, _)| column.subproblem);
    let (mut marked, mut mixed) = (Vec::new(), Vec::new());
    for used in columns.chunk_by(|a, b| a.0.subproblem == b.0.subproblem) {
        let (index, subproblem) =
            (used[0].0.subproblem, &problem.subproblems[used[0].0.subproblem]);
        let amounts = || {
            used.iter().flat_map(|(column, weight)| {
                column.point.iter().map(move |(total, amount)| (*total, amount, weight))
            })
        };
        let is_marked = |total: usize| {
            problem.variables[total].integer && problem.activities[total].step.is_none()
        };
        marked.extend(
            amounts()
                .filter(|entry| is_marked(entry.0))
                .map(|(total, amount, weight)| (total, amount * weight)),
        );
        if used.iter().all(|(_, weight)| fraction(problem, point, weight).is_none()) {
            continue;
        }
        let copies: Number = used.iter().map(|used| used.1.clone()).sum();
        // Where the copies are the objective, rounding the bound does all that a branch on them would.
        let is_objective = subproblem.is_whole
            && problem.subproblems.len() == 1
            && problem.own().is_empty()
            && node.pricers[index].profile().has_arcs
            && used.iter().all(|other| other.0.cost == used[0].0.cost);
        found.extend(fractional(Atom::Copies(index), &copies).filter(|_| !is_objective));
        if !subproblem.is_integer || is_objective && !subproblem.is_single() {
            mixed.extend(subproblem.is_whole.then_some(used));
            continue;
        }
        let mut amounts: Vec<_> = amounts().collect();
        amounts.sort_by_key(|entry| entry.0);
        for amounts in amounts.chunk_by(|a, b| a.0 == b.0) {
            let (atom, value) = (
                problem.share(index, amounts[0].0),
                amounts.iter().map(|entry| entry.1 * entry.2).sum(),
            );
            if !(subproblem.is_whole
                && subproblem.is_single()
                && node.pricers[index].profile().has_arcs)
            {
                found.extend(fractional(atom, &value));
                continue;
            }
            // Dropping arcs parts the columns on either side of the mean, even if that is an integer.
            let nearest = || (&value / &point.denominator + Number::ONE / Number::from(2)).floor();
            let floor = fraction(problem, point, &value).map_or_else(nearest, |found| found.0);
            let weights =
                amounts.iter().filter(|entry| (*entry.1 > floor) == (floor.signum() >= 0));
            let weight: Number = weights.map(|entry| entry.2.clone()).sum();
            let above = if floor.signum() >= 0 { weight } else { &point.denominator - weight };
            found
                .extend(fractional(atom, &above).map(|candidate| Candidate { floor, ..candidate }));
        }
        mixed.extend(subproblem.is_whole.then_some(used));
    }
    found.extend(
        summed(marked)
            .iter()
            .filter_map(|(total, value)| fractional(Atom::Variable(*total), value)),
    );

    // A branch must leave less on both sides.
    let narrows = |candidate: &Candidate| {
        let range = node.range(problem, pool, &candidate.form);
        range.lower.is_none_or(|lower| lower <= candidate.floor)
            && range.upper.is_none_or(|upper| candidate.floor < upper)
    };
    found.retain(narrows);
    // A yes or no decides more than an amount does.
    let is_amount = |candidate: &Candidate| match candidate.form.atom() {
        Some(Atom::Variable(total) | Atom::Share(_, total)) => {
            problem.activities.get(total).is_some_and(|known| known.amounts.0 > known.amounts.1)
        }
        _ => false,
    };
    if !found.iter().all(is_amount) {
        found.retain(|candidate| !is_amount(candidate) || node.drift.branches > 0);
    }
    if !found.is_empty() {
        return (found, false);
    }
    let mut is_solution = true;
    for used in mixed {
        let subproblem = used[0].0.subproblem;
        if !node.pricers[subproblem].profile().has_arcs {
            if node.pricers[subproblem].takes_pairs() {
                found.extend(pairs(problem, point, used));
            }
            is_solution = false;
            continue;
        }
        let flows = used.iter().flat_map(|(column, weight)| {
            column
                .derivation
                .flows()
                .iter()
                .map(move |&(arc, flow)| (arc, Number::from(flow) * weight))
        });
        found.extend(
            summed(flows.collect())
                .iter()
                .filter_map(|(arc, value)| fractional(Atom::Flow(subproblem, *arc), value)),
        );
    }
    is_solution &= found.is_empty();
    found.retain(narrows);
    (found, is_solution)
}

/// Pairs of totals that come just once, which some columns have together and others apart (Ryan and
/// Foster 1981). Only the few most even are given.
fn pairs(problem: &Problem<'_>, point: &Point, used: &[&(Arc<Column>, Number)]) -> Vec<Candidate> {
    let (mut alone, mut together) = (BTreeMap::<u32, f64>::new(), BTreeMap::<[u32; 2], f64>::new());
    for (column, weight) in used.iter().filter(|used| fraction(problem, point, &used.1).is_some()) {
        let mut totals = Vec::from_iter(once(column, None).flatten().map(|&total| total as u32));
        totals.sort_unstable();
        totals.dedup();
        for (at, &total) in totals.iter().enumerate() {
            *alone.entry(total).or_default() += share(point, weight);
            totals[..at].iter().for_each(|&other| {
                *together.entry([other, total]).or_default() += share(point, weight)
            });
        }
    }
    let candidate = |(pair, both): ([u32; 2], f64)| {
        let one = alone[&pair[0]].max(alone[&pair[1]]) - both;
        let form = Atom::Pair(used[0].0.subproblem, pair).into();
        (one > problem.settings.integrality).then(|| Candidate {
            form,
            floor: Number::ZERO,
            above: both / (both + one),
        })
    };
    let mut found = Vec::from_iter(together.into_iter().filter_map(candidate));
    found.sort_by(|a, b| (a.above - 0.5).abs().total_cmp(&(b.above - 0.5).abs()));
    found.truncate(problem.settings.pairs);
    found
}
