//! The main loop: the root, and then the tree and the heuristics in turn.

use hyperdp_core::{ArcId, Hypergraph, Limits, Number, Result, Status};
use hyperdp_simplex::master::Ending;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::branching::Brancher;
use super::heuristics::{self, Context, Schedule};
use super::incumbent::Incumbent;
use super::node::Node;
use super::plugins::usages;
use super::relaxation::Relaxed;
use super::root::Root;
use super::solver::Solver;
use super::tree::Tree;
use crate::log::Reporter;
use crate::outcome::Outcome;
use crate::pricers::Restriction;
use crate::problem::Problem;
use crate::stats::{Stats, Usage};

pub(crate) const GAP_REACHED: &str = "the gap was reached";

pub(crate) struct BranchAndPrice<'a> {
    pub(crate) problem: &'a Problem<'a>,
    /// It stops once the bound is within this share of the best solution's value.
    pub(crate) gap: f64,
    pub(super) solver: Solver<'a>,
    brancher: Brancher,
    schedule: Schedule<'a>,
    random: ChaCha8Rng,
    /// Once it is solved, unless that closed it.
    root: Option<Root<'a>>,
    tree: Option<Tree<'a>>,
    /// The work at which to look for a congruence, while there is no solution.
    congruence_due: usize,
}

impl<'a> BranchAndPrice<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>, reporter: Option<&'a Reporter<'a>>) -> Self {
        Self {
            problem,
            gap: 0.0,
            solver: Solver::new(problem, reporter),
            brancher: Brancher::new(problem.settings),
            schedule: Schedule::new(heuristics::all(), problem.settings),
            random: ChaCha8Rng::seed_from_u64(0),
            root: None,
            tree: None,
            congruence_due: problem.settings.congruence_work,
        }
    }

    pub(crate) fn incumbent(&mut self) -> &mut Incumbent<'a> {
        &mut self.solver.incumbent
    }

    /// The arcs of each subproblem that a better solution may use, once the root is solved.
    pub(crate) fn arcs(&self) -> Option<Vec<Vec<ArcId>>> {
        self.root
            .as_ref()
            .map(|root| root.node.pricers.iter().map(|pricer| pricer.arcs()).collect())
    }

    /// Solves the root, unless that is done, and says whether it is bounded. Below an unbounded root
    /// no node has an optimum.
    pub(crate) fn begin(&mut self) -> Result<bool> {
        if self.tree.is_some() { Ok(true) } else { self.begin_at(Node::root(self.problem), true) }
    }

    pub(super) fn begin_at(&mut self, mut node: Node<'a>, stores_small: bool) -> Result<bool> {
        // A relaxation keeps its lazy rows as rows, to have their duals.
        if self.problem.is_integer {
            self.solver.propagate_all(&mut node)?;
            for index in (0..node.pricers.len()).filter(|&at| self.problem.subproblems[at].is_whole)
            {
                let capped = Restriction::Capped { caps: &self.problem.caps, remembers: None };
                self.solver.restrict(&mut node, index, &capped)?;
                // Where bounds are as cheap as a sweep, the master steadies its duals far better.
                if stores_small && node.pricers[index].is_small() {
                    self.solver.restrict(&mut node, index, &Restriction::Stored)?;
                }
            }
        }
        let relaxed = if self.problem.is_impossible {
            Ending::Closed
        } else {
            self.solver.relax(&mut node, true)?
        };
        match &relaxed {
            Ending::Unbounded => return Ok(false),
            Ending::Optimal(optimum) if self.problem.is_integer => {
                self.root = Some(Root::new(&self.solver, node.clone(), optimum));
            }
            _ => {}
        }
        self.tree = Some(Tree::new(node, Some(relaxed)));
        Ok(true)
    }

    /// For each recurrence, by its block, a hypergraph with all its derivations that are in solutions of
    /// at most this cost. It is `None` if the relaxation is unbounded.
    pub(crate) fn compile_within(
        &mut self,
        cost: Number,
    ) -> Result<Option<Vec<(usize, Hypergraph)>>> {
        self.solver.incumbent.hold_to(cost);
        // What is stored whole is never cut down to the gap.
        if !self.begin_at(Node::root(self.problem), false)? {
            return Ok(None);
        }
        let solver = &mut self.solver;
        let mut root = self.root.take();
        while let Some(open) = root.as_mut().filter(|root| root.wants_cuts(solver)) {
            if matches!(open.cut(solver)?, Some(Ending::Closed)) {
                root = None;
            }
        }
        solver.must_compile = true;
        let is_closed = self.tree.as_ref().is_some_and(Tree::is_closed);
        let mut node = root
            .map(|root| root.node)
            .or_else(|| (!is_closed && solver.nodes == 1).then(|| Node::root(solver.problem)));
        if let Some(open) = &mut node
            && matches!(solver.relax(open, false)?, Ending::Closed)
        {
            node = None;
        }
        let mut graphs = Vec::new();
        for group in &self.problem.groups {
            let (index, model) =
                (group.subproblems.start, self.problem.layout.blocks[group.block].model);
            let Some(unfolding) = model.unfolding() else { continue };
            let is_used =
                |node: &&Node<'_>| node.copies(self.problem)[index].upper != Some(Number::ZERO);
            let graph = match node.as_ref().filter(is_used).map(|node| &node.pricers[index]) {
                None => unfolding.compile(Vec::new())?,
                Some(pricer) => match pricer.stored() {
                    Some(stored) => stored.0.clone().into_owned(),
                    None => model.hypergraph()?.into_owned(),
                },
            };
            graphs.push((group.block, graph));
        }
        Ok(Some(graphs))
    }

    /// Goes on for about this many nodes, and gives the status if it ends. It can go on after that, or
    /// after an error.
    pub(crate) fn run(&mut self, nodes: u64) -> Result<Option<Outcome>> {
        let end = self.solver.nodes.saturating_add(nodes);
        if !self.begin()? {
            return Ok(Some(Outcome::new(Status::Unbounded, true)));
        }
        loop {
            Limits::current().check()?;
            let ending = self.ending()?;
            if ending.is_some() || self.solver.nodes >= end {
                return Ok(ending);
            }
            self.advance()?;
        }
    }

    /// Brings the bound up to date, and gives the status if the search is over.
    fn ending(&mut self) -> Result<Option<Outcome>> {
        let (work, tree) = (self.solver.work(), self.tree.as_ref().expect("it has begun"));
        let incumbent = &mut self.solver.incumbent;
        let Some(bound) = tree.bound() else { return Ok(Some(self.settled())) };
        bound.into_iter().for_each(|bound| incumbent.raise_bound(bound));
        if incumbent.dual_bound.as_ref().is_some_and(|bound| incumbent.closes(bound)) {
            return Ok(Some(self.settled()));
        }
        if let (true, Some((_, reason))) = (tree.is_done(), &tree.stuck) {
            // Floats have converged, and the bound is as near as a block can prove.
            let is_near = !self.problem.is_integer && incumbent.cost().is_some();
            return Ok(Some(
                Outcome::new(if is_near { Status::Optimal } else { Status::Limit }, !is_near)
                    .because(reason),
            ));
        }
        incumbent.remind();
        if incumbent.is_within(self.gap) {
            return Ok(Some(Outcome::new(Status::Limit, true).because(GAP_REACHED)));
        }
        // The first dive most often finds a solution, and then there is no congruence to look for.
        if incumbent.cost().is_none() && self.solver.nodes > 1 && work >= self.congruence_due {
            match self.problem.is_incongruent(work)? {
                Some(true) => return Ok(Some(self.settled())),
                Some(false) => self.congruence_due = usize::MAX,
                None => self.congruence_due = work.saturating_mul(8),
            }
        }
        Ok(None)
    }

    /// The status once it is known that no solution is better than the incumbent.
    pub(crate) fn settled(&mut self) -> Outcome {
        let incumbent = &mut self.solver.incumbent;
        incumbent.dual_bound = incumbent.cost().cloned();
        Outcome::new(
            if incumbent.cost().is_some() { Status::Optimal } else { Status::Infeasible },
            true,
        )
    }

    /// Runs a heuristic if one is due, else a round of cuts, else one node.
    fn advance(&mut self) -> Result<()> {
        let Self { solver, brancher, schedule, random, root, tree, .. } = self;
        let tree = tree.as_mut().expect("it has begun");
        let Some(root) = root else { return tree.step(solver, brancher, true) };
        solver.is_cutting = tree.latest.is_none() && root.wants_cuts(solver);
        let relaxed: Option<Relaxed> = if let Some(chosen) = schedule.due(solver) {
            let (point, latest) = (&root.point, tree.latest.as_ref().unwrap_or(&root.point));
            schedule.run(
                chosen,
                &mut Context { solver, brancher, random, root: &root.node, point, latest },
            )?;
            root.is_stale(solver).then(|| root.solve(solver)).transpose()?
        } else if solver.is_cutting {
            root.cut(solver)?
        } else {
            return tree.step(solver, brancher, true);
        };
        if let Some(relaxed) =
            relaxed.filter(|relaxed| tree.latest.is_none() || matches!(relaxed, Ending::Closed))
        {
            *tree = Tree::new(root.node.clone(), Some(relaxed));
        }
        Ok(())
    }

    /// Adds the bound, the duals and the statistics to a status.
    pub(crate) fn complete(&mut self, mut outcome: Outcome) -> Outcome {
        let Solver { incumbent, tallies, duals, .. } = &mut self.solver;
        if tallies.iter().any(|tally| tally.0.is_inexact) {
            outcome =
                Outcome::new(outcome.status, false).because("a block was solved in floating point");
        }
        if outcome.status == Status::Optimal {
            outcome.duals = std::mem::take(duals);
        }
        Outcome { bound: incumbent.reported_bound(), stats: self.stats(), ..outcome }
    }

    fn stats(&self) -> Stats {
        let mut subproblems: Vec<Usage> = Vec::new();
        for group in &self.problem.groups {
            let title = self.problem.layout.blocks[group.block].title(group.block);
            for index in group.subproblems.clone() {
                // The pieces of a block that are priced alike share a line.
                let is_labelled = self.solver.tallies[index].0.labellings > 0
                    && !self.problem.subproblems[index].profile().has_trails;
                let name = format!(
                    "{title}, {}",
                    if is_labelled {
                        "labelling"
                    } else {
                        self.problem.subproblems[index].profile().kind
                    }
                );
                let Usage { calls, found, time, .. } = self.solver.tallies[index].1;
                let earlier = subproblems.pop_if(|last| last.name == name).unwrap_or_default();
                subproblems.push(Usage {
                    name,
                    calls: earlier.calls + calls,
                    found: earlier.found + found,
                    time: earlier.time + time,
                });
            }
        }
        let (separators, found) = (usages(&self.solver.separators), |all: &[Usage]| {
            all.iter().map(|usage| usage.found).sum()
        });
        Stats {
            nodes: self.solver.nodes,
            columns: found(&subproblems),
            cuts: found(&separators),
            subproblems,
            separators,
            heuristics: usages(&self.schedule.heuristics),
            branching_rules: usages(&self.brancher.rules),
            ..Stats::default()
        }
    }
}
