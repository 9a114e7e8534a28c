//! The linear maps that permute some vectors.
//!
//! They are the permutations that keep all products `a·Q⁻¹·b`, where `Q` is the sum of the `v·vᵀ` (Bremner, Dutour
//! Sikirić and Schürmann 2009). A graph shows a few bits of each product modulo a prime, and so has those
//! automorphisms and perhaps more. If each generator that nauty finds is linear, in exact arithmetic, it has no more.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use canonaut::structs::{CanonautManager, DenseGraph};
use hyperdp_core::{Error, Limits, Number, Result};

use super::frame::Frame;
use super::group::Permutation;

/// Generators, and the logarithm of the order of their group. The points that have a `kind` go only to their like.
pub(super) fn generators(frame: &Frame, kinds: &[usize]) -> Result<(Vec<Permutation>, f64)> {
    let count = frame.points.len();
    // A small graph is quick with any number of layers.
    let mut layers = (512 / count).clamp(1, 8);
    let primes =
        (1u64..1 << 24).rev().filter(|&own| (2..=own.isqrt()).all(|other| own % other != 0));
    for prime in primes {
        let Some(products) = Products::new(frame, prime)? else { continue };
        if BTreeSet::from_iter((0..count).map(|at| products.of(at, at))).len() == count {
            return Ok((Vec::new(), 0.0));
        }
        if let Some(found) = search(frame, products.graph(kinds, layers)?)? {
            return Ok(found);
        }
        layers = (2 * layers).min(32);
    }
    unreachable!("only a few primes can divide the differences of the products")
}

/// The finaliser of SplitMix64.
pub(super) fn scrambled(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

struct Products {
    prime: u64,
    points: Vec<Vec<u32>>,
    /// `Q⁻¹` times each.
    solved: Vec<Vec<u32>>,
}

fn dot(a: &[u32], b: &[u32], prime: u64) -> u32 {
    (a.iter().zip(b).map(|(&a, &b)| u64::from(a) * u64::from(b)).fold(0, u64::wrapping_add) % prime)
        as u32
}

impl Products {
    /// There are none if `Q` is singular modulo the prime.
    fn new(frame: &Frame, prime: u64) -> Result<Option<Self>> {
        let (limits, length, modulus) = (Limits::current(), frame.dimension(), Number::from(prime));
        let residue = |own: &Number| {
            let rest =
                own.to_i64().or_else(|| (own - (own / &modulus).floor() * &modulus).to_i64());
            rest.expect("it is below the prime").rem_euclid(prime as i64) as u32
        };
        let points = Vec::from_iter(
            frame.points.iter().map(|point| Vec::from_iter(point.iter().map(residue))),
        );
        let mut rows = vec![vec![0; 2 * length]; length];
        for (at, row) in rows.iter_mut().enumerate() {
            limits.check()?;
            row[length + at] = 1;
            for point in points.iter().filter(|point| point[at] != 0) {
                let terms = row.iter_mut().zip(point);
                terms.for_each(|(sum, &own)| {
                    *sum = (*sum + u64::from(own) * u64::from(point[at])) % prime
                });
            }
        }
        for at in 0..length {
            limits.check()?;
            let Some(pivot) = (at..length).find(|&row| rows[row][at] != 0) else { return Ok(None) };
            rows.swap(at, pivot);
            let power = |sum: u64, bit: u32| {
                sum * sum % prime * [1, rows[at][at]][((prime - 2) >> bit & 1) as usize] % prime
            };
            let inverse = (0..24).rev().fold(1, power);
            let own = Vec::from_iter(rows[at].iter().map(|entry| entry * inverse % prime));
            for row in &mut rows {
                let factor = prime - row[at];
                row.iter_mut()
                    .zip(&own)
                    .for_each(|(entry, own)| *entry = (*entry + factor * own) % prime);
            }
            rows[at] = own;
        }
        let inverse = Vec::from_iter(
            rows.iter().map(|row| Vec::from_iter(row[length..].iter().map(|&own| own as u32))),
        );
        let solve = |point: &Vec<u32>| {
            limits.check().map(|()| inverse.iter().map(|row| dot(row, point, prime)).collect())
        };
        Ok(Some(Self { prime, solved: points.iter().map(solve).collect::<Result<_>>()?, points }))
    }

    fn of(&self, a: usize, b: usize) -> u64 {
        scrambled(dot(&self.points[a], &self.solved[b], self.prime).into())
    }

    /// Each layer has a vertex for each point, and an edge where one bit of the product is set.
    fn graph(&self, kinds: &[usize], layers: usize) -> Result<DenseGraph> {
        let (limits, count) = (Limits::current(), self.points.len());
        limits.require("finding the symmetries", ((count * layers) as u128).pow(2) / 3)?;
        let (mut graph, mut sums) = (DenseGraph::new(count * layers), vec![0u64; count]);
        for a in 0..count {
            limits.check()?;
            (1..layers)
                .for_each(|layer| graph.add_edge(layer * count + a, (layer - 1) * count + a));
            for b in 0..a {
                let product = self.of(a, b);
                (sums[a], sums[b]) = (sums[a].wrapping_add(product), sums[b].wrapping_add(product));
                for layer in (0..layers).filter(|layer| product >> layer & 1 == 1) {
                    graph.add_edge(layer * count + a, layer * count + b);
                }
            }
        }
        let key = |at: usize| {
            (at / count, kinds[at % count], self.of(at % count, at % count), sums[at % count])
        };
        let keys = Vec::from_iter(BTreeSet::from_iter((0..count * layers).map(key)));
        graph.set_colors(
            (0..count * layers)
                .map(|at| keys.partition_point(|own| *own < key(at)) as u32)
                .collect(),
        );
        Ok(graph)
    }
}

thread_local! {
    /// nauty calls a plain function, which has no other way to say what it found.
    static FOUND: RefCell<Option<Sender<Permutation>>> = RefCell::default();
}

fn report(_: u32, images: &mut [u32], _: &mut [u32], _: u32, _: u32, _: u32) {
    let is_heard = FOUND.with_borrow(|found| {
        found.as_ref().is_some_and(|found| found.send(images.to_vec()).is_ok())
    });
    if !is_heard {
        std::panic::resume_unwind(Box::new(()));
    }
}

/// Gives up at the first automorphism that is not linear. nauty has a thread of its own, since it recurses and
/// knows no limits; once nobody listens, it ends at its next generator.
fn search(frame: &Frame, graph: DenseGraph) -> Result<Option<(Vec<Permutation>, f64)>> {
    let ((sender, found), size) = (mpsc::channel(), graph.number_of_vertices());
    let nauty = std::thread::Builder::new().stack_size((1 << 21) + 2048 * size).spawn(move || {
        FOUND.set(Some(sender));
        // Unless it is asked for a canonical form too, canonaut 1.0 stops after the first generator.
        let mut manager =
            CanonautManager::new(size).with_canonization().with_automorphism_callback(report);
        manager.canonize_graph(&graph);
        FOUND.take();
        let statistics = manager.statistics();
        statistics.group_size1.log10() + f64::from(statistics.group_size2)
    });
    let nauty = nauty
        .map_err(|error| Error::TooLarge(format!("a thread could not be started: {error}")))?;
    let (limits, mut generators) = (Limits::current(), Vec::new());
    loop {
        limits.check()?;
        match found.recv_timeout(Duration::from_millis(20)) {
            Ok(images) if !frame.is_linear(&images) => return Ok(None),
            Ok(images) => generators.push(images[..frame.points.len()].to_vec()),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    let order =
        nauty.join().map_err(|_| Error::Numerical("the search for automorphisms failed".into()))?;
    Ok(Some((generators, order)))
}
