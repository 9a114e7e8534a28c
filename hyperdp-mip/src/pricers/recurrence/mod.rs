//! Pricing a [`Recurrence`](hyperdp_core::Recurrence), which is compiled only as far as the gap requires.
//!
//! A beam finds most columns, and a depth-first search proves the bound. Both prune by the user's rules
//! and by a relaxation that is made from them, which grows while searching takes longer than it does.

mod beam;
mod compiled;
mod completions;
mod descent;
mod labels;
mod limited;
mod round;
mod session;
mod state_space;
mod task;

use std::sync::{Arc, Mutex, MutexGuard};

use hyperdp_core::{Hypergraph, Number, Result};
use hyperdp_simplex::master::Offer;
use limited::{Limited, neighbourhoods};
pub(crate) use session::Surprises;
use session::{Model, Session};
use task::{Answer, Task};

use super::column::Column;
use super::interface::{Effort, Piece, Pricer, Prices, Restricted, Restriction, Shared, Tally};
use super::memory::{Rule, Visits};
use super::spec::{Profile, Spec};

type Guess = (Prices, Offer<Column>);

#[derive(Clone)]
struct Unfolded<'a> {
    model: Arc<Model<'a>>,
    limited: Limited,
    /// The caps that its memory is for.
    caps: Option<Arc<[Option<Number>]>>,
    /// The last guess, if it was exact. The master most likely asks for a bound at the same prices next.
    guessed: Arc<Mutex<Option<Guess>>>,
}

pub(super) fn pieces<'a>(spec: &Spec<'a, '_>) -> Result<Option<Vec<Piece<'a>>>> {
    // A rule of dominance holds only while the arcs' costs count as the user means them to.
    let is_meant = spec.block.objective.arc_weight().signum() >= 0;
    let Some(graph) = spec.block.model.unfolding().filter(|_| is_meant) else { return Ok(None) };
    let model = Model::new(spec, graph)?.into();
    Ok(Some(vec![(
        Arc::new(Unfolded {
            model,
            limited: Limited::default(),
            caps: None,
            guessed: Arc::default(),
        }),
        1,
    )]))
}

impl<'a> Unfolded<'a> {
    fn session(&self) -> MutexGuard<'_, Session<'a>> {
        self.model.session.lock().expect("nothing panics while it is held")
    }

    fn run(&self, prices: &Prices, task: Task, tally: &mut Tally) -> Result<Answer> {
        task.run(&self.model, &mut self.session(), &self.limited, prices, tally)
    }

    /// The pricer of a part of the recurrence, with this one's memory.
    fn stored(&self, graph: Hypergraph, tally: &mut Tally) -> Result<Option<Shared<'a>>> {
        let (session, totals) = (&mut *self.session(), &self.model.profile.totals);
        tally.work += 2000 * graph.arc_count();
        let visit_of = |adds: &mut dyn Iterator<Item = (usize, i64)>| {
            let visit = session.visits.of(adds.map(|add| (totals[add.0], add.1.into())));
            Arc::clone(&session.visits.list[visit as usize])
        };
        let pricer = compiled::pricer(&self.model, graph, visit_of)?;
        let (Some(pricer), Some(caps)) = (&pricer, &self.caps) else { return Ok(pricer) };
        let visits = &session.visits;
        let rules =
            visits.list.iter().map(|visit| (&visit.once[..], self.limited.rule(visits, visit).0));
        let rules = foldhash::HashMap::from_iter(rules);
        let remembers = &|once: &[usize], total: usize| {
            let known = rules.get(once).zip(visits.field(total));
            known.is_some_and(|(rule, field)| rule.keeps[field.word] & field.bits() != 0)
        };
        Ok(
            match pricer
                .restrict(&Restriction::Capped { caps, remembers: Some(remembers) }, tally)?
            {
                Restricted::Unchanged => Some(Arc::clone(pricer)),
                Restricted::Empty => None,
                Restricted::To(pricer) => Some(pricer),
            },
        )
    }

    /// Prices exactly, on the arcs of the derivations that rounding cannot tell from the best.
    fn settle(
        &self,
        prices: &Prices,
        best: &Column,
        tally: &mut Tally,
    ) -> Result<Option<Offer<Column>>> {
        let paid = self.model.profile.totals.iter().zip(&prices.variables);
        let paid = paid.map(|(&total, paid)| paid * best.amount(super::Quantity::Total(total)));
        let most = Some(&best.cost * &prices.scale - paid.sum::<Number>());
        let Answer::Graph(Some(graph)) = self.run(prices, Task::Ties(most), tally)? else {
            return Ok(None);
        };
        self.stored(graph, tally)?
            .map_or(Ok(None), |pricer| pricer.price(prices, Effort::EXACT, tally))
    }

    fn take_caps(&mut self, caps: &[Option<Number>]) -> Result<()> {
        let rules = {
            let session = &mut *self.session();
            if session.visits.words == 0 {
                (session.visits, session.visit_of) =
                    (Visits::new(&self.model.profile, caps), Vec::new());
                session.note_space()?;
            }
            (session.visits.words > 0).then(|| neighbourhoods(&self.model, session).into())
        };
        self.limited.cap(&self.model, |total| caps[total].clone());
        (self.caps, self.limited.rules) = (rules.is_some().then(|| caps.into()), rules);
        Ok(())
    }

    fn remember(&mut self, columns: &[Arc<Column>]) -> bool {
        let session = self.model.session.lock().expect("nothing panics while it is held");
        let (Some(known), visits) = (&self.limited.rules, &session.visits) else { return false };
        let new = visits.list[known.len()..].iter().map(|visit| Rule::of(visit, false));
        let mut rules = Vec::from_iter(known.iter().cloned().chain(new));
        let paths = columns.iter().filter_map(|column| column.trail.as_ref());
        let paths = paths.map(|trail| Vec::from_iter(trail.visits.iter().map(|visit| visit.id)));
        let news = paths.filter(|path| visits.remember(&mut rules, path)).count();
        self.limited.rules = Some(rules.into());
        news > 0
    }
}

impl Pricer for Unfolded<'_> {
    fn profile(&self) -> &Profile {
        &self.model.profile
    }

    fn price(
        &self,
        prices: &Prices,
        effort: Effort,
        tally: &mut Tally,
    ) -> Result<Option<Offer<Column>>> {
        let guessed = self.guessed.lock().expect("nothing panics while it is held").take();
        if let Some((_, offer)) = guessed.filter(|known| !effort.exactly && known.0.is_same(prices))
        {
            return Ok(Some(offer));
        }
        let task = if self.limited.is_strict {
            Task::Guess { is_wide: false }
        } else {
            Task::Price(effort)
        };
        let Answer::Columns { columns, least, is_attained } = self.run(prices, task, tally)? else {
            unreachable!("it was asked for columns")
        };
        // The stored hypergraph would have columns that a memory or a branch has ruled out.
        if effort.exactly
            && !is_attained
            && self.limited.rules.is_none()
            && self.limited.rooms.is_empty()
            && let Some(best) = columns.first()
            && let Some(exact) = self.settle(prices, best, tally)?
        {
            return Ok(Some(exact));
        }
        Ok(least.map(|least| Offer { least, columns }))
    }

    fn guess(&self, prices: &Prices, effort: Effort, tally: &mut Tally) -> Result<Vec<Column>> {
        let is_wide = effort.is_wide && !self.limited.is_strict;
        let Answer::Columns { columns, least, .. } =
            self.run(prices, Task::Guess { is_wide }, tally)?
        else {
            unreachable!("it was asked for columns")
        };
        let offer = least
            .filter(|_| is_wide)
            .map(|least| (prices.clone(), Offer { least, columns: columns.clone() }));
        *self.guessed.lock().expect("nothing panics while it is held") = offer;
        Ok(columns)
    }

    fn guesses(&self) -> bool {
        !self.limited.is_strict
    }

    fn is_dear(&self) -> bool {
        true
    }

    fn is_small(&self) -> bool {
        self.session().space.is_exact
    }

    fn takes_pairs(&self) -> bool {
        self.limited.takes_pairs()
    }

    fn restrict<'s>(
        &self,
        restriction: &Restriction<'_>,
        tally: &mut Tally,
    ) -> Result<Restricted<'s>>
    where
        Self: 's,
    {
        let mut left = Self { guessed: Arc::default(), ..self.clone() };
        let is_news = match *restriction {
            Restriction::Decisions { decisions, is_whole, .. } => {
                left.limited.decide(&self.model, decisions, is_whole)
            }
            Restriction::AddingMore(caps) => {
                left.limited.cap(&self.model, |total| caps[total].clone())
            }
            Restriction::Capped { caps, .. } if self.caps.is_none() => {
                left.take_caps(caps).map(|()| true)?
            }
            _ if self.limited.is_strict => false,
            Restriction::Repeating { columns, .. } => left.remember(columns),
            Restriction::Improper(_) => !std::mem::replace(&mut left.limited.is_strict, true),
            Restriction::PricedAbove { .. } | Restriction::Stored => {
                let free = Prices {
                    variables: vec![Number::ZERO; self.model.costs.len()],
                    ..Prices::default()
                };
                let (prices, task) = match *restriction {
                    Restriction::PricedAbove { prices, ref most, gap } => {
                        (prices, Task::Compile { most: Some(most.clone()), gap })
                    }
                    _ => (&free, Task::Compile { most: None, gap: None }),
                };
                let Answer::Graph(Some(graph)) = self.run(prices, task, tally)? else {
                    return Ok(Restricted::Unchanged);
                };
                return Ok(self.stored(graph, tally)?.map_or(Restricted::Empty, Restricted::To));
            }
            _ => false,
        };
        Ok(if is_news { Restricted::To(Arc::new(left)) } else { Restricted::Unchanged })
    }

    fn test(&self) -> Box<dyn Fn(&Column) -> bool + '_> {
        Box::new(self.limited.test(&self.model, &self.session().visits))
    }
}
