//! Compiled functions as a model.

use std::marker::PhantomData;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use hyperdp_core::{Arcs, Error, Model, Number, Objective, Recurrence, Search, Tag, Variables};
use pyo3::prelude::*;

use super::packed::{Packed, Words};
use super::sink::Sink;
use super::{Compiled, Entry};
use crate::exact::loosened;
use crate::tagger::Tagger;

/// One use of a [`Compiled`].
pub(crate) struct Calls<'a> {
    code: &'a Compiled,
    tagger: Option<&'a Tagger>,
    has_floats: AtomicBool,
    failure: OnceLock<Failure>,
}

/// The first function that raised an exception, and the states and the prices that it was given.
type Failure = (&'static str, Vec<Vec<i64>>, Vec<f64>);

impl<'a> Calls<'a> {
    pub(crate) fn new(code: &'a Compiled, tagger: Option<&'a Tagger>) -> Self {
        Self { code, tagger, has_floats: AtomicBool::new(false), failure: OnceLock::new() }
    }

    /// Raises any exception, or says whether any arc's cost was a float.
    pub(crate) fn finish(&self, py: Python<'_>) -> PyResult<bool> {
        self.tagger.map_or(Ok(()), Tagger::finish)?;
        let Some((name, states, prices)) = self.failure.get() else {
            return Ok(self.has_floats.load(Ordering::Relaxed));
        };
        let states = states.iter().map(|words| self.code.decode.call1(py, (words,)));
        self.code
            .raise
            .call1(py, (*name, states.collect::<PyResult<Vec<_>>>()?, prices))
            .map(|_| false)
    }

    #[cold]
    fn fail(&self, name: &'static str, states: &[&[i64]], prices: &[f64]) -> i64 {
        self.failure
            .get_or_init(|| (name, states.iter().map(|&own| own.into()).collect(), prices.into()));
        0
    }

    /// Reads a state's arcs, unless there has been an exception or this limit has been reached.
    pub(super) fn arcs<T>(
        &self,
        state: &[i64],
        read: impl FnOnce(&Sink) -> T,
    ) -> Result<T, Option<Error>> {
        if self.failure.get().is_some() || self.tagger.is_some_and(|tagger| tagger.error.is_set()) {
            return Err(None);
        }
        let found = Sink::collect(|| self.code.arcs.call(state, state).is_some(), read);
        if let Err(None) = found {
            self.fail("arcs", &[state], &[]);
        }
        found
    }

    #[inline]
    fn bound(&self, bound: Entry, state: &[i64], prices: &[f64]) -> Result<i64, f64> {
        let word =
            bound.call(state, prices).unwrap_or_else(|| self.fail("bound", &[state], prices));
        if self.code.is_bound_float { Err(f64::from_bits(word as u64)) } else { Ok(word) }
    }

    /// A hash of the state's key. The compiled `dominates` compares the keys themselves.
    #[inline]
    fn digest(&self, state: &[i64]) -> i64 {
        let digest =
            |key: Entry| key.call(state, state).unwrap_or_else(|| self.fail("key", &[state], &[]));
        self.code.key.map_or(0, digest)
    }

    #[inline]
    fn covers(&self, dominates: Entry, a: &[i64], b: &[i64]) -> bool {
        dominates.call(a, b).unwrap_or_else(|| self.fail("dominates", &[a, b], &[])) == 1
    }
}

pub(super) struct Typed<'a, W>(&'a Calls<'a>, PhantomData<W>);

impl<'a, W: Words> Typed<'a, W> {
    pub(super) fn new(calls: &'a Calls<'a>) -> Self {
        Self(calls, PhantomData)
    }

    pub(super) fn search(self, objective: Objective) -> Search<'a, Self> {
        let (calls, sense) = (self.0, objective.sense());
        let mut search = Search::new(self, objective);
        search = match calls.code.bound {
            None => search,
            Some(bound) if calls.code.is_bound_float => search.with_bound(move |state| {
                calls
                    .bound(bound, state.words.as_ref(), &[])
                    .map_or_else(|own| loosened(own, sense), |_| 0.0)
            }),
            Some(bound) => search.with_bound(move |state| {
                calls.bound(bound, state.words.as_ref(), &[]).unwrap_or(0)
            }),
        };
        calls.code.dominates.into_iter().fold(search, |search, dominates| {
            search.with_dominance(
                |state| calls.digest(state.words.as_ref()),
                move |a, b| calls.covers(dominates, a.words.as_ref(), b.words.as_ref()),
            )
        })
    }

    /// The model of a block.
    pub(super) fn priced(self, step: Option<Number>) -> Recurrence<'a, Self> {
        let calls = self.0;
        let model = step.into_iter().fold(Recurrence::new(self), Recurrence::with_cost_step);
        let model = calls.code.bound.into_iter().fold(model, |model, bound| {
            model.with_bound(move |state, prices| {
                match calls.bound(bound, state.words.as_ref(), prices) {
                    _ if calls.failure.get().is_some() => f64::NAN,
                    value => value.map_or_else(|float| float, |whole| whole as f64),
                }
            })
        });
        calls.code.dominates.into_iter().fold(model, |model, dominates| {
            model.with_dominance(
                |state| calls.digest(state.words.as_ref()),
                move |a, b| calls.covers(dominates, a.words.as_ref(), b.words.as_ref()),
            )
        })
    }

    #[inline]
    fn packed(&self, words: &[i64]) -> Packed<W> {
        Packed { words: W::of(words), decode: self.0.code.decode }
    }
}

impl<W: Words> Model for Typed<'_, W> {
    type State = Packed<W>;

    fn root(&self) -> Packed<W> {
        self.packed(&self.0.code.root)
    }

    fn arcs(&self, state: &Packed<W>, arcs: &mut Arcs<Packed<W>>) {
        let (code, mut stray) = (self.0.code, None);
        let read = |sink: &Sink| {
            for arc in sink.arcs() {
                let mut new =
                    arcs.arc(arc.tails.chunks_exact(code.root.len()).map(|own| self.packed(own)));
                match arc.cost {
                    Ok(0) => {}
                    Ok(cost) => _ = new.cost(cost),
                    Err(cost) => {
                        self.0.has_floats.store(true, Ordering::Relaxed);
                        new.cost(cost);
                    }
                }
                for (at, &[variable, _]) in arc.adds.iter().enumerate() {
                    let mut same = arc.adds.iter().filter(|own| own[0] == variable);
                    if variable as u64 >= code.variables.len() as u64 {
                        stray = Some(variable);
                    } else if arc.adds[..at].iter().all(|earlier| earlier[0] != variable) {
                        // As in a dict, the last amount for a variable stands.
                        new.add(variable as usize, same.next_back().map_or(0, |last| last[1]));
                    }
                }
                if !arc.label.is_empty() {
                    new.label(arc.label);
                }
            }
        };
        if let Err(limit) = self.0.arcs(state.words.as_ref(), read) {
            arcs.fail(
                limit.map_or("compiled code raised an exception".into(), |own| own.to_string()),
            );
        } else if let Some(stray) = stray {
            arcs.fail(format!(
                "an arc adds to {stray}, which is not listed in `variables`; with jit=True, give range(n)"
            ));
        }
    }

    fn variables(&self) -> Variables {
        self.0.code.variables.clone()
    }

    fn tag(&self, state: &Packed<W>) -> Option<Tag> {
        self.0.tagger?.tag(|py| state.object(py))
    }
}
