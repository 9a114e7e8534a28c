//! Tells comments from labels such as `% waste` and `screw #10`.

use hyperdp_core::{Limits, Result, excerpt};

use super::cell::{Content, content, is_not_finite};
use super::split::{Cell, DELIMITERS, Row, cells};
use super::{Dialect, Remarks};

pub(super) const MARKERS: [&str; 3] = ["#", "%", "//"];

pub(super) struct Line<'a> {
    pub(super) number: usize,
    pub(super) text: &'a str,
    /// Where a comment could begin.
    pub(super) marks: Vec<usize>,
}

impl<'a> Line<'a> {
    /// The text before the first mark that is at `from` or later.
    fn cut(&self, from: usize) -> &'a str {
        self.marks.iter().find(|&&mark| mark >= from).map_or(self.text, |&mark| &self.text[..mark])
    }

    /// The text, if there is a mark in the first cell and it belongs to a label.
    fn as_labelled(&self, delimiter: char) -> Option<&'a str> {
        let (first, label) = (*self.marks.first()?, self.text.trim_start());
        let length = label.find(|c| c == delimiter || (delimiter == ' ' && c == '\t'))?;
        let end = self.text.len() - label.len() + length;
        (first < end).then(|| self.cut(end))
    }
}

/// Whether a comment could begin at `at`, which follows a blank or starts the line.
pub(super) fn could_begin(text: &str, at: usize) -> bool {
    let (before, rest) = text.split_at(at);
    if let Some(words) = rest.strip_prefix('%') {
        // After a number, `%` is more likely a percentage than a comment.
        return before.trim_end().is_empty()
            || words.trim_start_matches(' ').starts_with(char::is_alphabetic);
    }
    let cell = || rest.split(|c| c == '\n' || DELIMITERS.contains(&c)).next().unwrap_or("");
    rest.starts_with("//") || (rest.starts_with('#') && !is_not_finite(cell()))
}

/// The lines that show the delimiter: without comments, unless the numbers would go with those.
pub(super) fn sample<'a>(lines: &[Line<'a>], dialect: Dialect) -> Vec<&'a str> {
    let plain = |line: &Line<'a>| {
        let cut = line.cut(0);
        // Cut short, the label `size 10 #2` would pass for a row with blanks between its cells.
        let whole = |own| {
            let text = line.as_labelled(own)?;
            let (cells, mut words) = (cells(text, own), cut.split_whitespace());
            let is_label = content(words.next()?) == Content::Text
                || (words.next().is_none() && cells.len() > 2);
            (is_label && has_values(&cells)).then_some(text)
        };
        DELIMITERS.into_iter().find_map(whole).unwrap_or(cut)
    };
    let plain = lines.iter().map(plain).filter(|text| !text.trim().is_empty());
    let mut words = plain.clone().flat_map(|text| text.split(DELIMITERS));
    match words.rfind(|word| !word.is_empty()).map(|word| content(word.trim_matches('"'))) {
        Some(Content::Text) | None if dialect.comments.is_none() => {
            lines.iter().map(|line| line.text).collect()
        }
        _ => plain.collect(),
    }
}

/// The lines without their comments, as rows.
///
/// A line that would be a comment is a row if it has just the shape of the labelled rows around it.
pub(super) fn rows<'a>(
    lines: &[Line<'a>],
    delimiter: char,
    dialect: Dialect,
    remarks: &mut Remarks,
) -> Result<Vec<Row<'a>>> {
    let shape = Shape::of(lines, delimiter, dialect);
    let (limits, mut rows) = (Limits::current(), Vec::new());
    for (step, line) in lines.iter().enumerate() {
        limits.check_step(step)?;
        let row = |text| Row { line: line.number, text, cells: cells(text, delimiter) };
        let plain = line.cut(0);
        if !line.marks.is_empty() && dialect.comments.is_none() {
            let starts_line = plain.trim().is_empty();
            let whole = line.as_labelled(delimiter).map(row);
            let whole = whole.filter(|whole| whole.cells.len() == shape.width);
            // Among blanks, a marker that stands alone is the usual start of a comment.
            let is_bare =
                |row: &Row<'_>| delimiter == ' ' && MARKERS.contains(&&*row.cells[0].text);
            let is_doubtful = match whole {
                Some(whole) if rows.is_empty() && delimiter != ' ' && heads_an_index(&whole) => {
                    rows.push(whole);
                    continue;
                }
                Some(whole) if has_values(&whole.cells) => {
                    if !starts_line || (shape.is_labelled && !is_bare(&whole)) {
                        remarks.like_comments.extend(starts_line.then(|| named(line)));
                        rows.push(whole);
                        continue;
                    }
                    shape.is_labelled || !is_struck_out(&whole.cells[0].text)
                }
                _ => shape.is_labelled && is_nearly_a_row(line, delimiter, shape.width),
            };
            if is_doubtful {
                remarks.doubt_comment(&named(line));
            }
        }
        rows.extend((!plain.trim().is_empty()).then(|| row(plain)));
    }
    Ok(rows)
}

fn named(line: &Line<'_>) -> (usize, String) {
    (line.number, excerpt(line.text.trim()))
}

struct Shape {
    width: usize,
    is_labelled: bool,
}

impl Shape {
    /// That of the last row of numbers, among the lines that are least in doubt.
    fn of(lines: &[Line<'_>], delimiter: char, dialect: Dialect) -> Self {
        let data = |text| {
            let cells = cells(text, delimiter);
            (filled(&cells).last().map(kind) == Some(Content::Number)).then_some(cells)
        };
        let lines = || lines.iter().rev();
        let mut sure =
            lines().filter(|line| line.marks.is_empty()).filter_map(|line| data(line.text));
        let row = (sure.next())
            .or_else(|| lines().find_map(|line| data(line.cut(0)).filter(|row| row.len() > 1)))
            .or_else(|| lines().find_map(|line| data(line.as_labelled(delimiter)?)))
            .unwrap_or_default();
        let has_label = filled(&row).next().map(kind) == Some(Content::Text);
        // pandas leaves the corner of a header empty above labels.
        let is_header = row.first().map(kind) == Some(Content::Empty) && sure.next().is_none();
        Self { width: row.len(), is_labelled: dialect.labels.unwrap_or(has_label || is_header) }
    }
}

fn kind(cell: &Cell<'_>) -> Content {
    content(&cell.text)
}

fn filled<'a>(cells: &'a [Cell<'a>]) -> impl Iterator<Item = &'a Cell<'a>> {
    cells.iter().filter(|cell| !cell.text.is_empty())
}

/// Whether numbers follow the first cell, and no words do.
fn has_values(cells: &[Cell<'_>]) -> bool {
    let kinds = Vec::from_iter(filled(cells).skip(1).map(kind));
    kinds.contains(&Content::Number) && !kinds.contains(&Content::Text)
}

/// A header such as `#,cost,weight`.
fn heads_an_index(row: &Row<'_>) -> bool {
    row.cells[0].text == "#" && row.cells.iter().all(|cell| kind(cell) == Content::Text)
}

/// Whether this is a marker, a blank and a number: the start of a row that was commented out.
fn is_struck_out(first: &str) -> bool {
    let rest = first.trim_start_matches(['#', '%', '/']);
    rest.starts_with(' ') && content(rest.trim()) == Content::Number
}

/// Whether this could be a labelled row with a slip in it, or with blanks in its label.
fn is_nearly_a_row(line: &Line<'_>, delimiter: char, width: usize) -> bool {
    DELIMITERS.into_iter().any(|own| {
        let cells = line.as_labelled(own).map_or(Vec::new(), |text| cells(text, own));
        let is_number = |cell: &&Cell<'_>| kind(cell) == Content::Number;
        if own != ' ' {
            return 2 * filled(&cells).filter(is_number).count() >= cells.len().max(1);
        }
        let (words, values) = cells.split_at((cells.len() + 1).saturating_sub(width.max(2)));
        delimiter == ' '
            && words.last().is_some_and(|word| !word.text.ends_with([':', '=']))
            && values.iter().all(|cell| is_number(&cell))
    })
}
