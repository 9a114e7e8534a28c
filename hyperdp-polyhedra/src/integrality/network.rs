//! Proves integrality by total unimodularity: with integer bounds, every minimal face then holds an
//! integer point.

use hyperdp_core::{Limits, Number, Result};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;

use super::standard::{Peeled, Range, Standard};
use crate::effort::Effort;
use crate::unimodular::{Finding, Matrix, recognize};
use crate::{Line, Piece, PieceKind};

/// The pieces of what `peeled` leaves of the matrix, if that is totally unimodular.
pub(super) fn pieces(
    standard: &Standard,
    peeled: &Peeled,
    budget: u64,
) -> Result<Option<Vec<Piece>>> {
    // Slacks are unit columns, which change nothing.
    let columns = || (0..standard.origins.len()).filter(|&column| peeled.has_column[column]);
    let entries = |column| standard.columns.get(column).filter(|entry| peeled.has_row[entry.0]);
    if columns().flat_map(entries).any(|entry| entry.1.abs() != 1) {
        return Ok(None);
    }
    let rows = (0..standard.rows.len()).map(Line::Row);
    let labels = rows.chain(columns().map(|column| Line::Column(standard.origins[column])));
    let matrix = Matrix::new(columns().map(entries).collect(), labels.collect());
    let effort = &mut Effort::new(budget, "the matrix is too large to decompose");
    Ok(if let Finding::Pieces(pieces) = recognize(matrix, effort)? { Some(pieces) } else { None })
}

/// If the system is one network, a maximum flow finds it a point, or else a cut. That gives
/// multipliers of the rows that prove it empty.
pub(super) fn refutation(
    standard: &Standard,
    peeled: &Peeled,
    pieces: &[Piece],
) -> Result<Option<Option<Vec<Number>>>> {
    let [Piece { kind: PieceKind::Network, lines, arcs, .. }] = pieces else { return Ok(None) };
    let rows = lines.partition_point(|line| matches!(line, Line::Row(_)));
    let matters = |&row: &usize| standard.rows.get(row).len() > 0 || standard.rhs[row] != 0;
    if rows < (0..standard.rows.len()).filter(|&row| peeled.has_row[row]).filter(matters).count()
        || standard.rhs.iter().any(|rhs| rhs.unsigned_abs() >= 1 << 90)
    {
        return Ok(None);
    }
    Limits::current().check()?;

    // The columns must move between the nodes what the right-hand sides would move along the tree.
    let (mut supplies, mut links) = (vec![0i128; rows + 1], Vec::new());
    for (line, &[tail, head]) in lines.iter().zip(arcs) {
        match *line {
            Line::Row(row) => {
                supplies[tail] += standard.rhs[row];
                supplies[head] -= standard.rhs[row];
                let slack = standard.rows.get(row).find(|entry| entry.0 >= standard.origins.len());
                links.extend(slack.map(|(slack, sign)| {
                    (slack, if sign > 0 { [tail, head] } else { [head, tail] })
                }));
            }
            Line::Column(column) | Line::Sum(column) => {
                links.push((standard.origins.partition_point(|&own| own < column), [tail, head]));
            }
        }
    }
    let [source, sink] = [rows + 1, rows + 2].map(NodeIndex::new);
    let total: u128 = supplies.iter().map(|&supply| supply.max(0) as u128).sum();
    let mut network = DiGraph::<(), u128>::new();
    (0..rows + 3).for_each(|_| _ = network.add_node(()));
    for (node, &supply) in supplies.iter().enumerate().filter(|(_, supply)| **supply != 0) {
        let (from, to) =
            if supply > 0 { (source, NodeIndex::new(node)) } else { (NodeIndex::new(node), sink) };
        network.add_edge(from, to, supply.unsigned_abs());
    }
    for (column, ends) in links {
        let (range, [tail, head]) = (standard.ranges[column], ends.map(NodeIndex::new));
        let capacity = if let Range::UpTo(Some(upper)) = range { upper as u128 } else { total };
        network.add_edge(tail, head, capacity);
        if range == Range::Free {
            network.add_edge(head, tail, capacity);
        }
    }
    let (moved, flows) = petgraph::algo::dinics(&network, source, sink);
    if moved == total {
        return Ok(Some(None));
    }
    let residual = network.raw_edges().iter().zip(flows).flat_map(|(edge, flow)| {
        let (tail, head) = (edge.source(), edge.target());
        (flow < edge.weight)
            .then_some((tail, head))
            .into_iter()
            .chain((flow > 0).then_some((head, tail)))
    });
    let residual = DiGraph::<(), ()>::from_edges(residual);
    let (mut search, mut is_inside) = (Dfs::new(&residual, source), vec![false; rows + 3]);
    while let Some(node) = search.next(&residual) {
        is_inside[node.index()] = true;
    }
    let mut weights = vec![0; standard.rows.len()];
    for (line, &[tail, head]) in lines.iter().zip(arcs) {
        if let Line::Row(row) = *line {
            weights[row] = i64::from(is_inside[tail]) - i64::from(is_inside[head]);
        }
    }
    Ok(Some(Some(standard.multipliers(weights.into_iter()))))
}
