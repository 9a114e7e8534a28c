//! HiGHS, by way of Python.

use std::time::{Duration, Instant};

use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Error, Result, Sense, Status};
use hyperdp_mip::{Answer, MipSolver, SolverOptions};
use pyo3::prelude::*;

use crate::arrays::Columns;
use crate::call::Caller;

pub(crate) struct Outside<'a, 'c> {
    /// `solve` in `_solvers/highs.py`.
    pub(crate) solve: &'a Py<PyAny>,
    pub(crate) caller: &'c Caller<'a>,
}

impl Outside<'_, '_> {
    fn ask(
        &self,
        system: &LinearSystem,
        time: Option<Duration>,
        threads: usize,
        gap: f64,
    ) -> Result<Answer> {
        let (began, solve, maximize) =
            (Instant::now(), self.solve, system.sense == Sense::Maximize);
        let columns = Columns::of(system, 0..usize::MAX)?;
        let (ending, values, bound): (String, _, _) = self.caller.run(move |py| {
            let left = time
                .map_or(f64::INFINITY, |time| time.saturating_sub(began.elapsed()).as_secs_f64());
            solve.call1(py, (columns.into_python(py)?, maximize, left, threads, gap))?.extract(py)
        })?;
        let all = [Status::Optimal, Status::Infeasible, Status::Unbounded, Status::Limit];
        let status = all.into_iter().find(|own| own.to_string() == ending);
        let mut answer = Answer::from(
            status.ok_or_else(|| Error::Numerical(format!("HiGHS failed: {ending}")))?,
        );
        (answer.values, answer.bound) = (values, bound);
        Ok(answer)
    }
}

impl MipSolver for Outside<'_, '_> {
    fn name(&self) -> &str {
        "HiGHS"
    }

    fn solve(&self, system: &LinearSystem, time: Option<Duration>) -> Result<Answer> {
        self.ask(system, time, 1, 0.0)
    }

    fn solve_with(&self, system: &LinearSystem, options: &SolverOptions) -> Result<Answer> {
        self.ask(system, options.time, options.threads, options.gap)
    }
}
