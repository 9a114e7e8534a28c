//! Compiles the blocks of a system, each distinct one once.

use std::collections::BTreeMap;

use foldhash::HashMap;
use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Hypergraph, Limits, Number, Result, excerpt};

pub(super) type Terms = Vec<(usize, Number)>;

/// Blocks that are the same in their rows, bounds and costs, and in what they add to the linking rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EqualBlocks {
    /// For each copy, the positions of its rows in the system.
    pub rows: Vec<Vec<usize>>,
    /// For each copy, the positions of its variables. They are in the same order in every copy.
    pub columns: Vec<Vec<usize>>,
    /// The integer points of the first copy.
    pub graph: Hypergraph,
    /// For each of its variables, the cost and the factors in the linking rows.
    pub(super) effects: Vec<(Number, Terms)>,
}

/// A system in blocks and linking rows.
pub(super) struct Parted {
    pub(super) groups: Vec<EqualBlocks>,
    /// Each further block that has a variable gets its own, and a row to make that equal to the first.
    /// These rows are numbered after the system's, and here is the variable of each.
    pub(super) ties: Vec<usize>,
    /// The blocks that were not compiled, each with the cause.
    failures: Vec<(usize, String)>,
}

impl Parted {
    pub(super) fn left_out(&self) -> Option<String> {
        let (block, cause) = self.failures.iter().min()?;
        let more = self.failures.len() - 1;
        let more = if more == 0 { String::new() } else { format!(", nor can {more} more") };
        Some(format!("block {} cannot be compiled, since {cause}{more}", block + 1))
    }
}

/// What all partings of one system share.
pub(super) struct Context<'a> {
    pub(super) system: &'a LinearSystem,
    pub(super) rows: Vec<Terms>,
    bounds: Vec<Bounds>,
    is_relaxed: bool,
}

/// A block with no names, in an order that its structure gives.
#[derive(PartialEq, Eq, Hash)]
struct Shape {
    columns: Vec<(Bounds, (Number, Terms))>,
    rows: Vec<(Terms, Bounds)>,
}

impl<'a> Context<'a> {
    pub(super) fn new(system: &'a LinearSystem, is_relaxed: bool) -> Result<Self> {
        Ok(Self { system, rows: system.row_terms(), bounds: implied(system)?, is_relaxed })
    }

    pub(super) fn is_compilable(&self) -> bool {
        self.obstacle(0..self.system.column_count()).is_none()
    }

    /// Why these variables cannot be compiled.
    pub(super) fn obstacle(&self, columns: impl IntoIterator<Item = usize>) -> Option<String> {
        columns.into_iter().find_map(|column| {
            let cause = match &self.bounds[column] {
                _ if !self.system.columns()[column].integer => "continuous",
                Bounds { lower: Some(_), upper: Some(_) } => return None,
                _ => "unbounded",
            };
            Some(format!("`{}` is {cause}", excerpt(&self.system.column_names()[column])))
        })
    }

    pub(super) fn columns(&self, rows: &[usize]) -> Vec<usize> {
        let mut columns =
            Vec::from_iter(rows.iter().flat_map(|&row| &self.rows[row]).map(|term| term.0));
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// A block that cannot be compiled leaves its rows to the linking ones.
    pub(super) fn part(&self, mut blocks: Vec<Vec<usize>>, budget: &mut u64) -> Result<Parted> {
        let mut failures = Vec::new();
        for (block, rows) in blocks.iter_mut().enumerate() {
            if let Some(cause) = self.obstacle(self.columns(rows)) {
                failures.push((block, cause));
                rows.clear();
            }
        }
        let mut known = HashMap::default();
        loop {
            let (mut parted, wide) = self.attempt(&blocks, &mut known, budget)?;
            // What the others add to the linking rows changes if they share a variable with a wide one.
            let is_settled = wide.is_empty() || parted.ties.is_empty();
            for block in wide {
                failures.push((block, "it is too wide".into()));
                blocks[block].clear();
            }
            if is_settled {
                parted.failures = failures;
                return Ok(parted);
            }
        }
    }

    /// Also gives the blocks that are too wide. Blocks that differ only in their effects are compiled once.
    fn attempt(
        &self,
        blocks: &[Vec<usize>],
        known: &mut HashMap<Shape, Option<Hypergraph>>,
        budget: &mut u64,
    ) -> Result<(Parted, Vec<usize>)> {
        let mut is_linking = vec![true; self.rows.len()];
        blocks.iter().flatten().for_each(|&row| is_linking[row] = false);
        let bounds = self.bounds_for(&is_linking)?;
        let columns = Vec::from_iter(blocks.iter().map(|rows| self.columns(rows)));
        let (mut effects, mut ties) =
            (vec![Vec::<(Number, Terms)>::new(); blocks.len()], Vec::new());
        let mut firsts = vec![None; self.system.column_count()];
        for (block, own) in columns.iter().enumerate() {
            for (at, &column) in own.iter().enumerate() {
                let first = *firsts[column].get_or_insert((block, at));
                let effect = if first.0 == block {
                    let terms =
                        self.system.column_terms(column).iter().filter(|term| is_linking[term.0]);
                    (self.system.columns()[column].cost.clone(), terms.cloned().collect())
                } else {
                    let tie = self.rows.len() + ties.len();
                    ties.push(column);
                    effects[first.0][first.1].1.push((tie, Number::ONE));
                    (Number::ZERO, vec![(tie, -Number::ONE)])
                };
                effects[block].push(effect);
            }
        }

        let (mut groups, mut wide) = (Vec::<EqualBlocks>::new(), Vec::new());
        let mut places = HashMap::<Shape, usize>::default();
        for (block, effects) in effects.into_iter().enumerate().filter(|own| !own.1.is_empty()) {
            Limits::current().check()?;
            let (rows, own) = (&blocks[block], &columns[block]);
            let (shape, order) = self.shape(
                rows,
                own,
                own.iter().map(|&at| bounds[at].clone()).zip(effects).collect(),
            );
            let own = Vec::from_iter(order.into_iter().map(|at| own[at]));
            if let Some(&group) = places.get(&shape) {
                groups[group].rows.push(rows.clone());
                groups[group].columns.push(own);
                continue;
            }
            let bare =
                shape.columns.iter().map(|own| (own.0.clone(), Default::default())).collect();
            let bare = Shape { columns: bare, rows: shape.rows.clone() };
            let graph = match known.get(&bare) {
                Some(graph) => graph.clone(),
                None if *budget == 0 => None,
                None => hyperdp_rows::try_compile(&bare.system(), budget)?,
            };
            known.insert(bare, graph.clone());
            let Some(graph) = graph else {
                wide.push(block);
                continue;
            };
            let effects = shape.columns.iter().map(|own| own.1.clone()).collect();
            places.insert(shape, groups.len());
            groups.push(EqualBlocks {
                rows: vec![rows.clone()],
                columns: vec![own],
                graph,
                effects,
            });
        }
        Ok((Parted { groups, ties, failures: Vec::new() }, wide))
    }

    /// A relaxation is over the blocks' own hulls, so there the linking rows only give bounds that are missing.
    fn bounds_for(&self, is_linking: &[bool]) -> Result<Vec<Bounds>> {
        if !self.is_relaxed {
            return Ok(self.bounds.clone());
        }
        let mut alone = self.system.clone();
        let rows = alone.rows_mut().iter_mut().zip(is_linking);
        rows.filter(|row| *row.1).for_each(|row| *row.0 = Bounds::FREE);
        let own = self.system.columns().iter().zip(implied(&alone)?).zip(&self.bounds);
        let ends = own.map(|((given, inner), outer)| {
            let all = [&given.bounds, &inner, outer];
            let lower = all.iter().find_map(|own| own.lower.clone());
            Bounds { lower, upper: all.iter().find_map(|own| own.upper.clone()) }
        });
        Ok(ends.collect())
    }

    /// Sorts the variables by colour refinement, so that equal blocks come out the same however they were
    /// written. Also gives where each came from.
    fn shape(
        &self,
        rows: &[usize],
        own: &[usize],
        columns: Vec<(Bounds, (Number, Terms))>,
    ) -> (Shape, Vec<usize>) {
        let local =
            |term: &(usize, Number)| (own.partition_point(|&at| at < term.0), term.1.clone());
        let row =
            |&row: &usize| (Vec::from_iter(self.rows[row].iter().map(local)), self.system.row(row));
        let rows = Vec::from_iter(rows.iter().map(row));
        let coloured = |colours: &[usize], (terms, bounds): &(Terms, Bounds)| {
            let mut terms =
                Vec::from_iter(terms.iter().map(|term| (colours[term.0], term.1.clone())));
            terms.sort();
            (terms, bounds.lower.clone(), bounds.upper.clone())
        };
        let mut colours =
            ranks(columns.iter().map(|own| (&own.1.1, &own.1.0, &own.0.lower, &own.0.upper)));
        // Any order is right. A few rounds tell apart nearly all that can be.
        for _ in 0..4 {
            let mut seen = vec![Vec::new(); own.len()];
            for (row, colour) in
                rows.iter().zip(ranks(rows.iter().map(|row| coloured(&colours, row))))
            {
                row.0.iter().for_each(|term| seen[term.0].push((colour, &term.1)));
            }
            seen.iter_mut().for_each(|seen| seen.sort());
            let finer = ranks(colours.iter().zip(seen));
            if std::mem::replace(&mut colours, finer) == colours {
                break;
            }
        }
        let places = ranks(colours.iter().zip(0..own.len()));
        let mut rows = Vec::from_iter(rows.iter().map(|row| coloured(&places, row)));
        rows.sort();
        let mut order = Vec::from_iter(0..own.len());
        order.sort_by_key(|&at| places[at]);
        let rows = rows
            .into_iter()
            .map(|(terms, lower, upper)| (terms, Bounds { lower, upper }))
            .collect();
        (Shape { columns: order.iter().map(|&at| columns[at].clone()).collect(), rows }, order)
    }
}

impl Shape {
    fn system(&self) -> LinearSystem {
        let mut system = LinearSystem::default();
        for (at, column) in self.columns.iter().enumerate() {
            system.add_column(format!("x_{}", at + 1), Column::new(column.0.clone(), 0, true));
        }
        for (terms, bounds) in &self.rows {
            system.add_row("", bounds.clone(), terms.iter().cloned());
        }
        system
    }
}

/// If the system turns out to have no solution, the search is left to say so.
fn implied(system: &LinearSystem) -> Result<Vec<Bounds>> {
    let given = || system.columns().iter().map(|column| column.bounds.clone()).collect();
    Ok(hyperdp_rows::implied_bounds(system)?.unwrap_or_else(given))
}

/// The place of each key among the distinct ones.
fn ranks<K: Ord>(keys: impl Iterator<Item = K>) -> Vec<usize> {
    let (mut members, mut ranks) = (BTreeMap::<K, Vec<usize>>::new(), Vec::new());
    for (at, key) in keys.enumerate() {
        members.entry(key).or_default().push(at);
        ranks.push(0);
    }
    members
        .values()
        .enumerate()
        .for_each(|(rank, all)| all.iter().for_each(|&at| ranks[at] = rank));
    ranks
}
