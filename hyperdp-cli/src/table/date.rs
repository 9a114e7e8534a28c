//! Dates and times, which may name rows and columns. Only their form matters, and never their value.

/// Such as `2026-03-04`, `4.3.26`, `2026-Q1`, `8:30` or `2026-03-04T08:30:00+01:00`.
pub(super) fn is_date_or_time(text: &str) -> bool {
    let (date, time) = text.split_once(['T', ' ']).unwrap_or_default();
    is_time(text) || is_date(text) || (is_date(date) && is_time(time.trim_start()))
}

/// A number that is also how some write a date: `03/2026` or `20260304`.
pub(super) fn may_be_date(text: &str) -> bool {
    let compact = || Some([text.get(..4)?, text.get(4..6)?, text.get(6..)?]);
    let is_recent =
        |year: &str| is_year(year) && (year.starts_with("19") || year.starts_with("20"));
    match text.split_once('/') {
        Some((a, b)) => (is_recent(a) && is_up_to(b, 12)) || (is_up_to(a, 12) && is_recent(b)),
        None => compact().is_some_and(|[year, month, day]| {
            is_recent(year) && is_up_to(month, 12) && day.len() == 2 && is_up_to(day, 31)
        }),
    }
}

fn is_digits(text: &str, lengths: std::ops::RangeInclusive<usize>) -> bool {
    lengths.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_year(text: &str) -> bool {
    is_digits(text, 4..=4)
}

fn is_up_to(text: &str, most: u8) -> bool {
    is_digits(text, 1..=2) && text.parse().is_ok_and(|number| (1..=most).contains(&number))
}

fn is_date(text: &str) -> bool {
    if let Some((year, part)) = text.split_once(['Q', 'W', 'H', 'M']) {
        return is_year(year.trim_end_matches(['-', ' '])) && is_up_to(part, 53);
    }
    ['-', '/', '.'].into_iter().any(|mark| match Vec::from_iter(text.split(mark))[..] {
        [year, month, day] if is_year(year) => is_up_to(month, 12) && is_up_to(day, 31),
        [a, b, year] => {
            (is_year(year) || is_digits(year, 2..=2)) && is_up_to(a, 31) && is_up_to(b, 31)
        }
        [a, b] => (is_year(a) && is_up_to(b, 12)) || (is_up_to(a, 12) && is_year(b)),
        _ => false,
    })
}

/// Seconds, a zone or the end of an interval may follow the minutes.
fn is_time(text: &str) -> bool {
    text.split_once(':').is_some_and(|(hours, rest)| {
        is_digits(hours, 1..=3)
            && rest.get(..2).is_some_and(|minutes| is_digits(minutes, 2..=2))
            && rest.chars().all(|c| c.is_ascii_digit() || ":.+-\u{2013} Z".contains(c))
    })
}
