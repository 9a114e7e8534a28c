//! The machine's add-and-min rate: the kernel's two instructions on the widest vectors there are,
//! with everything in registers and nothing else to do.

use std::hint::black_box;

use pulp::{Arch, Simd, WithSimd};

use crate::timed;

const ROUNDS: usize = 20_000_000;

/// Measures in `f64` lanes if true, otherwise in `i32` lanes.
struct Steps(bool);

/// Seven independent chains hide the latency. Each sum is new, so none can be hoisted.
macro_rules! steps {
    ($simd:ident, $splat:ident, $add:ident, $min:ident, $lanes:expr) => {{
        let zero = $simd.$splat(Default::default());
        let (mut best, mut sums, step) = black_box(([zero; 7], [zero; 7], zero));
        for _ in 0..ROUNDS {
            for (best, sum) in best.iter_mut().zip(&mut sums) {
                *sum = $simd.$add(*sum, step);
                *best = $simd.$min(*best, *sum);
            }
        }
        black_box(best);
        ROUNDS * 7 * $lanes
    }};
}

impl WithSimd for Steps {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        if self.0 {
            steps!(simd, splat_f64s, add_f64s, min_f64s, S::F64_LANES)
        } else {
            steps!(simd, splat_i32s, add_i32s, min_i32s, S::I32_LANES)
        }
    }
}

/// Steps a second over all threads of the current pool at once, in `f64` or `i32` lanes.
pub(crate) fn peak(floats: bool) -> f64 {
    let (seconds, steps) = timed(5, || rayon::broadcast(|_| Arch::new().dispatch(Steps(floats))));
    steps.iter().sum::<usize>() as f64 / seconds
}
