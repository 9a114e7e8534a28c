//! A first basis for the search, in a system that is a flow system but for some rows and bounds.
//!
//! The simplex method stalls on flow rows, where a sweep is quick. A *policy*, one arc for each
//! state, is a basis, and changing one state's arc moves along an edge. So between a policy that
//! meets a side row and one that breaks it lies an edge that the row crosses, at a new vertex.

use super::flow::Flow;
use super::implied::{definition, places_of_rows};
use super::standard::Range;

/// For each row, its basic column.
type Policy = Vec<Option<usize>>;

/// Pairs of a column and a row of the original system. `broken` is the place, among the defined
/// variables, of one whose bounds cut the flows.
pub(super) fn basis(
    flow: &Flow<'_>,
    top_down: &[usize],
    broken: Option<usize>,
) -> Vec<(usize, usize)> {
    let (standard, places) = (flow.standard, places_of_rows(flow));
    let (weights, constant) = broken.map(|at| definition(flow, &places, at)).unwrap_or_default();
    let weights: Vec<f64> = weights.iter().map(|weight| weight.to_f64()).collect();
    let price = |arc: usize| {
        let terms = standard.columns.get(arc);
        terms
            .filter_map(|(row, value)| Some(weights.get(places[row]?)? * value as f64))
            .sum::<f64>()
    };
    // Sweeps with the arcs that `pick` allows, and gives the policy and the broken variable's value.
    let sweep = |sign: f64, pick: &dyn Fn(usize, usize) -> bool| {
        let mut policy: Policy = vec![None; standard.rows.len()];
        let mut values: Vec<Option<f64>> = vec![None; standard.rows.len()];
        for (step, &state) in top_down.iter().rev().enumerate() {
            let through = flow.arcs_into(state).filter(|&arc| pick(step, arc)).filter_map(|arc| {
                let tails =
                    flow.tails(arc).map(|(tail, copies)| Some(values[tail]? * copies as f64));
                Some((tails.sum::<Option<f64>>()? + price(arc), arc))
            });
            (values[state], policy[state]) =
                through.min_by(|a, b| (sign * a.0).total_cmp(&(sign * b.0))).unzip();
        }
        let demanded = top_down
            .iter()
            .filter_map(|&state| Some(values[state]? * standard.rhs[state].abs() as f64));
        let value = demanded.sum::<f64>() + constant.to_f64();
        (policy, value)
    };

    let (low, least) = sweep(1.0, &|_, _| true);
    let mut policy = low.clone();
    flow.peeled.order.iter().for_each(|&(column, row, _)| policy[row] = Some(column));
    if let Some(at) = broken {
        let ((high, _), (column, row, _)) = (sweep(-1.0, &|_, _| true), flow.peeled.order[at]);
        let state_at = |step: usize| top_down[top_down.len() - 1 - step];
        let mixed = |lowered: usize| {
            sweep(1.0, &|step, arc| {
                (if step < lowered { &low } else { &high })[state_at(step)] == Some(arc)
            })
        };
        let bound = match standard.ranges[column] {
            Range::UpTo(Some(upper)) if least >= 0.0 => upper as f64,
            _ => 0.0,
        };
        let (mut above, mut below) = (0, top_down.len());
        while above + 1 < below {
            let middle = (above + below) / 2;
            *(if mixed(middle).1 >= bound { &mut above } else { &mut below }) = middle;
        }
        let (last_above, _) = mixed(above);
        top_down.iter().for_each(|&state| policy[state] = last_above[state]);
        if below > 0 && low[state_at(above)] != policy[state_at(above)] {
            policy[row] = low[state_at(above)];
        }
    }
    let pairs = policy.into_iter().enumerate();
    pairs.filter_map(|(row, column)| Some((*standard.origins.get(column?)?, row))).collect()
}
