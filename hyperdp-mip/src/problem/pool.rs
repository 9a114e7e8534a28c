//! The row pool: the user's rows, branching rows and cuts, each with an id that lasts.

use std::sync::Arc;

use foldhash::HashMap;
use hyperdp_core::Number;
use hyperdp_core::linear::Bounds;

use super::form::Form;
use crate::pricers::{Column, SubsetRow};

pub(crate) struct Row {
    /// Its place in the pool.
    pub(crate) id: usize,
    pub(crate) form: Form,
    /// A cut whose coefficients are not linear in the totals. Its form is empty.
    pub(crate) subset: Option<Arc<SubsetRow>>,
    /// Every solution meets these. A node may have tighter ones, and a branching row has only those.
    pub(crate) bounds: Bounds,
    /// The user's row that it is, and what that was divided by.
    pub(crate) origin: Option<(usize, Number)>,
}

impl Row {
    /// What one copy of a column adds to it.
    pub(crate) fn of(&self, column: &Column) -> Number {
        self.subset
            .as_ref()
            .map_or_else(|| self.form.of(column), |subset| subset.coefficient(column))
    }
}

/// Rows are only ever added. Which of them a master has is up to its node.
#[derive(Clone, Default)]
pub(crate) struct RowPool {
    rows: Vec<Arc<Row>>,
    /// For each form, the row that branches on it go to.
    of_form: HashMap<Form, usize>,
    /// The user's cuts, which may be given again and again.
    cuts: HashMap<Form, Vec<usize>>,
}

impl RowPool {
    pub(crate) fn rows(&self) -> &[Arc<Row>] {
        &self.rows
    }

    /// Adds a row that is never branched on: one that every master has, or a cut.
    pub(crate) fn add(
        &mut self,
        form: Form,
        bounds: Bounds,
        origin: Option<(usize, Number)>,
    ) -> Arc<Row> {
        self.rows.push(Arc::new(Row { id: self.rows.len(), form, subset: None, bounds, origin }));
        Arc::clone(&self.rows[self.rows.len() - 1])
    }

    /// Adds a row that is inactive until it is violated.
    pub(crate) fn add_lazy(
        &mut self,
        form: Form,
        bounds: Bounds,
        origin: Option<(usize, Number)>,
    ) -> Arc<Row> {
        self.of_form.entry(form.clone()).or_insert(self.rows.len());
        self.add(form, bounds, origin)
    }

    /// The row of one of the user's cuts, which is added unless it is known.
    pub(crate) fn add_cut(&mut self, form: Form, bounds: Bounds) -> Arc<Row> {
        let known = self.cuts.entry(form.clone()).or_default();
        if let Some(&id) = known.iter().find(|&&id| self.rows[id].bounds == bounds) {
            return Arc::clone(&self.rows[id]);
        }
        known.push(self.rows.len());
        self.add(form, bounds, None)
    }

    pub(crate) fn add_subset(&mut self, subset: SubsetRow) -> Arc<Row> {
        let (id, form, bounds) = (self.rows.len(), Form([].into()), Bounds::at_most(1));
        self.rows.push(Arc::new(Row {
            id,
            form,
            subset: Some(subset.into()),
            bounds,
            origin: None,
        }));
        Arc::clone(&self.rows[id])
    }

    pub(crate) fn find(&self, form: &Form) -> Option<&Arc<Row>> {
        self.of_form.get(form).map(|&id| &self.rows[id])
    }

    /// The row for branches on a form, which is the same in every node.
    pub(crate) fn row_for(&mut self, form: &Form) -> Arc<Row> {
        self.find(form).cloned().unwrap_or_else(|| self.add_lazy(form.clone(), Bounds::FREE, None))
    }
}

#[cfg(test)]
mod tests {
    use super::super::form::Atom;
    use super::*;

    #[test]
    fn a_form_keeps_its_id_and_a_core_row_is_never_branched_on() {
        let (mut pool, [x, y]) =
            (RowPool::default(), [0, 1].map(|at| Form::from(Atom::Variable(at))));
        pool.add(x.clone(), Bounds::at_most(4), None);
        pool.add_lazy(y.clone(), Bounds::at_most(7), None);
        assert_eq!([&x, &y, &x].map(|form| pool.row_for(form).id), [2, 1, 2]);
        assert_eq!(pool.row_for(&x).bounds, Bounds::FREE);
        assert_eq!(pool.rows().len(), 3);
    }
}
