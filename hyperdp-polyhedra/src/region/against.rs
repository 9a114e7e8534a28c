//! Tests a conjectured description of a model's convex hull.

use std::collections::HashMap;

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Number, Oracle, Result, invalid};
use hyperdp_simplex::{Lp, Outcome};

use super::model::violator;
use crate::cone::negated;
use crate::polyhedron::with_lead;
use crate::{Inequality, hull};

/// How a description compares with a model's convex hull. Points are in the model's variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// It describes exactly the hull.
    Equal,
    /// It cuts off a solution.
    #[non_exhaustive]
    Invalid {
        /// The solution.
        point: Vec<Number>,
        /// The row, or the variable whose bound, cuts it off.
        name: String,
        /// That row or bound.
        violated: Inequality,
    },
    /// It holds for all solutions, but admits more than their hull.
    #[non_exhaustive]
    Incomplete {
        /// A point that it wrongly admits.
        point: Vec<Number>,
        /// A facet of the hull, or half of an equation, that cuts the point off.
        missing: Inequality,
    },
}

/// Compares the relaxation of `description` with the convex hull of `model`.
///
/// Variables are matched by name. One of the model's that the description lacks is free in it; one
/// of the description's that the model lacks is an error.
pub fn against(model: &dyn Oracle, description: &LinearSystem) -> Result<Comparison> {
    let names: Vec<String> = model.variables().names().map(String::from).collect();
    let index: HashMap<&String, usize> = names.iter().zip(0..).collect();
    let mut aligned = LinearSystem::default();
    names.iter().for_each(|name| _ = aligned.add_column(name, Column::default()));
    let mut places = Vec::new();
    for (name, column) in description.column_names().iter().zip(description.columns()) {
        let Some(&place) = index.get(name) else {
            invalid!(
                "`{name}` is not a variable of the model, whose names start {:?}",
                &names[..names.len().min(4)]
            );
        };
        places.push(place);
        aligned.add_row(
            format!("the bound on {name}"),
            column.bounds.clone(),
            [(place, Number::ONE)],
        );
    }
    for (row, terms) in description.row_terms().into_iter().enumerate() {
        let terms = terms.into_iter().map(|(column, value)| (places[column], value));
        aligned.add_row(description.row_name(row).as_str(), description.row(row), terms);
    }

    for (row, terms) in aligned.row_terms().into_iter().enumerate() {
        let mut sum = vec![Number::ZERO; names.len()];
        terms.into_iter().for_each(|(column, value)| sum[column] = value);
        let Bounds { lower, upper } = aligned.row(row);
        for side in lower
            .map(|end| with_lead(-end, sum.clone()))
            .into_iter()
            .chain(upper.map(|end| with_lead(end, negated(&sum))))
        {
            if let Some(point) = violator(model, &side)? {
                let name = aligned.row_name(row).as_str().to_owned();
                return Ok(Comparison::Invalid {
                    point: point[1..].to_vec(),
                    name,
                    violated: Inequality::from_row(side),
                });
            }
        }
    }
    if aligned.rows().iter().any(Bounds::is_empty) {
        return Ok(Comparison::Equal);
    }

    let hull = hull(model)?;
    let halves = hull
        .equations
        .iter()
        .flat_map(|equation| [equation.clone(), Inequality::from_row(negated(&equation.to_row()))]);
    let mut lp = Lp::of_system(&aligned);
    for missing in halves.chain(hull.inequalities()) {
        let push_against = |lp: &mut Lp| {
            missing
                .coefficients
                .iter()
                .enumerate()
                .for_each(|(column, value)| lp.set_cost(column, -value));
            lp.solve().map(|proof| (proof.outcome, proof.point.to_vec()))
        };
        let (outcome, mut point) = push_against(&mut lp)?;
        if outcome == Outcome::Unbounded {
            // Any point far enough along will do for a witness.
            let far = (&missing.rhs).max(&Number::dot(&missing.coefficients, &point)) + Number::ONE;
            aligned.add_row(
                "",
                Bounds::at_most(far),
                missing.coefficients.iter().cloned().enumerate(),
            );
            point = push_against(&mut Lp::of_system(&aligned))?.1;
        }
        if outcome != Outcome::Infeasible
            && Number::dot(&missing.coefficients, &point) > missing.rhs
        {
            return Ok(Comparison::Incomplete { point, missing });
        }
    }
    Ok(Comparison::Equal)
}
