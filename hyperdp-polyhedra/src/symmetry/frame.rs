//! Integer vectors that span their space, with a basis among them.

use foldhash::fast::FixedState;
use hyperdp_core::linear::Bounds;
use hyperdp_core::{Limits, Number, Result};
use hyperdp_simplex::{Lp, Outcome};
use indexmap::IndexSet;

use super::group::Group;
use crate::cone::{Vector, combine, negated, primitive};

pub(super) type Vectors = IndexSet<Vector, FixedState>;

pub(crate) struct Frame {
    pub(super) points: Vec<Vector>,
    /// A linear function that is positive on them all.
    pub(super) inside: Vector,
    pub(super) basis: Vec<usize>,
    /// For each point of the basis, a function that is 0 on the others. All are the same on their own.
    duals: Vec<Vector>,
    /// The points side by side, if their numbers are short.
    short: Option<Vec<i32>>,
}

/// Gaussian elimination on some vectors.
pub(super) struct Span {
    /// Those that do not depend on the ones before.
    pub(super) basis: Vec<usize>,
    /// For each, a function that is positive on it and 0 on the others.
    duals: Vec<Vector>,
    /// The functions that are 0 on all.
    pub(super) kernel: Vec<Vector>,
}

impl Span {
    pub(super) fn new<'a>(
        length: usize,
        vectors: impl IntoIterator<Item = &'a Vector>,
    ) -> Result<Self> {
        let limits = Limits::current();
        limits.require("listing vertices or facets", 48 * (length as u128).pow(2))?;
        let unit = |at| (0..length).map(|own| Number::from(i32::from(own == at))).collect();
        let mut span =
            Self { basis: Vec::new(), duals: Vec::new(), kernel: (0..length).map(unit).collect() };
        for (at, vector) in vectors.into_iter().enumerate() {
            limits.check_step(64 * at)?;
            let Some(own) = span.kernel.iter().position(|own| !Number::dot(own, vector).is_zero())
            else {
                continue;
            };
            let dual = span.kernel.remove(own);
            let dual = if Number::dot(&dual, vector).signum() < 0 { negated(&dual) } else { dual };
            let height = Number::dot(&dual, vector);
            for other in span.kernel.iter_mut().chain(&mut span.duals) {
                let own = Number::dot(other, vector);
                if !own.is_zero() {
                    *other = combine(&height, other, &own, &dual);
                }
            }
            span.basis.push(at);
            span.duals.push(dual);
        }
        Ok(span)
    }
}

impl Frame {
    /// There is none unless the points span the space.
    pub(super) fn new(points: Vec<Vector>, inside: Vector) -> Result<Option<Self>> {
        let Span { basis, duals, kernel } = Span::new(inside.len(), &points)?;
        if !kernel.is_empty() {
            return Ok(None);
        }
        let shares = basis
            .iter()
            .zip(&duals)
            .map(|(&at, dual)| Number::ONE / Number::dot(dual, &points[at]));
        let scales = primitive(shares.collect());
        let duals = duals
            .iter()
            .zip(&scales)
            .map(|(dual, scale)| dual.iter().map(|own| own * scale).collect());
        let short = points.iter().flatten().map(short).collect();
        Ok(Some(Self { duals: duals.collect(), points, inside, basis, short }))
    }

    pub(super) fn dimension(&self) -> usize {
        self.inside.len()
    }

    /// The sum of the points.
    pub(super) fn centre(&self) -> Vector {
        (0..self.dimension())
            .map(|axis| self.points.iter().map(|own| own[axis].clone()).sum())
            .collect()
    }

    /// The value of a function at each point.
    pub(super) fn heights(&self, normal: &[Number]) -> Vec<Number> {
        let (Some(points), Some(own)) =
            (&self.short, normal.iter().map(short).collect::<Option<Vec<_>>>())
        else {
            return self.points.iter().map(|point| Number::dot(normal, point)).collect();
        };
        let dot = |point: &[i32]| {
            point.iter().zip(&own).map(|(&a, &b)| i64::from(a) * i64::from(b)).sum::<i64>()
        };
        points.chunks(own.len()).map(|point| dot(point).into()).collect()
    }

    /// A multiple, the same for all, of the function that has these values on the basis.
    fn function(&self, values: impl Iterator<Item = Number>) -> Vector {
        let mut sum = vec![Number::ZERO; self.dimension()];
        for (value, dual) in values.zip(&self.duals).filter(|own| !own.0.is_zero()) {
            let terms = sum.iter_mut().zip(dual).filter(|term| !term.1.is_zero());
            terms.for_each(|(sum, own)| *sum += own * &value);
        }
        sum
    }

    /// Whether some linear map takes each point to its image.
    pub(super) fn is_linear(&self, images: &[u32]) -> bool {
        let image = |at: usize| &self.points[images[at] as usize];
        let scale = Number::dot(&self.duals[0], &self.points[self.basis[0]]);
        (0..self.dimension()).all(|axis| {
            let heights =
                self.heights(&self.function(self.basis.iter().map(|&at| image(at)[axis].clone())));
            heights.iter().enumerate().all(|(at, height)| *height == &image(at)[axis] * &scale)
        })
    }

    /// What the group's generators make of a function.
    pub(super) fn images<'a>(
        &'a self,
        group: &'a Group,
        normal: &'a [Number],
    ) -> impl Iterator<Item = Vector> + 'a {
        group.generators().map(move |images| {
            let values =
                self.basis.iter().map(|&at| Number::dot(normal, &self.points[images[at] as usize]));
            primitive(self.function(values))
        })
    }

    /// A function's orbit.
    pub(super) fn orbit(&self, group: &Group, normal: Vector) -> Result<Vectors> {
        let (limits, mut orbit, mut done) = (Limits::current(), Vectors::from_iter([normal]), 0);
        while let Some(own) = orbit.get_index(done).cloned() {
            limits.check_step(64 * done)?;
            orbit.extend(self.images(group, &own));
            done += 1;
        }
        Ok(orbit)
    }
}

/// A function that is negative on `vector` and on none of the `others`, unless it is a non-negative sum of those.
pub(super) fn refutation<'a>(
    vector: &[Number],
    others: impl IntoIterator<Item = &'a Vector>,
) -> Result<Option<Vector>> {
    let mut lp = Lp::new(vector.iter().cloned().map(Bounds::equal_to));
    for other in others {
        lp.add_column(
            Bounds::NON_NEGATIVE,
            Number::ZERO,
            other.iter().cloned().enumerate().collect(),
        );
    }
    let proof = lp.solve()?;
    Ok((proof.outcome == Outcome::Infeasible).then(|| {
        let farkas = primitive((0..vector.len()).map(|row| proof.duals.get(row)).collect());
        if Number::dot(&farkas, vector).signum() < 0 { farkas } else { negated(&farkas) }
    }))
}

/// Sums of the products of these cannot overflow.
fn short(number: &Number) -> Option<i32> {
    number.to_i64().filter(|own| own.unsigned_abs() < 1 << 22).map(|own| own as i32)
}
