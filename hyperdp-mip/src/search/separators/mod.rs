//! Separators: each looks for what every solution meets and a node's optimum does not.

mod knapsack;
mod lazy_rows;
mod repeats;
mod subset_rows;
mod user_cuts;

use std::sync::Arc;

use hyperdp_core::Result;

use super::node::Node;
use super::plugins::{Entry, Plugin};
use super::point::Point;
use crate::pricers::Column;
use crate::problem::{Problem, Row, RowPool};

/// They are asked in this order.
pub(super) fn all() -> Vec<Entry<dyn Separator>> {
    vec![
        ("lazy rows", Box::new(lazy_rows::LazyRows)),
        ("user cuts", Box::new(user_cuts::UserCuts::default())),
        ("ng-routes", Box::new(repeats::Repeats)),
        ("knapsack cuts", Box::new(knapsack::Knapsacks::default())),
        ("subset rows", Box::new(subset_rows::SubsetRows::default())),
    ]
}

pub(super) trait Separator {
    /// Whether it is asked about every optimum, and not only in rounds of cuts.
    fn is_cheap(&self) -> bool {
        false
    }

    fn separate(&mut self, context: &mut Context<'_, '_>) -> Result<Vec<Finding>>;
}

pub(super) struct Context<'c, 'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) pool: &'c mut RowPool,
    pub(super) node: &'c Node<'a>,
    pub(super) point: &'c Point,
    /// Whether this is a round of cuts.
    pub(super) is_thorough: bool,
}

pub(super) enum Finding {
    /// A row of the pool that the point violates.
    Row(Arc<Row>),
    /// A column of the point that passes a cap.
    Improper(Arc<Column>),
}

pub(super) fn separate(
    separators: &mut [Plugin<dyn Separator>],
    context: &mut Context<'_, '_>,
) -> Result<Vec<Finding>> {
    let mut all = Vec::new();
    for separator in separators
        .iter_mut()
        .filter(|separator| separator.inner.is_cheap() != context.is_thorough)
        .collect::<Vec<_>>()
    {
        all.extend(separator.call(|separator| separator.separate(context), Vec::len)?);
    }
    Ok(all)
}
