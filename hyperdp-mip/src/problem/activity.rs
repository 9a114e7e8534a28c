//! What is known of each variable before any search: its range, and the steps in which it moves.

use std::collections::VecDeque;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Limits, Number, Result};

use super::form::times;
use super::part::{Part, Source};

/// A sum of variables with coprime integer weights.
#[derive(Clone)]
pub(crate) struct Row {
    pub(crate) terms: Vec<(usize, Number)>,
    pub(crate) bounds: Bounds,
    /// The user's row that it is, and what that was divided by.
    pub(crate) origin: Option<(usize, Number)>,
}

/// What the parts add to a total.
#[derive(Clone)]
pub(crate) struct Reach {
    pub(crate) range: Bounds,
    /// It is a multiple of this, if it must be an integer.
    pub(crate) step: Option<Number>,
    pub(crate) parts: Vec<usize>,
    /// The sum of the sizes of what arcs add to it, and their number.
    pub(crate) amounts: (f64, f64),
}

fn plus(a: &Option<Number>, b: Option<Number>) -> Option<Number> {
    Some(a.as_ref()? + b?)
}

pub(super) fn reaches(parts: &[Part<'_>], totals: usize) -> Vec<Reach> {
    let nothing = Reach {
        range: Bounds::equal_to(0),
        step: Some(Number::ZERO),
        parts: Vec::new(),
        amounts: (0.0, 0.0),
    };
    let mut reaches = vec![nothing; totals];
    for (index, part) in parts.iter().enumerate() {
        // The range of each variable in one copy, widened to hold 0, and its step.
        let mut locals = vec![(Bounds::equal_to(0), Number::ZERO); part.variables.len()];
        if let Source::Oracle { model, .. } = &*part.source {
            let range = model.variables().full_hull();
            let range = range.map_or(Bounds::FREE, |range| {
                Bounds::between(0.min(*range.start()), 0.max(*range.end()))
            });
            locals.fill((range, Number::ONE));
        }
        let uses = part.tape().map_or(1.0, |tape| 1.01 * tape.longest());
        let uses = (uses < 1e30).then(|| Number::nearest(uses));
        for effect in part.effects() {
            for (variable, amount) in &effect.adds {
                let (range, step) = &mut locals[*variable];
                let end = if amount.signum() < 0 { &mut range.lower } else { &mut range.upper };
                *end = plus(end, uses.as_ref().map(|uses| uses * amount));
                *step = step.gcd(amount);
                let amounts = &mut reaches[part.variables[*variable]].amounts;
                *amounts = (amounts.0 + amount.to_f64().abs(), amounts.1 + 1.0);
            }
        }
        for ((range, step), &total) in locals.into_iter().zip(&part.variables) {
            let all = |end: Option<Number>| {
                if end == Some(Number::ZERO) {
                    end
                } else {
                    Some(end? * part.copies.upper.as_ref()?)
                }
            };
            let reach = &mut reaches[total];
            reach.range = Bounds {
                lower: plus(&reach.range.lower, all(range.lower)),
                upper: plus(&reach.range.upper, all(range.upper)),
            };
            let step =
                if part.is_whole { Some(step) } else { part.is_integer.then_some(Number::ONE) };
            reach.step = reach.step.as_ref().zip(step).map(|(known, step)| known.gcd(&step));
            reach.parts.push(index);
        }
    }
    reaches
}

/// Moves each bound to the nearest multiple of `step` inside it.
pub(super) fn on_multiples(bounds: &Bounds, step: &Number) -> Bounds {
    if step.is_zero() {
        return bounds.clone();
    }
    times(&bounds.solve_for(step, &Number::ZERO).rounded_inwards(), step)
}

/// Closes the open ends of `ranges` that the rows imply.
pub(super) fn close_ends(
    rows: &[Row],
    by_variable: &[Vec<(usize, Number)>],
    ranges: &mut [Bounds],
) -> Result<()> {
    let limits = Limits::current();
    let (mut queue, mut is_queued): (VecDeque<usize>, _) =
        ((0..rows.len()).collect(), vec![true; rows.len()]);
    while let Some(row) = queue.pop_front() {
        limits.check()?;
        is_queued[row] = false;
        let Row { terms, bounds, .. } = &rows[row];
        for (end, sign) in [(&bounds.upper, Number::ONE), (&bounds.lower, -Number::ONE)] {
            let Some(end) = end else { continue };
            // As `sum <= end`: each term is at most what the least of the others leaves.
            let least: Vec<_> = terms
                .iter()
                .map(|(variable, factor)| times(&ranges[*variable], &(factor * &sign)).lower)
                .collect();
            let (open, room) = (
                least.iter().filter(|least| least.is_none()).count(),
                end * &sign - least.iter().flatten().cloned().sum::<Number>(),
            );
            for ((variable, factor), least) in
                terms.iter().zip(least).filter(|term| open == usize::from(term.1.is_none()))
            {
                let (range, factor) = (&mut ranges[*variable], factor * &sign);
                let end = if factor.signum() > 0 { &mut range.upper } else { &mut range.lower };
                if end.is_none() {
                    let most = ((&room + least.unwrap_or_default()) / factor.abs()).ceil();
                    *end = Some(most * Number::from(factor.signum()));
                    let others = by_variable[*variable].iter().map(|entry| entry.0);
                    queue.extend(
                        others.filter(|&other| !std::mem::replace(&mut is_queued[other], true)),
                    );
                }
            }
        }
    }
    Ok(())
}
