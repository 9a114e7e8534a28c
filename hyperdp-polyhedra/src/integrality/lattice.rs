//! Whether a minimal face holds a point that is integer where it must be.

use std::collections::{BTreeMap, BTreeSet};

use hyperdp_core::{Limits, Number, Result};

type Sparse = BTreeMap<usize, Number>;

/// A basis of the integer forms, on the required variables, that are constant along every line.
///
/// The basis extends to a unimodular matrix, so a face holds an integer point exactly when every
/// form is an integer on it.
pub(super) struct Lattice {
    /// Required variables that no line moves, each a form by itself.
    unmoved: Vec<usize>,
    forms: Vec<Sparse>,
}

impl Lattice {
    pub(super) fn new(
        required: &[bool],
        lines: impl Iterator<Item = Vec<(usize, Number)>>,
    ) -> Result<Self> {
        let limits = Limits::current();
        let (mut moved, mut forms) = (BTreeSet::new(), Vec::<Sparse>::new());
        for line in lines {
            let line: Sparse = line
                .into_iter()
                .filter(|(variable, rate)| required[*variable] && !rate.is_zero())
                .collect();
            forms.extend(
                line.keys()
                    .filter(|&&variable| moved.insert(variable))
                    .map(|&variable| Sparse::from([(variable, Number::ONE)])),
            );
            // Euclid's algorithm gathers all the change along the line into one form, which is dropped.
            let mut carrier: Option<(Number, Sparse)> = None;
            for mut form in std::mem::take(&mut forms) {
                limits.check()?;
                let mut change: Number = form
                    .iter()
                    .filter_map(|(variable, factor)| Some(factor * line.get(variable)?))
                    .sum();
                if let Some((held, holder)) = &mut carrier {
                    while !change.is_zero() {
                        let times = (&*held / &change).floor();
                        *held -= &times * &change;
                        form.iter().for_each(|(&variable, factor)| {
                            *holder.entry(variable).or_default() -= &times * factor
                        });
                        std::mem::swap(held, &mut change);
                        std::mem::swap(holder, &mut form);
                    }
                }
                if change.is_zero() { forms.push(form) } else { carrier = Some((change, form)) }
            }
        }
        Ok(Self {
            unmoved: (0..required.len())
                .filter(|variable| required[*variable] && !moved.contains(variable))
                .collect(),
            forms,
        })
    }

    /// Whether the minimal face through `point` holds an integer point.
    pub(super) fn meets(&self, point: &[Number]) -> bool {
        let value = |form: &Sparse| {
            form.iter().map(|(&variable, factor)| factor * &point[variable]).sum::<Number>()
        };
        self.unmoved.iter().all(|&variable| point[variable].is_integer())
            && self.forms.iter().all(|form| value(form).is_integer())
    }
}
