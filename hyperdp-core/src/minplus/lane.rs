//! The number types of the kernels, and how each reaches the processor's vectors.

use std::marker::PhantomData;

use dashu_int::IBig;
use ethnum::I256;
use fearless_simd::{Level, Simd, SimdBase, dispatch};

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
integer_lane!(i32, i32::MAX / 2, Self::try_from, task => dispatch!(Level::new(), simd => in_i32s(simd, task)));
integer_lane!(i128, i128::MAX / 2, Self::try_from, task => task.run::<_, 2, 1>(Scalar(PhantomData)));
integer_lane!(
    I256,
    I256::from_words(i128::MAX / 2, -1),
    |integer: &IBig| integer.to_string().parse(),
    task => task.run::<_, 1, 1>(Scalar(PhantomData))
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
        dispatch!(Level::new(), simd => in_f64s(simd, task));
    }
}

// The block of a tile that stays in registers takes half of them: 16 of AVX-512's 32, otherwise 8.

#[inline(always)]
fn in_i32s<S: Simd>(simd: S, task: Task<'_, i32>) {
    let unit = Vectors::<S, S::i32s>(simd, PhantomData);
    if S::i32s::LEN == 16 { task.run::<_, 8, 2>(unit) } else { task.run::<_, 4, 2>(unit) }
}

#[inline(always)]
fn in_f64s<S: Simd>(simd: S, task: Task<'_, f64>) {
    let unit = Vectors::<S, S::f64s>(simd, PhantomData);
    if S::f64s::LEN == 8 { task.run::<_, 4, 4>(unit) } else { task.run::<_, 4, 2>(unit) }
}

/// The operations that the kernels need, on `WIDTH` numbers at once.
pub(super) trait Unit<L>: Copy {
    type Vector: Copy;
    const WIDTH: usize;

    fn splat(self, number: L) -> Self::Vector;
    fn load(self, from: &[L]) -> Self::Vector;
    fn store(vector: Self::Vector, to: &mut [L]);
    fn add(a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(a: Self::Vector, b: Self::Vector) -> Self::Vector;
}

#[derive(Clone, Copy)]
struct Vectors<S, V>(S, PhantomData<V>);

impl<S: Simd, V: SimdBase<S>> Unit<V::Element> for Vectors<S, V> {
    type Vector = V;
    const WIDTH: usize = V::LEN;

    #[inline(always)]
    fn splat(self, number: V::Element) -> V {
        V::splat(self.0, number)
    }

    #[inline(always)]
    fn load(self, from: &[V::Element]) -> V {
        V::from_slice(self.0, &from[..V::LEN])
    }

    #[inline(always)]
    fn store(vector: V, to: &mut [V::Element]) {
        vector.store_slice(&mut to[..V::LEN]);
    }

    #[inline(always)]
    fn add(a: V, b: V) -> V {
        a + b
    }

    #[inline(always)]
    fn min(a: V, b: V) -> V {
        a.min(b)
    }
}

#[derive(Clone, Copy)]
struct Scalar<L>(PhantomData<L>);

impl<L: Lane> Unit<L> for Scalar<L> {
    type Vector = L;
    const WIDTH: usize = 1;

    #[inline(always)]
    fn splat(self, number: L) -> L {
        number
    }

    #[inline(always)]
    fn load(self, from: &[L]) -> L {
        from[0]
    }

    #[inline(always)]
    fn store(vector: L, to: &mut [L]) {
        to[0] = vector;
    }

    #[inline(always)]
    fn add(a: L, b: L) -> L {
        a.add(b)
    }

    #[inline(always)]
    fn min(a: L, b: L) -> L {
        if b < a { b } else { a }
    }
}

#[cfg(test)]
mod tests {
    use super::super::kernel::Shift;
    use super::super::table::{Pool, TILE};
    use super::*;

    /// Dispatch picks the widest level, so the others would otherwise never run on this machine.
    #[test]
    fn every_simd_level_multiplies_like_plain_loops() {
        let best = Level::new();
        let mut levels = vec![best, Level::baseline()];
        #[cfg(target_arch = "x86_64")]
        levels.extend(
            best.as_avx2().map(Level::Avx2).into_iter().chain(best.as_sse4_2().map(Level::Sse4_2)),
        );
        for level in levels {
            compare::<i32>(|task| dispatch!(level, simd => in_i32s(simd, task)));
            compare::<f64>(|task| dispatch!(level, simd => in_f64s(simd, task)));
        }
    }

    fn compare<L: Lane + std::fmt::Debug>(execute: impl Fn(Task<'_, L>)) {
        let (size, mut pool) = (77, Pool::<L>::default());
        let entry = |i: usize, j: usize| {
            L::from_integer(&IBig::from((i * 7919 + j * j * 31) % 201))
                .add(L::from_integer(&(-100).into()))
        };
        let mut table = pool.take(size, size);
        table.fill(|i, start, row| (start..).zip(row).for_each(|(j, slot)| *slot = entry(i, j)));
        let mut square = pool.take(size, size);
        for (panel, out) in square.panels() {
            execute(Task::Product {
                left: &table,
                right: &table,
                shift: None::<Shift<'_, L>>,
                panel,
                out,
            });
        }
        assert!(size > 2 * TILE);
        for (i, j) in (0..size).flat_map(|i| (i..size).map(move |j| (i, j))) {
            let sums = (i..=j).map(|l| entry(i, l).add(entry(l, j)));
            assert_eq!(Some(square.get(i, j)), sums.reduce(|a, b| if b < a { b } else { a }));
        }
    }
}
