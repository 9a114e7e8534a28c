//! The columns of a subproblem as paths, and what each arc does to the totals that have caps.

use std::sync::Arc;

use foldhash::HashMap;
use hyperdp_core::pricing::Link;
use hyperdp_core::{ArcId, Derivation, Number};

use super::column::{Column, Quantity};
use super::effects::Effects;

/// The most words of memory in a label. Totals that find no room there are not remembered.
pub(super) const MOST_WORDS: usize = 16;

/// The bits in which a label counts a total, in unary: so less of every total is a subset.
#[derive(Clone, Copy)]
pub(super) struct Field {
    pub(super) word: usize,
    pub(super) shift: u32,
    /// The cap, in steps of the total.
    pub(super) width: u32,
}

/// What some arcs add to the capped totals.
#[derive(Default)]
pub(super) struct Visit {
    /// Each total, its field, and the steps that are added.
    pub(super) adds: Vec<(usize, Field, u32)>,
    /// Those of them that a whole solution adds to at most once.
    pub(super) once: Vec<usize>,
}

pub(crate) struct Routes {
    /// Before any restriction, by their heads.
    pub(crate) links: Vec<Link>,
    effects: Arc<Effects>,
    pub(super) visits: Vec<Visit>,
    /// For each arc of the merged hypergraph, its place among the links and among the visits.
    of_arc: Vec<(u32, u32)>,
    pub(super) words: usize,
}

impl Routes {
    pub(super) fn new(links: Vec<Link>, effects: &Arc<Effects>, caps: &[Option<Number>]) -> Self {
        let (profile, mut fields, mut bits) = (&effects.profile, HashMap::default(), 0u32);
        for (&total, (_, step)) in
            profile.totals.iter().zip(&profile.ranges).filter(|own| !own.1.1.is_zero())
        {
            let width = caps[total].as_ref().and_then(|cap| (cap / step).floor().to_i64());
            if let Some(width @ 1..64) = width.and_then(|width| u32::try_from(width).ok()) {
                let first = if bits % 64 + width > 64 { bits.next_multiple_of(64) } else { bits };
                if (first + width) as usize <= 64 * MOST_WORDS {
                    let field = Field { word: first as usize / 64, shift: first % 64, width };
                    // A cap on the total is one on all copies together.
                    fields.insert(total, (field, step, caps[total] == Some(Number::ONE)));
                    bits = first + width;
                }
            }
        }
        let (mut visits, mut known) =
            (vec![Visit::default()], HashMap::from_iter([(Vec::new(), 0)]));
        let mut of_arc =
            vec![(0, 0); links.iter().map(|link| link.arc.index() + 1).max().unwrap_or(0)];
        for (at, link) in (0..).zip(&links) {
            let adds = link.effect.into_iter().flat_map(|effect| effects.adds(effect as usize));
            let adds = super::column::summed(
                adds.map(|(total, amount)| (total, amount.clone())).collect(),
            );
            let steps = |(total, amount): &(usize, Number)| {
                Some((*total, (amount / fields.get(total)?.1).to_i64()?.min(64) as u32))
            };
            let visit = *known
                .entry(Vec::from_iter(adds.iter().filter_map(steps)))
                .or_insert_with_key(|adds| {
                    let once =
                        adds.iter().map(|add| add.0).filter(|total| fields[total].2).collect();
                    visits.push(Visit {
                        adds: adds
                            .iter()
                            .map(|&(total, steps)| (total, fields[&total].0, steps))
                            .collect(),
                        once,
                    });
                    visits.len() as u32 - 1
                });
            of_arc[link.arc.index()] = (at, visit);
        }
        Self {
            links,
            effects: Arc::clone(effects),
            visits,
            of_arc,
            words: bits.div_ceil(64) as usize,
        }
    }

    pub(super) fn visit_of(&self, arc: ArcId) -> usize {
        self.of_arc[arc.index()].1 as usize
    }

    /// The totals that an arc adds to, of those that a whole solution adds to at most once.
    pub(crate) fn once(&self, arc: ArcId) -> &[usize] {
        &self.visits[self.visit_of(arc)].once
    }

    /// An arc's place among the links.
    pub(crate) fn place(&self, arc: ArcId) -> usize {
        self.of_arc[arc.index()].0 as usize
    }

    pub(crate) fn link(&self, arc: ArcId) -> &Link {
        &self.links[self.place(arc)]
    }

    pub(crate) fn cost(&self, link: &Link) -> f64 {
        link.effect.map_or(0.0, |effect| self.effects.list[effect as usize].cost.to_f64())
    }

    pub(crate) fn adds(&self, link: &Link) -> impl Iterator<Item = (usize, &Number)> {
        link.effect.into_iter().flat_map(|effect| self.effects.adds(effect as usize))
    }

    /// The column of the path along these arcs.
    pub(crate) fn column(&self, arcs: &[ArcId]) -> Column {
        let effects = Vec::from_iter(
            arcs.iter().filter_map(|&arc| Some((self.link(arc).effect? as usize, 1))),
        );
        self.effects
            .column(&effects, Derivation::from_flows(arcs.iter().map(|&arc| (arc, 1)).collect()))
    }
}

/// Of three totals that are each added to at most once, at most one path has two (Jepsen, Petersen,
/// Spoorendonk and Pisinger 2008). With limited memory, a path forgets the first when it adds to a
/// total that is not remembered (Pecin, Pessoa, Poggi and Uchoa 2017).
pub(crate) struct SubsetRow {
    pub(crate) members: [usize; 3],
    /// In order. It holds the members too.
    pub(crate) memory: Vec<usize>,
    /// The paths of each subproblem. The columns of any other do not count.
    pub(crate) routes: Arc<[Option<Arc<Routes>>]>,
}

impl SubsetRow {
    /// Whether an arc that adds to `once` counts, and whether it keeps what came before.
    pub(super) fn effect(&self, once: &[usize]) -> (bool, bool) {
        let keeps =
            once.is_empty() || once.iter().any(|total| self.memory.binary_search(total).is_ok());
        (once.iter().any(|total| self.members.contains(total)), keeps)
    }

    pub(crate) fn coefficient(&self, column: &Column) -> Number {
        let amounts = self.members.iter().map(|&total| column.amount(Quantity::Total(total)));
        let Some(routes) = self.routes[column.subproblem]
            .as_ref()
            .filter(|_| amounts.sum::<Number>() > Number::ONE)
        else {
            return Number::ZERO;
        };
        let (mut pairs, mut has_one) = (0, false);
        for &(arc, _) in column.derivation.flows() {
            let (counts, keeps) = self.effect(routes.once(arc));
            pairs += i32::from(counts && has_one);
            has_one = (has_one && keeps) != counts;
        }
        pairs.into()
    }
}
