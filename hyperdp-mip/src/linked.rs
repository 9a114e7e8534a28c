//! Several dynamic programs, or many copies of one, joined by rows.

use std::sync::Arc;

use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Hypergraph, Number, Result, Variables, invalid};

use crate::backend::MipSolver;
use crate::block::Block;
use crate::cut::Cut;
use crate::layout::Layout;
use crate::log::{LogFn, ProgressFn, Reporter};
use crate::method::{Method, Strategy, until_unsurprised};
use crate::outcome::{Outcome, Progress, Start};
use crate::problem::{Goal, Problem};
use crate::search::BranchAndPrice;
use crate::settings::Settings;
use crate::written::Written;
use crate::{outside, search};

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
    pub(crate) layout: Layout<'a>,
    strategy: Strategy,
    pub(crate) start: Option<Start>,
    gap: f64,
    progress: Option<Box<ProgressFn<'a>>>,
    log: Option<Box<LogFn<'a>>>,
    solver: Option<&'a dyn MipSolver>,
    settings: Settings,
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
            log: None,
            solver: None,
            settings: Settings::default(),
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

    /// Stops, with [`Status::Limit`](crate::Status::Limit), once the bound is within this share of the best solution's value.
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

    /// Calls `write` with each line of a log: the method, then the time, nodes, incumbent, bound and
    /// gap as they change, and last the [`Stats`](crate::Stats).
    #[must_use]
    pub fn with_log(mut self, write: impl Fn(&str) + Sync + 'a) -> Self {
        self.log = Some(Box::new(write));
        self
    }

    /// Adds rows that are too many to list, such as subtour elimination.
    ///
    /// `cuts` is given the value of each of the [totals](Self::variables), and then of each of the rows' own
    /// variables. It answers with rows that every solution meets, of which those that the values violate are
    /// used. It is asked at fractional points, where it may find nothing; and before any solution is
    /// accepted, where it must give a violated row if there is one. An error stops the solve.
    ///
    /// ```
    /// use hyperdp_core::linear::{Bounds, LinearSystem};
    /// use hyperdp_core::{Hypergraph, Objective, Variables};
    /// use hyperdp_mip::{Block, Cut, Linked};
    ///
    /// let any = Hypergraph::from_fn(0, Variables::indexed("pick", 5), |&item, arcs| {
    ///     arcs.arc((item < 5).then_some(item + 1));
    ///     if item < 5 {
    ///         arcs.arc([item + 1]).add(item, 1);
    ///     }
    /// })?;
    /// // No two neighbours in a ring of five.
    /// let apart = |at: usize| Cut::new(Bounds::at_most(1), [(at, 1), ((at + 1) % 5, 1)]);
    /// let rows = LinearSystem::default();
    /// let ring = Linked::new([Block::new(&any, &Objective::maximize([1; 5]))], &rows)?
    ///     .with_cuts(|_| Ok((0..5).map(apart).collect()));
    /// assert_eq!(ring.solve()?.solution.unwrap().objective, 2);
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    #[must_use]
    pub fn with_cuts(
        mut self,
        cuts: impl Fn(&[Number]) -> Result<Vec<Cut>> + Send + Sync + 'a,
    ) -> Self {
        self.layout.cuts = Some(Arc::new(cuts));
        self
    }

    /// Switches off the separator, heuristic or branching rule that has this name in the
    /// [`Stats`](crate::Stats), to measure what it is worth; or for recurrences, `compiling` or the
    /// `state-space relaxation`. Fails if there is none.
    pub fn without(mut self, name: &str) -> Result<Self> {
        let names = [search::plugin_names(), Settings::RECURRENCE_PARTS.into()].concat();
        if !names.contains(&name) {
            invalid!("there is no `{name}` to switch off: there are {}", names.join(", "));
        }
        self.settings.switched_off.push(name.to_owned());
        Ok(self)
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
        self.run(|method| method.solve())
    }

    /// The Dantzig-Wolfe relaxation: the optimum over the blocks' convex hulls and the rows, with all
    /// integrality dropped. The outcome has its duals, and the solution's plans are its columns.
    pub fn relax(&self) -> Result<Outcome> {
        self.run(|method| method.relax())
    }

    /// For each block that is a [`Recurrence`](hyperdp_core::Recurrence), a hypergraph with every derivation
    /// that is in a solution as good as `value`. It may hold others too.
    ///
    /// In place of the recurrences, they give a problem with the same optimal solutions, if `value` is no
    /// better than those, and its [`formulation`](Self::formulation) can be written. The nearer `value` is to
    /// the bound, the smaller they are. Copies that add nothing and need not be there are left out.
    pub fn compile_within(&self, value: impl Into<Number>) -> Result<Vec<Option<Hypergraph>>> {
        let (value, goal) = (value.into(), Goal { is_integer: true, has_costs: true });
        let found = until_unsurprised(&self.layout, || {
            let problem = Problem::new(&self.layout, &self.settings, goal)?;
            let cost = (&value - &self.layout.rows.offset) * &problem.scale;
            BranchAndPrice::new(&problem, None).compile_within(cost)
        })?;
        let Some(found) = found else {
            invalid!("the relaxation is unbounded, so no derivation can be left out")
        };
        let mut graphs = vec![None; self.layout.blocks.len()];
        found.into_iter().for_each(|(block, graph)| graphs[block] = Some(graph));
        Ok(graphs)
    }

    /// The extended formulation. With `integer`, it marks what a MIP needs. A recurrence is compiled in
    /// full: see [`compile_within`](Self::compile_within). Fails if there are [cuts](Self::with_cuts).
    pub fn formulation(&self, integer: bool) -> Result<Written<'a>> {
        if self.layout.cuts.is_some() {
            invalid!("a problem with cuts has no formulation, since its rows are not all known");
        }
        Written::new(&self.layout, outside::graphs(&self.layout)?, integer)
    }

    fn run(&self, work: impl FnOnce(&Method<'_>) -> Result<Outcome>) -> Result<Outcome> {
        let Self { ref layout, ref settings, strategy, gap, solver, .. } = *self;
        let reporter = &Reporter::new(self.progress.as_deref(), self.log.as_deref(), layout.sense);
        let method = Method {
            layout,
            settings,
            strategy,
            start: self.start.as_ref(),
            gap,
            solver,
            reporter,
        };
        Ok(reporter.finish(work(&method)?))
    }
}
