//! Compiles only the arcs of solutions that are good enough.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Search;
use super::depth::Descent;
use super::expand::Expander;
use super::value::Value;
use crate::graph::{Choices, Only};
use crate::{Hypergraph, Model, Number, Result};

impl<M: Model> Search<'_, M> {
    /// The smallest hypergraph that holds every solution whose objective is `value` or better.
    ///
    /// It is what [`Hypergraph::filter`] would leave of the whole, which is never stored. As there,
    /// its arcs can still combine into worse solutions, which [`Hypergraph::count_within`] leaves out.
    /// Dominance would lose solutions, so only the bound is used.
    pub fn compile_within(&self, value: impl Into<Number>) -> Result<Hypergraph> {
        let (most, expander) = (self.signed(value.into()), &mut Expander::new(self)?);
        let (mut descent, mut kept) = (Descent::new(expander, true, false)?, Choices::default());
        // A cutoff is itself ruled out, so it is put a little past what is wanted.
        let margin =
            if most.is_integer() { Number::ONE } else { most.abs() / Number::from(1 << 20) };
        let cutoff = |room: Option<Number>| {
            room.map_or(Value::Infinite, |room| Value::Finite(room + &margin))
        };
        // Dijkstra's method, on how much worse than its own best a state may be.
        descent.settle(0, cutoff(Some(most.clone())))?;
        let root = descent.memory.entries[0].lower.finite().filter(|&best| *best <= most);
        let mut waiting = BinaryHeap::from_iter(root.map(|best| (&most - best, Reverse(0))));
        let (mut spares, mut arc_count) = (Vec::<Option<Number>>::new(), 0);
        while let Some((spare, Reverse(state))) = waiting.pop() {
            if kept.contains_key(&descent.memory.states[state]) {
                continue;
            }
            let room = spare + descent.memory.entries[state].lower.finite().expect("it was solved");
            descent.list(state, &cutoff(Some(room.clone())))?;
            let (choices, tails) =
                (std::mem::take(&mut descent.choices), std::mem::take(&mut descent.tails));
            spares.resize(descent.memory.states.len(), None);
            let mut arcs = Vec::new();
            'arcs: for choice in choices {
                let tails = &tails[choice.tails];
                let mut spare = &room
                    - choice.price
                    - tails.iter().filter_map(|own| own.1.finite()).cloned().sum::<Number>();
                for (tail, known) in tails {
                    descent.settle(*tail, cutoff(known.finite().map(|known| &spare + known)))?;
                    // A tail that was not solved has a bound that leaves less than nothing to spare.
                    let Some(value) = descent.memory.entries[*tail].lower.finite() else {
                        continue 'arcs;
                    };
                    spare -= value - known.finite().unwrap_or(&Number::ZERO);
                }
                if spare.signum() >= 0 {
                    arcs.push(choice.arc);
                    for &(tail, _) in tails {
                        if spares[tail].as_ref().is_none_or(|known| *known < spare) {
                            spares[tail] = Some(spare.clone());
                            waiting.push((spare.clone(), Reverse(tail)));
                        }
                    }
                }
            }
            arc_count += arcs.len();
            descent.expander.limits.require("the pruned hypergraph", 26 * arc_count as u128)?;
            kept.insert(descent.memory.states[state].clone(), arcs);
        }
        drop(descent);
        expander.objective()?;
        self.compile_only(&kept)
    }

    /// The hypergraph with just these arcs, each known by its place among those of its head.
    pub(super) fn compile_only(&self, kept: &Choices<M::State>) -> Result<Hypergraph> {
        Hypergraph::compile(&Only { model: &self.model, kept: Some(kept) })
    }
}
