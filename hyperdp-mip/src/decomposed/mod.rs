//! A compact model, solved by the dynamic programs that its rows hold.

mod copies;
mod dec;
mod detect;
mod master;

use std::fmt;
use std::time::Instant;

pub use copies::EqualBlocks;
pub use dec::Decomposition;
use hyperdp_core::linear::{LinearModel, LinearSystem};
use hyperdp_core::{Error, Hypergraph, Limits, Number, Result, Status, invalid};
use master::Master;

use crate::layout::Layout;
use crate::linked::Linked;
use crate::method::Strategy;
use crate::outcome::{Assignment, Outcome};

/// Budgets for compiling, in the units of [`hyperdp_rows::try_compile`]: about a hundredth of a second for the
/// whole model before blocks are looked for, and some seconds for the blocks, or for the whole if it has none.
const QUICK: u64 = 2_000_000;
const PATIENT: u64 = 400_000_000;
/// Both grow by this much for each nonzero, so that a narrow model of any size is compiled.
const PER_NONZERO: u64 = 200;

/// How a [`Decomposed`] model is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Approach {
    /// It is compiled whole, and swept.
    Sweep,
    /// Branch and price, on blocks that are compiled.
    Blocks,
    /// Branch and bound on its rows.
    Rows,
}

impl fmt::Display for Approach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A mixed-integer program, with the dynamic programs that it holds.
///
/// A narrow one is compiled whole. Otherwise its rows are parted into blocks and linking rows, and equal
/// blocks become copies of one. A block that is too wide, or has a variable that is continuous or
/// unbounded, leaves its rows among the linking ones.
///
/// ```
/// use hyperdp_core::linear::parse_lp;
/// use hyperdp_mip::{Approach, Decomposed, Decomposition};
///
/// let bins = parse_lp(
///     "Minimize\n y1 + y2\nSubject To\n a: a1 + a2 = 1\n b: b1 + b2 = 1
///      bin1: 6 a1 + 5 b1 - 10 y1 <= 0\n bin2: 6 a2 + 5 b2 - 10 y2 <= 0\nBinary\n a1 a2 b1 b2 y1 y2\nEnd",
///     false,
/// )?;
/// let blocks = Decomposition::parse("NBLOCKS\n2\nBLOCK 1\nbin1\nBLOCK 2\nbin2", &bins)?;
/// let model = Decomposed::new(&bins, Some(&blocks))?;
/// assert_eq!((model.approach(), model.blocks()[0].rows.len()), (Approach::Blocks, 2));
/// assert_eq!(model.solve()?.solution.unwrap().objective, 2);
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
pub struct Decomposed<'a> {
    system: &'a LinearSystem,
    is_relaxed: bool,
    found: Found,
    note: Option<String>,
}

enum Found {
    Whole(Box<Hypergraph>),
    Blocks(Box<Master>),
    Nothing,
}

impl<'a> Decomposed<'a> {
    /// Compiles the `blocks` that are given, or else the whole system, or else the blocks that it finds.
    pub fn new(system: &'a LinearSystem, blocks: Option<&Decomposition>) -> Result<Self> {
        Self::of(system, blocks, false)
    }

    /// The same, for the Dantzig-Wolfe relaxation: over the integer hulls of what is compiled, and the
    /// other rows with no integrality.
    pub fn relaxed(system: &'a LinearSystem, blocks: Option<&Decomposition>) -> Result<Self> {
        Self::of(system, blocks, true)
    }

    fn of(
        system: &'a LinearSystem,
        given: Option<&Decomposition>,
        is_relaxed: bool,
    ) -> Result<Self> {
        let extra = PER_NONZERO * (system.nonzero_count() + system.column_count()) as u64;
        let context = copies::Context::new(system, is_relaxed)?;
        let whole = |budget: u64| match given.is_none() && context.is_compilable() {
            true => hyperdp_rows::try_compile(system, &mut (budget + extra)),
            false => Ok(None),
        };
        let ready = |found, note| Ok(Self { system, is_relaxed, found, note });
        if let Some(graph) = whole(QUICK)? {
            return ready(Found::Whole(graph.into()), None);
        }
        let parted = match given {
            Some(given) => {
                Some(context.part(given.blocks_of(system)?, &mut (4 * PATIENT + extra))?)
            }
            None => detect::best(&context, PATIENT / 4 + extra)?,
        };
        let left_out =
            parted.as_ref().and_then(|parted| parted.left_out()).filter(|_| given.is_some());
        if let Some(parted) = parted.filter(|parted| !parted.groups.is_empty()) {
            return ready(Found::Blocks(Master::new(system, parted)?.into()), left_out);
        } else if let Some(graph) = whole(PATIENT)? {
            return ready(Found::Whole(graph.into()), None);
        }
        let cause = left_out.unwrap_or_else(|| {
            let cause = context.obstacle(0..system.column_count());
            format!(
                "{}, and no blocks were found",
                cause.as_deref().unwrap_or("the model is too wide to compile")
            )
        });
        ready(
            Found::Nothing,
            Some(format!("{cause}; it is solved by its rows, and a MIP solver suits it better")),
        )
    }

    /// How it is solved.
    pub fn approach(&self) -> Approach {
        match self.found {
            Found::Whole(_) => Approach::Sweep,
            Found::Blocks(_) => Approach::Blocks,
            Found::Nothing => Approach::Rows,
        }
    }

    /// The blocks that were compiled, if that is the approach.
    pub fn blocks(&self) -> &[EqualBlocks] {
        if let Found::Blocks(master) = &self.found { &master.groups } else { &[] }
    }

    /// The rows that were not compiled. A relaxation has a dual for each of these.
    pub fn linking_rows(&self) -> Vec<usize> {
        match &self.found {
            Found::Whole(_) => Vec::new(),
            Found::Blocks(master) => master.linking.clone(),
            Found::Nothing => (0..self.system.row_count()).collect(),
        }
    }

    /// Why some blocks, or all, were not compiled.
    pub fn note(&self) -> Option<&str> {
        self.note.as_deref()
    }

    /// The best solution. Its point is in the system's variables, and is checked against the system
    /// exactly. Its plans are in the variables of the first copy of each of the [`blocks`](Self::blocks).
    pub fn solve(&self) -> Result<Outcome> {
        self.solve_with(|search| search)
    }

    /// The same, with options for any search, such as a gap or a log. A start gives by name all the
    /// values that are not 0. Cuts are refused.
    pub fn solve_with<'b>(
        &'b self,
        options: impl FnOnce(Linked<'b>) -> Linked<'b>,
    ) -> Result<Outcome> {
        let mut search = options(Linked::of(match &self.found {
            Found::Blocks(master) => master.layout()?,
            _ => Layout::without_blocks(self.system),
        }));
        if search.layout.cuts.is_some() {
            invalid!("a decomposed model takes no cuts: add the rows to the system");
        }
        let start = search.start.take().map(|start| start.point_of(self.system)).transpose()?;
        search.start = start.map(|point| match &self.found {
            Found::Blocks(master) => master.start(&point),
            _ => {
                let values = self.system.column_names().iter().zip(point);
                values
                    .fold(crate::Start::default(), |start, (name, value)| start.value(name, value))
            }
        });
        let mut outcome = match &self.found {
            Found::Whole(graph) => self.sweep(graph)?,
            // An outside solver's floats would not pass the exact check.
            _ if self.is_relaxed => search.with_strategy(Strategy::Oracle).relax()?,
            _ => search.solve()?,
        };
        outcome.duals.truncate(self.linking_rows().len());
        // What has been found is reported even if the time is up.
        let restore = |best: &mut Assignment| Limits::default().run(|| self.restore(best));
        outcome.solution.iter_mut().try_for_each(restore)?;
        Ok(outcome)
    }

    fn sweep(&self, graph: &Hypergraph) -> Result<Outcome> {
        let (began, mut outcome) = (Instant::now(), Outcome::new(Status::Infeasible, true));
        if let Some(best) = graph.solve(&hyperdp_rows::objective(self.system))? {
            let point = best.point.into_iter().map(Number::from).collect();
            (outcome.status, outcome.bound) = (Status::Optimal, Some(best.objective.clone()));
            let (extra, plans) = Default::default();
            outcome.solution = Some(Assignment { objective: best.objective, point, extra, plans });
        }
        outcome.stats.method = format!("a sweep of {} arcs", graph.arc_count());
        outcome.stats.time = began.elapsed();
        Ok(outcome)
    }

    /// Puts a solution in the system's variables, and checks it there.
    fn restore(&self, best: &mut Assignment) -> Result<()> {
        let own = std::mem::take(&mut best.extra).into_iter().map(|own| own.1);
        match &self.found {
            Found::Whole(_) => {}
            Found::Blocks(master) => {
                best.point = master.point(own, &mut best.plans, self.is_relaxed)?
            }
            Found::Nothing => best.point = own.collect(),
        }
        best.point.truncate(self.system.column_count());
        let values = || self.system.columns().iter().zip(&best.point);
        let cost: Number = values().map(|(column, value)| &column.cost * value).sum();
        let is_whole = values().all(|(column, value)| !column.integer || value.is_integer());
        if !self.system.contains(&best.point)
            || cost + &self.system.offset != best.objective
            || !(is_whole || self.is_relaxed)
        {
            return Err(Error::Numerical(
                "the solution did not pass the exact check of its rows".into(),
            ));
        }
        Ok(())
    }
}
