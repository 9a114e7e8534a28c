//! The primal simplex method, with steepest-edge pricing and Harris's ratio test.
//!
//! An edge is measured only once it is attractive, and its length is kept up to date from then on.

use hyperdp_base::Result;

use super::state::{FloatSimplex, TINY, TOLERANCE};
use crate::program::{BasisStatus, Outcome};

/// The most edges to measure before a pivot. The others wait their turn.
const MEASURED: usize = 16;

impl FloatSimplex {
    /// Makes one pivot from a feasible basis, or says why there is none to make.
    pub(crate) fn primal_step(&mut self) -> Result<Option<Outcome>> {
        let (mut best, mut unmeasured) = ((0.0, None), Vec::new());
        for (index, (reduced, &weight)) in self.reduced.iter().zip(&self.weights).enumerate() {
            if reduced * reduced > best.0 * weight && self.is_attractive(index) {
                match weight {
                    0.0 => unmeasured.push(index),
                    _ => best = (reduced * reduced / weight, Some(index)),
                }
            }
        }
        if unmeasured.len() > MEASURED {
            let size = |index: &usize| self.reduced[*index].abs();
            unmeasured.select_nth_unstable_by(MEASURED, |a, b| size(b).total_cmp(&size(a)));
        }
        for index in unmeasured.into_iter().take(MEASURED) {
            // An edge is at least 1 long.
            if self.reduced[index].powi(2) > best.0 {
                self.weights[index] = self.measure(index);
                let steepness = self.reduced[index].powi(2) / self.weights[index];
                best = if steepness > best.0 { (steepness, Some(index)) } else { best };
            }
        }
        let Some(entering) = best.1 else { return Ok(Some(Outcome::Optimal)) };
        if self.stalled > 20 + self.basis.len().min(200) / 4 {
            self.loosen();
        }
        let direction = -self.reduced[entering].signum();
        let length = self.measure(entering);
        let range = self.upper[entering] - self.lower[entering];
        let Some((row, step)) = self.blocking_row(direction).filter(|block| block.1 < range) else {
            if !range.is_finite() {
                return Ok(Some(Outcome::Unbounded));
            }
            self.advance(entering, direction * range);
            self.rest(entering, BasisStatus::at(direction > 0.0));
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

        let mut overlaps = self.rates.clone();
        self.lu.solve_row(&mut overlaps);
        for &(index, rate) in &self.tableau_row {
            if self.weights[index] > 0.0 {
                let ratio = rate / pivot;
                let weight = self.weights[index]
                    + ratio * (ratio * length - 2.0 * self.dot(index, &overlaps));
                self.weights[index] = weight.max(1.0 + ratio * ratio);
                self.work += self.columns[index].len();
            }
        }
        self.weights[leaving] = (length / (pivot * pivot)).max(1.0);
        self.pivot(entering, row, BasisStatus::at(rises))?;
        Ok(None)
    }

    /// The squared length of a variable's edge, which is left in `rates`.
    fn measure(&mut self, index: usize) -> f64 {
        self.solve_column(index);
        self.work += self.lu.nonzeros() + 3 * self.rates.len();
        1.0 + self.rates.iter().map(|rate| rate * rate).sum::<f64>()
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
