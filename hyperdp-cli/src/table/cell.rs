//! What one cell holds.

use std::borrow::Cow;

use hyperdp_core::{Error, Number, Result, excerpt, invalid};

use super::comments::MARKERS;
use super::date::is_date_or_time;

/// The decimal mark. The other of the two may group thousands.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Empty,
    Number,
    /// NaN, an infinity, a spreadsheet's error, or a number with a slip in it. It is never taken for a label.
    Broken,
    Text,
}

const MINUS_SIGNS: [char; 4] = ['\u{2212}', '\u{2013}', '\u{2010}', '\u{ff0d}'];
const GROUP_SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];

pub(super) fn is_not_finite(text: &str) -> bool {
    const WORDS: [&str; 16] = [
        "nan", "na", "n/a", "<na>", "null", "none", "inf", "infinity", "∞", "#n/a", "#div/0!",
        "#value!", "#ref!", "#name?", "#num!", "#null!",
    ];
    let unsigned = text.trim_start_matches(['+', '-']).trim_start_matches(MINUS_SIGNS);
    WORDS.iter().any(|word| word.eq_ignore_ascii_case(unsigned))
}

pub(super) fn content(text: &str) -> Content {
    let letters = text.chars().filter(|c| c.is_alphabetic()).count();
    if text.is_empty() {
        Content::Empty
    } else if parse(text, Mark::Point).is_ok() || parse(text, Mark::Comma).is_ok() {
        Content::Number
    } else if is_not_finite(text)
        || (letters < 2
            && !text.starts_with(|c: char| c.is_alphabetic() || c == '[')
            && !MARKERS.iter().any(|marker| text.starts_with(marker))
            && text.contains(|c: char| c.is_ascii_digit())
            && !is_date_or_time(text))
    {
        Content::Broken
    } else {
        Content::Text
    }
}

pub(crate) fn parse(text: &str, mark: Mark) -> Result<Number> {
    if let Ok(integer) = text.parse::<i64>() {
        return Ok(integer.into());
    }
    if text.is_empty() {
        invalid!("the cell is empty");
    }
    if is_not_finite(text) {
        invalid!("`{text}` is not a finite number");
    }
    let signed: Cow<'_, str> =
        if text.is_ascii() { text.into() } else { text.replace(MINUS_SIGNS, "-").into() };
    let (decimal, group) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let is_separator = |c: char| c == group || GROUP_SPACES.contains(&c);
    let (whole, fraction) = signed.split_at(signed.find(decimal).unwrap_or(signed.len()));
    let mut groups = whole.trim_start_matches(['+', '-']).split(is_separator);
    let leads = groups
        .next()
        .is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
    let is_grouped = leads
        && groups.all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    if fraction.contains(is_separator) || (whole.contains(is_separator) && !is_grouped) {
        let reading = if text.contains(group) && text.contains(|c: char| c.is_ascii_digit()) {
            format!(" where the decimal mark is `{decimal}`")
        } else {
            String::new()
        };
        invalid!("`{}` is not a number{reading}", excerpt(text));
    }
    (whole.replace(is_separator, "") + &fraction.replace(',', ".")).parse()
}

/// The decimal mark that the cells show. An error comes with the position of its cell.
pub(super) fn infer_mark<'a>(
    cells: impl Iterator<Item = (usize, &'a str)> + Clone,
) -> Result<Mark, (usize, Error)> {
    if !cells.clone().any(|(_, text)| text.contains(',')) {
        return Ok(Mark::Point);
    }
    let marked = cells.filter(|(_, text)| text.contains([',', '.']));
    let readings = marked
        .map(|(at, text)| (at, text, parse(text, Mark::Point).ok(), parse(text, Mark::Comma).ok()));
    let (mut shown, mut shows_groups, mut open) = (None, false, None);
    for (at, text, point, comma) in readings {
        match (point, comma) {
            (Some(point), Some(comma)) => _ = open.get_or_insert((at, text, point, comma)),
            (None, None) => {}
            (point, _) => {
                let mark =
                    *shown.get_or_insert(if point.is_some() { Mark::Point } else { Mark::Comma });
                shows_groups |= text.contains(if mark == Mark::Point { ',' } else { '.' });
            }
        }
    }
    match (shown, open) {
        // Beside `2,5`, the cell `1,234` is a decimal too; but `1.234` may be a slip and not a thousand.
        (Some(mark), Some((_, text, ..)))
            if shows_groups || mark == Mark::Point || text.contains(',') =>
        {
            Ok(mark)
        }
        (_, Some((at, text, point, comma))) => {
            let advice = format!(
                "`{text}` is ambiguous: give --decimal point if it is {point}, or --decimal comma if it is {comma}"
            );
            Err((at, Error::Invalid(advice)))
        }
        (mark, None) => Ok(mark.unwrap_or(Mark::Point)),
    }
}

/// A cell such as `1.250`, if every point could group thousands and the table gives cause to think
/// so. Semicolons go with decimal commas, and a table of decimals has few bare integers.
pub(super) fn doubt_points<'a>(
    mut cells: impl Iterator<Item = (usize, &'a str)> + Clone,
    delimiter: char,
) -> Option<(usize, &'a str)> {
    let mut pointed = cells.clone().filter(|(_, text)| text.contains('.'));
    let first = pointed.clone().next()?;
    let has_cause =
        delimiter == ';' || (delimiter != ',' && cells.any(|(_, text)| !text.contains('.')));
    (has_cause && pointed.all(|(_, text)| parse(text, Mark::Comma).is_ok())).then_some(first)
}
