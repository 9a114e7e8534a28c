//! The double description method: the rays of a cone, kept up to date as constraints arrive.

use dashu_base::Gcd;
use hyperdp_core::{Limits, Number, Result};
use rayon::prelude::*;

use crate::bits::{self, Bits};
use crate::effort::Effort;
use crate::incidence::Incidence;

pub(crate) type Vector = Vec<Number>;

/// Less work than this many word operations is not worth sharing among threads.
const SHARED: usize = 1 << 15;

pub(crate) struct Ray {
    pub(crate) vector: Vector,
    /// The caller knows that no later constraint cuts it off.
    pub(crate) is_final: bool,
}

/// The vectors `v` with `e·v = 0` for each equation and `h·v >= 0` for each inequality.
pub(crate) struct Cone {
    pub(crate) lines: Vec<Vector>,
    pub(crate) rays: Vec<Ray>,
    equations: Vec<Vector>,
    /// Those that cut something off when they came.
    pub(crate) inequalities: Vec<Vector>,
    incidence: Incidence,
    /// The rank of the inequalities.
    rank: usize,
    pub(crate) effort: Effort,
}

/// A cone's linear part and the rest, as equations and facets or as lines and rays.
pub(crate) type Sides = (Vec<Vector>, Vec<Vector>);

impl Cone {
    /// The subspace that `equations` define.
    pub(crate) fn new(dimension: usize, equations: Vec<Vector>, budget: u64) -> Result<Self> {
        let effort = Effort::new(budget, "there are too many vertices to list");
        effort.limits.require("listing vertices or facets", 48 * (dimension as u128).pow(2))?;
        let lines = (0..dimension)
            .map(|i| (0..dimension).map(|j| Number::from(i32::from(i == j))).collect())
            .collect();
        let mut cone = Self {
            lines,
            rays: Vec::new(),
            equations: Vec::new(),
            inequalities: Vec::new(),
            incidence: Incidence::default(),
            rank: 0,
            effort,
        };
        for equation in equations {
            if cone.cut_line(&equation)?.is_some() {
                cone.equations.push(equation);
            }
        }
        Ok(cone)
    }

    /// Removes a line on which `normal` is positive, if there is one, and shears everything else
    /// along it into the hyperplane.
    fn cut_line(&mut self, normal: &[Number]) -> Result<Option<Vector>> {
        self.effort.spend(4 * normal.len() * self.lines.len())?;
        let Some(at) = self.lines.iter().position(|line| !Number::dot(normal, line).is_zero())
        else {
            return Ok(None);
        };
        let mut line = self.lines.remove(at);
        if Number::dot(normal, &line).signum() < 0 {
            line = negated(&line);
        }
        let height = Number::dot(normal, &line);
        for vector in self.lines.iter_mut().chain(self.rays.iter_mut().map(|ray| &mut ray.vector)) {
            let own = Number::dot(normal, vector);
            if !own.is_zero() {
                *vector = combine(&height, vector, &own, &line);
            }
        }
        Ok(Some(line))
    }

    /// Adds an inequality, and returns how many rays are new. They come last.
    pub(crate) fn add(&mut self, inequality: Vector) -> Result<usize> {
        let new_ray = self.cut_line(&inequality)?;
        let terms = Vec::from_iter(inequality.iter().enumerate().filter(|term| !term.1.is_zero()));
        let work = 4 * (4 + terms.len()) * self.rays.len();
        self.effort.spend(work)?;
        let heights = map_all(&self.rays, work, |ray| {
            terms.iter().map(|&(at, factor)| factor * &ray.vector[at]).sum::<Number>()
        });
        let with_sign = |sign| {
            let heights = &heights;
            (0..heights.len()).filter(move |&ray| heights[ray].signum() == sign)
        };
        let cut = Vec::from_iter(with_sign(-1));
        if new_ray.is_none() && cut.is_empty() {
            return Ok(0);
        }
        let (index, mut made) = (self.inequalities.len(), self.crossings(&cut, &heights)?);
        for (_, tight) in &mut made {
            tight.resize(index / 64 + 1, 0);
            bits::insert(tight, index);
        }
        self.rank += usize::from(new_ray.is_some());
        made.extend(new_ray.map(|vector| (vector, bits::set_of(index, 0..index))));
        self.incidence.push_inequality(with_sign(0));
        for &ray in cut.iter().rev() {
            self.rays.swap_remove(ray);
            self.incidence.swap_remove(ray);
        }
        let count = made.len();
        for (vector, tight) in made {
            self.rays.push(Ray { vector, is_final: false });
            self.incidence.push_ray(tight);
        }
        self.inequalities.push(inequality);
        self.effort.limits.report("rays so far", self.rays.len() as u64, None)?;
        Ok(count)
    }

    /// Where the edges from the rays that are `cut` off to those that stay cross the hyperplane,
    /// each with the inequalities that it lies on.
    fn crossings(&mut self, cut: &[usize], heights: &[Number]) -> Result<Vec<(Vector, Bits)>> {
        let Self { rays, incidence, effort, .. } = self;
        let width = rays.first().map_or(0, |ray| ray.vector.len());
        let bytes_each = 16 * width + self.inequalities.len() / 3 + 140;
        let (least, mut made) = (self.rank.saturating_sub(2), Vec::new());
        let stays = |ray: &usize| heights[*ray].signum() > 0;
        let stays = bits::set_of(rays.len(), (0..rays.len()).filter(stays));
        let from = |&out: &usize| {
            let (ends, work) = incidence.neighbours(out, least, &stays);
            let crossing = |ray: usize| {
                (
                    combine(&heights[ray], &rays[out].vector, &heights[out], &rays[ray].vector),
                    bits::both(&incidence.of_ray[out], &incidence.of_ray[ray]).collect(),
                )
            };
            (work + ends.len() * bytes_each, Vec::from_iter(ends.into_iter().map(crossing)))
        };
        for batch in cut.chunks(512) {
            for (work, found) in map_all(batch, batch.len() * (rays.len() + bytes_each), from) {
                made.extend(found);
                effort.spend(work)?;
            }
            let bytes = (rays.len() + made.len()) * bytes_each;
            effort.limits.require("listing vertices or facets", bytes as u128)?;
        }
        Ok(made)
    }

    /// The sum of the inequalities that a ray meets with equality: 0 on that ray, and positive on
    /// every other.
    pub(crate) fn exposing(&self, ray: usize) -> Vector {
        let tight = bits::members(self.incidence.of_ray[ray].iter().copied());
        tight.fold(vec![Number::ZERO; self.rays[ray].vector.len()], |sum, index| {
            sum.iter().zip(&self.inequalities[index]).map(|(a, b)| a + b).collect()
        })
    }

    /// The constraints without redundancy, and the generators.
    pub(crate) fn into_sides(self) -> Result<(Sides, Sides)> {
        let counted = self.incidence.of_inequality.into_iter().map(|on| (bits::count(&on), on));
        let mut all: Vec<_> = counted.zip(self.inequalities).collect();
        all.sort_by_key(|((count, _), _)| std::cmp::Reverse(*count));
        // A facet is tight on a set of rays that no other constraint's set strictly contains.
        let (mut equations, mut facets, mut sets) =
            (self.equations, Vec::new(), Vec::<Bits>::new());
        for ((count, on), inequality) in all {
            self.effort.limits.check()?;
            if count == self.rays.len() {
                equations.push(inequality);
            } else if !sets.iter().any(|larger| bits::is_subset(&on, larger)) {
                facets.push(inequality);
                sets.push(on);
            }
        }
        Ok((
            (equations, facets),
            (self.lines, self.rays.into_iter().map(|ray| ray.vector).collect()),
        ))
    }
}

/// Maps `items` in order, on all threads if that is enough `work`.
fn map_all<T: Sync, U: Send + Default>(
    items: &[T],
    work: usize,
    map: impl Fn(&T) -> U + Send + Sync,
) -> Vec<U> {
    if work > SHARED {
        // What the threads allocate counts against the caller's limits.
        let (limits, mut all) =
            (Limits::current(), Vec::from_iter(items.iter().map(|_| U::default())));
        let share = (items.len() / (16 * rayon::current_num_threads())).max(1);
        all.par_chunks_mut(share).zip(items.par_chunks(share)).for_each(|(results, items)| {
            limits.run(|| {
                results.iter_mut().zip(items).for_each(|(result, item)| *result = map(item))
            });
        });
        all
    } else {
        items.iter().map(map).collect()
    }
}

pub(crate) fn negated(vector: &[Number]) -> Vector {
    vector.iter().map(|entry| -entry).collect()
}

/// The multiple of `a·x - b·y` whose entries are coprime integers.
pub(crate) fn combine(a: &Number, x: &[Number], b: &Number, y: &[Number]) -> Vector {
    let long = || primitive(x.iter().zip(y).map(|(x, y)| a * x - b * y).collect());
    combine_words(a, x, b, y).unwrap_or_else(long)
}

/// The same, if every number is a machine word. The products often are not, and dividing brings them back.
fn combine_words(a: &Number, x: &[Number], b: &Number, y: &[Number]) -> Option<Vector> {
    let word = |number: &Number| number.to_i64().map(i128::from);
    let (a, b) = (word(a)?, word(b)?);
    let entry = |(x, y)| (a * word(x)?).checked_sub(b * word(y)?);
    let divisor = x.iter().zip(y).try_fold(0u128, |divisor, pair| {
        let size = entry(pair)?.unsigned_abs();
        Some(if divisor == 1 || size == 0 { divisor } else { divisor.gcd(size) })
    })?;
    let (divisor, mut all) = (i128::try_from(divisor).ok()?, Vec::with_capacity(x.len()));
    for pair in x.iter().zip(y) {
        all.push(if divisor > 1 { entry(pair)? / divisor } else { entry(pair)? }.into());
    }
    Some(all)
}

/// The positive multiple whose entries are coprime integers.
pub(crate) fn primitive(mut vector: Vector) -> Vector {
    let narrow = |divisor: Number, entry: &Number| {
        if divisor == 1 && entry.is_integer() { divisor } else { divisor.gcd(entry) }
    };
    let divisor = vector.iter().fold(Number::ZERO, narrow);
    if !divisor.is_zero() && divisor != 1 {
        vector.iter_mut().for_each(|entry| *entry = &*entry / &divisor);
    }
    vector
}
