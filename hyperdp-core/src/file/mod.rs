//! Files: the one way in for text, the one way out for anything, and the model formats.

mod hdp;
pub(crate) mod json;
mod picture;

use std::path::Path;

pub use json::parse_versioned;
pub use picture::{Node, Picture};

use crate::graph::Draft;
#[doc(inline)]
pub use crate::io::{
    decode_text, extension, format_extension, read_bytes, read_text, write_atomically,
};
use crate::{Check, Hypergraph, Objective, Result, invalid};

/// A model file as read, before it is compiled, so that a cyclic one can still be checked.
pub struct ModelFile {
    draft: Draft,
    objective: Objective,
}

impl ModelFile {
    /// Reads a `.json` or `.hdp` file, which may be gzipped.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let read = match format_extension(path).as_str() {
            "json" => Self::from_json(&read_text(path)?),
            "hdp" => Self::from_hdp(&read_bytes(path)?),
            _ => invalid!("{}: a model file ends in .json or .hdp", path.display()),
        };
        read.map_err(|error| error.at(path.display()))
    }

    /// Reads the JSON format.
    pub fn from_json(text: &str) -> Result<Self> {
        json::read(text)
    }

    /// Reads the binary format.
    pub fn from_hdp(bytes: &[u8]) -> Result<Self> {
        hdp::read(bytes)
    }

    /// The hypergraph and the objective stored with it. Fails on a cycle.
    pub fn compile(self) -> Result<(Hypergraph, Objective)> {
        Ok((self.draft.finish()?, self.objective))
    }

    /// [`Hypergraph::check`], with a cycle reported as a violation. Also gives the hypergraph, if
    /// there is no cycle.
    pub fn check(self) -> Result<(Check, Option<Hypergraph>)> {
        self.draft.check()
    }
}

impl Hypergraph {
    /// Reads a `.json` or `.hdp` file, with the objective stored in it.
    pub fn load(path: impl AsRef<Path>) -> Result<(Self, Objective)> {
        ModelFile::open(path)?.compile()
    }

    /// Writes the hypergraph and `objective` in the format that the extension names: a model
    /// (`.json`, `.hdp`), its [formulation](Self::formulation) (`.lp`, `.mps`) or a
    /// [picture](Self::picture) (`.dot`, `.svg`). A failure leaves any old file whole.
    ///
    /// ```
    /// use hyperdp_core::{Builder, Hypergraph, Objective, Variables};
    ///
    /// let mut builder = Builder::new("start", Variables::named(["x"]));
    /// builder.arc("start", []).add(0, 2);
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("model.hdp");
    /// builder.build()?.export(&Objective::maximize([3]), &path)?;
    /// let (graph, objective) = Hypergraph::load(&path)?;
    /// assert_eq!(graph.solve(&objective)?.unwrap().objective, 6);
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn export(&self, objective: &Objective, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let bytes = match format_extension(path).as_str() {
            "lp" | "mps" => {
                return crate::linear::LinearModel::write(&self.formulation(objective)?, path);
            }
            "json" => return json::write(self, objective, path),
            "hdp" => self.to_hdp(objective)?,
            "dot" => self.picture(objective)?.to_dot().into_bytes(),
            "svg" => self.picture(objective)?.to_svg().into_bytes(),
            _ => invalid!(
                "{}: the name must end in .lp, .mps, .json, .hdp, .dot or .svg",
                path.display()
            ),
        };
        write_atomically(path, |out| out.write_all(&bytes))
    }

    /// The bytes of a `.hdp` file, which [`ModelFile::from_hdp`] reads.
    pub fn to_hdp(&self, objective: &Objective) -> Result<Vec<u8>> {
        hdp::write(self, objective)
    }
}
