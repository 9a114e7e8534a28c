//! A verb's result, as text and as JSON, and how points are shown in both.

use std::cell::Cell;
use std::io::{self, Write};
use std::path::Path;

use hyperdp_core::{Number, Result, Sense, Variables};
use serde_json::{Map, Value};

use crate::points::write_point;
use crate::rounding::{decimal, is_decimal};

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
    /// The keys that hold amounts, each with its exact form if it had to be rounded.
    amounts: Vec<(&'static str, Option<Value>)>,
    /// Whether any number was rounded, here or in a part that has `fractions` of its own.
    pub(crate) is_rounded: bool,
}

/// How an amount is written in JSON.
pub(crate) type Spelling<'a> = &'a dyn Fn(&Number) -> Value;

impl Report {
    pub(crate) fn new(exit: Exit) -> Self {
        Self { exit, json: Map::new(), text: String::new(), amounts: Vec::new(), is_rounded: false }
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

    /// Adds a JSON key whose numbers may be fractions. `build` lays them out.
    pub(crate) fn amounts(
        &mut self,
        key: &'static str,
        build: impl Fn(Spelling<'_>) -> Value,
    ) -> &mut Self {
        self.rounded(key, None, build)
    }

    /// As [`Self::field`], for a number that may be a fraction.
    pub(crate) fn amount(&mut self, key: &'static str, value: Option<&Number>) -> &mut Self {
        self.field(key, value.map(Number::to_string)).amounts(key, |spell| value.map(spell).into())
    }

    /// As [`Self::amount`], for a bound that must stay one when it is rounded.
    pub(crate) fn bound(
        &mut self,
        key: &'static str,
        value: Option<&Number>,
        sense: Sense,
    ) -> &mut Self {
        self.field(key, value.map(Number::to_string));
        self.rounded(key, Some(sense), |spell| value.map(spell).into())
    }

    fn rounded(
        &mut self,
        key: &'static str,
        bound_in: Option<Sense>,
        build: impl Fn(Spelling<'_>) -> Value,
    ) -> &mut Self {
        let is_rounded = Cell::new(false);
        let shown = build(&|value| {
            is_rounded.set(is_rounded.get() || !is_decimal(value));
            number(&decimal(value, bound_in))
        });
        self.is_rounded |= is_rounded.get();
        self.amounts.push((key, is_rounded.get().then(|| build(&fraction))));
        self.key(key, shown)
    }

    /// Adds a point: under `matrix` for a built-in model, otherwise its nonzeros under `variables`.
    pub(crate) fn point(&mut self, variables: &Variables, point: &[Number]) -> &mut Self {
        self.point_with(variables, point, &[], true)
    }

    /// Adds a point, and `extra` variables beside it. The text has the point only if it `is_shown`.
    fn point_with(
        &mut self,
        variables: &Variables,
        point: &[Number],
        extra: &[(String, Number)],
        is_shown: bool,
    ) -> &mut Self {
        let (summary, mut values) = (self.text.len(), Vec::new());
        if let Some((_, cols)) = variables.shape() {
            let cells: Vec<String> = point.iter().map(Number::to_string).collect();
            let width = cells.iter().map(String::len).max().unwrap_or(0);
            for row in cells.chunks(cols) {
                self.line(
                    Vec::from_iter(row.iter().map(|cell| format!("{cell:>width$}"))).join(" "),
                );
            }
            self.amounts("matrix", |spell| {
                point.chunks(cols).map(|row| row.iter().map(spell).collect::<Value>()).collect()
            });
        } else {
            values = nonzeros(variables.names(), point);
            self.listing(&values);
        }
        if !is_shown {
            self.text.truncate(summary);
        }
        let own = values.len();
        values.extend(extra.iter().map(|(name, value)| (name.clone(), value)));
        if variables.shape().is_none() || !extra.is_empty() {
            self.listing(&values[own..]).amounts("variables", |spell| object(&values, spell));
        }
        self
    }

    /// Adds a point and `extra` variables. With a `file`, that takes the point's place in the text.
    pub(crate) fn solution(
        &mut self,
        file: Option<&Path>,
        variables: &Variables,
        point: &[Number],
        extra: &[(String, Number)],
    ) -> Result<()> {
        self.point_with(variables, point, extra, file.is_none());
        file.map_or(Ok(()), |path| write_point(path, variables, point))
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
        self.key(
            key,
            items.into_iter().map(|item| Value::Object(item.into_json())).collect::<Value>(),
        )
    }

    /// The keys. If a number was rounded, `fractions` has all the amounts again, exactly.
    pub(crate) fn into_json(mut self) -> Map<String, Value> {
        if self.is_rounded {
            let exact = self.amounts.into_iter().map(|(key, exact)| {
                (key.to_owned(), exact.unwrap_or_else(|| as_fractions(&self.json[key])))
            });
            let fractions = exact.filter(|(_, exact)| !exact.is_null()).collect();
            self.json.insert("fractions".into(), Value::Object(fractions));
        }
        self.json
    }

    pub(crate) fn print(self, as_json: bool) -> Exit {
        let exit = self.exit;
        let text =
            if as_json { format!("{}\n", Value::Object(self.into_json())) } else { self.text };
        let mut out = io::stdout().lock();
        match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            // A reader that has seen enough, such as `head`, is no failure.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                complain(&format_args!("standard output: {error}"));
                Exit::BadInput
            }
            _ => exit,
        }
    }
}

pub(crate) fn complain(message: &dyn std::fmt::Display) {
    _ = writeln!(io::stderr(), "error: {message}");
}

/// A decimal as a JSON number with every digit.
pub(crate) fn number(value: &Number) -> Value {
    value.to_i64().map_or_else(
        || Value::Number(value.to_string().parse().expect("a decimal is valid JSON")),
        Value::from,
    )
}

/// A string such as `"1/2"`.
pub(crate) fn fraction(value: &Number) -> Value {
    format!("{value:#}").into()
}

/// The same layout, with a fraction for each decimal.
fn as_fractions(shown: &Value) -> Value {
    match shown {
        Value::Number(digits) => {
            digits.as_str().parse().map_or_else(|_| digits.as_str().into(), |own| fraction(&own))
        }
        Value::Array(items) => items.iter().map(as_fractions).collect(),
        Value::Object(items) => {
            items.iter().map(|(name, item)| (name.clone(), as_fractions(item))).collect()
        }
        other => other.clone(),
    }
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

pub(crate) fn object(values: &[(String, &Number)], spell: impl Fn(&Number) -> Value) -> Value {
    Value::Object(values.iter().map(|(name, value)| (name.clone(), spell(value))).collect())
}

/// Keeps control characters in a name from reaching the terminal.
pub(crate) fn printable(name: &str) -> String {
    name.chars()
        .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() })
        .collect()
}
