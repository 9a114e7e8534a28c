//! Network matrices: each row is an arc of a forest, and each column is the path between two nodes,
//! with +1 on the arcs that it follows and -1 on those that it goes against.

use hyperdp_core::Result;
use petgraph::unionfind::UnionFind;

use super::matrix::{Matrix, Sides};
use super::realize::{Ends, realize};
use super::{Piece, PieceKind};
use crate::effort::Effort;
use crate::lines::Lines;

/// The matrix as a network matrix, or as the transpose of one, by `kind`. Without `has_signs`, only
/// the places of its entries count.
pub(super) fn recognize(
    matrix: &Matrix,
    kind: PieceKind,
    has_signs: bool,
    effort: &mut Effort,
) -> Result<Option<Piece>> {
    let is_transposed = kind == PieceKind::TransposedNetwork;
    let paths = if is_transposed { &matrix.rows } else { &matrix.columns };
    let tree = matrix.labels.len() - paths.len();
    let Some(mut arcs) = realize(paths, tree, effort)? else { return Ok(None) };
    if has_signs {
        let mut sides = Sides::new(arcs.len());
        walk(paths, &arcs, |arc, path, agrees| sides.relate(arc, path, !agrees));
        let Some(reversed) = sides.finish() else { return Ok(None) };
        arcs.iter_mut().zip(reversed).filter(|arc| arc.1).for_each(|arc| arc.0.reverse());
    }
    let mut all_agree = true;
    if !walk(paths, &arcs, |_, _, agrees| all_agree &= agrees) || (has_signs && !all_agree) {
        return Ok(None);
    }
    if is_transposed {
        arcs.rotate_left(tree);
    }
    Ok(Some(Piece { arcs, ..Piece::new(kind, matrix.labels.clone()) }))
}

/// Whether the first `ends` make a forest, and the entries of each of `paths` lead from its first
/// node to its second. Tells `step` if each entry's sign agrees with the way that it is walked.
fn walk(paths: &Lines, ends: &Ends, mut step: impl FnMut(usize, usize, bool)) -> bool {
    let tree = ends.len() - paths.len();
    let nodes = ends.iter().flatten().max().map_or(0, |last| last + 1);
    let mut joined = UnionFind::<usize>::new(nodes);
    if !ends[..tree].iter().all(|&[a, b]| joined.union(a, b)) {
        return false;
    }
    // At each node, the exclusive or of the entries not yet walked, counted from 1.
    let (mut touching, mut entries) = (vec![0; nodes], Vec::new());
    for path in 0..paths.len() {
        entries.clear();
        entries.extend(paths.get(path).map(Some));
        for (number, (arc, _)) in (1..).zip(paths.get(path)) {
            ends[arc].iter().for_each(|&node| touching[node] ^= number);
        }
        let [mut at, goal] = ends[tree + path];
        for _ in 0..entries.len() {
            let number: usize = touching[at];
            let entry = entries.get_mut(number.wrapping_sub(1)).and_then(Option::take);
            let Some((arc, value)) = entry.filter(|entry| ends[entry.0].contains(&at)) else {
                return false;
            };
            let [tail, head] = ends[arc];
            step(arc, tree + path, (at == tail) == (value > 0));
            touching[tail] ^= number;
            touching[head] ^= number;
            at ^= tail ^ head;
        }
        if at != goal {
            return false;
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_graph_is_rejected() {
        let paths: Lines = [[(0, 1), (1, 1)]].into_iter().collect();
        let passes = |ends: [[usize; 2]; 4]| walk(&paths, &ends.to_vec(), |_, _, _| {});
        assert!(passes([[0, 1], [1, 2], [2, 3], [0, 2]]));
        assert!(!passes([[0, 1], [1, 2], [2, 0], [0, 2]]), "the rows hold a cycle");
        assert!(!passes([[0, 1], [2, 3], [1, 2], [0, 3]]), "the path has a gap");
        assert!(!passes([[0, 1], [1, 2], [2, 3], [0, 3]]), "the path ends elsewhere");
    }
}
