//! A linear program that keeps its basis from one solve to the next.

use hyperdp_base::{Number, Result};
use hyperdp_linear::{Bounds, LinearSystem};

use crate::exact::{Exact, Proof};
use crate::floating::FloatSimplex;
use crate::program::{BasisStatus, Outcome, Variable};

/// Minimises over rows and columns with bounds, which must not cross.
#[derive(Clone)]
pub struct Lp {
    variables: Vec<Variable>,
    rows: usize,
    /// The basis, while there is no `floating` to hold it.
    statuses: Vec<BasisStatus>,
    floating: Option<FloatSimplex>,
    /// How many variables there were when `floating` was scaled.
    scaled_for: usize,
    /// The variable that floats could not bring within its bounds.
    suspect: Option<usize>,
    work: usize,
}

impl Lp {
    /// Rows with these bounds, and no columns yet.
    pub fn new(rows: impl IntoIterator<Item = Bounds>) -> Self {
        let slack = |(row, bounds): (usize, Bounds)| Variable {
            bounds: Bounds {
                lower: bounds.upper.map(|end| -end),
                upper: bounds.lower.map(|end| -end),
            },
            cost: Number::ZERO,
            guide: 0.0,
            entries: vec![(row, Number::ONE)],
        };
        let variables: Vec<Variable> = rows.into_iter().enumerate().map(slack).collect();
        let (rows, statuses) = (variables.len(), vec![BasisStatus::Basic; variables.len()]);
        Self { variables, rows, statuses, floating: None, scaled_for: 0, suspect: None, work: 0 }
    }

    /// The rows and bounds of `system`, with no costs.
    pub fn of_system(system: &LinearSystem) -> Self {
        let mut lp = Self::new(system.rows().iter().cloned());
        for (index, column) in system.columns().iter().enumerate() {
            lp.add_column(column.bounds.clone(), Number::ZERO, system.column_terms(index).to_vec());
        }
        lp
    }

    /// Adds a column with at most one entry in each row, and returns its index.
    pub fn add_column(
        &mut self,
        bounds: Bounds,
        cost: Number,
        mut entries: Vec<(usize, Number)>,
    ) -> usize {
        entries.retain(|entry| !entry.1.is_zero());
        let variable = Variable { bounds, guide: cost.to_f64(), cost, entries };
        match &mut self.floating {
            Some(floating) => floating.push(&variable),
            None => self.statuses.push(BasisStatus::Lower),
        }
        self.variables.push(variable);
        self.column_count() - 1
    }

    /// Removes the columns for which `keep` is false. The others keep their order.
    pub(crate) fn retain_columns(&mut self, keep: &[bool]) {
        self.drop_floats();
        let marks = || std::iter::repeat_n(&true, self.rows).chain(keep);
        let (mut of_variables, mut of_places) = (marks(), marks());
        self.variables.retain(|_| of_variables.next() == Some(&true));
        self.statuses.retain(|_| of_places.next() == Some(&true));
    }

    fn drop_floats(&mut self) {
        if let Some(floating) = self.floating.take() {
            (self.statuses, self.work) = (floating.statuses, self.work + floating.work);
        }
    }

    fn change(&mut self, column: usize, change: impl FnOnce(&mut Variable)) {
        let index = self.rows + column;
        change(&mut self.variables[index]);
        self.floating.iter_mut().for_each(|floating| floating.set(index, &self.variables[index]));
    }

    /// Changes a column's bounds.
    pub fn set_bounds(&mut self, column: usize, bounds: Bounds) {
        self.change(column, |variable| variable.bounds = bounds);
    }

    /// Changes a column's cost.
    pub fn set_cost(&mut self, column: usize, cost: Number) {
        self.change(column, |variable| (variable.guide, variable.cost) = (cost.to_f64(), cost));
    }

    /// Changes a column's cost for the floats alone.
    pub fn set_float_cost(&mut self, column: usize, cost: f64) {
        self.change(column, |variable| variable.guide = cost);
    }

    /// The number of columns.
    pub fn column_count(&self) -> usize {
        self.variables.len() - self.rows
    }

    pub(crate) fn column(&self, column: usize) -> &Variable {
        &self.variables[self.rows + column]
    }

    /// The basis: the place of each row's slack, and then of each column.
    pub fn basis(&self) -> &[BasisStatus] {
        self.floating.as_ref().map_or(&self.statuses, |floating| &floating.statuses)
    }

    /// Starts the next solve from this basis. It may be singular, or have any number of members.
    pub fn set_basis(&mut self, statuses: &[BasisStatus]) {
        match &mut self.floating {
            Some(floating) => floating.adopt(statuses),
            None => self.statuses.copy_from_slice(statuses),
        }
    }

    /// About how many multiplications it has made. Unlike time, this is the same in every run.
    pub fn work(&self) -> usize {
        self.work + self.floating.as_ref().map_or(0, |floating| floating.work)
    }

    /// A count that rises with every pivot in floats.
    pub fn pivots(&self) -> usize {
        self.floating.as_ref().map_or(0, |floating| floating.pivots)
    }

    fn floats(&mut self) -> &mut FloatSimplex {
        if self.variables.len() > 2 * self.scaled_for {
            self.drop_floats();
        }
        self.floating.get_or_insert_with(|| {
            self.scaled_for = self.variables.len();
            FloatSimplex::new(&self.variables, self.rows, &self.statuses)
        })
    }

    /// Solves in floats. The outcome is a guess, and `None` if they cannot even make one.
    pub fn guess(&mut self) -> Result<Option<Outcome>> {
        let ending = self.floats().solve()?;
        Ok(self.note(ending))
    }

    fn note(&mut self, ending: Option<(Outcome, usize)>) -> Option<Outcome> {
        self.suspect =
            ending.filter(|ending| ending.0 == Outcome::Infeasible).map(|ending| ending.1);
        ending.map(|ending| ending.0)
    }

    /// The variable that floats could not bring within its bounds, for [`Exact::has_farkas_proof`].
    pub fn suspect(&self) -> Option<usize> {
        self.suspect
    }

    /// Whether floats find a feasible basis, from which to [`walk`](Self::walk) with the current costs.
    /// They give up once the [`work`](Self::work) passes `budget`.
    pub fn start_walk(&mut self, budget: usize) -> Result<bool> {
        let ending = self.floats().reach_feasibility(budget)?;
        Ok(self.note(ending) == Some(Outcome::Optimal))
    }

    /// Moves to a better neighbouring vertex in floats. Returns false if there is none.
    pub fn walk(&mut self) -> Result<bool> {
        Ok(self.floats().primal_step()?.is_none())
    }

    /// A column's value after a solve in floats.
    pub fn value(&self, column: usize) -> f64 {
        self.floating.as_ref().map_or(0.0, |floating| floating.value(self.rows + column))
    }

    /// A column's reduced cost after a solve in floats.
    pub fn reduced_cost(&self, column: usize) -> f64 {
        self.floating.as_ref().map_or(0.0, |floating| floating.reduced_cost(self.rows + column))
    }

    /// The objective after a solve in floats.
    pub fn objective(&self) -> f64 {
        (0..self.column_count()).map(|column| self.column(column).guide * self.value(column)).sum()
    }

    /// As [`Proof::duals`], after a solve in floats.
    pub fn duals(&self) -> Vec<f64> {
        match &self.floating {
            Some(floating) if self.suspect.is_some() => floating.ray(),
            Some(floating) => (0..self.rows).map(|slack| -floating.reduced_cost(slack)).collect(),
            None => vec![0.0; self.rows],
        }
    }

    /// The current basis in rationals, to pivot on step by step.
    pub fn exact(&self) -> Result<Exact<'_>> {
        Exact::new(&self.variables, self.rows, self.basis().to_vec(), false)
    }

    /// Solves in rationals, from the current basis.
    pub fn prove(&mut self) -> Result<Proof> {
        let suspect = self.suspect.take();
        let mut exact = self.exact()?;
        let has_farkas_proof =
            suspect.map_or(Ok(false), |suspect| exact.has_farkas_proof(suspect))?;
        let mut outcome = has_farkas_proof.then_some(Outcome::Infeasible);
        let proof = loop {
            match outcome {
                Some(outcome) => break exact.proof(outcome),
                None => outcome = exact.step()?,
            }
        };
        let (work, statuses) = (exact.work, exact.statuses);
        self.work += work;
        self.set_basis(&statuses);
        Ok(proof)
    }

    /// Solves in floats, and then confirms or corrects the result in rationals.
    pub fn solve(&mut self) -> Result<Proof> {
        self.guess()?;
        self.prove()
    }
}
