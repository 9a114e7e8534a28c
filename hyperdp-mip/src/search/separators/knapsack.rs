//! Fenchel cuts (Boyd 1994) over the hull of one row. A row of bounded integers is a knapsack, which
//! has a hypergraph of its own, and the most violated facet is the dual of a small cutting-stock problem.

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use hyperdp_core::linear::Bounds;
use hyperdp_core::{Hypergraph, Limits, Number, Objective, Result, Sense, Solver, Variables};
use hyperdp_simplex::{Lp, Outcome};

use super::{Context, Finding, Separator};
use crate::pricers::{Effort, Prices, Tally};
use crate::problem::{Atom, Form, Problem, Row, on_multiples, times};
use crate::search::point::{share, values};

#[derive(Default)]
pub(super) struct Knapsacks(Option<Vec<Knapsack>>);

/// One side of a row, in items that are 0 or more and have positive weights.
struct Knapsack {
    /// Each item's variable, which is `origin + unit * item`.
    items: Vec<(usize, Number, Number)>,
    graph: Hypergraph,
}

impl Separator for Knapsacks {
    fn separate(
        &mut self,
        Context { problem, pool, point, .. }: &mut Context<'_, '_>,
    ) -> Result<Vec<Finding>> {
        if self.0.is_none() {
            self.0 = Some(knapsacks(problem)?);
        }
        let (values, mut found) = (values(problem, point), Vec::new());
        for Knapsack { items, graph } in self.0.iter().flatten() {
            let item = |(variable, origin, unit): &(usize, Number, Number)| {
                (share(point, &values[*variable]) - origin.to_f64()) / unit.to_f64()
            };
            let Some((weights, most)) = deepest_facet(
                graph,
                &Vec::from_iter(items.iter().map(item)),
                problem.settings.violation / 10.0,
            )?
            else {
                continue;
            };
            let terms = items.iter().zip(weights).filter(|term| !term.1.is_zero());
            let terms = Vec::from_iter(
                terms.map(|((variable, origin, unit), weight)| (*variable, weight / unit, origin)),
            );
            let most = most + terms.iter().map(|term| &term.1 * term.2).sum::<Number>();
            let divisor = terms.iter().fold(Number::ZERO, |divisor, term| divisor.gcd(&term.1));
            let form = Form(
                terms.iter().map(|term| (Atom::Variable(term.0), &term.1 / &divisor)).collect(),
            );
            found.push(Finding::Row(pool.add(form, Bounds::at_most(most / divisor), None)));
        }
        Ok(found)
    }
}

/// The sides of the rows whose hulls may be smaller than they are, and are quick to optimise over.
fn knapsacks(problem: &Problem<'_>) -> Result<Vec<Knapsack>> {
    let (mut ranges, mut all, budget) =
        (HashMap::default(), Vec::new(), problem.settings.knapsack_arcs);
    'rows: for row in &problem.rows {
        Limits::current().check()?;
        let sizes = row
            .form
            .variables()
            .map(|(variable, factor)| Some((problem.step_of(variable)? * factor).abs()));
        let Some(sizes) =
            sizes.collect::<Option<Vec<_>>>().filter(|sizes| sizes.len().pow(3) <= budget)
        else {
            continue;
        };
        if sizes.iter().filter(|size| !size.is_zero()).all(|size| Some(size) == sizes.iter().max())
        {
            continue;
        }
        for (variable, _) in row.form.variables() {
            if let Entry::Vacant(place) = ranges.entry(variable) {
                place.insert(range(problem, variable)?);
            }
            if ranges[&variable].is_empty() {
                continue 'rows;
            }
        }
        for (end, sign) in [(&row.bounds.upper, Number::ONE), (&row.bounds.lower, -Number::ONE)] {
            all.extend(
                end.as_ref()
                    .and_then(|end| knapsack(problem, row, &ranges, (end, &sign)))
                    .transpose()?,
            );
        }
    }
    Ok(all)
}

/// The range of a variable, with a total's from the true extremes of its subproblems.
fn range(problem: &Problem<'_>, variable: usize) -> Result<Bounds> {
    let Some(activity) = problem.activities.get(variable) else {
        return Ok(problem.implied[variable].clone());
    };
    let mut ends = [Some(Number::ZERO), Some(Number::ZERO)];
    for subproblem in activity.subproblems.iter().map(|&index| &problem.subproblems[index]) {
        for (end, sign) in ends.iter_mut().zip([1, -1]) {
            let paid = subproblem
                .profile()
                .totals
                .iter()
                .map(|&total| Number::from(if total == variable { -sign } else { 0 }));
            let prices = Prices { variables: paid.collect(), ..Prices::default() };
            let offer = subproblem.pricer.price(&prices, Effort::EXACT, &mut Tally::default())?;
            let least =
                times(&subproblem.copies, &offer.map_or(Number::ZERO, |offer| offer.least)).lower;
            *end = end.take().zip(least).map(|(known, least)| known + least * Number::from(sign));
        }
    }
    let ([lower, upper], cap) = (ends, problem.caps[variable].clone());
    Ok(Bounds { lower, upper }
        .intersect(&problem.implied[variable])
        .intersect(&Bounds { lower: None, upper: cap }))
}

/// The side `sign * row <= sign * end`, unless it is too large or asks nothing.
fn knapsack(
    problem: &Problem<'_>,
    row: &Row,
    ranges: &HashMap<usize, Bounds>,
    (end, sign): (&Number, &Number),
) -> Option<Result<Knapsack>> {
    let (mut items, mut loads, mut room) = (Vec::new(), Vec::new(), end * sign);
    for (variable, factor) in row.form.variables() {
        let (step, factor) = (
            problem.step_of(variable).filter(|step| !step.is_zero()).unwrap_or(Number::ONE),
            factor * sign,
        );
        let Bounds { lower, upper } = on_multiples(&ranges[&variable], &step);
        let count =
            upper.as_ref().zip(lower.as_ref()).map(|(upper, lower)| (upper - lower) / &step);
        let (origin, unit) = if factor.signum() > 0 { (lower?, step) } else { (upper?, -step) };
        room -= &factor * &origin;
        loads.push((
            (factor * &unit).to_i64()?,
            count.and_then(|count| count.to_i64()).unwrap_or(i64::MAX),
        ));
        items.push((variable, origin, unit));
    }
    let room = room.floor().to_i64().filter(|&room| room >= 0)?;
    let (mut states, mut arcs, mut all) = (1.0, 0.0, 0.0);
    for &(weight, count) in &loads {
        let choices = count.min(room / weight) as f64 + 1.0;
        (arcs, all) = (arcs + states * choices, all + weight as f64 * count as f64);
        states = (states * choices).min(room as f64 + 1.0);
    }
    (arcs <= problem.settings.knapsack_arcs as f64 && all > room as f64).then(|| {
        let graph = Hypergraph::from_fn(
            (0, room),
            Variables::indexed("item", loads.len()),
            |&(item, room), arcs| match loads.get(item) {
                None => _ = arcs.arc([]),
                Some(&(weight, count)) => (0..=count.min(room / weight)).for_each(|taken| {
                    _ = arcs.arc([(item + 1, room - taken * weight)]).add(item, taken)
                }),
            },
        );
        Ok(Knapsack { items, graph: graph?.reduce()? })
    })
}

/// The weights and the right-hand side of an inequality that `point` violates by more than this share.
/// Floats choose the weights, and an exact solve then makes it valid.
fn deepest_facet(
    graph: &Hypergraph,
    point: &[f64],
    violation: f64,
) -> Result<Option<(Vec<Number>, Number)>> {
    const SCALE: f64 = 1e6;
    if point.iter().all(|value| (value - value.round()).abs() < 1e-6) {
        return Ok(None);
    }
    // The fewest packings that cover the point. Asking a little of each item lifts the inequality.
    let mut lp = Lp::new(
        point.iter().map(|value| Bounds::at_least(Number::nearest(SCALE * value.max(1e-4)))),
    );
    (0..point.len()).for_each(|item| {
        _ = lp.add_column(Bounds::NON_NEGATIVE, 1000.into(), vec![(item, Number::ONE)])
    });
    let mut solver = Solver::new(graph)?;
    for _ in 0..20 * point.len() {
        if lp.guess()? != Some(Outcome::Optimal) || lp.objective() < SCALE * (1.0 + violation) {
            return Ok(None);
        }
        if solver.solve(Sense::Maximize, &lp.duals())?.is_none_or(|best| best < 1.0 + 1e-9) {
            break;
        }
        lp.add_column(
            Bounds::NON_NEGATIVE,
            Number::ONE,
            solver.point().iter().map(|&taken| taken.into()).enumerate().collect(),
        );
    }
    let duals = lp.solve()?.duals;
    let is_short = duals.denominator.magnitude() <= 12;
    let weights = if is_short {
        duals.numerators
    } else {
        lp.duals().iter().map(|dual| Number::nearest(4096.0 * dual)).collect()
    };
    let most = graph
        .solve(&Objective::maximize(weights.clone()))?
        .map_or(Number::ZERO, |best| best.objective);
    let sum: f64 = weights.iter().zip(point).map(|(weight, value)| weight.to_f64() * value).sum();
    Ok((sum > most.to_f64() * (1.0 + violation) + 1e-6).then_some((weights, most)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cut_is_the_lifted_cover_and_a_point_of_the_hull_has_none() {
        let weights = [5, 5, 5, 9];
        let graph =
            Hypergraph::from_fn((0, 12), Variables::indexed("x", 4), |&(item, room), arcs| {
                arcs.arc((item < 4).then_some((item + 1, room)));
                if item < 4 && weights[item] <= room {
                    arcs.arc([(item + 1, room - weights[item])]).add(item, 1);
                }
            })
            .unwrap();
        let cut = deepest_facet(&graph, &[0.8, 0.8, 0.8, 0.0], 0.01).unwrap();
        assert_eq!(cut, Some(([1, 1, 1, 2].map(Number::from).to_vec(), 2.into())));
        assert_eq!(deepest_facet(&graph, &[0.5, 0.5, 0.5, 0.25], 0.01).unwrap(), None);
    }
}
