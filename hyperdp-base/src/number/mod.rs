//! Exact rational numbers that are cheap while they are small integers.

mod text;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::{Error, Result, invalid};

/// An exact rational number: every cost, coefficient and objective value.
///
/// Text and floats are read as decimals, so `0.1` is exactly 1/10. `{}` prints a decimal where one
/// is exact and a fraction otherwise, and `{:#}` always prints a fraction. Dividing by zero panics,
/// as it does for integers.
///
/// ```
/// # use hyperdp_base as hyperdp_core;
/// use hyperdp_core::Number;
///
/// let sum = Number::try_from(0.1)? + "0.15".parse::<Number>()?;
/// assert_eq!(format!("{sum} = {sum:#}"), "0.25 = 1/4");
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Number(Repr);

/// `Big` never holds a value that `Small` could, so the derived equality and hash are right.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Box<RBig>),
}

impl Number {
    /// The number 0.
    pub const ZERO: Self = Self(Repr::Small(0));
    /// The number 1.
    pub const ONE: Self = Self(Repr::Small(1));
    /// The length at which hyperdp gives up on a value, as when repeated tails double it at every arc.
    pub const MAX_BITS: usize = 1 << 16;

    /// Whether this is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0))
    }

    /// Whether this is a whole number.
    #[inline]
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_) => true,
            Repr::Big(big) => big.denominator().is_one(),
        }
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn signum(&self) -> i32 {
        match &self.0 {
            Repr::Small(small) => small.signum() as i32,
            Repr::Big(big) => big.numerator().cmp(&IBig::ZERO) as i32,
        }
    }

    /// The absolute value.
    pub fn abs(&self) -> Self {
        if self.signum() < 0 { -self } else { self.clone() }
    }

    /// The largest integer that is not above this number.
    pub fn floor(&self) -> Self {
        if self.is_integer() { self.clone() } else { Self::from_integer(self.ratio().floor()) }
    }

    /// The smallest integer that is not below this number.
    pub fn ceil(&self) -> Self {
        -(-self).floor()
    }

    /// The largest number of which both are whole multiples; 0 if both are 0.
    ///
    /// Dividing a row by the `gcd` of its entries leaves coprime integers.
    pub fn gcd(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return (self + other).abs();
        }
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0) {
            return a.unsigned_abs().gcd(b.unsigned_abs()).into();
        }
        let (a, b) = (self.ratio(), other.ratio());
        let lcm = a.denominator() / a.denominator().gcd(b.denominator()) * b.denominator();
        Self::from_ratio(RBig::from_parts(a.numerator().gcd(b.numerator()).into(), lcm))
    }

    /// The nearest float, which is infinite beyond about 1e308.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(small) => *small as f64,
            Repr::Big(big) => big.to_f64().value(),
        }
    }

    /// This number as an `i128`, if it is an integer that fits.
    #[inline]
    pub fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Repr::Small(small) => Some(i128::from(*small)),
            Repr::Big(big) => big.numerator().try_into().ok().filter(|_| self.is_integer()),
        }
    }

    /// This number as an `i64`, if it is an integer that fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        if let Repr::Small(small) = self.0 { Some(small) } else { None }
    }

    /// The sum of the products of `coefficients` and `point`.
    pub fn dot<T: Clone + Into<Self>>(coefficients: &[Self], point: &[T]) -> Self {
        let terms = coefficients.iter().zip(point).filter(|(factor, _)| !factor.is_zero());
        terms.map(|(factor, value)| factor * value.clone().into()).sum()
    }

    /// The least positive integer that makes each of `numbers` an integer.
    pub fn common_denominator<'a>(numbers: impl IntoIterator<Item = &'a Self>) -> Self {
        Self::from_integer(numbers.into_iter().fold(UBig::ONE, Self::widen_denominator).into())
    }

    fn widen_denominator(known: UBig, number: &Self) -> UBig {
        match &number.0 {
            Repr::Big(big) if !(&known % big.denominator()).is_zero() => {
                &known / (&known).gcd(big.denominator()) * big.denominator()
            }
            _ => known,
        }
    }

    /// The largest `1/n` of which every one of `numbers` is a whole multiple.
    /// Fails if `n` has more than [`MAX_BITS`](Self::MAX_BITS).
    pub fn common_unit<'a>(numbers: impl IntoIterator<Item = &'a Self>) -> Result<Self> {
        let mut denominator = UBig::ONE;
        for number in numbers {
            denominator = Self::widen_denominator(denominator, number);
            if denominator.bit_len() > Self::MAX_BITS {
                return Err(Error::Overflow("the costs' common denominator is too long".into()));
            }
        }
        Ok(Self::from_ratio(RBig::from_parts(IBig::ONE, denominator)))
    }

    /// This number as a multiple of `unit`, which is `1/n` and divides it.
    pub fn in_units(&self, unit: &Self) -> IBig {
        match (&self.0, &unit.0) {
            (Repr::Small(small), Repr::Small(_)) => (*small).into(),
            _ => {
                let (number, unit) = (self.ratio(), unit.ratio());
                number.numerator() * (unit.denominator() / number.denominator())
            }
        }
    }

    /// A big integer of the `dashu` crate as a number.
    pub fn from_integer(integer: IBig) -> Self {
        Self::from_ratio(integer.into())
    }

    /// The integer nearest to `float`, or 0 if it is not finite.
    #[inline]
    pub fn nearest(float: f64) -> Self {
        if float.abs() < 9e18 {
            return Self(Repr::Small((float + 0.5f64.copysign(float)) as i64));
        }
        RBig::try_from(float).map_or(Self::ZERO, Self::from_ratio)
    }

    /// This number times `2^exponent`, rounded down.
    #[inline]
    pub fn shifted(&self, exponent: i32) -> Self {
        let places = exponent.unsigned_abs() as usize;
        match &self.0 {
            Repr::Small(small) if exponent <= 0 => Self(Repr::Small(small >> places.min(63))),
            _ if exponent <= 0 => Self::from_integer(self.ratio().floor() >> places),
            _ => (self * Self::from_integer(IBig::ONE << places)).floor(),
        }
    }

    /// The number of bits in the integer part.
    #[inline]
    pub fn magnitude(&self) -> usize {
        match &self.0 {
            Repr::Small(small) => small.unsigned_abs().bit_len(),
            Repr::Big(big) => big.trunc().unsigned_abs().bit_len(),
        }
    }

    /// About how many bits it takes to store, numerator and denominator together.
    pub fn bits(&self) -> usize {
        match &self.0 {
            Repr::Small(_) => 64,
            Repr::Big(big) => {
                big.numerator().unsigned_abs().bit_len() + big.denominator().bit_len()
            }
        }
    }

    /// Kept out of line, so that comparing small integers can be inlined.
    #[inline(never)]
    fn cmp_big(&self, other: &Self) -> Ordering {
        self.ratio().cmp(&other.ratio())
    }

    fn from_ratio(ratio: RBig) -> Self {
        match i64::try_from(ratio.numerator()) {
            Ok(small) if ratio.denominator().is_one() => Self(Repr::Small(small)),
            _ => Self(Repr::Big(Box::new(ratio))),
        }
    }

    fn ratio(&self) -> Cow<'_, RBig> {
        match &self.0 {
            Repr::Small(small) => Cow::Owned((*small).into()),
            Repr::Big(big) => Cow::Borrowed(big),
        }
    }
}

impl Default for Number {
    fn default() -> Self {
        Self::ZERO
    }
}

macro_rules! from_integers {
    ($($integer:ty)*) => {$(
        impl From<$integer> for Number {
            #[inline]
            fn from(integer: $integer) -> Self {
                let small: Option<i64> = integer.try_into().ok();
                small.map_or_else(|| Self::from_integer(integer.into()), |small| Self(Repr::Small(small)))
            }
        }
    )*};
}
from_integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

/// Takes the shortest decimal that rounds to the float, which is what was typed to get it.
impl TryFrom<f64> for Number {
    type Error = Error;

    fn try_from(float: f64) -> Result<Self> {
        if !float.is_finite() {
            invalid!("{float} is not a finite number");
        }
        if float.fract() == 0.0 && float.abs() < 1e15 {
            return Ok((float as i64).into());
        }
        format!("{float:e}").parse()
    }
}

macro_rules! operator {
    ($Trait:ident $method:ident $small:expr) => {
        impl $Trait<&Number> for &Number {
            type Output = Number;

            #[inline]
            fn $method(self, other: &Number) -> Number {
                #[inline(never)]
                fn big(a: &Number, b: &Number) -> Number {
                    Number::from_ratio((&*a.ratio()).$method(&*b.ratio()))
                }
                if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
                    && let Some(small) = $small(*a, *b)
                {
                    return Number(Repr::Small(small));
                }
                big(self, other)
            }
        }
        operator!(@owned $Trait $method for Number, Number);
        operator!(@owned $Trait $method for Number, &Number);
        operator!(@owned $Trait $method for &Number, Number);
    };
    (@owned $Trait:ident $method:ident for $left:ty, $right:ty) => {
        impl $Trait<$right> for $left {
            type Output = Number;

            #[inline]
            fn $method(self, other: $right) -> Number {
                <&Number as $Trait<&Number>>::$method(&self, &other)
            }
        }
    };
}
operator!(Add add i64::checked_add);
operator!(Sub sub i64::checked_sub);
operator!(Mul mul i64::checked_mul);
operator!(Div div exact_quotient);

#[inline]
fn exact_quotient(a: i64, b: i64) -> Option<i64> {
    a.checked_div(b).filter(|quotient| quotient * b == a)
}

impl AddAssign for Number {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = &*self + other;
    }
}

impl SubAssign for Number {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        *self = &*self - other;
    }
}

impl Neg for &Number {
    type Output = Number;

    #[inline]
    fn neg(self) -> Number {
        Number::ZERO - self
    }
}

impl Neg for Number {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        -&self
    }
}

impl Sum for Number {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            _ => self.cmp_big(other),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq<i64> for Number {
    #[inline]
    fn eq(&self, other: &i64) -> bool {
        self.to_i64() == Some(*other)
    }
}
