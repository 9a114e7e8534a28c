//! A part of the solutions: what branching, reduced-cost fixing and fixed columns have left.

use std::sync::Arc;

use hyperdp_core::Number;
use hyperdp_core::linear::Bounds;
use hyperdp_simplex::master::Start;

use crate::pricers::{Column, Shared};
use crate::problem::{Atom, Form, Problem, Row, RowPool, less};

/// A row of the pool, as a node has it.
#[derive(Clone)]
pub(super) struct Constraint {
    pub(super) row: Arc<Row>,
    pub(super) bounds: Bounds,
    /// How often the way to this node branched on it.
    pub(super) branchings: u32,
}

#[derive(Clone)]
pub(super) struct Node<'a> {
    /// What is left of each subproblem.
    pub(super) pricers: Vec<Shared<'a>>,
    /// The master's rows after the problem's own.
    pub(super) active: Vec<Constraint>,
    /// By id: bounds on copies and on own variables, and rows that have not yet been violated.
    pub(super) lazy: Vec<Constraint>,
    /// Columns that a heuristic has chosen, and their copies.
    pub(super) fixed: Vec<(Arc<Column>, Number)>,
    pub(super) start: Start<Arc<Column>>,
    /// No solution here costs less.
    pub(super) bound: Option<Number>,
    /// The cutoff that has been passed on to the totals.
    pub(super) cutoff: Option<Number>,
    pub(super) drift: Drift,
}

/// The way to a node, as far as it branched on integers that seem to move off for ever.
#[derive(Clone, Default)]
pub(super) struct Drift {
    pub(super) branches: u32,
    /// The bound when they began.
    pub(super) began_at: Option<Number>,
    /// Forms to branch on in their place, thinnest first, each with whether it is thin.
    pub(super) forms: Arc<[(Form, bool)]>,
}

impl Constraint {
    fn of(row: &Arc<Row>) -> Self {
        Self { row: Arc::clone(row), bounds: row.bounds.clone(), branchings: 0 }
    }

    /// Whether the node has left its bounds as the pool has them.
    pub(super) fn is_as_pooled(&self) -> bool {
        self.bounds == self.row.bounds
    }

    /// Whether a master needs a row for it, and cannot take it as the bounds of a column or a block.
    pub(super) fn needs_row(&self, problem: &Problem<'_>) -> bool {
        match self.row.form.atom() {
            Some(Atom::Copies(_) | Atom::Position(..) | Atom::Pair(..)) => false,
            Some(Atom::Variable(variable)) => !problem.own().contains(&variable),
            _ => true,
        }
    }
}

impl<'a> Node<'a> {
    pub(super) fn root(problem: &Problem<'a>) -> Self {
        Self {
            pricers: problem
                .subproblems
                .iter()
                .map(|subproblem| Arc::clone(&subproblem.pricer))
                .collect(),
            active: Vec::new(),
            lazy: problem.lazy_rows.iter().map(Constraint::of).collect(),
            fixed: Vec::new(),
            start: Start::default(),
            bound: None,
            cutoff: None,
            drift: Drift::default(),
        }
    }

    pub(super) fn constraints(&self) -> impl Iterator<Item = &Constraint> {
        self.active.iter().chain(&self.lazy)
    }

    fn lazy_place(&self, row: &Row) -> Result<usize, usize> {
        self.lazy.binary_search_by_key(&row.id, |known| known.row.id)
    }

    /// The constraint that branches on a form go to, if the node has it.
    pub(super) fn find(&self, pool: &RowPool, form: &Form) -> Option<&Constraint> {
        let row = pool.find(form)?;
        let lazy = self.lazy_place(row).ok().map(|at| &self.lazy[at]);
        lazy.or_else(|| self.active.iter().find(|known| known.row.id == row.id))
    }

    /// The node's constraint for a row, which starts as a lazy one.
    pub(super) fn constraint(&mut self, row: &Arc<Row>) -> &mut Constraint {
        if let Some(at) = self.active.iter().position(|known| known.row.id == row.id) {
            return &mut self.active[at];
        }
        let at = self.lazy_place(row).unwrap_or_else(|at| {
            self.lazy.insert(at, Constraint::of(row));
            at
        });
        &mut self.lazy[at]
    }

    /// Gives the master a row for each of these that needs one, and says whether any did.
    pub(super) fn activate(&mut self, problem: &Problem<'_>, mut rows: Vec<Arc<Row>>) -> bool {
        rows.sort_by_key(|row| row.id);
        rows.iter().for_each(|row| _ = self.constraint(row));
        let is_listed = |known: &mut Constraint| {
            rows.binary_search_by_key(&known.row.id, |row| row.id).is_ok()
                && known.needs_row(problem)
        };
        let before = self.active.len();
        self.active.extend(self.lazy.extract_if(.., is_listed));
        self.active.len() > before
    }

    /// Takes rows out of the master, and gives them.
    pub(super) fn deactivate(
        &mut self,
        problem: &Problem<'_>,
        is_out: impl Fn(&Constraint, bool) -> bool,
    ) -> Vec<Constraint> {
        let mut out = Vec::new();
        for at in (0..self.active.len()).rev() {
            if is_out(&self.active[at], self.start.is_slack(problem.rows.len() + at)) {
                self.start.remove_row(problem.rows.len() + at);
                out.push(self.active.remove(at));
            }
        }
        out
    }

    /// The bounds that the node puts on a form.
    pub(super) fn range(&self, problem: &Problem<'_>, pool: &RowPool, form: &Form) -> Bounds {
        let given = match form.atom() {
            Some(Atom::Copies(subproblem)) => problem.subproblems[subproblem].copies.clone(),
            Some(Atom::Variable(variable)) => problem.variables[variable].bounds.clone(),
            Some(Atom::Flow(..)) => Bounds::NON_NEGATIVE,
            _ => Bounds::FREE,
        };
        self.find(pool, form).iter().fold(given, |range, known| range.intersect(&known.bounds))
    }

    /// What the fixed columns add up to.
    pub(super) fn fixed_value(&self, of: impl Fn(&Column) -> Number) -> Number {
        self.fixed.iter().map(|(column, copies)| of(column) * copies).sum()
    }

    /// The range of each subproblem's copies that are not fixed.
    pub(super) fn copies(&self, problem: &Problem<'_>) -> Vec<Bounds> {
        let mut ranges =
            Vec::from_iter(problem.subproblems.iter().map(|subproblem| subproblem.copies.clone()));
        for known in &self.lazy {
            if let Some(Atom::Copies(subproblem)) = known.row.form.atom() {
                ranges[subproblem] = ranges[subproblem].intersect(&known.bounds);
            }
        }
        for (column, copies) in &self.fixed {
            ranges[column.subproblem] = less(&ranges[column.subproblem], copies);
        }
        ranges.iter().map(|range| range.intersect(&Bounds::NON_NEGATIVE)).collect()
    }

    /// The steps that its pricing takes, as far as they are known.
    pub(super) fn size(&self) -> usize {
        self.pricers.iter().filter_map(|pricer| pricer.size()).sum()
    }

    /// How many of its subproblems are recurrences that are still searched, and not yet stored.
    pub(super) fn uncompiled(&self) -> usize {
        self.pricers.iter().filter(|pricer| pricer.is_dear()).count()
    }

    /// About how much memory it holds that its parent did not.
    pub(super) fn bytes(&self) -> usize {
        let pricers = self
            .pricers
            .iter()
            .map(|pricer| 16 + 16 * pricer.size().unwrap_or(0) / Arc::strong_count(pricer));
        let columns = self.start.columns.iter().map(|(column, ..)| {
            let entries =
                column.point.len() + column.entries.len() + column.derivation.flows().len();
            16 + (200 + 32 * entries) / Arc::strong_count(column)
        });
        1000 + 100 * (self.active.len() + self.lazy.len()) + pricers.chain(columns).sum::<usize>()
    }
}
