//! The cheapest order in which to multiply matrices: `cargo run --example matrix_chain [FILE]`.
//!
//! The file lists the dimensions: one more than there are matrices.

use std::process::ExitCode;

use hyperdp_core::{Derivation, Hypergraph, Result, Sense, Variables, invalid};
use hyperdp_examples::{Words, check_and_export, run};

/// A state is the product of the matrices `first..end`.
pub(crate) fn matrix_chain(dimensions: &[u32]) -> Result<Hypergraph> {
    if dimensions.len() < 2 {
        invalid!("a matrix needs two dimensions");
    }
    Hypergraph::from_fn((0, dimensions.len() - 1), Variables::none(), |&(first, end), arcs| {
        if end == first + 1 {
            arcs.arc([]);
        }
        for split in first + 1..end {
            let multiplications: u128 =
                [first, split, end].iter().map(|&at| u128::from(dimensions[at])).product();
            arcs.arc([(first, split), (split, end)]).cost(multiplications);
        }
    })
}

/// Each product that the derivation forms puts brackets round its matrices.
pub(crate) fn bracketed(graph: &Hypergraph, order: &Derivation, count: usize) -> String {
    let mut names: Vec<String> = (1..=count).map(|matrix| format!("A{matrix}")).collect();
    for &(arc, _) in order.flows().iter().filter(|(arc, _)| !graph.tails(*arc).is_empty()) {
        let &(first, end): &(usize, usize) =
            graph.state(graph.head(arc)).expect("states are pairs");
        names[first].insert(0, '(');
        names[end - 1].push(')');
    }
    names.join(" ")
}

fn main() -> ExitCode {
    run("12 40 3 25 60 8", |text| {
        let dimensions = Words::new(text).rest("a dimension")?;
        let (graph, work) = (matrix_chain(&dimensions)?, Sense::Minimize.into());
        let best = graph.solve(&work)?.expect("every order works");
        let order = bracketed(&graph, &best.derivation, dimensions.len() - 1);
        println!(
            "{order} takes {} multiplications, the fewest of {} orders",
            best.objective,
            graph.count()?
        );
        check_and_export(&graph, &work, "matrix_chain.lp")
    })
}
