//! Tests of the engine through its public API, mostly against plain enumeration.

mod compile;
mod files;
mod formulation;
mod numbers;
mod queries;
mod random;
mod reduce;
mod search;
mod tags;
