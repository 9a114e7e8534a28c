//! Counting the derivations that are good enough.

use std::collections::BTreeMap;

use dashu_int::IBig;

use super::{Count, Semiring, Values};
use crate::{Error, Hypergraph, Limits, Number, Objective, Result};

/// How many derivations have each slack.
type Counts = BTreeMap<IBig, Number>;

impl Hypergraph {
    /// The exact number of derivations whose objective is `value` or better.
    ///
    /// What [`filter`](Self::filter) and [`Search::compile_within`](crate::Search::compile_within)
    /// leave may hold worse ones too, which [`count`](Self::count) would include. Time and memory grow
    /// with the number of different objectives between the optimum and `value`.
    ///
    /// ```
    /// use hyperdp_core::{Builder, Sense, Variables};
    ///
    /// let mut builder = Builder::new("two dice", Variables::none());
    /// builder.arc("two dice", ["die", "die"]);
    /// (1..=6).for_each(|pips| _ = builder.arc("die", []).cost(pips));
    /// let (graph, most) = (builder.build()?, Sense::Maximize.into());
    /// assert_eq!(graph.count_within(&most, 11)?, 3);
    /// // The arcs of 5 and 6 also make a pair of fives.
    /// assert_eq!(graph.filter(&most, 11)?.count()?, 4);
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn count_within(&self, objective: &Objective, value: impl Into<Number>) -> Result<Number> {
        let value = value.into();
        let graph = self.filter(objective, value.clone())?;
        let Some(root) = graph.root() else { return Ok(Number::ZERO) };
        let (limits, values) = (Limits::current(), Values::new(&graph, objective)?);
        let most = (value - values.optimum(root)) / values.loss(IBig::ONE);
        let most = most.floor().in_units(&Number::ONE);
        let (mut of_state, mut entries) = (Vec::<Counts>::new(), 0);
        for state in graph.states() {
            let mut all = Counts::new();
            for arc in graph.arcs_into(state) {
                let mut counts = Counts::from([(values.slack(state, arc), Number::ONE)]);
                for tail in graph.tails(arc) {
                    counts = convolve(&counts, &of_state[tail.index()], &most, &limits)?;
                }
                for (slack, count) in counts {
                    *all.entry(slack).or_default() += count;
                }
            }
            entries += all.len() as u128;
            limits.require("counting", 80 * entries)?;
            of_state.push(all);
        }
        Ok(of_state.pop().into_iter().flat_map(Counts::into_values).sum())
    }
}

/// The counts of pairs, up to a total slack of `most`.
fn convolve(left: &Counts, right: &Counts, most: &IBig, limits: &Limits) -> Result<Counts> {
    let mut both = Counts::new();
    for (slack, count) in left {
        for (step, (more, ways)) in right.range(..=most - slack).enumerate() {
            // One product of long counts may take milliseconds.
            if step.is_multiple_of(32) {
                limits.check()?;
            }
            let too_many = || Error::Overflow("the count is too long".into());
            *both.entry(slack + more).or_default() +=
                Count(count.clone()).times(&Count(ways.clone())).ok_or_else(too_many)?.0;
        }
    }
    Ok(both)
}
