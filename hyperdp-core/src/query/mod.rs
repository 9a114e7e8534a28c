//! Questions about any hypergraph, all built on one bottom-up sweep.

mod batch;
mod best;
mod outside;
mod prices;
mod sample;
mod semiring;
mod solve;
mod sweep;
mod sweeper;
mod tape;
mod values;
mod within;

pub use best::Ranking;
pub use outside::Expectations;
pub use prices::Weight;
pub use sample::Sampler;
pub use semiring::{Count, LogSumExp, MaxPlus, MinPlus, Semiring};
pub use solve::Solver;
pub use sweeper::{Sweeper, Tariff};
pub use tape::{Link, Tape, Traced};
pub(crate) use values::Values;
