//! Turns arcs in any order into a hypergraph: pruned, and sorted into levels.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use petgraph::graph::{DiGraph, NodeIndex};

use super::{ArcId, Effects, Flat, Hypergraph, StateId, States};
use crate::tags::Tags;
use crate::{Error, Limits, Result, Variables, invalid};

/// A level with fewer arcs is swept faster by one thread than by several.
const WIDE_LEVEL: usize = 1 << 14;

/// Arcs that may hold cycles, dead states and unreachable ones. State 0 is the root.
pub(crate) struct Draft {
    pub(crate) flat: Flat,
    pub(crate) effects: Arc<Effects>,
    pub(crate) variables: Variables,
    pub(crate) states: Arc<dyn States>,
    pub(crate) tags: Option<Tags>,
}

/// The states that the root reaches, by their longest distance from it.
pub(crate) struct Levels {
    order: Vec<u32>,
    ends: Vec<u32>,
}

impl Draft {
    pub(crate) fn finish(self) -> Result<Hypergraph> {
        let levels = self.levels()?;
        self.finish_with(levels)
    }

    /// Fails if the arcs do not suit the variables, or hold a cycle.
    pub(crate) fn levels(&self) -> Result<Levels> {
        if let Some(name) = self.variables.repeated_name() {
            invalid!("two variables are named `{name}`");
        }
        for effect in 0..self.effects.len() {
            if let Err(error) = self.effects.validate(effect, &self.variables) {
                let arc = self.flat.effect.iter().position(|&other| other as usize == effect);
                let head = arc.map_or(0, |arc| self.flat.head(arc));
                return Err(error.at(format!("an arc into {}", self.states.name(head))));
            }
        }
        self.flat.levels(0, None)?.map_err(|stuck| {
            Error::Cycle(self.flat.cycle(&stuck).into_iter().map(|s| self.states.name(s)).collect())
        })
    }

    pub(crate) fn finish_with(self, levels: Levels) -> Result<Hypergraph> {
        let Self { flat, effects, variables, states, tags } = self;
        let limits = Limits::current();
        let (mut alive, mut all_alive) = (vec![false; flat.state_count()], true);
        let is_alive = |alive: &[bool], arc| flat.tails(arc).iter().all(|tail| alive[tail.index()]);
        for (step, &state) in levels.order.iter().rev().enumerate() {
            limits.check_step(step)?;
            alive[state as usize] =
                flat.arcs(state as usize).any(|arc| all_alive || is_alive(&alive, arc));
            all_alive &= alive[state as usize];
        }
        let keep: Option<Vec<bool>> =
            (!all_alive).then(|| (0..flat.effect.len()).map(|arc| is_alive(&alive, arc)).collect());
        let (flat, origin, wide_levels) = match &keep {
            _ if !alive[0] => Default::default(),
            None => flat.arrange(levels, |_| true)?,
            Some(keep) => flat.prune(0, keep)?,
        };
        tracing::debug!("compiled {} states and {} arcs", flat.state_count(), flat.effect.len());
        let tags = tags.map(|tags| tags.select(&origin));
        Ok(Hypergraph { flat, wide_levels, effects, variables, states, origin, tags })
    }
}

impl Hypergraph {
    /// The hypergraph on the arcs marked in `keep`, each of whose tails must keep an arc.
    pub(crate) fn restrict(&self, keep: &[bool]) -> Result<Self> {
        Ok(self.restrict_states(keep)?.0)
    }

    /// The hypergraph on the arcs marked in `keep`, and which arc each of its arcs was. `keep` has an
    /// entry for each arc, and every tail of a kept arc must keep one too.
    pub fn restrict_arcs(&self, keep: &[bool]) -> Result<(Self, Vec<ArcId>)> {
        let (graph, states) = self.restrict_states(keep)?;
        let arcs = states.into_iter().flat_map(|state| self.arcs_into(StateId(state)));
        Ok((graph, arcs.filter(|arc| keep[arc.index()]).collect()))
    }

    fn restrict_states(&self, keep: &[bool]) -> Result<(Self, Vec<u32>)> {
        let (flat, kept, wide_levels) = match self.root() {
            Some(root) if self.arcs_into(root).any(|arc| keep[arc.index()]) => {
                self.flat.clone().prune(root.index(), keep)?
            }
            _ => Default::default(),
        };
        let graph = Self {
            flat,
            wide_levels,
            effects: Arc::clone(&self.effects),
            variables: self.variables.clone(),
            states: Arc::clone(&self.states),
            origin: kept.iter().map(|&state| self.origin[state as usize]).collect(),
            tags: self.tags.as_ref().map(|tags| tags.select(&kept)),
        };
        Ok((graph, kept))
    }
}

/// Sorted arcs, where each state was before, and the wide levels.
type Arranged = (Flat, Vec<u32>, Vec<Range<usize>>);

impl Flat {
    fn prune(self, root: usize, keep: &[bool]) -> Result<Arranged> {
        let levels = self.levels(root, Some(keep))?.expect("dropping arcs makes no cycle");
        self.arrange(levels, |arc| keep[arc])
    }

    #[inline]
    fn for_each_need(&self, head: u32, keep: Option<&[bool]>, mut visit: impl FnMut(&StateId)) {
        match keep {
            None => self.needs(head as usize).iter().for_each(visit),
            Some(keep) => (self.arcs(head as usize).filter(|&arc| keep[arc]))
                .for_each(|arc| self.tails(arc).iter().for_each(&mut visit)),
        }
    }

    /// Kahn's algorithm from the root down. If it sticks, the inner error marks the states left.
    fn levels(&self, root: usize, keep: Option<&[bool]>) -> Result<Result<Levels, Vec<bool>>> {
        let limits = Limits::current();
        let mut uses = vec![0u32; self.state_count()];
        // Every tail is written at the end, and stays only if it is due: a branch would be hard to predict.
        let mut order = vec![0; self.state_count() + 1];
        (order[0], uses[root]) = (root as u32, 1);
        let (mut done, mut reached) = (0, 1);
        while done < reached {
            limits.check_step(done)?;
            self.for_each_need(order[done], keep, |tail| {
                uses[tail.index()] += 1;
                order[reached] = tail.0;
                reached += usize::from(uses[tail.index()] == 1);
            });
            done += 1;
        }

        uses[root] -= 1;
        let (mut ends, mut start, mut placed) = (Vec::new(), 0, usize::from(uses[root] == 0));
        while start < placed {
            let end = placed;
            for position in start..end {
                limits.check_step(position)?;
                self.for_each_need(order[position], keep, |tail| {
                    uses[tail.index()] -= 1;
                    order[placed] = tail.0;
                    placed += usize::from(uses[tail.index()] == 0);
                });
            }
            ends.push(end as u32);
            start = end;
        }
        if placed < reached {
            return Ok(Err(uses.into_iter().map(|left| left > 0).collect()));
        }
        order.truncate(placed);
        Ok(Ok(Levels { order, ends }))
    }

    /// Copies the arcs into bottom-up order, one array at a time to keep the peak of memory low.
    fn arrange(self, levels: Levels, keep: impl Fn(usize) -> bool) -> Result<Arranged> {
        let limits = Limits::current();
        let Levels { order: mut origin, ends } = levels;
        origin.reverse();
        let Self { first_arc, first_tail, tails, effect } = self;
        let arcs_of = |state: u32| {
            let arcs = first_arc[state as usize] as usize..first_arc[state as usize + 1] as usize;
            arcs.filter(|&arc| keep(arc))
        };
        let mut sorted = Self::default();
        sorted.first_arc.reserve_exact(origin.len());
        sorted.effect.reserve_exact(effect.len());
        let mut position = vec![StateId(0); first_arc.len() - 1];
        for (new, &old) in origin.iter().enumerate() {
            limits.check_step(new)?;
            position[old as usize] = StateId(new as u32);
            arcs_of(old).for_each(|arc| sorted.effect.push(effect[arc]));
            sorted.end_state();
        }
        drop(effect);
        sorted.first_tail.reserve_exact(sorted.effect.len());
        sorted.tails.reserve_exact(tails.len());
        for (new, &old) in origin.iter().enumerate() {
            limits.check_step(new)?;
            for arc in arcs_of(old) {
                let tails = &tails[first_tail[arc] as usize..first_tail[arc + 1] as usize];
                sorted.tails.extend(tails.iter().map(|tail| position[tail.index()]));
                sorted.first_tail.push(sorted.tails.len() as u32);
            }
        }

        let starts = ends.iter().rev().map(|&end| origin.len() - end as usize);
        let levels = starts.clone().zip(starts.skip(1)).map(|(start, end)| start..end);
        let arcs_in =
            |level: &Range<usize>| sorted.first_arc[level.end] - sorted.first_arc[level.start];
        let wide = levels
            .filter(|level| level.len() > 1 && arcs_in(level) as usize >= WIDE_LEVEL)
            .collect();
        Ok((sorted, origin, wide))
    }

    /// A shortest cycle through one of the states marked in `stuck`.
    fn cycle(&self, stuck: &[bool]) -> Vec<usize> {
        let heads = (0..stuck.len()).filter(|&head| stuck[head]);
        let edges =
            heads.flat_map(|head| self.needs(head).iter().map(move |tail| (head as u32, tail.0)));
        let graph = DiGraph::<(), ()>::from_edges(edges);
        let start: NodeIndex = petgraph::algo::kosaraju_scc(&graph)
            .into_iter()
            .filter(|part| part.len() > 1 || graph.contains_edge(part[0], part[0]))
            .flatten()
            .min()
            .expect("Kahn's algorithm sticks only at a cycle");
        let mut parent = vec![None; stuck.len()];
        let mut queue = VecDeque::from([start.index()]);
        while parent[start.index()].is_none() {
            let head = queue.pop_front().expect("the start is on a cycle");
            for tail in self.needs(head) {
                if parent[tail.index()].is_none() {
                    parent[tail.index()] = Some(head);
                    queue.push_back(tail.index());
                }
            }
        }
        let before = |&state: &usize| parent[state].filter(|_| state != start.index());
        let mut cycle: Vec<usize> = std::iter::successors(parent[start.index()], before).collect();
        cycle.reverse();
        cycle
    }
}
