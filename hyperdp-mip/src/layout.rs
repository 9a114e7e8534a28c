//! The blocks and rows as the user gave them, with their variables matched by name.

use std::sync::Arc;

use foldhash::HashMap;
use hyperdp_core::linear::{Bounds, LinearModel, LinearSystem};
use hyperdp_core::{Number, Result, Sense, Variables, invalid};

use crate::attach::{match_names, require_same_sense};
use crate::block::Block;
use crate::cut::CutsFn;

/// Variables are numbered with the blocks' totals first, and then the rows' own.
#[derive(Clone)]
pub(crate) struct Layout<'a> {
    pub(crate) blocks: Vec<Block<'a>>,
    pub(crate) rows: &'a LinearSystem,
    pub(crate) sense: Sense,
    pub(crate) totals: Variables,
    /// The total that each variable of each block counts towards.
    pub(crate) of_block: Vec<Vec<usize>>,
    /// The variable that each column of `rows` is.
    pub(crate) places: Vec<usize>,
    /// The columns of `rows` that are its own.
    pub(crate) own: Vec<usize>,
    /// It gives the further rows that a point violates.
    pub(crate) cuts: Option<Arc<CutsFn<'a>>>,
}

impl<'a> Layout<'a> {
    /// Fails on crossed copies, costs that do not suit their model, and opposite senses.
    pub(crate) fn new(blocks: Vec<Block<'a>>, rows: &'a LinearSystem) -> Result<Self> {
        let Some(first) = blocks.first() else { invalid!("there is no block") };
        let sense = first.objective.sense();
        require_same_sense(rows, sense)?;
        let (mut index, mut names, mut of_block) = (HashMap::default(), Vec::new(), Vec::new());
        for (position, block) in blocks.iter().enumerate() {
            let (title, variables) = (block.title(position), block.model.variables());
            if let (true, Some(least), Some(most)) =
                (block.copies.is_empty(), &block.copies.lower, &block.copies.upper)
            {
                invalid!("{title}: the copies are crossed: at least {least}, but at most {most}");
            }
            if block.objective.sense() != sense {
                invalid!(
                    "the senses are opposite: {title} is to {}, but {} is to {}",
                    block.objective.sense().name(),
                    first.title(0),
                    sense.name()
                );
            }
            block
                .objective
                .costs_for(&variables)
                .map_err(|error| if blocks.len() > 1 { error.at(&title) } else { error })?;
            let place = |name| {
                *index.entry(name).or_insert_with_key(|name: &String| {
                    names.push(name.clone());
                    names.len() - 1
                })
            };
            let known = block.total_names().map_err(|error| error.at(&title))?;
            of_block.push(known.into_iter().map(place).collect());
        }
        let is_plain = blocks.len() == 1 && first.prefix.is_empty() && first.renamed.is_none();
        let totals = if is_plain { first.model.variables() } else { Variables::named(names) };
        let mut own = Vec::new();
        let place = |(column, name): (usize, &String)| {
            index.get(name).copied().unwrap_or_else(|| {
                warn_of_stray_cell(name, &totals);
                own.push(column);
                totals.len() + own.len() - 1
            })
        };
        let places = rows.column_names().iter().enumerate().map(place).collect();
        Ok(Self { blocks, rows, sense, totals, of_block, places, own, cuts: None })
    }

    /// A plain mixed-integer program.
    pub(crate) fn without_blocks(rows: &'a LinearSystem) -> Self {
        let (places, totals) = (Vec::from_iter(0..rows.column_count()), Variables::none());
        Self {
            blocks: Vec::new(),
            rows,
            sense: rows.sense,
            totals,
            of_block: Vec::new(),
            own: places.clone(),
            places,
            cuts: None,
        }
    }

    pub(crate) fn require_a_match(&self) -> Result<()> {
        if self.own.len() == self.places.len() {
            match_names(self.rows, &self.totals)?;
        }
        Ok(())
    }

    /// Fails on a row that has no bearing on any block or on the objective, as a misspelt name leaves it.
    pub(crate) fn require_relevant_rows(&self) -> Result<()> {
        let (rows, terms) = (self.rows, self.rows.row_terms());
        let matters = |&column: &usize| {
            self.places[column] < self.totals.len() || !rows.columns()[column].cost.is_zero()
        };
        let mut open: Vec<usize> = (0..self.places.len()).filter(matters).collect();
        let (mut is_reached, mut is_seen) =
            (vec![false; terms.len()], vec![false; self.places.len()]);
        while let Some(column) = open.pop() {
            if !std::mem::replace(&mut is_seen[column], true) {
                let new = rows
                    .column_terms(column)
                    .iter()
                    .filter(|entry| !std::mem::replace(&mut is_reached[entry.0], true));
                open.extend(new.flat_map(|entry| &terms[entry.0]).map(|term| term.0));
            }
        }
        match (0..terms.len()).find(|&row| !is_reached[row] && !terms[row].is_empty()) {
            None => Ok(()),
            Some(row) => invalid!(
                "the row `{}` names no block's variable: it has `{}`, and the blocks' first are {}",
                rows.row_name(row).as_str(),
                rows.column_names()[terms[row][0].0],
                self.totals.names().take(5).collect::<Vec<_>>().join(", ")
            ),
        }
    }

    /// Warns of a variable in the rows that two different prefixes both give, as `g1` and `g11` do `g110`.
    pub(crate) fn warn_of_merged_prefixes(&self) {
        let mut first: HashMap<usize, Option<&str>> =
            self.places.iter().map(|&at| (at, None)).collect();
        for (block, totals) in self.blocks.iter().zip(&self.of_block) {
            let own = block.prefix.as_str();
            for total in totals.iter().filter(|_| !own.is_empty()) {
                if let Some(other) = first.get_mut(total).map(|first| *first.get_or_insert(own))
                    && other != own
                {
                    let name = self.totals.name(*total);
                    return tracing::warn!(
                        "the prefixes `{other}` and `{own}` both give `{name}`, so it is the total \
                         of both blocks; end each prefix with `_` to keep them apart"
                    );
                }
            }
        }
    }

    /// Warns of own variables that look like slips for the blocks'.
    pub(crate) fn warn_of_slips(&self) {
        if self.own.is_empty() {
            return;
        }
        if !self.totals.is_empty()
            && let Err(unmatched) = self.require_a_match()
        {
            tracing::warn!("{unmatched}; is that a typo?");
        }
        let folded: HashMap<String, _> =
            self.totals.names().map(|name| (fold(&name), name)).collect();
        let is_loose = self.loose_columns();
        let doubt = |&column: &usize| {
            let (name, terms) = (&self.rows.column_names()[column], self.rows.column_terms(column));
            if let Some(near) = folded.get(&fold(name)) {
                return Some(format!("`{name}` is not the blocks' `{near}`; is that a typo?"));
            }
            match terms.first() {
                _ if !self.rows.columns()[column].cost.is_zero() => None,
                None => Some(format!("`{name}` is in no row and no block; is that a typo?")),
                Some(&(row, _)) => is_loose[column].then(|| {
                    format!(
                        "no block adds to `{name}`, and it was given no cost and no bound, so it can \
                         supply anything in the row `{}`; is that a typo?",
                        self.rows.row_name(row).as_str()
                    )
                }),
            }
        };
        let mut doubts = self.own.iter().filter_map(doubt);
        doubts.by_ref().take(5).for_each(|doubt| tracing::warn!("{doubt}"));
        if let more @ 1.. = doubts.count() {
            tracing::warn!("{more} more of the rows' own variables may be typos");
        }
    }

    /// For each column, whether nothing that the user wrote holds it: no block, bound or definition.
    fn loose_columns(&self) -> Vec<bool> {
        let (rows, terms) = (self.rows, self.rows.row_terms());
        let mut is_loose = vec![false; self.places.len()];
        for &column in &self.own {
            let is_free = rows.columns()[column].bounds == Bounds::FREE;
            // A row may stand for a bound.
            is_loose[column] = (is_free || rows.has_assumed_bound(column))
                && rows.column_terms(column).iter().all(|entry| terms[entry.0].len() > 1);
        }
        // `load - a - b = 0` defines a `load` that other rows use. Where none does, or where the
        // equation meets a demand, it cannot be told from a balance with a misspelt name.
        let count = |row: &Vec<(usize, Number)>| row.iter().filter(|term| is_loose[term.0]).count();
        let mut left: Vec<usize> = terms.iter().map(count).collect();
        let mut open = Vec::from_iter(0..terms.len());
        while let Some(row) = open.pop() {
            if left[row] == 1
                && rows.rows()[row].fixed().is_some_and(Number::is_zero)
                && let Some(&(column, _)) = terms[row].iter().find(|term| is_loose[term.0])
                && let uses @ [_, _, ..] = rows.column_terms(column)
            {
                is_loose[column] = false;
                for &(other, _) in uses {
                    left[other] -= 1;
                    open.push(other);
                }
            }
        }
        is_loose
    }

    /// Whether it can be written out whole: it has no recurrence, and no rows that are still to come.
    pub(crate) fn is_stated(&self) -> bool {
        self.cuts.is_none() && !self.blocks.iter().any(Block::is_recurrence)
    }

    pub(crate) fn variable_count(&self) -> usize {
        self.totals.len() + self.own.len()
    }

    pub(crate) fn own_names(&self) -> impl Iterator<Item = String> {
        self.own.iter().map(|&column| self.rows.column_names()[column].clone())
    }

    /// Whether these values of the variables meet the rows as they were written.
    pub(crate) fn admits(&self, values: &[Number], is_integer: bool) -> bool {
        let values: Vec<Number> = self.places.iter().map(|&place| values[place].clone()).collect();
        let mut marks = self.rows.columns().iter().zip(&values);
        self.rows.contains(&values)
            && marks.all(|(column, value)| !(is_integer && column.integer) || value.is_integer())
    }
}

/// A name without what modelling tools and file formats change: its case and its punctuation.
fn fold(name: &str) -> String {
    let words = name.split(|letter: char| !letter.is_alphanumeric());
    Vec::from_iter(words.filter(|word| !word.is_empty())).join("_").to_lowercase()
}

fn warn_of_stray_cell(name: &str, variables: &Variables) {
    let indices = name.strip_prefix("x_").and_then(|rest| rest.split_once('_'));
    if let (Some((rows, cols)), Some((row, col))) = (variables.shape(), indices)
        && row.parse::<u64>().is_ok()
        && col.parse::<u64>().is_ok()
    {
        tracing::warn!(
            "{name} is outside the matrix, x_1_1 to x_{rows}_{cols}, so it is a variable of the file's own"
        );
    }
}
