//! The program over the patterns found so far, and column generation on it in rationals.
//!
//! Its rows are the model's, then one for each block. Its columns are the model's, then the elastic
//! ones that hold the duals in a box, then the patterns.

use hyperdp_base::{Limits, Number, Result};
use hyperdp_linear::Bounds;

use super::bound::Bound;
use super::model::{Model, Multipliers, Offer, Pricer};
use crate::exact::Proof;
use crate::lifting::Fractions;
use crate::lp::Lp;
use crate::program::{Outcome, Place};

/// What one master hands to the next, whose model may have other bounds and further rows.
#[derive(Clone)]
pub struct Start<P> {
    /// Each pattern, its place, and whether it is allowed. One that is not only holds a basis together.
    pub patterns: Vec<(P, Place, bool)>,
    pub(super) centre: Vec<f64>,
    /// The places of the rows, the blocks and the columns.
    places: [Vec<Place>; 3],
}

impl<P> Default for Start<P> {
    fn default() -> Self {
        Self { patterns: Vec::new(), centre: Vec::new(), places: Default::default() }
    }
}

/// A point of a master.
#[derive(Clone)]
pub struct Mixture<P> {
    /// The patterns in use, each with its weight times `denominator`.
    pub patterns: Vec<(P, Number)>,
    /// The model's columns, likewise.
    pub columns: Vec<Number>,
    /// A positive integer.
    pub denominator: Number,
    /// Whether it meets every row exactly.
    pub is_exact: bool,
}

/// How column generation in rationals ended.
pub enum Ending<P> {
    /// There is no solution, or the pricer has seen enough of the bound.
    Closed,
    /// This is optimal. The bound is its cost, unless the blocks could not price exactly.
    Optimal(Mixture<P>),
    /// There are mixtures of any cost.
    Unbounded,
    /// No pattern found makes it feasible, but the blocks could not price exactly enough to prove it.
    Stuck,
}

/// Column generation for one [`Model`].
pub struct Master<P> {
    pub(super) model: Model,
    pub(super) lp: Lp,
    /// The row of each elastic column, and its coefficient.
    pub(super) elastic: Vec<(usize, i32)>,
    pub(super) patterns: Vec<(P, bool)>,
    /// The multipliers of the best bound, or before there is one those to start from.
    pub(super) centre: Vec<f64>,
    /// The largest entry in each row, and the largest cost.
    pub(super) sizes: (Vec<f64>, f64),
    pub(super) bound: Option<Bound>,
    ray: Option<Multipliers>,
    /// How often the blocks have been priced.
    pub rounds: usize,
    nonzeros: usize,
}

impl<P: Clone> Master<P> {
    /// No bounds of `model` may cross.
    pub fn new(model: Model, start: &Start<P>, pricer: &impl Pricer<Pattern = P>) -> Self {
        let copies = model.blocks.iter().map(|block| &block.copies);
        let mut lp = Lp::new(model.rows.iter().chain(copies).cloned());
        let mut sizes = (vec![1.0; model.rows.len()], 0.0);
        for column in &model.columns {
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
        let mut places = Vec::new();
        let counts = [model.rows.len(), model.blocks.len(), model.columns.len() + elastic.len()];
        for ((known, count), new) in
            start.places.iter().zip(counts).zip([Place::Basic, Place::Basic, Place::Lower])
        {
            places.extend(known.iter().copied().chain(std::iter::repeat(new)).take(count));
        }
        let mut centre = start.centre.clone();
        centre.resize(model.rows.len(), 0.0);
        let (patterns, bound, ray) = Default::default();
        let mut master = Self {
            model,
            lp,
            elastic,
            patterns,
            centre,
            sizes,
            bound,
            ray,
            rounds: 0,
            nonzeros: 0,
        };
        for (pattern, place, is_allowed) in
            start.patterns.iter().filter(|p| p.2 || p.1 == Place::Basic)
        {
            master.add(pattern.clone(), master.column(pattern, pricer), *is_allowed);
            places.push(*place);
        }
        master.lp.set_places(&places);
        master
    }

    pub(super) fn first_pattern(&self) -> usize {
        self.model.columns.len() + self.elastic.len()
    }

    /// A pattern's cost and entries, with the 1 in its block's row last.
    pub(super) fn column(
        &self,
        pattern: &P,
        pricer: &impl Pricer<Pattern = P>,
    ) -> (Number, Vec<(usize, Number)>) {
        let (block, cost, mut entries) = pricer.column(pattern);
        entries.push((self.model.rows.len() + block, Number::ONE));
        (cost, entries)
    }

    pub(super) fn add(
        &mut self,
        pattern: P,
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
        self.patterns.push((pattern, is_allowed));
    }

    /// Prices the blocks, and keeps the bound if it is the best. Also says whether that closes the master.
    pub(super) fn price(
        &mut self,
        multipliers: Multipliers,
        exactly: bool,
        pricer: &mut impl Pricer<Pattern = P>,
    ) -> Result<(Vec<Offer<P>>, bool)> {
        let limits = Limits::current();
        limits.check()?;
        limits.require("column generation", 120 * self.nonzeros as u128)?;
        self.rounds += 1;
        let offers = pricer.price(&multipliers, exactly)?;
        let least: Vec<Number> = offers.iter().map(|offer| offer.least.clone()).collect();
        let is_closed = match Bound::new(&self.model, multipliers, &least) {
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
        Ok((offers, is_closed))
    }

    /// The best bound so far.
    pub fn bound(&self) -> Option<&Bound> {
        self.bound.as_ref()
    }

    /// The multipliers that prove that there is no solution, once they are known.
    pub fn ray(&self) -> Option<&Multipliers> {
        self.ray.as_ref()
    }

    /// The program in floats, to try other bounds on.
    pub fn lp(&self) -> &Lp {
        &self.lp
    }

    pub(super) fn mixture(&self, values: Fractions, is_exact: bool) -> Mixture<P> {
        let Fractions { mut numerators, denominator } = values;
        let weights = self.patterns.iter().zip(numerators.split_off(self.first_pattern()));
        let used = weights.filter(|(pattern, weight)| pattern.1 && weight.signum() > 0);
        numerators.truncate(self.model.columns.len());
        let patterns = used.map(|(pattern, weight)| (pattern.0.clone(), weight)).collect();
        Mixture { patterns, columns: numerators, denominator, is_exact }
    }

    /// The box stays while it costs nothing, since it keeps the duals of a degenerate basis good.
    fn solve_exactly(&mut self) -> Result<Proof> {
        let (proof, elastic) = (self.lp.solve()?, self.model.columns.len()..self.first_pattern());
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

    /// The exact optimum over the patterns so far, if there is one.
    pub fn exact_mixture(&mut self) -> Result<Option<Mixture<P>>> {
        let proof = self.solve_exactly()?;
        Ok((proof.outcome == Outcome::Optimal).then(|| self.mixture(proof.point, true)))
    }

    /// Generates columns in rationals until the end is certain.
    pub fn prove(&mut self, pricer: &mut impl Pricer<Pattern = P>) -> Result<Ending<P>> {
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
            let (offers, is_closed) = self.price(of_rows, true, pricer)?;
            if is_closed {
                return Ok(Ending::Closed);
            }
            let known = self.patterns.len();
            for pattern in offers.into_iter().flat_map(|offer| offer.patterns) {
                let column = self.column(&pattern, pricer);
                if &column.0 * &all.scale < all.worth(&column.1) {
                    self.add(pattern, column, true);
                }
            }
            if self.patterns.len() == known {
                return Ok(match outcome {
                    Outcome::Optimal => Ending::Optimal(self.mixture(point, true)),
                    _ => Ending::Stuck,
                });
            }
        }
    }

    /// Marks the basic patterns, and this many of the others that are nearest to entering.
    pub(super) fn worth_keeping(&self, others: usize) -> Vec<bool> {
        let places = &self.lp.places()[self.lp.places().len() - self.patterns.len()..];
        let mut keep: Vec<bool> = places.iter().map(|&place| place == Place::Basic).collect();
        let rest = (0..keep.len()).filter(|&at| !keep[at] && self.patterns[at].1);
        let mut rest: Vec<_> =
            rest.map(|at| (self.lp.reduced_cost(self.first_pattern() + at), at)).collect();
        if rest.len() > others {
            rest.select_nth_unstable_by(others, |a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        }
        rest.iter().take(others).for_each(|&(_, at)| keep[at] = true);
        keep
    }

    pub(super) fn purge(&mut self, others: usize) {
        let keep = self.worth_keeping(others);
        self.lp.retain_columns(&[vec![true; self.first_pattern()], keep.clone()].concat());
        let mut marks = keep.into_iter();
        self.patterns.retain(|_| marks.next() == Some(true));
        let columns = self.first_pattern()..self.lp.column_count();
        self.nonzeros = columns.map(|column| self.lp.column(column).entries.len()).sum();
    }

    /// The basis, the best multipliers, and up to `spare` patterns beyond the basic ones.
    pub fn start(&self, spare: usize) -> Start<P> {
        let mut rest = self.lp.places();
        let counts = [self.model.rows.len(), self.model.blocks.len(), self.model.columns.len()];
        let places =
            counts.map(|count| rest.split_off(..count).expect("each has a place").to_vec());
        let patterns =
            self.patterns.iter().zip(&rest[self.elastic.len()..]).zip(self.worth_keeping(spare));
        let patterns = patterns
            .filter(|kept| kept.1)
            .map(|((pattern, &place), _)| (pattern.0.clone(), place, pattern.1));
        Start { patterns: patterns.collect(), centre: self.centre.clone(), places }
    }
}

fn note_sizes(sizes: &mut (Vec<f64>, f64), cost: &Number, entries: &[(usize, Number)]) {
    sizes.1 = sizes.1.max(cost.to_f64().abs());
    for (row, value) in entries {
        sizes.0[*row] = sizes.0[*row].max(value.to_f64().abs());
    }
}
