//! Pseudocosts (Bénichou and others 1971): what branching on each form has gained so far.

use foldhash::HashMap;

use crate::problem::Form;
use crate::search::candidates::Candidate;
use crate::search::relaxation::{Relaxed, fractional};
use crate::search::solver::Solver;
use crate::settings::Settings;

/// For each form and side, the total rise in bound for each unit moved, and a count.
#[derive(Default)]
pub(in crate::search) struct Pseudocosts {
    of_form: HashMap<Form, [(f64, f64); 2]>,
    overall: (f64, f64),
}

/// The branch that made a node.
pub(in crate::search) struct Origin {
    form: Form,
    is_up: bool,
    moved: f64,
    /// The parent's objective.
    objective: f64,
}

impl Origin {
    pub(super) fn new(candidate: &Candidate, is_up: bool, objective: f64) -> Self {
        let moved = if is_up { 1.0 - candidate.above } else { candidate.above };
        Self { form: candidate.form.clone(), is_up, moved, objective }
    }
}

impl Pseudocosts {
    /// A child that is closed counts as having reached the cutoff.
    pub(in crate::search) fn learn(
        &mut self,
        origin: &Origin,
        relaxed: &Relaxed,
        solver: &Solver<'_>,
    ) {
        let reached = fractional(relaxed).map(|optimum| optimum.objective);
        let reached = reached.or_else(|| solver.incumbent.cutoff().map(|cutoff| cutoff.to_f64()));
        self.note(origin, reached.unwrap_or(origin.objective + solver.problem.typical_cost));
    }

    fn note(&mut self, origin: &Origin, reached: f64) {
        let rise = (reached - origin.objective).max(0.0) / origin.moved.max(0.01);
        let seen =
            &mut self.of_form.entry(origin.form.clone()).or_default()[usize::from(origin.is_up)];
        for seen in [seen, &mut self.overall] {
            *seen = (seen.0 + rise, seen.1 + 1.0);
        }
    }

    /// The product of the rises that are to be expected, and whether both sides have been seen.
    pub(super) fn score(&self, candidate: &Candidate, settings: &Settings) -> (f64, bool) {
        let (mean, prior) =
            ((self.overall.0 + 1e-9) / (self.overall.1 + 1.0), settings.pseudocost_prior);
        let seen = self.of_form.get(&candidate.form).copied().unwrap_or_default();
        let [down, up] = seen.map(|seen| (seen.0 + prior * mean) / (seen.1 + prior));
        (
            down * candidate.above * up * (1.0 - candidate.above),
            seen.iter().all(|seen| seen.1 > 0.0),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Atom;

    #[test]
    fn a_score_is_the_product_of_the_rises_that_were_seen() {
        let settings = Settings { pseudocost_prior: 0.0, ..Settings::default() };
        let at = |above| Candidate { form: Atom::Variable(0).into(), floor: 0.into(), above };
        let mut costs = Pseudocosts::default();
        // From 10, a quarter down gains 1, and three quarters up gain 6: 4 and 8 for a unit.
        costs.note(&Origin::new(&at(0.25), false, 10.0), 11.0);
        assert!(!costs.score(&at(0.5), &settings).1);
        costs.note(&Origin::new(&at(0.25), true, 10.0), 16.0);
        assert_eq!(costs.score(&at(0.5), &settings), (2.0 * 4.0, true));
    }
}
