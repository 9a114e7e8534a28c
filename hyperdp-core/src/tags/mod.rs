//! Reference-set tags, stored as runs so that a block costs the same at any size.

mod check;
mod disjoint;
mod infer;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub use check::{Check, TagStatus, Violation, ViolationKind};

use crate::{Result, invalid};

/// A state's subset of the reference set: numbers, or cells of a matrix.
///
/// The flows are binary if no tag is empty, each tail's tag lies inside its head's, and the tails
/// of an arc have disjoint tags.
///
/// ```
/// use hyperdp_core::Tag;
///
/// assert_eq!(Tag::from_iter([4, 2, 3]), Tag::range(2..5));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tag {
    /// Sorted, non-empty runs that do not touch. The first is apart so that a block allocates nothing.
    first_rows: Range<usize>,
    more_rows: Vec<Range<usize>>,
    /// A plain number is a cell in column 0.
    cols: Range<usize>,
    is_block: bool,
}

impl Tag {
    /// The numbers in `elements`.
    pub fn range(elements: Range<usize>) -> Self {
        Self { is_block: false, ..Self::block(elements, 0..1) }
    }

    /// The cells in `rows` and `cols`.
    pub fn block(rows: Range<usize>, cols: Range<usize>) -> Self {
        let first_rows = if rows.is_empty() || cols.is_empty() { 0..0 } else { rows };
        Self { first_rows, more_rows: Vec::new(), cols, is_block: true }
    }

    /// The cells, as a row and a column. A plain number is a row, in column 0.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        self.rows().flatten().flat_map(|row| self.cols.clone().map(move |col| (row, col)))
    }

    fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        [&self.first_rows].into_iter().chain(&self.more_rows).filter(|run| !run.is_empty()).cloned()
    }

    fn from_runs(runs: impl IntoIterator<Item = Range<usize>>) -> Self {
        let mut runs = runs.into_iter();
        let first = Self::range(runs.next().unwrap_or(0..0));
        Self { more_rows: runs.collect(), ..first }
    }
}

impl FromIterator<usize> for Tag {
    fn from_iter<I: IntoIterator<Item = usize>>(elements: I) -> Self {
        let mut runs =
            elements.into_iter().map(|e| (e.min(usize::MAX - 1), e.saturating_add(1))).collect();
        merge(&mut runs);
        Self::from_runs(runs.into_iter().map(|(start, end)| start..end))
    }
}

impl crate::Hypergraph {
    /// Calls the numbers 0, 1, 2, ... in tags by these names, in messages, pictures and files. A name
    /// that spells an integer is stored as one. Fails if some element would have no name.
    pub fn with_element_names(mut self, names: impl IntoIterator<Item = String>) -> Result<Self> {
        let member = |name: String| name.parse().map_or(Member::Text(name), Member::Integer);
        let members: Arc<[Member]> = names.into_iter().map(member).collect();
        if let Some(tags) = &mut self.tags {
            if matches!(tags.spelling, Spelling::Cells)
                || tags.runs.iter().any(|run| run.1 as usize > members.len())
            {
                invalid!("the tags hold elements other than the {} that are named", members.len());
            }
            tags.spelling = Spelling::Members(members);
        }
        Ok(self)
    }
}

/// Sorts half-open runs and joins those that overlap or touch.
fn merge<T: Ord + Copy>(runs: &mut Vec<(T, T)>) {
    runs.sort_unstable();
    runs.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1;
        if touches {
            kept.1 = kept.1.max(next.1);
        }
        touches
    });
}

/// A half-open run of rows or columns.
pub(crate) type Span = (u32, u32);

/// An element of a tag as a file spells it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Member {
    Integer(i64),
    Text(String),
}

impl fmt::Display for Member {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => integer.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// How the elements of all tags are spelled.
#[derive(Clone, Debug, Default)]
pub(crate) enum Spelling {
    #[default]
    Numbers,
    Cells,
    /// Row `r` stands for the `r`th of these.
    Members(Arc<[Member]>),
}

/// The tags of all states. A state that was never set has an empty tag.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tags {
    /// For each state, its stretch of `runs` and its columns.
    entries: Vec<(Span, Span)>,
    runs: Vec<Span>,
    pub(crate) spelling: Spelling,
}

/// One state's tag: the product of some rows and a run of columns.
#[derive(Clone, Copy)]
pub(crate) struct TagRef<'a> {
    pub(crate) rows: &'a [Span],
    pub(crate) cols: Span,
}

impl Tags {
    pub(crate) fn set(&mut self, state: usize, tag: &Tag) -> Result<()> {
        let end = tag.more_rows.last().unwrap_or(&tag.first_rows).end.max(tag.cols.end);
        if u32::try_from(end.max(self.runs.len() + tag.more_rows.len() + 1)).is_err() {
            invalid!("the elements of a tag must be below {}", u32::MAX);
        }
        if tag.is_block {
            self.spelling = Spelling::Cells;
        }
        let span = |run: Range<usize>| (run.start as u32, run.end as u32);
        self.set_spans(state, tag.rows().map(span), span(tag.cols.clone()));
        Ok(())
    }

    pub(crate) fn set_spans(&mut self, state: usize, rows: impl Iterator<Item = Span>, cols: Span) {
        if self.entries.len() <= state {
            self.entries.resize(state + 1, Default::default());
        }
        let start = self.runs.len() as u32;
        self.runs.extend(rows);
        self.entries[state] = ((start, self.runs.len() as u32), cols);
    }

    #[inline]
    pub(crate) fn get(&self, state: usize) -> TagRef<'_> {
        let ((start, end), cols) = self.entries.get(state).copied().unwrap_or_default();
        TagRef { rows: &self.runs[start as usize..end as usize], cols }
    }

    /// The tags of `states`, renumbered in that order.
    pub(crate) fn select(&self, states: &[u32]) -> Self {
        let mut selected = Self { spelling: self.spelling.clone(), ..Self::default() };
        for (new, &old) in states.iter().enumerate() {
            let tag = self.get(old as usize);
            selected.set_spans(new, tag.rows.iter().copied(), tag.cols);
        }
        selected
    }

    pub(crate) fn member(&self, (row, col): (u32, u32)) -> Member {
        match &self.spelling {
            Spelling::Numbers => Member::Integer(row.into()),
            Spelling::Cells => Member::Text(format!("({row},{col})")),
            Spelling::Members(members) => members[row as usize].clone(),
        }
    }

    pub(crate) fn members(&self, state: usize) -> impl Iterator<Item = Member> {
        let TagRef { rows, cols } = self.get(state);
        let rows = rows.iter().flat_map(|&(start, end)| start..end);
        rows.flat_map(move |row| (cols.0..cols.1).map(move |col| self.member((row, col))))
    }

    /// A short description of a tag, for pictures.
    pub(crate) fn summary(&self, state: usize) -> String {
        if let (Spelling::Cells, TagRef { rows: &[rows], cols }) = (&self.spelling, self.get(state))
        {
            return format!("[{},{}) × [{},{})", rows.0, rows.1, cols.0, cols.1);
        }
        let mut shown: Vec<String> = self.members(state).take(9).map(|m| m.to_string()).collect();
        if let Some(ninth) = shown.get_mut(8) {
            *ninth = "…".into();
        }
        format!("{{{}}}", shown.join(", "))
    }

    pub(crate) fn bytes(&self) -> usize {
        16 * self.entries.len() + 8 * self.runs.len()
    }
}

impl TagRef<'_> {
    pub(crate) fn to_tag(self) -> Tag {
        let range = |(start, end): Span| start as usize..end as usize;
        let rows = Tag::from_runs(self.rows.iter().copied().map(range));
        Tag { cols: range(self.cols), is_block: self.cols != (0, 1), ..rows }
    }

    /// A cell of this tag that `outer` lacks.
    #[inline]
    fn outside(self, outer: Self) -> Option<(u32, u32)> {
        let first_row = self.rows.first()?.0;
        if self.cols.0 < outer.cols.0 || self.cols.1 > outer.cols.1 {
            let col = if self.cols.0 < outer.cols.0 { self.cols.0 } else { self.cols.1 - 1 };
            return Some((first_row, col));
        }
        let row =
            self.rows.iter().find_map(|&(start, end)| match outer.run_ending_after(start) {
                Some((from, to)) if from <= start => (to < end).then_some(to),
                _ => Some(start),
            })?;
        Some((row, self.cols.0))
    }

    /// A cell in both tags.
    #[inline]
    fn shared(self, other: Self) -> Option<(u32, u32)> {
        let col = self.cols.0.max(other.cols.0);
        if col >= self.cols.1.min(other.cols.1) {
            return None;
        }
        self.rows.iter().find_map(|&(start, end)| {
            let (from, _) = other.run_ending_after(start).filter(|&(from, _)| from < end)?;
            Some((from.max(start), col))
        })
    }

    #[inline]
    fn run_ending_after(self, row: u32) -> Option<Span> {
        self.rows.get(self.rows.partition_point(|&(_, end)| end <= row)).copied()
    }
}
