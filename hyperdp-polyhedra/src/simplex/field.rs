//! The two arithmetics of the simplex method: floats to find a basis, rationals to be sure of it.

use std::ops::{Add, Div, Mul, Neg, Sub};

use hyperdp_core::{Error, Number, Objective, Oracle, Result, Solution};

pub trait Field:
    Clone
    + Default
    + PartialOrd
    + From<i32>
    + Neg<Output = Self>
    + for<'a> Add<&'a Self, Output = Self>
    + for<'a> Sub<&'a Self, Output = Self>
    + for<'a> Mul<&'a Self, Output = Self>
    + for<'a> Div<&'a Self, Output = Self>
{
    const IS_EXACT: bool;

    fn of(number: &Number) -> Self;
    fn exact(&self) -> Result<Number>;
    fn float(&self) -> f64;
    /// -1, 0 or 1, where 0 covers what may be a rounding error in numbers near 1.
    fn sign(&self) -> i32;
    /// Whether this is too small to be worth storing.
    fn is_nil(&self) -> bool;
    /// The point of `oracle` that minimises `costs`, with its arcs' own costs times `arc_weight`.
    fn minimize(
        oracle: &dyn Oracle,
        costs: &[Self],
        arc_weight: &Number,
    ) -> Result<Option<Solution>>;
}

impl Field for f64 {
    const IS_EXACT: bool = false;

    fn of(number: &Number) -> Self {
        number.to_f64()
    }

    fn exact(&self) -> Result<Number> {
        Number::try_from(*self)
            .map_err(|_| Error::Numerical("a floating-point value overflowed".into()))
    }

    fn float(&self) -> f64 {
        *self
    }

    #[inline]
    fn sign(&self) -> i32 {
        i32::from(*self > 1e-9) - i32::from(*self < -1e-9)
    }

    #[inline]
    fn is_nil(&self) -> bool {
        self.abs() < 1e-14
    }

    /// Rounds the costs to integers that are as long as the tuned path's float lanes take.
    fn minimize(
        oracle: &dyn Oracle,
        costs: &[Self],
        arc_weight: &Number,
    ) -> Result<Option<Solution>> {
        let range = oracle
            .variables()
            .full_hull()
            .map_or(1.0, |range| (*range.end() as f64).clamp(1.0, 1e4));
        let total = costs.iter().map(|cost| cost.abs()).sum::<f64>() * (range + 2.0);
        if !total.is_finite() {
            return Err(Error::Numerical("a floating-point value overflowed".into()));
        }
        let shift = (49.0 - total.log2()).clamp(-100.0, 100.0).floor();
        let power = Number::from(1u128 << shift.abs() as u32);
        let weight = if shift < 0.0 { arc_weight / power } else { arc_weight * power };
        let scale = shift.exp2();
        oracle.solve(
            &Objective::minimize(costs.iter().map(|cost| (cost * scale).round() as i64))
                .with_arc_weight(weight),
        )
    }
}

impl Field for Number {
    const IS_EXACT: bool = true;

    fn of(number: &Number) -> Self {
        number.clone()
    }

    fn exact(&self) -> Result<Number> {
        Ok(self.clone())
    }

    fn float(&self) -> f64 {
        self.to_f64()
    }

    fn sign(&self) -> i32 {
        self.signum()
    }

    fn is_nil(&self) -> bool {
        self.is_zero()
    }

    fn minimize(
        oracle: &dyn Oracle,
        costs: &[Self],
        arc_weight: &Number,
    ) -> Result<Option<Solution>> {
        // A tuned path is exact on integers, up to a length past which the hypergraph takes over.
        let unit = costs.iter().fold(Number::ONE, |unit, cost| unit.gcd(cost));
        let objective = Objective::minimize(costs.iter().map(|cost| cost / &unit))
            .with_arc_weight(arc_weight / &unit);
        match oracle.solve(&objective) {
            Err(Error::Overflow(_)) => oracle.hypergraph()?.solve(&objective),
            solved => solved,
        }
    }
}
