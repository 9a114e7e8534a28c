//! Writes free MPS, in the subset that HiGHS, SCIP, GLPK and CBC agree on.

use std::io::{self, Write};

use crate::Bounds;
use crate::names::Spelling;
use hyperdp_base::Sense;

pub(crate) fn write(text: &Spelling<'_>, out: &mut dyn Write) -> io::Result<()> {
    let model = text.model;
    let (objective, sign) = (text.extra("objective"), model.sense().sign());
    text.write_changes('*', out)?;
    if model.sense() == Sense::Maximize {
        writeln!(out, "* The model maximises. This file minimises the negated objective.")?;
    }
    writeln!(out, "NAME hyperdp FREE\nROWS\n N {objective}")?;
    for row in 0..model.row_count() {
        let kind = match model.row(row) {
            bounds if bounds.fixed().is_some() => 'E',
            Bounds { lower: Some(_), .. } => 'G',
            Bounds { upper: Some(_), .. } => 'L',
            _ => 'N',
        };
        writeln!(out, " {kind} {}", text.row(row))?;
    }

    writeln!(out, "COLUMNS")?;
    let (mut entries, mut in_integers) = (Vec::new(), false);
    let mut mark_integers = |out: &mut dyn Write, integer: bool| {
        if std::mem::replace(&mut in_integers, integer) == integer {
            return Ok(());
        }
        writeln!(out, " MARKER 'MARKER' '{}'", if integer { "INTORG" } else { "INTEND" })
    };
    for index in 0..model.column_count() {
        let (column, name) = (model.column(index), text.column(index));
        mark_integers(out, column.integer)?;
        model.entries(index, &mut entries);
        if !column.cost.is_zero() || entries.is_empty() {
            writeln!(out, " {name} {objective} {}", text.number(&(column.cost * &sign)))?;
        }
        for (row, coefficient) in &entries {
            writeln!(out, " {name} {} {}", text.row(*row), text.number(coefficient))?;
        }
    }
    mark_integers(out, false)?;
    // Solvers disagree on the sign of an objective's right-hand side, so a fixed column carries it.
    let one = (!model.offset().is_zero() || model.column_count() == 0).then(|| text.extra("one"));
    if let Some(one) = &one {
        writeln!(out, " {one} {objective} {}", text.number(&(model.offset() * &sign)))?;
    }

    // Readers tell a set's name from a row's or a column's by looking it up.
    let (set, mut has_ranges) = (text.extra("set"), false);
    writeln!(out, "RHS")?;
    for row in 0..model.row_count() {
        let Bounds { lower, upper } = model.row(row);
        has_ranges |= lower.is_some() && upper.is_some() && lower != upper;
        if let Some(side) = lower.or(upper).filter(|side| !side.is_zero()) {
            writeln!(out, " {set} {} {}", text.row(row), text.number(&side))?;
        }
    }
    if has_ranges {
        writeln!(out, "RANGES")?;
        for row in 0..model.row_count() {
            if let Bounds { lower: Some(lower), upper: Some(upper) } = model.row(row)
                && lower != upper
            {
                if lower > upper {
                    let reason = format!(
                        "the bounds of row {} cross, which MPS cannot express",
                        text.row(row)
                    );
                    return Err(io::Error::other(hyperdp_base::Error::Invalid(reason)));
                }
                writeln!(out, " {set} {} {}", text.row(row), text.number(&(upper - lower)))?;
            }
        }
    }

    writeln!(out, "BOUNDS")?;
    for index in 0..model.column_count() {
        let column = model.column(index);
        // Without both bounds, solvers take an integer column for binary.
        if column.bounds == Bounds::NON_NEGATIVE && !column.integer {
            continue;
        }
        let name = text.column(index);
        if let Some(value) = column.bounds.fixed() {
            writeln!(out, " FX {set} {name} {}", text.number(value))?;
        } else if column.bounds == Bounds::FREE {
            writeln!(out, " FR {set} {name}")?;
        } else {
            for (bound, finite, infinite) in
                [(column.bounds.lower, "LO", "MI"), (column.bounds.upper, "UP", "PL")]
            {
                match bound {
                    Some(bound) => writeln!(out, " {finite} {set} {name} {}", text.number(&bound))?,
                    None => writeln!(out, " {infinite} {set} {name}")?,
                }
            }
        }
    }
    if let Some(one) = one {
        writeln!(out, " FX {set} {one} 1")?;
    }
    writeln!(out, "ENDATA")
}
