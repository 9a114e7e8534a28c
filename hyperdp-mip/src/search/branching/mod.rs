//! Choosing what to branch on, and making the children.

use foldhash::HashMap;
use hyperdp_core::Result;
use hyperdp_core::linear::Bounds;

use super::candidates::{Candidate, fraction, value};
use super::lattice::reduced_forms;
use super::node::Node;
use super::relax::{Fractional, Relaxed, Solver};
use crate::problem::{Atom, Form};

/// After this many branches on one form, it may be drifting off for ever.
const DRIFT: u32 = 8;

/// For each form and side, the total rise in bound for each unit moved, and a count.
#[derive(Default)]
pub(super) struct History {
    of_form: HashMap<Form, [(f64, f64); 2]>,
    overall: (f64, f64),
}

/// The branch that made a node.
#[derive(Clone)]
pub(super) struct Origin {
    form: Form,
    is_up: bool,
    moved: f64,
    /// The parent's objective.
    pub(super) objective: f64,
}

impl History {
    pub(super) fn learn(&mut self, origin: &Origin, relaxed: &Relaxed, solver: &Solver<'_>) {
        let reached = match relaxed {
            Relaxed::Open(fractional) => fractional.objective,
            _ => solver
                .record
                .cutoff()
                .map_or(origin.objective + solver.record.problem.typical_cost, |cutoff| {
                    cutoff.to_f64()
                }),
        };
        let rise = (reached - origin.objective).max(0.0) / origin.moved.max(0.01);
        let seen =
            &mut self.of_form.entry(origin.form.clone()).or_default()[usize::from(origin.is_up)];
        for seen in [seen, &mut self.overall] {
            *seen = (seen.0 + rise, seen.1 + 1.0);
        }
    }

    /// The product of the rises that are to be expected, and how many both rest on.
    fn score(&self, candidate: &Candidate) -> (f64, f64) {
        let (mean, seen) = (
            (self.overall.0 + 1e-9) / (self.overall.1 + 1.0),
            self.of_form.get(&candidate.form).copied().unwrap_or_default(),
        );
        let [down, up] = seen.map(|seen| (seen.0 + 0.2 * mean) / (seen.1 + 0.2));
        (down * candidate.above * up * (1.0 - candidate.above), seen[0].1.min(seen[1].1))
    }
}

/// A node that has not been closed, with its optimum if that is known already.
pub(super) struct Child {
    pub(super) node: Node,
    pub(super) origin: Option<Origin>,
    pub(super) relaxed: Option<Relaxed>,
}

impl Solver<'_> {
    /// The node with a form bounded.
    pub(super) fn bounded(&mut self, node: &Node, form: &Form, bounds: &Bounds) -> Node {
        let (problem, mut child) = (self.record.problem, node.clone());
        child.bound_form(form, bounds).branchings += 1;
        if !form.atom().is_some_and(|atom| child.filter(problem, &mut self.sweepers, atom, bounds))
        {
            child.wake(problem, |known| known.form == *form);
        }
        child
    }

    fn children(&mut self, node: &Node, objective: f64, candidate: &Candidate) -> [Child; 2] {
        let Candidate { form, above, .. } = candidate;
        [*above > 0.5, *above <= 0.5].map(|is_up| {
            let origin = Origin {
                form: form.clone(),
                is_up,
                moved: if is_up { 1.0 - above } else { *above },
                objective,
            };
            Child {
                node: self.bounded(node, form, &candidate.side(is_up)),
                origin: Some(origin),
                relaxed: None,
            }
        })
    }

    /// The two children, the more promising first. Up to `trials` candidates that have no history
    /// are tried out.
    pub(super) fn branch(
        &mut self,
        mut node: Node,
        fractional: &Fractional,
        history: &mut History,
        trials: usize,
    ) -> Result<[Child; 2]> {
        let branchings = |form: &Form| {
            node.constraints().find(|known| known.form == *form).map_or(0, |known| known.branchings)
        };
        let rank = |candidate: &Candidate| {
            // Among flows, those nearest the root decide most.
            let depth =
                if let Some(Atom::Flow(_, arc)) = candidate.form.atom() { arc.index() } else { 0 };
            (branchings(&candidate.form) / DRIFT, history.score(candidate).0, depth)
        };
        let mut ranked: Vec<_> =
            fractional.candidates.iter().map(|candidate| (rank(candidate), candidate)).collect();
        ranked
            .sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)).then(b.2.cmp(&a.2)));
        if ranked.iter().any(|entry| entry.0.0 > 0) || !node.lattice.is_empty() {
            let chosen =
                self.against_drift(&mut node, fractional, ranked.iter().map(|entry| entry.1))?;
            return Ok(self.children(
                &node,
                fractional.objective,
                chosen.as_ref().unwrap_or(ranked[0].1),
            ));
        }

        let (mut best, mut left) = (None::<(f64, _, _)>, trials);
        for &(_, candidate) in &ranked {
            let (mut score, seen) = history.score(candidate);
            let mut tried = None;
            if seen < 1.0 && left > 0 && ranked.len() > 1 {
                left -= 1;
                let mut children = self.children(&node, fractional.objective, candidate);
                for Child { node, origin, relaxed } in &mut children {
                    let found = relaxed.insert(self.relax(node, false)?);
                    history.learn(&origin.take().expect("it is a child"), found, self);
                }
                if children.iter().any(|child| !matches!(child.relaxed, Some(Relaxed::Open(_)))) {
                    return Ok(children);
                }
                (score, tried) = (history.score(candidate).0, Some(children));
            } else if seen < 1.0 && best.is_some() {
                continue;
            }
            if best.as_ref().is_none_or(|best| score > best.0) {
                best = Some((score, candidate, tried));
            }
        }
        let (_, candidate, tried) = best.expect("there are candidates");
        Ok(tried.unwrap_or_else(|| self.children(&node, fractional.objective, candidate)))
    }

    /// A thin form if one is fractional, else an atom that does not drift, else any reduced form.
    fn against_drift<'c>(
        &mut self,
        node: &mut Node,
        Fractional { point, .. }: &Fractional,
        mut ranked: impl Iterator<Item = &'c Candidate>,
    ) -> Result<Option<Candidate>> {
        if node.drift.0 == 0 {
            node.drift.1.clone_from(&node.bound);
        }
        node.drift.0 += 1;
        if !point.is_exact {
            // Any lattice makes the children exact.
            node.lattice =
                ranked.next().map(|first| (first.form.clone(), false)).into_iter().collect();
            node.drift.0 = node.drift.0.next_multiple_of(DRIFT);
            return Ok(None);
        }
        if node.drift.0 % DRIFT == 1 {
            node.lattice = reduced_forms(&self.record, node, point)?.into();
        }
        let fractional = |is_thin: bool| {
            node.lattice.iter().filter(|form| form.1 == is_thin).find_map(|(form, _)| {
                let (floor, above) = fraction(point, &value(self.record.problem, point, form))?;
                Some(Candidate { form: form.clone(), floor, above })
            })
        };
        let drifts = |atom: Atom| {
            node.lattice.iter().any(|(form, _)| form.0.iter().any(|term| term.0 == atom))
        };
        let steady =
            || ranked.find(|candidate| !candidate.form.atom().is_some_and(drifts)).cloned();
        Ok(fractional(true).or_else(steady).or_else(|| fractional(false)))
    }
}
