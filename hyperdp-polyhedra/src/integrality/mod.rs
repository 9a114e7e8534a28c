//! Is a linear system integral? Structure first, then a search for a witness, then enumeration.

mod flow;
mod implied;
mod lattice;
mod network;
mod recognize;
mod search;
mod standard;
mod start;

use std::fmt;

use hyperdp_core::linear::{Bounds, LinearModel, LinearSystem};
use hyperdp_core::{Limits, Number, Result};
use lattice::Lattice;
use search::Search;
use standard::Standard;

use crate::cone::{negated, primitive};
use crate::polyhedron::{cone_over, with_lead};
use crate::{Generators, Polyhedron};

/// Without a time limit, enumeration gives up after this many word operations: some seconds.
const ENUMERATION_BUDGET: u64 = 5_000_000_000;

/// The answer to "is it integral?".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Integrality {
    /// Every vertex is integral. Where there are lines, every minimal face holds an integer point.
    Integral,
    /// Some vertex, or minimal face, is not.
    Fractional,
    /// No point satisfies the system.
    Empty,
    /// No method could decide within its limits.
    Undecided,
}

/// What decided a [`Verdict`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Bounds that cross.
    Bounds,
    /// The rows are the flow system of an acyclic hypergraph, with variables defined from it.
    Flow,
    /// The matrix, or its transpose, is that of a network, so it is totally unimodular.
    Network,
    /// The exact simplex method, guided by floats.
    Search,
    /// A list of all vertices.
    Enumeration,
    /// Nothing did.
    None,
}

/// A fractional vertex, with the proof that it is one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// The value of each variable.
    pub point: Vec<Number>,
    /// Integer costs that this point alone minimises. With lines, its minimal face alone does.
    pub objective: Vec<Number>,
    /// False if the polyhedron holds a line. The point then lies in a minimal face that has no
    /// integer point.
    pub is_vertex: bool,
}

/// The result of [`check`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// The answer.
    pub status: Integrality,
    /// What decided it.
    pub method: Method,
    /// Present when the answer is fractional.
    pub witness: Option<Witness>,
    /// Why the answer is undecided, when it is.
    pub reason: Option<String>,
}

impl Verdict {
    fn new(status: Integrality, method: Method) -> Self {
        Self { status, method, witness: None, reason: None }
    }

    fn unless_empty(is_feasible: bool, method: Method) -> Self {
        Self::new(if is_feasible { Integrality::Integral } else { Integrality::Empty }, method)
    }

    fn fractional(
        method: Method,
        point: Vec<Number>,
        objective: Vec<Number>,
        is_vertex: bool,
    ) -> Self {
        Self {
            witness: Some(Witness { point, objective: primitive(objective), is_vertex }),
            ..Self::new(Integrality::Fractional, method)
        }
    }
}

/// Decides whether the vertices of a system's relaxation are integral: in the variables marked
/// integer if there are any, otherwise in all. `seed` drives the search for a witness.
///
/// Flow and network structure is recognised in linear time, whatever the names, order and signs of
/// the rows. Reaching a limit on time, memory or effort gives [`Integrality::Undecided`]; a time
/// limit lifts the limit on effort.
pub fn check(system: &LinearSystem, seed: u64) -> Result<Verdict> {
    or_undecided(decide(system, seed))
}

fn or_undecided(verdict: Result<Verdict>) -> Result<Verdict> {
    match verdict {
        Err(error) if error.is_limit() && !matches!(error, hyperdp_core::Error::Interrupted) => {
            Ok(Verdict {
                reason: Some(error.to_string()),
                ..Verdict::new(Integrality::Undecided, Method::None)
            })
        }
        verdict => verdict,
    }
}

fn decide(system: &LinearSystem, seed: u64) -> Result<Verdict> {
    if system
        .rows()
        .iter()
        .chain(system.columns().iter().map(|column| &column.bounds))
        .any(Bounds::is_empty)
    {
        return Ok(Verdict::new(Integrality::Empty, Method::Bounds));
    }
    let any_marked = system.columns().iter().any(|column| column.integer);
    let required: Vec<bool> =
        system.columns().iter().map(|column| column.integer || !any_marked).collect();
    let (mut has_network_rows, mut start) = (false, Vec::new());
    if let Some(standard) = Standard::new(system)? {
        let as_flow = recognize::flow_system(&standard, &mut start)?;
        if !standard.is_rounded {
            if let Some(is_feasible) = as_flow {
                return Ok(Verdict::unless_empty(is_feasible, Method::Flow));
            }
            if let Some(is_feasible) = network::recognize(&standard)? {
                return Ok(Verdict::unless_empty(is_feasible, Method::Network));
            }
            has_network_rows = network::is_transposed_network(&standard);
        }
    }

    let limits = Limits::current();
    limits.require(
        "the search for a vertex",
        (400 * (system.column_count() + system.row_count()) + 80 * system.nonzero_count()) as u128,
    )?;
    let mut search = Search::new(system, &required, &start, seed);
    match search.is_feasible()? {
        Some(false) => return Ok(Verdict::new(Integrality::Empty, Method::Search)),
        Some(true) if has_network_rows => {
            return Ok(Verdict::new(Integrality::Integral, Method::Network));
        }
        _ => {}
    }
    if let Some(verdict) = search.run(20)? {
        return Ok(verdict);
    }
    // With a time limit, the rest of the search comes first, since enumeration may take all of it.
    let budget = if limits.time_left().is_some() { u64::MAX } else { ENUMERATION_BUDGET };
    match enumerate(system, &required, ENUMERATION_BUDGET / 50) {
        Err(error) if error.is_limit() => {
            search.run(2000)?.map_or_else(|| enumerate(system, &required, budget), Ok)
        }
        verdict => verdict,
    }
}

fn enumerate(system: &LinearSystem, required: &[bool], budget: u64) -> Result<Verdict> {
    let (mut cone, inequalities) = cone_over(system, budget)?;
    inequalities.into_iter().try_for_each(|row| cone.add(row).map(drop))?;
    let lattice = Lattice::new(
        required,
        cone.lines.iter().map(|line| line[1..].iter().cloned().enumerate().collect()),
    )?;
    let vertices = || cone.rays.iter().enumerate().filter(|(_, ray)| !ray.vector[0].is_zero());
    for (at, ray) in vertices() {
        let point: Vec<Number> =
            ray.vector[1..].iter().map(|entry| entry / &ray.vector[0]).collect();
        if !lattice.meets(&point) {
            return Ok(Verdict::fractional(
                Method::Enumeration,
                point,
                cone.exposing(at)[1..].to_vec(),
                cone.lines.is_empty(),
            ));
        }
    }
    Ok(Verdict::unless_empty(vertices().next().is_some(), Method::Enumeration))
}

pub(crate) fn check_generators(generators: &Generators) -> Result<Verdict> {
    let decide = || {
        let required = vec![true; generators.names.len()];
        if generators.points.iter().flatten().all(Number::is_integer) {
            return Ok(Verdict::unless_empty(!generators.points.is_empty(), Method::Enumeration));
        }
        let Polyhedron { generators, facets, .. } = Polyhedron::from_generators(generators)?;
        let lattice = Lattice::new(
            &required,
            generators.lines.iter().map(|line| line.iter().cloned().enumerate().collect()),
        )?;
        let Some(point) = generators.points.iter().find(|point| !lattice.meets(point)) else {
            return Ok(Verdict::new(Integrality::Integral, Method::Enumeration));
        };
        let lifted = with_lead(Number::ONE, point.clone());
        let tight: Vec<_> =
            facets.iter().filter(|facet| Number::dot(&facet.to_row(), &lifted).is_zero()).collect();
        let outwards: Vec<Number> = (0..point.len())
            .map(|at| tight.iter().map(|facet| facet.coefficients[at].clone()).sum())
            .collect();
        Ok(Verdict::fractional(
            Method::Enumeration,
            point.clone(),
            negated(&outwards),
            generators.lines.is_empty(),
        ))
    };
    or_undecided(decide())
}

impl fmt::Display for Integrality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bounds => "bounds",
            Self::Flow => "flow-structure",
            Self::Network => "network-flow",
            Self::Search => "vertex-search",
            Self::Enumeration => "enumeration",
            Self::None => "none",
        })
    }
}
