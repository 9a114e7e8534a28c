//! The original variables that a dynamic program's arcs add to.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::{Error, Result};

/// The most cells in a matrix of variables.
const MAX_CELLS: usize = 100_000_000;

/// The original variables of a model, numbered from 0.
///
/// ```
/// use hyperdp_core::Variables;
///
/// assert_eq!(Variables::indexed("take", 3).name(0), "take_1");
/// assert_eq!(Variables::matrix(2, 3)?.name(5), "x_2_3");
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Variables {
    names: Names,
    stride: usize,
    full_hull: Option<RangeInclusive<i64>>,
}

#[derive(Clone, Debug)]
enum Names {
    Listed(Arc<[String]>),
    Matrix { rows: usize, cols: usize },
}

impl Variables {
    /// No variables: a model with arc costs alone.
    pub fn none() -> Self {
        Self::named([""; 0])
    }

    /// Variables with these names, which must differ.
    pub fn named(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::new(Names::Listed(names.into_iter().map(Into::into).collect()))
    }

    /// The variables `prefix_1` to `prefix_count`.
    pub fn indexed(prefix: &str, count: usize) -> Self {
        Self::named((1..=count).map(|index| format!("{prefix}_{index}")))
    }

    /// The variables `x_ROW_COL`, row by row. Fails beyond 100 million cells.
    pub fn matrix(rows: usize, cols: usize) -> Result<Self> {
        if rows.max(1).saturating_mul(cols.max(1)) > MAX_CELLS {
            return Err(Error::TooLarge(format!(
                "a {rows} x {cols} matrix is past the limit of {MAX_CELLS} cells: its costs alone \
                 would need {} of memory",
                hyperdp_base::Bytes((rows as u128 * cols as u128).saturating_mul(16))
            )));
        }
        Ok(Self::new(Names::Matrix { rows, cols }))
    }

    fn new(names: Names) -> Self {
        Self { names, stride: 1, full_hull: None }
    }

    /// Makes a [run](crate::NewArc::add_run) step by `stride` variables, not by 1. With the width
    /// of a matrix as the stride, runs go down its columns.
    #[must_use]
    pub fn with_stride(mut self, stride: usize) -> Self {
        self.stride = stride.clamp(1, self.len().max(1));
        self
    }

    /// Promises that every variable stays in `range`, that arcs have no cost of their own, and that
    /// every integer point in the convex hull of the solutions is itself a solution.
    ///
    /// A MIP then needs only these variables to be integer, and not the flows. The last part always
    /// holds for 0/1 variables.
    #[must_use]
    pub fn with_full_hull(mut self, range: RangeInclusive<i64>) -> Self {
        self.full_hull = Some(range);
        self
    }

    /// How many variables there are.
    pub fn len(&self) -> usize {
        match &self.names {
            Names::Listed(names) => names.len(),
            Names::Matrix { rows, cols } => rows * cols,
        }
    }

    /// Whether there are no variables.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The name of a variable.
    pub fn name(&self, index: usize) -> Cow<'_, str> {
        match &self.names {
            Names::Listed(names) => Cow::Borrowed(&names[index]),
            Names::Matrix { cols, .. } => {
                format!("x_{}_{}", index / cols + 1, index % cols + 1).into()
            }
        }
    }

    /// Every name, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = Cow<'_, str>> {
        (0..self.len()).map(|index| self.name(index))
    }

    /// The rows and columns, if these variables are a [`matrix`](Self::matrix).
    pub fn shape(&self) -> Option<(usize, usize)> {
        if let Names::Matrix { rows, cols } = self.names { Some((rows, cols)) } else { None }
    }

    /// The range given to [`with_full_hull`](Self::with_full_hull), if that promise was made.
    pub fn full_hull(&self) -> Option<RangeInclusive<i64>> {
        self.full_hull.clone()
    }

    pub(crate) fn stride(&self) -> usize {
        self.stride
    }

    pub(crate) fn repeated_name(&self) -> Option<&str> {
        let Names::Listed(names) = &self.names else { return None };
        let mut seen = foldhash::HashSet::default();
        names.iter().map(String::as_str).find(|name| !seen.insert(*name))
    }
}
