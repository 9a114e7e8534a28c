//! The two arithmetics in which a basis is factored: floats, and residues modulo a prime.

pub(crate) trait Field: Copy {
    type Value: Copy + Default + PartialEq;

    fn product(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn difference(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn reciprocal(self, a: Self::Value) -> Self::Value;
    /// How good a pivot this is. At 0 it is none, and need not be stored.
    fn size(self, a: Self::Value) -> f64;

    /// `a - b·c`
    #[inline(always)]
    fn less(self, a: Self::Value, b: Self::Value, c: Self::Value) -> Self::Value {
        self.difference(a, self.product(b, c))
    }
}

/// For a matrix that is scaled so that its entries are near 1.
#[derive(Clone, Copy)]
pub(crate) struct Floats;

impl Field for Floats {
    type Value = f64;

    #[inline(always)]
    fn product(self, a: f64, b: f64) -> f64 {
        a * b
    }

    #[inline(always)]
    fn difference(self, a: f64, b: f64) -> f64 {
        a - b
    }

    fn reciprocal(self, a: f64) -> f64 {
        1.0 / a
    }

    #[inline(always)]
    fn size(self, a: f64) -> f64 {
        if a.abs() > 1e-14 { a.abs() } else { 0.0 }
    }
}

/// Residues modulo `2^61 - c`, which need no division.
#[derive(Clone, Copy)]
pub(crate) struct Residues(u64);

impl Residues {
    /// Every prime below `2^61 - 228`, downwards, as far as `product` can go: 25 million of them.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let further = (231..1 << 30).step_by(2).map(Self).filter(|field| field.is_prime());
        std::iter::once(Self(229)).chain(further)
    }

    /// The Miller-Rabin test, with bases that decide every number of 64 bits.
    fn is_prime(self) -> bool {
        let minus_one = self.prime() - 1;
        let (twos, odd) = (minus_one.trailing_zeros(), minus_one >> minus_one.trailing_zeros());
        [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37].into_iter().all(|base| {
            let raise = |power: u64, bit: u32| {
                self.product(self.product(power, power), if odd >> bit & 1 == 1 { base } else { 1 })
            };
            let power = (0..61).rev().fold(1, raise);
            let squares =
                std::iter::successors(Some(power), |&last| Some(self.product(last, last)));
            power == 1 || squares.take(twos as usize).any(|square| square == minus_one)
        })
    }

    #[inline(always)]
    pub(crate) fn prime(self) -> u64 {
        (1 << 61) - self.0
    }
}

impl Field for Residues {
    type Value = u64;

    #[inline(always)]
    fn product(self, a: u64, b: u64) -> u64 {
        const LOW: u64 = (1 << 61) - 1;
        let wide = u128::from(a) * u128::from(b);
        let once = u128::from((wide >> 61) as u64) * u128::from(self.0) + (wide & u128::from(LOW));
        let twice = (once >> 61) as u64 * self.0 + (once as u64 & LOW);
        twice.min(twice.wrapping_sub(self.prime()))
    }

    #[inline(always)]
    fn difference(self, a: u64, b: u64) -> u64 {
        let difference = a.wrapping_sub(b);
        difference.min(difference.wrapping_add(self.prime()))
    }

    /// By Euclid's algorithm, which is over at once for the usual pivots of 1 and -1.
    fn reciprocal(self, a: u64) -> u64 {
        let (mut above, mut below) = ((self.prime() as i64, 0), (a as i64, 1));
        while below.0 > 1 {
            let times = above.0 / below.0;
            (above, below) = (below, (above.0 - times * below.0, above.1 - times * below.1));
        }
        below.1.rem_euclid(self.prime() as i64) as u64
    }

    #[inline(always)]
    fn size(self, a: u64) -> f64 {
        if a == 0 { 0.0 } else { 1.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_moduli_are_the_primes_that_sympy_lists() {
        let first = Vec::from_iter(Residues::all().take(10).map(|field| field.0));
        assert_eq!(first, [229, 259, 283, 339, 391, 403, 465, 531, 579, 675]);
    }
}
