//! Writes CPLEX's LP format, in the subset that HiGHS, SCIP, GLPK and CBC agree on.

use std::io::{self, Write};

use crate::Bounds;
use crate::names::Spelling;
use hyperdp_base::{Limits, Number, Sense};

/// The format goes row by row and a model column by column. Rows are gathered in about this many
/// passes over the columns, so that only a fraction of the matrix is ever held.
const PASSES: usize = 16;
const TERMS_PER_LINE: usize = 4;

pub(crate) fn write(text: &Spelling<'_>, out: &mut dyn Write) -> io::Result<()> {
    let model = text.model;
    let (mut lengths, mut entries) = (vec![0u32; model.row_count()], Vec::new());
    let offset = model.offset();
    // It carries the objective's constant, and stands in for a variable where there is none.
    let one = (!offset.is_zero() || model.column_count() == 0).then(|| text.extra("one"));
    let filler = one.clone().unwrap_or_else(|| text.column(0).into_owned());

    text.write_changes('\\', out)?;
    let sense = if model.sense() == Sense::Minimize { "Minimize" } else { "Maximize" };
    write!(out, "{sense}\n {}:", text.extra("objective"))?;
    let mut sum = Sum { text, count: 0 };
    for column in 0..model.column_count() {
        model.entries(column, &mut entries);
        entries.iter().for_each(|(row, _)| lengths[*row] += 1);
        // Readers refuse a bound on a variable that they have not met.
        let cost = model.column(column).cost;
        let is_unused = entries.iter().all(|(row, _)| model.row(*row) == Bounds::FREE);
        if !cost.is_zero() || is_unused {
            sum.term(out, &cost, &text.column(column))?;
        }
    }
    if one.is_some() || sum.count == 0 {
        sum.term(out, &offset, &filler)?;
    }

    writeln!(out, "\nSubject To")?;
    if write_rows(text, &lengths, &filler, out)? == 0 {
        writeln!(out, " {}: 0 {filler} >= 0", text.extra("always"))?;
    }

    writeln!(out, "Bounds")?;
    let mut has_integers = false;
    for index in 0..model.column_count() {
        let column = model.column(index);
        has_integers |= column.integer;
        match (&column.bounds.lower, &column.bounds.upper) {
            _ if column.bounds == Bounds::NON_NEGATIVE => Ok(()),
            (None, None) => writeln!(out, " {} free", text.column(index)),
            (Some(lower), None) => {
                writeln!(out, " {} >= {}", text.column(index), text.number(lower))
            }
            (None, Some(upper)) => {
                writeln!(out, " -inf <= {} <= {}", text.column(index), text.number(upper))
            }
            (Some(lower), Some(upper)) => {
                writeln!(
                    out,
                    " {} <= {} <= {}",
                    text.number(lower),
                    text.column(index),
                    text.number(upper)
                )
            }
        }?;
    }
    if let Some(one) = one {
        writeln!(out, " {one} = 1")?;
    }
    if has_integers {
        writeln!(out, "Generals")?;
        for column in (0..model.column_count()).filter(|&column| model.column(column).integer) {
            writeln!(out, " {}", text.column(column))?;
        }
    }
    writeln!(out, "End")
}

/// Returns how many rows it wrote.
fn write_rows(
    text: &Spelling<'_>,
    lengths: &[u32],
    filler: &str,
    out: &mut dyn Write,
) -> io::Result<usize> {
    let (model, limits) = (text.model, Limits::current());
    let batch =
        (lengths.iter().map(|&length| length as usize).sum::<usize>() / PASSES).max(1 << 18);
    let (mut entries, mut first, mut written) = (Vec::new(), 0, 0);
    while first < lengths.len() {
        let mut ends = vec![0];
        for &length in &lengths[first..] {
            if ends[ends.len() - 1] >= batch {
                break;
            }
            ends.push(ends[ends.len() - 1] + length as usize);
        }
        // Each row's slot in `ends` starts as its beginning and is pushed along to its end.
        let mut terms = vec![(0, Number::ZERO); ends.pop().unwrap_or(0)];
        for column in 0..model.column_count() {
            limits.check_step(column).map_err(io::Error::other)?;
            model.entries(column, &mut entries);
            for (row, coefficient) in entries.drain(..) {
                if let Some(end) = row.checked_sub(first).and_then(|row| ends.get_mut(row)) {
                    terms[*end] = (column, coefficient);
                    *end += 1;
                }
            }
        }
        for (row, &end) in (first..).zip(&ends) {
            let bounds = model.row(row);
            let sides = match bounds.fixed() {
                Some(value) => vec![("=", value)],
                None => bounds
                    .lower
                    .iter()
                    .map(|lower| (">=", lower))
                    .chain(bounds.upper.iter().map(|upper| ("<=", upper)))
                    .collect(),
            };
            for (side, (relation, bound)) in sides.into_iter().enumerate() {
                let name = if side == 0 {
                    text.row(row)
                } else {
                    text.extra(&format!("upper_{}", row + 1)).into()
                };
                write!(out, " {name}:")?;
                let mut sum = Sum { text, count: 0 };
                for (column, coefficient) in &terms[end - lengths[row] as usize..end] {
                    sum.term(out, coefficient, &text.column(*column))?;
                }
                if sum.count == 0 {
                    sum.term(out, &Number::ZERO, filler)?;
                }
                writeln!(out, " {relation} {}", text.number(bound))?;
                written += 1;
            }
        }
        first += ends.len();
    }
    Ok(written)
}

/// A linear expression being written.
struct Sum<'a> {
    text: &'a Spelling<'a>,
    count: usize,
}

impl Sum<'_> {
    fn term(&mut self, out: &mut dyn Write, coefficient: &Number, name: &str) -> io::Result<()> {
        if self.count > 0 && self.count.is_multiple_of(TERMS_PER_LINE) {
            out.write_all(b"\n  ")?;
        }
        self.count += 1;
        out.write_all(if coefficient.signum() < 0 { b" - " } else { b" + " })?;
        let magnitude = coefficient.abs();
        if magnitude != 1 {
            write!(out, "{} ", self.text.number(&magnitude))?;
        }
        out.write_all(name.as_bytes())
    }
}
