//! The labelling algorithm for the cheapest paths that keep within caps, in 64-bit integers.

use hyperdp_core::{Limits, Result};

use super::memory::{Cuts, MOST_WORDS, Rule};

/// An acyclic graph in which every arc leads to a later node, from the first to the last.
pub(super) struct Network {
    /// Where the arcs from each node begin.
    first: Vec<u32>,
    /// Each arc's end, its visit, and its place among the links.
    arcs: Vec<[u32; 3]>,
}

impl Network {
    /// From each link's start, end and visit.
    pub(super) fn new(nodes: usize, links: impl Iterator<Item = [u32; 3]>) -> Self {
        let mut links = Vec::from_iter(links.zip(0..));
        links.sort_by_key(|link| link.0[0]);
        let first = (0..=nodes as u32)
            .map(|node| links.partition_point(|link| link.0[0] < node) as u32)
            .collect();
        Self {
            first,
            arcs: links.into_iter().map(|([_, end, visit], link)| [end, visit, link]).collect(),
        }
    }
}

/// One search for paths.
pub(super) struct Query<'q> {
    pub(super) network: &'q Network,
    pub(super) rules: &'q [Rule],
    pub(super) words: usize,
    /// Of each link, and of each cut.
    pub(super) prices: &'q [i64],
    pub(super) penalties: &'q [i64],
    /// For each node, a completion bound: no way from there to the end costs less.
    pub(super) completions: &'q [i64],
    /// Only paths that cost no more are wanted.
    pub(super) most: i64,
    /// How many of the cheapest are wanted. With none, every link on such a path is marked.
    pub(super) wanted: usize,
    /// The most labels to keep at a node. Any limit makes it a heuristic.
    pub(super) beam: usize,
    /// It gives up after this much work.
    pub(super) budget: usize,
}

#[derive(Default)]
pub(super) struct Found {
    /// Each path's cost and links, the cheapest first.
    pub(super) paths: Vec<(i64, Vec<u32>)>,
    /// The least cost of a label at each node, and whether any went along each link.
    pub(super) least: Vec<i64>,
    pub(super) is_used: Vec<bool>,
    pub(super) work: usize,
    pub(super) is_complete: bool,
}

#[derive(Clone, Copy)]
struct Label<const W: usize> {
    cost: i64,
    memory: [u64; W],
    /// The cuts in which it has counted once.
    cuts: Cuts,
    /// The label that it came from, as a place in the trail, and the link.
    from: (u32, u32),
}

impl Query<'_> {
    pub(super) fn run(&self) -> Result<Found> {
        match self.words {
            0..=1 => self.run_in::<1>(),
            2..=4 => self.run_in::<4>(),
            _ => self.run_in::<MOST_WORDS>(),
        }
    }

    #[inline(always)]
    fn penalty(&self, mut cuts: Cuts, enough: i64) -> i64 {
        let mut sum = 0;
        while cuts != 0 && sum <= enough {
            sum += self.penalties[cuts.trailing_zeros() as usize];
            cuts &= cuts - 1;
        }
        sum
    }

    /// Whether `a`, which costs no more, can finish in every way that `b` can, and as cheaply.
    #[inline(always)]
    fn dominates<const W: usize>(&self, a: &Label<W>, b: &Label<W>) -> bool {
        (0..W).all(|word| a.memory[word] & !b.memory[word] == 0)
            && self.penalty(a.cuts & !b.cuts, b.cost - a.cost) <= b.cost - a.cost
    }

    /// Puts a label among those of its node, which are in order of cost, and gives the work.
    #[inline(always)]
    fn insert<const W: usize>(
        &self,
        bucket: &mut Vec<Label<W>>,
        label: Label<W>,
        is_last: bool,
    ) -> usize {
        let place = bucket.partition_point(|other| other.cost <= label.cost);
        // At the end a dearer path is a further column, unless it is likely the same in another order.
        let is_better = |a: &Label<W>, b: &Label<W>| {
            if is_last { a.memory == b.memory && a.cost == b.cost } else { self.dominates(a, b) }
        };
        if let Some(tried) = bucket[..place].iter().position(|other| is_better(other, &label)) {
            return 2 * tried;
        }
        let (work, from) =
            (3 * bucket.len(), bucket[..place].partition_point(|other| other.cost < label.cost));
        bucket.extract_if(from.., |other| is_better(&label, other)).for_each(drop);
        bucket.insert(from, label);
        work
    }

    fn run_in<const W: usize>(&self) -> Result<Found> {
        let (Network { first, arcs }, limits) = (self.network, Limits::current());
        let (last, mut most, mut trail) = (first.len() - 2, self.most, Vec::new());
        let mut found = Found {
            least: vec![i64::MAX; last + 1],
            is_used: vec![false; arcs.len()],
            ..Found::default()
        };
        let mut buckets = vec![Vec::new(); last + 1];
        buckets[0].push(Label::<W> { cost: 0, memory: [0; W], cuts: 0, from: (u32::MAX, 0) });
        // The most that a new label at each node may cost, once the node is full.
        let (mut ceilings, mut held) = (vec![i64::MAX; last + 1], 0);
        for node in 0..last {
            let labels = std::mem::take(&mut buckets[node]);
            let Some(cheapest) = labels.first() else { continue };
            limits.check_step(node)?;
            (found.least[node], held) = (cheapest.cost, held + labels.len());
            let base = trail.len() as u32;
            trail.extend(labels.iter().map(|label| label.from));
            for &[end, visit, link] in &arcs[first[node] as usize..first[node + 1] as usize] {
                let (end, price, rule) =
                    (end as usize, self.prices[link as usize], &self.rules[visit as usize]);
                let (room, is_last) = (most.saturating_sub(self.completions[end]), end == last);
                let size = if is_last { self.wanted } else { self.beam };
                for (at, label) in (base..).zip(&labels) {
                    found.work += 4;
                    let allowed = room.min(ceilings[end]);
                    if label.cost + price > allowed {
                        break;
                    }
                    let Some(memory) = rule.apply(&label.memory) else { continue };
                    let cost =
                        label.cost + price + self.penalty(label.cuts & rule.counts_in, i64::MAX);
                    if cost > allowed {
                        continue;
                    }
                    found.is_used[link as usize] = true;
                    if size == 0 {
                        found.least[last] = found.least[last].min(cost);
                        continue;
                    }
                    let (bucket, cuts) =
                        (&mut buckets[end], label.cuts & rule.keeps_cuts ^ rule.counts_in);
                    found.work += 20
                        + self.insert(
                            bucket,
                            Label { cost, memory, cuts, from: (at, link) },
                            is_last,
                        );
                    if bucket.len() >= size {
                        bucket.truncate(size);
                        ceilings[end] = bucket[size - 1].cost - 1;
                    }
                }
                most = most.min(ceilings[last]);
                if found.work > self.budget {
                    break;
                }
            }
            if found.work > self.budget {
                break;
            }
            if held > 4096 {
                held = 0;
                limits.check()?;
            }
        }
        found.is_complete = found.work <= self.budget;
        for Label { cost, from, .. } in &buckets[last] {
            let back =
                std::iter::successors(Some(*from), |from| trail.get(from.0 as usize).copied());
            found.paths.push((
                *cost,
                back.take_while(|from| from.0 != u32::MAX).map(|from| from.1).collect(),
            ));
        }
        Ok(found)
    }
}
