//! What the arcs of a subproblem cost and add.

use std::collections::BTreeMap;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{ArcId, Derivation, Hypergraph, Limits, Number, Result};

use super::column::Column;
use super::spec::{Profile, Spec};

pub(super) struct Effect {
    pub(super) cost: Number,
    /// Amounts of the subproblem's variables.
    pub(super) adds: Vec<(usize, Number)>,
}

/// The distinct effects of a subproblem's arcs. Every column is a sum of these.
pub(super) struct Effects {
    pub(super) list: Vec<Effect>,
    pub(super) profile: Profile,
    short: Option<Short>,
}

/// The same in machine words, for when they fit.
struct Short {
    /// Each cost, and where its additions start and end.
    costs: Vec<(i64, u32, u32)>,
    adds: Vec<(u32, i32)>,
}

impl Effects {
    /// An effect for each list of arcs with flows. A column has at most `uses` of them.
    pub(super) fn new<F: AsRef<[(ArcId, u128)]>>(
        (spec, graph): (&Spec<'_, '_>, &Hypergraph),
        kind: &'static str,
        sums: impl Iterator<Item = F>,
        uses: f64,
    ) -> Result<Self> {
        let (limits, mut bytes) = (Limits::current(), 0);
        let (mut list, mut places, mut totals) = (Vec::new(), BTreeMap::new(), Vec::new());
        for flows in sums {
            let mut effect = Effect { cost: Number::ZERO, adds: Vec::new() };
            for &(arc, flow) in flows.as_ref() {
                effect.cost += graph.cost(arc) * &spec.arc_weight * Number::from(flow);
                for (variable, amount) in graph.adds(arc) {
                    let amount = Number::from(amount) * Number::from(flow);
                    let place = *places.entry(variable).or_insert_with(|| {
                        totals.push(spec.totals[variable]);
                        totals.len() - 1
                    });
                    effect.cost += &spec.costs[variable] * &amount;
                    effect.adds.push((place, amount));
                }
            }
            bytes += 64 + 24 * effect.adds.len() as u128;
            limits.check_step(list.len())?;
            limits.require("pricing", bytes)?;
            list.push(effect);
        }
        Ok(Self { short: Short::of(&list), profile: profile(kind, &list, totals, uses), list })
    }

    /// For each of `chosen`, `scale` times its cost less what its additions are `paid`.
    pub(super) fn prices(
        &self,
        chosen: impl Iterator<Item = usize>,
        scale: &Number,
        paid: &[Number],
    ) -> Vec<Number> {
        let short_paid: Option<Vec<i64>> = paid.iter().map(Number::to_i64).collect();
        if let (Some(Short { costs, adds }), Some(scale), Some(paid)) =
            (&self.short, scale.to_i64(), short_paid)
        {
            let price = |effect: usize| {
                let (cost, start, end) = costs[effect];
                let adds = adds[start as usize..end as usize].iter();
                let paid = adds.map(|&(variable, amount)| {
                    i128::from(paid[variable as usize]) * i128::from(amount)
                });
                Number::from(i128::from(cost) * i128::from(scale) - paid.sum::<i128>())
            };
            return chosen.map(price).collect();
        }
        let price = |Effect { cost, adds }: &Effect| {
            cost * scale
                - adds.iter().map(|(variable, amount)| &paid[*variable] * amount).sum::<Number>()
        };
        chosen.map(|effect| price(&self.list[effect])).collect()
    }

    /// What an effect adds to each total.
    pub(super) fn adds(&self, effect: usize) -> impl Iterator<Item = (usize, &Number)> {
        self.list[effect]
            .adds
            .iter()
            .map(|(variable, amount)| (self.profile.totals[*variable], amount))
    }

    /// The column that has each of these effects so many times.
    pub(super) fn column(&self, used: &[(usize, u128)], derivation: Derivation) -> Column {
        let (mut cost, mut point) = (Number::ZERO, Vec::new());
        for &(effect, uses) in used {
            let (effect, uses) = (&self.list[effect], Number::from(uses));
            cost += &effect.cost * &uses;
            let adds = effect.adds.iter();
            point.extend(
                adds.map(|(variable, amount)| (self.profile.totals[*variable], amount * &uses)),
            );
        }
        Column::new(cost, point, derivation)
    }
}

impl Short {
    fn of(list: &[Effect]) -> Option<Self> {
        let mut adds = Vec::new();
        let shorten = |effect: &Effect| {
            let start = adds.len() as u32;
            for (variable, amount) in &effect.adds {
                adds.push((*variable as u32, amount.to_i64()?.try_into().ok()?));
            }
            Some((effect.cost.to_i64()?, start, adds.len().try_into().ok()?))
        };
        Some(Self { costs: list.iter().map(shorten).collect::<Option<_>>()?, adds })
    }
}

fn profile(kind: &'static str, list: &[Effect], totals: Vec<usize>, uses: f64) -> Profile {
    let uses = (uses < 1e30).then(|| Number::nearest(uses));
    let mut ranges = vec![(Bounds::equal_to(0), Number::ZERO); totals.len()];
    let (mut amounts, mut costs, mut cost_step) =
        (vec![(0.0, 0.0); totals.len()], (0.0, 0.0), Number::ZERO);
    for Effect { cost, adds } in list {
        for (variable, amount) in adds {
            let ((range, step), (sum, count)) = (&mut ranges[*variable], amounts[*variable]);
            let end = if amount.signum() < 0 { &mut range.lower } else { &mut range.upper };
            *end = end.as_ref().zip(uses.as_ref()).map(|(end, uses)| end + uses * amount);
            (*step, amounts[*variable]) =
                (step.gcd(amount), (sum + amount.to_f64().abs(), count + 1.0));
        }
        costs = (costs.0 + cost.to_f64().abs(), costs.1 + f64::from(!cost.is_zero()));
        cost_step = cost_step.gcd(cost);
    }
    let cost_steps = [Some(Number::ZERO), Some(cost_step)];
    Profile { kind, totals, ranges, amounts, costs, cost_steps, has_arcs: true, has_trails: false }
}
