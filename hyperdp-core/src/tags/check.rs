//! The Martin-Rardin-Campbell conditions.

use std::fmt;

use hyperdp_base::cycle_text;
use rayon::prelude::*;

use super::disjoint::{check_before, overlap};
use super::{Tags, infer};
use crate::graph::{Draft, Flat};
use crate::{ArcId, Derivation, Error, Hypergraph, Limits, Result, StateId};

/// How many violations a [`Check`] lists.
const LISTED: usize = 1000;

/// What [`Hypergraph::check`] proved about the flow formulation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// No state needs itself. This alone proves that the formulation is integral.
    pub acyclic: bool,
    /// Every vertex is 0/1. For an acyclic hypergraph this is decided even when its tags are wrong.
    pub binary: bool,
    /// The verdict on the tags.
    pub tags: TagStatus,
    /// The first thousand violations, in a fixed order.
    pub violations: Vec<Violation>,
    /// How many violations there are in all.
    pub violation_count: usize,
    /// A derivation that uses some arc twice, if the formulation is not binary and the flows of
    /// that derivation fit in 128 bits.
    pub witness: Option<Derivation>,
}

impl Check {
    /// Whether the hypergraph is acyclic and binary, and any tags that it has are valid.
    pub fn passed(&self) -> bool {
        self.violation_count == 0
    }
}

/// The verdict on a hypergraph's tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TagStatus {
    /// The given tags meet the conditions.
    Valid,
    /// The given tags break a condition.
    Invalid,
    /// None were given, and valid ones exist.
    Inferred,
    /// None were given, and none could prove the formulation binary.
    Impossible,
}

/// The condition that a [`Violation`] breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ViolationKind {
    /// A state needs itself.
    Cycle,
    /// A state's tag is empty or missing.
    EmptyTag,
    /// A tail's tag has an element that its head's lacks.
    Consistency,
    /// The tags of two tails of one arc share an element.
    Disjointness,
}

/// One broken condition. It prints as a sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// The condition.
    pub kind: ViolationKind,
    /// The arc at fault, if it is an arc of a compiled hypergraph.
    pub arc: Option<ArcId>,
    /// That arc as `head <- {tails}`.
    pub arc_text: Option<String>,
    /// The states at fault: those of the cycle; the one with an empty tag; the head and the tail;
    /// or the two tails.
    pub states: Vec<String>,
    /// An offending element. With inferred tags it is a boundary state that both tails can reach.
    pub element: Option<String>,
}

impl Hypergraph {
    /// Decides whether the flow formulation has only 0/1 vertices.
    ///
    /// Given tags are tested on every arc, in parallel. Without valid ones the question is decided
    /// by tagging each state with the boundary states below it.
    ///
    /// ```
    /// use hyperdp_core::{Builder, TagStatus, Variables};
    ///
    /// let mut builder = Builder::new("pair", Variables::none());
    /// builder.arc("pair", ["half", "half"]);
    /// builder.arc("half", []);
    /// let check = builder.build()?.check()?;
    /// assert!(check.acyclic && !check.binary && check.tags == TagStatus::Impossible);
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn check(&self) -> Result<Check> {
        let name = |state: usize| self.state_name(StateId(state as u32));
        let mut check = check_tags(&self.flat, self.tags.as_ref(), &name)?;
        if check.tags == TagStatus::Valid {
            return Ok(check);
        }
        let Some(overlap) = infer::find_overlap(self)? else { return Ok(check) };
        check.binary = false;
        check.witness = overlap.witness(self).ok();
        if self.tags.is_none() {
            let fault = Fault {
                kind: ViolationKind::Disjointness,
                arc: Some(overlap.arc.index()),
                states: overlap.positions.map(|at| self.tails(overlap.arc)[at].index()),
                cell: None,
            };
            let element = Some(self.state_name(overlap.boundary));
            check.violations.push(Violation { element, ..fault.describe(&self.flat, None, &name) });
            (check.tags, check.violation_count) = (TagStatus::Impossible, 1);
        }
        Ok(check)
    }
}

impl Draft {
    /// Checks arcs that may hold a cycle, and gives the hypergraph if they hold none.
    pub(crate) fn check(self) -> Result<(Check, Option<Hypergraph>)> {
        let states = match self.levels() {
            Err(Error::Cycle(states)) => states,
            levels => {
                let graph = self.finish_with(levels?)?;
                return Ok((graph.check()?, Some(graph)));
            }
        };
        let mut check =
            check_tags(&self.flat, self.tags.as_ref(), &|state| self.states.name(state))?;
        check.violations.iter_mut().for_each(|violation| violation.arc = None);
        let kind = ViolationKind::Cycle;
        check
            .violations
            .insert(0, Violation { kind, arc: None, arc_text: None, states, element: None });
        check.violation_count += 1;
        let tags = if self.tags.is_some() { check.tags } else { TagStatus::Impossible };
        Ok((Check { acyclic: false, binary: false, tags, ..check }, None))
    }
}

/// The verdict on the given tags, with the best assumed of everything else.
fn check_tags(flat: &Flat, tags: Option<&Tags>, name: &dyn Fn(usize) -> String) -> Result<Check> {
    const CHUNK: usize = 256;
    let (mut violations, mut violation_count, mut status) = (Vec::new(), 0, TagStatus::Inferred);
    if let Some(tags) = tags {
        let limits = Limits::current();
        let scan = |chunk: usize| {
            limits.check()?;
            let (mut faults, mut count) = (Vec::new(), 0);
            for head in chunk * CHUNK..flat.state_count().min((chunk + 1) * CHUNK) {
                faults_at(flat, tags, head, &limits, &mut |fault| {
                    count += 1;
                    if faults.len() < LISTED {
                        faults.push(fault);
                    }
                })?;
            }
            Ok((faults, count))
        };
        let chunks = (0..flat.state_count().div_ceil(CHUNK)).into_par_iter();
        let (faults, count) = chunks.map(scan).try_reduce(Default::default, |mut all, next| {
            all.0.extend(next.0.into_iter().take(LISTED - all.0.len()));
            Ok::<_, Error>((all.0, all.1 + next.1))
        })?;
        violations.extend(faults.iter().map(|fault| fault.describe(flat, Some(tags), name)));
        violation_count = count;
        status = if count == 0 { TagStatus::Valid } else { TagStatus::Invalid };
    }
    Ok(Check {
        acyclic: true,
        binary: true,
        tags: status,
        violations,
        violation_count,
        witness: None,
    })
}

/// A violation before its names are looked up.
struct Fault {
    kind: ViolationKind,
    arc: Option<usize>,
    states: [usize; 2],
    cell: Option<(u32, u32)>,
}

fn faults_at(
    flat: &Flat,
    tags: &Tags,
    head: usize,
    limits: &Limits,
    report: &mut impl FnMut(Fault),
) -> Result<()> {
    let outer = tags.get(head);
    if outer.rows.is_empty() {
        report(Fault { kind: ViolationKind::EmptyTag, arc: None, states: [head; 2], cell: None });
    }
    for arc in flat.arcs(head) {
        let tails = flat.tails(arc);
        check_before(tags, arc, tails, limits)?;
        for tail in tails {
            if let cell @ Some(_) = tags.get(tail.index()).outside(outer) {
                let states = [head, tail.index()];
                report(Fault { kind: ViolationKind::Consistency, arc: Some(arc), states, cell });
            }
        }
        if let Some((positions, cell)) = overlap(tags, tails) {
            let states = positions.map(|at| tails[at].index());
            report(Fault {
                kind: ViolationKind::Disjointness,
                arc: Some(arc),
                states,
                cell: Some(cell),
            });
        }
    }
    Ok(())
}

impl Fault {
    fn describe(
        &self,
        flat: &Flat,
        tags: Option<&Tags>,
        name: &dyn Fn(usize) -> String,
    ) -> Violation {
        let arc_text = self.arc.map(|arc| {
            let mut tails: Vec<String> =
                flat.tails(arc).iter().take(11).map(|t| name(t.index())).collect();
            if let Some(eleventh) = tails.get_mut(10) {
                *eleventh = "...".into();
            }
            format!("{} <- {{{}}}", name(flat.head(arc)), tails.join(", "))
        });
        let count = if self.kind == ViolationKind::EmptyTag { 1 } else { 2 };
        Violation {
            kind: self.kind,
            arc: self.arc.map(|arc| ArcId(arc as u32)),
            arc_text,
            states: self.states[..count].iter().map(|&state| name(state)).collect(),
            element: tags.zip(self.cell).map(|(tags, cell)| tags.member(cell).to_string()),
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (arc, element) =
            (self.arc_text.as_deref().unwrap_or(""), self.element.as_deref().unwrap_or(""));
        write!(f, "{}: ", self.kind)?;
        match (self.kind, &self.states[..]) {
            (ViolationKind::EmptyTag, [state]) => write!(f, "{state} has no element in its tag"),
            (ViolationKind::Consistency, [head, tail]) => {
                write!(f, "on {arc}, the tag of {tail} has {element}, which that of {head} lacks")
            }
            (ViolationKind::Disjointness, [one, other]) => {
                write!(f, "on {arc}, the tags of {one} and {other} share {element}")
            }
            (_, states) => f.write_str(&cycle_text(states)),
        }
    }
}

impl fmt::Display for ViolationKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Cycle => "cycle",
            Self::EmptyTag => "empty-tag",
            Self::Consistency => "consistency",
            Self::Disjointness => "disjointness",
        })
    }
}

impl fmt::Display for TagStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 10;
        let verdict = match (self.acyclic, self.binary) {
            (false, _) => "cyclic, so not proved integral",
            (true, false) => "acyclic, integral, not binary",
            (true, true) => "acyclic, integral, binary",
        };
        write!(f, "{verdict}; tags {}", self.tags)?;
        self.violations
            .iter()
            .take(SHOWN)
            .try_for_each(|violation| write!(f, "\n  {violation}"))?;
        if self.violation_count > SHOWN {
            write!(f, "\n  and {} more", self.violation_count - SHOWN)?;
        }
        Ok(())
    }
}
