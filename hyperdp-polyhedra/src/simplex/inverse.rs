//! The inverse of a basis, as a product of elementary matrices.

use super::Field;

/// The identity with one column replaced.
struct Eta<F> {
    row: usize,
    pivot: F,
    others: Vec<(usize, F)>,
}

#[derive(Default)]
pub(super) struct Inverse<F> {
    etas: Vec<Eta<F>>,
    pub(super) nonzeros: usize,
}

impl<F: Field> Inverse<F> {
    /// Inverts `columns` in the rows marked `open`, where the basis is otherwise the identity.
    /// Gives each column's row, or `None` if it depends on the others.
    pub(super) fn new(
        columns: &[&[(usize, F)]],
        mut open: Vec<bool>,
        mut poll: impl FnMut() -> bool,
    ) -> (Self, Vec<Option<usize>>) {
        let mut users = vec![Vec::new(); open.len()];
        for (column, entries) in columns.iter().enumerate() {
            entries
                .iter()
                .filter(|entry| open[entry.0])
                .for_each(|entry| users[entry.0].push(column));
        }
        let mut in_row: Vec<usize> = users.iter().map(Vec::len).collect();
        let mut in_column: Vec<usize> = columns
            .iter()
            .map(|entries| entries.iter().filter(|entry| open[entry.0]).count())
            .collect();
        let (mut inverse, mut rows) = (Self::default(), vec![None; columns.len()]);

        // The triangular part needs no elimination: rows with one entry go first, as they are found,
        // and columns with one entry go last, in reverse.
        let mut ready: Vec<usize> = (0..open.len()).filter(|&row| in_row[row] == 1).collect();
        while let Some(row) = ready.pop() {
            let Some(&column) = users[row].iter().find(|&&column| rows[column].is_none()) else {
                continue;
            };
            (rows[column], open[row]) = (Some(row), false);
            inverse.push(row, columns[column].iter().cloned());
            for &(other, _) in columns[column].iter().filter(|entry| open[entry.0]) {
                in_row[other] -= 1;
                ready.extend((in_row[other] == 1).then_some(other));
            }
        }
        let mut last = Vec::new();
        let mut ready: Vec<usize> = (0..columns.len())
            .filter(|&column| rows[column].is_none() && in_column[column] == 1)
            .collect();
        while let Some(column) = ready.pop() {
            let Some(&(row, _)) = columns[column].iter().find(|entry| open[entry.0]) else {
                continue;
            };
            (rows[column], open[row]) = (Some(row), false);
            last.push((column, row));
            for &other in users[row].iter().filter(|&&other| rows[other].is_none()) {
                in_column[other] -= 1;
                ready.extend((in_column[other] == 1).then_some(other));
            }
        }

        let mut rest: Vec<usize> =
            (0..columns.len()).filter(|&column| rows[column].is_none()).collect();
        rest.sort_by_key(|&column| in_column[column]);
        for column in rest.into_iter().take_while(|_| poll()) {
            let solved = inverse.solve(columns[column], open.len());
            let candidates = || (0..open.len()).filter(|&row| open[row] && solved[row].sign() != 0);
            // The sparsest row whose pivot is large enough to be stable.
            let largest = candidates().map(|row| solved[row].float().abs()).fold(0.0, f64::max);
            let stable = candidates()
                .filter(|&row| F::IS_EXACT || solved[row].float().abs() >= 0.3 * largest);
            if let Some(row) = stable.min_by_key(|&row| in_row[row]) {
                (rows[column], open[row]) = (Some(row), false);
                inverse.push(row, solved.into_iter().enumerate());
            }
        }
        last.into_iter()
            .rev()
            .for_each(|(column, row)| inverse.push(row, columns[column].iter().cloned()));
        (inverse, rows)
    }

    /// Replaces the basis's column at `row` by one that [`solve`](Self::solve)s to `solved`.
    pub(super) fn push(&mut self, row: usize, solved: impl Iterator<Item = (usize, F)>) {
        let mut others: Vec<(usize, F)> =
            solved.filter(|entry| entry.0 == row || !entry.1.is_nil()).collect();
        self.nonzeros += others.len();
        let pivot = others
            .swap_remove(
                others.iter().position(|entry| entry.0 == row).expect("the pivot is an entry"),
            )
            .1;
        self.etas.push(Eta { row, pivot, others });
    }

    /// The inverse times a sparse column, in which a row may repeat.
    pub(super) fn solve(&self, column: &[(usize, F)], rows: usize) -> Vec<F> {
        let mut dense = vec![F::default(); rows];
        column.iter().for_each(|(row, value)| dense[*row] = value.clone() + &dense[*row]);
        for Eta { row, pivot, others } in &self.etas {
            let amount = std::mem::take(&mut dense[*row]);
            if !amount.is_nil() {
                let amount = amount / pivot;
                others.iter().for_each(|(other, value)| {
                    dense[*other] = std::mem::take(&mut dense[*other]) - &(amount.clone() * value)
                });
                dense[*row] = amount;
            }
        }
        dense
    }

    /// A row times the inverse.
    pub(super) fn solve_row(&self, mut dense: Vec<F>) -> Vec<F> {
        for Eta { row, pivot, others } in self.etas.iter().rev() {
            dense[*row] = (dense[*row].clone() - &dot(others, &dense)) / pivot;
        }
        dense
    }
}

#[inline]
pub(super) fn dot<F: Field>(sparse: &[(usize, F)], dense: &[F]) -> F {
    let terms = sparse.iter().filter(|entry| !F::IS_EXACT || !dense[entry.0].is_nil());
    terms.fold(F::default(), |sum, (row, value)| sum + &(value.clone() * &dense[*row]))
}
