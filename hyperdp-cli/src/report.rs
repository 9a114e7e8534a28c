//! A verb's result, as text and as JSON, and how points are shown in both.

use std::io::{self, Write};
use std::path::Path;

use hyperdp_core::{Number, Result, Variables};
use serde_json::{Map, Value};

use crate::points::write_point;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Exit {
    Yes = 0,
    No = 1,
    BadInput = 2,
    Limit = 3,
    Interrupted = 130,
}

impl Exit {
    pub(crate) fn yes_if(is_yes: bool) -> Self {
        if is_yes { Self::Yes } else { Self::No }
    }
}

impl From<Exit> for std::process::ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

pub(crate) struct Report {
    pub(crate) exit: Exit,
    pub(crate) json: Map<String, Value>,
    pub(crate) text: String,
}

impl Report {
    pub(crate) fn new(exit: Exit) -> Self {
        Self { exit, json: Map::new(), text: String::new() }
    }

    /// Adds a JSON key.
    pub(crate) fn key(&mut self, key: &str, value: impl Into<Value>) -> &mut Self {
        self.json.insert(key.to_owned(), value.into());
        self
    }

    /// Adds text.
    pub(crate) fn line(&mut self, line: impl AsRef<str>) -> &mut Self {
        self.text += line.as_ref().trim_end_matches('\n');
        self.text.push('\n');
        self
    }

    /// Adds a JSON key, and a line `key: value` unless the value is null.
    pub(crate) fn field(&mut self, key: &str, value: impl Into<Value>) -> &mut Self {
        let value = value.into();
        match &value {
            Value::Null => self,
            Value::String(text) => self.line(format!("{key}: {text}")),
            other => self.line(format!("{key}: {other}")),
        }
        .key(key, value)
    }

    /// Adds a point: under `matrix` for a built-in model, otherwise its nonzeros under `variables`.
    pub(crate) fn point(&mut self, variables: &Variables, point: &[Number]) -> &mut Self {
        let Some((_, cols)) = variables.shape() else {
            let values = nonzeros(variables.names(), point);
            return self.listing(&values).key("variables", object(&values, number));
        };
        let cells: Vec<String> = point.iter().map(Number::to_decimal).collect();
        let width = cells.iter().map(String::len).max().unwrap_or(0);
        for row in cells.chunks(cols) {
            self.line(
                row.iter().map(|cell| format!("{cell:>width$}")).collect::<Vec<_>>().join(" "),
            );
        }
        self.key(
            "matrix",
            point
                .chunks(cols)
                .map(|row| row.iter().map(number).collect::<Value>())
                .collect::<Value>(),
        )
    }

    /// Adds a point. With a `file`, that takes its place in the text.
    pub(crate) fn solution(
        &mut self,
        file: Option<&Path>,
        variables: &Variables,
        point: &[Number],
    ) -> Result<()> {
        let summary = self.text.len();
        self.point(variables, point);
        if let Some(path) = file {
            write_point(path, variables, point)?;
            self.text.truncate(summary);
        }
        Ok(())
    }

    /// Adds lines `name = value` to the text.
    pub(crate) fn listing(&mut self, values: &[(String, &Number)]) -> &mut Self {
        for (name, value) in values {
            self.line(format!("  {} = {value}", printable(name)));
        }
        self
    }

    /// Adds reports as a JSON list, and their texts with a blank line before each.
    pub(crate) fn list(&mut self, key: &str, items: Vec<Report>) -> &mut Self {
        for item in &items {
            self.line("").line(&item.text);
        }
        self.key(key, items.into_iter().map(|item| Value::Object(item.json)).collect::<Value>())
    }

    pub(crate) fn print(self, as_json: bool) -> Exit {
        let text = if as_json { format!("{}\n", Value::Object(self.json)) } else { self.text };
        let mut out = io::stdout().lock();
        match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            // A reader that has seen enough, such as `head`, is no failure.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                complain(&format_args!("standard output: {error}"));
                Exit::BadInput
            }
            _ => self.exit,
        }
    }
}

pub(crate) fn complain(message: &dyn std::fmt::Display) {
    _ = writeln!(io::stderr(), "error: {message}");
}

/// A JSON number with every digit.
pub(crate) fn number(value: &Number) -> Value {
    value.to_i64().map_or_else(
        || Value::Number(value.to_decimal().parse().expect("a decimal is valid JSON")),
        Value::from,
    )
}

/// A string such as `"1/2"`.
pub(crate) fn fraction(value: &Number) -> Value {
    format!("{value:#}").into()
}

pub(crate) fn numbers(point: &[i128]) -> Vec<Number> {
    point.iter().copied().map(Number::from).collect()
}

pub(crate) fn named(
    names: impl IntoIterator<Item = impl Into<String>>,
    values: &[Number],
) -> Vec<(String, &Number)> {
    names.into_iter().map(Into::into).zip(values).collect()
}

pub(crate) fn nonzeros(
    names: impl IntoIterator<Item = impl Into<String>>,
    values: &[Number],
) -> Vec<(String, &Number)> {
    names
        .into_iter()
        .zip(values)
        .filter(|(_, value)| !value.is_zero())
        .map(|(name, value)| (name.into(), value))
        .collect()
}

pub(crate) fn object(values: &[(String, &Number)], spell: fn(&Number) -> Value) -> Value {
    Value::Object(values.iter().map(|(name, value)| (name.clone(), spell(value))).collect())
}

/// Keeps control characters in a name from reaching the terminal.
pub(crate) fn printable(name: &str) -> String {
    name.chars()
        .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() })
        .collect()
}
