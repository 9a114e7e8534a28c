//! Depth-first branch and bound with a memory, for arcs with any number of tails.
//!
//! Each state that was worth a look keeps the best derivation found for it, and a proved bound. It
//! is asked for its value only as far as a *cutoff*, past which the arc above would be no use.

use std::ops::Range;

use foldhash::HashMap;

use super::expand::Expander;
use super::memory::{Entry, Memory};
use super::value::Value;
use super::{Choices, Progress};
use crate::{Error, Limits, Model, Number, Result};

/// An arc of an open state.
pub(super) struct Choice {
    pub(super) arc: u32,
    pub(super) price: Number,
    pub(super) tails: Range<usize>,
    /// Its price and its tails' bounds, when the state was opened.
    estimate: Value,
}

/// The choice of a frame whose arcs must be listed again.
const FORGOTTEN: usize = usize::MAX;

struct Frame {
    state: usize,
    cutoff: Value,
    /// The least bound on any arc that is done with.
    floor: Value,
    /// Where its arcs and their tails start, and the ones at hand.
    starts: (usize, usize),
    choice: usize,
    tail: usize,
    /// The arc's price and its tails' finite bounds, and how many have none.
    sum: Value,
    unknown: usize,
}

pub(super) struct Descent<'e, 's, 'a, M: Model> {
    pub(super) expander: &'e mut Expander<'s, 'a, M>,
    pub(super) memory: Memory<M::State>,
    /// The states by the hash of their keys, if there is dominance.
    rivals: Option<HashMap<u64, Vec<u32>>>,
    frames: Vec<Frame>,
    pub(super) choices: Vec<Choice>,
    /// Each tail of those arcs, and its bound as the sums have it.
    pub(super) tails: Vec<(usize, Value)>,
    /// The most arcs and tails that one state has had listed.
    longest: usize,
    /// The number of the dive, in one. A dive takes the first arc that works.
    dive: Option<u8>,
    has_bound: bool,
}

impl<'e, 's, 'a, M: Model> Descent<'e, 's, 'a, M> {
    /// The root is state 0. The flags say which of the search's extras to trust.
    pub(super) fn new(
        expander: &'e mut Expander<'s, 'a, M>,
        uses_bound: bool,
        uses_dominance: bool,
    ) -> Result<Self> {
        let search = expander.search;
        let mut descent = Self {
            expander,
            memory: Memory::new(),
            rivals: (uses_dominance && search.dominance.is_some()).then(HashMap::default),
            frames: Vec::new(),
            choices: Vec::new(),
            tails: Vec::new(),
            longest: 0,
            dive: None,
            has_bound: uses_bound && search.bound.is_some(),
        };
        let root = search.model.root();
        descent.memory.number(&root, &descent.least(&root)?);
        Ok(descent)
    }

    #[inline]
    fn least(&self, state: &M::State) -> Result<Value> {
        if self.has_bound { self.expander.search.least(state) } else { Ok(Value::Unknown) }
    }

    /// Pushes the arcs of `state` that may cost less than `limit`, and returns a bound on the others.
    pub(super) fn list(&mut self, state: usize, limit: &Value) -> Result<Value> {
        if self.expander.is_due() {
            let rivals = self.rivals.as_ref().map_or(0, |_| 64 * self.memory.states.len());
            let stack = 120 * self.frames.len() + 56 * self.choices.len() + 24 * self.tails.len();
            self.expander.require((self.memory.bytes() + rivals + stack) * 3 / 2)?;
            if self.memory.states.len() > u32::MAX as usize / 2 {
                return Err(Error::TooLarge("a search is limited to two billion states".into()));
            }
        }
        self.expander.expand(&self.memory.states[state])?;
        let mut floor = Value::Infinite;
        for arc in 0..self.expander.prices.len() {
            let ((price, given), first) = (self.expander.prices[arc].clone(), self.tails.len());
            let mut estimate = Value::Finite(price.clone());
            // The user's bounds come first, since they take no look in the memory and add nothing to it.
            for tail in &self.expander.arcs.tails[given.clone()] {
                let least = self.least(tail)?;
                estimate = estimate.plus(&least);
                self.tails.push((0, least));
            }
            for (tail, slot) in given.zip(first..) {
                if estimate >= *limit {
                    break;
                }
                let least = &self.tails[slot].1;
                let number = self.memory.number(&self.expander.arcs.tails[tail], least);
                let Entry { lower, is_open, .. } = &self.memory.entries[number];
                if *is_open {
                    let open = self.frames.iter().map(|frame| frame.state).chain([state]);
                    let cycle = open.skip_while(|&own| own != number);
                    return Err(Error::Cycle(
                        cycle.map(|own| M::state_name(&self.memory.states[own])).collect(),
                    ));
                }
                if let Some(least) = least.finite() {
                    estimate = estimate.plus(lower).plus(&Value::Finite(-least));
                }
                self.tails[slot] = (number, lower.clone());
            }
            if estimate < *limit {
                self.choices.push(Choice {
                    arc: arc as u32,
                    price,
                    tails: first..self.tails.len(),
                    estimate,
                });
            } else {
                self.tails.truncate(first);
                floor.lower_to(estimate);
            }
        }
        Ok(floor)
    }

    /// Opens a state, unless what is known of it is enough.
    fn open(&mut self, state: usize, mut cutoff: Value) -> Result<bool> {
        let is_new = std::mem::take(&mut self.memory.entries[state].is_new);
        if let (Some(rivals), Some(dominance)) = (&mut self.rivals, &self.expander.search.dominance)
        {
            let (own, states) = (&self.memory.states[state], &self.memory.states);
            let rivals = rivals.entry((dominance.hash)(own)).or_default();
            for &rival in &*rivals {
                let lower = self.memory.entries[rival as usize].lower.clone();
                if lower > self.memory.entries[state].lower
                    && (dominance.covers)(&states[rival as usize], own)
                {
                    self.memory.entries[state].lower = lower;
                }
            }
            rivals.extend(is_new.then_some(state as u32));
        }
        let entry = &self.memory.entries[state];
        if entry.is_solved() || entry.lower >= cutoff {
            return Ok(false);
        }
        // Asking a little more each time could open a state without end, so the reach must grow by half.
        match (self.least(&self.memory.states[state])?, &entry.lower) {
            (Value::Finite(least), Value::Finite(lower)) if !is_new => {
                cutoff.raise_to(Value::Finite(lower + (lower - least).shifted(-1)));
            }
            (Value::Unknown, _) => cutoff = Value::Infinite,
            _ => {}
        }
        self.push(state, cutoff).map(|()| true)
    }

    fn push(&mut self, state: usize, cutoff: Value) -> Result<()> {
        // The open states can hold nearly every arc. Forgetting these no sooner than this keeps
        // listing them again a fixed share of the work.
        let allowance = 4 * (self.longest + self.frames.len()) + self.memory.states.len() / 8;
        if self.choices.len() + self.tails.len() > allowance {
            let listed = self.frames.iter_mut().rev().take_while(|own| own.choice != FORGOTTEN);
            listed.for_each(|frame| frame.choice = FORGOTTEN);
            self.choices.clear();
            self.tails.clear();
        }
        let (starts, entry) =
            ((self.choices.len(), self.tails.len()), &mut self.memory.entries[state]);
        let limit = (&cutoff).min(&entry.upper).clone();
        entry.is_open = true;
        let floor = self.list(state, &limit)?;
        self.longest =
            self.longest.max(self.choices.len() - starts.0 + self.tails.len() - starts.1);
        if self.has_bound {
            self.choices[starts.0..].sort_by(|a, b| a.estimate.cmp(&b.estimate));
        }
        let (choice, sum) = (starts.0, Value::Unknown);
        self.frames.push(Frame { state, cutoff, floor, starts, choice, tail: 0, sum, unknown: 0 });
        self.begin_choice();
        Ok(())
    }

    /// Sums up the arc at hand, with all that has been learnt since it was listed.
    fn begin_choice(&mut self) {
        let frame = self.frames.last_mut().expect("a state is open");
        let Some(choice) = self.choices.get(frame.choice) else { return };
        (frame.tail, frame.sum, frame.unknown) =
            (choice.tails.start, Value::Finite(choice.price.clone()), 0);
        for (tail, lower) in &mut self.tails[choice.tails.clone()] {
            lower.clone_from(&self.memory.entries[*tail].lower);
            match lower {
                Value::Unknown => frame.unknown += 1,
                _ => frame.sum = frame.sum.plus(lower),
            }
        }
    }

    /// Solves `state`, or proves that it costs at least `cutoff`.
    pub(super) fn settle(&mut self, state: usize, cutoff: Value) -> Result<()> {
        self.open(state, cutoff)?;
        while let Some(frame) = self.frames.last_mut() {
            if frame.choice == FORGOTTEN {
                let Frame { state, cutoff, .. } = self.frames.pop().expect("a state is open");
                self.push(state, cutoff)?;
                continue;
            }
            let entry = &self.memory.entries[frame.state];
            let Some(choice) = self.choices.get(frame.choice).filter(|_| !entry.is_solved()) else {
                self.close(true);
                continue;
            };
            let limit = (&frame.cutoff).min(&entry.upper);
            if frame.sum == Value::Infinite || (frame.unknown == 0 && frame.sum >= *limit) {
                frame.floor.lower_to(frame.sum.clone());
            } else if frame.tail < choice.tails.end {
                let (tail, known) = &mut self.tails[frame.tail];
                let (tail, own) = (*tail, &self.memory.entries[*tail]);
                let others = known
                    .finite()
                    .map_or(frame.sum.clone(), |known| frame.sum.plus(&Value::Finite(-known)));
                let unknown = frame.unknown - usize::from(*known == Value::Unknown);
                if own.lower != *known {
                    known.clone_from(&own.lower);
                    (frame.sum, frame.unknown) = (others.plus(known), unknown);
                } else if own.is_solved() || self.dive == Some(own.dive) {
                    frame.tail += 1;
                } else {
                    let is_cut = self.dive.is_none() && unknown == 0;
                    let cutoff = others
                        .finite()
                        .filter(|_| is_cut)
                        .map(|sum| limit.plus(&Value::Finite(-sum)));
                    self.memory.entries[tail].dive = self.dive.unwrap_or(own.dive);
                    self.open(tail, cutoff.unwrap_or(Value::Infinite))?;
                }
                continue;
            } else {
                frame.floor.lower_to(frame.sum.clone());
                self.take_choice()?;
                if self.dive.is_some() {
                    self.close(false);
                    continue;
                }
            }
            self.frames.last_mut().expect("a state is open").choice += 1;
            self.begin_choice();
        }
        Ok(())
    }

    /// Keeps the arc at hand, if the best derivations of its tails make it the best.
    fn take_choice(&mut self) -> Result<()> {
        let frame = self.frames.last().expect("a state is open");
        let Some(Choice { arc, price, tails, .. }) = self.choices.get(frame.choice) else {
            return Ok(());
        };
        let tails = self.tails[tails.clone()].iter();
        let total = tails.fold(Value::Finite(price.clone()), |sum, tail| {
            sum.plus(&self.memory.entries[tail.0].upper)
        });
        if total.finite().is_some_and(|total| total.bits() > Number::MAX_BITS) {
            let name = M::state_name(&self.memory.states[frame.state]);
            return Err(Error::Overflow(format!(
                "the value of {name} is too large for its number type"
            )));
        }
        let entry = &mut self.memory.entries[frame.state];
        if total < entry.upper {
            (entry.upper, entry.arc) = (total, *arc);
        }
        Ok(())
    }

    fn close(&mut self, is_done: bool) {
        let Frame { state, floor, starts, .. } = self.frames.pop().expect("a state is open");
        let entry = &mut self.memory.entries[state];
        if is_done {
            entry.lower.raise_to(floor.min(entry.upper.clone()));
        }
        entry.is_open = false;
        self.choices.truncate(starts.0);
        self.tails.truncate(starts.1);
    }

    /// Dives for a solution, and then raises the root's cutoff in growing steps. So a good bound
    /// prunes as if the optimum were known, and each pass makes the next dive a better one.
    fn deepen(&mut self) -> Result<()> {
        let (first, mut share) = (self.memory.entries[0].lower.clone(), 1 << 12);
        for dive in 1.. {
            self.dive = Some(dive);
            self.settle(0, Value::Infinite)?;
            self.dive = None;
            let Entry { lower, upper, .. } = &self.memory.entries[0];
            tracing::debug!("{} states leave {lower:?} to {upper:?}", self.memory.states.len());
            let cutoff = match (&first, lower, upper) {
                (Value::Finite(first), Value::Finite(lower), Value::Finite(upper)) if share > 1 => {
                    let step = ((upper - first) / Number::from(share))
                        .max((lower - first) / Number::from(2));
                    Value::Finite(
                        lower
                            + if lower.is_integer() && upper.is_integer() {
                                step.ceil()
                            } else {
                                step
                            },
                    )
                }
                _ => Value::Infinite,
            };
            self.settle(0, cutoff)?;
            if self.memory.entries[0].is_solved() {
                break;
            }
            share /= 2;
        }
        Ok(())
    }

    /// The arc of each state in the root's best derivation.
    fn derivation(&mut self) -> Result<Choices<M::State>> {
        let (mut choices, mut waiting) = (Choices::default(), vec![self.memory.states[0].clone()]);
        while let Some(state) = waiting.pop() {
            if !choices.contains_key(&state) {
                let number = self.memory.number(&state, &Value::Unknown);
                let arc = self.memory.entries[number].arc;
                self.expander.expand(&state)?;
                let (_, tails) =
                    self.expander.prices.get(arc as usize).ok_or_else(super::fickle)?;
                waiting.extend_from_slice(&self.expander.arcs.tails[tails.clone()]);
                choices.insert(state, vec![arc]);
            }
        }
        Ok(choices)
    }
}

pub(super) fn search<M: Model>(
    expander: &mut Expander<'_, '_, M>,
    progress: &mut Progress<M::State>,
) -> Result<()> {
    let mut descent = Descent::new(expander, true, true)?;
    let ending = descent.deepen();
    if ending.as_ref().is_err_and(|error| !error.is_limit()) {
        return ending;
    }
    // What a limit cut short may still improve the states above it.
    while !descent.frames.is_empty() {
        descent.take_choice()?;
        descent.close(false);
    }
    let Entry { lower, upper, .. } = &descent.memory.entries[0];
    progress.lower.raise_to(lower.clone());
    if *upper < progress.upper {
        progress.upper = upper.clone();
        // A model that checks the limits itself must still give these arcs.
        progress.choices = Limits::default().run(|| descent.derivation())?;
    }
    ending
}
