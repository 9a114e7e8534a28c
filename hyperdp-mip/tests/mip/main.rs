//! Side constraints and linked blocks, against enumeration.

mod constrained;
mod cuts;
mod decomposed;
mod elimination;
mod linked;
mod meaning;
mod options;
mod recurrence;
mod repeats;
mod wide;

use hyperdp_core::Number;
use hyperdp_core::linear::LinearSystem;
use hyperdp_mip::Outcome;
use hyperdp_polyhedra::{Description, Format};

fn lp(text: &str) -> LinearSystem {
    let Ok(Description::System(system)) = Description::parse(text, Format::Lp) else {
        panic!("{text}")
    };
    system
}

fn value(outcome: &Outcome) -> Option<Number> {
    outcome.solution.as_ref().map(|best| best.objective.clone())
}

/// A search that runs away fails its test, with a limit.
fn patiently<T>(work: impl FnOnce() -> T) -> T {
    hyperdp_core::Limits::current().with_time(std::time::Duration::from_secs(20)).run(work)
}
