//! A compiled hypergraph's methods.

use std::path::PathBuf;
use std::sync::Arc;

use hyperdp_core::file::{ModelFile, format_extension};
use hyperdp_core::linear::LinearModel;
use hyperdp_core::{
    Certificate, Derivation, Hypergraph, Limits, Objective, Result, Sense, Solution, invalid,
};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::call::call;
use crate::exact::{Exact, Numbers, exact};
use crate::found::{Found, Trail, found};
use crate::jit::unpacked;
use crate::machine::Solvers;
use crate::objective;
use crate::state::State;

#[pyclass(frozen)]
pub(crate) struct Graph {
    pub(crate) graph: Arc<Hypergraph>,
    solvers: Solvers,
}

/// A violation's kind, states, element and message.
type Violation = (String, Vec<String>, Option<String>, String);
/// Whether it passed and is binary, the tags' status, the violations, a witness and a summary.
type Check = (bool, bool, String, Vec<Violation>, Option<Trail>, String);
/// The logarithm of the total weight, and the mean of each flow and of each variable.
type Means = (f64, Vec<f64>, Vec<f64>);

impl From<Hypergraph> for Graph {
    fn from(graph: Hypergraph) -> Self {
        Self { graph: Arc::new(graph), solvers: Solvers::default() }
    }
}

impl Graph {
    fn found(&self, solution: Solution) -> Found {
        found(&self.graph, solution)
    }

    fn all(&self, solutions: impl Iterator<Item = Result<Solution>>) -> Result<Vec<Found>> {
        let (limits, mut bytes) = (Limits::current(), 0);
        let keep = |solution: Result<Solution>| {
            let solution = solution?;
            bytes += 500 + 60 * solution.point.len() + 32 * solution.derivation.flows().len();
            limits.require("the list of solutions", bytes as u128).map(|()| self.found(solution))
        };
        solutions.map(keep).collect()
    }

    fn priced<T>(
        &self,
        parts: Vec<(T, Derivation)>,
        objective: &Objective,
    ) -> Result<Vec<(T, Found)>> {
        let price = |(share, part)| Ok((share, self.found(self.graph.evaluate(part, objective)?)));
        parts.into_iter().map(price).collect()
    }

    pub(crate) fn with_objective(
        (graph, objective): (Hypergraph, Objective),
    ) -> Result<(Self, Vec<Exact>, bool)> {
        let costs = exact(objective.costs_for(graph.variables())?.into_owned());
        Ok((graph.into(), costs, objective.sense() == Sense::Maximize))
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
        call(py, || Ok(ModelFile::from_hdp(bytes)?.compile()?.0.into()))
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        call(py, || self.graph.to_hdp(&Sense::Minimize.into()))
    }

    fn counts(&self) -> (usize, usize) {
        (self.graph.state_count(), self.graph.arc_count())
    }

    fn has_arc_costs(&self) -> bool {
        self.graph.arcs().any(|arc| !self.graph.cost(arc).is_zero())
    }

    fn variables(&self) -> Vec<String> {
        self.graph.variables().names().map(String::from).collect()
    }

    /// The caller's own objects or numbers where there are any, and otherwise names.
    fn states(&self, py: Python<'_>, indices: Vec<usize>) -> PyResult<Vec<Py<PyAny>>> {
        let object = |index: usize| {
            let state = self.graph.state_at(index).ok_or_else(|| PyIndexError::new_err(index))?;
            match (self.graph.state::<State>(state), self.graph.state::<i64>(state)) {
                (Some(own), _) => Ok(own.1.clone_ref(py)),
                (_, Some(number)) => number.into_py_any(py),
                _ => unpacked(py, &self.graph, state)
                    .unwrap_or_else(|| self.graph.state_name(state).into_py_any(py)),
            }
        };
        indices.into_iter().map(object).collect()
    }

    fn solve(
        &self,
        py: Python<'_>,
        costs: Vec<Numbers>,
        maximize: bool,
    ) -> PyResult<Vec<Option<Found>>> {
        let objectives = Vec::from_iter(costs.into_iter().map(|costs| objective(costs, maximize)));
        let all = call(py, || self.graph.solve_many(&objectives))?;
        Ok(all.into_iter().map(|best| best.map(|best| self.found(best))).collect())
    }

    fn solve_rows(&self, costs: &Bound<'_, PyAny>, maximize: bool) -> PyResult<Vec<Option<Found>>> {
        self.solvers.solve_rows(&self.graph, costs, crate::sense(maximize))
    }

    fn best(
        &self,
        py: Python<'_>,
        costs: Numbers,
        maximize: bool,
        count: usize,
        distinct: bool,
    ) -> PyResult<Vec<Found>> {
        let (graph, objective) = (&self.graph, objective(costs, maximize));
        call(py, || {
            self.all(
                if distinct { graph.best_distinct(&objective) } else { graph.best(&objective) }?
                    .take(count),
            )
        })
    }

    fn sample(
        &self,
        py: Python<'_>,
        costs: Numbers,
        maximize: bool,
        count: usize,
        seed: u64,
        temperature: f64,
    ) -> PyResult<Vec<Found>> {
        call(py, || {
            self.all(
                self.graph
                    .sample_weighted(&objective(costs, maximize), temperature, seed)?
                    .take(count),
            )
        })
    }

    fn decompose(
        &self,
        py: Python<'_>,
        costs: Numbers,
        flows: Vec<f64>,
    ) -> PyResult<Vec<(f64, Found)>> {
        call(py, || self.priced(self.graph.decompose(&flows)?, &objective(costs, false)))
    }

    fn split(
        &self,
        py: Python<'_>,
        costs: Numbers,
        flows: Numbers,
    ) -> PyResult<Vec<(u128, Found)>> {
        call(py, || self.priced(self.graph.split_exact(&flows.0)?, &objective(costs, false)))
    }

    fn count(&self, py: Python<'_>) -> PyResult<Exact> {
        call(py, || self.graph.count().map(Exact))
    }

    fn count_within(
        &self,
        py: Python<'_>,
        costs: Numbers,
        maximize: bool,
        value: Exact,
    ) -> PyResult<Exact> {
        call(py, || self.graph.count_within(&objective(costs, maximize), value.0).map(Exact))
    }

    fn reduce(&self, py: Python<'_>) -> PyResult<Self> {
        call(py, || self.graph.reduce().map(Self::from))
    }

    fn filter(
        &self,
        py: Python<'_>,
        costs: Numbers,
        maximize: bool,
        bound: Exact,
    ) -> PyResult<Self> {
        call(py, || self.graph.filter(&objective(costs, maximize), bound.0).map(Self::from))
    }

    fn best_through(&self, py: Python<'_>, costs: Numbers, maximize: bool) -> PyResult<Vec<Exact>> {
        call(py, || self.graph.best_through(&objective(costs, maximize)).map(exact))
    }

    fn expectations(
        &self,
        py: Python<'_>,
        costs: Numbers,
        maximize: bool,
    ) -> PyResult<Option<Means>> {
        let means = call(py, || self.graph.expectations(&objective(costs, maximize)))?;
        Ok(means.map(|means| (means.log_total, means.arcs, means.variables)))
    }

    fn check(&self, py: Python<'_>) -> PyResult<Check> {
        let check = call(py, || self.graph.check())?;
        let violations = check.violations.iter().map(|found| {
            (found.kind.to_string(), found.states.clone(), found.element.clone(), found.to_string())
        });
        let witness = check.witness.clone().map(|own| Trail(Arc::clone(&self.graph), own));
        let (tags, summary) = (check.tags.to_string(), check.to_string());
        Ok((check.passed(), check.binary, tags, violations.collect(), witness, summary))
    }

    fn certify(
        &self,
        py: Python<'_>,
        costs: Numbers,
        maximize: bool,
        path: PathBuf,
    ) -> PyResult<Option<Found>> {
        call(py, || {
            let (certificate, best) = Certificate::new(&self.graph, &objective(costs, maximize))?;
            certificate.save(path).map(|()| best.map(|best| self.found(best)))
        })
    }

    fn flaw(
        &self,
        py: Python<'_>,
        costs: Numbers,
        maximize: bool,
        path: PathBuf,
    ) -> PyResult<Option<String>> {
        call(py, || Certificate::load(path)?.flaw(&self.graph, &objective(costs, maximize)))
    }

    fn export(
        &self,
        py: Python<'_>,
        costs: Numbers,
        maximize: bool,
        path: PathBuf,
        integer: bool,
    ) -> PyResult<()> {
        let objective = objective(costs, maximize);
        call(py, || match format_extension(&path).as_str() {
            _ if !integer => self.graph.export(&objective, path),
            "lp" | "mps" => self.graph.formulation(&objective)?.integer()?.write(path),
            _ => invalid!("{}: integer marks need a .lp or .mps file", path.display()),
        })
    }

    fn svg(&self, py: Python<'_>, costs: Numbers, maximize: bool) -> PyResult<String> {
        call(py, || Ok(self.graph.picture(&objective(costs, maximize))?.to_svg()))
    }
}
