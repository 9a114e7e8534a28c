//! The methods, and which apply to an instance.

use std::borrow::Cow;

use hyperdp_core::linear::LinearModel;
use hyperdp_core::{Error, Hypergraph, Oracle, Result, Size};
use hyperdp_lexmat::{Compact, Recurrence};

use super::instance::Instance;
use super::linear::{FlowSolver, compact_model, flow_model};
use super::row::{Row, Status, timed};
use crate::model::Model;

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

    /// A limit or a failure is this method's result, and no reason to stop the others.
    pub(super) fn run(self, instance: &Instance, solver: FlowSolver<'_>) -> Result<Row> {
        let mut row = Row { method: self.name(), ..Row::default() };
        match self.fill(instance, solver, &mut row) {
            Ok(()) => {}
            Err(error @ (Error::Interrupted | Error::Invalid(_))) => return Err(error),
            Err(error) if error.is_limit() => row.stop(Status::Limit, error.to_string()),
            Err(Error::Overflow(reason)) => row.stop(Status::Skipped, reason),
            Err(error) => row.stop(Status::Failed, error.to_string()),
        }
        Ok(row)
    }

    fn fill(self, instance: &Instance, solver: FlowSolver<'_>, row: &mut Row) -> Result<()> {
        let objective = &instance.objective;
        match (self, &instance.model) {
            (Self::Compact(compact), Model::Lexmat(lexmat)) => {
                compact_model(compact, lexmat, instance, row)?
            }
            (Self::Lp(recurrence), model) => {
                flow_model(&*build(model, recurrence, row)?, solver, instance, row)?
            }
            (Self::Sweep(recurrence), model) => {
                let graph = build(model, recurrence, row)?;
                let solution = timed(&mut row.solve, || graph.solve(objective))?;
                row.record(solution);
                row.nonzeros = Some(graph.formulation(objective)?.nonzero_count() as u128);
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
