//! A system in machine integers, with every variable counted from 0.

use hyperdp_core::linear::{LinearModel, LinearSystem};
use hyperdp_core::{Error, Limits, Number, Result, excerpt, invalid};

use crate::implied_bounds;

/// A variable with more values than this is set one binary digit at a time.
const MOST_VALUES: i128 = 64;

pub(crate) struct Integers {
    pub(crate) variables: Vec<Variable>,
    /// The terms of each are by increasing variable.
    pub(crate) rows: Vec<Row>,
}

/// It takes the values from 0 to `most`, and adds `base + weight * value` to its column.
#[derive(Clone, Default)]
pub(crate) struct Variable {
    pub(crate) column: usize,
    pub(crate) base: i128,
    pub(crate) weight: i128,
    pub(crate) most: i128,
    /// Its rows, and its factors in them.
    pub(crate) terms: Vec<(usize, i128)>,
}

/// An end that cannot bind is the furthest that the sum can reach.
pub(crate) struct Row {
    pub(crate) terms: Vec<(usize, i128)>,
    pub(crate) ends: [i128; 2],
}

impl Integers {
    /// There are none if the system is seen to have no solution.
    pub(crate) fn new(system: &LinearSystem) -> Result<Option<Self>> {
        let name = |column: usize| excerpt(&system.column_names()[column]);
        if let Some(column) = system.columns().iter().position(|column| !column.integer) {
            invalid!("`{}` is continuous, but only bounded integers can be compiled", name(column));
        }
        let Some(bounds) = implied_bounds(system)? else { return Ok(None) };
        let mut variables = Vec::new();
        for (column, bounds) in bounds.iter().enumerate() {
            let (Some(lower), Some(upper)) = (&bounds.lower, &bounds.upper) else {
                let side = if bounds.lower.is_none() { "below" } else { "above" };
                invalid!(
                    "`{}` is unbounded from {side}, but only bounded integers can be compiled",
                    name(column)
                );
            };
            let fits = |end: &Number| end.to_i64().filter(|end| end.unsigned_abs() < 1 << 62);
            let (Some(lower), Some(upper)) = (fits(lower), fits(upper)) else {
                return Err(Error::Overflow(format!("`{}` may pass 62 bits", name(column))));
            };
            let (base, most) = (lower.into(), (upper - lower).into());
            variables.push(Variable { column, base, weight: 1, most, terms: Vec::new() });
        }
        let (limits, mut all) = (Limits::current(), Self { variables, rows: Vec::new() });
        for (at, mut terms) in system.row_terms().into_iter().enumerate() {
            limits.check_step(at)?;
            let of = |term: &(usize, Number)| &all.variables[term.0];
            let shift = terms.iter().map(|term| &term.1 * Number::from(of(term).base)).sum();
            terms.retain(|term| of(term).most > 0);
            let unit = terms.iter().fold(Number::ZERO, |unit, term| unit.gcd(&term.1));
            let unit = if terms.is_empty() { Number::ONE } else { unit };
            let ends = system.rows()[at].solve_for(&unit, &shift).rounded_inwards();
            terms.iter_mut().for_each(|term| term.1 = &term.1 / &unit);
            let [least, most] = [-1, 1].map(|sign| {
                let own = terms.iter().filter(|term| term.1.signum() == sign);
                own.map(|term| &term.1 * Number::from(of(term).most)).sum::<Number>()
            });
            let lower = ends.lower.map_or(least.clone(), |end| end.max(least.clone()));
            let upper = ends.upper.map_or(most.clone(), |end| end.min(most.clone()));
            if lower > upper {
                return Ok(None);
            } else if (&lower, &upper) == (&least, &most) {
                continue;
            } else if (most - least).magnitude() > 120 {
                let row = excerpt(system.row_name(at).as_str());
                return Err(Error::Overflow(format!("the row `{row}` may pass 120 bits")));
            }
            let whole = |number: &Number| number.to_i128().expect("it is within the row's reach");
            let terms = terms.iter().map(|term| (term.0, whole(&term.1))).collect();
            all.rows.push(Row { terms, ends: [whole(&lower), whole(&upper)] });
        }
        all.index();
        Ok(Some(all))
    }

    fn index(&mut self) {
        for (at, row) in self.rows.iter().enumerate() {
            row.terms.iter().for_each(|term| self.variables[term.0].terms.push((at, term.1)));
        }
    }

    /// The least and the most that a term can give.
    pub(crate) fn reach(&self, (variable, factor): (usize, i128)) -> [i128; 2] {
        let far = factor * self.variables[variable].most;
        [far.min(0), far.max(0)]
    }

    /// Puts its digits, the highest first, in the place of each variable with many values. Returns the
    /// order with them in it.
    pub(crate) fn split_into_digits(&mut self, order: &[usize]) -> Vec<usize> {
        let mut longer = Vec::new();
        for &variable in order {
            longer.push(variable);
            let Variable { column, most, .. } = self.variables[variable];
            if most < MOST_VALUES {
                continue;
            }
            // The variable itself becomes its highest digit. The new row keeps the digits on one path.
            let (top, mut terms) = (most.ilog2(), self.variables[variable].terms.clone());
            terms.push((self.rows.len(), 1));
            self.rows.push(Row { terms: vec![(variable, 1)], ends: [0, most] });
            for digit in (0..=top).rev() {
                let terms = Vec::from_iter(terms.iter().map(|term| (term.0, term.1 << digit)));
                let new = Variable { column, base: 0, weight: 1 << digit, most: 1, terms };
                if digit == top {
                    for &(row, factor) in &new.terms {
                        let own = &mut self.rows[row].terms;
                        let at = own.partition_point(|term| term.0 < variable);
                        own[at].1 = factor;
                    }
                    self.variables[variable] =
                        Variable { base: self.variables[variable].base, ..new };
                } else {
                    let at = self.variables.len();
                    new.terms.iter().for_each(|term| self.rows[term.0].terms.push((at, term.1)));
                    self.variables.push(new);
                    longer.push(at);
                }
            }
        }
        longer
    }
}
