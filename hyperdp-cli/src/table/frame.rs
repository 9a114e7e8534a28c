//! Finds what surrounds the numbers: titles, a header row and a column of labels.

use hyperdp_core::{Result, excerpt, invalid};

use super::cell::{Content, content};
use super::date::may_be_date;
use super::split::{Cell, Row};
use super::{Dialect, Remarks};

/// Removes the frame, and returns each remaining row's line and label if there are labels.
pub(super) fn strip(
    rows: &mut Vec<Row<'_>>,
    dialect: Dialect,
    remarks: &mut Remarks,
) -> Result<Vec<(usize, String)>> {
    let above = lines_above(rows, dialect, remarks)?;
    let mut header = None;
    for row in rows.drain(..above) {
        let note =
            format!("skipped line {} as a title or header: {}", row.line, excerpt(row.text.trim()));
        remarks.skipped.push(note);
        remarks.headings.push((row.line, row.cells[0].text.to_string()));
        header = Some(row);
    }
    remarks.skipped.drain(..remarks.skipped.len().saturating_sub(10));

    let has_labels = dialect.labels.unwrap_or_else(|| finds_labels(rows, header.as_ref(), remarks));
    if !has_labels || rows.is_empty() {
        return Ok(Vec::new());
    }
    if dialect.labels.is_none() {
        remarks.skipped.push(format!(
            "skipped the first column as row labels: {}, ...",
            excerpt(rows[0].cells[0].text.trim())
        ));
    }
    let last = &rows[rows.len() - 1];
    if ["total", "totals", "sum"].iter().any(|word| word.eq_ignore_ascii_case(&last.cells[0].text))
    {
        remarks.doubts.push(format!("line {}: this row of totals is read as data", last.line));
    }
    Ok(rows.iter_mut().map(|row| (row.line, row.cells.remove(0).text.into_owned())).collect())
}

/// How many of the first rows are titles or a header.
fn lines_above(rows: &[Row<'_>], dialect: Dialect, remarks: &mut Remarks) -> Result<usize> {
    let Some(last) = rows.last().filter(|_| dialect.header != Some(false)) else { return Ok(0) };
    let (width, is_labelled) = (last.cells.len(), kind(&last.cells[0]) == Content::Text);
    let mut has_header = false;
    for (above, row) in rows.iter().enumerate() {
        let count = |wanted| row.cells.iter().filter(|cell| kind(cell) == wanted).count();
        let (texts, values) =
            (count(Content::Text), count(Content::Number) + count(Content::Broken));
        let (is_sentence, fits) = (!row.text.contains([',', ';', '\t']), row.cells.len() == width);
        let is_title = kind(&row.cells[0]) == Content::Text
            && (texts > 1 && is_sentence || !is_labelled && !fits);
        // Below a header, a label and no numbers make a faulty row and not another heading.
        let is_faulty = has_header
            && is_labelled
            && fits
            && !is_sentence
            && kind(&row.cells[0]) == Content::Text;
        if texts == 0 || (values > 0 && !is_title) || is_faulty {
            let is_header = !has_header && is_numeric_header(&rows[above..], dialect, remarks)?;
            return Ok(above + usize::from(is_header));
        }
        has_header = values == 0
            && row.cells.len() <= width
            && texts + 1 >= width
            && (texts > 1 || kind(&row.cells[0]) == Content::Empty || is_sentence);
    }
    Ok(rows.len())
}

fn kind(cell: &Cell<'_>) -> Content {
    content(&cell.text)
}

/// The number that the cells count up from, if that is 0 or 1.
fn counts_from<'a>(cells: impl Iterator<Item = &'a Cell<'a>> + Clone) -> Option<usize> {
    (0..2).find(|&start| {
        cells.clone().zip(start..).all(|(cell, number)| cell.text == number.to_string())
    })
}

fn first_column<'a>(rows: &'a [Row<'a>]) -> impl Iterator<Item = &'a Cell<'a>> + Clone {
    rows.iter().map(|row| &row.cells[0])
}

/// Whether the first of `rows`, which is not text, names the columns all the same.
fn is_numeric_header(rows: &[Row<'_>], dialect: Dialect, remarks: &mut Remarks) -> Result<bool> {
    if let Some(given) = dialect.header {
        return Ok(given);
    }
    let [first, second, ..] = rows else { return Ok(false) };
    let corner = kind(&first.cells[0]);
    let names = &first.cells[usize::from(corner != Content::Number)..];
    let start = counts_from(names.iter()).filter(|_| !names.is_empty());
    let has_words = first_column(&rows[1..]).all(|cell| kind(cell) == Content::Text);
    let is_labelled = has_words || counts_from(first_column(&rows[1..])).is_some();
    // pandas leaves the corner empty or out, and R quotes names but not numbers.
    let lacks_corner = corner == Content::Empty || first.cells.len() + 1 == second.cells.len();
    let stands_out =
        names.iter().all(|cell| cell.is_quoted) && !second.cells[second.cells.len() - 1].is_quoted;
    let is_pivot = has_words && (lacks_corner || stands_out);
    if is_pivot || start.is_some() && (lacks_corner && is_labelled || stands_out) {
        return Ok(true);
    }
    if names.iter().all(|cell| may_be_date(&cell.text)) && !names.is_empty() {
        remarks.doubts.push(format!(
            "line {}: these may be dates, and are read as data: give --header to skip them, or --no-header to confirm",
            first.line
        ));
    }
    let doubt = format!(
        "line {}: `{}` may be a header of column numbers, as pandas writes, or data",
        first.line,
        excerpt(first.text.trim())
    );
    // Above labelled rows, years or other consecutive numbers are as likely to be names.
    let whole: Option<Vec<i64>> = names.iter().map(|cell| cell.text.parse().ok()).collect();
    let is_run = whole.is_some_and(|whole| {
        whole.len() > 1 && whole.is_sorted_by(|a, b| a.checked_add(1) == Some(*b))
    });
    let is_doubtful = corner == Content::Text && (is_run || is_index_name(&first.cells[0].text));
    match (start, names.len()) {
        _ if dialect.trusts_numbers || corner == Content::Empty => {}
        (Some(0), 3..) => invalid!("{doubt}: give --header to skip it, or --no-header to keep it"),
        (start, count) if is_doubtful || start == Some(0) || (start.is_some() && count > 3) => {
            remarks.doubts.push(format!(
                "{doubt}; it is read as data: give --header to skip it, or --no-header to confirm"
            ))
        }
        _ => {}
    }
    Ok(false)
}

fn finds_labels(rows: &[Row<'_>], header: Option<&Row<'_>>, remarks: &mut Remarks) -> bool {
    let Some(width) = rows.first().map(|row| row.cells.len()).filter(|&width| width > 1) else {
        return false;
    };
    if first_column(rows).all(|cell| kind(cell) == Content::Text) {
        return true;
    }
    let counts = counts_from(first_column(rows)).is_some();
    let stands_out = rows
        .iter()
        .all(|row| row.cells[0].is_quoted && row.cells[1..].iter().all(|cell| !cell.is_quoted));
    let (corner, columns) =
        header.map_or((None, 0), |header| (Some(&*header.cells[0].text), header.cells.len()));
    let is_named = corner.is_some_and(is_index_name);
    // A header that is one short has no name for the labels; a title of that many words is no evidence.
    let is_short = columns + 1 == width
        && header.is_some_and(|header| {
            header.cells[0].is_quoted || kind(&header.cells[0]) == Content::Number
        });
    if (columns == width && corner == Some(""))
        || is_short
        || (counts && (stands_out || (is_named && columns == width)))
    {
        return true;
    }
    let names_dates = |corner: &str| {
        ["date", "day", "week", "month", "year"]
            .iter()
            .any(|name| name.eq_ignore_ascii_case(corner))
    };
    if corner.is_some_and(names_dates) || first_column(rows).all(|cell| may_be_date(&cell.text)) {
        remarks.doubts.push("the first column may hold dates, and is read as data: give --labels to skip it, or --no-labels to confirm".into());
    }
    if counts && rows.len() >= if header.is_some() { 3 } else { 5 } {
        remarks.doubts.push("the first column counts the rows, and is read as data: give --labels to skip it, or --no-labels to confirm".into());
    }
    false
}

fn is_index_name(text: &str) -> bool {
    const NAMES: [&str; 10] =
        ["#", "id", "index", "idx", "row", "no", "no.", "nr", "label", "unnamed: 0"];
    NAMES.iter().any(|name| name.eq_ignore_ascii_case(text))
}
