//! Bin packing and cutting stock: `cargo run --release --example bin_packing [FILE [SECONDS]]`.
//!
//! The file has the number of items, the capacity of a bin, and each item's size. One small program
//! fills one bin, and any number of its copies must together hold every item.

use std::collections::BTreeMap;
use std::process::ExitCode;

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{Hypergraph, Result, Sense, Variables};
use hyperdp_examples::{Words, print_summary, run_for_a_while};
use hyperdp_mip::{Block, Linked, Outcome};

/// The capacity, and each size with how many items have it, the largest first.
pub(crate) type Instance = (u64, Vec<(u64, u64)>);

/// A state is the next size that fits, and the room that is left. A bin costs 1.
fn bin((capacity, items): &Instance) -> Result<Hypergraph> {
    let state = |from: usize, room: u64| {
        let next = from + items[from..].partition_point(|&(size, _)| size > room);
        (next < items.len()).then_some(Some((next, room)))
    };
    let names = items.iter().map(|(size, _)| format!("size_{size}"));
    Hypergraph::from_fn(None, Variables::named(names), |&now, arcs| match now {
        None => _ = arcs.arc(state(0, *capacity)).cost(1),
        Some((item, room)) => {
            let (size, demand) = items[item];
            for count in 0..=demand.min(room / size) {
                arcs.arc(state(item + 1, room - count * size)).add(item, count as i64);
            }
        }
    })
}

pub(crate) fn pack(instance: &Instance) -> Result<Outcome> {
    let (bin, mut rows) = (bin(instance)?, LinearSystem::default());
    for (name, &(_, demand)) in bin.variables().names().zip(&instance.1) {
        let packed = rows.add_column(&*name, Column::default());
        rows.add_row(name, Bounds::at_least(demand), [(packed, 1.into())]);
    }
    Linked::new([Block::new(&bin, &Sense::Minimize.into()).copies(0..)], &rows)?.solve()
}

pub(crate) fn read(text: &str) -> Result<Instance> {
    let (mut words, mut demands) = (Words::new(text), BTreeMap::new());
    let (count, capacity): (usize, u64) =
        (words.read("the number of items")?, words.read("the capacity")?);
    for _ in 0..count {
        *demands.entry(words.read::<std::num::NonZeroU64>("a size")?.get()).or_default() += 1;
    }
    Ok((capacity, demands.into_iter().rev().collect()))
}

fn main() -> ExitCode {
    run_for_a_while("12 100  51 51 51 27 27 26 26 23 23 23 23 23", |text| {
        let instance = read(text)?;
        let outcome = pack(&instance)?;
        print_summary(&outcome);
        for plan in outcome.solution.iter().flat_map(|best| &best.plans[0]) {
            let held = instance.1.iter().zip(&plan.point).filter(|(_, count)| !count.is_zero());
            let held: Vec<String> =
                held.map(|((size, _), count)| format!("{count} of {size}")).collect();
            println!("{} x [{}]", plan.copies, held.join(", "));
        }
        Ok(())
    })
}
