//! The JSON model format.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Write};
use std::marker::PhantomData;
use std::path::Path;
use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{ModelFile, write_atomically};
use crate::error::excerpt;
use crate::tags::{Member, Spelling, Tags};
use crate::{
    Builder, Error, Hypergraph, Limits, Number, Objective, Result, Sense, Variables, invalid,
};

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

/// The text of a JSON string or number, and whether it was a string.
fn scalar<'de, D: Deserializer<'de>>(
    from: D,
    wanted: &str,
) -> Result<(Cow<'de, str>, bool), D::Error> {
    let raw = <&RawValue>::deserialize(from)?.get();
    match raw.as_bytes()[0] {
        b'"' if !raw.contains('\\') => Ok((raw[1..raw.len() - 1].into(), true)),
        b'"' => serde_json::from_str::<String>(raw)
            .map(|text| (text.into(), true))
            .map_err(|_| de::Error::custom("a string has a bad escape")),
        b'-' | b'0'..=b'9' => Ok((raw.into(), false)),
        _ => Err(de::Error::custom(format!("expected {wanted}, found `{}`", excerpt(raw)))),
    }
}

/// A name. A number stands for its digits.
struct Word<'a>(Cow<'a, str>);

impl<'de: 'a, 'a> Deserialize<'de> for Word<'a> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Ok(Self(scalar(from, "a name")?.0))
    }
}

/// A number, read exactly. A string may hold a fraction.
pub(crate) struct Lenient<const DIGITS: usize = 4000>(pub(crate) Number);

impl<'de, const DIGITS: usize> Deserialize<'de> for Lenient<DIGITS> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Number::parse_up_to(&scalar(from, "a number")?.0, DIGITS)
            .map(Self)
            .map_err(de::Error::custom)
    }
}

struct Amount(i64);

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let Lenient::<4000>(number) = Lenient::deserialize(from)?;
        let complaint = || {
            de::Error::custom(format!(
                "`adds` takes 64-bit integers, not {}",
                excerpt(&number.to_string())
            ))
        };
        number.to_i64().map(Self).ok_or_else(complaint)
    }
}

impl<'de> Deserialize<'de> for Member {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        match scalar(from, "an integer or a string")? {
            (text, true) => Ok(Self::Text(text.into_owned())),
            (digits, false) => {
                digits.parse().ok().as_ref().and_then(Number::to_i64).map(Self::Integer).ok_or_else(
                    || {
                        de::Error::custom(format!(
                            "a tag holds 64-bit integers and strings, not {}",
                            excerpt(&digits)
                        ))
                    },
                )
            }
        }
    }
}

/// An object in its own order. A repeated key is an error, where serde would keep the last.
struct Map<'a, T>(Vec<(Cow<'a, str>, T)>);

impl<'de: 'a, 'a, T: Deserialize<'de>> Deserialize<'de> for Map<'a, T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct Key<'a>(#[serde(borrow)] Cow<'a, str>);
        struct Entries<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
            type Value = IndexMap<Cow<'de, str>, T, RandomState>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Self::Value, A::Error> {
                let mut entries = Self::Value::default();
                while let Some((Key(key), value)) = access.next_entry()? {
                    if entries.contains_key(&key) {
                        return Err(de::Error::custom(format!(
                            "the key `{}` is repeated",
                            excerpt(&key)
                        )));
                    }
                    entries.insert(key, value);
                }
                Ok(entries)
            }
        }
        Ok(Self(from.deserialize_map(Entries(PhantomData))?.into_iter().collect()))
    }
}

/// Parses a JSON object. A newer `version` is the error, whatever else is wrong.
pub(crate) fn parse_versioned<'a, T: Deserialize<'a>>(text: &'a str, known: u32) -> Result<T> {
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
        _ => serde_json::from_str(text).map_err(|error| Error::Invalid(error.to_string())),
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

pub(super) fn write(graph: &Hypergraph, objective: &Objective, path: &Path) -> Result<()> {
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
