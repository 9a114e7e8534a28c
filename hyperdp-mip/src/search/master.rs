//! A node as a master sees it: its rows, and its parts priced by the multipliers.

use std::sync::Arc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{EntryBounds, Limits, Number, Oracle, Result, invalid};
use hyperdp_simplex::master::{Block, Column, Model, Multipliers, Offer, Pricer};
use rayon::prelude::*;

use super::node::Node;
use super::record::{Point, Record};
use super::sweep::{Prices, Sweeper};
use crate::problem::{Atom, Part, Pattern, Problem, Row, Source, less, summed};

/// With fewer steps than this in all, one thread prices sooner than several.
const PARALLEL_STEPS: usize = 100_000;

/// The node's master, without its fixed patterns, and what they cost. There is none if bounds cross.
pub(super) fn model(problem: &Problem<'_>, node: &Node) -> Option<(Model, Number)> {
    let mut rows: Vec<Bounds> = problem.rows.iter().map(|row| row.bounds.clone()).collect();
    let mut spent = Number::ZERO;
    for (pattern, copies) in &node.fixed {
        spent += &pattern.cost * copies;
        pattern
            .entries
            .iter()
            .for_each(|(row, value)| rows[*row] = less(&rows[*row], &(value * copies)));
    }
    rows.extend(node.rows.iter().map(|row| less(&row.bounds, &node.fixed_value(&row.form))));

    let column = |own: usize| Column {
        bounds: problem.columns[own].bounds.clone(),
        implied: problem.implied[own].clone(),
        cost: problem.columns[own].cost.clone(),
        entries: problem.by_variable[own].clone(),
    };
    let mut columns: Vec<Column> = problem.own().map(column).collect();
    let own = |atom: Atom| {
        if let Atom::Variable(variable) = atom {
            variable.checked_sub(problem.own().start)
        } else {
            None
        }
    };
    for known in &node.dormant {
        if let Some(Column { bounds, implied, .. }) =
            known.form.atom().and_then(own).map(|own| &mut columns[own])
        {
            (*bounds, *implied) =
                (bounds.intersect(&known.bounds), implied.intersect(&known.bounds));
        }
    }
    for (row, known) in (problem.rows.len()..).zip(&node.rows) {
        for (own, weight) in
            known.form.0.iter().filter_map(|(atom, weight)| Some((own(*atom)?, weight)))
        {
            columns[own].entries.push((row, weight.clone()));
        }
    }

    // A multiplier is about an arc's cost over what an arc adds to its row.
    let size = |atom: Atom, weight: &Number| match atom {
        Atom::Variable(total) | Atom::Share(_, total) => {
            let (sum, count) = problem.reaches.get(total)?.amounts;
            Some(weight.to_f64().abs() * if count > 0.0 { sum / count } else { 1.0 })
        }
        _ => Some(weight.to_f64().abs()),
    };
    // A child's are near its parent's, and the more rows there are, the more it pays to keep them so.
    let reach = problem.typical_cost
        * if node.start.patterns.is_empty() {
            1.0
        } else {
            (2.0 / problem.rows.len() as f64).clamp(0.01, 1.0)
        };
    let radius = |sizes: &mut dyn Iterator<Item = Option<f64>>| {
        let (sum, count) =
            sizes.flatten().fold((0.0, 0.0), |(sum, count), size| (sum + size, count + 1.0));
        if count > 0.0 { reach * count / sum } else { 0.0 }
    };
    let of_problem = problem
        .rows
        .iter()
        .map(|row| radius(&mut row.terms.iter().map(|term| size(Atom::Variable(term.0), &term.1))));
    let of_node = node
        .rows
        .iter()
        .map(|row| radius(&mut row.form.0.iter().map(|term| size(term.0, &term.1))));
    let radii = of_problem.chain(of_node).collect();

    let block =
        |(copies, part): (Bounds, &Part<'_>)| Block { copies, least_cost: part.least_cost.clone() };
    let blocks: Vec<Block> =
        node.copies(problem).into_iter().zip(&problem.parts).map(block).collect();
    let ranges = rows.iter().chain(columns.iter().map(|column| &column.implied));
    let is_crossed = ranges.chain(blocks.iter().map(|block| &block.copies)).any(Bounds::is_empty);
    (!is_crossed).then_some((Model { rows, radii, blocks, columns }, spent))
}

/// What the multipliers pay each part.
pub(super) fn prices(problem: &Problem<'_>, node: &Node, multipliers: &Multipliers) -> Vec<Prices> {
    let paid = |entries: &Vec<(usize, Number)>| {
        entries.iter().map(|(row, value)| value * &multipliers.rows[*row]).sum()
    };
    let mut totals: Vec<Number> =
        problem.by_variable[..problem.own().start].iter().map(paid).collect();
    let mut prices: Vec<Prices> = problem
        .parts
        .iter()
        .map(|_| Prices { scale: multipliers.scale.clone(), ..Prices::default() })
        .collect();
    let mut shares = Vec::new();
    for (row, multiplier) in node.rows.iter().zip(&multipliers.rows[problem.rows.len()..]) {
        for (atom, weight) in row.form.0.iter().filter(|_| !multiplier.is_zero()) {
            match (*atom, weight * multiplier) {
                (Atom::Variable(variable), paid) => {
                    totals.get_mut(variable).into_iter().for_each(|total| *total += paid.clone())
                }
                (Atom::Share(part, total), paid) => shares.push((part, total, paid)),
                (Atom::Flow(part, arc), paid) => prices[part].arcs.push((arc, paid)),
                (Atom::Copies(part), paid) => prices[part].copy += paid,
            }
        }
    }
    for (prices, part) in prices.iter_mut().zip(&problem.parts) {
        prices.variables = part.variables.iter().map(|&total| totals[total].clone()).collect();
        prices.arcs = summed(std::mem::take(&mut prices.arcs));
    }
    for (part, total, paid) in shares {
        let place = problem.parts[part].variables.iter().position(|&other| other == total);
        place.into_iter().for_each(|place| prices[part].variables[place] += paid.clone());
    }
    prices
}

/// A pattern's entries in a node's master.
pub(super) fn entries(
    problem: &Problem<'_>,
    node: &Node,
    pattern: &Pattern,
) -> Vec<(usize, Number)> {
    let mut entries = Vec::with_capacity(pattern.entries.len() + node.rows.len() + 1);
    entries.extend_from_slice(&pattern.entries);
    let further = (problem.rows.len()..).zip(node.rows.iter().map(|row| row.form.of(pattern)));
    entries.extend(further.filter(|entry| !entry.1.is_zero()));
    entries
}

pub(super) struct Pricing<'s, 'a> {
    pub(super) record: &'s mut Record<'a>,
    pub(super) sweepers: &'s mut [Sweeper],
    pub(super) node: &'s Node,
    /// Whether each part may have a further copy.
    pub(super) is_open: Vec<bool>,
    /// Each part's oracle within the node's bounds, if they are narrower than the problem's.
    pub(super) bounded: &'s [Option<Box<dyn Oracle + 'a>>],
    /// A part that has turned out to have no pattern within them, which ends the pricing with an error.
    pub(super) empty: Option<usize>,
    /// What the fixed patterns cost.
    pub(super) spent: Number,
    /// The node's bound.
    pub(super) bound: Option<Number>,
    /// Whether that is a bound on the whole problem.
    pub(super) is_root: bool,
}

/// Each part's oracle within the node's bounds, if they are narrower than the problem's.
pub(super) fn bounded<'a>(problem: &Problem<'a>, node: &Node) -> Vec<Option<Box<dyn Oracle + 'a>>> {
    let within = |(part, bounds): (&Part<'a>, &Option<Arc<EntryBounds>>)| match *part.source {
        Source::Oracle { model, .. } if *bounds != part.no_bounds => model.within(bounds.as_ref()?),
        _ => None,
    };
    problem.parts.iter().zip(&node.boxes).map(within).collect()
}

impl Pricing<'_, '_> {
    /// With one copy of one part and nothing else, any pattern may be a solution.
    fn try_alone(&mut self, pattern: &Arc<Pattern>) -> Result<()> {
        let problem = self.record.problem;
        let [part] = &problem.parts[..] else { return Ok(()) };
        if !problem.is_integer
            || !problem.own().is_empty()
            || !part.is_integer
            || !part.copies.contains(&Number::ONE)
            || self.record.closes(&pattern.cost)
        {
            return Ok(());
        }
        let mut entries = pattern.entries.iter().peekable();
        let meets = |(index, row): (usize, &Row)| {
            row.bounds.contains(
                entries.next_if(|entry| entry.0 == index).map_or(&Number::ZERO, |entry| &entry.1),
            )
        };
        if problem.rows.iter().enumerate().all(meets)
            && problem.pending.iter().all(|known| known.bounds.contains(&known.form.of(pattern)))
        {
            let patterns = vec![(Arc::clone(pattern), Number::ONE)];
            self.record.offer(&Point {
                patterns,
                columns: Vec::new(),
                denominator: Number::ONE,
                is_exact: true,
            })?;
        }
        Ok(())
    }
}

impl Pricer for Pricing<'_, '_> {
    type Pattern = Arc<Pattern>;

    fn column(&self, pattern: &Arc<Pattern>) -> (usize, Number, Vec<(usize, Number)>) {
        (pattern.part, pattern.cost.clone(), entries(self.record.problem, self.node, pattern))
    }

    fn price(
        &mut self,
        multipliers: &Multipliers,
        exactly: bool,
    ) -> Result<Vec<Offer<Arc<Pattern>>>> {
        let (problem, node, limits) = (self.record.problem, self.node, Limits::current());
        let prices = prices(problem, node, multipliers);
        let offer = |(part, sweeper): (usize, &mut Sweeper)| {
            if !self.is_open[part] {
                return Ok(Some(Offer { least: Number::ZERO, patterns: Vec::new() }));
            }
            // A part with many copies needs many patterns in a basis.
            let more = if problem.parts[part].is_single() { 0 } else { problem.rows.len() / 4 };
            let left = (part, node.tapes[part].as_deref(), self.bounded[part].as_deref());
            sweeper.offer(problem, left, &prices[part], exactly, more)
        };
        let steps = node
            .tapes
            .iter()
            .map(|tape| tape.as_ref().map_or(PARALLEL_STEPS / 10, |tape| tape.step_count()));
        let offers: Vec<Result<_>> = if problem.parts.len() > 1
            && steps.sum::<usize>() > PARALLEL_STEPS
        {
            self.sweepers.par_iter_mut().enumerate().map(|job| limits.run(|| offer(job))).collect()
        } else {
            self.sweepers.iter_mut().enumerate().map(offer).collect()
        };
        let offers = offers.into_iter().collect::<Result<Vec<_>>>()?;
        self.empty =
            offers.iter().position(Option::is_none).filter(|&part| self.bounded[part].is_some());
        let Some(offers) = offers.into_iter().collect::<Option<Vec<_>>>() else {
            invalid!("a block had a solution for some costs, and has none for others")
        };
        offers
            .iter()
            .flat_map(|offer| offer.patterns.first())
            .try_for_each(|pattern| self.try_alone(pattern))?;
        Ok(offers)
    }

    fn closes(&mut self, bound: &Number) -> bool {
        let bound = self.bound.take().into_iter().fold(bound + &self.spent, Ord::max);
        if self.is_root {
            self.record.raise_bound(&bound);
        }
        self.record.closes(self.bound.insert(bound))
    }

    fn is_indifferent(&self, bound: f64, objective: f64) -> bool {
        let Some(step) = self.record.problem.step.as_ref().map(Number::to_f64) else {
            return false;
        };
        let rounded = |cost: f64| ((cost + self.spent.to_f64()) / step - 1e-7).ceil();
        !self.is_root && rounded(bound) == rounded(objective) && objective - bound < 0.05 * step
    }
}
