//! Simulated annealing on the order of the incumbent's steps.
//!
//! A *step* is what an arc adds to the rows. Moving steps within a path, or from one path to another,
//! leaves every row as it was, so all that must be checked is that the paths still exist. On a machine
//! or a vehicle these are the usual insertions, swaps, reversals and exchanges of tails.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;
use hyperdp_core::{ArcId, Limits, Number, Result};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::schedule::{Context, Heuristic};
use crate::pricers::{Routes, summed};
use crate::problem::Problem;
use crate::search::point::Point;
use crate::search::solver::Solver;

/// The step that ends a path.
const END: u32 = 0;

#[derive(Default)]
pub(super) struct Annealing {
    /// One for each subproblem whose columns are paths.
    tables: BTreeMap<usize, Table>,
    steps: HashMap<Vec<(usize, Number)>, u32>,
    is_retired: bool,
}

/// For each state and step, the cheapest way to take it, past any arcs that add nothing.
struct Table {
    routes: Arc<Routes>,
    /// That of each link, if it has one.
    steps: Vec<Option<u32>>,
    width: usize,
    /// The cost, the state that it leads to, and the first link.
    ways: Vec<(f64, u32, u32)>,
}

#[derive(Clone)]
struct Path {
    subproblem: usize,
    steps: Vec<u32>,
    cost: f64,
    /// Whether it may go once it has no steps.
    is_optional: bool,
}

impl Table {
    fn new(routes: Arc<Routes>, steps: Vec<Option<u32>>, width: usize) -> Self {
        let states = routes.links.last().map_or(0, |link| link.head as usize) + 1;
        let mut ways = vec![(f64::INFINITY, 0, 0); states * width];
        ways[END as usize].0 = 0.0;
        for (at, (link, step)) in (0..).zip(routes.links.iter().zip(&steps)) {
            let (cost, (below, own)) =
                (routes.cost(link), ways.split_at_mut(link.head as usize * width));
            let mut offer = |step: usize, cost: f64, state: u32| {
                // Of two ways that cost the same, the one that leaves more to come.
                if (cost, own[step].1) < (own[step].0, state) {
                    own[step] = (cost, state, at);
                }
            };
            match step {
                Some(step) => offer(*step as usize, cost, link.tail),
                None => (0..width)
                    .zip(&below[link.tail as usize * width..])
                    .for_each(|(step, way)| offer(step, cost + way.0, way.1)),
            }
        }
        Self { routes, steps, width, ways }
    }

    fn root(&self) -> u32 {
        (self.ways.len() / self.width - 1) as u32
    }

    /// It is infinite if there is no such path.
    fn cost(&self, steps: &[u32], is_optional: bool) -> f64 {
        let take = |(cost, state): (f64, u32), &step: &u32| {
            let way = self.ways[state as usize * self.width + step as usize];
            (cost + way.0, way.1)
        };
        let cost = steps.iter().chain(&[END]).fold((0.0, self.root()), take).0;
        if is_optional && steps.is_empty() { cost.min(0.0) } else { cost }
    }

    fn arcs(&self, steps: &[u32]) -> Vec<ArcId> {
        let (mut state, mut arcs) = (self.root(), Vec::new());
        for &step in steps.iter().chain(&[END]) {
            while state > 0 {
                let link = self.ways[state as usize * self.width + step as usize].2 as usize;
                arcs.push(self.routes.links[link].arc);
                state = self.routes.links[link].tail;
                if self.steps[link].is_some() {
                    break;
                }
            }
        }
        arcs
    }
}

impl<'a> Heuristic<'a> for Annealing {
    fn applies(&self, solver: &Solver<'a>) -> bool {
        let has_paths = solver
            .problem
            .subproblems
            .iter()
            .any(|subproblem| subproblem.pricer.routes().is_some());
        !self.is_retired && has_paths && solver.incumbent.point().is_some()
    }

    fn run(&mut self, Context { solver, random, .. }: &mut Context<'_, 'a>) -> Result<()> {
        let (problem, best) =
            (solver.problem, solver.incumbent.point().expect("it applies").clone());
        self.is_retired = self.tables.is_empty() && !self.tabulate(problem)?;
        let Some(mut paths) = self.paths(problem, &best).filter(|_| !self.is_retired) else {
            return Ok(());
        };
        solver.master_work += self.anneal(problem, &mut paths, random)?;
        let mut point = best;
        point.columns.retain(|used| !self.tables.contains_key(&used.0.subproblem));
        for Path { subproblem, steps, cost, is_optional } in paths {
            if !(is_optional && steps.is_empty() && cost == 0.0) {
                let table = &self.tables[&subproblem];
                let column = problem.adopt(subproblem, table.routes.column(&table.arcs(&steps)));
                point.columns.push((column, point.denominator.clone()));
            }
        }
        solver.incumbent.offer(&point).map(drop)
    }
}

impl Annealing {
    /// Says whether the tables fit.
    fn tabulate(&mut self, problem: &Problem<'_>) -> Result<bool> {
        let mut is_in_row = vec![false; problem.variables.len()];
        problem
            .pool
            .rows()
            .iter()
            .flat_map(|row| row.form.variables())
            .for_each(|term| is_in_row[term.0] = true);
        let (mut listed, mut states) = (Vec::new(), 0);
        for (index, subproblem) in problem.subproblems.iter().enumerate() {
            Limits::current().check()?;
            let Some(routes) = subproblem.pricer.routes().filter(|_| subproblem.is_whole) else {
                continue;
            };
            let step = |link| {
                let adds = routes
                    .adds(link)
                    .filter(|add| is_in_row[add.0])
                    .map(|(total, amount)| (total, amount.clone()));
                let (adds, next) = (summed(adds.collect()), self.steps.len() as u32 + 1);
                (!adds.is_empty()).then(|| *self.steps.entry(adds).or_insert(next))
            };
            listed.push((index, Arc::clone(routes), routes.links.iter().map(step).collect()));
            states += routes.links.last().map_or(0, |link| link.head as usize);
        }
        let (width, most) = (
            self.steps.len() + 1,
            problem.settings.annealing_table.min(Limits::current().memory() as usize / 128),
        );
        if states * width <= most {
            self.tables.extend(
                listed
                    .into_iter()
                    .map(|(index, routes, steps)| (index, Table::new(routes, steps, width))),
            );
        }
        Ok(!self.tables.is_empty())
    }

    /// The incumbent's flows as whole paths, and an empty one where a further copy is allowed.
    fn paths(&self, problem: &Problem<'_>, best: &Point) -> Option<Vec<Path>> {
        let mut paths = Vec::new();
        for (&subproblem, table) in &self.tables {
            let used = best.columns.iter().filter(|used| used.0.subproblem == subproblem);
            let flows = used.flat_map(|(column, weight)| {
                column.derivation.flows().iter().map(move |flow| (flow.0, weight.clone()))
            });
            let mut out = BTreeMap::<u32, Vec<ArcId>>::new();
            for (arc, flow) in summed(flows.collect()) {
                let flow = (flow / &best.denominator).to_i64().filter(|&flow| flow <= 1000)?;
                out.entry(table.routes.link(arc).head).or_default().extend((0..flow).map(|_| arc));
            }
            let (copies, count) = (
                &problem.subproblems[subproblem].copies,
                out.get(&table.root()).map_or(0, Vec::len),
            );
            for copy in 1..=count + usize::from(copies.contains(&(count + 1).into())) {
                let (mut state, mut steps) = (table.root(), Vec::new());
                while let Some(arc) = out.get_mut(&state).and_then(Vec::pop) {
                    steps.extend(table.steps[table.routes.place(arc)]);
                    state = table.routes.link(arc).tail;
                }
                let is_optional = copies.lower < Some(copy.into());
                paths.push(Path {
                    subproblem,
                    cost: table.cost(&steps, is_optional),
                    steps,
                    is_optional,
                });
            }
        }
        (!paths.is_empty() && paths.iter().all(|path| path.cost.is_finite())).then_some(paths)
    }

    /// Leaves the best paths that it meets, and gives the work.
    fn anneal(
        &self,
        problem: &Problem<'_>,
        best: &mut Vec<Path>,
        random: &mut ChaCha8Rng,
    ) -> Result<usize> {
        let (settings, limits, mut paths) = (problem.settings, Limits::current(), best.clone());
        let tables = Vec::from_iter(paths.iter().map(|path| &self.tables[&path.subproblem]));
        let steps: usize = paths.iter().map(|path| path.steps.len()).sum();
        let (moves, trial) = (settings.annealing_moves * steps.min(100).pow(2), 200 + 10 * steps);
        let (mut excess, mut work, mut losses) = (0.0, 0, Vec::new());
        let (mut temperature, mut cooling, mut changed) = (0.0, 1.0, [Vec::new(), Vec::new()]);
        for done in 0..trial + moves {
            limits.check_step(done)?;
            // The first moves only show what a bad one loses.
            if done == trial {
                losses.sort_by(f64::total_cmp);
                let Some(typical) = losses.get(losses.len() / 2) else { break };
                let (hottest, coldest) = settings.temperatures;
                temperature = typical * hottest * (coldest / hottest).powf(random.random());
                cooling = 30f64.powf(-1.0 / moves as f64);
            }
            let places = [0; 2].map(|_| random.random_range(0..paths.len()));
            let places = &places[..if places[0] == places[1] { 1 } else { 2 }];
            places
                .iter()
                .zip(&mut changed)
                .for_each(|(&at, steps)| steps.clone_from(&paths[at].steps));
            change(&mut changed[..places.len()], random);
            let (mut costs, mut loss) = ([0.0; 2], 0.0);
            for ((&at, steps), cost) in places.iter().zip(&changed).zip(&mut costs) {
                *cost = tables[at].cost(steps, paths[at].is_optional);
                (loss, work) = (loss + *cost - paths[at].cost, work + 60 + 6 * steps.len());
            }
            temperature *= cooling;
            losses
                .extend(Some(loss).filter(|&loss| done < trial && loss > 0.0 && loss.is_finite()));
            if loss <= 0.0
                || loss < 20.0 * temperature && random.random::<f64>() < (-loss / temperature).exp()
            {
                for ((&at, steps), cost) in places.iter().zip(&mut changed).zip(costs) {
                    std::mem::swap(&mut paths[at].steps, steps);
                    paths[at].cost = cost;
                }
                excess += loss;
                if excess < 0.0 {
                    (excess, _) = (0.0, best.clone_from(&paths));
                }
            }
        }
        Ok(work)
    }
}

/// One random move, within one path or between two.
fn change(paths: &mut [Vec<u32>], random: &mut ChaCha8Rng) {
    let kind = random.random_range(0..8);
    let mut place = |path: &Vec<u32>| random.random_range(0..=path.len());
    match paths {
        [path] => {
            let ends = [place(path), place(path)];
            let part = &mut path[ends[0].min(ends[1])..ends[0].max(ends[1])];
            match (kind, part.len()) {
                (_, 0) => {}
                (0..=1, length) => part.swap(0, length - 1),
                (2..=3, _) => part.rotate_left(1),
                (4..=5, _) => part.rotate_right(1),
                (6, length) => part.rotate_left(length / 2),
                _ => part.reverse(),
            }
        }
        [first, second] => {
            // Stretches of these lengths change places.
            let lengths =
                [(1, 0), (1, 0), (1, 1), (1, 1), (1, 1), (2, 0), (2, 1), (usize::MAX, usize::MAX)]
                    [kind];
            let stretch = |path: &Vec<u32>, start: usize, length: usize| {
                start..path.len().min(start.saturating_add(length))
            };
            let (here, there) = (
                stretch(first, place(first), lengths.0),
                stretch(second, place(second), lengths.1),
            );
            let (end, count) = (first.len(), there.len());
            first.extend(second.splice(there, first[here.clone()].to_vec()));
            first[here.start..].rotate_left(end - here.start);
            first.drain(here.start + count..here.end + count);
        }
        _ => {}
    }
}
