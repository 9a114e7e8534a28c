//! Reads a starting solution: what `solve --json` prints, or what `solve -o` writes.

use std::collections::HashMap;
use std::path::Path;

use hyperdp_core::file::{format_extension, read_text};
use hyperdp_core::{Error, Number, Result, Variables, excerpt, invalid};
use hyperdp_mip::Start;
use serde_json::Value;

use crate::args::ModelArgs;
use crate::table::Dialect;

/// Without `blocks`, only the values count.
pub(super) fn read_start(
    path: &Path,
    args: &ModelArgs,
    totals: &Variables,
    blocks: Option<&[(&str, Variables)]>,
) -> Result<Start> {
    if format_extension(path) == "json" {
        let document = serde_json::from_str(&read_text(path)?)
            .map_err(|error| Error::Invalid(error.to_string()));
        return document
            .and_then(|document| from_json(&document, totals, blocks))
            .map_err(|error| error.at(path.display()));
    }
    let point = match totals.shape() {
        Some(shape) => {
            let table =
                args.read_matrix(path, Dialect { trusts_numbers: true, ..args.table.dialect() })?;
            if (table.rows(), table.cols) != shape {
                invalid!(
                    "{}: the table is {} x {}, but the matrix is {} x {}",
                    path.display(),
                    table.rows(),
                    table.cols,
                    shape.0,
                    shape.1
                );
            }
            table.values
        }
        None => args.read_named(path, totals)?,
    };
    Ok(totals
        .names()
        .zip(point)
        .fold(Start::default(), |start, (name, value)| start.value(name, value)))
}

fn from_json(
    document: &Value,
    totals: &Variables,
    blocks: Option<&[(&str, Variables)]>,
) -> Result<Start> {
    if ["blocks", "variables", "matrix"].iter().all(|key| document.get(key).is_none()) {
        invalid!(
            "a starting solution needs `blocks`, `variables` or `matrix`, as solve --json prints them"
        );
    }
    let listed = if blocks.is_some() { list(&document["blocks"], "`blocks`")? } else { &[] };
    let (mut start, blocks) = (Start::default(), blocks.unwrap_or_default());
    if !listed.is_empty() && listed.len() != blocks.len() {
        invalid!("it has {} blocks, but the problem has {}", listed.len(), blocks.len());
    }
    for (position, (block, (name, variables))) in listed.iter().zip(blocks).enumerate() {
        let index: HashMap<_, _> = variables.names().zip(0..).collect();
        if block.get("solutions").is_none() {
            invalid!("block `{name}` has no `solutions`, so this is not what solve --json prints");
        }
        for solution in list(&block["solutions"], "`solutions`")? {
            let mut point = vec![Number::ZERO; variables.len()];
            for (variable, value) in entries(unrounded(solution, "variables"))? {
                let Some(&place) = index.get(variable) else {
                    invalid!("block `{name}` has no variable `{}`", excerpt(variable))
                };
                point[place] = value;
            }
            let copies = solution.get("copies").map(|_| unrounded(solution, "copies"));
            let copies = copies.map_or(Ok(Number::ONE), |copies| exact(copies, "copies"))?;
            start = start.plan(position, copies, point);
        }
    }
    let mut values: Vec<(String, Number)> = Vec::new();
    let rows = list(unrounded(document, "matrix"), "`matrix`")?
        .iter()
        .map(|row| list(row, "a row of `matrix`"));
    let cells = rows.collect::<Result<Vec<_>>>()?.concat();
    if !cells.is_empty() && cells.len() != totals.len() {
        invalid!(
            "`matrix` has {} entries, but the model has {} variables",
            cells.len(),
            totals.len()
        );
    }
    // Zeros are left out of `variables`.
    for (at, name) in totals.names().enumerate().filter(|_| listed.is_empty()) {
        values.push((
            name.to_string(),
            cells.get(at).map_or(Ok(Number::ZERO), |cell| exact(cell, &name))?,
        ));
    }
    values.extend(
        entries(unrounded(document, "variables"))?
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value)),
    );
    Ok(values.into_iter().fold(start, |start, (name, value)| start.value(name, value)))
}

/// A key's value, from `fractions` if it is there too.
fn unrounded<'v>(object: &'v Value, key: &str) -> &'v Value {
    object["fractions"].get(key).unwrap_or(&object[key])
}

fn list<'v>(value: &'v Value, what: &str) -> Result<&'v [Value]> {
    match value {
        Value::Null => Ok(&[]),
        Value::Array(items) => Ok(items),
        _ => invalid!("{what} must be a list"),
    }
}

fn entries(value: &Value) -> Result<Vec<(&str, Number)>> {
    match value {
        Value::Null => Ok(Vec::new()),
        Value::Object(values) => {
            values.iter().map(|(name, value)| Ok((&**name, exact(value, name)?))).collect()
        }
        _ => invalid!("`variables` must map names to numbers"),
    }
}

fn exact(value: &Value, name: &str) -> Result<Number> {
    let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    text.parse().map_err(|error: Error| error.at(format!("`{}`", excerpt(name))))
}
