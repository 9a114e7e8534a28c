//! Pricing one part: in 64 bits, with prices rounded down so that the result is still a bound, or
//! exactly.

use std::sync::Arc;

use hyperdp_core::{
    ArcId, Derivation, Error, Number, Objective, Oracle, Outside, Result, Solution, Tape, Trace,
    invalid,
};
use hyperdp_simplex::master::Offer;

use crate::problem::{Effects, Part, Pattern, Problem, Source, with_little_memory};

/// The price of a pattern is `scale` times its cost, less what it is paid.
#[derive(Default)]
pub(super) struct Prices {
    pub(super) scale: Number,
    /// Paid for each unit of each of the part's variables.
    pub(super) variables: Vec<Number>,
    /// Paid for the flow on single arcs.
    pub(super) arcs: Vec<(ArcId, Number)>,
    /// Paid for each copy.
    pub(super) copy: Number,
}

impl Prices {
    /// The price of each effect on a tape, and the tolls.
    fn on(&self, tape: &Tape, effects: &Effects) -> (Vec<Number>, Vec<(usize, Number)>) {
        let toll = |(step, arc)| {
            Some((step, -&self.arcs[self.arcs.binary_search_by_key(&arc, |paid| paid.0).ok()?].1))
        };
        let tolls =
            if self.arcs.is_empty() { Vec::new() } else { tape.arcs().filter_map(toll).collect() };
        (effects.prices(tape.effects(), &self.scale, &self.variables), tolls)
    }
}

/// Buffers for one part, which hold its last sweep.
#[derive(Default)]
pub(super) struct Sweeper {
    slots: Vec<i64>,
    tolls: Vec<(usize, i64)>,
    /// A true price is at least the one swept times 2 to this power.
    shift: i32,
    outside: Outside,
    trace: Trace,
    /// About how many steps it has taken.
    pub(super) work: usize,
    /// An oracle has said that it was not exact.
    pub(super) is_spoilt: bool,
}

impl Sweeper {
    /// Sweeps in 64 bits and gives a bound on the least price, unless derivations are too long for that.
    pub(super) fn sweep(
        &mut self,
        tape: &Tape,
        prices: &[Number],
        tolls: &[(usize, Number)],
    ) -> Option<Number> {
        let room = Some(60 - tape.longest().log2().ceil() as i32).filter(|&room| room >= 30)?;
        let bits =
            prices.iter().chain(tolls.iter().map(|toll| &toll.1)).map(Number::magnitude).max();
        self.shift = (bits.unwrap_or(0) as i32 - room).max(0);
        let short =
            |price: &Number| price.shifted(-self.shift).to_i64().expect("it was shifted to fit");
        self.slots.resize(tape.slot_count(), 0);
        self.slots[1..].iter_mut().zip(prices).for_each(|(slot, price)| *slot = short(price));
        self.tolls = tolls.iter().map(|(step, toll)| (*step, short(toll))).collect();
        tape.sweep(&mut self.slots, &self.tolls);
        self.work += 2 * tape.step_count() + 8 * prices.len();
        Some(Number::from(self.slots[tape.slot_count() - 1]).shifted(self.shift))
    }

    /// As [`sweep`](Self::sweep), with what each copy is paid counted in.
    pub(super) fn price(
        &mut self,
        tape: &Tape,
        part: &Part<'_>,
        prices: &Prices,
    ) -> Option<Number> {
        let Source::Graph { effects, .. } = &*part.source else { return None };
        let (of_effects, tolls) = prices.on(tape, effects);
        Some(self.sweep(tape, &of_effects, &tolls)? - &prices.copy)
    }

    /// After a sweep whose bound is at most `most`, the tape of the derivations that may be too.
    /// It is `None` if that would keep more than `share` of the steps.
    pub(super) fn restrict(&mut self, tape: &Tape, most: &Number, share: f64) -> Option<Tape> {
        let kept = tape.restrict(
            &self.slots,
            &self.tolls,
            most.shifted(-self.shift).to_i64()?,
            share,
            &mut self.outside,
        );
        self.work += tape.slot_count() + 12 * kept.as_ref().unwrap_or(tape).step_count();
        kept
    }

    /// The least price of a part and its best pattern, and up to `more` others. The part is
    /// given with what is left of its tape, or its oracle within bounds.
    pub(super) fn offer(
        &mut self,
        problem: &Problem<'_>,
        (part, tape, bounded): (usize, Option<&Tape>, Option<&dyn Oracle>),
        prices: &Prices,
        exactly: bool,
        more: usize,
    ) -> Result<Option<Offer<Arc<Pattern>>>> {
        let totals = &problem.parts[part].variables;
        let offer = match (&*problem.parts[part].source, tape) {
            (Source::Graph { .. }, None) => None,
            (Source::Graph { effects, .. }, Some(tape)) => {
                let traced = |trace: &Trace| {
                    let (mut cost, mut point) = (Number::ZERO, Vec::new());
                    for &(effect, uses) in &trace.effects {
                        let (effect, uses) = (&effects.list[effect], Number::from(uses));
                        cost += &effect.cost * &uses;
                        point.extend(
                            effect
                                .adds
                                .iter()
                                .map(|(variable, amount)| (totals[*variable], amount * &uses)),
                        );
                    }
                    problem.pattern(part, cost, point, Derivation::from_flows(trace.flows.clone()))
                };
                Some(self.offer_from_tape(tape, effects, prices, exactly, more, traced)?)
            }
            (Source::Top { effects, derivation }, _) => {
                let (effect, least) = (
                    &effects.list[0],
                    effects.prices(0..1, &prices.scale, &prices.variables).remove(0),
                );
                let point = effect
                    .adds
                    .iter()
                    .map(|(variable, amount)| (totals[*variable], amount.clone()));
                let pattern =
                    problem.pattern(part, effect.cost.clone(), point.collect(), derivation.clone());
                Some(Offer { least, patterns: vec![pattern] })
            }
            (Source::Oracle { model, costs, arc_weight }, _) => {
                let net = costs
                    .iter()
                    .zip(&prices.variables)
                    .map(|(cost, paid)| cost * &prices.scale - paid);
                self.ask(
                    bounded.unwrap_or(*model),
                    net.collect(),
                    arc_weight * &prices.scale,
                    exactly,
                )?
                .map(|(least, best)| {
                    let cost = Number::dot(costs, &best.point) + &best.arc_cost * arc_weight;
                    let point =
                        totals.iter().zip(best.point).map(|(&total, value)| (total, value.into()));
                    Offer {
                        least,
                        patterns: vec![problem.pattern(
                            part,
                            cost,
                            point.collect(),
                            best.derivation,
                        )],
                    }
                })
            }
        };
        Ok(offer.map(|offer| Offer { least: offer.least - &prices.copy, ..offer }))
    }

    fn offer_from_tape(
        &mut self,
        tape: &Tape,
        effects: &Effects,
        prices: &Prices,
        exactly: bool,
        more: usize,
        traced: impl Fn(&Trace) -> Arc<Pattern>,
    ) -> Result<Offer<Arc<Pattern>>> {
        let (of_effects, tolls) = prices.on(tape, effects);
        let rough = self.sweep(tape, &of_effects, &tolls);
        let Some(least) = rough.clone().filter(|_| !exactly || self.shift == 0) else {
            // Each price was rounded by less than one unit, which bounds how far the best can be.
            let error = Number::nearest(2.0 * tape.longest()).shifted(self.shift);
            let near = rough.and_then(|least| self.restrict(tape, &(least + error), 1.0));
            let tape = near.as_ref().unwrap_or(tape);
            let (of_effects, tolls) = prices.on(tape, effects);
            let mut slots = [vec![Number::ZERO], of_effects].concat();
            slots.resize(tape.slot_count(), Number::ZERO);
            tape.sweep(&mut slots, &tolls);
            tape.trace(&slots, &tolls, None, &mut self.trace)?;
            self.work += 200 * tape.step_count();
            return Ok(Offer {
                least: slots.pop().unwrap_or_default(),
                patterns: vec![traced(&self.trace)],
            });
        };
        tape.trace(&self.slots, &self.tolls, None, &mut self.trace)?;
        let mut patterns = vec![traced(&self.trace)];
        let best = self.slots[tape.slot_count() - 1];
        if more > 0 && best < 0 {
            // The best pattern with each effect that none so far has, while its price is negative.
            let mut visits = 0;
            tape.outside(&self.slots, &self.tolls, best / 8, &mut self.outside, |_, _| visits += 1);
            self.work += tape.slot_count() + 8 * visits;
            let through = (1..)
                .zip(tape.effects())
                .filter_map(|(slot, effect)| Some((self.outside.through(slot)?, slot, effect)));
            let mut through: Vec<_> = through.collect();
            through.sort_unstable();
            let mut is_used = vec![false; effects.list.len()];
            self.trace.effects.iter().for_each(|used| is_used[used.0] = true);
            for (_, slot, effect) in through {
                if !is_used[effect] && patterns.len() <= more {
                    tape.trace(
                        &self.slots,
                        &self.tolls,
                        Some((slot, &self.outside)),
                        &mut self.trace,
                    )?;
                    self.trace.effects.iter().for_each(|used| is_used[used.0] = true);
                    patterns.push(traced(&self.trace));
                }
            }
        }
        self.work += patterns
            .iter()
            .map(|pattern| 500 + 60 * pattern.derivation.flows().len())
            .sum::<usize>();
        Ok(Offer { least, patterns })
    }

    /// A bound on an oracle's least price, and its best solution.
    fn ask(
        &mut self,
        model: &dyn Oracle,
        costs: Vec<Number>,
        arc_weight: Number,
        exactly: bool,
    ) -> Result<Option<(Number, Solution)>> {
        let (variables, step) = (model.variables(), model.arc_cost_step());
        let range = variables.full_hull();
        // Costs cut to this many bits in all. Where the range is known, so is the error.
        let shortened = |bits: i32| {
            let Some(range) = &range else { return 0 };
            let widest = range.start().unsigned_abs().max(range.end().unsigned_abs()) as f64 + 2.0;
            let longest = costs.iter().map(Number::magnitude).max().unwrap_or(0) as i32;
            let total = costs
                .iter()
                .map(|cost| cost.to_f64().abs())
                .sum::<f64>()
                .log2()
                .min(f64::from(longest + 30));
            (((total + widest.log2()).ceil() as i32).saturating_sub(bits)).min(longest - 30).max(0)
        };
        let objective = |shift: i32| {
            Objective::minimize(costs.iter().map(|cost| cost.shifted(-shift)))
                .with_arc_weight(&arc_weight / Number::ONE.shifted(shift))
        };
        let mut shift = if exactly { 0 } else { shortened(49) };
        let mut found = model.solve(&objective(shift));
        if matches!(found, Err(Error::Overflow(_))) {
            found = match with_little_memory(|| model.hypergraph()) {
                Ok(Some(graph)) => graph.solve(&objective(shift)),
                _ => {
                    shift = shortened(120);
                    model.solve(&objective(shift))
                }
            };
        }
        self.work += 300 * costs.len();
        let Some(best) = found? else { return Ok(None) };
        if best.point.len() != costs.len() {
            invalid!(
                "a block's solution has {} values, but it has {} variables",
                best.point.len(),
                costs.len()
            );
        }
        if step.is_some_and(|step| step.gcd(&best.arc_cost) != step.abs()) {
            invalid!(
                "a block's solution has the arc cost {}, which is not a multiple of its step",
                best.arc_cost
            );
        }
        self.is_spoilt |= !best.exact;
        let lowest = Number::from(range.map_or(0, |range| *range.start()));
        let term = |(cost, &value): (&Number, &i128)| {
            let kept = if shift == 0 { cost.clone() } else { cost.shifted(-shift).shifted(shift) };
            (cost - &kept) * &lowest + kept * Number::from(value)
        };
        let least =
            costs.iter().zip(&best.point).map(term).sum::<Number>() + &best.arc_cost * arc_weight;
        Ok(Some((least, best)))
    }
}
