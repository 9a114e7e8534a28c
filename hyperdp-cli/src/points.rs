//! Points and costs in files: as a table, or as `name,value` rows.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io;
use std::path::Path;

use hyperdp_core::file::{read_bytes, write_atomically};
use hyperdp_core::{Limits, Number, Result, Variables, invalid};

use crate::args::ModelArgs;
use crate::model::single;
use crate::report::printable;
use crate::table::{self, Dialect, Mark, Remarks, Table};

impl ModelArgs {
    /// A table that agrees with `--rows` and `--cols`, where those are given.
    pub(crate) fn read_matrix(&self, path: &Path, dialect: Dialect) -> Result<Table> {
        self.shaped(path, read_table(path, read_bytes(path)?, dialect)?)
    }

    /// Refuses a table that disagrees with `--rows` or `--cols`.
    pub(crate) fn shaped(&self, path: &Path, table: Table) -> Result<Table> {
        for (option, given, found) in
            [("--rows", &self.rows, table.rows()), ("--cols", &self.cols, table.cols)]
        {
            if let Some(given) = single(option, given)?.filter(|&given| given != found) {
                invalid!(
                    "{}: the table is {} x {}, but {option} is {given}",
                    path.display(),
                    table.rows(),
                    table.cols
                );
            }
        }
        Ok(table)
    }

    /// Reads `name,value` rows. A variable that is left out is 0.
    pub(crate) fn read_named(&self, path: &Path, variables: &Variables) -> Result<Vec<Number>> {
        let dialect = Dialect { labels: Some(true), trusts_numbers: true, ..self.table.dialect() };
        let bytes = read_bytes(path)?;
        let suits_own = dialect.header != Some(true)
            && dialect.comments != Some(true)
            && dialect.decimal != Some(Mark::Comma)
            && dialect.delimiter.is_none_or(|delimiter| delimiter == ',');
        if suits_own && let Some(point) = as_written(&bytes, variables)? {
            return Ok(point);
        }
        let (Table { labels, values, cols }, mut remarks) = parse(path, bytes, dialect)?;
        let index: HashMap<Cow<'_, str>, usize> = variables.names().zip(0..).collect();
        let mut like_comments: HashMap<_, _> = remarks.like_comments.drain(..).collect();
        // The model's names settle which of those lines are comments.
        let mut rows = Vec::new();
        for ((line, name), value) in labels.into_iter().zip(values) {
            match like_comments.remove_entry(&line) {
                Some(comment) if !index.contains_key(name.as_str()) => {
                    remarks.doubt_comment(&comment)
                }
                _ => rows.push((line, name, value)),
            }
        }
        tell(path, &remarks);
        if cols != 1 {
            invalid!(
                "{}: each row must be a name and one value, but there are {cols} values",
                path.display()
            );
        }
        let is_variable = |(_, name): &&(usize, String)| {
            dialect.header.is_none() && index.contains_key(name.as_str())
        };
        if let Some((line, name)) = remarks.headings.iter().find(is_variable) {
            invalid!(
                "{}: line {line}: `{name}` has no number; if this is a header, give --header",
                path.display()
            );
        }
        let mut dense = vec![None; variables.len()];
        for (line, name, value) in rows {
            let unescaped = name.strip_prefix('\'').filter(|rest| needs_escape(rest));
            let (found, name) =
                (index.get(name.as_str()).or_else(|| index.get(unescaped?)), printable(&name));
            match found {
                None => {
                    invalid!("{}: line {line}: the model has no variable `{name}`", path.display())
                }
                Some(&variable) if dense[variable].is_some() => {
                    invalid!("{}: line {line}: `{name}` has a value already", path.display())
                }
                Some(&variable) => dense[variable] = Some(value),
            }
        }
        Ok(dense.into_iter().map(Option::unwrap_or_default).collect())
    }
}

/// The point, if every row is as [`write_point`] writes it. Nothing is guessed or decoded, so a name
/// may hold anything.
fn as_written(bytes: &[u8], variables: &Variables) -> Result<Option<Vec<Number>>> {
    let mut unread: HashMap<String, usize> =
        variables.names().map(|name| csv_text(&name)).zip(0..).collect();
    let (limits, mut point) = (Limits::current(), vec![Number::ZERO; variables.len()]);
    let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(bytes);
    for (step, record) in reader.into_records().enumerate() {
        limits.check_step(step)?;
        let entry = record
            .ok()
            .filter(|record| record.len() == 2)
            .and_then(|record| Some((unread.remove(&record[0])?, record[1].parse().ok()?)));
        let Some((variable, value)) = entry else { return Ok(None) };
        point[variable] = value;
    }
    // An empty file is more likely a slip than the origin.
    Ok((unread.len() < point.len() || point.is_empty()).then_some(point))
}

/// The table in the `bytes` of a file.
pub(crate) fn read_table(path: &Path, bytes: Vec<u8>, dialect: Dialect) -> Result<Table> {
    let (table, remarks) = parse(path, bytes, dialect)?;
    tell(path, &remarks);
    Ok(table)
}

fn parse(path: &Path, bytes: Vec<u8>, dialect: Dialect) -> Result<(Table, Remarks)> {
    table::read(bytes, dialect).map_err(|error| error.at(title(path)))
}

pub(crate) fn title(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

/// Logs the notes and warnings on a file.
fn tell(path: &Path, remarks: &Remarks) {
    let name = title(path);
    remarks.skipped.iter().for_each(|note| tracing::info!("{name}: {note}"));
    remarks.doubts.iter().for_each(|doubt| tracing::warn!("{name}: {doubt}"));
    for (line, text) in &remarks.like_comments {
        tracing::warn!(
            "{name}: line {line} is read as a row: `{text}`; give --comments if it is a comment, or --no-comments to confirm"
        );
    }
}

/// Whether a spreadsheet would take the text for a formula, or a reader its start for a byte-order
/// mark; or whether it is like such a text once escaped, so that no two are written alike.
fn needs_escape(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r', '\u{feff}'])
}

/// A CSV cell that a spreadsheet shows as text.
pub(crate) fn csv_text(text: &str) -> String {
    format!("{}{text}", if needs_escape(text) { "'" } else { "" })
}

pub(crate) fn write_csv(path: &Path, rows: impl IntoIterator<Item = Vec<String>>) -> Result<()> {
    write_atomically(path, |out| {
        let mut writer = csv::Writer::from_writer(out);
        rows.into_iter().try_for_each(|row| writer.write_record(row)).map_err(
            |error| match error.into_kind() {
                csv::ErrorKind::Io(error) => error,
                other => io::Error::other(format!("{other:?}")),
            },
        )?;
        writer.flush()
    })
}

/// Writes a point as a table, or as `name,value` rows.
pub(crate) fn write_point(path: &Path, variables: &Variables, point: &[Number]) -> Result<()> {
    match variables.shape() {
        Some((_, cols)) => write_csv(
            path,
            point.chunks(cols).map(|row| row.iter().map(Number::to_string).collect()),
        ),
        None => write_csv(
            path,
            variables
                .names()
                .zip(point)
                .map(|(name, value)| vec![csv_text(&name), value.to_string()]),
        ),
    }
}
