//! The layers as a hypergraph: dead ends are dropped, and states with equal futures become one.

use std::fmt;

use foldhash::fast::FixedState;
use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Arcs, Hypergraph, Limits, Model, Result, Tag, Variables};
use indexmap::IndexSet;

use crate::integers::Integers;
use crate::layers::Layer;
use crate::tree::PseudoTree;

pub(crate) struct Diagram<'a> {
    system: &'a LinearSystem,
    integers: &'a Integers,
    tree: &'a PseudoTree,
    /// For each node, its states. Each is a list of arcs: a value, and then a state of each child.
    states: Vec<Vec<Box<[u32]>>>,
    /// How many of the system's columns come before each node.
    ranks: Vec<usize>,
}

/// A node and one of its states, or the root.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct State(Option<(u32, u32)>);

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some((node, state)) => write!(f, "s{node}_{state}"),
            None => f.write_str("root"),
        }
    }
}

impl<'a> Diagram<'a> {
    pub(crate) fn empty(system: &LinearSystem) -> Result<Hypergraph> {
        Hypergraph::from_fn(State(None), Variables::named(system.column_names()), |_, _| {})
    }

    pub(crate) fn new(
        system: &'a LinearSystem,
        integers: &'a Integers,
        tree: &'a PseudoTree,
        mut layers: Vec<Layer>,
    ) -> Result<Self> {
        let (limits, mut states) = (Limits::current(), vec![Vec::new(); layers.len()]);
        // What the states of each finished subtree's top have become.
        let (mut images, mut arcs) = (Vec::<Vec<Option<u32>>>::new(), Vec::new());
        while let Some(layer) = layers.pop() {
            let mut below = images.split_off(images.len() - tree.below(Some(layers.len())).count());
            below.reverse();
            let (mut distinct, mut image) =
                (IndexSet::<Box<[u32]>, FixedState>::default(), Vec::new());
            let mut start = 0;
            for &end in &layer.ends {
                limits.check_step(image.len())?;
                arcs.clear();
                for arc in std::mem::replace(&mut start, end as usize)..end as usize {
                    let (before, tails) = (arcs.len(), &layer.tails[arc * below.len()..]);
                    arcs.push(layer.values[arc].into());
                    arcs.extend(
                        below.iter().zip(tails).map_while(|(image, &tail)| image[tail as usize]),
                    );
                    if arcs.len() <= before + below.len() {
                        arcs.truncate(before);
                    }
                }
                image.push((!arcs.is_empty()).then(|| {
                    let known = distinct.get_index_of(&arcs[..]);
                    known.unwrap_or_else(|| distinct.insert_full(arcs[..].into()).0) as u32
                }));
            }
            states[layers.len()] = Vec::from_iter(distinct);
            images.push(image);
        }
        let mut ranks = vec![0];
        for &variable in &tree.variables {
            ranks.push(
                ranks[ranks.len() - 1] + usize::from(integers.variables[variable].weight == 1),
            );
        }
        Ok(Self { system, integers, tree, states, ranks })
    }

    pub(crate) fn compile(&self) -> Result<Hypergraph> {
        let variables = self.tree.variables.iter().map(|&at| &self.integers.variables[at]);
        let columns = variables.filter(|own| own.weight == 1).map(|own| own.column);
        let names =
            Vec::from_iter(columns.map(|column| self.system.column_names()[column].clone()));
        // Names that spell the same integer would be one element.
        let is_plain =
            |name: &String| name.parse::<i64>().ok().is_none_or(|own| own.to_string() == *name);
        let graph = Hypergraph::compile(self)?;
        if names.is_empty() || !names.iter().all(is_plain) {
            return Ok(graph);
        }
        graph.with_element_names(names)
    }
}

impl Model for Diagram<'_> {
    type State = State;

    fn root(&self) -> State {
        State(None)
    }

    fn arcs(&self, state: &State, arcs: &mut Arcs<State>) {
        let Some((node, state)) = state.0.map(|own| (own.0 as usize, own.1 as usize)) else {
            if self.tree.below(None).all(|top| !self.states[top].is_empty()) {
                let tops = self.tree.below(None).map(|top| State(Some((top as u32, 0))));
                arcs.arc(tops).cost(self.system.offset.clone());
            }
            return;
        };
        let (variable, children) =
            (&self.integers.variables[self.tree.variables[node]], self.tree.below(Some(node)));
        for arc in self.states[node][state].chunks(1 + children.clone().count()) {
            let tails = children.clone().zip(&arc[1..]);
            let amount = variable.base + variable.weight * i128::from(arc[0]);
            arcs.arc(tails.map(|(child, &tail)| State(Some((child as u32, tail)))))
                .add(variable.column, amount as i64);
        }
    }

    fn variables(&self) -> Variables {
        Variables::named(self.system.column_names())
    }

    /// A column is open until its last digit is set.
    fn tag(&self, state: &State) -> Option<Tag> {
        Some(Tag::range(match state.0 {
            Some((node, _)) => self.ranks[node as usize]..self.ranks[self.tree.ends[node as usize]],
            None => 0..self.system.columns().len().max(1),
        }))
    }
}
