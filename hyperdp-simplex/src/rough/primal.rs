//! The primal simplex method, with Devex pricing and Harris's ratio test.

use hyperdp_core::Result;

use super::state::{Rough, TINY, TOLERANCE};
use crate::program::{Outcome, Place};

impl Rough {
    /// Makes one pivot from a feasible basis, or says why there is none to make.
    pub(crate) fn primal_step(&mut self) -> Result<Option<Outcome>> {
        let mut best = (0.0, None);
        for (index, (reduced, weight)) in self.reduced.iter().zip(&self.weights).enumerate() {
            if reduced * reduced > best.0 * weight && self.is_attractive(index) {
                best = (reduced * reduced / weight, Some(index));
            }
        }
        let Some(entering) = best.1 else { return Ok(Some(Outcome::Optimal)) };
        if self.stalled > 20 + self.basis.len().min(200) / 4 {
            self.loosen();
        }
        let direction = -self.reduced[entering].signum();
        self.solve_column(entering);
        let range = self.upper[entering] - self.lower[entering];
        let Some((row, step)) = self.blocking_row(direction).filter(|block| block.1 < range) else {
            if !range.is_finite() {
                return Ok(Some(Outcome::Unbounded));
            }
            self.advance(entering, direction * range);
            self.rest(entering, Place::at(direction > 0.0));
            return Ok(None);
        };
        let (leaving, pivot) = (self.basis[row], self.rates[row]);
        let rises = pivot * direction < 0.0;
        if step < 0.0 {
            // It is a little past its bound already, so the bound comes to it.
            (if rises { &mut self.upper } else { &mut self.lower })[leaving] = self.values[leaving];
            self.has_shifted_bounds = true;
        }
        self.stalled = if step > TOLERANCE { 0 } else { self.stalled + 1 };
        self.advance(entering, direction * step.max(0.0));
        self.solve_row(row);

        // The true length of the entering edge caps its estimate, which would otherwise only grow.
        let length = 1.0 + self.rates.iter().map(|rate| rate * rate).sum::<f64>();
        let weight = self.weights[entering].min(length) / (pivot * pivot);
        for &(index, rate) in &self.tableau_row {
            self.weights[index] = self.weights[index].max(rate * rate * weight);
        }
        self.weights[leaving] = weight.max(1.0);
        self.pivot(entering, row, Place::at(rises))?;
        Ok(None)
    }

    /// Of the rows that block about first, the one with the largest pivot, and the step to it.
    fn blocking_row(&self, direction: f64) -> Option<(usize, f64)> {
        let rows = self.basis.iter().zip(&self.rates).enumerate();
        let blocks =
            rows.filter(|(_, (_, rate))| rate.abs() > TINY).map(|(row, (&basic, rate))| {
                let room = if rate * direction > 0.0 {
                    self.values[basic] - self.lower[basic]
                } else {
                    self.upper[basic] - self.values[basic]
                };
                (row, room, rate.abs())
            });
        let reaches = blocks.clone().map(|(_, room, rate)| (room.max(0.0) + TOLERANCE) / rate);
        let reach =
            Some(reaches.fold(f64::INFINITY, f64::min)).filter(|reach| reach.is_finite())?;
        let first = blocks.filter(|&(_, room, rate)| room <= reach * rate);
        first.max_by(|a, b| a.2.total_cmp(&b.2)).map(|(row, room, rate)| (row, room / rate))
    }

    /// Widens the range of each basic variable by a tiny amount, so that few pivots tie and stall.
    fn loosen(&mut self) {
        for row in 0..self.basis.len() {
            let basic = self.basis[row];
            if self.lower[basic] < self.upper[basic] {
                let amount = 1e-7 * self.noise() * (1.0 + self.values[basic].abs());
                self.lower[basic] -= amount;
                self.upper[basic] += amount;
            }
        }
        (self.has_shifted_bounds, self.stalled) = (true, 0);
    }
}
