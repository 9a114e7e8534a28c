//! Subset rows on three totals, each with just the memory that keeps it violated.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hyperdp_core::{Limits, Result};

use super::{Context, Finding, Separator};
use crate::pricers::SubsetRow;
use crate::search::point::share;

pub(super) struct SubsetRows;

/// A column's weight, and for each of its arcs the totals that come just once.
type Path<'r> = (f64, Vec<&'r [usize]>);

impl Separator for SubsetRows {
    fn separate(
        &mut self,
        Context { problem, pool, node, point, .. }: &mut Context<'_, '_>,
    ) -> Result<Vec<Finding>> {
        let ((in_round, in_master), least) =
            (problem.settings.subset_rows, 1.0 + problem.settings.violation);
        // Only a subproblem that is labelled already pays for them in its pricing.
        let routes =
            node.pricers.iter().map(|pricer| pricer.routes().filter(|_| pricer.guesses()).cloned());
        let routes: Arc<[_]> = routes.collect();
        let path = |(column, weight): &(Arc<crate::pricers::Column>, _)| {
            let own = routes[column.subproblem].as_ref()?;
            let arcs = column.derivation.flows().iter().map(|flow| own.once(flow.0));
            Some((share(point, weight), arcs.filter(|once| !once.is_empty()).collect()))
        };
        let paths: Vec<Path<'_>> = point.columns.iter().filter_map(path).collect();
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
            let cut =
                SubsetRow { members, memory: memory(&paths, members), routes: Arc::clone(&routes) };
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
