//! First multipliers from the volume algorithm (Barahona and Anbil), which needs no simplex method.
//!
//! With many rows, the master's early solves cost far more than pricing does, and are wasted on
//! columns that the optimum has no use for.

use std::collections::VecDeque;

use hyperdp_base::{Number, Result};

use super::model::Pricer;
use super::restricted::Master;

/// With fewer rows, the simplex method is quick anyway.
const LEAST_ROWS: usize = 40;

impl<C: Clone> Master<C> {
    /// Moves the centre uphill, and adds the columns met last.
    pub(super) fn ascend(&mut self, pricer: &mut impl Pricer<Column = C>) -> Result<()> {
        let rows = self.model.rows.len();
        let is_finite = self.model.blocks.iter().all(|block| block.copies.upper.is_some());
        if rows < LEAST_ROWS
            || !is_finite
            || pricer.is_dear()
            || !self.model.statics.is_empty()
            || !self.columns.is_empty()
        {
            return Ok(());
        }
        let ranges: Vec<(f64, f64)> = self.model.rows.iter().map(|row| row.to_f64()).collect();
        let (mut mean, mut recent) = (vec![0.0; rows], VecDeque::new());
        let (mut duals, mut length, mut failures) = (self.centre.clone(), 0.3, 0);
        for round in 0..4 * rows.min(250) {
            let before = self.bound.as_ref().map(|bound| bound.value.clone());
            let offers = self.price_near(&duals, true, pricer)?;
            if self.is_closed {
                return Ok(());
            }
            // The rows' sums at the blocks' best columns, averaged over the recent rounds.
            let weight = if round == 0 { 1.0 } else { 0.1 };
            mean.iter_mut().for_each(|sum| *sum *= 1.0 - weight);
            for (offer, block) in offers.into_iter().zip(&self.model.blocks) {
                let copies = if offer.least.signum() < 0 {
                    &block.copies.upper
                } else {
                    &block.copies.lower
                };
                let copies = copies.as_ref().map_or(0.0, Number::to_f64);
                for column in offer.columns.into_iter().take(1) {
                    let found = self.coefficients(&column, pricer);
                    let entries = found.1.iter().filter(|entry| entry.0 < rows);
                    entries.for_each(|(row, value)| mean[*row] += weight * copies * value.to_f64());
                    recent.push_back((column, found));
                }
            }
            recent.drain(..recent.len().saturating_sub(3 * rows));
            if self.bound.as_ref().map(|bound| &bound.value) != before.as_ref() {
                (length, failures) = (length * 1.1, 0);
            } else if failures == 4 {
                (length, failures) = (length * 0.66, 0);
            } else {
                failures += 1;
            }
            // How far each row is from the bound that its multiplier holds it to, in units of its radius.
            let miss = |row: usize| {
                let (lower, upper) = ranges[row];
                let target = match self.centre[row] {
                    0.0 => mean[row].clamp(lower, upper),
                    dual => {
                        if dual > 0.0 {
                            lower
                        } else {
                            upper
                        }
                    }
                };
                (target - mean[row]) * self.model.radii[row]
            };
            let norm = ((0..rows).map(|row| miss(row).powi(2)).sum::<f64>() / rows as f64).sqrt();
            if !norm.is_normal() || length < 5e-4 {
                break;
            }
            for (row, dual) in duals.iter_mut().enumerate() {
                *dual = self.centre[row] + length * self.model.radii[row] * miss(row) / norm;
                let end = if *dual > 0.0 { ranges[row].0 } else { ranges[row].1 };
                *dual = if end.is_finite() { *dual } else { 0.0 };
            }
        }
        let mut seen = std::collections::BTreeSet::new();
        for (column, found) in recent.into_iter().filter(|(_, found)| seen.insert(found.clone())) {
            self.add(column, found, true);
        }
        // The optimum is near now, so a small box will hold it.
        self.model.radii.iter_mut().for_each(|radius| *radius *= 0.005);
        Ok(())
    }
}
