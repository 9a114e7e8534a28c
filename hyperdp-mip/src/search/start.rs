//! Turning a starting solution, or an outside solver's, into an exact one. It may have only points.

use std::collections::BTreeSet;

use foldhash::HashMap;
use hyperdp_core::linear::{Bounds, LinearSystem};
use hyperdp_core::{ArcId, Limits, Number, Result, invalid};

use super::branching::Brancher;
use super::driver::BranchAndPrice;
use super::node::Node;
use super::solver::Solver;
use super::tree::Tree;
use crate::layout::Layout;
use crate::outcome::{Plan, Start};
use crate::pricers::{Column, Restriction};
use crate::problem::{Atom, Group};

impl BranchAndPrice<'_> {
    /// Offers a solution that agrees with `start`, and says whether it found one. One that
    /// `is_complete` has plans for all the copies, so none is looked for.
    pub(crate) fn start_from(
        &mut self,
        start: &Start,
        finder: &'static str,
        is_complete: bool,
    ) -> Result<bool> {
        // The start is judged alone, so that a feasible one is known to be so even if it is no better.
        let mut alone = BranchAndPrice::new(self.problem, None);
        let Some(node) = agreeing(&mut alone.solver, start, is_complete)? else { return Ok(false) };
        let most = self.problem.settings.start_work + 10 * self.solver.work();
        let search = || {
            let mut goes_on = alone.begin_at(node, true)?;
            while goes_on && alone.solver.work() < most {
                goes_on = alone.run(1)?.is_none();
            }
            Ok(())
        };
        // What it found before a limit counts too.
        let (searched, incumbent): (Result<()>, _) = (search(), &mut self.solver.incumbent);
        let Some(point) = alone.solver.incumbent.point() else { return searched.map(|()| false) };
        let before = incumbent.reporter.map(|reporter| (reporter, reporter.finder.replace(finder)));
        incumbent.offer(point)?;
        before.into_iter().for_each(|(reporter, finder)| reporter.finder.set(finder));
        Ok(true)
    }
}

/// The node whose solutions agree with a start, unless it is plain that there are none.
fn agreeing<'a>(
    solver: &mut Solver<'a>,
    start: &Start,
    is_complete: bool,
) -> Result<Option<Node<'a>>> {
    let (problem, layout) = (solver.problem, solver.problem.layout);
    let (mut node, mut free) = (Node::root(problem), Vec::from_iter(&problem.groups));
    let mut totals: Vec<Option<Number>> = vec![None; problem.variables.len()];
    let mut copies = vec![Number::ZERO; problem.subproblems.len()];
    for (block, Plan { copies: count, point, derivation, .. }) in &start.plans {
        Limits::current().check()?;
        let Some(places) = layout.of_block.get(*block) else {
            invalid!(
                "the start has block {}, but there are only {}",
                block + 1,
                layout.blocks.len()
            )
        };
        if point.len() != places.len() || !count.is_integer() || count.signum() < 0 {
            let title = layout.blocks[*block].title(*block);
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
            let (group, taken) =
                if is_apart { (free.remove(at), Number::ONE) } else { (free[at], left.clone()) };
            left -= taken.clone();
            for index in group.subproblems.clone() {
                copies[index] += &taken * &problem.subproblems[index].multiplicity;
            }
            let merged = |arc: ArcId| {
                if start.is_merged { Some(arc) } else { group.graph.as_ref()?.1.image(arc) }
            };
            let arcs =
                BTreeSet::from_iter(derivation.flows().iter().filter_map(|flow| merged(flow.0)));
            // The derivation may be from another hypergraph, so it is only a hint.
            let mut with =
                |arcs: &BTreeSet<ArcId>| fix(solver, &mut node, group, point, arcs, &taken);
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
    let mut is_given = vec![false; totals.len()];
    for (name, value) in &start.values {
        let Some(&variable) = names.get(name) else {
            invalid!("the start sets `{name}`, which is no variable")
        };
        (totals[variable], is_given[variable]) = (Some(value.clone()), true);
    }
    for (index, copies) in
        copies.into_iter().enumerate().filter(|copies| is_complete || !copies.1.is_zero())
    {
        let range = if is_complete { Bounds::equal_to(copies) } else { Bounds::at_least(copies) };
        solver.bound(&mut node, &Atom::Copies(index).into(), &range);
    }
    for (variable, value) in totals.into_iter().enumerate() {
        let is_decided = problem.activities.get(variable).is_some_and(|known| known.step.is_some());
        let is_used =
            if is_decided { is_given[variable] } else { problem.variables[variable].integer };
        if let Some(value) = value.filter(|_| is_used) {
            // A solver's or a file's decimals may have lost the last digit.
            let nearest = (value + Number::ONE / Number::from(2)).floor();
            solver.bound(&mut node, &Atom::Variable(variable).into(), &Bounds::equal_to(nearest));
        }
    }
    Ok(Some(node))
}

/// Makes `copies` of a group take this point, at its least cost and on `arcs` if there are any. Says
/// whether it is a solution.
fn fix<'a>(
    solver: &mut Solver<'a>,
    node: &mut Node<'a>,
    group: &Group<'_>,
    point: &[Number],
    arcs: &BTreeSet<ArcId>,
    copies: &Number,
) -> Result<bool> {
    let (problem, first) = (solver.problem, group.subproblems.start);
    let values = problem.layout.of_block[group.block].iter().copied().zip(point);
    if !point.iter().all(Number::is_integer) {
        return Ok(false);
    }
    if let Some(column) = problem.subproblems[first].pricer.column_at(point) {
        let is_member = column.is_some();
        node.fixed.extend(column.map(|column| (problem.adopt(first, column), copies.clone())));
        return Ok(is_member);
    }
    // The same subproblems, with one copy of this group, and with the point in place of the rows.
    let no_rows = LinearSystem::default();
    let layout = Layout {
        rows: &no_rows,
        places: Vec::new(),
        own: Vec::new(),
        cuts: None,
        ..problem.layout.clone()
    };
    let alone = problem.only(&layout, group.subproblems.clone(), values.clone());
    let (mut inner, mut root) = (Solver::new(&alone, None), Node::root(&alone));
    for index in (0..alone.subproblems.len()).filter(|_| !arcs.is_empty()) {
        inner.restrict(&mut root, index, &Restriction::Beside(arcs))?;
    }
    inner.propagate_all(&mut root)?;
    let nodes = problem.settings.derivation_nodes;
    Tree::new(root, None).run(&mut inner, &mut Brancher::new(problem.settings), nodes)?;
    let Some(found) = inner.incumbent.point() else { return Ok(false) };
    if found.columns.iter().any(|used| !(&used.1 / &found.denominator).is_integer()) {
        // It is a mixture, which the search can find again from its totals.
        for (total, value) in values.filter(|_| problem.subproblems[first].is_single()) {
            solver.bound(
                node,
                &problem.share(first, total).into(),
                &Bounds::equal_to(value.clone()),
            );
        }
        return Ok(true);
    }
    for (column, weight) in &found.columns {
        let again = problem.adopt(first + column.subproblem, Column::clone(column));
        node.fixed.push((again, weight / &found.denominator * copies));
    }
    Ok(true)
}
