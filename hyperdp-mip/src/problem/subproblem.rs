//! The independent pieces that blocks fall into, and their solutions as columns.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{
    ArcId, Derivation, EntryBounds, Error, Hypergraph, Limits, Merged, Number, Oracle, Result,
    StateId, Tape,
};

use super::effects::{Effect, Effects};
use crate::block::Block;

/// The most memory for a hypergraph that is built only because it may be quicker.
const SMALL_HYPERGRAPH: u64 = 16 << 20;

/// A solution of one part. Costs are in the problem's scaled units.
#[derive(Debug)]
pub(crate) struct Pattern {
    pub(crate) part: usize,
    pub(crate) cost: Number,
    /// What it adds to each total, in order and without zeros.
    pub(crate) point: Vec<(usize, Number)>,
    /// In the merged hypergraph, or as an oracle gave it.
    pub(crate) derivation: Derivation,
    /// Its entries in the rows that every master has.
    pub(crate) entries: Vec<(usize, Number)>,
}

#[derive(Clone)]
pub(crate) enum Source<'a> {
    Graph {
        tape: Arc<Tape>,
        effects: Effects,
    },
    Oracle {
        model: &'a dyn Oracle,
        costs: Vec<Number>,
        arc_weight: Number,
    },
    /// The arcs above the states at which a block was split.
    Top {
        effects: Effects,
        derivation: Derivation,
    },
}

#[derive(Clone)]
pub(crate) struct Part<'a> {
    pub(crate) source: Arc<Source<'a>>,
    /// The total that each of its variables counts towards.
    pub(crate) variables: Vec<usize>,
    pub(crate) copies: Bounds,
    /// How many of its copies go into one of the block's.
    pub(crate) multiplicity: Number,
    /// Whether each copy is one pattern, and not a mixture.
    pub(crate) is_whole: bool,
    /// Whether each copy's variables are integers.
    pub(crate) is_integer: bool,
    pub(crate) least_cost: Number,
    /// Present if bounds on its variables can go to its oracle.
    pub(crate) no_bounds: Option<Arc<EntryBounds>>,
}

/// Parts whose copies together make up copies of a block.
#[derive(Clone)]
pub(crate) struct Group<'a> {
    pub(crate) block: usize,
    pub(crate) parts: Range<usize>,
    pub(crate) graph: Option<Arc<(Cow<'a, Hypergraph>, Merged)>>,
}

impl Part<'_> {
    pub(crate) fn tape(&self) -> Option<&Arc<Tape>> {
        if let Source::Graph { tape, .. } = &*self.source { Some(tape) } else { None }
    }

    pub(crate) fn is_single(&self) -> bool {
        self.copies.upper.as_ref().is_some_and(|most| *most <= Number::ONE)
    }

    /// Every pattern is a sum of these. An oracle has none.
    pub(crate) fn effects(&self) -> &[Effect] {
        match &*self.source {
            Source::Graph { effects, .. } | Source::Top { effects, .. } => &effects.list,
            Source::Oracle { .. } => &[],
        }
    }
}

/// The hypergraph to price a block on, if it has one that is needed or cheap.
pub(crate) fn graph_of<'a>(
    block: &Block<'a>,
    is_integer: bool,
) -> Result<Option<Cow<'a, Hypergraph>>> {
    let is_full = block.model.variables().full_hull().is_some();
    if block.has_inner_points() {
        return Ok(None);
    }
    let is_single = block.copies.upper.as_ref().is_some_and(|most| *most <= Number::ONE);
    let graph = match is_integer && !block.hull && !(is_full && is_single) {
        true => block.model.hypergraph().map(Some),
        false => with_little_memory(|| block.model.hypergraph()),
    };
    if let Err(Error::Unsupported(_)) = graph { Ok(None) } else { graph }
}

/// The result of optional work, unless it would take a large hypergraph.
pub(crate) fn with_little_memory<T>(work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    let limits = Limits::current();
    match limits.clone().with_memory(limits.memory().min(SMALL_HYPERGRAPH)).run(work) {
        Err(Error::Memory { .. }) => Ok(None),
        result => result.map(Some),
    }
}

type Uses<T> = Vec<(T, u128)>;

/// Follows the root down through states with a single arc. Gives the flows on those arcs, and the
/// states with a choice at which they end, each with how often it is needed.
fn top_of(graph: &Hypergraph) -> Option<(Uses<ArcId>, Uses<StateId>)> {
    let (mut flows, mut ends) = (Vec::new(), Vec::new());
    let mut demands = BTreeMap::from([(graph.root()?, 1u128)]);
    while let Some((state, demand)) = demands.pop_last() {
        let mut arcs = graph.arcs_into(state);
        let (Some(arc), None) = (arcs.next(), arcs.next()) else {
            ends.push((state, demand));
            continue;
        };
        flows.push((arc, demand));
        for &tail in graph.tails(arc) {
            let known = demands.entry(tail).or_default();
            *known = known.checked_add(demand)?;
        }
    }
    ends.reverse();
    Some((flows, ends))
}

/// The sources of a feasible block, each with its multiplicity and the block's variables that it uses.
///
/// The tails of a root arc are independent choices, so with a fixed number of copies they are parts
/// of their own, unless they share so many states that their tapes would be much larger.
pub(crate) fn sources<'a>(
    graph: &Hypergraph,
    may_split: bool,
    costs: &[Number],
    arc_weight: &Number,
) -> Result<Vec<(Source<'a>, u128, Vec<usize>)>> {
    let top = top_of(graph)
        .filter(|top| may_split && top.1.iter().map(|end| end.1.min(2)).sum::<u128>() > 1);
    let (mut top, mut ends) = top.unwrap_or_default();
    let states: Vec<StateId> = ends.iter().map(|end| end.0).collect();
    let mut tapes = Tape::of_states(graph, &states, 4 * graph.arc_count() + 100_000)?;
    if tapes.is_empty() {
        tapes = Tape::of_states(graph, graph.root().as_slice(), usize::MAX)?;
        (top, ends) = (Vec::new(), graph.root().map(|root| (root, 1)).into_iter().collect());
    }
    let effect = |flows: &[(ArcId, u128)], used: &mut BTreeMap<usize, usize>| {
        let mut effect = Effect { cost: Number::ZERO, adds: Vec::new() };
        for &(arc, flow) in flows {
            effect.cost += graph.cost(arc) * arc_weight * Number::from(flow);
            for (variable, amount) in graph.adds(arc) {
                let (amount, next) = (Number::from(amount) * Number::from(flow), used.len());
                effect.cost += &costs[variable] * &amount;
                effect.adds.push((*used.entry(variable).or_insert(next), amount));
            }
        }
        effect
    };
    let in_order = |used: BTreeMap<usize, usize>| {
        let mut variables = vec![0; used.len()];
        used.into_iter().for_each(|(variable, place)| variables[place] = variable);
        variables
    };
    let (limits, mut sources) = (Limits::current(), Vec::new());
    for ((tape, examples), (_, multiplicity)) in tapes.into_iter().zip(ends) {
        let (mut used, mut effects, mut bytes) = (BTreeMap::new(), Vec::new(), 0);
        for arc in examples {
            limits.check_step(effects.len())?;
            bytes += 64 + 24 * graph.adds(arc).count() as u128;
            limits.require("pricing", bytes)?;
            effects.push(effect(&[(arc, 1)], &mut used));
        }
        sources.push((
            Source::Graph { tape: Arc::new(tape), effects: Effects::new(effects) },
            multiplicity,
            in_order(used),
        ));
    }
    if !top.is_empty() {
        let mut used = BTreeMap::new();
        let effects = Effects::new(vec![effect(&top, &mut used)]);
        sources.push((
            Source::Top { effects, derivation: Derivation::from_flows(top) },
            1,
            in_order(used),
        ));
    }
    Ok(sources)
}
