//! Bounds that the rows imply.

use std::collections::VecDeque;

use hyperdp_core::linear::{Bounds, LinearSystem};
use hyperdp_core::{Limits, Number, Result};
use hyperdp_simplex::{Lp, Outcome};

/// A bound that creeps, as under `x < y < x`, is left alone after this many steps.
const MOST_STEPS: u8 = 8;

/// Bounds on each variable that hold every solution, or `None` if it turns out that there is none.
///
/// An integer variable's bounds are tightened row by row. One of them is then missing only if the
/// relaxation has none.
pub fn implied_bounds(system: &LinearSystem) -> Result<Option<Vec<Bounds>>> {
    let given = system.columns().iter().map(|column| match column.integer {
        true => column.bounds.rounded_inwards(),
        false => column.bounds.clone(),
    });
    let (mut bounds, rows) = (Vec::from_iter(given), system.row_terms());
    if bounds.iter().chain(system.rows()).any(Bounds::is_empty)
        || !propagate(system, &rows, &mut bounds)?
    {
        return Ok(None);
    }
    let mut lp = None;
    for column in (0..bounds.len()).filter(|&column| system.columns()[column].integer) {
        for sign in [1, -1] {
            if end(&mut bounds[column], sign).is_some() {
                continue;
            }
            let lp = lp.get_or_insert_with(|| Lp::of_system(system));
            lp.set_cost(column, sign.into());
            let proof = lp.solve()?;
            lp.set_cost(column, Number::ZERO);
            if proof.outcome == Outcome::Infeasible {
                return Ok(None);
            } else if proof.outcome == Outcome::Unbounded {
                // There may be thousands like it, each at the price of a solve.
                return Ok(Some(bounds));
            }
            *end(&mut bounds[column], sign) = Some(proof.point.get(column));
            bounds[column] = bounds[column].rounded_inwards();
        }
    }
    let is_open = lp.is_none()
        || !bounds.iter().any(Bounds::is_empty) && propagate(system, &rows, &mut bounds)?;
    Ok(is_open.then_some(bounds))
}

/// The end at which `sign` times the variable is least.
fn end(bounds: &mut Bounds, sign: i32) -> &mut Option<Number> {
    if sign > 0 { &mut bounds.lower } else { &mut bounds.upper }
}

/// Returns false if some row cannot be met.
fn propagate(
    system: &LinearSystem,
    rows: &[Vec<(usize, Number)>],
    bounds: &mut [Bounds],
) -> Result<bool> {
    let (limits, mut steps) = (Limits::current(), vec![0; bounds.len()]);
    let (mut queue, mut is_queued) = (VecDeque::from_iter(0..rows.len()), vec![true; rows.len()]);
    while let Some(row) = queue.pop_front() {
        limits.check()?;
        is_queued[row] = false;
        for (sign, limit) in [(1, &system.rows()[row].upper), (-1, &system.rows()[row].lower)] {
            let Some(limit) = limit else { continue };
            let extremes = Vec::from_iter(rows[row].iter().map(|(column, factor)| {
                end(&mut bounds[*column], sign * factor.signum()).as_ref().map(|end| end * factor)
            }));
            let missing = extremes.iter().filter(|own| own.is_none()).count();
            let slack = limit - extremes.iter().flatten().cloned().sum::<Number>();
            if missing == 0 && slack.signum() == -sign {
                return Ok(false);
            }
            for ((column, factor), extreme) in rows[row].iter().zip(extremes) {
                if missing > usize::from(extreme.is_none()) {
                    continue;
                }
                let (side, is_integer) =
                    (-sign * factor.signum(), system.columns()[*column].integer);
                let new = (extreme.unwrap_or_default() + &slack) / factor;
                let new = match (is_integer, side) {
                    (true, 1) => new.ceil(),
                    (true, _) => new.floor(),
                    (false, _) => new,
                };
                let old = end(&mut bounds[*column], side);
                let may_move = is_integer && steps[*column] < MOST_STEPS;
                if old.as_ref().is_none_or(|old| may_move && (&new - old).signum() == side) {
                    (*old, steps[*column]) = (Some(new), steps[*column] + 1);
                    if bounds[*column].is_empty() {
                        return Ok(false);
                    }
                    let others = system.column_terms(*column).iter().map(|term| term.0);
                    queue.extend(others.filter(|&at| !std::mem::replace(&mut is_queued[at], true)));
                }
            }
        }
    }
    Ok(true)
}
