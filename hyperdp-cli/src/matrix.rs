//! Matrices that state their own size: CMR's dense and sparse formats, and Matrix Market.

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{Error, Limits, Number, Result, excerpt, invalid};

use crate::table::{self, Mark};

/// How a file of bare numbers is laid out.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    /// Every line is a row.
    Table,
    /// The counts of rows and columns, and then every entry, row by row.
    Dense,
    /// The counts of rows, columns and entries, and then each entry's row, column and value.
    Sparse,
}

impl Layout {
    pub(crate) fn named(name: &str) -> Option<Self> {
        [Self::Table, Self::Dense, Self::Sparse].into_iter().find(|layout| layout.name() == name)
    }

    fn name(self) -> &'static str {
        ["table", "dense", "sparse"][self as usize]
    }
}

/// A matrix whose rows and columns are named by their positions, from 1.
pub(crate) fn system(
    (rows, cols): (usize, usize),
    entries: impl IntoIterator<Item = (usize, usize, Number)>,
) -> Result<LinearSystem> {
    let (limits, mut system) = (Limits::current(), LinearSystem::default());
    limits.require("the matrix", 300 * (rows as u128 + cols as u128))?;
    for col in 1..=cols {
        limits.check_step(col)?;
        system.add_column(col.to_string(), Column::default());
    }
    for row in 1..=rows {
        limits.check_step(row)?;
        system.add_row(row.to_string(), Bounds::FREE, []);
    }
    for (step, (row, col, value)) in entries.into_iter().enumerate() {
        limits.check_step(step)?;
        system.add_term(row, col, value);
    }
    Ok(system)
}

/// The matrix, or `None` if the text is a table. Unless the layout is `given`, the text decides, and
/// the file's `extension` only where it cannot. A reading that is in some doubt adds to `doubts`.
pub(crate) fn read(
    text: &str,
    given: Option<Layout>,
    extension: &str,
    doubts: &mut Vec<String>,
) -> Result<Option<LinearSystem>> {
    Limits::current().require("reading the matrix", 12 * text.len() as u128)?;
    let form = match (given, banner(text)?) {
        (Some(Layout::Table), _) => None,
        (Some(given), Some(_)) => {
            invalid!("this is a Matrix Market file, and not CMR's {} format", given.name())
        }
        (None, Some(form)) => Some(form),
        (Some(given), None) => Some(Form::cmr(given)),
        (None, None) => {
            if extension == "mtx" {
                doubts.push(
                    "there is no `%%MatrixMarket` line, so this is not read as Matrix Market"
                        .into(),
                );
            }
            let likely = if matches!(extension, "csv" | "tsv") { "table" } else { extension };
            detect(text, Layout::named(likely), doubts)?.map(Form::cmr)
        }
    };
    let Some(form) = form else { return Ok(None) };
    let (shape, entries) = form.parse(text)?;
    system(shape, entries.into_iter().map(|entry| (entry.row, entry.col, entry.value))).map(Some)
}

/// The lines that hold more than a comment, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let lines = (1..).zip(text.lines()).map(|(number, line)| {
        let comment = line.match_indices(['%', '#', '/']).find(|&(at, marker)| {
            !line[..at].ends_with(|c: char| !c.is_whitespace())
                && (marker != "/" || line[at..].starts_with("//"))
        });
        (number, line[..comment.map_or(line.len(), |(at, _)| at)].trim())
    });
    lines.filter(|(_, line)| !line.is_empty())
}

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Integer,
    Real,
    /// Every listed entry is 1, and has no value.
    Pattern,
}

#[derive(Clone, Copy)]
struct Form {
    is_sparse: bool,
    field: Field,
    /// Only the lower triangle is listed, and the upper is this multiple of it.
    mirror: Option<i8>,
    /// Matrix Market goes column by column, with an entry on each line.
    is_market: bool,
}

struct Entry {
    col: usize,
    row: usize,
    line: usize,
    value: Number,
}

/// What a Matrix Market file says of itself, among the comments at its top.
fn banner(text: &str) -> Result<Option<Form>> {
    let top = (1..).zip(text.lines()).take_while(|(_, line)| lines(line).next().is_none());
    for (number, line) in top {
        let line = line.trim_start().trim_start_matches('%').to_lowercase();
        let Some(rest) = line.strip_prefix("matrixmarket") else { continue };
        let [object, format, field, symmetry] = Vec::from_iter(rest.split_whitespace())[..] else {
            invalid!(
                "line {number}: the banner must be like `%%MatrixMarket matrix coordinate integer general`"
            )
        };
        let choice = |word: &str, known: &[&str]| match known.iter().position(|own| *own == word) {
            Some(at) => Ok(at),
            None => invalid!(
                "line {number}: `{}` is not understood here, only {}",
                excerpt(word),
                known.join(", ")
            ),
        };
        choice(object, &["matrix"])?;
        let is_sparse = choice(format, &["array", "coordinate"])? == 1;
        let field = [Field::Integer, Field::Integer, Field::Real, Field::Pattern]
            [choice(field, &["integer", "unsigned-integer", "real", "pattern"])?];
        let mirror = [None, Some(1), Some(-1)]
            [choice(symmetry, &["general", "symmetric", "skew-symmetric"])?];
        if field == Field::Pattern && (!is_sparse || mirror == Some(-1)) {
            invalid!("line {number}: a pattern can be neither an array nor skew-symmetric");
        }
        return Ok(Some(Form { is_sparse, field, mirror, is_market: true }));
    }
    Ok(None)
}

impl Form {
    fn cmr(layout: Layout) -> Self {
        Self {
            is_sparse: layout == Layout::Sparse,
            field: Field::Real,
            mirror: None,
            is_market: false,
        }
    }

    /// The shape, and the nonzeros in the order of their columns and rows.
    fn parse(self, text: &str) -> Result<((usize, usize), Vec<Entry>)> {
        let each = 2 * usize::from(self.is_sparse) + usize::from(self.field != Field::Pattern);
        let sizes = 2 + usize::from(self.is_sparse);
        for (at, (number, line)) in lines(text).enumerate().take_while(|_| self.is_market) {
            let (found, wanted) =
                (line.split_whitespace().count(), if at == 0 { sizes } else { each });
            if found != wanted {
                invalid!("line {number}: expected {wanted} numbers, but found {found}");
            }
        }
        let words = lines(text)
            .flat_map(|(number, line)| line.split_whitespace().map(move |word| (number, word)));
        let mut words = Words { rest: words.peekable(), line: 1 };
        let rows = words.count("the number of rows")?;
        let cols = words.count("the number of columns")?;
        let top = words.line;
        if self.mirror.is_some() && rows != cols {
            invalid!("line {top}: a symmetric or skew-symmetric matrix cannot be {rows} x {cols}");
        }
        let (m, n) = (rows as u128, cols as u128);
        let stated = match self.mirror {
            _ if self.is_sparse => words.count("the number of entries")? as u128,
            None => m * n,
            Some(sign) => m * (m + 1) / 2 - if sign < 0 { m } else { 0 },
        };
        let first_row = |col: usize| self.mirror.map_or(0, |sign| col + usize::from(sign < 0));
        let (limits, mut entries) = (Limits::current(), Vec::new());
        let (mut found, mut next) = (0, (first_row(0), 0));
        while let Some(&(line, _)) = words.rest.peek() {
            limits.check_step(found)?;
            if found as u128 == stated {
                invalid!(
                    "line {line}: there are more entries than the {stated} that line {top} promises"
                );
            }
            found += 1;
            let (row, col) = if self.is_sparse {
                (words.index("row", rows)?, words.index("column", cols)?)
            } else {
                next
            };
            next = match self.is_market {
                true if row + 1 < rows => (row + 1, col),
                true => (first_row(col + 1), col + 1),
                false if col + 1 < cols => (row, col + 1),
                false => (row + 1, 0),
            };
            let value = words.value(self.field)?;
            if row < first_row(col) && (row < col || !value.is_zero()) {
                invalid!(
                    "line {line}: row {}, column {} is outside the lower triangle that this symmetry lists",
                    row + 1,
                    col + 1
                );
            }
            if let Some(sign) = self.mirror.filter(|_| row != col) {
                entries.push(Entry {
                    col: row,
                    row: col,
                    line,
                    value: &value * Number::from(sign),
                });
            }
            if self.is_sparse || !value.is_zero() {
                entries.push(Entry { col, row, line, value });
            }
        }
        if (found as u128) < stated {
            invalid!("line {top} promises {stated} entries, but the file ends after {found}");
        }
        entries.sort_unstable_by_key(|entry| (entry.col, entry.row, entry.line));
        let mut repeats = entries.chunk_by(|a, b| (a.row, a.col) == (b.row, b.col));
        if let Some([first, again, ..]) = repeats.find(|same| same.len() > 1) {
            let (row, col) = (again.row + 1, again.col + 1);
            invalid!(
                "line {}: row {row}, column {col} has an entry already, on line {}",
                again.line,
                first.line
            );
        }
        Ok(((rows, cols), entries))
    }
}

struct Words<I: Iterator> {
    rest: std::iter::Peekable<I>,
    /// That of the last word.
    line: usize,
}

impl<'a, I: Iterator<Item = (usize, &'a str)>> Words<I> {
    fn next(&mut self, what: &str) -> Result<&'a str> {
        let Some((line, word)) = self.rest.next() else {
            invalid!("line {}: the file ends before {what}", self.line)
        };
        self.line = line;
        Ok(word)
    }

    fn count(&mut self, what: &str) -> Result<usize> {
        let word = self.next(what)?;
        match count(word) {
            Some(count) => Ok(count),
            None => invalid!("line {}: expected {what}, but found `{}`", self.line, excerpt(word)),
        }
    }

    /// A position that the file counts from 1, counted from 0.
    fn index(&mut self, what: &str, count: usize) -> Result<usize> {
        match self.count("an entry's row and column")? {
            index if (1..=count).contains(&index) => Ok(index - 1),
            index => invalid!("line {}: {what} {index} is not between 1 and {count}", self.line),
        }
    }

    fn value(&mut self, field: Field) -> Result<Number> {
        if field == Field::Pattern {
            return Ok(Number::ONE);
        }
        let word = self.next("an entry's value")?;
        match number(word) {
            Ok(value) if field == Field::Integer && !value.is_integer() => {
                invalid!(
                    "line {}: `{}` is no integer, as the banner promises",
                    self.line,
                    excerpt(word)
                )
            }
            value => value.map_err(|error| error.at(format!("line {}", self.line))),
        }
    }
}

fn number(word: &str) -> Result<Number> {
    table::parse_cell(word, Mark::Point)
}

/// It may be written as a float, as NumPy and MATLAB write everything.
fn count(word: &str) -> Option<usize> {
    word.parse::<Number>().ok()?.to_i64()?.try_into().ok()
}

/// Which of CMR's formats the text is in, or `None` for a table. It asks if it cannot tell.
fn detect(text: &str, likely: Option<Layout>, doubts: &mut Vec<String>) -> Result<Option<Layout>> {
    let mut words = lines(text).flat_map(|(_, line)| line.split_whitespace());
    let (Some((top, first)), Some(rows @ 1..), Some(cols @ 1..)) =
        (lines(text).next(), words.next().and_then(count), words.next().and_then(count))
    else {
        return refuse_titled(text, likely).map(|()| None);
    };
    let body = || lines(text).skip(1).map(|(_, line)| line);
    let is_labelled = |line: &str| line.starts_with(|c: char| c.is_alphabetic() || c == '"');
    let has_body = body().next().is_some();
    if has_body && body().all(is_labelled) {
        return Ok(None);
    }
    let length = |line: &str| line.split_whitespace().count();
    let width = length(first);
    let could_be_table = body().all(|line| length(line) == width);
    // Only a table that starts with ones could be totally unimodular, so others are seldom asked about.
    let starts_as_table = could_be_table && rows == 1 && cols == 1;

    let (mut valid, mut fault) = (Vec::new(), None);
    let suggested =
        [(2, Layout::Dense), (3, Layout::Sparse)].into_iter().find(|own| own.0 == width);
    let suggested = suggested.map(|own| own.1);
    for layout in [Layout::Dense, Layout::Sparse] {
        match Form::cmr(layout).parse(text) {
            Ok(_) => valid.push(layout),
            Err(Error::Invalid(cause)) if Some(layout) == suggested => {
                fault = Some((layout, cause))
            }
            Err(Error::Invalid(_)) => {}
            Err(limit) => return Err(limit),
        }
    }
    // The line breaks speak for a reading that they follow.
    let follows = |layout: &Layout| {
        let length_of_row = if *layout == Layout::Dense { cols } else { 3 };
        Some(*layout) == suggested && body().all(|line| length(line) == length_of_row)
    };
    let neat = valid.iter().copied().find(follows);
    if starts_as_table && (neat.is_none() || !has_body) {
        return Ok(None);
    }
    let sizes = format!("line {top}: `{}`", excerpt(first));
    let flag = |layout: Layout| format!("--matrix-format {}", layout.name());
    let as_table = flag(Layout::Table);
    let choices = || {
        let flags = valid.iter().copied().chain([Layout::Table]).map(flag);
        Vec::from_iter(flags).join(" or ")
    };
    // CMR itself leaves a blank line below the size of a sparse matrix, and a table would not.
    let is_set_apart = text.lines().nth(top).is_some_and(|line| line.trim().is_empty());
    let mut as_a_row = |other: Option<Layout>| {
        doubts.extend(other.map(|other| {
            format!("{sizes} is read as a row; give {} if it is the matrix's size, or {as_table} to confirm", flag(other))
        }));
        Ok(None)
    };
    let layout = match (neat, &valid[..], fault) {
        (Some(layout), ..) if likely == Some(layout) => return Ok(Some(layout)),
        _ if likely == Some(Layout::Table) && could_be_table => {
            return as_a_row(neat.or(suggested.filter(|&own| is_damaged(text, own, rows, cols))));
        }
        (Some(layout), ..) if has_body && !starts_as_table => layout,
        (None, &[layout], None) if !could_be_table || !has_body && width > 3 => layout,
        (None, _, Some((layout, cause)))
            if !could_be_table
                || is_set_apart
                || likely == Some(layout)
                || is_damaged(text, layout, rows, cols) =>
        {
            invalid!(
                "{sizes} looks like the size of a matrix in CMR's {} format, but: {cause}; if it is not, give {}",
                layout.name(),
                choices()
            )
        }
        (_, [], _) => return as_a_row(suggested),
        _ => invalid!("{sizes} leaves the format in doubt: give {}", choices()),
    };
    if could_be_table && !is_set_apart {
        doubts.push(format!(
            "line {top} is read as the matrix's size; give {as_table} if it is a row, or {} to confirm",
            flag(layout)
        ));
    }
    Ok(Some(layout))
}

/// A table may have a title, so one above a matrix's size would turn that size into a row.
fn refuse_titled(text: &str, likely: Option<Layout>) -> Result<()> {
    let is_title =
        |line: &&str| !line.trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '-');
    let titles = text.split_inclusive('\n').take_while(is_title);
    let (top, rest) = (titles.clone().count() + 1, &text[titles.map(str::len).sum()..]);
    for layout in
        [Layout::Dense, Layout::Sparse].into_iter().filter(|_| likely != Some(Layout::Table))
    {
        match Form::cmr(layout).parse(rest) {
            Ok(((rows, cols), entries)) if rows.max(cols) > 1 && !entries.is_empty() => invalid!(
                "line {top} looks like the size of a matrix in CMR's {} format: put `%` before the lines above it, \
                 or give --matrix-format table if it is a row",
                layout.name()
            ),
            Ok(_) | Err(Error::Invalid(_)) => {}
            Err(limit) => return Err(limit),
        }
    }
    Ok(())
}

/// Whether a table's lines, below the first, are much like the entries of a matrix of this size.
fn is_damaged(text: &str, layout: Layout, rows: usize, cols: usize) -> bool {
    let mut lines = lines(text).map(|(_, line)| Vec::from_iter(line.split_whitespace()));
    let stated = lines.next().and_then(|first| count(first.get(2)?));
    let is_unit = |word: &str| number(word).is_ok_and(|value| value.is_zero() || value.abs() == 1);
    if layout == Layout::Dense {
        return (cols == 2 || lines.clone().count() == rows) && lines.flatten().all(is_unit);
    }
    let is_at = |words: &[&str], least: usize, most: [usize; 2]| {
        (0..2).all(|at| count(words[at]).is_some_and(|index| (least..=most[at]).contains(&index)))
    };
    let anywhere = [usize::MAX; 2];
    stated.is_some()
        && (lines.clone().all(|words| is_at(&words, 1, [rows, cols]))
            || lines.clone().all(|words| is_at(&words, 1, anywhere) && is_unit(words[2]))
            || (stated == Some(lines.clone().count())
                && lines.all(|words| is_at(&words, 0, anywhere))))
}
