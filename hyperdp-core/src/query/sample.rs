//! Seeded random derivations.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::outside::Choices;
use crate::{Derivation, Error, Hypergraph, Limits, Objective, Result, Solution};

/// The most nodes in a sampled derivation tree, beyond one for each state.
const MAX_NODES: u128 = 100_000_000;

/// An endless stream of independent random solutions; empty if the program is infeasible.
pub struct Sampler<'g> {
    graph: &'g Hypergraph,
    objective: Objective,
    /// For each arc, the chance of it or an earlier arc of the same head.
    cumulative: Vec<f64>,
    random: ChaCha8Rng,
}

impl Hypergraph {
    /// Samples derivations uniformly. `objective` only gives the samples their values.
    ///
    /// ```
    /// use hyperdp_core::{Builder, Sense, Variables};
    ///
    /// let mut builder = Builder::new("die", Variables::none());
    /// (1..=6).for_each(|pips| _ = builder.arc("die", []).cost(pips));
    /// let die = builder.build()?;
    /// for roll in die.sample(&Sense::Maximize.into(), 42)?.take(10) {
    ///     assert!(roll?.objective <= 6.into());
    /// }
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn sample(&self, objective: &Objective, seed: u64) -> Result<Sampler<'_>> {
        self.sample_weighted(objective, f64::INFINITY, seed)
    }

    /// Samples a derivation of value `v` with weight `exp(v / temperature)` when maximising and
    /// `exp(-v / temperature)` when minimising.
    pub fn sample_weighted(
        &self,
        objective: &Objective,
        temperature: f64,
        seed: u64,
    ) -> Result<Sampler<'_>> {
        let mut cumulative = Choices::new(self, objective, temperature)?.chance;
        for state in 0..self.state_count() {
            self.flat.arcs(state).skip(1).for_each(|arc| cumulative[arc] += cumulative[arc - 1]);
        }
        let random = ChaCha8Rng::seed_from_u64(seed);
        Ok(Sampler { graph: self, objective: objective.clone(), cumulative, random })
    }
}

impl Iterator for Sampler<'_> {
    type Item = Result<Solution>;

    fn next(&mut self) -> Option<Self::Item> {
        let Self { graph, objective, cumulative, random } = self;
        graph.root()?;
        let (limits, mut repeats) = (Limits::current(), 0u128);
        let derivation = Derivation::grow(graph, |state, demand, uses| {
            let arcs = graph.flat.arcs(state.index());
            let start = uses.len();
            if demand == 1 || arcs.len() == 1 {
                uses.push((draw(cumulative, arcs, random), demand));
                return Ok(());
            }
            repeats = repeats.saturating_add(demand);
            if repeats > MAX_NODES {
                return Err(Error::TooLarge(format!("a sample is limited to {MAX_NODES} choices")));
            }
            uses.extend(graph.arcs_into(state).map(|arc| (arc, 0)));
            for copy in 0..demand as usize {
                limits.check_step(copy)?;
                uses[start + draw(cumulative, arcs.clone(), random).index() - arcs.start].1 += 1;
            }
            Ok(())
        });
        Some(derivation.and_then(|derivation| graph.evaluate(derivation, objective)))
    }
}

fn draw(cumulative: &[f64], arcs: std::ops::Range<usize>, random: &mut ChaCha8Rng) -> crate::ArcId {
    let target = random.random::<f64>() * cumulative[arcs.end - 1];
    let passed = cumulative[arcs.start..arcs.end - 1].partition_point(|&sum| sum <= target);
    crate::ArcId((arcs.start + passed) as u32)
}
