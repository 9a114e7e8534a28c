//! The columns of a subproblem as paths, and what each arc does to the totals that have caps.

use std::sync::Arc;

use hyperdp_core::pricing::Link;
use hyperdp_core::{ArcId, Derivation, Number};

use super::column::{Column, Quantity};
use super::effects::Effects;
use super::memory::{Cuts, Rule, Visits};

pub(crate) struct Routes {
    /// Before any restriction, by their heads.
    pub(crate) links: Vec<Link>,
    effects: Arc<Effects>,
    pub(super) visits: Visits,
    /// For each arc of the merged hypergraph, its place among the links and among the visits.
    of_arc: Vec<(u32, u32)>,
}

impl Routes {
    pub(super) fn new(links: Vec<Link>, effects: &Arc<Effects>, caps: &[Option<Number>]) -> Self {
        let mut visits = Visits::new(&effects.profile, caps);
        let mut of_arc =
            vec![(0, 0); links.iter().map(|link| link.arc.index() + 1).max().unwrap_or(0)];
        for (at, link) in (0..).zip(&links) {
            let adds = link.effect.into_iter().flat_map(|effect| effects.adds(effect as usize));
            of_arc[link.arc.index()] =
                (at, visits.of(adds.map(|(total, amount)| (total, amount.clone()))));
        }
        Self { links, effects: Arc::clone(effects), visits, of_arc }
    }

    pub(super) fn visit_of(&self, arc: ArcId) -> usize {
        self.of_arc[arc.index()].1 as usize
    }

    /// The totals that an arc adds to, of those that a whole solution adds to at most once.
    pub(crate) fn once(&self, arc: ArcId) -> &[usize] {
        &self.visits.list[self.visit_of(arc)].once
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

/// The totals that come just once in a column, arc by arc, as far as its trail or `routes` can tell.
pub(crate) fn once<'c>(
    column: &'c Column,
    routes: Option<&'c Routes>,
) -> impl Iterator<Item = &'c [usize]> {
    let of_arcs =
        |routes: &'c Routes| column.derivation.flows().iter().map(|flow| routes.once(flow.0));
    let routes = routes.filter(|_| column.trail.is_none());
    column.trail.iter().flat_map(|trail| trail.once()).chain(routes.into_iter().flat_map(of_arcs))
}

/// Of three totals that are each added to at most once, at most one path has two (Jepsen, Petersen,
/// Spoorendonk and Pisinger 2008). With limited memory, a path forgets the first when it adds to a
/// total that is not remembered (Pecin, Pessoa, Poggi and Uchoa 2017).
pub(crate) struct SubsetRow {
    pub(crate) members: [usize; 3],
    /// In order. It holds the members too.
    pub(crate) memory: Vec<usize>,
    /// The paths of each subproblem. The columns of any other count only if they have trails.
    pub(crate) routes: Arc<[Option<Arc<Routes>>]>,
}

impl SubsetRow {
    /// Whether an arc that adds to `once` counts, and whether it keeps what came before.
    fn effect(&self, once: &[usize]) -> (bool, bool) {
        let keeps =
            once.is_empty() || once.iter().any(|total| self.memory.binary_search(total).is_ok());
        (once.iter().any(|total| self.members.contains(total)), keeps)
    }

    /// Tells the rule of a visit with `once` about the cuts that have penalties, a bit for each.
    pub(super) fn mark(penalised: &[(Arc<Self>, Number)], once: &[usize], rule: &mut Rule) {
        for (bit, (cut, _)) in penalised.iter().take(Cuts::BITS as usize).enumerate() {
            let (counts, keeps) = cut.effect(once);
            rule.counts_in |= Cuts::from(counts) << bit;
            rule.keeps_cuts |= Cuts::from(keeps) << bit;
        }
    }

    pub(crate) fn coefficient(&self, column: &Column) -> Number {
        let amounts = self.members.iter().map(|&total| column.amount(Quantity::Total(total)));
        let (mut pairs, mut has_one) = (0, false);
        if amounts.sum::<Number>() > Number::ONE {
            for once in once(column, self.routes[column.subproblem].as_deref()) {
                let (counts, keeps) = self.effect(once);
                pairs += i32::from(counts && has_one);
                has_one = (has_one && keeps) != counts;
            }
        }
        pairs.into()
    }
}
