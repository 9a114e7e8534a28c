//! The double description method: the rays of a cone, kept up to date as constraints arrive.

use hyperdp_core::{Error, Limits, Number, Result};
use rayon::prelude::*;

pub(crate) type Vector = Vec<Number>;

/// A set of small numbers, as bits.
type Bits = Vec<u64>;

pub(crate) struct Ray {
    pub(crate) vector: Vector,
    /// The inequalities that it meets with equality.
    tight: Bits,
    /// The caller knows that no later constraint cuts it off.
    pub(crate) is_final: bool,
}

/// The vectors `v` with `e·v = 0` for each equation and `h·v >= 0` for each inequality.
pub(crate) struct Cone {
    pub(crate) lines: Vec<Vector>,
    pub(crate) rays: Vec<Ray>,
    equations: Vec<Vector>,
    /// Those that cut something off when they came.
    inequalities: Vec<Vector>,
    /// The rank of the inequalities.
    rank: usize,
    /// How many more word operations it may spend.
    budget: u64,
    limits: Limits,
}

/// A cone's linear part and the rest, as equations and facets or as lines and rays.
pub(crate) type Sides = (Vec<Vector>, Vec<Vector>);

impl Cone {
    /// The subspace that `equations` define.
    pub(crate) fn new(dimension: usize, equations: Vec<Vector>, budget: u64) -> Result<Self> {
        let limits = Limits::current();
        limits.require("listing vertices or facets", 48 * (dimension as u128).pow(2))?;
        let lines = (0..dimension)
            .map(|i| (0..dimension).map(|j| Number::from(i32::from(i == j))).collect())
            .collect();
        let mut cone = Self {
            lines,
            rays: Vec::new(),
            equations: Vec::new(),
            inequalities: Vec::new(),
            rank: 0,
            budget,
            limits,
        };
        for equation in equations {
            if cone.cut_line(&equation)?.is_some() {
                cone.equations.push(equation);
            }
        }
        Ok(cone)
    }

    fn spend(&mut self, work: usize) -> Result<()> {
        self.budget = self
            .budget
            .checked_sub(work as u64)
            .ok_or_else(|| Error::TooLarge("there are too many vertices to list".into()))?;
        self.limits.check()
    }

    /// Removes a line on which `normal` is positive, if there is one, and shears everything else
    /// along it into the hyperplane.
    fn cut_line(&mut self, normal: &[Number]) -> Result<Option<Vector>> {
        self.spend(4 * normal.len() * (self.lines.len() + self.rays.len()))?;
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

    pub(crate) fn add(&mut self, inequality: Vector) -> Result<()> {
        let index = self.inequalities.len();
        let new_ray = self.cut_line(&inequality)?;
        let heights: Vec<Number> =
            self.rays.iter().map(|ray| Number::dot(&inequality, &ray.vector)).collect();
        let cut: Vec<usize> = (0..heights.len()).filter(|&ray| heights[ray].signum() < 0).collect();
        if new_ray.is_none() && cut.is_empty() {
            return Ok(());
        }
        let words = index / 64 + 1;
        self.rays.iter_mut().for_each(|ray| ray.tight.resize(words, 0));
        let mut made = self.crossings(&cut, &heights)?;
        for (ray, _) in self.rays.iter_mut().zip(&heights).filter(|(_, height)| height.is_zero()) {
            insert(&mut ray.tight, index);
        }
        made.iter_mut().for_each(|ray| insert(&mut ray.tight, index));
        let mut heights = heights.iter();
        self.rays.retain(|_| heights.next().is_some_and(|height| height.signum() >= 0));
        self.rays.append(&mut made);
        if let Some(vector) = new_ray {
            let mut tight = vec![0; words];
            (0..index).for_each(|earlier| insert(&mut tight, earlier));
            self.rays.push(Ray { vector, tight, is_final: false });
            self.rank += 1;
        }
        self.inequalities.push(inequality);
        self.limits.report("rays so far", self.rays.len() as u64, None)
    }

    /// Where the edges from the rays that are `cut` off to those that stay cross the hyperplane.
    fn crossings(&mut self, cut: &[usize], heights: &[Number]) -> Result<Vec<Ray>> {
        let Some(first) = self.rays.first().filter(|_| !cut.is_empty()) else {
            return Ok(Vec::new());
        };
        let (words, bytes_each) =
            (first.tight.len(), 16 * first.vector.len() + 16 * first.tight.len() + 120);
        let all: Vec<u64> = self.rays.iter().flat_map(|ray| &ray.tight).copied().collect();
        let mut made = Vec::new();
        for batch in cut.chunks(256) {
            self.spend(batch.len() * all.len())?;
            let (rays, least) = (&self.rays, self.rank.saturating_sub(2) as u32);
            let from = |&out: &usize| {
                // Two rays are neighbours unless a third is tight wherever both are. Such a third
                // ray also shares many inequalities with `out`, so only those few are compared.
                let own = &rays[out].tight;
                let shared = |other: &[u64]| {
                    own.iter().zip(other).map(|(a, b)| (a & b).count_ones()).sum::<u32>()
                };
                let close = all
                    .chunks_exact(words)
                    .enumerate()
                    .map(|(ray, tight)| (shared(tight), ray, tight));
                let mut close: Vec<_> =
                    close.filter(|&(count, ray, _)| count >= least && ray != out).collect();
                close.sort_by_key(|near| std::cmp::Reverse(near.0));
                let (mut found, mut tests) = (Vec::new(), 0);
                for &(count, ray, tight) in close.iter().filter(|near| heights[near.1].signum() > 0)
                {
                    let covers = |third: &[u64]| {
                        own.iter().zip(tight).zip(third).all(|((a, b), c)| a & b & !c == 0)
                    };
                    let mut thirds =
                        close.iter().take_while(|third| third.0 >= count).inspect(|_| tests += 1);
                    if !thirds.any(|third| third.1 != ray && covers(third.2)) {
                        let vector = combine(
                            &heights[ray],
                            &rays[out].vector,
                            &heights[out],
                            &rays[ray].vector,
                        );
                        found.push(Ray {
                            vector,
                            tight: own.iter().zip(tight).map(|(a, b)| a & b).collect(),
                            is_final: false,
                        });
                    }
                }
                (tests + found.len() * bytes_each, found)
            };
            let is_large = batch.len() * all.len() > 1 << 17;
            let found: Vec<_> = if is_large {
                batch.par_iter().map(from).collect()
            } else {
                batch.iter().map(from).collect()
            };
            for (work, rays) in found {
                made.extend(rays);
                self.spend(work)?;
            }
            self.limits.require(
                "listing vertices or facets",
                ((self.rays.len() + made.len()) * bytes_each) as u128,
            )?;
        }
        Ok(made)
    }

    /// The sum of the inequalities that a ray meets with equality: 0 on that ray, and positive on
    /// every other.
    pub(crate) fn exposing(&self, ray: &Ray) -> Vector {
        let tight =
            self.inequalities.iter().enumerate().filter(|(index, _)| contains(&ray.tight, *index));
        tight.fold(vec![Number::ZERO; ray.vector.len()], |sum, (_, row)| {
            sum.iter().zip(row).map(|(a, b)| a + b).collect()
        })
    }

    /// The constraints without redundancy, and the generators.
    pub(crate) fn into_sides(self) -> Result<(Sides, Sides)> {
        let incidence = |index: usize| {
            let mut bits = vec![0; self.rays.len().div_ceil(64)];
            (0..self.rays.len())
                .filter(|&ray| contains(&self.rays[ray].tight, index))
                .for_each(|ray| insert(&mut bits, ray));
            (bits.iter().map(|word| word.count_ones() as usize).sum::<usize>(), bits)
        };
        let mut all: Vec<_> = (0..).map(incidence).zip(self.inequalities).collect();
        all.sort_by_key(|((count, _), _)| std::cmp::Reverse(*count));
        // A facet is tight on a set of rays that no other constraint's set strictly contains.
        let (mut equations, mut facets, mut sets) =
            (self.equations, Vec::new(), Vec::<Bits>::new());
        for ((count, bits), inequality) in all {
            self.limits.check()?;
            if count == self.rays.len() {
                equations.push(inequality);
            } else if !sets.iter().any(|larger| bits.iter().zip(larger).all(|(a, b)| a & !b == 0)) {
                facets.push(inequality);
                sets.push(bits);
            }
        }
        Ok((
            (equations, facets),
            (self.lines, self.rays.into_iter().map(|ray| ray.vector).collect()),
        ))
    }
}

fn insert(bits: &mut [u64], index: usize) {
    bits[index / 64] |= 1 << (index % 64);
}

fn contains(bits: &[u64], index: usize) -> bool {
    bits[index / 64] >> (index % 64) & 1 == 1
}

pub(crate) fn negated(vector: &[Number]) -> Vector {
    vector.iter().map(|entry| -entry).collect()
}

/// The multiple of `a·x - b·y` whose entries are coprime integers.
pub(crate) fn combine(a: &Number, x: &[Number], b: &Number, y: &[Number]) -> Vector {
    primitive(x.iter().zip(y).map(|(x, y)| a * x - b * y).collect())
}

/// The positive multiple whose entries are coprime integers.
pub(crate) fn primitive(mut vector: Vector) -> Vector {
    let divisor = vector.iter().fold(Number::ZERO, |divisor, entry| divisor.gcd(entry));
    if !divisor.is_zero() && divisor != 1 {
        vector.iter_mut().for_each(|entry| *entry = &*entry / &divisor);
    }
    vector
}
