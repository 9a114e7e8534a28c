//! Finds the columns that pass a cap, so that pricing can come to remember what they repeat.

use std::sync::Arc;

use hyperdp_core::Result;

use super::{Context, Finding, Separator};

pub(super) struct Repeats;

impl Separator for Repeats {
    fn separate(
        &mut self,
        Context { problem, point, .. }: &mut Context<'_, '_>,
    ) -> Result<Vec<Finding>> {
        let columns = point.columns.iter().map(|used| &used.0);
        let improper = columns.filter(|column| {
            problem.subproblems[column.subproblem].is_whole && !column.is_proper(&problem.caps)
        });
        Ok(improper.map(|column| Finding::Improper(Arc::clone(column))).collect())
    }
}
