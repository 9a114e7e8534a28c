//! What a search is told, and how it ended.

use hyperdp_mip::{Linked, Outcome, Start, Stats, Strategy, Usage};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Caller;
use crate::exact::{Exact, Numbers, exact};
use crate::outside::Outside;

/// Plans, as a block, its copies and a point; and values by name.
type Known = (Vec<(usize, Exact, Numbers)>, Vec<(String, Exact)>);

/// Python's `Options`.
#[derive(FromPyObject)]
pub(crate) struct Options {
    pub(crate) relax: bool,
    strategy: String,
    gap: f64,
    start: Option<Known>,
    highs: Option<Py<PyAny>>,
    /// It takes each line.
    log: Option<Py<PyAny>>,
    /// It takes the objective, the bound, the nodes, the seconds and the gap.
    progress: Option<Py<PyAny>>,
}

impl Options {
    pub(crate) fn outside<'a, 'c>(&'c self, caller: &'a Caller<'c>) -> Option<Outside<'c, 'a>> {
        self.highs.as_ref().map(|solve| Outside { solve, caller })
    }

    pub(crate) fn apply<'a, 'c>(
        &'c self,
        linked: Linked<'a>,
        caller: &'a Caller<'c>,
        highs: Option<&'a Outside<'c, 'a>>,
    ) -> Linked<'a> {
        let strategy = match self.strategy.as_str() {
            "oracle" => Strategy::Oracle,
            "solver" => Strategy::Solver,
            _ => Strategy::Auto,
        };
        let mut linked = linked.with_strategy(strategy).with_gap(self.gap);
        if let Some((plans, values)) = &self.start {
            let start = plans.iter().fold(Start::default(), |start, own| {
                start.plan(own.0, own.1.0.clone(), own.2.0.clone())
            });
            linked = linked.with_start(
                values.iter().fold(start, |start, own| start.value(&own.0, own.1.0.clone())),
            );
        }
        if let Some(highs) = highs {
            linked = linked.with_solver(highs);
        }
        if let Some(log) = &self.log {
            linked = linked.with_log(move |line| {
                let line = line.to_owned();
                _ = caller.run(move |py| log.call1(py, (line,)).map(drop));
            });
        }
        if let Some(progress) = &self.progress {
            linked = linked.with_progress(move |now| {
                let [objective, bound] =
                    [&now.objective, &now.bound].map(|own| own.clone().map(Exact));
                let now = (objective, bound, now.nodes, now.time.as_secs_f64(), now.gap());
                _ = caller.run(move |py| progress.call1(py, now).map(drop));
            });
        }
        linked
    }
}

/// The status, the bound, whether it is exact, the reason, the duals and the statistics.
pub(crate) fn ending(py: Python<'_>, outcome: &Outcome) -> PyResult<Py<PyAny>> {
    let (status, bound) = (outcome.status.to_string(), outcome.bound.clone().map(Exact));
    let (duals, stats) = (exact(outcome.duals.clone()), stats(py, &outcome.stats)?);
    (status, bound, outcome.exact, outcome.reason.clone(), duals, stats).into_py_any(py)
}

fn stats<'py>(py: Python<'py>, stats: &Stats) -> PyResult<Bound<'py, PyDict>> {
    let line = |usage: &Usage| {
        let line = PyDict::new(py);
        line.set_item("name", &usage.name)?;
        line.set_item("calls", usage.calls)?;
        line.set_item("found", usage.found)?;
        line.set_item("seconds", usage.time.as_secs_f64()).map(|()| line)
    };
    let all = PyDict::new(py);
    all.set_item("method", &stats.method)?;
    all.set_item("nodes", stats.nodes)?;
    all.set_item("columns", stats.columns)?;
    all.set_item("cuts", stats.cuts)?;
    all.set_item("seconds", stats.time.as_secs_f64())?;
    for (key, table) in [
        ("subproblems", &stats.subproblems),
        ("separators", &stats.separators),
        ("heuristics", &stats.heuristics),
        ("branching_rules", &stats.branching_rules),
    ] {
        all.set_item(key, table.iter().map(line).collect::<PyResult<Vec<_>>>()?)?;
    }
    Ok(all)
}
