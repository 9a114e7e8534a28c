//! Picks the instructions and the block of registers with which each number type runs the kernels.

use ethnum::I256;
use pulp::{Arch, Simd, WithSimd};

use super::kernel::Task;
use super::lane::Lane;
use super::unit::{Scalar, Vectors};

/// A number type that can run the kernels.
pub(super) trait Dispatch: Lane {
    fn execute(task: Task<'_, Self>);
}

/// The block of a tile that stays in registers takes half of them: 8, or with AVX-512 the 16 given.
macro_rules! in_vectors {
    ($L:ty, $Vector:ident, $rows:literal x $vectors:literal) => {
        impl Dispatch for $L {
            fn execute(task: Task<'_, Self>) {
                Arch::new().dispatch(task);
            }
        }

        impl WithSimd for Task<'_, $L> {
            type Output = ();

            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                if size_of::<S::$Vector>() == 64 {
                    self.run::<_, $rows, $vectors>(Vectors(simd));
                } else {
                    self.run::<_, 4, 2>(Vectors(simd));
                }
            }
        }
    };
}
in_vectors!(i32, i32s, 8 x 2);
in_vectors!(f64, f64s, 4 x 4);

impl Dispatch for i128 {
    fn execute(task: Task<'_, Self>) {
        task.run::<_, 2, 1>(Scalar);
    }
}

impl Dispatch for I256 {
    fn execute(task: Task<'_, Self>) {
        task.run::<_, 1, 1>(Scalar);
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
        let expected = entries::<i128>(i128::execute, |entry| entry as f64);
        for arch in all {
            assert_eq!(entries::<i32>(|task| arch.dispatch(task), f64::from), expected);
            assert_eq!(entries::<f64>(|task| arch.dispatch(task), f64::from), expected);
        }
    }

    fn entries<L: Lane>(execute: impl Fn(Task<'_, L>), float: fn(L) -> f64) -> Vec<f64> {
        let (size, mut pool) = (77, Pool::<L>::default());
        let entry =
            |i: usize, j: usize| L::from_integer(&(IBig::from((i * 79 + j * j) % 201) - 99));
        let [mut edges, mut to, mut from, mut product] =
            [40, size, size, size].map(|band| pool.take(size, band));
        edges.fill(|i, start, row| (start..).zip(row).for_each(|(j, slot)| *slot = entry(i, j)));
        let (edges, toll) = (&edges, &(0..96).map(|k| entry(k, 1)).collect::<Vec<L>>()[..]);
        to.panels().for_each(|(panel, out)| execute(Task::PathsTo { edges, toll, panel, out }));
        for (strip, out) in from.strips().into_iter().enumerate() {
            execute(Task::PathsFrom { edges, toll, start: toll, strip, out });
        }
        for (panel, out) in product.panels() {
            execute(Task::Product {
                left: &to,
                right: &from,
                shift: Some((toll, toll)),
                panel,
                out,
            });
        }
        let pairs = (0..size).flat_map(|i| (i..size).map(move |j| (i, j)));
        pairs.map(|(i, j)| float(product.get(i, j))).collect()
    }
}
