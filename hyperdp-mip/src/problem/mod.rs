//! A linked problem made ready for search: a minimisation in integers, over independent parts.

mod effects;
mod form;
mod part;
mod ranges;

use std::sync::Arc;

pub(crate) use effects::Effects;
pub(crate) use form::{Atom, Constraint, Form, less, times};
use hyperdp_core::linear::{Bounds, Column};
use hyperdp_core::{Derivation, EntryBounds, Number, Result};
pub(crate) use part::{Group, Part, Pattern, Source, with_little_memory};
pub(crate) use ranges::Row;
use ranges::{Reach, on_multiples};

use crate::layout::Layout;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    Optimum,
    /// Any solution, whatever it costs.
    Solution,
    /// The same two with all integrality dropped.
    RelaxedOptimum,
    RelaxedSolution,
}

#[derive(Clone)]
pub(crate) struct Problem<'a> {
    pub(crate) layout: &'a Layout<'a>,
    pub(crate) is_integer: bool,
    pub(crate) parts: Vec<Part<'a>>,
    pub(crate) groups: Vec<Group<'a>>,
    pub(crate) reaches: Vec<Reach>,
    /// Every variable. The costs of the totals are in the parts, and their bounds among the rows.
    pub(crate) columns: Vec<Column>,
    /// Bounds that every solution meets, with as few open ends as the rows allow.
    pub(crate) implied: Vec<Bounds>,
    /// The rows that every master has, and each variable's entries in them.
    pub(crate) rows: Vec<Row>,
    pub(crate) by_variable: Vec<Vec<(usize, Number)>>,
    /// Bounds on totals, which become rows only once they are broken.
    pub(crate) pending: Vec<Constraint>,
    /// A cost here is the user's times this, which is negative when maximising.
    pub(crate) scale: Number,
    /// A positive number of which every solution's cost is a multiple, if one is known.
    pub(crate) step: Option<Number>,
    /// About what an arc costs.
    pub(crate) typical_cost: f64,
    /// Some bounds cross, or a block that must be used has no solution.
    pub(crate) is_impossible: bool,
}

impl<'a> Problem<'a> {
    pub(crate) fn new(layout: &'a Layout<'a>, goal: Goal) -> Result<Self> {
        let mut problem = Self {
            layout,
            is_integer: matches!(goal, Goal::Optimum | Goal::Solution),
            parts: Vec::new(),
            groups: Vec::new(),
            reaches: Vec::new(),
            columns: vec![Column::default(); layout.variable_count()],
            implied: Vec::new(),
            rows: Vec::new(),
            by_variable: vec![Vec::new(); layout.variable_count()],
            pending: Vec::new(),
            scale: Number::ZERO,
            step: None,
            typical_cost: 1.0,
            is_impossible: false,
        };
        problem.add_parts(matches!(goal, Goal::Optimum | Goal::RelaxedOptimum))?;
        problem.reaches = ranges::reaches(&problem.parts, layout.totals.len());
        problem.add_rows();
        let totals = problem.reaches.iter().zip(&problem.columns);
        let totals = totals.map(|(reach, column)| reach.range.intersect(&column.bounds));
        problem.implied =
            totals.chain(problem.own().map(|own| problem.columns[own].bounds.clone())).collect();
        // A relaxation's duals must not lean on bounds that the user never wrote.
        if problem.is_integer && !problem.own().is_empty() {
            ranges::close_ends(&problem.rows, &problem.by_variable, &mut problem.implied)?;
        }
        problem.is_impossible |= problem.implied.iter().any(Bounds::is_empty);
        problem.step = problem.cost_step().filter(|_| problem.is_integer);
        Ok(problem)
    }

    fn add_parts(&mut self, has_costs: bool) -> Result<()> {
        let (layout, is_integer) = (self.layout, self.is_integer);
        let graphs = layout.blocks.iter().map(|block| part::graph_of(block, is_integer));
        let graphs = graphs.collect::<Result<Vec<_>>>()?;
        let mut denominator =
            Number::common_denominator(layout.rows.columns().iter().map(|column| &column.cost));
        for (block, graph) in layout.blocks.iter().zip(&graphs) {
            let of_arcs = Number::common_denominator(
                graph.iter().flat_map(|graph| graph.arcs().map(|arc| graph.cost(arc))),
            );
            let units = [Number::ONE / denominator, block.objective.arc_weight() / of_arcs];
            denominator = Number::common_denominator(
                block.objective.costs_for(&block.model.variables())?.iter().chain(&units),
            );
        }
        self.scale = layout.sense.sign() * denominator;
        let scale = if has_costs { self.scale.clone() } else { Number::ZERO };
        for (&place, column) in layout.places.iter().zip(layout.rows.columns()) {
            // Several columns may name one total.
            let known = &mut self.columns[place];
            known.bounds = known.bounds.intersect(&column.bounds);
            known.cost += &column.cost * &scale;
            known.integer |= is_integer && column.integer;
        }

        for (position, (block, graph)) in layout.blocks.iter().zip(graphs).enumerate() {
            let (totals, arc_weight) =
                (&layout.of_block[position], block.objective.arc_weight() * &scale);
            let costs = block.objective.costs_for(&block.model.variables())?;
            let costs: Vec<Number> = costs
                .iter()
                .zip(totals)
                .map(|(cost, &total)| cost * &scale + &self.columns[total].cost)
                .collect();
            let graph = graph
                .map(|graph| graph.merged().map(|merged| Arc::new((graph, merged))))
                .transpose()?;
            let sources = match &graph {
                Some(graph) => part::sources(
                    &graph.1.graph,
                    block.copies.fixed().is_some(),
                    &costs,
                    &arc_weight,
                )?,
                None => vec![(
                    Source::Oracle { model: block.model, costs, arc_weight },
                    1,
                    (0..totals.len()).collect(),
                )],
            };
            self.is_impossible |= sources.is_empty() && !block.copies.contains(&Number::ZERO);
            let sources: Vec<_> = sources
                .into_iter()
                .map(|(source, count, used)| (Arc::new(source), Number::from(count), used))
                .collect();
            let variables = block.model.variables();
            let takes_bounds =
                is_integer && !block.hull && graph.is_none() && variables.full_hull().is_some();
            let no_bounds =
                takes_bounds.then(|| EntryBounds::new(&variables, &[], &[])).transpose()?;
            let no_bounds =
                no_bounds.filter(|none| block.model.within(none).is_some()).map(Arc::new);
            let groups =
                block.groups(is_integer).map_err(|error| error.at(block.title(position)))?;
            for copies in groups.into_iter().filter(|_| !sources.is_empty()) {
                let first = self.parts.len();
                self.parts.extend(sources.iter().map(|(source, multiplicity, used)| Part {
                    source: Arc::clone(source),
                    variables: used.iter().map(|&variable| totals[variable]).collect(),
                    copies: times(&copies, multiplicity),
                    multiplicity: multiplicity.clone(),
                    is_whole: is_integer && !block.hull && !block.has_inner_points(),
                    is_integer: is_integer && !block.hull,
                    least_cost: Number::ZERO,
                    no_bounds: no_bounds.clone().filter(|_| copies.upper == Some(Number::ONE)),
                }));
                self.groups.push(Group {
                    block: position,
                    parts: first..self.parts.len(),
                    graph: graph.clone(),
                });
            }
        }
        let mut costs: Vec<&Number> = self.own().map(|own| &self.columns[own].cost).collect();
        for part in &self.parts {
            costs.extend(part.effects().iter().map(|effect| &effect.cost));
            if let Source::Oracle { costs: linear, .. } = &*part.source {
                costs.extend(linear);
            }
        }
        costs.retain(|cost| !cost.is_zero());
        let total: f64 = costs.iter().map(|cost| cost.to_f64().abs()).sum();
        self.typical_cost =
            if costs.is_empty() { self.scale.to_f64().abs() } else { total / costs.len() as f64 };
        Ok(())
    }

    /// A number of which a variable is a multiple, if it must be an integer.
    fn step_of(&self, variable: usize) -> Option<Number> {
        let of_parts = self.reaches.get(variable).and_then(|reach| reach.step.clone());
        of_parts
            .or(self.columns[variable].integer.then_some(Number::ONE))
            .filter(|_| self.is_integer)
    }

    fn add_rows(&mut self) {
        let layout = self.layout;
        for variable in 0..self.columns.len() {
            let bounds = self.columns[variable].bounds.clone();
            self.add_row(vec![(variable, Number::ONE)], bounds, None);
        }
        for (index, (terms, bounds)) in
            layout.rows.row_terms().into_iter().zip(layout.rows.rows()).enumerate()
        {
            let terms = terms.into_iter().map(|(column, value)| (layout.places[column], value));
            let terms = summed(terms.collect());
            let divisor = match &terms[..] {
                [] => Number::ONE,
                [(_, factor)] => factor.clone(),
                _ => terms.iter().fold(Number::ZERO, |divisor, term| divisor.gcd(&term.1)),
            };
            let terms = terms.into_iter().map(|(variable, value)| (variable, value / &divisor));
            self.add_row(
                terms.collect(),
                bounds.solve_for(&divisor, &Number::ZERO),
                Some((index, divisor)),
            );
        }
    }

    fn add_row(
        &mut self,
        terms: Vec<(usize, Number)>,
        mut bounds: Bounds,
        origin: Option<(usize, Number)>,
    ) {
        let step = terms.iter().try_fold(Number::ZERO, |step, (variable, value)| {
            Some(step.gcd(&(self.step_of(*variable)? * value)))
        });
        bounds = step.map_or(bounds.clone(), |step| on_multiples(&bounds, &step));
        self.is_impossible |=
            bounds.is_empty() || terms.is_empty() && !bounds.contains(&Number::ZERO);
        match terms[..] {
            _ if terms.is_empty() || bounds == Bounds::FREE => return,
            [(variable, _)] if variable < self.reaches.len() => {
                let Reach { range, parts, .. } = &self.reaches[variable];
                if range.intersect(&bounds) == *range {
                    return;
                }
                let is_alone = matches!(parts[..], [part] if self.parts[part].is_single());
                if is_alone || origin.is_none() {
                    let form = Atom::Variable(variable).into();
                    return self
                        .pending
                        .push(Constraint { origin, ..Constraint::new(form, bounds) });
                }
            }
            // A relaxation keeps such a row, to have its dual.
            [(own, _)] if self.is_integer || origin.is_none() => {
                self.columns[own].bounds = self.columns[own].bounds.intersect(&bounds);
                return;
            }
            _ => {}
        }
        terms.iter().for_each(|(variable, value)| {
            self.by_variable[*variable].push((self.rows.len(), value.clone()))
        });
        self.rows.push(Row { terms, bounds, origin });
    }

    fn cost_step(&self) -> Option<Number> {
        let term = |cost: &Number, step: Option<Number>| {
            if cost.is_zero() { Some(Number::ZERO) } else { Some(cost * step?) }
        };
        let mut steps: Vec<Option<Number>> =
            self.own().map(|own| term(&self.columns[own].cost, self.step_of(own))).collect();
        for part in &self.parts {
            let whole = part.is_whole.then_some(Number::ONE);
            steps.extend(part.effects().iter().map(|effect| term(&effect.cost, whole.clone())));
            if let Source::Oracle { model, costs, arc_weight } = &*part.source {
                steps.extend(
                    costs.iter().map(|cost| term(cost, part.is_integer.then_some(Number::ONE))),
                );
                steps.push(term(
                    arc_weight,
                    model.arc_cost_step().and_then(|step| term(&step, whole)),
                ));
            }
        }
        let step = steps.into_iter().try_fold(Number::ZERO, |step, term| Some(step.gcd(&term?)))?;
        Some(if step.is_zero() { Number::ONE } else { step })
    }

    /// One copy of a group of parts, with no rows. `layout` is this one's without its rows.
    pub(crate) fn only<'b>(
        &self,
        layout: &'b Layout<'b>,
        parts: std::ops::Range<usize>,
    ) -> Problem<'b>
    where
        'a: 'b,
    {
        let single = |part: &Part<'a>| Part {
            copies: Bounds::equal_to(part.multiplicity.clone()),
            ..part.clone()
        };
        let (parts, totals): (Vec<_>, _) =
            (self.parts[parts].iter().map(single).collect(), layout.totals.len());
        Problem {
            layout,
            reaches: ranges::reaches(&parts, totals),
            parts,
            groups: Vec::new(),
            columns: vec![Column::default(); totals],
            implied: vec![Bounds::FREE; totals],
            rows: Vec::new(),
            by_variable: vec![Vec::new(); totals],
            pending: Vec::new(),
            scale: self.scale.clone(),
            step: self.step.clone(),
            ..*self
        }
    }

    /// The rows' own variables.
    pub(crate) fn own(&self) -> std::ops::Range<usize> {
        self.layout.totals.len()..self.columns.len()
    }

    /// What a part adds to a total.
    pub(crate) fn share(&self, part: usize, total: usize) -> Atom {
        if self.reaches[total].parts.len() == 1 {
            Atom::Variable(total)
        } else {
            Atom::Share(part, total)
        }
    }

    /// The one part that an atom depends on.
    pub(crate) fn part_of(&self, atom: Atom) -> Option<usize> {
        match atom {
            Atom::Variable(variable) => match self.reaches.get(variable)?.parts[..] {
                [part] => Some(part),
                _ => None,
            },
            Atom::Share(part, _) | Atom::Flow(part, _) | Atom::Copies(part) => Some(part),
        }
    }

    /// `point` has amounts of totals, in any order.
    pub(crate) fn pattern(
        &self,
        part: usize,
        cost: Number,
        point: Vec<(usize, Number)>,
        derivation: Derivation,
    ) -> Arc<Pattern> {
        let point = summed(point);
        let entries = point.iter().flat_map(|(total, amount)| {
            self.by_variable[*total].iter().map(move |(row, value)| (*row, value * amount))
        });
        let entries = if 2 * point.len() < self.rows.len() {
            summed(entries.collect())
        } else {
            let mut sums = vec![Number::ZERO; self.rows.len()];
            entries.for_each(|(row, value)| sums[row] += value);
            sums.into_iter().enumerate().filter(|entry| !entry.1.is_zero()).collect()
        };
        Arc::new(Pattern { part, cost, point, derivation, entries })
    }

    /// A cost in the user's own sense and units, with the constant.
    pub(crate) fn reported(&self, cost: &Number) -> Number {
        cost / &self.scale + &self.layout.rows.offset
    }
}

/// In order, with equal keys merged and no zeros.
pub(crate) fn summed<K: Ord + Copy>(mut entries: Vec<(K, Number)>) -> Vec<(K, Number)> {
    entries.sort_unstable_by_key(|entry| entry.0);
    entries.dedup_by(|next, kept| {
        if next.0 == kept.0 {
            kept.1 += std::mem::take(&mut next.1);
        }
        next.0 == kept.0
    });
    entries.retain(|entry| !entry.1.is_zero());
    entries
}
