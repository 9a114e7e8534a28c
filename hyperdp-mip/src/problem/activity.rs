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
pub(crate) fn on_multiples(bounds: &Bounds, step: &Number) -> Bounds {
    if step.is_zero() {
        return bounds.clone();
    }
    times(&bounds.solve_for(step, &Number::ZERO).rounded_inwards(), step)
}

/// What a row says of each of its variables, given the `range` of the others.
pub(crate) fn implied_by<'r>(
    row: &Row,
    range: impl Fn(usize) -> &'r Bounds,
) -> Vec<(usize, Bounds)> {
    let (terms, mut implied) = (row.form.variables(), Vec::new());
    for (end, sign) in [(&row.bounds.upper, Number::ONE), (&row.bounds.lower, -Number::ONE)] {
        let Some(end) = end else { continue };
        // As `sum <= end`: each term is at most what the least of the others leaves.
        let least = Vec::from_iter(
            terms.clone().map(|(variable, factor)| times(range(variable), &(factor * &sign)).lower),
        );
        let open = least.iter().filter(|least| least.is_none()).count();
        let room = end * &sign - least.iter().flatten().cloned().sum::<Number>();
        for ((variable, factor), least) in
            terms.clone().zip(least).filter(|term| open == usize::from(term.1.is_none()))
        {
            let most = Bounds::at_most(&room + least.unwrap_or_default());
            implied.push((variable, most.solve_for(&(factor * &sign), &Number::ZERO)));
        }
    }
    implied
}

/// Closes the open ends of `ranges` that the rows imply.
pub(super) fn close_ends(
    rows: &[Arc<Row>],
    by_variable: &[Vec<(usize, Number)>],
    ranges: &mut [Bounds],
) -> Result<()> {
    let limits = Limits::current();
    let (mut queue, mut is_queued) = (VecDeque::from_iter(0..rows.len()), vec![true; rows.len()]);
    while let Some(row) = queue.pop_front() {
        limits.check()?;
        is_queued[row] = false;
        for (variable, Bounds { lower, upper }) in
            implied_by(&rows[row], |variable| &ranges[variable])
        {
            let known = ranges[variable].clone();
            ranges[variable] = Bounds {
                lower: known.lower.clone().or(lower.map(|end| end.floor())),
                upper: known.upper.clone().or(upper.map(|end| end.ceil())),
            };
            if ranges[variable] != known {
                let others = by_variable[variable].iter().map(|entry| entry.0);
                queue.extend(
                    others.filter(|&other| !std::mem::replace(&mut is_queued[other], true)),
                );
            }
        }
    }
    Ok(())
}

/// For each total that nothing takes from, the most that the rows allow it, and so any one copy.
pub(super) fn caps(
    rows: &[Arc<Row>],
    activities: &[Activity],
    mut ranges: Vec<Bounds>,
    rounds: usize,
) -> Result<Vec<Option<Number>>> {
    let limits = Limits::current();
    for (step, row) in (0..rounds).flat_map(|_| rows).enumerate() {
        limits.check_step(step)?;
        for (variable, implied) in implied_by(row, |variable| &ranges[variable]) {
            // Outwards, so that the numbers stay short, unless it is an integer.
            let rounded = match activities.get(variable).and_then(|known| known.step.as_ref()) {
                Some(step) => on_multiples(&implied, step),
                None => Bounds {
                    lower: implied.lower.map(|end| end.floor()),
                    upper: implied.upper.map(|end| end.ceil()),
                },
            };
            ranges[variable] = ranges[variable].intersect(&rounded);
        }
    }
    let cap = |(known, range): (&Activity, Bounds)| {
        range.upper.filter(|cap| {
            known.range.lower == Some(Number::ZERO) && known.range.upper.as_ref() != Some(cap)
        })
    };
    Ok(activities.iter().zip(ranges).map(cap).collect())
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
