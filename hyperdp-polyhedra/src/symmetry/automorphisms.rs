//! The linear maps that permute some vectors, by individualisation and refinement (Plesken and Souvignier 1997).
//!
//! A point's colour is a hash of its products with the points that have been fixed. Colours only rule maps out, and
//! each that is left is checked in exact arithmetic.
//!
//! It does not use nauty: its bindings need libclang, and canonaut 1.0, its port, misses automorphisms.

use hyperdp_core::{Limits, Number, Result};
use petgraph::unionfind::UnionFind;

use super::frame::Frame;
use super::group::Permutation;
use super::products::{Products, scrambled};

/// A step on the way from the first colours to those that tell all points apart.
struct Level {
    colours: Vec<u64>,
    /// The point that is fixed next.
    base: usize,
    /// The sum of the colours once it is.
    next_sum: u64,
    /// If a map can be extended at all, then one of any so many points of the base's colour can be its image.
    tries: usize,
}

struct Search<'a> {
    frame: &'a Frame,
    kinds: &'a [usize],
    products: Products,
    /// Each base's products with all points, since bases are the images that are tried most.
    known: Vec<Vec<u64>>,
    levels: Vec<Level>,
    /// The points in the order of their last colours.
    last: Vec<usize>,
}

/// Generators, and the order of their group. A point goes only to those of its own `kind`.
pub(super) fn generators(frame: &Frame, kinds: &[usize]) -> Result<(Vec<Permutation>, Number)> {
    let (mut search, count) = (Search::new(frame, kinds)?, frame.points.len());
    let (mut generators, mut order, mut orbits) = (Vec::new(), Number::ONE, UnionFind::new(count));
    // From the deepest level up, so that the generators so far all fix the earlier bases.
    for depth in (0..search.levels.len()).rev() {
        let Level { ref colours, base, .. } = search.levels[depth];
        let (cell, mut settled) = (Vec::from_iter(coloured(colours, colours[base])), vec![base]);
        for &image in &cell {
            if settled.iter().any(|&other| orbits.equiv(other, image)) {
                continue;
            }
            match search.extend(depth, image)? {
                Some(found) => {
                    (0..count).for_each(|at| _ = orbits.union(at, found[at] as usize));
                    generators.push(found);
                }
                None => settled.push(image),
            }
        }
        let size = cell.iter().filter(|&&point| orbits.equiv(base, point)).count();
        (order, search.levels[depth].tries) = (order * Number::from(size), cell.len() - size + 1);
    }
    Ok((generators, order))
}

impl<'a> Search<'a> {
    fn new(frame: &'a Frame, kinds: &'a [usize]) -> Result<Self> {
        let (products, count) = (Products::new(frame)?, frame.points.len());
        let first = |at: usize| scrambled(products.of(at, at) ^ kinds[at] as u64);
        let (mut colours, known) = (Vec::from_iter((0..count).map(first)), vec![Vec::new(); count]);
        let mut search =
            Self { frame, kinds, products, known, levels: Vec::new(), last: Vec::new() };
        loop {
            let sorted = by_colour(&colours);
            // The largest cell tends to make the way shortest.
            let cells = sorted.chunk_by(|&a, &b| colours[a] == colours[b]);
            let Some(&[base, _, ..]) = cells.max_by_key(|cell| cell.len()) else {
                return Ok(Self { last: sorted, ..search });
            };
            search.known[base] = (0..count).map(|at| search.products.of(at, base)).collect();
            let next = search.refined(&colours, base)?;
            search.levels.push(Level { colours, base, next_sum: sum(&next), tries: 0 });
            colours = next;
        }
    }

    fn refined(&self, colours: &[u64], fixed: usize) -> Result<Vec<u64>> {
        Limits::current().check()?;
        let product = |at: usize| {
            self.known[fixed].get(at).copied().unwrap_or_else(|| self.products.of(at, fixed))
        };
        let colour = |at: usize| scrambled(colours[at] ^ product(at) ^ u64::from(at == fixed));
        Ok((0..colours.len()).map(colour).collect())
    }

    /// A symmetry that fixes the bases before this `depth`, and takes that one to `image`.
    fn extend(&self, depth: usize, image: usize) -> Result<Option<Permutation>> {
        let mut stack = vec![(self.levels[depth].colours.clone(), vec![image])];
        while let Some((colours, images)) = stack.last_mut() {
            let Some(image) = images.pop() else {
                stack.pop();
                continue;
            };
            let (colours, next) = (self.refined(colours, image)?, depth + stack.len());
            if sum(&colours) != self.levels[next - 1].next_sum {
                continue;
            }
            if let Some(level) = self.levels.get(next) {
                let images =
                    coloured(&colours, level.colours[level.base]).take(level.tries).collect();
                stack.push((colours, images));
            } else if let found @ Some(_) = self.symmetry(&colours) {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// The map from the last colours to these, if it is one.
    fn symmetry(&self, colours: &[u64]) -> Option<Permutation> {
        let mut images = vec![0; colours.len()];
        self.last.iter().zip(by_colour(colours)).for_each(|(&from, to)| images[from] = to as u32);
        let keeps_kinds =
            images.iter().zip(self.kinds).all(|(&to, &own)| self.kinds[to as usize] == own);
        (keeps_kinds && self.frame.is_linear(&images)).then_some(images)
    }
}

fn sum(colours: &[u64]) -> u64 {
    colours.iter().copied().fold(0, u64::wrapping_add)
}

fn coloured(colours: &[u64], colour: u64) -> impl Iterator<Item = usize> {
    (0..colours.len()).filter(move |&at| colours[at] == colour)
}

fn by_colour(colours: &[u64]) -> Vec<usize> {
    let mut points = Vec::from_iter(0..colours.len());
    points.sort_by_key(|&at| colours[at]);
    points
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    type IsEdge<'a> = &'a dyn Fn(usize, usize) -> bool;

    /// With a unit vector for each vertex, and the sum of two for each edge, the maps are a graph's automorphisms.
    fn order(count: usize, is_edge: IsEdge<'_>) -> Number {
        let pairs = (0..count).flat_map(|a| (0..=a).map(move |b| (a, b)));
        let pairs = Vec::from_iter(pairs.filter(|&(a, b)| a == b || is_edge(a, b)));
        let vector = |&(a, b): &(usize, usize)| {
            (0..count).map(|at| i32::from(at == a || at == b).into()).collect()
        };
        let frame = Frame::new(pairs.iter().map(vector).collect(), vec![Number::ONE; count]);
        let kinds = Vec::from_iter(pairs.iter().map(|(a, b)| usize::from(a == b)));
        generators(&frame.unwrap().unwrap(), &kinds).unwrap().1
    }

    fn by_trying_all(count: usize, is_edge: IsEdge<'_>, images: &[usize]) -> i64 {
        let fits = |&new: &usize| {
            let keeps = |(at, &old): (usize, &usize)| {
                old != new && is_edge(at, images.len()) == is_edge(old, new)
            };
            images.iter().enumerate().all(keeps)
        };
        let further = |new| by_trying_all(count, is_edge, &[images, &[new]].concat());
        if images.len() == count { 1 } else { (0..count).filter(fits).map(further).sum() }
    }

    #[test]
    fn no_automorphism_of_a_graph_with_rotations_is_missed() {
        for seed in 0..1500 {
            let random = &mut ChaCha8Rng::seed_from_u64(seed);
            let (length, rings) = [(5, 2), (7, 1), (4, 2), (3, 3), (2, 4)][seed as usize % 5];
            let joins =
                Vec::from_iter((0..rings * rings * length).map(|_| random.random_bool(0.25)));
            let arc = |a: usize, b: usize| {
                joins[(a % rings * rings + b % rings) * length
                    + (length + b / rings - a / rings) % length]
            };
            let (count, is_edge) = (length * rings, |a, b| arc(a, b) || arc(b, a));
            assert_eq!(order(count, &is_edge), by_trying_all(count, &is_edge, &[]), "seed {seed}");
        }
    }

    #[test]
    fn strongly_regular_graphs_with_equal_parameters_are_told_apart() {
        let step = |a: usize, b: usize| ((4 + a / 4 - b / 4) % 4, (16 + a - b) % 4);
        let rook = |a, b| matches!(step(a, b), (0, _) | (_, 0));
        let shrikhande = |a, b| matches!(step(a, b), (0, 1 | 3) | (1 | 3, 0) | (1, 1) | (3, 3));
        assert_eq!(order(16, &rook), 1152);
        assert_eq!(order(16, &shrikhande), 192);
        let three = |a: usize, b: usize| {
            a / 16 == b / 16
                && if a / 16 == 1 { rook(a % 16, b % 16) } else { shrikhande(a % 16, b % 16) }
        };
        assert_eq!(order(48, &three), 2 * 192 * 192 * 1152);
    }
}
