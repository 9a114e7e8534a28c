//! One model of a linked problem, and how it is used.

use std::ops::{Bound, RangeBounds};

use std::sync::{Arc, Mutex};

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Number, Objective, Oracle, Result, Variables, invalid};

use crate::pricers::Surprises;

/// The most copies of a model that are each given variables of their own.
const MAX_SEPARATE: i64 = 10_000;

/// A model with its costs, of which a solution picks some derivations: by default, one.
///
/// The model is a [`Hypergraph`](hyperdp_core::Hypergraph), a [`Recurrence`](hyperdp_core::Recurrence), a
/// plugin or your own [`Oracle`].
#[derive(Clone)]
pub struct Block<'a> {
    pub(crate) model: &'a dyn Oracle,
    pub(crate) objective: Objective,
    pub(crate) copies: Bounds,
    pub(crate) name: Option<String>,
    pub(crate) prefix: String,
    pub(crate) hull: bool,
    pub(crate) renamed: Option<Variables>,
    pub(crate) surprises: Arc<Mutex<Surprises>>,
}

impl<'a> Block<'a> {
    /// Each copy costs what `objective` makes of it.
    pub fn new(model: &'a dyn Oracle, objective: &Objective) -> Self {
        let (objective, copies) = (objective.clone(), Bounds::equal_to(1));
        Self {
            model,
            objective,
            copies,
            name: None,
            prefix: String::new(),
            hull: false,
            renamed: None,
            surprises: Arc::default(),
        }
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

    /// Gives the names by which the rows and other blocks know the model's variables, one for each and
    /// in their order. They take the place of the model's own names and of any [prefix](Self::prefix).
    ///
    /// ```
    /// use hyperdp_core::linear::LinearSystem;
    /// use hyperdp_core::{Hypergraph, Sense, Variables};
    /// use hyperdp_mip::{Block, Linked};
    ///
    /// let unit = Hypergraph::from_fn((), Variables::named(["on"]), |_, arcs| _ = arcs.arc([]).add(0, 1))?;
    /// let block = |name| Block::new(&unit, &Sense::Minimize.into()).rename([name]);
    /// let rows = LinearSystem::default();
    /// let linked = Linked::new(["coal", "gas", "coal"].map(block), &rows)?;
    /// assert_eq!(Vec::from_iter(linked.variables().names()), ["coal", "gas"]);
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    #[must_use]
    pub fn rename(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.renamed = Some(Variables::named(names));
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

    /// The name of the total that each variable counts towards.
    pub(crate) fn total_names(&self) -> Result<Vec<String>> {
        let own = self.model.variables();
        let Some(given) = &self.renamed else {
            return Ok(own.names().map(|name| format!("{}{name}", self.prefix)).collect());
        };
        if given.len() != own.len() {
            invalid!("there are {} new names for {} variables", given.len(), own.len());
        }
        let mut seen = foldhash::HashSet::default();
        if let Some(name) = given.names().find(|name| !seen.insert(name.clone())) {
            invalid!("two variables are renamed `{name}`");
        }
        Ok(given.names().map(String::from).collect())
    }

    pub(crate) fn is_recurrence(&self) -> bool {
        self.model.unfolding().is_some()
    }

    /// Whether a solve has met something in its recurrence that it must start again for.
    pub(crate) fn take_surprise(&self) -> bool {
        std::mem::take(&mut self.surprises.lock().expect("nothing panics while it is held").is_news)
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
