//! Exact polyhedral questions: is a formulation integral, is a matrix totally unimodular, what is
//! the convex hull of a dynamic program or a projection, and is a point inside it.
//!
//! Every answer rests on rational arithmetic. Floats only guide searches.
//!
//! ```
//! use hyperdp_polyhedra::{Description, Format, Integrality};
//!
//! let triangle = "Maximize\n a + b + c\nSubject To\n a + b <= 1\n b + c <= 1\n a + c <= 1\nEnd";
//! let verdict = Description::parse(triangle, Format::Lp)?.check(0)?;
//! assert_eq!(verdict.status, Integrality::Fractional);
//! assert_eq!(format!("{:#}", verdict.witness.unwrap().point[0]), "1/2");
//! # Ok::<(), hyperdp_core::Error>(())
//! ```

mod bits;
mod cdd;
mod cone;
mod description;
mod effort;
mod file;
mod incidence;
mod integrality;
mod lines;
mod polyhedron;
mod region;
mod separate;
mod symmetry;
mod unimodular;

pub use description::Description;
pub use file::{Format, Reader, read_system};
pub use integrality::{Conflict, Integrality, Method, Proof, Structure, Verdict, Witness, check};
pub use polyhedron::{Generators, Inequality, Polyhedron};
pub use region::{Comparison, Region, against, hull};
pub use separate::{Separation, separate};
pub use symmetry::{Class, Classes, Symmetry};
pub use unimodular::{Line, Piece, PieceKind, Unimodularity, unimodular};
