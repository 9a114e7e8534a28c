//! A parted system as linked blocks, and the way back to its own variables.
//!
//! Variables with the same factors in the linking rows count towards one total, in whatever block they
//! are. So the search sees "item 3 is packed", and not a variable for each bin.

use foldhash::HashMap;
use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{ArcId, Derivation, Error, Hypergraph, Number, Result, StateId, Variables};

use super::copies::{EqualBlocks, Parted, Terms};
use crate::block::Block;
use crate::layout::Layout;
use crate::outcome::{Plan, Start};

pub(super) struct Master {
    pub(super) groups: Vec<EqualBlocks>,
    /// The system's rows that are in no block.
    pub(super) linking: Vec<usize>,
    /// Those, and then the ties, over the totals and the variables that are in no block.
    rows: LinearSystem,
    /// The variables that are in no block.
    own: Vec<usize>,
    priced: Vec<Priced>,
    column_count: usize,
}

/// A block whose arcs have their costs, and add to the totals.
struct Priced {
    /// Its states are those of the block's graph, with their arcs in the same order.
    graph: Hypergraph,
    /// Which of its totals each of the block's variables counts towards.
    totals: Vec<Option<usize>>,
}

impl Master {
    pub(super) fn new(system: &LinearSystem, Parted { groups, ties, .. }: Parted) -> Result<Self> {
        let (mut is_linking, mut is_own) =
            (vec![true; system.row_count()], vec![true; system.column_count()]);
        for group in &groups {
            group.rows.iter().flatten().for_each(|&row| is_linking[row] = false);
            group.columns.iter().flatten().for_each(|&column| is_own[column] = false);
        }
        let linking = Vec::from_iter((0..is_linking.len()).filter(|&row| is_linking[row]));
        let own = Vec::from_iter((0..is_own.len()).filter(|&column| is_own[column]));
        let (mut rows, mut places) = (LinearSystem::default(), vec![0; system.row_count()]);
        (rows.sense, rows.offset) = (system.sense, system.offset.clone());
        for &row in &linking {
            places[row] = rows.add_row(system.row_name(row).as_str(), system.row(row), []);
        }
        places.extend(ties.iter().map(|_| rows.add_row("tie", Bounds::equal_to(0), [])));
        let mut add = |name: String, column: Column, terms: &[(usize, Number)]| {
            let at = rows.add_column(name, column);
            terms.iter().for_each(|(row, factor)| rows.add_term(places[*row], at, factor.clone()));
        };
        for &column in &own {
            add(format!("own_{column}"), system.column(column), system.column_terms(column));
        }
        let (mut known, mut priced) = (HashMap::<&Terms, String>::default(), Vec::new());
        for group in &groups {
            let (mut names, mut local) = (Vec::new(), HashMap::default());
            let mut total = |terms| {
                let fresh = format!("total_{}", known.len());
                let name = known.entry(terms).or_insert_with(|| {
                    add(fresh.clone(), Column::default(), terms);
                    fresh
                });
                *local.entry(terms).or_insert_with(|| {
                    names.push(name.clone());
                    names.len() - 1
                })
            };
            let totals =
                group.effects.iter().map(|(_, terms)| (!terms.is_empty()).then(|| total(terms)));
            let totals = Vec::from_iter(totals);
            priced.push(Priced::new(group, totals, Variables::named(names))?);
        }
        Ok(Self { groups, linking, rows, own, priced, column_count: system.column_count() })
    }

    pub(super) fn layout(&self) -> Result<Layout<'_>> {
        let block = |(group, priced): (&EqualBlocks, _)| {
            let copies = group.rows.len() as u64;
            Block::new(priced, &self.rows.sense.into()).copies(copies..=copies)
        };
        let graphs = self.priced.iter().map(|own| &own.graph as _);
        Layout::new(self.groups.iter().zip(graphs).map(block).collect(), &self.rows)
    }

    /// A start from a point of the system.
    pub(super) fn start(&self, point: &[Number]) -> Start {
        let mut start = Start::default();
        for (block, (group, priced)) in self.groups.iter().zip(&self.priced).enumerate() {
            for columns in &group.columns {
                let mut totals = vec![Number::ZERO; priced.graph.variables().len()];
                for (&column, total) in columns.iter().zip(&priced.totals) {
                    total.iter().for_each(|&total| totals[total] += point[column].clone());
                }
                start = start.plan(block, 1, totals);
            }
        }
        let own = self.rows.column_names().iter().zip(&self.own);
        own.fold(start, |start, (name, &column)| start.value(name, point[column].clone()))
    }

    /// The system's point, from the values of the variables that are in no block and from the plans, which
    /// it puts in the blocks' variables. In a relaxation each copy takes the mean of the plans.
    pub(super) fn point(
        &self,
        own: impl Iterator<Item = Number>,
        plans: &mut [Vec<Plan>],
        is_relaxed: bool,
    ) -> Result<Vec<Number>> {
        let mut point = vec![Number::ZERO; self.column_count];
        self.own.iter().zip(own).for_each(|(&column, value)| point[column] = value);
        for ((group, priced), plans) in self.groups.iter().zip(&self.priced).zip(plans) {
            for plan in plans.iter_mut() {
                let derivation = priced.in_block(&group.graph, &plan.derivation)?;
                *plan =
                    Plan { copies: plan.copies.clone(), ..Plan::of(&group.graph, 1, derivation)? };
            }
            let mean = |at: usize| {
                let sum: Number = plans.iter().map(|plan| &plan.copies * &plan.point[at]).sum();
                sum / Number::from(group.rows.len())
            };
            let mean = is_relaxed.then(|| Vec::from_iter((0..group.effects.len()).map(mean)));
            let mut each = plans
                .iter()
                .flat_map(|plan| (0..plan.copies.to_i64().unwrap_or(0)).map(|_| &plan.point));
            for columns in &group.columns {
                let values = mean.as_ref().or_else(|| each.next()).into_iter().flatten();
                columns
                    .iter()
                    .zip(values)
                    .for_each(|(&column, value)| point[column] = value.clone());
            }
        }
        Ok(point)
    }
}

impl Priced {
    fn new(group: &EqualBlocks, totals: Vec<Option<usize>>, variables: Variables) -> Result<Self> {
        let own = &group.graph;
        let graph = Hypergraph::from_fn(own.root(), variables, |state, arcs| {
            for arc in state.iter().flat_map(|&state| own.arcs_into(state)) {
                let mut new = arcs.arc(own.tails(arc).iter().copied().map(Some));
                // An arc sets one variable.
                for (variable, amount) in own.adds(arc) {
                    new.cost(&group.effects[variable].0 * Number::from(amount));
                    totals[variable].iter().for_each(|&total| _ = new.add(total, amount));
                }
            }
        })?;
        Ok(Self { graph, totals })
    }

    fn in_block(&self, block: &Hypergraph, derivation: &Derivation) -> Result<Derivation> {
        let original = |&(arc, flow): &(ArcId, u128)| {
            let head = self.graph.head(arc);
            let place = self.graph.arcs_into(head).position(|own| own == arc)?;
            Some((
                block.arcs_into((*self.graph.state::<Option<StateId>>(head)?)?).nth(place)?,
                flow,
            ))
        };
        let flows = derivation.flows().iter().map(original).collect::<Option<Vec<_>>>();
        let flows = flows.filter(|flows| !flows.is_empty());
        flows
            .map(Derivation::from_flows)
            .ok_or_else(|| Error::Numerical("a plan has no derivation".into()))
    }
}
