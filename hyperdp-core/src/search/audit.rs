//! Tests a bound and a dominance rule against the true values.

use std::fmt;

use indexmap::IndexMap;

use super::Search;
use super::depth::Descent;
use super::expand::Expander;
use super::value::Value;
use crate::{Model, Number, Result};

/// A place where a search's bound or dominance rule is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flaw<S> {
    /// A state does better than its bound allows.
    #[non_exhaustive]
    Bound {
        /// The state.
        state: S,
        /// Its bound.
        bound: Number,
        /// What it achieves.
        value: Number,
    },
    /// A state is said to dominate one that does better.
    #[non_exhaustive]
    Dominance {
        /// The state that was to be no worse, and its value unless it has no derivation.
        dominating: (S, Option<Number>),
        /// The other, and its value.
        dominated: (S, Number),
    },
}

impl<S: fmt::Debug> fmt::Display for Flaw<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bound { state, bound, value } => {
                write!(f, "the bound on {state:?} is {bound}, but that state achieves {value}")
            }
            Self::Dominance { dominating: (state, own), dominated: (other, value) } => {
                let own = own
                    .as_ref()
                    .map_or("has no derivation".into(), |own| format!("is worth {own}"));
                write!(
                    f,
                    "{state:?} is said to dominate {other:?}, which achieves {value}, but it {own}"
                )
            }
        }
    }
}

impl<M: Model> Search<'_, M> {
    /// Solves every state with neither bound nor dominance, and gives one where either is wrong.
    ///
    /// A wrong rule can make a search miss the optimum in silence, so try this on small instances.
    /// It takes the time of compiling them in full, and compares all pairs that share a key.
    ///
    /// ```
    /// use hyperdp_core::{Search, Sense, Variables};
    ///
    /// let steps = Search::from_fn(3, Variables::none(), Sense::Minimize.into(), |&left, arcs| {
    ///     arcs.arc((left > 0).then_some(left - 1)).cost(left);
    /// });
    /// let flaw = steps.with_bound(|&left| 2 * left).audit()?.unwrap();
    /// assert_eq!(flaw.to_string(), "the bound on 1 is 2, but that state achieves 1");
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn audit(&self) -> Result<Option<Flaw<M::State>>> {
        let expander = &mut Expander::new(self)?;
        let (mut descent, mut done) = (Descent::new(expander, false, false)?, 0);
        // Solving one state passes over the tails of a dead arc, but a search may still meet them.
        while done < descent.memory.states.len() {
            descent.settle(done, Value::Infinite)?;
            done += 1;
        }
        let all = Vec::from_iter(
            descent
                .memory
                .states
                .iter()
                .zip(descent.memory.entries.iter().map(|entry| &entry.lower)),
        );
        // The deepest come first, since their fault may be the cause of the others'.
        for &(state, value) in all.iter().rev() {
            if let flaw @ Some(_) = self.bound_flaw(state, value)? {
                return Ok(flaw);
            }
        }
        let Some(dominance) = &self.dominance else { return Ok(None) };
        let mut groups = IndexMap::<u64, Vec<_>, foldhash::fast::FixedState>::default();
        all.iter()
            .rev()
            .for_each(|own| groups.entry((dominance.hash)(own.0)).or_default().push(own));
        for group in groups.values() {
            for &&(state, own) in group {
                descent.expander.limits.check()?;
                let mut better = group
                    .iter()
                    .filter(|other| other.1 < own && (dominance.covers)(state, other.0));
                if let Some(&&(other, Value::Finite(value))) = better.next() {
                    let dominating =
                        (state.clone(), own.finite().map(|own| self.signed(own.clone())));
                    let dominated = (other.clone(), self.signed(value.clone()));
                    return Ok(Some(Flaw::Dominance { dominating, dominated }));
                }
            }
        }
        Ok(None)
    }

    /// The flaw, if `state` has a derivation that costs only `value`.
    pub(super) fn bound_flaw(
        &self,
        state: &M::State,
        value: &Value,
    ) -> Result<Option<Flaw<M::State>>> {
        Ok(match (self.least(state)?, value) {
            (Value::Finite(bound), Value::Finite(value)) if bound > *value => {
                let [bound, value] = [bound, value.clone()].map(|number| self.signed(number));
                Some(Flaw::Bound { state: state.clone(), bound, value })
            }
            _ => None,
        })
    }
}
