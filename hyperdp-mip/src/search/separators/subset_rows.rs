//! Subset rows on three totals, each with just the memory that keeps it violated.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hyperdp_core::{Limits, Result};

use super::{Context, Finding, Separator};
use crate::pricers::{SubsetRow, once};
use crate::search::point::share;

#[derive(Default)]
pub(super) struct SubsetRows {
    /// For a recurrence, each triple remembers all of every path that has counted in it. Its rounds are too
    /// dear to find a cut again and again with other memories.
    memories: BTreeMap<[usize; 3], BTreeSet<usize>>,
}

/// A column's weight, and for each of its arcs the totals that come just once.
type Path<'r> = (f64, Vec<&'r [usize]>);

impl Separator for SubsetRows {
    fn separate(
        &mut self,
        Context { problem, pool, node, point, .. }: &mut Context<'_, '_>,
    ) -> Result<Vec<Finding>> {
        let (settings, is_dear) = (problem.settings, problem.has_recurrence());
        let (in_round, in_master) =
            if is_dear { settings.recurrence_subset_rows } else { settings.subset_rows };
        let least = 1.0 + settings.violation;
        // Only a subproblem that is labelled already pays for them in its pricing.
        let routes =
            node.pricers.iter().map(|pricer| pricer.routes().filter(|_| pricer.guesses()).cloned());
        let routes: Arc<[_]> = routes.collect();
        let paths = point.columns.iter().filter_map(|(column, weight)| {
            let arcs = once(column, routes[column.subproblem].as_deref());
            let arcs = Vec::from_iter(arcs.filter(|once| !once.is_empty()));
            (!arcs.is_empty() && node.pricers[column.subproblem].guesses())
                .then(|| (share(point, weight), arcs))
        });
        let paths: Vec<Path<'_>> = paths.collect();
        let room = in_master
            .saturating_sub(node.active.iter().filter(|known| known.row.subset.is_some()).count());
        let (mut found, mut uses) = (Vec::new(), BTreeMap::<usize, usize>::new());
        for (_, members) in triples(&paths, least)? {
            // Cuts on the same totals say much the same.
            if found.len() >= room.min(in_round)
                || members.iter().any(|total| uses.get(total) >= Some(&3))
            {
                continue;
            }
            let mut memory = memory(&paths, members);
            if is_dear {
                let counts = |path: &&Path<'_>| {
                    path.1.iter().filter(|once| members.contains(&once[0])).count() > 1
                };
                let known = self.memories.entry(members).or_default();
                known.extend(
                    paths
                        .iter()
                        .filter(counts)
                        .flat_map(|path| &path.1)
                        .map(|once| once[0])
                        .chain(memory),
                );
                memory = known.iter().copied().collect();
            }
            let cut = SubsetRow { members, memory, routes: Arc::clone(&routes) };
            if point
                .columns
                .iter()
                .map(|(column, weight)| share(point, weight) * cut.coefficient(column).to_f64())
                .sum::<f64>()
                > least
            {
                members.iter().for_each(|&total| *uses.entry(total).or_default() += 1);
                found.push(Finding::Row(pool.add_subset(cut)));
            }
        }
        Ok(found)
    }
}

/// The triples of which paths with more than `least` weight have two, the heaviest first.
fn triples(paths: &[Path<'_>], least: f64) -> Result<Vec<(f64, [usize; 3])>> {
    let (mut users, mut pairs) =
        (BTreeMap::<usize, Vec<usize>>::new(), BTreeMap::<usize, BTreeMap<usize, f64>>::new());
    for (at, (weight, arcs)) in paths.iter().enumerate().filter(|path| path.1.0 < 1.0 - 1e-6) {
        let totals = BTreeSet::from_iter(arcs.iter().copied().flatten().copied());
        for &total in &totals {
            users.entry(total).or_default().push(at);
            totals.range(total + 1..).for_each(|&other| {
                *pairs.entry(total).or_default().entry(other).or_default() += weight
            });
        }
    }
    let (limits, mut found) = (Limits::current(), Vec::new());
    // No two totals share more than a weight of 1, so all three pairs must have some.
    for (a, with_a) in &pairs {
        limits.check()?;
        for (b, ab) in with_a {
            for (c, bc) in pairs.get(b).into_iter().flatten() {
                let Some(sum) = with_a.get(c).map(|ac| ab + bc + ac).filter(|&sum| sum > least)
                else {
                    continue;
                };
                let all = users[a]
                    .iter()
                    .filter(|at| [b, c].iter().all(|other| users[other].binary_search(at).is_ok()));
                let weight = sum - 2.0 * all.map(|&at| paths[at].0).sum::<f64>();
                found.extend((weight > least).then_some((weight, [*a, *b, *c])));
            }
        }
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    Ok(found)
}

/// The members, and what each path has between its nearest two.
fn memory(paths: &[Path<'_>], members: [usize; 3]) -> Vec<usize> {
    let mut memory = BTreeSet::from(members);
    for (_, arcs) in paths {
        let places = Vec::from_iter(
            (0..arcs.len()).filter(|&at| arcs[at].iter().any(|total| members.contains(total))),
        );
        let nearest = places.windows(2).min_by_key(|pair| pair[1] - pair[0]);
        memory.extend(
            nearest.into_iter().flat_map(|pair| &arcs[pair[0]..pair[1]]).map(|once| once[0]),
        );
    }
    memory.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_of_three_pairs_violate_a_row_that_remembers_what_lies_between() {
        let path = |totals: &'static [usize]| (0.5, totals.chunks(1).collect());
        let paths = [path(&[0, 7, 1]), path(&[8, 1, 2]), path(&[2, 0, 9])];
        assert_eq!(triples(&paths, 1.1).unwrap(), [(1.5, [0, 1, 2])]);
        assert_eq!(memory(&paths, [0, 1, 2]), [0, 1, 2, 7]);
        assert_eq!(triples(&[path(&[0, 1, 2]), path(&[2, 1, 0])], 1.1).unwrap(), []);
    }
}
