//! Looking for better solutions near the best one: most of it stays, and the rest is solved again.

use std::sync::Arc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Number, Result};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::branch::History;
use super::dive::Dive;
use super::node::{Node, patterns_of};
use super::record::{Point, values};
use super::relax::{Relaxed, Solver};
use super::tree::Tree;
use crate::problem::{Atom, Pattern};

impl Solver<'_> {
    /// Frees about `share` of the best solution, and says whether that was searched to its end.
    ///
    /// `guide` is the optimum of some node.
    pub(super) fn improve(
        &mut self,
        root: &Node,
        guide: &Point,
        share: f64,
        history: &mut History,
        random: &mut ChaCha8Rng,
    ) -> Result<bool> {
        let (problem, Some((_, best))) = (self.record.problem, self.record.best.clone()) else {
            return Ok(true);
        };
        let mut node = root.clone();
        let mut freed: Vec<usize> = (0..problem.parts.len()).collect();
        freed.shuffle(random);
        freed.truncate(((share * freed.len() as f64 + random.random::<f64>()) as usize).max(2));
        let mut has_fixed_pattern = false;
        // A pattern with an arc that the root has dropped is in no better solution.
        let tests: Vec<_> = root
            .tapes
            .iter()
            .map(|tape| tape.as_deref().map(|tape| patterns_of(Some(tape))))
            .collect();
        let may_stay = |pattern: &Pattern| {
            problem.parts[pattern.part].is_whole
                && tests[pattern.part].as_ref().is_none_or(|is_left| is_left(pattern))
        };
        for (pattern, weight) in best.patterns.iter().filter(|used| may_stay(&used.0)) {
            let copies = (weight / &best.denominator).floor();
            let kept = match problem.parts[pattern.part].is_single() {
                true => {
                    if freed.contains(&pattern.part) {
                        Number::ZERO
                    } else {
                        copies
                    }
                }
                false => {
                    let dropped = (0..copies.to_i64().unwrap_or(i64::MAX).min(20))
                        .filter(|_| random.random_bool(share))
                        .count();
                    copies - Number::from(dropped)
                }
            };
            if !kept.is_zero() {
                has_fixed_pattern = true;
                node.fixed.push((Arc::clone(pattern), kept));
            }
        }
        if has_fixed_pattern {
            self.fit(&mut node, false);
        } else {
            self.keep_variables(&mut node, &best, guide, share, &freed, random);
        }
        let relaxed = self.relax(&mut node, false)?;
        if let (Relaxed::Open(fractional), true) = (&relaxed, has_fixed_pattern) {
            let dive = Dive { discrepancies: 1, nodes: 20, is_frugal: true, random: None };
            self.dive(&node, &fractional.point, history, dive)?;
        }
        let mut tree = Tree::new(node, Some(relaxed));
        tree.run(self, history, 100)?;
        Ok(tree.is_done())
    }

    /// Fixes integer variables: those on which the guide agrees, those outside the freed parts, or
    /// those outside some neighbouring rows.
    fn keep_variables(
        &mut self,
        node: &mut Node,
        best: &Point,
        guide: &Point,
        share: f64,
        freed: &[usize],
        random: &mut ChaCha8Rng,
    ) {
        let problem = self.record.problem;
        let (guide, unit) = (values(problem, guide), guide.denominator.to_f64());
        let width = share * problem.rows.len() as f64;
        let first = random.random::<f64>() * (problem.rows.len() as f64 + width) - width;
        let rule = random.random_range(0..3);
        for (variable, value) in values(problem, best).iter().enumerate() {
            let parts = problem.reaches.get(variable).map_or(&[][..], |reach| &reach.parts);
            if !problem.columns[variable].integer
                && !parts.iter().any(|&part| problem.parts[part].is_integer)
            {
                continue;
            }
            let value = value / &best.denominator;
            let is_free = match rule {
                0 if problem.parts.len() > 2 => parts.iter().any(|part| freed.contains(part)),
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
                node.bound_form(&atom.into(), &bounds);
                node.filter(problem, &mut self.sweepers, atom, &bounds);
            }
        }
    }
}
