//! Large neighbourhood search: most of the incumbent stays, and the rest is solved again.

use std::sync::Arc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Number, Result};
use rand::RngExt;
use rand::seq::SliceRandom;

use super::diving::{Dive, make_room};
use super::schedule::{Context, Heuristic};
use crate::problem::Atom;
use crate::search::node::Node;
use crate::search::point::{Point, values};
use crate::search::relaxation::fractional;
use crate::search::solver::Solver;

#[derive(Default)]
pub(super) struct NeighbourhoodSearch {
    /// How much of the incumbent to free. It grows while neighbourhoods are searched to their end.
    share: Option<f64>,
}

impl<'a> Heuristic<'a> for NeighbourhoodSearch {
    fn applies(&self, solver: &Solver<'a>) -> bool {
        solver.incumbent.point().is_some()
    }

    fn run(&mut self, context: &mut Context<'_, 'a>) -> Result<()> {
        let (problem, settings) = (context.solver.problem, context.solver.problem.settings);
        let share = self.share.unwrap_or(settings.neighbourhood);
        let best = context.solver.incumbent.point().expect("it applies").clone();
        let mut freed = Vec::from_iter(0..problem.subproblems.len());
        freed.shuffle(context.random);
        freed.truncate(
            ((share * freed.len() as f64 + context.random.random::<f64>()) as usize).max(2),
        );

        let mut node = context.root.clone();
        let has_columns = keep_columns(context, &mut node, &best, share, &freed);
        if has_columns {
            make_room(context.solver, &mut node, false)?;
        } else {
            keep_variables(context, &mut node, &best, share, &freed)?;
        }
        let relaxed = context.solver.relax(&mut node, false)?;
        if let Some(optimum) = fractional(&relaxed).filter(|_| has_columns) {
            let dive = Dive {
                discrepancies: 1,
                nodes: settings.neighbourhood_dive,
                is_frugal: true,
                is_random: false,
                pace: 0.0,
            };
            dive.run(context, &node, &optimum.point)?;
        }
        let factor = if context.search(node, relaxed)? {
            settings.neighbourhood_growth.0
        } else {
            settings.neighbourhood_growth.1
        };
        self.share = Some((share * factor).clamp(0.02, 0.9));
        Ok(())
    }
}

/// Fixes whole columns: those outside the freed subproblems, and most copies where there are many.
/// Says whether there were any.
fn keep_columns<'a>(
    context: &mut Context<'_, 'a>,
    node: &mut Node<'a>,
    best: &Point,
    share: f64,
    freed: &[usize],
) -> bool {
    let (problem, before) = (context.solver.problem, node.fixed.len());
    // A column with an arc that the root has dropped is in no better solution.
    let is_left = Vec::from_iter(context.root.pricers.iter().map(|pricer| pricer.test()));
    for (column, weight) in &best.columns {
        let (subproblem, copies) =
            (&problem.subproblems[column.subproblem], (weight / &best.denominator).floor());
        if !subproblem.is_whole || !is_left[column.subproblem](column) {
            continue;
        }
        let dropped = match subproblem.is_single() {
            true => usize::from(freed.contains(&column.subproblem)),
            false => (0..copies.to_i64().unwrap_or(i64::MAX).min(20))
                .filter(|_| context.random.random_bool(share))
                .count(),
        };
        let kept = copies - Number::from(dropped);
        node.fixed.extend((kept.signum() > 0).then(|| (Arc::clone(column), kept)));
    }
    node.fixed.len() > before
}

/// Fixes integer variables: those outside the freed subproblems, those outside some neighbouring rows,
/// or those on which a recent relaxation agrees (RINS; Danna, Rothberg and Le Pape 2005).
fn keep_variables<'a>(
    context: &mut Context<'_, 'a>,
    node: &mut Node<'a>,
    best: &Point,
    share: f64,
    freed: &[usize],
) -> Result<()> {
    let Context { solver, random, latest, .. } = context;
    let problem = solver.problem;
    let (guide, unit) = (values(problem, latest), latest.denominator.to_f64());
    let width = share * problem.rows.len() as f64;
    let first = random.random::<f64>() * (problem.rows.len() as f64 + width) - width;
    let (rule, mut kept) = (random.random_range(0..3), Vec::new());
    for (variable, value) in values(problem, best).iter().enumerate() {
        let owners = problem.activities.get(variable).map_or(&[][..], |known| &known.subproblems);
        if !problem.variables[variable].integer
            && !owners.iter().any(|&owner| problem.subproblems[owner].is_integer)
        {
            continue;
        }
        let value = value / &best.denominator;
        let is_free = match rule {
            0 if problem.subproblems.len() > 2 => owners.iter().any(|owner| freed.contains(owner)),
            1 if problem.rows.len() > 4 => problem.by_variable[variable]
                .iter()
                .any(|entry| (first..first + width).contains(&(entry.0 as f64))),
            _ => {
                (guide[variable].to_f64() / unit - value.to_f64()).abs() > 1e-6
                    || random.random_bool(share / 4.0)
            }
        };
        if !is_free {
            let (atom, bounds) = (Atom::Variable(variable), Bounds::equal_to(value));
            solver.bound(node, &atom.into(), &bounds);
            kept.push((atom, bounds));
        }
    }
    solver.propagate(node, kept).map(drop)
}
