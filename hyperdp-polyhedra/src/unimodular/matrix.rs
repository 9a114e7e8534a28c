//! A matrix that remembers where its rows and columns came from.

use std::hash::BuildHasher;

use petgraph::unionfind::UnionFind;

use super::Line;
use crate::lines::{Lines, components};

/// A sparse matrix. As a bipartite graph, its vertices are the rows and then the columns.
pub(crate) struct Matrix {
    pub(crate) rows: Lines,
    pub(crate) columns: Lines,
    /// One for each vertex.
    pub(crate) labels: Vec<Line>,
}

impl Matrix {
    pub(crate) fn new(columns: Lines, labels: Vec<Line>) -> Self {
        Self { rows: columns.transposed(labels.len() - columns.len()), columns, labels }
    }

    /// The vertices that share an entry with `vertex`, and those entries.
    pub(super) fn neighbours(&self, vertex: usize) -> impl Iterator<Item = (usize, i64)> {
        let (lines, line, offset) = match vertex.checked_sub(self.rows.len()) {
            Some(column) => (&self.columns, column, 0),
            None => (&self.rows, vertex, self.rows.len()),
        };
        lines.get(line).map(move |(other, value)| (other + offset, value))
    }

    /// The submatrix on `vertices`, which increase.
    pub(super) fn induced(&self, vertices: &[usize]) -> Self {
        let (rows, columns) = vertices.split_at(vertices.partition_point(|&v| v < self.rows.len()));
        let entries = |&column: &usize| {
            self.neighbours(column)
                .filter_map(|(row, value)| Some((rows.binary_search(&row).ok()?, value)))
        };
        let labels = vertices.iter().map(|&vertex| self.labels[vertex]).collect();
        Self::new(columns.iter().map(entries).collect(), labels)
    }

    /// The connected parts that have entries.
    pub(super) fn into_parts(self) -> Vec<Self> {
        let shape = (self.rows.len(), self.columns.len());
        let (parts, _) = components(shape, |column| self.columns.get(column).map(|entry| entry.0));
        if let [whole] = &parts[..]
            && (whole.rows.len(), whole.columns.len()) == shape
        {
            return vec![self];
        }
        let mut places = vec![0; shape.0];
        let parts = parts.into_iter().map(|part| {
            part.rows.iter().enumerate().for_each(|(place, &row)| places[row] = place);
            let entries =
                |&column: &usize| self.columns.get(column).map(|(row, value)| (places[row], value));
            let vertices =
                part.rows.iter().copied().chain(part.columns.iter().map(|c| c + shape.0));
            let labels = vertices.map(|vertex| self.labels[vertex]).collect();
            Self::new(part.columns.iter().map(entries).collect(), labels)
        });
        parts.collect()
    }
}

/// A fixed random word for a number. Sums of these tell sets apart, and what rests on them is
/// checked before it is shown.
pub(super) fn key(number: usize) -> u64 {
    foldhash::quality::FixedState::default().hash_one(number)
}

/// Puts things on two sides, given pairs that must agree or differ.
pub(super) struct Sides(UnionFind<u32>);

impl Sides {
    pub(super) fn new(count: usize) -> Self {
        // Element `2i` stands for "i is on the first side", and `2i + 1` for the opposite.
        Self(UnionFind::new(2 * count))
    }

    pub(super) fn relate(&mut self, a: usize, b: usize, differ: bool) {
        let (a, b) = (2 * a as u32, 2 * b as u32 + u32::from(differ));
        if self.0.union(a, b) {
            self.0.union(a ^ 1, b ^ 1);
        }
    }

    /// A side for each, unless the pairs contradict each other.
    pub(super) fn finish(self) -> Option<Vec<bool>> {
        let class = self.0.into_labeling();
        class.chunks(2).map(|pair| (pair[0] != pair[1]).then_some(pair[0] > pair[1])).collect()
    }
}
