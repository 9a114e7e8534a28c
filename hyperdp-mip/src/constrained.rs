//! One dynamic program with side constraints.

use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Objective, Oracle, Result};

use crate::block::Block;
use crate::layout::Layout;
use crate::linked::Linked;
use crate::method::Strategy;
use crate::outcome::Outcome;

/// A dynamic program with side constraints: a [`Linked`] problem with one copy of one block, into
/// which it converts for a starting solution, a gap or progress.
pub struct Constrained<'a> {
    layout: Layout<'a>,
    strategy: Strategy,
}

impl<'a> Constrained<'a> {
    /// Matches the variables of `side` with the model's by name; its others are its own.
    ///
    /// The objective of `side`, if it has one, is added to `objective`. Fails if their senses are
    /// opposite, or if no variable matches.
    pub fn new(
        model: &'a dyn Oracle,
        objective: &Objective,
        side: &'a LinearSystem,
    ) -> Result<Self> {
        let layout = Layout::new(vec![Block::new(model, objective)], side)?;
        layout.require_a_match()?;
        // This is no error here, since a file of side constraints may be a whole model of the user's.
        if let Err(stray) = layout.require_relevant_rows() {
            tracing::warn!("{stray}; is that a typo?");
        }
        layout.warn_of_slips();
        Ok(Self { layout, strategy: Strategy::Auto })
    }

    /// Overrides the choice of method.
    #[must_use]
    pub fn with_strategy(mut self, strategy: Strategy) -> Self {
        self.strategy = strategy;
        self
    }

    /// The best solution of the model that meets the side constraints. It is checked against them
    /// exactly before it is returned.
    pub fn solve(&self) -> Result<Outcome> {
        Linked::from(self).solve()
    }

    /// The optimum over the model's convex hull and the side rows, with all integrality dropped.
    pub fn relax(&self) -> Result<Outcome> {
        Linked::from(self).relax()
    }
}

impl<'a> From<&Constrained<'a>> for Linked<'a> {
    fn from(problem: &Constrained<'a>) -> Self {
        Self::of(problem.layout.clone()).with_strategy(problem.strategy)
    }
}
