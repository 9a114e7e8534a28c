//! `--lower` and `--upper`.

use std::path::Path;

use hyperdp_core::{EntryBounds, Number, Result, Variables, invalid};

use crate::table::Table;

/// The two tables, as far as they are given.
pub(crate) struct BoundTables<'a>(pub(crate) [Option<(&'a Path, Table)>; 2]);

impl BoundTables<'_> {
    /// The shape of the taller.
    pub(crate) fn shape(&self) -> Option<(usize, usize)> {
        self.0.iter().flatten().map(|(_, table)| (table.rows(), table.cols)).max()
    }

    /// The bounds on a matrix of this shape, if there are any.
    pub(crate) fn bounds(&self, rows: usize, cols: usize) -> Result<Option<EntryBounds>> {
        let side = |given: &Option<(&Path, Table)>| match given {
            Some((path, table)) => {
                whole(table, rows, cols).map_err(|error| error.at(path.display()))
            }
            None => Ok(Vec::new()),
        };
        let bounds = |_| {
            EntryBounds::new(
                &Variables::matrix(rows, cols)?,
                &side(&self.0[0])?,
                &side(&self.0[1])?,
            )
        };
        self.shape().map(bounds).transpose()
    }
}

fn whole(table: &Table, rows: usize, cols: usize) -> Result<Vec<i64>> {
    let (has, is_wide) = (table.rows(), table.cols != cols);
    if is_wide || has != 1 && has != rows {
        let (row, col) =
            if is_wide { (1, cols.min(table.cols) + 1) } else { (rows.min(has) + 1, 1) };
        let fault =
            if (table.cols, has) < (cols, rows) { "is missing" } else { "is outside the matrix" };
        invalid!(
            "row {row}, column {col} {fault}: the table is {has} x {}, but bounds must be {rows} x {cols}, or one row of {cols}",
            table.cols
        );
    }
    let entry = |(cell, value): (usize, &Number)| match value.to_i64() {
        Some(whole) => Ok(whole),
        None if value.is_integer() => Ok(if value.signum() < 0 { i64::MIN } else { i64::MAX }),
        None => invalid!(
            "row {}, column {}: a bound must be a whole number, not {value}",
            cell / cols + 1,
            cell % cols + 1
        ),
    };
    table.values.iter().enumerate().map(entry).collect()
}
