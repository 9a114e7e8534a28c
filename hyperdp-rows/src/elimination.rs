//! An order from a tree decomposition, found by the minimum-fill heuristic.
//!
//! The graph has a vertex for each variable and for each long row, so that such a row costs one number
//! and not a clique.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use hyperdp_core::{Limits, Result};

use crate::integers::Integers;
use crate::tree::preorder;

/// Beyond this degree the fill is not counted, but taken to be all that it can be.
const COUNTED: usize = 24;
/// Beyond this degree there is no narrow decomposition, and the rest stay in one bag.
const HOPELESS: usize = 64;

/// A row with at most `short` variables is a clique.
pub(crate) fn by_least_fill(integers: &Integers, short: usize) -> Result<Vec<usize>> {
    let count = integers.variables.len();
    let mut graph = vec![BTreeSet::new(); count];
    for row in &integers.rows {
        let members = Vec::from_iter(row.terms.iter().map(|term| term.0));
        if members.len() <= short {
            join(&mut graph, &members);
        } else {
            let own = graph.len();
            members.iter().for_each(|&member| _ = graph[member].insert(own));
            graph.push(BTreeSet::from_iter(members));
        }
    }
    let mut keys = Vec::from_iter((0..graph.len()).map(|vertex| key(&graph, vertex)));
    let mut waiting = BinaryHeap::from_iter(keys.iter().copied().zip(0..).map(Reverse));
    let (limits, mut bags) = (Limits::current(), Vec::new());
    let mut is_gone = vec![false; graph.len()];
    while let Some(Reverse((known, vertex))) = waiting.pop() {
        if is_gone[vertex] || known != keys[vertex] {
            continue;
        } else if graph[vertex].len() > HOPELESS {
            break;
        }
        limits.check_step(bags.len())?;
        let bag = Vec::from_iter(std::mem::take(&mut graph[vertex]));
        bag.iter().for_each(|&other| _ = graph[other].remove(&vertex));
        join(&mut graph, &bag);
        for &other in &bag {
            keys[other] = key(&graph, other);
            waiting.push(Reverse((keys[other], other)));
        }
        is_gone[vertex] = true;
        bags.push((vertex, bag));
    }

    // From the top down: the bag that is left, as a chain, and then the others from the last.
    let mut vertices = Vec::from_iter((0..graph.len()).filter(|&vertex| !is_gone[vertex]));
    let mut parents = Vec::from_iter((0..vertices.len()).map(|at| at.checked_sub(1)));
    vertices.extend(bags.iter().rev().map(|bag| bag.0));
    let mut ranks = vec![0; graph.len()];
    vertices.iter().enumerate().for_each(|(rank, &vertex)| ranks[vertex] = rank);
    parents.extend(bags.iter().rev().map(|bag| bag.1.iter().map(|&other| ranks[other]).max()));
    let (places, _) = preorder(&parents, |rank| usize::from(vertices[rank] < count));
    let mut order = vec![0; count];
    (0..count).for_each(|variable| order[places[ranks[variable]]] = variable);
    Ok(order)
}

fn join(graph: &mut [BTreeSet<usize>], members: &[usize]) {
    for &member in members {
        graph[member].extend(members.iter().filter(|&&other| other != member));
    }
}

/// Twice the edges that eliminating a vertex would add, and its degree.
fn key(graph: &[BTreeSet<usize>], vertex: usize) -> (usize, usize) {
    let (others, degree) = (&graph[vertex], graph[vertex].len());
    let joined = |&other: &usize| graph[other].intersection(others).count();
    let edges = if degree <= COUNTED { others.iter().map(joined).sum() } else { 0 };
    (degree * degree - degree - edges, degree)
}
