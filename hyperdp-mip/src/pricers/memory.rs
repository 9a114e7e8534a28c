//! What a label remembers of the totals that have caps, and what each arc does to that.

use std::array::from_fn;
use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;
use hyperdp_core::Number;

use super::column::summed;
use super::interface::Remembers;
use super::spec::Profile;

/// The most words of memory in a label. Totals that find no room there are not remembered.
pub(super) const MOST_WORDS: usize = 16;

/// The bits in which a label counts a total, in unary: so less of every total is a subset.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub(super) word: usize,
    pub(super) shift: u32,
    /// The cap, in steps of the total.
    pub(super) width: u32,
}

/// What some arcs add to the capped totals.
#[derive(Debug, Default)]
pub(crate) struct Visit {
    /// Its place among the [`Visits`].
    pub(super) id: usize,
    /// Each total, its field, and the steps that are added.
    pub(super) adds: Vec<(usize, Field, u32)>,
    /// Those of them that a whole solution adds to at most once.
    pub(super) once: Vec<usize>,
}

impl Field {
    pub(super) fn bits(self) -> u64 {
        ((1 << self.width) - 1) << self.shift
    }
}

/// The distinct visits of a subproblem's arcs. The first adds nothing.
pub(super) struct Visits {
    /// For each total, its field, its step, and whether it comes just once.
    fields: HashMap<usize, (Field, Number, bool)>,
    known: HashMap<Vec<(usize, u32)>, u32>,
    pub(super) list: Vec<Arc<Visit>>,
    pub(super) words: usize,
}

impl Visits {
    /// Totals beyond the end of `caps` have none.
    pub(super) fn new(profile: &Profile, caps: &[Option<Number>]) -> Self {
        let (mut fields, mut bits) = (HashMap::default(), 0u32);
        for (&total, (_, step)) in
            profile.totals.iter().zip(&profile.ranges).filter(|own| !own.1.1.is_zero())
        {
            let cap = caps.get(total).and_then(Option::as_ref);
            let width = cap.and_then(|cap| (cap / step).floor().to_i64());
            if let Some(width @ 1..64) = width.and_then(|width| u32::try_from(width).ok()) {
                let first = if bits % 64 + width > 64 { bits.next_multiple_of(64) } else { bits };
                if (first + width) as usize <= 64 * MOST_WORDS {
                    let field = Field { word: first as usize / 64, shift: first % 64, width };
                    // A cap on the total is one on all copies together.
                    fields.insert(total, (field, step.clone(), cap == Some(&Number::ONE)));
                    bits = first + width;
                }
            }
        }
        let (known, list) = (HashMap::from_iter([(Vec::new(), 0)]), vec![Arc::default()]);
        Self { fields, known, list, words: bits.div_ceil(64) as usize }
    }

    pub(super) fn field(&self, total: usize) -> Option<Field> {
        self.fields.get(&total).map(|known| known.0)
    }

    /// The visit of an arc that adds these amounts to totals.
    pub(super) fn of(&mut self, adds: impl Iterator<Item = (usize, Number)>) -> u32 {
        let Self { fields, known, list, .. } = self;
        let steps = |(total, amount): &(usize, Number)| {
            Some((*total, (amount / &fields.get(total)?.1).to_i64()?.min(64) as u32))
        };
        let adds = Vec::from_iter(summed(adds.collect()).iter().filter_map(steps));
        *known.entry(adds).or_insert_with_key(|adds| {
            let once = adds.iter().map(|add| add.0).filter(|total| fields[total].2).collect();
            let adds =
                adds.iter().map(|&(total, steps)| (total, fields[&total].0, steps)).collect();
            list.push(Arc::new(Visit { id: list.len(), adds, once }));
            list.len() as u32 - 1
        })
    }

    /// Rules that remember only what they must. A visit with a total that comes just once forgets all
    /// others of that kind, unless it is told to remember `everything`.
    pub(super) fn rules(&self, everything: bool) -> Vec<Rule> {
        self.list.iter().map(|visit| Rule::of(visit, everything)).collect()
    }

    /// Rules that remember what some others do.
    pub(super) fn rules_like(&self, remembers: Remembers<'_>) -> Vec<Rule> {
        let mut rules = self.rules(false);
        for (rule, visit) in rules.iter_mut().zip(&self.list) {
            for (_, (field, ..)) in self.fields.iter().filter(|own| remembers(&visit.once, *own.0))
            {
                rule.keeps[field.word] |= field.bits();
            }
        }
        rules
    }

    /// Makes the visits between a path's repeats remember them, and says whether that is news.
    pub(super) fn remember(&self, rules: &mut [Rule], path: &[usize]) -> bool {
        let mut uses = Vec::from_iter(
            (0..)
                .zip(path)
                .flat_map(|(at, &visit)| self.list[visit].adds.iter().map(move |add| (add, at))),
        );
        uses.sort_by_key(|&(add, at): &(_, usize)| (add.0, at));
        let mut is_news = false;
        for uses in uses.chunk_by(|a, b| a.0.0 == b.0.0) {
            let field = uses[0].0.1;
            if uses.iter().map(|used| used.0.2).sum::<u32>() <= field.width {
                continue;
            }
            // The shortest cycle is enough to rule the column out. A count is remembered everywhere.
            let shortest = uses
                .windows(2)
                .min_by_key(|pair| pair[1].1 - pair[0].1)
                .filter(|_| field.width == 1);
            let between = shortest.map(|pair| BTreeSet::from_iter(&path[pair[0].1..pair[1].1]));
            for (visit, rule) in rules.iter_mut().enumerate() {
                if self.list[visit].once.is_empty()
                    || between.as_ref().is_none_or(|between| between.contains(&visit))
                {
                    is_news |= rule.keeps[field.word] & field.bits() == 0;
                    rule.keeps[field.word] |= field.bits();
                }
            }
        }
        is_news
    }
}

/// A bit for each subset row with a penalty.
pub(super) type Cuts = u128;

/// What the arcs of one visit do to a label.
#[derive(Clone, Default)]
pub(super) struct Rule {
    /// The memory that it keeps, and the memory with which it would pass a cap.
    pub(super) keeps: [u64; MOST_WORDS],
    pub(super) forbids: [u64; MOST_WORDS],
    /// The lowest bits of what it adds, and the fields that it must shift up first.
    pub(super) sets: [u64; MOST_WORDS],
    pub(super) shifts: Vec<(Field, u32)>,
    pub(super) counts_in: Cuts,
    pub(super) keeps_cuts: Cuts,
}

impl Rule {
    pub(super) fn of(visit: &Visit, everything: bool) -> Self {
        let mut rule =
            Self { keeps: [if everything { u64::MAX } else { 0 }; MOST_WORDS], ..Self::default() };
        for &(_, field, steps) in &visit.adds {
            let steps = steps.min(field.width);
            rule.forbids[field.word] |= 1 << (field.shift + field.width - steps);
            rule.sets[field.word] |= Field { width: steps, ..field }.bits();
            rule.shifts.extend((field.width > 1).then_some((field, steps)));
        }
        rule
    }

    /// The memory after such an arc, unless it passes a cap.
    #[inline(always)]
    pub(super) fn apply<const W: usize>(&self, memory: &[u64; W]) -> Option<[u64; W]> {
        if (0..W).any(|word| memory[word] & self.forbids[word] != 0) {
            return None;
        }
        let mut after: [u64; W] = from_fn(|word| memory[word] & self.keeps[word] | self.sets[word]);
        for &(field, steps) in &self.shifts {
            after[field.word] |= (memory[field.word] & field.bits()) << steps;
        }
        Some(after)
    }
}
