//! A subproblem that has only the columns in a list.

use std::sync::Arc;

use hyperdp_core::{Number, Result};
use hyperdp_simplex::master::Offer;

use super::column::{Column, Quantity};
use super::interface::{Effort, Pricer, Prices, Restricted, Restriction, Shared, Tally};
use super::spec::Profile;

/// A column, and its amounts of the subproblem's variables.
type Entry = (Arc<Column>, Vec<(usize, Number)>);

struct Listed<'a> {
    /// The pricer that they came from.
    source: Shared<'a>,
    /// Each with what it adds to each of the source's variables.
    columns: Vec<Arc<Entry>>,
}

/// Only these columns of `source`, whose copies must be whole.
pub(crate) fn listed<'a>(
    source: &Shared<'a>,
    columns: impl Iterator<Item = Arc<Column>>,
) -> Shared<'a> {
    let variables = foldhash::HashMap::from_iter(source.profile().totals.iter().copied().zip(0..));
    let entry = |column: Arc<Column>| {
        let adds =
            column.point.iter().map(|(total, amount)| (variables[total], amount.clone())).collect();
        Arc::new((column, adds))
    };
    Arc::new(Listed { source: Arc::clone(source), columns: columns.map(entry).collect() })
}

impl Listed<'_> {
    fn prices(&self, prices: &Prices, tally: &mut Tally) -> Vec<Number> {
        let price = |(column, adds): &(Arc<Column>, Vec<(usize, Number)>)| {
            tally.work += 10 * (1 + adds.len() + prices.tolls.len());
            let paid = adds.iter().map(|(variable, amount)| amount * &prices.variables[*variable]);
            let tolls =
                prices.tolls.iter().map(|(arc, toll)| toll * column.amount(Quantity::Flow(*arc)));
            &column.cost * &prices.scale + tolls.sum::<Number>() - paid.sum::<Number>()
        };
        self.columns.iter().map(|entry| &**entry).map(price).collect()
    }
}

impl Pricer for Listed<'_> {
    fn profile(&self) -> &Profile {
        self.source.profile()
    }

    fn price(
        &self,
        prices: &Prices,
        effort: Effort,
        tally: &mut Tally,
    ) -> Result<Option<Offer<Column>>> {
        let mut ranked = Vec::from_iter(self.prices(prices, tally).into_iter().zip(0..));
        ranked.sort_unstable();
        let columns = ranked
            .iter()
            .take(1 + effort.more)
            .map(|own: &(_, usize)| Column::clone(&self.columns[own.1].0));
        let columns = columns.collect();
        Ok(ranked.into_iter().next().map(|best| Offer { least: best.0, columns }))
    }

    fn restrict<'s>(
        &self,
        restriction: &Restriction<'_>,
        tally: &mut Tally,
    ) -> Result<Restricted<'s>>
    where
        Self: 's,
    {
        let mut columns = self.columns.clone();
        match *restriction {
            // A decision from below binds each copy only if it is the only one.
            Restriction::Decisions { decisions, is_single, .. } => {
                for (quantity, bounds) in decisions {
                    if let Quantity::Pair(pair) = quantity {
                        let pair = pair.map(|total| total as usize);
                        columns.retain(|own| own.0.keeps(pair, bounds.upper.is_none()));
                        continue;
                    }
                    let is_rising =
                        self.columns.iter().all(|own| own.0.amount(*quantity).signum() >= 0);
                    columns.retain(|own| {
                        let amount = own.0.amount(*quantity);
                        let is_above = bounds.upper.as_ref().is_some_and(|upper| amount > *upper);
                        if is_single { bounds.contains(&amount) } else { !(is_rising && is_above) }
                    });
                }
            }
            Restriction::PricedAbove { prices, ref most, .. } => {
                let mut prices = self.prices(prices, tally).into_iter();
                columns.retain(|_| prices.next().is_some_and(|price| price <= *most));
            }
            Restriction::AddingMore(caps) => columns.retain(|own| own.0.is_proper(caps)),
            _ => {}
        }
        Ok(match columns.len() {
            0 => Restricted::Empty,
            all if all == self.columns.len() => Restricted::Unchanged,
            _ => Restricted::To(Arc::new(Self { source: Arc::clone(&self.source), columns })),
        })
    }

    fn test(&self) -> Box<dyn Fn(&Column) -> bool + '_> {
        let all = foldhash::HashSet::from_iter(
            self.columns.iter().map(|own| (&own.0.point, &own.0.derivation)),
        );
        Box::new(move |column| all.contains(&(&column.point, &column.derivation)))
    }

    fn takes_pairs(&self) -> bool {
        self.profile().has_trails
    }

    fn size(&self) -> Option<usize> {
        Some(self.columns.len())
    }
}
