//! Pricing by a sweep of the stored hypergraph, and restricting it by dropping arcs.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use foldhash::HashSet;
use hyperdp_core::pricing::{Sweeper, Tape, Tariff};
use hyperdp_core::{ArcId, Hypergraph, Limits, Number, Result, StateId};
use hyperdp_simplex::master::Offer;

use super::column::{Column, Quantity};
use super::constant::Constant;
use super::effects::{Effect, Effects};
use super::interface::{Decision, Effort, Piece, Prices, Restriction, Shared, Tally};
use super::spec::{Profile, Spec};

#[derive(Clone)]
pub(super) struct Sweep {
    pub(super) tape: Arc<Tape>,
    pub(super) effects: Arc<Effects>,
    /// Buffers for all the restrictions of one subproblem, which are never priced at the same time.
    sweeper: Arc<Mutex<Sweeper>>,
    worth_fixing: f64,
}

/// The tails of a root arc are independent choices, so with a fixed number of copies they are
/// subproblems of their own, unless they share so many states that their tapes would be much larger.
pub(super) fn split<'a>(
    spec: &Spec<'a, '_>,
    pricer: impl Fn(Sweep) -> Shared<'a>,
) -> Result<Option<Vec<Piece<'a>>>> {
    let Some(graph) = spec.graph else { return Ok(None) };
    let is_split = |ends: &Uses<StateId>| ends.iter().map(|end| end.1.min(2)).sum::<u128>() > 1;
    let top = top_of(graph).filter(|top| spec.block.copies.fixed().is_some() && is_split(&top.1));
    let (mut top, mut ends) = top.unwrap_or_default();
    let states: Vec<StateId> = ends.iter().map(|end| end.0).collect();
    let mut tapes = Tape::of_states(graph, &states, 4 * graph.arc_count() + 100_000)?;
    if tapes.is_empty() {
        tapes = Tape::of_states(graph, graph.root().as_slice(), usize::MAX)?;
        (top, ends) = (Vec::new(), graph.root().map(|root| (root, 1)).into_iter().collect());
    }
    let mut pieces: Vec<Piece<'a>> = Vec::new();
    for ((tape, examples), (_, multiplicity)) in tapes.into_iter().zip(ends) {
        let arcs = examples.into_iter().map(|arc| [(arc, 1)]);
        let effects = Effects::new((spec, graph), "sweep", arcs, 1.01 * tape.longest())?.into();
        let worth_fixing = spec.settings.worth_fixing;
        let sweep = Sweep { tape: tape.into(), effects, sweeper: Arc::default(), worth_fixing };
        pieces.push((pricer(sweep), multiplicity));
    }
    if !top.is_empty() {
        pieces.push((Arc::new(Constant::new((spec, graph), top)?), 1));
    }
    Ok(Some(pieces))
}

type Uses<T> = Vec<(T, u128)>;

/// Follows the root down through states with a single arc. Gives the flows on those arcs, and the
/// states with a choice at which they end, each with how often it is needed.
fn top_of(graph: &Hypergraph) -> Option<(Uses<ArcId>, Uses<StateId>)> {
    let (mut flows, mut ends) = (Vec::new(), Vec::new());
    let mut demands = BTreeMap::from([(graph.root()?, 1u128)]);
    while let Some((state, demand)) = demands.pop_last() {
        let mut arcs = graph.arcs_into(state);
        let (Some(arc), None) = (arcs.next(), arcs.next()) else {
            ends.push((state, demand));
            continue;
        };
        flows.push((arc, demand));
        for &tail in graph.tails(arc) {
            let known = demands.entry(tail).or_default();
            *known = known.checked_add(demand)?;
        }
    }
    ends.reverse();
    Some((flows, ends))
}

impl Sweep {
    pub(super) fn with_sweeper<T>(
        &self,
        tally: &mut Tally,
        work: impl FnOnce(&mut Sweeper) -> T,
    ) -> T {
        let mut sweeper = self.sweeper.lock().expect("nothing panics while it is held");
        let result = work(&mut sweeper);
        tally.work += sweeper.take_work();
        result
    }

    fn effects(&self) -> impl Iterator<Item = &Effect> {
        self.tape.effects().map(|effect| &self.effects.list[effect])
    }

    /// Keeps the arcs of the derivations priced at `most` or less, if `may_drop` agrees once it has
    /// seen the least price, and if that leaves at most `share` of them. Says whether there are any.
    fn keep(
        &mut self,
        tariff: Tariff<'_>,
        (most, share): (&Number, f64),
        may_drop: impl FnOnce(&Number) -> bool,
        tally: &mut Tally,
    ) -> bool {
        let kept = self.with_sweeper(tally, |sweeper| {
            match sweeper.bound(&self.tape, tariff).filter(may_drop) {
                Some(least) => (least <= *most).then(|| sweeper.restrict(&self.tape, most, share)),
                None => Some(None),
            }
        });
        kept.map(|tape| tape.map(|tape| self.tape = tape.into())).is_some()
    }

    /// Drops the arcs with such an effect. Says whether any derivation is left.
    fn ban(&mut self, is_banned: impl Fn(&Effect) -> bool, tally: &mut Tally) -> bool {
        let banned =
            Vec::from_iter(self.effects().map(|effect| Number::from(i32::from(is_banned(effect)))));
        !banned.contains(&Number::ONE)
            || self.keep(Tariff::new(&banned, &[]), (&Number::ZERO, 1.0), |_| true, tally)
    }

    /// Drops these arcs. Says whether any derivation is left.
    pub(super) fn ban_arcs(
        &mut self,
        arcs: impl Iterator<Item = ArcId>,
        tally: &mut Tally,
    ) -> bool {
        let mut tolls = Vec::from_iter(arcs.map(|arc| (arc, Number::ONE)));
        tolls.sort_unstable();
        let free = vec![Number::ZERO; self.tape.effects().len()];
        tolls.is_empty()
            || self.keep(Tariff::new(&free, &tolls), (&Number::ZERO, 1.0), |_| true, tally)
    }

    /// Says whether any derivation is left.
    pub(super) fn narrow(
        &mut self,
        restriction: &Restriction<'_>,
        tally: &mut Tally,
    ) -> Result<bool> {
        let (tape, effects) = (Arc::clone(&self.tape), Arc::clone(&self.effects));
        Ok(match *restriction {
            Restriction::Decisions { decisions, is_single, is_whole } => {
                self.decide(decisions, is_single, is_whole, tally)?
            }
            Restriction::PricedAbove { prices, ref most, .. } => {
                let of_effects = effects.prices(tape.effects(), &prices.scale, &prices.variables);
                self.keep(
                    Tariff::new(&of_effects, &prices.tolls),
                    (most, self.worth_fixing),
                    |_| true,
                    tally,
                )
            }
            Restriction::AddingMore(caps)
            | Restriction::Repeating { caps, .. }
            | Restriction::Improper(caps) => {
                let is_too_much = |(variable, amount): &(usize, Number)| {
                    caps[effects.profile.totals[*variable]].as_ref().is_some_and(|cap| amount > cap)
                };
                self.ban(|effect| effect.adds.iter().any(is_too_much), tally)
            }
            Restriction::Beside(arcs) => {
                self.ban_arcs(tape.arcs().filter(|arc| !arcs.contains(arc)), tally);
                true
            }
            Restriction::Forget | Restriction::Stored | Restriction::Capped { .. } => true,
        })
    }

    /// Drops the arcs that no copy can use under the decisions. Says whether any derivation is left.
    fn decide(
        &mut self,
        decisions: &[Decision],
        is_single: bool,
        is_whole: bool,
        tally: &mut Tally,
    ) -> Result<bool> {
        let effects = Arc::clone(&self.effects);
        let Profile { totals, ranges, .. } = &effects.profile;
        // Zeros go first and together: they drop most arcs, and leave most other decisions nothing to do.
        let mut settled = HashSet::default();
        if decisions.len() > 1 {
            let is_zero = |decision: &&Decision| {
                decision.1.upper == Some(Number::ZERO) && decision.1.contains(&Number::ZERO)
            };
            let zeros =
                HashSet::from_iter(decisions.iter().filter(is_zero).map(|decision| decision.0));
            let rising =
                totals.iter().zip(ranges).filter(|own| own.1.0.lower == Some(Number::ZERO));
            settled.extend(
                rising.map(|own| Quantity::Total(*own.0)).filter(|total| zeros.contains(total)),
            );
            let is_settled = |add: &(usize, Number)| {
                !add.1.is_zero() && settled.contains(&Quantity::Total(totals[add.0]))
            };
            if !self.ban(|effect| effect.adds.iter().any(is_settled), tally) {
                return Ok(false);
            }
        }
        let limits = Limits::current();
        for (quantity, bounds) in decisions.iter().filter(|own| {
            !settled.contains(&own.0) && !matches!(own.0, Quantity::Position(_) | Quantity::Pair(_))
        }) {
            for (end, sign) in [(&bounds.upper, Number::ONE), (&bounds.lower, -Number::ONE)] {
                let Some(most) = end.as_ref().map(|end| end * &sign) else { continue };
                limits.check()?;
                let amount = |effect: &Effect| {
                    let adds = effect
                        .adds
                        .iter()
                        .filter(|add| Quantity::Total(totals[add.0]) == *quantity);
                    adds.map(|add| &add.1 * &sign).sum()
                };
                let amounts = Vec::from_iter(self.effects().map(amount));
                let tolls = match *quantity {
                    Quantity::Flow(arc) => vec![(arc, sign.clone())],
                    _ => Vec::new(),
                };
                // Other copies, or other columns in a mixture, must not be able to make up for one.
                let may_drop = |least: &Number| {
                    is_single && (is_whole || *least >= most)
                        || least.signum() >= 0 && (is_whole || most.is_zero())
                };
                if !self.keep(Tariff::new(&amounts, &tolls), (&most, 1.0), may_drop, tally) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    pub(super) fn profile(&self) -> &Profile {
        &self.effects.profile
    }

    pub(super) fn price(
        &self,
        prices: &Prices,
        effort: Effort,
        tally: &mut Tally,
    ) -> Result<Option<Offer<Column>>> {
        let of_effects = self.effects.prices(self.tape.effects(), &prices.scale, &prices.variables);
        let tariff = Tariff::new(&of_effects, &prices.tolls);
        let (least, found) = self.with_sweeper(tally, |sweeper| {
            sweeper.cheapest(&self.tape, tariff, effort.exactly, effort.more)
        })?;
        let columns =
            found.into_iter().map(|own| self.effects.column(&own.effects, own.derivation));
        Ok(Some(Offer { least, columns: columns.collect() }))
    }

    pub(super) fn test(&self) -> Box<dyn Fn(&Column) -> bool + '_> {
        let mut words = Vec::new();
        for arc in self.tape.arcs().map(ArcId::index) {
            words.resize(words.len().max(arc / 64 + 1), 0u64);
            words[arc / 64] |= 1 << (arc % 64);
        }
        let is_left =
            move |arc: usize| words.get(arc / 64).is_some_and(|word| word >> (arc % 64) & 1 == 1);
        Box::new(move |column| column.derivation.flows().iter().all(|flow| is_left(flow.0.index())))
    }

    pub(super) fn arcs(&self) -> Vec<ArcId> {
        self.tape.arcs().collect()
    }

    pub(super) fn size(&self) -> Option<usize> {
        Some(self.tape.step_count())
    }
}
