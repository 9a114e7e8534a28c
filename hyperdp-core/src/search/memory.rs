//! What a depth-first search knows of each state.

use std::hash::Hash;

use super::value::Value;
use crate::graph::Interner;

pub(super) struct Entry {
    /// Its least cost is from `lower` to `upper`.
    pub(super) lower: Value,
    pub(super) upper: Value,
    /// The arc that gave `upper`.
    pub(super) arc: u32,
    /// The last dive that came here.
    pub(super) dive: u8,
    pub(super) is_open: bool,
    /// Whether it has never been opened.
    pub(super) is_new: bool,
}

impl Entry {
    #[inline]
    pub(super) fn is_solved(&self) -> bool {
        self.lower >= self.upper
    }
}

pub(super) struct Memory<S> {
    pub(super) states: Vec<S>,
    pub(super) entries: Vec<Entry>,
    index: Interner,
}

impl<S: Clone + Eq + Hash> Memory<S> {
    pub(super) fn new() -> Self {
        Self { states: Vec::new(), entries: Vec::new(), index: Interner::default() }
    }

    /// The number of a state. One that is new starts with this bound.
    #[inline]
    pub(super) fn number(&mut self, state: &S, least: &Value) -> usize {
        let number = self.index.number(self.index.hash(state), |own| self.states[own] == *state);
        if number == self.states.len() {
            let (lower, upper) = (least.clone(), Value::Infinite);
            self.states.push(state.clone());
            self.entries.push(Entry {
                lower,
                upper,
                arc: 0,
                dive: 0,
                is_open: false,
                is_new: true,
            });
        }
        number
    }

    pub(super) fn bytes(&self) -> usize {
        (size_of::<S>() + size_of::<Entry>()) * self.states.len() + self.index.bytes()
    }
}
