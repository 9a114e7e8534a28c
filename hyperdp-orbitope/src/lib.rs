//! Orbitopes: convex hulls of 0/1 matrices whose columns are in lexicographically decreasing order.
//!
//! ```
//! use hyperdp_core::Objective;
//! use hyperdp_orbitope::{Kind, Orbitope};
//!
//! let orbitope = Orbitope::new(Kind::Full, 2, 2)?;
//! let best = orbitope.solve(&Objective::maximize([-1, 3, 2, -5]))?.unwrap();
//! assert_eq!(best.point, [1, 1, 1, 0]);
//! assert_eq!(orbitope.compile()?.count()?, 10);
//! # Ok::<(), hyperdp_core::Error>(())
//! ```

mod full;
mod packing;

use std::borrow::Cow;
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};

use hyperdp_core::minplus::SortedItems;
use hyperdp_core::{
    EntryBounds, Hypergraph, NewArc, Objective, Oracle, Result, Size, Solution, Variables, invalid,
};

/// How many ones a row may have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Any number.
    #[default]
    Full,
    /// At most one.
    Packing,
    /// Exactly one.
    Partitioning,
}

impl std::str::FromStr for Kind {
    type Err = hyperdp_core::Error;

    fn from_str(word: &str) -> Result<Self> {
        match word {
            "full" => Ok(Self::Full),
            "packing" => Ok(Self::Packing),
            "partitioning" => Ok(Self::Partitioning),
            _ => invalid!("the kind must be full, packing or partitioning, not `{word}`"),
        }
    }
}

/// The 0/1 matrices of one shape whose columns weakly decrease, the first row most significant.
///
/// The variables are `x_ROW_COL`, row by row.
#[derive(Clone, Debug)]
pub struct Orbitope {
    kind: Kind,
    rows: usize,
    cols: usize,
    strict: bool,
    variables: Variables,
    entries: Option<Arc<EntryBounds>>,
    /// The hypergraph, for the kinds that are solved on it. It is set once and whole, so no panic can spoil it.
    compiled: Arc<AssertUnwindSafe<OnceLock<Hypergraph>>>,
}

impl Orbitope {
    /// Fails unless there is at least one row and one column, and at most 100 million cells.
    pub fn new(kind: Kind, rows: usize, cols: usize) -> Result<Self> {
        if rows == 0 || cols == 0 {
            invalid!("an orbitope needs at least one row and one column, not {rows} x {cols}");
        }
        let variables = Variables::matrix(rows, cols)?.with_full_hull(0..=1);
        Ok(Self {
            kind,
            rows,
            cols,
            strict: false,
            variables,
            entries: None,
            compiled: Arc::default(),
        })
    }

    /// Whether the columns must all differ.
    #[must_use]
    pub fn strict(mut self, strict: bool) -> Self {
        (self.strict, self.compiled) = (strict, Arc::default());
        self
    }

    /// Keeps each entry within its bounds, as well as any given before. Fails if they are for another shape.
    pub fn with_bounds(mut self, bounds: &EntryBounds) -> Result<Self> {
        self.entries = Some(Arc::new(bounds.meet(self.entries.as_deref(), &self.variables)?));
        self.compiled = Arc::default();
        Ok(self)
    }

    /// Orbitopal fixing: the least and greatest value that each entry has in any of the matrices, or
    /// `None` if there is no matrix. It takes linear time.
    ///
    /// ```
    /// use hyperdp_core::{EntryBounds, Oracle};
    /// use hyperdp_orbitope::{Kind, Orbitope};
    ///
    /// let orbitope = Orbitope::new(Kind::Full, 2, 3)?;
    /// let middle_is_one = EntryBounds::new(&orbitope.variables(), &[0, 1, 0, 0, 0, 0], &[])?;
    /// let fixed = orbitope.with_bounds(&middle_is_one)?.tighten()?.unwrap();
    /// assert_eq!(fixed.lower(), [1, 1, 0, 0, 0, 0]);
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn tighten(&self) -> Result<Option<EntryBounds>> {
        if self.kind != Kind::Full {
            return packing::tighten(self, &*self.hypergraph()?);
        }
        self.columns()
            .tighten(&self.variables, self.entries.as_deref(), |item, row| self.cell(item, row))
    }

    /// How many ones a row may have.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// An optimal matrix, or `None` if there is none. The full orbitope takes the tuned path, in at most
    /// `O(rows · cols³)` time and without a hypergraph; the others take `O(rows · cols)`, and keep
    /// their hypergraph for the next call.
    pub fn solve(&self, objective: &Objective) -> Result<Option<Solution>> {
        if self.kind != Kind::Full {
            return self.hypergraph()?.solve(objective);
        }
        let bounds = self.entries.as_deref();
        self.columns()
            .solve_within(&self.variables, objective, bounds, |item, row| self.cell(item, row))
    }

    /// The tagged hypergraph, which has one derivation for each matrix.
    pub fn compile(&self) -> Result<Hypergraph> {
        self.compile_onto(self.variables.clone(), |row, cols, arc| {
            arc.add_run(row * self.cols + cols.start, cols.len(), 1);
        })
    }

    /// The same hypergraph, projected onto other variables. `place(row, cols, arc)` says what `arc`
    /// adds when it sets those cells to 1.
    pub fn compile_onto(
        &self,
        variables: Variables,
        place: impl Fn(usize, Range<usize>, &mut NewArc<'_>),
    ) -> Result<Hypergraph> {
        self.size().require_memory()?;
        match self.kind {
            Kind::Full => Hypergraph::compile(&full::Full { shape: self, variables, place }),
            _ => Hypergraph::compile(&packing::Packing::new(self, variables, place)),
        }
    }

    /// Upper bounds on the size of the hypergraph, without building it.
    pub fn size(&self) -> Size {
        let cells = (self.rows * self.cols) as u128;
        let projection = Size::new(0, 0, 2 * cells);
        projection + if self.kind == Kind::Full { full::size(self) } else { packing::size(self) }
    }

    fn admits(&self, row: usize, col: usize, value: i32) -> bool {
        self.entries.as_ref().is_none_or(|bounds| bounds.admits(row * self.cols + col, value))
    }

    /// The variable of one of the [`columns`](Self::columns) in a row.
    fn cell(&self, item: usize, row: usize) -> usize {
        (row + 1) * self.cols - 1 - item
    }

    /// The columns from right to left, which is increasing order.
    fn columns(&self) -> SortedItems {
        SortedItems::new(self.cols, self.rows, 1).strict(self.strict)
    }
}

impl Oracle for Orbitope {
    fn variables(&self) -> Variables {
        self.variables.clone()
    }

    fn solve(&self, objective: &Objective) -> Result<Option<Solution>> {
        Orbitope::solve(self, objective)
    }

    fn hypergraph(&self) -> Result<Cow<'_, Hypergraph>> {
        if self.kind == Kind::Full {
            return self.compile().map(Cow::Owned);
        }
        if self.compiled.get().is_none() {
            _ = self.compiled.set(self.compile()?);
        }
        Ok(Cow::Borrowed(self.compiled.wait()))
    }

    fn within(&self, bounds: &EntryBounds) -> Option<Box<dyn Oracle + '_>> {
        Some(Box::new(self.clone().with_bounds(bounds).ok()?))
    }

    fn contains(&self, point: &[i128]) -> Option<bool> {
        let columns =
            (0..self.cols).map(|col| point.iter().skip(col).step_by(self.cols).collect::<Vec<_>>());
        let ones = i128::from(self.kind == Kind::Partitioning)..=if self.kind == Kind::Full {
            i128::MAX
        } else {
            1
        };
        Some(
            point.len() == self.variables.len()
                && self.entries.as_ref().is_none_or(|bounds| bounds.contains(point))
                && point.iter().all(|entry| (0..=1).contains(entry))
                && point.chunks(self.cols).all(|row| ones.contains(&row.iter().sum::<i128>()))
                && columns.is_sorted_by(|a, b| a > b || (a == b && !self.strict)),
        )
    }
}
