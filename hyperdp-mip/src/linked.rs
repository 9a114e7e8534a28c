//! Several dynamic programs, or many copies of one, joined by rows.

use hyperdp_core::linear::{Bounds, LinearSystem};
use hyperdp_core::{Error, Limits, Number, Result, Variables};

use crate::Status;
use crate::backend::{BuiltIn, MipSolver};
use crate::block::Block;
use crate::layout::Layout;
use crate::outcome::{Assignment, Outcome, Progress, Start};
use crate::outside::Word;
use crate::problem::{Goal, Problem, with_little_memory};
use crate::search::{ProgressFn, Search, Stop, prepare};
use crate::written::Written;
use crate::{outside, plans};

/// The nodes that the exact search gets before a solver takes what is left.
const NODES_ALONE: u64 = 2000;

/// With more rows than this on one small model, and at most this many arcs for each, column
/// generation takes longer than the simplex method does on the flows themselves.
const MANY_ROWS: (usize, usize) = (40, 10);

/// The way to solve a [`Linked`] or [`Constrained`](crate::Constrained) problem.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The exact search. If that is slow to finish and there is a real MIP solver, from the `highs`
    /// feature or [`Linked::with_solver`], it gets the arcs that are left.
    #[default]
    Auto,
    /// The exact search alone: branch and price, with the dynamic programs as the pricing oracles.
    Oracle,
    /// Write out the formulation and hand it to the solver, by default the [`SOLVER`](crate::SOLVER).
    /// If that fails, or a short exact search refutes it, the exact search takes over.
    Solver,
}

/// Blocks joined by rows.
///
/// A solution picks derivations of each [`Block`]. A variable of the rows stands for the total over
/// all copies of all blocks that have a variable of that name; the rows' other variables are their own.
///
/// ```
/// use hyperdp_core::linear::{Bounds, Column, LinearSystem};
/// use hyperdp_core::{Hypergraph, Sense, Variables};
/// use hyperdp_mip::{Block, Linked};
///
/// // One bin of size 10, which costs 1. A state is the room that is left.
/// let (sizes, demands) = ([6, 4, 3], [3, 5, 4]);
/// let bin = Hypergraph::from_fn(10, Variables::indexed("item", 3), |&room, arcs| {
///     arcs.arc([]).cost(1);
///     for item in (0..3).filter(|&item| sizes[item] <= room) {
///         arcs.arc([room - sizes[item]]).add(item, 1);
///     }
/// })?;
///
/// let mut rows = LinearSystem::default();
/// for (name, demand) in bin.variables().names().zip(demands) {
///     let total = rows.add_column(&*name, Column::default());
///     rows.add_row(name, Bounds::at_least(demand), [(total, 1.into())]);
/// }
///
/// let bins = Block::new(&bin, &Sense::Minimize.into()).copies(0..);
/// let best = Linked::new([bins], &rows)?.solve()?.solution.unwrap();
/// assert_eq!(best.objective, 5);
/// for plan in &best.plans[0] {
///     println!("{} bins hold {:?}", plan.copies, plan.point);
/// }
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
pub struct Linked<'a> {
    layout: Layout<'a>,
    strategy: Strategy,
    start: Option<Start>,
    gap: f64,
    progress: Option<Box<ProgressFn<'a>>>,
    solver: Option<&'a dyn MipSolver>,
}

impl<'a> Linked<'a> {
    /// The objective of `rows`, if it has one, is added to the blocks' costs.
    ///
    /// Fails if senses are opposite, if a block's copies are crossed, or on a row that has no bearing
    /// on any block or on the objective, which is what a misspelt name leaves.
    pub fn new(
        blocks: impl IntoIterator<Item = Block<'a>>,
        rows: &'a LinearSystem,
    ) -> Result<Self> {
        let layout = Layout::new(blocks.into_iter().collect(), rows)?;
        layout.require_relevant_rows()?;
        layout.warn_of_slips();
        layout.warn_of_merged_prefixes();
        Ok(Self::of(layout))
    }

    pub(crate) fn of(layout: Layout<'a>) -> Self {
        Self {
            layout,
            strategy: Strategy::Auto,
            start: None,
            gap: 0.0,
            progress: None,
            solver: None,
        }
    }

    /// The totals: each name that some block's variable has, in the order in which they first come.
    pub fn variables(&self) -> &Variables {
        &self.layout.totals
    }

    /// Overrides the choice of method.
    #[must_use]
    pub fn with_strategy(mut self, strategy: Strategy) -> Self {
        self.strategy = strategy;
        self
    }

    /// Starts from a known solution. One that turns out not to be a solution draws a warning.
    #[must_use]
    pub fn with_start(mut self, start: impl Into<Start>) -> Self {
        self.start = Some(start.into());
        self
    }

    /// Stops, with [`Status::Limit`], once the bound is within this share of the best solution's value.
    #[must_use]
    pub fn with_gap(mut self, gap: f64) -> Self {
        self.gap = gap;
        self
    }

    /// Calls `report` whenever the best solution or the bound improves, and now and then between.
    #[must_use]
    pub fn with_progress(mut self, report: impl Fn(&Progress) + Sync + 'a) -> Self {
        self.progress = Some(Box::new(report));
        self
    }

    /// The solver that the [`Strategy`] may use.
    #[must_use]
    pub fn with_solver(mut self, solver: &'a dyn MipSolver) -> Self {
        self.solver = Some(solver);
        self
    }

    /// The best solution. It is checked against the rows exactly before it is returned.
    ///
    /// At a limit on time or memory, the outcome has the best solution and bound so far.
    pub fn solve(&self) -> Result<Outcome> {
        match self.flat() {
            Ok(Some(written)) => self.solve_flat(&written),
            Ok(None) => self.run(Goal::Optimum),
            Err(error) => stopped(error, Outcome::new(Status::Limit, true)),
        }
    }

    /// The Dantzig-Wolfe relaxation: the optimum over the blocks' convex hulls and the rows, with all
    /// integrality dropped. The outcome has its duals, and the solution's plans are its columns.
    pub fn relax(&self) -> Result<Outcome> {
        if self.strategy == Strategy::Solver {
            match outside::relax(&self.layout, self.solver.unwrap_or(&BuiltIn)) {
                Ok(outcome) if matches!(outcome.status, Status::Optimal | Status::Limit) => {
                    return Ok(outcome);
                }
                Err(error) if !matches!(error, Error::Numerical(_)) => {
                    return stopped(error, Outcome::new(Status::Limit, true));
                }
                _ => {}
            }
        }
        self.run(Goal::RelaxedOptimum)
    }

    /// The extended formulation. With `integer`, it marks what a MIP needs.
    pub fn formulation(&self, integer: bool) -> Result<Written<'a>> {
        Written::new(&self.layout, outside::graphs(&self.layout)?, integer)
    }

    /// The written-out problem, if that is the quicker to search.
    fn flat(&self) -> Result<Option<Written<'a>>> {
        let is_long = |terms: &&Vec<(usize, Number)>| {
            terms.len() > 1
                && terms.iter().any(|term| self.layout.places[term.0] < self.variables().len())
        };
        let rows = self.layout.rows.row_terms().iter().filter(is_long).count();
        let [block] = &self.layout.blocks[..] else { return Ok(None) };
        if self.strategy != Strategy::Auto
            || self.start.is_some()
            || rows <= MANY_ROWS.0
            || block.copies != Bounds::equal_to(1)
        {
            return Ok(None);
        }
        match with_little_memory(|| block.model.hypergraph()) {
            Ok(Some(graph)) if graph.arc_count() <= MANY_ROWS.1 * rows => {
                Written::new(&self.layout, vec![graph], true).map(Some)
            }
            Ok(_) | Err(Error::Unsupported(_)) => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn solve_flat(&self, written: &Written<'_>) -> Result<Outcome> {
        let progress = self.progress.as_ref().map(|report| Box::new(report) as _);
        let flat = Linked {
            gap: self.gap,
            progress,
            solver: self.solver,
            ..Linked::of(Layout::without_blocks(written.system()))
        };
        let mut outcome = flat.run(Goal::Optimum)?;
        let values = |found: Assignment| Vec::from_iter(found.extra.into_iter().map(|own| own.1));
        let in_blocks = |found: Assignment| {
            written.assignment(&self.layout, found.objective.clone(), &values(found))
        };
        outcome.solution =
            Limits::default().run(|| outcome.solution.take().map(in_blocks).transpose())?;
        Ok(outcome)
    }

    fn run(&self, goal: Goal) -> Result<Outcome> {
        let prepared = Problem::new(&self.layout, goal)
            .and_then(|mut problem| prepare(&mut problem).map(|()| problem));
        let problem = match prepared {
            Ok(problem) => problem,
            Err(error) => return stopped(error, Outcome::new(Status::Limit, true)),
        };
        let mut search = Search::new(&problem);
        if matches!(goal, Goal::Optimum | Goal::RelaxedOptimum) {
            (search.gap, search.solver.record.progress) = (self.gap, self.progress.as_deref());
        }
        let mut outcome = Outcome::new(Status::Limit, true);
        match self.search(&mut search, &mut outcome) {
            Ok(Stop::Done) => {
                let record = &mut search.solver.record;
                record.bound = record.best.as_ref().map(|best| best.0.clone());
                outcome.status =
                    if record.best.is_some() { Status::Optimal } else { Status::Infeasible };
            }
            // An improving ray settles nothing until there is a solution to start from.
            Ok(Stop::Unbounded) => {
                let any = self.run(if problem.is_integer {
                    Goal::Solution
                } else {
                    Goal::RelaxedSolution
                })?;
                let status = if any.solution.is_some() { Status::Unbounded } else { any.status };
                return Ok(Outcome { reason: any.reason, ..Outcome::new(status, any.exact) });
            }
            Ok(Stop::Gap) => outcome.reason = Some("the gap was reached".into()),
            Ok(Stop::Paused) => outcome.reason = Some(Error::TimeLimit.to_string()),
            Ok(Stop::Stuck(reason)) => {
                // Floats have converged, and the bound is as near as a block can prove.
                if !problem.is_integer && search.solver.record.best.is_some() {
                    (outcome.status, outcome.exact) = (Status::Optimal, false);
                }
                outcome.reason = Some(reason.into());
            }
            Err(error) => outcome = stopped(error, outcome)?,
        }
        let record = &search.solver.record;
        if !search.solver.is_exact() {
            (outcome.exact, outcome.reason) =
                (false, Some("a block was solved in floating point".into()));
        }
        outcome.bound = record.reported_bound();
        // What has been found is reported even if the time is up.
        let solution =
            || record.best.as_ref().map(|(cost, point)| plans::assignment(&problem, cost, point));
        outcome.solution = Limits::default().run(solution).transpose()?;
        if outcome.status == Status::Optimal {
            outcome.duals = std::mem::take(&mut search.solver.duals);
        }
        Ok(outcome)
    }

    /// Runs the search and the solver as the strategy says. Notes in `outcome` if the solver had the last word.
    fn search(&self, search: &mut Search<'_>, outcome: &mut Outcome) -> Result<Stop> {
        let problem = search.solver.record.problem;
        if !problem.is_integer || problem.is_impossible {
            return search.run(u64::MAX);
        }
        let has_solver = self.solver.is_some() || cfg!(feature = "highs");
        // The root comes first: below an unbounded one, no node has an optimum.
        if let stop @ Stop::Unbounded = search.begin()? {
            return Ok(stop);
        }
        if let Some(start) = &self.start
            && !search.seed(start)?
        {
            tracing::warn!(
                "the starting solution is ignored: it breaks a row, or a short search could not complete it"
            );
        }
        match self.strategy {
            Strategy::Solver => {}
            Strategy::Auto if has_solver => match search.run(NODES_ALONE)? {
                Stop::Paused => {}
                stop => return Ok(stop),
            },
            _ => return search.run(u64::MAX),
        }

        let solver = self.solver.unwrap_or(&BuiltIn);
        match outside::finish(search, solver) {
            Ok(Word::Believed { is_final }) => {
                (outcome.exact, outcome.reason) =
                    (false, Some(format!("it rests on the tolerances of {}", solver.name())));
                match is_final {
                    true => Ok(Stop::Done),
                    false if search.is_near_enough() => Ok(Stop::Gap),
                    false => Err(Error::TimeLimit),
                }
            }
            Ok(Word::Unneeded(stop)) => Ok(stop),
            Err(error @ (Error::Numerical(_) | Error::Memory { .. })) => {
                tracing::debug!("{error}, so the exact search goes on");
                search.run(u64::MAX)
            }
            Err(Error::Unsupported(_)) if self.strategy == Strategy::Auto => search.run(u64::MAX),
            Err(error) => Err(error),
        }
    }
}

/// A limit is an outcome, and any other error is not.
fn stopped(error: Error, mut outcome: Outcome) -> Result<Outcome> {
    if !error.is_limit() || matches!(error, Error::Interrupted) {
        return Err(error);
    }
    tracing::warn!("{error}");
    outcome.reason =
        Some(outcome.reason.map_or(error.to_string(), |earlier| format!("{error}, and {earlier}")));
    Ok(outcome)
}
