//! A dynamic program as the source of its points.

use std::borrow::Cow;

use hyperdp_core::{Error, Hypergraph, Number, Objective, Oracle, Result, Sense};

use super::growth::Source;
use crate::cone::Vector;
use crate::polyhedron::with_lead;

const MAX_LISTED: usize = 1_000_000;

pub(super) struct ModelPoints<'a> {
    model: Option<&'a dyn Oracle>,
    /// It answers many small questions sooner than a tuned path does.
    graph: Option<Cow<'a, Hypergraph>>,
    kept: &'a [usize],
    variables: usize,
}

impl<'a> ModelPoints<'a> {
    pub(super) fn new(model: &'a dyn Oracle, kept: &'a [usize]) -> Self {
        Self { model: Some(model), graph: None, kept, variables: model.variables().len() }
    }

    pub(super) fn of_graph(graph: Hypergraph, kept: &'a [usize]) -> Self {
        Self {
            model: None,
            variables: graph.variables().len(),
            graph: Some(Cow::Owned(graph)),
            kept,
        }
    }

    pub(super) fn compiled(self) -> Result<Self> {
        match self.model.map(Oracle::hypergraph) {
            None | Some(Err(Error::Unsupported(_))) => Ok(self),
            Some(graph) => Ok(Self { graph: Some(graph?), ..self }),
        }
    }

    fn projected(&self, point: &[i128]) -> Vector {
        self.kept.iter().map(|&variable| point[variable].into()).collect()
    }
}

impl Source for ModelPoints<'_> {
    fn violator(&mut self, row: &[Number]) -> Result<Option<Vector>> {
        let mut costs = vec![Number::ZERO; self.variables];
        self.kept.iter().zip(&row[1..]).for_each(|(&at, cost)| costs[at] = cost.clone());
        let model = self.graph.as_deref().map(|graph| graph as _).or(self.model);
        let worst = lowest(model.expect("it has one or the other"), &costs)?;
        let point = worst.map(|worst| with_lead(Number::ONE, self.projected(&worst)));
        Ok(point.filter(|point| Number::dot(row, point).signum() < 0))
    }

    fn points(&mut self) -> Result<Option<Vec<Vector>>> {
        let Some(graph) = &self.graph else { return Ok(None) };
        match graph.count() {
            Ok(count) if count <= MAX_LISTED.into() => {}
            Ok(_) | Err(Error::TooLarge(_)) => return Ok(None),
            Err(error) => return Err(error),
        }
        let points = graph.best_distinct(&Sense::Minimize.into())?;
        points.map(|found| Ok(Some(self.projected(&found?.point)))).collect()
    }
}

/// A point of the model that minimises `costs` exactly.
pub(crate) fn lowest(model: &dyn Oracle, costs: &[Number]) -> Result<Option<Vec<i128>>> {
    // A tuned path is exact on integers, up to a length past which the hypergraph takes over.
    let unit = costs.iter().fold(Number::ZERO, |unit, cost| unit.gcd(cost));
    let whole = costs.iter().map(|cost| if unit.is_zero() { Number::ZERO } else { cost / &unit });
    let objective = Objective::minimize(whole).with_arc_weight(0);
    let best = match model.solve(&objective) {
        Err(Error::Overflow(_)) => model.hypergraph()?.solve(&objective),
        solved => solved,
    };
    Ok(best?.map(|best| best.point))
}
