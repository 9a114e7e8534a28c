//! The exact search: depth-first branch and bound on labels. Each label that it leaves has taught it a
//! bound, which holds for all the labels that this one dominates.

use foldhash::HashMap;
use hyperdp_core::Result;

use super::beam::Path;
use super::labels::{Bucket, DONE, Label, Labels};
use crate::pricers::memory::Cuts;

/// What a search is for.
#[derive(Clone, Copy)]
pub(super) enum Aim {
    /// The cheapest derivation, within this tolerance.
    Cheapest(f64),
    /// The arcs of all the derivations that are cheap enough, unless they are more than this.
    Arcs(usize),
}

#[derive(Default)]
pub(super) struct Searched {
    /// No derivation costs less. It is `None` if the search gave up.
    pub(super) least: Option<f64>,
    /// The best first.
    pub(super) paths: Vec<Path>,
    /// Each arc's head and its place there. Some come twice.
    pub(super) arcs: Vec<(u32, u32)>,
}

/// A label that has been searched: what it cost, and the least that finishing it can.
struct Lesson<const W: usize> {
    rest: f64,
    memory: [u64; W],
    cuts: Cuts,
    cost: f64,
    state: u32,
}

struct Frame<const W: usize> {
    label: Label<W>,
    /// Where its extensions begin among the open labels.
    first: usize,
    /// The least bound of those that are done with.
    least: f64,
}

impl<const W: usize> Labels<'_, '_, W> {
    /// Searches among the derivations that cost at most `most`, for at most `budget` work.
    pub(super) fn descend(&mut self, mut most: f64, aim: Aim, budget: usize) -> Result<Searched> {
        let (mut lessons, mut count) = (HashMap::<Bucket, Vec<Lesson<W>>>::default(), 0);
        let (mut frames, mut open) = (Vec::<Frame<W>>::new(), vec![self.root()]);
        let (mut searched, mut is_kept) = (Searched::default(), foldhash::HashSet::default());
        let (deadline, keeps) =
            (self.session.work.saturating_add(budget), matches!(aim, Aim::Arcs(_)));
        loop {
            // The next label is either settled, with a bound, or opened.
            let is_left = frames.last().is_none_or(|frame| open.len() > frame.first);
            let (label, bound) = if !is_left {
                let Frame { label, least, .. } = frames.pop().expect("it has a last");
                let least = least.max(label.bound);
                count += 1;
                self.learn(lessons.entry(self.bucket(&label)).or_default(), &label, least, keeps);
                (label, least)
            } else {
                let label = open.pop().expect("one is left");
                let known = match label.state {
                    _ if label.bound > most => Some(label.bound),
                    DONE => Some(label.cost),
                    _ => lessons
                        .get(&self.bucket(&label))
                        .and_then(|own| self.recall(own, &label, most, keeps)),
                };
                let Some(bound) = known else {
                    self.check(count + open.len() + frames.len(), frames.len())?;
                    if self.session.work > deadline
                        || matches!(aim, Aim::Arcs(most) if searched.arcs.len() > most)
                    {
                        return Ok(searched);
                    }
                    let first = open.len();
                    let least = self.extend(&label, most, &mut open)?;
                    for child in &mut open[first..] {
                        let node = self.resolve(child)?;
                        self.session.space.nodes[node as usize].uses += 1.0;
                    }
                    open[first..].sort_by(|a, b| {
                        b.bound.total_cmp(&a.bound).then(b.cost.total_cmp(&a.cost))
                    });
                    frames.push(Frame { label, first, least });
                    continue;
                };
                (label, bound)
            };
            if let (DONE, Aim::Cheapest(tolerance), true) = (label.state, aim, bound <= most) {
                let arcs =
                    frames[1..].iter().map(|frame| frame.label.arc).chain([label.arc]).collect();
                let place = searched.paths.partition_point(|other| other.0 <= bound);
                searched.paths.insert(place, (bound, arcs));
                // Closing in on the best by stages gives the master some further columns.
                let best = searched.paths[0].0 - tolerance;
                let is_enough = searched.paths.len() > self.model.settings.recurrence_columns
                    || most == f64::MAX;
                most =
                    if is_enough { best } else { (best + 0.9 * (most - best)).floor().min(most) };
            }
            let Some(parent) = frames.last_mut() else {
                return Ok(Searched { least: Some(bound), ..searched });
            };
            parent.least = parent.least.min(bound);
            if keeps && bound <= most && is_kept.insert(label.arc.0) {
                searched.arcs.push((parent.label.state, label.arc.1));
            }
        }
    }

    /// A bound on a label from the lessons of its bucket, if that settles it. They have the highest first.
    #[inline]
    fn recall(
        &mut self,
        lessons: &[Lesson<W>],
        label: &Label<W>,
        most: f64,
        keeps: bool,
    ) -> Option<f64> {
        let (dear, cheap) =
            lessons.split_at(lessons.partition_point(|own| label.cost + own.rest > most));
        let mut tried = 0;
        let prunes = |own: &Lesson<W>| {
            let (bound, _) = (label.cost + own.rest, tried += 1);
            Some(
                bound
                    - self.excess((own.state, &own.memory, own.cuts), label, bound - most - 1.0)?,
            )
        };
        let bound = dear.iter().find_map(prunes);
        self.session.work += 50 + 3 * tried;
        if bound.is_some() || !keeps {
            return bound;
        }
        // A label in the same state that was no dearer has kept all the arcs that this one would.
        self.session.work += cheap.len();
        cheap.iter().filter(|own| own.state == label.state && own.cost <= label.cost).find_map(
            |own| {
                let excess =
                    self.excess((own.state, &own.memory, own.cuts), label, label.cost - own.cost)?;
                Some(label.bound.max(label.cost + own.rest - excess))
            },
        )
    }

    fn learn(&mut self, lessons: &mut Vec<Lesson<W>>, label: &Label<W>, least: f64, keeps: bool) {
        let Label { memory, cuts, cost, state, .. } = *label;
        let rest = super::round::tamed(least - cost);
        let place = lessons.partition_point(|own| own.rest > rest);
        let is_weaker = |own: &mut Lesson<W>| {
            let other = Label { memory: own.memory, cuts: own.cuts, state: own.state, ..*label };
            (!keeps || own.state == state && own.cost >= cost)
                && self
                    .excess(
                        (state, &memory, cuts),
                        &other,
                        if keeps { 0.0 } else { rest - own.rest },
                    )
                    .is_some()
        };
        let end = lessons.len().min(place + 32);
        lessons.extract_if(place..end, is_weaker).for_each(drop);
        self.session.work += 100 + 3 * (end - place) + (lessons.len() - place);
        lessons.insert(place, Lesson { rest, memory, cuts, cost, state });
    }
}
