//! A sweep with several tails. For heuristics it builds proper columns greedily.

use std::sync::Arc;

use foldhash::HashMap;
use hyperdp_core::{ArcId, Number, Result};
use hyperdp_simplex::master::Offer;

use super::column::{Column, Quantity};
use super::interface::{Effort, Pricer, Prices, Restricted, Restriction, Shared, Tally};
use super::spec::Profile;
use super::sweep::Sweep;

#[derive(Clone)]
struct Greedy {
    sweep: Sweep,
    /// Without them it is a plain sweep.
    caps: Option<Arc<[Option<Number>]>>,
}

pub(super) fn over<'a>(sweep: Sweep) -> Shared<'a> {
    Arc::new(Greedy { sweep, caps: None })
}

impl Pricer for Greedy {
    fn profile(&self) -> &Profile {
        self.sweep.profile()
    }

    fn price(
        &self,
        prices: &Prices,
        effort: Effort,
        tally: &mut Tally,
    ) -> Result<Option<Offer<Column>>> {
        let Some(caps) = &self.caps else { return self.sweep.price(prices, effort, tally) };
        let Sweep { tape, effects, .. } = &self.sweep;
        let price = |chosen: &mut dyn Iterator<Item = usize>| {
            effects.prices(chosen, &prices.scale, &prices.variables)
        };
        let (floats, mut rooms) = (
            Vec::from_iter(price(&mut tape.effects()).iter().map(Number::to_f64)),
            HashMap::default(),
        );
        let take = |used: usize, floats: &mut [f64]| {
            let capped = effects
                .adds(used)
                .filter_map(|(total, amount)| Some((total, amount, caps[total].clone()?)));
            let mut is_changed = false;
            if capped
                .map(|(total, amount, cap)| *rooms.entry(total).or_insert(cap) -= amount.clone())
                .count()
                > 0
            {
                for (effect, price) in tape.effects().zip(floats).filter(|own| own.1.is_finite()) {
                    if effects
                        .adds(effect)
                        .any(|(total, amount)| rooms.get(&total).is_some_and(|room| amount > room))
                    {
                        (*price, is_changed) = (f64::INFINITY, true);
                    }
                }
                tally.work +=
                    10 * tape.effects().len() + if is_changed { 2 * tape.step_count() } else { 0 };
            }
            is_changed
        };
        Ok(tape.greedy(&floats, take)?.map(|found| {
            let column = effects.column(&found.effects, found.derivation);
            let tolls =
                prices.tolls.iter().map(|(arc, toll)| toll * column.amount(Quantity::Flow(*arc)));
            let least =
                price(&mut found.effects.iter().map(|used| used.0)).into_iter().chain(tolls).sum();
            tally.work += 2 * tape.step_count() + 500;
            Offer { least, columns: vec![column] }
        }))
    }

    fn restrict<'s>(
        &self,
        restriction: &Restriction<'_>,
        tally: &mut Tally,
    ) -> Result<Restricted<'s>>
    where
        Self: 's,
    {
        let mut left = self.clone();
        if !left.sweep.narrow(restriction, tally)? {
            return Ok(Restricted::Empty);
        }
        match restriction {
            Restriction::Improper(caps) if self.caps.is_none() => left.caps = Some((*caps).into()),
            _ if Arc::ptr_eq(&left.sweep.tape, &self.sweep.tape) => {
                return Ok(Restricted::Unchanged);
            }
            _ => {}
        }
        Ok(Restricted::To(Arc::new(left)))
    }

    fn test(&self) -> Box<dyn Fn(&Column) -> bool + '_> {
        let is_left = self.sweep.test();
        Box::new(move |column| {
            is_left(column) && self.caps.as_ref().is_none_or(|caps| column.is_proper(caps))
        })
    }

    fn arcs(&self) -> Vec<ArcId> {
        self.sweep.arcs()
    }

    fn size(&self) -> Option<usize> {
        self.sweep.size()
    }
}
