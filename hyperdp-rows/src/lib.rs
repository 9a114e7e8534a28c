//! Compiles a system of bounded integers into a hypergraph with one derivation for each of its points.
//!
//! The variables are set one at a time, and a state is what is left of the rows. Where the open variables
//! fall into groups that share no row, an arc has a tail for each. That is an AND/OR decision diagram
//! (Mateescu, Dechter and Marinescu 2008). Its size is exponential only in the width of the order, which
//! is found from the structure.
//!
//! ```
//! use hyperdp_core::linear::parse_lp;
//!
//! let path = parse_lp("Maximize\n 2 a + 3 b + 2 c\nSubject To\n a + b <= 1\n b + c <= 1\nBinary\n a b c\nEnd", false)?;
//! let graph = hyperdp_rows::compile(&path)?;
//! assert_eq!(graph.count()?, 5);
//! assert!(graph.check()?.passed());
//! assert_eq!(graph.solve(&hyperdp_rows::objective(&path))?.unwrap().point, [1, 0, 1]);
//! # Ok::<(), hyperdp_core::Error>(())
//! ```

mod bounds;
mod diagram;
mod elimination;
mod integers;
mod layers;
mod order;
mod tree;

pub use bounds::implied_bounds;
use diagram::Diagram;
use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Error, Hypergraph, Objective, Result};
use integers::Integers;

/// The hypergraph of a system's integer points, in the system's own variables.
///
/// Each state is tagged with its open variables, and the root's arc costs the objective's constant. Fails,
/// with its name, on a variable that is continuous or unbounded. A system that is far too wide for the
/// memory limit fails early, with an estimate.
pub fn compile(system: &LinearSystem) -> Result<Hypergraph> {
    within(system, &mut { u64::MAX })
}

/// As [`compile`], but gives up if the system is too wide for the memory or the `budget`, or its numbers
/// are too long. The budget counts the numbers that are handled, and is reduced by what was spent.
pub fn try_compile(system: &LinearSystem, budget: &mut u64) -> Result<Option<Hypergraph>> {
    match within(system, budget) {
        Err(Error::TooLarge(_) | Error::Memory { .. } | Error::Overflow(_)) => Ok(None),
        graph => graph.map(Some),
    }
}

/// A system's sense and costs, for its hypergraph.
pub fn objective(system: &LinearSystem) -> Objective {
    Objective::new(system.sense, system.columns().iter().map(|column| column.cost.clone()))
}

fn within(system: &LinearSystem, budget: &mut u64) -> Result<Hypergraph> {
    let Some(mut integers) = Integers::new(system)? else { return Diagram::empty(system) };
    let mut tree = order::narrowest(&integers)?;
    let order = integers.split_into_digits(&tree.variables);
    if order.len() > tree.variables.len() {
        tree = tree::PseudoTree::new(&integers, &order);
    }
    let layers = layers::expand(&integers, &tree, budget).map_err(|mut error| {
        if let Error::Memory { task, .. } = &mut error {
            *task = "a system that is this wide, which a MIP solver suits better,".into();
        }
        error
    })?;
    Diagram::new(system, &integers, &tree, layers)?.compile()
}
