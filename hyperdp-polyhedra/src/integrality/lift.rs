//! Decides by the hypergraph of the integer points, without listing any.
//!
//! In many narrow systems, such as the cliques of a chordal graph, the flow on each arc is an affine function
//! of the point. The integer hull is then where those functions are at least 0 and give back the point. So the
//! system is integral exactly if it implies that.

use std::collections::{BTreeMap, BTreeSet};

use hyperdp_core::linear::{Bounds, LinearSystem};
use hyperdp_core::{ArcId, Hypergraph, Limits, Number, Result, StateId};
use hyperdp_simplex::{BasisStatus, Lp, Outcome};

use crate::region::compiled;

/// The functions may have this many terms in all: a fraction of a second.
const MOST_TERMS: usize = 2_000_000;

/// Factors by variable, with the constant under `None`.
type Affine = BTreeMap<Option<usize>, Number>;

pub(super) enum Lift {
    /// Every point lifts to a flow on this many arcs.
    Everywhere(usize),
    /// The vertex of this basis does not, and so is no integer point.
    NotAt(Vec<BasisStatus>),
}

/// Every variable must be required to be an integer. The LPs may take `budget` multiplications.
pub(super) fn decide(system: &LinearSystem, budget: usize) -> Result<Option<Lift>> {
    let Some(graph) = compiled(system)?.filter(|graph| graph.root().is_some()) else {
        return Ok(None);
    };
    let Some(needs) = needs(&graph)? else { return Ok(None) };
    let (rows, mut lp, mut work) = (system.row_terms(), Lp::of_system(system), 0);
    for need in needs {
        Limits::current().check()?;
        if is_plainly_met(system, &rows, &need) {
            continue;
        }
        // An exact solve takes a good many steps for each row and variable.
        work += 2000 * (rows.len() + system.columns().len());
        if work + lp.work() > budget {
            return Ok(None);
        }
        let terms = || need.iter().filter_map(|(variable, factor)| Some(((*variable)?, factor)));
        terms().for_each(|(variable, factor)| lp.set_cost(variable, factor.clone()));
        let proof = lp.solve()?;
        let least: Number =
            terms().map(|(variable, factor)| factor * proof.point.get(variable)).sum();
        if proof.outcome != Outcome::Optimal {
            return Ok(None);
        } else if least < -need.get(&None).cloned().unwrap_or_default() {
            return Ok(Some(Lift::NotAt(lp.basis().to_vec())));
        }
        terms().for_each(|(variable, _)| lp.set_cost(variable, Number::ZERO));
    }
    Ok(Some(Lift::Everywhere(graph.arc_count())))
}

fn add(sum: &mut Affine, weight: &Number, more: &Affine) {
    for (variable, factor) in more {
        let own = sum.remove(variable).unwrap_or_default() + weight * factor;
        sum.extend((!own.is_zero()).then_some((*variable, own)));
    }
}

/// The functions that must be at least 0, if the flows can be told from the point: for each variable, at
/// most one state may have a choice, and that of two values.
fn needs(graph: &Hypergraph) -> Result<Option<BTreeSet<Affine>>> {
    let (root, one) = (graph.root().expect("it has a point"), Number::ONE);
    // A tag begins at the variable that its state sets, and the tags of its tails begin later.
    let rank =
        |state| graph.tag(state).and_then(|tag| tag.cells().next()).filter(|_| state != root);
    let mut layers = BTreeMap::<_, Vec<StateId>>::new();
    graph.states().for_each(|state| layers.entry(rank(state)).or_default().push(state));
    let (mut inflows, mut needs) = (vec![Affine::new(); graph.state_count()], BTreeSet::new());
    inflows[root.index()].insert(None, Number::ONE);
    let (mut is_given_back, mut terms) = (vec![false; graph.variables().len()], 0);
    for (own, states) in layers {
        Limits::current().check()?;
        let arcs = || states.iter().flat_map(|&state| graph.arcs_into(state));
        if arcs().count() > states.len() + 1
            || arcs().flat_map(|arc| graph.tails(arc)).any(|&tail| rank(tail) <= own)
            || terms > MOST_TERMS
        {
            return Ok(None);
        }
        let value = |arc: ArcId| Number::from(graph.adds(arc).map(|add| add.1).sum::<i64>());
        let variable = arcs().flat_map(|arc| graph.adds(arc)).next().map(|add| add.0);
        // All of each state's flow starts on its first arc. `rest` is what the variable then lacks.
        let mut rest = Affine::from_iter(variable.map(|variable| (Some(variable), Number::ONE)));
        let (mut flows, mut choice) = (Vec::new(), None);
        for &state in &states {
            let mut arcs = graph.arcs_into(state);
            let (first, flow) = (
                arcs.next().expect("it has a derivation"),
                std::mem::take(&mut inflows[state.index()]),
            );
            add(&mut rest, &-value(first), &flow);
            choice = arcs.next().map(|second| (flows.len(), second)).or(choice);
            flows.push((first, flow));
        }
        if let Some((at, second)) = choice {
            let mut moved = Affine::new();
            add(&mut moved, &(&one / (value(second) - value(flows[at].0))), &rest);
            add(&mut flows[at].1, &-&one, &moved);
            needs.extend([moved.clone(), flows[at].1.clone()]);
            flows.push((second, moved));
        } else {
            needs.extend([rest.iter().map(|term| (*term.0, -term.1)).collect(), rest]);
        }
        variable.into_iter().for_each(|variable| is_given_back[variable] = true);
        for (arc, flow) in flows {
            terms += flow.len() * (1 + graph.tails(arc).len());
            graph.tails(arc).iter().for_each(|tail| add(&mut inflows[tail.index()], &one, &flow));
        }
    }
    let zeros = (0..is_given_back.len()).filter(|&variable| !is_given_back[variable]);
    needs.extend(zeros.flat_map(|at| [1, -1].map(|sign| Affine::from([(Some(at), sign.into())]))));
    Ok(Some(needs))
}

/// Whether the bounds, with at most one row, show a function to be at least 0.
fn is_plainly_met(system: &LinearSystem, rows: &[Vec<(usize, Number)>], need: &Affine) -> bool {
    let is_met = |need: &Affine| {
        let least = need.iter().map(|(variable, factor)| {
            let Some(variable) = variable else { return Some(factor.clone()) };
            let Bounds { lower, upper } = &system.columns()[*variable].bounds;
            (if factor.signum() > 0 { lower } else { upper }).as_ref().map(|end| end * factor)
        });
        least.sum::<Option<Number>>().is_some_and(|least| least.signum() >= 0)
    };
    let terms = need
        .iter()
        .filter_map(|(variable, factor)| Some((system.column_terms((*variable)?), factor)));
    let Some((uses, factor)) = terms.min_by_key(|term| term.0.len()).filter(|_| !is_met(need))
    else {
        return is_met(need);
    };
    uses.iter().any(|(row, own)| {
        let (weight, Bounds { lower, upper }) = (factor / own, &system.rows()[*row]);
        let Some(end) = (if weight.signum() > 0 { lower } else { upper }) else { return false };
        let slack =
            rows[*row].iter().map(|term| (Some(term.0), term.1.clone())).chain([(None, -end)]);
        let mut rest = need.clone();
        add(&mut rest, &-weight, &slack.collect());
        is_met(&rest)
    })
}

#[cfg(test)]
mod tests {
    use hyperdp_core::linear::Column;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::Polyhedron;

    #[test]
    fn it_agrees_with_the_vertices() {
        let mut verdicts = [0, 0];
        for seed in 0..1500 {
            let (random, mut system) =
                (&mut ChaCha8Rng::seed_from_u64(seed), LinearSystem::default());
            for _ in 0..5 {
                let lower = random.random_range(-1..1);
                system.add_column("", Column::new(Bounds::between(lower, lower + 1), 0, false));
            }
            for _ in 0..random.random_range(1..6) {
                let end = random.random_range(0..2);
                let bounds = if random.random_bool(0.2) {
                    Bounds::equal_to(end)
                } else {
                    Bounds::at_most(end)
                };
                let term = |_| {
                    (random.random_range(0..5), [1, 1, 1, -1][random.random_range(0..4)].into())
                };
                system.add_row("", bounds, (0..2 + seed % 2).map(term));
            }
            let Some(found) = decide(&system, usize::MAX).unwrap() else { continue };
            let points = Polyhedron::from_system(&system).unwrap().generators.points;
            let is_integral = points.iter().flatten().all(Number::is_integer);
            assert_eq!(matches!(found, Lift::Everywhere(_)), is_integral, "{seed}");
            verdicts[usize::from(is_integral)] += 1;
        }
        assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
    }
}
