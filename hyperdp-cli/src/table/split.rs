//! Cuts text into rows and cells, and finds the delimiter.

use std::borrow::Cow;

use hyperdp_core::{Limits, Result, invalid};

use super::cell::{Content, content};
use super::comments::{self, Line};
use super::{Dialect, Mark, Remarks};

/// In the order in which they win a tie. A space stands for any run of blanks.
pub(super) const DELIMITERS: [char; 5] = ['\t', ';', '|', ',', ' '];

pub(super) struct Cell<'a> {
    pub(super) text: Cow<'a, str>,
    pub(super) is_quoted: bool,
}

pub(super) struct Row<'a> {
    pub(super) line: usize,
    pub(super) text: &'a str,
    pub(super) cells: Vec<Cell<'a>>,
}

/// The rows that hold anything, without columns that are empty throughout at either side; and
/// the delimiter.
pub(super) fn rows<'a>(
    text: &'a str,
    dialect: Dialect,
    remarks: &mut Remarks,
) -> Result<(Vec<Row<'a>>, char)> {
    let mut lines = lines(text, dialect)?;
    // Excel may name the delimiter on the first line.
    let first = lines.iter().position(|line| line.marks.first() != Some(&0)).unwrap_or(0);
    let declared = lines
        .get(first)
        .and_then(|first| first.text.trim_matches('"').strip_prefix("sep=")?.parse::<char>().ok());
    lines.drain(first..first + usize::from(declared.is_some()));
    let delimiter = (dialect.delimiter.or(declared))
        .unwrap_or_else(|| detect(&comments::sample(&lines, dialect), dialect.decimal));
    let mut rows = comments::rows(&lines, delimiter, dialect, remarks)?;

    let is_blank = |cell: &Cell<'_>| cell.text.is_empty();
    // A lone `""` is how pandas writes a missing value in a table of one column.
    let empty: Vec<Row<'_>> =
        rows.extract_if(.., |row| row.cells.len() > 1 && row.cells.iter().all(is_blank)).collect();
    if let Some(first) = empty.first() {
        remarks.skipped.push(format!(
            "skipped {} of empty cells, from line {}",
            count(empty.len(), "row"),
            first.line
        ));
    }
    let margin = |blanks: &dyn Fn(&Row<'_>) -> usize| {
        rows.iter().filter(|row| row.cells.len() > 1).map(blanks).min().unwrap_or(0)
    };
    let left = margin(&|row| row.cells.iter().take_while(|cell| is_blank(cell)).count());
    let right = margin(&|row| row.cells.iter().rev().take_while(|cell| is_blank(cell)).count());
    // In a single row, an empty cell is as likely to be a missing value.
    if left + right > 0 && rows.len() > 1 {
        let columns = count(left + right, "column");
        remarks.doubts.push(format!("skipped {columns} at the edge, empty in every row"));
        for row in rows.iter_mut().filter(|row| row.cells.len() > 1) {
            row.cells.truncate(row.cells.len() - right);
            row.cells.drain(..left);
        }
    }
    if dialect.allows_trailing {
        let length = |row: &Row<'_>| row.cells.iter().rposition(|cell| !is_blank(cell));
        let width = 1 + rows.iter().filter_map(length).max().unwrap_or(0);
        if let Some(row) = rows.iter().find(|row| row.cells.len() > width) {
            remarks.skipped.push(format!("skipped the delimiter at the end of line {}", row.line));
        }
        rows.iter_mut().for_each(|row| row.cells.truncate(width));
    }
    if delimiter == ',' && dialect.delimiter.or(declared).is_none() {
        doubt_commas(&rows, dialect, remarks)?;
    }
    Ok((rows, delimiter))
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The lines that are not blank. A quoted cell may span several.
fn lines(text: &str, dialect: Dialect) -> Result<Vec<Line<'_>>> {
    let (limits, mut lines, mut rest, mut number) = (Limits::current(), Vec::new(), text, 1);
    while !rest.is_empty() {
        limits.check_step(number)?;
        let (mut in_quotes, mut marks, mut end, mut before) = (false, Vec::new(), rest.len(), ' ');
        for (at, c) in rest.char_indices() {
            let starts_cell = DELIMITERS.contains(&before);
            match c {
                '\n' if !in_quotes => {
                    end = at;
                    break;
                }
                '"' if marks.is_empty() && (in_quotes || starts_cell || before == '"') => {
                    in_quotes = !in_quotes
                }
                '#' | '%' | '/'
                    if dialect.comments != Some(false)
                        && !in_quotes
                        && before.is_whitespace()
                        && comments::could_begin(rest, at) =>
                {
                    marks.push(at)
                }
                _ => {}
            }
            before = c;
        }
        if in_quotes {
            invalid!("line {number}: a quotation mark is never closed");
        }
        if !rest[..end].trim().is_empty() {
            lines.push(Line { number, text: &rest[..end], marks });
        }
        number += 1 + rest[..end].matches('\n').count();
        rest = rest.get(end + 1..).unwrap_or("");
    }
    Ok(lines)
}

pub(super) fn cells(line: &str, delimiter: char) -> Vec<Cell<'_>> {
    let is_delimiter = |c: char| c == delimiter || (delimiter == ' ' && c == '\t');
    let is_padding = |c: char| c.is_whitespace() && (delimiter == ' ' || c != delimiter);
    // MATLAB ends a row with a semicolon.
    let line = line.trim_matches(is_padding);
    let mut rest = line
        .strip_suffix(';')
        .filter(|_| delimiter != ';')
        .unwrap_or(line)
        .trim_end_matches(is_padding);
    let mut cells = Vec::new();
    loop {
        let mut in_quotes = false;
        let ends = |c: char| {
            in_quotes ^= c == '"' && rest.starts_with('"');
            !in_quotes && is_delimiter(c)
        };
        let (cell, after) =
            rest.split_once(ends).map_or((rest, None), |(cell, after)| (cell, Some(after)));
        let cell = cell.trim();
        let inner =
            ['"', '\''].into_iter().find_map(|quote| cell.strip_prefix(quote)?.strip_suffix(quote));
        let text = match inner {
            Some(inner) if inner.contains('"') => inner.replace("\"\"", "\"").into(),
            _ => inner.unwrap_or(cell).trim().into(),
        };
        cells.push(Cell { text, is_quoted: inner.is_some() });
        match after {
            Some(after) => rest = after.trim_start_matches(is_padding),
            None => return cells,
        }
    }
}

/// The delimiter that turns most of the last lines into numbers, with perhaps a label in front.
fn detect(lines: &[&str], decimal: Option<Mark>) -> char {
    let sample = &lines[lines.len().saturating_sub(50)..];
    let score = |delimiter: char| {
        let (mut clean, mut split, mut broken) = (0, 0, 0);
        for line in sample {
            let cells = cells(line, delimiter);
            // A bare comma cannot be both the decimal mark and the delimiter.
            if cells.len() > 1
                && (delimiter != ','
                    || decimal != Some(Mark::Comma)
                    || cells.iter().any(|cell| cell.is_quoted))
            {
                let mut contents = cells
                    .iter()
                    .map(|cell| content(&cell.text))
                    .filter(|&content| content != Content::Empty)
                    .peekable();
                contents.next_if_eq(&Content::Text);
                let contents: Vec<Content> = contents.collect();
                clean += usize::from(
                    !contents.is_empty()
                        && contents.iter().all(|&content| content == Content::Number),
                );
                split += usize::from(contents.contains(&Content::Number));
                broken += usize::from(contents.contains(&Content::Broken));
            }
        }
        (clean, split, broken)
    };
    DELIMITERS
        .into_iter()
        .rev()
        .map(|delimiter| (score(delimiter), delimiter))
        .max_by_key(|scored| scored.0)
        .filter(|best| best.0 > (0, 0, 0))
        .map_or(' ', |best| best.1)
}

/// Catches a comma that was taken for a delimiter but may be inside a number.
fn doubt_commas(rows: &[Row<'_>], dialect: Dialect, remarks: &mut Remarks) -> Result<()> {
    let is_digits =
        |cell: &Cell<'_>| !cell.is_quoted && cell.text.bytes().all(|byte| byte.is_ascii_digit());
    let data = || {
        rows.iter()
            .filter(|row| row.cells.iter().all(|cell| content(&cell.text) == Content::Number))
    };
    let is_pair = |row: &Row<'_>| {
        row.cells.len() == 2 && is_digits(&row.cells[1]) && !row.text.contains(['.', ' '])
    };
    let Some(first) = data().next().filter(|_| data().all(is_pair)) else { return Ok(()) };
    let advice = "give --delimiter comma for two columns, or for one column --decimal comma, or --delimiter space --decimal point if it groups thousands";
    let has_idle_zero = |row: &&Row<'_>| {
        (row.cells[1].text.len() > 1 && row.cells[1].text.starts_with('0'))
            || row.cells[0].text == "-0"
    };
    if let Some(row) = data().find(has_idle_zero) {
        invalid!("line {}: `{}` is ambiguous: {advice}", row.line, row.text);
    }
    if dialect.decimal.is_none()
        && data().all(|row| {
            row.cells[1].text.len() == 3 && row.cells[0].text.trim_start_matches('-').len() <= 3
        })
    {
        remarks.doubts.push(format!(
            "line {}: `{}` is ambiguous, and is read as two columns; {advice}",
            first.line, first.text
        ));
    }
    Ok(())
}
