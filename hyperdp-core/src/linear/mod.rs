//! Linear systems: the trait by which to walk one, one held in memory, and LP and MPS output.

mod lp;
mod mps;
mod names;

use std::borrow::Cow;
use std::path::Path;

use crate::file::{extension, write_atomically};
use crate::{Limits, Number, Result, Sense, invalid};

/// An interval. `None` is no bound on that side.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bounds {
    /// The least value allowed.
    pub lower: Option<Number>,
    /// The greatest value allowed.
    pub upper: Option<Number>,
}

impl Bounds {
    /// No bounds at all.
    pub const FREE: Self = Self { lower: None, upper: None };
    /// From 0 upwards.
    pub const NON_NEGATIVE: Self = Self { lower: Some(Number::ZERO), upper: None };

    /// From `lower` to `upper`.
    pub fn between(lower: impl Into<Number>, upper: impl Into<Number>) -> Self {
        Self { lower: Some(lower.into()), upper: Some(upper.into()) }
    }

    /// Exactly `value`.
    pub fn equal_to(value: impl Into<Number>) -> Self {
        let value = value.into();
        Self::between(value.clone(), value)
    }

    /// From `lower` upwards.
    pub fn at_least(lower: impl Into<Number>) -> Self {
        Self { lower: Some(lower.into()), upper: None }
    }

    /// From `upper` downwards.
    pub fn at_most(upper: impl Into<Number>) -> Self {
        Self { lower: None, upper: Some(upper.into()) }
    }

    /// The only value allowed, if there is just one.
    pub fn fixed(&self) -> Option<&Number> {
        self.lower.as_ref().filter(|_| self.lower == self.upper)
    }

    /// Whether the bounds cross.
    pub fn is_empty(&self) -> bool {
        self.lower.as_ref().zip(self.upper.as_ref()).is_some_and(|(lower, upper)| lower > upper)
    }

    /// Whether `value` is inside.
    pub fn contains(&self, value: &Number) -> bool {
        self.lower.as_ref().is_none_or(|lower| lower <= value)
            && self.upper.as_ref().is_none_or(|upper| value <= upper)
    }

    /// The values inside both.
    pub fn intersect(&self, other: &Self) -> Self {
        Self {
            lower: self.lower.iter().chain(&other.lower).max().cloned(),
            upper: self.upper.iter().chain(&other.upper).min().cloned(),
        }
    }

    /// The bounds on `x` given these on `factor * x + offset`, where `factor` is not 0.
    pub fn solve_for(&self, factor: &Number, offset: &Number) -> Self {
        let [lower, upper] =
            [&self.lower, &self.upper].map(|end| end.as_ref().map(|end| (end - offset) / factor));
        if factor.signum() > 0 {
            Self { lower, upper }
        } else {
            Self { lower: upper, upper: lower }
        }
    }

    /// The tightest bounds that hold the same integers.
    pub fn rounded_inwards(&self) -> Self {
        Self {
            lower: self.lower.as_ref().map(Number::ceil),
            upper: self.upper.as_ref().map(Number::floor),
        }
    }

    /// Both ends as floats, infinite where there is no bound.
    pub fn to_f64(&self) -> (f64, f64) {
        let (lower, upper) = (self.lower.as_ref(), self.upper.as_ref());
        (
            lower.map_or(f64::NEG_INFINITY, Number::to_f64),
            upper.map_or(f64::INFINITY, Number::to_f64),
        )
    }
}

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

    /// Writes a `.lp` or `.mps` file that HiGHS, SCIP, GLPK and CBC all read alike. It streams, and
    /// a failure leaves any old file whole.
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
    let is_lp = match extension(path).as_str() {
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

/// A linear or mixed-integer program held in memory, with exact numbers.
///
/// ```
/// use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
///
/// let mut system = LinearSystem::default();
/// let x = system.add_column("x", Column::new(Bounds::NON_NEGATIVE, 1, false));
/// system.add_row("half", Bounds::at_most(1), [(x, 2.into())]);
/// assert_eq!(system.nonzero_count(), 1);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LinearSystem {
    /// The direction of the objective.
    pub sense: Sense,
    /// The objective's constant term.
    pub offset: Number,
    column_names: Vec<String>,
    columns: Vec<Column>,
    entries: Vec<Vec<(usize, Number)>>,
    row_names: Vec<String>,
    rows: Vec<Bounds>,
}

impl LinearSystem {
    /// Copies any model into memory.
    pub fn from_model(model: &impl LinearModel) -> Result<Self> {
        let limits = Limits::current();
        let bytes = 200 * (model.column_count() + model.row_count()) + 24 * model.nonzero_count();
        limits.require("the linear system", bytes as u128)?;
        let mut system = Self { sense: model.sense(), offset: model.offset(), ..Self::default() };
        for row in 0..model.row_count() {
            system.add_row(model.row_name(row).as_str(), model.row(row), []);
        }
        for column in 0..model.column_count() {
            limits.check_step(column)?;
            system.add_column(model.column_name(column).as_str(), model.column(column));
            model.entries(column, &mut system.entries[column]);
            system.entries[column].sort_unstable_by_key(|entry| entry.0);
        }
        Ok(system)
    }

    /// Adds a variable and returns its index.
    pub fn add_column(&mut self, name: impl Into<String>, column: Column) -> usize {
        self.column_names.push(name.into());
        self.columns.push(column);
        self.entries.push(Vec::new());
        self.columns.len() - 1
    }

    /// Adds a row with `terms`, each a column and a coefficient, and returns its index.
    pub fn add_row(
        &mut self,
        name: impl Into<String>,
        bounds: Bounds,
        terms: impl IntoIterator<Item = (usize, Number)>,
    ) -> usize {
        let row = self.rows.len();
        self.row_names.push(name.into());
        self.rows.push(bounds);
        terms.into_iter().for_each(|(column, coefficient)| self.add_term(row, column, coefficient));
        row
    }

    /// Adds `coefficient` to an entry of the matrix. Panics if the row or column does not exist.
    pub fn add_term(&mut self, row: usize, column: usize, coefficient: Number) {
        assert!(row < self.rows.len(), "there is no row {row}");
        let entries = &mut self.entries[column];
        match entries.binary_search_by_key(&row, |entry| entry.0) {
            Ok(at) if (&entries[at].1 + &coefficient).is_zero() => drop(entries.remove(at)),
            Ok(at) => entries[at].1 += coefficient,
            Err(_) if coefficient.is_zero() => {}
            Err(at) => entries.insert(at, (row, coefficient)),
        }
    }

    /// Whether the objective has any term that is not zero.
    pub fn has_objective(&self) -> bool {
        !self.offset.is_zero() || self.columns.iter().any(|column| !column.cost.is_zero())
    }

    /// The variables.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The variables, to change their bounds, costs or integrality.
    pub fn columns_mut(&mut self) -> &mut [Column] {
        &mut self.columns
    }

    /// The bounds of the rows.
    pub fn rows(&self) -> &[Bounds] {
        &self.rows
    }

    /// The bounds of the rows, to change them.
    pub fn rows_mut(&mut self) -> &mut [Bounds] {
        &mut self.rows
    }

    /// The names of the variables.
    pub fn column_names(&self) -> &[String] {
        &self.column_names
    }

    /// A column's nonzeros, by increasing row.
    pub fn column_terms(&self, column: usize) -> &[(usize, Number)] {
        &self.entries[column]
    }

    /// Each row's nonzeros, by increasing column.
    pub fn row_terms(&self) -> Vec<Vec<(usize, Number)>> {
        let mut rows = vec![Vec::new(); self.rows.len()];
        for (column, entries) in self.entries.iter().enumerate() {
            entries.iter().for_each(|(row, value)| rows[*row].push((column, value.clone())));
        }
        rows
    }

    /// The sum of each row at `point`.
    pub fn activities(&self, point: &[Number]) -> Vec<Number> {
        let mut sums = vec![Number::ZERO; self.rows.len()];
        for (entries, value) in self.entries.iter().zip(point).filter(|(_, value)| !value.is_zero())
        {
            entries.iter().for_each(|(row, coefficient)| sums[*row] += coefficient * value);
        }
        sums
    }

    /// Whether `point` meets every row and bound exactly. Integrality is not tested.
    pub fn contains(&self, point: &[Number]) -> bool {
        point.len() == self.columns.len()
            && self.columns.iter().zip(point).all(|(column, value)| column.bounds.contains(value))
            && self.rows.iter().zip(self.activities(point)).all(|(row, sum)| row.contains(&sum))
    }
}

impl LinearModel for LinearSystem {
    fn sense(&self) -> Sense {
        self.sense
    }

    fn offset(&self) -> Number {
        self.offset.clone()
    }

    fn row_count(&self) -> usize {
        self.rows.len()
    }

    fn column_count(&self) -> usize {
        self.columns.len()
    }

    fn row(&self, row: usize) -> Bounds {
        self.rows[row].clone()
    }

    fn column(&self, column: usize) -> Column {
        self.columns[column].clone()
    }

    fn entries(&self, column: usize, entries: &mut Vec<(usize, Number)>) {
        entries.clone_from(&self.entries[column]);
    }

    fn row_name(&self, row: usize) -> Name<'_> {
        Name::Given(&self.row_names[row])
    }

    fn column_name(&self, column: usize) -> Name<'_> {
        Name::Given(&self.column_names[column])
    }
}
