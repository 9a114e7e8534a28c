//! The machine's add-and-min rate: the kernel's two instructions on the widest vectors there are,
//! with everything in registers or the first-level cache and nothing else to do.

use std::hint::black_box;

use fearless_simd::{Level, Simd, SimdBase, dispatch};

use crate::timed;

const DEPTH: usize = 64;
const ROUNDS: usize = 100_000;

#[inline(always)]
fn steps<S: Simd, V: SimdBase<S>, const ROWS: usize>(simd: S, zero: V::Element) -> usize {
    let (left, right) =
        (black_box([[zero; ROWS]; DEPTH]), black_box([[V::splat(simd, zero); 2]; DEPTH]));
    let mut best = black_box([[V::splat(simd, zero); 2]; ROWS]);
    for _ in 0..ROUNDS {
        let (left, right) = (black_box(&left), black_box(&right));
        let mut held = best;
        for l in 0..DEPTH {
            for (row, &first) in held.iter_mut().zip(&left[l]) {
                let first = V::splat(simd, first);
                *row = [row[0].min(first + right[l][0]), row[1].min(first + right[l][1])];
            }
        }
        best = held;
    }
    black_box(best);
    ROUNDS * DEPTH * ROWS * 2 * V::LEN
}

#[inline(always)]
fn steps_of<S: Simd>(simd: S, floats: bool) -> usize {
    match (floats, S::f64s::LEN == 8) {
        (true, true) => steps::<S, S::f64s, 8>(simd, 0.0),
        (true, false) => steps::<S, S::f64s, 4>(simd, 0.0),
        (false, true) => steps::<S, S::i32s, 8>(simd, 0),
        (false, false) => steps::<S, S::i32s, 4>(simd, 0),
    }
}

/// Steps a second over all threads of the current pool at once, in `f64` or `i32` lanes.
pub(crate) fn peak(floats: bool) -> f64 {
    let (seconds, steps) =
        timed(5, || rayon::broadcast(|_| dispatch!(Level::new(), simd => steps_of(simd, floats))));
    steps.iter().sum::<usize>() as f64 / seconds
}
