//! The usual compact MIP models of ordered rows, as rivals to the exact formulations.

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{Error, Limits, Number, Objective, Result};

use crate::Lexmat;

/// A solver takes 1e-6 for an integer, and a larger coefficient magnifies that to a whole unit.
const TRUSTED_COEFFICIENT: f64 = 1e6;

/// A small model with the same integer points as a [`Lexmat`], and a weaker relaxation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compact {
    /// Reads each row as a number in base `bound + 1`, and orders the numbers.
    WeightedSum,
    /// Has a binary `d_ROW_COL` that is 1 from the first column in which a row differs from the next.
    BigM,
}

impl Compact {
    /// `weighted-sum` or `big-m`.
    pub fn name(self) -> &'static str {
        if self == Self::WeightedSum { "weighted-sum" } else { "big-m" }
    }

    /// Whether the model's coefficients are small enough for a floating-point solver to be right.
    pub fn is_reliable(self, lexmat: &Lexmat) -> bool {
        self.largest_coefficient(lexmat) < TRUSTED_COEFFICIENT
    }

    fn largest_coefficient(self, lexmat: &Lexmat) -> f64 {
        let base = lexmat.bound as f64 + 1.0;
        if self == Self::BigM { base } else { base.powf(lexmat.cols as f64 - 1.0) }
    }
}

impl Lexmat {
    /// A compact model, whose first columns are the entries of the matrix. Warns if it is not
    /// [reliable](Compact::is_reliable).
    pub fn compact(&self, model: Compact, objective: &Objective) -> Result<LinearSystem> {
        let (limits, largest) = (Limits::current(), model.largest_coefficient(self));
        if largest > 1e300 {
            return Err(Error::TooLarge(
                "the weights of the weighted-sum model pass 1e300, which no float holds".into(),
            ));
        }
        if !model.is_reliable(self) {
            let harm = if largest > 2f64.powi(53) {
                "a solver's floats cannot hold them exactly"
            } else {
                "a solver's tolerances can break the order"
            };
            tracing::warn!("the {} model has weights up to {largest:.1e}: {harm}", model.name());
        }
        limits.require("the compact model", 1000 * self.variables.len() as u128)?;
        let mut system = LinearSystem::default();
        system.sense = objective.sense();
        for (cell, cost) in objective.costs_for(&self.variables)?.iter().enumerate() {
            let range = self
                .entries
                .as_ref()
                .map(|bounds| Bounds::between(bounds.lower()[cell], bounds.upper()[cell]));
            let range = range.unwrap_or(Bounds::between(0, self.bound));
            system.add_column(self.variables.name(cell), Column::new(range, cost.clone(), true));
        }
        for place in 1..self.rows {
            limits.check()?;
            let [earlier, later] =
                [place - 1, place].map(|place| self.rows_at(place..place + 1).start * self.cols);
            let rise = |col: usize, weight: &Number| {
                [(later + col, weight.clone()), (earlier + col, -weight)]
            };
            match model {
                Compact::WeightedSum => {
                    let weights = std::iter::successors(Some(Number::ONE), |weight| {
                        Some(weight * Number::from(self.bound + 1))
                    });
                    let terms = (0..self.cols)
                        .rev()
                        .zip(weights)
                        .flat_map(|(col, weight)| rise(col, &weight));
                    system.add_row(
                        format!("order_{place}"),
                        Bounds::at_least(i64::from(!self.weak)),
                        terms,
                    );
                }
                Compact::BigM => {
                    self.add_first_difference(&mut system, place, |col| rise(col, &Number::ONE))
                }
            }
        }
        Ok(system)
    }

    /// Before the first difference an entry does not rise, at it the entry rises by at least 1, and
    /// after it the entry is free.
    fn add_first_difference(
        &self,
        system: &mut LinearSystem,
        place: usize,
        rise: impl Fn(usize) -> [(usize, Number); 2],
    ) {
        let (bound, mut before) = (Number::from(self.bound), None);
        for col in 0..self.cols {
            let suffix = format!("{place}_{}", col + 1);
            let least = i64::from(!self.weak && col + 1 == self.cols);
            let differs = system
                .add_column(format!("d_{suffix}"), Column::new(Bounds::between(least, 1), 0, true));
            let freed = before.map(|before| (before, &bound + Number::ONE));
            let rises = rise(col).into_iter().chain([(differs, -Number::ONE)]).chain(freed);
            system.add_row(format!("rise_{suffix}"), Bounds::at_least(0), rises);
            system.add_row(
                format!("same_{suffix}"),
                Bounds::at_most(0),
                rise(col).into_iter().chain([(differs, -&bound)]),
            );
            if let Some(before) = before {
                system.add_row(
                    format!("stay_{suffix}"),
                    Bounds::at_least(0),
                    [(differs, Number::ONE), (before, -Number::ONE)],
                );
            }
            before = Some(differs);
        }
    }
}
