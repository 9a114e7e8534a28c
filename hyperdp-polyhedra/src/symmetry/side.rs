//! The side of a polytope that is given, its vertices or its facets, as vectors that its symmetries permute.

use std::collections::{BTreeMap, BTreeSet};

use hyperdp_core::linear::{Bounds, LinearModel, LinearSystem};
use hyperdp_core::{Error, Limits, Number, Result, invalid};
use hyperdp_simplex::{Lp, Outcome};

use super::frame::{Frame, Span, Vectors, refutation};
use super::group::{Group, Permutation};
use super::{Symmetry, automorphisms};
use crate::Inequality;
use crate::cone::{Vector, negated, primitive};
use crate::polyhedron::{homogeneous, reduced, with_lead};

/// With more classes of points than this, it is quicker to tell the vertices by listing the facets.
const MOST_TESTS: usize = 200;

pub(crate) enum Given<'a> {
    Vertices(&'a [Vector]),
    /// Some may be no vertices.
    Points(&'a [Vector]),
    Rows(&'a LinearSystem),
}

/// A point is `(1, x)` and an inequality `b + a·x >= 0` is `(b, a)`. The frame leaves out the coordinates that
/// the equations give.
pub(crate) struct Side {
    pub(super) frame: Frame,
    /// In reduced echelon form.
    pub(super) equations: Vec<Vector>,
    /// The coordinates that are in the frame.
    axes: Vec<usize>,
    are_rows: bool,
}

fn unbounded() -> Error {
    Error::Unsupported(
        "classes need a polytope, but this is unbounded, so its group may be infinite".into(),
    )
}

impl Side {
    /// There is none if it is empty. It is `Unsupported` if it is unbounded, or if the vertices are hard to tell.
    pub(crate) fn new(given: Given<'_>) -> Result<Option<Self>> {
        match given {
            Given::Vertices([]) | Given::Points([]) => Ok(None),
            Given::Vertices(points) => Self::of_points(points).map(Some),
            Given::Points(points) => Self::of_points(points)?.without_inner_points().map(Some),
            Given::Rows(system) => Self::of_rows(system),
        }
    }

    pub(crate) fn require_bounded(is_bounded: bool) -> Result<()> {
        if is_bounded { Ok(()) } else { Err(unbounded()) }
    }

    fn of_points(points: &[Vector]) -> Result<Self> {
        let points =
            BTreeSet::from_iter(points.iter().map(|point| with_lead(Number::ONE, point.clone())));
        let points = Vec::from_iter(points);
        let equations = reduced((Span::new(points[0].len(), &points)?.kernel, Vec::new())).0;
        let inside = with_lead(Number::ONE, vec![Number::ZERO; points[0].len() - 1]);
        Self::assemble(equations, &points, &inside, false)
    }

    /// `vectors` are 0 where the `equations` have their pivots, or lie on them.
    fn assemble(
        equations: Vec<Vector>,
        vectors: &[Vector],
        inside: &[Number],
        are_rows: bool,
    ) -> Result<Self> {
        let pivots = Vec::from_iter(equations.iter().map(|own| pivot(own)));
        let axes = Vec::from_iter((0..inside.len()).filter(|axis| !pivots.contains(axis)));
        let scale = Number::common_denominator(vectors.iter().flatten());
        let short =
            |vector: &[Number]| Vec::from_iter(axes.iter().map(|&axis| &vector[axis] * &scale));
        let frame =
            Frame::new(vectors.iter().map(|own| short(own)).collect(), primitive(short(inside)))?;
        Ok(Self { frame: frame.ok_or_else(unbounded)?, equations, axes, are_rows })
    }

    /// One point of each class is tested. None need be if each coordinate has two values.
    fn without_inner_points(self) -> Result<Self> {
        let points = &self.frame.points;
        let values =
            |axis: usize| BTreeSet::from_iter(points.iter().map(|point| &point[axis])).len();
        if (0..self.axes.len()).all(|axis| values(axis) <= 2) {
            return Ok(self);
        }
        let orbits = self.group(&Symmetry::Affine)?.orbits();
        if orbits.len() > MOST_TESTS {
            return Err(Error::Unsupported("there are too many classes of points".into()));
        }
        let mut vertices = Vec::new();
        for orbit in orbits {
            if refutation(
                &points[orbit[0]],
                points[..orbit[0]].iter().chain(&points[orbit[0] + 1..]),
            )?
            .is_some()
            {
                vertices.extend(orbit.into_iter().map(|at| point(&self.given(at))));
            }
        }
        Self::of_points(&vertices)
    }

    /// Each facet is scaled to go from 0 to 1 over the polytope, which no affine map can change.
    fn of_rows(system: &LinearSystem) -> Result<Option<Self>> {
        let (mut equations, inequalities) = homogeneous(system, u64::MAX)?;
        let all = system.rows().iter().chain(system.columns().iter().map(|column| &column.bounds));
        let mut lp = Lp::of_system(system);
        if { all }.any(Bounds::is_empty) || lp.solve()?.outcome == Outcome::Infeasible {
            return Ok(None);
        }
        let (mut scaled, mut inside) = (Vec::new(), vec![Number::ZERO; system.column_count() + 1]);
        for row in inequalities {
            row[1..].iter().enumerate().for_each(|(column, factor)| lp.set_cost(column, -factor));
            let proof = lp.solve()?;
            Self::require_bounded(proof.outcome == Outcome::Optimal)?;
            let far = with_lead(
                Number::ONE,
                (0..system.column_count()).map(|at| proof.point.get(at)).collect(),
            );
            match Number::dot(&row, &far) {
                most if most.is_zero() => equations.push(row),
                most => scaled.push((row, most)),
            }
            inside.iter_mut().zip(far).for_each(|(sum, own)| *sum += own);
        }
        let equations = reduced((equations, Vec::new())).0;
        let scaled = scaled
            .iter()
            .map(|(row, most)| cleared(row.iter().map(|own| own / most).collect(), &equations));
        let mut rows = Vec::from_iter(BTreeSet::from_iter(scaled));
        if equations.len() == system.column_count() {
            return Self::of_points(&[point(&inside)]).map(Some);
        }
        // A row that is a sum of the others is no facet.
        let mut lp = Lp::new(inside.iter().map(|_| Bounds::equal_to(0)));
        rows.iter().for_each(|row| {
            _ = lp.add_column(
                Bounds::NON_NEGATIVE,
                Number::ZERO,
                row.iter().cloned().enumerate().collect(),
            )
        });
        let mut is_facet = Vec::new();
        for at in 0..rows.len() {
            lp.set_bounds(at, Bounds::equal_to(-1));
            is_facet.push(lp.solve()?.outcome == Outcome::Infeasible);
            lp.set_bounds(
                at,
                if is_facet[at] { Bounds::NON_NEGATIVE } else { Bounds::equal_to(0) },
            );
        }
        let mut is_facet = is_facet.into_iter();
        rows.retain(|_| is_facet.next() == Some(true));
        Self::assemble(equations, &rows, &inside, true).map(Some)
    }

    pub(super) fn equations(&self) -> Vec<Inequality> {
        self.equations.iter().map(|row| Inequality::from_row(negated(row))).collect()
    }

    /// In all coordinates. A point's follow from the equations, and an inequality has 0 there.
    fn widened(&self, short: &[Number], is_point: bool) -> Vector {
        let mut long = vec![Number::ZERO; self.axes.len() + self.equations.len()];
        self.axes.iter().zip(short).for_each(|(&axis, own)| long[axis] = own.clone());
        for equation in self.equations.iter().filter(|_| is_point) {
            let axis = pivot(equation);
            long[axis] = -Number::dot(equation, &long) / &equation[axis];
        }
        primitive(long)
    }

    /// One of the vectors that are given.
    pub(super) fn given(&self, at: usize) -> Vector {
        self.widened(&self.frame.points[at], !self.are_rows)
    }

    /// One of the other side.
    pub(super) fn found(&self, normal: &[Number]) -> Vector {
        self.widened(normal, self.are_rows)
    }

    pub(super) fn as_facets_and_vertices<T>(&self, [found, given]: [T; 2]) -> [T; 2] {
        if self.are_rows { [given, found] } else { [found, given] }
    }

    pub(super) fn describe(&self, found: &[Number], names: &[String]) -> String {
        match self.are_rows {
            true => format!(
                "({})",
                Vec::from_iter(point(found).iter().map(Number::to_string)).join(", ")
            ),
            false => Inequality::from_row(found.to_vec()).display(names),
        }
    }

    /// The plainest member of a class that a best-first search of `most` members finds.
    pub(super) fn readable(&self, group: &Group, normal: &Vector, most: usize) -> Result<Vector> {
        let ranked = |own: Vector| (plainness(&self.found(&own)), own);
        let (limits, mut seen) = (Limits::current(), Vectors::from_iter([normal.clone()]));
        let mut best = ranked(normal.clone());
        let mut open = BTreeSet::from([best.clone()]);
        while let Some((_, own)) = open.pop_first().filter(|_| seen.len() < most) {
            limits.check()?;
            open.extend(
                self.frame.images(group, &own).filter(|new| seen.insert(new.clone())).map(ranked),
            );
            best = open.first().map_or(&best, |first| first.min(&best)).clone();
        }
        Ok(self.found(&best.1))
    }

    pub(super) fn group(&self, symmetry: &Symmetry) -> Result<Group> {
        let Frame { points, basis, .. } = &self.frame;
        let trivial = Group::trivial(points.len(), basis);
        if let Symmetry::Generated(given) = symmetry {
            let places = Vectors::from_iter((0..points.len()).map(|at| self.given(at)));
            let generators = (1..).zip(given).map(|(number, own)| {
                self.induced(own, &places)
                    .map_err(|error| error.at(format!("permutation {number}")))
            });
            return trivial.generated(&generators.collect::<Result<Vec<_>>>()?, |_| false);
        }
        // An affine map keeps the function 1, and one that permutes the variables keeps the set of those.
        let kept = if *symmetry == Symmetry::Variables {
            self.axes.len() + self.equations.len()
        } else {
            1
        };
        let mut marked = BTreeMap::<Vector, usize>::new();
        (0..kept).for_each(|axis| {
            *marked.entry(self.coordinate(axis)).or_default() += if axis == 0 { kept } else { 1 }
        });
        let kinds = Vec::from_iter(points.iter().map(|_| 0).chain(marked.values().copied()));
        let scale = Number::common_denominator(marked.keys().flatten());
        let marked = marked.keys().map(|own| own.iter().map(|entry| entry * &scale).collect());
        let all =
            Frame::new(points.iter().cloned().chain(marked).collect(), self.frame.inside.clone())?;
        let (mut generators, order) =
            automorphisms::generators(&all.expect("they span the space"), &kinds)?;
        generators.iter_mut().for_each(|own| own.truncate(points.len()));
        let is_whole = |own: &Number| *own == order;
        let group = trivial.generated(&generators, is_whole)?;
        match is_whole(&group.order()) {
            true => Ok(group),
            false => Err(Error::Numerical("two methods disagree on the order of the group".into())),
        }
    }

    /// A coordinate as a vector of the frame. Among points, it is their sum with that coordinate as the weight.
    fn coordinate(&self, axis: usize) -> Vector {
        let unit = (0..self.axes.len() + self.equations.len())
            .map(|own| Number::from(i32::from(own == axis)));
        let function = cleared(unit.collect(), &self.equations);
        let function = Vec::from_iter(self.axes.iter().map(|&axis| function[axis].clone()));
        if self.are_rows {
            return function;
        }
        let weights = self.frame.heights(&function);
        let sum = |axis: usize| {
            self.frame.points.iter().zip(&weights).map(|(point, own)| &point[axis] * own).sum()
        };
        (0..self.axes.len()).map(sum).collect()
    }

    /// What a permutation of the variables does to the vectors that are given.
    fn induced(&self, targets: &[usize], places: &Vectors) -> Result<Permutation> {
        let count = self.axes.len() + self.equations.len() - 1;
        if targets.len() != count
            || !BTreeSet::from_iter(targets.iter().copied()).into_iter().eq(0..count)
        {
            invalid!("it must give each of the {count} variables a place of its own");
        }
        let moved = |vector: &Vector| {
            let mut moved = vector.clone();
            targets.iter().zip(&vector[1..]).for_each(|(&to, own)| moved[1 + to] = own.clone());
            moved
        };
        let plain = |vector| {
            primitive(if self.are_rows { cleared(vector, &self.equations) } else { vector })
        };
        let images =
            places.iter().map(|own| places.get_index_of(&plain(moved(own))).map(|at| at as u32));
        let keeps = |own| cleared(moved(own), &self.equations).iter().all(Number::is_zero);
        match images.collect() {
            Some(images) if self.equations.iter().all(keeps) => Ok(images),
            _ => invalid!("it is no symmetry of the polytope"),
        }
    }
}

fn pivot(equation: &[Number]) -> usize {
    equation.iter().rposition(|own| !own.is_zero()).expect("it is not 0")
}

/// The same function on the affine hull, with 0 at the equations' pivots.
fn cleared(mut row: Vector, equations: &[Vector]) -> Vector {
    for equation in equations {
        let factor = &row[pivot(equation)] / &equation[pivot(equation)];
        row.iter_mut().zip(equation).for_each(|(own, other)| *own -= other * &factor);
    }
    row
}

pub(super) fn point(vector: &[Number]) -> Vector {
    vector[1..].iter().map(|own| own / &vector[0]).collect()
}

/// It ranks vectors by their nonzeros, their size, their changes of sign, and how early their variables come.
pub(super) fn plainness(vector: &[Number]) -> (usize, Number, usize, Vec<bool>, Vector) {
    let with_sign = |sign| vector[1..].iter().filter(|own| own.signum() == sign).count();
    let (size, absent) =
        (vector.iter().map(Number::abs).sum(), vector[1..].iter().map(Number::is_zero).collect());
    (with_sign(1) + with_sign(-1), size, with_sign(1).min(with_sign(-1)), absent, vector.to_vec())
}
