//! The paper's Theorems 4 and 7.
//!
//! As printed they let rows stay equal through the last column. Here a group of rows that share a
//! value must fit in the columns that remain, which in the last column means one row.

use hyperdp_core::{Arcs, Limits, Model, Result, Size, Tag, Variables};

use crate::Lexmat;
use crate::block::Block;

pub(crate) struct Angulo<'a>(pub(crate) &'a Lexmat);

/// What a block's first column must look like. Theorem 7's index `v` is `None` in Theorem 4, where
/// the bound is too large for the values to run out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Shape {
    /// It starts at 0, rises by steps of 1, and stays at or below `v`.
    Alpha(Option<u32>),
    /// It ends at the bound, rises by steps of 1, and stays at or above `v`.
    Beta(Option<u32>),
    /// Anything.
    Gamma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State(Shape, Block);

impl Angulo<'_> {
    /// The bound, if it is small enough to need Theorem 7.
    fn small_bound(&self) -> Option<u32> {
        (self.0.bound + 1 < self.0.rows as u64).then_some(self.0.bound as u32)
    }

    /// The most rows that a state of this shape can hold.
    fn room(&self, shape: Shape, col: u32) -> usize {
        let values = match shape {
            Shape::Alpha(Some(v)) => u64::from(v) + 1,
            Shape::Beta(Some(v)) => self.0.bound - u64::from(v) + 1,
            _ => self.0.bound + 1,
        };
        self.0.room(col as usize, values)
    }

    /// The pairs of shapes on either side of a jump.
    fn jumps(&self) -> impl Iterator<Item = (Shape, Shape)> {
        let indexed = (1..self.small_bound().unwrap_or(0))
            .map(|v| (Shape::Alpha(Some(v - 1)), Shape::Beta(Some(v + 1))));
        indexed
            .chain(self.small_bound().is_none().then_some((Shape::Alpha(None), Shape::Beta(None))))
    }

    pub(crate) fn size_of_column(&self, col: usize) -> Result<Size> {
        let (rows, limits) = (self.0.rows, Limits::current());
        let group = self.0.room(col, 1);
        let runs = |longest: usize| Size::of_splits(rows, 2, longest, 0).states;
        // Splits into two parts that are both non-empty.
        let splits =
            |left, right| Size::of_splits(rows, 2, left, right).arcs - runs(left) - runs(right);
        let all = runs(self.0.room(col, self.0.bound + 1));
        let mut size = if col == 0 { Size::new(1, 2, 4) } else { Size::new(all, 2 * all, 4 * all) };
        for (step, (low, high)) in self.jumps().enumerate() {
            limits.check_step(step)?;
            let jumps = if col == 0 {
                rows as u128
            } else {
                splits(self.room(low, col as u32), self.room(high, col as u32))
            };
            size = size + Size::new(0, jumps, 3 * jumps);
        }
        // Alpha and beta mirror each other, so each term here counts both.
        for step in 0..=self.small_bound().unwrap_or(0) {
            limits.check_step(step as usize)?;
            let v = self.small_bound().map(|_| step);
            let later = v.map_or(rows, |v| self.0.room(col, v.into()));
            let (mut states, mut flat, mut rises) =
                (runs(self.room(Shape::Alpha(v), col as u32)), runs(group), splits(group, later));
            if col == 0 && v.is_some() && v == self.small_bound() {
                (states, flat, rises) = (1, 1, rises.min(rows as u128));
            }
            size = size + Size::new(2 * states, 2 * (flat + rises), 6 * flat + 11 * rises);
        }
        Ok(size)
    }
}

impl Model for Angulo<'_> {
    type State = State;

    fn root(&self) -> State {
        State(Shape::Gamma, Block::whole(self.0))
    }

    fn arcs(&self, &State(shape, block): &State, arcs: &mut Arcs<State>) {
        let (lexmat, col, bound) = (self.0, block.col as usize, self.0.bound as i64);
        let group = lexmat.room(col, 1);
        let rest = |part: Block| part.rest(lexmat).map(|rest| State(Shape::Gamma, rest));
        let room = |shape| self.room(shape, block.col);
        let splits = |left, right| {
            block.splits(left, right).filter(|(a, b)| a.start < a.end && b.start < b.end)
        };
        let is_one_group = block.places().len() <= group;
        match shape {
            Shape::Alpha(v) => {
                if is_one_group {
                    arcs.arc(rest(block)).label("f");
                }
                if v != Some(0) {
                    let later = Shape::Alpha(v.map(|v| v - 1));
                    for (zeros, raised) in splits(group, room(later)) {
                        let mut arc =
                            arcs.arc(rest(zeros).into_iter().chain([State(later, raised)]));
                        lexmat.add(arc.label("w"), raised.places(), col, 1);
                    }
                }
            }
            Shape::Beta(v) => {
                if is_one_group {
                    lexmat.add(arcs.arc(rest(block)).label("g"), block.places(), col, bound);
                }
                if v.is_none() || v != self.small_bound() {
                    let earlier = Shape::Beta(v.map(|v| v + 1));
                    for (lowered, top) in splits(room(earlier), group) {
                        let mut arc =
                            arcs.arc([State(earlier, lowered)].into_iter().chain(rest(top)));
                        lexmat.add(arc.label("z"), lowered.places(), col, -1);
                        lexmat.add(&mut arc, top.places(), col, bound);
                    }
                }
            }
            Shape::Gamma if block.places().len() <= room(shape) => {
                arcs.arc([State(Shape::Alpha(self.small_bound()), block)]).label("p");
                arcs.arc([State(Shape::Beta(self.small_bound().map(|_| 0)), block)]).label("q");
                for (low, high) in self.jumps() {
                    for (below, above) in splits(room(low), room(high)) {
                        arcs.arc([State(low, below), State(high, above)]).label("r");
                    }
                }
            }
            Shape::Gamma => {}
        }
    }

    fn variables(&self) -> Variables {
        self.0.variables.clone()
    }

    fn tag(&self, state: &State) -> Option<Tag> {
        Some(state.1.tag(self.0))
    }

    fn state_name(&State(shape, block): &State) -> String {
        match shape {
            Shape::Alpha(v) => paper_name("alpha", block, None, v),
            Shape::Beta(v) => paper_name("beta", block, None, v),
            Shape::Gamma => paper_name("gamma", block, None, None),
        }
    }

    fn arc_name(letter: &str, &State(shape, block): &State, tails: &[&State]) -> String {
        let split =
            tails.iter().filter(|tail| tail.1.col == block.col).find_map(|tail| match tail.1 {
                part if part.end < block.end => Some(part.end),
                part => (part.start > block.start).then_some(part.start),
            });
        let v = match (shape, tails) {
            (Shape::Alpha(v) | Shape::Beta(v), _) => v,
            (_, [State(Shape::Alpha(below), _), _]) => below.map(|v| v + 1),
            _ => None,
        };
        paper_name(letter, block, split, v)
    }
}

/// `stem_i_l_j_v_t` in the paper's indices, which count from 1, without those that it lacks.
fn paper_name(stem: &str, block: Block, split: Option<u32>, v: Option<u32>) -> String {
    use std::fmt::Write;
    let mut name = String::with_capacity(24) + stem;
    for index in
        [Some(block.start + 1), split.map(|l| l + 1), Some(block.end), v, Some(block.col + 1)]
            .into_iter()
            .flatten()
    {
        _ = write!(name, "_{index}");
    }
    name
}
