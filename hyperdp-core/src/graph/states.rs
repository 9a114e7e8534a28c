//! The user's own states, kept behind a trait so that a hypergraph needs no type parameter.

use std::any::Any;

use crate::Model;

pub(crate) trait States: Send + Sync {
    fn get(&self, index: usize) -> &dyn Any;
    fn name(&self, index: usize) -> String;
    fn arc_name(&self, label: &str, head: usize, tails: &mut dyn Iterator<Item = usize>) -> String;
}

/// The states of a [`Model`], named only when asked.
pub(crate) struct Typed<S> {
    states: Vec<S>,
    name: fn(&S) -> String,
    arc_name: fn(&str, &S, &[&S]) -> String,
}

impl<S> Typed<S> {
    pub(crate) fn new<M: Model<State = S>>(states: Vec<S>) -> Self {
        Self { states, name: M::state_name, arc_name: M::arc_name }
    }
}

impl<S: Send + Sync + 'static> States for Typed<S> {
    fn get(&self, index: usize) -> &dyn Any {
        &self.states[index]
    }

    fn name(&self, index: usize) -> String {
        (self.name)(&self.states[index])
    }

    fn arc_name(&self, label: &str, head: usize, tails: &mut dyn Iterator<Item = usize>) -> String {
        let tails: Vec<&S> = tails.map(|tail| &self.states[tail]).collect();
        (self.arc_name)(label, &self.states[head], &tails)
    }
}

/// States that are only names.
pub(crate) struct Names(pub(crate) Vec<String>);

impl States for Names {
    fn get(&self, index: usize) -> &dyn Any {
        &self.0[index]
    }

    fn name(&self, index: usize) -> String {
        self.0[index].clone()
    }

    fn arc_name(&self, label: &str, _: usize, _: &mut dyn Iterator<Item = usize>) -> String {
        label.to_owned()
    }
}
