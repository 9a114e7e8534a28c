//! The flow formulation of a hypergraph, as a linear model that is generated on demand.

use crate::linear::{Bounds, Column, LinearModel, Name};
use crate::{ArcId, Hypergraph, Number, Objective, Result, Sense, StateId};

/// The exact extended formulation of a hypergraph.
///
/// Its columns are the original variables and then one flow for each arc. Its rows conserve flow at
/// each state, and then define each variable. Where arcs add to runs, a variable is defined by its
/// difference from the one before it, so that a run takes two nonzeros at any length. An infeasible
/// program gets one row that nothing satisfies.
///
/// ```
/// use hyperdp_core::linear::LinearModel;
/// use hyperdp_core::{Builder, Objective, Variables};
///
/// let mut builder = Builder::new("pick", Variables::named(["a", "b"]));
/// builder.arc("pick", []).add(0, 1);
/// builder.arc("pick", []).add(1, 1);
/// let graph = builder.build()?;
/// let formulation = graph.formulation(&Objective::minimize([3, 2]))?;
/// assert_eq!((formulation.row_count(), formulation.column_count()), (3, 4));
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("pick.lp");
/// formulation.write(path)?;
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Formulation<'g> {
    graph: &'g Hypergraph,
    sense: Sense,
    costs: Vec<Number>,
    arc_weight: Number,
    /// Whether a variable's row gives its difference from the variable a stride before.
    differenced: Vec<bool>,
    integer_variables: bool,
    /// The bounds of the flows, if they are marked integer.
    integer_flows: Option<Bounds>,
    /// The head of every 64th arc, from which any arc's is a short search.
    heads: Vec<u32>,
}

impl Hypergraph {
    /// The linear program whose vertices are this hypergraph's derivations and their points.
    pub fn formulation(&self, objective: &Objective) -> Result<Formulation<'_>> {
        let costs = objective.costs_for(&self.variables)?.into_owned();
        let stride = self.variables.stride();
        let mut used = vec![false; self.effects.len()];
        self.flat.effect.iter().for_each(|&effect| used[effect as usize] = true);
        // How many more runs cover each variable, other than as their first, than the one before.
        let mut covering = vec![0i64; costs.len() + stride];
        for run in (0..used.len())
            .filter(|&effect| used[effect])
            .flat_map(|effect| self.effects.runs(effect))
        {
            covering[run.first as usize + stride] += 1;
            covering[run.last(stride) + stride] -= 1;
        }
        (stride..covering.len())
            .for_each(|variable| covering[variable] += covering[variable - stride]);
        Ok(Formulation {
            graph: self,
            sense: objective.sense(),
            arc_weight: objective.arc_weight().clone(),
            differenced: covering[..costs.len()].iter().map(|&runs| runs > 0).collect(),
            costs,
            integer_variables: false,
            integer_flows: None,
            heads: self.arcs().step_by(64).map(|arc| self.head(arc).0).collect(),
        })
    }
}

impl Formulation<'_> {
    /// Marks what a MIP with further rows needs: the variables, and also the flows unless the model
    /// promises a [full hull](crate::Variables::with_full_hull). Flows are bounded by 1 only if
    /// they are proved binary.
    pub fn integer(mut self) -> Result<Self> {
        self.integer_variables = true;
        if self.graph.variables.full_hull().is_none() {
            let binary = self.graph.check()?.binary;
            self.integer_flows =
                Some(if binary { Bounds::between(0, 1) } else { Bounds::NON_NEGATIVE });
        }
        Ok(self)
    }

    /// The original variables, which are the first columns.
    pub fn variables(&self) -> &crate::Variables {
        &self.graph.variables
    }

    fn state_rows(&self) -> usize {
        self.graph.state_count().max(1)
    }

    fn arc(&self, column: usize) -> Option<ArcId> {
        column.checked_sub(self.costs.len()).map(|arc| ArcId(arc as u32))
    }

    fn head(&self, arc: ArcId) -> usize {
        let near = self.heads[arc.index() / 64] as usize;
        let later = &self.graph.flat.first_arc[near + 1..];
        near + later[..later.len().min(64)].partition_point(|&first| first <= arc.0)
    }

    /// The row of the variable after `variable`, if it is a difference.
    fn next_row(&self, variable: usize) -> Option<usize> {
        let next = variable + self.graph.variables.stride();
        (self.differenced.get(next) == Some(&true)).then(|| self.state_rows() + next)
    }
}

impl LinearModel for Formulation<'_> {
    fn sense(&self) -> Sense {
        self.sense
    }

    fn offset(&self) -> Number {
        Number::ZERO
    }

    fn row_count(&self) -> usize {
        self.state_rows() + self.costs.len()
    }

    fn column_count(&self) -> usize {
        self.costs.len() + self.graph.arc_count()
    }

    fn row(&self, row: usize) -> Bounds {
        Bounds::equal_to(i64::from(row + 1 == self.state_rows()))
    }

    fn column(&self, column: usize) -> Column {
        if let Some(arc) = self.arc(column) {
            let bounds = self.integer_flows.clone().unwrap_or(Bounds::NON_NEGATIVE);
            return Column::new(
                bounds,
                self.graph.cost(arc) * &self.arc_weight,
                self.integer_flows.is_some(),
            );
        }
        let range = self.graph.variables.full_hull().filter(|_| self.integer_variables);
        let bounds =
            range.map_or(Bounds::FREE, |range| Bounds::between(*range.start(), *range.end()));
        Column::new(bounds, self.costs[column].clone(), self.integer_variables)
    }

    fn entries(&self, column: usize, entries: &mut Vec<(usize, Number)>) {
        entries.clear();
        let Some(arc) = self.arc(column) else {
            entries.push((self.state_rows() + column, Number::ONE));
            entries.extend(self.next_row(column).map(|row| (row, -Number::ONE)));
            return;
        };
        entries.extend(self.graph.tails(arc).iter().map(|tail| (tail.index(), -Number::ONE)));
        entries.push((self.head(arc), Number::ONE));
        for run in self.graph.effects.runs(self.graph.effect(arc)) {
            entries.push((self.state_rows() + run.first as usize, -Number::from(run.amount)));
            entries.extend(
                self.next_row(run.last(self.graph.variables.stride()))
                    .map(|row| (row, run.amount.into())),
            );
        }
        if !entries.is_sorted_by(|a, b| a.0 < b.0) {
            entries.sort_unstable_by_key(|entry| entry.0);
            entries.dedup_by(|next, kept| {
                if next.0 == kept.0 {
                    kept.1 += next.1.clone();
                }
                next.0 == kept.0
            });
            entries.retain(|entry| !entry.1.is_zero());
        }
    }

    fn row_name(&self, row: usize) -> Name<'_> {
        Name::Internal(match row.checked_sub(self.state_rows()) {
            Some(variable) => format!("def_{}", self.graph.variables.name(variable)).into(),
            None if self.graph.root().is_none() => "no_solution".into(),
            None => self.graph.state_name(StateId(row as u32)).into(),
        })
    }

    fn column_name(&self, column: usize) -> Name<'_> {
        match self.arc(column) {
            None => Name::Variable(self.graph.variables.name(column)),
            Some(arc) if self.graph.label(arc).is_empty() => {
                Name::Internal(format!("y_{}", arc.0 + 1).into())
            }
            Some(arc) => {
                Name::Internal(self.graph.arc_name_at(StateId(self.head(arc) as u32), arc).into())
            }
        }
    }
}
