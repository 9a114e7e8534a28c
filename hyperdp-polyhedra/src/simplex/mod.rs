//! A primal simplex method with bounds, in floats or in rationals.
//!
//! It exists because column generation and exact verdicts need what no pure-Rust solver offers:
//! duals, columns added to a warm basis, and rational arithmetic.
#![allow(missing_docs)]

mod field;
mod inverse;

pub use field::Field;
use hyperdp_core::linear::{Bounds, LinearSystem};
use hyperdp_core::{Error, Limits, Number, Result};
use inverse::{Inverse, dot};

const PIVOTS_PER_INVERSION: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Optimal,
    Infeasible,
    Unbounded,
}

struct Variable<F> {
    lower: Option<F>,
    upper: Option<F>,
    cost: F,
    entries: Vec<(usize, F)>,
    norm: f64,
    value: F,
    is_basic: bool,
}

impl<F: Field> Variable<F> {
    /// -1 below the bounds, 1 above them.
    fn violation(&self) -> i32 {
        let past = |bound: &Option<F>, side| {
            bound.as_ref().is_some_and(|bound| (self.value.clone() - bound).sign() == side)
        };
        i32::from(past(&self.upper, 1)) - i32::from(past(&self.lower, -1))
    }

    fn bound(&self, side: i32) -> Option<&F> {
        if side > 0 { self.upper.as_ref() } else { self.lower.as_ref() }
    }

    fn rest_at(&mut self, side: i32) {
        self.value = self.bound(side).or(self.bound(-side)).cloned().unwrap_or_default();
        self.is_basic = false;
    }
}

/// Minimises over rows and columns with bounds. Each row has a slack, which is minus its sum.
pub struct Simplex<F> {
    variables: Vec<Variable<F>>,
    /// The variables that are the rows' slacks, and those that are the columns.
    slacks: Vec<usize>,
    columns: Vec<usize>,
    basis: Vec<usize>,
    inverse: Inverse<F>,
    /// Pivots since the last inversion, or `None` if one is due.
    age: Option<usize>,
    stalled: usize,
    /// Where pricing goes on from.
    cursor: usize,
    duals: Vec<F>,
    is_feasible: bool,
    /// About how many multiplications it has made.
    pub(crate) work: usize,
    limits: Limits,
}

impl<F: Field> Default for Simplex<F> {
    fn default() -> Self {
        let (variables, slacks, columns, basis, inverse, duals) = Default::default();
        let limits = Limits::current();
        Self {
            variables,
            slacks,
            columns,
            basis,
            inverse,
            age: None,
            stalled: 0,
            cursor: 0,
            duals,
            is_feasible: false,
            work: 0,
            limits,
        }
    }
}

impl<F: Field> Simplex<F> {
    /// The rows and bounds of `system`, which must not cross, with no costs.
    pub fn of_system(system: &LinearSystem) -> Self {
        let mut simplex = Self::default();
        system.rows().iter().for_each(|row| _ = simplex.add_row(row, []));
        for (index, column) in system.columns().iter().enumerate() {
            let entries =
                system.column_terms(index).iter().map(|(row, value)| (*row, F::of(value)));
            simplex.add_column(&column.bounds, F::default(), entries);
        }
        simplex
    }

    pub fn add_row(
        &mut self,
        bounds: &Bounds,
        terms: impl IntoIterator<Item = (usize, F)>,
    ) -> usize {
        let row = self.slacks.len();
        for (column, value) in terms.into_iter().filter(|term| !term.1.is_nil()) {
            self.variables[self.columns[column]].entries.push((row, value));
        }
        let slack = self.add_variable(
            &bounds.solve_for(&-Number::ONE, &Number::ZERO),
            F::default(),
            vec![(row, F::from(1))],
        );
        self.variables[slack].is_basic = true;
        self.slacks.push(slack);
        self.age = None;
        row
    }

    pub fn add_column(
        &mut self,
        bounds: &Bounds,
        cost: F,
        entries: impl IntoIterator<Item = (usize, F)>,
    ) -> usize {
        let column = self.add_variable(
            bounds,
            cost,
            entries.into_iter().filter(|entry| !entry.1.is_nil()).collect(),
        );
        self.age = self.age.filter(|_| self.variables[column].value.is_nil());
        self.columns.push(column);
        self.columns.len() - 1
    }

    fn add_variable(&mut self, bounds: &Bounds, cost: F, entries: Vec<(usize, F)>) -> usize {
        let norm = entries
            .iter()
            .map(|entry| entry.1.float().powi(2))
            .fold(1.0, |sum, square| sum + square)
            .sqrt();
        let (lower, upper) = (bounds.lower.as_ref().map(F::of), bounds.upper.as_ref().map(F::of));
        let mut variable =
            Variable { lower, upper, cost, entries, norm, value: F::default(), is_basic: false };
        variable.rest_at(-1);
        self.variables.push(variable);
        self.variables.len() - 1
    }

    /// Puts a column into the starting basis, in place of a row's slack.
    pub(crate) fn start_with(&mut self, column: usize, row: usize) {
        self.variables[self.columns[column]].is_basic = true;
        self.variables[self.slacks[row]].rest_at(-1);
        self.age = None;
    }

    /// Widens the range of each basic variable by a tiny amount, so that few pivots tie and stall.
    pub(crate) fn loosen(&mut self, mut amount: impl FnMut() -> F) {
        let basic = self.variables.iter_mut().filter(|variable| variable.is_basic);
        for variable in basic.filter(|variable| variable.lower != variable.upper) {
            variable.lower = variable.lower.take().map(|lower| lower - &amount());
            variable.upper = variable.upper.take().map(|upper| upper + &amount());
        }
    }

    pub fn set_cost(&mut self, column: usize, cost: F) {
        self.variables[self.columns[column]].cost = cost;
    }

    /// Starts from the basis of `other`, to which the same rows and columns were added in the same order.
    pub fn adopt<G: Field>(&mut self, other: &Simplex<G>) {
        for (own, theirs) in self.variables.iter_mut().zip(&other.variables) {
            own.rest_at(if theirs.upper.as_ref() == Some(&theirs.value) { 1 } else { -1 });
            own.is_basic = theirs.is_basic;
        }
        self.age = None;
    }

    pub fn value(&self, column: usize) -> &F {
        &self.variables[self.columns[column]].value
    }

    pub fn point(&self) -> Vec<F> {
        self.columns.iter().map(|&column| self.variables[column].value.clone()).collect()
    }

    pub fn is_basic(&self, column: usize) -> bool {
        self.variables[self.columns[column]].is_basic
    }

    pub fn objective(&self) -> F {
        self.variables
            .iter()
            .fold(F::default(), |sum, variable| sum + &(variable.cost.clone() * &variable.value))
    }

    /// After a solve, the prices of the rows: a column helps if its cost is below their sum over its
    /// entries. After [`Outcome::Infeasible`], every cost counts as 0.
    pub fn duals(&self) -> &[F] {
        &self.duals
    }

    pub(crate) fn is_feasible(&self) -> bool {
        self.is_feasible
    }

    /// In floats it fails with [`Error::Numerical`] rather than go round for ever.
    pub fn solve(&mut self) -> Result<Outcome> {
        for _ in 0..if F::IS_EXACT { usize::MAX } else { 10_000 + 100 * self.variables.len() } {
            if let Some(outcome) = self.step()? {
                return Ok(outcome);
            }
        }
        Err(Error::Numerical("the simplex method did not converge in floating point".into()))
    }

    /// Makes one pivot, or says why there is none to make. While any bound is broken, the objective
    /// is the total by which they are.
    pub(crate) fn step(&mut self) -> Result<Option<Outcome>> {
        self.refresh()?;
        let basic = || self.basis.iter().map(|&basic| &self.variables[basic]);
        self.is_feasible = basic().all(|variable| variable.violation() == 0);
        let costs = basic().map(|variable| {
            if self.is_feasible { variable.cost.clone() } else { F::from(variable.violation()) }
        });
        self.duals = self.inverse.solve_row(costs.collect());
        self.work += 2 * self.inverse.nonzeros + 8 * self.basis.len();

        match self.price() {
            None if self.is_feasible => Ok(Some(Outcome::Optimal)),
            None => Ok(Some(Outcome::Infeasible)),
            Some((entering, direction)) if self.push(entering, direction) => Ok(None),
            Some(_) if self.is_feasible => Ok(Some(Outcome::Unbounded)),
            Some(_) => Err(Error::Numerical("the simplex method lost its accuracy".into())),
        }
    }

    /// A variable that is worth moving, and which way. It is the best of the next few, in turn.
    fn price(&mut self) -> Option<(usize, i32)> {
        let (count, uses_bland) = (self.variables.len(), self.uses_bland());
        let (start, enough) =
            if uses_bland { (0, 0) } else { (self.cursor, 2 * self.basis.len() + 500) };
        let mut best: Option<(f64, usize, i32)> = None;
        for (seen, index) in (start..count).chain(0..start).enumerate() {
            if best.is_some() && seen > enough {
                self.cursor = index;
                break;
            }
            let variable = &self.variables[index];
            if variable.is_basic {
                continue;
            }
            self.work += variable.entries.len() + 2;
            let cost = if self.is_feasible { variable.cost.clone() } else { F::default() };
            let gain = dot(&variable.entries, &self.duals) - &cost;
            let (direction, score) = (gain.sign(), gain.float().abs() / variable.norm);
            let can_move = direction != 0 && variable.bound(direction) != Some(&variable.value);
            if can_move && best.is_none_or(|best| score > best.0) {
                best = Some((score, index, direction));
            }
        }
        best.map(|(_, index, direction)| (index, direction))
    }

    /// Bland's rule cannot cycle, but is slow, so it waits for a long stall.
    fn uses_bland(&self) -> bool {
        self.stalled > 200 + 20 * self.basis.len()
    }

    /// Moves a nonbasic variable until something blocks it. Returns false if nothing does.
    fn push(&mut self, entering: usize, direction: i32) -> bool {
        let column = self.inverse.solve(&self.variables[entering].entries, self.basis.len());
        let moving = &self.variables[entering];
        // The step, the blocking row if it is not the variable's own bound, and the side reached.
        let mut block = moving.bound(direction).map(|end| {
            ((end.clone() - &moving.value) * &F::from(direction), None::<usize>, direction)
        });
        for (row, rate) in column.iter().enumerate().filter(|(_, rate)| rate.sign() != 0) {
            let (basic, heading) = (&self.variables[self.basis[row]], -rate.sign() * direction);
            let side = match basic.violation() {
                0 => heading,
                violation if violation == heading => continue,
                violation => violation,
            };
            let Some(end) = basic.bound(side) else { continue };
            let step = (basic.value.clone() - end) / rate * &F::from(direction);
            let step = if step < F::default() { F::default() } else { step };
            let wins = block.as_ref().is_none_or(|(least, other, _)| match other {
                // Steps within a hundredth of the tolerance are tied.
                _ if ((step.clone() - least) * &F::from(100)).sign() != 0 => step < *least,
                None => false,
                Some(other) if self.uses_bland() => self.basis[row] < self.basis[*other],
                Some(other) => rate.float().abs() > column[*other].float().abs(),
            });
            if wins {
                block = Some((step, Some(row), side));
            }
        }
        let Some((step, row, side)) = block else { return false };
        self.stalled = if step.sign() == 0 { self.stalled + 1 } else { 0 };
        let change = step * &F::from(direction);
        for (&basic, rate) in self.basis.iter().zip(&column).filter(|(_, rate)| !rate.is_nil()) {
            let value = &mut self.variables[basic].value;
            *value = value.clone() - &(change.clone() * rate);
        }
        let moving = &mut self.variables[entering];
        (moving.value, moving.is_basic) = (change + &moving.value, true);
        let leaving = row.map_or(entering, |row| std::mem::replace(&mut self.basis[row], entering));
        self.variables[leaving].rest_at(side);
        if let Some(row) = row {
            self.inverse.push(row, column.into_iter().enumerate());
            self.age = self.age.map(|age| age + 1).filter(|&age| age < PIVOTS_PER_INVERSION);
        }
        true
    }

    /// Inverts the basis afresh and recomputes its values, if that is due.
    pub(crate) fn refresh(&mut self) -> Result<()> {
        self.limits.check()?;
        if self.age.is_none() {
            let basic: Vec<usize> = self
                .columns
                .iter()
                .copied()
                .filter(|&column| self.variables[column].is_basic)
                .collect();
            let entries: Vec<&[(usize, F)]> =
                basic.iter().map(|&column| &self.variables[column].entries[..]).collect();
            let open = self.slacks.iter().map(|&slack| !self.variables[slack].is_basic).collect();
            let (inverse, rows) = Inverse::new(&entries, open, || self.limits.check().is_ok());
            self.limits.check()?;
            self.limits.require("the simplex basis", 64 * inverse.nonzeros as u128)?;
            // Slacks take the place of dependent columns.
            (self.inverse, self.basis, self.age) = (inverse, self.slacks.clone(), Some(0));
            for (column, row) in basic.into_iter().zip(rows) {
                match row {
                    Some(row) => self.basis[row] = column,
                    None => self.variables[column].rest_at(-1),
                }
            }
            self.basis.iter().for_each(|&basic| self.variables[basic].is_basic = true);
            let resting = self
                .variables
                .iter()
                .filter(|variable| !variable.is_basic && !variable.value.is_nil());
            let load: Vec<_> = resting
                .flat_map(|v| {
                    v.entries.iter().map(|(row, entry)| (*row, -(entry.clone() * &v.value)))
                })
                .collect();
            for (&basic, value) in
                self.basis.iter().zip(self.inverse.solve(&load, self.basis.len()))
            {
                self.variables[basic].value = value;
            }
        }
        Ok(())
    }

    /// Moves from a feasible basis to a minimal face, and returns a basis of the polyhedron's lines,
    /// each as columns and entries.
    pub(crate) fn reach_face(&mut self) -> Result<Vec<Vec<(usize, F)>>> {
        let is_loose = |variable: &Variable<F>| {
            !variable.is_basic && variable.lower.is_none() && variable.upper.is_none()
        };
        for index in 0..self.variables.len() {
            if is_loose(&self.variables[index]) {
                self.refresh()?;
                _ = self.push(index, 1) || self.push(index, -1);
            }
        }
        self.refresh()?;
        let lines = (0..self.variables.len())
            .filter(|&index| is_loose(&self.variables[index]))
            .map(|index| {
                let rates = self.inverse.solve(&self.variables[index].entries, self.basis.len());
                let moves = self
                    .basis
                    .iter()
                    .copied()
                    .zip(rates)
                    .chain([(index, F::from(-1))])
                    .filter(|entry| !entry.1.is_nil());
                moves
                    .filter_map(|(variable, rate)| {
                        Some((self.columns.binary_search(&variable).ok()?, rate))
                    })
                    .collect()
            });
        Ok(lines.collect())
    }

    /// Costs that only the current face minimises: the sum of the bounds that define it.
    pub(crate) fn exposing_costs(&self) -> Vec<F> {
        let pull = |index: usize| match &self.variables[index] {
            variable if variable.is_basic || variable.lower == variable.upper => F::default(),
            variable => {
                F::from(if variable.upper.as_ref() == Some(&variable.value) { -1 } else { 1 })
            }
        };
        let of_rows: Vec<F> = self.slacks.iter().map(|&slack| pull(slack)).collect();
        self.columns
            .iter()
            .map(|&column| pull(column) - &dot(&self.variables[column].entries, &of_rows))
            .collect()
    }
}
