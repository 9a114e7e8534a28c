//! Pricing a tape with numbers of any length: in 64 bits, with prices rounded down so that the result
//! is still a bound, or exactly.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::tape::{Link, Outside, Tape, Trace, Traced};
use crate::{ArcId, Derivation, Number, Result};

/// With fewer bits than this for a price, rounding would say too little.
const LEAST_BITS: i32 = 30;

/// Integer prices for the arcs of a [`Tape`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Tariff<'a> {
    /// A price for each of the tape's [effects](Tape::effects).
    pub effects: &'a [Number],
    /// Further prices on single arcs, in the order of the arcs.
    pub tolls: &'a [(ArcId, Number)],
}

impl<'a> Tariff<'a> {
    /// Each arc costs the price of its effect, and its toll if it has one.
    pub fn new(effects: &'a [Number], tolls: &'a [(ArcId, Number)]) -> Self {
        Self { effects, tolls }
    }

    /// The tolls by step.
    fn tolls_on(&self, tape: &Tape) -> Vec<(usize, Number)> {
        let toll = |(step, arc)| {
            Some((
                step,
                self.tolls[self.tolls.binary_search_by_key(&arc, |toll| toll.0).ok()?].1.clone(),
            ))
        };
        if self.tolls.is_empty() {
            Vec::new()
        } else {
            tape.steps_with_arcs().filter_map(toll).collect()
        }
    }
}

/// Sweeps [`Tape`]s, in buffers that hold the last sweep.
///
/// ```
/// use hyperdp_core::pricing::{Sweeper, Tape, Tariff};
/// use hyperdp_core::{Builder, Variables};
///
/// let mut builder = Builder::new("two dice", Variables::none());
/// builder.arc("two dice", ["die", "die"]);
/// (1..=6).for_each(|pips| _ = builder.arc("die", []).cost(pips));
/// let graph = builder.build()?;
/// let (tape, examples) = Tape::of_states(&graph, graph.root().as_slice(), usize::MAX)?.remove(0);
/// let prices = Vec::from_iter(tape.effects().map(|effect| graph.cost(examples[effect]).clone()));
///
/// let mut sweeper = Sweeper::default();
/// assert_eq!(sweeper.bound(&tape, Tariff::new(&prices, &[])), Some(2.into()));
/// // A total of at most 3 takes only the first arc, and the ones and twos.
/// assert_eq!(sweeper.restrict(&tape, &3.into(), 1.0).unwrap().arcs().count(), 3);
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
#[derive(Default)]
pub struct Sweeper {
    slots: Vec<i64>,
    tolls: Vec<(usize, i64)>,
    /// A true price is at least the one swept times 2 to this power.
    shift: i32,
    outside: Outside,
    trace: Trace,
    work: usize,
}

impl Sweeper {
    /// About how many steps it has taken since it was last asked. Unlike time, this is the same in
    /// every run.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// A lower bound on the price of every derivation, which is the least price itself if the prices
    /// are short. There is none if a derivation may have a billion arcs.
    pub fn bound(&mut self, tape: &Tape, tariff: Tariff<'_>) -> Option<Number> {
        let (room, tolls) =
            (Some(tape.headroom()).filter(|&room| room >= LEAST_BITS)?, tariff.tolls_on(tape));
        let all = tariff.effects.iter().chain(tolls.iter().map(|toll| &toll.1));
        self.shift = (all.map(Number::magnitude).max().unwrap_or(0) as i32 - room).max(0);
        let short =
            |price: &Number| price.shifted(-self.shift).to_i64().expect("it was shifted to fit");
        self.slots.resize(tape.slot_count(), 0);
        self.slots[1..]
            .iter_mut()
            .zip(tariff.effects)
            .for_each(|(slot, price)| *slot = short(price));
        self.tolls = tolls.iter().map(|(step, toll)| (*step, short(toll))).collect();
        tape.sweep(&mut self.slots, &self.tolls);
        self.work += 2 * tape.step_count() + 8 * tariff.effects.len();
        Some(Number::from(self.slots[tape.slot_count() - 1]).shifted(self.shift))
    }

    /// After a [`bound`](Self::bound) on this tape that is at most `most`, the tape of the derivations
    /// that may be priced that low: reduced-cost fixing. It is `None` if that would keep all the
    /// steps, or more than `share` of them.
    pub fn restrict(&mut self, tape: &Tape, most: &Number, share: f64) -> Option<Tape> {
        let most = most.shifted(-self.shift).to_i64()?;
        let kept = tape.restrict(&self.slots, &self.tolls, most, share, &mut self.outside);
        self.work += tape.slot_count() + 12 * kept.as_ref().unwrap_or(tape).step_count();
        kept
    }

    /// A lower bound on every price, a cheapest derivation, and up to `more` different ones whose
    /// prices are negative too. If asked `exactly`, the first one attains the bound.
    pub fn cheapest(
        &mut self,
        tape: &Tape,
        tariff: Tariff<'_>,
        exactly: bool,
        more: usize,
    ) -> Result<(Number, Vec<Traced>)> {
        let rounded = self.bound(tape, tariff);
        let Some(least) = rounded.clone().filter(|_| !exactly || self.shift == 0) else {
            return self.exactly(tape, tariff, rounded);
        };
        tape.trace(&self.slots, &self.tolls, None, &mut self.trace)?;
        let mut found = vec![self.traced()];
        if more > 0 && least.signum() < 0 {
            self.diversify(tape, more, &mut found)?;
        }
        self.work += found.iter().map(|own| 500 + 60 * own.derivation.flows().len()).sum::<usize>();
        Ok((least, found))
    }

    /// After a [`bound`](Self::bound) on a tape with [`links`](Tape::links), the numbers that it swept:
    /// the price of each link, the least price of each state, and the power of 2 that is their unit.
    pub fn swept(&self, tape: &Tape, links: &[Link]) -> (Vec<i64>, Vec<i64>, i32) {
        let values = [&[0], &self.slots[tape.effects().len() + 1..]].concat();
        let price = |(step, link): (usize, &Link)| {
            tape.sum(step, &self.slots, &self.tolls) - values[link.tail as usize]
        };
        (links.iter().enumerate().map(price).collect(), values, self.shift)
    }

    fn traced(&self) -> Traced {
        let Trace { flows, effects, .. } = &self.trace;
        Traced { derivation: Derivation::from_flows(flows.clone()), effects: effects.clone() }
    }

    /// Sweeps again in full, over what the `rounded` bound leaves in doubt.
    fn exactly(
        &mut self,
        whole: &Tape,
        tariff: Tariff<'_>,
        rounded: Option<Number>,
    ) -> Result<(Number, Vec<Traced>)> {
        // Each price was rounded by less than one unit, which bounds how far the best can be.
        let error = Number::nearest(2.0 * whole.longest()).shifted(self.shift);
        let near = rounded.and_then(|least| self.restrict(whole, &(least + error), 1.0));
        let (tape, mut prices) =
            (near.as_ref().unwrap_or(whole), whole.effects().zip(tariff.effects));
        let price = |effect| prices.find(|price| price.0 == effect).expect("it was kept").1.clone();
        let mut slots = Vec::from_iter([Number::ZERO].into_iter().chain(tape.effects().map(price)));
        slots.resize(tape.slot_count(), Number::ZERO);
        let tolls = tariff.tolls_on(tape);
        tape.sweep(&mut slots, &tolls);
        tape.trace(&slots, &tolls, None, &mut self.trace)?;
        self.work += 200 * tape.step_count();
        Ok((slots.pop().unwrap_or_default(), vec![self.traced()]))
    }

    /// Adds the best derivation with each effect that none so far has, while its price is negative.
    fn diversify(&mut self, tape: &Tape, more: usize, found: &mut Vec<Traced>) -> Result<()> {
        let (best, mut visits) = (self.slots[tape.slot_count() - 1], 0);
        tape.outside(&self.slots, &self.tolls, best / 8, &mut self.outside, |_, _| visits += 1);
        self.work += tape.slot_count() + 8 * visits;
        let through = |(slot, effect)| Some(Reverse((self.outside.through(slot)?, slot, effect)));
        // Few of them are taken, so a heap beats sorting.
        let mut through = BinaryHeap::from_iter((1..).zip(tape.effects()).filter_map(through));
        let mut is_used = vec![false; tape.effects().last().map_or(0, |last| last + 1)];
        self.trace.effects.iter().for_each(|used| is_used[used.0] = true);
        while found.len() <= more
            && let Some(Reverse((_, slot, effect))) = through.pop()
        {
            if !is_used[effect] {
                tape.trace(&self.slots, &self.tolls, Some((slot, &self.outside)), &mut self.trace)?;
                self.trace.effects.iter().for_each(|used| is_used[used.0] = true);
                found.push(self.traced());
            }
        }
        Ok(())
    }
}
