//! Why a system is empty: rows and bounds that add up to a falsehood.

use hyperdp_core::linear::{Bounds, LinearSystem};
use hyperdp_core::{Error, Number, Result};
use hyperdp_simplex::{BasisStatus, Lp};

use crate::cone::primitive;

/// Rows and bounds that no point meets together, though one does if any is dropped.
///
/// A positive multiplier takes the upper end of its row or variable, and a negative one the lower.
/// The variables then cancel, and leave `0 <= -gap`. The largest multiplier is 1 in size, so the gap
/// is in the units of its row or variable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict {
    /// Rows, each with its multiplier.
    pub rows: Vec<(usize, Number)>,
    /// Variables, each with the multiplier of a bound. One whose own bounds cross comes twice.
    pub bounds: Vec<(usize, Number)>,
    /// By how much they conflict.
    pub gap: Number,
    /// Whether rounded input would explain it: the numbers are not all integers that a float holds
    /// exactly, and the gap is at most a millionth of their size.
    pub is_within_rounding: bool,
}

/// One end of a row or of a variable.
struct Member {
    is_row: bool,
    index: usize,
    multiplier: Number,
}

impl Member {
    fn end<'a>(&self, system: &'a LinearSystem) -> Option<&'a Number> {
        let Bounds { lower, upper } = if self.is_row {
            &system.rows()[self.index]
        } else {
            &system.columns()[self.index].bounds
        };
        if self.multiplier.signum() > 0 { upper } else { lower }.as_ref()
    }

    fn terms(&self, rows: &[Vec<(usize, Number)>]) -> Vec<(usize, Number)> {
        if self.is_row { rows[self.index].clone() } else { vec![(self.index, Number::ONE)] }
    }
}

impl Conflict {
    /// The two ends of a row or variable, if any cross.
    pub(super) fn of_crossing(system: &LinearSystem) -> Result<Option<Self>> {
        let row = system.rows().iter().position(Bounds::is_empty);
        let column = system.columns().iter().position(|column| column.bounds.is_empty());
        let ends = |index| {
            [-1, 1].map(|sign| Member { is_row: row.is_some(), index, multiplier: sign.into() })
        };
        row.or(column)
            .map(|index| Self::checked(system, &system.row_terms(), ends(index).into()))
            .transpose()
    }

    /// From multipliers of the rows that prove the system empty, which may be more than it takes.
    ///
    /// Multipliers with the same signs that give a gap of 1 make a polyhedron. At a vertex of it, the
    /// members in use have just one linear dependency, so none can be dropped.
    pub(super) fn among(system: &LinearSystem, multipliers: Vec<Number>) -> Result<Self> {
        let rows = system.row_terms();
        let given = multipliers.iter().cloned().enumerate().filter(|own| !own.1.is_zero());
        let mut members = Vec::from_iter(given.map(|(index, multiplier)| Member {
            is_row: true,
            index,
            multiplier,
        }));
        // The LP has a row for each variable, whose slack is the multiplier of its bound, and one for the gap.
        let (mut sums, mut ends) = (Vec::new(), Vec::new());
        for (left, bound) in remainders(system, &rows, &multipliers) {
            sums.push(if left.is_zero() { Bounds::equal_to(0) } else { side(&-&left) });
            let end = bound
                .end(system)
                .filter(|_| !left.is_zero())
                .map(|end| end * &bound.multiplier / &left);
            ends.push(end.or(left.is_zero().then_some(Number::ZERO)).ok_or_else(unproved)?);
        }
        sums.push(Bounds::equal_to(-1));
        let mut places = Vec::from_iter(sums.iter().map(|sum| {
            if sum.fixed().is_some() { BasisStatus::Lower } else { BasisStatus::Basic }
        }));
        let mut lp = Lp::new(sums);
        for member in &members {
            let mut entries = member.terms(&rows);
            let at_ends: Number =
                entries.iter().map(|(column, value)| value * &ends[*column]).sum();
            entries.push((ends.len(), member.end(system).ok_or_else(unproved)? - at_ends));
            lp.add_column(side(&member.multiplier), Number::ZERO, entries);
            places.push(BasisStatus::Basic);
        }
        lp.set_basis(&places);
        let (vertex, mut multipliers) = (primitive(lp.solve()?.point.numerators), multipliers);
        for (member, new) in members.iter_mut().zip(vertex) {
            (member.multiplier, multipliers[member.index]) = (new.clone(), new);
        }
        members.extend(remainders(system, &rows, &multipliers).map(|own| own.1));
        members.retain(|member| !member.multiplier.is_zero());
        Self::checked(system, &rows, members)
    }

    fn checked(
        system: &LinearSystem,
        rows: &[Vec<(usize, Number)>],
        members: Vec<Member>,
    ) -> Result<Self> {
        let mut sums = vec![Number::ZERO; system.columns().len()];
        let (mut gap, mut size, mut may_be_rounded) = (Number::ZERO, Number::ZERO, false);
        for member in &members {
            let (end, terms) = (member.end(system).ok_or_else(unproved)?, member.terms(rows));
            terms.iter().for_each(|(column, value)| sums[*column] += value * &member.multiplier);
            gap -= end * &member.multiplier;
            let numbers = || terms.iter().map(|term| &term.1).chain([end]);
            size += numbers().map(Number::abs).max().unwrap_or_default() * member.multiplier.abs();
            may_be_rounded |=
                numbers().any(|number| !number.is_integer() || number.magnitude() > 53);
        }
        if gap.signum() <= 0 || !sums.iter().all(Number::is_zero) {
            return Err(unproved());
        }
        let largest = members.iter().map(|member| member.multiplier.abs()).max();
        let largest = largest.expect("a gap needs a member");
        let of_kind = |is_row: bool| {
            let members = members.iter().filter(|member| member.is_row == is_row);
            members.map(|member| (member.index, &member.multiplier / &largest)).collect()
        };
        let is_within_rounding = may_be_rounded && &gap * Number::from(1_000_000) <= size;
        let gap = gap / &largest;
        Ok(Self { rows: of_kind(true), bounds: of_kind(false), gap, is_within_rounding })
    }
}

/// The numbers with the sign of `number`.
fn side(number: &Number) -> Bounds {
    if number.signum() > 0 { Bounds::at_least(0) } else { Bounds::at_most(0) }
}

/// For each variable, the multiplier that cancels it, and its tightest bound on that side, which may
/// be written as a row.
fn remainders(
    system: &LinearSystem,
    rows: &[Vec<(usize, Number)>],
    multipliers: &[Number],
) -> impl Iterator<Item = (Number, Member)> {
    (0..system.columns().len()).map(move |index| {
        let terms = system.column_terms(index);
        let left = -terms.iter().map(|(row, value)| value * &multipliers[*row]).sum::<Number>();
        let alone =
            terms.iter().filter(|term| rows[term.0].len() == 1 && multipliers[term.0].is_zero());
        let as_rows = alone.map(|(row, value)| Member {
            is_row: true,
            index: *row,
            multiplier: &left / value,
        });
        let all = std::iter::once(Member { is_row: false, index, multiplier: left.clone() })
            .chain(as_rows);
        let tightest = all.min_by_key(|own| {
            (own.end(system).is_none(), own.end(system).map(|end| end * &own.multiplier))
        });
        (left, tightest.expect("the variable's own bound is there"))
    })
}

fn unproved() -> Error {
    Error::Numerical("the conflict that was found did not pass the exact check".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multipliers_that_prove_nothing_are_rejected() {
        let system =
            hyperdp_core::linear::parse_lp("st\n x + y <= 1\n x + y >= 2\n x <= 5\nend", false)
                .unwrap();
        let among =
            |multipliers: [i32; 3]| Conflict::among(&system, multipliers.map(Number::from).into());
        assert_eq!(among([9, -8, 1]).unwrap().rows, [(0, 1.into()), (1, (-1).into())]);
        assert!(among([1, 0, 1]).is_err() && among([-1, 1, 0]).is_err());
    }
}
