//! The exact determinant of a sparse submatrix.

use std::collections::BTreeMap;

use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Limits, Number, Result};

/// `rows` must increase, and be as many as `columns`.
pub(super) fn determinant(
    system: &LinearSystem,
    rows: &[usize],
    columns: &[usize],
) -> Result<Number> {
    let (limits, mut product) = (Limits::current(), Number::ONE);
    // By its first row, each column that has been reduced.
    let mut reduced: Vec<Option<BTreeMap<usize, Number>>> = vec![None; rows.len()];
    let mut leads = Vec::new();
    for &column in columns {
        limits.check()?;
        let terms = system.column_terms(column).iter();
        let mut own: BTreeMap<usize, Number> = terms
            .filter_map(|(row, value)| Some((rows.binary_search(row).ok()?, value.clone())))
            .collect();
        let lead = loop {
            let Some((&lead, value)) = own.first_key_value() else { return Ok(Number::ZERO) };
            let Some(other) = &reduced[lead] else { break lead };
            let factor = value / &other[&lead];
            other.iter().for_each(|(&row, value)| *own.entry(row).or_default() -= value * &factor);
            own.retain(|_, value| !value.is_zero());
        };
        product = product * &own[&lead];
        leads.push(lead);
        reduced[lead] = Some(own);
    }
    for place in 0..leads.len() {
        while leads[place] != place {
            let home = leads[place];
            leads.swap(place, home);
            product = -product;
        }
    }
    Ok(product)
}
