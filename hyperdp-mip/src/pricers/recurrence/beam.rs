//! A beam search for cheap columns. It proves nothing.

use foldhash::HashMap;
use hyperdp_core::Result;

use super::labels::{Bucket, Label, Labels};
use super::round::GREATEST;

/// A derivation's price, and its arcs with their places.
pub(super) type Path = (f64, Vec<(u32, u32)>);

#[derive(Clone, Copy)]
struct Candidate<const W: usize> {
    visit: u32,
    /// How many with the same visit are better.
    rank: usize,
    promise: f64,
    label: Label<W>,
    parent: usize,
}

/// Keeps the `most` best, in order. Bounds are most hopeful where they are most wrong, so every visit gets
/// one before any gets two. It gives, for each visit, what a further one must beat.
fn thin<const W: usize>(all: &mut Vec<Candidate<W>>, most: usize) -> Vec<f64> {
    let mut order =
        Vec::from_iter(all.iter().zip(0..).map(|(own, at)| (own.promise, own.visit as usize, at)));
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.2.cmp(&b.2)));
    let mut counts = vec![0; order.iter().map(|own| own.1 + 1).max().unwrap_or(0)];
    for &(_, visit, at) in &order {
        (all[at].rank, counts[visit]) = (counts[visit], counts[visit] + 1);
    }
    order.sort_by_key(|own| all[own.2].rank);
    let mut ceilings = vec![f64::INFINITY; counts.len()];
    if let Some(&(promise, _, last)) = order.get(most) {
        ceilings.fill(if all[last].rank == 0 { promise } else { f64::INFINITY });
        order[most..].iter().for_each(|own| ceilings[own.1] = ceilings[own.1].min(own.0));
    }
    *all = order.iter().take(most).map(|own| all[own.2]).collect();
    ceilings
}

impl<const W: usize> Labels<'_, '_, W> {
    /// Cheap proper columns, the best first. The cheapest are much alike, so with many copies it goes on to
    /// those that are disjoint from the best so far (Ghoniem and Sherali 2009).
    pub(super) fn guess(&mut self, remembers: bool) -> Result<Vec<Path>> {
        let (settings, mut used) = (self.model.settings, [0; W]);
        let is_single =
            self.model.block.copies.upper.as_ref().is_some_and(|most| *most <= 1.into());
        let (rounds, each) = if remembers && !is_single {
            settings.disjoint_columns
        } else {
            (1, settings.recurrence_columns)
        };
        self.keeps = [if remembers { u64::MAX } else { 0 }; W];
        let mut paths = Vec::<Path>::new();
        for _ in 0..rounds {
            let (most, before) = (paths.first().map_or(f64::MAX, |_| -1.0), used);
            paths.extend(self.beam(
                settings.recurrence_beam,
                if paths.is_empty() { 2 * each } else { each },
                most,
                &mut used,
            )?);
            if used == before {
                break;
            }
        }
        self.keeps = [0; W];
        paths.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(paths)
    }

    /// The `wanted` cheapest derivations that it finds, the best first, with `width` labels at each depth.
    /// They add nothing that is in `used`, and it gains what the best of them adds.
    fn beam(
        &mut self,
        width: usize,
        wanted: usize,
        mut most: f64,
        used: &mut [u64; W],
    ) -> Result<Vec<Path>> {
        // Each label that was extended, with its parent's place.
        let (mut trail, mut layer, mut new) =
            (vec![(Label { memory: *used, ..self.root() }, 0)], 0..1, Vec::new());
        let mut found = Vec::<(Label<W>, usize)>::new();
        let (mut taken, mut next) =
            (HashMap::<Bucket, Vec<u32>>::default(), Vec::<Candidate<W>>::new());
        for depth in 0.. {
            let (mut ceilings, mut full) = (Vec::new(), 8 * width);
            for parent in layer {
                self.check(trail.len() + next.len(), depth)?;
                self.extend(&trail[parent].0, most, &mut new)?;
                for mut label in new.drain(..) {
                    if !self.ends(&label) {
                        // The user's bound is known only of states.
                        if self.round.has_bound() {
                            self.resolve(&mut label)?;
                        }
                        let visit =
                            self.session.visit_of[self.session.graph.arc(label.arc.0 as usize).0];
                        let promise = label.cost
                            + self.model.settings.trust
                                * (label.bound - label.cost).max(-4.0 * GREATEST);
                        if ceilings.get(visit as usize).is_none_or(|&ceiling| promise < ceiling) {
                            next.push(Candidate { visit, rank: 0, promise, label, parent });
                        }
                        continue;
                    }
                    // The same totals in another order are no further column, if they are all remembered.
                    let is_same = |other: &(Label<W>, usize)| {
                        other.0.memory == label.memory && other.0.cost == label.cost
                    };
                    if label.cost <= most && !found.iter().any(is_same) {
                        let place = found.partition_point(|other| other.0.cost <= label.cost);
                        found.insert(place, (label, parent));
                        found.truncate(wanted);
                        most = found.get(wanted - 1).map_or(most, |last| last.0.cost - 1.0);
                    }
                }
                if next.len() > full {
                    self.session.work += 30 * next.len();
                    ceilings = thin(&mut next, 3 * width);
                    full = full.max(2 * next.len());
                }
            }
            self.session.work += 40 * next.len();
            thin(&mut next, 3 * width);
            layer = trail.len()..trail.len();
            for Candidate { mut label, parent, .. } in next.drain(..) {
                if layer.len() == width {
                    break;
                }
                if !self.round.has_bound() {
                    self.resolve(&mut label)?;
                }
                let others = taken.entry(self.bucket(&label)).or_default();
                let dominates = |&other: &u32| {
                    let other = &trail[other as usize].0;
                    other.cost <= label.cost
                        && self
                            .excess(
                                (other.state, &other.memory, other.cuts),
                                &label,
                                label.cost - other.cost,
                            )
                            .is_some()
                };
                let is_new =
                    label.bound <= most && !others.iter().rev().take(4 * width).any(dominates);
                self.session.work += 30 + 3 * others.len();
                if is_new {
                    others.push(trail.len() as u32);
                    trail.push((label, parent));
                    layer.end += 1;
                }
            }
            if layer.is_empty() {
                break;
            }
        }
        let path = |end: &(Label<W>, usize)| {
            let back =
                std::iter::successors(Some(end), |own| Some(&trail[own.1]).filter(|_| own.1 > 0));
            let mut arcs = Vec::from_iter(back.map(|own| own.0.arc));
            arcs.reverse();
            (end.0.cost, arcs)
        };
        *used = found.first().map_or(*used, |best| best.0.memory);
        Ok(found.iter().map(path).collect())
    }
}
