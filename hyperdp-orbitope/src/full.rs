//! The full orbitope: in each run of columns that agree so far, the next row is ones, then zeros.

use std::ops::Range;

use hyperdp_core::{Arcs, Model, NewArc, Size, Tag, Variables};

use crate::Orbitope;

pub(crate) struct Full<'a, F> {
    pub(crate) shape: &'a Orbitope,
    pub(crate) variables: Variables,
    pub(crate) place: F,
}

/// The columns `start..end`, from `row` down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Block {
    row: u32,
    start: u32,
    end: u32,
}

impl<F: Fn(usize, Range<usize>, &mut NewArc<'_>)> Model for Full<'_, F> {
    type State = Block;

    fn root(&self) -> Block {
        Block { row: 0, start: 0, end: self.shape.cols as u32 }
    }

    fn arcs(&self, &Block { row, start, end }: &Block, arcs: &mut Arcs<Block>) {
        let room = self.shape.columns().capacity(row as usize + 1) as u32;
        let admits = |value| move |col: &u32| self.shape.admits(row as usize, *col as usize, value);
        let ones = (start..end).take_while(admits(1)).count() as u32;
        let zeros = (start..end).rev().take_while(admits(0)).count() as u32;
        for split in end - zeros.min(room)..=start + ones.min(room) {
            let parts = [(start, split), (split, end)].map(|(start, end)| Block {
                row: row + 1,
                start,
                end,
            });
            let tails = parts
                .into_iter()
                .filter(|part| part.start < part.end && (part.row as usize) < self.shape.rows);
            (self.place)(row as usize, start as usize..split as usize, &mut arcs.arc(tails));
        }
    }

    fn variables(&self) -> Variables {
        self.variables.clone()
    }

    fn tag(&self, block: &Block) -> Option<Tag> {
        Some(Tag::block(
            block.row as usize..self.shape.rows,
            block.start as usize..block.end as usize,
        ))
    }

    fn state_name(block: &Block) -> String {
        format!("O_{}_{}_{}", block.row + 1, block.start + 1, block.end)
    }
}

pub(crate) fn size(shape: &Orbitope) -> Size {
    let columns = shape.columns();
    if columns.capacity(0) < shape.cols {
        return Size::default();
    }
    let of_row = |row: usize| {
        Size::of_splits(shape.cols, row, columns.capacity(row + 1), columns.capacity(row + 1))
    };
    // The rows between the first two and the last 32 are all alike.
    let alike = shape.rows.saturating_sub(34);
    (0..shape.rows.min(2)).chain(2 + alike..shape.rows).map(of_row).sum::<Size>()
        + of_row(2.min(shape.rows - 1)) * alike
}
