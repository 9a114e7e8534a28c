//! A linear model held in memory.

use super::{Bounds, Column, LinearModel, Name};
use hyperdp_base::{Limits, Number, Result, Sense};

/// A linear or mixed-integer program held in memory, with exact numbers.
///
/// ```
/// # mod hyperdp_core { pub use hyperdp_linear as linear; }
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
    pub(super) column_names: Vec<String>,
    columns: Vec<Column>,
    entries: Vec<Vec<(usize, Number)>>,
    row_names: Vec<String>,
    rows: Vec<Bounds>,
    assumed: Assumed,
}

/// For each column, whether its bounds are only a default. Systems that differ in that are equal.
#[derive(Clone, Debug, Default, Eq)]
struct Assumed(Vec<bool>);

impl PartialEq for Assumed {
    fn eq(&self, _: &Self) -> bool {
        true
    }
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
        self.assumed.0.push(false);
        self.columns.len() - 1
    }

    /// Whether the column is only at least 0, and that by default: the LP and MPS readers assume so
    /// where a file gives no bound. A misspelt name looks like this. It takes no part in equality.
    pub fn has_assumed_bound(&self, column: usize) -> bool {
        self.assumed.0[column] && self.columns[column].bounds == Bounds::NON_NEGATIVE
    }

    /// Records whether the column [has an assumed bound](Self::has_assumed_bound), for a reader of
    /// another format.
    pub fn set_assumed_bound(&mut self, column: usize, is_assumed: bool) {
        self.assumed.0[column] = is_assumed;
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
