//! From the user's blocks and rows to a [`Problem`].

use std::ops::Range;
use std::sync::Arc;

use hyperdp_core::linear::{self, Bounds};
use hyperdp_core::{Limits, Number, Result};

use super::activity::{Activity, activities, caps, close_ends, on_multiples};
use super::form::{Atom, Form, times};
use super::pool::RowPool;
use super::subproblem::{Group, Subproblem, graph_of};
use super::{Goal, Problem};
use crate::layout::Layout;
use crate::pricers::{self, Effort, Prices, Spec, Tally, summed};
use crate::settings::Settings;

impl<'a> Problem<'a> {
    pub(crate) fn new(layout: &'a Layout<'a>, settings: &'a Settings, goal: Goal) -> Result<Self> {
        let mut problem = Self::empty(layout, settings, goal.is_integer);
        problem.add_subproblems(goal.has_costs)?;
        problem.activities = activities(&problem.subproblems, layout.totals.len());
        problem.add_rows()?;
        let totals = problem.activities.iter().zip(&problem.variables);
        let totals = totals.map(|(activity, variable)| activity.range.intersect(&variable.bounds));
        problem.implied =
            totals.chain(problem.own().map(|own| problem.variables[own].bounds.clone())).collect();
        // A relaxation's duals must not lean on bounds that the user never wrote.
        if problem.is_integer && !problem.own().is_empty() {
            close_ends(&problem.rows, &problem.by_variable, &mut problem.implied)?;
        }
        problem.is_impossible |= problem.implied.iter().any(Bounds::is_empty);
        if problem.is_integer && !problem.is_impossible {
            problem.caps = caps(
                problem.pool.rows(),
                &problem.activities,
                problem.implied.clone(),
                settings.cap_rounds,
            )?;
        }
        problem.step = problem.cost_step().filter(|_| problem.is_integer);
        problem.find_least_costs()?;
        Ok(problem)
    }

    fn empty(layout: &'a Layout<'a>, settings: &'a Settings, is_integer: bool) -> Self {
        let count = layout.variable_count();
        Self {
            layout,
            settings,
            is_integer,
            subproblems: Vec::new(),
            groups: Vec::new(),
            activities: Vec::new(),
            variables: vec![linear::Column::default(); count],
            implied: vec![Bounds::FREE; count],
            caps: vec![None; layout.totals.len()],
            pool: RowPool::default(),
            rows: Vec::new(),
            by_variable: vec![Vec::new(); count],
            lazy_rows: Vec::new(),
            scale: Number::ZERO,
            step: None,
            typical_cost: 1.0,
            empty_blocks: Vec::new(),
            is_impossible: false,
        }
    }

    /// One copy of a group of subproblems, with these values for some totals. `layout` is this
    /// problem's without its rows.
    pub(crate) fn only<'b>(
        &self,
        layout: &'a Layout<'a>,
        subproblems: Range<usize>,
        values: impl Iterator<Item = (usize, &'b Number)>,
    ) -> Self {
        let single = |whole: &Subproblem<'a>| Subproblem {
            copies: Bounds::equal_to(whole.multiplicity.clone()),
            ..whole.clone()
        };
        let subproblems = Vec::from_iter(self.subproblems[subproblems].iter().map(single));
        let mut alone = Self {
            activities: activities(&subproblems, layout.totals.len()),
            subproblems,
            scale: self.scale.clone(),
            step: self.step.clone(),
            typical_cost: self.typical_cost,
            ..Self::empty(layout, self.settings, self.is_integer)
        };
        for (total, value) in values {
            let row = alone.pool.add_lazy(
                Atom::Variable(total).into(),
                Bounds::equal_to(value.clone()),
                None,
            );
            alone.lazy_rows.push(row);
        }
        alone
    }

    fn add_subproblems(&mut self, has_costs: bool) -> Result<()> {
        let (layout, settings) = (self.layout, self.settings);
        let graphs = layout.blocks.iter().map(|block| graph_of(block, self.is_integer, settings));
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
            let known = &mut self.variables[place];
            known.bounds = known.bounds.intersect(&column.bounds);
            known.cost += &column.cost * &scale;
            known.integer |= self.is_integer && column.integer;
        }

        for (position, (block, graph)) in layout.blocks.iter().zip(graphs).enumerate() {
            Limits::current().check()?;
            let graph = graph
                .map(|graph| graph.merged().map(|merged| Arc::new((graph, merged))))
                .transpose()?;
            let (totals, is_integer) = (&layout.of_block[position], self.is_integer && !block.hull);
            let costs = block.objective.costs_for(&block.model.variables())?;
            let costs = costs
                .iter()
                .zip(totals)
                .map(|(cost, &total)| cost * &scale + &self.variables[total].cost);
            let pieces = pricers::pieces(&Spec {
                block,
                graph: graph.as_ref().map(|graph| &graph.1.graph),
                totals,
                costs: costs.collect(),
                arc_weight: block.objective.arc_weight() * &scale,
                is_integer,
                settings,
            })?;
            let groups =
                block.groups(self.is_integer).map_err(|error| error.at(block.title(position)))?;
            if pieces.is_empty() {
                self.empty_blocks.push(position);
                self.is_impossible |= !block.copies.contains(&Number::ZERO);
                continue;
            }
            for copies in groups {
                let first = self.subproblems.len();
                self.subproblems.extend(pieces.iter().map(|(pricer, multiplicity)| Subproblem {
                    pricer: Arc::clone(pricer),
                    copies: times(&copies, &Number::from(*multiplicity)),
                    multiplicity: Number::from(*multiplicity),
                    is_whole: is_integer && !block.has_inner_points(),
                    is_integer,
                    least_cost: Number::ZERO,
                }));
                let subproblems = first..self.subproblems.len();
                self.groups.push(Group { block: position, subproblems, graph: graph.clone() });
            }
        }
        let own = self.own().map(|own| &self.variables[own].cost).filter(|cost| !cost.is_zero());
        let sizes = own.map(|cost| (cost.to_f64().abs(), 1.0));
        let sizes =
            sizes.chain(self.subproblems.iter().map(|subproblem| subproblem.profile().costs));
        let (sum, count) =
            sizes.fold((0.0, 0.0), |known, more| (known.0 + more.0, known.1 + more.1));
        self.typical_cost = if count == 0.0 { self.scale.to_f64().abs() } else { sum / count };
        Ok(())
    }

    fn add_rows(&mut self) -> Result<()> {
        let (layout, limits) = (self.layout, Limits::current());
        for variable in 0..self.variables.len() {
            limits.check_step(variable)?;
            let bounds = self.variables[variable].bounds.clone();
            self.add_row(vec![(variable, Number::ONE)], bounds, None);
        }
        for (index, (terms, bounds)) in
            layout.rows.row_terms().into_iter().zip(layout.rows.rows()).enumerate()
        {
            limits.check_step(index)?;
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
        Ok(())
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
            [(variable, _)] if variable < self.activities.len() => {
                let Activity { range, subproblems, .. } = &self.activities[variable];
                if range.intersect(&bounds) == *range {
                    return;
                }
                let is_alone =
                    matches!(subproblems[..], [only] if self.subproblems[only].is_single());
                if is_alone || origin.is_none() {
                    let row = self.pool.add_lazy(Atom::Variable(variable).into(), bounds, origin);
                    return self.lazy_rows.push(row);
                }
            }
            // A relaxation keeps such a row, to have its dual.
            [(own, _)] if self.is_integer || origin.is_none() => {
                self.variables[own].bounds = self.variables[own].bounds.intersect(&bounds);
                return;
            }
            _ => {}
        }
        for (variable, value) in &terms {
            self.by_variable[*variable].push((self.rows.len(), value.clone()));
        }
        let form = Form(
            terms.into_iter().map(|(variable, value)| (Atom::Variable(variable), value)).collect(),
        );
        self.rows.push(self.pool.add(form, bounds, origin));
    }

    /// Also gives no copies to a subproblem that turns out to have no column.
    fn find_least_costs(&mut self) -> Result<()> {
        for Group { block, subproblems, .. } in &self.groups {
            for subproblem in &mut self.subproblems[subproblems.clone()] {
                Limits::current().check()?;
                let variables = vec![Number::ZERO; subproblem.profile().totals.len()];
                let prices = Prices { scale: Number::ONE, variables, ..Prices::default() };
                // A recurrence's ties may be too many to settle, and any bound will do.
                let effort = Effort { exactly: !subproblem.profile().has_trails, ..Effort::EXACT };
                match subproblem.pricer.price(&prices, effort, &mut Tally::default())? {
                    Some(offer) => subproblem.least_cost = offer.least,
                    None => {
                        subproblem.copies = subproblem.copies.intersect(&Bounds::at_most(0));
                        self.empty_blocks.push(*block);
                    }
                }
            }
        }
        Ok(())
    }
}
