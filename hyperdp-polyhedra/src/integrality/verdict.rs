//! What `check` answers.

use std::fmt;

use hyperdp_core::Number;

use super::Conflict;
use crate::Piece;

/// The answer to "is it integral?".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Integrality {
    /// Every vertex is integral. Where there are lines, every minimal face holds an integer point.
    Integral,
    /// Some vertex, or minimal face, is not.
    Fractional,
    /// No point satisfies the system.
    Empty,
    /// No method could decide within its limits.
    Undecided,
}

/// What decided a [`Verdict`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Bounds that cross.
    Bounds,
    /// The rows are the flow system of an acyclic hypergraph, with variables defined from it.
    Flow,
    /// The matrix, or its transpose, is that of a network, so it is totally unimodular.
    Network,
    /// The exact simplex method, guided by floats.
    VertexWalk,
    /// A list of all vertices.
    Enumeration,
    /// Nothing did.
    None,
    /// Seymour's decomposition shows the matrix to be totally unimodular.
    Decomposition,
    /// The hypergraph of the integer points, whose flows are affine functions of the point.
    Hypergraph,
}

/// A fractional vertex, with the proof that it is one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// The value of each variable.
    pub point: Vec<Number>,
    /// Integer costs that this point alone minimises. With lines, its minimal face alone does.
    pub objective: Vec<Number>,
    /// False if the polyhedron holds a line. The point then lies in a minimal face that has no
    /// integer point.
    pub is_vertex: bool,
}

/// Why one independent part of a system is integral.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proof {
    /// What found it.
    pub method: Method,
    /// How many rows and columns the part has.
    pub shape: (usize, usize),
    /// Pairs of a column and the integer row that defines it, from later pairs and from the columns
    /// that `structure` covers.
    pub defined: Vec<(usize, usize)>,
    /// What the rest is.
    pub structure: Structure,
}

/// A reason for integrality. Rows are first scaled to coprime integers, an inequality in one variable
/// is a bound, a variable with only an upper bound is negated in a flow, and fixed ones are gone.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Structure {
    /// Each row and its sign, in an order in which every column has at most one positive entry, which
    /// is 1 and comes first. No right-hand side is negative, and sweeps showed all else to be implied.
    Flow(Vec<(usize, i8)>),
    /// The matrix is totally unimodular, and the bounds are integers.
    Unimodular(Vec<Piece>),
    /// It has this many vertices, or minimal faces, and each was tested.
    Vertices(usize),
    /// It has a point, and no variable that must be an integer.
    Continuous,
    /// Each of its points lifts to a flow in the hypergraph of its integer points, which has this many arcs.
    Lift(usize),
}

/// The result of [`check`](crate::check).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// The answer.
    pub status: Integrality,
    /// What decided it.
    pub method: Method,
    /// Present when the answer is fractional.
    pub witness: Option<Witness>,
    /// Present when a system is empty, unless a limit came first.
    pub conflict: Option<Conflict>,
    /// When a system is integral, one for each of its independent parts.
    pub proofs: Vec<Proof>,
    /// Why the answer is undecided, or an empty system has no conflict.
    pub reason: Option<String>,
}

impl Verdict {
    pub(super) fn new(status: Integrality, method: Method) -> Self {
        Self { status, method, witness: None, conflict: None, proofs: Vec::new(), reason: None }
    }
}

impl fmt::Display for Integrality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bounds => "bounds",
            Self::Flow => "flow-structure",
            Self::Network => "network-flow",
            Self::Decomposition => "unimodular-decomposition",
            Self::VertexWalk => "vertex-search",
            Self::Enumeration => "enumeration",
            Self::Hypergraph => "hypergraph",
            Self::None => "none",
        })
    }
}
