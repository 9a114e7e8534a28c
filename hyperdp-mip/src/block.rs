//! One model of a linked problem, and how it is used.

use std::ops::{Bound, RangeBounds};

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Number, Objective, Oracle, Result, invalid};

/// The most copies of a model that are each given variables of their own.
const MAX_SEPARATE: i64 = 10_000;

/// A model with its costs, of which a solution picks some derivations: by default, one.
///
/// The model is a [`Hypergraph`](hyperdp_core::Hypergraph), a plugin or your own [`Oracle`].
#[derive(Clone)]
pub struct Block<'a> {
    pub(crate) model: &'a dyn Oracle,
    pub(crate) objective: Objective,
    pub(crate) copies: Bounds,
    pub(crate) name: Option<String>,
    pub(crate) prefix: String,
    pub(crate) hull: bool,
}

impl<'a> Block<'a> {
    /// Each copy costs what `objective` makes of it.
    pub fn new(model: &'a dyn Oracle, objective: &Objective) -> Self {
        let (objective, copies) = (objective.clone(), Bounds::equal_to(1));
        Self { model, objective, copies, name: None, prefix: String::new(), hull: false }
    }

    /// How many derivations a solution may pick: `3..=3`, `..=5`, or `0..` for any number.
    #[must_use]
    pub fn copies(mut self, range: impl RangeBounds<u64>) -> Self {
        let end = |end: Bound<&u64>, inwards: i32| match end {
            Bound::Included(&end) => Some(Number::from(end)),
            Bound::Excluded(&end) => Some(Number::from(end) + Number::from(inwards)),
            Bound::Unbounded => None,
        };
        let lower = end(range.start_bound(), 1).or(Some(Number::ZERO));
        self.copies = Bounds { lower, upper: end(range.end_bound(), -1) };
        self
    }

    /// Puts `prefix` before the name of each variable, to keep them apart from other blocks'.
    #[must_use]
    pub fn prefix(mut self, prefix: impl Into<String>) -> Self {
        self.prefix = prefix.into();
        self
    }

    /// Whether each copy may take any point of the model's convex hull. Then only the variables that
    /// the rows mark integer must be so.
    #[must_use]
    pub fn hull(mut self, hull: bool) -> Self {
        self.hull = hull;
        self
    }

    /// Names the block in messages.
    #[must_use]
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    pub(crate) fn title(&self, position: usize) -> String {
        match &self.name {
            Some(name) => format!("block `{name}`"),
            None => format!("block {}", position + 1),
        }
    }

    /// Whether its solutions are the integer points of its hull, which whole flows may not all reach.
    pub(crate) fn has_inner_points(&self) -> bool {
        let range = self.model.variables().full_hull();
        !self.hull && range.is_some_and(|range| range.start().abs_diff(*range.end()) > 1)
    }

    /// The copies of each of the groups in which it is solved. A sum of inner points may be integer
    /// when they are not, so each copy of such a model is a group.
    pub(crate) fn groups(&self, is_integer: bool) -> Result<Vec<Bounds>> {
        if !is_integer || !self.has_inner_points() {
            return Ok(vec![self.copies.clone()]);
        }
        let Some(most) = self
            .copies
            .upper
            .as_ref()
            .and_then(Number::to_i64)
            .filter(|&most| most <= MAX_SEPARATE)
        else {
            invalid!(
                "each copy of a model with a full hull wider than 0/1 is solved apart, so give it at \
                 most {MAX_SEPARATE} copies"
            );
        };
        let is_needed = |copy: i64| self.copies.lower > Some(copy.into());
        Ok((0..most).map(|copy| Bounds::between(i32::from(is_needed(copy)), 1)).collect())
    }
}
