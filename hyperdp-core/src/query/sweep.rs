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
        let value_of = |state: usize, below: &[T]| {
            let through = |arc: ArcId| {
                self.tails(arc)
                    .iter()
                    .try_fold(weight(arc), |value, tail| times(value, &below[tail.index()]))
            };
            let mut arcs = self.arcs_into(StateId(state as u32));
            let first = through(arcs.next()?)?;
            arcs.try_fold(first, |value, arc| plus(value, through(arc)?))
        };
        let overflow = |state: usize| {
            let name = self.state_name(StateId(state as u32));
            Error::Overflow(format!("the value of {name} is too large for its number type"))
        };
        let in_turn = |states: Range<usize>, values: &mut [T]| {
            for state in states {
                if state % 256 == 0 {
                    limits.check()?;
                }
                values[state] = value_of(state, values).ok_or_else(|| overflow(state))?;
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
                std::iter::from_fn(next).find_map(|(index, slots)| {
                    (level.start + index * chunk..).zip(slots).find_map(|(state, slot)| {
                        value_of(state, below).map(|value| *slot = value).is_none().then_some(state)
                    })
                })
            };
            if let Some(state) = least_of_all_threads(&limits, &first_failure) {
                return Err(overflow(state));
            }
            done = level.end;
        }
        in_turn(done..self.state_count(), values)
    }
}

/// It takes no type, so that rayon's plumbing is compiled once and not for each semiring.
fn least_of_all_threads(
    limits: &Limits,
    run: &(dyn Fn() -> Option<usize> + Sync),
) -> Option<usize> {
    (0..rayon::current_num_threads()).into_par_iter().filter_map(|_| limits.run(run)).min()
}
