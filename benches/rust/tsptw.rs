//! The model of the `tsptw` example, tuned: its states are bit sets that are never allocated, its
//! bound is stronger and kept up to date in them, and only the urgent deadlines are tested.

use hyperdp_core::{Arcs, Found, Model, Number, Result, Search, Sense, Variables};
use hyperdp_examples::Tours;

/// Times are whole multiples of `unit`. The customers come in order of their deadlines.
pub(crate) struct Instance {
    pub(crate) unit: Number,
    pub(crate) travel: Vec<Vec<i64>>,
    /// A detour may be quicker than the direct way.
    pub(crate) quickest: Vec<Vec<i64>>,
    pub(crate) windows: Vec<[i64; 2]>,
    /// The cheapest way into each place, and out of it.
    pub(crate) cheapest: Vec<[i64; 2]>,
    longest: i64,
}

/// The set of customers takes `WORDS` words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Visit<const WORDS: usize> {
    pub(crate) left: [u64; WORDS],
    pub(crate) at: usize,
    pub(crate) time: i64,
    /// The cheapest ways into, and out of, all the places that the tour has still to enter or leave.
    pub(crate) least: [i64; 2],
}

fn members<const WORDS: usize>(mut set: [u64; WORDS]) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let word = set.iter().position(|&word| word != 0)?;
        let member = 64 * word + set[word].trailing_zeros() as usize;
        set[word] &= set[word] - 1;
        Some(member)
    })
}

impl Instance {
    pub(crate) fn start<const WORDS: usize>(&self) -> Visit<WORDS> {
        let mut left = [0; WORDS];
        (1..self.windows.len()).for_each(|place| left[place / 64] |= 1 << (place % 64));
        let least = [0, 1].map(|way| self.cheapest.iter().map(|ways| ways[way]).sum());
        Visit { left, at: 0, time: 0, least }
    }

    /// Each next visit after which no deadline is out of reach, and the cost of going there.
    pub(crate) fn moves<const WORDS: usize>(
        &self,
        from: Visit<WORDS>,
    ) -> impl Iterator<Item = (Visit<WORDS>, i64)> {
        members(from.left).filter_map(move |at| {
            let (cost, [opens, closes]) = (self.travel[from.at][at], self.windows[at]);
            let (time, mut left) = (opens.max(from.time + cost), from.left);
            left[at / 64] ^= 1 << (at % 64);
            let least =
                [from.least[0] - self.cheapest[at][0], from.least[1] - self.cheapest[from.at][1]];
            let is_in_reach =
                |other: usize| time + self.quickest[at][other] <= self.windows[other][1];
            let mut urgent =
                members(left).take_while(|&other| self.windows[other][1] < time + self.longest);
            (time <= closes && urgent.all(is_in_reach) && is_in_reach(0))
                .then_some((Visit { left, at, time, least }, cost))
        })
    }

    /// The cost of going home, if the tour can end so.
    pub(crate) fn ending<const WORDS: usize>(&self, from: &Visit<WORDS>) -> Option<i64> {
        let cost = self.travel[from.at][0];
        (from.left == [0; WORDS] && from.time + cost <= self.windows[0][1]).then_some(cost)
    }

    pub(crate) fn search<const WORDS: usize>(
        &self,
    ) -> Search<'_, impl Model<State = Visit<WORDS>>> {
        let arcs = |from: &Visit<WORDS>, arcs: &mut Arcs<Visit<WORDS>>| {
            self.ending(from).into_iter().for_each(|cost| _ = arcs.arc([]).cost(cost));
            self.moves(*from).for_each(|(next, cost)| _ = arcs.arc([next]).cost(cost));
        };
        Search::from_fn(self.start(), Variables::none(), Sense::Minimize.into(), arcs)
            .with_bound(|visit| visit.least[0].max(visit.least[1]))
            .with_dominance(|visit| (visit.left, visit.at), |a, b| a.time <= b.time)
    }

    pub(crate) fn solve(&self) -> Result<Found> {
        match self.windows.len() {
            ..=64 => self.search::<1>().solve(),
            65..=128 => self.search::<2>().solve(),
            129..=256 => self.search::<4>().solve(),
            _ => self.search::<16>().solve(),
        }
    }

    pub(crate) fn new(tours: &Tours) -> Self {
        let count = tours.travel.len();
        let mut order = Vec::from_iter(0..count);
        order[1..].sort_by_key(|&place| tours.closes[place]);
        let windows = Vec::from_iter(order.iter().map(|&at| [tours.opens[at], tours.closes[at]]));
        let [travel, quickest] = [&tours.travel, &tours.quickest()].map(|times| {
            Vec::from_iter(
                order.iter().map(|&a| Vec::from_iter(order.iter().map(|&b| times[a][b]))),
            )
        });
        let usable = |a: usize, b: usize| {
            let leaves = if a == 0 { 0 } else { windows[a][0] };
            (a != b && leaves + travel[a][b] <= windows[b][1]).then_some(travel[a][b])
        };
        let cheapest = (0..count).map(|own| {
            let into = (0..count).filter_map(|other| usable(other, own)).min();
            [into, (0..count).filter_map(|other| usable(own, other)).min()]
                .map(|cost| cost.unwrap_or(0))
        });
        let (cheapest, longest) =
            (cheapest.collect(), quickest.iter().flatten().copied().fold(0, i64::max));
        Self { unit: tours.unit.clone(), travel, quickest, windows, cheapest, longest }
    }
}
