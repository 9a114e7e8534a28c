//! Activity bounds: what is known of each variable before any search, and the steps in which it moves.

use std::collections::VecDeque;
use std::sync::Arc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Limits, Number, Result};

use super::form::times;
use super::pool::Row;
use super::subproblem::Subproblem;

/// What the subproblems add to a total.
#[derive(Clone)]
pub(crate) struct Activity {
    pub(crate) range: Bounds,
    /// It is a multiple of this, if it must be an integer.
    pub(crate) step: Option<Number>,
    pub(crate) subproblems: Vec<usize>,
    /// The sum of the sizes of what arcs add to it, and their number.
    pub(crate) amounts: (f64, f64),
}

pub(super) fn activities(subproblems: &[Subproblem<'_>], totals: usize) -> Vec<Activity> {
    let nothing = Activity {
        range: Bounds::equal_to(0),
        step: Some(Number::ZERO),
        subproblems: Vec::new(),
        amounts: (0.0, 0.0),
    };
    let mut activities = vec![nothing; totals];
    for (index, subproblem) in subproblems.iter().enumerate() {
        let profile = subproblem.profile();
        for ((&total, (range, step)), amounts) in
            profile.totals.iter().zip(&profile.ranges).zip(&profile.amounts)
        {
            let widened = |known: &Option<Number>, end: &Option<Number>| match end.as_ref()? {
                end if end.is_zero() => known.clone(),
                end => Some(known.as_ref()? + end * subproblem.copies.upper.as_ref()?),
            };
            let known = &mut activities[total];
            known.range = Bounds {
                lower: widened(&known.range.lower, &range.lower),
                upper: widened(&known.range.upper, &range.upper),
            };
            let step = if subproblem.is_whole {
                Some(step)
            } else {
                subproblem.is_integer.then_some(&Number::ONE)
            };
            known.step = known.step.as_ref().zip(step).map(|(known, step)| known.gcd(step));
            known.amounts = (known.amounts.0 + amounts.0, known.amounts.1 + amounts.1);
            known.subproblems.push(index);
        }
    }
    activities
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
    rows: &[Arc<Row>],
    by_variable: &[Vec<(usize, Number)>],
    ranges: &mut [Bounds],
) -> Result<()> {
    let limits = Limits::current();
    let (mut queue, mut is_queued): (VecDeque<usize>, _) =
        ((0..rows.len()).collect(), vec![true; rows.len()]);
    while let Some(row) = queue.pop_front() {
        limits.check()?;
        is_queued[row] = false;
        let (terms, bounds) = (rows[row].form.variables(), &rows[row].bounds);
        for (end, sign) in [(&bounds.upper, Number::ONE), (&bounds.lower, -Number::ONE)] {
            let Some(end) = end else { continue };
            // As `sum <= end`: each term is at most what the least of the others leaves.
            let least: Vec<_> = terms
                .clone()
                .map(|(variable, factor)| times(&ranges[variable], &(factor * &sign)).lower)
                .collect();
            let (open, room) = (
                least.iter().filter(|least| least.is_none()).count(),
                end * &sign - least.iter().flatten().cloned().sum::<Number>(),
            );
            for ((variable, factor), least) in
                terms.clone().zip(least).filter(|term| open == usize::from(term.1.is_none()))
            {
                let (range, factor) = (&mut ranges[variable], factor * &sign);
                let end = if factor.signum() > 0 { &mut range.upper } else { &mut range.lower };
                if end.is_none() {
                    let most = ((&room + least.unwrap_or_default()) / factor.abs()).ceil();
                    *end = Some(most * Number::from(factor.signum()));
                    let others = by_variable[variable].iter().map(|entry| entry.0);
                    queue.extend(
                        others.filter(|&other| !std::mem::replace(&mut is_queued[other], true)),
                    );
                }
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_move_inwards_to_multiples() {
        assert_eq!(on_multiples(&Bounds::between(-7, 7), &3.into()), Bounds::between(-6, 6));
        assert!(on_multiples(&Bounds::equal_to(9), &2.into()).is_empty());
    }
}
