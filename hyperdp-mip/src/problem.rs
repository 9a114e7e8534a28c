//! A constrained problem as a minimisation, and the exact test of a candidate solution.

use std::collections::BTreeMap;

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{Number, Objective, Oracle, Result, Sense, Solution, Variables};
use hyperdp_polyhedra::simplex::{Outcome, Simplex};

use crate::Assignment;
use crate::attach::{match_names, require_same_sense};

/// Variables are numbered with the model's first, and then the side constraints' own.
#[derive(Clone)]
pub(crate) struct Problem<'a> {
    pub(crate) model: &'a dyn Oracle,
    pub(crate) variables: Variables,
    side: &'a LinearSystem,
    /// The variable that each column of `side` is.
    places: Vec<usize>,
    /// Times -1 when maximising, like `arc_weight` and `offset`.
    pub(crate) columns: Vec<Column>,
    pub(crate) arc_weight: Number,
    pub(crate) offset: Number,
    sense: Sense,
    /// Rows in one variable are among the bounds instead.
    pub(crate) rows: Vec<Row>,
    pub(crate) is_relaxed: bool,
}

#[derive(Clone)]
pub(crate) struct Row {
    pub(crate) bounds: Bounds,
    pub(crate) terms: Vec<(usize, Number)>,
}

/// A value for every variable, and their cost without the offset.
#[derive(Clone)]
pub(crate) struct Candidate {
    pub(crate) cost: Number,
    pub(crate) values: Vec<Number>,
}

impl<'a> Problem<'a> {
    /// The relaxed problem.
    pub(crate) fn new(
        model: &'a dyn Oracle,
        objective: &Objective,
        side: &'a LinearSystem,
    ) -> Result<Self> {
        require_same_sense(side, objective.sense())?;
        let (variables, sign) = (model.variables(), objective.sense().sign());
        let costs = objective.costs_for(&variables)?;
        let mut columns: Vec<Column> =
            costs.iter().map(|cost| Column::new(Bounds::FREE, cost * &sign, false)).collect();
        let mut places = Vec::new();
        for ((matched, theirs), name) in
            match_names(side, &variables)?.into_iter().zip(side.columns()).zip(side.column_names())
        {
            if matched.is_none() {
                warn_of_stray_cell(name, &variables);
                columns.push(Column::default());
            }
            let place = matched.unwrap_or(columns.len() - 1);
            columns[place] = Column::new(
                theirs.bounds.clone(),
                &columns[place].cost + &theirs.cost * &sign,
                false,
            );
            places.push(place);
        }
        let mut rows = Vec::new();
        for (terms, bounds) in side.row_terms().into_iter().zip(side.rows().iter().cloned()) {
            let terms: Vec<_> =
                terms.into_iter().map(|(column, value)| (places[column], value)).collect();
            match &terms[..] {
                [(variable, factor)] => {
                    let known = &mut columns[*variable].bounds;
                    *known = known.intersect(&bounds.solve_for(factor, &Number::ZERO));
                }
                _ if bounds == Bounds::FREE => {}
                _ => rows.push(Row { bounds, terms }),
            }
        }
        let (arc_weight, offset) = (objective.arc_weight() * &sign, &side.offset * &sign);
        Ok(Self {
            model,
            variables,
            side,
            places,
            columns,
            arc_weight,
            offset,
            sense: objective.sense(),
            rows,
            is_relaxed: true,
        })
    }

    /// The integer problem, with each bound moved to the nearest value that integers can reach.
    pub(crate) fn tightened(&self) -> Self {
        let mut problem = Self { is_relaxed: false, ..self.clone() };
        let marked = self
            .places
            .iter()
            .zip(self.side.columns())
            .filter(|(_, column)| column.integer)
            .map(|(&place, _)| place);
        for variable in (0..self.variables.len()).chain(marked) {
            let column = &mut problem.columns[variable];
            (column.integer, column.bounds) = (true, column.bounds.rounded_inwards());
        }
        for row in &mut problem.rows {
            if let Some(step) = step_of(
                &problem.columns,
                row.terms.iter().map(|(variable, value)| (*variable, value)),
            ) {
                row.bounds = row
                    .bounds
                    .solve_for(&step, &Number::ZERO)
                    .rounded_inwards()
                    .solve_for(&(Number::ONE / step), &Number::ZERO);
            }
        }
        problem
    }

    /// A variable's bounds at a node with these `branches`.
    pub(crate) fn range<'s>(
        &'s self,
        branches: &'s BTreeMap<usize, Bounds>,
        variable: usize,
    ) -> &'s Bounds {
        branches.get(&variable).unwrap_or(&self.columns[variable].bounds)
    }

    /// The variables of the rows that hold `variable`.
    pub(crate) fn neighbours(&self, variable: usize) -> impl Iterator<Item = usize> {
        let rows =
            self.rows.iter().filter(move |row| row.terms.iter().any(|term| term.0 == variable));
        rows.flat_map(|row| &row.terms).map(|term| term.0)
    }

    /// Whether, with the variables that `branches` fixes, some row's other terms cannot reach its range.
    pub(crate) fn misses_integers(&self, branches: &BTreeMap<usize, Bounds>) -> bool {
        let fixed = |variable: usize| self.range(branches, variable).fixed();
        self.rows.iter().any(|Row { bounds, terms }| {
            let settled = terms
                .iter()
                .filter_map(|(variable, factor)| Some(factor * fixed(*variable)?))
                .sum();
            let open = terms
                .iter()
                .filter(|term| fixed(term.0).is_none())
                .map(|(variable, factor)| (*variable, factor));
            step_of(&self.columns, open)
                .is_some_and(|step| bounds.solve_for(&step, &settled).rounded_inwards().is_empty())
        })
    }

    pub(crate) fn has_costs(&self) -> bool {
        self.columns.iter().any(|column| !column.cost.is_zero())
    }

    pub(crate) fn without_costs(&self) -> Self {
        let mut problem = Self { arc_weight: Number::ZERO, ..self.clone() };
        problem.columns.iter_mut().for_each(|column| column.cost = Number::ZERO);
        problem
    }

    pub(crate) fn has_crossed_bounds(&self) -> bool {
        self.columns.iter().any(|column| column.bounds.is_empty())
            || self.rows.iter().any(|row| row.bounds.is_empty())
    }

    /// The side constraints' own variables.
    pub(crate) fn own(&self) -> std::ops::Range<usize> {
        self.variables.len()..self.columns.len()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = String> {
        let own = self
            .places
            .iter()
            .zip(self.side.column_names())
            .filter(|(place, _)| self.own().contains(place));
        self.variables.names().map(String::from).chain(own.map(|(_, name)| name.clone()))
    }

    /// The model's best solution without the side constraints.
    pub(crate) fn sample(&self) -> Result<Option<Solution>> {
        let costs: Vec<Number> =
            self.columns[..self.variables.len()].iter().map(|column| column.cost.clone()).collect();
        self.model.solve(&Objective::minimize(costs).with_arc_weight(self.arc_weight.clone()))
    }

    /// The weighted cost of a solution's arcs.
    pub(crate) fn arc_cost(&self, solution: &Solution) -> Number {
        &solution.arc_cost * &self.arc_weight
    }

    /// Whether the model's part of `values`, an integer point of its hull but for rounding, is a solution.
    pub(crate) fn admits(&self, values: &[Number]) -> bool {
        let point: Option<Vec<i128>> =
            values[..self.variables.len()].iter().map(Number::to_i128).collect();
        point.is_some_and(|point| self.model.contains(&point) != Some(false))
    }

    /// A positive number of which the cost of every solution is a multiple, if one is known.
    pub(crate) fn cost_step(&self) -> Result<Option<Number>> {
        let costs = self
            .columns
            .iter()
            .map(|column| &column.cost)
            .enumerate()
            .filter(|(_, cost)| !cost.is_zero());
        if costs.clone().any(|(variable, _)| !self.columns[variable].integer) || self.is_relaxed {
            return Ok(None);
        }
        let mut step = step_of(&self.columns, costs).unwrap_or_default();
        if self.variables.full_hull().is_none() {
            let graph = self.model.hypergraph()?;
            step = step.gcd(
                &(graph.arcs().fold(Number::ZERO, |step, arc| step.gcd(graph.cost(arc)))
                    * &self.arc_weight),
            );
        }
        Ok(Some(if step.is_zero() { Number::ONE } else { step }))
    }

    /// Gives the continuous own variables their best exact values, and tests the result against the
    /// side constraints as they were written. `values` holds a solution of the model, whose arcs
    /// cost `arc_cost`, and integers for the integer own variables.
    pub(crate) fn complete(
        &self,
        mut values: Vec<Number>,
        arc_cost: &Number,
    ) -> Result<Option<Candidate>> {
        let open: Vec<usize> =
            self.own().filter(|&variable| !self.columns[variable].integer).collect();
        if !open.is_empty() {
            let mut simplex = Simplex::<Number>::default();
            for &variable in &open {
                values[variable] = Number::ZERO;
                simplex.add_column(
                    &self.columns[variable].bounds,
                    self.columns[variable].cost.clone(),
                    [],
                );
            }
            for Row { bounds, terms } in &self.rows {
                let settled =
                    terms.iter().map(|(variable, factor)| factor * &values[*variable]).sum();
                let terms = terms.iter().filter_map(|(variable, factor)| {
                    Some((open.binary_search(variable).ok()?, factor.clone()))
                });
                simplex.add_row(&bounds.solve_for(&Number::ONE, &settled), terms);
            }
            if simplex.solve()? != Outcome::Optimal {
                return Ok(None);
            }
            open.iter()
                .zip(simplex.point())
                .for_each(|(&variable, value)| values[variable] = value);
        }
        let as_written: Vec<Number> =
            self.places.iter().map(|&place| values[place].clone()).collect();
        Ok(self.side.contains(&as_written).then(|| self.priced(values, arc_cost)))
    }

    pub(crate) fn priced(&self, values: Vec<Number>, arc_cost: &Number) -> Candidate {
        let linear: Number =
            self.columns.iter().zip(&values).map(|(column, value)| &column.cost * value).sum();
        Candidate { cost: linear + arc_cost, values }
    }

    /// A cost in the user's own sense, with the offset.
    pub(crate) fn reported(&self, cost: &Number) -> Number {
        (cost + &self.offset) * self.sense.sign()
    }

    pub(crate) fn assignment(&self, Candidate { cost, mut values }: Candidate) -> Assignment {
        let extra = self
            .names()
            .skip(self.variables.len())
            .zip(values.split_off(self.variables.len()))
            .collect();
        Assignment { objective: self.reported(&cost), point: values, extra }
    }
}

/// The gcd of a sum's coefficients, if it has some and its variables are all integers.
fn step_of<'t>(
    columns: &[Column],
    mut terms: impl Iterator<Item = (usize, &'t Number)>,
) -> Option<Number> {
    let step = terms.try_fold(Number::ZERO, |step, (variable, value)| {
        columns[variable].integer.then(|| step.gcd(value))
    });
    step.filter(|step| !step.is_zero())
}

fn warn_of_stray_cell(name: &str, variables: &Variables) {
    let indices = name.strip_prefix("x_").and_then(|rest| rest.split_once('_'));
    if let (Some((rows, cols)), Some((row, col))) = (variables.shape(), indices)
        && row.parse::<u64>().is_ok()
        && col.parse::<u64>().is_ok()
    {
        tracing::warn!(
            "{name} is outside the matrix, x_1_1 to x_{rows}_{cols}, so it is a variable of the file's own"
        );
    }
}
