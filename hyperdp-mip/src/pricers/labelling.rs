//! Pricing of paths that keep within the caps on totals, by labelling.
//!
//! It starts as a plain sweep. Where the master uses a column that passes a cap, the arcs between the
//! repeats come to remember that total: ng-routes (Baldacci, Mingozzi and Roberti 2011), grown as by
//! Roberti and Mingozzi (2014). Any memory gives a relaxation, so every bound is valid, and the sweep
//! gives the completion bounds.

use std::sync::{Arc, OnceLock};

use hyperdp_core::pricing::{Link, Tariff};
use hyperdp_core::{ArcId, Number, Result};
use hyperdp_simplex::master::Offer;

use super::column::{Column, Quantity};
use super::interface::{Effort, Pricer, Prices, Restricted, Restriction, Shared, Tally};
use super::labels::{Found, Network, Query};
use super::memory::{Cuts, MOST_WORDS, Rule};
use super::routes::{Routes, SubsetRow};
use super::spec::Profile;
use super::sweep::Sweep;
use crate::settings::Settings;

#[derive(Clone)]
struct Labelling<'a> {
    sweep: Sweep,
    settings: &'a Settings,
    /// The sweep before any restriction, and its paths once some cap has been passed.
    whole: Arc<(Sweep, OnceLock<Arc<Routes>>)>,
    /// What each visit does to a label. Without them it is a plain sweep.
    rules: Option<Arc<[Rule]>>,
    /// It remembers everything, and searches only a beam.
    is_heuristic: bool,
    /// What is left, from the root to the end.
    network: OnceLock<Arc<(Vec<Link>, Network)>>,
}

/// It gives the sweep back if an arc has several tails.
pub(super) fn over(sweep: Sweep, settings: &Settings) -> Result<Shared<'_>, Sweep> {
    if sweep.tape.links().is_none() {
        return Err(sweep);
    }
    let whole = Arc::new((sweep.clone(), OnceLock::new()));
    Ok(Arc::new(Labelling {
        sweep,
        settings,
        whole,
        rules: None,
        is_heuristic: false,
        network: OnceLock::new(),
    }))
}

/// Prices in 64 bits, rounded down, in units of 2 to the power `shift`.
struct Rounded {
    links: Vec<i64>,
    penalties: Vec<i64>,
    rules: Vec<Rule>,
    /// By node.
    completions: Vec<i64>,
    shift: i32,
}

impl Labelling<'_> {
    fn whole_routes(&self, caps: &[Option<Number>]) -> &Arc<Routes> {
        let (whole, routes) = &*self.whole;
        routes.get_or_init(|| {
            Routes::new(whole.tape.links().into_iter().flatten().collect(), &whole.effects, caps)
                .into()
        })
    }

    fn links(&self) -> impl Iterator<Item = Link> {
        self.sweep.tape.links().into_iter().flatten()
    }

    /// The nodes are the states, from the root if `is_forward`, and otherwise from the end.
    fn network_of(routes: &Routes, links: &[Link], is_forward: bool) -> Network {
        let root = links.last().map_or(0, |link| link.head);
        let arc = |link: &Link| {
            let visit = routes.visit_of(link.arc) as u32;
            if is_forward {
                [root - link.head, root - link.tail, visit]
            } else {
                [link.tail, link.head, visit]
            }
        };
        Network::new(root as usize + 1, links.iter().map(arc))
    }

    fn network(&self, routes: &Routes) -> &(Vec<Link>, Network) {
        self.network.get_or_init(|| {
            let links = Vec::from_iter(self.links());
            let network = Self::network_of(routes, &links, true);
            Arc::new((links, network))
        })
    }

    /// Sweeps for the completion bounds. It is `None` for a plain sweep.
    fn round(&self, prices: &Prices, tally: &mut Tally) -> Option<(&Routes, Rounded)> {
        let (routes, mut rules, Sweep { tape, effects, .. }) =
            (self.routes()?, self.rules.as_ref()?.to_vec(), &self.sweep);
        let of_effects = effects.prices(tape.effects(), &prices.scale, &prices.variables);
        let (links, mut completions, shift) = self.sweep.with_sweeper(tally, |sweeper| {
            sweeper.bound(tape, Tariff::new(&of_effects, &prices.tolls))?;
            Some(sweeper.swept(tape, &self.network(routes).0))
        })?;
        completions.reverse();
        // A penalty that is cut short only weakens the bound, and so no sum of them can overflow.
        let greatest = (1 << 60) / Cuts::BITS as i64 / completions.len() as i64;
        let penalised = &prices.penalties[..prices.penalties.len().min(Cuts::BITS as usize)];
        let penalties = penalised
            .iter()
            .map(|own| own.1.shifted(-shift).min(greatest.into()).to_i64().unwrap_or(0));
        for (rule, visit) in rules.iter_mut().zip(&routes.visits.list) {
            SubsetRow::mark(penalised, &visit.once, rule);
        }
        tally.work += 6 * links.len() + rules.len() * (100 + 10 * penalised.len());
        Some((routes, Rounded { links, penalties: penalties.collect(), rules, completions, shift }))
    }

    /// An exact search for the cheapest path.
    fn query<'q>(&'q self, routes: &Routes, rounded: &'q Rounded) -> Query<'q> {
        let Rounded { links, penalties, rules, completions, .. } = rounded;
        let (network, words, budget) =
            (&self.network(routes).1, routes.visits.words, self.settings.labelling_work);
        Query {
            network,
            rules,
            words,
            prices: links,
            penalties,
            completions,
            most: i64::MAX / 2,
            wanted: 1,
            beam: usize::MAX,
            budget,
        }
    }

    fn beam(
        &self,
        routes: &Routes,
        rounded: &Rounded,
        effort: Effort,
        tally: &mut Tally,
    ) -> Result<Found> {
        let wanted = 1 + effort.more.max(effort.if_dear);
        let found =
            Query { wanted, beam: self.settings.beam, ..self.query(routes, rounded) }.run()?;
        tally.work += found.work;
        Ok(found)
    }

    fn columns(
        &self,
        routes: &Routes,
        paths: &[(i64, Vec<u32>)],
        tally: &mut Tally,
    ) -> Vec<Column> {
        let links = &self.network(routes).0;
        tally.work += paths.iter().map(|path| 500 + 60 * path.1.len()).sum::<usize>();
        paths
            .iter()
            .map(|path| {
                routes.column(&Vec::from_iter(path.1.iter().map(|&link| links[link as usize].arc)))
            })
            .collect()
    }

    /// The arcs that are on no path priced at `most` or less. Each direction bounds the other's completions.
    fn dear_arcs(&self, prices: &Prices, most: &Number, tally: &mut Tally) -> Result<Vec<ArcId>> {
        let Some((routes, rounded)) = self.round(prices, tally).filter(|_| !self.is_heuristic)
        else {
            return Ok(Vec::new());
        };
        let Some(most) = most.shifted(-rounded.shift).to_i64() else { return Ok(Vec::new()) };
        let budget = self.settings.fixing_work * (tally.hardest + self.settings.least_work);
        let query = Query {
            most,
            wanted: 0,
            budget: budget.min(self.settings.labelling_work),
            ..self.query(routes, &rounded)
        };
        let (mut forward, links) = (query.run()?, &self.network(routes).0);
        tally.work += forward.work;
        if !forward.is_complete {
            return Ok(Vec::new());
        }
        forward.least.reverse();
        let backward = Query {
            network: &Self::network_of(routes, links, false),
            completions: &forward.least,
            ..query
        }
        .run()?;
        tally.work += backward.work + 20 * links.len();
        let is_used =
            |at: usize| forward.is_used[at] && (backward.is_used[at] || !backward.is_complete);
        Ok((0..links.len()).filter(|&at| !is_used(at)).map(|at| links[at].arc).collect())
    }

    /// The arcs that a restriction rules out beyond those that a sweep can find.
    fn further_arcs(&self, restriction: &Restriction<'_>, tally: &mut Tally) -> Result<Vec<ArcId>> {
        Ok(match (restriction, self.whole.1.get()) {
            (Restriction::PricedAbove { prices, most, .. }, _) => {
                self.dear_arcs(prices, most, tally)?
            }
            (Restriction::Decisions { decisions, .. }, Some(routes)) => {
                let positions = decisions.iter().filter_map(|(quantity, bounds)| match quantity {
                    Quantity::Position(total) => Some((total, bounds)),
                    _ => None,
                });
                let is_outside = |arc: &ArcId| {
                    positions.clone().any(|(total, bounds)| {
                        routes.once(*arc).contains(total) && !bounds.contains(&arc.index().into())
                    })
                };
                self.sweep.tape.arcs().filter(is_outside).collect()
            }
            _ => Vec::new(),
        })
    }
}

impl Pricer for Labelling<'_> {
    fn profile(&self) -> &Profile {
        self.sweep.profile()
    }

    fn price(
        &self,
        prices: &Prices,
        effort: Effort,
        tally: &mut Tally,
    ) -> Result<Option<Offer<Column>>> {
        let Some((routes, rounded)) = self.round(prices, tally) else {
            return self.sweep.price(prices, effort, tally);
        };
        let mut paths = self.beam(routes, &rounded, effort, tally)?.paths;
        let mut least = paths.first().map(|best| best.0);
        if !self.is_heuristic {
            let most = least.map_or(i64::MAX / 2, |known| known - 1);
            let exact =
                Query { most, wanted: 1 + effort.if_dear, ..self.query(routes, &rounded) }.run()?;
            (tally.work, tally.hardest) = (tally.work + exact.work, tally.hardest.max(exact.work));
            tally.gave_up |= !exact.is_complete;
            paths.splice(0..0, exact.paths);
            least = if exact.is_complete {
                paths.first().map(|best| best.0)
            } else {
                Some(rounded.completions[0])
            };
        }
        tally.labellings += 1;
        Ok(least.map(|least| Offer {
            least: Number::from(least).shifted(rounded.shift),
            columns: self.columns(routes, &paths, tally),
        }))
    }

    fn guess(&self, prices: &Prices, effort: Effort, tally: &mut Tally) -> Result<Vec<Column>> {
        let Some((routes, rounded)) = self.round(prices, tally) else { return Ok(Vec::new()) };
        let paths = self.beam(routes, &rounded, effort, tally)?.paths;
        Ok(self.columns(routes, &paths, tally))
    }

    fn routes(&self) -> Option<&Arc<Routes>> {
        self.whole.1.get()
    }

    fn guesses(&self) -> bool {
        self.rules.is_some() && !self.is_heuristic
    }

    fn restrict<'s>(
        &self,
        restriction: &Restriction<'_>,
        tally: &mut Tally,
    ) -> Result<Restricted<'s>>
    where
        Self: 's,
    {
        let mut left = Self { network: OnceLock::new(), ..self.clone() };
        if !left.sweep.narrow(restriction, tally)? {
            return Ok(Restricted::Empty);
        }
        let is_same = |left: &Self| Arc::ptr_eq(&left.sweep.tape, &self.sweep.tape);
        let banned = if is_same(&left) { self } else { &left }.further_arcs(restriction, tally)?;
        if !left.sweep.ban_arcs(banned.into_iter(), tally) {
            return Ok(Restricted::Empty);
        }
        left.network = if is_same(&left) { self.network.clone() } else { OnceLock::new() };
        let is_news = match *restriction {
            Restriction::Repeating { caps, columns } if !self.is_heuristic => {
                let routes = self.whole_routes(caps);
                let mut grown = self
                    .rules
                    .as_deref()
                    .map_or_else(|| routes.visits.rules(false), <[Rule]>::to_vec);
                let path = |column: &Arc<Column>| {
                    Vec::from_iter(
                        column.derivation.flows().iter().map(|own| routes.visit_of(own.0)),
                    )
                };
                let news = columns
                    .iter()
                    .filter(|own| routes.visits.remember(&mut grown, &path(own)))
                    .count();
                left.rules = Some(grown.into());
                news > 0 || self.rules.is_none()
            }
            Restriction::Capped { caps, remembers: Some(remembers) } => {
                left.rules = Some(self.whole_routes(caps).visits.rules_like(remembers).into());
                true
            }
            Restriction::Improper(caps) if !self.is_heuristic => {
                (left.rules, left.is_heuristic) =
                    (Some(self.whole_routes(caps).visits.rules(true).into()), true);
                true
            }
            Restriction::Forget if !self.is_heuristic => left.rules.take().is_some(),
            _ => false,
        };
        Ok(if is_news || !is_same(&left) {
            Restricted::To(Arc::new(left))
        } else {
            Restricted::Unchanged
        })
    }

    fn test(&self) -> Box<dyn Fn(&Column) -> bool + '_> {
        let is_left = self.sweep.test();
        let Some((routes, rules)) = self.routes().zip(self.rules.as_ref()) else { return is_left };
        Box::new(move |column| {
            let mut arcs =
                column.derivation.flows().iter().map(|flow| &rules[routes.visit_of(flow.0)]);
            is_left(column)
                && arcs.try_fold([0; MOST_WORDS], |memory, rule| rule.apply(&memory)).is_some()
        })
    }

    fn arcs(&self) -> Vec<ArcId> {
        self.sweep.arcs()
    }

    fn size(&self) -> Option<usize> {
        self.sweep.size()
    }
}
