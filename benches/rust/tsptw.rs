//! The travelling salesman with time windows: `cargo run --release --example tsptw [FILE [SECONDS]]`.
//!
//! The file has the number of places, the first being the depot; a matrix of travel times; and each
//! place's earliest and latest arrival. The tour leaves at time 0 and may wait, and its cost is the
//! time spent travelling. There are far too many states to compile, so this searches.

use std::process::ExitCode;

use hyperdp_core::{Arcs, Found, Model, Number, Result, Search, Sense, Variables, invalid};
use hyperdp_examples::{Words, print_ending, run_for_a_while};

/// Times are whole multiples of `unit`. The customers come in order of their deadlines.
pub(crate) struct Instance {
    pub(crate) unit: Number,
    /// Each place's position in the file.
    numbers: Vec<usize>,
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

    /// The search's result, and the places of its tour as the file numbers them.
    pub(crate) fn solve(&self) -> Result<(Found, Vec<usize>)> {
        match self.windows.len() {
            ..=64 => self.solve_in::<1>(),
            65..=128 => self.solve_in::<2>(),
            129..=256 => self.solve_in::<4>(),
            _ => self.solve_in::<16>(),
        }
    }

    fn solve_in<const WORDS: usize>(&self) -> Result<(Found, Vec<usize>)> {
        let found = self.search::<WORDS>().solve()?;
        let visits =
            found.graph.states().rev().filter_map(|id| found.graph.state::<Visit<WORDS>>(id));
        let tour = visits.map(|visit| self.numbers[visit.at]).collect();
        Ok((found, tour))
    }
}

pub(crate) fn read(text: &str) -> Result<Instance> {
    let lines = text.lines().map(|line| if line.trim_start().starts_with('#') { "" } else { line });
    let text = Vec::from_iter(lines).join("\n");
    let mut words = Words::new(&text);
    let count: usize = words.read("the number of places")?;
    if !(1..=1024).contains(&count) {
        invalid!("there must be from 1 to 1,024 places, not {count}");
    }
    let mut times: Vec<Number> = words.several(count * count, "a travel time")?;
    times.extend(words.several::<Number>(2 * count, "an end of a time window")?);
    let unit = times.iter().fold(Number::ONE, |unit, time| unit.gcd(time));
    let scaled = |time: &Number| match (time / &unit).to_i64() {
        Some(time @ 0..=0x7_ffff_ffff_ffff) => Ok(time),
        _ => invalid!("the time {time} is negative, or too long to count in steps of {unit}"),
    };
    let times: Vec<i64> = times.iter().map(scaled).collect::<Result<_>>()?;
    let window = |number: usize| [0, 1].map(|end| times[count * count + 2 * number + end]);

    let mut numbers = Vec::from_iter(0..count);
    numbers[1..].sort_by_key(|&number| window(number)[1]);
    let windows = Vec::from_iter(numbers.iter().map(|&number| window(number)));
    let from = |&a: &usize| {
        Vec::from_iter(numbers.iter().map(|&b| if a == b { 0 } else { times[a * count + b] }))
    };
    let travel = Vec::from_iter(numbers.iter().map(from));
    let mut quickest = travel.clone();
    for via in 0..count {
        let onwards = quickest[via].clone();
        for row in &mut quickest {
            let first = row[via];
            row.iter_mut().zip(&onwards).for_each(|(own, rest)| *own = (first + rest).min(*own));
        }
    }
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
    Ok(Instance { unit, numbers, travel, quickest, windows, cheapest, longest })
}

fn main() -> ExitCode {
    let sample = "4\n 0 3 4.5 5\n 3 0 5 4\n 4.5 5 0 3\n 5 4 3 0\n 0 30\n 5 16\n 0 10\n 8 14";
    run_for_a_while(sample, |text| {
        let instance = read(text)?;
        let (found, tour) = instance.solve()?;
        let [best, bound] = [found.solution.map(|best| best.objective), found.bound];
        print_ending(
            found.status,
            best.map(|own| own * &instance.unit),
            bound.map(|own| own * &instance.unit),
        );
        if !tour.is_empty() {
            println!("tour {tour:?}, after {} expansions", found.expansions);
        }
        Ok(())
    })
}
