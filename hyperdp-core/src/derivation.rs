//! The arcs that one solution uses.

use std::collections::BTreeMap;

use crate::traceback::{Demands, too_often, trace_back};
use crate::{ArcId, Error, Hypergraph, Number, Objective, Result, Solution, StateId};

/// The arcs of a solution and how often each is used: an integer flow.
///
/// With repeated tails, two derivation trees that differ only in which copy of a state gets which
/// subtree have the same flow.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Derivation {
    flows: Vec<(ArcId, u128)>,
}

impl Derivation {
    /// Each arc that is used, with its flow, in decreasing order: heads come before their tails.
    pub fn flows(&self) -> &[(ArcId, u128)] {
        &self.flows
    }

    /// The arcs of a derivation tree, depth first: each arc, then the subtree of each of its tails.
    pub fn preorder<'a>(&'a self, graph: &'a Hypergraph) -> impl Iterator<Item = ArcId> + 'a {
        let mut left: BTreeMap<ArcId, u128> = self.flows.iter().copied().collect();
        let mut stack = Vec::from_iter(graph.root());
        std::iter::from_fn(move || {
            let first = graph.arcs_into(stack.pop()?).next()?;
            let (&arc, flow) = left.range_mut(first..).next()?;
            *flow -= 1;
            if *flow == 0 {
                left.remove(&arc);
            }
            stack.extend(graph.tails(arc).iter().rev());
            Some(arc)
        })
    }

    /// Builds a derivation from the root down. `choose(state, demand, uses)` shares out the
    /// `demand` copies of a state among its arcs.
    pub(crate) fn grow(
        graph: &Hypergraph,
        choose: impl FnMut(StateId, u128, &mut Vec<(ArcId, u128)>) -> Result<()>,
    ) -> Result<Self> {
        let mut flows = Vec::new();
        grow_into(graph, &mut Demands::new(), &mut flows, choose)?;
        Ok(Self::from_flows(flows))
    }

    /// The derivation that uses `arc_of(state)` for every copy of a state.
    pub(crate) fn follow(graph: &Hypergraph, arc_of: impl Fn(StateId) -> ArcId) -> Result<Self> {
        Self::grow(graph, |state, demand, uses| {
            uses.push((arc_of(state), demand));
            Ok(())
        })
    }

    /// The derivation with these flows, in any order. Those on one arc are added up, and their total
    /// must fit. Conservation is not checked.
    pub fn from_flows(mut flows: Vec<(ArcId, u128)>) -> Self {
        flows.retain(|&(_, flow)| flow > 0);
        flows.sort_unstable_by(|a, b| b.cmp(a));
        flows.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 += next.1;
            }
            next.0 == kept.0
        });
        Self { flows }
    }
}

/// [`Derivation::grow`], in buffers that can be filled again.
pub(crate) fn grow_into(
    graph: &Hypergraph,
    demands: &mut Demands<StateId>,
    flows: &mut Vec<(ArcId, u128)>,
    mut choose: impl FnMut(StateId, u128, &mut Vec<(ArcId, u128)>) -> Result<()>,
) -> Result<()> {
    (_, _) = (demands.clear(), flows.clear());
    demands.extend(graph.root().map(|root| (root, 1)));
    let expand = |state, demand, demands: &mut Demands<StateId>| {
        let start = flows.len();
        choose(state, demand, flows)?;
        for &(arc, flow) in flows[start..].iter().filter(|&&(_, flow)| flow > 0) {
            demands.extend(graph.tails(arc).iter().map(|&tail| (tail, flow)));
        }
        Ok(())
    };
    trace_back(demands, |state| too_often(graph, state), expand)
}

impl Hypergraph {
    /// The point and the exact value of one of this hypergraph's derivations.
    pub fn evaluate(&self, derivation: Derivation, objective: &Objective) -> Result<Solution> {
        let mut point = vec![0; self.variables.len()];
        let mut constant = Number::ZERO;
        for &(arc, flow) in derivation.flows() {
            self.add_to_point(&mut point, arc, flow)?;
            constant += self.cost(arc) * Number::from(flow);
        }
        let linear = Number::dot(&objective.costs_for(&self.variables)?, &point);
        let value = linear + &constant * objective.arc_weight();
        Ok(Solution { derivation, arc_cost: constant, ..Solution::new(value, point) })
    }

    pub(crate) fn add_to_point(&self, point: &mut [i128], arc: ArcId, flow: u128) -> Result<()> {
        for (variable, amount) in self.adds(arc) {
            let added = i128::try_from(flow).ok().and_then(|flow| flow.checked_mul(amount.into()));
            point[variable] =
                added.and_then(|added| point[variable].checked_add(added)).ok_or_else(|| {
                    Error::Overflow(format!(
                        "{} does not fit in 128 bits",
                        self.variables.name(variable)
                    ))
                })?;
        }
        Ok(())
    }
}
