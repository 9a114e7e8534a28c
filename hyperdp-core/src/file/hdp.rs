//! The binary model format, and the only code that uses bincode.
//!
//! A file is a magic number, the format version and the length of the body as little-endian
//! integers, the body, and a CRC-32 of all that went before.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::ModelFile;
use super::json::{described, unknown_version};
use crate::graph::{Draft, EffectTable, Flat, Names, Run};
use crate::tags::{Member, Span, Spelling, Tags};
use crate::{Error, Hypergraph, Limits, Number, Objective, Result, Sense, StateId, invalid};

const MAGIC: &[u8; 8] = b"\x89HYPERDP";
const FORMAT: u32 = 1;
const HEADER: usize = 20;

/// Version 1. States come root first, and arcs in the order of their heads. Strings are borrowed
/// from the file and serde grows vectors as it fills them, so no claimed length is ever allocated.
#[derive(Serialize, Deserialize)]
struct Body<'a> {
    maximize: bool,
    #[serde(borrow)]
    variables: Vec<&'a str>,
    stride: u64,
    full_hull: Option<[i64; 2]>,
    costs: Vec<&'a str>,
    states: Vec<&'a str>,
    arcs_per_state: Vec<u32>,
    tails_per_arc: Vec<u32>,
    tails: Vec<u32>,
    effect_of_arc: Vec<u32>,
    /// One for each arc, or none at all.
    arc_names: Vec<&'a str>,
    /// A constant, and runs.
    effects: Vec<(&'a str, Vec<StoredRun>)>,
    tags: Option<(StoredSpelling<'a>, Vec<StoredTag>)>,
}

/// The first variable, the length and the amount.
type StoredRun = (u32, u32, i64);
/// Runs of rows, and one run of columns.
type StoredTag = (Vec<Span>, Span);

#[derive(Serialize, Deserialize)]
enum StoredSpelling<'a> {
    Numbers,
    Cells,
    Members(#[serde(borrow)] Vec<Result<i64, &'a str>>),
}

fn config() -> impl bincode::config::Config {
    bincode::config::standard().with_limit::<{ usize::MAX / 2 }>()
}

pub(super) fn write(graph: &Hypergraph, objective: &Objective) -> Result<Vec<u8>> {
    let limits = Limits::current();
    let labelled = graph.arcs().any(|arc| !graph.label(arc).is_empty());
    let per_arc = if labelled { 100 } else { 0 };
    limits.require(
        "saving the model",
        (3 * graph.flat.bytes() + 120 * graph.state_count() + per_arc * graph.arc_count()) as u128,
    )?;
    let mut states = graph.distinct_state_names()?;
    if states.is_empty() {
        states.push(graph.root_name());
    }
    let last = states.len() as u32 - 1;
    let heads = || graph.states().rev();
    let arcs = || heads().flat_map(|head| graph.arcs_into(head).map(move |arc| (head, arc)));
    let name = |(step, (head, arc))| limits.check_step(step).map(|()| graph.arc_name_at(head, arc));
    let arc_names: Vec<String> =
        arcs().take_while(|_| labelled).enumerate().map(name).collect::<Result<_>>()?;
    let variables: Vec<Cow<'_, str>> = graph.variables.names().collect();
    let costs: Vec<String> =
        objective.costs_for(&graph.variables)?.iter().map(Number::to_string).collect();
    let constants: Vec<String> =
        graph.effects.constants.iter().map(|c| (c * objective.arc_weight()).to_string()).collect();
    let effect = |effect: usize| {
        let runs = graph.effects.runs(effect).iter().map(|run| (run.first, run.len, run.amount));
        (constants[graph.effects.constant_index(effect)].as_str(), runs.collect())
    };
    let mut arcs_per_state: Vec<u32> =
        heads().map(|head| graph.arcs_into(head).len() as u32).collect();
    arcs_per_state.resize(states.len(), 0);
    let (mut tails_per_arc, mut tails, mut effect_of_arc) = (Vec::new(), Vec::new(), Vec::new());
    for (step, (_, arc)) in arcs().enumerate() {
        limits.check_step(step)?;
        tails_per_arc.push(graph.tails(arc).len() as u32);
        tails.extend(graph.tails(arc).iter().map(|tail| last - tail.0));
        effect_of_arc.push(graph.effect(arc) as u32);
    }
    let body = Body {
        maximize: objective.sense() == Sense::Maximize,
        variables: variables.iter().map(|name| &**name).collect(),
        stride: graph.variables.stride() as u64,
        full_hull: graph.variables.full_hull().map(|range| [*range.start(), *range.end()]),
        costs: costs.iter().map(String::as_str).collect(),
        states: states.iter().rev().map(String::as_str).collect(),
        arcs_per_state,
        tails_per_arc,
        tails,
        effect_of_arc,
        arc_names: arc_names.iter().map(String::as_str).collect(),
        effects: (0..graph.effects.len()).map(effect).collect(),
        tags: graph.tags.as_ref().map(|tags| {
            let spelling = match &tags.spelling {
                Spelling::Numbers => StoredSpelling::Numbers,
                Spelling::Cells => StoredSpelling::Cells,
                Spelling::Members(members) => StoredSpelling::Members(
                    members
                        .iter()
                        .map(|member| match member {
                            Member::Integer(integer) => Ok(*integer),
                            Member::Text(text) => Err(text.as_str()),
                        })
                        .collect(),
                ),
            };
            (
                spelling,
                heads()
                    .map(|head| tags.get(head.index()))
                    .map(|tag| (tag.rows.to_vec(), tag.cols))
                    .collect(),
            )
        }),
    };

    let mut bytes = [&MAGIC[..], &FORMAT.to_le_bytes(), &[0; 8]].concat();
    let length = bincode::serde::encode_into_std_write(&body, &mut bytes, config())
        .expect("a vector takes any bytes");
    bytes[12..HEADER].copy_from_slice(&(length as u64).to_le_bytes());
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

pub(super) fn read(bytes: &[u8]) -> Result<ModelFile> {
    if bytes.is_empty() || !MAGIC.starts_with(&bytes[..bytes.len().min(8)]) {
        invalid!("this is not a .hdp file: its magic number is wrong");
    }
    if bytes.len() < HEADER + 4 {
        invalid!("the file is truncated: it ends inside its header");
    }
    let integer =
        |bytes: &[u8]| bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte));
    let (version, length) = (integer(&bytes[8..12]), integer(&bytes[12..HEADER]));
    if version != u64::from(FORMAT) {
        return Err(unknown_version(version, FORMAT));
    }
    let (checked, checksum) = bytes.split_at(bytes.len() - 4);
    let body = &checked[HEADER..];
    if body.len() as u64 != length {
        invalid!(
            "the file is truncated or damaged: its body has {} bytes, not {length}",
            body.len()
        );
    }
    if u64::from(crc32fast::hash(checked)) != integer(checksum) {
        invalid!("the file is damaged: its checksum is wrong");
    }
    Limits::current().require("reading the model", 12 * u128::from(length))?;
    match bincode::serde::borrow_decode_from_slice::<Body<'_>, _>(body, config()) {
        Ok((decoded, used)) if used == body.len() => decoded.into_model(),
        Ok(_) => Err(Error::Invalid("bytes are left over".into())),
        Err(error) => Err(Error::Invalid(error.to_string())),
    }
    .map_err(|error| error.at("the file is damaged"))
}

impl Body<'_> {
    /// A right checksum proves nothing about who wrote the file, so every index is tested.
    fn into_model(self) -> Result<ModelFile> {
        let (states, arcs) = (self.states.len(), self.effect_of_arc.len());
        let offsets = |counts: &[u32], expected: usize, total: usize| {
            let mut offsets = vec![0u32];
            for &count in counts {
                offsets.push(offsets[offsets.len() - 1].checked_add(count)?);
            }
            (counts.len() == expected && offsets[expected] as usize == total).then_some(offsets)
        };
        let (Some(first_arc), Some(first_tail), true) = (
            offsets(&self.arcs_per_state, states, arcs),
            offsets(&self.tails_per_arc, arcs, self.tails.len()),
            states > 0
                && self.costs.len() == self.variables.len()
                && [0, arcs].contains(&self.arc_names.len()),
        ) else {
            invalid!("the lengths of its arrays disagree");
        };
        if self.tails.iter().any(|&tail| tail as usize >= states) {
            invalid!("a tail is not a state");
        }

        let number = |text: &str| Number::parse_up_to(text, 100_000);
        let mut table = EffectTable::default();
        let mut stored = Vec::new();
        for (constant, runs) in &self.effects {
            let runs = runs
                .iter()
                .filter(|run| run.1 > 0 && run.2 != 0)
                .map(|&(first, len, amount)| Run { first, len, amount });
            stored.push((table.constant(&number(constant)?), runs.collect::<Vec<_>>()));
        }
        let (limits, mut effect) = (Limits::current(), Vec::with_capacity(arcs));
        for (arc, &index) in self.effect_of_arc.iter().enumerate() {
            limits.check_step(arc)?;
            limits.require("reading the model", table.bytes() as u128)?;
            let Some((constant, runs)) = stored.get(index as usize) else {
                invalid!("an arc has no effect")
            };
            let label = self.arc_names.get(arc).map_or(0, |name| table.label(name));
            effect.push(table.effect(*constant, label, runs));
        }

        let draft = Draft {
            flat: Flat {
                first_arc,
                first_tail,
                tails: self.tails.into_iter().map(StateId).collect(),
                effect,
            },
            effects: Arc::new(table.effects),
            variables: described(self.variables.into_iter(), self.stride as usize, self.full_hull),
            states: Arc::new(Names(self.states.into_iter().map(str::to_owned).collect())),
            tags: self.tags.map(|(spelling, tags)| read_tags(spelling, tags)).transpose()?,
        };
        let sense = if self.maximize { Sense::Maximize } else { Sense::Minimize };
        let costs: Vec<Number> = self.costs.into_iter().map(number).collect::<Result<_>>()?;
        Ok(ModelFile { draft, objective: Objective::new(sense, costs) })
    }
}

fn read_tags(spelling: StoredSpelling<'_>, stored: Vec<StoredTag>) -> Result<Tags> {
    let mut tags = Tags::default();
    let (mut row_limit, mut col_limit) = (usize::MAX, 1);
    match spelling {
        StoredSpelling::Numbers => {}
        StoredSpelling::Cells => (tags.spelling, col_limit) = (Spelling::Cells, u32::MAX),
        StoredSpelling::Members(members) => {
            row_limit = members.len();
            let member = |stored: Result<i64, &str>| {
                stored.map_or_else(|text| Member::Text(text.into()), Member::Integer)
            };
            tags.spelling = Spelling::Members(members.into_iter().map(member).collect());
        }
    }
    for (state, (rows, cols)) in stored.into_iter().enumerate() {
        let ends = rows.iter().flat_map(|&(start, end)| [start, end]);
        let fits =
            |last: &Span| last.1 as usize <= row_limit && cols.0 < cols.1 && cols.1 <= col_limit;
        if !ends.is_sorted_by(|a, b| a < b) || !rows.last().is_none_or(fits) {
            invalid!("a tag is malformed");
        }
        tags.set_spans(state, rows.into_iter(), cols);
    }
    Ok(tags)
}
