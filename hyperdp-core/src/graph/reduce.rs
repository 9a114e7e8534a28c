//! Merging states that have the same derivations.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::interner::Interner;
use super::{ArcId, EffectTable, Flat, Hypergraph, Run, StateId};
use crate::{Derivation, Limits, Number, Result};

/// A hypergraph with equal states merged, and the way back to the one that it came from.
pub struct Merged {
    /// Its effects are the original's.
    pub graph: Hypergraph,
    /// What each original arc became. One that was bypassed has `u32::MAX`.
    image: Vec<u32>,
}

impl Merged {
    /// What an arc of the original became, unless it was bypassed.
    pub fn image(&self, arc: ArcId) -> Option<ArcId> {
        self.image.get(arc.index()).filter(|&&arc| arc != u32::MAX).map(|&arc| ArcId(arc))
    }

    /// Splits an integer flow on the merged arcs into derivations of `original`.
    pub fn lift(
        &self,
        original: &Hypergraph,
        flows: BTreeMap<ArcId, u128>,
    ) -> Result<Vec<(u128, Derivation)>> {
        original.peel(flows, |arc| self.image(arc))
    }
}

impl Hypergraph {
    /// A smaller hypergraph with the same points, costs and number of derivations.
    ///
    /// States with equal arcs are merged, and a state with one arc is bypassed where that copies
    /// nothing. On a knapsack this leaves no more states than its reduced decision diagram has. Each
    /// state keeps the name of one that it stands for. Arcs and tails may change their order, and
    /// tags are dropped: [`check`](Self::check) infers them afresh.
    ///
    /// ```
    /// use hyperdp_core::{Hypergraph, Variables};
    ///
    /// // Any of ten items of weights 1 to 10, with room for all.
    /// let graph = Hypergraph::from_fn((0, 55), Variables::indexed("take", 10), |&(item, room), arcs| {
    ///     arcs.arc((item < 10).then_some((item + 1, room)));
    ///     if item < 10 {
    ///         arcs.arc([(item + 1, room - item - 1)]).add(item, 1);
    ///     }
    /// })?;
    /// let reduced = graph.reduce()?;
    /// assert_eq!((graph.state_count(), reduced.state_count()), (231, 10));
    /// assert_eq!(reduced.count()?, 1024);
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn reduce(&self) -> Result<Self> {
        let graph = self.merged()?.graph.inlined()?.merged()?.graph;
        graph.restrict(&vec![true; graph.arc_count()])
    }

    fn with_arcs(&self, flat: Flat, origin: Vec<u32>) -> Self {
        let (effects, states) = (Arc::clone(&self.effects), Arc::clone(&self.states));
        Self {
            flat,
            wide_levels: Vec::new(),
            effects,
            variables: self.variables.clone(),
            states,
            origin,
            tags: None,
        }
    }

    /// Merges equal states, and bypasses those whose one arc does nothing but lead on. Unlike
    /// [`reduce`](Self::reduce), it keeps the way back.
    pub fn merged(&self) -> Result<Merged> {
        let limits = Limits::current();
        limits.require(
            "reducing the hypergraph",
            (3 * self.flat.bytes() + 24 * self.state_count()) as u128,
        )?;
        let (mut flat, mut origin, mut index) = (Flat::default(), Vec::new(), Interner::default());
        let mut image = vec![u32::MAX; self.arc_count()];
        // What stands for each state. Nothing need stand for one whose only derivation is empty.
        let mut stand_ins: Vec<Option<StateId>> = Vec::with_capacity(self.state_count());
        let (mut tails, mut arcs) = (Vec::new(), Vec::new());
        for state in self.states() {
            (_, _) = (tails.clear(), arcs.clear());
            for arc in self.flat.arcs(state.index()) {
                limits.check_step(arc)?;
                let start = tails.len();
                tails
                    .extend(self.flat.tails(arc).iter().filter_map(|tail| stand_ins[tail.index()]));
                tails[start..].sort_unstable();
                arcs.push((self.flat.effect[arc], start..tails.len(), arc));
            }
            if matches!(arcs[..], [(0, ..)]) && tails.len() <= 1 && Some(state) != self.root() {
                stand_ins.push(tails.first().copied());
                continue;
            }
            let key = |(effect, range, _): &(u32, std::ops::Range<usize>, usize)| {
                (*effect, &tails[range.clone()])
            };
            arcs.sort_by_key(key);
            let hash = arcs.iter().fold(0, |hash, arc| index.hash((hash, key(arc))));
            let class = index.number(hash, |class| {
                let is_same =
                    |(known, arc): (usize, _)| (flat.effect[known], flat.tails(known)) == key(arc);
                flat.arcs(class).len() == arcs.len() && flat.arcs(class).zip(&arcs).all(is_same)
            });
            if class == origin.len() {
                arcs.iter()
                    .map(key)
                    .for_each(|(effect, tails)| flat.push_arc(tails.iter().copied(), effect));
                flat.end_state();
                origin.push(self.origin[state.index()]);
            }
            arcs.iter().zip(flat.arcs(class)).for_each(|(old, new)| image[old.2] = new as u32);
            stand_ins.push(Some(StateId(class as u32)));
        }
        Ok(Merged { graph: self.with_arcs(flat, origin), image })
    }

    /// Folds each state that has one arc and one use into the arc that uses it, unless a label would be lost.
    fn inlined(&self) -> Result<Self> {
        let limits = Limits::current();
        let mut uses = vec![0u8; self.state_count()];
        self.flat
            .tails
            .iter()
            .for_each(|tail| uses[tail.index()] = uses[tail.index()].saturating_add(1));
        let only_arc = |state: StateId| {
            let mut arcs = self.arcs_into(state);
            let is_single = uses[state.index()] == 1 && arcs.len() == 1;
            arcs.next().filter(|&arc| is_single && self.label(arc).is_empty())
        };
        let (mut flat, mut origin, mut table) =
            (Flat::default(), Vec::new(), EffectTable::default());
        let mut places = vec![StateId(0); self.state_count()];
        let (mut runs, mut open, mut tails) = (Vec::<Run>::new(), Vec::new(), Vec::new());
        for state in self.states().filter(|&state| only_arc(state).is_none()) {
            for arc in self.arcs_into(state) {
                let mut cost = Number::ZERO;
                open.push(arc);
                while let Some(part) = open.pop() {
                    limits.check_step(part.index())?;
                    cost += self.cost(part).clone();
                    runs.extend(self.effects.runs(self.effect(part)));
                    for &tail in self.tails(part) {
                        match only_arc(tail) {
                            Some(inner) => open.push(inner),
                            None => tails.push(places[tail.index()]),
                        }
                    }
                }
                runs.sort_unstable_by_key(|run| (run.first, run.len, run.amount));
                let (constant, label) = (table.constant(&cost), table.label(self.label(arc)));
                flat.push_arc(tails.drain(..), table.effect(constant, label, &runs));
                runs.clear();
            }
            places[state.index()] = StateId(origin.len() as u32);
            flat.end_state();
            origin.push(self.origin[state.index()]);
        }
        Ok(Self { effects: Arc::new(table.effects), ..self.with_arcs(flat, origin) })
    }
}
