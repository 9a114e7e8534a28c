//! Completion bounds from the state-space relaxation, which mind what a label remembers.
//!
//! Each node has its few cheapest ways to finish, each with the totals that it begins by using. The last
//! uses none, and stands for all the others.

use hyperdp_core::{Limits, Result};

use super::round::{Round, tamed};
use super::session::Session;

#[derive(Clone, Copy)]
struct Way<const W: usize> {
    cost: f64,
    memory: [u64; W],
    arc: u32,
}

pub(super) struct Completions<const W: usize> {
    ways: Vec<Way<W>>,
    /// For each node, the cost of its cheapest way, and where its ways begin.
    pub(super) least: Vec<f64>,
    first: Vec<u32>,
}

fn is_subset<const W: usize>(a: &[u64; W], b: &[u64; W]) -> bool {
    (0..W).all(|word| a[word] & !b[word] == 0)
}

impl<const W: usize> Completions<W> {
    /// It keeps at most `most` ways for each node.
    pub(super) fn new(session: &mut Session<'_>, round: &Round<'_>, most: usize) -> Result<Self> {
        let (Session { graph, space, entries, links, visit_of, work, .. }, limits) =
            (session, Limits::current());
        let rest = |cost: f64, arc: usize| Way { cost, memory: [0; W], arc: arc as u32 };
        let mut all = Self {
            ways: vec![rest(f64::NEG_INFINITY, 0)],
            least: vec![f64::NEG_INFINITY],
            first: vec![0, 1],
        };
        let (end, mut own) = ([rest(0.0, 0)], Vec::<Way<W>>::new());
        let (mut links, mut values, mut is_open) =
            (&links[..], Vec::new(), vec![false; round.rules.len()]);
        visit_of
            .iter()
            .zip(&round.prices)
            .for_each(|(&visit, price)| is_open[visit as usize] |= price.is_finite());
        for (at, node) in space.nodes.iter().enumerate().skip(1) {
            limits.check_step(at)?;
            let links = links.split_off(..node.arcs.len()).expect("each arc has a link");
            let is_reached = is_open.get(entries[at] as usize).is_none_or(|&is_open| is_open);
            let mut last =
                rest(if is_reached { f64::INFINITY } else { f64::NEG_INFINITY }, node.arcs.start);
            // A label that comes here can remember no more than this.
            let entry = round.rules.get(entries[at] as usize).map(|entry| &entry.0);
            let mask: [u64; W] = std::array::from_fn(|word| {
                entry.map_or(u64::MAX, |rule| rule.keeps[word] | rule.sets[word])
            });
            let value = |(&[effect, next], arc): (&[u32; 2], usize)| {
                let of_all = || {
                    space.covers[graph.arc(arc).1]
                        .iter()
                        .fold(0.0, |sum, &node| tamed(sum + all.least[node as usize]))
                };
                round.prices[effect as usize]
                    + all.least.get(next as usize).copied().unwrap_or_else(of_all)
            };
            values.clear();
            values.extend(
                links[..if is_reached { links.len() } else { 0 }]
                    .iter()
                    .zip(node.arcs.clone())
                    .map(value),
            );
            *work += 30 + 2 * values.len();
            // Once the best is known, few others need a second look.
            let best = values
                .iter()
                .zip(0..)
                .fold(
                    (f64::INFINITY, 0),
                    |best, (&value, at)| if value < best.0 { (value, at) } else { best },
                )
                .1;
            for place in (best..values.len()).chain(0..best) {
                if values[place] >= last.cost || values[place].is_nan() {
                    continue;
                }
                let arc = node.arcs.start + place;
                let (effect, tails) = graph.arc(arc);
                let (mut price, tails) = (round.prices[effect], &space.covers[tails]);
                for &other in tails.iter().skip(1) {
                    price = tamed(price + all.least[other as usize]);
                }
                let next = tails.first().map(|&next| next as usize);
                let rule = &round.rules[visit_of[effect] as usize].0;
                for way in next.map_or(&end[..], |next| all.of(next)) {
                    let cost = tamed(price + way.cost);
                    if cost >= last.cost {
                        break;
                    }
                    *work += 35;
                    let Some(mut memory) = rule.apply(&way.memory) else { continue };
                    (0..W).for_each(|word| memory[word] &= mask[word]);
                    let place = own.partition_point(|other| other.cost <= cost);
                    if memory == [0; W] {
                        (last, _) = (rest(cost, arc), own.truncate(place));
                    } else if !own[..place].iter().any(|other| is_subset(&other.memory, &memory)) {
                        own.extract_if(place.., |other| is_subset(&memory, &other.memory))
                            .for_each(drop);
                        own.insert(place, Way { cost, memory, arc: arc as u32 });
                        if own.len() > most {
                            last = Way { memory: [0; W], ..own.remove(most) };
                        }
                    }
                }
            }
            own.push(last);
            all.least.push(own[0].cost);
            all.ways.append(&mut own);
            all.first.push(all.ways.len() as u32);
        }
        Ok(all)
    }

    #[inline]
    fn of(&self, node: usize) -> &[Way<W>] {
        &self.ways[self.first[node] as usize..self.first[node + 1] as usize]
    }

    /// No way to finish from a state that `node` covers costs less, if it repeats nothing that comes `once`
    /// and is in `memory`.
    #[inline]
    pub(super) fn bound(&self, node: u32, memory: &[u64; W], once: &[u64; W]) -> f64 {
        let fits = |way: &&Way<W>| (0..W).all(|at| way.memory[at] & memory[at] & once[at] == 0);
        self.of(node as usize).iter().find(fits).expect("the last fits all").cost
    }

    /// The first arcs of a node's ways.
    pub(super) fn arcs(&self, node: usize) -> impl Iterator<Item = usize> {
        self.of(node).iter().filter(|way| way.cost.is_finite()).map(|way| way.arc as usize)
    }
}
