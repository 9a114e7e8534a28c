//! Bounds on flows and on defined variables spoil nothing if the flow rows already imply them.
//! The flow system is a dynamic program, so a sweep finds the extreme of each.

use hyperdp_core::{Error, Hypergraph, Limits, Number, Result, Variables};
use rayon::prelude::*;

use super::flow::Flow;
use super::standard::Range;

/// The most arcs to sweep, over all bounds together.
const MAX_WORK: usize = 10_000_000_000;
/// The most copies of a tail to spell out.
const MAX_REPEATS: i128 = 1000;

/// A bound that is not known to be implied. If a flow breaks it and it is on a defined variable,
/// this holds that variable's place in the order of peeling.
pub(super) struct Unproved(pub(super) Option<usize>);

pub(super) fn unproved_bound(flow: &Flow<'_>) -> Result<Option<Unproved>> {
    match verify(flow) {
        Err(Error::Overflow(_)) => Ok(Some(Unproved(None))),
        verified => verified,
    }
}

fn verify(flow: &Flow<'_>) -> Result<Option<Unproved>> {
    let (standard, defined) = (flow.standard, &flow.peeled.order);
    let upper =
        |column: usize| if let Range::UpTo(upper) = standard.ranges[column] { upper } else { None };
    let mut capped: Vec<usize> = flow.columns().filter(|&arc| upper(arc).is_some()).collect();
    let bounded: Vec<usize> =
        (0..defined.len()).filter(|&at| standard.ranges[defined[at].0] != Range::Free).collect();
    if capped.is_empty() && bounded.is_empty() {
        return Ok(None);
    }
    // A column without a head is a ray, along which nothing stays bounded.
    let has_ray =
        flow.states().flat_map(|state| flow.arcs_into(state)).count() < flow.columns().count();
    let repeats = flow.columns().flat_map(|arc| flow.tails(arc)).map(|tail| tail.1.into());
    if has_ray
        || repeats
            .chain(flow.states().map(|state| standard.rhs[state].abs()))
            .any(|copies| copies > MAX_REPEATS)
    {
        return Ok(Some(Unproved(None)));
    }
    let mut graph = compile(flow, &[])?;
    if !capped.is_empty() && graph.check()?.binary {
        capped.clear();
    }
    if (2 * bounded.len() + capped.len())
        .saturating_mul(graph.arc_count() + defined.len() + capped.len())
        > MAX_WORK
    {
        return Ok(Some(Unproved(None)));
    }
    if !capped.is_empty() {
        graph = compile(flow, &capped)?;
    }

    // Each end of a range, as the variable, its place if it is a defined one, and the side.
    let of_arcs = capped.iter().map(|&arc| (arc, None, true));
    let of_defined =
        bounded.iter().flat_map(|&at| [true, false].map(|side| (defined[at].0, Some(at), side)));
    let ends = of_arcs
        .chain(of_defined)
        .filter(|&(column, _, is_upper)| !is_upper || upper(column).is_some());
    let (ends, places, limits) = (Vec::from_iter(ends), places_of_rows(flow), Limits::current());
    // The distance to an end, as weights on the graph's variables and a constant.
    let room = |&(column, place, is_upper): &(usize, Option<usize>, bool)| {
        let (mut weights, constant) =
            place.map(|at| definition(flow, &places, at)).unwrap_or_default();
        weights.resize(defined.len() + capped.len(), Number::ZERO);
        if let Ok(at) = capped.binary_search(&column) {
            weights[defined.len() + at] = Number::ONE;
        }
        match upper(column).filter(|_| is_upper) {
            Some(upper) => (crate::cone::negated(&weights), Number::from(upper) - constant),
            None => (weights, constant),
        }
    };
    let broken = ends.par_chunks(Hypergraph::BATCH).map(|batch| {
        let (weights, constants): (Vec<_>, Vec<_>) = batch.iter().map(room).unzip();
        let least = limits.run(|| graph.least_values(&weights))?;
        let at = least.iter().zip(constants).position(|(least, own)| (least + own).signum() < 0);
        Ok(at.map(|at| Unproved(batch[at].1)))
    });
    broken.find_map_first(Result::transpose).transpose()
}

/// For each peeled row, its place in the order of peeling.
pub(super) fn places_of_rows(flow: &Flow<'_>) -> Vec<Option<usize>> {
    let mut places = vec![None; flow.standard.rows.len()];
    flow.peeled
        .order
        .iter()
        .enumerate()
        .for_each(|(place, &(_, row, _))| places[row] = Some(place));
    places
}

/// The hypergraph whose variables are the flows' sum in each peeled row, then each `watched` flow.
fn compile(flow: &Flow<'_>, watched: &[usize]) -> Result<Hypergraph> {
    let (standard, defined, places) =
        (flow.standard, flow.peeled.order.len(), places_of_rows(flow));
    let copies =
        |(state, copies): (usize, i64)| std::iter::repeat_n(Some(state as u32), copies as usize);
    Hypergraph::from_fn(None, Variables::indexed("sum", defined + watched.len()), |&state, arcs| {
        let Some(state) = state else {
            arcs.arc(
                flow.states()
                    .map(|state| (state, standard.rhs[state].abs() as i64))
                    .flat_map(copies),
            );
            return;
        };
        for column in flow.arcs_into(state as usize) {
            let mut arc = arcs.arc(flow.tails(column).flat_map(copies));
            for (place, value) in
                standard.columns.get(column).filter_map(|(row, value)| Some((places[row]?, value)))
            {
                arc.add(place, value);
            }
            if let Ok(at) = watched.binary_search(&column) {
                arc.add(defined + at, 1);
            }
        }
    })
}

/// A defined variable as a constant plus weights on the flows' sums: its own row, with the rows of
/// the later defined variables added so that those cancel.
pub(super) fn definition(
    flow: &Flow<'_>,
    places: &[Option<usize>],
    at: usize,
) -> (Vec<Number>, Number) {
    let (standard, defined) = (flow.standard, &flow.peeled.order);
    let mut factors = vec![Number::ZERO; defined.len()];
    factors[at] = defined[at].2.into();
    for (later, &(column, _, sign)) in defined.iter().enumerate().skip(at + 1) {
        let gathered = standard
            .columns
            .get(column)
            .filter_map(|(row, value)| Some(&factors[places[row]?] * Number::from(value)));
        factors[later] = gathered.sum::<Number>() * Number::from(-sign);
    }
    let constant = factors
        .iter()
        .zip(defined)
        .map(|(factor, &(_, row, _))| factor * Number::from(standard.rhs[row]))
        .sum();
    (crate::cone::negated(&factors), constant)
}
