//! What can be asked of a recurrence at one set of prices.

use hyperdp_core::{Error, Hypergraph, Limits, Number, Result};

use super::beam::Path;
use super::descent::{Aim, Searched};
use super::labels::Labels;
use super::limited::Limited;
use super::round::{Round, too_long};
use super::session::{Model, Session};
use crate::pricers::column::Column;
use crate::pricers::interface::{Effort, Prices, Tally};
use crate::pricers::memory::MOST_WORDS;

#[derive(Clone)]
pub(super) enum Task {
    /// A wide one also searches exactly for a while, and has a `least` only if that came to its end.
    Guess {
        is_wide: bool,
    },
    Price(Effort),
    /// The arcs of the derivations that are priced at `most` or less. With a `gap`, only if that is little work.
    Compile {
        most: Option<Number>,
        gap: Option<f64>,
    },
    /// The same, for all the work that a pricing may take.
    Ties(Option<Number>),
}

#[expect(clippy::large_enum_variant, reason = "an answer is taken apart at once, and never stored")]
pub(super) enum Answer {
    /// With no column there is no `least`, which for a guess is only the best that it found.
    Columns {
        columns: Vec<Column>,
        least: Option<Number>,
        is_attained: bool,
    },
    Graph(Option<Hypergraph>),
}

impl Task {
    pub(super) fn run<'a>(
        &self,
        model: &Model<'a>,
        session: &mut Session<'a>,
        limited: &Limited,
        prices: &Prices,
        tally: &mut Tally,
    ) -> Result<Answer> {
        session.tidy(model.settings)?;
        let answer = loop {
            let (bits, job) = (session.bits, Job { model, limited, prices, tally });
            let answer = match session.visits.words {
                0..=2 => job.run::<2>(self, session),
                _ => job.run::<MOST_WORDS>(self, session),
            };
            match answer {
                Err(Error::Overflow(_)) if bits > 16 => session.bits -= 8,
                answer => break answer,
            }
        };
        tally.work += std::mem::take(&mut session.work);
        answer
    }
}

struct Job<'j, 'a> {
    model: &'j Model<'a>,
    limited: &'j Limited,
    prices: &'j Prices,
    tally: &'j mut Tally,
}

impl<'a> Job<'_, 'a> {
    fn run<const W: usize>(mut self, task: &Task, session: &mut Session<'a>) -> Result<Answer> {
        let (model, settings) = (self.model, self.model.settings);
        session.work += 40 * (model.costs.len() + session.units.len());
        let (round, before) =
            (Round::new((model, session), self.limited, self.prices)?, session.work);
        let ways = if matches!(task, Task::Guess { is_wide: false }) {
            settings.completion_ways.0
        } else {
            settings.completion_ways.1
        };
        let labels = &mut Labels::<W>::new(model, session, round, ways)?;
        labels.session.debt = labels.session.debt.saturating_sub(labels.session.work - before);
        match task {
            Task::Guess { is_wide } => {
                let mut paths = labels.guess(self.limited.rules.is_some())?;
                if *is_wide {
                    let tolerance = labels.round.tolerance(false);
                    let most = paths.first().map_or(f64::MAX, |best| best.0 - tolerance);
                    let budget = settings.guessing_work * (labels.session.space.arc_count + 50_000);
                    let (searched, work) =
                        self.descend(labels, most, Aim::Cheapest(tolerance), budget)?;
                    paths.splice(0..0, searched.paths);
                    if let Some(least) = searched.least.filter(|least| least.is_finite()) {
                        self.tally.hardest =
                            self.tally.hardest.max(work / settings.recurrence_patience);
                        return Ok(self.columns(labels, &paths, Some(least)));
                    }
                }
                let best = paths.first().map(|best| best.0).filter(|_| !is_wide);
                Ok(self.columns(labels, &paths, best))
            }
            Task::Price(effort) => self.price(labels, effort.exactly),
            Task::Compile { most, gap } => {
                self.compile(labels, most.as_ref(), *gap).map(Answer::Graph)
            }
            Task::Ties(most) => {
                let budget = settings.labelling_work * settings.recurrence_patience;
                self.within(labels, most.as_ref(), budget, usize::MAX).map(Answer::Graph)
            }
        }
    }

    fn columns<const W: usize>(
        &self,
        labels: &mut Labels<'_, 'a, W>,
        paths: &[Path],
        least: Option<f64>,
    ) -> Answer {
        labels.session.work += paths.iter().map(|path| 1000 + 150 * path.1.len()).sum::<usize>();
        Answer::Columns {
            columns: paths.iter().map(|path| self.model.column(labels.session, &path.1)).collect(),
            is_attained: labels.round.is_exact && least == paths.first().map(|best| best.0),
            least: least.map(|least| labels.round.restored(least)),
        }
    }

    /// Searches, and refines the relaxation whenever the search has taken longer than that would.
    fn descend<const W: usize>(
        &self,
        labels: &mut Labels<'_, 'a, W>,
        mut most: f64,
        aim: Aim,
        budget: usize,
    ) -> Result<(Searched, usize)> {
        let (settings, mut paths, mut spent) = (self.model.settings, Vec::new(), 0);
        loop {
            let session = &*labels.session;
            let stretch = settings.refinement_work * (session.space.arc_count + 2000);
            // Most of what a wide gap costs, no bound would save.
            let until = if session.can_refine(settings)
                && (matches!(aim, Aim::Cheapest(_)) || budget > 3 * stretch)
            {
                stretch.saturating_sub(session.debt)
            } else {
                usize::MAX
            };
            let before = session.work;
            let mut searched =
                labels.descend(most, aim, until.min(budget.saturating_sub(spent)))?;
            let work = labels.session.work - before;
            (labels.session.debt, spent) = (labels.session.debt + work, spent + work);
            searched.paths.append(&mut paths);
            if searched.least.is_some() || work <= until {
                return Ok((searched, work));
            }
            if let (Aim::Cheapest(tolerance), Some(best)) = (aim, searched.paths.first()) {
                most = most.min(best.0 - tolerance);
            }
            paths = searched.paths;
            labels.refine()?;
        }
    }

    fn price<const W: usize>(
        &mut self,
        labels: &mut Labels<'_, 'a, W>,
        exactly: bool,
    ) -> Result<Answer> {
        let (settings, is_ray) = (self.model.settings, self.prices.scale.is_zero());
        let mut paths = labels.guess(self.limited.rules.is_some())?;
        let patient = settings.labelling_work * settings.recurrence_patience;
        // A ray is only ever tried, and the user's bound knows nothing of it. Cuts can be given up.
        let mut budget = match is_ray && !exactly && !paths.is_empty() {
            true => settings.recurrence_patience * (self.tally.hardest + settings.least_work),
            false if !self.prices.penalties.is_empty() => patient,
            false => usize::MAX,
        };
        // Ties that the user's bound cannot prune may be too many.
        let mut tolerances = vec![labels.round.tolerance(false), labels.round.tolerance(exactly)];
        tolerances.dedup();
        let mut least = None;
        for tolerance in tolerances {
            let most = paths.first().map_or(f64::MAX, |best| best.0 - tolerance);
            if least.is_some_and(|least| least > most) {
                break;
            }
            let (searched, work) = self.descend(labels, most, Aim::Cheapest(tolerance), budget)?;
            self.tally.hardest = self.tally.hardest.max(if is_ray {
                0
            } else {
                work / settings.recurrence_patience
            });
            paths.splice(0..0, searched.paths);
            paths.sort_by(|a, b| a.0.total_cmp(&b.0));
            (least, budget) = (searched.least.or(least), budget.min(patient / 10));
        }
        paths.truncate(2 * settings.recurrence_columns);
        self.tally.gave_up |= least.is_none() && !is_ray;
        if least == Some(f64::NEG_INFINITY) {
            return Err(too_long());
        }
        let mut answer = self.columns(labels, &paths, least.filter(|least| least.is_finite()));
        if let (Answer::Columns { least: known, is_attained, .. }, None) = (&mut answer, least) {
            // A ray with a price this low shows nothing, and after giving up no bound is used.
            let longest = self.prices.variables.iter().map(Number::magnitude).max().unwrap_or(0);
            (*known, *is_attained) = (Some(-Number::ONE.shifted(longest as i32 + 1024)), true);
        }
        Ok(answer)
    }

    fn within<const W: usize>(
        &self,
        labels: &mut Labels<'_, 'a, W>,
        most: Option<&Number>,
        budget: usize,
        arcs: usize,
    ) -> Result<Option<Hypergraph>> {
        let Some(most) = most.map(|most| labels.round.rounded(most)) else { return Ok(None) };
        let (searched, _) = self.descend(labels, most, Aim::Arcs(arcs), budget)?;
        searched.least.map(|_| labels.session.graph.compile(searched.arcs)).transpose()
    }

    /// All the arcs that are not banned, unless they are more than `most`.
    fn whole<const W: usize>(
        &self,
        labels: &mut Labels<'_, 'a, W>,
        most: usize,
    ) -> Result<Option<Hypergraph>> {
        let (mut open, mut seen, mut kept) = (vec![0], foldhash::HashSet::default(), Vec::new());
        let (Labels { session, round, .. }, limits) = (labels, Limits::current());
        while let Some(state) = open.pop() {
            limits.check()?;
            limits.require(
                "compiling the recurrence",
                (session.graph.bytes() + 40 * kept.len()) as u128,
            )?;
            let arcs = session.expand(state)?;
            round.extend(session)?;
            session.work += 100 * arcs.len();
            for (arc, place) in arcs.zip(0..) {
                let (effect, tails) = session.graph.arc(arc);
                if round.prices[effect].is_finite()
                    && !(state == 0 && self.model.is_idle(&session.graph, arc))
                {
                    kept.push((state, place));
                    open.extend(
                        tails
                            .map(|tail| session.graph.state(tail))
                            .filter(|&tail| seen.insert(tail)),
                    );
                }
            }
            if kept.len() > most {
                return Ok(None);
            }
        }
        session.graph.compile(kept).map(Some)
    }

    fn compile<const W: usize>(
        &self,
        labels: &mut Labels<'_, 'a, W>,
        most: Option<&Number>,
        gap: Option<f64>,
    ) -> Result<Option<Hypergraph>> {
        let (settings, session) = (self.model.settings, &*labels.session);
        let mut arcs = settings.compiled_arcs;
        let mut budget = settings.compiling_work
            * settings.recurrence_patience
            * (self.tally.hardest + settings.least_work);
        let is_small = session.space.is_exact && session.space.arc_count <= arcs;
        if gap.is_some() && settings.is_off("compiling") {
            return Ok(None);
        }
        if let Some(gap) = gap.filter(|_| !is_small) {
            let (failed, allowed) = session.failure;
            if gap > 0.75 * failed && budget < 4 * allowed {
                return Ok(None);
            }
            let graph = self.within(labels, most, budget, arcs)?;
            if graph.is_none() {
                labels.session.failure = (gap, budget);
            }
            return Ok(graph);
        }
        // Neither way is always the shorter, so they take turns.
        loop {
            if let Some(graph) = self.within(labels, most, budget, arcs)? {
                return Ok(Some(graph));
            }
            if let Some(graph) = self.whole(labels, arcs)? {
                return Ok(Some(graph));
            }
            (budget, arcs) = (budget.saturating_mul(4).max(100 * arcs), arcs.saturating_mul(2));
        }
    }
}
