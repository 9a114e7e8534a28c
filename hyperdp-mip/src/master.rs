//! Column generation at one node: the side rows over convex combinations of the model's solutions.

use std::collections::BTreeMap;
use std::rc::Rc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Error, Number, Result, Solution};
use hyperdp_polyhedra::simplex::{Field, Outcome, Simplex};

use crate::problem::Problem;

/// In floats, the most that a sum of integers may dwarf its smallest step.
const MAX_SPREAD: f64 = 1e8;

/// A solution of the model, as a column.
pub(crate) struct Pattern<F> {
    pub(crate) point: Vec<i128>,
    /// The weighted cost of its arcs.
    pub(crate) arc_cost: Number,
    pub(crate) cost: F,
    sums: Vec<F>,
}

/// The problem with each row, and the objective, divided so that its values are near 1.
pub(crate) struct Scaled<'a, F> {
    pub(crate) problem: &'a Problem<'a>,
    pub(crate) cost_scale: Number,
    costs: Vec<F>,
    rows: Vec<(Bounds, Vec<(usize, F)>)>,
    /// About how large the model's variables get.
    reach: f64,
}

/// The state of a node once no column would improve it.
pub(crate) struct Relaxation<F> {
    /// The value of every variable.
    pub(crate) values: Vec<F>,
    /// The patterns in the basis, with their weights.
    pub(crate) mixture: Vec<(F, Rc<Pattern<F>>)>,
    /// The costs of the model's variables under the final duals.
    pub(crate) reduced_costs: Vec<F>,
}

pub(crate) enum Priced<F> {
    Solved(Relaxation<F>),
    /// It is infeasible, or the caller has seen enough of its bound.
    Closed,
    Unbounded,
}

impl<'a, F: Field> Scaled<'a, F> {
    /// Fails with [`Error::Numerical`] if the numbers do not suit `F`.
    pub(crate) fn new(problem: &'a Problem<'a>, sample: &Solution) -> Result<Self> {
        let declared = problem
            .variables
            .full_hull()
            .into_iter()
            .flat_map(|range| [*range.start(), *range.end()])
            .map(i128::from);
        let reach = declared
            .chain(sample.point.iter().copied())
            .map(|value| value.unsigned_abs() as f64)
            .fold(1.0, f64::max);
        let mut suits_floats = reach <= 1e4;
        let mut scale_of = |terms: &[(usize, Number)], least: f64| {
            let size = |(variable, value): &(usize, Number)| {
                value.to_f64().abs() * if problem.own().contains(variable) { 1.0 } else { reach }
            };
            let scale = terms
                .iter()
                .map(size)
                .map(|size| size * size)
                .fold(least * least, |sum, square| sum + square)
                .sqrt();
            let is_whole = terms.iter().all(|term| term.1.is_integer());
            let step = terms.iter().fold(Number::ZERO, |step, term| step.gcd(&term.1)).to_f64();
            let own = terms.iter().filter(|term| problem.own().contains(&term.0));
            suits_floats &= (!is_whole || terms.is_empty() || scale < MAX_SPREAD * step)
                && own.map(size).all(|size| scale < 1e6 * size);
            suits_floats &= terms.is_empty() || (1e-30..1e30).contains(&scale);
            // A power of two divides without rounding.
            let exponent = scale.log2().round().clamp(-100.0, 100.0);
            let power = Number::from(1u128 << exponent.abs() as u32);
            if F::IS_EXACT || scale == 0.0 {
                Number::ONE
            } else if exponent < 0.0 {
                Number::ONE / power
            } else {
                power
            }
        };
        let costs: Vec<(usize, Number)> = problem
            .columns
            .iter()
            .map(|column| column.cost.clone())
            .enumerate()
            .filter(|term| !term.1.is_zero())
            .collect();
        let cost_scale = scale_of(&costs, sample.objective.to_f64().abs() / 16.0);
        let rows: Vec<(Bounds, Vec<_>)> = problem
            .rows
            .iter()
            .map(|row| {
                let scale = scale_of(&row.terms, 0.0);
                (
                    row.bounds.solve_for(&scale, &Number::ZERO),
                    row.terms
                        .iter()
                        .map(|(variable, value)| (*variable, F::of(&(value / &scale))))
                        .collect(),
                )
            })
            .collect();
        let bounds = rows
            .iter()
            .map(|row| &row.0)
            .chain(problem.columns[problem.own()].iter().map(|column| &column.bounds));
        suits_floats &= bounds
            .flat_map(|bounds| bounds.lower.iter().chain(&bounds.upper))
            .all(|end| end.to_f64().abs() < 1e10);
        if !F::IS_EXACT && !suits_floats {
            return Err(badly_scaled());
        }
        let costs =
            problem.columns.iter().map(|column| F::of(&(&column.cost / &cost_scale))).collect();
        Ok(Self { problem, cost_scale, costs, rows, reach })
    }

    pub(crate) fn pattern(&self, point: Vec<i128>, arc_cost: Number) -> Result<Rc<Pattern<F>>> {
        let value = |variable: usize| {
            point.get(variable).map_or(F::default(), |&value| F::of(&value.into()))
        };
        let sum = |terms: &mut dyn Iterator<Item = (usize, &F)>| {
            terms.fold(F::default(), |sum, (variable, factor)| sum + &(value(variable) * factor))
        };
        let cost =
            sum(&mut self.costs.iter().enumerate()) + &F::of(&(&arc_cost / &self.cost_scale));
        let sums = self
            .rows
            .iter()
            .map(|(_, terms)| sum(&mut terms.iter().map(|(variable, factor)| (*variable, factor))))
            .collect();
        if !F::IS_EXACT
            && (cost.float().abs() > 1e5
                || point.iter().any(|&value| value.unsigned_abs() as f64 > 1e4 * self.reach))
        {
            return Err(badly_scaled());
        }
        Ok(Rc::new(Pattern { point, arc_cost, cost, sums }))
    }

    /// Whether a pattern by itself may meet the rows. It is a quick test, and not a proof.
    pub(crate) fn may_be_feasible(&self, pattern: &Pattern<F>) -> bool {
        self.rows.iter().zip(&pattern.sums).all(|((bounds, _), sum)| is_within(bounds, sum))
    }

    /// Solves the relaxation under `branches`, starting from `patterns`.
    ///
    /// `observe(pattern, bound)` sees each new pattern, with a bound on the node's cost once it is
    /// feasible, and returns true to close the node.
    pub(crate) fn price(
        &self,
        branches: &mut BTreeMap<usize, Bounds>,
        patterns: &[Rc<Pattern<F>>],
        mut observe: impl FnMut(&Pattern<F>, Option<F>) -> Result<bool>,
    ) -> Result<Priced<F>> {
        let problem = self.problem;
        let mut master = Master::new(self, branches, patterns);
        loop {
            let is_feasible = match master.simplex.solve()? {
                Outcome::Unbounded => return Ok(Priced::Unbounded),
                outcome => outcome == Outcome::Optimal,
            };
            let reduced_costs = master.reduced_costs(is_feasible);
            let weight =
                if is_feasible { &problem.arc_weight / &self.cost_scale } else { Number::ZERO };
            let best = F::minimize(problem.model, &reduced_costs, &weight)?
                .expect("the model has a solution");
            let arc_cost = problem.arc_cost(&best);
            let pattern = self.pattern(best.point, arc_cost)?;
            let worth = master
                .entries(&pattern)
                .zip(master.simplex.duals())
                .fold(F::default(), |sum, (entry, dual)| sum + &(entry * dual));
            let reduced = if is_feasible { pattern.cost.clone() - &worth } else { -worth };
            // The weights sum to 1, so no mixture gains more than the best pattern's reduced cost.
            if observe(&pattern, is_feasible.then(|| master.simplex.objective() + &reduced))? {
                return Ok(Priced::Closed);
            }
            if reduced.sign() < 0 {
                if master
                    .patterns
                    .iter()
                    .any(|known| known.point == pattern.point && known.arc_cost == pattern.arc_cost)
                {
                    if reduced.float() < -1e-7 {
                        return Err(Error::Numerical(
                            "column generation stalled in floating point".into(),
                        ));
                    }
                } else {
                    master.add_pattern(pattern);
                    continue;
                }
            }
            if !is_feasible {
                return Ok(Priced::Closed);
            }
            // A bound on one of the model's variables becomes a row only once it is broken.
            let relaxation = master.relaxation(reduced_costs);
            let broken = |&variable: &usize| {
                !is_within(&problem.columns[variable].bounds, &relaxation.values[variable])
            };
            let broken: Vec<usize> = (0..problem.variables.len())
                .filter(|variable| !branches.contains_key(variable))
                .filter(broken)
                .collect();
            if broken.is_empty() {
                return Ok(Priced::Solved(relaxation));
            }
            for variable in broken {
                branches.insert(variable, problem.columns[variable].bounds.clone());
                master.add_bound(variable, &problem.columns[variable].bounds);
            }
        }
    }
}

fn is_within<F: Field>(bounds: &Bounds, value: &F) -> bool {
    let past = |end: &Option<Number>, side| {
        end.as_ref().is_some_and(|end| (value.clone() - &F::of(end)).sign() == side)
    };
    !past(&bounds.lower, -1) && !past(&bounds.upper, 1)
}

fn badly_scaled() -> Error {
    Error::Numerical("the numbers span too wide a range for a floating-point solver; the oracle strategy is exact".into())
}

/// The rows are the side rows, the sum of the weights, and bounds on the model's variables. The
/// columns are the own variables and then the patterns.
struct Master<'s, F> {
    scaled: &'s Scaled<'s, F>,
    simplex: Simplex<F>,
    bounded: Vec<usize>,
    patterns: Vec<Rc<Pattern<F>>>,
}

impl<'s, F: Field> Master<'s, F> {
    fn new(
        scaled: &'s Scaled<'s, F>,
        branches: &BTreeMap<usize, Bounds>,
        patterns: &[Rc<Pattern<F>>],
    ) -> Self {
        let (problem, mut simplex) = (scaled.problem, Simplex::default());
        let first_own = problem.own().start;
        for variable in problem.own() {
            let bounds = problem.range(branches, variable);
            simplex.add_column(bounds, scaled.costs[variable].clone(), []);
        }
        for (bounds, terms) in &scaled.rows {
            simplex.add_row(
                bounds,
                terms.iter().filter_map(|(variable, value)| {
                    Some((variable.checked_sub(first_own)?, value.clone()))
                }),
            );
        }
        simplex.add_row(&Bounds::equal_to(1), []);
        let mut master = Self { scaled, simplex, bounded: Vec::new(), patterns: Vec::new() };
        branches
            .range(..first_own)
            .for_each(|(&variable, bounds)| master.add_bound(variable, bounds));
        patterns.iter().for_each(|pattern| master.add_pattern(Rc::clone(pattern)));
        master
    }

    fn add_bound(&mut self, variable: usize, bounds: &Bounds) {
        let values = self.patterns.iter().map(|pattern| F::of(&pattern.point[variable].into()));
        self.simplex.add_row(bounds, (self.scaled.problem.own().len()..).zip(values));
        self.bounded.push(variable);
    }

    fn entries<'p>(&'p self, pattern: &'p Pattern<F>) -> impl Iterator<Item = F> + 'p {
        let bounded = self.bounded.iter().map(|&variable| F::of(&pattern.point[variable].into()));
        pattern.sums.iter().cloned().chain([F::from(1)]).chain(bounded)
    }

    fn add_pattern(&mut self, pattern: Rc<Pattern<F>>) {
        let entries: Vec<F> = self.entries(&pattern).collect();
        self.simplex.add_column(
            &Bounds::NON_NEGATIVE,
            pattern.cost.clone(),
            entries.into_iter().enumerate(),
        );
        self.patterns.push(pattern);
    }

    fn reduced_costs(&self, is_feasible: bool) -> Vec<F> {
        let (rows, duals) = (&self.scaled.rows, self.simplex.duals());
        let mut costs = if is_feasible {
            self.scaled.costs.clone()
        } else {
            vec![F::default(); self.scaled.costs.len()]
        };
        let mut charge =
            |variable: usize, amount: F| costs[variable] = costs[variable].clone() - &amount;
        for ((_, terms), dual) in rows.iter().zip(duals).filter(|(_, dual)| !dual.is_nil()) {
            terms.iter().for_each(|(variable, value)| charge(*variable, value.clone() * dual));
        }
        self.bounded
            .iter()
            .zip(&duals[rows.len() + 1..])
            .for_each(|(&variable, dual)| charge(variable, dual.clone()));
        costs.truncate(self.scaled.problem.variables.len());
        costs
    }

    fn relaxation(&self, reduced_costs: Vec<F>) -> Relaxation<F> {
        let own = self.scaled.problem.own().len();
        let basic =
            (own..).zip(&self.patterns).filter(|(column, _)| self.simplex.is_basic(*column));
        let mixture: Vec<_> = basic
            .map(|(column, pattern)| (self.simplex.value(column).clone(), Rc::clone(pattern)))
            .collect();
        let mixed = |variable: usize| {
            mixture.iter().fold(F::default(), |sum, (weight, pattern)| {
                sum + &(F::of(&pattern.point[variable].into()) * weight)
            })
        };
        let values = (0..reduced_costs.len())
            .map(mixed)
            .chain((0..own).map(|column| self.simplex.value(column).clone()))
            .collect();
        Relaxation { values, mixture, reduced_costs }
    }
}
