//! Gaussian elimination: Markowitz's rule while the matrix is sparse, then dense loops.

use hyperdp_base::{Limits, Result};

use super::field::Field;
use super::solve::Lu;

/// A pivot must be this share of the largest entry in its column, for stability.
const THRESHOLD: f64 = 0.1;
/// A column with no larger entry left depends on the others.
const LEAST_PIVOT: f64 = 1e-11;
/// How many of the shortest columns are searched for a pivot.
const SEARCHED: usize = 4;
/// With this share of nonzeros, what is left is quicker to treat as dense.
const DENSE: f64 = 0.4;

/// Factors `columns` in the rows marked `open`; the basis is the identity elsewhere. Gives each
/// column's row, or `None` if it depends on the others. A row that none takes keeps the identity's.
pub(crate) fn factor<F: Field>(
    field: F,
    columns: Vec<Vec<(u32, F::Value)>>,
    open: &[bool],
    limits: &Limits,
) -> Result<(Lu<F>, Vec<Option<usize>>)> {
    let mut matrix = Elimination::new(field, columns, open);
    let mut steps = 0;
    while let Some((row, column)) = matrix.choose() {
        steps += 1;
        if steps % 64 == 0 {
            limits.check()?;
            limits
                .require("the simplex basis", 48 * (matrix.left + matrix.lu.nonzeros()) as u128)?;
        }
        matrix.eliminate(row, column);
    }
    matrix.finish_densely(limits)?;
    Ok((matrix.lu, matrix.pivots))
}

struct Elimination<F: Field> {
    lu: Lu<F>,
    /// Each column's entries. The first `done` are in rows that are closed.
    columns: Vec<Vec<(u32, F::Value)>>,
    done: Vec<usize>,
    is_active: Vec<bool>,
    pivots: Vec<Option<usize>>,
    /// The columns in each row, finished ones included, and how many are active.
    users: Vec<Vec<u32>>,
    in_row: Vec<usize>,
    /// Columns by length, and rows with one entry. Both hold stale items, which are skipped.
    by_length: Vec<Vec<u32>>,
    single_rows: Vec<usize>,
    /// The active entries and columns.
    left: usize,
    active: usize,
    /// For each row, one more than its place among the current multipliers, or 0.
    slots: Vec<u32>,
}

impl<F: Field> Elimination<F> {
    fn new(field: F, mut columns: Vec<Vec<(u32, F::Value)>>, open: &[bool]) -> Self {
        let mut in_row = vec![0; open.len()];
        let close = |entries: &mut Vec<(u32, F::Value)>| {
            let mut done = 0;
            for at in 0..entries.len() {
                if open[entries[at].0 as usize] {
                    in_row[entries[at].0 as usize] += 1;
                } else {
                    entries.swap(done, at);
                    done += 1;
                }
            }
            done
        };
        let done = columns.iter_mut().map(close).collect();
        let mut matrix = Self {
            lu: Lu::identity(field),
            done,
            is_active: vec![true; columns.len()],
            pivots: vec![None; columns.len()],
            users: in_row.iter().map(|&count| Vec::with_capacity(count)).collect(),
            by_length: Vec::new(),
            single_rows: (0..open.len()).filter(|&row| in_row[row] == 1).collect(),
            left: in_row.iter().sum(),
            active: columns.len(),
            slots: vec![0; open.len()],
            in_row,
            columns,
        };
        for column in 0..matrix.columns.len() {
            for &(row, _) in &matrix.columns[column][matrix.done[column]..] {
                matrix.users[row as usize].push(column as u32);
            }
            matrix.file(column);
        }
        matrix
    }

    fn open_part(&self, column: usize) -> &[(u32, F::Value)] {
        &self.columns[column][self.done[column]..]
    }

    fn file(&mut self, column: usize) {
        let length = self.open_part(column).len();
        if length >= self.by_length.len() {
            self.by_length.resize(length + 1, Vec::new());
        }
        self.by_length[length].push(column as u32);
    }

    /// The rows of a column that hold a stable pivot.
    fn stable(&self, column: usize) -> impl Iterator<Item = usize> {
        let (field, entries) = (self.lu.field, self.open_part(column));
        let largest = entries.iter().map(|entry| field.size(entry.1)).fold(0.0, f64::max);
        let least = LEAST_PIVOT.max(THRESHOLD * largest);
        entries.iter().filter(move |entry| field.size(entry.1) >= least).map(|e| e.0 as usize)
    }

    /// The next pivot, until the rest is dense.
    fn choose(&mut self) -> Option<(usize, usize)> {
        // The fill that a pivot may cause, its row and its column.
        let (mut best, mut seen) = (None::<(usize, usize, usize)>, 0);
        for length in 0..self.by_length.len() {
            while length == 2
                && let Some(row) = self.single_rows.pop()
            {
                let mut users = self.users[row].iter().map(|&column| column as usize);
                if self.in_row[row] == 1
                    && let Some(column) = users.find(|&column| self.is_active[column])
                    && self.stable(column).any(|other| other == row)
                {
                    return Some((row, column));
                }
            }
            if length == 2 && self.left as f64 > DENSE * (self.active * self.active) as f64 {
                return None;
            }
            for at in (0..self.by_length[length].len()).rev() {
                let column = self.by_length[length][at] as usize;
                if !self.is_active[column] || self.open_part(column).len() != length {
                    self.by_length[length].swap_remove(at);
                } else if let Some(row) = self.stable(column).min_by_key(|&row| self.in_row[row]) {
                    let found = ((self.in_row[row] - 1) * (length - 1), row, column);
                    (best, seen) = (Some(best.map_or(found, |best| best.min(found))), seen + 1);
                    if found.0 == 0 || seen == SEARCHED {
                        return best.map(|best| (best.1, best.2));
                    }
                } else {
                    self.retire(column);
                }
            }
        }
        best.map(|best| (best.1, best.2))
    }

    fn retire(&mut self, column: usize) {
        (self.is_active[column], self.active) = (false, self.active - 1);
        self.left -= self.open_part(column).len();
        for &(row, _) in &self.columns[column][self.done[column]..] {
            self.in_row[row as usize] -= 1;
            self.single_rows.extend((self.in_row[row as usize] == 1).then_some(row as usize));
        }
    }

    /// Stores a pivot's column of both factors, and gives where its multipliers are.
    fn record(
        &mut self,
        (row, column): (usize, usize),
        pivot: F::Value,
        below: impl Iterator<Item = (u32, F::Value)>,
    ) -> std::ops::Range<usize> {
        let field = self.lu.field;
        let scale = field.reciprocal(pivot);
        let above = self.columns[column][..self.done[column]].iter().copied();
        let upper = self.lu.store(row, scale, above);
        let lower = self.lu.store(row, scale, below.map(|e| (e.0, field.product(e.1, scale))));
        let multipliers = lower.entries.clone();
        self.lu.upper.push(upper);
        self.lu.lower.extend((!multipliers.is_empty()).then_some(lower));
        self.pivots[column] = Some(row);
        multipliers
    }

    fn eliminate(&mut self, row: usize, column: usize) {
        self.retire(column);
        let (field, mut below) = (self.lu.field, self.columns[column].split_off(self.done[column]));
        let at = below.iter().position(|entry| entry.0 as usize == row).expect("it was chosen");
        let pivot = below.swap_remove(at).1;
        let multipliers = self.record((row, column), pivot, below.into_iter());
        let multipliers = self.lu.entries[multipliers].to_vec();
        (1..).zip(&multipliers).for_each(|(slot, entry)| self.slots[entry.0 as usize] = slot);
        let mut last_met = vec![u32::MAX; multipliers.len()];
        for user in std::mem::take(&mut self.users[row]) {
            let other = user as usize;
            if !self.is_active[other] {
                continue;
            }
            let entries = &mut self.columns[other][self.done[other]..];
            let at = entries.iter().position(|entry| entry.0 as usize == row);
            entries.swap(0, at.expect("a row's users have an entry in it"));
            let amount = entries[0].1;
            (self.done[other], self.left) = (self.done[other] + 1, self.left - 1);
            self.lu.effort += 2 * entries.len() + multipliers.len();
            if !multipliers.is_empty() && field.size(amount) > 0.0 {
                for (row, value) in &mut entries[1..] {
                    if let Some(slot) = (self.slots[*row as usize] as usize).checked_sub(1) {
                        *value = field.less(*value, multipliers[slot].1, amount);
                        last_met[slot] = user;
                    }
                }
                for (&(row, factor), _) in
                    multipliers.iter().zip(&last_met).filter(|m| *m.1 != user)
                {
                    self.columns[other].push((row, field.less(Default::default(), factor, amount)));
                    self.users[row as usize].push(user);
                    self.in_row[row as usize] += 1;
                    self.left += 1;
                }
            }
            self.file(other);
        }
        self.in_row[row] = 0;
        multipliers.iter().for_each(|entry| self.slots[entry.0 as usize] = 0);
    }

    /// Partial pivoting, with the shortest columns first. Each pivot's row moves to the front.
    fn finish_densely(&mut self, limits: &Limits) -> Result<()> {
        let field = self.lu.field;
        let mut rows: Vec<u32> =
            (0..).zip(&self.in_row).filter(|r| *r.1 > 0).map(|r| r.0).collect();
        let mut columns: Vec<usize> =
            (0..self.columns.len()).filter(|&column| self.is_active[column]).collect();
        columns.sort_by_key(|&column| self.open_part(column).len());
        let height = rows.len().max(1);
        limits.require("the simplex basis", 32 * (height * columns.len()) as u128)?;
        (0..).zip(&rows).for_each(|(slot, &row)| self.slots[row as usize] = slot);
        let mut dense = vec![F::Value::default(); height * columns.len()];
        for (values, &column) in dense.chunks_mut(height).zip(&columns) {
            for &(row, value) in self.open_part(column) {
                values[self.slots[row as usize] as usize] = value;
            }
        }
        let mut rank = 0;
        for (at, &column) in columns.iter().enumerate() {
            if height > 64 {
                limits.check()?;
            }
            let (values, later) = dense[at * height..].split_at_mut(height);
            let size = |slot: usize| field.size(values[slot]);
            let best = (rank..rows.len()).reduce(|a, b| if size(b) > size(a) { b } else { a });
            let Some(best) = best.filter(|&best| size(best) >= LEAST_PIVOT) else { continue };
            rows.swap(rank, best);
            values.swap(rank, best);
            let entries = rows.iter().copied().zip(values.iter().copied());
            self.columns[column].truncate(self.done[column]);
            self.columns[column].extend(entries.clone().take(rank));
            self.done[column] += rank;
            self.record((rows[rank] as usize, column), values[rank], entries.skip(rank + 1));
            let scale = field.reciprocal(values[rank]);
            for other in later.chunks_mut(height) {
                other.swap(rank, best);
                if field.size(other[rank]) > 0.0 {
                    let amount = field.product(other[rank], scale);
                    for (value, &factor) in other[rank + 1..].iter_mut().zip(&values[rank + 1..]) {
                        *value = field.less(*value, factor, amount);
                    }
                    self.lu.effort += (height - rank) / 4;
                }
            }
            rank += 1;
        }
        Ok(())
    }
}
