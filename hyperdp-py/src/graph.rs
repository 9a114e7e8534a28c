//! A compiled hypergraph's methods.

use std::path::PathBuf;

use hyperdp_core::file::{ModelFile, extension};
use hyperdp_core::linear::LinearModel;
use hyperdp_core::{
    Derivation, Hypergraph, Limits, Number, Objective, Result, Sense, Solution, invalid,
};
use hyperdp_polyhedra::{Inequality, Separation};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::call::call;
use crate::exact::{Exact, exact};
use crate::objective;
use crate::state::State;

#[pyclass(frozen)]
pub(crate) struct Graph(pub(crate) Hypergraph);

/// An arc's head, tails, label and flow.
type Step = (usize, Vec<usize>, String, u128);
/// An objective value, a point and a derivation.
type Found = (Exact, Vec<i128>, Vec<Step>);
/// Coefficients and a right-hand side.
type Row = (Vec<Exact>, Exact);
/// A violation's kind, states, element and message.
type Violation = (String, Vec<String>, Option<String>, String);
/// Whether it passed and is binary, the tags' status, the violations, a witness and a summary.
type Check = (bool, bool, String, Vec<Violation>, Option<Vec<Step>>, String);
/// The dimension, vertices, equations, facets and description.
type Hull = (Option<usize>, Vec<Vec<Exact>>, Vec<Row>, Vec<Row>, String);
/// A convex combination, or a cut.
type Separated = (Vec<(Exact, Vec<i128>)>, Option<Row>);

fn row(inequality: Inequality) -> Row {
    (exact(inequality.coefficients), Exact(inequality.rhs))
}

impl Graph {
    fn steps(&self, derivation: &Derivation) -> Vec<Step> {
        let tails = |arc| self.0.tails(arc).iter().map(|tail| tail.index()).collect();
        derivation
            .flows()
            .iter()
            .map(|&(arc, flow)| {
                (self.0.head(arc).index(), tails(arc), self.0.label(arc).to_owned(), flow)
            })
            .collect()
    }

    fn found(&self, solution: Solution) -> Found {
        (Exact(solution.objective), solution.point, self.steps(&solution.derivation))
    }

    fn all(&self, solutions: impl Iterator<Item = Result<Solution>>) -> Result<Vec<Found>> {
        let (limits, mut bytes) = (Limits::current(), 0);
        let keep = |solution: Result<Solution>| {
            let found = self.found(solution?);
            bytes += 60 * found.1.len() as u128 + 400 * found.2.len() as u128;
            limits.require("the list of solutions", bytes).map(|()| found)
        };
        solutions.map(keep).collect()
    }

    fn with_objective(
        (graph, objective): (Hypergraph, Objective),
    ) -> Result<(Self, Vec<Exact>, bool)> {
        let costs = exact(objective.costs_for(graph.variables())?.into_owned());
        Ok((Self(graph), costs, objective.sense() == Sense::Maximize))
    }
}

#[pymethods]
impl Graph {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<(Self, Vec<Exact>, bool)> {
        call(py, || Self::with_objective(Hypergraph::load(path)?))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        call(py, || Ok(Self(ModelFile::from_hdp(bytes)?.compile()?.0)))
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        call(py, || self.0.to_hdp(&Sense::Minimize.into()))
    }

    fn counts(&self) -> (usize, usize) {
        (self.0.state_count(), self.0.arc_count())
    }

    fn variables(&self) -> Vec<String> {
        self.0.variables().names().map(String::from).collect()
    }

    /// The caller's own objects where there are any, and otherwise names.
    fn states(&self, py: Python<'_>, indices: Vec<usize>) -> PyResult<Vec<Py<PyAny>>> {
        let object = |index: usize| {
            let state = self
                .0
                .states()
                .nth(index)
                .ok_or_else(|| pyo3::exceptions::PyIndexError::new_err(index))?;
            self.0.state::<State>(state).map_or_else(
                || self.0.state_name(state).into_py_any(py),
                |own| Ok(own.1.clone_ref(py)),
            )
        };
        indices.into_iter().map(object).collect()
    }

    fn solve(&self, py: Python<'_>, costs: Vec<Exact>, maximize: bool) -> PyResult<Option<Found>> {
        call(py, || Ok(self.0.solve(&objective(costs, maximize))?.map(|best| self.found(best))))
    }

    fn best(
        &self,
        py: Python<'_>,
        costs: Vec<Exact>,
        maximize: bool,
        count: usize,
        distinct: bool,
    ) -> PyResult<Vec<Found>> {
        let objective = objective(costs, maximize);
        call(py, || {
            self.all(
                if distinct { self.0.best_distinct(&objective) } else { self.0.best(&objective) }?
                    .take(count),
            )
        })
    }

    fn sample(
        &self,
        py: Python<'_>,
        costs: Vec<Exact>,
        maximize: bool,
        count: usize,
        seed: u64,
        temperature: f64,
    ) -> PyResult<Vec<Found>> {
        call(py, || {
            self.all(
                self.0.sample_weighted(&objective(costs, maximize), temperature, seed)?.take(count),
            )
        })
    }

    fn decompose(
        &self,
        py: Python<'_>,
        costs: Vec<Exact>,
        flows: Vec<f64>,
    ) -> PyResult<Vec<(f64, Found)>> {
        let objective = objective(costs, false);
        call(py, || {
            self.0
                .decompose(&flows)?
                .into_iter()
                .map(|(weight, part)| Ok((weight, self.found(self.0.evaluate(part, &objective)?))))
                .collect()
        })
    }

    fn count(&self, py: Python<'_>) -> PyResult<Exact> {
        call(py, || self.0.count().map(Exact))
    }

    fn check(&self, py: Python<'_>) -> PyResult<Check> {
        let check = call(py, || self.0.check())?;
        let violations = check.violations.iter().map(|found| {
            (found.kind.to_string(), found.states.clone(), found.element.clone(), found.to_string())
        });
        let witness = check.witness.as_ref().map(|witness| self.steps(witness));
        Ok((
            check.passed(),
            check.binary,
            check.tags.to_string(),
            violations.collect(),
            witness,
            check.to_string(),
        ))
    }

    fn export(
        &self,
        py: Python<'_>,
        costs: Vec<Exact>,
        maximize: bool,
        path: PathBuf,
        integer: bool,
    ) -> PyResult<()> {
        let objective = objective(costs, maximize);
        call(py, || match extension(&path).as_str() {
            _ if !integer => self.0.export(&objective, path),
            "lp" | "mps" => self.0.formulation(&objective)?.integer()?.write(path),
            _ => invalid!("{}: integer marks need a .lp or .mps file", path.display()),
        })
    }

    fn svg(&self, py: Python<'_>, costs: Vec<Exact>, maximize: bool) -> PyResult<String> {
        call(py, || Ok(self.0.picture(&objective(costs, maximize))?.to_svg()))
    }

    /// The bytes of float arrays: where each column ends, each entry's row and value, each row's
    /// right-hand side, and each column's cost, lower bound, upper bound and integrality.
    fn arrays(&self, py: Python<'_>, costs: Vec<Exact>, integer: bool) -> PyResult<[Vec<u8>; 8]> {
        call(py, || {
            let (limits, formulation) =
                (Limits::current(), self.0.formulation(&objective(costs, false))?);
            let model = if integer { formulation.integer()? } else { formulation };
            limits.require(
                "the sparse arrays",
                (48 * model.nonzero_count() + 80 * model.column_count()) as u128,
            )?;
            let (mut arrays, mut entries, mut count) = (<[Vec<u8>; 8]>::default(), Vec::new(), 0);
            let mut push = |array: usize, value: f64| arrays[array].extend(value.to_ne_bytes());
            (0..model.row_count()).for_each(|row| push(3, model.row(row).to_f64().0));
            for index in 0..model.column_count() {
                limits.check_step(index)?;
                model.entries(index, &mut entries);
                entries
                    .iter()
                    .for_each(|(row, value)| _ = (push(1, *row as f64), push(2, value.to_f64())));
                count += entries.len();
                let column = model.column(index);
                let (lower, upper) = column.bounds.to_f64();
                let facts = [
                    (0, count as f64),
                    (4, column.cost.to_f64()),
                    (5, lower),
                    (6, upper),
                    (7, column.integer.into()),
                ];
                facts.into_iter().for_each(|(array, value)| push(array, value));
            }
            Ok(arrays)
        })
    }

    fn hull(&self, py: Python<'_>) -> PyResult<Hull> {
        let hull = call(py, || hyperdp_polyhedra::hull(&self.0))?;
        let (dimension, text, rows) =
            (hull.dimension(), hull.to_string(), |all: Vec<_>| all.into_iter().map(row).collect());
        Ok((
            dimension,
            hull.generators.points.into_iter().map(exact).collect(),
            rows(hull.equations),
            rows(hull.facets),
            text,
        ))
    }

    fn separate(&self, py: Python<'_>, point: Vec<Exact>) -> PyResult<Separated> {
        let point: Vec<Number> = point.into_iter().map(|value| value.0).collect();
        Ok(match call(py, || hyperdp_polyhedra::separate(&self.0, &point))? {
            Separation::Inside(parts) => {
                (parts.into_iter().map(|(weight, part)| (Exact(weight), part)).collect(), None)
            }
            Separation::Outside(cut) => (Vec::new(), Some(row(cut))),
        })
    }
}
