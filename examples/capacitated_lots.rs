//! Lot sizing for items that share a machine:
//! `cargo run --release --example capacitated_lots [FILE [SECONDS]]`.
//!
//! The file is in Trigeiro's format: the numbers of items and periods, a 1, the capacity of a
//! period, then each item's time for a unit, holding cost, set-up time and set-up cost, and then
//! the demands, period by period, for 15 items at a time.
//!
//! An item's program lists only its extreme plans, and a full machine forces mixtures of them. So
//! each block may take any point of its hull, and only the set-ups must be integers.

use std::process::ExitCode;

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{Hypergraph, Number, Result, Sense, Variables};
use hyperdp_examples::{Words, print_summary, run_for_a_while};
use hyperdp_mip::{Block, Linked, Outcome};

pub(crate) struct Item {
    /// The time for a unit, the holding cost, the set-up time and the set-up cost.
    pub(crate) rates: Vec<Number>,
    pub(crate) demands: Vec<u32>,
}

/// A state is a period, and the first period that the stock does not cover. A set-up with nothing
/// made is allowed, or some mixtures with whole set-ups would be lost.
fn plans(Item { rates, demands }: &Item) -> Result<Hypergraph> {
    let (periods, holding, setup) = (demands.len(), &rates[1], &rates[3]);
    let names = ["make", "setup"]
        .into_iter()
        .flat_map(|stem| (1..=periods).map(move |t| format!("{stem}_{t}")));
    Hypergraph::from_fn((0, 0), Variables::named(names), |&(now, uncovered), arcs| {
        if now == periods {
            arcs.arc([]);
        } else if now < uncovered || demands[now] == 0 {
            arcs.arc([(now + 1, uncovered.max(now + 1))]);
            arcs.arc([(now + 1, uncovered.max(now + 1))]).add(periods + now, 1).cost(setup.clone());
        }
        let (mut lot, mut held) = (0, 0);
        for last in (now..periods).filter(|&last| now == uncovered && demands[last] > 0) {
            (lot, held) = (
                lot + i64::from(demands[last]),
                held + (last - now) as i64 * i64::from(demands[last]),
            );
            let cost = setup + holding * Number::from(held);
            arcs.arc([(now + 1, last + 1)]).add(now, lot).add(periods + now, 1).cost(cost);
        }
    })
}

/// The relaxation, and the best plan.
pub(crate) fn plan(capacity: &Number, items: &[Item]) -> Result<[Outcome; 2]> {
    let (graphs, mut rows) =
        (items.iter().map(plans).collect::<Result<Vec<_>>>()?, LinearSystem::default());
    for t in 1..=items.first().map_or(0, |item| item.demands.len()) {
        let row = rows.add_row(format!("capacity_{t}"), Bounds::at_most(capacity.clone()), []);
        for (i, item) in (1..).zip(items) {
            let make = rows.add_column(format!("item{i}_make_{t}"), Column::default());
            let setup =
                rows.add_column(format!("item{i}_setup_{t}"), Column::new(Bounds::FREE, 0, true));
            rows.add_term(row, make, item.rates[0].clone());
            rows.add_term(row, setup, item.rates[2].clone());
        }
    }
    let blocks = (1..).zip(&graphs).map(|(i, graph)| {
        Block::new(graph, &Sense::Minimize.into()).prefix(format!("item{i}_")).hull(true)
    });
    let problem = Linked::new(blocks, &rows)?;
    Ok([problem.relax()?, problem.solve()?])
}

pub(crate) fn read(text: &str) -> Result<(Number, Vec<Item>)> {
    let mut words = Words::new(text);
    let (count, periods): (usize, usize) =
        (words.read("the number of items")?, words.read("the number of periods")?);
    let capacity = words.several::<Number>(2, "1, and the capacity")?.remove(1);
    let item = |_| Ok(Item { rates: words.several(4, "a time or a cost")?, demands: Vec::new() });
    let mut items = (0..count).map(item).collect::<Result<Vec<_>>>()?;
    for items in items.chunks_mut(15) {
        for at in 0..periods * items.len() {
            items[at % items.len()].demands.push(words.read("a demand")?);
        }
    }
    Ok((capacity, items))
}

fn main() -> ExitCode {
    run_for_a_while("2 4 1 120  1 2 10 150  1 1 20 200   40 30  50 0  70 60  20 80", |text| {
        let (capacity, items) = read(text)?;
        let [relaxed, outcome] = plan(&capacity, &items)?;
        print_summary(&outcome);
        relaxed
            .bound
            .iter()
            .for_each(|bound| println!("the Dantzig-Wolfe bound is {}", bound.to_decimal()));
        for (item, plans) in (1..).zip(outcome.solution.iter().flat_map(|best| &best.plans)) {
            println!("item {item} is made as {:?}", &plans[0].point[..plans[0].point.len() / 2]);
        }
        Ok(())
    })
}
