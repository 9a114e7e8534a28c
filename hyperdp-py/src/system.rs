//! Linear systems and point sets.

use std::path::PathBuf;

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Sense, Variables};
use hyperdp_polyhedra::{Description, Generators, Reader};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::call::call;
use crate::exact::{Exact, Numbers};

#[pyclass(frozen)]
pub(crate) struct Polyhedron(pub(crate) Description);

/// A name, and the lower and upper bound if there are any.
type Named = (String, Option<Exact>, Option<Exact>);

fn bounds(lower: Option<Exact>, upper: Option<Exact>) -> Bounds {
    Bounds { lower: lower.map(|end| end.0), upper: upper.map(|end| end.0) }
}

impl Polyhedron {
    pub(crate) fn system(&self) -> PyResult<&LinearSystem> {
        match &self.0 {
            Description::System(system) => Ok(system),
            Description::Generators(_) => {
                Err(PyValueError::new_err("this needs rows, and not points"))
            }
        }
    }
}

#[pymethods]
impl Polyhedron {
    /// With `names`, a cdd file's variables are those, and points become rows.
    #[staticmethod]
    fn read(
        py: Python<'_>,
        path: PathBuf,
        names: Option<Vec<String>>,
        exact_digits: bool,
    ) -> PyResult<Self> {
        let reader = Reader::default().exact_digits(exact_digits);
        let read = || match names {
            Some(names) => {
                reader.read_system(path, &Variables::named(names)).map(Description::System)
            }
            None => reader.read(path),
        };
        call(py, read).map(Self)
    }

    /// The caller has checked that the entries are within the rows and columns.
    #[staticmethod]
    fn of_rows(
        rows: Vec<Named>,
        columns: Vec<(Named, Exact, bool)>,
        entries: (Vec<usize>, Vec<usize>, Numbers),
        objective: (bool, Exact),
        has_default_bounds: bool,
    ) -> Self {
        let ((in_rows, in_columns, values), (maximize, offset)) = (entries, objective);
        let mut system = LinearSystem::default();
        (system.sense, system.offset) = (crate::sense(maximize), offset.0);
        for (name, lower, upper) in rows {
            system.add_row(name, bounds(lower, upper), []);
        }
        for ((name, lower, upper), cost, integer) in columns {
            let at = system.add_column(name, Column::new(bounds(lower, upper), cost.0, integer));
            system.set_assumed_bound(at, has_default_bounds);
        }
        for ((row, column), value) in in_rows.into_iter().zip(in_columns).zip(values.0) {
            system.add_term(row, column, value);
        }
        Self(Description::System(system))
    }

    #[staticmethod]
    fn of_points(names: Vec<String>, given: [Vec<Numbers>; 3]) -> Self {
        let mut all = Generators::new(names);
        [all.points, all.rays, all.lines] =
            given.map(|vectors| vectors.into_iter().map(|own| own.0).collect());
        Self(Description::Generators(all))
    }

    /// The same rows, with one of `names` for each variable.
    fn renamed(&self, names: Vec<String>) -> PyResult<Self> {
        let (old, mut system) = (self.system()?, LinearSystem::default());
        (system.sense, system.offset) = (old.sense, old.offset.clone());
        for (name, column) in names.into_iter().zip(old.columns()) {
            let at = system.add_column(name, column.clone());
            system.set_assumed_bound(at, old.has_assumed_bound(at));
        }
        for (row, terms) in old.row_terms().into_iter().enumerate() {
            system.add_row(old.row_name(row).as_str(), old.row(row), terms);
        }
        Ok(Self(Description::System(system)))
    }

    fn maximizes(&self) -> bool {
        self.system().is_ok_and(|system| system.sense == Sense::Maximize)
    }

    /// Those of the variables, and of the rows.
    fn names(&self) -> (Vec<String>, Vec<String>) {
        let rows = |system: &LinearSystem| {
            (0..system.row_count()).map(|row| system.row_name(row).as_str().into()).collect()
        };
        (self.0.names().to_vec(), self.system().map_or(Vec::new(), rows))
    }
}
