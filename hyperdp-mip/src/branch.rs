//! Branch and price, in floats or in rationals.
//!
//! It branches on the model's variables and never on flows, since Angulo's recurrence has members
//! that no integer flow reaches.

use std::collections::BTreeMap;
use std::rc::Rc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Error, Limits, Number, Objective, Result, Solution};
use hyperdp_polyhedra::simplex::Field;

use crate::Status;
use crate::master::{Pattern, Priced, Relaxation, Scaled};
use crate::search::Search;

/// How far a float bound is trusted, as a share of the objective's scale.
const MARGIN: f64 = 2e-9;
/// How near to an integer a float must be to count as one.
const INTEGER_TOLERANCE: f64 = 1e-7;

/// After this many branches on own variables that have no bound, they may be drifting off for ever.
const DRIFT: u32 = 24;

pub(crate) enum Ending {
    Done(Status),
    /// A node's variables are all integer, yet no one solution has them at that cost. Only
    /// branching on arcs could go further.
    NeedsArcs,
}

struct Node<F> {
    branches: BTreeMap<usize, Bounds>,
    patterns: Vec<Rc<Pattern<F>>>,
    /// In scaled costs.
    bound: Option<F>,
    /// The variable branched on last, whether upwards, and how far that moved it.
    origin: Option<(usize, bool, f64)>,
    /// How many of its branches were on own variables that have no bound.
    drift: u32,
}

pub(crate) struct Tree<'s, 'a, F> {
    search: &'s mut Search<'a>,
    scaled: &'s Scaled<'a, F>,
    step: Option<Number>,
    /// A node whose bound passes this holds nothing better than the best solution.
    cutoff: Option<F>,
    /// Open nodes by their bound, as the bits of a float in increasing order, and by age.
    open: BTreeMap<(i64, usize), Node<F>>,
    /// For each variable and direction, the total rise in bound for each unit moved, and a count.
    history: Vec<[(f64, f64); 2]>,
    nodes: usize,
}

impl<'s, 'a, F: Field> Tree<'s, 'a, F> {
    pub(crate) fn search(search: &mut Search<'a>, sample: &Solution) -> Result<Ending> {
        let problem = search.problem;
        let scaled = Scaled::<F>::new(problem, sample)?;
        let seeds =
            search.seeds.iter().cloned().chain([(sample.point.clone(), problem.arc_cost(sample))]);
        let patterns = seeds
            .map(|(point, arc_cost)| scaled.pattern(point, arc_cost))
            .collect::<Result<_>>()?;
        let (step, history) =
            (problem.cost_step()?, vec![Default::default(); problem.columns.len()]);
        let mut tree = Tree {
            search,
            scaled: &scaled,
            step,
            cutoff: None,
            open: BTreeMap::new(),
            history,
            nodes: 0,
        };
        if !F::IS_EXACT
            && tree.step.as_ref().is_some_and(|step| {
                step.is_integer() && (step / &scaled.cost_scale).to_f64() < 4.0 * MARGIN
            })
        {
            return Err(Error::Numerical(
                "the costs span too wide a range for floating point".into(),
            ));
        }
        tree.update_cutoff();
        let bound = Some(F::of(&(&sample.objective / &scaled.cost_scale)))
            .filter(|_| sample.exact && problem.own().is_empty());
        let mut current =
            Node { branches: BTreeMap::new(), patterns, bound, origin: None, drift: 0 };
        let ending = tree.explore(&mut current);
        tracing::debug!("branch and price took {} nodes", tree.nodes);
        if !matches!(ending, Ok(Ending::Done(_))) {
            let bounds = tree
                .open
                .values()
                .chain([&current])
                .map(|node| node.bound.as_ref().and_then(|bound| tree.proven(bound).ok()));
            let least = bounds.min().flatten();
            tree.search.raise_bound(least);
        }
        ending
    }

    /// Dives from `current` to a leaf, and then from the open node with the least bound.
    fn explore(&mut self, current: &mut Node<F>) -> Result<Ending> {
        let (limits, problem) = (Limits::current(), self.search.problem);
        loop {
            self.nodes += 1;
            limits.report("nodes", self.nodes as u64, None)?;
            let pattern_bytes = 16 * problem.variables.len() + 8 * problem.rows.len() + 100;
            limits.require(
                "the open nodes",
                (self.open.len() * (3 * pattern_bytes + 100 * current.branches.len())) as u128,
            )?;
            let mut children = None;
            match self.relax(current)? {
                Priced::Unbounded => return Ok(Ending::Done(Status::Unbounded)),
                Priced::Closed => {}
                Priced::Solved(relaxation) => {
                    self.learn(current, &relaxation)?;
                    match self.pick_variable(&relaxation.values) {
                        Some(variable) => {
                            children = Some(self.split(current, variable, relaxation)?)
                        }
                        None if self.accept(current, &relaxation)? => {}
                        None => return Ok(Ending::NeedsArcs),
                    }
                }
            }
            for (is_nearer, child) in children.into_iter().flatten() {
                // Diving pays until there is a solution, and after that only while it stays promising.
                let promise = |bound: &F| {
                    self.cutoff
                        .as_ref()
                        .zip(self.open.values().next().and_then(|node| node.bound.as_ref()))
                        .is_none_or(|(cutoff, least)| {
                            bound.float() - least.float() < 0.5 * (cutoff.float() - least.float())
                        })
                };
                let key = if is_nearer && child.bound.as_ref().is_none_or(promise) {
                    f64::NEG_INFINITY
                } else {
                    child.bound.as_ref().map_or(0.0, F::float)
                };
                let bits = key.to_bits() as i64;
                self.open.insert(
                    (
                        if bits < 0 { bits ^ i64::MAX } else { bits },
                        usize::MAX - 2 * self.nodes - usize::from(is_nearer),
                    ),
                    child,
                );
            }
            match self.open.pop_first() {
                Some((_, next)) => *current = next,
                None => {
                    return Ok(Ending::Done(if self.search.best.is_some() {
                        Status::Optimal
                    } else {
                        Status::Infeasible
                    }));
                }
            }
        }
    }

    fn is_hopeless(&self, node: &Node<F>) -> bool {
        node.bound.as_ref().zip(self.cutoff.as_ref()).is_some_and(|(bound, cutoff)| {
            bound > cutoff || (self.step.is_none() && bound == cutoff)
        })
    }

    fn relax(&mut self, node: &mut Node<F>) -> Result<Priced<F>> {
        let is_drifting = node.drift > DRIFT;
        if self.is_hopeless(node)
            || (is_drifting && self.search.problem.misses_integers(&node.branches))
        {
            return Ok(Priced::Closed);
        }
        let (scaled, problem, before) = (self.scaled, self.search.problem, node.bound.clone());
        let (mut branches, patterns) =
            (std::mem::take(&mut node.branches), std::mem::take(&mut node.patterns));
        let priced = scaled.price(&mut branches, &patterns, |pattern, bound| {
            if bound > node.bound {
                node.bound = bound;
            }
            let improves = self.cutoff.as_ref().is_none_or(|cutoff| pattern.cost <= *cutoff);
            if !problem.is_relaxed
                && problem.own().is_empty()
                && improves
                && scaled.may_be_feasible(pattern)
            {
                self.try_solution(
                    pattern.point.iter().map(|&value| value.into()).collect(),
                    &pattern.arc_cost,
                )?;
            }
            Ok(self.is_hopeless(node))
        });
        node.branches = branches;
        if let (Some((variable, up, moved)), Some(before), Some(after)) =
            (node.origin, before, &node.bound)
        {
            let (total, count) = &mut self.history[variable][usize::from(up)];
            (*total, *count) =
                (*total + (after.float() - before.float()) / moved.max(0.01), *count + 1.0);
        }
        priced
    }

    /// Keeps what the root's relaxation tells other methods.
    fn learn(&mut self, node: &Node<F>, relaxation: &Relaxation<F>) -> Result<()> {
        if let (1, Some(bound)) = (self.nodes, &node.bound) {
            let costs = relaxation
                .reduced_costs
                .iter()
                .map(|cost| Ok(cost.exact()? * &self.scaled.cost_scale));
            let objective = Objective::minimize(costs.collect::<Result<Vec<_>>>()?)
                .with_arc_weight(self.search.problem.arc_weight.clone());
            self.search.root = Some((objective, self.lowered(bound)?));
            self.search.seeds = relaxation
                .mixture
                .iter()
                .map(|(_, pattern)| (pattern.point.clone(), pattern.arc_cost.clone()))
                .collect();
        }
        Ok(())
    }

    /// The fractional variable whose two branches have raised the bound most.
    fn pick_variable(&self, values: &[F]) -> Option<usize> {
        let (total, count) = self
            .history
            .iter()
            .flatten()
            .fold((1e-9, 1.0), |sum, seen| (sum.0 + seen.0, sum.1 + seen.1));
        let scores = values
            .iter()
            .enumerate()
            .filter(|(variable, _)| self.search.problem.columns[*variable].integer)
            .filter_map(|(variable, value)| {
                let part = fractional_part(value)?;
                let [down, up] =
                    self.history[variable].map(|seen| (seen.0 + total / count) / (seen.1 + 1.0));
                Some((down * part * up * (1.0 - part), variable))
            });
        scores.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|best| best.1)
    }

    /// The two children, each with whether it is on the side nearer to the variable's value.
    fn split(
        &self,
        node: &Node<F>,
        variable: usize,
        relaxation: Relaxation<F>,
    ) -> Result<Vec<(bool, Node<F>)>> {
        let problem = self.search.problem;
        let range = |variable| problem.range(&node.branches, variable);
        let value = &relaxation.values[variable];
        let (mut variable, mut floor) = (variable, value.exact()?.floor());
        let part = fractional_part(value).unwrap_or(0.5);
        let Bounds { lower, upper } = &problem.columns[variable].bounds;
        let is_loose = problem.own().contains(&variable) && (lower.is_none() || upper.is_none());
        // Fixing the rest of a drifting variable's rows lets divisibility close the node.
        let is_open =
            |&other: &usize| other < problem.variables.len() && range(other).fixed().is_none();
        if let Some(other) = (is_loose && node.drift > DRIFT)
            .then(|| problem.neighbours(variable).find(is_open))
            .flatten()
        {
            let near = nearest_integer(&relaxation.values[other].exact()?);
            let is_top = range(other).upper.as_ref() == Some(&near);
            (variable, floor) = (other, near - Number::from(i32::from(is_top)));
        }
        let (known, drift) = (range(variable), node.drift + u32::from(is_loose));
        let mut children = Vec::new();
        for (up, side) in
            [(false, Bounds::at_most(floor.clone())), (true, Bounds::at_least(floor + Number::ONE))]
        {
            let bounds = known.intersect(&side);
            if bounds == *known {
                return Err(Error::Numerical("a relaxation broke its own bounds".into()));
            }
            if !bounds.is_empty() {
                let mut branches = node.branches.clone();
                branches.insert(variable, bounds);
                let patterns =
                    relaxation.mixture.iter().map(|(_, pattern)| Rc::clone(pattern)).collect();
                let origin = Some((variable, up, if up { 1.0 - part } else { part }));
                children.push((
                    up == (part > 0.5),
                    Node { branches, patterns, bound: node.bound.clone(), origin, drift },
                ));
            }
        }
        Ok(children)
    }

    /// Takes a solution from a relaxation with no fractional variable. Returns whether that closes the node.
    fn accept(&mut self, node: &Node<F>, relaxation: &Relaxation<F>) -> Result<bool> {
        let problem = self.search.problem;
        let values: Vec<Number> = relaxation.values.iter().map(F::exact).collect::<Result<_>>()?;
        if problem.is_relaxed {
            let arc_costs = relaxation
                .mixture
                .iter()
                .map(|(weight, pattern)| Ok(weight.exact()? * &pattern.arc_cost));
            self.search.best = Some(problem.priced(values, &arc_costs.sum::<Result<Number>>()?));
            return Ok(true);
        }
        let rounded: Vec<Number> = values.iter().map(nearest_integer).collect();
        if problem.variables.full_hull().is_none() {
            for (_, pattern) in &relaxation.mixture {
                let point = pattern.point.iter().map(|&value| value.into());
                self.try_solution(
                    point.chain(rounded[problem.own()].iter().cloned()).collect(),
                    &pattern.arc_cost,
                )?;
            }
            return Ok(self.is_hopeless(node));
        }
        if problem.admits(&rounded) {
            self.try_solution(rounded, &Number::ZERO)?;
        }
        if self.is_hopeless(node) {
            Ok(true)
        } else {
            Err(Error::Numerical("a rounded solution failed the exact check".into()))
        }
    }

    fn try_solution(&mut self, values: Vec<Number>, arc_cost: &Number) -> Result<()> {
        if let Some(candidate) = self.search.problem.complete(values, arc_cost)? {
            self.search.offer(candidate);
            self.update_cutoff();
        }
        Ok(())
    }

    fn update_cutoff(&mut self) {
        let Some(best) = &self.search.best else { return };
        let scaled = |cost: &Number| F::of(&(cost / &self.scaled.cost_scale));
        let margin = if F::IS_EXACT {
            F::default()
        } else {
            F::of(&Number::try_from(MARGIN).expect("it is finite"))
        };
        // A step finer than the margin cannot be told in floats, so the margin is then the gap allowed.
        let near = scaled(&best.cost) - &margin;
        let below = self.step.as_ref().map(|step| scaled(&(&best.cost - step)) + &margin);
        self.cutoff = Some(below.filter(|below| *below < near).unwrap_or(near));
    }

    /// A scaled bound in true costs, less what floats may have got wrong.
    fn lowered(&self, bound: &F) -> Result<Number> {
        let margin = if F::IS_EXACT { Number::ZERO } else { Number::try_from(MARGIN)? };
        Ok((bound.exact()? - margin) * &self.scaled.cost_scale)
    }

    fn proven(&self, bound: &F) -> Result<Number> {
        let bound = self.lowered(bound)?;
        Ok(self.step.as_ref().map_or(bound.clone(), |step| (bound / step).ceil() * step))
    }
}

fn nearest_integer(value: &Number) -> Number {
    (value + Number::ONE / Number::from(2)).floor()
}

/// The distance above the integer below, unless the value is an integer.
fn fractional_part<F: Field>(value: &F) -> Option<f64> {
    if F::IS_EXACT {
        let value = value.exact().ok().filter(|value| !value.is_integer())?;
        return Some((&value - value.floor()).to_f64());
    }
    Some(value.float() - value.float().floor())
        .filter(|part| (INTEGER_TOLERANCE..1.0 - INTEGER_TOLERANCE).contains(part))
}
