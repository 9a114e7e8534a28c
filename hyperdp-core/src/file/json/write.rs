//! Writes the JSON model format, an arc to a line.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::FORMAT;
use crate::io::write_atomically;
use crate::tags::Member;
use crate::{Error, Hypergraph, Number, Objective, Result};

pub(crate) fn write(graph: &Hypergraph, objective: &Objective, path: &Path) -> Result<()> {
    let quote = |text: &str| serde_json::Value::from(text).to_string();
    let number = |number: &Number| {
        Some(number.to_string())
            .filter(|text| !text.contains('/'))
            .unwrap_or_else(|| format!("\"{number}\""))
    };
    let states: Vec<String> =
        graph.distinct_state_names()?.iter().map(|name| quote(name)).collect();
    let variables: Vec<String> = graph.variables.names().map(|name| quote(&name)).collect();
    let costs = objective.costs_for(&graph.variables)?;
    let mut sums: IndexMap<usize, i64, RandomState> = IndexMap::default();

    write_atomically(path, |out| {
        let root = states.last().cloned().unwrap_or_else(|| quote(&graph.root_name()));
        write!(
            out,
            "{{\n  \"version\": {FORMAT},\n  \"sense\": \"{}\",\n  \"root\": {root}",
            objective.sense().name()
        )?;
        if !variables.is_empty() {
            list(out, ",\n  \"variables\": [", "]", &variables)?;
            let costs = variables.iter().zip(&*costs).filter(|(_, cost)| !cost.is_zero());
            list(
                out,
                ",\n  \"objective\": {",
                "}",
                costs.map(|(name, cost)| format!("{name}: {}", number(cost))),
            )?;
        }
        if graph.effects.all_runs().iter().any(|run| run.len > 1) {
            write!(out, ",\n  \"stride\": {}", graph.variables.stride())?;
        }
        if let Some(range) = graph.variables.full_hull() {
            write!(out, ",\n  \"full_hull\": [{}, {}]", range.start(), range.end())?;
        }
        write!(out, ",\n  \"arcs\": [")?;
        for (head, arc) in
            graph.states().flat_map(|head| graph.arcs_into(head).map(move |arc| (head, arc)))
        {
            write!(
                out,
                "{}\n    {{\"head\": {}",
                if arc.index() == 0 { "" } else { "," },
                states[head.index()]
            )?;
            if !graph.tails(arc).is_empty() {
                list(
                    out,
                    ", \"tails\": [",
                    "]",
                    graph.tails(arc).iter().map(|tail| &states[tail.index()]),
                )?;
            }
            if !graph.cost(arc).is_zero() {
                write!(out, ", \"cost\": {}", number(&(graph.cost(arc) * objective.arc_weight())))?;
            }
            for (variable, amount) in graph.adds(arc) {
                let sum = sums.entry(variable).or_default();
                let overflow = || {
                    Error::Overflow(format!(
                        "one arc adds more than 64 bits to {}",
                        variables[variable]
                    ))
                };
                *sum = sum.checked_add(amount).ok_or_else(|| io::Error::other(overflow()))?;
            }
            if !sums.is_empty() {
                list(
                    out,
                    ", \"adds\": {",
                    "}",
                    sums.drain(..).map(|(variable, sum)| format!("{}: {sum}", variables[variable])),
                )?;
            }
            if !graph.label(arc).is_empty() {
                write!(out, ", \"name\": {}", quote(&graph.arc_name_at(head, arc)))?;
            }
            write!(out, "}}")?;
        }
        write!(out, "\n  ]")?;
        if let Some(tags) = &graph.tags {
            let spell = |member| match member {
                Member::Integer(integer) => integer.to_string(),
                Member::Text(text) => quote(&text),
            };
            write!(out, ",\n  \"tags\": {{")?;
            for (state, name) in states.iter().enumerate() {
                let opening = format!("{}\n    {name}: [", if state == 0 { "" } else { "," });
                list(out, &opening, "]", tags.members(state).map(spell))?;
            }
            write!(out, "\n  }}")?;
        }
        writeln!(out, "\n}}")
    })
}

fn list(
    out: &mut dyn Write,
    open: &str,
    close: &str,
    items: impl IntoIterator<Item = impl fmt::Display>,
) -> io::Result<()> {
    out.write_all(open.as_bytes())?;
    for (index, item) in items.into_iter().enumerate() {
        write!(out, "{}{item}", if index == 0 { "" } else { ", " })?;
    }
    out.write_all(close.as_bytes())
}
