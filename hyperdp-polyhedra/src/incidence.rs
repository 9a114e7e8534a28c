//! Which rays of a cone are tight on which inequalities, kept both ways round.

use crate::bits::{self, Bits};

/// The words of rays that are counted together, which the compiler turns into vectors.
const LANES: usize = 8;
const BLOCK: usize = 64 * LANES;

#[derive(Default)]
pub(crate) struct Incidence {
    /// For each ray, its inequalities.
    pub(crate) of_ray: Vec<Bits>,
    /// For each inequality, its rays.
    pub(crate) of_inequality: Vec<Bits>,
    /// How many rays those sets have room for.
    room: usize,
}

impl Incidence {
    /// Adds an inequality on which these rays are tight.
    pub(crate) fn push_inequality(&mut self, rays: impl Iterator<Item = usize> + Clone) {
        let index = self.of_inequality.len();
        if index.is_multiple_of(64) {
            self.of_ray.iter_mut().for_each(|tight| tight.push(0));
        }
        rays.clone().for_each(|ray| bits::insert(&mut self.of_ray[ray], index));
        self.of_inequality.push(bits::set_of(self.room, rays));
    }

    /// Adds a ray that is tight on these inequalities.
    pub(crate) fn push_ray(&mut self, mut tight: Bits) {
        if self.of_ray.len() == self.room {
            self.room += BLOCK * (1 + self.room / BLOCK / 4);
            self.of_inequality.iter_mut().for_each(|rays| rays.resize(self.room / 64, 0));
        }
        tight.resize(self.of_inequality.len().div_ceil(64), 0);
        self.of_ray.push(tight);
        self.toggle(self.of_ray.len() - 1);
    }

    /// Removes a ray, and gives the last one its place.
    pub(crate) fn swap_remove(&mut self, ray: usize) {
        let last = self.of_ray.len() - 1;
        self.toggle(ray);
        if ray < last {
            self.toggle(last);
            self.of_ray.swap(ray, last);
            self.toggle(ray);
        }
        self.of_ray.pop();
    }

    fn toggle(&mut self, ray: usize) {
        bits::members(self.of_ray[ray].iter().copied())
            .for_each(|inequality| bits::flip(&mut self.of_inequality[inequality], ray));
    }

    /// The rays in the set `wanted` that share an edge with `ray`, and the work that it took. An edge
    /// lies on at least `least` inequalities.
    pub(crate) fn neighbours(
        &self,
        ray: usize,
        least: usize,
        wanted: &[u64],
    ) -> (Vec<usize>, usize) {
        // Compiled for this processor's vectors and its instruction that counts bits.
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || self.find_neighbours(ray, least, wanted),
        )
    }

    #[inline(always)]
    fn find_neighbours(&self, ray: usize, least: usize, wanted: &[u64]) -> (Vec<usize>, usize) {
        let own = Vec::from_iter(bits::members(self.of_ray[ray].iter().copied()));
        let (mut close, mut work) = self.sharing(&own, least);
        let is_wanted = |other: &usize| bits::contains(wanted, *other);
        // A simple ray's inequalities are independent, so any `least` of them make an edge.
        if own.len() == least + 1 || !close.iter().any(is_wanted) {
            close.retain(is_wanted);
            return (close, work);
        }
        // Otherwise the edges are the largest sets that it shares with any one ray.
        let (tight, mut sized) = (&self.of_ray[ray], Vec::with_capacity(close.len()));
        for other in close {
            let (mut count, mut sketch) = (0, 0u64);
            for shared in bits::both(tight, &self.of_ray[other]) {
                (count, sketch) = (count + shared.count_ones(), sketch.rotate_left(23) | shared);
            }
            if other != ray && (count as usize > least || is_wanted(&other)) {
                sized.push((count, other as u32, sketch));
            }
        }
        sized.sort_unstable_by_key(|near| std::cmp::Reverse(near.0));
        // A set is inside another only if its sketch is, and a vector tests many sketches at once.
        let (mut edges, mut sketches) = (Vec::<usize>::new(), Vec::<u64>::new());
        for level in sized.chunk_by(|a, b| a.0 == b.0) {
            let larger = edges.len();
            work += level.len() * (8 + tight.len() + larger / 4);
            'rays: for &(_, other, sketch) in level {
                let theirs = &self.of_ray[other as usize];
                for (group, edges) in sketches[..larger].chunks(16).zip(edges.chunks(16)) {
                    if group.iter().fold(false, |any, edge| any | (sketch & !edge == 0)) {
                        for (_, &edge) in
                            group.iter().zip(edges).filter(|edge| sketch & !edge.0 == 0)
                        {
                            // With many inequalities the sketches fill up, and this is most of the work.
                            work += tight.len();
                            if bits::both(tight, theirs)
                                .zip(&self.of_ray[edge])
                                .all(|(a, b)| a & !b == 0)
                            {
                                continue 'rays;
                            }
                        }
                    }
                }
                edges.push(other as usize);
                sketches.push(sketch);
            }
        }
        edges.retain(is_wanted);
        (edges, work)
    }

    /// The rays that are tight on at least `least` of the inequalities `own`, and the work.
    ///
    /// It counts the misses of a block of rays at once, with a word for each binary digit, and
    /// leaves the block as soon as all have missed too many.
    #[inline(always)]
    fn sharing(&self, own: &[usize], least: usize) -> (Vec<usize>, usize) {
        let spare = own.len() - least;
        let places = (usize::BITS - spare.leading_zeros()) as usize;
        // A counter that starts here overflows at one miss more than the spare ones.
        let start =
            Vec::from_iter((0..places).map(|at| [(spare as u64 >> at & 1).wrapping_sub(1); LANES]));
        let columns =
            Vec::from_iter(own.iter().map(|&at| self.of_inequality[at].as_chunks::<LANES>().0));
        let (mut digits, mut close, mut work) = (start.clone(), Vec::new(), 0);
        for block in 0..self.of_ray.len().div_ceil(BLOCK) {
            digits.copy_from_slice(&start);
            let mut alive = [u64::MAX; LANES];
            for column in &columns {
                let mut carry = column[block].map(|word| !word);
                for digit in &mut digits {
                    for (digit, carry) in digit.iter_mut().zip(&mut carry) {
                        (*digit, *carry) = (*digit ^ *carry, *digit & *carry);
                    }
                }
                alive.iter_mut().zip(carry).for_each(|(alive, carry)| *alive &= !carry);
                work += LANES * (1 + places) / 2;
                if alive.iter().fold(0, |any, word| any | word) == 0 {
                    break;
                }
            }
            if alive != [0; LANES] {
                let rays = bits::members(alive).map(|bit| block * BLOCK + bit);
                close.extend(rays.filter(|&ray| ray < self.of_ray.len()));
            }
        }
        (close, work)
    }
}
