//! Linked blocks and side constraints.

use std::path::PathBuf;
use std::sync::Arc;

use hyperdp_core::linear::{Bounds, LinearModel};
use hyperdp_core::{Hypergraph, Number, Objective, Oracle, Result, Sense};
use hyperdp_mip::{Block, BlocksFile, Cut, Linked, Plan};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::call::{Caller, call, call_with};
use crate::exact::{Exact, Numbers, sparse};
use crate::found::{Found, Trail};
use crate::graph::Graph;
use crate::jit::{Calls, Compiled};
use crate::options::{Options, ending};
use crate::plugin::Plugin;
use crate::recurrence::{Recurrence, Rules, Run};
use crate::system::Polyhedron;

#[derive(FromPyObject)]
enum Native {
    Graph(Py<Graph>),
    Plugin(Py<Plugin>),
    Recurrence(Py<Recurrence>, Rules),
    /// With any step of its costs.
    Compiled(Py<Compiled>, Option<Exact>),
}

/// One use of a block's recurrence.
enum Use<'a> {
    Plain(Run<'a>, &'a Rules),
    Compiled(&'a Compiled, Calls<'a>, Option<Number>),
}

impl Use<'_> {
    fn priced(&self) -> Box<dyn Oracle + '_> {
        match self {
            Self::Plain(run, rules) => Box::new(run.priced(rules)),
            Self::Compiled(code, calls, step) => code.priced(calls, step.clone()),
        }
    }

    fn finish(&self, py: Python<'_>) -> PyResult<bool> {
        match self {
            Self::Plain(run, _) => run.finish(),
            Self::Compiled(_, calls, _) => calls.finish(py),
        }
    }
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
    fn block<'a>(&'a self, priced: Option<&'a dyn Oracle>, sense: Sense) -> Block<'a> {
        let model: &dyn Oracle = match &self.native {
            Native::Graph(graph) => &*graph.get().graph,
            Native::Plugin(plugin) => plugin.get().oracle(),
            Native::Recurrence(..) | Native::Compiled(..) => {
                priced.expect("each recurrence has a model")
            }
        };
        let block = Block::new(model, &Objective::new(sense, self.costs.0.iter().cloned()));
        let block = self.name.iter().fold(block.prefix(&self.prefix).hull(self.hull), Block::name);
        let block = self.renamed.iter().fold(block, Block::rename);
        match self.copies {
            (least, Some(most)) => block.copies(least..=most),
            (least, None) => block.copies(least..),
        }
    }

    /// The copies of a plan, one of them, and any graph of its own. Its value is unknown if it is a
    /// mixture of arcs with costs.
    fn plan(&self, plan: Plan) -> (Exact, bool, Found, Option<Graph>) {
        let (own, Plan { copies, point, derivation, .. }) = (plan.graph().cloned(), plan);
        let (mut value, mut trail) = (Number::dot(&self.costs.0, &point), None);
        let (graph, mut is_priced) = match &self.native {
            Native::Graph(graph) => (Some(&graph.get().graph), true),
            Native::Plugin(_) => (None, true),
            Native::Recurrence(..) | Native::Compiled(..) => (own.as_ref(), false),
        };
        if let Some(graph) = graph {
            let flows = derivation.flows();
            value += flows.iter().map(|&(arc, flow)| graph.cost(arc) * Number::from(flow)).sum();
            is_priced = !flows.is_empty() || graph.arcs().all(|arc| graph.cost(arc).is_zero());
            trail = Some(Trail(Arc::clone(graph), derivation));
        }
        let own = own.map(|graph| Hypergraph::clone(&graph).into());
        (Exact(copies), is_priced, (Exact(value), sparse(&point), trail), own)
    }
}

/// Makes the problem, and works on it without the GIL. It also says of each block whether a float has
/// turned up among its arcs' costs.
fn with_linked<'c, T: Send>(
    py: Python<'_>,
    (parts, rows, maximize): &Problem,
    cuts: Option<&'c Py<PyAny>>,
    work: impl for<'a> FnOnce(Linked<'a>, &'a Caller<'c>) -> Result<T> + Send,
) -> PyResult<(T, Vec<bool>)> {
    let given = parts.iter().map(|part| match &part.native {
        Native::Recurrence(given, rules) => Some(Use::Plain(Run::of_block(py, given.get()), rules)),
        Native::Compiled(code, step) => Some(Use::Compiled(
            code.get(),
            Calls::new(code.get(), None),
            step.as_ref().map(|step| step.0.clone()),
        )),
        _ => None,
    });
    let (runs, rows) = (Vec::from_iter(given), rows.get().system()?);
    let result = call_with(py, |caller| {
        let models = Vec::from_iter(runs.iter().map(|run| run.as_ref().map(Use::priced)));
        let blocks = parts
            .iter()
            .zip(&models)
            .map(|own| own.0.block(own.1.as_deref(), crate::sense(*maximize)));
        let run = || {
            let linked = Linked::new(blocks, rows)?;
            let ask = |cuts| move |values: &[Number]| ask_for_cuts(caller, cuts, values);
            work(cuts.into_iter().fold(linked, |linked, cuts| linked.with_cuts(ask(cuts))), caller)
        };
        // A thread that Python knows already takes the GIL far sooner, as it must for every state.
        if runs.iter().any(|run| matches!(run, Some(Use::Plain(..)))) {
            Python::attach(|py| py.detach(run))
        } else {
            run()
        }
    });
    let floats = runs.iter().map(|run| run.as_ref().map_or(Ok(false), |run| run.finish(py)));
    let floats = floats.collect::<PyResult<_>>()?;
    Ok((result?, floats))
}

/// `cuts` takes the values that are not 0. It gives a system, and the position of each of its columns.
fn ask_for_cuts<'c>(
    caller: &Caller<'c>,
    cuts: &'c Py<PyAny>,
    values: &[Number],
) -> Result<Vec<Cut>> {
    let values = sparse(values);
    caller.run(move |py| {
        let (given, places): (Py<Polyhedron>, Vec<usize>) =
            cuts.call1(py, (values,))?.extract(py)?;
        let system = given.get().system()?;
        let row = |(terms, bounds): (Vec<(usize, Number)>, &Bounds)| {
            Cut::new(
                bounds.clone(),
                terms.into_iter().map(|(column, factor)| (places[column], factor)),
            )
        };
        let bounded =
            system.columns().iter().zip(&places).filter(|own| own.0.bounds != Bounds::FREE);
        let bounded = bounded.map(|(column, &place)| Cut::new(column.bounds.clone(), [(place, 1)]));
        Ok(system.row_terms().into_iter().zip(system.rows()).map(row).chain(bounded).collect())
    })
}

/// The blocks, the rows, and whether to maximise.
type Problem = (Vec<Part>, Py<Polyhedron>, bool);

/// The ending; any objective, totals, own variables and plans; and which blocks have met a float.
#[pyfunction]
pub(crate) fn solve_linked(
    py: Python<'_>,
    problem: Problem,
    options: Options,
    cuts: Option<Py<PyAny>>,
) -> PyResult<Py<PyAny>> {
    let (outcome, floats) = with_linked(py, &problem, cuts.as_ref(), |linked, caller| {
        let highs = options.outside(caller);
        let linked = options.apply(linked, caller, highs.as_ref());
        if options.relax { linked.relax() } else { linked.solve() }
    })?;
    let ending = ending(py, &outcome)?;
    let solution = outcome.solution.map(|found| {
        let of_part = |(part, plans): (&Part, Vec<Plan>)| {
            Vec::from_iter(plans.into_iter().map(|plan| part.plan(plan)))
        };
        let own = Vec::from_iter(found.extra.into_iter().map(|(name, value)| (name, Exact(value))));
        (
            Exact(found.objective),
            sparse(&found.point),
            own,
            Vec::from_iter(problem.0.iter().zip(found.plans).map(of_part)),
        )
    });
    (ending, solution, floats).into_py_any(py)
}

#[pyfunction]
pub(crate) fn export_linked(
    py: Python<'_>,
    problem: Problem,
    path: PathBuf,
    integer: bool,
) -> PyResult<()> {
    with_linked(py, &problem, None, |linked, _| linked.formulation(integer)?.system().write(path))
        .map(drop)
}

/// For each block that is a recurrence its graph, and for each whether it has met a float.
#[pyfunction]
pub(crate) fn compile_linked(
    py: Python<'_>,
    problem: Problem,
    value: Exact,
    cuts: Option<Py<PyAny>>,
) -> PyResult<(Vec<Option<Graph>>, Vec<bool>)> {
    let (graphs, floats) =
        with_linked(py, &problem, cuts.as_ref(), |linked, _| linked.compile_within(value.0))?;
    Ok((graphs.into_iter().map(|graph| graph.map(Graph::from)).collect(), floats))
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
