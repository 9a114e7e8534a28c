//! The JSON model format, and its reader.

mod values;
mod write;

use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use serde::Deserialize;
pub(crate) use values::Lenient;
use values::{Amount, Map, Word};
pub(super) use write::write;

use super::ModelFile;
use crate::excerpt;
use crate::tags::{Member, Spelling, Tags};
use crate::{Builder, Error, Limits, Number, Objective, Result, Sense, Variables, invalid};

const FORMAT: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `root` and `arcs`")]
struct Document<'a> {
    #[serde(rename = "version")]
    _version: Option<u32>,
    sense: Option<String>,
    #[serde(borrow)]
    root: Word<'a>,
    variables: Option<Vec<Word<'a>>>,
    stride: Option<usize>,
    full_hull: Option<[i64; 2]>,
    objective: Option<Map<'a, Lenient>>,
    #[serde(deserialize_with = "values::long_list")]
    arcs: Vec<ArcEntry<'a>>,
    tags: Option<Map<'a, Vec<Member>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an arc: an object with `head`")]
struct ArcEntry<'a> {
    #[serde(borrow)]
    head: Word<'a>,
    tails: Option<Vec<Word<'a>>>,
    cost: Option<Lenient>,
    adds: Option<Map<'a, Amount>>,
    name: Option<Word<'a>>,
}

/// Parses a JSON object whose format is at the version `known`. A newer `version` is the error,
/// whatever else is wrong.
pub fn parse_versioned<'a, T: Deserialize<'a>>(text: &'a str, known: u32) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        version: Option<u64>,
    }
    if !text.trim_start().starts_with('{') {
        let line = text[..text.len() - text.trim_start().len()].matches('\n').count() + 1;
        invalid!("line {line}: expected a JSON object, found `{}`", excerpt(text.trim_start()));
    }
    match serde_json::from_str(text) {
        Ok(Versioned { version: Some(version) }) if version != u64::from(known) => {
            Err(unknown_version(version, known))
        }
        _ => serde_json::from_str(text).or_else(|error| {
            // Serde can pass on a limit only as text.
            Limits::current().check()?;
            Err(Error::Invalid(error.to_string()))
        }),
    }
}

pub(super) fn unknown_version(version: u64, known: u32) -> Error {
    let advice = if version > u64::from(known) { "; a newer hyperdp wrote it" } else { "" };
    Error::Invalid(format!(
        "the format version is {version}, but this hyperdp reads version {known}{advice}"
    ))
}

pub(super) fn read(text: &str) -> Result<ModelFile> {
    let limits = Limits::current();
    limits.require("reading the model", 6 * text.len() as u128)?;
    let document: Document<'_> = parse_versioned(text, FORMAT)?;
    let sense: Sense = document.sense.as_deref().unwrap_or("minimize").parse()?;
    let mut names: IndexSet<&str, RandomState> = IndexSet::default();
    for Word(name) in document.variables.iter().flatten() {
        if !names.insert(name) {
            invalid!("`variables` lists `{name}` twice");
        }
    }
    let listed = names.len();
    let costs = document.objective.iter().flat_map(|objective| &objective.0);
    names.extend(costs.clone().map(|(name, _)| &**name));
    let mut added = vec![false; names.len()];

    let mut builder = Builder::new(&document.root.0, Variables::none());
    let (stride, mut adds) = (document.stride.map(|stride| stride.max(1)), Vec::new());
    for (index, entry) in document.arcs.iter().enumerate() {
        limits.check_step(index)?;
        let mut arc = builder.arc(&entry.head.0, entry.tails.iter().flatten().map(|tail| &*tail.0));
        if let Some(cost) = &entry.cost {
            arc.cost(cost.0.clone());
        }
        if let Some(name) = &entry.name {
            arc.label(&name.0);
        }
        adds.clear();
        adds.extend(
            entry
                .adds
                .iter()
                .flat_map(|adds| &adds.0)
                .map(|(name, amount)| (names.insert_full(name).0, amount.0)),
        );
        added.resize(names.len(), false);
        adds.iter().for_each(|&(variable, _)| added[variable] = true);
        // With a stride, equal amounts in step become runs again.
        if let Some(stride) = stride {
            adds.sort_unstable_by_key(|&(variable, _)| (variable % stride, variable));
        }
        for run in adds.chunk_by(|a, b| {
            a.1 == b.1 && stride.is_some_and(|stride| b.0.wrapping_sub(a.0) == stride)
        }) {
            arc.add_run(run[0].0, run.len(), run[0].1);
        }
    }
    if let (Some(_), Some(name)) = (&document.variables, names.get_index(listed)) {
        invalid!("the variable `{name}` is not listed in `variables`");
    }
    if let Some(unused) = (listed..names.len()).find(|&variable| !added[variable]) {
        tracing::warn!(
            "the objective has `{}`, which no arc adds to; is that a typo?",
            names[unused]
        );
    }

    let mut dense = vec![Number::ZERO; names.len()];
    costs.for_each(|(name, cost)| dense[names.insert_full(name).0] = cost.0.clone());
    builder.variables = described(names.iter().copied(), stride.unwrap_or(1), document.full_hull);
    if let Some(tags) = &document.tags {
        read_tags(&mut builder, tags)?;
    }
    Ok(ModelFile { draft: builder.draft()?, objective: Objective::new(sense, dense) })
}

pub(super) fn described<'a>(
    names: impl Iterator<Item = &'a str>,
    stride: usize,
    full_hull: Option<[i64; 2]>,
) -> Variables {
    let variables = Variables::named(names).with_stride(stride);
    if let Some([low, high]) = full_hull { variables.with_full_hull(low..=high) } else { variables }
}

fn read_tags(builder: &mut Builder, tags: &Map<'_, Vec<Member>>) -> Result<()> {
    // Sorted, so that consecutive integers form runs.
    let mut members: IndexSet<&Member, RandomState> =
        tags.0.iter().flat_map(|(_, tag)| tag).collect();
    members.sort_unstable();
    let mut table = Tags::default();
    table.spelling = Spelling::Members(members.iter().copied().cloned().collect::<Arc<[_]>>());
    builder.tags = Some(table);
    tags.0.iter().try_for_each(|(state, tag)| {
        builder.tag(state, &tag.iter().filter_map(|member| members.get_index_of(member)).collect())
    })
}
