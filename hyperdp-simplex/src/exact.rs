//! The primal simplex method in rationals. From a basis that floats found it rarely has to pivot,
//! so it solves each basis afresh.

use hyperdp_base::{Number, Result};

use crate::lifting::{Fractions, Lifter};
use crate::program::{BasisStatus, Outcome, Variable};

/// After this many pivots that go nowhere, Bland's rule takes over. It is slow, but cannot cycle.
const PATIENCE: usize = 30;

/// The exact end of a solve.
#[derive(Clone, Debug)]
pub struct Proof {
    /// How it ended.
    pub outcome: Outcome,
    /// The value of each column.
    pub point: Fractions,
    /// The prices of the rows: a column helps if its cost is below their sum over its entries. If
    /// the program is infeasible, every cost counts as 0.
    pub duals: Fractions,
    /// If the program is unbounded, a direction in which it is: each column's rate, unless that is 0.
    pub ray: Vec<(usize, Number)>,
}

/// A basis of a program, and its exact values.
pub struct Exact<'a> {
    variables: &'a [Variable],
    pub(crate) statuses: Vec<BasisStatus>,
    /// The basic variable of each row, and its value.
    basis: Vec<usize>,
    values: Fractions,
    lifter: Lifter,
    duals: Fractions,
    ray: Vec<(usize, Number)>,
    stalled: usize,
    /// About how many multiplications of machine words it has made.
    pub work: usize,
}

/// A nonbasic variable's value.
fn resting(variable: &Variable, status: BasisStatus) -> Number {
    let (lower, upper) = (variable.bounds.lower.as_ref(), variable.bounds.upper.as_ref());
    if status == BasisStatus::Upper { upper.or(lower) } else { lower.or(upper) }
        .cloned()
        .unwrap_or_default()
}

fn dot(entries: &[(usize, Number)], dense: &[Number]) -> Number {
    let terms = entries.iter().filter(|entry| !dense[entry.0].is_zero());
    terms.map(|(row, value)| value * &dense[*row]).sum()
}

impl<'a> Exact<'a> {
    /// Slacks take the place of dependent columns, unless an exact pivot has shown that the basis
    /// `is_regular`.
    pub(crate) fn new(
        variables: &'a [Variable],
        rows: usize,
        mut statuses: Vec<BasisStatus>,
        is_regular: bool,
    ) -> Result<Self> {
        let is_basic = |index: &usize| statuses[*index] == BasisStatus::Basic;
        let basic: Vec<usize> = (rows..variables.len()).filter(is_basic).collect();
        let open: Vec<bool> = (0..rows).map(|slack| !is_basic(&slack)).collect();
        let columns: Vec<_> = basic.iter().map(|&index| &variables[index].entries[..]).collect();
        let (lifter, pivots) = Lifter::new(&columns, &open, is_regular)?;
        let mut basis: Vec<usize> = (0..rows).collect();
        for (index, row) in basic.into_iter().zip(pivots) {
            match row {
                Some(row) => basis[row] = index,
                None => statuses[index] = BasisStatus::Lower,
            }
        }
        basis.iter().for_each(|&basic| statuses[basic] = BasisStatus::Basic);
        let mut load = vec![Number::ZERO; rows];
        for (variable, &status) in
            variables.iter().zip(&statuses).filter(|v| *v.1 != BasisStatus::Basic)
        {
            let value = resting(variable, status);
            if !value.is_zero() {
                variable.entries.iter().for_each(|(row, entry)| load[*row] -= entry * &value);
            }
        }
        let (values, duals) = (lifter.solve(&load)?, Fractions::of(&[]));
        let work =
            50 * (lifter.size() + variables.len()) * (1 + values.denominator.magnitude() / 32);
        Ok(Self {
            variables,
            statuses,
            basis,
            values,
            lifter,
            duals,
            ray: Vec::new(),
            stalled: 0,
            work,
        })
    }

    /// The bound of a row's basic variable on one side, in the units of `values`.
    fn bound(&self, row: usize, is_upper: bool) -> Option<Number> {
        let bounds = &self.variables[self.basis[row]].bounds;
        Some(
            if is_upper { &bounds.upper } else { &bounds.lower }.as_ref()?
                * &self.values.denominator,
        )
    }

    /// -1 if a row's basic variable is below its bounds, and 1 if it is above them.
    fn violation(&self, row: usize) -> i32 {
        let value = &self.values.numerators[row];
        i32::from(self.bound(row, true).is_some_and(|upper| *value > upper))
            - i32::from(self.bound(row, false).is_some_and(|lower| *value < lower))
    }

    /// Whether the basis meets every bound.
    pub fn is_feasible(&self) -> bool {
        (0..self.basis.len()).all(|row| self.violation(row) == 0)
    }

    /// Whether the one basic variable `suspect` shows the program to be infeasible.
    pub fn has_farkas_proof(&mut self, suspect: usize) -> Result<bool> {
        let broken = |row: usize| if self.basis[row] == suspect { self.violation(row) } else { 0 };
        let costs: Vec<Number> = (0..self.basis.len()).map(|row| broken(row).into()).collect();
        self.duals = self.lifter.solve_row(&costs)?;
        Ok(!costs.iter().all(Number::is_zero) && self.price(false).is_none())
    }

    /// Makes one pivot, or says why there is none to make. While any bound is broken, the objective
    /// is the total by which they are.
    pub fn step(&mut self) -> Result<Option<Outcome>> {
        let is_feasible = self.is_feasible();
        let cost = |row: usize| match is_feasible {
            true => self.variables[self.basis[row]].cost.clone(),
            false => self.violation(row).into(),
        };
        self.duals = self.lifter.solve_row(&(0..self.basis.len()).map(cost).collect::<Vec<_>>())?;
        Ok(match self.price(is_feasible) {
            None if is_feasible => Some(Outcome::Optimal),
            None => Some(Outcome::Infeasible),
            Some((entering, rises)) if self.push(entering, rises)? => None,
            Some((entering, rises)) => {
                self.ray = self.edge(entering, rises)?;
                Some(Outcome::Unbounded)
            }
        })
    }

    /// A variable that is worth moving, and whether upwards.
    fn price(&self, has_costs: bool) -> Option<(usize, bool)> {
        let Fractions { numerators, denominator } = &self.duals;
        let nonbasic =
            (0..self.variables.len()).filter(|&index| self.statuses[index] != BasisStatus::Basic);
        let mut useful = nonbasic.filter_map(|index| {
            let variable @ Variable { bounds, cost, entries, .. } = &self.variables[index];
            if bounds.fixed().is_some() {
                return None;
            }
            let cost = if has_costs { cost * denominator } else { Number::ZERO };
            let gain = dot(entries, numerators) - cost;
            let end = if gain.signum() > 0 { &bounds.upper } else { &bounds.lower };
            (!gain.is_zero() && *end != Some(resting(variable, self.statuses[index])))
                .then(|| (gain.abs(), index, gain.signum() > 0))
        });
        if self.stalled > PATIENCE { useful.next() } else { useful.max() }
            .map(|best| (best.1, best.2))
    }

    fn rates(&self, entering: usize) -> Result<Fractions> {
        let mut column = vec![Number::ZERO; self.basis.len()];
        self.variables[entering]
            .entries
            .iter()
            .for_each(|(row, value)| column[*row] = value.clone());
        self.lifter.solve(&column)
    }

    /// How the columns move with a nonbasic variable.
    fn edge(&self, entering: usize, rises: bool) -> Result<Vec<(usize, Number)>> {
        let moves = self.basis.iter().copied().zip(self.rates(entering)?.to_vec());
        let moves = moves.chain([(entering, -Number::ONE)]).filter(|entry| !entry.1.is_zero());
        let of_column = |(index, rate): (usize, Number)| {
            Some((index.checked_sub(self.basis.len())?, if rises { -rate } else { rate }))
        };
        Ok(moves.filter_map(of_column).collect())
    }

    /// Moves a nonbasic variable until something blocks it. Returns false if nothing does.
    fn push(&mut self, entering: usize, rises: bool) -> Result<bool> {
        let (rates, bounds) = (self.rates(entering)?, &self.variables[entering].bounds);
        // The step as a fraction, the variable that blocks it, and whether at its upper bound.
        let range = bounds.upper.as_ref().zip(bounds.lower.as_ref()).map(|(a, b)| a - b);
        let mut block = range.map(|range| {
            (range * &self.values.denominator, rates.denominator.clone(), entering, rises)
        });
        for (row, rate) in rates.numerators.iter().enumerate().filter(|rate| !rate.1.is_zero()) {
            let climbs = (rate.signum() < 0) == rises;
            let is_upper = match self.violation(row) {
                0 => climbs,
                violation if (violation > 0) == climbs => continue,
                violation => violation > 0,
            };
            let Some(end) = self.bound(row, is_upper) else { continue };
            let (room, rate) = ((end - &self.values.numerators[row]).abs(), rate.abs());
            let basic = self.basis[row];
            if block
                .as_ref()
                .is_none_or(|best| (&room * &best.1, basic) < (&best.0 * &rate, best.2))
            {
                block = Some((room, rate, basic, is_upper));
            }
        }
        let Some((room, _, leaving, is_upper)) = block else { return Ok(false) };
        let mut statuses = std::mem::take(&mut self.statuses);
        statuses[entering] = BasisStatus::Basic;
        statuses[leaving] = BasisStatus::at(is_upper);
        let next = Self::new(self.variables, self.basis.len(), statuses, true)?;
        let stalled = if room.is_zero() { self.stalled + 1 } else { 0 };
        *self = Self { stalled, work: self.work + 3 * next.work, ..next };
        Ok(true)
    }

    /// The value of each column.
    pub fn point(&self) -> Fractions {
        let (rows, denominator) = (self.basis.len(), &self.values.denominator);
        let at_rest = |(variable, &status)| match status {
            BasisStatus::Basic => Number::ZERO,
            _ => resting(variable, status) * denominator,
        };
        let mut values: Vec<Number> =
            self.variables.iter().zip(&self.statuses).map(at_rest).collect();
        for (&basic, value) in self.basis.iter().zip(&self.values.numerators) {
            values[basic] = value.clone();
        }
        let point = Fractions::of(&values[rows..]);
        Fractions { denominator: point.denominator * denominator, ..point }
    }

    /// The proof of the `outcome` that [`step`](Self::step) gave.
    pub fn proof(&self, outcome: Outcome) -> Proof {
        Proof { outcome, point: self.point(), duals: self.duals.clone(), ray: self.ray.clone() }
    }

    /// Moves from a feasible basis to a minimal face, and returns a basis of the polyhedron's lines,
    /// each as columns and entries.
    pub fn reach_face(&mut self) -> Result<Vec<Vec<(usize, Number)>>> {
        let variables = self.variables;
        let free =
            || (0..variables.len()).filter(|&index| variables[index].bounds == Default::default());
        for index in free() {
            _ = self.statuses[index] == BasisStatus::Basic
                || self.push(index, true)?
                || self.push(index, false)?;
        }
        let lines = free().filter(|&index| self.statuses[index] != BasisStatus::Basic);
        lines.map(|index| self.edge(index, false)).collect()
    }

    /// Costs that only the current face minimises: the sum of the bounds that define it.
    pub fn exposing_costs(&self) -> Vec<Number> {
        let pull = |(variable, &status): (&Variable, &BasisStatus)| {
            let bounds = &variable.bounds;
            Number::from(match status {
                BasisStatus::Basic => 0,
                _ if bounds.lower == bounds.upper => 0,
                _ if bounds.upper == Some(resting(variable, status)) => -1,
                _ => 1,
            })
        };
        let pulls: Vec<Number> = self.variables.iter().zip(&self.statuses).map(pull).collect();
        let columns = self.variables.iter().zip(&pulls).skip(self.basis.len());
        columns.map(|(variable, pull)| pull - dot(&variable.entries, &pulls)).collect()
    }
}
