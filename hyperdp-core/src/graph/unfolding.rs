//! A recurrence that is unfolded one state at a time, with its own types out of sight.

use std::ops::Range;

use super::interner::Interner;
use super::only::{Choices, Only, fickle};
use super::{Arcs, Hypergraph, Model};
use crate::{Derivation, Error, Number, Result, Variables, invalid};

type OfState<'a, S> = Box<dyn Fn(&S) -> u64 + Sync + 'a>;
type OfPair<'a, S> = Box<dyn Fn(&S, &S) -> bool + Sync + 'a>;
type OfPrices<'a, S> = Box<dyn Fn(&S, &[f64]) -> f64 + Sync + 'a>;

/// What the user promises of a recurrence.
pub(crate) struct Rules<'a, S> {
    /// The hash of a state's key, whether two keys are equal, and whether one state dominates another.
    pub(crate) dominance: Option<(OfState<'a, S>, OfPair<'a, S>, OfPair<'a, S>)>,
    pub(crate) bound: Option<OfPrices<'a, S>>,
    pub(crate) cost_step: Option<Number>,
}

/// An arc's constant cost, and what it adds to each variable.
pub type ArcEffect = (Number, Vec<(usize, i64)>);

/// The part of a [`Recurrence`](crate::Recurrence) that has been asked for so far.
///
/// States, arcs, tails and effects are each numbered as they come, and the root is state 0. Most tails
/// are pruned unseen, so one becomes a state only when [`state`](Self::state) is asked.
pub struct Unfolding<'a> {
    source: Box<dyn Source + Send + 'a>,
    /// For each state, its arcs once they are known, and its key.
    states: Vec<(Option<Range<u32>>, u32)>,
    /// For each arc, its effect and where its tails begin and end.
    arcs: Vec<[u32; 3]>,
    /// For each tail, its state, or `u32::MAX`.
    tails: Vec<u32>,
    effects: Vec<ArcEffect>,
    has_rules: (bool, bool),
}

/// All that depends on the type of the states.
trait Source {
    fn expand(
        &mut self,
        state: u32,
        arcs: &mut Vec<[u32; 3]>,
        new: &mut Vec<ArcEffect>,
    ) -> Result<()>;
    /// The number of a tail's state, and that of its key if the state is new.
    fn intern(&mut self, tail: usize) -> (u32, Option<u32>);
    fn dominates(&self, a: u32, b: u32) -> bool;
    fn covers(&self, state: u32, tail: usize) -> bool;
    fn bound(&self, state: u32, prices: &[f64]) -> Result<f64>;
    /// Forgets everything but the effects, and leaves these states as its tails.
    fn restart(&mut self, states: &[u32]);
    fn compile(&self, kept: &[(u32, u32)]) -> Result<Hypergraph>;
    fn state_bytes(&self) -> usize;
}

struct Typed<'a, M: Model> {
    model: &'a M,
    rules: &'a Rules<'a, M::State>,
    variables: Variables,
    /// It keeps every tail.
    sink: Arcs<M::State>,
    states: Vec<M::State>,
    index: Interner,
    /// A state with each key.
    keys: (Vec<usize>, Interner),
}

impl<M: Model> Source for Typed<'_, M> {
    fn expand(
        &mut self,
        state: u32,
        arcs: &mut Vec<[u32; 3]>,
        new: &mut Vec<ArcEffect>,
    ) -> Result<()> {
        let (state, mut start) = (&self.states[state as usize], self.sink.tails.len() as u32);
        let at = |error: Error| error.at(format!("state {}", M::state_name(state)));
        self.model.arcs(state, &mut self.sink);
        arcs.extend(
            self.sink.pending.arcs.drain(..).map(|(end, effect)| {
                [effect, std::mem::replace(&mut start, end as u32), end as u32]
            }),
        );
        self.sink.take_failure().map_err(at)?;
        let effects = &self.sink.pending.table.effects;
        for effect in new.len()..effects.len() {
            effects.validate(effect, &self.variables).map_err(|error| at(error.at("an arc")))?;
            let (cost, stride) = (effects.constant(effect), self.variables.stride());
            if let Some(step) =
                self.rules.cost_step.as_ref().filter(|&step| step.gcd(cost) != *step)
            {
                let name = M::state_name(state);
                invalid!(
                    "state {name}: an arc costs {cost}, which is no multiple of the step {step}"
                );
            }
            let runs = effects.runs(effect).iter();
            let adds = runs.flat_map(|run| run.variables(stride).map(|at| (at, run.amount)));
            new.push((cost.clone(), adds.collect()));
        }
        Ok(())
    }

    fn intern(&mut self, tail: usize) -> (u32, Option<u32>) {
        let (state, known) = (&self.sink.tails[tail], self.states.len());
        let number = self.index.intern(&mut self.states, state);
        let key = || {
            let Some((hash, same_key, _)) = &self.rules.dominance else { return number };
            let (examples, index) = &mut self.keys;
            let key = index.number(index.hash(hash(state)), |key| {
                same_key(&self.states[examples[key]], state)
            });
            examples.extend((key == examples.len()).then_some(known));
            key as u32
        };
        (number, (number as usize == known).then(key))
    }

    fn dominates(&self, a: u32, b: u32) -> bool {
        let (a, b) = (&self.states[a as usize], &self.states[b as usize]);
        self.rules.dominance.as_ref().is_some_and(|rule| rule.2(a, b))
    }

    fn covers(&self, state: u32, tail: usize) -> bool {
        let (a, b) = (&self.states[state as usize], &self.sink.tails[tail]);
        self.rules.dominance.as_ref().is_some_and(|rule| rule.1(a, b) && rule.2(a, b))
    }

    fn bound(&self, state: u32, prices: &[f64]) -> Result<f64> {
        let state = &self.states[state as usize];
        match self.rules.bound.as_ref().map(|bound| bound(state, prices)) {
            Some(bound) if bound.is_finite() => Ok(bound),
            _ => invalid!("state {}: its bound is not a finite number", M::state_name(state)),
        }
    }

    fn restart(&mut self, states: &[u32]) {
        let kept = states.iter().map(|&state| self.states[state as usize].clone());
        self.sink.tails = [self.model.root()].into_iter().chain(kept).collect();
        (self.states, self.index, self.keys) = Default::default();
    }

    fn compile(&self, kept: &[(u32, u32)]) -> Result<Hypergraph> {
        let places = |own: &[(u32, u32)]| {
            (self.states[own[0].0 as usize].clone(), own.iter().map(|own| own.1).collect())
        };
        let kept = Choices::from_iter(kept.chunk_by(|a, b| a.0 == b.0).map(places));
        Hypergraph::compile(&Only { model: self.model, kept: Some(&kept) })
    }

    fn state_bytes(&self) -> usize {
        size_of::<M::State>()
    }
}

impl<'a> Unfolding<'a> {
    /// A bound in floats may be off by this share of its size and that of all the prices.
    pub const ROUNDING: f64 = 1.0 / (1u64 << 42) as f64;

    pub(crate) fn new<M: Model + Sync>(model: &'a M, rules: &'a Rules<'a, M::State>) -> Self {
        let (states, index, keys) = Default::default();
        let (variables, sink) = (model.variables(), Arcs::new());
        let mut unfolding = Self {
            source: Box::new(Typed { model, rules, variables, sink, states, index, keys }),
            states: Vec::new(),
            arcs: Vec::new(),
            tails: Vec::new(),
            effects: Vec::new(),
            has_rules: (rules.dominance.is_some(), rules.bound.is_some()),
        };
        unfolding.retain(&[]);
        unfolding
    }

    /// Forgets all but the root, these states and the effects. It gives the states' new numbers.
    pub fn retain(&mut self, states: &[u32]) -> Vec<u32> {
        self.source.restart(states);
        (self.states, self.arcs) = Default::default();
        self.tails = vec![u32::MAX; states.len() + 1];
        self.state(0);
        (1..=states.len()).map(|tail| self.state(tail)).collect()
    }

    /// The arcs of a state. The model is asked only the first time.
    #[inline]
    pub fn arcs(&mut self, state: u32) -> Result<Range<usize>> {
        if let Some(known) = &self.states[state as usize].0 {
            return Ok(known.start as usize..known.end as usize);
        }
        let first = self.arcs.len();
        self.source.expand(state, &mut self.arcs, &mut self.effects)?;
        let end = self.arcs.last().map_or(0, |arc| arc[2] as usize);
        self.tails.resize(end.max(self.tails.len()), u32::MAX);
        if self.arcs.len().max(end) > 1 << 31 {
            return Err(Error::TooLarge("pricing met over 2^31 arcs".into()));
        }
        self.states[state as usize].0 = Some(first as u32..self.arcs.len() as u32);
        Ok(first..self.arcs.len())
    }

    /// An arc's place among the [`effects`](Self::effects), and its tails.
    #[inline]
    pub fn arc(&self, arc: usize) -> (usize, Range<usize>) {
        let [effect, start, end] = self.arcs[arc];
        (effect as usize, start as usize..end as usize)
    }

    /// The tails of all of one state's arcs.
    pub fn all_tails(&self, arcs: &Range<usize>) -> Range<usize> {
        if arcs.is_empty() {
            0..0
        } else {
            self.arc(arcs.start).1.start..self.arc(arcs.end - 1).1.end
        }
    }

    /// The distinct effects so far.
    #[inline]
    pub fn effects(&self) -> &[ArcEffect] {
        &self.effects
    }

    /// The state that a tail is.
    #[inline]
    pub fn state(&mut self, tail: usize) -> u32 {
        if self.tails[tail] == u32::MAX {
            let (state, key) = self.source.intern(tail);
            self.states.extend(key.map(|key| (None, key)));
            self.tails[tail] = state;
        }
        self.tails[tail]
    }

    /// The number of a state's key. With no rule of dominance, each state has its own.
    #[inline]
    pub fn key(&self, state: u32) -> u32 {
        self.states[state as usize].1
    }

    /// Whether `a` is `b` or dominates it. They must have the same key.
    #[inline]
    pub fn dominates(&self, a: u32, b: u32) -> bool {
        a == b || self.source.dominates(a, b)
    }

    /// Whether a state has a tail's key, and dominates it.
    pub fn covers(&self, state: u32, tail: usize) -> bool {
        self.source.covers(state, tail)
    }

    /// Whether it has a rule of dominance.
    pub fn has_dominance(&self) -> bool {
        self.has_rules.0
    }

    /// Whether it has a [`bound`](Self::bound).
    pub fn has_bound(&self) -> bool {
        self.has_rules.1
    }

    /// The user's bound, before it is loosened. Fails if there is none, or if it is not finite.
    pub fn bound(&self, state: u32, prices: &[f64]) -> Result<f64> {
        self.source.bound(state, prices)
    }

    /// The number of states so far.
    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    /// The number of tails so far.
    pub fn tail_count(&self) -> usize {
        self.tails.len()
    }

    /// The memory that it holds, but for any that its states point to.
    pub fn bytes(&self) -> usize {
        let state = self.source.state_bytes();
        (state + 32) * self.states.len() + 12 * self.arcs.len() + (state + 4) * self.tails.len()
    }

    /// The hypergraph with just these arcs: each a state, and the arc's place among that state's.
    pub fn compile(&self, mut kept: Vec<(u32, u32)>) -> Result<Hypergraph> {
        kept.sort_unstable();
        kept.dedup();
        self.source.compile(&kept)
    }

    /// The error that names the states of a cycle, once its arcs have led a search round one.
    pub fn cycle(&self) -> Error {
        let places = |(state, known): (u32, &(Option<Range<u32>>, u32))| {
            (0..known.0.as_ref().map_or(0, |arcs| arcs.end - arcs.start)).map(move |at| (state, at))
        };
        let compiled = self.compile((0..).zip(&self.states).flat_map(places).collect());
        compiled.err().unwrap_or_else(|| Error::Invalid("the states form a cycle".into()))
    }

    /// A derivation and a hypergraph of its arcs alone, from each arc's place among those of its head,
    /// in [preorder](Derivation::preorder).
    pub fn trace(&mut self, places: &[u32]) -> Result<(Hypergraph, Derivation)> {
        let (mut stack, mut used) = (vec![0], Vec::new());
        for &place in places {
            let state = stack.pop().ok_or_else(fickle)?;
            let arc = self.arcs(state)?.nth(place as usize).ok_or_else(fickle)?;
            stack.extend(self.arc(arc).1.rev().map(|tail| self.state(tail)));
            used.push((state, place));
        }
        let mut kept = used.clone();
        kept.sort_unstable();
        kept.dedup();
        let graph = self.source.compile(&kept)?;
        let (mut stack, mut flows) = (Vec::from_iter(graph.root()), Vec::new());
        for own in used {
            let rank = kept.partition_point(|other| *other < own)
                - kept.partition_point(|other| other.0 < own.0);
            let arc =
                stack.pop().and_then(|head| graph.arcs_into(head).nth(rank)).ok_or_else(fickle)?;
            stack.extend(graph.tails(arc).iter().rev());
            flows.push((arc, 1));
        }
        Ok((graph, Derivation::from_flows(flows)))
    }
}
