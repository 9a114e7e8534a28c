//! Separators: each looks for rows that every solution meets and a node's optimum does not.

mod lazy_rows;

use std::sync::Arc;

use hyperdp_core::Result;

use super::node::Node;
use super::plugins::Entry;
use super::point::Point;
use crate::problem::{Problem, Row};

/// They are all asked about each optimum.
pub(super) fn all() -> Vec<Entry<dyn Separator>> {
    vec![("lazy rows", Box::new(lazy_rows::LazyRows))]
}

pub(super) trait Separator {
    /// Rows of the pool that the point violates.
    fn separate(&mut self, context: &mut Context<'_, '_>) -> Result<Vec<Arc<Row>>>;
}

pub(super) struct Context<'c, 'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) node: &'c Node<'a>,
    pub(super) point: &'c Point,
}
