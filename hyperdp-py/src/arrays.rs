//! Hypergraphs and their formulations, to and from NumPy's arrays.

use std::ops::Range;

use hyperdp_core::linear::LinearModel;
use hyperdp_core::{ArcId, Error, Hypergraph, Limits, Result, Variables};
use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::call::call;
use crate::exact::{Numbers, exact};
use crate::graph::Graph;
use crate::objective;

/// A linear model by columns, in floats, as Python's `Columns` takes it.
#[derive(Default)]
pub(crate) struct Columns {
    starts: Vec<i32>,
    rows: Vec<i32>,
    values: Vec<f64>,
    /// The rows' lower and upper bounds, and the columns' costs and lower and upper bounds.
    floats: [Vec<f64>; 5],
    integer: Vec<bool>,
}

impl Columns {
    /// Some of the columns, and the rows too if those are the first.
    pub(crate) fn of(model: &impl LinearModel, span: Range<usize>) -> Result<Self> {
        let (limits, mut all, mut entries) = (Limits::current(), Self::default(), Vec::new());
        let [row_lower, row_upper, costs, lower, upper] = &mut all.floats;
        (*row_lower, *row_upper) = (0..if span.start == 0 { model.row_count() } else { 0 })
            .map(|row| model.row(row).to_f64())
            .unzip();
        all.starts.push(0);
        for index in span.start..span.end.min(model.column_count()) {
            limits.check_step(index)?;
            if index.is_multiple_of(4096) {
                limits.require("the sparse arrays", (24 * all.rows.len() + 60 * index) as u128)?;
            }
            model.entries(index, &mut entries);
            all.rows.extend(entries.iter().map(|entry| entry.0 as i32));
            all.values.extend(entries.iter().map(|entry| entry.1.to_f64()));
            let (end, column) =
                (i32::try_from(all.rows.len().max(model.row_count())), model.column(index));
            end.map_err(|_| Error::TooLarge("solvers take at most 2^31 nonzeros".into()))?;
            all.starts.push(all.rows.len() as i32);
            let ends = column.bounds.to_f64();
            _ = (costs.push(column.cost.to_f64()), lower.push(ends.0), upper.push(ends.1));
            all.integer.push(column.integer);
        }
        Ok(all)
    }

    pub(crate) fn into_python(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let [a, b, c, d, e] = self.floats.map(|floats| floats.into_pyarray(py));
        let (starts, rows) = (self.starts.into_pyarray(py), self.rows.into_pyarray(py));
        (starts, rows, self.values.into_pyarray(py), a, b, c, d, e, self.integer.into_pyarray(py))
            .into_py_any(py)
    }
}

#[pyfunction]
pub(crate) fn formulation(
    py: Python<'_>,
    graph: &Graph,
    costs: Numbers,
    integer: bool,
    span: (usize, usize),
) -> PyResult<Py<PyAny>> {
    let columns = call(py, || {
        let formulation = graph.graph.formulation(&objective(costs, false))?;
        Columns::of(&if integer { formulation.integer()? } else { formulation }, span.0..span.1)
    });
    columns?.into_python(py)
}

/// The items in the order of their `keys`, and where those of each key start.
fn grouped(
    keys: impl ExactSizeIterator<Item = usize> + Clone,
    count: usize,
) -> (Vec<u32>, Vec<u32>) {
    let (mut starts, mut order) = (vec![0; count + 2], vec![0; keys.len()]);
    keys.clone().for_each(|key| starts[key + 2] += 1);
    (2..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
    for (key, item) in keys.zip(0..) {
        order[starts[key + 1] as usize] = item;
        starts[key + 1] += 1;
    }
    (order, starts)
}

/// The heads, the tails and `root` are positions in `states`, and a negative tail is none. `adds` are
/// arcs, variables and amounts. The caller has checked all ranges and shapes.
#[pyfunction]
pub(crate) fn from_arrays(
    py: Python<'_>,
    states: (PyReadonlyArray1<'_, i64>, usize),
    ends: (PyReadonlyArray1<'_, i64>, PyReadonlyArray2<'_, i64>),
    costs: Numbers,
    adds: [PyReadonlyArray1<'_, i64>; 3],
    names: Vec<String>,
) -> PyResult<Graph> {
    let (mut states, root) = (states.0.as_array().to_vec(), states.1);
    let (heads, tails, [of_arc, variable, amount]) =
        (ends.0.as_array(), ends.1.as_array(), adds.each_ref().map(|own| own.as_array()));
    // The root must come first, so it changes places with state 0.
    let place = |state: i64| {
        [root, 0, state as usize]
            [[0, root].iter().position(|&own| own == state as usize).unwrap_or(2)]
    };
    states.swap(0, root);
    call(py, move || {
        let bytes = 8 * heads.len() + 4 * (of_arc.len() + states.len());
        Limits::current().require("sorting the arcs", bytes as u128)?;
        let (arcs, first_arc) = grouped(heads.iter().map(|&head| place(head)), states.len());
        let (adds, first_add) = grouped(of_arc.iter().map(|&arc| arc as usize), heads.len());
        let span = |starts: &[u32], key: usize| starts[key] as usize..starts[key + 1] as usize;
        let graph = Hypergraph::from_numbered(states, Variables::named(names), |state, sink| {
            for arc in arcs[span(&first_arc, state)].iter().map(|&arc| arc as usize) {
                let own = (0..tails.ncols()).map(|at| tails[[arc, at]]).filter(|&tail| tail >= 0);
                let mut new = sink.arc(own.map(|tail| place(tail) as u32));
                costs.0.get(arc).filter(|cost| !cost.is_zero()).map(|cost| new.cost(cost.clone()));
                for &add in &adds[span(&first_add, arc)] {
                    new.add(variable[add as usize] as usize, amount[add as usize]);
                }
            }
        });
        Ok(graph?.into())
    })
}

/// Each arc's head; its tails, padded with -1; its cost; its label; and each arc, variable and amount added.
#[pyfunction]
pub(crate) fn arc_arrays(py: Python<'_>, graph: &Graph) -> PyResult<Py<PyAny>> {
    let graph = &*graph.graph;
    let (heads, tails, adds, costs) = call(py, || {
        let width = graph.arcs().map(|arc| graph.tails(arc).len()).max().unwrap_or(0);
        let limits = Limits::current();
        let count = |arc: ArcId| limits.check_step(arc.index()).map(|()| graph.adds(arc).count());
        let added = graph.arcs().map(count).sum::<Result<usize>>()?;
        let bytes = (8 * width as u128 + 50) * graph.arc_count() as u128 + 24 * added as u128;
        limits.require("the list of arcs", bytes)?;
        let (mut heads, mut tails, mut adds) = (Vec::new(), Vec::new(), Vec::new());
        for (head, arc) in
            graph.states().flat_map(|head| graph.arcs_into(head).map(move |arc| (head, arc)))
        {
            limits.check_step(arc.index())?;
            heads.push(head.index() as i64);
            tails.extend(graph.tails(arc).iter().map(|tail| tail.index() as i64));
            tails.resize(heads.len() * width, -1);
            adds.extend(
                graph.adds(arc).flat_map(|(at, amount)| [arc.index() as i64, at as i64, amount]),
            );
        }
        Ok((heads, tails, adds, exact(graph.arcs().map(|arc| graph.cost(arc).clone()).collect())))
    })?;
    let labels = Vec::from_iter(graph.arcs().map(|arc| graph.label(arc)));
    (heads.into_pyarray(py), tails.into_pyarray(py), costs, labels, adds.into_pyarray(py))
        .into_py_any(py)
}
