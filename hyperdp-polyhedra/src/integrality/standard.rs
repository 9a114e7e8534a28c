//! A system as integer equations on variables that start at 0, where structure can be seen.
//!
//! Every step keeps integer vertices integer, both ways: scaling a row, shifting or negating a
//! variable by integers, and adding a slack to a row of integers.

use std::hash::BuildHasher;

use hyperdp_core::linear::{Bounds, LinearModel, LinearSystem};
use hyperdp_core::{Limits, Number, Result};

use crate::lines::Lines;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Range {
    Free,
    /// From 0 to this, or upwards.
    UpTo(Option<i64>),
}

pub(super) struct Standard {
    pub(super) columns: Lines,
    pub(super) rows: Lines,
    pub(super) rhs: Vec<i128>,
    pub(super) ranges: Vec<Range>,
    /// Each column's place in the system. The columns beyond these are slacks.
    pub(super) origins: Vec<usize>,
    /// A hash of each column's bounds and integrality as written. Flows all share one.
    pub(super) kinds: Vec<u64>,
    /// What each row was multiplied by, which is 0 if it became a bound.
    factors: Vec<Number>,
    /// Some inequality was moved inwards to an integer. Structure then proves nothing, but it can
    /// still guide the search.
    pub(super) is_rounded: bool,
}

impl Standard {
    /// `None` if a variable's bound is fractional, a row admits no integer, or a number passes 64 bits.
    pub(super) fn new(system: &LinearSystem) -> Result<Option<Self>> {
        let size = system.column_count()
            + system.row_count()
            + (0..system.column_count()).map(|c| system.column_terms(c).len()).sum::<usize>();
        Limits::current().require("recognising structure", 64 * size as u128)?;
        Ok(u32::try_from(size).ok().and_then(|_| Self::convert(system)))
    }

    fn convert(system: &LinearSystem) -> Option<Self> {
        // For each row: the gcd of its entries, and how many it has.
        let mut scales = vec![(Number::ZERO, 0u32); system.row_count()];
        for (row, value) in
            (0..system.column_count()).flat_map(|column| system.column_terms(column))
        {
            let (divisor, count) = &mut scales[*row];
            *count += 1;
            if *divisor != 1 || !value.is_integer() {
                *divisor = divisor.gcd(value);
            }
        }
        // An inequality in one variable is a bound.
        let is_bound = |row: usize| scales[row].1 == 1 && system.rows()[row].fixed().is_none();
        let is_dropped: Vec<bool> = (0..scales.len())
            .map(|row| is_bound(row) || system.rows()[row] == Bounds::FREE)
            .collect();

        let hasher = foldhash::fast::FixedState::default();
        let (mut columns, mut ranges, mut kinds) = (Lines::default(), Vec::new(), Vec::new());
        let (mut rhs, mut origins) = (vec![0i128; scales.len()], Vec::new());
        for (index, column) in system.columns().iter().enumerate() {
            let terms = system.column_terms(index);
            let implied = terms
                .iter()
                .filter(|term| is_dropped[term.0])
                .map(|(row, value)| system.rows()[*row].solve_for(value, &Number::ZERO));
            let bounds =
                implied.fold(column.bounds.clone(), |bounds, implied| bounds.intersect(&implied));
            let (origin, direction, range) = normalized(&bounds)?;
            let start = columns.entry_count();
            for (row, value) in terms.iter().filter(|term| !is_dropped[term.0]) {
                let divisor = &scales[*row].0;
                let value = if *divisor == 1 { value.to_i64() } else { (value / divisor).to_i64() }
                    .filter(|&value| value != i64::MIN)?;
                if origin != 0 {
                    rhs[*row] = rhs[*row].checked_sub(i128::from(value) * i128::from(origin))?;
                }
                if range != Range::UpTo(Some(0)) {
                    columns.add(*row, value * direction);
                }
            }
            // A variable that is fixed, or in no row, has no more to say.
            if columns.entry_count() > start {
                columns.end_line();
                ranges.push(range);
                origins.push(index);
                kinds.push(hasher.hash_one((&bounds, column.integer)));
            }
        }
        let (mut is_rounded, mut factors) = (false, vec![Number::ZERO; scales.len()]);
        for row in (0..scales.len()).filter(|&row| !is_dropped[row]) {
            let divisor = if scales[row].1 == 0 { &Number::ONE } else { &scales[row].0 };
            factors[row] = Number::ONE / divisor;
            let bounds = system.rows()[row].solve_for(divisor, &Number::ZERO);
            is_rounded |= bounds != bounds.rounded_inwards();
            let (origin, direction, range) = normalized(&bounds.rounded_inwards())?;
            rhs[row] = rhs[row].checked_add(origin.into())?;
            if range != Range::UpTo(Some(0)) {
                columns.add(row, -direction);
                columns.end_line();
                ranges.push(range);
            }
        }
        Some(Self {
            rows: columns.transposed(rhs.len()),
            columns,
            rhs,
            ranges,
            origins,
            kinds,
            factors,
            is_rounded,
        })
    }

    /// Multipliers of the system's rows, from `weights` on these under which the right-hand sides
    /// sum to more than the columns can.
    pub(super) fn multipliers(&self, weights: impl Iterator<Item = i64>) -> Vec<Number> {
        weights.zip(&self.factors).map(|(weight, factor)| Number::from(-weight) * factor).collect()
    }

    /// Each defined variable and its row, as the system numbers them. A slack is left out.
    pub(super) fn definitions(&self, peeled: &Peeled) -> Vec<(usize, usize)> {
        let pairs = peeled.order.iter();
        pairs.filter_map(|&(column, row, _)| Some((*self.origins.get(column)?, row))).collect()
    }

    /// Takes away, one after another, each `candidate` column that only one row still holds, with
    /// a coefficient of ±1, and that row. The row then merely defines an integer variable.
    pub(super) fn peel(&self, candidate: impl Fn(usize) -> bool) -> Peeled {
        let mut peeled = Peeled {
            order: Vec::new(),
            has_row: vec![true; self.rows.len()],
            has_column: vec![true; self.columns.len()],
        };
        let mut left: Vec<usize> = (0..self.columns.len())
            .map(|column| if candidate(column) { self.columns.get(column).len() } else { 0 })
            .collect();
        // Free columns are popped first: they leave no bounds to be checked.
        let mut ready: Vec<usize> = (0..left.len()).filter(|&column| left[column] == 1).collect();
        ready.sort_by_key(|&column| self.ranges[column] == Range::Free);
        while let Some(column) = ready.pop() {
            let Some((row, sign @ (1 | -1))) =
                self.columns.get(column).find(|entry| peeled.has_row[entry.0])
            else {
                continue;
            };
            (peeled.has_row[row], peeled.has_column[column]) = (false, false);
            peeled.order.push((column, row, sign));
            for (other, _) in self.rows.get(row) {
                left[other] = left[other].saturating_sub(1);
                ready.extend((left[other] == 1).then_some(other));
            }
        }
        peeled
    }
}

/// What is left of a [`Standard`] system without its defined variables.
pub(super) struct Peeled {
    /// Each defined column, its row and its coefficient there. A row holds only later ones.
    pub(super) order: Vec<(usize, usize, i64)>,
    pub(super) has_row: Vec<bool>,
    pub(super) has_column: Vec<bool>,
}

/// Writes a variable as `origin + direction · v`, with `v` in the range.
fn normalized(bounds: &Bounds) -> Option<(i64, i64, Range)> {
    let end = |end: &Option<Number>| end.as_ref().map_or(Some(None), |end| end.to_i64().map(Some));
    Some(match (end(&bounds.lower)?, end(&bounds.upper)?) {
        (None, None) => (0, 1, Range::Free),
        (None, Some(upper)) => (upper, -1, Range::UpTo(None)),
        (Some(lower), None) => (lower, 1, Range::UpTo(None)),
        (Some(lower), Some(upper)) => {
            (lower, 1, Range::UpTo(Some(upper.checked_sub(lower).filter(|&width| width >= 0)?)))
        }
    })
}
