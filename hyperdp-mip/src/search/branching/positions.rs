//! Branching on time windows (Gélinas, Desrochers, Desrosiers and Solomon 1995), with the order of the
//! arcs for the time: a total that is added to just once is so either before some arc or after it.
//! Both sides only drop arcs, and they are far more even than those of a single flow.

use std::collections::BTreeMap;

use hyperdp_core::{Number, Result};

use super::reliability::Reliability;
use super::rule::{BranchingRule, Child, Context};
use crate::problem::Atom;
use crate::search::candidates::Candidate;
use crate::search::point::share;

pub(super) struct Positions;

impl BranchingRule for Positions {
    fn branch<'a>(&mut self, context: &mut Context<'_, 'a>) -> Result<Option<[Child<'a>; 2]>> {
        if !context
            .ranked
            .iter()
            .all(|candidate| matches!(candidate.form.atom(), Some(Atom::Flow(..))))
        {
            return Ok(None);
        }
        let (node, point) = (&*context.node, &context.optimum.point);
        let mut uses = BTreeMap::<Atom, Vec<Use>>::new();
        for (column, weight) in &point.columns[..point.columns.len() - node.fixed.len()] {
            let Some(routes) = node.pricers[column.subproblem].routes() else { continue };
            for &(arc, _) in column.derivation.flows() {
                let (flow, cost) = (share(point, weight), routes.cost(routes.link(arc)));
                for &total in routes.once(arc) {
                    let known = uses.entry(Atom::Position(column.subproblem, total)).or_default();
                    known.push(Use { flow, position: arc.index() as f64, cost });
                }
            }
        }
        // The bound rises most where the relaxation mixes a cheap place with a dear one.
        let spread = |uses: &[Use]| {
            deviation(uses, |own| own.cost) + 1e-9 * deviation(uses, |own| own.position)
        };
        let mut all = Vec::from_iter(
            uses.iter().filter_map(|(&atom, uses)| Some((spread(uses), split(atom, uses)?))),
        );
        if all.is_empty() {
            return Ok(None);
        }
        all.sort_by(|a, b| b.0.total_cmp(&a.0));
        all.truncate(context.solver.problem.settings.time_windows);
        context.rank(all.into_iter().map(|own| own.1).collect());
        Reliability.branch(context)
    }
}

/// An arc that adds to the total, in one column.
struct Use {
    flow: f64,
    position: f64,
    cost: f64,
}

fn mean(uses: &[Use], of: impl Fn(&Use) -> f64) -> f64 {
    uses.iter().map(|own| own.flow * of(own)).sum::<f64>()
        / uses.iter().map(|own| own.flow).sum::<f64>()
}

fn deviation(uses: &[Use], of: fn(&Use) -> f64) -> f64 {
    let centre = mean(uses, of);
    mean(uses, |own| (of(own) - centre).abs())
}

/// The cut at the mean position, if there is flow on both sides of it.
fn split(atom: Atom, uses: &[Use]) -> Option<Candidate> {
    let floor = mean(uses, |own| own.position).floor();
    let above = mean(uses, |own| f64::from(own.position > floor));
    (1e-3..1.0 - 1e-3).contains(&above).then(|| Candidate {
        form: atom.into(),
        floor: Number::nearest(floor),
        above,
    })
}
