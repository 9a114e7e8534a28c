//! The row pool: the user's rows, branching rows and cuts, each with an id that lasts.

use std::sync::Arc;

use foldhash::HashMap;
use hyperdp_core::Number;
use hyperdp_core::linear::Bounds;

use super::form::Form;

#[derive(Debug)]
pub(crate) struct Row {
    /// Its place in the pool.
    pub(crate) id: usize,
    pub(crate) form: Form,
    /// Every solution meets these. A node may have tighter ones, and a branching row has only those.
    pub(crate) bounds: Bounds,
    /// The user's row that it is, and what that was divided by.
    pub(crate) origin: Option<(usize, Number)>,
}

/// Rows are only ever added. Which of them a master has is up to its node.
#[derive(Clone, Default)]
pub(crate) struct RowPool {
    rows: Vec<Arc<Row>>,
    /// For each form, the row that branches on it go to.
    of_form: HashMap<Form, usize>,
}

impl RowPool {
    pub(crate) fn rows(&self) -> &[Arc<Row>] {
        &self.rows
    }

    /// Adds a row that every master has, and that is never branched on.
    pub(crate) fn add_core(
        &mut self,
        form: Form,
        bounds: Bounds,
        origin: Option<(usize, Number)>,
    ) -> Arc<Row> {
        self.rows.push(Arc::new(Row { id: self.rows.len(), form, bounds, origin }));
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
        self.add_core(form, bounds, origin)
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
        pool.add_core(x.clone(), Bounds::at_most(4), None);
        pool.add_lazy(y.clone(), Bounds::at_most(7), None);
        assert_eq!([&x, &y, &x].map(|form| pool.row_for(form).id), [2, 1, 2]);
        assert_eq!(pool.row_for(&x).bounds, Bounds::FREE);
        assert_eq!(pool.rows().len(), 3);
    }
}
