//! Writes the `.ine` and `.ext` files of cddlib and lrs.

use std::io::{self, Write};

use hyperdp_core::Number;

use crate::cone::Sides;
use crate::polyhedron::with_lead;
use crate::{Generators, Inequality, Polyhedron};

pub(crate) fn write_ine(polyhedron: &Polyhedron, out: &mut dyn Write) -> io::Result<()> {
    let rows = |list: &[Inequality]| list.iter().map(Inequality::to_row).collect::<Vec<_>>();
    let (equations, mut rest) = (rows(&polyhedron.equations), rows(&polyhedron.inequalities()));
    let names = &polyhedron.generators.names;
    // Neither cddlib nor lrs reads a matrix without rows, so the whole space is `1 >= 0`.
    if equations.is_empty() && rest.is_empty() {
        rest.push(with_lead(Number::ONE, vec![Number::ZERO; names.len()]));
    }
    write(out, 'H', names, &(equations, rest))
}

pub(crate) fn write_ext(generators: &Generators, out: &mut dyn Write) -> io::Result<()> {
    write(out, 'V', &generators.names, &(generators.line_rows(), generators.rows().collect()))
}

fn write(
    out: &mut dyn Write,
    kind: char,
    names: &[String],
    (linear, rest): &Sides,
) -> io::Result<()> {
    super::names::write(names, out)?;
    writeln!(out, "{kind}-representation")?;
    if !linear.is_empty() {
        writeln!(
            out,
            "linearity {}{}",
            linear.len(),
            (1..=linear.len()).map(|row| format!(" {row}")).collect::<String>()
        )?;
    }
    let number_type =
        if rest.iter().flatten().all(Number::is_integer) { "integer" } else { "rational" };
    writeln!(out, "begin\n {} {} {number_type}", linear.len() + rest.len(), names.len() + 1)?;
    for row in linear.iter().chain(rest) {
        row.iter().try_for_each(|entry| write!(out, " {entry:#}"))?;
        writeln!(out)?;
    }
    writeln!(out, "end")
}
