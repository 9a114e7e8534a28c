//! Branching on thin directions, where branching on single atoms drifts.
//!
//! With wide bounds, a node may be a long thin sliver in which each branch gains next to nothing.
//! Reducing the lattice of integer forms against the sliver's shape (Lenstra 1983) gives forms that take
//! few values on it. They are a unimodular change of the atoms, so any of them is a valid branch,
//! and the shape need only be roughly right.

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Number, Result};
use hyperdp_simplex::{Lp, Outcome};

use super::lll::reduce;
use super::rule::{BranchingRule, Child, Context};
use crate::problem::{Atom, Form};
use crate::search::candidates::Candidate;
use crate::search::master::{entries, model};
use crate::search::node::Node;
use crate::search::point::{Point, cost, fraction, value};
use crate::search::solver::Solver;

/// An open direction is followed for 2 to this power, and widths are measured as finely.
const BITS: i32 = 160;

pub(super) struct Lattice;

impl BranchingRule for Lattice {
    fn branch<'a>(&mut self, context: &mut Context<'_, 'a>) -> Result<Option<[Child<'a>; 2]>> {
        if !context.is_drifting {
            return Ok(None);
        }
        let chosen = choose(context)?;
        context.children(&chosen.unwrap_or_else(|| context.ranked[0].clone())).map(Some)
    }
}

/// A thin form if one is fractional, else an atom that does not drift, else any reduced form.
fn choose(
    Context { solver, node, optimum, ranked, .. }: &mut Context<'_, '_>,
) -> Result<Option<Candidate>> {
    let (problem, point, period) = (solver.problem, &optimum.point, solver.problem.settings.drift);
    if node.drift.branches == 0 {
        node.drift.began_at.clone_from(&node.bound);
    }
    node.drift.branches += 1;
    if !point.is_exact {
        // Any form makes the children exact.
        node.drift.forms = [(ranked[0].form.clone(), false)].into();
        node.drift.branches = node.drift.branches.next_multiple_of(period);
        return Ok(None);
    }
    if node.drift.branches % period == 1 {
        node.drift.forms = reduced_forms(solver, node, point)?.into();
    }
    let forms = &node.drift.forms;
    let fractional = |is_thin: bool| {
        forms.iter().filter(|form| form.1 == is_thin).find_map(|(form, _)| {
            let (floor, above) = fraction(problem, point, &value(problem, point, form))?;
            Some(Candidate { form: form.clone(), floor, above })
        })
    };
    let drifts =
        |atom: Atom| forms.iter().any(|(form, _)| form.0.iter().any(|term| term.0 == atom));
    let steady =
        || ranked.iter().find(|candidate| !candidate.form.atom().is_some_and(drifts)).cloned();
    Ok(fractional(true).or_else(steady).or_else(|| fractional(false)))
}

/// Forms in the atoms that drift, thinnest first, each with whether it takes only a few values.
fn reduced_forms(solver: &Solver<'_>, node: &Node<'_>, point: &Point) -> Result<Vec<(Form, bool)>> {
    let problem = solver.problem;
    let mut known: Vec<_> = node.constraints().filter(|known| known.branchings > 1).collect();
    known.sort_by_key(|known| std::cmp::Reverse(known.branchings));
    let own = problem.own().filter(|&own| problem.variables[own].integer).map(Atom::Variable);
    let is_wide = |&atom: &Atom| {
        let range = node.range(problem, &solver.pool, &atom.into());
        range.lower.zip(range.upper).is_none_or(|(lower, upper)| upper - lower > Number::from(8))
    };
    let mut atoms: Vec<Atom> = Vec::new();
    for atom in known
        .iter()
        .flat_map(|known| known.row.form.0.iter().map(|term| term.0))
        .chain(own)
        .filter(is_wide)
    {
        if atoms.len() < problem.settings.lattice_dimension && !atoms.contains(&atom) {
            atoms.push(atom);
        }
    }
    let (true, Some((model, spent))) = (atoms.len() > 1, model(problem, node)) else {
        return Ok(Vec::new());
    };

    // The node over its known columns, up to a cost as far above its own as the drift has come.
    let here = cost(problem, point);
    let risen = node.drift.began_at.as_ref().map(|began| (&here - began).abs() * Number::from(2));
    let depth = risen.max(problem.step.clone()).unwrap_or_default()
        + Number::nearest(problem.typical_cost) / Number::from(1 << 20);
    let most = solver.incumbent.cutoff().into_iter().fold(&here + depth, Ord::min).max(here);
    let (cost_row, far) = (model.rows.len() + model.blocks.len(), Number::ONE.shifted(BITS));
    let copies = model.blocks.iter().map(|block| block.copies.clone());
    let of_atoms =
        atoms.iter().map(|&atom| Bounds::equal_to(-node.fixed_value(|column| atom.of(column))));
    let mut lp = Lp::new(
        model
            .rows
            .iter()
            .cloned()
            .chain(copies)
            .chain([Bounds::at_most(most - spent)])
            .chain(of_atoms),
    );
    for (row, &atom) in (cost_row + 1..).zip(&atoms) {
        let middle = (value(problem, point, &atom.into()) / &point.denominator).floor();
        lp.add_column(
            Bounds::between(&middle - &far, middle + &far),
            Number::ZERO,
            vec![(row, -Number::ONE)],
        );
    }
    for (own, column) in problem.own().zip(model.statics) {
        let place = atoms.iter().position(|&atom| atom == Atom::Variable(own));
        let further = place
            .map(|place| (cost_row + 1 + place, Number::ONE))
            .into_iter()
            .chain([(cost_row, column.cost)]);
        lp.add_column(
            column.bounds,
            Number::ZERO,
            column.entries.into_iter().chain(further).collect(),
        );
    }
    for (column, ..) in node.start.columns.iter().filter(|known| known.2) {
        let mut all = entries(problem, node, column);
        all.extend([
            (model.rows.len() + column.subproblem, Number::ONE),
            (cost_row, column.cost.clone()),
        ]);
        all.extend((cost_row + 1..).zip(atoms.iter().map(|atom| atom.of(column))));
        lp.add_column(Bounds::NON_NEGATIVE, Number::ZERO, all);
    }

    // Each round measures the node along the forms so far, and reduces them against all measurements.
    let unit =
        |at: usize| (0..atoms.len()).map(|other| Number::from(i32::from(at == other))).collect();
    let (mut forms, mut chords): (Vec<Vec<Number>>, Vec<Vec<Number>>) =
        ((0..atoms.len()).map(unit).collect(), Vec::new());
    for _ in 0..2 + atoms.len() {
        for form in &forms {
            let mut extreme = |sign: Number| {
                form.iter().enumerate().for_each(|(at, weight)| lp.set_cost(at, weight * &sign));
                lp.solve().map(|proof| (proof.outcome == Outcome::Optimal).then_some(proof.point))
            };
            let (Some(low), Some(high)) = (extreme(Number::ONE)?, extreme(-Number::ONE)?) else {
                return Ok(Vec::new());
            };
            chords.push(
                (0..atoms.len()).map(|at| (high.get(at) - low.get(at)).shifted(BITS)).collect(),
            );
        }
        let extents = |form: &Vec<Number>| {
            form.iter()
                .cloned()
                .chain(chords.iter().map(|chord| Number::dot(form, chord)))
                .collect()
        };
        let reduced = reduce(forms.iter().map(extents).collect())?;
        let reduced: Vec<_> =
            reduced.into_iter().map(|vector| vector[..atoms.len()].to_vec()).collect();
        if std::mem::replace(&mut forms, reduced) == forms {
            break;
        }
    }
    let described = |form: Vec<Number>| {
        let is_thin = chords
            .iter()
            .all(|chord| Number::dot(&form, chord).abs() < Number::from(4).shifted(BITS));
        // One sign for each form, so that a later reduction finds the same constraint.
        let mut terms: Vec<_> =
            atoms.iter().copied().zip(form).filter(|term| !term.1.is_zero()).collect();
        terms.sort();
        let sign = Number::from(terms[0].1.signum());
        (Form(terms.into_iter().map(|(atom, weight)| (atom, weight * &sign)).collect()), is_thin)
    };
    Ok(forms.into_iter().map(described).collect())
}
