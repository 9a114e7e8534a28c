//! The topological sweep.

use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;

use crate::{ArcId, Error, Hypergraph, Limits, Result, StateId};

impl Hypergraph {
    /// Sets each state's value to the `plus` over its arcs of the arc's `weight` `times` the values
    /// of its tails. `None` from either operation is an overflow.
    ///
    /// One thread folds a state's arcs, in order, so the result does not depend on the threads.
    pub(crate) fn sweep<T: Send + Sync>(
        &self,
        values: &mut [T],
        weight: impl Fn(ArcId) -> T + Sync,
        times: impl Fn(T, &T) -> Option<T> + Sync,
        plus: impl Fn(T, T) -> Option<T> + Sync,
    ) -> Result<()> {
        let limits = Limits::current();
        let overflow = |state: usize| {
            let name = self.state_name(StateId(state as u32));
            Error::Overflow(format!("the value of {name} is too large for its number type"))
        };
        let value_of = |state: usize, below: &[T], products: &mut usize| {
            if state.is_multiple_of(256) {
                limits.check()?;
            }
            let mut stop = None;
            let mut through = |arc: ArcId| {
                self.tails(arc).iter().try_fold(weight(arc), |value, tail| {
                    // Values that own memory may be so long that a few products take a second.
                    if std::mem::needs_drop::<T>() {
                        *products += 1;
                        if products.is_multiple_of(32) {
                            limits.check().map_err(|error| stop = Some(error)).ok()?;
                        }
                    }
                    times(value, &below[tail.index()])
                })
            };
            let mut arcs = self.arcs_into(StateId(state as u32));
            let first = arcs.next().and_then(&mut through);
            let value = first
                .and_then(|first| arcs.try_fold(first, |value, arc| plus(value, through(arc)?)));
            value.ok_or_else(|| stop.unwrap_or_else(|| overflow(state)))
        };
        let in_turn = |states: Range<usize>, values: &mut [T]| -> Result<()> {
            let mut products = 0;
            for state in states {
                values[state] = value_of(state, values, &mut products)?;
            }
            Ok(())
        };

        let mut done = 0;
        for level in self.wide_levels.iter().filter(|_| rayon::current_num_threads() > 1) {
            in_turn(done..level.start, values)?;
            limits.check()?;
            let (below, rest) = values.split_at_mut(level.start);
            let chunk = level.len().div_ceil(8 * rayon::current_num_threads());
            let chunks = Mutex::new(rest[..level.len()].chunks_mut(chunk).enumerate());
            let next = || chunks.lock().expect("nothing panics while it is held").next();
            let first_failure = || {
                let mut products = 0;
                std::iter::from_fn(next).find_map(|(index, slots)| {
                    (level.start + index * chunk..).zip(slots).find_map(|(state, slot)| {
                        let value = value_of(state, below, &mut products);
                        value.map(|value| *slot = value).err().map(|error| (state, error))
                    })
                })
            };
            on_all_threads(&limits, &first_failure)?;
            done = level.end;
        }
        in_turn(done..self.state_count(), values)
    }
}

/// Fails with the error of the lowest state. It takes no type, so that rayon's plumbing is compiled
/// once and not for each semiring.
fn on_all_threads(
    limits: &Limits,
    run: &(dyn Fn() -> Option<(usize, Error)> + Sync),
) -> Result<()> {
    let threads = (0..rayon::current_num_threads()).into_par_iter();
    let first = threads.filter_map(|_| limits.run(run)).min_by_key(|failure| failure.0);
    first.map_or(Ok(()), |failure| Err(failure.1))
}
