//! The methods, and how each is timed.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use hyperdp_core::linear::LinearModel;
use hyperdp_core::{Error, Hypergraph, Limits, Number, Oracle, Result, Size, Solution};
use hyperdp_lexmat::{Compact, Lexmat, Recurrence};
use hyperdp_mip::{SOLVER, solve_linear};

use super::instance::Instance;
use crate::model::Model;

/// No LP solver gets through more nonzeros than this in a second, and some cannot be stopped while
/// they load them.
const NONZEROS_PER_SECOND: f64 = 200_000.0;

#[derive(Default)]
pub(super) struct Row {
    pub(super) method: String,
    pub(super) status: String,
    pub(super) objective: Option<Number>,
    /// Whether the arithmetic was exact.
    pub(super) is_exact: bool,
    pub(super) states: Option<u128>,
    pub(super) arcs: Option<u128>,
    pub(super) nonzeros: Option<u128>,
    pub(super) build: Duration,
    pub(super) solve: Duration,
    /// The optimum of a compact model's relaxation.
    pub(super) lp_bound: Option<Number>,
    pub(super) note: Option<String>,
}

impl Row {
    pub(super) fn is_finished(&self) -> bool {
        self.status == "optimal" || self.status == "infeasible"
    }

    fn record(&mut self, solution: Option<Solution>) {
        self.status = if solution.is_some() { "optimal" } else { "infeasible" }.into();
        self.is_exact = solution.as_ref().is_none_or(|best| best.exact);
        self.objective = solution.map(|best| best.objective);
    }

    /// Also returns the optimal values of the columns.
    fn solve_linear(
        &mut self,
        model: &impl LinearModel,
        instance: &Instance,
    ) -> Result<Option<Vec<Number>>> {
        let (nonzeros, seconds) = (
            model.nonzero_count(),
            Limits::current().time_left().unwrap_or(Duration::MAX).as_secs_f64(),
        );
        self.nonzeros = Some(nonzeros as u128);
        if nonzeros as f64 > NONZEROS_PER_SECOND * seconds.max(0.1) {
            return Err(Error::TooLarge(format!("too large for {SOLVER} in the time")));
        }
        let costs =
            instance.objective.costs_for(&instance.model.oracle().variables())?.into_owned();
        if instance.bound.is_some_and(|bound| bound > 1 << 30)
            || costs.iter().any(|cost| cost.abs().to_f64() > 1e12)
        {
            return Err(Error::Numerical(
                "the numbers are too large for a floating-point solver".into(),
            ));
        }
        let outcome = timed(&mut self.solve, || solve_linear(model))?;
        self.status = outcome.status.to_string();
        let best = outcome.solution.filter(|_| self.is_finished());
        self.objective = best.as_ref().map(|best| best.objective.clone());
        Ok(best.map(|best| best.point))
    }
}

/// The recurrence is `None` for a model that has only one.
#[derive(Clone, Copy)]
pub(super) enum Method {
    Tuned,
    Sweep(Option<Recurrence>),
    Lp(Option<Recurrence>),
    Compact(Compact),
}

impl Method {
    /// The quick ones first.
    pub(super) fn all(instance: &Instance) -> Vec<Self> {
        let Model::Lexmat(lexmat) = &instance.model else {
            let has_tuned_path = matches!(&instance.model, Model::Orbitope(orbitope) if orbitope.kind() == hyperdp_orbitope::Kind::Full);
            return has_tuned_path
                .then_some(Self::Tuned)
                .into_iter()
                .chain([Self::Sweep(None), Self::Lp(None)])
                .collect();
        };
        let all = [Recurrence::Doubling, Recurrence::Binarized, Recurrence::Angulo].into_iter();
        let applying =
            all.filter(|&recurrence| lexmat.clone().with_recurrence(recurrence).is_ok()).map(Some);
        let on_graphs = applying.clone().map(Self::Sweep).chain(applying.map(Self::Lp));
        [Self::Tuned]
            .into_iter()
            .chain(on_graphs)
            .chain([Compact::WeightedSum, Compact::BigM].map(Self::Compact))
            .collect()
    }

    fn name(self) -> String {
        let with = |stem: &str, recurrence: Option<Recurrence>| {
            recurrence.map_or(stem.to_owned(), |name| format!("{stem}-{name}"))
        };
        match self {
            Self::Tuned => "tuned".into(),
            Self::Sweep(recurrence) => with("sweep", recurrence),
            Self::Lp(recurrence) => with("lp", recurrence),
            Self::Compact(compact) => format!("mip-{}", compact.name()),
        }
    }

    /// A limit or a numerical failure is this method's result, and no reason to stop the others.
    pub(super) fn run(self, instance: &Instance) -> Result<Row> {
        let mut row = Row { method: self.name(), ..Row::default() };
        match self.fill(instance, &mut row) {
            Ok(()) => {}
            Err(error @ (Error::Interrupted | Error::Invalid(_))) => return Err(error),
            Err(error) => (row.status, row.note) = ("limit".into(), Some(error.to_string())),
        }
        Ok(row)
    }

    fn fill(self, instance: &Instance, row: &mut Row) -> Result<()> {
        let objective = &instance.objective;
        match (self, &instance.model) {
            (Self::Compact(compact), Model::Lexmat(lexmat)) => {
                compact_model(compact, lexmat, instance, row)?
            }
            (Self::Sweep(recurrence) | Self::Lp(recurrence), model) => {
                let graph = build(model, recurrence, row)?;
                let formulation = graph.formulation(objective)?;
                if let Self::Lp(_) = self {
                    // The solver's vertex is decoded and priced exactly, which takes out its rounding.
                    if let Some(values) = row.solve_linear(&formulation, instance)? {
                        let flows: Vec<f64> =
                            values[graph.variables().len()..].iter().map(Number::to_f64).collect();
                        let parts = graph
                            .decompose(&flows)
                            .map_err(|error| Error::Numerical(error.to_string()))?;
                        let heaviest = parts
                            .into_iter()
                            .max_by(|a, b| a.0.total_cmp(&b.0))
                            .expect("the weights sum to 1");
                        row.objective = Some(graph.evaluate(heaviest.1, objective)?.objective);
                    }
                    return Ok(());
                }
                let solution = timed(&mut row.solve, || graph.solve(objective))?;
                row.record(solution);
                row.nonzeros = Some(formulation.nonzero_count() as u128);
            }
            (_, model) => {
                let solution = timed(&mut row.solve, || model.oracle().solve(objective))?;
                row.record(solution);
            }
        }
        Ok(())
    }
}

/// A model that cannot be built keeps the upper bounds on its size.
fn build<'m>(
    model: &'m Model,
    recurrence: Option<Recurrence>,
    row: &mut Row,
) -> Result<Cow<'m, Hypergraph>> {
    let set_size =
        |row: &mut Row, size: Size| (row.states, row.arcs) = (Some(size.states), Some(size.arcs));
    let graph = match (model, recurrence) {
        (Model::Lexmat(lexmat), Some(recurrence)) => {
            let lexmat = lexmat.clone().with_recurrence(recurrence)?;
            set_size(row, lexmat.size()?);
            Cow::Owned(timed(&mut row.build, || lexmat.compile())?)
        }
        (Model::Orbitope(orbitope), _) => {
            set_size(row, orbitope.size());
            timed(&mut row.build, || orbitope.hypergraph())?
        }
        _ => model.oracle().hypergraph()?,
    };
    set_size(row, Size::new(graph.state_count() as u128, graph.arc_count() as u128, 0));
    Ok(graph)
}

fn compact_model(
    compact: Compact,
    lexmat: &Lexmat,
    instance: &Instance,
    row: &mut Row,
) -> Result<()> {
    let start = Instant::now();
    let system = lexmat.compact(compact, &instance.objective)?;
    row.build = start.elapsed();
    if !compact.is_reliable(lexmat) {
        return Err(Error::Numerical(
            "its weights are too large for a floating-point solver".into(),
        ));
    }
    let (mut relaxed, mut relaxation) = (system.clone(), Row::default());
    relaxed.columns_mut().iter_mut().for_each(|column| column.integer = false);
    relaxation.solve_linear(&relaxed, instance)?;
    row.lp_bound = relaxation.objective;
    row.solve_linear(&system, instance).map(drop)
}

/// Work that takes under 20 ms is run five times, and the least time is kept.
fn timed<T>(least: &mut Duration, work: impl Fn() -> Result<T>) -> Result<T> {
    let start = Instant::now();
    let result = work();
    *least = start.elapsed();
    for _ in 0..if result.is_ok() && *least < Duration::from_millis(20) { 4 } else { 0 } {
        let start = Instant::now();
        if work().is_ok() && Limits::current().check().is_ok() {
            *least = start.elapsed().min(*least);
        }
    }
    result
}
