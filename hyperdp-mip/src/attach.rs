//! A user's model with a formulation attached.

use std::collections::HashMap;

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem, Name};
use hyperdp_core::{Formulation, Number, Result, Sense, Variables, invalid};

/// The user's columns and rows, unchanged and first, and then those of a formulation.
///
/// A variable of the model that the user's system names is one column of both. Costs on both sides
/// add up, so give the formulation none to leave the user's objective as it is.
pub struct Attached<'a> {
    user: &'a LinearSystem,
    formulation: Formulation<'a>,
    /// For each of the user's columns, the model's variable of that name.
    matches: Vec<Option<usize>>,
    /// The model's variables that the user's system lacks.
    unmatched: Vec<usize>,
}

impl<'a> Attached<'a> {
    /// Fails if no variable matches, if two columns name one variable, or if the user's system has an
    /// objective of the other sense.
    ///
    /// ```
    /// use hyperdp_core::linear::{Column, LinearSystem};
    /// use hyperdp_core::{Hypergraph, Sense, Variables};
    /// use hyperdp_mip::Attached;
    ///
    /// let unit = Hypergraph::from_fn((), Variables::named(["on"]), |_, arcs| _ = arcs.arc([]).add(0, 1))?;
    /// let (mut user, objective) = (LinearSystem::default(), Sense::Minimize.into());
    /// user.add_column("on", Column::default());
    /// assert!(Attached::new(&user, unit.formulation(&objective)?).is_ok());
    /// user.add_column("on", Column::default());
    /// let refusal = Attached::new(&user, unit.formulation(&objective)?).err().unwrap();
    /// assert!(refusal.to_string().contains("two columns are named `on`"));
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn new(user: &'a LinearSystem, formulation: Formulation<'a>) -> Result<Self> {
        require_same_sense(user, formulation.sense())?;
        let matches = match_names(user, formulation.variables())?;
        let mut is_matched = vec![false; formulation.variables().len()];
        for (name, variable) in user.column_names().iter().zip(&matches) {
            if variable.is_some_and(|variable| std::mem::replace(&mut is_matched[variable], true)) {
                invalid!("two columns are named `{name}`, which is one variable of the model");
            }
        }
        let unmatched = (0..is_matched.len()).filter(|&variable| !is_matched[variable]).collect();
        Ok(Self { user, formulation, matches, unmatched })
    }

    /// A column as the user's and as the formulation's.
    fn sources(&self, column: usize) -> (Option<usize>, Option<usize>) {
        let Some(ours) = column.checked_sub(self.matches.len()) else {
            return (Some(column), self.matches[column]);
        };
        let flow = || self.formulation.variables().len() + ours - self.unmatched.len();
        (None, Some(self.unmatched.get(ours).copied().unwrap_or_else(flow)))
    }
}

pub(crate) fn require_same_sense(user: &LinearSystem, sense: Sense) -> Result<()> {
    if user.has_objective() && user.sense != sense {
        invalid!(
            "the senses are opposite: this objective is to {}, but the model's is to {}",
            user.sense.name(),
            sense.name()
        );
    }
    Ok(())
}

/// For each of the user's columns, the model's variable of the same name.
pub(crate) fn match_names(
    user: &LinearSystem,
    variables: &Variables,
) -> Result<Vec<Option<usize>>> {
    let mut named: HashMap<&str, Option<usize>> =
        user.column_names().iter().map(|name| (name.as_str(), None)).collect();
    for (variable, name) in variables.names().enumerate() {
        if let Some(found) = named.get_mut(&*name) {
            found.get_or_insert(variable);
        }
    }
    let matches = Vec::from_iter(user.column_names().iter().map(|name| named[name.as_str()]));
    if matches.iter().all(Option::is_none) {
        let few = |names: Vec<String>| {
            if names.is_empty() { "none".to_owned() } else { names.join(", ") }
        };
        let theirs = few(user.column_names().iter().take(5).cloned().collect());
        let ours = few(variables.names().take(5).map(String::from).collect());
        invalid!(
            "no variable matches the model's: the first here are {theirs}, and the model's first are {ours}"
        );
    }
    Ok(matches)
}

impl LinearModel for Attached<'_> {
    fn sense(&self) -> Sense {
        self.formulation.sense()
    }

    fn offset(&self) -> Number {
        self.user.offset()
    }

    fn row_count(&self) -> usize {
        self.user.row_count() + self.formulation.row_count()
    }

    fn column_count(&self) -> usize {
        self.matches.len() + self.unmatched.len() + self.formulation.column_count()
            - self.formulation.variables().len()
    }

    fn row(&self, row: usize) -> Bounds {
        row.checked_sub(self.user.row_count())
            .map_or_else(|| self.user.row(row), |ours| self.formulation.row(ours))
    }

    fn column(&self, column: usize) -> Column {
        let (theirs, ours) = self.sources(column);
        match (
            theirs.map(|column| self.user.column(column)),
            ours.map(|column| self.formulation.column(column)),
        ) {
            // The formulation's bounds follow from its rows, so the user's can stay as they are.
            (Some(theirs), Some(ours)) => {
                Column::new(theirs.bounds, theirs.cost + ours.cost, theirs.integer || ours.integer)
            }
            (theirs, ours) => theirs.or(ours).unwrap_or_default(),
        }
    }

    fn entries(&self, column: usize, entries: &mut Vec<(usize, Number)>) {
        let (theirs, ours) = self.sources(column);
        entries.clear();
        ours.into_iter().for_each(|column| self.formulation.entries(column, entries));
        entries.iter_mut().for_each(|entry| entry.0 += self.user.row_count());
        theirs
            .into_iter()
            .for_each(|column| entries.extend_from_slice(self.user.column_terms(column)));
    }

    fn row_name(&self, row: usize) -> Name<'_> {
        row.checked_sub(self.user.row_count())
            .map_or_else(|| self.user.row_name(row), |ours| self.formulation.row_name(ours))
    }

    fn column_name(&self, column: usize) -> Name<'_> {
        match self.sources(column) {
            (None, Some(ours)) => self.formulation.column_name(ours),
            _ => self.user.column_name(column),
        }
    }
}
