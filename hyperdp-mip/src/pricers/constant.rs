//! A subproblem with one column: the arcs above the states at which a block was split.

use hyperdp_core::{ArcId, Derivation, Hypergraph, Number, Result};
use hyperdp_simplex::master::Offer;

use super::column::{Column, Quantity};
use super::effects::Effects;
use super::interface::{Effort, Pricer, Prices, Tally};
use super::spec::{Profile, Spec};

pub(super) struct Constant {
    effects: Effects,
    derivation: Derivation,
}

impl Constant {
    pub(super) fn new(
        block: (&Spec<'_, '_>, &Hypergraph),
        flows: Vec<(ArcId, u128)>,
    ) -> Result<Self> {
        let effects = Effects::new(block, "constant", [&flows].into_iter(), 1.0)?;
        Ok(Self { effects, derivation: Derivation::from_flows(flows) })
    }
}

impl Pricer for Constant {
    fn profile(&self) -> &Profile {
        &self.effects.profile
    }

    fn price(&self, prices: &Prices, _: Effort, _: &mut Tally) -> Result<Option<Offer<Column>>> {
        let column = self.effects.column(&[(0, 1)], self.derivation.clone());
        let toll = |(arc, toll): &(ArcId, Number)| toll * column.amount(Quantity::Flow(*arc));
        let least = self.effects.prices(0..1, &prices.scale, &prices.variables).remove(0)
            + prices.tolls.iter().map(toll).sum::<Number>();
        Ok(Some(Offer { least, columns: vec![column] }))
    }

    fn arcs(&self) -> Vec<ArcId> {
        self.derivation.flows().iter().map(|flow| flow.0).collect()
    }

    fn size(&self) -> Option<usize> {
        Some(0)
    }
}
