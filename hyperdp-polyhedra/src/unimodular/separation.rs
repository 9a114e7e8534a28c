//! Cuts a pattern in two so that the entries between the sides have rank 1 or 2.
//!
//! Given a few vertices on each side whose entries already have that rank, every other vertex that
//! would raise it is forced. So the search tries polynomially many such seeds, and closes each.

use hyperdp_core::Result;

use super::matrix::key;
use super::pattern::Pattern;
use crate::bits::{self, Bits};
use crate::effort::Effort;

/// Two sides, each with vertices that span its entries with the other.
pub(super) type Separation = [(Bits, Vec<usize>); 2];

/// A cut of this `rank` with at least twice as many vertices on each side, if there is one. The
/// pattern must be connected, and for rank 2 it must have no cut of rank 1.
pub(super) fn separate(
    pattern: &Pattern,
    rank: usize,
    effort: &mut Effort,
) -> Result<Option<Separation>> {
    if pattern.len() < 4 * rank {
        return Ok(None);
    }
    // Scattered seeds tend to give even cuts.
    let mut order = Vec::from_iter(0..pattern.len());
    order.sort_by_cached_key(|&vertex| key(vertex));
    // Every way to place the first vertices until one side, which is called far, is large enough.
    let (mut starts, mut open) = (Vec::new(), vec![[vec![], vec![order[0]]]]);
    while let Some(mut sides) = open.pop() {
        sides.sort_by_key(Vec::len);
        if sides[1].len() == 2 * rank {
            starts.push(sides);
            continue;
        }
        for side in 0..2 {
            let mut more = sides.clone();
            more[side].push(order[sides[0].len() + sides[1].len()]);
            open.push(more);
        }
    }
    starts.sort_by_key(|[near, _]| std::cmp::Reverse(near.len()));

    let mut search = Separator { pattern, rank, effort, parents: vec![0; pattern.len()] };
    for [near, far] in starts {
        let rest = &order[near.len() + far.len()..];
        let more: Vec<Vec<usize>> = match rank.saturating_sub(near.len()) {
            0 => vec![vec![]],
            1 => rest.iter().map(|&vertex| vec![vertex]).collect(),
            // Four vertices with no entry among them would include twins.
            _ => {
                let pairs = rest.iter().flat_map(|&a| pattern.around(a).map(move |b| vec![a, b]));
                pairs.filter(|pair| pair[0] < pair[1] && !far.contains(&pair[1])).collect()
            }
        };
        for more in more {
            let near = bits::set_of(pattern.len(), near.iter().chain(&more).copied());
            if let Some(found) = search.close(&near, far.clone(), &mut Vec::new())? {
                return Ok(Some(found));
            }
        }
    }
    Ok(None)
}

struct Separator<'a> {
    pattern: &'a Pattern,
    rank: usize,
    effort: &'a mut Effort,
    /// Which vertex forced each.
    parents: Vec<usize>,
}

/// An entry between the sides, and the far vertex's neighbours less the earlier pivots.
struct Pivot {
    near: usize,
    far: usize,
    line: Bits,
}

impl Separator<'_> {
    /// Sets `line` to the vertices that would raise the rank if they were near and `vertex` far.
    fn forced_by(&self, vertex: usize, pivots: &[Pivot], line: &mut [u64]) {
        line.copy_from_slice(&self.pattern.neighbours[vertex]);
        for pivot in pivots {
            if bits::contains(line, pivot.near) {
                bits::add(line, &pivot.line);
            }
        }
    }

    /// Makes the far side as small as it can be. It calls itself once for each unit of rank.
    fn close(
        &mut self,
        near: &[u64],
        mut far: Vec<usize>,
        pivots: &mut Vec<Pivot>,
    ) -> Result<Option<Separation>> {
        let (size, seeds, is_full) = (self.pattern.len(), far.len(), pivots.len() == self.rank);
        let (mut reached, mut line) = (bits::set_of(size, far.clone()), bits::set_of(size, []));
        let (mut done, mut clash) = (0, None);
        far.reserve(size);
        while done < far.len() && clash.is_none() && !(is_full && far.len() + 2 * self.rank > size)
        {
            self.forced_by(far[done], pivots, &mut line);
            clash = bits::members(bits::both(&line, near)).next();
            for (at, (reached, line)) in reached.iter_mut().zip(&line).enumerate() {
                for bit in bits::members([line & !*reached]) {
                    self.parents[far.len()] = done;
                    far.push(64 * at + bit);
                }
                *reached |= line;
            }
            done += 1;
        }
        self.effort.spend(done * (8 + 2 * line.len()))?;
        let Some(clash) = clash else {
            let rest = bits::set_of(size, (0..size).filter(|&at| !bits::contains(&reached, at)));
            let (ours, theirs) = pivots.iter().map(|pivot| (pivot.near, pivot.far)).unzip();
            let is_even = far.len() + 2 * self.rank <= size;
            return Ok(is_even.then_some([(rest, ours), (reached, theirs)]));
        };
        if is_full {
            return Ok(None);
        }
        // The chain that led to the clash crosses the cut somewhere, and that entry raises the rank.
        let back = |&at: &usize| (at >= seeds).then(|| self.parents[at]);
        let mut chain: Vec<usize> =
            std::iter::successors(Some(done - 1), back).map(|at| far[at]).collect();
        chain.reverse();
        chain.push(clash);
        far.truncate(seeds);
        for link in chain.windows(2) {
            let mut near = near.to_vec();
            bits::insert(&mut near, link[1]);
            self.forced_by(link[0], pivots, &mut line);
            pivots.push(Pivot { near: link[1], far: link[0], line: line.clone() });
            if let Some(found) = self.close(&near, far.clone(), pivots)? {
                return Ok(Some(found));
            }
            pivots.pop();
            far.push(link[1]);
        }
        Ok(None)
    }
}
