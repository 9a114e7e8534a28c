//! Tables of numbers, as spreadsheets, statistics packages and people save them.
//!
//! Whatever is skipped is reported, and whatever could be read in two ways is reported or refused.

mod cell;
mod comments;
mod date;
mod frame;
mod split;
mod workbook;

pub(crate) use cell::{Mark, parse as parse_cell};
use hyperdp_core::file::decode_text;
use hyperdp_core::{Limits, Number, Result, invalid};
pub(crate) use workbook::recognizes as is_workbook;

/// What the user has said about a table. `None` leaves it to be worked out.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dialect {
    pub(crate) header: Option<bool>,
    pub(crate) labels: Option<bool>,
    pub(crate) decimal: Option<Mark>,
    /// A space stands for any run of blanks.
    pub(crate) delimiter: Option<char>,
    /// Whether `#`, `%` and `//` always begin a comment, or never do.
    pub(crate) comments: Option<bool>,
    /// A first row such as `0,1,2` is ordinary data here, and no sign of a header.
    pub(crate) trusts_numbers: bool,
    /// A delimiter at the end of a row is no sign of a missing value.
    pub(crate) allows_trailing: bool,
}

pub(crate) struct Table {
    /// Row by row.
    pub(crate) values: Vec<Number>,
    pub(crate) cols: usize,
    /// Each row's line and label, if it has labels.
    pub(crate) labels: Vec<(usize, String)>,
}

impl Table {
    pub(crate) fn rows(&self) -> usize {
        self.values.len() / self.cols
    }
}

#[derive(Default)]
pub(crate) struct Remarks {
    pub(crate) skipped: Vec<String>,
    pub(crate) doubts: Vec<String>,
    /// The line and first cell of each title and header.
    pub(crate) headings: Vec<(usize, String)>,
    /// The number and text of each line that begins as a comment does, and was read as a row.
    pub(crate) like_comments: Vec<(usize, String)>,
}

impl Remarks {
    pub(crate) fn doubt_comment(&mut self, (line, text): &(usize, String)) {
        self.doubts.push(format!(
            "line {line} looks like a row, but is skipped as a comment: `{text}`; quote its first \
             cell to keep it, or give --comments to confirm"
        ));
    }
}

/// Reads text, or the first visible worksheet of a workbook.
pub(crate) fn read(bytes: Vec<u8>, dialect: Dialect) -> Result<(Table, Remarks)> {
    let mut remarks = Remarks::default();
    if !is_workbook(&bytes) {
        return parse(&decode_text(bytes)?, dialect, remarks);
    }
    let (sheet, text) = workbook::first_sheet(&bytes, &mut remarks)?;
    parse(&text, Dialect { delimiter: Some('\t'), comments: Some(false), ..dialect }, remarks)
        .map_err(|error| error.at(format!("sheet `{sheet}`")))
}

fn parse(text: &str, dialect: Dialect, mut remarks: Remarks) -> Result<(Table, Remarks)> {
    let limits = Limits::current();
    limits.require("reading the table", 12 * text.len() as u128)?;
    let (mut rows, delimiter) = split::rows(text, dialect, &mut remarks)?;
    let labels = frame::strip(&mut rows, dialect, &mut remarks)?;
    let cols = rows.first().map_or(0, |row| row.cells.len());
    if cols == 0 {
        invalid!("there are no numbers in the table");
    }
    let place = |row: usize, col: usize| {
        format!("line {} (row {}), column {}", rows[row].line, row + 1, col + 1)
    };
    if let Some(row) = rows.iter().position(|row| row.cells.len() != cols) {
        let found = rows[row].cells.len();
        let hint = if found.max(cols) == 2 {
            "; for one column with decimal commas, give --decimal comma"
        } else {
            ""
        };
        invalid!(
            "{}: this row has {found} values, but the first has {cols}{hint}",
            place(row, found.min(cols))
        );
    }
    let cells = || rows.iter().flat_map(|row| &row.cells).map(|cell| &*cell.text).enumerate();
    let mark = match dialect.decimal {
        Some(mark) => mark,
        None => cell::infer_mark(cells())
            .map_err(|(at, error)| error.at(place(at / cols, at % cols)))?,
    };
    if let (None, Mark::Point, Some((at, text))) =
        (dialect.decimal, mark, cell::doubt_points(cells(), delimiter))
    {
        remarks.doubts.push(format!(
            "{}: `{text}` is ambiguous, and is read as a decimal: give --decimal comma if the point groups \
             thousands, or --decimal point to confirm",
            place(at / cols, at % cols)
        ));
    }
    let value = |(at, text)| {
        limits
            .check_step(at)
            .and_then(|()| cell::parse(text, mark))
            .map_err(|error| error.at(place(at / cols, at % cols)))
    };
    Ok((Table { values: cells().map(value).collect::<Result<_>>()?, cols, labels }, remarks))
}
