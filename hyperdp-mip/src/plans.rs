//! A point of the master in the user's terms: totals, and whole derivations of each block.

use std::collections::BTreeMap;
use std::sync::Arc;

use hyperdp_core::{ArcId, Derivation, Error, Hypergraph, Number, Result};

use crate::block::Block;
use crate::outcome::{Assignment, OwnGraph, Plan};
use crate::pricers::{Column, Stored, Trace};
use crate::problem::{Group, Problem};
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
    let mut by_subproblem = vec![Vec::new(); problem.subproblems.len()];
    point.columns.iter().for_each(|(column, weight)| {
        by_subproblem[column.subproblem].push((&**column, weight / &point.denominator))
    });
    let mut plans: Vec<Vec<Plan>> = vec![Vec::new(); layout.blocks.len()];
    for group in &problem.groups {
        let (used, first) = (
            &mut by_subproblem[group.subproblems.clone()],
            &problem.subproblems[group.subproblems.start],
        );
        let found = if let Some(graph) = group.graph.as_ref().filter(|_| first.is_whole) {
            derivations(graph, used.iter().flatten().cloned())?
        } else if first.profile().has_trails && (first.is_whole || !problem.is_integer) {
            traced(&layout.blocks[group.block], &used[0], first.is_whole)?
        } else if first.is_whole || !problem.is_integer {
            paired(problem, group, used)?
        } else {
            let copies =
                used[0].iter().map(|used| used.1.clone()).sum::<Number>() / &first.multiplicity;
            let each = used.iter().flatten().map(|(column, weight)| (*column, weight / &copies));
            let point = local_point(problem, group, each);
            Vec::from_iter((!copies.is_zero()).then(|| Plan::at(copies.clone(), point)))
        };
        plans[group.block].extend(found);
    }
    for plans in &mut plans {
        plans.sort_by(|a, b| {
            (&b.point, b.derivation.flows()).cmp(&(&a.point, a.derivation.flows()))
        });
        plans.dedup_by(|next, kept| {
            let is_same = (&next.point, &next.derivation) == (&kept.point, &kept.derivation)
                && steps(next) == steps(kept);
            kept.copies += if is_same { next.copies.clone() } else { Number::ZERO };
            is_same
        });
        plans.sort_by(|a, b| b.copies.cmp(&a.copies));
    }
    Ok(Assignment { objective: problem.reported(cost), point: totals, extra, plans })
}

/// What tells apart two plans that have hypergraphs of their own.
fn steps(plan: &Plan) -> Vec<(String, &Number)> {
    let step = |graph: &Arc<Hypergraph>, arc| graph.state_name(graph.head(arc)) + graph.label(arc);
    plan.graph()
        .iter()
        .flat_map(|&graph| graph.arcs().map(move |arc| (step(graph, arc), graph.cost(arc))))
        .collect()
}

/// The block's variables in a weighted sum of columns.
fn local_point<'p>(
    problem: &Problem<'_>,
    group: &Group<'_>,
    used: impl Iterator<Item = (&'p Column, Number)>,
) -> Vec<Number> {
    let mut totals = BTreeMap::<usize, Number>::new();
    for (column, weight) in used {
        column
            .point
            .iter()
            .for_each(|(total, amount)| *totals.entry(*total).or_default() += amount * &weight);
    }
    problem.layout.of_block[group.block]
        .iter()
        .map(|total| totals.remove(total).unwrap_or_default())
        .collect()
}

/// Splits a sum of columns whose flows are integers into derivations of the user's hypergraph.
fn derivations<'p>(
    (graph, merged): &Stored<'_>,
    used: impl Iterator<Item = (&'p Column, Number)>,
) -> Result<Vec<Plan>> {
    let mut flows = BTreeMap::<ArcId, Number>::new();
    for (column, weight) in used {
        column.derivation.flows().iter().for_each(|&(arc, flow)| {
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

/// The plans of a recurrence, each with a hypergraph of its own.
fn traced(block: &Block<'_>, used: &[(&Column, Number)], is_whole: bool) -> Result<Vec<Plan>> {
    let (mut plans, mut parts) = (Vec::new(), Vec::<Vec<(&Column, Number)>>::new());
    let mut unfolding = block.model.unfolding().expect("only a recurrence has trails");
    let mut add = |graph: Hypergraph, copies: Number, derivation: Derivation| -> Result<()> {
        let plan = Plan::of(&graph, 1, derivation)?;
        plans.push(Plan { copies, graph: OwnGraph(Some(graph.into())), ..plan });
        Ok(())
    };
    // Only the columns of one compiled part together have integer flows.
    for own in used {
        if let Some(Trace::Places(places)) = own.0.trail.as_ref().map(|trail| &trail.trace) {
            let (graph, derivation) = unfolding.trace(places)?;
            add(graph, own.1.clone(), derivation)?;
            continue;
        }
        let part = |column: &Column| column.stored().map(Arc::as_ptr);
        match parts.iter_mut().find(|known| is_whole && part(known[0].0) == part(own.0)) {
            Some(known) => known.push(own.clone()),
            None => parts.push(vec![own.clone()]),
        }
    }
    for part in parts {
        let stored = part[0].0.stored().expect("it has no places");
        let weighed =
            part.iter().map(|own| (own.0, if is_whole { own.1.clone() } else { Number::ONE }));
        for plan in derivations(stored, weighed)? {
            let mut keep = vec![false; stored.0.arc_count()];
            plan.derivation.flows().iter().for_each(|flow| keep[flow.0.index()] = true);
            let (graph, sources) = stored.0.restrict_arcs(&keep)?;
            let flows = BTreeMap::from_iter(plan.derivation.flows().iter().copied());
            let flows =
                graph.arcs().zip(sources).map(|(arc, source)| (arc, flows[&source])).collect();
            add(
                graph,
                if is_whole { plan.copies } else { part[0].1.clone() },
                Derivation::from_flows(flows),
            )?;
        }
    }
    Ok(plans)
}

/// Pairs off the columns of a group's subproblems, weight by weight.
fn paired(
    problem: &Problem<'_>,
    group: &Group<'_>,
    used: &mut [Vec<(&Column, Number)>],
) -> Result<Vec<Plan>> {
    let (subproblems, mut plans) = (&problem.subproblems[group.subproblems.clone()], Vec::new());
    while used.iter().all(|left| !left.is_empty()) {
        let last = || {
            used.iter()
                .zip(subproblems)
                .map(|(left, subproblem)| (&left[left.len() - 1], &subproblem.multiplicity))
        };
        let copies = last()
            .map(|(last, multiplicity)| &last.1 / multiplicity)
            .min()
            .expect("a group has subproblems");
        let one = last().map(|(last, multiplicity)| (last.0, multiplicity.clone()));
        let plan = match &group.graph {
            Some(graph) => derivations(graph, one)?.remove(0),
            None => {
                let derivation =
                    one.clone().next().expect("a group has subproblems").0.derivation.clone();
                Plan { derivation, ..Plan::at(Number::ONE, local_point(problem, group, one)) }
            }
        };
        for (left, subproblem) in used.iter_mut().zip(subproblems) {
            left.pop_if(|last| {
                last.1 -= &copies * &subproblem.multiplicity;
                last.1.is_zero()
            });
        }
        plans.push(Plan { copies, ..plan });
    }
    Ok(plans)
}
