//! Decides whether a point is in a model's convex hull, by column generation.

use std::collections::BTreeSet;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Error, Limits, Number, Oracle, Result, invalid};

use crate::Inequality;
use crate::polyhedron::with_lead;
use crate::simplex::{Field, Outcome, Simplex};

/// After this many points, any violated inequality will do.
const PATIENCE: usize = 300;

/// Where a point lies, with the proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Separation {
    /// Points of the model with positive weights that sum to 1, whose weighted sum is the point.
    Inside(Vec<(Number, Vec<i128>)>),
    /// An inequality that the point violates. Every point of the model satisfies it, and one with
    /// equality if there is any.
    Outside(Inequality),
}

/// Writes `point` as a convex combination of the model's points, or cuts it off.
///
/// The search runs in floats, and its answer is then confirmed, or finished, exactly.
///
/// ```
/// use hyperdp_core::{Hypergraph, Number, Variables};
/// use hyperdp_polyhedra::{Separation, separate};
///
/// let zero_or_four = Hypergraph::from_fn((), Variables::named(["x"]), |(), arcs| {
///     arcs.arc([]);
///     arcs.arc([]).add(0, 4);
/// })?;
/// let Separation::Outside(cut) = separate(&zero_or_four, &[Number::from(5)])? else { panic!() };
/// assert_eq!(cut.display(&["x"]), "x <= 4");
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
pub fn separate(model: &dyn Oracle, point: &[Number]) -> Result<Separation> {
    let count = model.variables().len();
    if point.len() != count {
        invalid!("the point has {} values, but the model has {count} variables", point.len());
    }
    let zeros = vec![Number::ZERO; count];
    let Some(first) = Number::minimize(model, &zeros, &Number::ZERO)? else {
        return Ok(Separation::Outside(Inequality::from_row(with_lead(-Number::ONE, zeros))));
    };
    let mut rough = Master::<f64>::new(point);
    rough.add(first.point.clone());
    match rough.run(model) {
        Ok(true) | Err(Error::Numerical(_)) => {}
        Err(error) => return Err(error),
        Ok(false) => {
            // The coarsest rounding of the duals that still cuts is the most readable.
            let duals = &rough.simplex.duals()[..count];
            let largest =
                duals.iter().fold(f64::MIN_POSITIVE, |largest, dual| dual.abs().max(largest));
            for scale in [1.0, 2.0, 6.0, 12.0, 60.0, 840.0, 1e5, 1e8, 1e11] {
                let normal = duals
                    .iter()
                    .map(|dual| Number::from((dual / largest * scale).round() as i64))
                    .collect();
                if let Some(cut) = cut(model, normal, point)? {
                    return Ok(Separation::Outside(cut));
                }
            }
        }
    }

    let mut exact = Master::<Number>::new(point);
    rough.points.iter().for_each(|known| _ = exact.add(known.clone()));
    exact.simplex.adopt(&rough.simplex);
    if !exact.run(model)? {
        let cut = cut(model, exact.simplex.duals()[..count].to_vec(), point)?;
        return Ok(Separation::Outside(cut.expect("exact duals prove that the point is outside")));
    }
    let mut parts: Vec<_> = exact
        .simplex
        .point()
        .into_iter()
        .zip(exact.points)
        .filter(|part| !part.0.is_zero())
        .collect();
    parts.sort_by(|a, b| b.cmp(a));
    Ok(Separation::Inside(parts))
}

/// The tightest valid inequality with this normal, if `point` violates it.
fn cut(model: &dyn Oracle, normal: Vec<Number>, point: &[Number]) -> Result<Option<Inequality>> {
    let costs = crate::cone::negated(&normal);
    let farthest = Number::minimize(model, &costs, &Number::ZERO)?.expect("the model has a point");
    let rhs = Number::dot(&normal, &farthest.point);
    Ok((Number::dot(&normal, point) > rhs).then(|| Inequality::from_row(with_lead(rhs, costs))))
}

/// Asks for weights on the points found so far: a row for each variable, and one for their sum.
struct Master<F> {
    simplex: Simplex<F>,
    points: Vec<Vec<i128>>,
    known: BTreeSet<Vec<i128>>,
    /// The right-hand sides.
    target: Vec<F>,
    /// Keeps the entries near 1, where the tolerances of floats apply.
    scale: F,
}

impl<F: Field> Master<F> {
    fn new(point: &[Number]) -> Self {
        let scale = point.iter().map(|value| value.abs().ceil()).fold(Number::ONE, Ord::max);
        let mut simplex = Simplex::default();
        let target: Vec<Number> =
            point.iter().chain([&scale]).map(|value| value / &scale).collect();
        target.iter().for_each(|value| _ = simplex.add_row(&Bounds::equal_to(value.clone()), []));
        let target = target.iter().map(F::of).collect();
        Self { simplex, points: Vec::new(), known: BTreeSet::new(), target, scale: F::of(&scale) }
    }

    fn entries(&self, point: &[i128]) -> Vec<F> {
        point.iter().map(|&value| F::of(&value.into()) / &self.scale).chain([F::from(1)]).collect()
    }

    fn add(&mut self, point: Vec<i128>) -> bool {
        let is_new = self.known.insert(point.clone());
        if is_new {
            self.simplex.add_column(
                &Bounds::NON_NEGATIVE,
                F::default(),
                self.entries(&point).into_iter().enumerate(),
            );
            self.points.push(point);
        }
        is_new
    }

    /// Adds points until the weights exist, or no point would help.
    fn run(&mut self, model: &dyn Oracle) -> Result<bool> {
        let limits = Limits::current();
        while self.simplex.solve()? == Outcome::Infeasible {
            let duals = self.simplex.duals();
            limits.report("points tried", self.points.len() as u64, None)?;
            limits.require("separating", (80 * duals.len() * self.points.len()) as u128)?;
            let costs: Vec<F> = duals[..duals.len() - 1].iter().map(|dual| -dual.clone()).collect();
            let best =
                F::minimize(model, &costs, &Number::ZERO)?.expect("the model has a point").point;
            let worth = |entries: &[F]| {
                entries
                    .iter()
                    .zip(duals)
                    .fold(F::default(), |sum, (entry, dual)| sum + &(entry.clone() * dual))
            };
            let gain = worth(&self.entries(&best));
            // Going on would only tidy the inequality, once the duals rank the point above every solution.
            let is_cut_off =
                self.points.len() > PATIENCE && worth(&self.target).float() > 2.0 * gain.float();
            if gain.sign() <= 0 || is_cut_off || !self.add(best) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
