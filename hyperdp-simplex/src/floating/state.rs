//! A scaled copy of the program in floats, its basis, and the steps that both methods share.

use hyperdp_base::{Limits, Result};

use super::scale::{power_of_two, row_units};
use crate::lu::{Floats, Lu, factor};
use crate::program::{BasisStatus, Variable};

/// How far a value may pass a bound, and a reduced cost have the wrong sign. These steer the
/// search, and no verdict rests on them.
pub(super) const TOLERANCE: f64 = 1e-9;
/// Smaller entries of a pivot's row or column count as zero.
pub(super) const TINY: f64 = 1e-9;
/// Keeps products of the data finite.
const HUGE: f64 = 1e100;

#[derive(Clone)]
pub(crate) struct FloatSimplex {
    pub(super) columns: Vec<Vec<(u32, f64)>>,
    rows: Vec<Vec<(u32, f64)>>,
    /// A variable's true value is its scaled one times this power of two.
    units: Vec<f64>,
    /// A true cost is a scaled one times this.
    cost_unit: f64,
    /// The bounds and costs as given, and below as the methods have shifted them.
    given: Vec<(f64, f64, f64)>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    pub(super) costs: Vec<f64>,
    pub(super) has_shifted_bounds: bool,
    pub(crate) statuses: Vec<BasisStatus>,
    pub(super) values: Vec<f64>,
    pub(super) reduced: Vec<f64>,
    /// The squared lengths of the edges of the method that is running. In the primal, 0 is unknown.
    pub(super) weights: Vec<f64>,
    /// The basic variable of each row. It is empty when the factors are out of date.
    pub(super) basis: Vec<usize>,
    pub(super) lu: Lu<Floats>,
    /// The row of the inverse, and of the tableau, at the last pivot.
    pub(super) inverse_row: Vec<f64>,
    pub(super) tableau_row: Vec<(usize, f64)>,
    sums: Vec<f64>,
    /// The entering column, solved, and half solved.
    pub(super) rates: Vec<f64>,
    spike: Vec<f64>,
    /// What the updates have added to the cost of solving.
    burden: usize,
    fresh_size: usize,
    /// Pivots in a row that changed nothing.
    pub(super) stalled: usize,
    random: u64,
    pub(crate) pivots: usize,
    /// About how many multiplications it has made.
    pub(crate) work: usize,
    pub(super) limits: Limits,
}

fn in_floats(variable: &Variable) -> Vec<(u32, f64)> {
    let entries = variable.entries.iter();
    entries.map(|(row, value)| (*row as u32, value.to_f64().clamp(-HUGE, HUGE))).collect()
}

impl FloatSimplex {
    pub(crate) fn new(variables: &[Variable], row_count: usize, statuses: &[BasisStatus]) -> Self {
        let columns: Vec<_> = variables.iter().map(in_floats).collect();
        let mut lengths = vec![0; row_count];
        columns.iter().flatten().for_each(|entry| lengths[entry.0 as usize] += 1);
        let mut units = row_units(variables, &columns, row_count);
        let cost_unit = units.pop().expect("the costs come last");
        let mut floating = Self {
            columns: Vec::new(),
            rows: lengths.into_iter().map(|length| Vec::with_capacity(length + 8)).collect(),
            units,
            cost_unit,
            given: Vec::new(),
            lower: Vec::new(),
            upper: Vec::new(),
            costs: Vec::new(),
            has_shifted_bounds: false,
            statuses: Vec::new(),
            values: Vec::new(),
            reduced: Vec::new(),
            weights: Vec::new(),
            basis: Vec::new(),
            lu: Lu::identity(Floats),
            inverse_row: vec![0.0; row_count],
            tableau_row: Vec::new(),
            sums: Vec::new(),
            rates: vec![0.0; row_count],
            spike: vec![0.0; row_count],
            burden: 0,
            fresh_size: 0,
            stalled: 0,
            random: 1,
            pivots: 0,
            work: 20 * columns.iter().map(Vec::len).sum::<usize>(),
            limits: Limits::current(),
        };
        for ((variable, column), &status) in variables.iter().zip(columns).zip(statuses) {
            floating.push_column(variable, column, status);
        }
        floating
    }

    pub(crate) fn push(&mut self, variable: &Variable) {
        self.push_column(variable, in_floats(variable), BasisStatus::Lower);
    }

    /// Scales a column so that its largest entry is near 1.
    fn push_column(
        &mut self,
        variable: &Variable,
        mut column: Vec<(u32, f64)>,
        status: BasisStatus,
    ) {
        let index = self.columns.len();
        column.iter_mut().for_each(|(row, value)| *value /= self.units[*row as usize]);
        let largest = column.iter().map(|entry| entry.1.abs()).fold(0.0, f64::max);
        let unit = power_of_two(if largest > 0.0 {
            1.0 / largest
        } else {
            self.cost_unit / variable.guide.abs()
        });
        for (row, value) in &mut column {
            *value *= unit;
            self.rows[*row as usize].push((index as u32, *value));
        }
        self.units.extend((index == self.units.len()).then_some(unit));
        self.columns.push(column);
        self.given.push(Default::default());
        self.statuses.push(status);
        let Self { lower, upper, costs, values, reduced, weights, sums, .. } = self;
        [lower, upper, costs, values, reduced, weights, sums]
            .into_iter()
            .for_each(|list| list.push(0.0));
        self.set(index, variable);
    }

    /// Takes new bounds and a new cost, for the next solve.
    pub(crate) fn set(&mut self, index: usize, variable: &Variable) {
        let ((lower, upper), unit) = (variable.bounds.to_f64(), self.units[index]);
        let cost = variable.guide.clamp(-HUGE, HUGE) * unit;
        self.given[index] = (lower.min(HUGE) / unit, upper.max(-HUGE) / unit, cost);
    }

    /// Starts the next solve from another basis.
    pub(crate) fn adopt(&mut self, statuses: &[BasisStatus]) {
        if self.statuses != statuses {
            self.statuses.copy_from_slice(statuses);
            self.basis.clear();
            self.weights.fill(0.0);
        }
    }

    pub(crate) fn value(&self, index: usize) -> f64 {
        self.values[index] * self.units[index]
    }

    pub(crate) fn reduced_cost(&self, index: usize) -> f64 {
        self.reduced[index] * self.cost_unit / self.units[index]
    }

    /// The multipliers of the rows that showed the program to be infeasible.
    pub(crate) fn ray(&self) -> Vec<f64> {
        self.inverse_row.iter().zip(&self.units).map(|(value, unit)| value / unit).collect()
    }

    /// From 1 to 2, and the same in every run.
    pub(super) fn noise(&mut self) -> f64 {
        self.random = self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        1.0 + (self.random >> 40) as f64 / f64::from(1 << 24)
    }

    pub(super) fn restore_bounds(&mut self) {
        for (index, &(lower, upper, _)) in self.given.iter().enumerate() {
            (self.lower[index], self.upper[index]) = (lower, upper);
        }
        self.has_shifted_bounds = false;
    }

    pub(super) fn restore_costs(&mut self) {
        let movable = self.given.iter().filter(|given| given.0 < given.1);
        self.cost_unit = power_of_two(movable.map(|given| given.2.abs()).fold(0.0, f64::max) / 8.0);
        let scale = 1.0 / self.cost_unit;
        self.costs.iter_mut().zip(&self.given).for_each(|(cost, given)| *cost = given.2 * scale);
    }

    /// How far a variable is above its bounds, or if negative below them, beyond the tolerance.
    #[inline]
    pub(super) fn excess(&self, index: usize) -> f64 {
        let value = self.values[index];
        let excess = (value - self.upper[index]).max(0.0) + (value - self.lower[index]).min(0.0);
        if excess.abs() > TOLERANCE * (1.0 + value.abs()) { excess } else { 0.0 }
    }

    pub(super) fn is_feasible(&self) -> bool {
        self.basis.iter().all(|&basic| self.excess(basic) == 0.0)
    }

    /// Whether moving a nonbasic variable would lower the cost.
    #[inline]
    pub(super) fn is_attractive(&self, index: usize) -> bool {
        let (reduced, value) = (self.reduced[index], self.values[index]);
        ((reduced < -TOLERANCE) & (value < self.upper[index]))
            | ((reduced > TOLERANCE) & (value > self.lower[index]))
    }

    pub(super) fn rest(&mut self, index: usize, status: BasisStatus) {
        let (lower, upper) = (self.lower[index], self.upper[index]);
        let is_upper = upper.is_finite() && (status == BasisStatus::Upper || !lower.is_finite());
        self.statuses[index] = BasisStatus::at(is_upper);
        self.values[index] =
            if is_upper { upper } else { Some(lower).filter(|end| end.is_finite()).unwrap_or(0.0) };
    }

    /// Factors the basis if that is due. Slacks take the place of dependent columns.
    pub(super) fn factor(&mut self) -> Result<()> {
        let count = self.rows.len();
        if self.basis.len() == count {
            return Ok(());
        }
        let is_basic = |index: &usize| self.statuses[*index] == BasisStatus::Basic;
        let basic: Vec<usize> = (count..self.columns.len()).filter(is_basic).collect();
        let open: Vec<bool> = (0..count).map(|slack| !is_basic(&slack)).collect();
        let columns = basic.iter().map(|&index| self.columns[index].clone()).collect();
        let rows;
        (self.lu, rows) = factor(Floats, columns, &open, &self.limits)?;
        self.basis.extend(0..count);
        for (index, row) in basic.into_iter().zip(rows) {
            match row {
                Some(row) => self.basis[row] = index,
                None => self.statuses[index] = BasisStatus::Lower,
            }
        }
        self.basis.iter().for_each(|&basic| self.statuses[basic] = BasisStatus::Basic);
        (self.burden, self.fresh_size) = (0, self.lu.nonzeros());
        self.work += self.factoring_cost();
        Ok(())
    }

    fn factoring_cost(&self) -> usize {
        2 * self.lu.effort + 10 * self.fresh_size + 60 * self.rows.len() + 10 * self.columns.len()
    }

    pub(super) fn compute_values(&mut self) {
        let mut load = vec![0.0; self.rows.len()];
        for index in 0..self.columns.len() {
            if self.statuses[index] != BasisStatus::Basic {
                self.rest(index, self.statuses[index]);
                self.spread(index, -self.values[index], &mut load);
            }
        }
        self.lu.solve(&mut load);
        self.basis.iter().zip(load).for_each(|(&basic, value)| self.values[basic] = value);
        self.work += self.lu.nonzeros() + 4 * self.columns.len();
    }

    /// Adds a multiple of a column to a dense vector.
    #[inline]
    pub(super) fn spread(&self, index: usize, times: f64, dense: &mut [f64]) {
        if times != 0.0 {
            self.columns[index]
                .iter()
                .for_each(|&(row, value)| dense[row as usize] += times * value);
        }
    }

    #[inline]
    pub(super) fn dot(&self, index: usize, dense: &[f64]) -> f64 {
        self.columns[index].iter().map(|&(row, value)| value * dense[row as usize]).sum()
    }

    pub(super) fn compute_reduced_costs(&mut self) {
        let mut duals: Vec<f64> = self.basis.iter().map(|&basic| self.costs[basic]).collect();
        self.lu.solve_row(&mut duals);
        for index in 0..self.columns.len() {
            self.reduced[index] = self.costs[index] - self.dot(index, &duals);
            self.work += self.columns[index].len() + 2;
        }
        self.basis.iter().for_each(|&basic| self.reduced[basic] = 0.0);
    }

    /// Fills `rates`.
    pub(super) fn solve_column(&mut self, entering: usize) {
        self.rates.fill(0.0);
        self.columns[entering].iter().for_each(|&(row, value)| self.rates[row as usize] = value);
        self.lu.solve_lower(&mut self.rates);
        self.spike.copy_from_slice(&self.rates);
        self.lu.solve_upper(&mut self.rates);
    }

    /// Fills `inverse_row`, and `tableau_row` with its nonbasic variables.
    pub(super) fn solve_row(&mut self, row: usize) {
        self.inverse_row.fill(0.0);
        self.inverse_row[row] = 1.0;
        self.lu.solve_row(&mut self.inverse_row);
        for (entries, &times) in self.rows.iter().zip(&self.inverse_row) {
            if times.abs() > 1e-14 {
                entries
                    .iter()
                    .for_each(|&(index, value)| self.sums[index as usize] += times * value);
                self.work += entries.len();
            }
        }
        // Writing every entry and keeping some is quicker than a branch that cannot be predicted.
        self.tableau_row.resize(self.sums.len(), (0, 0.0));
        let mut kept = 0;
        for (index, (sum, &status)) in self.sums.iter_mut().zip(&self.statuses).enumerate() {
            self.tableau_row[kept] = (index, *sum);
            kept += usize::from((sum.abs() > 1e-13) & (status != BasisStatus::Basic));
            *sum = 0.0;
        }
        self.tableau_row.truncate(kept);
    }

    /// Moves a nonbasic variable, whose column is in `rates`, and the basic ones with it.
    pub(super) fn advance(&mut self, entering: usize, change: f64) {
        self.basis
            .iter()
            .zip(&self.rates)
            .for_each(|(&basic, rate)| self.values[basic] -= change * rate);
        self.values[entering] += change;
    }

    /// Exchanges the basic variable of `row`, which comes to rest at `status`, for `entering`.
    pub(super) fn pivot(&mut self, entering: usize, row: usize, status: BasisStatus) -> Result<()> {
        let step = self.reduced[entering] / self.rates[row];
        self.tableau_row.iter().for_each(|&(index, rate)| self.reduced[index] -= step * rate);
        let leaving = std::mem::replace(&mut self.basis[row], entering);
        (self.reduced[entering], self.reduced[leaving]) = (0.0, -step);
        self.statuses[entering] = BasisStatus::Basic;
        self.rest(leaving, status);
        let is_accurate = self.lu.update(row, &self.spike, self.rates[row]);
        self.pivots += 1;
        self.work += 4 * self.lu.nonzeros() + 10 * self.rows.len() + 3 * self.columns.len();
        self.burden +=
            4 * (self.lu.nonzeros() + self.lu.update_count()).saturating_sub(self.fresh_size);
        if !is_accurate || self.burden > self.factoring_cost() || self.lu.update_count() >= 200 {
            self.refresh()?;
        }
        self.limits.check()
    }

    /// Factors afresh, and recomputes what the pivots have been updating.
    pub(super) fn refresh(&mut self) -> Result<()> {
        self.basis.clear();
        self.factor()?;
        self.compute_values();
        self.compute_reduced_costs();
        Ok(())
    }
}
