//! Finds blocks: each natural class of rows is tried as the linking ones, and judged by what compiles.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use hyperdp_core::linear::LinearModel;
use hyperdp_core::{Limits, Result};

use super::copies::{Context, Parted};

/// How many classes of like rows, and how many of the densest rows, are tried.
const TRIES: usize = 6;

/// The parting with the most nonzeros in compiled blocks, if any is worth the while. Each try may spend
/// `budget`, and all of them twice that.
pub(super) fn best(context: &Context<'_>, budget: u64) -> Result<Option<Parted>> {
    let mut tries = Vec::new();
    for is_linking in choices(context) {
        Limits::current().check()?;
        let mut blocks = components(context, &is_linking);
        // Convexifying one row of ones gains nothing.
        blocks.retain(|rows| {
            (rows.len() > 1 || !is_unit(context, rows[0]))
                && context.obstacle(context.columns(rows)).is_none()
        });
        tries.extend(worth(context, blocks.iter()).map(|worth| (worth, blocks)));
    }
    // One large block is the last resort: it is nearly the whole, which was too wide.
    tries.sort_by(|a, b| (b.1.len() > 1, b).cmp(&(a.1.len() > 1, a)));
    tries.dedup();
    let (mut best, mut left) = (None::<(usize, Parted)>, 2 * budget);
    for (at_most, blocks) in tries {
        if left == 0 || best.as_ref().is_some_and(|best| best.0 >= at_most || blocks.len() == 1) {
            break;
        }
        let mut own = budget.min(left);
        left -= own;
        let parted = context.part(blocks, &mut own)?;
        left += own;
        let worth = worth(context, parted.groups.iter().flat_map(|group| &group.rows));
        if let Some(worth) = worth.filter(|&worth| best.as_ref().is_none_or(|best| worth > best.0))
        {
            best = Some((worth, parted));
        }
    }
    Ok(best.map(|best| best.1))
}

/// The nonzeros in some blocks. They must be several that hold half the variables, or one with nearly
/// all the rows: otherwise pricing is only a slow way to solve the same relaxation.
fn worth<'a>(context: &Context<'_>, blocks: impl Iterator<Item = &'a Vec<usize>>) -> Option<usize> {
    let (mut count, mut rows, mut columns, mut nonzeros) = (0, 0, 0, 0);
    for block in blocks {
        (count, rows, columns) =
            (count + 1, rows + block.len(), columns + context.columns(block).len());
        nonzeros += block.iter().map(|&row| context.rows[row].len()).sum::<usize>();
    }
    let is_enough = match count {
        0 => false,
        1 => 10 * rows >= 9 * context.rows.len(),
        _ => 2 * columns >= context.system.column_count(),
    };
    is_enough.then_some(nonzeros)
}

/// Whether a row's factors are all of one size.
fn is_unit(context: &Context<'_>, row: usize) -> bool {
    context.rows[row].windows(2).all(|pair| pair[0].1.abs() == pair[1].1.abs())
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Class {
    is_sum: bool,
    is_unit: bool,
    /// Whether it has a lower and an upper bound.
    ends: [bool; 2],
    len: usize,
}

/// Sets of rows that may be the linking ones.
fn choices(context: &Context<'_>) -> BTreeSet<Vec<bool>> {
    let class = |row: usize| {
        let (terms, bounds) = (&context.rows[row], &context.system.rows()[row]);
        let mut ends = [bounds.lower.is_some(), bounds.upper.is_some()];
        if terms.iter().all(|term| term.1.signum() < 0) {
            ends.reverse();
        }
        let is_sum = terms.windows(2).all(|pair| pair[0].1 == pair[1].1);
        Class { is_sum, is_unit: is_unit(context, row), ends, len: terms.len() }
    };
    let classes = Vec::from_iter((0..context.rows.len()).map(class));
    let mut found = BTreeSet::new();
    let mut add = |is_linking: &dyn Fn(&Class) -> bool| {
        // A row with one variable is a bound, and links nothing.
        found.insert(classes.iter().map(|class| class.len > 1 && is_linking(class)).collect());
    };
    add(&|_| false);
    add(&|class| class.is_sum);
    add(&|class| class.is_sum && class.len > 2);
    add(&|class| class.is_sum && class.ends[0]);
    add(&|class| class.is_sum && !class.ends[0]);
    add(&|class| class.is_unit);
    add(&|class| !class.is_unit);
    add(&|class| class.ends == [true; 2]);
    add(&|class| class.ends != [true; 2]);
    let mut sizes = BTreeMap::<_, usize>::new();
    classes.iter().for_each(|class| *sizes.entry(*class).or_default() += class.len);
    let lengths = BTreeSet::from_iter(sizes.keys().map(|class| class.len));
    let mut sizes = Vec::from_iter(sizes);
    sizes.sort_by_key(|own| Reverse(own.1));
    for (own, _) in sizes.into_iter().take(TRIES) {
        add(&|class| *class == own);
        add(&|class| *class != own);
    }
    // The densest rows, down to each of the steepest drops in length.
    let mut drops = Vec::from_iter(lengths.iter().zip(lengths.iter().skip(1)));
    drops.sort_by(|a, b| (b.1 * a.0).cmp(&(a.1 * b.0)));
    drops.into_iter().take(TRIES).for_each(|(_, &long)| add(&|class| class.len >= long));
    found
}

/// The groups of rows that are joined by their variables, once the linking ones are gone.
fn components(context: &Context<'_>, is_linking: &[bool]) -> Vec<Vec<usize>> {
    let (mut is_seen, mut is_used) =
        (is_linking.to_vec(), vec![false; context.system.column_count()]);
    let mut blocks = Vec::new();
    for first in 0..is_seen.len() {
        if std::mem::replace(&mut is_seen[first], true) {
            continue;
        }
        let (mut rows, mut done) = (vec![first], 0);
        while let Some(&row) = rows.get(done) {
            for &(column, _) in &context.rows[row] {
                if !std::mem::replace(&mut is_used[column], true) {
                    let others = context.system.column_terms(column).iter().map(|term| term.0);
                    rows.extend(
                        others.filter(|&other| !std::mem::replace(&mut is_seen[other], true)),
                    );
                }
            }
            done += 1;
        }
        rows.sort_unstable();
        blocks.push(rows);
    }
    blocks
}
