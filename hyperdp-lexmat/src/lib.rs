//! Integer matrices whose rows are in lexicographic order, after G. Angulo, *Matrices with
//! lexicographically-ordered rows* (2018), with that paper's last column corrected.
//!
//! ```
//! use hyperdp_core::Objective;
//! use hyperdp_lexmat::Lexmat;
//!
//! // Three distinct rows of two entries in 0..=2, in increasing order.
//! let lexmat = Lexmat::new(3, 2, 2)?;
//! let best = lexmat.solve(&Objective::minimize([4, -1, 2, 3, -5, 1]))?.unwrap();
//! assert_eq!(best.point, [0, 2, 1, 0, 2, 0]);
//! assert_eq!(best.objective, -10);
//! # Ok::<(), hyperdp_core::Error>(())
//! ```

mod angulo;
mod block;
mod bounded;
mod compact;
mod doubling;
mod family;

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub use compact::Compact;
pub use family::Family;
use hyperdp_core::minplus::SortedItems;
use hyperdp_core::{
    EntryBounds, Error, Hypergraph, NewArc, Objective, Oracle, Result, Size, Solution, Variables,
    invalid,
};
use hyperdp_orbitope::{Kind, Orbitope};

const MAX_BOUND: u64 = 1_000_000_000_000_000_000;

/// Up to this many arcs, a close choice of recurrence is settled by compiling both.
const COMPILE_TO_CHOOSE: u128 = 1_000_000;

/// The recurrence behind a hypergraph. All of them project onto the same convex hull.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Recurrence {
    /// Whichever has the fewest arcs.
    #[default]
    Auto,
    /// The paper's Theorem 4 if `bound >= rows - 1`, otherwise its Theorem 7. It reaches every
    /// vertex of the hull but not every matrix, and some twice.
    Angulo,
    /// Splits the range of values along an addition chain. It has one derivation for each matrix,
    /// so it is the one for counting, sampling and ranking.
    Doubling,
    /// The paper's Remark 1: an orbitope on the bits. It needs `bound + 1` to be a power of two.
    Binarized,
}

impl fmt::Display for Recurrence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl std::str::FromStr for Recurrence {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        match [Self::Auto, Self::Angulo, Self::Doubling, Self::Binarized]
            .into_iter()
            .find(|r| r.to_string() == word)
        {
            Some(recurrence) => Ok(recurrence),
            None => invalid!(
                "the formulation must be auto, angulo, doubling or binarized, not `{word}`"
            ),
        }
    }
}

/// The matrices of one shape with entries in `0..=bound` and rows in strictly increasing order, the
/// first column most significant.
///
/// The variables are `x_ROW_COL`, row by row.
#[derive(Clone, Debug)]
pub struct Lexmat {
    rows: usize,
    cols: usize,
    bound: u64,
    weak: bool,
    decreasing: bool,
    recurrence: Recurrence,
    variables: Variables,
    entries: Option<Arc<EntryBounds>>,
}

impl Lexmat {
    /// Fails unless there is at least one row and one column, at most 100 million cells, and a bound
    /// of at most 10^18.
    pub fn new(rows: usize, cols: usize, bound: u64) -> Result<Self> {
        if rows == 0 || cols == 0 {
            invalid!("a matrix needs at least one row and one column, not {rows} x {cols}");
        }
        if bound > MAX_BOUND {
            invalid!("the bound must be at most 10^18, not {bound}");
        }
        let variables =
            Variables::matrix(rows, cols)?.with_stride(cols).with_full_hull(0..=bound as i64);
        Ok(Self {
            rows,
            cols,
            bound,
            weak: false,
            decreasing: false,
            recurrence: Recurrence::Auto,
            variables,
            entries: None,
        })
    }

    /// Whether rows may be equal.
    #[must_use]
    pub fn weak(mut self, weak: bool) -> Self {
        self.weak = weak;
        self
    }

    /// Whether the rows decrease.
    #[must_use]
    pub fn decreasing(mut self, decreasing: bool) -> Self {
        self.decreasing = decreasing;
        self
    }

    /// Keeps each entry within its bounds, as well as any given before. Fails if they are for another
    /// shape, or if the recurrence cannot take them.
    ///
    /// ```
    /// use hyperdp_core::{EntryBounds, Objective, Oracle};
    /// use hyperdp_lexmat::Lexmat;
    ///
    /// let lexmat = Lexmat::new(3, 2, 9)?;
    /// let columns = EntryBounds::new(&lexmat.variables(), &[4, 0], &[5, 1])?;
    /// let lexmat = lexmat.with_bounds(&columns)?;
    /// assert_eq!(lexmat.solve(&Objective::minimize([1; 6]))?.unwrap().point, [4, 0, 4, 1, 5, 0]);
    /// assert_eq!(lexmat.tighten()?.unwrap().upper(), [4, 1, 5, 1, 5, 1]);
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn with_bounds(mut self, bounds: &EntryBounds) -> Result<Self> {
        self.entries = Some(Arc::new(bounds.meet(self.entries.as_deref(), &self.variables)?));
        let recurrence = self.recurrence;
        self.with_recurrence(recurrence)
    }

    /// The least and greatest value that each entry has in any of the matrices, or `None` if there is
    /// no matrix. It takes linear time.
    pub fn tighten(&self) -> Result<Option<EntryBounds>> {
        self.sorted()
            .tighten(&self.variables, self.entries.as_deref(), |place, col| self.cell(place, col))
    }

    /// Chooses the recurrence that [`compile`](Self::compile) uses. Fails if it does not apply.
    pub fn with_recurrence(mut self, recurrence: Recurrence) -> Result<Self> {
        match recurrence {
            Recurrence::Angulo if self.entries.is_some() => invalid!(
                "the angulo formulation cannot take bounds on entries: it reaches only the vertices of the \
                 hull without them, and bounds make new ones; doubling takes any bounds"
            ),
            Recurrence::Binarized if self.entries.is_some() => invalid!(
                "the binarized formulation cannot take bounds on entries, since they are no bounds on its \
                 bits; doubling takes any bounds"
            ),
            _ => {}
        }
        if recurrence == Recurrence::Binarized && !(self.bound + 1).is_power_of_two() {
            invalid!(
                "the binarized formulation needs bound + 1 to be a power of two, or its bits would spell \
                 entries above the bound, and {} is not; doubling works for any bound",
                self.bound + 1
            );
        }
        self.recurrence = recurrence;
        Ok(self)
    }

    /// An optimal matrix, or `None` if there is no matrix. This is the tuned path: it
    /// builds no hypergraph, and picks its own recurrence column by column.
    pub fn solve(&self, objective: &Objective) -> Result<Option<Solution>> {
        let bounds = self.entries.as_deref();
        self.sorted()
            .solve_within(&self.variables, objective, bounds, |place, col| self.cell(place, col))
    }

    /// The hypergraph, with each state tagged by its block of cells.
    pub fn compile(&self) -> Result<Hypergraph> {
        self.compile_as(self.recurrence()?)
    }

    /// Upper bounds on the size of the hypergraph, worked out without building it. They are close
    /// unless the rows nearly exhaust all that are possible, or have different bounds.
    pub fn size(&self) -> Result<Size> {
        self.size_as(self.recurrence()?)
    }

    /// The recurrence that [`compile`](Self::compile) uses, which is never `Auto`. A close choice
    /// between two small models is settled by compiling both.
    pub fn recurrence(&self) -> Result<Recurrence> {
        if self.recurrence != Recurrence::Auto {
            return Ok(self.recurrence);
        }
        if self.entries.is_some() {
            return Ok(Recurrence::Doubling);
        }
        // Where binarizing applies, it has exactly the arcs of doubling.
        let mut angulo = self.size_as(Recurrence::Angulo)?.arcs;
        let mut doubling = self.size_as(Recurrence::Doubling)?.arcs;
        if angulo.max(doubling) <= COMPILE_TO_CHOOSE.min(4 * angulo.min(doubling) + 10_000) {
            angulo = self.compile_as(Recurrence::Angulo)?.arc_count() as u128;
            doubling = self.compile_as(Recurrence::Doubling)?.arc_count() as u128;
        }
        Ok(if angulo < doubling { Recurrence::Angulo } else { Recurrence::Doubling })
    }

    fn compile_as(&self, recurrence: Recurrence) -> Result<Hypergraph> {
        if let Some(bounds) = &self.entries {
            let bounded = bounded::Bounded::new(self, bounds);
            if bounded.is_by_column() {
                self.size()?.require_memory()?;
            }
            return Hypergraph::compile(&bounded);
        }
        self.size_as(recurrence)?.require_memory()?;
        match recurrence {
            Recurrence::Angulo => Hypergraph::compile(&angulo::Angulo(self)),
            Recurrence::Binarized if self.bound > 0 => {
                let bits = self.bound.ilog2() as usize + 1;
                // The orbitope's columns decrease, so they are the rows from the greatest down.
                let orbitope =
                    Orbitope::new(Kind::Full, bits * self.cols, self.rows)?.strict(!self.weak);
                orbitope.compile_onto(self.variables.clone(), |bit, ones, arc| {
                    let places = self.rows - ones.end..self.rows - ones.start;
                    self.add(arc, places, bit / bits, 1 << (bits - 1 - bit % bits));
                })
            }
            _ => Hypergraph::compile(&doubling::Doubling::new(self)),
        }
    }

    fn size_as(&self, recurrence: Recurrence) -> Result<Size> {
        let projection = Size::new(0, 0, 2 * self.variables.len() as u128);
        if self.sorted().capacity(0) < self.rows {
            return Ok(projection);
        }
        if let Some(bounds) = &self.entries {
            return Ok(projection + bounded::Bounded::new(self, bounds).size());
        }
        let doubling = doubling::Doubling::new(self);
        let of_column = |col| match recurrence {
            Recurrence::Angulo => angulo::Angulo(self).size_of_column(col),
            _ => Ok(doubling.size_of_column(col)),
        };
        // The columns between the first two and the last 32 are all alike.
        let alike = self.cols.saturating_sub(34);
        let others = (0..self.cols.min(2))
            .chain(2 + alike..self.cols)
            .map(of_column)
            .sum::<Result<Size>>()?;
        Ok(projection + others + if alike > 0 { of_column(2)? * alike } else { Size::default() })
    }

    fn sorted(&self) -> SortedItems {
        SortedItems::new(self.rows, self.cols, self.bound).strict(!self.weak)
    }

    /// The most rows that can agree up to `col` and take `values` different values there.
    fn room(&self, col: usize, values: u64) -> usize {
        (self.sorted().capacity(col + 1) as u128 * u128::from(values)).min(self.rows as u128)
            as usize
    }

    /// The rows at these places in increasing order.
    fn rows_at(&self, places: Range<usize>) -> Range<usize> {
        if self.decreasing { self.rows - places.end..self.rows - places.start } else { places }
    }

    fn cell(&self, place: usize, col: usize) -> usize {
        self.rows_at(place..place + 1).start * self.cols + col
    }

    fn add(&self, arc: &mut NewArc<'_>, places: Range<usize>, col: usize, amount: i64) {
        arc.add_run(self.rows_at(places.clone()).start * self.cols + col, places.len(), amount);
    }
}

impl Oracle for Lexmat {
    fn variables(&self) -> Variables {
        self.variables.clone()
    }

    fn solve(&self, objective: &Objective) -> Result<Option<Solution>> {
        Lexmat::solve(self, objective)
    }

    fn hypergraph(&self) -> Result<Cow<'_, Hypergraph>> {
        self.compile().map(Cow::Owned)
    }

    fn within(&self, bounds: &EntryBounds) -> Option<Box<dyn Oracle + '_>> {
        Some(Box::new(
            Self { recurrence: Recurrence::Auto, ..self.clone() }.with_bounds(bounds).ok()?,
        ))
    }

    fn contains(&self, point: &[i128]) -> Option<bool> {
        let in_order =
            |a: &&[i128], b: &&[i128]| if a == b { self.weak } else { (a > b) == self.decreasing };
        let in_range = point.iter().all(|entry| (0..=self.bound.into()).contains(entry));
        Some(
            point.len() == self.variables.len()
                && in_range
                && self.entries.as_ref().is_none_or(|bounds| bounds.contains(point))
                && point.chunks(self.cols).is_sorted_by(in_order),
        )
    }
}
