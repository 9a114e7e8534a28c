//! A hypergraph as a straight list of additions, for solving it again and again.
//!
//! Every step adds two *slots* and offers the sum to a third. The slots are 0, then the prices of
//! the effects, then the values of the states. So a sweep is one loop without a branch, over eight
//! bytes an arc. An arc with more than two things to add gets extra states for its partial sums.

use std::hint::select_unpredictable;
use std::ops::{Add, Range};

use crate::traceback::{Demands, trace_back};
use crate::{ArcId, Derivation, Error, Hypergraph, Limits, Result, StateId};

/// Set in `Step::right` on the first step of each state.
const FIRST: u32 = 1 << 31;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Step {
    left: u32,
    right: u32,
}

impl Step {
    #[inline(always)]
    fn slots(self) -> [usize; 2] {
        [self.left as usize, (self.right & !FIRST) as usize]
    }
}

/// The derivations of one state, or some of them, laid out to be priced again and again by a
/// [`Sweeper`](super::Sweeper).
///
/// Arcs that cost and add the same have the same *effect*, and so the same price.
#[derive(Clone)]
pub struct Tape {
    /// What each effect's slot holds, as a place in the list that came with the first tape.
    effects: Vec<u32>,
    steps: Vec<Step>,
    /// The arc that each step completes, if any.
    arcs: Vec<u32>,
    first_step: Vec<u32>,
    longest: f64,
}

/// A derivation on a [`Tape`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Traced {
    /// Its arcs, in the hypergraph that the tape was made from.
    pub derivation: Derivation,
    /// Its effects, each with how often it is used. One may be listed more than once.
    pub effects: Vec<(usize, u128)>,
}

/// An arc of a [`Tape`] on which no arc has several tails. The states are numbered from 1, each above
/// its tails, and the root is last.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Link {
    /// The state that it derives.
    pub head: u32,
    /// The state that it needs, or 0 for none.
    pub tail: u32,
    /// As in [`Tape::effects`], unless it costs and adds nothing.
    pub effect: Option<u32>,
    /// The arc that it is.
    pub arc: ArcId,
}

/// Extra prices on single steps, in the order of the steps.
pub(super) type Tolls<T> = [(usize, T)];

/// One derivation, in buffers that can be filled again. An item may be listed more than once.
#[derive(Default)]
pub(super) struct Trace {
    /// The arcs, and how often each is used.
    pub(super) flows: Vec<(ArcId, u128)>,
    /// The same for the effects.
    pub(super) effects: Vec<(usize, u128)>,
    demands: Demands<usize>,
}

/// For each slot, the least price of a derivation that uses it, and the step by which that does.
#[derive(Default)]
pub(super) struct Outside(Vec<(i64, u32)>);

impl Tape {
    /// A tape for each of `roots`, with an arc for each of its effects. There are none if together
    /// they would have more than `most` arcs.
    pub fn of_states(
        graph: &Hypergraph,
        roots: &[StateId],
        most: usize,
    ) -> Result<Vec<(Self, Vec<ArcId>)>> {
        let limits = Limits::current();
        let (mut of_state, mut of_effect) =
            (vec![NONE; graph.state_count()], vec![0; graph.effects.len()]);
        let (mut tapes, mut total) = (Vec::new(), 0);
        for &root in roots {
            let states = if Some(root) == graph.root() {
                graph.states().collect()
            } else {
                below(graph, root, &mut of_state)
            };
            let arcs = || states.iter().flat_map(|&state| graph.arcs_into(state));
            let (mut examples, mut steps) = (Vec::new(), 0);
            for arc in arcs() {
                let effect = graph.effect(arc);
                if effect != 0 && of_effect[effect] == 0 {
                    examples.push(arc);
                    of_effect[effect] = examples.len() as u32;
                }
                steps += (graph.tails(arc).len() + usize::from(effect != 0)).max(2) - 1;
                total += 1;
            }
            if total > most {
                return Ok(Vec::new());
            }
            limits.require("pricing", (graph.flat.bytes() + 24 * (total + steps)) as u128)?;
            if steps + examples.len() >= FIRST as usize - 1 {
                return Err(Error::TooLarge("pricing is limited to two billion arcs".into()));
            }
            let mut tape = Self::with_effects((0..examples.len() as u32).collect(), steps);
            let mut sums = Vec::new();
            for (done, &state) in states.iter().enumerate() {
                limits.check_step(done)?;
                for arc in graph.arcs_into(state) {
                    let effect = Some(of_effect[graph.effect(arc)]).filter(|&slot| slot > 0);
                    let mut terms = effect
                        .into_iter()
                        .chain(graph.tails(arc).iter().map(|tail| of_state[tail.index()]));
                    let mut step =
                        Step { left: terms.next().unwrap_or(0), right: terms.next().unwrap_or(0) };
                    for right in terms {
                        step = Step { left: tape.push_state([(step, NONE)]), right };
                    }
                    sums.push((step, arc.0));
                }
                of_state[state.index()] = tape.push_state(sums.drain(..));
            }
            states.iter().for_each(|state| of_state[state.index()] = NONE);
            examples.iter().for_each(|&arc| of_effect[graph.effect(arc)] = 0);
            let mut counts = vec![-1.0; tape.slot_count()];
            tape.sweep(&mut counts, &[]);
            tape.longest = -counts[counts.len() - 1];
            tapes.push((tape, examples));
        }
        Ok(tapes)
    }

    fn with_effects(effects: Vec<u32>, steps: usize) -> Self {
        let (steps, arcs) = (Vec::with_capacity(steps), Vec::with_capacity(steps));
        Self { effects, steps, arcs, first_step: vec![0], longest: 0.0 }
    }

    #[inline]
    fn push_state(&mut self, steps: impl IntoIterator<Item = (Step, u32)>) -> u32 {
        let first = self.steps.len();
        for (step, arc) in steps {
            self.steps.push(step);
            self.arcs.push(arc);
        }
        self.steps[first].right |= FIRST;
        self.first_step.push(self.steps.len() as u32);
        self.slot_count() as u32 - 1
    }

    /// The effects that are left, in order, each as its place in the list that came with the first tape.
    pub fn effects(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.effects.iter().map(|&effect| effect as usize)
    }

    /// The arcs that are left.
    pub fn arcs(&self) -> impl Iterator<Item = ArcId> {
        self.steps_with_arcs().map(|step| step.1)
    }

    pub(super) fn steps_with_arcs(&self) -> impl Iterator<Item = (usize, ArcId)> {
        self.arcs
            .iter()
            .enumerate()
            .filter(|(_, arc)| **arc != NONE)
            .map(|(step, &arc)| (step, ArcId(arc)))
    }

    /// The arcs by their heads, if none has several tails, so that every derivation is a path.
    pub fn links(&self) -> Option<impl Iterator<Item = Link>> {
        let last = self.effects.len();
        let is_path = self.steps.iter().all(|step| step.slots().iter().any(|&slot| slot <= last));
        let links = self.steps.iter().zip(&self.arcs).scan(0, move |head, (step, &arc)| {
            *head += u32::from(step.right >= FIRST);
            let slots = step.slots();
            let effect = slots
                .iter()
                .find(|slot| (1..=last).contains(slot))
                .map(|slot| self.effects[slot - 1]);
            let tail = slots[0].max(slots[1]).saturating_sub(last) as u32;
            Some(Link { head: *head, tail, effect, arc: ArcId(arc) })
        });
        (is_path && !self.arcs.contains(&NONE)).then_some(links)
    }

    /// The additions in a sweep: about one for each arc.
    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    /// The last slot is the root's.
    pub(super) fn slot_count(&self) -> usize {
        self.effects.len() + self.first_step.len()
    }

    /// At least the number of prices that any derivation sums, and at least half its steps.
    pub fn longest(&self) -> f64 {
        self.longest
    }

    /// How many bits each price may have for every sum, and the sum of two, to fit in an `i64`.
    pub(super) fn headroom(&self) -> i32 {
        60 - self.longest.log2().ceil() as i32
    }

    fn steps_of(&self, slot: usize) -> Range<usize> {
        let state = slot - self.effects.len() - 1;
        self.first_step[state] as usize..self.first_step[state + 1] as usize
    }

    /// Fills the states' slots from those before them. The caller rules out overflow.
    #[inline]
    pub(super) fn sweep<T: Clone + PartialOrd + Add<Output = T>>(
        &self,
        slots: &mut [T],
        tolls: &Tolls<T>,
    ) {
        let (mut head, mut best, mut done) = (self.effects.len(), slots[0].clone(), 0);
        let mut run = |steps: &[Step], toll: Option<&T>| {
            for step in steps {
                let ([left, right], is_first) = (step.slots(), step.right >= FIRST);
                let sum = slots[left].clone() + slots[right].clone();
                let sum = if let Some(toll) = toll { sum + toll.clone() } else { sum };
                let least = select_unpredictable(sum < best, sum.clone(), best.clone());
                best = select_unpredictable(is_first, sum, least);
                head += usize::from(is_first);
                slots[head] = best.clone();
            }
        };
        for (step, toll) in tolls {
            run(&self.steps[done..*step], None);
            run(&self.steps[*step..=*step], Some(toll));
            done = step + 1;
        }
        run(&self.steps[done..], None);
    }

    #[inline]
    pub(super) fn sum<T: Clone + Add<Output = T>>(
        &self,
        step: usize,
        slots: &[T],
        tolls: &Tolls<T>,
    ) -> T {
        let [left, right] = self.steps[step].slots().map(|slot| slots[slot].clone());
        match tolls.binary_search_by_key(&step, |toll| toll.0) {
            Ok(at) => left + right + tolls[at].1.clone(),
            Err(_) => left + right,
        }
    }

    /// A best derivation after a sweep: among equal steps the first. With `through`, the best one
    /// that uses that slot.
    pub(super) fn trace<T: Clone + PartialEq + Add<Output = T>>(
        &self,
        slots: &[T],
        tolls: &Tolls<T>,
        through: Option<(usize, &Outside)>,
        trace: &mut Trace,
    ) -> Result<()> {
        let Trace { flows, effects, demands } = trace;
        (_, _, _) = (flows.clear(), effects.clear(), demands.clear());
        let mut record = |step: usize, flow: u128| {
            flows.extend((self.arcs[step] != NONE).then_some((ArcId(self.arcs[step]), flow)));
        };
        let mut slot = through.map_or(self.slot_count() - 1, |through| through.0);
        demands.push((slot, 1));
        while let Some((_, outside)) = through.filter(|_| slot < self.slot_count() - 1) {
            let step = outside.0[slot].1 as usize;
            let [left, right] = self.steps[step].slots();
            record(step, 1);
            demands.push((left + right - slot, 1));
            slot = self.effects.len()
                + self.first_step.partition_point(|&first| first as usize <= step);
        }
        let too_often =
            |_| Error::Overflow("the solution uses a state more than 2^128 times".into());
        trace_back(demands, too_often, |slot, demand, demands| {
            if slot <= self.effects.len() {
                effects.extend(slot.checked_sub(1).map(|at| (self.effects[at] as usize, demand)));
                return Ok(());
            }
            let step =
                self.steps_of(slot).find(|&step| self.sum(step, slots, tolls) == slots[slot]);
            let step = step.expect("some step gave the value");
            record(step, demand);
            let needed = self.steps[step].slots().into_iter().filter(|&slot| slot > 0);
            demands.extend(needed.map(|slot| (slot, demand)));
            Ok(())
        })
    }

    /// A derivation that is chosen one arc at a time, from the root down and left to right, each the
    /// best that the prices then allow. `prices` has one for each of the [`effects`](Self::effects), and
    /// an infinite one forbids it. `take` hears of each effect that is used, may raise prices, and says
    /// whether it did. There is none at a dead end, or past a million arcs.
    pub fn greedy(
        &self,
        prices: &[f64],
        mut take: impl FnMut(usize, &mut [f64]) -> bool,
    ) -> Result<Option<Traced>> {
        let (limits, last) = (Limits::current(), self.effects.len());
        let mut slots = [&[0.0], prices].concat();
        slots.resize(self.slot_count(), 0.0);
        let (mut stack, mut is_stale) = (vec![slots.len() - 1], true);
        let (mut flows, mut effects) = (Vec::new(), Vec::new());
        while let Some(slot) = stack.pop() {
            if slot > last && std::mem::take(&mut is_stale) {
                limits.check()?;
                self.sweep(&mut slots, &[]);
            }
            if slots[slot] == f64::INFINITY || flows.len() > 1 << 20 {
                return Ok(None);
            }
            if slot <= last {
                effects.push((self.effects[slot - 1] as usize, 1));
                is_stale |= take(self.effects[slot - 1] as usize, &mut slots[1..=last]);
                continue;
            }
            let best = self.steps_of(slot).find(|&step| self.sum(step, &slots, &[]) == slots[slot]);
            let Some(step) = best else { return Ok(None) };
            flows.extend((self.arcs[step] != NONE).then_some((ArcId(self.arcs[step]), 1)));
            stack.extend(self.steps[step].slots().into_iter().rev().filter(|&slot| slot > 0));
        }
        Ok(Some(Traced { derivation: Derivation::from_flows(flows), effects }))
    }

    /// The pass from the root down, after a sweep, over the steps that are in some derivation priced
    /// at `most` or less. It tells `visit` of each, last first, with its state's slot.
    pub(super) fn outside(
        &self,
        slots: &[i64],
        tolls: &Tolls<i64>,
        most: i64,
        outside: &mut Outside,
        mut visit: impl FnMut(usize, usize),
    ) {
        let (root, through) = (self.slot_count() - 1, &mut outside.0);
        through.clear();
        through.resize(root, (i64::MAX, NONE));
        through.push((slots[root], NONE));
        let most = most.min(i64::MAX - 1);
        for head in (self.effects.len() + 1..=root).rev() {
            if through[head].0 > most {
                continue;
            }
            let above = through[head].0 - slots[head];
            for step in self.steps_of(head).rev() {
                let total = above + self.sum(step, slots, tolls);
                if total <= most {
                    visit(head, step);
                    for slot in self.steps[step].slots() {
                        through[slot] = select_unpredictable(
                            total < through[slot].0,
                            (total, step as u32),
                            through[slot],
                        );
                    }
                }
            }
        }
    }

    /// The tape on the steps that are in some derivation priced at `most` or less, after a sweep
    /// that found one. It is `None` if that would keep more than `share` of them.
    pub(super) fn restrict(
        &self,
        slots: &[i64],
        tolls: &Tolls<i64>,
        most: i64,
        share: f64,
        outside: &mut Outside,
    ) -> Option<Self> {
        let mut kept = Vec::new();
        self.outside(slots, tolls, most, outside, |head, step| {
            kept.push((head as u32, step as u32))
        });
        if kept.len() == self.steps.len() || kept.len() as f64 > share * self.steps.len() as f64 {
            return None;
        }
        // The pass is over, so its steps can make way for the slots' new numbers.
        let (renamed, mut effects) = (&mut outside.0, Vec::new());
        renamed[0].1 = 0;
        for (slot, &effect) in (1..).zip(&self.effects) {
            if renamed[slot].0 < i64::MAX {
                effects.push(effect);
                renamed[slot].1 = effects.len() as u32;
            }
        }
        let mut tape = Self { longest: self.longest, ..Self::with_effects(effects, kept.len()) };
        for steps in kept.chunk_by(|a, b| a.0 == b.0).rev() {
            let copied = steps.iter().rev().map(|&(_, step)| {
                let [left, right] = self.steps[step as usize].slots().map(|slot| renamed[slot].1);
                (Step { left, right }, self.arcs[step as usize])
            });
            renamed[steps[0].0 as usize].1 = tape.push_state(copied);
        }
        Some(tape)
    }
}

impl Trace {
    /// Buffers that a derivation of this many states, within reason, will not outgrow.
    pub(super) fn with_room(states: usize) -> Self {
        let room = (3 * states + 1).min(1 << 16);
        Self {
            flows: Vec::with_capacity(room),
            effects: Vec::with_capacity(room),
            demands: Demands::with_capacity(room),
        }
    }
}

impl Outside {
    /// The least price of a derivation that uses `slot`, if the pass reached it.
    pub(super) fn through(&self, slot: usize) -> Option<i64> {
        Some(self.0[slot].0).filter(|&price| price < i64::MAX)
    }
}

/// The states that `root` needs, itself included, in order. It marks them in `marks`.
fn below(graph: &Hypergraph, root: StateId, marks: &mut [u32]) -> Vec<StateId> {
    let (mut states, mut done) = (vec![root], 0);
    while let Some(state) = states.get(done) {
        let tails = graph.flat.needs(state.index()).iter();
        states.extend(tails.filter(|tail| std::mem::replace(&mut marks[tail.index()], 0) == NONE));
        done += 1;
    }
    states.sort_unstable();
    states
}
