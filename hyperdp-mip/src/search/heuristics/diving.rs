//! Looking for solutions by fixing whole patterns or rounding variables, one after another, with a few ways back.

use std::sync::Arc;

use hyperdp_core::{Number, Result};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::branch::History;
use super::candidates::{Candidate, fraction};
use super::node::Node;
use super::record::Point;
use super::relax::{Fractional, Relaxed, Solver};
use super::tree::Tree;
use crate::problem::Pattern;

/// The most nodes in a dive by rounding, which need not end if integers have no bounds.
const ROUNDINGS: usize = 500;

/// How a dive chooses.
pub(super) struct Dive<'r> {
    /// How many other patterns it may try where the first fails.
    pub(super) discrepancies: usize,
    /// It stops after this many nodes beyond its first descent.
    pub(super) nodes: u64,
    /// Whether a pattern may not add more than a row still asks for.
    pub(super) is_frugal: bool,
    pub(super) random: Option<&'r mut ChaCha8Rng>,
}

struct Frame {
    node: Node,
    /// The patterns still to try, the best last, each with its copies.
    choices: Vec<(Arc<Pattern>, Number)>,
    /// Patterns that have failed here or above.
    tabu: Vec<Arc<Pattern>>,
    discrepancies: usize,
}

impl Solver<'_> {
    /// Dives from a node whose optimum is `point`.
    pub(super) fn dive(
        &mut self,
        node: &Node,
        point: &Point,
        history: &mut History,
        mut dive: Dive<'_>,
    ) -> Result<()> {
        let mut stack =
            vec![self.frame(node.clone(), point, Vec::new(), dive.discrepancies, &mut dive)];
        let (mut end, best) = (None, self.record.cutoff());
        // With unlimited copies, further ones may make up for every pattern that is fixed.
        let deepest = node.fixed.len()
            + 20
            + 4 * (self.record.problem.rows.len() + self.record.problem.parts.len());
        while let Some(frame) = stack.last_mut() {
            if end.is_some_and(|end| self.record.nodes >= end || self.record.cutoff() != best) {
                break;
            }
            let Some((pattern, copies)) = frame.choices.pop() else {
                stack.pop();
                continue;
            };
            let (mut child, tabu, discrepancies) =
                (frame.node.clone(), frame.tabu.clone(), frame.discrepancies);
            frame.tabu.push(Arc::clone(&pattern));
            match discrepancies.checked_sub(1) {
                Some(left) => frame.discrepancies = left,
                None => _ = stack.pop(),
            }
            child.fixed.push((pattern, copies));
            self.fit(&mut child, dive.is_frugal);
            let relaxed = self.relax(&mut child, false)?;
            let point = match &relaxed {
                Relaxed::Open(fractional) => Some(&fractional.point),
                Relaxed::Stuck(_, point) => point.as_ref(),
                _ => None,
            };
            match point.map(|point| self.frame(child, point, tabu, discrepancies, &mut dive)) {
                Some(frame) if frame.node.fixed.len() > deepest => break,
                Some(frame) if !frame.choices.is_empty() => {
                    stack.push(frame);
                    continue;
                }
                // What is left is in variables and mixtures.
                Some(frame) if frame.tabu.is_empty() => {
                    Tree::new(frame.node, Some(relaxed)).run(self, history, 100)?
                }
                _ => {}
            }
            end.get_or_insert(self.record.nodes + dive.nodes);
        }
        Ok(())
    }

    /// Dives by rounding variables and flows, each to the side that `pull` makes nearer. At a dead
    /// end it takes the other side of the last choice, a few times.
    pub(super) fn round(&mut self, node: &Node, pull: f64, random: &mut ChaCha8Rng) -> Result<()> {
        let (mut node, mut others, mut retreats) = (node.clone(), Vec::new(), 10);
        for _ in 0..ROUNDINGS {
            if let Relaxed::Open(Fractional { candidates, .. }) = self.relax(&mut node, false)? {
                let distance = |candidate: &Candidate| {
                    let (down, up) = (candidate.above + pull, 1.0 - candidate.above - pull);
                    (down.min(up) + 0.1 * random.random::<f64>(), up < down)
                };
                let nearest = candidates
                    .iter()
                    .map(distance)
                    .zip(&candidates)
                    .min_by(|a, b| a.0.0.total_cmp(&b.0.0));
                let ((_, is_up), candidate) = nearest.expect("an open node has candidates");
                let child = self.bounded(&node, &candidate.form, &candidate.side(is_up));
                others.push((std::mem::replace(&mut node, child), candidate.clone(), !is_up));
                continue;
            }
            let (Some((parent, candidate, is_up)), 1..) = (others.pop(), retreats) else { break };
            (node, retreats) =
                (self.bounded(&parent, &candidate.form, &candidate.side(is_up)), retreats - 1);
        }
        Ok(())
    }

    fn frame(
        &self,
        node: Node,
        point: &Point,
        tabu: Vec<Arc<Pattern>>,
        discrepancies: usize,
        dive: &mut Dive<'_>,
    ) -> Frame {
        let (problem, room) = (self.record.problem, node.copies(self.record.problem));
        let free = &point.patterns[..point.patterns.len() - node.fixed.len()];
        let mut choices = Vec::new();
        for (pattern, weight) in free {
            let is_tabu = tabu
                .iter()
                .any(|other| (other.part, &other.point) == (pattern.part, &pattern.point));
            if problem.parts[pattern.part].is_whole && !is_tabu {
                let (floor, above) = fraction(point, weight).unwrap_or_else(|| {
                    (Number::nearest((weight / &point.denominator).to_f64()), 0.0)
                });
                let distance = if floor.is_zero() { 1.0 - above } else { 0.0 };
                let noise = dive.random.as_mut().map_or(0.0, |random| 0.3 * random.random::<f64>());
                let copies = floor.max(Number::ONE);
                if room[pattern.part].upper.as_ref().is_none_or(|room| copies <= *room)
                    && distance < 1.0
                {
                    choices.push((distance + noise, Arc::clone(pattern), copies));
                }
            }
        }
        choices.sort_by(|a, b| b.0.total_cmp(&a.0));
        Frame {
            node,
            choices: choices.into_iter().map(|choice| (choice.1, choice.2)).collect(),
            tabu,
            discrepancies,
        }
    }

    /// Drops the arcs that add more to a total than the fixed patterns leave room for.
    pub(super) fn fit(&mut self, node: &mut Node, is_frugal: bool) {
        let problem = self.record.problem;
        let mut used = vec![Number::ZERO; problem.rows.len()];
        for (pattern, copies) in &node.fixed {
            pattern.entries.iter().for_each(|(row, value)| used[*row] += value * copies);
        }
        let is_positive = |(variable, factor): &(usize, Number)| {
            factor.signum() > 0
                && problem.implied[*variable]
                    .lower
                    .as_ref()
                    .is_some_and(|lower| lower.signum() >= 0)
        };
        // For each total, the most that fits, and the most that is asked for.
        let mut rooms: Vec<[Option<Number>; 2]> = vec![[None, None]; problem.own().start];
        for (row, used) in
            problem.rows.iter().zip(used).filter(|(row, _)| row.terms.iter().all(is_positive))
        {
            for (total, factor) in row.terms.iter().filter(|term| term.0 < problem.own().start) {
                let [fits, asked] = &mut rooms[*total];
                *fits = fits
                    .take()
                    .into_iter()
                    .chain(row.bounds.upper.as_ref().map(|end| ((end - &used) / factor).floor()))
                    .min();
                *asked = asked.take().max(
                    row.bounds
                        .lower
                        .as_ref()
                        .map(|end| ((end - &used) / factor).ceil().max(Number::ZERO)),
                );
            }
        }
        for (index, (part, copies)) in problem.parts.iter().zip(node.copies(problem)).enumerate() {
            let Some(tape) = node.tapes[index]
                .clone()
                .filter(|_| part.is_whole && copies.upper != Some(Number::ZERO))
            else {
                continue;
            };
            let is_too_much = |(variable, amount): &(usize, Number)| {
                let rooms = &rooms[part.variables[*variable]]
                    [..if is_frugal && !part.is_single() { 2 } else { 1 }];
                rooms.iter().flatten().any(|room| amount > room)
            };
            let banned = tape.effects().map(|effect| {
                i32::from(part.effects()[effect].adds.iter().any(is_too_much)).into()
            });
            let (banned, sweeper): (Vec<Number>, _) = (banned.collect(), &mut self.sweepers[index]);
            match banned
                .contains(&Number::ONE)
                .then(|| sweeper.sweep(&tape, &banned, &[]))
                .flatten()
            {
                Some(least) if least.is_zero() => {
                    _ = sweeper
                        .restrict(&tape, &least, 1.0)
                        .map(|kept| node.set_tape(index, Some(kept)))
                }
                Some(_) => _ = node.set_tape(index, None),
                None => {}
            }
        }
    }
}
