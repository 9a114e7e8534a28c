//! The order of the variables: a few are made from the structure, and the narrowest is kept.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};

use hyperdp_core::{Limits, Result};

use crate::elimination::by_least_fill;
use crate::integers::Integers;
use crate::tree::PseudoTree;

/// No other order is tried once one has at most about this many states for each variable.
const NARROW: f64 = 8.0;

pub(crate) fn narrowest(integers: &Integers) -> Result<PseudoTree> {
    let enough = (NARROW * integers.variables.len() as f64).log2();
    let (mut best, mut last) = (None::<(f64, PseudoTree)>, Vec::new());
    for turn in 0..6 {
        last = match turn {
            // Rows of a middling length are tried both as cliques and as numbers.
            0 => by_least_fill(integers, 12)?,
            1 if !integers.rows.iter().any(|row| (4..=12).contains(&row.terms.len())) => continue,
            1 => by_least_fill(integers, 3)?,
            2 => by_fewest_openings(integers)?,
            // Each starts where the last one ended, and so moves out to the periphery.
            _ => breadth_first(integers, last.iter().rev().copied())?,
        };
        let tree = PseudoTree::new(integers, &last);
        let bits = tree.total_bits();
        // Taking a row's heaviest variables first gains more than the estimate shows.
        if best.as_ref().is_none_or(|best| bits < best.0 || turn == 2 && bits == best.0) {
            best = Some((bits, tree));
        }
        if bits <= enough {
            break;
        }
    }
    Ok(best.expect("there was a first turn").1)
}

/// A row's variables, those that move it furthest first, since they leave the fewest remainders.
fn heaviest_first(integers: &Integers, row: usize) -> impl Iterator<Item = usize> {
    let mut terms = integers.rows[row].terms.clone();
    terms.sort_by_key(|term| Reverse(term.1.abs()));
    terms.into_iter().map(|term| term.0)
}

/// Cuthill and McKee's order: it finishes the row that was opened first. Long rows wait, since they
/// would put everything next to everything. Each part starts from the first of `starts` that it has.
fn breadth_first(integers: &Integers, starts: impl Iterator<Item = usize>) -> Result<Vec<usize>> {
    let mut lengths = Vec::from_iter(integers.rows.iter().map(|row| row.terms.len()));
    lengths.sort_unstable();
    let long = lengths.get(lengths.len() / 2).map_or(0, |median| 3 * median);
    let (limits, mut order) = (Limits::current(), Vec::new());
    let (mut is_set, mut is_open) =
        (vec![false; integers.variables.len()], vec![false; lengths.len()]);
    for start in starts {
        let mut queue = VecDeque::from([start]);
        while let Some(variable) = queue.pop_front() {
            if std::mem::replace(&mut is_set[variable], true) {
                continue;
            }
            order.push(variable);
            limits.check_step(order.len())?;
            for &(row, _) in &integers.variables[variable].terms {
                if integers.rows[row].terms.len() <= long
                    && !std::mem::replace(&mut is_open[row], true)
                {
                    queue.extend(heaviest_first(integers, row));
                }
            }
        }
    }
    Ok(order)
}

/// It finishes the row whose variables open the fewest others, and so takes an assignment row by row.
fn by_fewest_openings(integers: &Integers) -> Result<Vec<usize>> {
    let Integers { variables, rows } = integers;
    // A variable that is in very many rows opens them all in any order.
    let neighbours = |row: usize| {
        let own = rows[row].terms.iter().map(|term| &variables[term.0].terms);
        let all = own.filter(|terms| terms.len() <= 32).flatten();
        all.map(|term| term.0).filter(move |&other| other != row)
    };
    // The openings, and when that last changed, the latest first.
    let mut keys = Vec::from_iter((0..rows.len()).map(|row| (neighbours(row).count(), usize::MAX)));
    let mut waiting = BTreeSet::from_iter(keys.iter().copied().zip(0..));
    let (limits, mut order) = (Limits::current(), Vec::new());
    let (mut is_set, mut is_open) = (vec![false; variables.len()], vec![false; rows.len()]);
    while let Some((_, next)) = waiting.pop_first() {
        for variable in heaviest_first(integers, next) {
            if std::mem::replace(&mut is_set[variable], true) {
                continue;
            }
            order.push(variable);
            limits.check_step(order.len())?;
            let opened = variables[variable].terms.iter().map(|term| term.0);
            for row in opened.filter(|&row| !std::mem::replace(&mut is_open[row], true)) {
                for other in neighbours(row) {
                    if waiting.remove(&(keys[other], other)) {
                        keys[other] = (keys[other].0 - 1, variables.len() - order.len());
                        waiting.insert((keys[other], other));
                    }
                }
            }
        }
    }
    order.extend((0..variables.len()).filter(|&variable| !is_set[variable]));
    Ok(order)
}
