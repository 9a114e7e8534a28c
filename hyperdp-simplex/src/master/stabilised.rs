//! Column generation in floats, with the duals held steady in two ways.
//!
//! Elastic columns keep them in a box, which moves and grows until it no longer binds (Marsten).
//! Inside it, the blocks are priced between the duals and the best multipliers so far (Wentges), at
//! a share that tunes itself (Pessoa, Sadykov, Uchoa and Vanderbeck).

use hyperdp_base::{Number, Result};

use super::model::{Multipliers, Offer, Pricer};
use super::restricted::{Ending, Master, Mixture};
use crate::lifting::Fractions;
use crate::program::Outcome;

/// Multipliers and weights keep about this many bits.
const BITS: i32 = 40;
/// The box grows by this factor, and at most this many times.
const GROWTH: (f64, usize) = (3.0, 40);

/// Fewer duals than this are steady without smoothing.
const FEW_ROWS: usize = 16;

/// How far each guess in turn moves the average towards the duals, and whether it is a wide one.
const GUESSES: [(f64, bool); 3] = [(0.25, false), (1.0, false), (1.0, true)];

impl<C: Clone> Master<C> {
    /// Generates columns in floats. An optimum is only about right, though the exact bound bears out
    /// its cost.
    pub fn guess(&mut self, pricer: &mut impl Pricer<Column = C>) -> Result<Ending<Mixture<C>>> {
        self.ascend(pricer)?;
        if self.is_closed {
            return Ok(Ending::Closed);
        }
        // A few duals are steady without smoothing, and then the centre is not worth a round of pricing.
        let is_steady = self.model.rows.len() < FEW_ROWS;
        if !is_steady || self.columns.is_empty() {
            let offers = self.price_near(&self.centre.clone(), true, pricer)?;
            if self.is_closed {
                return Ok(Ending::Closed);
            }
            for column in offers.into_iter().flat_map(|offer| offer.columns) {
                self.add(column.clone(), self.coefficients(&column, pricer), true);
            }
        }
        let (mut smoothing, mut purged_at) = (if is_steady { 0.0 } else { 0.5 }, f64::INFINITY);
        for growths in 0..GROWTH.1 {
            let middle = self.centre.clone();
            for (column, &(row, sign)) in (self.model.statics.len()..).zip(&self.elastic) {
                let radius = self.model.radii[row] * GROWTH.0.powi(growths as i32);
                // A short fraction, since it may become an exact dual.
                let places = (3.0 - radius.log2()).clamp(0.0, 900.0) as i32;
                let cost =
                    Number::nearest((f64::from(sign) * middle[row] + radius) * 2f64.powi(places));
                self.lp.set_cost(column, cost / Number::ONE.shifted(places));
            }
            let mut pivots = None;
            let outcome = loop {
                let Some(outcome) = self.lp.guess()? else { return Ok(Ending::Undecided) };
                // Columns that do not enter were within the tolerance, and so would more be.
                if pivots.replace(self.lp.pivots()) == Some(self.lp.pivots()) {
                    break outcome;
                }
                let (duals, objective) = (self.lp.duals(), self.lp.objective());
                let is_extended = match outcome {
                    Outcome::Unbounded => false,
                    Outcome::Infeasible => {
                        let offers = self.price_near(&duals, false, pricer)?;
                        self.extend(offers, &duals, 0.0, pricer)
                    }
                    Outcome::Optimal => self.improve(&duals, objective, &mut smoothing, pricer)?,
                };
                if self.is_closed {
                    return Ok(Ending::Closed);
                }
                if !is_extended {
                    break outcome;
                }
                let size = duals.len() + 50;
                if self.columns.len() > 6 * size && objective < purged_at {
                    self.purge(3 * size);
                    (purged_at, pivots) = (objective, None);
                }
            };
            match outcome {
                Outcome::Optimal if !self.is_stretched() => return Ok(self.conclude(pricer)),
                Outcome::Optimal => {
                    let duals = self.lp.duals();
                    if self.bound.is_none() || pricer.is_dear() {
                        self.centre.copy_from_slice(&duals[..middle.len()]);
                    }
                    if growths > 2 || self.sizes.1 == 0.0 {
                        let ray = self.rounded(&duals, false);
                        self.price(ray, false, pricer)?;
                        if self.is_closed {
                            return Ok(Ending::Closed);
                        }
                    }
                }
                Outcome::Unbounded if !self.elastic.is_empty() => {}
                _ => break,
            }
            purged_at = f64::INFINITY;
        }
        Ok(Ending::Undecided)
    }

    fn is_stretched(&self) -> bool {
        let mut elastic = (self.model.statics.len()..).zip(&self.elastic);
        elastic.any(|(column, &(row, _))| self.lp.value(column) > 1e-9 * self.sizes.0[row])
    }

    /// The size of the terms in a price.
    fn magnitude(&self, duals: &[f64], has_costs: bool) -> f64 {
        let of_rows = duals.iter().zip(&self.sizes.0).map(|(dual, size)| dual.abs() * size);
        of_rows.sum::<f64>() + if has_costs { self.sizes.1 } else { 0.0 }
    }

    /// Whether the exact bound is within this share of the objective's scale.
    fn is_within(&self, share: f64, objective: f64, pricer: &impl Pricer<Column = C>) -> bool {
        self.bound.as_ref().map(|bound| bound.value.to_f64()).is_some_and(|bound| {
            objective - bound <= share * (objective.abs() + self.sizes.1) + 1e-3 * share
                || !self.is_stretched() && pricer.is_indifferent(bound, objective)
        })
    }

    fn conclude(&self, pricer: &impl Pricer<Column = C>) -> Ending<Mixture<C>> {
        let (objective, scale) = (self.lp.objective(), 2f64.powi(BITS));
        if !self.is_within(1e-6, objective, pricer) {
            return Ending::Undecided;
        }
        let columns = 0..self.lp.column_count();
        let numerators = columns.map(|column| Number::nearest(self.lp.value(column) * scale));
        let values =
            Fractions { numerators: numerators.collect(), denominator: Number::nearest(scale) };
        Ending::Optimal(self.mixture(values, false))
    }

    /// Multipliers near these duals, each with a sign that its row allows.
    fn rounded(&self, duals: &[f64], has_costs: bool) -> Multipliers {
        let (total, magnitude) =
            (self.sizes.0.iter().sum::<f64>(), self.magnitude(duals, has_costs));
        let exponent =
            if magnitude > 0.0 { (total / magnitude).log2().ceil() as i32 } else { -BITS };
        let scale =
            2f64.powi(exponent.saturating_add(BITS).clamp(if has_costs { 0 } else { -900 }, 900));
        let rows = duals.iter().zip(&self.model.rows).map(|(&dual, bounds)| {
            let end = if dual > 0.0 { &bounds.lower } else { &bounds.upper };
            if end.is_some() { Number::nearest(dual * scale) } else { Number::ZERO }
        });
        Multipliers {
            rows: rows.collect(),
            scale: Number::nearest(if has_costs { scale } else { 0.0 }),
        }
    }

    /// Prices near these duals, and makes them the centre if they give the best bound.
    pub(super) fn price_near(
        &mut self,
        duals: &[f64],
        has_costs: bool,
        pricer: &mut impl Pricer<Column = C>,
    ) -> Result<Vec<Offer<C>>> {
        let before = self.bound.as_ref().map(|bound| bound.value.clone());
        let priced = self.price(self.rounded(duals, has_costs), false, pricer)?;
        if let Some(bound) =
            self.bound.as_ref().filter(|bound| Some(&bound.value) != before.as_ref())
        {
            let share = bound.share.to_f64();
            self.centre.iter_mut().zip(duals).for_each(|(centre, dual)| *centre = share * dual);
        }
        Ok(priced)
    }

    /// Adds the columns that these duals favour, and says whether there were any.
    fn extend(
        &mut self,
        offers: Vec<Offer<C>>,
        duals: &[f64],
        cost_weight: f64,
        pricer: &impl Pricer<Column = C>,
    ) -> bool {
        let known = self.columns.len();
        for column in offers.into_iter().flat_map(|offer| offer.columns) {
            let found = self.coefficients(&column, pricer);
            let terms = found.1.iter().map(|(row, value)| -duals[*row] * value.to_f64());
            let terms = terms.chain([cost_weight * found.0.to_f64()]);
            let (sum, size) =
                terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
            if sum < -1e-10 * size {
                self.add(column, found, true);
            }
        }
        self.columns.len() > known
    }

    /// Prices ever nearer to the duals until a column would enter, and says whether one does.
    fn improve(
        &mut self,
        duals: &[f64],
        objective: f64,
        smoothing: &mut f64,
        pricer: &mut impl Pricer<Column = C>,
    ) -> Result<bool> {
        for misses in 0.. {
            if self.is_within(1e-10, objective, pricer) {
                break;
            }
            let is_smoothed = self.bound.is_some() && !self.model.blocks.is_empty();
            let share = if is_smoothed {
                (f64::from(misses + 1) * (1.0 - *smoothing)).min(1.0)
            } else {
                1.0
            };
            let way: Vec<f64> = self.centre.iter().zip(duals).map(|(from, to)| to - from).collect();
            let between: Vec<f64> =
                self.centre.iter().zip(&way).map(|(from, way)| from + share * way).collect();
            if misses == 0 && pricer.guesses() {
                if pricer.is_dear() {
                    return self.improve_by_guesses(duals, pricer);
                }
                let columns = pricer.guess(&self.rounded(&between, true), false)?;
                if self.extend(vec![Offer { least: Number::ZERO, columns }], duals, 1.0, pricer) {
                    return Ok(true);
                }
            }
            let offers = self.price_near(&between, true, pricer)?;
            if self.is_closed {
                return Ok(false);
            }
            if misses == 0 && self.ascent(&offers, &way, pricer) > 0.0 {
                *smoothing = (*smoothing - 0.1).max(0.0);
            } else if misses == 0 {
                *smoothing += 0.1 * (0.999 - *smoothing);
            }
            if self.extend(offers, duals, 1.0, pricer) {
                return Ok(true);
            }
            if share == 1.0 {
                break;
            }
        }
        Ok(false)
    }

    /// The same where bounds are too dear to have a good centre. Guesses are made at a moving average of
    /// the duals (Neame 1999), and a bound is asked for only once they fail at the duals themselves.
    fn improve_by_guesses(
        &mut self,
        duals: &[f64],
        pricer: &mut impl Pricer<Column = C>,
    ) -> Result<bool> {
        let known = self.average.len();
        self.average.extend(&duals[known..self.centre.len()]);
        for &(share, is_wide) in &GUESSES[if known == 0 { GUESSES.len() - 2 } else { 0 }..] {
            self.average
                .iter_mut()
                .zip(duals)
                .for_each(|(mean, dual)| *mean += share * (dual - *mean));
            let columns = pricer.guess(&self.rounded(&self.average, true), is_wide)?;
            if self.extend(vec![Offer { least: Number::ZERO, columns }], duals, 1.0, pricer) {
                return Ok(true);
            }
        }
        let offers = self.price_near(duals, true, pricer)?;
        Ok(!self.is_closed && self.extend(offers, duals, 1.0, pricer))
    }

    /// How fast the bound rises along `way`, where the blocks made these offers.
    fn ascent(&self, offers: &[Offer<C>], way: &[f64], pricer: &impl Pricer<Column = C>) -> f64 {
        let along = |entries: &[(usize, Number)]| -> f64 {
            entries.iter().filter_map(|(row, value)| Some(way.get(*row)? * value.to_f64())).sum()
        };
        let offered = |offer: &Offer<C>| {
            offer.columns.first().map_or(0.0, |best| along(&pricer.coefficients(best).2))
        };
        let offered: Vec<f64> = offers.iter().map(offered).collect();
        let gain = |column: usize| {
            let (weight, entries) = (self.lp.value(column), &self.lp.column(column).entries);
            let block = entries.last().and_then(|entry| entry.0.checked_sub(way.len()));
            if weight == 0.0 {
                0.0
            } else {
                weight * (along(entries) - block.map_or(0.0, |block| offered[block]))
            }
        };
        (self.model.statics.len()..self.lp.column_count()).map(gain).sum()
    }
}
