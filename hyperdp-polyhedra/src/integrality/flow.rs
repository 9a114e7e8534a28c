//! A matrix read as a hypergraph: its rows are states and its columns are arcs.

use hyperdp_core::{Limits, Result};

use super::standard::{Peeled, Range, Standard};

/// The rows that are left, each with the sign that makes it a state.
pub(super) struct Flow<'a> {
    pub(super) standard: &'a Standard,
    pub(super) peeled: &'a Peeled,
    /// 0 while unknown, and for a peeled row.
    pub(super) signs: Vec<i64>,
}

impl<'a> Flow<'a> {
    /// Nothing, if a free column is left or no signs make the rows states.
    pub(super) fn oriented(standard: &'a Standard, peeled: &'a Peeled) -> Result<Option<Self>> {
        let mut flow = Self { standard, peeled, signs: vec![0; standard.rows.len()] };
        let has_free = flow.columns().any(|column| standard.ranges[column] == Range::Free);
        Ok((!has_free && flow.orient()?).then_some(flow))
    }

    pub(super) fn states(&self) -> impl Iterator<Item = usize> + use<'_> {
        (0..self.signs.len()).filter(|&row| self.peeled.has_row[row])
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        (0..self.standard.columns.len()).filter(|&column| self.peeled.has_column[column])
    }

    pub(super) fn arcs_into(&self, state: usize) -> impl Iterator<Item = usize> {
        self.standard
            .rows
            .get(state)
            .filter(move |entry| entry.1 == self.signs[state])
            .map(|entry| entry.0)
    }

    /// Each tail, and how often the arc needs it.
    pub(super) fn tails(&self, arc: usize) -> impl Iterator<Item = (usize, i64)> {
        self.standard
            .columns
            .get(arc)
            .map(|(row, value)| (row, -value * self.signs[row]))
            .filter(|tail| tail.1 > 0)
    }

    /// Signs the rows so that right-hand sides are non-negative and each column has at most one
    /// positive entry, which is 1. This is 2-satisfiability, so a guess that meets no conflict
    /// never has to be taken back.
    fn orient(&mut self) -> Result<bool> {
        let (standard, limits) = (self.standard, Limits::current());
        let mut forced = Vec::new();
        for row in self.states() {
            let large = standard.rows.get(row).map(|entry| entry.1).find(|value| value.abs() > 1);
            let sign = if standard.rhs[row] != 0 {
                standard.rhs[row].signum() as i64
            } else {
                -large.unwrap_or(0).signum()
            };
            forced.extend((sign != 0).then_some((row, sign)));
        }
        if !self.propagate(forced) {
            return Ok(false);
        }
        for row in 0..self.signs.len() {
            if self.peeled.has_row[row] && self.signs[row] == 0 {
                limits.check()?;
                if !self.propagate(vec![(row, 1)]) && !self.propagate(vec![(row, -1)]) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Gives the rows in `trail` their signs, and follows what that forces. Undoes it all on a conflict.
    fn propagate(&mut self, mut trail: Vec<(usize, i64)>) -> bool {
        trail.iter().for_each(|&(row, sign)| self.signs[row] = sign);
        let (standard, mut done) = (self.standard, 0);
        while let Some(&(head, sign)) = trail.get(done) {
            done += 1;
            for (arc, value) in standard.rows.get(head).filter(|entry| entry.1 * sign > 0) {
                let mut fits = value == sign;
                for (tail, value) in standard
                    .columns
                    .get(arc)
                    .filter(|entry| entry.0 != head && self.peeled.has_row[entry.0])
                {
                    if self.signs[tail] == 0 {
                        self.signs[tail] = -value.signum();
                        trail.push((tail, -value.signum()));
                    }
                    fits &= self.signs[tail] * value < 0;
                }
                if !fits {
                    trail.iter().for_each(|&(row, _)| self.signs[row] = 0);
                    return false;
                }
            }
        }
        true
    }

    /// The states that have entries, each with its sign, once the matrix bears out that `order`.
    pub(super) fn confirmed(&self, order: &[usize]) -> Option<Vec<(usize, i8)>> {
        let mut is_met = vec![false; self.standard.columns.len()];
        let mut is_state = |row: usize| {
            let mut entries = self.standard.rows.get(row);
            self.standard.rhs[row] * i128::from(self.signs[row]) >= 0
                && entries.all(|(column, value)| {
                    let was_met = std::mem::replace(&mut is_met[column], true);
                    value * self.signs[row] < 0 || (value == self.signs[row] && !was_met)
                })
        };
        let rows = order.iter().filter(|&&row| self.standard.rows.get(row).len() > 0);
        rows.map(|&row| is_state(row).then_some((row, self.signs[row] as i8))).collect()
    }

    /// The states with each head before its tails, unless there is a cycle.
    pub(super) fn order(&self) -> Option<Vec<usize>> {
        let needs =
            |state: usize| self.arcs_into(state).flat_map(|arc| self.tails(arc)).map(|tail| tail.0);
        let mut uses = vec![0u32; self.signs.len()];
        self.states().flat_map(needs).for_each(|tail| uses[tail] += 1);
        let mut order: Vec<usize> = self.states().filter(|&state| uses[state] == 0).collect();
        let mut done = 0;
        while let Some(&state) = order.get(done) {
            done += 1;
            needs(state).for_each(|tail| {
                uses[tail] -= 1;
                order.extend((uses[tail] == 0).then_some(tail));
            });
        }
        (order.len() == self.states().count()).then_some(order)
    }
}
