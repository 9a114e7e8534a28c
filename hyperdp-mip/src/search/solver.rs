//! What all the searches on one problem share, and how a node is narrowed.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Limits, Number, Result};
use hyperdp_simplex::BasisStatus;

use super::incumbent::Incumbent;
use super::node::Node;
use super::plugins::Plugin;
use super::separators::{self, Separator};
use crate::log::Reporter;
use crate::pricers::{Column, Decision, Restricted, Restriction, Tally};
use crate::problem::{Atom, Form, Problem, Row, RowPool, less};
use crate::stats::Usage;

pub(super) struct Solver<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) pool: RowPool,
    pub(super) incumbent: Incumbent<'a>,
    pub(super) separators: Vec<Plugin<dyn Separator>>,
    /// One for each subproblem.
    pub(super) tallies: Vec<(Tally, Usage)>,
    /// In a relaxation, the dual of each of the user's rows.
    pub(super) duals: Vec<Number>,
    /// Proper columns of recent optima, the oldest first.
    pub(super) archive: VecDeque<Arc<Column>>,
    /// Whether each subproblem has had a column in an optimum that was not proper. A recurrence with caps
    /// is taken to have, since it remembers from the start.
    pub(super) repeats: Vec<bool>,
    pub(super) nodes: u64,
    /// How often a node has given up its memory or its cuts.
    pub(super) forgettings: u64,
    /// Whether recurrences are to be compiled however wide the gap is.
    pub(super) must_compile: bool,
    /// Whether the root has rounds of cuts to come.
    pub(super) is_cutting: bool,
    pub(super) master_work: usize,
    /// The work at which a heuristic is to stop.
    pub(super) deadline: usize,
}

impl<'a> Solver<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, reporter: Option<&'a Reporter<'a>>) -> Self {
        Self {
            problem,
            pool: problem.pool.clone(),
            incumbent: Incumbent::new(problem, reporter),
            separators: Plugin::list(separators::all(), problem.settings),
            tallies: vec![Default::default(); problem.subproblems.len()],
            duals: Vec::new(),
            archive: VecDeque::new(),
            repeats: problem
                .subproblems
                .iter()
                .map(|own| {
                    own.is_whole
                        && own.profile().has_trails
                        && own.profile().totals.iter().any(|&total| problem.caps[total].is_some())
                })
                .collect(),
            nodes: 0,
            forgettings: 0,
            must_compile: false,
            is_cutting: true,
            master_work: 0,
            deadline: usize::MAX,
        }
    }

    /// About how many steps it has taken. Unlike time, this is the same in every run.
    pub(super) fn work(&self) -> usize {
        self.master_work + self.tallies.iter().map(|tally| tally.0.work).sum::<usize>()
    }

    /// Whether the root of a problem with a recurrence has rounds of cuts to come.
    pub(super) fn is_early(&self) -> bool {
        self.is_cutting && self.problem.has_recurrence()
    }

    pub(super) fn is_late(&self) -> bool {
        self.work() > self.deadline
    }

    /// Bounds a form in a node by a lazy row.
    pub(super) fn bound(&mut self, node: &mut Node<'a>, form: &Form, bounds: &Bounds) -> Arc<Row> {
        let row = self.pool.row_for(form);
        let known = node.constraint(&row);
        known.bounds = known.bounds.intersect(bounds);
        row
    }

    /// Allows a subproblem no copies but those that are fixed.
    pub(super) fn use_up(&mut self, node: &mut Node<'a>, subproblem: usize) {
        let form = Atom::Copies(subproblem).into();
        self.bound(node, &form, &Bounds::at_most(node.fixed_value(|column| form.of(column))));
    }

    /// Restricts a subproblem, and says whether that bans a column in the basis.
    pub(super) fn restrict(
        &mut self,
        node: &mut Node<'a>,
        index: usize,
        restriction: &Restriction<'_>,
    ) -> Result<bool> {
        Limits::current().check()?;
        let left = match node.pricers[index].restrict(restriction, &mut self.tallies[index].0)? {
            Restricted::Unchanged => return Ok(false),
            Restricted::Empty => None,
            Restricted::To(pricer) => Some(pricer),
        };
        let (is_left, mut bites) = (left.as_ref().map(|pricer| pricer.test()), false);
        let own =
            node.start.columns.iter_mut().filter(|known| known.2 && known.0.subproblem == index);
        for (column, status, is_allowed) in own {
            *is_allowed = is_left.as_ref().is_some_and(|is_left| is_left(column));
            bites |= !*is_allowed && *status == BasisStatus::Basic;
        }
        drop(is_left);
        match left {
            Some(pricer) => node.pricers[index] = pricer,
            None => self.use_up(node, index),
        }
        Ok(bites)
    }

    /// Hands bounds to the subproblems whose atoms they are on, and says whether that bans a column
    /// in the basis. The node must have them as constraints too.
    pub(super) fn propagate(
        &mut self,
        node: &mut Node<'a>,
        bounds: impl IntoIterator<Item = (Atom, Bounds)>,
    ) -> Result<bool> {
        let (problem, mut by_owner) = (self.problem, BTreeMap::<usize, Vec<Decision>>::new());
        for (atom, bounds) in bounds {
            if let Some((owner, quantity)) = problem.owner(atom).zip(atom.quantity()) {
                by_owner
                    .entry(owner)
                    .or_default()
                    .push((quantity, less(&bounds, &node.fixed_value(|column| atom.of(column)))));
            }
        }
        let mut bites = false;
        for (owner, decisions) in &by_owner {
            let (is_single, is_whole) =
                (problem.subproblems[*owner].is_single(), problem.subproblems[*owner].is_whole);
            bites |= self.restrict(
                node,
                *owner,
                &Restriction::Decisions { decisions, is_single, is_whole },
            )?;
        }
        Ok(bites)
    }

    /// Hands the subproblems all the bounds that a new node has.
    pub(super) fn propagate_all(&mut self, node: &mut Node<'a>) -> Result<()> {
        let bounds = node
            .lazy
            .iter()
            .filter_map(|known| Some((known.row.form.atom()?, known.bounds.clone())));
        let bounds = Vec::from_iter(bounds);
        self.propagate(node, bounds).map(drop)
    }

    /// The child in which a form is within `bounds`. Its master gets a row for that unless a pricer does the work.
    pub(super) fn child(
        &mut self,
        node: &Node<'a>,
        form: &Form,
        bounds: &Bounds,
    ) -> Result<Node<'a>> {
        let mut child = node.clone();
        let row = self.bound(&mut child, form, bounds);
        child.constraint(&row).branchings +=
            u32::from(!matches!(form.atom(), Some(Atom::Position(..))));
        if !self.propagate(&mut child, form.atom().map(|atom| (atom, bounds.clone())))? {
            child.activate(self.problem, vec![row]);
        }
        Ok(child)
    }
}
