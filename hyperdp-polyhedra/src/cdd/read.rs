//! Reads the `.ine` and `.ext` files of cddlib and lrs.

use std::collections::BTreeSet;

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{Limits, Number, Result, Variables, excerpt, invalid};

use crate::{Description, Generators, Region};

#[derive(Default)]
struct Reader {
    is_generators: bool,
    non_negative: bool,
    /// Rows, from 1, and the line that listed them.
    linearity: (BTreeSet<usize>, usize),
    /// The variables that `project` keeps, or that `eliminate` does not, from 1, and the line.
    projection: Option<(bool, BTreeSet<usize>, usize)>,
    place: Place,
    /// lrs writes stars for the number of rows.
    claimed_rows: Option<usize>,
    width: usize,
    /// Each row with its line.
    rows: Vec<(usize, Vec<Number>)>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Place {
    #[default]
    Before,
    Shape,
    Matrix,
    After,
}

pub(crate) fn parse(
    text: &str,
    is_generators: bool,
    variables: Option<&Variables>,
) -> Result<Description> {
    let (limits, mut reader, mut last) =
        (Limits::current(), Reader { is_generators, ..Reader::default() }, 1);
    for (number, line) in (1..).zip(text.lines()) {
        limits.check_step(number)?;
        last = number;
        reader.line(number, line).map_err(|error| error.at(format!("line {number}")))?;
    }
    match reader.place {
        Place::Before => invalid!("line {last}: the file ends without `begin`"),
        Place::Shape | Place::Matrix => invalid!("line {last}: the file ends without `end`"),
        Place::After => match reader.projection.take() {
            None => reader.finish(variables),
            Some((keeps, listed, line)) => {
                let whole = reader.finish(None)?;
                projected(&whole, keeps, &listed, variables)
                    .map_err(|error| error.at(format!("line {line}")))
            }
        },
    }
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
        shadow.generators.names = names(kept.len(), variables)?;
    }
    Ok(Description::System(shadow.to_system()))
}

fn names(dimension: usize, variables: Option<&Variables>) -> Result<Vec<String>> {
    Limits::current().require("the file's variables", 200 * dimension as u128)?;
    Ok(match variables {
        Some(variables) if variables.len() != dimension => {
            invalid!("the file has {dimension} variables, but the model has {}", variables.len())
        }
        Some(variables) => variables.names().map(String::from).collect(),
        None => (1..=dimension).map(|index| format!("x{index}")).collect(),
    })
}

impl Reader {
    fn line(&mut self, number: usize, line: &str) -> Result<()> {
        let mut words: Vec<&str> = line.split_whitespace().collect();
        let Some(first) = words.first().map(|word| word.to_ascii_lowercase()) else {
            return Ok(());
        };
        let is_stars = self.place == Place::Shape
            && words.len() == 3
            && first.bytes().all(|byte| byte == b'*')
            && words[1].parse::<usize>().is_ok();
        match (self.place, first.as_str()) {
            _ if first.starts_with(['*', '#', '%']) && !is_stars => {}
            (Place::Before, "h-representation" | "v-representation") => {
                self.is_generators = first.starts_with('v')
            }
            (Place::Before | Place::After, "nonnegative") if words.len() == 1 => {
                self.non_negative = true
            }
            (Place::Before | Place::After, "linearity" | "equality" | "partial_enum")
            | (Place::After, "project" | "eliminate") => {
                let numbers: Option<Vec<usize>> =
                    words[1..].iter().map(|word| word.parse().ok()).collect();
                match numbers.as_deref() {
                    Some([count, rows @ ..]) if *count == rows.len() => match first.as_str() {
                        "project" | "eliminate" => {
                            self.projection =
                                Some((first == "project", rows.iter().copied().collect(), number));
                            return Ok(());
                        }
                        _ => self.linearity.0.extend(rows),
                    },
                    // Comments need no star, so this may be the start of a sentence.
                    None if words[1].parse::<usize>().is_err() => return Ok(()),
                    _ => invalid!("`{first}` takes a count and then that many numbers"),
                }
                self.linearity.1 = number;
            }
            (Place::Before, "begin") if words.len() == 1 => self.place = Place::Shape,
            (Place::Before, "begin") if words.len() == 4 && words[2].parse::<usize>().is_ok() => {
                self.shape(&words[1..])?
            }
            (Place::After, "begin") if words.len() == 1 => {
                tracing::warn!("line {number}: only the file's first matrix is read")
            }
            (Place::Before | Place::After, _) => {}
            (Place::Shape, _) => self.shape(&words)?,
            (Place::Matrix, "end") => self.end()?,
            (Place::Matrix, _) => {
                words.truncate(
                    words.iter().take_while(|word| !word.starts_with(['*', '#'])).count(),
                );
                self.numbers(number, &words)?;
            }
        }
        Ok(())
    }

    fn shape(&mut self, words: &[&str]) -> Result<()> {
        let is_type = |word: &str| {
            ["integer", "rational", "real"].iter().any(|known| known.eq_ignore_ascii_case(word))
        };
        let (rows, width) =
            (words[0].parse().ok(), words.get(1).and_then(|width| width.parse().ok()));
        let (Some(width @ 1..), true) = (
            width,
            words.len() == 3 && is_type(words[2]) && (rows.is_some() || words[0].starts_with('*')),
        ) else {
            invalid!(
                "expected `ROWS COLUMNS integer|rational|real`, found `{}`",
                excerpt(&words.join(" "))
            );
        };
        (self.claimed_rows, self.width, self.place) = (rows, width, Place::Matrix);
        Ok(())
    }

    /// A row may go on over several lines, but a line never holds parts of two.
    fn numbers(&mut self, line: usize, words: &[&str]) -> Result<()> {
        if self.rows.last().is_none_or(|(_, row)| row.len() == self.width) {
            self.rows.push((line, Vec::new()));
        }
        let (start, row) = self.rows.last_mut().expect("a row is open");
        if row.len() + words.len() > self.width
            && !(row.is_empty()
                && words.len().is_multiple_of(self.width)
                && self.claimed_rows.is_some())
        {
            let count = if row.is_empty() { words.len() } else { row.len() };
            invalid!(
                "the row on line {start} has {count} numbers, but the header says {}",
                self.width
            );
        }
        let numbers: Vec<Number> = words.iter().map(|word| word.parse()).collect::<Result<_>>()?;
        let mut whole_rows = numbers.chunks(self.width);
        row.extend_from_slice(whole_rows.next().unwrap_or_default());
        self.rows.extend(whole_rows.map(|row| (line, row.to_vec())));
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        if let Some((start, row)) = self.rows.last().filter(|(_, row)| row.len() < self.width) {
            invalid!(
                "the row on line {start} has {} numbers, but the header says {}",
                row.len(),
                self.width
            );
        }
        if let Some(claimed) = self.claimed_rows.filter(|&claimed| claimed != self.rows.len()) {
            invalid!("there are {} rows, but the header says {claimed}", self.rows.len());
        }
        self.place = Place::After;
        Ok(())
    }

    fn finish(self, variables: Option<&Variables>) -> Result<Description> {
        let ((linearity, line), dimension) = (&self.linearity, self.width - 1);
        if let Some(row) = linearity.iter().find(|row| !(1..=self.rows.len()).contains(row)) {
            invalid!(
                "line {line}: `linearity` names row {row}, but the rows are 1 to {}",
                self.rows.len()
            );
        }
        let names = names(dimension, variables)?;
        let rows =
            (1..).zip(self.rows).map(|(index, (line, mut row))| (index, line, row.remove(0), row));
        if self.is_generators {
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
        let bounds = if self.non_negative { Bounds::NON_NEGATIVE } else { Bounds::FREE };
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
