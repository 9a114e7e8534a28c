//! Vertices and witnesses by plain Gaussian elimination.

use std::collections::BTreeSet;

use hyperdp_core::Number;
use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_polyhedra::{Conflict, Description, Format, Witness};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

pub(crate) type Vector = Vec<Number>;

pub(crate) fn lp(text: &str) -> LinearSystem {
    let Ok(Description::System(system)) = Description::parse(text, Format::Lp) else {
        panic!("{text}")
    };
    system
}

/// Every row and bound as `a·x >= b`, with `b` last.
pub(crate) fn halfspaces(system: &LinearSystem) -> Vec<Vector> {
    let count = system.columns().len();
    let units = system
        .columns()
        .iter()
        .enumerate()
        .map(|(at, column)| (&column.bounds, vec![(at, Number::ONE)]));
    let mut all = Vec::new();
    for (bounds, terms) in units.chain(system.rows().iter().zip(system.row_terms())) {
        for (end, sign) in [(&bounds.lower, Number::ONE), (&bounds.upper, -Number::ONE)] {
            let mut row = vec![Number::ZERO; count];
            terms.iter().for_each(|(at, value)| row[*at] = value * &sign);
            all.extend(end.iter().map(|end| [row.clone(), vec![end * &sign]].concat()));
        }
    }
    all
}

/// Reduces `rows` over their first `width` columns, and returns the rank.
pub(crate) fn eliminate(rows: &mut [Vector], width: usize) -> usize {
    let mut rank = 0;
    for col in 0..width {
        let Some(at) = (rank..rows.len()).find(|&at| !rows[at][col].is_zero()) else { continue };
        rows.swap(rank, at);
        let pivot: Vector = rows[rank].iter().map(|entry| entry / &rows[rank][col]).collect();
        for row in rows.iter_mut().filter(|row| !row[col].is_zero()) {
            let factor = row[col].clone();
            row.iter_mut()
                .zip(&pivot)
                .filter(|(_, entry)| !entry.is_zero())
                .for_each(|(own, entry)| *own -= entry * &factor);
        }
        rows[rank] = pivot;
        rank += 1;
    }
    rank
}

/// The feasible solutions of every square subsystem.
pub(crate) fn vertices(system: &LinearSystem) -> BTreeSet<Vector> {
    let (all, count) = (halfspaces(system), system.columns().len());
    let subsets = (0u32..1 << all.len()).filter(|subset| subset.count_ones() as usize == count);
    let solve = |subset: u32| {
        let mut rows: Vec<Vector> = (0..all.len())
            .filter(|row| subset >> row & 1 == 1)
            .map(|row| all[row].clone())
            .collect();
        (eliminate(&mut rows, count) == count)
            .then(|| rows.iter().map(|row| row[count].clone()).collect::<Vector>())
    };
    let is_feasible =
        |point: &Vector| all.iter().all(|row| Number::dot(&row[..count], point) >= row[count]);
    subsets.filter_map(solve).filter(is_feasible).collect()
}

/// The point is feasible, lies on a minimal face, and is fractional where it must not be.
pub(crate) fn assert_witness(system: &LinearSystem, witness: &Witness) {
    let (mut all, count) = (halfspaces(system), system.columns().len());
    assert!(all.iter().all(|row| Number::dot(&row[..count], &witness.point) >= row[count]));
    let mut tight: Vec<Vector> = all
        .iter()
        .filter(|row| Number::dot(&row[..count], &witness.point) == row[count])
        .cloned()
        .collect();
    let rank = eliminate(&mut tight, count);
    assert_eq!((rank, rank == count), (eliminate(&mut all, count), witness.is_vertex));
    let any_marked = system.columns().iter().any(|column| column.integer);
    assert!(
        system
            .columns()
            .iter()
            .zip(&witness.point)
            .any(|(column, value)| (column.integer || !any_marked) && !value.is_integer())
    );
}

/// The members add up to a falsehood, and have no other dependency, so any fewer can be met.
pub(crate) fn assert_conflict(system: &LinearSystem, conflict: &Conflict) {
    let sizes = conflict.rows.iter().chain(&conflict.bounds).map(|member| member.1.abs());
    assert_eq!(sizes.max(), Some(Number::ONE));
    let (count, terms) = (system.columns().len(), system.row_terms());
    let rows =
        conflict.rows.iter().map(|(at, times)| (terms[*at].clone(), &system.rows()[*at], times));
    let bounds = conflict
        .bounds
        .iter()
        .map(|(at, times)| (vec![(*at, Number::ONE)], &system.columns()[*at].bounds, times));
    let scaled = rows.chain(bounds).map(|(terms, bounds, times)| {
        let mut row = vec![Number::ZERO; count];
        terms.into_iter().for_each(|(at, value)| row[at] = value * times);
        row.push(
            if times.signum() > 0 { &bounds.upper } else { &bounds.lower }.clone().unwrap() * times,
        );
        row
    });
    let mut scaled: Vec<Vector> = scaled.collect();
    let sum = |at: usize| scaled.iter().map(|row| row[at].clone()).sum::<Number>();
    assert!(
        (0..count).all(|at| sum(at) == 0)
            && conflict.gap.signum() > 0
            && sum(count) == -&conflict.gap
    );
    assert_eq!(eliminate(&mut scaled, count) + 1, scaled.len());
}

/// Up to four variables, each with a bound so that there is no line, and up to four rows.
pub(crate) fn random_system(random: &mut ChaCha8Rng) -> LinearSystem {
    let mut system = LinearSystem::default();
    let (count, largest, marks) =
        (random.random_range(1..=4), random.random_range(1..=2), random.random_bool(0.3));
    let bounds = |random: &mut ChaCha8Rng, equations: bool| match (
        random.random_range(0..6),
        random.random_range(-1..=2),
    ) {
        (0, end) if equations => Bounds::equal_to(end),
        (1, end) => Bounds::between(end - 1, end + random.random_range(0..3)),
        (2, end) => Bounds::at_most(end),
        (3, end) => Bounds::at_least(end),
        (_, end) if equations => Bounds::at_most(end + 1),
        _ => Bounds::NON_NEGATIVE,
    };
    for at in 0..count {
        system.add_column(
            format!("x{at}"),
            Column::new(bounds(random, false), 0, marks && random.random()),
        );
    }
    for row in 0..random.random_range(0..=4) {
        let terms: Vec<_> =
            (0..count).map(|at| (at, random.random_range(-largest..=largest).into())).collect();
        system.add_row(format!("r{row}"), bounds(random, true), terms);
    }
    system
}
