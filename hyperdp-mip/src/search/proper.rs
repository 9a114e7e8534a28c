//! Keeping a node to proper columns: those that add no more to a total than a whole solution may.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashSet;
use hyperdp_core::Result;

use super::node::Node;
use super::point::Point;
use super::separators::Finding;
use super::solver::Solver;
use crate::pricers::{Column, Restriction};

impl<'a> Solver<'a> {
    /// Takes what separators have found into a node, and says whether that changes it.
    pub(super) fn apply(&mut self, node: &mut Node<'a>, findings: Vec<Finding>) -> Result<bool> {
        let (mut rows, mut improper) = (Vec::new(), BTreeMap::<usize, Vec<Arc<Column>>>::new());
        for finding in findings {
            match finding {
                Finding::Row(row) => rows.push(row),
                Finding::Improper(column) => {
                    improper.entry(column.subproblem).or_default().push(column)
                }
            }
        }
        let mut is_changed = node.activate(self.problem, rows);
        for (index, columns) in improper {
            is_changed |= self.restrict(
                node,
                index,
                &Restriction::Repeating { caps: &self.problem.caps, columns: &columns },
            )?;
        }
        Ok(is_changed)
    }

    /// Takes a node back to plain sweeps, and says whether it had more.
    pub(super) fn forget(&mut self, node: &mut Node<'a>) -> Result<bool> {
        let mut had_more =
            !node.deactivate(self.problem, |known, _| known.row.subset.is_some()).is_empty();
        for index in 0..node.pricers.len() {
            let before = Arc::clone(&node.pricers[index]);
            self.restrict(node, index, &Restriction::Forget)?;
            had_more |= !Arc::ptr_eq(&before, &node.pricers[index]);
        }
        self.forgettings += u64::from(had_more);
        Ok(had_more)
    }

    /// Has a heuristic's node price only proper columns, wherever others have been seen. Its bounds
    /// then prove nothing. Says whether there was any such subproblem.
    pub(super) fn keep_proper(&mut self, node: &mut Node<'a>) -> Result<bool> {
        node.deactivate(self.problem, |known, _| known.row.subset.is_some());
        for index in 0..node.pricers.len() {
            if self.repeats[index] {
                self.restrict(node, index, &Restriction::Improper(&self.problem.caps))?;
            }
        }
        Ok(self.repeats.contains(&true))
    }

    /// Notes the columns of an optimum.
    pub(super) fn note(&mut self, point: &Point) {
        let problem = self.problem;
        for (column, _) in
            point.columns.iter().filter(|used| problem.subproblems[used.0.subproblem].is_whole)
        {
            match column.is_proper(&problem.caps) {
                true => self.archive.push_back(Arc::clone(column)),
                false => self.repeats[column.subproblem] = true,
            }
        }
        let most = problem.settings.archive * (problem.rows.len() + problem.subproblems.len());
        if self.archive.len() > 2 * most {
            let mut seen = HashSet::default();
            let mut kept = Vec::from_iter(
                self.archive.drain(..).rev().filter(|column| seen.insert(Arc::as_ptr(column))),
            );
            kept.truncate(most);
            self.archive.extend(kept.into_iter().rev());
        }
    }
}
