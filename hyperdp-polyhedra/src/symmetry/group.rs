//! A permutation group as a chain of stabilisers, by the Schreier-Sims method.

use hyperdp_core::{Limits, Number, Result};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The image of each point.
pub(super) type Permutation = Vec<u32>;

const NONE: u32 = u32::MAX;

pub(crate) struct Group {
    /// Each strong generator, and then its inverse.
    pub(super) moves: Vec<Permutation>,
    /// The first few of those generate the group.
    given: usize,
    pub(super) levels: Vec<Level>,
    degree: usize,
}

/// The subgroup that fixes the base points of all earlier levels.
pub(super) struct Level {
    base: u32,
    moves: Vec<u32>,
    /// That of the base point.
    pub(super) orbit: Vec<u32>,
    /// For each point of the orbit, the move that takes it nearer to the base.
    homeward: Vec<u32>,
    /// For each point, the least in its orbit under the next level's subgroup.
    pub(super) leaders: Vec<u32>,
}

impl Level {
    pub(super) fn contains(&self, point: u32) -> bool {
        point == self.base || self.homeward.get(point as usize).is_some_and(|&own| own != NONE)
    }
}

impl Group {
    /// The group of one element. No other element of any that it grows to may fix all of `base`.
    pub(super) fn trivial(degree: usize, base: &[usize]) -> Self {
        let level = |&base: &usize| {
            let (moves, homeward, leaders) = Default::default();
            Level { base: base as u32, moves, orbit: vec![base as u32], homeward, leaders }
        };
        Self { moves: Vec::new(), given: 0, levels: base.iter().map(level).collect(), degree }
    }

    /// What `generators` generate. It is quicker if the order is known, which then `is_whole` tests for.
    pub(super) fn generated(
        mut self,
        generators: &[Permutation],
        is_whole: impl Fn(&Number) -> bool,
    ) -> Result<Self> {
        let limits = Limits::current();
        generators.iter().for_each(|own| _ = self.absorb(own));
        self.given = self.moves.len();
        // Random products find nearly all strong generators, at a small part of the cost of a proof.
        let (mut random, mut misses) = (ChaCha8Rng::seed_from_u64(0), 0);
        let mut pool =
            Vec::from_iter(generators.iter().cycle().take(generators.len() + 8).cloned());
        while misses < 40 && !pool.is_empty() && !is_whole(&self.order()) {
            limits.check()?;
            let (a, shift) =
                (random.random_range(0..pool.len()), random.random_range(1..pool.len()));
            let other = &pool[(a + shift) % pool.len()];
            pool[a] = pool[a].iter().map(|&point| other[point as usize]).collect();
            misses = if self.absorb(&pool[a]) { 0 } else { misses + 1 };
        }
        while !is_whole(&self.order()) && self.absorb_schreier_generator()? {}
        Ok(self.finished())
    }

    /// The group of this `order` from which `draw` gives uniformly random elements.
    pub(super) fn sampled(
        mut self,
        order: &Number,
        mut draw: impl FnMut() -> Result<Permutation>,
    ) -> Result<Self> {
        while self.order() < *order {
            self.absorb(&draw()?);
        }
        self.given = self.moves.len();
        Ok(self.finished())
    }

    fn finished(mut self) -> Self {
        self.levels.retain(|level| level.orbit.len() > 1);
        for at in 0..self.levels.len() {
            let next = self.levels.get(at + 1).map_or(&[][..], |next| &next.moves);
            let mut leaders = vec![0; self.degree];
            for orbit in self.orbits_under(next) {
                orbit.iter().for_each(|&point| leaders[point] = orbit[0] as u32);
            }
            self.levels[at].leaders = leaders;
        }
        self
    }

    pub(super) fn order(&self) -> Number {
        self.levels.iter().fold(Number::ONE, |order, level| order * Number::from(level.orbit.len()))
    }

    pub(super) fn generators(&self) -> impl Iterator<Item = &Permutation> {
        self.moves[..self.given].iter().step_by(2)
    }

    pub(super) fn orbits(&self) -> Vec<Vec<usize>> {
        self.orbits_under(&Vec::from_iter(0..self.given as u32))
    }

    fn orbits_under(&self, moves: &[u32]) -> Vec<Vec<usize>> {
        let (mut is_seen, mut orbits) = (vec![false; self.degree], Vec::new());
        for first in 0..self.degree {
            let (mut orbit, mut done) = (Vec::from_iter((!is_seen[first]).then_some(first)), 0);
            is_seen[first] = true;
            while let Some(&point) = orbit.get(done) {
                let images = moves.iter().map(|&own| self.moves[own as usize][point] as usize);
                orbit.extend(images.filter(|&image| !std::mem::replace(&mut is_seen[image], true)));
                done += 1;
            }
            orbits.extend((done > 0).then_some(orbit));
        }
        orbits
    }

    /// The moves that take a point of a level's orbit to its base.
    pub(super) fn way_home<'a>(
        &'a self,
        level: &'a Level,
        mut point: u32,
    ) -> impl Iterator<Item = u32> + 'a {
        std::iter::from_fn(move || {
            let step = (point != level.base).then(|| level.homeward[point as usize])?;
            point = self.moves[step as usize][point as usize];
            Some(step)
        })
    }

    pub(super) fn apply(&self, word: impl IntoIterator<Item = u32>, points: &mut [u32]) {
        for step in word {
            let images = &self.moves[step as usize];
            points.iter_mut().for_each(|point| *point = images[*point as usize]);
        }
    }

    /// The moves of a uniformly random element.
    pub(super) fn random_word(&self, random: &mut ChaCha8Rng) -> Vec<u32> {
        let mut word = Vec::new();
        for level in &self.levels {
            word.extend(
                self.way_home(level, level.orbit[random.random_range(0..level.orbit.len())]),
            );
        }
        word
    }

    /// `images` begins with those of the base. It is left fixing all base points before the level that is returned,
    /// where the chain cannot go on; and there is none if it is in the group.
    fn sift(&self, images: &mut [u32]) -> Option<usize> {
        self.levels.iter().enumerate().position(|(at, level)| {
            let is_known = level.contains(images[at]);
            if is_known {
                self.apply(self.way_home(level, images[at]), images);
            }
            !is_known
        })
    }

    /// Returns whether the chain had to grow to hold this element.
    fn absorb(&mut self, element: &[u32]) -> bool {
        let of_base = self.levels.iter().map(|level| element[level.base as usize]);
        let mut images = Vec::from_iter(of_base.chain(element.iter().copied()));
        let Some(last) = self.sift(&mut images) else { return false };
        let (new, mut inverse) = (images.split_off(self.levels.len()), vec![0; self.degree]);
        (0..).zip(&new).for_each(|(point, &image)| inverse[image as usize] = point);
        self.moves.extend([new, inverse]);
        for level in &mut self.levels[..=last] {
            level.moves.extend([2, 1].map(|back| self.moves.len() as u32 - back));
            (level.orbit, level.homeward) = (vec![level.base], vec![NONE; self.degree]);
            let mut done = 0;
            while let Some(&point) = level.orbit.get(done) {
                for &step in &level.moves {
                    let image = self.moves[step as usize][point as usize];
                    if !level.contains(image) {
                        level.homeward[image as usize] = step ^ 1;
                        level.orbit.push(image);
                    }
                }
                done += 1;
            }
        }
        true
    }

    /// By Schreier's lemma, the chain is complete if there is none that it lacks.
    fn absorb_schreier_generator(&mut self) -> Result<bool> {
        let (limits, base) =
            (Limits::current(), Vec::from_iter(self.levels.iter().map(|level| level.base)));
        for level in self.levels.iter().rev() {
            for &point in &level.orbit {
                limits.check()?;
                let mut outward = Vec::from_iter(self.way_home(level, point).map(|step| step ^ 1));
                outward.reverse();
                let word = |step: u32| outward.iter().copied().chain([step]);
                let is_missing = |&&step: &&u32| {
                    let mut images = base.clone();
                    self.apply(word(step), &mut images);
                    self.sift(&mut images).is_some()
                };
                if let Some(&step) = level.moves.iter().step_by(2).find(is_missing) {
                    let mut element = Vec::from_iter(0..self.degree as u32);
                    self.apply(word(step), &mut element);
                    return Ok(self.absorb(&element));
                }
            }
        }
        Ok(false)
    }
}
