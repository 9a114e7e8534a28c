//! Files: the one way in for text, the one way out for anything, and the model formats.

mod hdp;
pub(crate) mod json;
mod picture;
mod text;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use atomic_write_file::AtomicWriteFile;
pub use picture::{Node, Picture};
pub use text::{decode_text, read_text};

use crate::graph::Draft;
use crate::{Check, Error, Hypergraph, Limits, Objective, Result, invalid};

/// A model file as read, before it is compiled, so that a cyclic one can still be checked.
pub struct ModelFile {
    draft: Draft,
    objective: Objective,
}

impl ModelFile {
    /// Reads a `.json` or `.hdp` file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let read = match extension(path).as_str() {
            "json" => Self::from_json(&read_text(path)?),
            "hdp" => Self::from_hdp(&text::read_bytes(path)?),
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
        let bytes = match extension(path).as_str() {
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

/// A file's extension in lower case, or the empty string.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Writes a file that appears only once it is whole, and stops at the current [`Limits`].
///
/// A symbolic link is followed, and a device or a pipe is written directly.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let write_to = |file: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(
            1 << 16,
            Watched { file, limits: Limits::current(), written: 0 },
        );
        write(&mut out)?;
        out.flush()
    };
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let written = if fs::metadata(path).is_ok_and(|old| !old.is_file()) {
        File::create(path).and_then(|mut device| write_to(&mut device))
    } else {
        AtomicWriteFile::open(target).and_then(|mut file| {
            write_to(&mut file)?;
            file.commit()
        })
    };
    written.map_err(|error| Error::io(path, error))
}

struct Watched<'a> {
    file: &'a mut dyn Write,
    limits: Limits,
    written: u64,
}

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.limits.report("writing bytes", self.written, None).map_err(io::Error::other)?;
        let count = self.file.write(bytes)?;
        self.written += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
