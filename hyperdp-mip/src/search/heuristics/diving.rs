//! Diving with limited discrepancy search (Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa 2019): fix
//! whole columns one after another, price again, and allow a few ways back.

use std::sync::Arc;

use hyperdp_core::{Number, Result};
use hyperdp_simplex::master::Ending;
use rand::RngExt;

use super::schedule::{Context, Heuristic};
use crate::pricers::{Column, Restriction};
use crate::problem::Problem;
use crate::search::node::Node;
use crate::search::point::{Point, fraction};
use crate::search::solver::Solver;

#[derive(Default)]
pub(super) struct Diving {
    runs: u64,
}

impl<'a> Heuristic<'a> for Diving {
    fn applies(&self, solver: &Solver<'a>) -> bool {
        solver.problem.subproblems.iter().any(|subproblem| subproblem.is_whole)
    }

    fn run(&mut self, context: &mut Context<'_, 'a>) -> Result<()> {
        let settings = context.solver.problem.settings;
        self.runs += 1;
        let dive = Dive {
            discrepancies: settings.discrepancies,
            nodes: if context.solver.is_early() {
                0
            } else {
                settings.diving_nodes * self.runs.min(10)
            },
            is_frugal: context.solver.incumbent.cost().is_some() || self.runs % 2 == 1,
            is_random: self.runs > 2,
            pace: 0.0,
        };
        let mut node = context.root.clone();
        // A node far down in the tree may have columns that the root would never lead to.
        if context.solver.repeats.contains(&true)
            && self.runs.is_multiple_of(2)
            && !std::ptr::eq(context.latest, context.point)
        {
            return dive.run(context, &node, context.latest);
        }
        let point = match context.solver.keep_proper(&mut node)? {
            false => context.point.clone(),
            true => match context.solver.relax(&mut node, false)? {
                Ending::Optimal(optimum) => optimum.point,
                _ => return Ok(()),
            },
        };
        let (slow, pace) = settings.hasty_dive;
        if context.solver.incumbent.cost().is_none() && context.solver.work() > slow {
            Dive { discrepancies: 0, pace, ..dive }.run(context, &node, &point)?;
        }
        dive.run(context, &node, &point)
    }
}

/// How a dive chooses.
pub(super) struct Dive {
    /// How many other columns it may try where the first fails.
    pub(super) discrepancies: usize,
    /// It stops after this many nodes beyond its first descent.
    pub(super) nodes: u64,
    /// Whether a column may not add more than a row still asks for.
    pub(super) is_frugal: bool,
    pub(super) is_random: bool,
    /// The share of the further choices that it fixes along with the best, as far as they fit.
    pub(super) pace: f64,
}

struct Frame<'a> {
    node: Node<'a>,
    /// The columns still to try, the best last, each with its copies.
    choices: Vec<(Arc<Column>, Number)>,
    /// Columns that have failed here or above.
    tabu: Vec<Arc<Column>>,
    discrepancies: usize,
}

impl Dive {
    /// Dives from a node whose optimum is `point`.
    pub(super) fn run<'a>(
        &self,
        context: &mut Context<'_, 'a>,
        node: &Node<'a>,
        point: &Point,
    ) -> Result<()> {
        let (problem, best, mut end) =
            (context.solver.problem, context.solver.incumbent.count, None);
        let choices = self.choices(context, node, point, &[]);
        let mut stack = vec![Frame {
            node: node.clone(),
            choices,
            tabu: Vec::new(),
            discrepancies: self.discrepancies,
        }];
        // With unlimited copies, further ones may make up for every column that is fixed.
        let deepest = node.fixed.len() + 20 + 4 * (problem.rows.len() + problem.subproblems.len());
        while let Some(frame) = stack.last_mut() {
            if end.is_some_and(|end| {
                context.solver.nodes >= end
                    || context.solver.is_late()
                    || context.solver.incumbent.count != best
            }) {
                break;
            }
            let Some((column, copies)) = frame.choices.pop() else {
                stack.pop();
                continue;
            };
            let (mut node, tabu, discrepancies) =
                (frame.node.clone(), frame.tabu.clone(), frame.discrepancies);
            frame.tabu.push(Arc::clone(&column));
            node.fixed.push((column, copies));
            self.fix_further(problem, &mut node, &frame.choices);
            match discrepancies.checked_sub(1) {
                Some(left) => frame.discrepancies = left,
                None => _ = stack.pop(),
            }
            make_room(context.solver, &mut node, self.is_frugal)?;
            let relaxed = context.solver.relax(&mut node, false)?;
            if let Ending::Optimal(optimum) = &relaxed {
                let choices = self.choices(context, &node, &optimum.point, &tabu);
                if node.fixed.len() > deepest {
                    break;
                }
                if !choices.is_empty() {
                    stack.push(Frame { node, choices, tabu, discrepancies });
                    continue;
                }
                // What is left is in variables and mixtures.
                if tabu.is_empty() {
                    context.search(node, relaxed)?;
                }
            }
            end.get_or_insert(context.solver.nodes + self.nodes);
        }
        Ok(())
    }

    fn fix_further(
        &self,
        problem: &Problem<'_>,
        node: &mut Node<'_>,
        choices: &[(Arc<Column>, Number)],
    ) {
        let count = (self.pace * choices.len().min(problem.rows.len()) as f64) as usize;
        for (column, copies) in choices.iter().rev().take(count) {
            let has_room = node.copies(problem)[column.subproblem]
                .upper
                .as_ref()
                .is_none_or(|room| copies <= room);
            if has_room && column.is_proper(&rooms(problem, node)[0]) {
                node.fixed.push((Arc::clone(column), copies.clone()));
            }
        }
    }

    /// The columns that may be fixed, those nearest to a positive integer last.
    fn choices(
        &self,
        context: &mut Context<'_, '_>,
        node: &Node<'_>,
        point: &Point,
        tabu: &[Arc<Column>],
    ) -> Vec<(Arc<Column>, Number)> {
        let (problem, mut choices) = (context.solver.problem, Vec::new());
        let room = node.copies(problem);
        for (column, weight) in &point.columns[..point.columns.len() - node.fixed.len()] {
            let is_tabu = tabu.iter().any(|other| {
                (other.subproblem, &other.point) == (column.subproblem, &column.point)
            });
            if problem.subproblems[column.subproblem].is_whole
                && !is_tabu
                && column.is_proper(&problem.caps)
            {
                let whole = || (Number::nearest((weight / &point.denominator).to_f64()), 0.0);
                let (floor, above) = fraction(problem, point, weight).unwrap_or_else(whole);
                let distance = if floor.is_zero() { 1.0 - above } else { 0.0 };
                let noise = if self.is_random {
                    problem.settings.diving_noise * context.random.random::<f64>()
                } else {
                    0.0
                };
                let copies = floor.max(Number::ONE);
                if room[column.subproblem].upper.as_ref().is_none_or(|room| copies <= *room)
                    && distance < 1.0
                {
                    choices.push((distance + noise, Arc::clone(column), copies));
                }
            }
        }
        choices.sort_by(|a, b| b.0.total_cmp(&a.0));
        choices.into_iter().map(|choice| (choice.1, choice.2)).collect()
    }
}

/// Keeps to proper columns, and drops the arcs that add more to a total than the fixed columns leave room for.
pub(super) fn make_room<'a>(
    solver: &mut Solver<'a>,
    node: &mut Node<'a>,
    is_frugal: bool,
) -> Result<()> {
    let problem = solver.problem;
    solver.keep_proper(node)?;
    let [fitting, needed] = rooms(problem, node);
    for (index, (subproblem, copies)) in
        problem.subproblems.iter().zip(node.copies(problem)).enumerate()
    {
        if subproblem.is_whole && copies.upper != Some(Number::ZERO) {
            let rooms = if is_frugal && !subproblem.is_single() { &needed } else { &fitting };
            solver.restrict(node, index, &Restriction::AddingMore(rooms))?;
        }
    }
    Ok(())
}

/// For each total, the most that still fits in the rows; and the same, or less if they ask for less.
fn rooms(problem: &Problem<'_>, node: &Node<'_>) -> [Vec<Option<Number>>; 2] {
    let mut used = vec![Number::ZERO; problem.rows.len()];
    for (column, copies) in &node.fixed {
        column.entries.iter().for_each(|(row, value)| used[*row] += value * copies);
    }
    let is_positive = |(variable, factor): (usize, &Number)| {
        factor.signum() > 0
            && problem.implied[variable].lower.as_ref().is_some_and(|lower| lower.signum() >= 0)
    };
    let least = |a: Option<Number>, b: Option<Number>| a.into_iter().chain(b).min();
    let (mut fitting, mut asked) =
        (vec![None; problem.own().start], vec![None; problem.own().start]);
    for (row, used) in
        problem.rows.iter().zip(used).filter(|(row, _)| row.form.variables().all(is_positive))
    {
        for (total, factor) in row.form.variables().filter(|term| term.0 < problem.own().start) {
            let [lower, upper] = [&row.bounds.lower, &row.bounds.upper]
                .map(|end| end.as_ref().map(|end| (end - &used) / factor));
            fitting[total] = least(fitting[total].take(), upper.map(|upper| upper.floor()));
            asked[total] =
                asked[total].take().max(lower.map(|lower| lower.ceil().max(Number::ZERO)));
        }
    }
    let needed =
        fitting.iter().cloned().zip(asked).map(|(fitting, asked)| least(fitting, asked)).collect();
    [fitting, needed]
}
