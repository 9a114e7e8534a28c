//! Decides whether a point is in a model's convex hull, by column generation.

use std::rc::Rc;

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Limits, Number, Oracle, Result, invalid};
use hyperdp_simplex::master::{Block, Ending, Master, Model, Multipliers, Offer, Pricer, Start};

use crate::Inequality;
use crate::cone::negated;
use crate::polyhedron::with_lead;
use crate::region::lowest;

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
    if lowest(model, &zeros)?.is_none() {
        return Ok(Separation::Outside(Inequality::from_row(with_lead(-Number::ONE, zeros))));
    }
    // The weights of the points must sum to 1, and their weighted sum must be the point.
    let weights = Model {
        rows: point.iter().cloned().map(Bounds::equal_to).collect(),
        radii: vec![1.0; count],
        blocks: vec![Block { copies: Bounds::equal_to(1), least_cost: Number::ZERO }],
        statics: Vec::new(),
    };
    let points = &mut Points { model, tried: 0 };
    let mut master = Master::new(weights, &Start::default(), points);
    let ending = match master.guess(points)? {
        Ending::Closed => Ending::Closed,
        _ => master.prove(points)?,
    };
    if let Ending::Optimal(mixture) = ending {
        let weighed =
            |(point, weight): (Rc<[i128]>, _)| (weight / &mixture.denominator, point.to_vec());
        let mut parts: Vec<_> = mixture.columns.iter().cloned().map(weighed).collect();
        parts.sort_by(|a, b| b.cmp(a));
        return Ok(Separation::Inside(parts));
    }
    // With no costs, a positive bound is as good as a ray.
    let proof = master.ray().or(master.bound().map(|bound| &bound.multipliers));
    let normal = &proof.expect("a master that is closed has a proof").rows;
    let largest = normal.iter().map(Number::abs).max().unwrap_or(Number::ONE);
    // The coarsest rounding that still cuts is the most readable.
    for scale in [1, 2, 6, 12, 60, 840, 100_000, 100_000_000].map(Number::from) {
        let rounded =
            normal.iter().map(|value| Number::nearest((value * &scale / &largest).to_f64()));
        if let Some(cut) = cut(model, rounded.collect(), point)? {
            return Ok(Separation::Outside(cut));
        }
    }
    let cut = cut(model, normal.clone(), point)?;
    Ok(Separation::Outside(cut.expect("the multipliers prove that the point is outside")))
}

/// The tightest valid inequality with this normal, if `point` violates it.
fn cut(model: &dyn Oracle, normal: Vec<Number>, point: &[Number]) -> Result<Option<Inequality>> {
    let costs = negated(&normal);
    let rhs = Number::dot(&normal, &lowest(model, &costs)?.expect("the model has a point"));
    Ok((Number::dot(&normal, point) > rhs).then(|| Inequality::from_row(with_lead(rhs, costs))))
}

/// The model's points, as the columns of one block.
struct Points<'a> {
    model: &'a dyn Oracle,
    tried: usize,
}

impl Pricer for Points<'_> {
    type Column = Rc<[i128]>;

    fn coefficients(&self, point: &Rc<[i128]>) -> (usize, Number, Vec<(usize, Number)>) {
        (0, Number::ZERO, point.iter().map(|&value| value.into()).enumerate().collect())
    }

    fn price(&mut self, multipliers: &Multipliers, _: bool) -> Result<Vec<Offer<Rc<[i128]>>>> {
        self.tried += 1;
        Limits::current().report("points tried", self.tried as u64, None)?;
        let costs = negated(&multipliers.rows);
        let best = lowest(self.model, &costs)?.expect("the model has a point");
        Ok(vec![Offer { least: Number::dot(&costs, &best), columns: vec![best.into()] }])
    }

    /// Going on would only tidy the inequality.
    fn closes(&mut self, bound: &Number) -> bool {
        bound.signum() > 0 && self.tried > PATIENCE
    }
}
