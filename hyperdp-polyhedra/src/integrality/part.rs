//! One independent part of a system, and the methods that may decide it.

use std::borrow::Cow;

use hyperdp_core::linear::{LinearModel, LinearSystem};
use hyperdp_core::{Error, Limits, Number, Result};

use super::lift::{self, Lift};
use super::standard::{Range, Standard};
use super::walk::VertexWalk;
use super::{Conflict, Finding, Method, Structure, Witness, enumerate, network, recognize};
use crate::PieceKind;
use crate::lines::Component;

/// Without a time limit, a method gives up after this many word operations: some seconds.
const BUDGET: u64 = 5_000_000_000;

/// With more variables than this, the vertices are seldom few enough to list at once.
const FEW: usize = 40;

/// What a method found, and the name that it goes by.
pub(super) type Outcome = Result<Option<(Method, Finding)>>;

/// Independent methods, the cheapest first, each with a fraction of a second for a part.
pub(super) const QUICK: &[fn(&mut Part<'_>) -> Outcome] = &[
    |part| part.flow(),
    |part| part.unimodular(BUDGET / 50),
    |part| part.feasibility(),
    |part| part.search(20),
    |part| if part.required.len() > FEW { part.lift(BUDGET / 5) } else { Ok(None) },
    |part| part.enumerate(BUDGET / 5, false),
];

/// Longer tries. Enumeration is last because it may take all the time there is.
pub(super) const PATIENT: &[fn(&mut Part<'_>) -> Outcome] = &[
    |part| part.unimodular(BUDGET),
    |part| part.lift(BUDGET),
    |part| part.search(2000),
    |part| part.enumerate(last_budget(), true),
];

fn last_budget() -> u64 {
    if Limits::current().time_left().is_some() { u64::MAX } else { 4 * BUDGET }
}

pub(super) struct Part<'a> {
    system: &'a LinearSystem,
    required: Vec<bool>,
    seed: u64,
    /// Kept while structure may still decide.
    standard: Option<Standard>,
    /// Pairs of a column and a row, for the search's first basis.
    start: Vec<(usize, usize)>,
    search: Option<Box<VertexWalk<'a>>>,
}

/// The rows and columns of `component`, without names.
pub(super) fn subsystem<'a>(
    system: &'a LinearSystem,
    component: &Component,
    places: &mut [usize],
) -> Cow<'a, LinearSystem> {
    if (component.rows.len(), component.columns.len())
        == (system.row_count(), system.column_count())
    {
        return Cow::Borrowed(system);
    }
    let mut part = LinearSystem::default();
    part.sense = system.sense;
    component.rows.iter().for_each(|&row| places[row] = part.add_row("", system.row(row), []));
    for &column in &component.columns {
        let own = part.add_column("", system.column(column));
        for (row, value) in system.column_terms(column) {
            part.add_term(places[*row], own, value.clone());
        }
    }
    Cow::Owned(part)
}

impl<'a> Part<'a> {
    pub(super) fn new(system: &'a LinearSystem, required: Vec<bool>, seed: u64) -> Result<Self> {
        Ok(Self {
            system,
            required,
            seed,
            standard: Standard::new(system)?,
            start: Vec::new(),
            search: None,
        })
    }

    fn flow(&mut self) -> Outcome {
        let Some(standard) = &self.standard else { return Ok(None) };
        let found = recognize::flow_system(standard, &mut self.start)?;
        Ok(found.filter(|_| !standard.is_rounded).map(|found| (Method::Flow, found)))
    }

    fn unimodular(&mut self, budget: u64) -> Outcome {
        let Some(standard) = self.standard.as_ref().filter(|own| !own.is_rounded) else {
            return Ok(None);
        };
        // A longer try may follow one that runs out, but not one that ends.
        let peeled = standard.peel(|column| standard.ranges[column] == Range::Free);
        let pieces = network::pieces(standard, &peeled, budget)?;
        let (standard, Some(pieces)) = (self.standard.take().expect("it was there"), pieces) else {
            return Ok(None);
        };
        let is_network = |kind| matches!(kind, PieceKind::Network | PieceKind::TransposedNetwork);
        let are_networks = pieces.iter().all(|piece| is_network(piece.kind));
        let method = if are_networks { Method::Network } else { Method::Decomposition };
        let refutation = match network::refutation(&standard, &peeled, &pieces)? {
            Some(refutation) => refutation,
            None => self.searcher()?.refutation()?,
        };
        let integral =
            Finding::Integral(standard.definitions(&peeled), Structure::Unimodular(pieces));
        Ok(Some((method, if refutation.is_some() { Finding::Empty(refutation) } else { integral })))
    }

    fn searcher(&mut self) -> Result<&mut VertexWalk<'a>> {
        let system = self.system;
        if self.search.is_none() {
            let bytes =
                400 * (system.column_count() + system.row_count()) + 80 * system.nonzero_count();
            Limits::current().require("the search for a vertex", bytes as u128)?;
        }
        let new =
            || Box::new(VertexWalk::new(system, self.required.clone(), &self.start, self.seed));
        Ok(self.search.get_or_insert_with(new))
    }

    fn feasibility(&mut self) -> Outcome {
        Ok(match self.searcher()?.refutation()? {
            Some(multipliers) => Some(Finding::Empty(Some(multipliers))),
            None if self.required.contains(&true) => None,
            None => Some(Finding::Integral(Vec::new(), Structure::Continuous)),
        }
        .map(|found| (Method::VertexWalk, found)))
    }

    fn search(&mut self, attempts: usize) -> Outcome {
        let witness = self.searcher()?.run(attempts)?;
        Ok(witness.map(|witness| (Method::VertexWalk, Finding::Fractional(witness))))
    }

    fn lift(&mut self, budget: u64) -> Outcome {
        let is_whole = !self.required.contains(&false);
        let found = match is_whole
            .then(|| lift::decide(self.system, budget as usize))
            .transpose()?
            .flatten()
        {
            Some(Lift::Everywhere(arcs)) => {
                Some(Finding::Integral(Vec::new(), Structure::Lift(arcs)))
            }
            Some(Lift::NotAt(basis)) => {
                self.searcher()?.witness_at(&basis)?.map(Finding::Fractional)
            }
            None => None,
        };
        Ok(found.map(|found| (Method::Hypergraph, found)))
    }

    fn enumerate(&self, budget: u64, may_use_group: bool) -> Outcome {
        let found = enumerate::of_system(self.system, &self.required, budget, may_use_group)?;
        Ok(Some((Method::Enumeration, found)))
    }

    /// The conflict in a part that is known to be empty, perhaps by these `multipliers`.
    pub(super) fn conflict(&mut self, multipliers: Option<Vec<Number>>) -> Result<Conflict> {
        let multipliers =
            if multipliers.is_some() { multipliers } else { self.searcher()?.refutation()? };
        let disagreement =
            || Error::Numerical("two exact methods disagree on whether there is a point".into());
        Conflict::among(self.system, multipliers.ok_or_else(disagreement)?)
    }

    /// Any vertex or minimal face, or nothing if the part is empty.
    pub(super) fn corner(&mut self) -> Result<Option<Witness>> {
        let search = self.searcher()?;
        if search.refutation()?.is_some() {
            return Ok(None);
        }
        let too_long = || Error::TooLarge("it takes too long to find any vertex".into());
        Ok(Some(search.face()?.ok_or_else(too_long)?.0))
    }
}
