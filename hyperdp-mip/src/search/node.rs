//! A part of the solutions: what branching, dropped arcs and fixed patterns have left.

use std::sync::Arc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{EntryBounds, Number, Tape};
use hyperdp_simplex::BasisStatus;
use hyperdp_simplex::master::Start;

use super::sweep::{Prices, Sweeper};
use crate::problem::{Atom, Constraint, Form, Pattern, Problem, less};

#[derive(Clone)]
pub(super) struct Node {
    /// The arcs that each part has left.
    pub(super) tapes: Vec<Option<Arc<Tape>>>,
    /// The bounds that each part's oracle is held to.
    pub(super) boxes: Vec<Option<Arc<EntryBounds>>>,
    /// The master's rows after the problem's own.
    pub(super) rows: Vec<Constraint>,
    /// Bounds on copies and on own variables, and those that have not yet been broken.
    pub(super) dormant: Vec<Constraint>,
    /// Patterns that a heuristic has chosen, and their copies.
    pub(super) fixed: Vec<(Arc<Pattern>, Number)>,
    pub(super) start: Start<Arc<Pattern>>,
    /// No solution here costs less.
    pub(super) bound: Option<Number>,
    /// Forms to branch on in place of atoms that drift, thinnest first, each with whether it is thin.
    pub(super) lattice: Arc<[(Form, bool)]>,
    /// The branches on atoms that drift, and the bound when they began.
    pub(super) drift: (u32, Option<Number>),
}

/// Whether a master needs a row for it, and cannot take it as the bounds of a column or a block.
pub(super) fn needs_row(problem: &Problem<'_>, known: &Constraint) -> bool {
    match known.form.atom() {
        Some(Atom::Copies(_)) => false,
        Some(Atom::Variable(variable)) => !problem.own().contains(&variable),
        _ => true,
    }
}

/// A test of whether a pattern uses only arcs that are on a tape.
pub(super) fn patterns_of(tape: Option<&Tape>) -> impl Fn(&Pattern) -> bool + use<> {
    let mut words = Vec::new();
    for arc in tape.iter().flat_map(|tape| tape.arcs()).map(|(_, arc)| arc.index()) {
        words.resize(words.len().max(arc / 64 + 1), 0u64);
        words[arc / 64] |= 1 << (arc % 64);
    }
    let is_left =
        move |arc: usize| words.get(arc / 64).is_some_and(|word| word >> (arc % 64) & 1 == 1);
    move |pattern| pattern.derivation.flows().iter().all(|flow| is_left(flow.0.index()))
}

impl Node {
    pub(super) fn root(problem: &Problem<'_>) -> Self {
        Self {
            tapes: problem.parts.iter().map(|part| part.tape().cloned()).collect(),
            boxes: problem.parts.iter().map(|part| part.no_bounds.clone()).collect(),
            rows: Vec::new(),
            dormant: problem.pending.clone(),
            fixed: Vec::new(),
            start: Start::default(),
            bound: None,
            lattice: Arc::new([]),
            drift: (0, None),
        }
    }

    pub(super) fn constraints(&self) -> impl Iterator<Item = &Constraint> {
        self.rows.iter().chain(&self.dormant)
    }

    /// The bounds that the node puts on a form.
    pub(super) fn range(&self, problem: &Problem<'_>, form: &Form) -> Bounds {
        let given = match form.atom() {
            Some(Atom::Copies(part)) => problem.parts[part].copies.clone(),
            Some(Atom::Variable(variable)) => problem.columns[variable].bounds.clone(),
            Some(Atom::Flow(..)) => Bounds::NON_NEGATIVE,
            _ => Bounds::FREE,
        };
        self.constraints()
            .filter(|known| known.form == *form)
            .fold(given, |range, known| range.intersect(&known.bounds))
    }

    /// What the fixed patterns add to a form.
    pub(super) fn fixed_value(&self, form: &Form) -> Number {
        self.fixed.iter().map(|(pattern, copies)| form.of(pattern) * copies).sum()
    }

    /// The range of each part's copies that are not fixed.
    pub(super) fn copies(&self, problem: &Problem<'_>) -> Vec<Bounds> {
        let mut ranges: Vec<Bounds> =
            problem.parts.iter().map(|part| part.copies.clone()).collect();
        for known in &self.dormant {
            if let Some(Atom::Copies(part)) = known.form.atom() {
                ranges[part] = ranges[part].intersect(&known.bounds);
            }
        }
        self.fixed.iter().for_each(|(pattern, copies)| {
            ranges[pattern.part] = less(&ranges[pattern.part], copies)
        });
        ranges.iter().map(|range| range.intersect(&Bounds::NON_NEGATIVE)).collect()
    }

    /// Bounds a form, and returns its constraint.
    pub(super) fn bound_form(&mut self, form: &Form, bounds: &Bounds) -> &mut Constraint {
        if self.constraints().all(|known| known.form != *form) {
            self.dormant.push(Constraint::new(form.clone(), Bounds::FREE));
        }
        let known = self.rows.iter_mut().chain(&mut self.dormant).find(|known| known.form == *form);
        let known = known.expect("it is there by now");
        known.bounds = known.bounds.intersect(bounds);
        known
    }

    /// Makes rows of the dormant constraints that `wakes` picks, and says whether there were any.
    pub(super) fn wake(
        &mut self,
        problem: &Problem<'_>,
        mut wakes: impl FnMut(&Constraint) -> bool,
    ) -> bool {
        let before = self.rows.len();
        self.rows
            .extend(self.dormant.extract_if(.., |known| needs_row(problem, known) && wakes(known)));
        self.rows.len() > before
    }

    /// Gives a part fewer arcs, or none. Says whether that bans a pattern in the basis.
    pub(super) fn set_tape(&mut self, part: usize, tape: Option<Tape>) -> bool {
        let is_left = patterns_of(tape.as_ref());
        let mut bites = false;
        for (pattern, place, is_allowed) in
            self.start.patterns.iter_mut().filter(|known| known.2 && known.0.part == part)
        {
            *is_allowed = is_left(pattern);
            bites |= !*is_allowed && *place == BasisStatus::Basic;
        }
        match tape {
            Some(tape) => self.tapes[part] = Some(Arc::new(tape)),
            None => self.use_up(part),
        }
        bites
    }

    /// Allows a part no copies but those that are fixed.
    pub(super) fn use_up(&mut self, part: usize) {
        let form = Atom::Copies(part).into();
        self.bound_form(&form, &Bounds::at_most(self.fixed_value(&form)));
    }

    /// Drops the arcs that no copy can use if `atom` is to stay within `bounds`. Says whether that
    /// bans a pattern in the basis, or an oracle has taken the bounds.
    pub(super) fn filter(
        &mut self,
        problem: &Problem<'_>,
        sweepers: &mut [Sweeper],
        atom: Atom,
        bounds: &Bounds,
    ) -> bool {
        let Some(index) = problem.part_of(atom).filter(|_| !matches!(atom, Atom::Copies(_))) else {
            return false;
        };
        let (part, bounds, mut bites) =
            (&problem.parts[index], less(bounds, &self.fixed_value(&atom.into())), false);
        if let (Some(known), Atom::Variable(total) | Atom::Share(_, total)) =
            (&mut self.boxes[index], atom)
        {
            let is_it = |&variable: &usize| part.variables.get(variable) == Some(&total);
            let Some(variable) = [total].into_iter().chain(0..part.variables.len()).find(is_it)
            else {
                return false;
            };
            let clamped = |end: Option<Number>, none| {
                end.map_or(none, |end| {
                    end.clamp(i64::MIN.into(), i64::MAX.into()).to_i64().unwrap_or(none)
                })
            };
            for (pattern, _, is_allowed) in
                self.start.patterns.iter_mut().filter(|known| known.0.part == index)
            {
                *is_allowed &= bounds.contains(&atom.of(pattern));
            }
            Arc::make_mut(known).narrow(
                variable,
                clamped(bounds.lower, i64::MIN),
                clamped(bounds.upper, i64::MAX),
            );
            return true;
        }
        for (end, sign) in [(bounds.upper, Number::ONE), (bounds.lower, -Number::ONE)] {
            let (Some(end), Some(tape)) = (end, self.tapes[index].clone()) else { continue };
            let mut prices =
                Prices { variables: vec![Number::ZERO; part.variables.len()], ..Prices::default() };
            match atom {
                Atom::Variable(total) | Atom::Share(_, total) => {
                    let paid = prices
                        .variables
                        .iter_mut()
                        .zip(&part.variables)
                        .filter(|paid| *paid.1 == total);
                    paid.for_each(|paid| *paid.0 = -&sign);
                }
                Atom::Flow(_, arc) => prices.arcs.push((arc, -&sign)),
                Atom::Copies(_) => {}
            }
            let (most, Some(least)) = (end * sign, sweepers[index].price(&tape, part, &prices))
            else {
                continue;
            };
            // Other copies, or other patterns in a mixture, must not be able to make up for one.
            let is_alone = part.is_single() && (part.is_whole || least >= most);
            if !is_alone && !(least.signum() >= 0 && (part.is_whole || most.is_zero())) {
                continue;
            }
            if least > most {
                bites |= self.set_tape(index, None);
            } else if let Some(kept) = sweepers[index].restrict(&tape, &most, 1.0) {
                bites |= self.set_tape(index, Some(kept));
            }
        }
        bites
    }

    /// About how much memory it holds that its parent did not.
    pub(super) fn bytes(&self) -> usize {
        let tapes = self
            .tapes
            .iter()
            .flatten()
            .map(|tape| 16 * tape.step_count() / Arc::strong_count(tape));
        let patterns = self.start.patterns.iter().map(|(pattern, ..)| {
            let entries =
                pattern.point.len() + pattern.entries.len() + pattern.derivation.flows().len();
            16 + (200 + 32 * entries) / Arc::strong_count(pattern)
        });
        1000 + 100 * (self.rows.len() + self.dormant.len()) + tapes.chain(patterns).sum::<usize>()
    }
}
