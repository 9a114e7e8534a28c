//! Lazy k-best, after Huang and Chiang (2005), with an explicit stack.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use dashu_int::IBig;
use foldhash::HashMap;

use super::Values;
use crate::traceback::{Demands, too_often, trace_back};
use crate::{ArcId, Derivation, Hypergraph, Limits, Objective, Result, Solution, StateId};

/// The solutions of a hypergraph, best first, each found only when it is asked for.
///
/// Equally good solutions come in a fixed order, and the first is the one that
/// [`Hypergraph::solve`] returns.
pub struct Ranking<'g> {
    graph: &'g Hypergraph,
    objective: Objective,
    values: Values<'g>,
    lists: HashMap<StateId, List>,
    /// With distinct points, a linear hash of the point of each state's best derivation.
    best_hashes: Option<Vec<u64>>,
    next_rank: usize,
    /// About how much memory the lists hold.
    bytes: usize,
}

/// A derivation of a state: an arc, and which derivation each tail uses.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    slack: IBig,
    arc: ArcId,
    /// Positions of tails and their ranks, in order, without those of rank 0.
    ranks: Box<[(usize, usize)]>,
}

/// The derivations of one state.
struct List {
    found: Vec<(Entry, u64)>,
    ranks_by_hash: HashMap<u64, Vec<usize>>,
    candidates: BinaryHeap<Reverse<Entry>>,
    /// The entry taken last, and the first tail whose next rank is not yet a candidate.
    expanding: Option<(Entry, usize)>,
}

impl List {
    fn settles(&self, rank: usize) -> bool {
        rank < self.found.len() || (self.expanding.is_none() && self.candidates.is_empty())
    }
}

impl Entry {
    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.ranks) + 16
    }

    fn rank_at(&self, position: usize) -> usize {
        self.ranks.binary_search_by_key(&position, |rank| rank.0).map_or(0, |at| self.ranks[at].1)
    }

    /// Raising only the last raised tail, or a later one, reaches every entry exactly once.
    fn expand(self) -> Option<(Self, usize)> {
        let position = self.ranks.last().map_or(0, |rank| rank.0);
        Some((self, position))
    }
}

impl Hypergraph {
    /// Every derivation, best first. Take as many as you need.
    ///
    /// ```
    /// use hyperdp_core::{Builder, Sense, Variables};
    ///
    /// let mut builder = Builder::new("two dice", Variables::none());
    /// builder.arc("two dice", ["die", "die"]);
    /// (1..=6).for_each(|pips| _ = builder.arc("die", []).cost(pips));
    /// let graph = builder.build()?;
    /// let top: Result<Vec<_>, _> = graph.best(&Sense::Maximize.into())?.take(4).collect();
    /// assert!(top?.iter().map(|roll| &roll.objective).eq(&[12, 11, 11, 10]));
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn best(&self, objective: &Objective) -> Result<Ranking<'_>> {
        Ok(Ranking {
            graph: self,
            objective: objective.clone(),
            values: Values::new(self, objective)?,
            lists: HashMap::default(),
            best_hashes: None,
            next_rank: 0,
            bytes: 0,
        })
    }

    /// Every point, best first, each with its best derivation.
    pub fn best_distinct(&self, objective: &Objective) -> Result<Ranking<'_>> {
        let mut ranking = self.best(objective)?;
        let mut hashes = Vec::with_capacity(self.state_count());
        for state in self.states() {
            let arc = ranking.values.table.best_arc(state);
            hashes.push(point_hash(self, arc, |_, tail| hashes[tail.index()]));
        }
        ranking.best_hashes = Some(hashes);
        Ok(ranking)
    }
}

fn point_hash(graph: &Hypergraph, arc: ArcId, of_tail: impl Fn(usize, StateId) -> u64) -> u64 {
    let hasher = foldhash::quality::FixedState::default();
    let own = graph
        .adds(arc)
        .map(|(variable, amount)| hasher.hash_one(variable).wrapping_mul(amount as u64));
    let tails =
        graph.tails(arc).iter().enumerate().map(|(position, &tail)| of_tail(position, tail));
    own.chain(tails).fold(0, u64::wrapping_add)
}

impl Ranking<'_> {
    /// Works until `state` has a derivation of this rank or is known to have none.
    fn settle(&mut self, state: StateId, rank: usize) -> Result<()> {
        let limits = Limits::current();
        let (mut stack, mut steps) = (vec![(state, rank)], 0);
        while let Some(&(state, rank)) = stack.last() {
            steps += 1;
            limits.check_step(steps)?;
            limits.require("ranking the solutions", self.bytes as u128)?;
            let list = self.open(state);
            if list.settles(rank) {
                stack.pop();
            } else if let Some((entry, position)) = list.expanding.take() {
                stack.extend(self.add_successors(state, entry, position));
            } else if let Some(Reverse(entry)) = list.candidates.pop() {
                list.expanding = entry.clone().expand();
                self.record(state, entry)?;
            }
        }
        Ok(())
    }

    fn open(&mut self, state: StateId) -> &mut List {
        self.lists.entry(state).or_insert_with(|| {
            let entry = |arc| {
                Reverse(Entry { slack: self.values.slack(state, arc), arc, ranks: Box::default() })
            };
            let candidates: BinaryHeap<_> = self.graph.arcs_into(state).map(entry).collect();
            self.bytes += 2 * size_of::<List>() + candidates.len() * size_of::<Entry>();
            List {
                found: Vec::new(),
                ranks_by_hash: HashMap::default(),
                candidates,
                expanding: None,
            }
        })
    }

    /// Adds the successors of `entry`, or stops at a tail's rank that must be settled first.
    fn add_successors(
        &mut self,
        state: StateId,
        entry: Entry,
        from: usize,
    ) -> Option<(StateId, usize)> {
        for (position, &tail) in self.graph.tails(entry.arc).iter().enumerate().skip(from) {
            let rank = entry.rank_at(position);
            let below = self.open(tail);
            if !below.settles(rank + 1) {
                self.open(state).expanding = Some((entry, position));
                return Some((tail, rank + 1));
            }
            if let Some((worse, _)) = below.found.get(rank + 1) {
                let slack = &entry.slack + &worse.slack - &below.found[rank].0.slack;
                let earlier = entry.ranks.iter().copied().filter(|known| known.0 < position);
                let ranks = earlier.chain([(position, rank + 1)]).collect();
                let successor = Entry { slack, arc: entry.arc, ranks };
                self.bytes += successor.bytes();
                self.open(state).candidates.push(Reverse(successor));
            }
        }
        None
    }

    /// Appends `entry` to the state's list, unless points must differ and its point is there.
    fn record(&mut self, state: StateId, entry: Entry) -> Result<()> {
        let mut hash = 0;
        if let Some(best_hashes) = &self.best_hashes {
            hash =
                point_hash(self.graph, entry.arc, |position, tail| match entry.rank_at(position) {
                    0 => best_hashes[tail.index()],
                    rank => self.lists[&tail].found[rank].1,
                });
            let point =
                |entry| Ok(self.graph.evaluate(self.unfold(entry)?, &self.objective)?.point);
            let list = &self.lists[&state];
            for &rank in list.ranks_by_hash.get(&hash).into_iter().flatten() {
                let (known, new): (Result<_>, Result<_>) =
                    (point(&list.found[rank].0), point(&entry));
                if known? == new? {
                    return Ok(());
                }
            }
            let list = self.open(state);
            list.ranks_by_hash.entry(hash).or_default().push(list.found.len());
        }
        self.bytes += entry.bytes();
        self.open(state).found.push((entry, hash));
        Ok(())
    }

    /// The flows of the derivation that starts with `top`.
    fn unfold(&self, top: &Entry) -> Result<Derivation> {
        let (graph, mut flows, mut total) = (self.graph, Vec::new(), 0u128);
        let mut take =
            |arc, entry: Option<&Entry>, flow, demands: &mut Demands<(StateId, usize)>| {
                flows.push((arc, flow));
                for (position, &tail) in graph.tails(arc).iter().enumerate() {
                    // One arc may serve several ranks, and its flows must add up too.
                    total = total.checked_add(flow).ok_or_else(|| too_often(graph, tail))?;
                    demands.push(((tail, entry.map_or(0, |entry| entry.rank_at(position))), flow));
                }
                Ok(())
            };
        let mut demands = Demands::new();
        take(top.arc, Some(top), 1, &mut demands)?;
        trace_back(
            &mut demands,
            |key| too_often(graph, key.0),
            |(state, rank), flow, demands| {
                let entry = (rank > 0).then(|| &self.lists[&state].found[rank].0);
                let arc =
                    entry.map_or_else(|| self.values.table.best_arc(state), |entry| entry.arc);
                take(arc, entry, flow, demands)
            },
        )?;
        Ok(Derivation::from_flows(flows))
    }

    fn solution(&mut self, root: StateId, rank: usize) -> Result<Option<Solution>> {
        Limits::current().check()?;
        self.settle(root, rank)?;
        let Some((entry, _)) = self.lists[&root].found.get(rank) else { return Ok(None) };
        self.graph.evaluate(self.unfold(entry)?, &self.objective).map(Some)
    }
}

impl Iterator for Ranking<'_> {
    type Item = Result<Solution>;

    /// The next solution. After an error the ranking ends.
    fn next(&mut self) -> Option<Self::Item> {
        let root = self.graph.root().filter(|_| self.next_rank != usize::MAX)?;
        let next = self.solution(root, self.next_rank).transpose();
        self.next_rank = if let Some(Ok(_)) = next { self.next_rank + 1 } else { usize::MAX };
        next
    }
}
