//! The built-in models.

use hyperdp_core::{EntryBounds, Number, Oracle, Result, invalid};
use hyperdp_lexmat::Lexmat;
use hyperdp_orbitope::Orbitope;
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::call::call;
use crate::exact::{Exact, Numbers};
use crate::graph::Graph;
use crate::objective;

#[pyclass(frozen)]
pub(crate) struct Plugin(Kind);

enum Kind {
    Lexmat(Lexmat),
    Orbitope(Orbitope),
}

/// The least and the greatest value of each entry.
type Ends<'py> = [Bound<'py, PyArray1<i64>>; 2];
/// The optimum, its entries, which are at most 1e18, and whether it is exact.
type Best<'py> = (Exact, Bound<'py, PyArray1<i64>>, bool);

fn whole<T: TryFrom<i128>>(what: &str, number: &Number) -> Result<T> {
    match number.to_i128().and_then(|whole| whole.try_into().ok()) {
        Some(whole) => Ok(whole),
        None => invalid!("{what} must be a whole number from 0 to 1e18, not {number}"),
    }
}

impl Plugin {
    pub(crate) fn oracle(&self) -> &dyn Oracle {
        match &self.0 {
            Kind::Lexmat(lexmat) => lexmat,
            Kind::Orbitope(orbitope) => orbitope,
        }
    }
}

#[pymethods]
impl Plugin {
    #[staticmethod]
    fn lexmat(
        py: Python<'_>,
        shape: [Exact; 3],
        weak: bool,
        decreasing: bool,
        formulation: &str,
    ) -> PyResult<Self> {
        let [rows, cols, bound] = &shape;
        call(py, || {
            let lexmat = Lexmat::new(
                whole("rows", &rows.0)?,
                whole("cols", &cols.0)?,
                whole("the bound", &bound.0)?,
            )?;
            Ok(Self(Kind::Lexmat(
                lexmat.weak(weak).decreasing(decreasing).with_recurrence(formulation.parse()?)?,
            )))
        })
    }

    #[staticmethod]
    fn orbitope(py: Python<'_>, shape: [Exact; 2], kind: &str, strict: bool) -> PyResult<Self> {
        let [rows, cols] = &shape;
        call(py, || {
            let orbitope =
                Orbitope::new(kind.parse()?, whole("rows", &rows.0)?, whole("cols", &cols.0)?)?;
            Ok(Self(Kind::Orbitope(orbitope.strict(strict))))
        })
    }

    fn within(&self, py: Python<'_>, lower: Vec<i64>, upper: Vec<i64>) -> PyResult<Self> {
        call(py, || {
            let bounds = EntryBounds::new(&self.oracle().variables(), &lower, &upper)?;
            Ok(Self(match &self.0 {
                Kind::Lexmat(own) => Kind::Lexmat(own.clone().with_bounds(&bounds)?),
                Kind::Orbitope(own) => Kind::Orbitope(own.clone().with_bounds(&bounds)?),
            }))
        })
    }

    fn tighten<'py>(&self, py: Python<'py>) -> PyResult<Option<Ends<'py>>> {
        let tight = call(py, || match &self.0 {
            Kind::Lexmat(lexmat) => lexmat.tighten(),
            Kind::Orbitope(orbitope) => orbitope.tighten(),
        })?;
        Ok(tight
            .map(|tight| [tight.lower(), tight.upper()].map(|end| PyArray1::from_slice(py, end))))
    }

    fn solve<'py>(
        &self,
        py: Python<'py>,
        costs: Numbers,
        maximize: bool,
    ) -> PyResult<Option<Best<'py>>> {
        let best = call(py, || self.oracle().solve(&objective(costs, maximize)))?;
        Ok(best.map(|best| {
            let entries = best.point.iter().map(|&entry| entry as i64);
            (Exact(best.objective), PyArray1::from_iter(py, entries), best.exact)
        }))
    }

    fn compile(&self, py: Python<'_>) -> PyResult<Graph> {
        call(py, || Ok(self.oracle().hypergraph()?.into_owned().into()))
    }
}
