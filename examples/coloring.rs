//! Graph colouring with a partitioning orbitope: `cargo run --release --example coloring [FILE [SECONDS]]`.
//!
//! The file is in DIMACS's `.col` format. A row of the matrix is a vertex and a column is a colour;
//! the orbitope keeps one of the many ways to name the colours. The edges are side constraints.
//! At the time limit, it gives the best colouring and the bound that it has.
//!
//! A second model covers the vertices by stable sets, which are far too many to compile. Its relaxation
//! is the fractional chromatic number. With a third argument, `fractional`, only that is computed.

use std::collections::BTreeSet;
use std::process::ExitCode;

use fixedbitset::FixedBitSet as Set;
use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Arcs, Model, Number, Recurrence, Result, Sense, Variables, invalid};
use hyperdp_examples::{Words, output, run_for_a_while};
use hyperdp_mip::{Attached, Block, Constrained, Linked, Outcome, Status};
use hyperdp_orbitope::{Kind, Orbitope};

/// Each vertex's neighbours.
pub(crate) type Graph = Vec<BTreeSet<usize>>;

/// No colour has two vertices of one clique. Row `r` of the matrix is the vertex `order[r]`.
fn clique_rows(graph: &Graph, order: &[usize], colors: usize) -> LinearSystem {
    let mut side = LinearSystem::default();
    for cell in 0..order.len() * colors {
        side.add_column(
            format!("x_{}_{}", cell / colors + 1, cell % colors + 1),
            Column::default(),
        );
    }
    let adjacent = |a: usize, b: usize| graph[order[a]].contains(&order[b]);
    let edges =
        (0..order.len()).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|&(a, b)| adjacent(a, b));
    let grown = |(a, b)| {
        let mut clique = BTreeSet::from([a, b]);
        (0..order.len()).for_each(|row| {
            _ = clique.iter().all(|&member| adjacent(row, member)) && clique.insert(row)
        });
        clique
    };
    for (number, clique) in edges.map(grown).collect::<BTreeSet<_>>().iter().enumerate() {
        for color in 0..colors {
            let cells = clique.iter().map(|row| (row * colors + color, Number::ONE));
            side.add_row(format!("clique_{}_{}", number + 1, color + 1), Bounds::at_most(1), cells);
        }
    }
    side
}

/// The orbitope bites hardest if each vertex has many neighbours among those before it.
fn order(graph: &Graph) -> Vec<usize> {
    let mut order = Vec::new();
    let pull = |order: &[usize], vertex: usize| {
        (order.iter().filter(|&other| graph[vertex].contains(other)).count(), graph[vertex].len())
    };
    while let Some(next) = (0..graph.len())
        .filter(|vertex| !order.contains(vertex))
        .max_by_key(|&vertex| pull(&order, vertex))
    {
        order.push(next);
    }
    order
}

/// Gives each vertex in turn the first colour that its neighbours leave.
fn greedy(graph: &Graph, order: &[usize]) -> Vec<usize> {
    let mut coloring = vec![0; graph.len()];
    for &vertex in order {
        let is_free = |color: &usize| graph[vertex].iter().all(|&other| coloring[other] != *color);
        coloring[vertex] = (1..).find(is_free).expect("there are colours enough");
    }
    coloring
}

/// The fewest colours that may do, and the best colouring found. It allows one more colour until
/// that works, so the two agree unless the time runs out.
pub(crate) fn color(graph: &Graph) -> Result<(usize, Vec<usize>)> {
    let order = order(graph);
    let mut coloring = greedy(graph, &order);
    let most = coloring.iter().copied().max().unwrap_or(0);
    for colors in 1..most {
        let orbitope = Orbitope::new(Kind::Partitioning, graph.len(), colors)?;
        let side = clique_rows(graph, &order, colors);
        let outcome = Constrained::new(&orbitope, &Sense::Minimize.into(), &side)?.solve()?;
        for (cell, _) in outcome
            .solution
            .iter()
            .flat_map(|found| found.point.iter().enumerate())
            .filter(|cell| *cell.1 == 1)
        {
            coloring[order[cell / colors]] = cell % colors + 1;
        }
        if outcome.status != Status::Infeasible {
            return Ok((colors, coloring));
        }
    }
    Ok((most, coloring))
}

/// A stable set costs 1. A state is the vertices that may still join, as bits; the root is `None`.
pub(crate) fn stable_sets(graph: &Graph) -> Recurrence<'_, impl Model<State = Option<Set>> + Sync> {
    let neighbours = Vec::from_iter(graph.iter().map(|own| Set::from_iter(own.iter().copied())));
    let apart = neighbours.clone();
    let choose = move |state: &Option<Set>, arcs: &mut Arcs<Option<Set>>| {
        let Some(free) = state else {
            arcs.arc([Some(Set::from_iter(0..graph.len()))]).cost(1);
            return;
        };
        // Deciding the vertex with the most neighbours leaves the least.
        let Some(vertex) = free.ones().max_by_key(|&own| free.intersection_count(&apart[own]))
        else {
            arcs.arc([]);
            return;
        };
        let mut rest = free.clone();
        rest.remove(vertex);
        arcs.arc([Some(rest.clone())]);
        rest.difference_with(&apart[vertex]);
        arcs.arc([Some(rest)]).add(vertex, 1);
    };
    // At most one end of an edge joins. So each vertex shares what it gains with its neighbours as far as
    // they have any left, and what is shared counts once.
    let bound = move |state: &Option<Set>, prices: &[f64]| {
        let Some(mut left) = state.clone() else {
            return 1.0 + prices.iter().map(|own| own.min(0.0)).sum::<f64>();
        };
        let (mut gains, mut sum) =
            (Vec::from_iter(prices.iter().map(|price| (-price).max(0.0))), 0.0);
        let mut order = Vec::from_iter(left.ones());
        order.sort_by_cached_key(|&own| left.intersection_count(&neighbours[own]));
        for vertex in order {
            left.remove(vertex);
            let mut gain = gains[vertex];
            sum += gain;
            for &other in graph[vertex].iter().filter(|&&other| left[other]) {
                let shared = gain.min(gains[other]);
                (gain, gains[other]) = (gain - shared, gains[other] - shared);
            }
        }
        -sum
    };
    Recurrence::from_fn(None, Variables::indexed("in", graph.len()), choose)
        .with_bound(bound)
        .with_cost_step(1)
}

/// The least weight of stable sets that gives each vertex 1.
pub(crate) fn fractional(graph: &Graph) -> Result<Outcome> {
    let (sets, mut rows) = (stable_sets(graph), LinearSystem::default());
    for name in sets.model().variables().names() {
        let vertex = rows.add_column(&*name, Column::default());
        rows.add_row(name, Bounds::at_least(1), [(vertex, Number::ONE)]);
    }
    Linked::new([Block::new(&sets, &Sense::Minimize.into()).copies(0..)], &rows)?.relax()
}

pub(crate) fn read(text: &str) -> Result<Graph> {
    let mut graph = Graph::new();
    for (number, line) in (1..).zip(text.lines()) {
        let numbers = || {
            Words::new(line.trim_start_matches(|c: char| !c.is_ascii_digit()))
                .rest::<usize>("a number")
                .unwrap_or_default()
        };
        let is_vertex = |vertex: usize| (1..=graph.len()).contains(&vertex);
        match (line.split_whitespace().next(), &numbers()[..]) {
            (None | Some("c"), _) => {}
            (Some("p"), &[vertices @ 1..=100_000, _]) if graph.is_empty() => {
                graph.resize(vertices, BTreeSet::new())
            }
            (Some("e"), &[a, b]) if a != b && is_vertex(a) && is_vertex(b) => {
                _ = (graph[a - 1].insert(b - 1), graph[b - 1].insert(a - 1))
            }
            _ => invalid!(
                "line {number}: expected `p edge VERTICES EDGES` once, then `e A B` for two different vertices"
            ),
        }
    }
    if graph.is_empty() {
        invalid!("there is no line `p edge VERTICES EDGES`");
    }
    Ok(graph)
}

/// A ring of five round a hub.
pub(crate) const SAMPLE: &str =
    "p edge 6 10\ne 1 2\ne 2 3\ne 3 4\ne 4 5\ne 5 1\ne 6 1\ne 6 2\ne 6 3\ne 6 4\ne 6 5";

fn main() -> ExitCode {
    run_for_a_while(SAMPLE, |text| {
        let graph = read(text)?;
        let print_fractional = || {
            let Outcome { status, bound, exact, .. } = fractional(&graph)?;
            let at_least = if status == Status::Optimal && exact { "" } else { "at least " };
            println!("the fractional chromatic number is {at_least}{}", bound.unwrap_or_default());
            Ok(())
        };
        if std::env::args().nth(3).is_some_and(|word| word == "fractional") {
            return print_fractional();
        }
        let (least, coloring) = color(&graph)?;
        let colors = coloring.iter().copied().max().unwrap_or(0);
        if least < colors {
            println!(
                "at the time limit, the chromatic number is from {least} to {colors}: {coloring:?}"
            );
            return Ok(());
        }
        println!("the chromatic number is {colors}: {coloring:?}");

        let orbitope = Orbitope::new(Kind::Partitioning, graph.len(), colors)?.compile()?;
        println!("the orbitope is {}", orbitope.check()?);
        let side = clique_rows(&graph, &order(&graph), colors);
        Attached::new(&side, orbitope.formulation(&Sense::Minimize.into())?.integer()?)?
            .write(output("coloring.lp"))?;
        println!("wrote {}", output("coloring.lp").display());
        print_fractional()
    })
}
