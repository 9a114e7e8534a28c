//! The choice of method: branch and price, the flows themselves, or an outside solver.

use hyperdp_core::{Error, Limits, Number, Result, Status, invalid};

use crate::backend::{BuiltIn, MipSolver};
use crate::layout::Layout;
use crate::log::Reporter;
use crate::outcome::{Assignment, Outcome, Start};
use crate::pricers::small_hypergraph;
use crate::problem::{Goal, Problem};
use crate::search::BranchAndPrice;
use crate::settings::Settings;
use crate::written::Written;
use crate::{outside, plans};

/// The way to solve a [`Linked`](crate::Linked) or [`Constrained`](crate::Constrained) problem. One with
/// a [`Recurrence`](hyperdp_core::Recurrence) or with cuts cannot be written out, and always gets the exact search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The exact search. If that is slow to finish and there is a real MIP solver, from the `highs`
    /// feature or [`Linked::with_solver`](crate::Linked::with_solver), it gets the arcs that are left.
    #[default]
    Auto,
    /// The exact search alone: branch and price, with the dynamic programs as the pricing oracles.
    Oracle,
    /// Write out the formulation and hand it to the solver, by default the [`SOLVER`](crate::SOLVER).
    /// If that fails, or a short exact search refutes it, the exact search takes over.
    Solver,
}

/// One call, with all that it was given.
pub(crate) struct Method<'a> {
    pub(crate) layout: &'a Layout<'a>,
    pub(crate) settings: &'a Settings,
    pub(crate) strategy: Strategy,
    pub(crate) start: Option<&'a Start>,
    pub(crate) gap: f64,
    pub(crate) solver: Option<&'a dyn MipSolver>,
    pub(crate) reporter: &'a Reporter<'a>,
}

impl<'a> Method<'a> {
    pub(crate) fn solve(&self) -> Result<Outcome> {
        let goal = Goal { is_integer: true, has_costs: true };
        let written = match self.flat() {
            Ok(Some(written)) => written,
            Ok(None) => {
                self.reporter.choose("branch and price");
                return self.run(goal);
            }
            Err(error) => return stopped(error),
        };
        self.reporter
            .choose("branch and bound on the flows, since there are many rows and few arcs");
        let mut outcome =
            Method { layout: &Layout::without_blocks(written.system()), ..*self }.run(goal)?;
        let in_blocks = |found: Assignment| {
            let values = Vec::from_iter(found.extra.into_iter().map(|own| own.1));
            written.assignment(self.layout, found.objective, &values)
        };
        outcome.solution =
            Limits::default().run(|| outcome.solution.take().map(in_blocks).transpose())?;
        Ok(outcome)
    }

    pub(crate) fn relax(&self) -> Result<Outcome> {
        if self.strategy == Strategy::Solver && self.layout.is_stated() {
            let solver = self.solver.unwrap_or(&BuiltIn);
            self.reporter.choose(format!("{} on the flows", solver.name()));
            match outside::relax(self.layout, solver) {
                Ok(outcome) if matches!(outcome.status, Status::Optimal | Status::Limit) => {
                    return Ok(outcome);
                }
                Err(error) if !matches!(error, Error::Numerical(_)) => return stopped(error),
                _ => {}
            }
        }
        self.reporter.choose("column generation");
        self.run(Goal { is_integer: false, has_costs: true })
    }

    /// The written-out problem, if that is the quicker to search.
    fn flat(&self) -> Result<Option<Written<'a>>> {
        let (layout, settings) = (self.layout, self.settings);
        let mut users = vec![0; layout.totals.len()];
        layout.of_block.iter().flatten().for_each(|&total| users[total] += 1);
        let is_alone =
            matches!(&layout.blocks[..], [block] if block.copies.fixed() == Some(&Number::ONE));
        let is_linking = |&(at, terms): &(usize, &Vec<(usize, Number)>)| {
            let is_joint = |users: &usize| terms.len() > 1 || *users > 1;
            (is_alone || layout.rows.rows()[at].fixed().is_some())
                && terms.iter().any(|term| users.get(layout.places[term.0]).is_some_and(is_joint))
        };
        let rows = layout.rows.row_terms().iter().enumerate().filter(is_linking).count();
        let least = if is_alone { settings.flat_rows.0 } else { settings.flat_rows.1 };
        if self.strategy == Strategy::Solver
            || self.start.is_some()
            || rows <= least
            || !layout.is_stated()
        {
            return Ok(None);
        }
        let (mut graphs, mut room) = (Vec::new(), settings.flat_arcs_per_row * rows);
        for block in &layout.blocks {
            let graph = small_hypergraph(block.model, settings.small_hypergraph)?;
            let Some(graph) = graph.filter(|graph| (1..=room).contains(&graph.arc_count())) else {
                return Ok(None);
            };
            // Where flows need not be integers, plans would have no derivations.
            let is_mixed = block.hull || graph.variables().full_hull().is_some();
            if is_mixed && !(is_alone && self.strategy == Strategy::Auto) {
                return Ok(None);
            }
            room -= graph.arc_count();
            graphs.push(graph);
        }
        Written::new(layout, graphs, true).map(Some)
    }

    fn run(&self, goal: Goal) -> Result<Outcome> {
        until_unsurprised(self.layout, || self.attempt(goal))
    }

    fn attempt(&self, goal: Goal) -> Result<Outcome> {
        let problem = match Problem::new(self.layout, self.settings, goal) {
            Ok(problem) => problem,
            Err(error) => return stopped(error),
        };
        self.reporter.say(|| problem.to_string());
        let mut search = BranchAndPrice::new(&problem, goal.has_costs.then_some(self.reporter));
        search.gap = if goal.has_costs { self.gap } else { 0.0 };
        let ending = self.search(&mut search).or_else(stopped)?;
        // An improving ray settles nothing until there is a solution to start from.
        if ending.status == Status::Unbounded {
            if self.layout.cuts.is_some() {
                invalid!(
                    "without the cuts the problem is unbounded, so there is no point to ask for them at; add bounds"
                );
            }
            let any = self.run(Goal { has_costs: false, ..goal })?;
            let status = if any.solution.is_some() { Status::Unbounded } else { any.status };
            return Ok(Outcome {
                reason: any.reason,
                stats: any.stats,
                ..Outcome::new(status, any.exact)
            });
        }
        let mut outcome = search.complete(ending);
        if let (Status::Infeasible, Some(&block)) = (outcome.status, problem.empty_blocks.first()) {
            outcome = outcome
                .because(format!("{} has no derivation", self.layout.blocks[block].title(block)));
        }
        // What has been found is reported even if the time is up.
        let incumbent = search.incumbent();
        let solution = || {
            incumbent
                .cost()
                .zip(incumbent.point())
                .map(|(cost, point)| plans::assignment(&problem, cost, point))
        };
        outcome.solution = Limits::default().run(solution).transpose()?;
        Ok(outcome)
    }

    /// Runs the search and the solver as the strategy says.
    fn search(&self, search: &mut BranchAndPrice<'_>) -> Result<Outcome> {
        let to_the_end = |search: &mut BranchAndPrice<'_>| {
            Ok(search.run(u64::MAX)?.expect("it has no limit on nodes"))
        };
        if !search.problem.is_integer || search.problem.is_impossible {
            return to_the_end(search);
        }
        if !search.begin()? {
            return Ok(Outcome::new(Status::Unbounded, true));
        }
        if let Some(start) = self.start
            && !search.start_from(start, "start", false)?
        {
            tracing::warn!(
                "the starting solution is ignored: it breaks a row, or a short search could not complete it"
            );
        }
        match self.strategy {
            _ if !self.layout.is_stated() => return to_the_end(search),
            Strategy::Solver => {}
            Strategy::Auto if self.solver.is_some() || cfg!(feature = "highs") => {
                if let Some(ending) = search.run(self.settings.nodes_alone)? {
                    return Ok(ending);
                }
            }
            _ => return to_the_end(search),
        }
        let failure = match outside::finish(search, self.solver.unwrap_or(&BuiltIn), self.reporter)
        {
            Err(error @ (Error::Numerical(_) | Error::Memory { .. })) => error,
            Err(error @ Error::Unsupported(_)) if self.strategy == Strategy::Auto => error,
            ending => return ending,
        };
        self.reporter.choose(format!("the exact search, since {failure}"));
        to_the_end(search)
    }
}

/// Does the work again whenever a recurrence turns out to have finer costs than it was taken to, or an arc
/// that takes from a variable.
pub(crate) fn until_unsurprised<T>(layout: &Layout<'_>, work: impl Fn() -> Result<T>) -> Result<T> {
    loop {
        let result = work();
        if layout.blocks.iter().filter(|block| block.take_surprise()).count() == 0 {
            return result;
        }
    }
}

/// A limit is an outcome, and any other error is not.
fn stopped(error: Error) -> Result<Outcome> {
    if !error.is_limit() || matches!(error, Error::Interrupted) {
        return Err(error);
    }
    tracing::warn!("{error}");
    Ok(Outcome::new(Status::Limit, true).because(error))
}
