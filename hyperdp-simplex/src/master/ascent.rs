//! First multipliers from the volume algorithm (Barahona and Anbil), which needs no simplex method.
//!
//! With many rows, the master's early solves cost far more than pricing does, and are wasted on
//! patterns that the optimum has no use for.

use std::collections::VecDeque;

use hyperdp_base::{Number, Result};

use super::model::Pricer;
use super::restricted::Master;

/// With fewer rows, the simplex method is quick anyway.
const LEAST_ROWS: usize = 40;

impl<P: Clone> Master<P> {
    /// Moves the centre uphill, and adds the patterns met last. Says whether a bound closes the master.
    pub(super) fn ascend(&mut self, pricer: &mut impl Pricer<Pattern = P>) -> Result<bool> {
        let rows = self.model.rows.len();
        let is_finite = self.model.blocks.iter().all(|block| block.copies.upper.is_some());
        if rows < LEAST_ROWS
            || !is_finite
            || !self.model.columns.is_empty()
            || !self.patterns.is_empty()
        {
            return Ok(false);
        }
        let ranges: Vec<(f64, f64)> = self.model.rows.iter().map(|row| row.to_f64()).collect();
        let (mut mean, mut recent) = (vec![0.0; rows], VecDeque::new());
        let (mut duals, mut length, mut failures) = (self.centre.clone(), 0.3, 0);
        for round in 0..4 * rows.min(250) {
            let before = self.bound.as_ref().map(|bound| bound.value.clone());
            let (offers, is_closed) = self.price_near(&duals, true, pricer)?;
            if is_closed {
                return Ok(true);
            }
            // The rows' sums at the blocks' best patterns, averaged over the recent rounds.
            let weight = if round == 0 { 1.0 } else { 0.1 };
            mean.iter_mut().for_each(|sum| *sum *= 1.0 - weight);
            for (offer, block) in offers.into_iter().zip(&self.model.blocks) {
                let copies = if offer.least.signum() < 0 {
                    &block.copies.upper
                } else {
                    &block.copies.lower
                };
                let copies = copies.as_ref().map_or(0.0, Number::to_f64);
                for pattern in offer.patterns.into_iter().take(1) {
                    let column = self.column(&pattern, pricer);
                    let entries = column.1.iter().filter(|entry| entry.0 < rows);
                    entries.for_each(|(row, value)| mean[*row] += weight * copies * value.to_f64());
                    recent.push_back((pattern, column));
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
        for (pattern, column) in
            recent.into_iter().filter(|(_, column)| seen.insert(column.clone()))
        {
            self.add(pattern, column, true);
        }
        // The optimum is near now, so a small box will hold it.
        self.model.radii.iter_mut().for_each(|radius| *radius *= 0.005);
        Ok(false)
    }
}
