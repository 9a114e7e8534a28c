//! The factors, solving with them, and Forrest and Tomlin's update.
//!
//! A basic column is known by its pivot's row, so every vector here is indexed by rows.

use std::ops::Range;

use super::field::{Field, Floats};

/// A row, and where the other entries that go with it are stored.
#[derive(Clone)]
pub(super) struct Line<V> {
    pub(super) row: usize,
    pub(super) entries: Range<usize>,
    /// One over the pivot, in `upper`.
    pub(super) scale: V,
}

#[derive(Clone)]
pub(crate) struct Lu<F: Field> {
    pub(super) field: F,
    pub(super) entries: Vec<(u32, F::Value)>,
    /// Columns of multipliers, in the order of elimination.
    pub(super) lower: Vec<Line<F::Value>>,
    /// Row operations, one for each update.
    updates: Vec<Line<F::Value>>,
    /// Columns in the order of elimination. A row without one has the identity's.
    pub(super) upper: Vec<Line<F::Value>>,
    /// About how many multiplications the factorisation took.
    pub(crate) effort: usize,
}

impl<F: Field> Lu<F> {
    pub(crate) fn identity(field: F) -> Self {
        let (entries, lower, updates, upper) = Default::default();
        Self { field, entries, lower, updates, upper, effort: 0 }
    }

    pub(crate) fn nonzeros(&self) -> usize {
        self.entries.len() + self.upper.len()
    }

    pub(crate) fn update_count(&self) -> usize {
        self.updates.len()
    }

    pub(super) fn store(
        &mut self,
        row: usize,
        scale: F::Value,
        entries: impl Iterator<Item = (u32, F::Value)>,
    ) -> Line<F::Value> {
        let (start, field) = (self.entries.len(), self.field);
        self.entries.extend(entries.filter(|entry| field.size(entry.1) > 0.0));
        Line { row, entries: start..self.entries.len(), scale }
    }

    /// Takes the line's entries, times the vector's value in its row, from the vector.
    #[inline(always)]
    fn scatter(&self, line: &Line<F::Value>, vector: &mut [F::Value]) {
        let amount = vector[line.row];
        if self.field.size(amount) > 0.0 {
            for &(row, value) in &self.entries[line.entries.clone()] {
                vector[row as usize] = self.field.less(vector[row as usize], value, amount);
            }
        }
    }

    /// The vector's value in the line's row, less its product with the line's entries.
    #[inline(always)]
    fn gather(&self, line: &Line<F::Value>, vector: &[F::Value]) -> F::Value {
        let (field, zero) = (self.field, F::Value::default());
        let less = |sum, &(row, value): &(u32, _)| field.less(sum, value, vector[row as usize]);
        // Two sums, so that one need not wait for the other.
        let (pairs, last) = self.entries[line.entries.clone()].as_chunks();
        let (even, odd) = (pairs.iter())
            .fold((vector[line.row], zero), |sums, [a, b]| (less(sums.0, a), less(sums.1, b)));
        last.iter().fold(field.difference(even, field.difference(zero, odd)), less)
    }

    /// The first half of [`solve`](Self::solve), which leaves the spike that an update needs.
    pub(crate) fn solve_lower(&self, vector: &mut [F::Value]) {
        self.lower.iter().for_each(|line| self.scatter(line, vector));
        self.updates.iter().for_each(|line| vector[line.row] = self.gather(line, vector));
    }

    pub(crate) fn solve_upper(&self, vector: &mut [F::Value]) {
        for line in self.upper.iter().rev() {
            vector[line.row] = self.field.product(vector[line.row], line.scale);
            self.scatter(line, vector);
        }
    }

    /// Multiplies a column by the inverse.
    pub(crate) fn solve(&self, vector: &mut [F::Value]) {
        self.solve_lower(vector);
        self.solve_upper(vector);
    }

    /// Multiplies a row by the inverse.
    pub(crate) fn solve_row(&self, vector: &mut [F::Value]) {
        for line in &self.upper {
            vector[line.row] = self.field.product(self.gather(line, vector), line.scale);
        }
        self.updates.iter().rev().for_each(|line| self.scatter(line, vector));
        self.lower.iter().rev().for_each(|line| vector[line.row] = self.gather(line, vector));
    }
}

impl Lu<Floats> {
    /// Replaces the column at `row` by the one with this `spike`, whose solution has `pivot` there.
    /// Returns false if the result is too inaccurate to use.
    pub(crate) fn update(&mut self, row: usize, spike: &[f64], pivot: f64) -> bool {
        let old = self.upper.iter().position(|line| line.row == row);
        let expected = pivot / old.map_or(1.0, |at| self.upper.remove(at).scale);
        // The multiples of the later rows that clear this one.
        let mut weights = vec![0.0; spike.len()];
        weights[row] = 1.0;
        let mut multiples = Vec::new();
        for line in &mut self.upper[old.unwrap_or(0)..] {
            let entries = &mut self.entries[line.entries.clone()];
            let (mut sum, mut found) = (0.0, None);
            for (at, &(other, value)) in entries.iter().enumerate() {
                sum += value * weights[other as usize];
                found = if other as usize == row { Some(at) } else { found };
            }
            if let Some(at) = found {
                entries.swap(at, entries.len() - 1);
                line.entries.end -= 1;
            }
            if sum != 0.0 {
                weights[line.row] = -sum * line.scale;
                multiples.push((line.row as u32, sum * line.scale));
            }
        }
        let line = self.store(row, 0.0, multiples.into_iter());
        let diagonal = self.gather(&line, spike);
        self.updates.push(line);
        let others = (0..).zip(spike.iter().copied()).filter(|entry| entry.0 as usize != row);
        let line = self.store(row, 1.0 / diagonal, others);
        self.upper.push(line);
        (diagonal - expected).abs() <= 1e-8 * expected.abs()
    }
}
