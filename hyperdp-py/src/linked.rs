//! Linked blocks and side constraints.

use std::path::PathBuf;
use std::sync::Arc;

use hyperdp_core::linear::LinearModel;
use hyperdp_core::{Number, Objective, Result, Sense, invalid};
use hyperdp_mip::{Block, BlocksFile, Linked, Plan, Start, Stats, Strategy, Usage};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::{call, call_with};
use crate::exact::{Exact, Numbers, exact, sparse};
use crate::found::{Found, Trail};
use crate::graph::Graph;
use crate::outside::Outside;
use crate::plugin::Plugin;
use crate::system::Polyhedron;

#[derive(FromPyObject)]
enum Native {
    Graph(Py<Graph>),
    Plugin(Py<Plugin>),
}

/// Python's `Part`.
#[derive(FromPyObject)]
pub(crate) struct Part {
    native: Native,
    costs: Numbers,
    copies: (u64, Option<u64>),
    prefix: String,
    hull: bool,
    name: Option<String>,
    renamed: Option<Vec<String>>,
}

impl Part {
    fn block(&self, sense: Sense) -> Block<'_> {
        let objective = Objective::new(sense, self.costs.0.iter().cloned());
        let block = match &self.native {
            Native::Graph(graph) => Block::new(&*graph.get().graph, &objective),
            Native::Plugin(plugin) => Block::new(plugin.get().oracle(), &objective),
        };
        let block = self.name.iter().fold(block.prefix(&self.prefix).hull(self.hull), Block::name);
        let block = self.renamed.iter().fold(block, Block::rename);
        match self.copies {
            (least, Some(most)) => block.copies(least..=most),
            (least, None) => block.copies(least..),
        }
    }

    /// The copies of a plan, and one of them. Its value is unknown if it is a mixture of arcs with costs.
    fn plan(&self, Plan { copies, point, derivation, .. }: Plan) -> (Exact, bool, Found) {
        let (mut value, mut is_priced, mut trail) =
            (Number::dot(&self.costs.0, &point), true, None);
        if let Native::Graph(graph) = &self.native {
            let (graph, flows) = (&graph.get().graph, derivation.flows());
            value += flows.iter().map(|&(arc, flow)| graph.cost(arc) * Number::from(flow)).sum();
            is_priced = !flows.is_empty() || graph.arcs().all(|arc| graph.cost(arc).is_zero());
            trail = Some(Trail(Arc::clone(graph), derivation));
        }
        (Exact(copies), is_priced, (Exact(value), sparse(&point), trail))
    }
}

/// The blocks, the rows, and whether to maximise.
type Problem = (Vec<Part>, Py<Polyhedron>, bool);
/// Plans, as a block, its copies and a point; and values by name.
type Known = (Vec<(usize, Exact, Numbers)>, Vec<(String, Exact)>);

/// The status, the bound, whether it is exact, the reason, the duals, the statistics, and any
/// objective, totals, own variables and plans.
///
/// `log` takes each line, and `progress` the objective, the bound, the nodes, the seconds and the gap.
#[pyfunction]
pub(crate) fn solve_linked(
    py: Python<'_>,
    problem: Problem,
    options: (bool, String, f64),
    start: Option<Known>,
    highs: Option<Py<PyAny>>,
    log: Option<Py<PyAny>>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Py<PyAny>> {
    let ((parts, rows, maximize), (relax, strategy, gap)) = (problem, options);
    let rows = rows.get().system()?;
    let outcome = call_with(py, |caller| {
        let highs = highs.as_ref().map(|solve| Outside { solve, caller });
        let strategy = match strategy.as_str() {
            "auto" => Strategy::Auto,
            "oracle" => Strategy::Oracle,
            "solver" => Strategy::Solver,
            other => invalid!("the strategy must be auto, oracle or solver, not `{other}`"),
        };
        let blocks = parts.iter().map(|part| part.block(crate::sense(maximize)));
        let mut linked = Linked::new(blocks, rows)?.with_strategy(strategy).with_gap(gap);
        if let Some((plans, values)) = start {
            let start = plans
                .into_iter()
                .fold(Start::default(), |start, own| start.plan(own.0, own.1.0, own.2.0));
            linked = linked.with_start(
                values.into_iter().fold(start, |start, own| start.value(own.0, own.1.0)),
            );
        }
        if let Some(highs) = &highs {
            linked = linked.with_solver(highs);
        }
        if let Some(log) = &log {
            linked = linked.with_log(move |line| {
                let line = line.to_owned();
                _ = caller.run(move |py| log.call1(py, (line,)).map(drop));
            });
        }
        if let Some(progress) = &progress {
            linked = linked.with_progress(move |now| {
                let [objective, bound] =
                    [&now.objective, &now.bound].map(|own| own.clone().map(Exact));
                let now = (objective, bound, now.nodes, now.time.as_secs_f64(), now.gap());
                _ = caller.run(move |py| progress.call1(py, now).map(drop));
            });
        }
        if relax { linked.relax() } else { linked.solve() }
    })?;
    let solution = outcome.solution.map(|found| {
        let of_part = |(part, plans): (&Part, Vec<Plan>)| {
            Vec::from_iter(plans.into_iter().map(|plan| part.plan(plan)))
        };
        let own = Vec::from_iter(found.extra.into_iter().map(|(name, value)| (name, Exact(value))));
        (
            Exact(found.objective),
            sparse(&found.point),
            own,
            Vec::from_iter(parts.iter().zip(found.plans).map(of_part)),
        )
    });
    let (status, bound) = (outcome.status.to_string(), outcome.bound.map(Exact));
    let (duals, stats) = (exact(outcome.duals), stats(py, &outcome.stats)?);
    (status, bound, outcome.exact, outcome.reason, duals, stats, solution).into_py_any(py)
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

#[pyfunction]
pub(crate) fn export_linked(
    py: Python<'_>,
    problem: Problem,
    path: PathBuf,
    integer: bool,
) -> PyResult<()> {
    let (parts, rows, maximize) = problem;
    let (rows, blocks) =
        (rows.get().system()?, || parts.iter().map(|part| part.block(crate::sense(maximize))));
    call(py, || Linked::new(blocks(), rows)?.formulation(integer)?.system().write(path))
}

/// For each block: its graph, costs and sense, and its copies, prefix, hull and name.
#[pyfunction]
pub(crate) fn load_blocks(py: Python<'_>, path: PathBuf) -> PyResult<Py<PyAny>> {
    let blocks = call(py, || {
        let file = BlocksFile::open(path)?;
        let sense = file.sense().unwrap_or_default();
        let listed = file.listed().iter().map(|own| {
            let model = Graph::with_objective((
                own.model.0.clone(),
                own.model.1.clone().with_sense(sense),
            ))?;
            Ok((model, own.copies, own.prefix.clone(), own.hull, own.name.clone()))
        });
        listed.collect::<Result<Vec<_>>>()
    });
    blocks?.into_py_any(py)
}
