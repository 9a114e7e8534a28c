//! The blocks of cells that the states of every recurrence stand for.

use std::ops::Range;

use hyperdp_core::Tag;

use crate::Lexmat;

/// The rows at places `start..end`, from column `col` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Block {
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) col: u32,
}

impl Block {
    pub(crate) fn whole(lexmat: &Lexmat) -> Self {
        Self { start: 0, end: lexmat.rows as u32, col: 0 }
    }

    pub(crate) fn places(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Every way to cut the block into at most `left` and at most `right` rows.
    pub(crate) fn splits(
        self,
        left: usize,
        right: usize,
    ) -> impl DoubleEndedIterator<Item = (Self, Self)> {
        let cuts = self.end.saturating_sub(right as u32).max(self.start)
            ..=self.end.min(self.start + left as u32);
        cuts.map(move |cut| (Self { end: cut, ..self }, Self { start: cut, ..self }))
    }

    /// The same rows from the next column on, if there is one.
    pub(crate) fn rest(self, lexmat: &Lexmat) -> Option<Self> {
        Some(Self { col: self.col + 1, ..self }).filter(|rest| (rest.col as usize) < lexmat.cols)
    }

    pub(crate) fn tag(self, lexmat: &Lexmat) -> Tag {
        Tag::block(lexmat.rows_at(self.places()), self.col as usize..lexmat.cols)
    }
}
