//! What the arcs of a part cost and add.

use hyperdp_core::Number;

#[derive(Clone)]
pub(crate) struct Effect {
    pub(crate) cost: Number,
    /// Amounts of the part's variables.
    pub(crate) adds: Vec<(usize, Number)>,
}

/// The distinct effects of a part's arcs.
#[derive(Clone)]
pub(crate) struct Effects {
    pub(crate) list: Vec<Effect>,
    short: Option<Short>,
}

/// The same in machine words, for when they fit.
#[derive(Clone)]
struct Short {
    /// Each cost, and where its additions start and end.
    costs: Vec<(i64, u32, u32)>,
    adds: Vec<(u32, i32)>,
}

impl Effects {
    pub(super) fn new(list: Vec<Effect>) -> Self {
        let mut adds = Vec::new();
        let shorten = |effect: &Effect| {
            let start = adds.len() as u32;
            for (variable, amount) in &effect.adds {
                adds.push((*variable as u32, amount.to_i64()?.try_into().ok()?));
            }
            Some((effect.cost.to_i64()?, start, adds.len().try_into().ok()?))
        };
        let costs = list.iter().map(shorten).collect::<Option<Vec<_>>>();
        Self { short: costs.map(|costs| Short { costs, adds }), list }
    }

    /// For each of `chosen`, `scale` times its cost less what its additions are `paid`.
    pub(crate) fn prices(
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
}
