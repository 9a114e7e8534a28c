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
pub(super) struct Vectors<S>(pub(super) S);

macro_rules! vector_unit {
    ($L:ty, $Vector:ident, $splat:ident, $add:ident, $min:ident) => {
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
vector_unit!(i32, i32s, splat_i32s, add_i32s, min_i32s);
vector_unit!(f64, f64s, splat_f64s, add_f64s, min_f64s);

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
}
