//! The labels of a recurrence, and how one is extended along an arc.
//!
//! A label is a derivation that has been begun from the left. With several tails, the states that are
//! still to be derived wait on a stack, so every derivation is a path.

use foldhash::HashMap;
use hyperdp_core::{Limits, Result};

use super::completions::Completions;
use super::round::{GREATEST, Round, tamed, too_long};
use super::session::{Model, Session};
use crate::pricers::memory::Cuts;

/// The state of a label that has nothing left to derive.
pub(super) const DONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Label<const W: usize> {
    pub(super) cost: f64,
    /// No derivation that begins so costs less.
    pub(super) bound: f64,
    pub(super) memory: [u64; W],
    /// The cuts in which it has counted once, and the pairs of which it has just one.
    pub(super) cuts: Cuts,
    pub(super) odd: u64,
    /// These two are its parent's until it is [resolved](Labels::resolve).
    pub(super) state: u32,
    pub(super) stack: u32,
    /// Its last arc, and that arc's place among those of its head.
    pub(super) arc: (u32, u32),
}

/// What labels must share to be compared.
pub(super) type Bucket = (u32, u32, u64);

/// A state that waits, and the stack beneath it. The first is the empty stack.
#[derive(Clone, Copy)]
struct Waiting {
    state: u32,
    node: u32,
    below: u32,
    /// On all the states together.
    bound: f64,
}

pub(super) struct Labels<'l, 'a, const W: usize> {
    pub(super) model: &'l Model<'a>,
    pub(super) session: &'l mut Session<'a>,
    pub(super) round: Round<'l>,
    pub(super) completions: Completions<W>,
    /// The bits of the totals that come just once.
    once: [u64; W],
    /// What labels remember whatever the rules say.
    pub(super) keeps: [u64; W],
    stacks: (Vec<Waiting>, HashMap<(u32, u32), u32>),
    limits: Limits,
    expansions: usize,
}

impl<'l, 'a, const W: usize> Labels<'l, 'a, W> {
    pub(super) fn new(
        model: &'l Model<'a>,
        session: &'l mut Session<'a>,
        round: Round<'l>,
        ways: usize,
    ) -> Result<Self> {
        let completions = Completions::new(session, &round, ways)?;
        let mut once = [0; W];
        let fields = model.profile.totals.iter().filter_map(|&total| session.visits.field(total));
        fields.filter(|field| field.width == 1).for_each(|field| once[field.word] |= field.bits());
        let stacks =
            (vec![Waiting { state: DONE, node: 0, below: 0, bound: 0.0 }], HashMap::default());
        Ok(Self {
            model,
            session,
            round,
            completions,
            once,
            keeps: [0; W],
            stacks,
            limits: Limits::current(),
            expansions: 0,
        })
    }

    /// Makes the relaxation finer where searches have leant on it.
    pub(super) fn refine(&mut self) -> Result<()> {
        let Session { graph, space, .. } = &mut *self.session;
        let seeds = space.finer(graph, |node| self.completions.arcs(node));
        self.session.rebuild(&seeds)?;
        self.round.extend(self.session)?;
        self.completions =
            Completions::new(self.session, &self.round, self.model.settings.completion_ways.1)?;
        (_, _) = (self.stacks.0.truncate(1), self.stacks.1.clear());
        Ok(())
    }

    pub(super) fn root(&self) -> Label<W> {
        let (bound, memory) = (f64::NEG_INFINITY, [0; W]);
        Label { cost: 0.0, bound, memory, cuts: 0, odd: 0, state: 0, stack: 0, arc: (0, 0) }
    }

    #[inline]
    pub(super) fn bucket(&self, label: &Label<W>) -> Bucket {
        (self.session.graph.key(label.state), label.stack, label.odd)
    }

    /// How much more `a` may have to pay than `b` to finish as that does, if it can and that is at most `room`.
    #[inline(always)]
    pub(super) fn excess(&self, a: (u32, &[u64; W], Cuts), b: &Label<W>, room: f64) -> Option<f64> {
        if (0..W).any(|word| a.1[word] & !b.memory[word] != 0) {
            return None;
        }
        let excess = self.round.penalty(a.2 & !b.cuts, room);
        (excess <= room && self.session.graph.dominates(a.0, b.state)).then_some(excess)
    }

    /// Keeps the limits, for a search that holds this many labels and has come this deep.
    #[inline]
    pub(super) fn check(&mut self, labels: usize, depth: usize) -> Result<()> {
        self.expansions += 1;
        if depth > self.session.graph.state_count() && self.stacks.0.len() == 1 {
            return Err(self.session.graph.cycle());
        }
        if self.expansions.is_multiple_of(16) {
            let own = labels * size_of::<Label<W>>() + 48 * self.stacks.0.len();
            self.limits.require("the labels", (own + self.session.graph.bytes()) as u128)?;
            self.limits.check()?;
        }
        Ok(())
    }

    /// Adds the extensions of a label whose bounds are at most `most`, and gives the least of the others'.
    pub(super) fn extend(
        &mut self,
        from: &Label<W>,
        most: f64,
        out: &mut Vec<Label<W>>,
    ) -> Result<f64> {
        let arcs = self.session.expand(from.state)?;
        if self.round.prices.len() < self.session.visit_of.len() {
            self.round.extend(self.session)?;
        }
        if from.cost.abs() > GREATEST {
            return Err(too_long());
        }
        let (Session { graph, space, visit_of, work, .. }, round) =
            (&mut *self.session, &self.round);
        let (least, mut pruned) = (&self.completions.least, f64::INFINITY);
        let waiting = self.stacks.0[from.stack as usize].bound;
        *work += 40 + 4 * arcs.len();
        for (arc, place) in arcs.zip(0..) {
            let (effect, tails) = graph.arc(arc);
            let (mut cost, tails) = (from.cost + round.prices[effect], &space.covers[tails]);
            let others =
                tails.iter().skip(1).fold(waiting, |sum, &node| tamed(sum + least[node as usize]));
            // Opposite infinities mean that there is no derivation. Their sum is no number, and so no minimum.
            let quick = cost + others + tails.first().map_or(0.0, |&node| least[node as usize]);
            if quick > most || quick.is_nan() {
                pruned = pruned.min(quick);
                continue;
            }
            let (rule, flips) = &round.rules[visit_of[effect] as usize];
            let Some(mut memory) = rule.apply(&from.memory) else { continue };
            (0..W).for_each(|word| memory[word] |= from.memory[word] & self.keeps[word]);
            let odd = from.odd ^ flips;
            if tails.is_empty()
                && from.stack == 0
                && (odd != 0 || from.state == 0 && self.model.is_idle(graph, arc))
            {
                continue;
            }
            *work += 20;
            cost += round.penalty(from.cuts & rule.counts_in, f64::MAX);
            let next = tails
                .first()
                .map_or(0.0, |&node| self.completions.bound(node, &memory, &self.once));
            let (bound, cuts) =
                (cost + others + next, from.cuts & rule.keeps_cuts ^ rule.counts_in);
            if bound <= most {
                out.push(Label {
                    cost,
                    bound,
                    memory,
                    cuts,
                    odd,
                    arc: (arc as u32, place),
                    ..*from
                });
            } else {
                pruned = pruned.min(bound);
            }
        }
        Ok(pruned)
    }

    /// Whether a label that is not yet resolved is a whole derivation.
    #[inline]
    pub(super) fn ends(&self, label: &Label<W>) -> bool {
        label.stack == 0 && self.session.graph.arc(label.arc.0 as usize).1.is_empty()
    }

    /// Gives a new label its own state and stack, and the best bound there is. It gives the node that this leans on.
    #[inline]
    pub(super) fn resolve(&mut self, label: &mut Label<W>) -> Result<u32> {
        let Session { graph, space, work, .. } = &mut *self.session;
        let (mut tails, (stacks, numbers)) = (graph.arc(label.arc.0 as usize).1, &mut self.stacks);
        let (first, known) = (tails.next(), graph.state_count());
        for tail in tails.rev() {
            let ((state, node), below) = (space.resolve(graph, tail), label.stack);
            label.stack = *numbers.entry((state, below)).or_insert(stacks.len() as u32);
            if label.stack as usize == stacks.len() {
                let own =
                    self.completions.least[node as usize].max(self.round.bound(graph, state)?);
                stacks.push(Waiting {
                    state,
                    node,
                    below,
                    bound: tamed(own + stacks[below as usize].bound),
                });
            }
        }
        let (state, node) = first.map(|tail| space.resolve(graph, tail)).unwrap_or_else(|| {
            let Waiting { state, node, below, .. } = stacks[label.stack as usize];
            label.stack = below;
            (state, node)
        });
        *work +=
            30 + 300 * (graph.state_count() - known) + 300 * usize::from(self.round.has_bound());
        label.state = state;
        if state != DONE {
            let own = self.completions.bound(node, &label.memory, &self.once);
            let rest =
                own.max(self.round.bound(graph, state)?) + stacks[label.stack as usize].bound;
            label.bound = label.bound.max(label.cost + tamed(rest));
        }
        Ok(node)
    }
}
