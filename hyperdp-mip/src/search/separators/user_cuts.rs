//! Asks the user for cuts at the optima that are not solutions. The incumbent asks at those that are.

use hyperdp_core::{Number, Result};

use super::{Context, Finding, Separator};
use crate::search::point::{fraction, values, violates};

#[derive(Default)]
pub(super) struct UserCuts {
    /// How many optima in a row it has cut off. Cuts for a curved set need never end.
    streak: usize,
}

impl Separator for UserCuts {
    fn is_cheap(&self) -> bool {
        true
    }

    fn separate(
        &mut self,
        Context { problem, pool, node, point, .. }: &mut Context<'_, '_>,
    ) -> Result<Vec<Finding>> {
        let streak = std::mem::take(&mut self.streak);
        if problem.layout.cuts.is_none() || streak >= problem.settings.user_rounds {
            return Ok(Vec::new());
        }
        let scaled = values(problem, point);
        // Floats may miss an integer by a little, which the user should not have to allow for.
        let shown = |value: &Number| match fraction(problem, point, value) {
            None if !point.is_exact => Number::nearest(value.to_f64() / point.denominator.to_f64()),
            _ => value / &point.denominator,
        };
        let mut found = Vec::new();
        for (form, bounds) in problem.cuts(&Vec::from_iter(scaled.iter().map(shown)))? {
            let value = form.variables().map(|(at, weight)| weight * &scaled[at]).sum();
            if violates(point, value, &bounds) {
                let row = pool.add_cut(form, bounds);
                // What the master has already is violated only by its rounding.
                let is_known = node.constraints().any(|known| known.row.id == row.id);
                found.extend((!is_known).then_some(Finding::Row(row)));
            }
        }
        self.streak = if found.is_empty() { 0 } else { streak + 1 };
        Ok(found)
    }
}
