//! What is left of a recurrence once the gap is small: a stored hypergraph, priced like any other.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;
use hyperdp_core::{ArcId, Hypergraph, Number, Result};
use hyperdp_simplex::master::Offer;

use super::session::Model;
use crate::pricers::column::{Column, Stored, Trace, Trail};
use crate::pricers::interface::{Effort, Pricer, Prices, Restricted, Restriction, Shared, Tally};
use crate::pricers::memory::Visit;
use crate::pricers::routes::Routes;
use crate::pricers::spec::{Profile, Spec};

struct Common {
    stored: Arc<Stored<'static>>,
    profile: Profile,
    /// The stored pricer's costs are this many times ours, to be integers.
    factor: Number,
    /// Which of our variables each of its own is.
    variables: Vec<usize>,
    /// That of each merged arc.
    visits: Vec<Arc<Visit>>,
    patience: usize,
}

struct Compiled<'a> {
    common: Arc<Common>,
    inner: Shared<'a>,
}

/// The pricer of `graph`, unless that has no derivation.
pub(super) fn pricer<'a>(
    model: &Model<'a>,
    graph: Hypergraph,
    mut visit_of: impl FnMut(&mut dyn Iterator<Item = (usize, i64)>) -> Arc<Visit>,
) -> Result<Option<Shared<'a>>> {
    let merged = graph.merged()?;
    let denominator = Number::common_denominator(graph.arcs().map(|arc| graph.cost(arc)));
    let factor = Number::common_denominator([&(&model.arc_weight / denominator)]);
    let pieces = crate::pricers::stored(&Spec {
        // With any number of copies it stays in one piece.
        block: &model.block.clone().copies(0..),
        graph: Some(&merged.graph),
        totals: &model.profile.totals,
        costs: model.costs.iter().map(|cost| cost * &factor).collect(),
        arc_weight: &model.arc_weight * &factor,
        is_integer: model.is_integer,
        settings: model.settings,
    })?;
    let Some((inner, _)) = pieces.into_iter().flatten().next() else { return Ok(None) };
    let places = HashMap::from_iter(model.profile.totals.iter().zip(0..));
    let common = Common {
        variables: inner.profile().totals.iter().map(|total| places[total]).collect(),
        visits: merged.graph.arcs().map(|arc| visit_of(&mut merged.graph.adds(arc))).collect(),
        stored: Arc::new((Cow::Owned(graph), merged)),
        profile: Profile { has_arcs: true, ..model.profile.clone() },
        patience: model.settings.recurrence_patience,
        factor,
    };
    Ok(Some(Arc::new(Compiled { common: common.into(), inner })))
}

impl Common {
    fn prices(&self, prices: &Prices) -> Prices {
        let factor = &self.factor;
        Prices {
            scale: prices.scale.clone(),
            variables: self.variables.iter().map(|&at| &prices.variables[at] * factor).collect(),
            tolls: prices.tolls.iter().map(|(arc, toll)| (*arc, toll * factor)).collect(),
            penalties: prices
                .penalties
                .iter()
                .map(|own| (Arc::clone(&own.0), &own.1 * factor))
                .collect(),
        }
    }

    fn columns(&self, columns: Vec<Column>) -> Vec<Column> {
        let own = |column: Column| {
            let visits = column.derivation.flows().iter().map(|flow| &self.visits[flow.0.index()]);
            let visits = visits.filter(|visit| visit.id > 0).cloned().collect();
            let trail =
                Some(Arc::new(Trail { visits, trace: Trace::Stored(Arc::clone(&self.stored)) }));
            Column { cost: &column.cost / &self.factor, trail, ..column }
        };
        columns.into_iter().map(own).collect()
    }

    /// It has the patience of the recurrence, so that it goes on with the same memory and cuts.
    fn patiently<T>(&self, tally: &mut Tally, work: impl FnOnce(&mut Tally) -> T) -> T {
        tally.hardest = tally.hardest.saturating_mul(self.patience);
        let result = work(tally);
        tally.hardest /= self.patience;
        result
    }
}

impl Pricer for Compiled<'_> {
    fn profile(&self) -> &Profile {
        &self.common.profile
    }

    fn price(
        &self,
        prices: &Prices,
        effort: Effort,
        tally: &mut Tally,
    ) -> Result<Option<Offer<Column>>> {
        let common = &self.common;
        let offer = common
            .patiently(tally, |tally| self.inner.price(&common.prices(prices), effort, tally))?;
        Ok(offer.map(|own| Offer {
            least: own.least / &common.factor,
            columns: common.columns(own.columns),
        }))
    }

    fn guess(&self, prices: &Prices, effort: Effort, tally: &mut Tally) -> Result<Vec<Column>> {
        Ok(self.common.columns(self.inner.guess(&self.common.prices(prices), effort, tally)?))
    }

    fn guesses(&self) -> bool {
        self.inner.guesses()
    }

    fn routes(&self) -> Option<&Arc<Routes>> {
        self.inner.routes()
    }

    fn restrict<'s>(
        &self,
        restriction: &Restriction<'_>,
        tally: &mut Tally,
    ) -> Result<Restricted<'s>>
    where
        Self: 's,
    {
        let common = Arc::clone(&self.common);
        let restricted = common.patiently(tally, |tally| match restriction {
            Restriction::PricedAbove { prices, most, gap } => {
                let (prices, most) = (&common.prices(prices), most * &common.factor);
                self.inner.restrict(&Restriction::PricedAbove { prices, most, gap: *gap }, tally)
            }
            other => self.inner.restrict(other, tally),
        });
        Ok(match restricted? {
            Restricted::To(inner) => Restricted::To(Arc::new(Compiled { common, inner })),
            other => other,
        })
    }

    fn test(&self) -> Box<dyn Fn(&Column) -> bool + '_> {
        let is_left = self.inner.test();
        Box::new(move |column| {
            column.stored().is_some_and(|own| Arc::ptr_eq(own, &self.common.stored))
                && is_left(column)
        })
    }

    fn arcs(&self) -> Vec<ArcId> {
        self.inner.arcs()
    }

    fn stored(&self) -> Option<&Stored<'static>> {
        Some(&self.common.stored)
    }

    fn size(&self) -> Option<usize> {
        self.inner.size()
    }
}
