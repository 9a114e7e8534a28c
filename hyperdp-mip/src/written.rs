//! A linked problem written out as one linear model, and the way back from its solutions.

use std::borrow::Cow;
use std::ops::Range;

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Hypergraph, Limits, Number, Result, invalid};

use crate::layout::Layout;
use crate::outcome::{Assignment, Plan};

/// The extended formulation of a [`Linked`](crate::Linked) problem.
///
/// The user's columns and rows come first and stay as they were. Each block then has a flow for
/// each arc and a row for each state, with its number of copies as the root's right-hand side.
pub struct Written<'a> {
    system: LinearSystem,
    graphs: Vec<Cow<'a, Hypergraph>>,
    groups: Vec<Columns>,
    /// The column of each total, and of each of the rows' own variables.
    places: Vec<usize>,
}

/// The columns of a block, or of one copy of it.
struct Columns {
    block: usize,
    /// Their fixed number, or else its column.
    copies: Result<Number, usize>,
    variables: Vec<usize>,
    flows: Range<usize>,
    /// Whether its flows are integers.
    is_whole: bool,
}

impl<'a> Written<'a> {
    /// `graphs` has a hypergraph for each block.
    pub(crate) fn new(
        layout: &Layout<'_>,
        graphs: Vec<Cow<'a, Hypergraph>>,
        is_integer: bool,
    ) -> Result<Self> {
        let (limits, mut system) = (Limits::current(), layout.rows.clone());
        system.sense = layout.sense;
        let mut places = vec![None; layout.variable_count()];
        for (column, &place) in layout.places.iter().enumerate() {
            let first = *places[place].get_or_insert(column);
            if first != column {
                let terms = [(first, Number::ONE), (column, -Number::ONE)];
                system.add_row(format!("same_{}", column + 1), Bounds::equal_to(0), terms);
            }
        }
        let place = |(total, known): (usize, Option<usize>)| {
            known.unwrap_or_else(|| system.add_column(layout.totals.name(total), Column::default()))
        };
        let places: Vec<usize> = places.into_iter().enumerate().map(place).collect();

        let mut ranges = Vec::new();
        for (position, block) in layout.blocks.iter().enumerate() {
            let groups =
                block.groups(is_integer).map_err(|error| error.at(block.title(position)))?;
            ranges.extend(groups.into_iter().map(|copies| (position, copies)));
        }
        let mut users = vec![0; layout.totals.len()];
        ranges
            .iter()
            .flat_map(|range| &layout.of_block[range.0])
            .for_each(|&total| users[total] += 1);
        let sum = |total: usize| {
            let terms = [(places[total], Number::ONE)];
            (users[total] != 1)
                .then(|| system.add_row(format!("total_{}", total + 1), Bounds::equal_to(0), terms))
        };
        let sums: Vec<Option<usize>> = (0..users.len()).map(sum).collect();

        let (mut groups, mut entries, mut bytes) = (Vec::new(), Vec::new(), 0);
        for (number, (position, copies)) in (1..).zip(ranges) {
            let (block, graph, totals) =
                (&layout.blocks[position], &graphs[position], &layout.of_block[position]);
            let formulation = graph.formulation(&block.objective)?;
            bytes += 300 * (formulation.column_count() + formulation.row_count()) as u128;
            limits.require("the written-out model", bytes)?;
            let is_single = copies.upper.as_ref().is_some_and(|most| *most <= Number::ONE);
            limits.check()?;
            let range = graph.variables().full_hull().filter(|_| is_single);
            let is_whole = is_integer && !block.hull && range.is_none();

            let (first_row, states) = (system.row_count(), graph.state_count().max(1));
            for row in 0..formulation.row_count() {
                limits.check_step(row)?;
                let name = if row < states {
                    format!("b{number}_state_{}", row + 1)
                } else {
                    format!("b{number}_def_{}", row - states + 1)
                };
                let demand =
                    copies.fixed().filter(|_| row + 1 == states).cloned().unwrap_or_default();
                system.add_row(name, Bounds::equal_to(demand), []);
            }
            let copies = copies.fixed().cloned().ok_or_else(|| {
                let column = system.add_column(
                    format!("b{number}_copies"),
                    Column::new(copies.clone(), 0, is_integer),
                );
                system.add_term(first_row + states - 1, column, -Number::ONE);
                column
            });
            let variable = |(local, &total): (usize, &usize)| {
                let column = sums[total].map_or(places[total], |sum| {
                    let column =
                        system.add_column(format!("b{number}_x_{}", local + 1), Column::default());
                    system.add_term(sum, column, -Number::ONE);
                    column
                });
                let known = &mut system.columns_mut()[column];
                known.cost += formulation.column(local).cost;
                known.integer |= is_integer && !block.hull;
                if let (Some(range), true) =
                    (&range, known.integer && column >= layout.places.len())
                {
                    known.bounds = Bounds::between(0.min(*range.start()), 0.max(*range.end()));
                }
                column
            };
            let variables: Vec<usize> = totals.iter().enumerate().map(variable).collect();
            let is_binary = is_integer && is_single && graph.check()?.binary;
            let flows = system.column_count()..system.column_count() + graph.arc_count();
            for arc in 0..graph.arc_count() {
                limits.check_step(arc)?;
                let bounds = if is_binary { Bounds::between(0, 1) } else { Bounds::NON_NEGATIVE };
                let cost = formulation.column(totals.len() + arc).cost;
                system.add_column(
                    format!("b{number}_y_{}", arc + 1),
                    Column::new(bounds, cost, is_whole),
                );
            }
            for (ours, column) in variables.iter().copied().chain(flows.clone()).enumerate() {
                limits.check_step(ours)?;
                formulation.entries(ours, &mut entries);
                entries
                    .drain(..)
                    .for_each(|(row, value)| system.add_term(first_row + row, column, value));
            }
            groups.push(Columns { block: position, copies, variables, flows, is_whole });
        }
        Ok(Self { system, graphs, groups, places })
    }

    /// The model, to [write](LinearModel::write) or to hand to a solver.
    pub fn system(&self) -> &LinearSystem {
        &self.system
    }

    /// The hypergraph of each block, to which the plans' derivations refer.
    pub fn graphs(&self) -> impl Iterator<Item = &Hypergraph> {
        self.graphs.iter().map(|graph| &**graph)
    }

    /// Drops the marks that the user's own columns have.
    pub(crate) fn relaxed(mut self) -> Self {
        self.system.columns_mut().iter_mut().for_each(|column| column.integer = false);
        self
    }

    /// The plans of each block, from a solver's value for each column of the [`system`](Self::system).
    ///
    /// Integer flows are [split](Hypergraph::split) into whole derivations. A block whose flows are
    /// not marked integer gives its mean point.
    pub fn plans(&self, values: &[f64]) -> Result<Vec<Vec<Plan>>> {
        if values.len() != self.system.column_count() {
            invalid!(
                "there are {} values, but the model has {} columns",
                values.len(),
                self.system.column_count()
            );
        }
        let tidy = |&value: &f64| {
            Number::try_from(if (value - value.round()).abs() < 1e-6 {
                value.round()
            } else {
                value
            })
        };
        self.plans_of(&values.iter().map(tidy).collect::<Result<Vec<_>>>()?)
    }

    fn plans_of(&self, values: &[Number]) -> Result<Vec<Vec<Plan>>> {
        let mut plans = vec![Vec::new(); self.graphs.len()];
        for Columns { block, copies, variables, flows, is_whole } in &self.groups {
            let (graph, copies) =
                (&self.graphs[*block], copies.as_ref().unwrap_or_else(|&column| &values[column]));
            if *is_whole {
                let flows = &values[flows.clone()];
                let split = match flows.iter().all(Number::is_integer) {
                    true => graph.split_exact(flows)?,
                    false => graph.split(&Vec::from_iter(flows.iter().map(Number::to_f64)))?,
                };
                for (copies, derivation) in split {
                    plans[*block].push(Plan::of(graph, copies, derivation)?);
                }
            } else if !copies.is_zero() {
                let point = variables.iter().map(|&column| &values[column] / copies).collect();
                plans[*block].push(Plan::at(copies.clone(), point));
            }
        }
        Ok(plans)
    }

    /// A value for each column, in the terms of the problem that was written.
    pub(crate) fn assignment(
        &self,
        layout: &Layout<'_>,
        objective: Number,
        values: &[Number],
    ) -> Result<Assignment> {
        let mut point: Vec<Number> =
            self.places.iter().map(|&column| values[column].clone()).collect();
        let extra = layout.own_names().zip(point.split_off(layout.totals.len())).collect();
        Ok(Assignment { objective, point, extra, plans: self.plans_of(values)? })
    }
}
