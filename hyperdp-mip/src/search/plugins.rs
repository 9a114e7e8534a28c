//! A list of separators, heuristics or branching rules.

use std::time::Instant;

use hyperdp_core::Result;

use crate::settings::Settings;
use crate::stats::Usage;

/// A member's name, and the member as it starts.
pub(super) type Entry<T> = (&'static str, Box<T>);

pub(super) struct Plugin<T: ?Sized> {
    pub(super) name: &'static str,
    pub(super) inner: Box<T>,
    pub(super) usage: Usage,
}

impl<T: ?Sized> Plugin<T> {
    /// Those of `all` that are not switched off.
    pub(super) fn list(all: Vec<Entry<T>>, settings: &Settings) -> Vec<Self> {
        let on = all.into_iter().filter(|entry| !settings.is_off(entry.0));
        on.map(|(name, inner)| Self { name, inner, usage: Usage::named(name) }).collect()
    }

    /// Runs it, and notes the time and how much it `found`.
    pub(super) fn call<R>(
        &mut self,
        run: impl FnOnce(&mut T) -> Result<R>,
        found: impl FnOnce(&R) -> usize,
    ) -> Result<R> {
        let (began, result) = (Instant::now(), run(&mut self.inner));
        self.usage.note(result.as_ref().map_or(0, found), began.elapsed());
        result
    }
}

pub(super) fn usages<T: ?Sized>(list: &[Plugin<T>]) -> Vec<Usage> {
    list.iter().map(|plugin| plugin.usage.clone()).collect()
}
