//! A range for each variable of a model.

use crate::{Result, Variables, invalid};

/// The least and the greatest value of each variable, in order.
///
/// ```
/// use hyperdp_core::{EntryBounds, Variables};
///
/// // No lower bounds, and one row of upper bounds that serves for both.
/// let bounds = EntryBounds::new(&Variables::matrix(2, 3)?, &[], &[1, 5, 2])?;
/// assert_eq!(bounds.upper(), [1, 5, 2, 1, 5, 2]);
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EntryBounds {
    lower: Vec<i64>,
    upper: Vec<i64>,
}

impl EntryBounds {
    /// Each side has a value for every variable, or for one row of a matrix, or is empty for no bounds.
    /// Bounds may cross, which leaves a model no solution.
    pub fn new(variables: &Variables, lower: &[i64], upper: &[i64]) -> Result<Self> {
        let (count, cols) = (variables.len(), variables.shape().map(|shape| shape.1));
        let spread = |side: &str, given: &[i64], none: i64| {
            if !given.is_empty() && given.len() != count && Some(given.len()) != cols {
                let row = cols.map_or(String::new(), |cols| format!(", or {cols} for one row"));
                invalid!("there are {} {side} bounds, but there must be {count}{row}", given.len());
            }
            Ok(given.iter().copied().cycle().chain(std::iter::repeat(none)).take(count).collect())
        };
        crate::Limits::current().require("the bounds", 16 * count as u128)?;
        Ok(Self {
            lower: spread("lower", lower, i64::MIN)?,
            upper: spread("upper", upper, i64::MAX)?,
        })
    }

    /// The least value of each variable.
    pub fn lower(&self) -> &[i64] {
        &self.lower
    }

    /// The greatest value of each variable.
    pub fn upper(&self) -> &[i64] {
        &self.upper
    }

    /// Whether a variable may take this value.
    #[inline]
    pub fn admits(&self, variable: usize, value: impl Into<i128>) -> bool {
        (i128::from(self.lower[variable])..=self.upper[variable].into()).contains(&value.into())
    }

    /// Whether a point meets all the bounds.
    pub fn contains(&self, point: &[i128]) -> bool {
        point.len() == self.lower.len()
            && point.iter().enumerate().all(|(variable, &value)| self.admits(variable, value))
    }

    /// Keeps a variable within `lower..=upper` as well.
    pub fn narrow(&mut self, variable: usize, lower: i64, upper: i64) {
        self.lower[variable] = self.lower[variable].max(lower);
        self.upper[variable] = self.upper[variable].min(upper);
    }

    /// The bounds of `variables` that meet these, any `others`, and the variables' own range.
    pub fn meet(&self, others: Option<&Self>, variables: &Variables) -> Result<Self> {
        let (mut both, range) =
            (Self::new(variables, &self.lower, &self.upper)?, variables.full_hull());
        for variable in 0..variables.len() {
            others.iter().for_each(|others| {
                both.narrow(variable, others.lower[variable], others.upper[variable])
            });
            range.iter().for_each(|range| both.narrow(variable, *range.start(), *range.end()));
        }
        Ok(both)
    }
}
