//! The dual simplex method, with steepest-edge pricing and a ratio test that flips bounds.

use hyperdp_base::Result;

use super::state::{FloatSimplex, TINY, TOLERANCE};
use crate::program::{BasisStatus, Outcome};

impl FloatSimplex {
    /// Shifts the costs until the basis is optimal for them, and a little more to break ties.
    pub(super) fn make_dual_feasible(&mut self) {
        for index in 0..self.costs.len() {
            let (lower, upper) = (self.lower[index], self.upper[index]);
            if self.statuses[index] == BasisStatus::Basic || lower == upper {
                continue;
            }
            if self.is_attractive(index) && (upper - lower).is_finite() {
                self.rest(index, BasisStatus::at(self.reduced[index] < 0.0));
            }
            let side = match self.statuses[index] {
                BasisStatus::Upper => -1.0,
                _ => f64::from(u8::from(lower.is_finite())),
            };
            let margin = 1e-7 * self.noise() * (0.01 + self.costs[index].abs());
            self.shift_cost(index, side * (self.reduced[index].abs() + margin));
        }
        self.compute_values();
    }

    fn shift_cost(&mut self, index: usize, reduced: f64) {
        self.costs[index] += reduced - self.reduced[index];
        self.reduced[index] = reduced;
    }

    /// Makes one pivot towards feasibility, or says why there is none to make. A row that cannot
    /// be met leaves its multipliers in `inverse_row`, and is named by its basic variable.
    pub(super) fn dual_step(&mut self) -> Result<Option<(Outcome, usize)>> {
        let mut best = (0.0, None);
        for (row, &basic) in self.basis.iter().enumerate() {
            let excess = self.excess(basic);
            if excess * excess > best.0 * self.weights[basic] {
                best = (excess * excess / self.weights[basic], Some(row));
            }
        }
        let Some(row) = best.1 else { return Ok(Some((Outcome::Optimal, 0))) };
        let leaving = self.basis[row];
        let excess = self.excess(leaving);
        self.solve_row(row);
        let Some((entering, flips)) = self.entering_variable(excess) else {
            self.inverse_row.iter_mut().for_each(|value| *value *= excess.signum());
            return Ok(Some((Outcome::Infeasible, leaving)));
        };
        self.solve_column(entering);
        let pivot = self.rates[row];
        if pivot.abs() < TINY / 10.0 {
            return self.refresh().map(|()| None);
        }
        if !flips.is_empty() {
            let mut load = vec![0.0; self.basis.len()];
            for index in flips {
                let before = self.values[index];
                self.rest(index, BasisStatus::at(self.statuses[index] == BasisStatus::Lower));
                self.spread(index, before - self.values[index], &mut load);
            }
            self.lu.solve(&mut load);
            self.basis.iter().zip(load).for_each(|(&basic, change)| self.values[basic] += change);
        }
        let end = if excess > 0.0 { self.upper[leaving] } else { self.lower[leaving] };
        self.advance(entering, (self.values[leaving] - end) / pivot);
        if self.reduced[entering] * pivot * excess <= 0.0 {
            let nudge = TOLERANCE * self.noise() * (pivot * excess).signum();
            self.shift_cost(entering, nudge);
        }

        let length = self.inverse_row.iter().map(|value| value * value).sum::<f64>();
        let mut overlaps = self.inverse_row.clone();
        self.lu.solve(&mut overlaps);
        for ((&basic, rate), overlap) in self.basis.iter().zip(&self.rates).zip(overlaps) {
            let ratio = rate / pivot;
            let weight = self.weights[basic] + ratio * (ratio * length - 2.0 * overlap);
            self.weights[basic] = weight.max(1e-4).max(0.01 * ratio * ratio * length);
        }
        self.weights[entering] = (length / (pivot * pivot)).max(1e-4);
        self.pivot(entering, row, BasisStatus::at(excess > 0.0))?;
        Ok(None)
    }

    /// The variable to enter, and those before it that are better sent to their other bound.
    fn entering_variable(&self, excess: f64) -> Option<(usize, Vec<usize>)> {
        let helps = |&(index, rate): &(usize, f64)| {
            let (rate, value) = (rate * excess.signum(), self.values[index]);
            let can_rise = rate > TINY && value < self.upper[index];
            let can_fall = rate < -TINY && value > self.lower[index];
            (can_rise || can_fall)
                .then(|| (index, (self.reduced[index] * rate.signum()).max(0.0), rate.abs()))
        };
        let mut candidates: Vec<_> = self.tableau_row.iter().filter_map(helps).collect();
        let (mut left, mut flips) = (excess.abs(), Vec::new());
        while !candidates.is_empty() {
            let reaches = candidates.iter().map(|&(_, room, rate)| (room + TOLERANCE) / rate);
            let reach = reaches.fold(f64::INFINITY, f64::min);
            let first: Vec<_> = candidates.extract_if(.., |c| c.1 <= reach * c.2).collect();
            let largest = first.iter().max_by(|a, b| a.2.total_cmp(&b.2))?.0;
            left -= first.iter().map(|c| c.2 * (self.upper[c.0] - self.lower[c.0])).sum::<f64>();
            if left <= TOLERANCE {
                return Some((largest, flips));
            }
            flips.extend(first.iter().map(|candidate| candidate.0));
        }
        None
    }
}
