//! Turning a starting solution, which may have only points, into an exact one.

use std::collections::BTreeSet;

use foldhash::HashMap;
use hyperdp_core::linear::{Bounds, LinearSystem};
use hyperdp_core::{ArcId, Derivation, Number, Result, invalid};

use super::branch::History;
use super::node::Node;
use super::relax::Solver;
use super::tree::Tree;
use super::{Search, Stop};
use crate::layout::Layout;
use crate::outcome::{Plan, Start};
use crate::problem::{Atom, Constraint, Group, Problem, Source};

/// The most nodes to spend on finding one derivation.
const NODES: u64 = 500;
/// Filling in a start may take this many steps, and ten times what the search has taken so far.
const STEPS: usize = 200_000_000;

impl Search<'_> {
    /// Offers a solution that agrees with `start`, and says whether it found one.
    pub(crate) fn seed(&mut self, start: &Start) -> Result<bool> {
        let Some(node) = self.solver.agreeing(start)? else { return Ok(false) };
        // The start is judged alone, so that a feasible one is known to be so even if it is no better.
        let mut alone = Search::new(self.solver.record.problem);
        let (mut stop, most) = (alone.begin_at(node)?, STEPS + 10 * self.solver.work());
        while matches!(stop, Stop::Paused) && alone.solver.work() < most {
            stop = alone.run(1)?;
        }
        alone.solver.record.best.iter().try_for_each(|best| self.solver.record.offer(&best.1))?;
        Ok(alone.solver.record.best.is_some())
    }
}

impl Solver<'_> {
    fn agreeing(&mut self, start: &Start) -> Result<Option<Node>> {
        let (problem, layout) = (self.record.problem, self.record.problem.layout);
        let mut node = Node::root(problem);
        let mut free: Vec<_> = problem.groups.iter().collect();
        let mut totals: Vec<Option<Number>> = vec![None; problem.columns.len()];
        let mut copies = vec![Number::ZERO; problem.parts.len()];
        for (block, Plan { copies: count, point, derivation }) in &start.plans {
            let Some(places) = layout.of_block.get(*block) else {
                invalid!(
                    "the start has block {}, but there are only {}",
                    block + 1,
                    layout.blocks.len()
                )
            };
            let title = layout.blocks[*block].title(*block);
            if point.len() != places.len() || !count.is_integer() || count.signum() < 0 {
                invalid!(
                    "the start of {title} needs whole numbers of copies, each with {} values",
                    places.len()
                );
            }
            for (&total, value) in places.iter().zip(point) {
                *totals[total].get_or_insert_default() += value * count;
            }
            let mut left = count.clone();
            while !left.is_zero() {
                let Some(at) = free.iter().position(|group| group.block == *block) else {
                    return Ok(None);
                };
                let is_apart = layout.blocks[*block].has_inner_points();
                let (group, taken) = if is_apart {
                    (free.remove(at), Number::ONE)
                } else {
                    (free[at], left.clone())
                };
                left -= taken.clone();
                group
                    .parts
                    .clone()
                    .for_each(|part| copies[part] += &taken * &problem.parts[part].multiplicity);
                let merged = |arc: ArcId| {
                    if start.is_merged { Some(arc) } else { group.graph.as_ref()?.1.image(arc) }
                };
                let arcs: BTreeSet<ArcId> =
                    derivation.flows().iter().filter_map(|flow| merged(flow.0)).collect();
                // The derivation may be from another hypergraph, so it is only a hint.
                let mut with =
                    |arcs: &BTreeSet<ArcId>| fix(problem, &mut node, group, point, arcs, &taken);
                if !layout.blocks[*block].hull
                    && !with(&arcs)?
                    && (arcs.is_empty() || !with(&BTreeSet::new())?)
                {
                    return Ok(None);
                }
            }
        }
        let names: HashMap<String, usize> =
            layout.totals.names().map(String::from).chain(layout.own_names()).zip(0..).collect();
        for (name, value) in &start.values {
            let Some(&variable) = names.get(name) else {
                invalid!("the start sets `{name}`, which is no variable")
            };
            totals[variable] = Some(value.clone());
        }
        for (part, copies) in copies.into_iter().enumerate().filter(|copies| !copies.1.is_zero()) {
            node.bound_form(&Atom::Copies(part).into(), &Bounds::at_least(copies));
        }
        for (variable, value) in totals.into_iter().enumerate() {
            let is_decided =
                problem.reaches.get(variable).is_some_and(|reach| reach.step.is_some());
            let is_given = start.values.iter().any(|given| names[&given.0] == variable);
            if let Some(value) = value.filter(|_| {
                problem.columns[variable].integer && !is_decided || is_decided && is_given
            }) {
                // A solver's or a file's decimals may have lost the last digit.
                let nearest = (value + Number::ONE / Number::from(2)).floor();
                let (atom, bounds) = (Atom::Variable(variable), Bounds::equal_to(nearest));
                node.bound_form(&atom.into(), &bounds);
                node.filter(problem, &mut self.sweepers, atom, &bounds);
            }
        }
        Ok(Some(node))
    }
}

/// Makes `copies` of a group take this point, at its least cost and on `arcs` if there are any. Says whether it is a solution.
fn fix(
    problem: &Problem<'_>,
    node: &mut Node,
    group: &Group<'_>,
    point: &[Number],
    arcs: &BTreeSet<ArcId>,
    copies: &Number,
) -> Result<bool> {
    let (parts, places) = (group.parts.clone(), &problem.layout.of_block[group.block]);
    let Some(whole) = point.iter().map(Number::to_i128).collect::<Option<Vec<_>>>() else {
        return Ok(false);
    };
    if let Source::Oracle { model, costs, .. } = &*problem.parts[parts.start].source
        && let (Some(is_member), true) =
            (model.contains(&whole), model.arc_cost_step() == Some(Number::ZERO))
    {
        let amounts = places.iter().copied().zip(point.iter().cloned()).collect();
        let pattern =
            problem.pattern(parts.start, Number::dot(costs, point), amounts, Derivation::default());
        node.fixed.extend(is_member.then(|| (pattern, copies.clone())));
        return Ok(is_member);
    }
    // The same parts, with one copy of this group, and with the point in place of the rows.
    let no_rows = LinearSystem::default();
    let layout =
        Layout { rows: &no_rows, places: Vec::new(), own: Vec::new(), ..problem.layout.clone() };
    let mut alone = problem.only(&layout, parts.clone());
    let equation = |(&total, value): (&usize, &Number)| {
        Constraint::new(Atom::Variable(total).into(), Bounds::equal_to(value.clone()))
    };
    alone.pending = places.iter().zip(point).map(equation).collect();
    let (mut solver, mut root) = (Solver::new(&alone), Node::root(&alone));
    for (index, part) in alone.parts.iter().enumerate().filter(|_| !arcs.is_empty()) {
        let (Some(tape), sweeper) = (part.tape(), &mut solver.sweepers[index]) else { continue };
        let others: Vec<_> = tape
            .arcs()
            .filter(|step| !arcs.contains(&step.1))
            .map(|step| (step.0, Number::ONE))
            .collect();
        if sweeper.sweep(tape, &vec![Number::ZERO; tape.effects().len()], &others)
            == Some(Number::ZERO)
        {
            sweeper
                .restrict(tape, &Number::ZERO, 1.0)
                .into_iter()
                .for_each(|kept| _ = root.set_tape(index, Some(kept)));
        }
    }
    // Zeros first: they drop most arcs, and make the other sweeps short.
    let mut order: Vec<_> = places.iter().zip(point).collect();
    order.sort_by_key(|entry| !entry.1.is_zero());
    for (&total, value) in order {
        root.filter(
            &alone,
            &mut solver.sweepers,
            Atom::Variable(total),
            &Bounds::equal_to(value.clone()),
        );
    }
    Tree::new(root, None).run(&mut solver, &mut History::default(), NODES)?;
    let Some((_, found)) = solver.record.best else { return Ok(false) };
    if found.patterns.iter().any(|used| !(&used.1 / &found.denominator).is_integer()) {
        // It is a mixture, which the search can find again from its totals.
        for (&total, value) in
            places.iter().zip(point).filter(|_| problem.parts[parts.start].is_single())
        {
            node.bound_form(
                &problem.share(parts.start, total).into(),
                &Bounds::equal_to(value.clone()),
            );
        }
        return Ok(true);
    }
    for (pattern, weight) in &found.patterns {
        let again = problem.pattern(
            parts.start + pattern.part,
            pattern.cost.clone(),
            pattern.point.clone(),
            pattern.derivation.clone(),
        );
        node.fixed.push((again, weight / &found.denominator * copies));
    }
    Ok(true)
}
