//! Which heuristic runs next, and when. Each gets less of the work the longer it fails.

use hyperdp_core::Result;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::aspire::Aspiration;
use super::branch::History;
use super::dive::Dive;
use super::node::Node;
use super::record::Point;
use super::relax::Solver;
use crate::problem::Problem;

/// What a run is charged even if it does nothing.
const LEAST_WORK: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Dive,
    Round,
    Improve,
    Aspire,
}

struct Arm {
    kind: Kind,
    runs: usize,
    /// How many runs in a row have found nothing.
    failures: f64,
    /// Its work, counted more heavily while it fails.
    debt: f64,
}

pub(super) struct Heuristics {
    arms: Vec<Arm>,
    random: ChaCha8Rng,
    /// Their work in all, and the same counted more heavily while they fail.
    work: usize,
    debt: f64,
    /// How many runs in a row have found nothing.
    failures: f64,
    /// How much of a solution to free.
    share: f64,
    aspiration: Aspiration,
}

impl Heuristics {
    pub(super) fn new(problem: &Problem<'_>) -> Self {
        let has_whole = problem.parts.iter().any(|part| part.is_whole);
        let kinds = [Kind::Dive, Kind::Aspire, Kind::Improve, Kind::Round]
            .into_iter()
            .skip(if has_whole { 0 } else { 2 });
        let arms = kinds.map(|kind| Arm { kind, runs: 0, failures: 0.0, debt: 0.0 }).collect();
        Self {
            arms,
            random: ChaCha8Rng::seed_from_u64(0),
            work: 0,
            debt: 0.0,
            failures: 0.0,
            share: 0.2,
            aspiration: Aspiration::default(),
        }
    }

    pub(super) fn are_due(&self, solver: &Solver<'_>) -> bool {
        self.debt <= 0.5 * (solver.work() - self.work) as f64
    }

    /// Runs one from the root. `latest` is the optimum of some other node.
    pub(super) fn run(
        &mut self,
        solver: &mut Solver<'_>,
        (root, point): (&Node, &Point),
        latest: Option<&Point>,
        history: &mut History,
    ) -> Result<()> {
        let (before, cutoff, random) = (solver.work(), solver.record.cutoff(), &mut self.random);
        let arms = self
            .arms
            .iter_mut()
            .filter(|arm| matches!(arm.kind, Kind::Dive | Kind::Round) || cutoff.is_some());
        let arm = arms.min_by(|a, b| a.debt.total_cmp(&b.debt)).expect("rounding always applies");
        let bound = solver.record.bound.clone();
        match arm.kind {
            Kind::Aspire if self.aspiration.advance(solver, root, history)? => {}
            Kind::Aspire => arm.debt = f64::INFINITY,
            Kind::Dive => {
                let (discrepancies, nodes) = (3, 30 * (1 + arm.runs as u64).min(10));
                let is_frugal = cutoff.is_some() || arm.runs.is_multiple_of(2);
                solver.dive(
                    root,
                    point,
                    history,
                    Dive {
                        discrepancies,
                        nodes,
                        is_frugal,
                        random: (arm.runs > 1).then_some(random),
                    },
                )?;
            }
            Kind::Round => {
                let pull = if arm.runs == 0 { 0.2 } else { random.random_range(-0.1..0.5) };
                solver.round(root, pull, random)?;
            }
            Kind::Improve => {
                let is_spent =
                    solver.improve(root, latest.unwrap_or(point), self.share, history, random)?;
                self.share = (self.share * if is_spent { 1.15 } else { 0.87 }).clamp(0.02, 0.9);
            }
        }
        let (work, has_failed) = (
            solver.work() - before,
            solver.record.cutoff() == cutoff && solver.record.bound == bound,
        );
        // One step from the bound, any better solution ends the search.
        let most = if solver.record.cutoff() == solver.record.bound { 0.5 } else { 5.0 };
        for (failures, debt, patience, most) in [
            (&mut arm.failures, &mut arm.debt, 2.0, 10.0),
            (&mut self.failures, &mut self.debt, 8.0, most),
        ] {
            *failures = if has_failed { *failures + 1.0 } else { 0.0 };
            *debt += (work + LEAST_WORK) as f64
                * if has_failed { (1.0 + *failures / patience).min(most) } else { 0.25 };
        }
        (arm.runs, self.work) = (arm.runs + 1, self.work + work);
        tracing::trace!(
            "{:?} took {work} steps{}",
            arm.kind,
            if has_failed { ", in vain" } else { "" }
        );
        Ok(())
    }
}
