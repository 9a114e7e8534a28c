//! The packing and partitioning orbitopes: each row picks a column in use, or opens the next one.

use std::ops::Range;

use hyperdp_core::{Arcs, EntryBounds, Hypergraph, Model, NewArc, Result, Size, Tag, Variables};

use crate::{Kind, Orbitope};

pub(crate) struct Packing<'a, F> {
    shape: &'a Orbitope,
    variables: Variables,
    place: F,
    /// For each row, the first and last column that cannot be 0.
    needed: Vec<Option<(usize, usize)>>,
}

impl<'a, F> Packing<'a, F> {
    pub(crate) fn new(shape: &'a Orbitope, variables: Variables, place: F) -> Self {
        let needed = |row: usize| {
            let mut cols = (0..shape.cols).filter(|&col| !shape.admits(row, col, 0));
            cols.next().map(|first| (first, cols.next_back().unwrap_or(first)))
        };
        Self { shape, variables, place, needed: (0..shape.rows).map(needed).collect() }
    }

    /// Whether a row may have its one in the last of the first `cols` columns.
    fn may_set(&self, row: u32, cols: u32) -> bool {
        let (row, col) = (row as usize, cols as usize - 1);
        self.shape.admits(row, col, 1) && self.needed[row].is_none_or(|needed| needed == (col, col))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum State {
    Root,
    /// The first `rows` rows are done, and use exactly the first `used` columns.
    Done {
        rows: u32,
        used: u32,
    },
    /// `row` picks one of the first `among` columns. A chain of these keeps the size `O(rows · cols)`.
    Pick {
        row: u32,
        among: u32,
    },
}

impl<F: Fn(usize, Range<usize>, &mut NewArc<'_>)> Model for Packing<'_, F> {
    type State = State;

    fn root(&self) -> State {
        State::Root
    }

    fn arcs(&self, state: &State, arcs: &mut Arcs<State>) {
        let set = |row: u32, cols: u32, mut arc: NewArc<'_>| {
            (self.place)(row as usize, cols as usize - 1..cols as usize, &mut arc)
        };
        match *state {
            State::Root => {
                let (rows, cols) = (self.shape.rows as u32, self.shape.cols as u32);
                // Columns in use differ already, so strictness only forbids a second empty one.
                for used in if self.shape.strict { cols - 1 } else { 0 }..=cols.min(rows) {
                    arcs.arc([State::Done { rows, used }]);
                }
            }
            State::Done { rows: 0, .. } => _ = arcs.arc([]),
            State::Done { rows, used } => {
                let row = rows - 1;
                if used <= row
                    && self.shape.kind == Kind::Packing
                    && self.needed[row as usize].is_none()
                {
                    arcs.arc([State::Done { rows: row, used }]);
                }
                if used <= row && used > 0 {
                    arcs.arc([State::Done { rows: row, used }, State::Pick { row, among: used }]);
                }
                if used > 0 && self.may_set(row, used) {
                    set(row, used, arcs.arc([State::Done { rows: row, used: used - 1 }]));
                }
            }
            State::Pick { row, among } => {
                if among > 1 {
                    arcs.arc([State::Pick { row, among: among - 1 }]);
                }
                if self.may_set(row, among) {
                    set(row, among, arcs.arc([]));
                }
            }
        }
    }

    fn variables(&self) -> Variables {
        self.variables.clone()
    }

    /// Element 0 stands for the start, so that no tag is empty, and element `r + 1` for row `r`.
    fn tag(&self, state: &State) -> Option<Tag> {
        Some(Tag::range(match *state {
            State::Root => 0..self.shape.rows + 1,
            State::Done { rows, .. } => 0..rows as usize + 1,
            State::Pick { row, .. } => row as usize + 1..row as usize + 2,
        }))
    }

    fn state_name(state: &State) -> String {
        match state {
            State::Root => "root".into(),
            State::Done { rows, used } => format!("R_{rows}_{used}"),
            State::Pick { row, among } => format!("C_{}_{among}", row + 1),
        }
    }
}

/// A compiled hypergraph has only arcs that some matrix uses, so they are each row's choices.
pub(crate) fn tighten(shape: &Orbitope, graph: &Hypergraph) -> Result<Option<EntryBounds>> {
    let (mut upper, mut may_be_empty) = (vec![0; shape.variables.len()], vec![false; shape.rows]);
    for state in graph.states() {
        for arc in graph.arcs_into(state) {
            match (graph.adds(arc).next(), graph.state(state), graph.tails(arc)) {
                (Some((cell, _)), ..) => upper[cell] = 1,
                (None, Some(&State::Done { rows, .. }), [_]) => {
                    may_be_empty[rows as usize - 1] = true
                }
                _ => {}
            }
        }
    }
    let lower = upper.chunks(shape.cols).zip(may_be_empty).flat_map(|(row, may_be_empty)| {
        let is_forced = !may_be_empty && row.iter().sum::<i64>() == 1;
        row.iter().map(move |&may_be_one| may_be_one * i64::from(is_forced))
    });
    graph
        .root()
        .map(|_| EntryBounds::new(&shape.variables, &lower.collect::<Vec<_>>(), &upper))
        .transpose()
}

pub(crate) fn size(shape: &Orbitope) -> Size {
    let (rows, cols) = (shape.rows as u128, shape.cols.min(shape.rows) as u128);
    let cells = rows * cols - cols * (cols - 1) / 2;
    let skips = if shape.kind == Kind::Packing { cells + rows } else { 0 };
    let ends = cols + 2;
    Size::new(2 * cells + rows + 2, 4 * cells + skips + ends, 10 * cells + 2 * (skips + ends))
}
