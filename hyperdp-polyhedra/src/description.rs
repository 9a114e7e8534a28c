//! A polyhedron by one of its descriptions.

use hyperdp_core::Result;
use hyperdp_core::linear::LinearSystem;

use crate::{Generators, Polyhedron, Verdict};

/// A polyhedron as a file gives it.
#[derive(Clone, Debug)]
pub enum Description {
    /// By rows and bounds.
    System(LinearSystem),
    /// By points, rays and lines.
    Generators(Generators),
}

impl Description {
    /// Decides whether the polyhedron is integral; see [`check`](crate::check).
    pub fn check(&self, seed: u64) -> Result<Verdict> {
        match self {
            Self::System(system) => crate::check(system, seed),
            Self::Generators(generators) => crate::integrality::check_generators(generators),
        }
    }

    /// Both descriptions of the polyhedron, without redundancy. Integrality marks are ignored.
    pub fn polyhedron(&self) -> Result<Polyhedron> {
        match self {
            Self::System(system) => Polyhedron::from_system(system),
            Self::Generators(generators) => Polyhedron::from_generators(generators),
        }
    }

    /// The names of the variables.
    pub fn names(&self) -> &[String] {
        match self {
            Self::System(system) => system.column_names(),
            Self::Generators(generators) => &generators.names,
        }
    }
}
