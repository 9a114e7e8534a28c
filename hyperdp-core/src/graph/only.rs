//! A model with only some of its arcs.

use foldhash::fast::FixedState;

use super::{Arcs, Model};
use crate::{Error, Tag, Variables};

/// Some states, each with the places of some of its arcs.
pub(crate) type Choices<S> = indexmap::IndexMap<S, Vec<u32>, FixedState>;

pub(crate) fn fickle() -> Error {
    Error::Invalid("the model gave a state other arcs when it was asked again".into())
}

pub(crate) struct Only<'a, M: Model> {
    pub(crate) model: &'a M,
    /// With none, it keeps all.
    pub(crate) kept: Option<&'a Choices<M::State>>,
}

impl<M: Model> Model for Only<'_, M> {
    type State = M::State;

    fn root(&self) -> M::State {
        self.model.root()
    }

    fn arcs(&self, state: &M::State, arcs: &mut Arcs<M::State>) {
        let Some(kept) = self.kept else { return self.model.arcs(state, arcs) };
        if let Some(kept) = kept.get(state) {
            arcs.only(kept, |arcs| self.model.arcs(state, arcs));
        }
    }

    fn variables(&self) -> Variables {
        self.model.variables()
    }

    fn tag(&self, state: &M::State) -> Option<Tag> {
        self.model.tag(state)
    }

    fn state_name(state: &M::State) -> String {
        M::state_name(state)
    }

    fn arc_name(label: &str, head: &M::State, tails: &[&M::State]) -> String {
        M::arc_name(label, head, tails)
    }
}
