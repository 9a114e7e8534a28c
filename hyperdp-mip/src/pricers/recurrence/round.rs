//! One set of prices, as whole numbers in floats: rounded down, and small enough for sums to be exact.

use std::sync::Arc;

use hyperdp_core::pricing::Unfolding;
use hyperdp_core::{Error, Number, Result};

use super::limited::Limited;
use super::session::{Model, Session};
use crate::pricers::interface::Prices;
use crate::pricers::memory::{Cuts, Rule};
use crate::pricers::routes::SubsetRow;

/// Sums of a few whole numbers of this size are exact.
pub(super) const GREATEST: f64 = (1u64 << 50) as f64;

/// A bound that is no higher, and is infinite or within [`GREATEST`].
#[inline]
pub(super) fn tamed(bound: f64) -> f64 {
    match bound {
        _ if bound.abs() <= GREATEST || bound.is_infinite() => bound,
        _ if bound > 0.0 => GREATEST,
        _ if bound < 0.0 => f64::NEG_INFINITY,
        // One tail has no bound, and another no derivation.
        _ => f64::INFINITY,
    }
}

pub(super) fn too_long() -> Error {
    Error::Overflow("a derivation of a recurrence is too long to price".into())
}

pub(super) struct Round<'r> {
    limited: &'r Limited,
    penalised: &'r [(Arc<SubsetRow>, Number)],
    /// A price here is the master's times `whole`, times 2 to the power `shift`.
    whole: Number,
    shift: i32,
    /// What a unit of the arcs' cost is priced at, and a `step` of it, before the shift.
    weights: [Number; 2],
    step: Number,
    of_variables: Vec<i128>,
    /// Of each effect. One that is banned is infinite.
    pub(super) prices: Vec<f64>,
    /// For each visit, its rule, and the pairs of which it has one.
    pub(super) rules: Vec<(Rule, u64)>,
    pub(super) penalties: Vec<f64>,
    /// The prices that the user's bound sees, the sum of their sizes, and what turns its value into ours.
    seen: Option<(Vec<f64>, f64, f64)>,
    /// Nothing has been rounded.
    pub(super) is_exact: bool,
    /// Every price is known to be a whole number here, even of the arcs that have not been seen.
    is_whole: bool,
}

impl<'r> Round<'r> {
    pub(super) fn new(
        (model, session): (&Model<'_>, &Session<'_>),
        limited: &'r Limited,
        prices: &'r Prices,
    ) -> Result<Self> {
        let weight = &model.arc_weight * &prices.scale;
        let whole = Number::common_denominator([&(&weight * &session.step)]);
        let net = |(cost, paid): (&Number, &Number)| cost * &prices.scale - paid;
        let net = Vec::from_iter(model.costs.iter().zip(&prices.variables).map(net));
        let weights = [&weight * &whole, &weight * &whole * &session.step];
        let of_variables = net.iter().map(Number::abs).max().unwrap_or_default() * &whole;
        let largest = (of_variables * Number::from(session.largest.1))
            .max((&weights[1] * &session.largest.0).abs());
        let shift = (session.bits - largest.magnitude() as i32).min(0);
        let short = |price: &Number| (price * &whole).shifted(shift).to_i128().unwrap_or(0);
        let seen = (session.graph.has_bound() && !weight.is_zero()).then(|| {
            let seen = Vec::from_iter(net.iter().map(|price| (price / &weight).to_f64()));
            let size = seen.iter().map(|price| price.abs()).sum::<f64>();
            (seen, size, (&weights[0] / Number::ONE.shifted(-shift)).to_f64())
        });
        let penalised = &prices.penalties[..prices.penalties.len().min(Cuts::BITS as usize)];
        let penalty =
            |own: &(_, Number)| (&own.1 * &whole).shifted(shift).to_f64().min(GREATEST / 1024.0);
        let promised = model.profile.cost_steps[1].as_ref();
        let mut round = Self {
            of_variables: net.iter().map(short).collect(),
            penalties: penalised.iter().map(penalty).collect(),
            is_whole: shift == 0
                && promised.is_some_and(|step| (step * &prices.scale * &whole).is_integer()),
            is_exact: shift == 0,
            step: session.step.clone(),
            seen: seen.filter(|seen| (seen.1 * seen.2).is_finite()),
            prices: Vec::new(),
            rules: Vec::new(),
            limited,
            penalised,
            whole,
            shift,
            weights,
        };
        round.extend(session)?;
        Ok(round)
    }

    /// Prices the effects that are new.
    pub(super) fn extend(&mut self, session: &Session<'_>) -> Result<()> {
        let (is_same, rooms) = (session.step == self.step, &self.limited.rooms);
        for (effect, (cost, adds)) in
            session.graph.effects().iter().enumerate().skip(self.prices.len())
        {
            let own = if is_same {
                &session.units[effect] * &self.weights[1]
            } else {
                cost * &self.weights[0]
            };
            let far = i128::from(own.signum()) << 110;
            let mut price = own
                .shifted(self.shift)
                .to_i128()
                .map_or(far, |price| price.clamp(-1 << 110, 1 << 110));
            for &(variable, amount) in adds {
                let unit = self.of_variables[variable] + i128::from(amount < 0 && self.shift < 0);
                price = price.saturating_add(unit * i128::from(amount));
            }
            let is_banned =
                adds.iter().any(|add| rooms.get(add.0).is_some_and(|&room| add.1 > room))
                    || self.limited.parts(&session.visits.list[session.visit_of[effect] as usize]);
            if (price as f64) < -GREATEST {
                return Err(too_long());
            }
            self.is_exact &= own.is_integer() && price as f64 <= GREATEST;
            self.prices.push(if is_banned { f64::INFINITY } else { (price as f64).min(GREATEST) });
        }
        for visit in &session.visits.list[self.rules.len()..] {
            let mut rule = self.limited.rule(&session.visits, visit);
            SubsetRow::mark(self.penalised, &visit.once, &mut rule.0);
            self.rules.push(rule);
        }
        Ok(())
    }

    /// The sum of the penalties of these cuts, or some of them if that passes `enough`.
    #[inline(always)]
    pub(super) fn penalty(&self, mut cuts: Cuts, enough: f64) -> f64 {
        let mut sum = 0.0;
        while cuts != 0 && sum <= enough {
            sum += self.penalties[cuts.trailing_zeros() as usize];
            cuts &= cuts - 1;
        }
        sum
    }

    pub(super) fn has_bound(&self) -> bool {
        self.seen.is_some()
    }

    /// The user's bound on a state.
    #[inline]
    pub(super) fn bound(&self, graph: &Unfolding<'_>, state: u32) -> Result<f64> {
        let Some((prices, size, factor)) = &self.seen else { return Ok(f64::NEG_INFINITY) };
        let value = graph.bound(state, prices)?;
        let bound = value * factor - Unfolding::ROUNDING * (size + value.abs()) * factor.abs();
        Ok(tamed(if self.is_whole { bound.ceil() } else { bound.floor() }))
    }

    /// How much better than the best so far a column must be for a search to want it. It is more than the
    /// user's bound is loosened by, or no tie could be pruned.
    pub(super) fn tolerance(&self, exactly: bool) -> f64 {
        match &self.seen {
            Some((_, size, factor)) if !(exactly && self.is_exact) => {
                (4.0 * Unfolding::ROUNDING * (size + 1.0) * factor.abs()).floor()
                    + f64::from(!self.is_whole)
                    + 1.0
            }
            _ => 1.0,
        }
    }

    /// One of the master's prices here, rounded down.
    pub(super) fn rounded(&self, price: &Number) -> f64 {
        let price = (price * &self.whole).shifted(self.shift).to_f64();
        if price > 4.0 * GREATEST { f64::MAX } else { price }
    }

    /// A finite price, as the master's.
    pub(super) fn restored(&self, price: f64) -> Number {
        Number::nearest(price).shifted(-self.shift) / &self.whole
    }
}
