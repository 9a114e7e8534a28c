//! Integrality by the hypergraph of the integer points.

use hyperdp_core::Number;
use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_polyhedra::{Integrality, Method, check};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The cliques of a random 3-tree. It is chordal, and so perfect, but its matrix is not unimodular.
fn cliques(count: usize) -> (LinearSystem, Vec<Vec<usize>>) {
    let (random, mut system) = (&mut ChaCha8Rng::seed_from_u64(0), LinearSystem::default());
    let mut cliques = vec![vec![0, 1, 2, 3]];
    for new in 4..count {
        let mut own = cliques[random.random_range(0..cliques.len())].clone();
        own[random.random_range(0..4)] = new;
        cliques.push(own);
    }
    (0..count).for_each(|at| {
        _ = system.add_column(format!("x{at}"), Column::new(Bounds::NON_NEGATIVE, 0, false))
    });
    (system, cliques)
}

#[test]
fn a_chordal_graph_is_proved_perfect_and_a_missing_clique_is_found() {
    let (mut system, cliques) = cliques(150);
    let mut add = |members: &[usize]| {
        system.add_row("", Bounds::at_most(1), members.iter().map(|&at| (at, Number::ONE)));
        system.clone()
    };
    cliques[1..].iter().for_each(|own| _ = add(own));
    (0..4).for_each(|out| _ = add(&Vec::from_iter((0..4).filter(|&at| at != out))));
    let (without, with) = (add(&[0]), add(&cliques[0]));
    let verdict = check(&with, 0).unwrap();
    assert_eq!((verdict.status, verdict.method), (Integrality::Integral, Method::Hypergraph));
    assert_eq!(check(&without, 0).unwrap().status, Integrality::Fractional);
}
