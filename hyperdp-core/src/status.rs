//! The endings that every kind of search shares.

use std::fmt;

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The solution is optimal.
    Optimal,
    /// There is no solution.
    Infeasible,
    /// There are solutions of any value.
    Unbounded,
    /// A limit on time, memory or the gap came first. There may be a solution, a bound, both or neither.
    Limit,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}
