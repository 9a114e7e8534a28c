//! The number types of the kernels, and how each reaches the processor's vectors.

use dashu_int::IBig;
use ethnum::I256;
use pulp::{Arch, Simd, WithSimd, bytemuck};

use super::kernel::Task;

/// A number type for tables. Sums wrap: the choice of type rules out overflow in every entry that
/// is read, and the padding of a tile may hold anything.
pub(super) trait Lane: Copy + PartialOrd + Default + Send + Sync + 'static {
    /// Above every true entry by more than the span, and small enough to be added to itself.
    const INFINITY: Self;
    /// The type is exact for tables whose span has at most this many bits.
    const BITS_OF_SPAN: usize;

    fn from_integer(integer: &IBig) -> Self;
    fn add(self, other: Self) -> Self;
    fn times(self, factor: i128) -> Self;
    fn execute(task: Task<'_, Self>);
}

macro_rules! integer_lane {
    ($Integer:ty, $infinity:expr, $from_integer:expr, $task:ident => $execute:expr) => {
        impl Lane for $Integer {
            const INFINITY: Self = $infinity;
            const BITS_OF_SPAN: usize = Self::BITS as usize - 2;

            fn from_integer(integer: &IBig) -> Self {
                $from_integer(integer).expect("the span bounds every cost")
            }

            #[inline(always)]
            fn add(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            fn times(self, factor: i128) -> Self {
                // A factor too large for the type only ever meets costs of zero.
                self.wrapping_mul(Self::try_from(factor).unwrap_or_default())
            }

            fn execute($task: Task<'_, Self>) {
                $execute
            }
        }
    };
}
integer_lane!(i32, i32::MAX / 2, Self::try_from, task => Arch::new().dispatch(task));
integer_lane!(i128, i128::MAX / 2, Self::try_from, task => task.run::<_, 2, 1>(Scalar));
integer_lane!(
    I256,
    I256::from_words(i128::MAX / 2, -1),
    |integer: &IBig| integer.to_string().parse(),
    task => task.run::<_, 1, 1>(Scalar)
);

impl Lane for f64 {
    const INFINITY: Self = f64::INFINITY;
    const BITS_OF_SPAN: usize = 53;

    fn from_integer(integer: &IBig) -> Self {
        integer.to_f64().value()
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self + other
    }

    fn times(self, factor: i128) -> Self {
        self * factor as f64
    }

    fn execute(task: Task<'_, Self>) {
        Arch::new().dispatch(task);
    }
}

/// The operations that the kernels need, on `WIDTH` numbers at once.
pub(super) trait Unit<L>: Copy {
    type Vector: Copy;
    const WIDTH: usize = size_of::<Self::Vector>() / size_of::<L>();

    fn splat(self, number: L) -> Self::Vector;
    fn load(self, from: &[L]) -> Self::Vector;
    fn store(self, vector: Self::Vector, to: &mut [L]);
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// A hint only, so any address will do.
    #[inline(always)]
    fn prefetch(self, _address: *const L) {
        #[cfg(target_arch = "x86_64")]
        if let (2.., Some(sse)) = (Self::WIDTH, pulp::core_arch::x86::Sse::try_new()) {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(_address.cast());
        }
    }
}

#[derive(Clone, Copy)]
struct Vectors<S>(S);

/// The block of a tile that stays in registers takes half of them: 8, or with AVX-512 the 16 given.
macro_rules! vector_lane {
    ($L:ty, $Vector:ident, $splat:ident, $add:ident, $min:ident, $rows:literal x $vectors:literal) => {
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

        impl<S: Simd> Unit<$L> for Vectors<S> {
            type Vector = S::$Vector;

            #[inline(always)]
            fn splat(self, number: $L) -> S::$Vector {
                self.0.$splat(number)
            }

            #[inline(always)]
            fn load(self, from: &[$L]) -> S::$Vector {
                let numbers = &from[..<Self as Unit<$L>>::WIDTH];
                bytemuck::pod_read_unaligned(bytemuck::cast_slice(numbers))
            }

            #[inline(always)]
            fn store(self, vector: S::$Vector, to: &mut [$L]) {
                to[..<Self as Unit<$L>>::WIDTH].copy_from_slice(bytemuck::cast_slice(&[vector]));
            }

            #[inline(always)]
            fn add(self, a: S::$Vector, b: S::$Vector) -> S::$Vector {
                self.0.$add(a, b)
            }

            #[inline(always)]
            fn min(self, a: S::$Vector, b: S::$Vector) -> S::$Vector {
                self.0.$min(a, b)
            }
        }
    };
}
vector_lane!(i32, i32s, splat_i32s, add_i32s, min_i32s, 8 x 2);
vector_lane!(f64, f64s, splat_f64s, add_f64s, min_f64s, 4 x 4);

#[derive(Clone, Copy)]
struct Scalar;

impl<L: Lane> Unit<L> for Scalar {
    type Vector = L;

    #[inline(always)]
    fn splat(self, number: L) -> L {
        number
    }

    #[inline(always)]
    fn load(self, from: &[L]) -> L {
        from[0]
    }

    #[inline(always)]
    fn store(self, vector: L, to: &mut [L]) {
        to[0] = vector;
    }

    #[inline(always)]
    fn add(self, a: L, b: L) -> L {
        a.add(b)
    }

    #[inline(always)]
    fn min(self, a: L, b: L) -> L {
        if b < a { b } else { a }
    }
}

#[cfg(test)]
mod tests {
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
