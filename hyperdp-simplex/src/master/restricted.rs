//! The program over the columns found so far, and column generation on it in rationals.
//!
//! Its rows are the model's, then one for each block. Its columns are the static ones, then the
//! elastic ones that hold the duals in a box, then the generated ones.

use hyperdp_base::{Limits, Number, Result};
use hyperdp_linear::Bounds;

use super::bound::Bound;
use super::model::{Model, Multipliers, Offer, Pricer};
use crate::exact::Proof;
use crate::lifting::Fractions;
use crate::lp::Lp;
use crate::program::{BasisStatus, Outcome};

/// What one master hands to the next, whose model may have other bounds and further rows.
#[derive(Clone)]
pub struct Start<C> {
    /// Each column, its status, and whether it is allowed. One that is not only holds a basis together.
    pub columns: Vec<(C, BasisStatus, bool)>,
    pub(super) centre: Vec<f64>,
    /// The statuses of the rows, the blocks and the static and elastic columns.
    statuses: [Vec<BasisStatus>; 3],
}

impl<C> Default for Start<C> {
    fn default() -> Self {
        Self { columns: Vec::new(), centre: Vec::new(), statuses: Default::default() }
    }
}

impl<C> Start<C> {
    /// Whether a row was slack in the basis. One that has come since is not.
    pub fn is_slack(&self, row: usize) -> bool {
        self.statuses[0].get(row) == Some(&BasisStatus::Basic)
    }

    /// Takes out a row, which the next model must lack too.
    pub fn remove_row(&mut self, row: usize) {
        if row < self.centre.len() {
            self.centre.remove(row);
            self.statuses[0].remove(row);
        }
    }
}

/// A point of a master.
#[derive(Clone)]
pub struct Mixture<C> {
    /// The columns in use, each with its weight times `denominator`.
    pub columns: Vec<(C, Number)>,
    /// The static columns, likewise.
    pub statics: Vec<Number>,
    /// A positive integer.
    pub denominator: Number,
    /// Whether it meets every row exactly.
    pub is_exact: bool,
}

/// How column generation ended.
pub enum Ending<T> {
    /// An exact bound or ray shows that there is no solution, or none that the pricer still wants.
    Closed,
    /// This is optimal.
    Optimal(T),
    /// There are mixtures of any cost.
    Unbounded,
    /// Floats cannot tell, or the blocks could not price exactly enough for rationals to.
    Undecided,
}

/// Column generation for one [`Model`].
pub struct Master<C> {
    pub(super) model: Model,
    pub(super) lp: Lp,
    /// The row of each elastic column, and its coefficient.
    pub(super) elastic: Vec<(usize, i32)>,
    pub(super) columns: Vec<(C, bool)>,
    /// The multipliers of the best bound, or before there is one those to start from.
    pub(super) centre: Vec<f64>,
    /// Of the recent duals, where pricing goes by guesses.
    pub(super) average: Vec<f64>,
    /// The largest entry in each row, and the largest cost.
    pub(super) sizes: (Vec<f64>, f64),
    pub(super) bound: Option<Bound>,
    ray: Option<Multipliers>,
    /// Whether a bound or a ray has ended the work.
    pub(super) is_closed: bool,
    rounds: usize,
    nonzeros: usize,
}

impl<C: Clone> Master<C> {
    /// No bounds of `model` may cross.
    pub fn new(model: Model, start: &Start<C>, pricer: &impl Pricer<Column = C>) -> Self {
        let copies = model.blocks.iter().map(|block| &block.copies);
        let mut lp = Lp::new(model.rows.iter().chain(copies).cloned());
        let mut sizes = (vec![1.0; model.rows.len()], 0.0);
        for column in &model.statics {
            note_sizes(&mut sizes, &column.cost, &column.entries);
            lp.add_column(column.bounds.clone(), column.cost.clone(), column.entries.clone());
        }
        let mut elastic = Vec::new();
        for (row, bounds) in model.rows.iter().enumerate().filter(|row| model.radii[row.0] > 0.0) {
            for (sign, _) in
                [(1, &bounds.lower), (-1, &bounds.upper)].iter().filter(|end| end.1.is_some())
            {
                lp.add_column(Bounds::NON_NEGATIVE, Number::ZERO, vec![(row, (*sign).into())]);
                elastic.push((row, *sign));
            }
        }
        let mut statuses = Vec::new();
        let counts = [model.rows.len(), model.blocks.len(), model.statics.len() + elastic.len()];
        for ((known, count), new) in start.statuses.iter().zip(counts).zip([
            BasisStatus::Basic,
            BasisStatus::Basic,
            BasisStatus::Lower,
        ]) {
            statuses.extend(known.iter().copied().chain(std::iter::repeat(new)).take(count));
        }
        let mut centre = start.centre.clone();
        centre.resize(model.rows.len(), 0.0);
        let (columns, bound, ray) = Default::default();
        let mut master = Self {
            model,
            lp,
            elastic,
            columns,
            centre,
            average: Vec::new(),
            sizes,
            bound,
            ray,
            is_closed: false,
            rounds: 0,
            nonzeros: 0,
        };
        for (column, status, is_allowed) in
            start.columns.iter().filter(|p| p.2 || p.1 == BasisStatus::Basic)
        {
            master.add(column.clone(), master.coefficients(column, pricer), *is_allowed);
            statuses.push(*status);
        }
        master.lp.set_basis(&statuses);
        master
    }

    pub(super) fn first_column(&self) -> usize {
        self.model.statics.len() + self.elastic.len()
    }

    /// A column's cost and entries, with the 1 in its block's row last.
    pub(super) fn coefficients(
        &self,
        column: &C,
        pricer: &impl Pricer<Column = C>,
    ) -> (Number, Vec<(usize, Number)>) {
        let (block, cost, mut entries) = pricer.coefficients(column);
        entries.push((self.model.rows.len() + block, Number::ONE));
        (cost, entries)
    }

    pub(super) fn add(
        &mut self,
        column: C,
        (cost, entries): (Number, Vec<(usize, Number)>),
        is_allowed: bool,
    ) {
        note_sizes(&mut self.sizes, &cost, &entries[..entries.len() - 1]);
        self.nonzeros += entries.len();
        self.lp.add_column(
            if is_allowed { Bounds::NON_NEGATIVE } else { Bounds::equal_to(0) },
            cost,
            entries,
        );
        self.columns.push((column, is_allowed));
    }

    /// Prices the blocks, and keeps the bound if it is the best.
    pub(super) fn price(
        &mut self,
        multipliers: Multipliers,
        exactly: bool,
        pricer: &mut impl Pricer<Column = C>,
    ) -> Result<Vec<Offer<C>>> {
        let limits = Limits::current();
        limits.check()?;
        limits.require("column generation", 120 * self.nonzeros as u128)?;
        self.rounds += 1;
        let offers = pricer.price(&multipliers, exactly)?;
        let least: Vec<Number> = offers.iter().map(|offer| offer.least.clone()).collect();
        self.is_closed = match Bound::new(&self.model, multipliers, &least) {
            Some(bound) if bound.multipliers.scale.is_zero() => {
                self.ray = (bound.value.signum() > 0).then_some(bound.multipliers);
                self.ray.is_some()
            }
            Some(bound)
                if self.bound.as_ref().is_none_or(|best| {
                    best.value < bound.value || exactly && best.value == bound.value
                }) =>
            {
                pricer.closes(&self.bound.insert(bound).value)
            }
            _ => false,
        };
        Ok(offers)
    }

    /// How often the blocks have been priced.
    pub fn rounds(&self) -> usize {
        self.rounds
    }

    /// The best bound so far.
    pub fn bound(&self) -> Option<&Bound> {
        self.bound.as_ref()
    }

    /// The multipliers that prove that there is no solution, once they are known.
    pub fn ray(&self) -> Option<&Multipliers> {
        self.ray.as_ref()
    }

    /// The restricted master, as it was last solved.
    pub fn lp(&self) -> &Lp {
        &self.lp
    }

    pub(super) fn mixture(&self, values: Fractions, is_exact: bool) -> Mixture<C> {
        let Fractions { mut numerators, denominator } = values;
        let weights = self.columns.iter().zip(numerators.split_off(self.first_column()));
        let used = weights.filter(|(column, weight)| column.1 && weight.signum() > 0);
        numerators.truncate(self.model.statics.len());
        let columns = used.map(|(column, weight)| (column.0.clone(), weight)).collect();
        Mixture { columns, statics: numerators, denominator, is_exact }
    }

    /// The box stays while it costs nothing, since it keeps the duals of a degenerate basis good.
    fn solve_exactly(&mut self) -> Result<Proof> {
        let (proof, elastic) = (self.lp.solve()?, self.model.statics.len()..self.first_column());
        let is_stretched =
            proof.point.numerators[elastic.clone()].iter().any(|value| !value.is_zero());
        let is_free = !elastic.is_empty() && self.lp.column(elastic.start).bounds.upper.is_none();
        if !is_free
            || proof.outcome == Outcome::Infeasible
            || proof.outcome == Outcome::Optimal && !is_stretched
        {
            return Ok(proof);
        }
        elastic.for_each(|column| self.lp.set_bounds(column, Bounds::equal_to(0)));
        self.lp.solve()
    }

    /// The exact optimum over the columns so far, if there is one.
    pub fn exact_mixture(&mut self) -> Result<Option<Mixture<C>>> {
        let proof = self.solve_exactly()?;
        Ok((proof.outcome == Outcome::Optimal).then(|| self.mixture(proof.point, true)))
    }

    /// Generates columns in rationals until the end is certain. At an optimum the bound is its cost,
    /// unless the blocks could not price exactly.
    pub fn prove(&mut self, pricer: &mut impl Pricer<Column = C>) -> Result<Ending<Mixture<C>>> {
        loop {
            let Proof { outcome, point, duals, .. } = self.solve_exactly()?;
            let scale = match outcome {
                Outcome::Unbounded => return Ok(Ending::Unbounded),
                Outcome::Infeasible => Number::ZERO,
                Outcome::Optimal => duals.denominator,
            };
            let all = Multipliers { rows: duals.numerators, scale };
            let of_rows = Multipliers {
                rows: all.rows[..self.model.rows.len()].to_vec(),
                scale: all.scale.clone(),
            };
            let offers = self.price(of_rows, true, pricer)?;
            if self.is_closed {
                return Ok(Ending::Closed);
            }
            let known = self.columns.len();
            for column in offers.into_iter().flat_map(|offer| offer.columns) {
                let found = self.coefficients(&column, pricer);
                if &found.0 * &all.scale < all.worth(&found.1) {
                    self.add(column, found, true);
                }
            }
            if self.columns.len() == known {
                return Ok(match outcome {
                    Outcome::Optimal => Ending::Optimal(self.mixture(point, true)),
                    _ => Ending::Undecided,
                });
            }
        }
    }

    /// Marks the basic columns, and this many of the others that are nearest to entering.
    pub(super) fn worth_keeping(&self, others: usize) -> Vec<bool> {
        let statuses = &self.lp.basis()[self.lp.basis().len() - self.columns.len()..];
        let mut keep: Vec<bool> =
            statuses.iter().map(|&status| status == BasisStatus::Basic).collect();
        let rest = (0..keep.len()).filter(|&at| !keep[at] && self.columns[at].1);
        let mut rest: Vec<_> =
            rest.map(|at| (self.lp.reduced_cost(self.first_column() + at), at)).collect();
        if rest.len() > others {
            rest.select_nth_unstable_by(others, |a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        }
        rest.iter().take(others).for_each(|&(_, at)| keep[at] = true);
        keep
    }

    pub(super) fn purge(&mut self, others: usize) {
        let keep = self.worth_keeping(others);
        self.lp.retain_columns(&[vec![true; self.first_column()], keep.clone()].concat());
        let mut marks = keep.into_iter();
        self.columns.retain(|_| marks.next() == Some(true));
        let columns = self.first_column()..self.lp.column_count();
        self.nonzeros = columns.map(|column| self.lp.column(column).entries.len()).sum();
    }

    /// The basis, the best multipliers, and up to `spare` columns beyond the basic ones.
    pub fn start(&self, spare: usize) -> Start<C> {
        let mut rest = self.lp.basis();
        let counts = [self.model.rows.len(), self.model.blocks.len(), self.model.statics.len()];
        let statuses =
            counts.map(|count| rest.split_off(..count).expect("each has a status").to_vec());
        let columns =
            self.columns.iter().zip(&rest[self.elastic.len()..]).zip(self.worth_keeping(spare));
        let columns = columns
            .filter(|kept| kept.1)
            .map(|((column, &status), _)| (column.0.clone(), status, column.1));
        Start { columns: columns.collect(), centre: self.centre.clone(), statuses }
    }
}

fn note_sizes(sizes: &mut (Vec<f64>, f64), cost: &Number, entries: &[(usize, Number)]) {
    sizes.1 = sizes.1.max(cost.to_f64().abs());
    for (row, value) in entries {
        sizes.0[*row] = sizes.0[*row].max(value.to_f64().abs());
    }
}
