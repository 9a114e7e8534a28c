//! Where compiled code writes its arcs: one buffer for each thread.

use std::cell::RefCell;

use hyperdp_core::{Error, Limits};
use pyo3::prelude::*;

#[derive(Default)]
pub(super) struct Sink {
    /// For each arc: how many words its tails have, whether its cost is a float, that cost, the tails, and
    /// pairs of a variable and an amount.
    words: Vec<i64>,
    labels: String,
    /// Where the words and the label of each arc begin.
    made: Vec<(usize, usize)>,
    /// The arcs that were yielded or returned.
    given: Vec<usize>,
    limit: Option<Error>,
}

/// An arc in the sink.
pub(super) struct Written<'a> {
    pub(super) tails: &'a [i64],
    pub(super) cost: Result<i64, f64>,
    pub(super) adds: &'a [[i64; 2]],
    pub(super) label: &'a str,
}

thread_local! {
    static SINK: RefCell<Sink> = RefCell::default();
}

impl Sink {
    /// Reads what `write` has written, unless that fails. The error is any limit that made it fail.
    pub(super) fn collect<T>(
        write: impl FnOnce() -> bool,
        read: impl FnOnce(&Self) -> T,
    ) -> Result<T, Option<Error>> {
        SINK.with(|sink| {
            sink.borrow_mut().clear();
            if write() { Ok(read(&sink.borrow())) } else { Err(sink.borrow_mut().limit.take()) }
        })
    }

    fn clear(&mut self) {
        // One state with very many arcs must not leave its memory with the thread.
        if self.words.len() > 1 << 20 {
            *self = Self::default();
        }
        self.words.clear();
        self.labels.clear();
        self.made.clear();
        self.given.clear();
        self.limit = None;
    }

    pub(super) fn arcs(&self) -> impl Iterator<Item = Written<'_>> {
        self.given.iter().map(|&arc| {
            let (start, last) = (self.made[arc], (self.words.len(), self.labels.len()));
            let end = self.made.get(arc + 1).copied().unwrap_or(last);
            let (words, label) = (&self.words[start.0..end.0], start.1..end.1);
            let (tails, adds) = words[3..].split_at(words[0] as usize);
            let cost =
                if words[1] == 0 { Ok(words[2]) } else { Err(f64::from_bits(words[2] as u64)) };
            Written { tails, cost, adds: adds.as_chunks().0, label: &self.labels[label] }
        })
    }
}

/// Returns the arc's number, or -1 if a limit has been reached.
unsafe extern "C" fn make(record: *const i64, len: usize) -> i64 {
    // SAFETY: `_jit/arcs.py` passes an array on its stack, and its length.
    let record = unsafe { std::slice::from_raw_parts(record, len) };
    SINK.with_borrow_mut(|sink| {
        sink.made.push((sink.words.len(), sink.labels.len()));
        sink.words.extend_from_slice(record);
        if sink.made.len().is_multiple_of(1024) {
            sink.limit = Limits::current().check().err();
        }
        if sink.limit.is_some() { -1 } else { sink.made.len() as i64 - 1 }
    })
}

/// Adds a pair to the last arc.
extern "C" fn add(variable: i64, amount: i64) -> i64 {
    SINK.with_borrow_mut(|sink| sink.words.extend([variable, amount]));
    0
}

/// Labels the last arc with a Python string, whose characters have `width` bytes each.
unsafe extern "C" fn label(text: *const u8, len: usize, width: usize) -> i64 {
    // SAFETY: these are the fields of a string that lives through the call.
    let bytes = unsafe { std::slice::from_raw_parts(text, len * width) };
    let letter = |own: &[u8]| match *own {
        [a, b, c, d] => char::from_u32(u32::from_ne_bytes([a, b, c, d])),
        [a, b] => char::from_u32(u16::from_ne_bytes([a, b]).into()),
        _ => Some(own[0].into()),
    };
    SINK.with_borrow_mut(|sink| sink.labels.extend(bytes.chunks(width).filter_map(letter)));
    0
}

extern "C" fn give(arc: usize) -> i64 {
    SINK.with_borrow_mut(|sink| sink.given.push(arc));
    0
}

/// Those of `make`, `add`, `label` and `give`.
#[pyfunction]
pub(crate) fn sink_addresses() -> [usize; 4] {
    [make as *const (), add as *const (), label as *const (), give as *const ()]
        .map(|own| own.expose_provenance())
}
