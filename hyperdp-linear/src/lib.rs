//! Linear systems: the trait by which to walk one, one held in memory, and LP and MPS files.
//!
//! `hyperdp-core` re-exports this crate as its module `linear`.

mod bounds;
mod conventions;
mod literals;
mod lp;
mod mps;
mod names;
mod restore;
mod system;

use std::borrow::Cow;
use std::path::Path;

pub use bounds::Bounds;
pub use system::LinearSystem;
pub use {lp::parse as parse_lp, mps::parse as parse_mps, restore::restore_names};

use hyperdp_base::io::{format_extension, write_atomically};
use hyperdp_base::{Number, Result, Sense, invalid};

/// A variable of a linear system.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Column {
    /// Its bounds.
    pub bounds: Bounds,
    /// Its coefficient in the objective.
    pub cost: Number,
    /// Whether it must be an integer.
    pub integer: bool,
}

impl Column {
    /// A variable with these bounds, cost and integrality.
    pub fn new(bounds: Bounds, cost: impl Into<Number>, integer: bool) -> Self {
        Self { bounds, cost: cost.into(), integer }
    }
}

/// The name of a row or column, and how far a file must honour it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Name<'a> {
    /// From the user's own linear model: kept if the format allows it.
    Given(&'a str),
    /// An original variable: kept if every solver reads it. A comment records any change.
    Variable(Cow<'a, str>),
    /// Made by hyperdp, and changed freely.
    Internal(Cow<'a, str>),
}

impl Name<'_> {
    /// The name itself.
    pub fn as_str(&self) -> &str {
        match self {
            Self::Given(name) => name,
            Self::Variable(name) | Self::Internal(name) => name,
        }
    }
}

/// A sparse linear or mixed-integer program that can be walked column by column, to feed a solver
/// or a file without first being held in memory.
pub trait LinearModel {
    /// The direction of the objective.
    fn sense(&self) -> Sense;
    /// The objective's constant term.
    fn offset(&self) -> Number;
    /// The number of rows.
    fn row_count(&self) -> usize;
    /// The number of columns.
    fn column_count(&self) -> usize;
    /// The bounds on a row's sum.
    fn row(&self, row: usize) -> Bounds;
    /// A column's bounds, cost and integrality.
    fn column(&self, column: usize) -> Column;
    /// Replaces `entries` by a column's nonzeros, as a row and a coefficient, each row once.
    fn entries(&self, column: usize, entries: &mut Vec<(usize, Number)>);
    /// A row's name. Names need not be distinct or safe; the writers see to that.
    fn row_name(&self, row: usize) -> Name<'_>;
    /// A column's name.
    fn column_name(&self, column: usize) -> Name<'_>;

    /// The number of nonzeros in the rows.
    fn nonzero_count(&self) -> usize {
        let mut entries = Vec::new();
        let count = |column| {
            self.entries(column, &mut entries);
            entries.len()
        };
        (0..self.column_count()).map(count).sum()
    }

    /// Writes a `.lp` or `.mps` file that HiGHS, SCIP, GLPK, CBC, CPLEX and Gurobi read alike. It
    /// streams, and a failure leaves any old file whole.
    ///
    /// An MPS file always minimises, so a maximum is negated there, with a warning.
    fn write(&self, path: impl AsRef<Path>) -> Result<()>
    where
        Self: Sized,
    {
        write(self, path.as_ref())
    }
}

fn write(model: &dyn LinearModel, path: &Path) -> Result<()> {
    let is_lp = match format_extension(path).as_str() {
        "lp" => true,
        "mps" => false,
        _ => invalid!("{}: a linear model is written as .lp or .mps", path.display()),
    };
    let text = names::Spelling::new(model, is_lp)?;
    write_atomically(
        path,
        |out| if is_lp { lp::write(&text, out) } else { mps::write(&text, out) },
    )?;
    text.warn();
    Ok(())
}
