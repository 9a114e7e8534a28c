//! Seeded instances for comparisons.

use std::fmt;

use hyperdp_core::{Error, Limits, Number, Result, Variables, invalid};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A kind of random instance. The same seed gives the same instance on every machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Integers from -100 to 100.
    Uniform,
    /// Costs that reward large entries in early rows and small ones in late rows, against the order.
    Opposed,
    /// Only -1, 0 and 1, so that many matrices tie.
    Ties,
    /// Uniform costs on a shape whose rows use at least 95% of all that are possible.
    NearlyFull,
    /// Numbers from -100 to 100 with four decimal places.
    Decimal,
    /// Integers from 1 to 100. Rows then stay together through many columns, which is the hardest case.
    Positive,
}

impl Family {
    /// Every family.
    pub const ALL: &[Self] = &[
        Self::Uniform,
        Self::Opposed,
        Self::Ties,
        Self::NearlyFull,
        Self::Decimal,
        Self::Positive,
    ];

    /// The rows, columns and bound to use. Only [`NearlyFull`](Self::NearlyFull) changes them: it
    /// takes the fewest columns and then the least bound that hold the rows, and adds rows up to 95%.
    pub fn shape(self, rows: usize, cols: usize, bound: u64) -> (usize, usize, u64) {
        let room = |cols: usize, bound: u64| (bound as f64 + 1.0).powf(cols as f64);
        let fewest = (1..=cols.min(64)).find(|&cols| room(cols, bound) >= rows as f64);
        let Some(cols) = fewest.filter(|_| self == Self::NearlyFull) else {
            return (rows, cols, bound);
        };
        let near = (rows as f64).powf(1.0 / cols as f64) as u64;
        let bound = (near.saturating_sub(2)..bound)
            .find(|&bound| room(cols, bound) >= rows as f64)
            .unwrap_or(bound);
        (rows.max((0.95 * room(cols, bound)).ceil() as usize), cols, bound)
    }

    /// A cost table, row by row.
    pub fn costs(self, rows: usize, cols: usize, seed: u64) -> Result<Vec<Number>> {
        let cells = Variables::matrix(rows, cols)?.len();
        Limits::current().require("the costs", 80 * cells as u128)?;
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let cost = |cell: usize| match self {
            Self::Uniform | Self::NearlyFull => random.random_range(-100..=100i64).into(),
            Self::Opposed => (random.random_range(-20..=20i64) + 80
                - (160 * (rows - 1 - cell / cols) / (rows.max(2) - 1)) as i64)
                .into(),
            Self::Positive => random.random_range(1..=100i64).into(),
            Self::Ties => random.random_range(-1..=1i64).into(),
            Self::Decimal => {
                Number::from(random.random_range(-1_000_000..=1_000_000i64)) / Number::from(10_000)
            }
        };
        Ok((0..cells).map(cost).collect())
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&if *self == Self::NearlyFull {
            "nearly-full".into()
        } else {
            format!("{self:?}").to_lowercase()
        })
    }
}

impl std::str::FromStr for Family {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        match Self::ALL.iter().find(|family| family.to_string() == word) {
            Some(&family) => Ok(family),
            None => invalid!(
                "the family must be uniform, opposed, ties, nearly-full, decimal or positive, not `{word}`"
            ),
        }
    }
}
