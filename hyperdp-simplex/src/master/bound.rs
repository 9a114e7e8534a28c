//! The Lagrangian bound, which holds for any multipliers and is computed without rounding.

use hyperdp_base::Number;
use hyperdp_linear::Bounds;

use super::model::{Model, Multipliers};

/// No solution costs less than `value`. For a ray, a positive value shows that there is none.
#[derive(Clone, Debug)]
pub struct Bound {
    /// The bound.
    pub value: Number,
    /// What the blocks were priced with.
    pub multipliers: Multipliers,
    /// The share of those multipliers that the bound uses.
    pub(super) share: Number,
    /// For each block, what the bound has already charged for one copy, and a column's least price
    /// at zero multipliers.
    charges: Vec<(Number, Number)>,
}

/// The least of `slope` times a value in `range`.
fn least_product(slope: &Number, range: &Bounds) -> Option<Number> {
    match slope.signum() {
        0 => Some(Number::ZERO),
        1 => Some(slope * range.lower.as_ref()?),
        _ => Some(slope * range.upper.as_ref()?),
    }
}

impl Bound {
    /// `least` has each block's least price. There is no bound if a slope leads to an open end.
    ///
    /// Rounding tips a slope that should be 0 either way. Where the cost alone slopes the right way,
    /// slightly smaller multipliers put that right (Farley), and since a least price is concave in
    /// them, the blocks need not be priced again.
    pub(super) fn new(model: &Model, multipliers: Multipliers, least: &[Number]) -> Option<Self> {
        let scale = &multipliers.scale;
        // The slope at these multipliers, the slope at none, and the range.
        let blocks = model.blocks.iter().zip(least);
        let blocks =
            blocks.map(|(block, least)| (least.clone(), &block.least_cost * scale, &block.copies));
        let columns = model.statics.iter().map(|column| {
            let cost = &column.cost * scale;
            (&cost - multipliers.worth(&column.entries), cost, &column.implied)
        });
        let terms: Vec<(Number, Number, &Bounds)> = blocks.chain(columns).collect();
        let mut share = Number::ONE;
        for (slope, plain, range) in terms.iter().filter(|t| least_product(&t.0, t.2).is_none()) {
            least_product(plain, range)?;
            share = share.min(plain / (plain - slope));
        }
        // The whole of the sum is multiplied by the share's denominator, to stay in integers.
        let whole = Number::common_denominator([&share]);
        let (part, rest) = (&share * &whole, &whole - &share * &whole);
        let mixed = |(slope, plain, _): &(Number, Number, &Bounds)| slope * &part + plain * &rest;
        let rows = multipliers.rows.iter().zip(&model.rows);
        let of_rows =
            rows.map(|(slope, range)| least_product(slope, range)).sum::<Option<Number>>()?;
        let of_terms = terms.iter().map(|term| least_product(&mixed(term), term.2));
        let total = of_terms.sum::<Option<Number>>()? + of_rows * &part;
        let charge = |term: &(Number, Number, &Bounds)| {
            let slope = if whole == 1 { mixed(term) } else { mixed(term) / &whole };
            let is_unused = slope.signum() > 0 && term.2.lower == Some(Number::ZERO);
            (if is_unused { Number::ZERO } else { slope }, term.1.clone())
        };
        Some(Self {
            value: total / (&whole * scale.max(&Number::ONE)),
            charges: terms[..least.len()].iter().map(charge).collect(),
            multipliers,
            share,
        })
    }

    /// The duals that give this bound.
    pub fn duals(&self) -> impl Iterator<Item = Number> {
        let factor = &self.share / &self.multipliers.scale;
        self.multipliers.rows.iter().map(move |multiplier| multiplier * &factor)
    }

    /// The highest price of a column that has weight 1 or more in a solution costing at most `cutoff`.
    pub fn fixing_threshold(&self, block: usize, cutoff: &Number) -> Option<Number> {
        let (charged, plain) = &self.charges[block];
        let slope = (cutoff - &self.value) * &self.multipliers.scale + charged;
        (!self.share.is_zero()).then(|| (slope - plain) / &self.share + plain)
    }
}
