//! Camion's test of the signs.
//!
//! A *hole* is a square submatrix that is one cycle, with two entries in each line. Its determinant
//! is ±2 unless its entries sum to a multiple of 4. If the pattern of a matrix can be signed to be
//! totally unimodular at all, then a few holes fix that signing, up to negating lines.

use hyperdp_core::Result;

use super::matrix::Matrix;
use crate::effort::Effort;

/// The vertices of a hole with the wrong sum, among those few, in a connected matrix.
pub(super) fn odd_hole(matrix: &Matrix, effort: &mut Effort) -> Result<Option<Vec<usize>>> {
    let size = matrix.labels.len();
    // In this order, the vertices before any one are connected.
    let (mut order, mut places) = (vec![0], vec![usize::MAX; size]);
    places[0] = 0;
    for done in 0..size {
        for (next, _) in matrix.neighbours(order[done]) {
            if places[next] == usize::MAX {
                places[next] = order.len();
                order.push(next);
            }
        }
    }
    // For each vertex: the search that reached it, from where, and the sum since the last neighbour.
    let (mut reached, mut entries) = (vec![(0, 0, 0); size], vec![0; size]);
    let mut queue = Vec::new();
    for (place, &new) in order.iter().enumerate() {
        let earlier = |vertex| matrix.neighbours(vertex).filter(|next| places[next.0] < place);
        let Some((first, entry)) = earlier(new).next() else { continue };
        let mut left = earlier(new).map(|(next, entry)| entries[next] = entry).count() - 1;
        reached[first] = (place, first, entry);
        queue.clear();
        queue.push(first);
        let (mut done, mut steps) = (0, 0);
        while left > 0 {
            let from = queue[done];
            done += 1;
            for (next, entry) in earlier(from) {
                steps += 1;
                if reached[next].0 == place {
                    continue;
                }
                let mut sum = reached[from].2 + entry;
                if entries[next] != 0 {
                    if (sum + entries[next]) % 4 != 0 {
                        let back = |&at: &usize| (entries[at] == 0).then(|| reached[at].1);
                        let path = std::iter::successors(Some(from), back);
                        return Ok(Some(path.chain([next, new]).collect()));
                    }
                    (sum, left) = (entries[next], left - 1);
                }
                reached[next] = (place, from, sum);
                queue.push(next);
            }
        }
        earlier(new).for_each(|(next, _)| entries[next] = 0);
        effort.spend(2 * steps)?;
    }
    Ok(None)
}
