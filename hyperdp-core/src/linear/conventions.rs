//! How the LP and MPS readers both take infinite and doubtful bounds.

use super::{Bounds, LinearSystem};
use crate::{Number, Result, excerpt, invalid};

/// A bound or a right-hand side.
#[derive(Clone, Debug)]
pub(super) enum Side {
    Finite(Number),
    Infinite { negative: bool },
}

impl Side {
    pub(super) fn parse(word: &str) -> Result<Self> {
        let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
        if ["inf", "infinity"].iter().any(|name| name.eq_ignore_ascii_case(unsigned)) {
            return Ok(Self::Infinite { negative: word.starts_with('-') });
        }
        word.parse().map(Self::Finite)
    }

    /// As a lower or upper bound. Infinity must lie on the side that it leaves open.
    pub(super) fn bound(&self, is_lower: bool) -> Result<Option<Number>> {
        match self {
            Self::Finite(number) => Ok(Some(number.clone())),
            Self::Infinite { negative } if *negative == is_lower => Ok(None),
            Self::Infinite { .. } => invalid!("no value can meet this infinite bound"),
        }
    }
}

/// Applies the conventions that LP and MPS share, once the whole file is read.
pub(super) fn finish(mut system: LinearSystem) -> LinearSystem {
    let [small, large] =
        ["1e20", "1e30"].map(|text| text.parse::<Number>().expect("it is a number"));
    let mut dropped = 0;
    let mut open = |bounds: &mut Bounds, stands_for_infinity: &dyn Fn(&Number) -> bool| {
        if bounds.fixed().is_none() {
            dropped += usize::from(
                bounds
                    .lower
                    .take_if(|end| end.to_i64().is_none() && stands_for_infinity(&-&*end))
                    .is_some(),
            );
            dropped += usize::from(
                bounds
                    .upper
                    .take_if(|end| end.to_i64().is_none() && stands_for_infinity(end))
                    .is_some(),
            );
        }
    };
    system
        .columns_mut()
        .iter_mut()
        .for_each(|column| open(&mut column.bounds, &|end| *end == small || *end >= large));
    system.rows_mut().iter_mut().for_each(|row| open(row, &|end| *end == large));
    if dropped > 0 {
        tracing::warn!("{dropped} bounds such as 1e30 are read as infinite, as solvers read them");
    }
    let below_zero = |bounds: &Bounds| bounds.is_empty() && bounds.lower == Some(Number::ZERO);
    if let Some(column) = system.columns().iter().position(|column| below_zero(&column.bounds)) {
        let name = excerpt(&system.column_names()[column]);
        tracing::warn!(
            "`{name}` has a negative upper bound and keeps its lower bound of 0, as in HiGHS and SCIP"
        );
    }
    system
}
