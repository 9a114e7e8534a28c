//! What branching, caps and heuristics have ruled out of a recurrence.

use std::collections::BTreeMap;
use std::sync::Arc;

use hyperdp_core::Number;

use super::session::{Model, Session};
use crate::pricers::column::{Column, Quantity};
use crate::pricers::interface::Decision;
use crate::pricers::memory::{Rule, Visit, Visits};

#[derive(Clone, Default)]
pub(super) struct Limited {
    /// For each variable, the most that one arc may add. It may be empty.
    pub(super) rooms: Arc<[i64]>,
    /// Pairs of totals, each with whether a column has both or neither. If not, it has at most one.
    pairs: Vec<([usize; 2], bool)>,
    /// The memory of the visits so far, once there are caps.
    pub(super) rules: Option<Arc<[Rule]>>,
    /// It searches only a beam, so its columns are proper and its bounds prove nothing.
    pub(super) is_strict: bool,
}

impl Limited {
    /// A visit's rule, and the pairs that must be together of which it has just one.
    pub(super) fn rule(&self, visits: &Visits, visit: &Visit) -> (Rule, u64) {
        let Some(rules) = &self.rules else { return Default::default() };
        let (mut rule, mut flips) =
            (rules.get(visit.id).cloned().unwrap_or_else(|| Rule::of(visit, false)), 0);
        let mut bit = 1;
        for &(pair, is_together) in &self.pairs {
            let has = pair.map(|total| visit.once.contains(&total));
            for (total, has_other) in [(pair[0], has[1]), (pair[1], has[0])] {
                let field = visits.field(total).expect("a pair is of totals that are remembered");
                rule.keeps[field.word] |= field.bits();
                rule.forbids[field.word] |=
                    if has_other && !is_together { field.bits() } else { 0 };
            }
            if is_together {
                (flips, bit) = (flips | if has[0] == has[1] { 0 } else { bit }, bit << 1);
            }
        }
        (rule, flips)
    }

    /// Whether a visit has two totals that must be apart.
    pub(super) fn parts(&self, visit: &Visit) -> bool {
        self.pairs.iter().any(|(pair, is_together)| {
            !is_together && pair.iter().all(|total| visit.once.contains(total))
        })
    }

    /// Whether a further pair could be kept together.
    pub(super) fn takes_pairs(&self) -> bool {
        self.rules.is_some() && self.pairs.iter().filter(|pair| pair.1).count() < u64::BITS as usize
    }

    /// Allows no arc to add more to a total than `most` says, and says whether that is news.
    pub(super) fn cap(
        &mut self,
        model: &Model<'_>,
        most: impl Fn(usize) -> Option<Number>,
    ) -> bool {
        let room = |(variable, &total): (usize, &usize)| {
            let is_rising = model.profile.ranges[variable].0.lower.is_some();
            let room = most(total).filter(|_| is_rising).and_then(|most| most.floor().to_i64());
            room.into_iter().chain(self.rooms.get(variable).copied()).min().unwrap_or(i64::MAX)
        };
        let rooms: Arc<[i64]> = model.profile.totals.iter().enumerate().map(room).collect();
        let is_news = rooms != self.rooms && rooms.iter().any(|&room| room < i64::MAX);
        self.rooms = rooms;
        is_news
    }

    /// Takes what it can of the decisions, and says whether that is news.
    pub(super) fn decide(
        &mut self,
        model: &Model<'_>,
        decisions: &[Decision],
        is_whole: bool,
    ) -> bool {
        let (mut uppers, known) = (BTreeMap::new(), self.pairs.len());
        for (quantity, bounds) in decisions {
            match (quantity, &bounds.upper) {
                // In a mixture, other columns can make up for one that has too much.
                (Quantity::Total(total), Some(upper)) if is_whole || upper.is_zero() => {
                    uppers.insert(*total, upper.clone());
                }
                (Quantity::Pair(pair), upper) => {
                    self.pairs.push((pair.map(|total| total as usize), upper.is_none()))
                }
                _ => {}
            }
        }
        let is_capped = !uppers.is_empty() && self.cap(model, |total| uppers.get(&total).cloned());
        is_capped || self.pairs.len() > known
    }

    /// A test of whether a column is left.
    pub(super) fn test<'t>(
        &'t self,
        model: &Model<'_>,
        visits: &Visits,
    ) -> impl Fn(&Column) -> bool + use<'t> {
        let rooms = model.profile.totals.iter().copied().zip(self.rooms.iter().copied());
        let rooms = foldhash::HashMap::from_iter(rooms.filter(|room| room.1 < i64::MAX));
        let rules = match self.is_strict && self.rules.is_some() {
            true => visits.rules(true),
            false => visits.list.iter().map(|visit| self.rule(visits, visit).0).collect(),
        };
        move |column| {
            // The visits that add nothing are not in the trail, but they keep whatever any other does.
            let path = column
                .trail
                .iter()
                .flat_map(|trail| &trail.visits)
                .filter_map(|visit| rules.get(visit.id));
            column.point.iter().all(|(total, amount)| {
                rooms.get(total).map(|&room| Number::from(room)).is_none_or(|room| *amount <= room)
            }) && self.pairs.iter().all(|&(pair, is_together)| column.keeps(pair, is_together))
                && { path }
                    .try_fold([0; crate::pricers::memory::MOST_WORDS], |memory, rule| {
                        rule.apply(&memory)
                    })
                    .is_some()
        }
    }
}

/// The memory to start with: each visit remembers the few from which it is cheapest to come and go back.
pub(super) fn neighbourhoods(model: &Model<'_>, session: &Session<'_>) -> Vec<Rule> {
    let (mut costs, weight) = (foldhash::HashMap::default(), model.arc_weight.signum() as f64);
    for (node, &from) in
        session.space.nodes.iter().zip(&session.entries).filter(|own| *own.1 != u32::MAX)
    {
        for (effect, _) in node.arcs.clone().map(|arc| session.graph.arc(arc)) {
            let known = costs.entry([from, session.visit_of[effect]]).or_insert(f64::INFINITY);
            *known = known.min(weight * session.units[effect].to_f64());
        }
    }
    let both_ways =
        |(&[from, to], cost): (&[u32; 2], &f64)| Some((from, cost + costs.get(&[to, from])?, to));
    let mut cycles =
        Vec::from_iter(costs.iter().filter_map(both_ways).filter(|own| own.0 > 0 && own.2 > 0));
    cycles.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
    let mut rules = session.visits.rules(false);
    for near in cycles.chunk_by(|a, b| a.0 == b.0) {
        for &(from, _, to) in near.iter().take(model.settings.neighbours) {
            session.visits.remember(&mut rules, &[to, from, to].map(|visit| visit as usize));
        }
    }
    rules
}
