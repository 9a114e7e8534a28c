//! The symresack of a permutation (Hojny and Pfetsch): `cargo run --example symresack [FILE]`.
//!
//! Its points are the 0/1 vectors `x` that are lexicographically no less than `x[p[1]], x[p[2]], ...`.
//! The file has the length, the permutation `p` from 1, and a profit for each entry.

use std::collections::BTreeSet;
use std::process::ExitCode;

use hyperdp_core::{Arcs, Hypergraph, Model, Number, Objective, Tag, Variables, invalid};
use hyperdp_examples::{Words, check_and_export, run};

/// The permutation, from 0.
pub(crate) struct Symresack(pub(crate) Vec<usize>);

impl Model for Symresack {
    /// The root, or entries that must all be equal and are otherwise free.
    type State = Option<Vec<usize>>;

    fn root(&self) -> Self::State {
        None
    }

    /// The root picks the first position at which a vector and its image differ, or none. The
    /// equalities before it join the entries into sets, and each free set is one tail.
    fn arcs(&self, state: &Self::State, arcs: &mut Arcs<Self::State>) {
        let mut arc = |tails: Vec<Self::State>, ones: &[usize]| {
            let mut arc = arcs.arc(tails);
            ones.iter().for_each(|&entry| _ = arc.add(entry, 1));
        };
        if let Some(entries) = state {
            arc(Vec::new(), &[]);
            return arc(Vec::new(), entries);
        }
        let mut sets: Vec<Vec<usize>> = (0..self.0.len()).map(|entry| vec![entry]).collect();
        for (position, image) in self.0.iter().enumerate() {
            let mut take =
                |entry: &usize| Some(sets.remove(sets.iter().position(|set| set.contains(entry))?));
            let mut ones = take(&position).expect("every entry is in a set");
            if let Some(zeros) = take(image) {
                arc(sets.iter().cloned().map(Some).collect(), &ones);
                ones.extend(zeros);
            }
            sets.push(ones);
        }
        arc(sets.into_iter().map(Some).collect(), &[]);
    }

    fn variables(&self) -> Variables {
        Variables::indexed("x", self.0.len())
    }

    fn tag(&self, state: &Self::State) -> Option<Tag> {
        Some(
            state
                .as_ref()
                .map_or(Tag::range(0..self.0.len() + 1), |set| set.iter().copied().collect()),
        )
    }
}

fn main() -> ExitCode {
    run("6  3 1 5 6 2 4  -4 2 5 -1 -3 2", |text| {
        let mut words = Words::new(text);
        let length = words.read("the length")?;
        let images: Vec<usize> = words.several(length, "a position")?;
        if !BTreeSet::from_iter(images.clone()).into_iter().eq(1..=length) {
            invalid!("the permutation must have each of 1 to {length} once");
        }
        let profits = Objective::maximize(words.several::<Number>(length, "a profit")?);
        let graph =
            Hypergraph::compile(&Symresack(images.iter().map(|image| image - 1).collect()))?;
        let best = graph.solve(&profits)?.expect("zero equals its image");
        println!("of {} vectors, {:?} is worth {}", graph.count()?, best.point, best.objective);
        check_and_export(&graph, &profits, "symresack.lp")
    })
}
