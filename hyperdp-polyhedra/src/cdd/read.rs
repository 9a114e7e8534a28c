//! Reads the `.ine` and `.ext` files of cddlib and lrs, which are streams of words.

use std::collections::BTreeSet;

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{Limits, Number, Result, Variables, excerpt, invalid};

use super::names;
use super::options::Options;
use super::words::{Word, Words};
use crate::{Description, Generators, Region};

struct Reader {
    options: Options,
    width: usize,
    rows: Rows,
}

pub(crate) fn parse(
    text: &str,
    is_generators: bool,
    variables: Option<&Variables>,
) -> Result<Description> {
    let (mut words, mut options) = (Words::new(text), Options::new(is_generators));
    let read = |words: &mut Words<'_>, options: &mut Options| {
        options.read_before(words)?;
        let matrix = matrix(words)?;
        options.read_after(words).map(|()| matrix)
    };
    let (width, rows) =
        read(&mut words, &mut options).map_err(|error| error.at(format!("line {}", words.line)))?;
    let projection = options.projection.take();
    let reader = Reader { options, width, rows };
    let Some((keeps, listed, line)) = projection else { return reader.finish(text, variables) };
    projected(&reader.finish(text, None)?, keeps, &listed, variables)
        .map_err(|error| error.at(format!("line {line}")))
}

/// Each row with its line.
type Rows = Vec<(usize, Vec<Number>)>;

/// The width and the rows, up to `end`.
fn matrix(words: &mut Words<'_>) -> Result<(usize, Rows)> {
    let shape = words.clone().shape();
    let given = Vec::from_iter(words.by_ref().take(3).map(|word| word.text));
    let Some((claimed, width)) = shape else {
        invalid!(
            "expected `ROWS COLUMNS integer|rational|real`, found `{}`",
            excerpt(&given.join(" "))
        );
    };
    let (limits, mut rows) = (Limits::current(), Rows::new());
    // The first line that holds the end of one row and only a part of the next. If the numbers do
    // not add up, that is where one is missing or spare.
    let (mut misfit, mut in_line, mut before) = (None, 0usize, 0);
    loop {
        let Some(Word { text, line, starts_line, .. }) = words.next() else {
            invalid!("the file ends without `end`")
        };
        let is_end = text.eq_ignore_ascii_case("end");
        if starts_line || is_end {
            let open = (before + in_line) % width;
            if before + in_line > width && (before > 0 || open > 0) {
                let first = &rows[rows.len() - (before + in_line).div_ceil(width)];
                let (last, count) =
                    (rows[rows.len() - 1].0, if before > 0 { before } else { in_line });
                misfit.get_or_insert((last, first.0, count));
            }
            (before, in_line) = (open, 0);
        }
        if is_end {
            break;
        }
        if rows.last().is_none_or(|(_, row)| row.len() == width) {
            limits.check_step(rows.len())?;
            rows.push((line, Vec::new()));
        }
        rows.last_mut().expect("a row is open").1.push(text.parse()?);
        in_line += 1;
    }
    let claimed = claimed.unwrap_or(rows.len());
    let short = rows.last().filter(|_| before > 0).map(|row| (words.line, row.0, before));
    match misfit.or(short) {
        Some((line, ..)) if short.is_none() && claimed == rows.len() => {
            tracing::warn!("line {line}: the lines do not follow the rows, but the numbers add up");
        }
        Some((line, start, count)) => {
            words.line = line;
            invalid!("the row on line {start} has {count} numbers, but the header says {width}");
        }
        None if claimed != rows.len() => {
            invalid!("there are {} rows, but the header says {claimed}", rows.len())
        }
        None => {}
    }
    Ok((width, rows))
}

fn projected(
    whole: &Description,
    keeps: bool,
    listed: &BTreeSet<usize>,
    variables: Option<&Variables>,
) -> Result<Description> {
    let count = whole.names().len();
    if let Some(stray) = listed.iter().find(|number| !(1..=count).contains(number)) {
        invalid!("there is no variable {stray}: they are 1 to {count}");
    }
    let kept = Vec::from_iter((0..count).filter(|at| listed.contains(&(at + 1)) == keeps));
    let mut shadow = Region::of(whole).keep(&kept).hull()?;
    if variables.is_some() {
        shadow.generators.names = names::read("", kept.len(), variables)?;
    }
    Ok(Description::System(shadow.to_system()))
}

impl Reader {
    fn finish(self, text: &str, variables: Option<&Variables>) -> Result<Description> {
        let ((linearity, line), dimension) = (&self.options.linearity, self.width - 1);
        if let Some(row) = linearity.iter().find(|row| !(1..=self.rows.len()).contains(row)) {
            invalid!(
                "line {line}: `linearity` names row {row}, but the rows are 1 to {}",
                self.rows.len()
            );
        }
        let names = names::read(text, dimension, variables)?;
        let rows =
            (1..).zip(self.rows).map(|(index, (line, mut row))| (index, line, row.remove(0), row));
        if self.options.is_generators {
            let mut generators = Generators::new(names);
            for (index, line, lead, row) in rows {
                match (lead.signum(), linearity.contains(&index)) {
                    (0, true) => generators.lines.push(row),
                    (0, false) => generators.rays.push(row),
                    (1, false) => {
                        generators.points.push(row.iter().map(|entry| entry / &lead).collect())
                    }
                    (1, true) => invalid!(
                        "line {line}: `linearity` names a point, but only a ray can be a line"
                    ),
                    _ => invalid!(
                        "line {line}: a row starts with 1 for a point or 0 for a ray, not {lead}"
                    ),
                }
            }
            // cddlib leaves out a cone's origin.
            if generators.points.is_empty() && generators.rays.len() + generators.lines.len() > 0 {
                generators.points.push(vec![Number::ZERO; dimension]);
            }
            return Ok(Description::Generators(generators));
        }
        let mut system = LinearSystem::default();
        let bounds = if self.options.non_negative { Bounds::NON_NEGATIVE } else { Bounds::FREE };
        names
            .into_iter()
            .for_each(|name| _ = system.add_column(name, Column::new(bounds.clone(), 0, false)));
        for (index, _, constant, row) in rows {
            let bounds = if linearity.contains(&index) {
                Bounds::equal_to(-constant)
            } else {
                Bounds::at_least(-constant)
            };
            system.add_row(format!("row{index}"), bounds, row.into_iter().enumerate());
        }
        Ok(Description::System(system))
    }
}
