//! The tuned path: optimising over sorted items with triangular (min,+) kernels.

use hyperdp_minplus::Shape;
#[doc(inline)]
pub use hyperdp_minplus::addition_chain;

use crate::{EntryBounds, Limits, Number, Objective, Result, Solution, Variables};

/// A sequence of items, each a vector of levels in `0..=top`, in increasing lexicographic order.
///
/// This is the solver behind the plugins' tuned paths. At worst it takes `O(items³ · layers)` time,
/// times `log top` when `top < items - 1`, and holds a few tables of `items²/2` numbers. Bounds rule
/// out most of those steps, and if the optimum's groups are short, time and memory are nearly linear.
///
/// ```
/// use hyperdp_core::{Objective, Variables, minplus::SortedItems};
///
/// let three_distinct = SortedItems::new(3, 1, 5).strict(true);
/// let x = Variables::indexed("x", 3);
/// let best = three_distinct.solve(&x, &Objective::minimize([1, 1, -1]), |item, _| item)?;
/// assert_eq!(best.unwrap().point, [0, 1, 5]);
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct SortedItems {
    items: usize,
    layers: usize,
    top: u64,
    strict: bool,
}

impl SortedItems {
    /// Items of `layers` levels each, the first most significant. Equal items are allowed.
    pub fn new(items: usize, layers: usize, top: u64) -> Self {
        Self { items, layers, top, strict: false }
    }

    /// Whether the items must all differ.
    #[must_use]
    pub fn strict(mut self, strict: bool) -> Self {
        self.strict = strict;
        self
    }

    /// How many items can agree on all layers before `layer`, up to the number of items.
    pub fn capacity(&self, layer: usize) -> usize {
        let later = u32::try_from(self.layers - layer).unwrap_or(u32::MAX);
        let distinct = (u128::from(self.top) + 1).checked_pow(later).filter(|_| self.strict);
        distinct.map_or(self.items, |distinct| distinct.min(self.items as u128) as usize)
    }

    /// An optimal sequence, or `None` if there are too many items to differ.
    /// `variable(item, layer)` says which of `variables` holds each level.
    pub fn solve(
        &self,
        variables: &Variables,
        objective: &Objective,
        variable: impl Fn(usize, usize) -> usize,
    ) -> Result<Option<Solution>> {
        self.solve_within(variables, objective, None, variable)
    }

    /// As [`solve`](Self::solve), with each level within the bounds of its variable. A layer's time
    /// grows with the number of different bounds in it.
    pub fn solve_within(
        &self,
        variables: &Variables,
        objective: &Objective,
        bounds: Option<&EntryBounds>,
        variable: impl Fn(usize, usize) -> usize,
    ) -> Result<Option<Solution>> {
        let cells = self.items.saturating_mul(self.layers);
        let place = |cell: usize| variable(cell % self.items, cell / self.items);
        let shape = self.shape(bounds, place)?.filter(Shape::is_feasible);
        shape.iter().try_for_each(Shape::require_memory)?;
        let costs = objective.costs_for(variables)?;
        let Some(shape) = shape else { return Ok(None) };
        let mut point = vec![0; variables.len()];
        let mut exact = true;
        if self.top > 0 && cells > 0 {
            let sign = objective.sense().sign();
            let signed: Vec<Number> = (0..cells).map(|cell| &costs[place(cell)] * &sign).collect();
            let levels;
            (levels, exact) = shape.minimize(&signed)?;
            levels
                .into_iter()
                .enumerate()
                .for_each(|(cell, level)| point[place(cell)] = level.into());
        }
        Ok(Some(Solution { exact, ..Solution::new(Number::dot(&costs, &point), point) }))
    }

    /// The least and greatest value that each level has in any sequence within `bounds`, or `None` if
    /// there is no such sequence. It takes linear time.
    pub fn tighten(
        &self,
        variables: &Variables,
        bounds: Option<&EntryBounds>,
        variable: impl Fn(usize, usize) -> usize,
    ) -> Result<Option<EntryBounds>> {
        Limits::current().require("tightening", 96 * variables.len() as u128)?;
        let place = |cell: usize| variable(cell % self.items, cell / self.items);
        let Some(ranges) = self.shape(bounds, place)?.and_then(|shape| shape.tightened()) else {
            return Ok(None);
        };
        Limits::current().check()?;
        let mut tight = bounds
            .map_or_else(|| EntryBounds::new(variables, &[], &[]), |bounds| Ok(bounds.clone()))?;
        (0..)
            .zip(ranges)
            .for_each(|(cell, (least, most))| tight.narrow(place(cell), least as i64, most as i64));
        Ok(Some(tight))
    }

    /// There is none if bounds cross, or there are too many items to differ.
    fn shape(
        &self,
        bounds: Option<&EntryBounds>,
        place: impl Fn(usize) -> usize,
    ) -> Result<Option<Shape>> {
        let Self { items, layers, top, strict } = *self;
        let cells = bounds.into_iter().flat_map(|bounds| {
            (0..items * layers).map(&place).map(|at| (bounds.lower()[at], bounds.upper()[at]))
        });
        Ok(Shape::new(items, layers, top, strict, cells)?.filter(|_| self.capacity(0) == items))
    }
}
