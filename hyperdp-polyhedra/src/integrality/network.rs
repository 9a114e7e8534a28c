//! Recognises network matrices, which are totally unimodular: with integer bounds, every minimal
//! face holds an integer point.

use hyperdp_core::{Limits, Result};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::unionfind::UnionFind;

use super::standard::{Range, Standard};

/// Signs for `count` things, such that each of `lines` has at most one +1, at most one -1 and
/// nothing else.
fn signs<L: Iterator<Item = (usize, i64)>>(
    count: usize,
    lines: impl Iterator<Item = L>,
) -> Option<Vec<i64>> {
    // Element `2i` stands for "i keeps its sign", and `2i + 1` for "i is negated".
    let mut classes = UnionFind::<usize>::new(2 * count);
    for mut line in lines {
        match (line.next(), line.next(), line.next()) {
            (Some((a, x @ (1 | -1))), Some((b, y @ (1 | -1))), None) => {
                let differ = usize::from(x == y);
                classes.union(2 * a, 2 * b + differ);
                classes.union(2 * a + 1, 2 * b + 1 - differ);
            }
            (None | Some((_, 1 | -1)), None, _) => {}
            _ => return None,
        }
    }
    let class = classes.into_labeling();
    class
        .chunks(2)
        .map(|pair| (pair[0] != pair[1]).then_some(if pair[0] < pair[1] { 1 } else { -1 }))
        .collect()
}

/// Whether each row bounds a difference of two variables, once some variables are negated.
pub(super) fn is_transposed_network(standard: &Standard) -> bool {
    let rows = (0..standard.rows.len())
        .map(|row| standard.rows.get(row).filter(|entry| entry.0 < standard.origins.len()));
    signs(standard.origins.len(), rows).is_some()
}

/// Whether the system has a point, if its columns are the arcs of a network.
pub(super) fn recognize(standard: &Standard) -> Result<Option<bool>> {
    let peeled = standard.peel(|column| standard.ranges[column] == Range::Free);
    let arcs = || (0..standard.columns.len()).filter(|&column| peeled.has_column[column]);
    let ends = |arc: usize| standard.columns.get(arc).filter(|entry| peeled.has_row[entry.0]);
    let nodes = standard.rows.len();
    let Some(signs) = signs(nodes, arcs().map(ends)) else { return Ok(None) };
    if standard.rhs.iter().any(|rhs| rhs.unsigned_abs() >= 1 << 90) {
        return Ok(None);
    }
    Limits::current().check()?;

    // An arc with a single end leads to or from the ground, which makes up the balance.
    let [ground, source, sink] = [nodes, nodes + 1, nodes + 2].map(NodeIndex::new);
    let mut supplies: Vec<i128> = (0..nodes)
        .map(|row| if peeled.has_row[row] { standard.rhs[row] * i128::from(signs[row]) } else { 0 })
        .collect();
    supplies.push(-supplies.iter().sum::<i128>());
    let total: u128 = supplies.iter().map(|&supply| supply.max(0) as u128).sum();
    let mut network = DiGraph::<(), u128>::new();
    (0..nodes + 3).for_each(|_| _ = network.add_node(()));
    for (node, &supply) in supplies.iter().enumerate().filter(|(_, supply)| **supply != 0) {
        let (from, to) =
            if supply > 0 { (source, NodeIndex::new(node)) } else { (NodeIndex::new(node), sink) };
        network.add_edge(from, to, supply.unsigned_abs());
    }
    for arc in arcs() {
        let end = |side: i64| {
            ends(arc)
                .find(|&(row, value)| value * signs[row] == side)
                .map_or(ground, |end| NodeIndex::new(end.0))
        };
        let capacity =
            if let Range::UpTo(Some(upper)) = standard.ranges[arc] { upper as u128 } else { total };
        if end(1) != end(-1) {
            network.add_edge(end(1), end(-1), capacity);
            if standard.ranges[arc] == Range::Free {
                network.add_edge(end(-1), end(1), capacity);
            }
        }
    }
    Ok(Some(petgraph::algo::dinics(&network, source, sink).0 == total))
}
