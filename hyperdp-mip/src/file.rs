//! The blocks file.

use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;
use hyperdp_core::file::{ModelFile, parse_versioned, read_text};
use hyperdp_core::{Error, Hypergraph, Objective, Result, Sense, Variables, excerpt, invalid};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use crate::block::Block;

const FORMAT: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `blocks`")]
struct Document<'a> {
    #[serde(rename = "version")]
    _version: Option<u32>,
    sense: Option<String>,
    #[serde(borrow)]
    blocks: Vec<Entry<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a block: an object with `model`")]
struct Entry<'a> {
    name: Option<String>,
    #[serde(borrow)]
    model: &'a RawValue,
    /// A `null` must not pass for a key that is left out.
    #[serde(borrow, default, deserialize_with = "present")]
    copies: Option<&'a RawValue>,
    prefix: Option<String>,
    hull: Option<bool>,
}

fn present<'a, D: serde::Deserializer<'a>>(value: D) -> Result<Option<&'a RawValue>, D::Error> {
    Deserialize::deserialize(value).map(Some)
}

/// One block as a [`BlocksFile`] gives it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Listed {
    /// Its name, or `block_1`, `block_2` and so on.
    pub name: String,
    /// Its model, with the costs and the sense that were stored with it.
    pub model: Arc<(Hypergraph, Objective)>,
    /// The least number of copies, and the most if there is a limit.
    pub copies: (u64, Option<u64>),
    /// What goes before the name of each variable.
    pub prefix: String,
    /// Whether a copy may be any point of the convex hull.
    pub hull: bool,
}

/// A JSON file with the key `blocks`, and the models that it names.
///
/// ```
/// use hyperdp_core::linear::LinearSystem;
/// use hyperdp_mip::{BlocksFile, Linked};
///
/// let text = r#"{"blocks": [{"model": {"root": "r", "arcs": [{"head": "r", "cost": 2}]}, "copies": [3, null]}]}"#;
/// let file = BlocksFile::from_json(text, ".")?;
/// let outcome = Linked::new(file.blocks(file.sense().unwrap_or_default()), &LinearSystem::default())?.solve()?;
/// assert_eq!(outcome.bound, Some(6.into()));
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
pub struct BlocksFile {
    sense: Option<Sense>,
    blocks: Vec<Listed>,
}

impl BlocksFile {
    /// Reads a blocks file. The paths of its models start from its folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let folder = path.parent().unwrap_or(Path::new(""));
        Self::from_json(&read_text(path)?, folder).map_err(|error| error.at(path.display()))
    }

    /// Whether this is the text of a blocks file, and not of a single model.
    pub fn recognizes(text: &str) -> bool {
        #[derive(Deserialize)]
        struct Keys {
            blocks: Option<IgnoredAny>,
        }
        text.contains("\"blocks\"")
            && serde_json::from_str::<Keys>(text).map_or(
                text.find("\"root\"").is_none_or(|root| text.find("\"blocks\"") < Some(root)),
                |keys| keys.blocks.is_some(),
            )
    }

    /// Reads the text of a blocks file. The paths of its models start from `folder`.
    pub fn from_json(text: &str, folder: impl AsRef<Path>) -> Result<Self> {
        let document: Document<'_> = parse_versioned(text, FORMAT)?;
        let (mut blocks, mut loaded) = (Vec::new(), HashMap::default());
        for (position, entry) in (1..).zip(document.blocks) {
            let title = entry
                .name
                .as_ref()
                .map_or(format!("block {position}"), |name| format!("block `{}`", excerpt(name)));
            let at_block = |error: Error| match error {
                Error::Io { .. } => Error::Invalid(format!("{title}: {error}")),
                other => other.at(&title),
            };
            let model = match serde_json::from_str::<String>(entry.model.get()) {
                Ok(path) if loaded.contains_key(&path) => Arc::clone(&loaded[&path]),
                Ok(path) => {
                    let model =
                        Arc::new(Hypergraph::load(folder.as_ref().join(&path)).map_err(at_block)?);
                    Arc::clone(loaded.entry(path).or_insert(model))
                }
                Err(_) => Arc::new(
                    ModelFile::from_json(entry.model.get())
                        .and_then(ModelFile::compile)
                        .map_err(|error| at_block(error.at("its model")))?,
                ),
            };
            if model.0.root().is_none() {
                tracing::warn!("the model of {title} has no derivation");
            }
            let copies = entry
                .copies
                .map_or(Ok((1, Some(1))), |copies| read_copies(copies.get()))
                .map_err(at_block)?;
            let name = entry.name.unwrap_or_else(|| format!("block_{position}"));
            blocks.push(Listed {
                name,
                model,
                copies,
                prefix: entry.prefix.unwrap_or_default(),
                hull: entry.hull == Some(true),
            });
        }
        let file = Self { sense: document.sense.as_deref().map(str::parse).transpose()?, blocks };
        if file.blocks.is_empty() {
            invalid!("`blocks` is empty");
        }
        let sense = file.sense().unwrap_or_default();
        match (file.costed().find(|block| block.model.1.sense() != sense), file.sense) {
            (Some(block), None) => invalid!(
                "block `{}` is to {}, but an earlier one is to {}; give the file a `sense`",
                block.name,
                block.model.1.sense().name(),
                sense.name()
            ),
            // A model that says nothing reads as one to minimise, so only this way round is a surprise.
            (Some(block), Some(Sense::Minimize)) => tracing::warn!(
                "the model of block `{}` is to maximize, but the blocks file says minimize",
                block.name
            ),
            _ => {}
        }
        Ok(file)
    }

    fn costed(&self) -> impl Iterator<Item = &Listed> {
        self.blocks.iter().filter(|block| {
            let (graph, objective) = &*block.model;
            let costs = objective.costs_for(graph.variables()).unwrap_or_default();
            costs.iter().chain(graph.arcs().map(|arc| graph.cost(arc))).any(|cost| !cost.is_zero())
        })
    }

    /// The file's sense, or else that of its models that have costs.
    pub fn sense(&self) -> Option<Sense> {
        self.sense.or_else(|| Some(self.costed().next()?.model.1.sense()))
    }

    /// The name of each block, and its variables with their prefix. A block without a name is
    /// `block_1`, `block_2` and so on.
    pub fn variables(&self) -> impl Iterator<Item = (&str, Variables)> {
        self.blocks.iter().map(|block| {
            let names = block.model.0.variables().names();
            (&*block.name, Variables::named(names.map(|name| format!("{}{name}", block.prefix))))
        })
    }

    /// The same blocks, each with its model [reduced](Hypergraph::reduce).
    pub fn reduce(mut self) -> Result<Self> {
        for block in &mut self.blocks {
            block.model = Arc::new((block.model.0.reduce()?, block.model.1.clone()));
        }
        Ok(self)
    }

    /// The blocks as they are written.
    pub fn listed(&self) -> &[Listed] {
        &self.blocks
    }

    /// The blocks, with their costs in this sense.
    pub fn blocks(&self, sense: Sense) -> Vec<Block<'_>> {
        let blocks = self.blocks.iter().map(|listed| {
            let (objective, (least, most)) =
                (listed.model.1.clone().with_sense(sense), listed.copies);
            let block = Block::new(&listed.model.0, &objective)
                .name(&listed.name)
                .prefix(&listed.prefix)
                .hull(listed.hull);
            match most {
                Some(most) => block.copies(least..=most),
                None => block.copies(least..),
            }
        });
        blocks.collect()
    }
}

fn read_copies(text: &str) -> Result<(u64, Option<u64>)> {
    // Other programs write whole numbers as `3.0` too.
    let whole = |value: &RawValue| {
        value.get().parse::<hyperdp_core::Number>().ok()?.to_i128()?.try_into().ok()
    };
    let copies = match serde_json::from_str::<(&RawValue, Option<&RawValue>)>(text) {
        Ok((least, None)) => whole(least).map(|least| (least, None)),
        Ok((least, Some(most))) => whole(least).zip(whole(most).map(Some)),
        Err(_) => serde_json::from_str(text).ok().and_then(whole).map(|count| (count, Some(count))),
    };
    match copies {
        Some((least, Some(most))) if least > most => {
            invalid!("the copies are crossed: at least {least}, but at most {most}")
        }
        Some(copies) => Ok(copies),
        None => invalid!(
            "`copies` must be a whole number from 0, or [least, most] with null for no limit, not `{}`",
            excerpt(text)
        ),
    }
}
