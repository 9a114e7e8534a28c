//! Arithmetic on a vector of numbers, or on one number where the processor has no such vectors.

use pulp::{Simd, bytemuck};

use super::lane::Lane;

/// The operations that the kernels need, on `WIDTH` numbers at once.
pub(super) trait Unit<L>: Copy {
    type Vector: Copy;
    const WIDTH: usize = size_of::<Self::Vector>() / size_of::<L>();

    fn splat(self, number: L) -> Self::Vector;
    fn load(self, from: &[L]) -> Self::Vector;
    fn store(self, vector: Self::Vector, to: &mut [L]);
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn less(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn least(self, vector: Self::Vector) -> L;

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
pub(super) struct Vectors<S>(pub(super) S);

macro_rules! vector_unit {
    ($L:ty, $Vector:ident, $splat:ident, $add:ident, $sub:ident, $min:ident, $least:expr) => {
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

            #[inline(always)]
            fn less(self, a: S::$Vector, b: S::$Vector) -> S::$Vector {
                self.0.$sub(a, b)
            }

            #[inline(always)]
            fn least(self, vector: S::$Vector) -> $L {
                $least(self.0, vector)
            }
        }
    };
}
vector_unit!(i32, i32s, splat_i32s, add_i32s, sub_i32s, min_i32s, least_i32);
vector_unit!(f64, f64s, splat_f64s, add_f64s, sub_f64s, min_f64s, S::reduce_min_f64s);

#[inline(always)]
fn least_i32<S: Simd>(_: S, vector: S::i32s) -> i32 {
    let mut least = i32::MAX;
    for &number in bytemuck::cast_slice::<_, i32>(&[vector]) {
        least = least.min(number);
    }
    least
}

#[derive(Clone, Copy)]
pub(super) struct Scalar;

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

    #[inline(always)]
    fn less(self, a: L, b: L) -> L {
        a.less(b)
    }

    #[inline(always)]
    fn least(self, vector: L) -> L {
        vector
    }
}
