//! One method's result on one instance, and whether several agree.

use std::time::{Duration, Instant};

use hyperdp_core::{Limits, Number, Result, Solution};

/// How far a solver's floats may stray, relative to the terms of the sum that they stand for.
pub(super) const TOLERANCE: f64 = 1e-6;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Status {
    Optimal,
    Infeasible,
    Unbounded,
    #[default]
    Limit,
    /// The numbers are too large for the method.
    Skipped,
    /// The solver gave no usable answer, which says nothing about the formulation.
    Failed,
    /// The formulation has a solution that the model lacks, or values one wrongly.
    Broken,
}

impl Status {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::Limit => "limit",
            Self::Skipped => "skipped",
            Self::Failed | Self::Broken => "failed",
        }
    }
}

#[derive(Default)]
pub(super) struct Row {
    pub(super) method: String,
    pub(super) status: Status,
    /// The exact value of the solution found, whatever arithmetic found it.
    pub(super) objective: Option<Number>,
    pub(super) states: Option<u128>,
    pub(super) arcs: Option<u128>,
    pub(super) nonzeros: Option<u128>,
    pub(super) build: Duration,
    pub(super) solve: Duration,
    /// The optimum of a compact model's relaxation.
    pub(super) lp_bound: Option<Number>,
    pub(super) note: Option<String>,
}

impl Row {
    /// Whether it has an answer that can be right. No dynamic program is unbounded.
    pub(super) fn is_finished(&self) -> bool {
        matches!(self.status, Status::Optimal | Status::Infeasible)
    }

    pub(super) fn record(&mut self, solution: Option<Solution>) {
        self.status = if solution.is_some() { Status::Optimal } else { Status::Infeasible };
        self.objective = solution.map(|best| best.objective);
    }

    pub(super) fn stop(&mut self, status: Status, note: String) {
        (self.status, self.note) = (status, Some(note));
    }
}

/// What shows that one of an instance's methods is wrong.
pub(super) fn disagreement(rows: &[Row]) -> Option<String> {
    if let Some(row) = rows.iter().find(|row| row.status == Status::Broken) {
        return Some(format!("{} disagrees with the model: {}", row.method, row.note.as_ref()?));
    }
    let mut claims = rows.iter().filter(|row| row.is_finished() || row.status == Status::Unbounded);
    let first = claims.next()?;
    let other =
        claims.find(|row| row.status != first.status || row.objective != first.objective)?;
    let answer = |row: &Row| {
        let value = row.objective.as_ref().map_or(row.status.name().into(), Number::to_string);
        format!("{} gives {value}", row.method)
    };
    let hint = match (&first.objective, &other.objective) {
        (Some(a), Some(b)) if ((a - b) / a.abs().max(Number::ONE)).abs().to_f64() < TOLERANCE => {
            "; floats may be too coarse to tell these apart"
        }
        _ => "",
    };
    Some(format!("the methods disagree: {}, but {}{hint}", answer(first), answer(other)))
}

/// Work that takes under 20 ms is run five times, and the least time is kept.
pub(super) fn timed<T>(least: &mut Duration, work: impl Fn() -> Result<T>) -> Result<T> {
    let start = Instant::now();
    let result = work();
    *least = start.elapsed();
    for _ in 0..if result.is_ok() && *least < Duration::from_millis(20) { 4 } else { 0 } {
        let start = Instant::now();
        if work().is_ok() && Limits::current().check().is_ok() {
            *least = start.elapsed().min(*least);
        }
    }
    result
}
