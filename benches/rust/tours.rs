//! Tours with time windows: the `tsptw` example, and its tuned model under two engines.
//!
//! hyperdp's search and the rpid crate's get the same tuned states, moves, bound and dominance, so
//! only the engines differ.

#[allow(dead_code)]
#[path = "../../examples/tsptw.rs"]
mod example;

use std::time::Duration;

use hyperdp_core::{Found, Limits, Result, Status};
use hyperdp_examples::Tours;

use crate::{timed, tsptw};

/// Prints one solver's time and proved optimum as JSON, or else the `tables` that another needs.
pub(crate) fn measure(solver: &str, file: &str, limit: f64) {
    let tours = Tours::read(&std::fs::read_to_string(file).unwrap()).unwrap();
    let (instance, example) = (tsptw::Instance::new(&tours), example::tours(&tours));
    let proved = |search: &dyn Fn() -> Result<Found>| {
        let found =
            Limits::current().with_time(Duration::from_secs_f64(limit)).run(search).unwrap();
        found.solution.filter(|_| found.status == Status::Optimal)?.objective.to_i64()
    };
    let solve = || match solver {
        "search" => proved(&|| instance.solve()),
        "example" => proved(&|| example.solve()),
        #[cfg(feature = "rpid")]
        "rpid" if instance.windows.len() <= 64 => peer::solve::<1>(&instance, limit),
        #[cfg(feature = "rpid")]
        "rpid" => peer::solve::<2>(&instance, limit),
        _ => panic!("this build has no solver `{solver}`"),
    };
    let result = if solver == "tables" {
        let tsptw::Instance { unit, travel, quickest, windows, cheapest, .. } = &instance;
        serde_json::json!({"unit": unit.to_f64(), "travel": travel, "quickest": quickest, "windows": windows, "cheapest": cheapest})
    } else {
        let (first, optimum) = timed(1, solve);
        let seconds = if first < 0.1 { timed(4, solve).0.min(first) } else { first };
        serde_json::json!({"seconds": seconds, "objective": optimum})
    };
    println!("{result}");
}

#[cfg(feature = "rpid")]
mod peer {
    use rpid::prelude::*;

    use super::tsptw::{Instance, Visit};

    #[derive(Clone)]
    struct Tours<'a, const WORDS: usize>(&'a Instance);

    pub(super) fn solve<const WORDS: usize>(instance: &Instance, limit: f64) -> Option<i64> {
        let parameters =
            SearchParameters { quiet: true, time_limit: Some(limit), ..Default::default() };
        let found = rpid::solvers::create_cabs(
            Tours::<WORDS>(instance),
            parameters,
            CabsParameters::default(),
        )
        .search();
        found.cost.filter(|_| found.is_optimal)
    }

    impl<const WORDS: usize> Dp for Tours<'_, WORDS> {
        type State = Visit<WORDS>;
        type CostType = i64;
        type Label = usize;

        fn get_target(&self) -> Visit<WORDS> {
            self.0.start()
        }

        fn get_successors(
            &self,
            from: &Visit<WORDS>,
        ) -> impl IntoIterator<Item = (Visit<WORDS>, i64, usize)> {
            self.0.moves(*from).map(|(next, cost)| (next, cost, next.at))
        }

        fn get_base_cost(&self, from: &Visit<WORDS>) -> Option<i64> {
            self.0.ending(from)
        }
    }

    impl<const WORDS: usize> Dominance for Tours<'_, WORDS> {
        type State = Visit<WORDS>;
        type Key = ([u64; WORDS], usize);

        fn get_key(&self, visit: &Visit<WORDS>) -> Self::Key {
            (visit.left, visit.at)
        }

        fn compare(&self, a: &Visit<WORDS>, b: &Visit<WORDS>) -> Option<std::cmp::Ordering> {
            Some(b.time.cmp(&a.time))
        }
    }

    impl<const WORDS: usize> Bound for Tours<'_, WORDS> {
        type State = Visit<WORDS>;
        type CostType = i64;

        fn get_dual_bound(&self, visit: &Visit<WORDS>) -> Option<i64> {
            Some(visit.least[0].max(visit.least[1]))
        }
    }
}
