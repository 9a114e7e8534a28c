//! The number types of the kernels.

use dashu_int::IBig;
use ethnum::I256;

/// A number type for tables. Sums wrap: the choice of type rules out overflow in every entry that
/// is read, and the padding of a tile may hold anything.
pub(super) trait Lane: Copy + PartialOrd + Default + Send + Sync + 'static {
    /// Above every true entry by more than the span, and small enough to be added to itself.
    const INFINITY: Self;
    /// The type is exact for tables whose span has at most this many bits.
    const BITS_OF_SPAN: usize;

    fn from_integer(integer: &IBig) -> Self;
    fn add(self, other: Self) -> Self;
    fn less(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    fn times(self, factor: i128) -> Self;
}

macro_rules! integer_lane {
    ($Integer:ty, $infinity:expr, $from_integer:expr) => {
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

            #[inline(always)]
            fn less(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }

            #[inline(always)]
            fn saturating_add(self, other: Self) -> Self {
                <$Integer>::saturating_add(self, other)
            }

            #[inline(always)]
            fn times(self, factor: i128) -> Self {
                // A factor too large for the type only ever meets costs of zero.
                self.wrapping_mul(Self::try_from(factor).unwrap_or_default())
            }
        }
    };
}
integer_lane!(i32, i32::MAX / 2, Self::try_from);
integer_lane!(i128, i128::MAX / 2, Self::try_from);
integer_lane!(I256, I256::from_words(i128::MAX / 2, -1), |integer: &IBig| integer
    .to_string()
    .parse());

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

    #[inline(always)]
    fn less(self, other: Self) -> Self {
        self - other
    }

    #[inline(always)]
    fn saturating_add(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn times(self, factor: i128) -> Self {
        self * factor as f64
    }
}
