//! Several dynamic programs, or many copies of one, joined by rows.

use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Result, Variables, invalid};

use crate::backend::MipSolver;
use crate::block::Block;
use crate::layout::Layout;
use crate::log::{LogFn, ProgressFn, Reporter};
use crate::method::{Method, Strategy};
use crate::outcome::{Outcome, Progress, Start};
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
    layout: Layout<'a>,
    strategy: Strategy,
    start: Option<Start>,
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

    /// Switches off the separator, heuristic or branching rule that has this name in the
    /// [`Stats`](crate::Stats), to measure what it is worth. Fails if there is none.
    pub fn without(mut self, name: &str) -> Result<Self> {
        let names = search::plugin_names();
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

    /// The extended formulation. With `integer`, it marks what a MIP needs.
    pub fn formulation(&self, integer: bool) -> Result<Written<'a>> {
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
