//! Picks the instructions and the block of registers with which each number type runs the kernels.

use ethnum::I256;
use pulp::{Arch, Simd, WithSimd};

use super::kernel::Task;
use super::lane::Lane;
use super::unit::{Scalar, Vectors};

/// A number type that can run the kernels.
pub(super) trait Dispatch: Lane {
    /// As [`Task::run`].
    fn execute(task: Task<'_, Self>, prunes: bool) -> usize;
}

struct Job<'a, L>(Task<'a, L>, bool);

/// The block of a tile that stays in registers takes half of them: 8, or with AVX-512 the 16 given.
macro_rules! in_vectors {
    ($L:ty, $Vector:ident, $rows:literal x $vectors:literal) => {
        impl Dispatch for $L {
            fn execute(task: Task<'_, Self>, prunes: bool) -> usize {
                Arch::new().dispatch(Job(task, prunes))
            }
        }

        impl WithSimd for Job<'_, $L> {
            type Output = usize;

            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) -> usize {
                // As a constant, it keeps the other branch from being compiled.
                if const { size_of::<S::$Vector>() == 64 } {
                    self.0.run::<_, $rows, $vectors>(Vectors(simd), self.1)
                } else {
                    self.0.run::<_, 4, 2>(Vectors(simd), self.1)
                }
            }
        }
    };
}
in_vectors!(i32, i32s, 8 x 2);
in_vectors!(f64, f64s, 4 x 4);

impl Dispatch for i128 {
    fn execute(task: Task<'_, Self>, prunes: bool) -> usize {
        task.run::<_, 2, 1>(Scalar, prunes)
    }
}

impl Dispatch for I256 {
    fn execute(task: Task<'_, Self>, prunes: bool) -> usize {
        task.run::<_, 1, 1>(Scalar, prunes)
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;

    use super::super::table::Pool;
    use super::*;

    /// Dispatch picks the widest vectors, so the narrower ones would otherwise never run.
    #[test]
    fn every_width_gives_the_tables_of_scalar_code() {
        let mut all = vec![Arch::new(), Arch::Scalar];
        #[cfg(target_arch = "x86_64")]
        all.extend(pulp::x86::V3::try_new().map(Arch::V3));
        let expected = entries::<i128>(|task| i128::execute(task, false), |entry| entry as f64);
        for arch in all {
            assert_eq!(entries::<i32>(|task| arch.dispatch(Job(task, true)), f64::from), expected);
            assert_eq!(entries::<f64>(|task| arch.dispatch(Job(task, true)), f64::from), expected);
        }
    }

    fn entries<L: Lane>(execute: impl Fn(Task<'_, L>) -> usize, float: fn(L) -> f64) -> Vec<f64> {
        let (size, mut pool) = (205, Pool::<L>::default());
        let entry = |i: usize, j: usize| {
            L::from_integer(&(IBig::from((i * 79 + j * j) % 201 + j.abs_diff(i).pow(2)) - 99))
        };
        let [mut edges, mut to, mut from, mut product] = [140, size, size, size]
            .map(|band| pool.take((0..size).map(|i| (i + band).min(size - 1)), size));
        for mut out in edges.panels() {
            out.fill(&|i, start, row| (start..).zip(row).for_each(|(j, slot)| *slot = entry(i, j)));
            execute(Task::Seal { shift: None, out });
        }
        let (edges, toll) = (&edges, &(0..224).map(|k| entry(k, k)).collect::<Vec<L>>()[..]);
        to.panels().for_each(|out| _ = execute(Task::PathsTo { edges, toll, out }));
        from.strips()
            .into_iter()
            .for_each(|out| _ = execute(Task::PathsFrom { edges, toll, start: toll, out }));
        for out in product.panels() {
            execute(Task::Product { left: &to, right: &from, shift: Some((toll, toll)), out });
        }
        let pairs = (0..size).flat_map(|i| (i..size).map(move |j| (i, j)));
        pairs.map(|(i, j)| float(product.get(i, j))).collect()
    }
}
