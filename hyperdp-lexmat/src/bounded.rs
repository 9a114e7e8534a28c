//! Doubling with bounds on the entries.
//!
//! A column's values are cut into intervals that each row admits wholly or not at all. The first rows
//! of a block take the first interval, by doubling, and the rest take the later ones. A matrix says
//! where each cut is, so it still has one derivation.

use std::collections::BTreeMap;

use hyperdp_core::minplus::addition_chain;
use hyperdp_core::{Arcs, EntryBounds, Model, Size, Tag, Variables};

use crate::Lexmat;
use crate::block::Block;

pub(crate) struct Bounded<'a> {
    lexmat: &'a Lexmat,
    bounds: &'a EntryBounds,
    /// For each column, where its intervals start, and where the last ends.
    cuts: Vec<Vec<u64>>,
    /// How to split each number of values that doubling meets.
    halves: BTreeMap<u64, (u64, u64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum State {
    /// The first column takes values in this interval or later ones.
    From(Block, u32),
    /// It takes this many values, from the start of an interval that all its rows admit.
    Within(Block, u64),
}

impl<'a> Bounded<'a> {
    pub(crate) fn new(lexmat: &'a Lexmat, bounds: &'a EntryBounds) -> Self {
        let cuts_of = |col: usize| {
            let ranges = (0..lexmat.rows)
                .map(|row| row * lexmat.cols + col)
                .map(|cell| (bounds.lower()[cell], bounds.upper()[cell]));
            let mut cuts: Vec<u64> = ranges
                .filter(|range| range.0 <= range.1)
                .flat_map(|range| [range.0 as u64, range.1 as u64 + 1])
                .collect();
            cuts.sort_unstable();
            cuts.dedup();
            cuts
        };
        let (cuts, mut halves): (Vec<_>, _) =
            ((0..lexmat.cols).map(cuts_of).collect(), BTreeMap::new());
        for (low, high) in cuts
            .iter()
            .flat_map(|cuts| cuts.windows(2))
            .flat_map(|pair| addition_chain(pair[1] - pair[0]))
        {
            halves.entry(low + high).or_insert((low, high));
        }
        Self { lexmat, bounds, cuts, halves }
    }

    /// The state for a part of a block, unless nothing is left to decide in it.
    fn part(&self, block: Block, values: u64) -> Option<State> {
        match values {
            _ if block.start == block.end => None,
            1 => Some(State::From(block.rest(self.lexmat)?, 0)),
            _ => Some(State::Within(block, values)),
        }
    }

    /// Whether every row of a column has the same bounds, so that [`size`](Self::size) is close.
    pub(crate) fn is_by_column(&self) -> bool {
        self.cuts.iter().all(|cuts| cuts.len() <= 2)
    }

    pub(crate) fn size(&self) -> Size {
        let (lexmat, mut size, mut depth) = (self.lexmat, Size::default(), 0);
        for (col, cuts) in self.cuts.iter().enumerate() {
            let splits = |depth, low, high| {
                Size::of_splits(lexmat.rows, depth, lexmat.room(col, low), lexmat.room(col, high))
            };
            let mut open: Vec<u64> = cuts.windows(2).map(|pair| pair[1] - pair[0]).collect();
            for (&values, rest) in
                open.iter().zip(cuts.iter().skip(1).map(|cut| cuts[cuts.len() - 1] - cut))
            {
                size = size + splits(depth, values, rest);
                depth += usize::from(rest > 0);
            }
            let mut stages = BTreeMap::new();
            while let Some(values) = open.pop() {
                if let Some(&(low, high)) = self
                    .halves
                    .get(&values)
                    .filter(|&&halves| stages.insert(values, halves).is_none())
                {
                    open.extend([low, high]);
                }
            }
            for (low, high) in stages.into_values().rev() {
                size = size + splits(depth, low, high);
                depth += 1;
            }
        }
        size
    }
}

impl Model for Bounded<'_> {
    type State = State;

    fn root(&self) -> State {
        State::From(Block::whole(self.lexmat), 0)
    }

    fn arcs(&self, state: &State, arcs: &mut Arcs<State>) {
        let lexmat = self.lexmat;
        match *state {
            State::From(block, interval) => {
                let col = block.col as usize;
                let Some(&[start, end, ref later @ ..]) = self.cuts[col].get(interval as usize..)
                else {
                    return;
                };
                let admits = |place: &usize| self.bounds.admits(lexmat.cell(*place, col), start);
                let taking =
                    block.places().take_while(admits).count().min(lexmat.room(col, end - start));
                for (below, above) in block
                    .splits(taking, lexmat.room(col, later.last().map_or(0, |last| last - end)))
                    .rev()
                {
                    let rest =
                        (above.start < above.end).then_some(State::From(above, interval + 1));
                    let mut arc = arcs.arc(self.part(below, end - start).into_iter().chain(rest));
                    lexmat.add(&mut arc, below.places(), col, start as i64);
                }
            }
            State::Within(block, values) => {
                let ((low, high), col) = (self.halves[&values], block.col as usize);
                for (below, above) in
                    block.splits(lexmat.room(col, low), lexmat.room(col, high)).rev()
                {
                    let mut arc =
                        arcs.arc(self.part(below, low).into_iter().chain(self.part(above, high)));
                    lexmat.add(&mut arc, above.places(), col, low as i64);
                }
            }
        }
    }

    fn variables(&self) -> Variables {
        self.lexmat.variables.clone()
    }

    fn tag(&self, (State::From(block, _) | State::Within(block, _)): &State) -> Option<Tag> {
        Some(block.tag(self.lexmat))
    }

    fn state_name(state: &State) -> String {
        let (stem, block) = match state {
            State::From(block, interval) => (format!("F{}", interval + 1), block),
            State::Within(block, values) => (format!("D{values}"), block),
        };
        format!("{stem}_{}_{}_{}", block.start + 1, block.end, block.col + 1)
    }
}
