//! Picks a file's reader or writer. Numbers are read exactly, and errors name the line.

use std::borrow::Cow;
use std::path::Path;

use hyperdp_core::file::{format_extension, read_text, write_atomically};
use hyperdp_core::linear::{LinearModel, LinearSystem, parse_lp, parse_mps, restore_names};
use hyperdp_core::{Limits, Result, Variables, invalid};

use crate::{Description, Polyhedron, cdd};

/// A file format for linear systems and point sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// CPLEX's LP format.
    Lp,
    /// MPS, fixed or free.
    Mps,
    /// cdd's inequalities.
    Ine,
    /// cdd's points and rays.
    Ext,
}

impl Format {
    /// The format that a file's extension names, in any case and before any `.gz`.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        match format_extension(path.as_ref()).as_str() {
            "lp" => Some(Self::Lp),
            "mps" => Some(Self::Mps),
            "ine" => Some(Self::Ine),
            "ext" => Some(Self::Ext),
            _ => None,
        }
    }
}

impl Description {
    /// Reads a `.lp`, `.mps`, `.ine` or `.ext` file, which may be gzipped.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Reader::default().read(path)
    }

    /// Reads text in a given format.
    pub fn parse(text: &str, format: Format) -> Result<Self> {
        Reader::default().parse(text, format, None)
    }
}

impl Polyhedron {
    /// Writes the constraints (`.ine`, `.lp`, `.mps`) or the generators (`.ext`), atomically.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        match format_extension(path).as_str() {
            "lp" | "mps" => self.to_system().write(path),
            "ine" => write_atomically(path, |out| cdd::write_ine(self, out)),
            "ext" => write_atomically(path, |out| cdd::write_ext(&self.generators, out)),
            _ => invalid!("{}: the name must end in .ine, .ext, .lp or .mps", path.display()),
        }
    }
}

/// Reads a file that speaks of a model's variables, as rows and bounds.
///
/// LP and MPS files name their variables, and a name that hyperdp changed in writing the file is
/// changed back. Those of a cdd file are the model's, in order, unless its comments give another.
pub fn read_system(path: impl AsRef<Path>, variables: &Variables) -> Result<LinearSystem> {
    Reader::default().read_system(path, variables)
}

/// Options for reading files.
///
/// ```no_run
/// let as_written = hyperdp_polyhedra::Reader::default().exact_digits(true).read("model.lp")?;
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Reader {
    exact_digits: bool,
}

impl Reader {
    /// Takes every digit of an LP or MPS file as written. Otherwise a float that was printed to 17
    /// digits, such as `0.10000000000000001`, is its short decimal.
    #[must_use]
    pub fn exact_digits(mut self, exact_digits: bool) -> Self {
        self.exact_digits = exact_digits;
        self
    }

    /// As [`Description::read`].
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Description> {
        self.open(path.as_ref(), None)
    }

    /// As [`read_system`].
    pub fn read_system(
        &self,
        path: impl AsRef<Path>,
        variables: &Variables,
    ) -> Result<LinearSystem> {
        match self.open(path.as_ref(), Some(variables))? {
            Description::System(system) => Ok(system),
            points => Ok(points.polyhedron()?.to_system()),
        }
    }

    fn open(&self, path: &Path, variables: Option<&Variables>) -> Result<Description> {
        let Some(format) = Format::of(path) else {
            invalid!(
                "{}: the name must end in .lp, .mps, .ine or .ext, with or without .gz",
                path.display()
            );
        };
        self.parse(&read_text(path)?, format, variables).map_err(|error| error.at(path.display()))
    }

    fn parse(
        &self,
        text: &str,
        format: Format,
        variables: Option<&Variables>,
    ) -> Result<Description> {
        Limits::current().require("reading the file", 5 * text.len() as u128)?;
        let mut text = Cow::Borrowed(text);
        if !text.is_ascii() {
            // What word processors and PDFs put in place of plain signs.
            for (fancy, plain) in [('\u{2212}', "-"), ('\u{a0}', " "), ('≤', "<="), ('≥', ">=")]
            {
                text = text.replace(fancy, plain).into();
            }
        }
        let mut system = match format {
            Format::Lp => parse_lp(&text, self.exact_digits)?,
            Format::Mps => parse_mps(&text, self.exact_digits)?,
            Format::Ine | Format::Ext => {
                return cdd::parse(&text, format == Format::Ext, variables);
            }
        };
        if let Some(variables) = variables {
            restore_names(&mut system, &text, variables.names());
        }
        Ok(Description::System(system))
    }
}
