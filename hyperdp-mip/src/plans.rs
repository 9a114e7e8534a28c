//! A point of the master in the user's terms: totals, and whole derivations of each block.

use std::collections::BTreeMap;

use hyperdp_core::{ArcId, Derivation, Error, Number, Result};

use crate::outcome::{Assignment, Plan};
use crate::problem::{Group, Pattern, Problem};
use crate::search::{Point, values};

pub(crate) fn assignment(
    problem: &Problem<'_>,
    cost: &Number,
    point: &Point,
) -> Result<Assignment> {
    let layout = problem.layout;
    let mut totals: Vec<Number> =
        values(problem, point).iter().map(|value| value / &point.denominator).collect();
    let extra = layout.own_names().zip(totals.split_off(layout.totals.len())).collect();
    let mut of_part = vec![Vec::new(); problem.parts.len()];
    point.patterns.iter().for_each(|(pattern, weight)| {
        of_part[pattern.part].push((&**pattern, weight / &point.denominator))
    });
    let mut plans: Vec<Vec<Plan>> = vec![Vec::new(); layout.blocks.len()];
    for group in &problem.groups {
        let (used, first) = (&mut of_part[group.parts.clone()], &problem.parts[group.parts.start]);
        let found = if first.is_whole && group.graph.is_some() {
            derivations(group, used.iter().flatten().cloned())?
        } else if first.is_whole || !problem.is_integer {
            columns(problem, group, used)?
        } else {
            let copies =
                used[0].iter().map(|used| used.1.clone()).sum::<Number>() / &first.multiplicity;
            let each = used.iter().flatten().map(|(pattern, weight)| (*pattern, weight / &copies));
            let point = local_point(problem, group, each);
            Vec::from_iter((!copies.is_zero()).then(|| Plan {
                copies: copies.clone(),
                point,
                derivation: Derivation::default(),
            }))
        };
        plans[group.block].extend(found);
    }
    for plans in &mut plans {
        plans.sort_by(|a, b| {
            (&b.point, b.derivation.flows()).cmp(&(&a.point, a.derivation.flows()))
        });
        plans.dedup_by(|next, kept| {
            let is_same = (&next.point, &next.derivation) == (&kept.point, &kept.derivation);
            kept.copies += if is_same { next.copies.clone() } else { Number::ZERO };
            is_same
        });
        plans.sort_by(|a, b| b.copies.cmp(&a.copies));
    }
    Ok(Assignment { objective: problem.reported(cost), point: totals, extra, plans })
}

/// The block's variables in a weighted sum of patterns.
fn local_point<'p>(
    problem: &Problem<'_>,
    group: &Group<'_>,
    used: impl Iterator<Item = (&'p Pattern, Number)>,
) -> Vec<Number> {
    let mut totals = BTreeMap::<usize, Number>::new();
    for (pattern, weight) in used {
        pattern
            .point
            .iter()
            .for_each(|(total, amount)| *totals.entry(*total).or_default() += amount * &weight);
    }
    problem.layout.of_block[group.block]
        .iter()
        .map(|total| totals.remove(total).unwrap_or_default())
        .collect()
}

/// Splits a sum of patterns whose flows are integers into derivations of the user's hypergraph.
fn derivations<'p>(
    group: &Group<'_>,
    used: impl Iterator<Item = (&'p Pattern, Number)>,
) -> Result<Vec<Plan>> {
    let (graph, merged) = &**group.graph.as_ref().expect("it has a hypergraph");
    let mut flows = BTreeMap::<ArcId, Number>::new();
    for (pattern, weight) in used {
        pattern.derivation.flows().iter().for_each(|&(arc, flow)| {
            *flows.entry(arc).or_default() += Number::from(flow) * &weight
        });
    }
    let whole = flows.into_iter().map(|(arc, flow)| Some((arc, flow.to_i128()? as u128)));
    let whole = whole
        .collect::<Option<_>>()
        .ok_or_else(|| Error::Overflow("a flow does not fit in 128 bits".into()))?;
    merged
        .lift(graph, whole)?
        .into_iter()
        .map(|(copies, derivation)| Plan::of(graph, copies, derivation))
        .collect()
}

/// Pairs off the patterns of a group's parts, weight by weight.
fn columns(
    problem: &Problem<'_>,
    group: &Group<'_>,
    used: &mut [Vec<(&Pattern, Number)>],
) -> Result<Vec<Plan>> {
    let (parts, mut plans) = (&problem.parts[group.parts.clone()], Vec::new());
    while used.iter().all(|left| !left.is_empty()) {
        let last = || {
            used.iter().zip(parts).map(|(left, part)| (&left[left.len() - 1], &part.multiplicity))
        };
        let copies = last()
            .map(|(last, multiplicity)| &last.1 / multiplicity)
            .min()
            .expect("a group has parts");
        let one = last().map(|(last, multiplicity)| (last.0, multiplicity.clone()));
        let plan = match group.graph {
            Some(_) => derivations(group, one)?.remove(0),
            None => {
                let derivation =
                    one.clone().next().expect("a group has parts").0.derivation.clone();
                Plan { copies: Number::ONE, point: local_point(problem, group, one), derivation }
            }
        };
        for (left, part) in used.iter_mut().zip(parts) {
            left.pop_if(|last| {
                last.1 -= &copies * &part.multiplicity;
                last.1.is_zero()
            });
        }
        plans.push(Plan { copies, ..plan });
    }
    Ok(plans)
}
