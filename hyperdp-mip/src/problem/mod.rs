//! A linked problem made ready for search: a minimisation in integers, over independent subproblems.

mod activity;
mod build;
mod congruence;
mod form;
mod pool;
mod steps;
mod subproblem;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use activity::Activity;
pub(crate) use activity::{implied_by, on_multiples};
pub(crate) use form::{Atom, Form, less, times};
use hyperdp_core::linear::{self, Bounds};
use hyperdp_core::{Number, Result, invalid};
pub(crate) use pool::{Row, RowPool};
pub(crate) use subproblem::{Group, Subproblem};

use crate::cut::Cut;
use crate::layout::Layout;
use crate::pricers::{Column, summed};
use crate::settings::Settings;

#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// Without it, all integrality is dropped.
    pub(crate) is_integer: bool,
    /// Without them, any solution will do.
    pub(crate) has_costs: bool,
}

#[derive(Clone)]
pub(crate) struct Problem<'a> {
    pub(crate) layout: &'a Layout<'a>,
    pub(crate) settings: &'a Settings,
    pub(crate) is_integer: bool,
    pub(crate) subproblems: Vec<Subproblem<'a>>,
    pub(crate) groups: Vec<Group<'a>>,
    /// One for each total.
    pub(crate) activities: Vec<Activity>,
    /// The totals, whose costs are in the subproblems and whose bounds are rows, and then the rows' own.
    pub(crate) variables: Vec<linear::Column>,
    /// Bounds that every solution meets, with as few open ends as the rows allow.
    pub(crate) implied: Vec<Bounds>,
    /// For each total, the most that one copy may add to it. A column within these is *proper*.
    pub(crate) caps: Vec<Option<Number>>,
    /// The pool that a search starts with.
    pub(crate) pool: RowPool,
    /// Those of its rows that every master has, each with coprime integer weights.
    pub(crate) rows: Vec<Arc<Row>>,
    /// Each variable's entries in them.
    pub(crate) by_variable: Vec<Vec<(usize, Number)>>,
    /// The others: bounds on totals, which are active only once they are violated.
    pub(crate) lazy_rows: Vec<Arc<Row>>,
    /// A cost here is the user's times this, which is negative when maximising.
    pub(crate) scale: Number,
    /// A positive number of which every solution's cost is a multiple, if one is known.
    pub(crate) step: Option<Number>,
    /// About what an arc costs.
    pub(crate) typical_cost: f64,
    /// The blocks that have no derivation.
    pub(crate) empty_blocks: Vec<usize>,
    /// Some bounds cross, or a block that must be used is empty.
    pub(crate) is_impossible: bool,
}

impl Problem<'_> {
    pub(crate) fn has_recurrence(&self) -> bool {
        self.subproblems.iter().any(|own| own.profile().has_trails)
    }

    /// Rounds of cuts end once so many in a row have each closed less than this share of the gap.
    pub(crate) fn rounds(&self) -> (usize, f64) {
        let Settings { idle_rounds, tailing_cuts, recurrence_rounds, .. } = *self.settings;
        if self.has_recurrence() { recurrence_rounds } else { (idle_rounds, tailing_cuts) }
    }

    /// The rows' own variables.
    pub(crate) fn own(&self) -> Range<usize> {
        self.layout.totals.len()..self.variables.len()
    }

    /// A number of which a variable is a multiple, if it must be an integer.
    pub(crate) fn step_of(&self, variable: usize) -> Option<Number> {
        let of_columns = self.activities.get(variable).and_then(|known| known.step.clone());
        of_columns
            .or(self.variables[variable].integer.then_some(Number::ONE))
            .filter(|_| self.is_integer)
    }

    /// What a subproblem adds to a total.
    pub(crate) fn share(&self, subproblem: usize, total: usize) -> Atom {
        match self.activities[total].subproblems.len() {
            1 => Atom::Variable(total),
            _ => Atom::Share(subproblem, total),
        }
    }

    /// The one subproblem that an atom depends on.
    pub(crate) fn owner(&self, atom: Atom) -> Option<usize> {
        match atom {
            Atom::Variable(variable) => match self.activities.get(variable)?.subproblems[..] {
                [only] => Some(only),
                _ => None,
            },
            Atom::Share(owner, _)
            | Atom::Flow(owner, _)
            | Atom::Copies(owner)
            | Atom::Position(owner, _)
            | Atom::Pair(owner, _) => Some(owner),
        }
    }

    /// Makes a pricer's column one of this subproblem's.
    pub(crate) fn adopt(&self, subproblem: usize, column: Column) -> Arc<Column> {
        let entries = column.point.iter().flat_map(|(total, amount)| {
            self.by_variable[*total].iter().map(move |(row, value)| (*row, value * amount))
        });
        let entries = if 2 * column.point.len() < self.rows.len() {
            summed(entries.collect())
        } else {
            let mut sums = vec![Number::ZERO; self.rows.len()];
            entries.for_each(|(row, value)| sums[row] += value);
            sums.into_iter().enumerate().filter(|entry| !entry.1.is_zero()).collect()
        };
        Arc::new(Column { subproblem, entries, ..column })
    }

    /// The user's cuts at these values of the variables, each with coprime integer weights.
    pub(crate) fn cuts(&self, values: &[Number]) -> Result<Vec<(Form, Bounds)>> {
        let Some(cuts) = &self.layout.cuts else { return Ok(Vec::new()) };
        let scaled = |Cut { bounds, terms }| {
            if let Some((at, _)) = terms.iter().find(|term| term.0 >= values.len()) {
                invalid!(
                    "a cut has variable {at}, but there are only {}, numbered from 0",
                    values.len()
                );
            }
            let terms = summed(terms);
            let divisor = terms
                .iter()
                .map(|term| term.1.abs())
                .reduce(|a, b| a.gcd(&b))
                .unwrap_or(Number::ONE);
            let form = Form(
                terms
                    .into_iter()
                    .map(|(at, factor)| (Atom::Variable(at), factor / &divisor))
                    .collect(),
            );
            Ok((form, bounds.solve_for(&divisor, &Number::ZERO)))
        };
        cuts(values)?.into_iter().map(scaled).collect()
    }

    /// A cost in the user's own sense and units, with the constant.
    pub(crate) fn reported(&self, cost: &Number) -> Number {
        cost / &self.scale + &self.layout.rows.offset
    }
}

impl fmt::Display for Problem<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arcs: usize =
            self.subproblems.iter().filter_map(|subproblem| subproblem.pricer.size()).sum();
        let (subproblems, rows, lazy, own) =
            (self.subproblems.len(), self.rows.len(), self.lazy_rows.len(), self.own().len());
        write!(
            f,
            "subproblems: {subproblems}, with {arcs} stored arcs; rows: {rows}, and {lazy} lazy; own variables: {own}"
        )
    }
}
