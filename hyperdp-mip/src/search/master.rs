//! A node as column generation sees it: its rows, and its subproblems priced by the multipliers.

use std::sync::Arc;
use std::time::Instant;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Error, Limits, Number, Result, invalid};
use hyperdp_simplex::master::{self, Block, Model, Multipliers, Offer, StaticColumn};
use rayon::prelude::*;

use super::incumbent::Incumbent;
use super::node::Node;
use super::point::Point;
use crate::pricers::{Column, Effort, Prices, Shared, Tally, summed};
use crate::problem::{Atom, Form, Problem, less};
use crate::stats::Usage;

/// The node's master, without its fixed columns, and what they cost. There is none if bounds cross.
pub(super) fn model(problem: &Problem<'_>, node: &Node<'_>) -> Option<(Model, Number)> {
    let mut rows: Vec<Bounds> = problem.rows.iter().map(|row| row.bounds.clone()).collect();
    let mut spent = Number::ZERO;
    for (column, copies) in &node.fixed {
        spent += &column.cost * copies;
        column
            .entries
            .iter()
            .for_each(|(row, value)| rows[*row] = less(&rows[*row], &(value * copies)));
    }
    rows.extend(
        node.active
            .iter()
            .map(|known| less(&known.bounds, &node.fixed_value(|column| known.row.of(column)))),
    );
    let block = |(index, copies): (usize, Bounds)| Block {
        copies,
        least_cost: problem.subproblems[index].least_cost.clone(),
    };
    let blocks = Vec::from_iter(node.copies(problem).into_iter().enumerate().map(block));
    let statics = static_columns(problem, node);
    let ranges = rows.iter().chain(statics.iter().map(|column| &column.implied));
    let is_crossed = ranges.chain(blocks.iter().map(|block| &block.copies)).any(Bounds::is_empty);
    (!is_crossed).then(|| (Model { rows, radii: radii(problem, node), blocks, statics }, spent))
}

/// The rows' own variables.
fn static_columns(problem: &Problem<'_>, node: &Node<'_>) -> Vec<StaticColumn> {
    let column = |own: usize| StaticColumn {
        bounds: problem.variables[own].bounds.clone(),
        implied: problem.implied[own].clone(),
        cost: problem.variables[own].cost.clone(),
        entries: problem.by_variable[own].clone(),
    };
    let (mut columns, first) = (Vec::from_iter(problem.own().map(column)), problem.own().start);
    for known in &node.lazy {
        if let Some(Atom::Variable(own)) = known.row.form.atom()
            && own >= first
        {
            let StaticColumn { bounds, implied, .. } = &mut columns[own - first];
            (*bounds, *implied) =
                (bounds.intersect(&known.bounds), implied.intersect(&known.bounds));
        }
    }
    for (row, known) in (problem.rows.len()..).zip(&node.active) {
        for (own, weight) in known.row.form.variables().filter(|term| term.0 >= first) {
            columns[own - first].entries.push((row, weight.clone()));
        }
    }
    columns
}

/// The half-widths of the box that first holds the duals. A dual is about an arc's cost over what an
/// arc adds to its row.
fn radii(problem: &Problem<'_>, node: &Node<'_>) -> Vec<f64> {
    let size = |(atom, weight): &(Atom, Number)| match *atom {
        Atom::Variable(total) | Atom::Share(_, total) => {
            let (sum, count) = problem.activities.get(total)?.amounts;
            Some(weight.to_f64().abs() * if count > 0.0 { sum / count } else { 1.0 })
        }
        _ => Some(weight.to_f64().abs()),
    };
    // A child's are near its parent's, and the more rows there are, the more it pays to keep them so.
    let size_of_box = if problem.has_recurrence() {
        problem.settings.recurrence_box
    } else {
        problem.settings.child_box
    };
    let share = (size_of_box / problem.rows.len() as f64).clamp(0.01, 1.0);
    let reach = problem.typical_cost * if node.start.columns.is_empty() { 1.0 } else { share };
    let radius = |form: &Form| {
        let (sum, count) = form
            .0
            .iter()
            .filter_map(size)
            .fold((0.0, 0.0), |(sum, count), size| (sum + size, count + 1.0));
        if count > 0.0 { reach * count / sum } else { 0.0 }
    };
    let rows = problem.rows.iter().chain(node.active.iter().map(|known| &known.row));
    rows.map(|row| if row.subset.is_some() { reach } else { radius(&row.form) }).collect()
}

/// What the multipliers pay each subproblem, and what they pay for each copy besides.
pub(super) fn prices(
    problem: &Problem<'_>,
    node: &Node<'_>,
    multipliers: &Multipliers,
) -> Vec<(Prices, Number)> {
    let paid = |entries: &Vec<(usize, Number)>| {
        entries.iter().map(|(row, value)| value * &multipliers.rows[*row]).sum()
    };
    let mut totals: Vec<Number> =
        problem.by_variable[..problem.own().start].iter().map(paid).collect();
    let plain =
        |_| (Prices { scale: multipliers.scale.clone(), ..Prices::default() }, Number::ZERO);
    let (mut all, mut shares) = (Vec::from_iter(problem.subproblems.iter().map(plain)), Vec::new());
    for (known, multiplier) in node.active.iter().zip(&multipliers.rows[problem.rows.len()..]) {
        if let Some(subset) = known.row.subset.as_ref().filter(|_| !multiplier.is_zero()) {
            let all = all.iter_mut().zip(&*subset.routes).zip(&problem.subproblems);
            let counted =
                all.filter(|(own, subproblem)| own.1.is_some() || subproblem.profile().has_trails);
            counted.for_each(|(((prices, _), _), _)| {
                prices.penalties.push((Arc::clone(subset), -multiplier))
            });
        }
        for (atom, weight) in known.row.form.0.iter().filter(|_| !multiplier.is_zero()) {
            match (*atom, weight * multiplier) {
                (Atom::Variable(variable), paid) => {
                    totals.get_mut(variable).into_iter().for_each(|total| *total += paid.clone())
                }
                (Atom::Share(owner, total), paid) => shares.push((owner, total, paid)),
                (Atom::Flow(owner, arc), paid) => all[owner].0.tolls.push((arc, -paid)),
                (Atom::Copies(owner), paid) => all[owner].1 += paid,
                (Atom::Position(..) | Atom::Pair(..), _) => unreachable!("it is in no row"),
            }
        }
    }
    for ((prices, _), subproblem) in all.iter_mut().zip(&problem.subproblems) {
        prices.variables =
            subproblem.profile().totals.iter().map(|&total| totals[total].clone()).collect();
        prices.tolls = summed(std::mem::take(&mut prices.tolls));
    }
    for (owner, total, paid) in shares {
        let place =
            problem.subproblems[owner].profile().totals.iter().position(|&other| other == total);
        place.into_iter().for_each(|place| all[owner].0.variables[place] += paid.clone());
    }
    all
}

/// A column's entries in a node's master.
pub(super) fn entries(
    problem: &Problem<'_>,
    node: &Node<'_>,
    column: &Column,
) -> Vec<(usize, Number)> {
    let mut entries = Vec::with_capacity(column.entries.len() + node.active.len() + 1);
    entries.extend_from_slice(&column.entries);
    let further = (problem.rows.len()..).zip(node.active.iter().map(|known| known.row.of(column)));
    entries.extend(further.filter(|entry| !entry.1.is_zero()));
    entries
}

fn effort(problem: &Problem<'_>, subproblem: usize, exactly: bool) -> Effort {
    let more = if problem.subproblems[subproblem].is_single() {
        0
    } else {
        problem.rows.len() / problem.settings.rows_per_column
    };
    let if_dear = problem.settings.labelled_columns / problem.subproblems.len();
    Effort { exactly, more, if_dear, is_wide: false }
}

/// One node's side of a master.
pub(super) struct Pricing<'s, 'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) node: &'s Node<'a>,
    pub(super) incumbent: &'s mut Incumbent<'a>,
    pub(super) tallies: &'s mut [(Tally, Usage)],
    /// Whether each subproblem may have a further copy.
    pub(super) is_open: Vec<bool>,
    /// One whose restrictions have turned out to leave no column, which ends the pricing with an error.
    pub(super) empty: Option<usize>,
    /// What the fixed columns cost.
    pub(super) spent: Number,
    /// The node's bound.
    pub(super) bound: Option<Number>,
    /// Whether that is a bound on the whole problem.
    pub(super) is_root: bool,
}

impl Pricing<'_, '_> {
    /// With one copy of one subproblem and nothing else, any column may be a solution.
    fn try_alone(&mut self, column: &Arc<Column>) -> Result<()> {
        let problem = self.problem;
        let [only] = &problem.subproblems[..] else { return Ok(()) };
        let may_be =
            only.is_integer && problem.own().is_empty() && only.copies.contains(&Number::ONE);
        let mut entries = column.entries.iter().peekable();
        let mut sum = |row: usize| {
            entries.next_if(|entry| entry.0 == row).map_or(&Number::ZERO, |entry| &entry.1)
        };
        if may_be
            && !self.incumbent.closes(&column.cost)
            && problem.rows.iter().enumerate().all(|(at, row)| row.bounds.contains(sum(at)))
        {
            let columns = vec![(Arc::clone(column), Number::ONE)];
            self.incumbent.offer(&Point {
                columns,
                statics: Vec::new(),
                denominator: Number::ONE,
                is_exact: true,
            })?;
        }
        Ok(())
    }
}

impl master::Pricer for Pricing<'_, '_> {
    type Column = Arc<Column>;

    fn coefficients(&self, column: &Arc<Column>) -> (usize, Number, Vec<(usize, Number)>) {
        (column.subproblem, column.cost.clone(), entries(self.problem, self.node, column))
    }

    fn price(
        &mut self,
        multipliers: &Multipliers,
        exactly: bool,
    ) -> Result<Vec<Offer<Arc<Column>>>> {
        let (problem, node, settings, limits) =
            (self.problem, self.node, self.problem.settings, Limits::current());
        let prices = prices(problem, node, multipliers);
        let offer = |(index, (tally, usage)): (usize, &mut (Tally, Usage))| {
            if !self.is_open[index] {
                return Ok(Some(Offer { least: Number::ZERO, columns: Vec::new() }));
            }
            limits.check()?;
            let (began, (prices, for_copy)) = (Instant::now(), &prices[index]);
            let offer =
                node.pricers[index].price(prices, effort(problem, index, exactly), tally)?;
            Ok(offer.map(|Offer { least, columns }| {
                let columns =
                    Vec::from_iter(columns.into_iter().map(|column| problem.adopt(index, column)));
                usage.note(columns.len(), began.elapsed());
                Offer { least: least - for_copy, columns }
            }))
        };
        let steps =
            node.pricers.iter().map(|pricer| pricer.size().unwrap_or(settings.parallel_steps / 10));
        let offers: Vec<Result<_>> = if node.pricers.len() > 1
            && steps.sum::<usize>() > settings.parallel_steps
        {
            self.tallies.par_iter_mut().enumerate().map(|job| limits.run(|| offer(job))).collect()
        } else {
            self.tallies.iter_mut().enumerate().map(offer).collect()
        };
        let offers = offers.into_iter().collect::<Result<Vec<_>>>()?;
        if self
            .tallies
            .iter_mut()
            .map(|tally| std::mem::take(&mut tally.0.gave_up))
            .fold(false, |a, b| a | b)
        {
            return Err(Error::TooLarge("labelling takes too long".into()));
        }
        let is_restricted =
            |&index: &usize| !Arc::ptr_eq(&node.pricers[index], &problem.subproblems[index].pricer);
        self.empty = offers.iter().position(Option::is_none).filter(is_restricted);
        let Some(offers) = offers.into_iter().collect::<Option<Vec<_>>>() else {
            invalid!("a block had a solution for some costs, and has none for others")
        };
        offers
            .iter()
            .flat_map(|offer| offer.columns.first())
            .try_for_each(|column| self.try_alone(column))?;
        Ok(offers)
    }

    fn guess(&mut self, multipliers: &Multipliers, is_wide: bool) -> Result<Vec<Arc<Column>>> {
        let (problem, limits, mut all) = (self.problem, Limits::current(), Vec::new());
        for (index, (prices, _)) in prices(problem, self.node, multipliers)
            .iter()
            .enumerate()
            .filter(|own| self.is_open[own.0])
        {
            limits.check()?;
            let (began, (tally, usage)) = (Instant::now(), &mut self.tallies[index]);
            let columns = self.node.pricers[index].guess(
                prices,
                Effort { is_wide, ..effort(problem, index, false) },
                tally,
            )?;
            usage.note(columns.len(), began.elapsed());
            all.extend(columns.into_iter().map(|column| problem.adopt(index, column)));
        }
        Ok(all)
    }

    fn guesses(&self) -> bool {
        let is_hard = |(pricer, (tally, _)): (&Shared<'_>, &(Tally, Usage))| {
            let above = self.problem.settings.guess_above;
            pricer.guesses() && pricer.size().is_none_or(|size| tally.hardest > above * size)
        };
        self.node.pricers.iter().zip(&*self.tallies).any(is_hard)
    }

    fn is_dear(&self) -> bool {
        self.node.uncompiled() > 0
    }

    fn closes(&mut self, bound: &Number) -> bool {
        let bound = self.bound.take().into_iter().fold(bound + &self.spent, Ord::max);
        if self.is_root {
            self.incumbent.raise_bound(&bound);
        }
        self.incumbent.closes(self.bound.insert(bound))
    }

    fn is_indifferent(&self, bound: f64, objective: f64) -> bool {
        let Some(step) = self.problem.step.as_ref().map(Number::to_f64) else { return false };
        let rounded = |cost: f64| ((cost + self.spent.to_f64()) / step - 1e-7).ceil();
        !self.is_root
            && rounded(bound) == rounded(objective)
            && objective - bound < self.problem.settings.tailing_off * step
    }
}
