//! Activates the pool's rows as soon as they are violated, and not only once a solution breaks them.

use std::sync::Arc;

use hyperdp_core::Result;

use super::{Context, Finding, Separator};
use crate::search::point::{values, violates};

pub(super) struct LazyRows;

impl Separator for LazyRows {
    fn is_cheap(&self) -> bool {
        true
    }

    fn separate(
        &mut self,
        Context { problem, node, point, .. }: &mut Context<'_, '_>,
    ) -> Result<Vec<Finding>> {
        let mut rows = node
            .lazy
            .iter()
            .filter(|known| known.is_as_pooled() && known.needs_row(problem))
            .map(|known| &known.row)
            .peekable();
        let values = rows.peek().map_or(Vec::new(), |_| values(problem, point));
        let violated = rows.filter(|row| {
            violates(
                point,
                row.form.variables().map(|(at, weight)| weight * &values[at]).sum(),
                &row.bounds,
            )
        });
        Ok(violated.map(|row| Finding::Row(Arc::clone(row))).collect())
    }
}
