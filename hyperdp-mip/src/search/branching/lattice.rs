//! Branching on thin directions, where branching on single atoms drifts.
//!
//! With wide bounds, a node may be a long thin sliver in which each branch gains next to nothing.
//! Reducing the lattice of integer forms against the sliver's shape (Lenstra) gives forms that take
//! few values on it. They are a unimodular change of the atoms, so any of them is a valid branch,
//! and the shape need only be roughly right.

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Limits, Number, Result};
use hyperdp_simplex::{Lp, Outcome};

use super::candidates::value;
use super::node::Node;
use super::pricing::{entries, model};
use super::record::{Point, Record, cost};
use crate::problem::{Atom, Form};

/// The most atoms to combine.
const DIMENSION: usize = 10;
/// An open direction is followed for 2 to this power, and widths are measured as finely.
const BITS: i32 = 160;

/// Forms in the atoms that drift, thinnest first, each with whether it takes only a few values.
pub(super) fn reduced_forms(
    record: &Record<'_>,
    node: &Node,
    point: &Point,
) -> Result<Vec<(Form, bool)>> {
    let problem = record.problem;
    let mut known: Vec<_> = node.constraints().filter(|known| known.branchings > 1).collect();
    known.sort_by_key(|known| std::cmp::Reverse(known.branchings));
    let own = problem.own().filter(|&own| problem.columns[own].integer).map(Atom::Variable);
    let is_wide = |&atom: &Atom| {
        let range = node.range(problem, &atom.into());
        range.lower.zip(range.upper).is_none_or(|(lower, upper)| upper - lower > Number::from(8))
    };
    let mut atoms: Vec<Atom> = Vec::new();
    for atom in known
        .iter()
        .flat_map(|known| known.form.0.iter().map(|term| term.0))
        .chain(own)
        .filter(is_wide)
    {
        if atoms.len() < DIMENSION && !atoms.contains(&atom) {
            atoms.push(atom);
        }
    }
    let (true, Some((model, spent))) = (atoms.len() > 1, model(problem, node)) else {
        return Ok(Vec::new());
    };

    // The node over its known patterns, up to a cost as far above its own as the drift has come.
    let here = cost(problem, point);
    let risen = node.drift.1.as_ref().map(|began| (&here - began).abs() * Number::from(2));
    let depth = risen.max(problem.step.clone()).unwrap_or_default()
        + Number::nearest(problem.typical_cost) / Number::from(1 << 20);
    let most = record.cutoff().into_iter().fold(&here + depth, Ord::min).max(here);
    let (cost_row, far) = (model.rows.len() + model.blocks.len(), Number::ONE.shifted(BITS));
    let copies = model.blocks.iter().map(|block| block.copies.clone());
    let of_atoms = atoms.iter().map(|&atom| Bounds::equal_to(-node.fixed_value(&atom.into())));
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
    for (own, column) in problem.own().zip(model.columns) {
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
    for (pattern, ..) in node.start.patterns.iter().filter(|known| known.2) {
        let mut column = entries(problem, node, pattern);
        column.extend([
            (model.rows.len() + pattern.part, Number::ONE),
            (cost_row, pattern.cost.clone()),
        ]);
        column.extend((cost_row + 1..).zip(atoms.iter().map(|atom| atom.of(pattern))));
        lp.add_column(Bounds::NON_NEGATIVE, Number::ZERO, column);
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

/// The reduction of Lenstra, Lenstra and Lovász, on independent vectors and in integers throughout.
fn reduce(mut basis: Vec<Vec<Number>>) -> Result<Vec<Vec<Number>>> {
    let (limits, count) = (Limits::current(), basis.len());
    // The Gram determinants of the first vectors, and the Gram-Schmidt coefficients times them.
    let (mut volumes, mut shares) =
        (vec![Number::ONE; count + 1], vec![vec![Number::ZERO; count]; count]);
    let mut k = 0;
    while k < count {
        limits.check()?;
        for j in 0..=k {
            let project = |product: Number, i: usize| {
                (&volumes[i + 1] * product - &shares[k][i] * &shares[j][i]) / &volumes[i]
            };
            shares[k][j] = (0..j).fold(Number::dot(&basis[k], &basis[j]), project);
        }
        volumes[k + 1] = shares[k][k].clone();
        for j in (0..k).rev() {
            let times = ((&shares[k][j] * Number::from(2) + &volumes[j + 1])
                / (&volumes[j + 1] * Number::from(2)))
            .floor();
            for (table, length) in [(&mut basis, usize::MAX), (&mut shares, j + 1)] {
                let (earlier, later) = table.split_at_mut(k);
                later[0]
                    .iter_mut()
                    .zip(&earlier[j])
                    .take(length)
                    .for_each(|(entry, other)| *entry -= &times * other);
            }
        }
        let is_shorter = || {
            (&volumes[k + 1] * &volumes[k - 1] + &shares[k][k - 1] * &shares[k][k - 1])
                * Number::from(4)
                < &volumes[k] * &volumes[k] * Number::from(3)
        };
        if k > 0 && is_shorter() {
            basis.swap(k, k - 1);
            k -= 1;
        } else {
            k += 1;
        }
    }
    Ok(basis)
}
