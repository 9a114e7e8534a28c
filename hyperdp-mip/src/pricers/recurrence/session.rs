//! All that has been learnt of one recurrence. Every restriction of its pricer shares this.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use hyperdp_core::linear::Bounds;
use hyperdp_core::pricing::Unfolding;
use hyperdp_core::{Derivation, Error, Limits, Number, Result};

use super::state_space::{StateSpace, UNKNOWN};
use crate::block::Block;
use crate::pricers::column::{Column, Trace, Trail};
use crate::pricers::memory::Visits;
use crate::pricers::spec::{Profile, Spec};
use crate::settings::Settings;

/// What a solve has met in a recurrence that it did not expect. It then starts again.
#[derive(Default)]
pub(crate) struct Surprises {
    /// Some arc takes from a variable.
    takes: bool,
    /// What divides the costs that have been met.
    step: Number,
    pub(crate) is_news: bool,
}

type Adds = Vec<(usize, i64)>;

/// A recurrence as a subproblem.
pub(super) struct Model<'a> {
    pub(super) block: Block<'a>,
    pub(super) costs: Vec<Number>,
    pub(super) arc_weight: Number,
    pub(super) profile: Profile,
    pub(super) is_integer: bool,
    pub(super) settings: &'a Settings,
    pub(super) session: Mutex<Session<'a>>,
}

pub(super) struct Session<'a> {
    pub(super) graph: Unfolding<'a>,
    pub(super) space: StateSpace,
    /// For each node, the visit of every arc that leads there, or `u32::MAX` if they differ.
    pub(super) entries: Vec<u32>,
    /// The nodes' arcs in one list: each one's effect, and the cover of its one tail, or `u32::MAX`.
    pub(super) links: Vec<[u32; 2]>,
    pub(super) visits: Visits,
    /// For each effect: its visit, a number for what it adds, and its cost in units of `step`.
    pub(super) visit_of: Vec<u32>,
    kinds: (Vec<u32>, HashMap<Adds, u32>),
    pub(super) units: Vec<Number>,
    /// What divides every cost so far, the greatest size of one in that unit, and that of an amount.
    pub(super) step: Number,
    pub(super) largest: (Number, u64),
    /// What the profile promises: a step, and whether each variable may be negative.
    promised: (Option<Number>, Vec<bool>),
    surprises: Arc<Mutex<Surprises>>,
    totals: Vec<usize>,
    /// The bits in a price. With long paths it must be fewer.
    pub(super) bits: i32,
    /// How much more searching than bounding there has been since the space was refined.
    pub(super) debt: usize,
    /// The narrowest gap that was too wide to compile, and the work that was allowed for it.
    pub(super) failure: (f64, usize),
    pub(super) work: usize,
}

impl<'a> Model<'a> {
    pub(super) fn new(spec: &Spec<'a, '_>, mut graph: Unfolding<'a>) -> Result<Self> {
        let (settings, count) = (spec.settings, spec.totals.len());
        let (with, without, relaxed) = settings.survey_arcs;
        let most = if settings.is_off("compiling") {
            0
        } else if graph.has_dominance() {
            with
        } else {
            without
        };
        let mut space = StateSpace::new(&mut graph, &[], false, most)?;
        if space.is_none() && graph.has_dominance() && !settings.is_off("state-space relaxation") {
            graph.retain(&[]);
            space = StateSpace::new(&mut graph, &[], true, relaxed)?;
        }
        let (space, surprises) = (space.unwrap_or_else(StateSpace::empty), &spec.block.surprises);
        let Surprises { takes, mut step, .. } = {
            let known = surprises.lock().expect("nothing panics while it is held");
            Surprises { step: known.step.clone(), ..*known }
        };
        let (mut amounts, mut costs) = (vec![(0.0, 0.0); count], (0.0, 0.0));
        let (mut is_negative, mut largest) = (vec![takes; count], 0f64);
        for (cost, adds) in graph.effects() {
            (step, largest) = (step.gcd(cost), largest.max(cost.to_f64().abs()));
            let mut cost = cost * &spec.arc_weight;
            for &(variable, amount) in adds {
                is_negative[variable] |= amount < 0;
                amounts[variable].0 += (amount as f64).abs();
                amounts[variable].1 += 1.0;
                cost += &spec.costs[variable] * Number::from(amount);
            }
            costs = (costs.0 + cost.to_f64().abs(), costs.1 + f64::from(!cost.is_zero()));
        }
        if space.is_empty() && is_negative.contains(&true) {
            is_negative.fill(true);
        }
        // Were every derivation's cost rounded down to this step, all that is pruned by dominance would
        // still be, and nothing that is seen would change. So bounds may be rounded up to it, whatever
        // the arcs that are never seen. The user's bound need not hold for those rounded costs.
        let is_coarse = step.is_zero() || step.to_f64() > 1e-9 * largest;
        let seen = Some(step).filter(|_| space.is_exact || is_coarse && !graph.has_bound());
        let step = spec.block.model.arc_cost_step().or(seen);
        let range = |&is_negative: &bool| {
            (if is_negative { Bounds::FREE } else { Bounds::NON_NEGATIVE }, Number::ONE)
        };
        let of_arcs = step.as_ref().map(|step| (step * &spec.arc_weight).abs());
        let profile = Profile {
            kind: "recurrence",
            totals: spec.totals.to_vec(),
            ranges: is_negative.iter().map(range).collect(),
            amounts,
            costs,
            cost_steps: [
                Some(spec.costs.iter().fold(Number::ZERO, |step, cost| step.gcd(cost))),
                of_arcs.or(spec.arc_weight.is_zero().then_some(Number::ZERO)),
            ],
            has_arcs: false,
            has_trails: true,
        };
        let mut session = Session {
            graph,
            space,
            entries: Vec::new(),
            links: Vec::new(),
            visits: Visits::new(&profile, &[]),
            visit_of: Vec::new(),
            kinds: Default::default(),
            units: Vec::new(),
            step: Number::ZERO,
            largest: (Number::ZERO, 1),
            promised: (step, is_negative),
            surprises: Arc::clone(surprises),
            totals: spec.totals.to_vec(),
            bits: 40,
            debt: 0,
            failure: (f64::INFINITY, 0),
            work: 0,
        };
        session.note_space()?;
        let (block, costs, arc_weight) =
            (spec.block.clone(), spec.costs.clone(), spec.arc_weight.clone());
        let (is_integer, session) = (spec.is_integer, session.into());
        Ok(Self { block, costs, arc_weight, profile, is_integer, settings, session })
    }

    /// Whether an arc of the root is a whole derivation that does nothing, and that no solution needs.
    /// One that is free would keep any bound on unlimited copies from being finite.
    pub(super) fn is_idle(&self, graph: &Unfolding<'_>, arc: usize) -> bool {
        let (effect, tails) = graph.arc(arc);
        let (cost, adds) = &graph.effects()[effect];
        tails.is_empty()
            && adds.is_empty()
            && self.block.copies.contains(&Number::ZERO)
            && (cost * &self.arc_weight).signum() >= 0
    }

    /// The column of the derivation with these arcs, in preorder, each with its place among its head's.
    pub(super) fn column(&self, session: &Session<'_>, arcs: &[(u32, u32)]) -> Column {
        let (mut units, mut cost, mut point, mut visits) = Default::default();
        for &(arc, _) in arcs {
            let effect = session.graph.arc(arc as usize).0;
            units += session.units[effect].clone();
            for &(variable, amount) in &session.graph.effects()[effect].1 {
                cost += &self.costs[variable] * Number::from(amount);
                Vec::push(&mut point, (self.profile.totals[variable], amount.into()));
            }
            let visit = session.visit_of[effect] as usize;
            Vec::extend(&mut visits, (visit > 0).then(|| Arc::clone(&session.visits.list[visit])));
        }
        let (units, cost): (Number, Number) = (units, cost);
        let trace = Trace::Places(arcs.iter().map(|arc| arc.1).collect());
        let cost = cost + units * &session.step * &self.arc_weight;
        let trail = Some(Arc::new(Trail { visits, trace }));
        Column { trail, ..Column::new(cost, point, Derivation::default()) }
    }
}

impl Session<'_> {
    /// A state's arcs, with covers for their tails.
    #[inline]
    pub(super) fn expand(&mut self, state: u32) -> Result<Range<usize>> {
        let known = self.graph.tail_count();
        let arcs = self.graph.arcs(state)?;
        if self.visit_of.len() < self.graph.effects().len() {
            self.note_effects()?;
        }
        if self.space.cover(&mut self.graph, (state, arcs.clone()), &self.kinds.0) {
            self.work += 100 + 20 * arcs.len() + 60 * (self.graph.tail_count() - known);
        }
        Ok(arcs)
    }

    /// Takes in the effects that are new. Fails if one breaks what the profile promises.
    fn note_effects(&mut self) -> Result<()> {
        let effects = self.graph.effects();
        let step = effects[self.units.len()..]
            .iter()
            .fold(self.step.clone(), |step, own| step.gcd(&own.0));
        if step != self.step {
            (self.step, self.units, self.largest.0) = (step, Vec::new(), Number::ZERO);
        }
        for (cost, _) in &effects[self.units.len()..] {
            self.units.push(if cost.is_zero() { Number::ZERO } else { cost / &self.step });
            self.largest.0 = self.units[self.units.len() - 1].abs().max(self.largest.0.clone());
        }
        let mut takes = false;
        for (_, adds) in &effects[self.kinds.0.len()..] {
            let next = self.kinds.1.len() as u32;
            self.kinds.0.push(*self.kinds.1.entry(adds.clone()).or_insert(next));
            self.largest.1 =
                adds.iter().map(|add| add.1.unsigned_abs()).fold(self.largest.1, u64::max);
            takes |= adds.iter().any(|add| add.1 < 0 && !self.promised.1[add.0]);
        }
        for (_, adds) in &effects[self.visit_of.len()..] {
            let adds = adds.iter().map(|add| (self.totals[add.0], add.1.into()));
            self.visit_of.push(self.visits.of(adds));
        }
        if takes || self.promised.0.as_ref().is_some_and(|step| step.gcd(&self.step) != *step) {
            let mut known = self.surprises.lock().expect("nothing panics while it is held");
            let (takes, step) = (takes || known.takes, self.step.gcd(&known.step));
            *known = Surprises { takes, step, is_news: true };
            return Err(Error::Unsupported("a recurrence has a new kind of arc".into()));
        }
        Ok(())
    }

    /// Brings all that depends on the space or on the visits up to date.
    pub(super) fn note_space(&mut self) -> Result<()> {
        self.note_effects()?;
        self.links.clear();
        let mut entries = vec![None; self.space.nodes.len()];
        for arc in self.space.nodes.iter().flat_map(|node| node.arcs.clone()) {
            let (effect, tails) = self.graph.arc(arc);
            self.links.push([
                effect as u32,
                if tails.len() == 1 { self.space.covers[tails.start] } else { u32::MAX },
            ]);
            for (rank, &node) in self.space.covers[tails].iter().enumerate() {
                let (known, visit) = (&mut entries[node as usize], self.visit_of[effect]);
                let is_same = rank == 0 && known.is_none_or(|known| known == visit);
                *known = Some(if is_same { visit } else { u32::MAX });
            }
        }
        entries[UNKNOWN as usize] = None;
        self.entries = entries.into_iter().map(|entry| entry.unwrap_or(u32::MAX)).collect();
        Ok(())
    }

    /// Whether a finer space is possible, and allowed.
    pub(super) fn can_refine(&self, settings: &Settings) -> bool {
        let most = settings.relaxed_arcs.min(Limits::current().memory() as usize / 2000);
        !self.space.is_empty() && !self.space.is_exact && self.space.arc_count < most
    }

    pub(super) fn rebuild(&mut self, seeds: &[u32]) -> Result<()> {
        let merges = self.graph.has_dominance();
        let space = StateSpace::new(&mut self.graph, seeds, merges, usize::MAX)?;
        (self.space, self.debt) = (space.expect("it has no limit on arcs"), 0);
        self.work += 300 * self.space.arc_count;
        self.note_space()
    }

    /// Forgets the states that are not nodes, once they take too much memory.
    pub(super) fn tidy(&mut self, settings: &Settings) -> Result<()> {
        let most = settings.unfolded_bytes.min(Limits::current().memory() / 8) as usize;
        if self.graph.bytes() > most.max(400 * self.space.arc_count) {
            let seeds = Vec::from_iter(self.space.nodes[1..].iter().map(|node| node.state));
            match self.graph.retain(&seeds) {
                seeds if seeds.is_empty() => self.space = StateSpace::empty(),
                seeds => self.rebuild(&seeds)?,
            }
        }
        Ok(())
    }
}
