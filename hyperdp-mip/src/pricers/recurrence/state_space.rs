//! A state-space relaxation (Christofides, Mingozzi and Toth 1981) made from the user's dominance.
//!
//! Only some states are *nodes*. Every other tail is *covered* by a node that dominates it, so the
//! nodes' values bound those of all states, at any prices. As in column elimination (Karahalios and van
//! Hoeve 2023), a tail becomes a node of its own where a bound has leant on its cover.

use std::ops::Range;

use hyperdp_core::pricing::Unfolding;
use hyperdp_core::{Limits, Result};

/// The node that covers what no other does. Nothing is known of it.
pub(super) const UNKNOWN: u32 = 0;

/// What a state is nearest to before that is known: it has not been asked about, it is to be a node,
/// or it is becoming one.
const UNSEEN: u32 = u32::MAX;
const WANTED: u32 = u32::MAX - 1;
const OPEN: u32 = u32::MAX - 2;

/// The search for a tighter cover ends after this many nodes in a row that are none.
const PATIENCE: usize = 12;

pub(super) struct Node {
    pub(super) state: u32,
    pub(super) arcs: Range<usize>,
    /// The logarithm of its number of derivations. Of two covers, the one with fewer is the tighter.
    height: f64,
    /// How often a search has leant on it.
    pub(super) uses: f32,
}

pub(super) struct StateSpace {
    /// Tails come before heads.
    pub(super) nodes: Vec<Node>,
    /// The nodes with each key, by height.
    by_key: Vec<Vec<u32>>,
    /// For each tail, a cover.
    pub(super) covers: Vec<u32>,
    /// For each state its tightest cover, and whether its tails have theirs.
    states: Vec<(u32, bool)>,
    pub(super) arc_count: usize,
    /// Every tail is a node, so this is the whole recurrence.
    pub(super) is_exact: bool,
}

impl StateSpace {
    /// One that bounds nothing.
    pub(super) fn empty() -> Self {
        let nodes = vec![Node { state: u32::MAX, arcs: 0..0, height: 0.0, uses: 0.0 }];
        let (by_key, covers, states) = Default::default();
        Self { nodes, by_key, covers, states, arc_count: 0, is_exact: false }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.nodes.len() == 1
    }

    /// Makes nodes of `seeds`, which come lowest first, of the root, and of every tail that has no cover
    /// yet. Without `merges` no tail has one. It gives up after `most` arcs.
    pub(super) fn new(
        graph: &mut Unfolding<'_>,
        seeds: &[u32],
        merges: bool,
        most: usize,
    ) -> Result<Option<Self>> {
        let (mut space, limits) = (Self { is_exact: true, ..Self::empty() }, Limits::current());
        space.fit(graph);
        seeds.iter().for_each(|&seed| space.states[seed as usize].0 = WANTED);
        // Depth first, and a cover is always a finished node, so there is no cycle.
        let mut stack: Vec<(u32, Range<usize>, Range<usize>)> = Vec::new();
        for &seed in seeds.iter().chain(&[0]) {
            let mut next = Some(seed).filter(|_| !space.is_node(seed));
            loop {
                if let Some(state) = next.take() {
                    limits.check()?;
                    limits.require("pricing", graph.bytes() as u128)?;
                    let arcs = graph.arcs(state)?;
                    space.arc_count += arcs.len();
                    if space.arc_count > most {
                        return Ok(None);
                    }
                    space.states[state as usize].0 = OPEN;
                    stack.push((state, graph.all_tails(&arcs), arcs));
                }
                let Some((_, tails, _)) = stack.last_mut() else { break };
                if tails.start == tails.end {
                    let (state, _, arcs) = stack.pop().expect("it has a last");
                    space.finish(graph, state, arcs);
                    continue;
                }
                let state = graph.state(tails.start);
                space.fit(graph);
                let cover = match space.states[state as usize].0 {
                    OPEN => return Err(graph.cycle()),
                    UNSEEN if merges => space.tightest(graph, state, UNKNOWN),
                    UNSEEN | WANTED => UNKNOWN,
                    known => known,
                };
                if cover == UNKNOWN {
                    next = Some(state);
                    continue;
                }
                space.is_exact &= space.nodes[cover as usize].state == state;
                (space.states[state as usize].0, space.covers[tails.start]) = (cover, cover);
                tails.start += 1;
            }
        }
        Ok(Some(space))
    }

    fn fit(&mut self, graph: &Unfolding<'_>) {
        self.states.resize(graph.state_count(), (UNSEEN, false));
        self.covers.resize(graph.tail_count(), UNKNOWN);
    }

    pub(super) fn is_node(&self, state: u32) -> bool {
        let nearest = self.states.get(state as usize).map_or(UNSEEN, |known| known.0);
        self.nodes.get(nearest as usize).is_some_and(|node| node.state == state)
    }

    fn finish(&mut self, graph: &Unfolding<'_>, state: u32, arcs: Range<usize>) {
        let of_arc = |arc: usize| -> f64 {
            self.covers[graph.arc(arc).1].iter().map(|&node| self.nodes[node as usize].height).sum()
        };
        let top = arcs.clone().map(of_arc).fold(f64::NEG_INFINITY, f64::max);
        let rest = || arcs.clone().map(|arc| (of_arc(arc) - top).exp()).sum::<f64>().ln();
        let (height, node) = (if top.is_finite() { top + rest() } else { top }, self.nodes.len());
        self.nodes.push(Node { state, arcs, height, uses: 0.0 });
        self.states[state as usize] = (node as u32, true);
        if graph.has_dominance() {
            let key = graph.key(state) as usize;
            self.by_key.resize(self.by_key.len().max(key + 1), Vec::new());
            let list = &mut self.by_key[key];
            let place = list.partition_point(|&other| self.nodes[other as usize].height <= height);
            list.insert(place, node as u32);
        }
    }

    /// The lowest node that dominates a state, as far as a short search below `known` shows.
    fn tightest(&self, graph: &Unfolding<'_>, state: u32, mut known: u32) -> u32 {
        let Some(mut list) = self.by_key.get(graph.key(state) as usize).map(|list| &list[..])
        else {
            return known;
        };
        if known != UNKNOWN {
            let height = self.nodes[known as usize].height;
            list = &list[..list.partition_point(|&node| self.nodes[node as usize].height < height)];
        }
        let mut misses = 0;
        for &node in list.iter().rev() {
            if graph.dominates(self.nodes[node as usize].state, state) {
                (known, misses) = (node, 0);
            } else if known != UNKNOWN && misses == PATIENCE {
                break;
            } else if known != UNKNOWN {
                misses += 1;
            }
        }
        known
    }

    /// The state that a tail is, and its tightest cover.
    #[inline]
    pub(super) fn resolve(&mut self, graph: &mut Unfolding<'_>, tail: usize) -> (u32, u32) {
        let state = graph.state(tail);
        if self.states.get(state as usize).is_none_or(|known| known.0 == UNSEEN) {
            self.fit(graph);
            self.states[state as usize].0 = self.tightest(graph, state, self.covers[tail]);
        }
        self.covers[tail] = self.states[state as usize].0;
        (state, self.covers[tail])
    }

    /// Gives covers to the tails of a state's arcs. Its own cover most likely has arcs of the same `kinds`,
    /// in the same order, whose covers will do. Says whether that was still to do.
    #[inline]
    pub(super) fn cover(
        &mut self,
        graph: &mut Unfolding<'_>,
        (state, arcs): (u32, Range<usize>),
        kinds: &[u32],
    ) -> bool {
        if self.states.get(state as usize).is_some_and(|known| known.1) {
            return false;
        }
        self.fit(graph);
        let own = self.nodes.get(self.states[state as usize].0 as usize);
        let mut others = own.map_or(0..0, |own| own.arcs.clone());
        self.states[state as usize].1 = true;
        for arc in if self.is_empty() { 0..0 } else { arcs } {
            let (effect, tails) = graph.arc(arc);
            let like = others.clone().find(|&other| kinds[graph.arc(other).0] == kinds[effect]);
            others.start = like.map_or(others.start, |like| like + 1);
            let mut theirs = like.map_or(0..0, |like| graph.arc(like).1);
            for tail in tails {
                match theirs.next().map(|their| self.covers[their]) {
                    Some(node) if graph.covers(self.nodes[node as usize].state, tail) => {
                        self.covers[tail] = node;
                    }
                    _ => _ = self.resolve(graph, tail),
                }
            }
        }
        true
    }

    /// The seeds of a space about twice as large. `best` gives the arcs on which a node's bound rests.
    pub(super) fn finer<I: Iterator<Item = usize>>(
        &mut self,
        graph: &mut Unfolding<'_>,
        best: impl Fn(usize) -> I,
    ) -> Vec<u32> {
        let mut wanted = Vec::new();
        for node in (1..self.nodes.len()).rev() {
            let (uses, arcs) = (self.nodes[node].uses + 1e-3, self.nodes[node].arcs.clone());
            let leant = best(node).zip(1..).map(|(arc, rank)| (arc, 0.5 / rank as f32));
            let all = arcs.clone().map(|arc| (arc, 0.02 / arcs.len() as f32));
            for (arc, share) in leant.chain(all) {
                for tail in graph.arc(arc).1 {
                    let (state, cover) = (graph.state(tail), self.covers[tail]);
                    self.nodes[cover as usize].uses += uses * share;
                    wanted.extend((!self.is_node(state)).then_some((state, cover, uses * share)));
                }
            }
        }
        wanted.sort_by_key(|own| own.0);
        let merged =
            |own: &[(u32, u32, f32)]| (own[0].0, own[0].1, own.iter().map(|own| own.2).sum());
        let mut wanted: Vec<(_, _, f32)> = wanted.chunk_by(|a, b| a.0 == b.0).map(merged).collect();
        wanted.sort_by(|a, b| b.2.total_cmp(&a.2));
        wanted.truncate(self.nodes.len());
        let new = wanted.iter().map(|own| (self.nodes[own.1 as usize].height, own.0));
        let mut seeds =
            Vec::from_iter(new.chain(self.nodes[1..].iter().map(|node| (node.height, node.state))));
        seeds.sort_by(|a, b| a.0.total_cmp(&b.0));
        seeds.into_iter().map(|seed| seed.1).collect()
    }
}
