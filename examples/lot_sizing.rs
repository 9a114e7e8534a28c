//! Uncapacitated lot sizing: `cargo run --example lot_sizing [FILE]`.
//!
//! The file has the number of periods, then for each its demand, the cost of making a unit, the
//! cost of setting up, and the cost of holding a unit until the next period. The formulation is
//! projected onto production `make_t` and set-ups `setup_t`.

use std::process::ExitCode;

use hyperdp_core::{Hypergraph, Number, Objective, Result, Variables};
use hyperdp_examples::{Words, check_and_export, run};

/// A state is a period, and the first period that the stock does not cover.
///
/// Some optimal plan makes only when the stock is gone, and then for a whole number of periods. A
/// set-up with nothing made is allowed too, so that the projection is the whole convex hull.
pub(crate) fn lot_sizing(demands: &[u32]) -> Result<Hypergraph> {
    let periods = demands.len();
    let names = ["make", "setup"]
        .into_iter()
        .flat_map(|stem| (1..=periods).map(move |t| format!("{stem}_{t}")));
    Hypergraph::from_fn((0, 0), Variables::named(names), |&(now, uncovered), arcs| {
        if now == periods {
            arcs.arc([]);
        } else if now < uncovered || demands[now] == 0 {
            let next = (now + 1, uncovered.max(now + 1));
            arcs.arc([next]);
            arcs.arc([next]).add(periods + now, 1);
        }
        for until in (now + 1..=periods).filter(|&until| now == uncovered && demands[until - 1] > 0)
        {
            let lot = demands[now..until].iter().map(|&demand| i64::from(demand)).sum();
            arcs.arc([(now + 1, until)]).add(now, lot).add(periods + now, 1);
        }
    })
}

/// The demands, the objective, and its constant term.
///
/// Stock is what has been made less what has been used, so holding costs fold into the other two.
pub(crate) fn read(text: &str) -> Result<(Vec<u32>, Objective, Number)> {
    let mut words = Words::new(text);
    let (mut demands, mut making, mut setups, mut constant) =
        (Vec::new(), Vec::new(), Vec::new(), Number::ZERO);
    for _ in 0..words.read("the number of periods")? {
        demands.push(words.read::<u32>("a demand")?);
        making.push(words.read::<Number>("a unit cost")?);
        setups.push(words.read::<Number>("a set-up cost")?);
        let holding: Number = words.read("a holding cost")?;
        making.iter_mut().for_each(|cost| *cost += holding.clone());
        constant -= holding * demands.iter().map(|&demand| Number::from(demand)).sum::<Number>();
    }
    Ok((demands, Objective::minimize(making.into_iter().chain(setups)), constant))
}

fn main() -> ExitCode {
    run("5\n 20 3 60 1\n 0 3 60 1\n 35 4 60 0.5\n 10 2 90 1\n 45 3 40 1", |text| {
        let (demands, objective, constant) = read(text)?;
        let graph = lot_sizing(&demands)?;
        let best =
            graph.solve(&objective)?.expect("making each period's demand is always possible");
        let (make, setup) = best.point.split_at(demands.len());
        println!("cost {}: make {make:?}, set up {setup:?}", best.objective + &constant);
        if demands.len() <= 6 {
            print!("the convex hull of all plans:\n{}", hyperdp_polyhedra::hull(&graph)?);
        }
        println!("the exported objective lacks the constant {constant}");
        check_and_export(&graph, &objective, "lot_sizing.lp")
    })
}
