//! Tests a conjectured description of a convex hull.

use std::collections::HashMap;

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Number, Result, invalid};

use super::Region;
use super::growth::Source;
use super::projection::LpPoints;
use crate::Inequality;
use crate::cone::{Vector, negated};
use crate::polyhedron::with_lead;

/// How a description compares with a convex hull. Points are in the hull's variables.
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

impl Region<'_> {
    /// Compares the relaxation of `description` with the convex hull.
    ///
    /// Variables are matched by name. One that the description lacks is free in it. One that only
    /// the description has is projected away if this region is a projection, and otherwise an error.
    pub fn against(&self, description: &LinearSystem) -> Result<Comparison> {
        let (aligned, kept) = (self.aligned(description)?, Vec::from_iter(0..self.names.len()));
        let mut source = self.source()?;
        // The rows in the kept variables alone come first, since they have names and cost no hull.
        let mut cut_off = |system: &LinearSystem| -> Result<Option<Comparison>> {
            for (row, terms) in system.row_terms().into_iter().enumerate() {
                if terms.last().is_some_and(|term| term.0 >= kept.len()) {
                    continue;
                }
                let mut sum = vec![Number::ZERO; kept.len()];
                terms.into_iter().for_each(|(column, value)| sum[column] = value);
                let Bounds { lower, upper } = system.row(row);
                let above = lower.map(|end| with_lead(-end, sum.clone()));
                for side in above.into_iter().chain(upper.map(|end| with_lead(end, negated(&sum))))
                {
                    if let Some(point) = point_beyond(&mut *source, &side)? {
                        let name = system.row_name(row).as_str().to_owned();
                        let violated = Inequality::from_row(side);
                        return Ok(Some(Comparison::Invalid { point, name, violated }));
                    }
                }
            }
            Ok(None)
        };
        if let Some(invalid) = cut_off(&aligned)? {
            return Ok(invalid);
        }
        if aligned.column_count() > kept.len()
            && let Some(invalid) =
                cut_off(&Region::of_system(&aligned).keep(&kept).hull()?.to_system())?
        {
            return Ok(invalid);
        }

        let (hull, admitted) = (self.hull()?, &mut LpPoints::new(&aligned, &kept));
        let halves = hull.equations.iter().flat_map(|equation| {
            [equation.clone(), Inequality::from_row(negated(&equation.to_row()))]
        });
        for missing in halves.chain(hull.inequalities()) {
            if let Some(point) = point_beyond(admitted, &missing.to_row())? {
                return Ok(Comparison::Incomplete { point, missing });
            }
        }
        Ok(Comparison::Equal)
    }

    /// The description with this region's variables first, and with its bounds on them as rows.
    fn aligned(&self, description: &LinearSystem) -> Result<LinearSystem> {
        let index: HashMap<&String, usize> = self.names.iter().zip(0..).collect();
        let (mut aligned, mut places) = (LinearSystem::default(), Vec::new());
        self.names.iter().for_each(|name| _ = aligned.add_column(name, Column::default()));
        for (name, column) in description.column_names().iter().zip(description.columns()) {
            places.push(match index.get(name) {
                Some(&place) => {
                    let bounds = column.bounds.clone();
                    aligned.add_row(format!("the bound on {name}"), bounds, [(place, Number::ONE)]);
                    place
                }
                None if self.is_projected => aligned.add_column(name, column.clone()),
                None => invalid!(
                    "`{name}` is not a variable of the model, whose names start {:?}; \
                     a description may have more variables only beside a projection",
                    &self.names[..self.names.len().min(4)]
                ),
            });
        }
        for (row, terms) in description.row_terms().into_iter().enumerate() {
            let terms = terms.into_iter().map(|(column, value)| (places[column], value));
            aligned.add_row(description.row_name(row).as_str(), description.row(row), terms);
        }
        Ok(aligned)
    }
}

/// A point that violates `b + a·x >= 0`, even where the source would sooner give a ray.
fn point_beyond(source: &mut dyn Source, row: &[Number]) -> Result<Option<Vector>> {
    let Some(found) = source.violator(row)? else { return Ok(None) };
    if !found[0].is_zero() {
        return Ok(Some(found[1..].to_vec()));
    }
    let never = with_lead(-Number::ONE, vec![Number::ZERO; row.len() - 1]);
    let start = source.violator(&never)?.expect("a set with a ray has a point");
    let ray = crate::cone::primitive(found);
    let steps = (-Number::dot(row, &start) / Number::dot(row, &ray)).floor() + Number::ONE;
    let steps = steps.max(Number::ZERO);
    Ok(Some(start.iter().zip(ray).skip(1).map(|(start, rate)| start + rate * &steps).collect()))
}
