//! The doubling recurrence: the first rows take the lowest `a` values, and the rest the next `b`.

use hyperdp_core::minplus::addition_chain;
use hyperdp_core::{Arcs, Model, Size, Tag, Variables};

use crate::Lexmat;
use crate::block::Block;

pub(crate) struct Doubling<'a> {
    lexmat: &'a Lexmat,
    chain: Vec<(u64, u64)>,
}

/// A block whose first column takes values in `0..values`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State {
    block: Block,
    values: u64,
}

impl<'a> Doubling<'a> {
    pub(crate) fn new(lexmat: &'a Lexmat) -> Self {
        Self { lexmat, chain: addition_chain(lexmat.bound + 1) }
    }

    /// The state for a part of a block, unless nothing is left to decide in it.
    #[inline]
    fn part(&self, block: Block, values: u64) -> Option<State> {
        match values {
            _ if block.start == block.end => None,
            1 => Some(State { block: block.rest(self.lexmat)?, values: self.lexmat.bound + 1 }),
            _ => Some(State { block, values }),
        }
    }

    pub(crate) fn size_of_column(&self, col: usize) -> Size {
        let room = |values| self.lexmat.room(col, values);
        let stages = (col * self.chain.len()..).zip(self.chain.iter().rev());
        let only_zeros = u128::from(self.chain.is_empty() && col == 0);
        let stages = stages.map(|(depth, &(low, high))| {
            Size::of_splits(self.lexmat.rows, depth, room(low), room(high))
        });
        stages.sum::<Size>() + Size::new(only_zeros, only_zeros, only_zeros)
    }
}

impl Model for Doubling<'_> {
    type State = State;

    fn root(&self) -> State {
        State { block: Block::whole(self.lexmat), values: self.lexmat.bound + 1 }
    }

    fn arcs(&self, &State { block, values }: &State, arcs: &mut Arcs<State>) {
        let (lexmat, col) = (self.lexmat, block.col as usize);
        let Some(&(low, high)) = self.chain.iter().find(|(low, high)| low + high == values) else {
            // With a bound of 0 the only matrix is all zeros.
            if lexmat.room(0, 1) == lexmat.rows {
                arcs.arc([]);
            }
            return;
        };
        for (below, above) in block.splits(lexmat.room(col, low), lexmat.room(col, high)).rev() {
            let mut arc = arcs.arc(self.part(below, low).into_iter().chain(self.part(above, high)));
            lexmat.add(&mut arc, above.places(), col, low as i64);
        }
    }

    fn variables(&self) -> Variables {
        self.lexmat.variables.clone()
    }

    fn tag(&self, state: &State) -> Option<Tag> {
        Some(state.block.tag(self.lexmat))
    }

    fn state_name(State { block, values }: &State) -> String {
        format!("D{values}_{}_{}_{}", block.start + 1, block.end, block.col + 1)
    }
}
