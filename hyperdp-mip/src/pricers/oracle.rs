//! Pricing by a model's own solver: a plugin's tuned path, or the user's [`Oracle`].

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;
use hyperdp_core::linear::Bounds;
use hyperdp_core::{
    Derivation, EntryBounds, Error, Hypergraph, Limits, Number, Objective, Oracle, Result,
    Solution, invalid,
};
use hyperdp_simplex::master::Offer;

use super::column::{Column, Quantity};
use super::interface::{Decision, Effort, Piece, Pricer, Prices, Restricted, Restriction, Tally};
use super::spec::{Profile, Spec};

/// What all the restrictions of one block share.
struct Model<'a> {
    oracle: &'a dyn Oracle,
    costs: Vec<Number>,
    arc_weight: Number,
    profile: Profile,
    /// The variable that counts towards each total, if the oracle can take bounds on them.
    variables: Option<HashMap<usize, usize>>,
    small_hypergraph: u64,
}

struct Asked<'a> {
    model: Arc<Model<'a>>,
    /// The decisions that it has taken, and the bounds that they come to.
    decisions: Vec<Decision>,
    bounds: Option<EntryBounds>,
}

pub(super) fn pieces<'a>(spec: &Spec<'a, '_>) -> Result<Option<Vec<Piece<'a>>>> {
    let (oracle, count) = (spec.block.model, spec.totals.len());
    let variables = oracle.variables();
    let range = variables.full_hull();
    let takes_bounds = spec.is_integer
        && range.is_some()
        && oracle.within(&EntryBounds::new(&variables, &[], &[])?).is_some();
    let range = range
        .map_or(Bounds::FREE, |range| Bounds::between(0.min(*range.start()), 0.max(*range.end())));
    let sizes = spec.costs.iter().filter(|cost| !cost.is_zero()).map(|cost| cost.to_f64().abs());
    let of_arcs =
        if spec.arc_weight.is_zero() { Some(Number::ZERO) } else { oracle.arc_cost_step() };
    let profile = Profile {
        kind: "oracle",
        totals: spec.totals.to_vec(),
        ranges: vec![(range, Number::ONE); count],
        amounts: vec![(0.0, 0.0); count],
        costs: sizes.fold((0.0, 0.0), |(sum, count), size| (sum + size, count + 1.0)),
        cost_steps: [
            Some(spec.costs.iter().fold(Number::ZERO, |step, cost| step.gcd(cost))),
            of_arcs.map(|step| step * &spec.arc_weight),
        ],
        has_arcs: false,
        has_trails: false,
    };
    let model = Model {
        oracle,
        costs: spec.costs.clone(),
        arc_weight: spec.arc_weight.clone(),
        profile,
        variables: takes_bounds.then(|| spec.totals.iter().copied().zip(0..).collect()),
        small_hypergraph: spec.settings.small_hypergraph,
    };
    Ok(Some(vec![(
        Arc::new(Asked { model: model.into(), decisions: Vec::new(), bounds: None }),
        1,
    )]))
}

/// A model's hypergraph, unless it has none or that would take more than `bytes`.
pub(crate) fn small_hypergraph(
    model: &dyn Oracle,
    bytes: u64,
) -> Result<Option<Cow<'_, Hypergraph>>> {
    let limits = Limits::current();
    match limits.clone().with_memory(limits.memory().min(bytes)).run(|| model.hypergraph()) {
        Err(Error::Memory { .. } | Error::Unsupported(_)) => Ok(None),
        graph => graph.map(Some),
    }
}

impl Model<'_> {
    fn column(&self, point: Vec<Number>, arc_cost: &Number, derivation: Derivation) -> Column {
        let cost = Number::dot(&self.costs, &point) + arc_cost * &self.arc_weight;
        Column::new(cost, self.profile.totals.iter().copied().zip(point).collect(), derivation)
    }

    /// A bound on an oracle's least price, and its best solution.
    fn ask(
        &self,
        oracle: &dyn Oracle,
        costs: &[Number],
        arc_weight: &Number,
        exactly: bool,
    ) -> Result<Option<(Number, Solution)>> {
        let range = oracle.variables().full_hull();
        // Costs cut to this many bits in all. Where the range is known, so is the error.
        let shortened = |bits: i32| {
            let Some(range) = &range else { return 0 };
            let widest = range.start().unsigned_abs().max(range.end().unsigned_abs()) as f64 + 2.0;
            let longest = costs.iter().map(Number::magnitude).max().unwrap_or(0) as i32;
            let total = costs.iter().map(|cost| cost.to_f64().abs()).sum::<f64>();
            let total = total.log2().min(f64::from(longest + 30));
            (((total + widest.log2()).ceil() as i32).saturating_sub(bits)).min(longest - 30).max(0)
        };
        let objective = |shift: i32| {
            Objective::minimize(costs.iter().map(|cost| cost.shifted(-shift)))
                .with_arc_weight(arc_weight / Number::ONE.shifted(shift))
        };
        let mut shift = if exactly { 0 } else { shortened(49) };
        let mut found = oracle.solve(&objective(shift));
        if matches!(found, Err(Error::Overflow(_))) {
            found = match small_hypergraph(oracle, self.small_hypergraph) {
                Ok(Some(graph)) => graph.solve(&objective(shift)),
                _ => {
                    shift = shortened(120);
                    oracle.solve(&objective(shift))
                }
            };
        }
        let Some(best) = found? else { return Ok(None) };
        if best.point.len() != costs.len() {
            invalid!(
                "a block's solution has {} values, but it has {} variables",
                best.point.len(),
                costs.len()
            );
        }
        if oracle.arc_cost_step().is_some_and(|step| step.gcd(&best.arc_cost) != step.abs()) {
            invalid!(
                "a block's solution has the arc cost {}, which is not a multiple of its step",
                best.arc_cost
            );
        }
        let lowest = Number::from(range.map_or(0, |range| *range.start()));
        let term = |(cost, &value): (&Number, &i128)| {
            let kept = if shift == 0 { cost.clone() } else { cost.shifted(-shift).shifted(shift) };
            (cost - &kept) * &lowest + kept * Number::from(value)
        };
        let least =
            costs.iter().zip(&best.point).map(term).sum::<Number>() + &best.arc_cost * arc_weight;
        Ok(Some((least, best)))
    }
}

impl Pricer for Asked<'_> {
    fn profile(&self) -> &Profile {
        &self.model.profile
    }

    fn price(
        &self,
        prices: &Prices,
        effort: Effort,
        tally: &mut Tally,
    ) -> Result<Option<Offer<Column>>> {
        let Model { oracle, costs, arc_weight, .. } = &*self.model;
        let bounded = self.bounds.as_ref().and_then(|bounds| oracle.within(bounds));
        let net = Vec::from_iter(
            costs.iter().zip(&prices.variables).map(|(cost, paid)| cost * &prices.scale - paid),
        );
        tally.work += 300 * costs.len();
        let found = self.model.ask(
            bounded.as_deref().unwrap_or(*oracle),
            &net,
            &(arc_weight * &prices.scale),
            effort.exactly,
        )?;
        Ok(found.map(|(least, best)| {
            tally.is_inexact |= !best.exact;
            let point = best.point.into_iter().map(Number::from).collect();
            Offer {
                least,
                columns: vec![self.model.column(point, &best.arc_cost, best.derivation)],
            }
        }))
    }

    fn restrict<'s>(&self, restriction: &Restriction<'_>, _: &mut Tally) -> Result<Restricted<'s>>
    where
        Self: 's,
    {
        let (Restriction::Decisions { decisions, is_single: true, .. }, Some(variables)) =
            (restriction, &self.model.variables)
        else {
            return Ok(Restricted::Unchanged);
        };
        let none = || EntryBounds::new(&self.model.oracle.variables(), &[], &[]);
        let mut bounds = self.bounds.clone().map_or_else(none, Ok)?;
        let clamped = |end: Option<Number>, none| {
            end.map_or(none, |end| {
                end.clamp(i64::MIN.into(), i64::MAX.into()).to_i64().unwrap_or(none)
            })
        };
        for (quantity, range) in *decisions {
            if let Quantity::Total(total) = quantity {
                let Bounds { lower, upper } = range.rounded_inwards();
                bounds.narrow(variables[total], clamped(lower, i64::MIN), clamped(upper, i64::MAX));
            }
        }
        let (model, decisions) = (Arc::clone(&self.model), [&self.decisions, *decisions].concat());
        Ok(Restricted::To(Arc::new(Self { model, decisions, bounds: Some(bounds) })))
    }

    fn test(&self) -> Box<dyn Fn(&Column) -> bool + '_> {
        Box::new(|column| {
            self.decisions.iter().all(|(quantity, range)| range.contains(&column.amount(*quantity)))
        })
    }

    fn column_at(&self, point: &[Number]) -> Option<Option<Column>> {
        let oracle = self.model.oracle;
        let is_member =
            oracle.contains(&point.iter().map(Number::to_i128).collect::<Option<Vec<_>>>()?)?;
        let column = || self.model.column(point.to_vec(), &Number::ZERO, Derivation::default());
        (oracle.arc_cost_step() == Some(Number::ZERO)).then(|| is_member.then(column))
    }
}
