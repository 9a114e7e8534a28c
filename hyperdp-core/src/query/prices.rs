//! Number types for the sweep, and the price of each effect under an objective.

use dashu_base::BitTest;
use dashu_int::IBig;

use crate::{Hypergraph, Limits, Number, Objective, Result};

/// A machine number for [`Solver`](crate::Solver) and the tropical semirings: `i64`, `i128` or
/// `f64`. Every operation is checked, so overflow is an error.
pub trait Weight: Arithmetic + Copy + std::ops::Add<Output = Self> {}

impl Weight for i64 {}
impl Weight for i128 {}
impl Weight for f64 {}

/// Checked arithmetic. It is public only in name, which seals [`Weight`].
#[allow(unreachable_pub)]
pub trait Arithmetic: Clone + Default + PartialOrd + Send + Sync {
    fn from_number(number: &Number) -> Option<Self>;
    fn plus(&self, other: &Self) -> Option<Self>;
    fn scaled(&self, factor: i64) -> Option<Self>;
}

macro_rules! machine_integer {
    ($integer:ty, $convert:ident) => {
        impl Arithmetic for $integer {
            fn from_number(number: &Number) -> Option<Self> {
                number.$convert()
            }

            #[inline]
            fn plus(&self, other: &Self) -> Option<Self> {
                self.checked_add(*other)
            }

            #[inline]
            fn scaled(&self, factor: i64) -> Option<Self> {
                self.checked_mul(factor.into())
            }
        }
    };
}
machine_integer!(i64, to_i64);
machine_integer!(i128, to_i128);

impl Arithmetic for f64 {
    fn from_number(number: &Number) -> Option<Self> {
        Some(number.to_f64()).filter(|float| float.is_finite())
    }

    #[inline]
    fn plus(&self, other: &Self) -> Option<Self> {
        Some(self + other).filter(|sum| sum.is_finite())
    }

    #[inline]
    fn scaled(&self, factor: i64) -> Option<Self> {
        Some(self * factor as f64).filter(|product| product.is_finite())
    }
}

impl Arithmetic for IBig {
    fn from_number(number: &Number) -> Option<Self> {
        number.is_integer().then(|| number.in_units(&Number::ONE))
    }

    #[inline]
    fn plus(&self, other: &Self) -> Option<Self> {
        Some(self + other).filter(|sum| sum.bit_len() <= Number::MAX_BITS)
    }

    fn scaled(&self, factor: i64) -> Option<Self> {
        Some(self * factor)
    }
}

/// An objective as integers to minimise: its true values are these times `unit`.
pub(super) struct Integers {
    pub(super) unit: Number,
    pub(super) costs: Vec<IBig>,
    pub(super) constants: Vec<IBig>,
}

impl Integers {
    pub(super) fn new(graph: &Hypergraph, objective: &Objective) -> Result<Self> {
        let costs = objective.costs_for(&graph.variables)?;
        let weighted = |constant| constant * objective.arc_weight();
        let constants: Vec<Number> = graph.effects.constants.iter().map(weighted).collect();
        let unit = Number::common_unit(costs.iter().chain(&constants))?;
        let sign = objective.sense().sign();
        let integers =
            |numbers: &[Number]| numbers.iter().map(|n| (n * &sign).in_units(&unit)).collect();
        Ok(Self { costs: integers(&costs), constants: integers(&constants), unit: unit * sign })
    }
}

/// The price of every effect, in buffers that are kept from one objective to the next.
pub(super) struct Prices<W> {
    pub(super) of_effect: Vec<W>,
    /// Sums of costs along the stride; empty if no run is longer than 1.
    prefix: Vec<W>,
}

impl<W: Arithmetic> Prices<W> {
    pub(super) fn new(graph: &Hypergraph) -> Self {
        let has_runs = graph.effects.all_runs().iter().any(|run| run.len > 1);
        let prefix = vec![W::default(); if has_runs { graph.variables.len() } else { 0 }];
        Self { of_effect: vec![W::default(); graph.effects.len()], prefix }
    }

    /// Prices each effect, times `sign`. `None` is an overflow.
    pub(super) fn update(
        &mut self,
        graph: &Hypergraph,
        costs: &[W],
        constants: &[W],
        sign: i64,
    ) -> Result<Option<()>> {
        let (limits, mut stop) = (Limits::current(), Ok(()));
        // Machine numbers are priced far sooner than they are swept.
        let priced = self.price_while(graph, costs, constants, sign, |effect| {
            !std::mem::needs_drop::<W>()
                || limits.check_step(effect).map_err(|error| stop = Err(error)).is_ok()
        });
        stop.map(|()| priced)
    }

    fn price_while(
        &mut self,
        graph: &Hypergraph,
        costs: &[W],
        constants: &[W],
        sign: i64,
        mut goes_on: impl FnMut(usize) -> bool,
    ) -> Option<()> {
        let stride = graph.variables.stride();
        for (variable, cost) in costs.iter().enumerate().take(self.prefix.len()) {
            self.prefix[variable] = match variable.checked_sub(stride) {
                Some(before) => self.prefix[before].plus(cost)?,
                None => cost.clone(),
            };
        }
        for (effect, price) in self.of_effect.iter_mut().enumerate() {
            goes_on(effect).then_some(())?;
            let mut total = constants[graph.effects.constant_index(effect)].clone();
            for run in graph.effects.runs(effect) {
                let first = run.first as usize;
                let sum = match first.checked_sub(stride) {
                    _ if run.len == 1 => costs[first].clone(),
                    None => self.prefix[run.last(stride)].clone(),
                    Some(before) => {
                        self.prefix[run.last(stride)].plus(&self.prefix[before].scaled(-1)?)?
                    }
                };
                total = total.plus(&sum.scaled(run.amount)?)?;
            }
            *price = total.scaled(sign)?;
        }
        Some(())
    }
}
