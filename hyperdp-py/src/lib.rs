//! The native part of the Python package. It only converts: `python/hyperdp` holds the public API,
//! and `_native.pyi` the types of what is here.

mod arc;
mod arrays;
mod call;
mod exact;
mod found;
mod geometry;
mod graph;
mod jit;
mod linked;
mod machine;
mod names;
mod options;
mod outside;
mod plugin;
mod recurrence;
mod rows;
mod state;
mod system;
mod tagger;

use exact::Numbers;
use hyperdp_core::{Objective, Sense};
use pyo3::prelude::*;

fn sense(maximize: bool) -> Sense {
    if maximize { Sense::Maximize } else { Sense::Minimize }
}

fn objective(costs: Numbers, maximize: bool) -> Objective {
    Objective::new(sense(maximize), costs.0)
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        arc::GivenArc,
        arrays::{arc_arrays, formulation, from_arrays},
        call::{CycleError, LimitError, check_limits, pop_limits, push_limits},
        found::Trail,
        geometry::{against, check, classes, hull, separate, unimodular},
        graph::Graph,
        jit::{Compiled, sink_addresses},
        linked::{compile_linked, export_linked, load_blocks, solve_linked},
        names::names,
        plugin::Plugin,
        recurrence::Recurrence,
        rows::{from_rows, is_cdd, solve_rows},
        system::Polyhedron,
    };
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
