//! Is a linear system integral? It is split into independent parts, and each method gets a turn at
//! each: structure first, then a search for a witness, then enumeration.

mod conflict;
mod enumerate;
mod flow;
mod implied;
mod lattice;
mod lift;
mod network;
mod part;
mod recognize;
mod standard;
mod start;
mod verdict;
mod walk;

pub use conflict::Conflict;
use hyperdp_core::linear::{LinearModel, LinearSystem};
use hyperdp_core::{Error, Limits, Number, Result};
use part::{PATIENT, Part, QUICK, subsystem};
pub use verdict::{Integrality, Method, Proof, Structure, Verdict, Witness};

use crate::cone::primitive;
use crate::lines::{Component, components};
use crate::{Generators, Line};

/// What a method found out about a part, in the part's own rows and columns.
enum Finding {
    /// With the defined columns and their rows.
    Integral(Vec<(usize, usize)>, Structure),
    Fractional(Witness),
    /// With multipliers of the rows that prove it, if they are at hand.
    Empty(Option<Vec<Number>>),
}

/// Decides whether the vertices of a system's relaxation are integral: in the variables marked
/// integer if there are any, otherwise in all. `seed` drives the search for a witness.
///
/// Flow and network structure is recognised in about linear time, whatever the names, order and
/// signs of the rows. Reaching a limit on time, memory or effort gives [`Integrality::Undecided`];
/// a time limit lifts the limit on effort.
pub fn check(system: &LinearSystem, seed: u64) -> Result<Verdict> {
    or_undecided(decide(system, seed))
}

pub(crate) fn check_generators(generators: &Generators) -> Result<Verdict> {
    or_undecided(enumerate::of_generators(generators).map(|witness| match witness {
        Some(witness) => fractional(Method::Enumeration, witness),
        None if generators.points.is_empty() => {
            Verdict::new(Integrality::Empty, Method::Enumeration)
        }
        None => Verdict::new(Integrality::Integral, Method::Enumeration),
    }))
}

/// The columns that must be integers: those marked, or all if none is.
pub(crate) fn required_columns(system: &LinearSystem) -> Vec<bool> {
    let any_marked = system.columns().iter().any(|column| column.integer);
    system.columns().iter().map(|column| column.integer || !any_marked).collect()
}

fn is_limit(error: &Error) -> bool {
    error.is_limit() && !matches!(error, Error::Interrupted)
}

fn or_undecided(verdict: Result<Verdict>) -> Result<Verdict> {
    match verdict {
        Err(error) if is_limit(&error) => Ok(Verdict {
            reason: Some(error.to_string()),
            ..Verdict::new(Integrality::Undecided, Method::None)
        }),
        verdict => verdict,
    }
}

fn decide(system: &LinearSystem, seed: u64) -> Result<Verdict> {
    if let conflict @ Some(_) = Conflict::of_crossing(system)? {
        return Ok(Verdict { conflict, ..Verdict::new(Integrality::Empty, Method::Bounds) });
    }
    let (limits, shape) = (Limits::current(), (system.row_count(), system.column_count()));
    let (mut places, rest) =
        components(shape, |at| system.column_terms(at).iter().map(|term| term.0));
    if places.is_empty() || rest.rows.len() + rest.columns.len() > 0 {
        places.push(rest);
    }
    let (required, mut scratch) = (required_columns(system), vec![0; shape.0]);
    let systems = Vec::from_iter(places.iter().map(|own| subsystem(system, own, &mut scratch)));
    let parts = places.iter().zip(&systems).map(|(place, own)| {
        Part::new(own, place.columns.iter().map(|&column| required[column]).collect(), seed)
    });
    let mut parts: Vec<Part<'_>> = parts.collect::<Result<_>>()?;

    let (mut proofs, mut obstacle) = (vec![None; parts.len()], None);
    for (turn, method) in QUICK.iter().chain(PATIENT).enumerate() {
        for at in 0..parts.len() {
            let found = if proofs[at].is_none() { method(&mut parts[at]) } else { continue };
            match found {
                Ok(None) => {}
                Ok(Some((method, Finding::Integral(defined, structure)))) => {
                    proofs[at] = Some(proof(&places[at], method, defined, structure));
                }
                Ok(Some((method, Finding::Empty(multipliers)))) => {
                    return empty(&places[at], method, parts[at].conflict(multipliers));
                }
                Ok(Some((method, Finding::Fractional(witness)))) => {
                    return extend(system, &places, &mut parts, (at, witness), method);
                }
                Err(error) if is_limit(&error) => {
                    limits.check()?;
                    obstacle = Some(error);
                    // The other parts could each take as long.
                    if turn >= QUICK.len() {
                        break;
                    }
                }
                Err(error) => return Err(error),
            }
        }
    }
    let Some(proofs) = proofs.into_iter().collect::<Option<Vec<Proof>>>() else {
        return Err(obstacle.expect("enumeration decides unless it meets a limit"));
    };
    // The verdict goes by the most general method that it needed.
    let ranks = [
        Method::Enumeration,
        Method::Hypergraph,
        Method::Decomposition,
        Method::Network,
        Method::Flow,
    ];
    let method = ranks.into_iter().find(|&method| proofs.iter().any(|own| own.method == method));
    Ok(Verdict {
        proofs,
        ..Verdict::new(Integrality::Integral, method.unwrap_or(Method::VertexWalk))
    })
}

/// Puts a part's proof in terms of the whole system.
fn proof(
    place: &Component,
    method: Method,
    mut defined: Vec<(usize, usize)>,
    mut structure: Structure,
) -> Proof {
    defined.iter_mut().for_each(|pair| *pair = (place.columns[pair.0], place.rows[pair.1]));
    match &mut structure {
        Structure::Flow(states) => {
            states.iter_mut().for_each(|state| state.0 = place.rows[state.0])
        }
        Structure::Unimodular(pieces) => {
            for line in
                pieces.iter_mut().flat_map(|own| own.lines.iter_mut().chain(&mut own.markers))
            {
                match line {
                    Line::Row(row) => *row = place.rows[*row],
                    Line::Column(column) => *column = place.columns[*column],
                    Line::Sum(_) => {}
                }
            }
        }
        Structure::Vertices(_) | Structure::Lift(_) | Structure::Continuous => {}
    }
    Proof { method, shape: (place.rows.len(), place.columns.len()), defined, structure }
}

fn empty(place: &Component, method: Method, conflict: Result<Conflict>) -> Result<Verdict> {
    let verdict = Verdict::new(Integrality::Empty, method);
    match conflict {
        Ok(mut conflict) => {
            conflict.rows.iter_mut().for_each(|row| row.0 = place.rows[row.0]);
            conflict.bounds.iter_mut().for_each(|bound| bound.0 = place.columns[bound.0]);
            Ok(Verdict { conflict: Some(conflict), ..verdict })
        }
        Err(error) if is_limit(&error) => {
            Ok(Verdict { reason: Some(format!("no conflict was isolated: {error}")), ..verdict })
        }
        Err(error) => Err(error),
    }
}

fn fractional(method: Method, witness: Witness) -> Verdict {
    let witness = Some(Witness { objective: primitive(witness.objective), ..witness });
    Verdict { witness, ..Verdict::new(Integrality::Fractional, method) }
}

/// Joins one part's witness to a vertex of each other part, unless one of those is empty.
fn extend(
    system: &LinearSystem,
    places: &[Component],
    parts: &mut [Part<'_>],
    (found_in, witness): (usize, Witness),
    method: Method,
) -> Result<Verdict> {
    let zeros = vec![Number::ZERO; system.column_count()];
    let mut whole = Witness { point: zeros.clone(), objective: zeros, is_vertex: true };
    for (at, (place, part)) in places.iter().zip(parts).enumerate() {
        let Some(own) = (if at == found_in { Some(witness.clone()) } else { part.corner()? })
        else {
            return empty(place, Method::VertexWalk, part.conflict(None));
        };
        whole.is_vertex &= own.is_vertex;
        for ((&column, value), cost) in place.columns.iter().zip(own.point).zip(own.objective) {
            (whole.point[column], whole.objective[column]) = (value, cost);
        }
    }
    if !system.contains(&whole.point) {
        return Err(Error::Numerical(
            "the vertex that was found did not pass the exact check".into(),
        ));
    }
    Ok(fractional(method, whole))
}
