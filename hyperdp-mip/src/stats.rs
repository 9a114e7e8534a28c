//! Where a search spent its effort.

use std::fmt;
use std::time::Duration;

/// The work behind an [`Outcome`](crate::Outcome). It prints as a table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The method that was chosen, in words.
    pub method: String,
    /// How many relaxations were solved, those of heuristics included.
    pub nodes: u64,
    /// How many columns the subproblems offered.
    pub columns: u64,
    /// How many rows the separators found.
    pub cuts: u64,
    /// The time of the whole call.
    pub time: Duration,
    /// The pricing of each block, and the columns that it offered.
    pub subproblems: Vec<Usage>,
    /// Each separator, and the rows that it found.
    pub separators: Vec<Usage>,
    /// Each heuristic, and the incumbents that it found. Its time includes that of its pricing.
    pub heuristics: Vec<Usage>,
    /// Each branching rule, and the nodes that it split.
    pub branching_rules: Vec<Usage>,
}

/// What one part of the solver did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// Its name.
    pub name: String,
    /// How often it ran.
    pub calls: u64,
    /// How many columns, rows, incumbents or branches came of that.
    pub found: u64,
    /// The time that it took.
    pub time: Duration,
}

impl Usage {
    pub(crate) fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub(crate) fn note(&mut self, found: usize, time: Duration) {
        (self.calls, self.found, self.time) =
            (self.calls + 1, self.found + found as u64, self.time + time);
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tables = [
            ("subproblem", "columns", &self.subproblems),
            ("separator", "rows", &self.separators),
            ("heuristic", "incumbents", &self.heuristics),
            ("branching rule", "branches", &self.branching_rules),
        ];
        let names = tables.iter().flat_map(|table| table.2).map(|usage| usage.name.chars().count());
        let width = names.max().unwrap_or(0).max(14);
        let Self { nodes, columns, cuts, time, .. } = self;
        write!(
            f,
            "{nodes} nodes, {columns} columns and {cuts} cuts in {:.2} s",
            time.as_secs_f64()
        )?;
        for (kind, found, lines) in tables.into_iter().filter(|table| !table.2.is_empty()) {
            write!(f, "\n{kind:<0$} {1:>9} {found:>11} {2:>9}", width + 2, "calls", "seconds")?;
            for Usage { name, calls, found, time } in lines {
                write!(f, "\n  {name:<width$} {calls:>9} {found:>11} {:>9.2}", time.as_secs_f64())?;
            }
        }
        Ok(())
    }
}
