//! Activates the pool's rows as soon as they are violated, and not only once a solution breaks them.

use std::sync::Arc;

use hyperdp_core::Result;

use super::{Context, Separator};
use crate::problem::Row;
use crate::search::point::violates;

pub(super) struct LazyRows;

impl Separator for LazyRows {
    fn separate(
        &mut self,
        Context { problem, node, point, .. }: &mut Context<'_, '_>,
    ) -> Result<Vec<Arc<Row>>> {
        let rows = node.lazy.iter().filter(|known| known.is_as_pooled()).map(|known| &known.row);
        Ok(rows.filter(|row| violates(problem, point, &row.form, &row.bounds)).cloned().collect())
    }
}
