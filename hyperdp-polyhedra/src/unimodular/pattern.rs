//! The places of a matrix's entries, as a bipartite graph over the field of two elements.

use foldhash::HashMap;

use super::Line;
use super::matrix::{Matrix, key};
use crate::bits::{self, Bits};

/// Each vertex's neighbours. The rows come before the columns.
pub(super) struct Pattern {
    pub(super) neighbours: Vec<Bits>,
    pub(super) labels: Vec<Line>,
}

impl Pattern {
    pub(super) fn of(matrix: &Matrix) -> Self {
        let size = matrix.labels.len();
        let neighbours = |vertex| bits::set_of(size, matrix.neighbours(vertex).map(|next| next.0));
        Self { neighbours: (0..size).map(neighbours).collect(), labels: matrix.labels.clone() }
    }

    pub(super) fn len(&self) -> usize {
        self.labels.len()
    }

    fn row_count(&self) -> usize {
        self.labels.partition_point(|label| matches!(label, Line::Row(_)))
    }

    pub(super) fn around(&self, vertex: usize) -> impl Iterator<Item = usize> {
        bits::members(self.neighbours[vertex].iter().copied())
    }

    pub(super) fn to_matrix(&self) -> Matrix {
        let entries = |column| self.around(column).map(|row| (row, 1));
        Matrix::new((self.row_count()..self.len()).map(entries).collect(), self.labels.clone())
    }

    /// The pattern on the vertices in `kept`, with room for `spare` more.
    fn induced(&self, kept: &[u64], spare: usize) -> Self {
        let (vertices, mut places) =
            (Vec::from_iter(bits::members(kept.to_vec())), vec![0; self.len()]);
        vertices.iter().enumerate().for_each(|(place, &vertex)| places[vertex] = place);
        let neighbours = |&vertex: &usize| {
            let inside = bits::members(bits::both(&self.neighbours[vertex], kept));
            bits::set_of(vertices.len() + spare, inside.map(|next| places[next]))
        };
        Self {
            neighbours: vertices.iter().map(neighbours).collect(),
            labels: vertices.iter().map(|&vertex| self.labels[vertex]).collect(),
        }
    }

    /// What is left once every line with at most one entry, and every copy of a line, is gone,
    /// unless that is everything.
    pub(super) fn reduced(&self) -> Option<Self> {
        let mut kept = bits::set_of(self.len(), 0..self.len());
        let mut sums: Vec<(u64, usize)> = (0..self.len())
            .map(|vertex| self.around(vertex).fold((0, 0), |sum, at| (sum.0 ^ key(at), sum.1 + 1)))
            .collect();
        let (mut seen, mut waiting) = (HashMap::default(), Vec::from_iter(0..self.len()));
        while let Some(vertex) = waiting.pop() {
            if !bits::contains(&kept, vertex) {
                continue;
            }
            let left = |vertex: usize| bits::both(&self.neighbours[vertex], &kept);
            let is_twin = |other: usize| {
                other != vertex && bits::contains(&kept, other) && left(other).eq(left(vertex))
            };
            if sums[vertex].1 <= 1 || seen.get(&sums[vertex].0).copied().is_some_and(is_twin) {
                for next in bits::members(left(vertex)) {
                    sums[next] = (sums[next].0 ^ key(vertex), sums[next].1 - 1);
                    waiting.push(next);
                }
                bits::flip(&mut kept, vertex);
            } else {
                seen.insert(sums[vertex].0, vertex);
            }
        }
        (bits::count(&kept) < self.len()).then(|| self.induced(&kept, 0))
    }

    /// Whether a [`reduced`](Self::reduced) pattern is one of the two of the matroid R10.
    pub(super) fn is_r10(&self) -> bool {
        let degrees = |side: &[Bits]| {
            let mut degrees = Vec::from_iter(side.iter().map(|line| bits::count(line)));
            degrees.sort_unstable();
            degrees
        };
        let (rows, columns) = self.neighbours.split_at(self.row_count());
        matches!(degrees(rows)[..], [3, 3, 3, 3, 3 | 5]) && degrees(rows) == degrees(columns)
    }

    /// The rank of the entries between the vertices in `side` and the others.
    pub(super) fn cut_rank(&self, side: &[u64]) -> usize {
        let mut basis: Vec<(usize, Bits)> = Vec::new();
        for vertex in (0..self.len()).filter(|&vertex| !bits::contains(side, vertex)) {
            let mut line: Bits = bits::both(&self.neighbours[vertex], side).collect();
            for (lead, other) in &basis {
                if bits::contains(&line, *lead) {
                    bits::add(&mut line, other);
                }
            }
            let lead = bits::members(line.iter().copied()).next();
            basis.extend(lead.map(|lead| (lead, line)));
        }
        basis.len()
    }

    /// One term of a 2-sum or 3-sum: `side`, and the `markers` that span the entries between it and
    /// the rest. Two markers lose the entry that they share, and gain their `sum` as a column.
    pub(super) fn term(&self, side: &[u64], markers: &[usize], sum: Line) -> Self {
        let mut kept = side.to_vec();
        markers.iter().for_each(|&marker| bits::insert(&mut kept, marker));
        let mut term = self.induced(&kept, markers.len() - 1);
        let &[a, b] = markers else { return term };
        let [a, b] = [a, b].map(|old| bits::members(kept.clone()).take_while(|&v| v < old).count());
        if bits::contains(&term.neighbours[a], b) {
            bits::flip(&mut term.neighbours[a], b);
            bits::flip(&mut term.neighbours[b], a);
        }
        let (new, mut column) = (term.len(), bits::set_of(term.len() + 1, []));
        for marker in [a, b] {
            match term.labels[marker] {
                Line::Row(_) => bits::flip(&mut column, marker),
                _ => bits::add(&mut column, &term.neighbours[marker]),
            }
        }
        bits::members(column.clone()).for_each(|row| bits::insert(&mut term.neighbours[row], new));
        term.neighbours.push(column);
        term.labels.push(sum);
        term
    }
}
