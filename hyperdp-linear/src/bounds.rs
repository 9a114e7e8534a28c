//! The range of a variable or a row.

use hyperdp_base::Number;

/// An interval. `None` is no bound on that side.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bounds {
    /// The least value allowed.
    pub lower: Option<Number>,
    /// The greatest value allowed.
    pub upper: Option<Number>,
}

impl Bounds {
    /// No bounds at all.
    pub const FREE: Self = Self { lower: None, upper: None };
    /// From 0 upwards.
    pub const NON_NEGATIVE: Self = Self { lower: Some(Number::ZERO), upper: None };

    /// From `lower` to `upper`.
    pub fn between(lower: impl Into<Number>, upper: impl Into<Number>) -> Self {
        Self { lower: Some(lower.into()), upper: Some(upper.into()) }
    }

    /// Exactly `value`.
    pub fn equal_to(value: impl Into<Number>) -> Self {
        let value = value.into();
        Self::between(value.clone(), value)
    }

    /// From `lower` upwards.
    pub fn at_least(lower: impl Into<Number>) -> Self {
        Self { lower: Some(lower.into()), upper: None }
    }

    /// From `upper` downwards.
    pub fn at_most(upper: impl Into<Number>) -> Self {
        Self { lower: None, upper: Some(upper.into()) }
    }

    /// The only value allowed, if there is just one.
    pub fn fixed(&self) -> Option<&Number> {
        self.lower.as_ref().filter(|_| self.lower == self.upper)
    }

    /// Whether the bounds cross.
    pub fn is_empty(&self) -> bool {
        self.lower.as_ref().zip(self.upper.as_ref()).is_some_and(|(lower, upper)| lower > upper)
    }

    /// Whether `value` is inside.
    pub fn contains(&self, value: &Number) -> bool {
        self.lower.as_ref().is_none_or(|lower| lower <= value)
            && self.upper.as_ref().is_none_or(|upper| value <= upper)
    }

    /// The values inside both.
    pub fn intersect(&self, other: &Self) -> Self {
        Self {
            lower: self.lower.iter().chain(&other.lower).max().cloned(),
            upper: self.upper.iter().chain(&other.upper).min().cloned(),
        }
    }

    /// The bounds on `x` given these on `factor * x + offset`, where `factor` is not 0.
    pub fn solve_for(&self, factor: &Number, offset: &Number) -> Self {
        let [lower, upper] =
            [&self.lower, &self.upper].map(|end| end.as_ref().map(|end| (end - offset) / factor));
        if factor.signum() > 0 {
            Self { lower, upper }
        } else {
            Self { lower: upper, upper: lower }
        }
    }

    /// The tightest bounds that hold the same integers.
    pub fn rounded_inwards(&self) -> Self {
        Self {
            lower: self.lower.as_ref().map(Number::ceil),
            upper: self.upper.as_ref().map(Number::floor),
        }
    }

    /// Both ends as floats, infinite where there is no bound.
    pub fn to_f64(&self) -> (f64, f64) {
        let (lower, upper) = (self.lower.as_ref(), self.upper.as_ref());
        (
            lower.map_or(f64::NEG_INFINITY, Number::to_f64),
            upper.map_or(f64::INFINITY, Number::to_f64),
        )
    }
}
