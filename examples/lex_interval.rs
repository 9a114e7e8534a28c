//! Integer vectors between two lexicographic bounds: `cargo run --example lex_interval [FILE]`.
//!
//! The file has the length and the largest entry, then the lower vector, the upper vector and the
//! costs to minimise.

use std::process::ExitCode;

use hyperdp_core::{Hypergraph, Number, Objective, Result, Variables};
use hyperdp_examples::{Words, check_and_export, run};

/// A state is a position, and whether the entries before it equal those of each bound.
pub(crate) fn between(lower: &[u16], upper: &[u16], largest: u16) -> Result<Hypergraph> {
    Hypergraph::from_fn(
        (0, true, true),
        Variables::indexed("x", lower.len()),
        |&(at, on_lower, on_upper), arcs| {
            if at == lower.len() {
                arcs.arc([]);
                return;
            }
            let least = if on_lower { lower[at] } else { 0 };
            let most = if on_upper { upper[at].min(largest) } else { largest };
            for entry in least..=most {
                let next = (at + 1, on_lower && entry == lower[at], on_upper && entry == upper[at]);
                arcs.arc([next]).add(at, entry.into());
            }
        },
    )
}

fn main() -> ExitCode {
    run("3 4\n 1 3 2\n 3 0 1\n 2 1 -3", |text| {
        let mut words = Words::new(text);
        let (length, largest): (usize, u16) =
            (words.read("the length")?, words.read("the largest entry")?);
        let mut vector =
            || (0..length).map(|_| words.read("an entry")).collect::<Result<Vec<u16>>>();
        let graph = between(&vector()?, &vector()?, largest)?;
        let costs = Objective::minimize(words.rest::<Number>("a cost")?);
        match graph.solve(&costs)? {
            Some(best) => println!(
                "{:?} costs {}, the least of {} vectors",
                best.point,
                best.objective,
                graph.count()?
            ),
            None => println!("no vector lies between the bounds"),
        }
        if length <= 8 {
            print!("their convex hull:\n{}", hyperdp_polyhedra::hull(&graph)?);
        }
        check_and_export(&graph, &costs, "lex_interval.lp")
    })
}
