//! What the LP and MPS readers both do once the whole file is read.

use super::literals::Literals;
use super::{Bounds, LinearSystem};
use hyperdp_base::{Number, excerpt};

/// How many doubts about one file are worth a warning each.
const SHOWN: usize = 5;

/// A file as read, with what is to be said about it. A reading that fails then says nothing.
pub(super) struct Reading {
    pub(super) system: LinearSystem,
    pub(super) literals: Literals,
    pub(super) doubts: Vec<String>,
}

impl Reading {
    pub(super) fn finish(self) -> LinearSystem {
        let Self { system, literals, doubts } = self;
        literals.warn();
        doubts.iter().take(SHOWN).for_each(|doubt| tracing::warn!("{doubt}"));
        if doubts.len() > SHOWN {
            tracing::warn!("{} more lines could be read in two ways", doubts.len() - SHOWN);
        }
        let below_zero = |bounds: &Bounds| bounds.is_empty() && bounds.lower == Some(Number::ZERO);
        if let Some(column) = system.columns().iter().position(|column| below_zero(&column.bounds))
        {
            let name = excerpt(&system.column_names()[column]);
            tracing::warn!(
                "`{name}` has a negative upper bound and keeps its lower bound of 0, as in HiGHS and SCIP"
            );
        }
        system
    }
}
