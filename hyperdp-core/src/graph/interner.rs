//! Numbers values in the order in which they are first seen.

use std::hash::{BuildHasher, Hash};

/// A hash index over values that the caller stores, so that none is held twice.
///
/// It uses linear probing, since hashbrown cannot [`prefetch`](Self::prefetch), and a large model's
/// compiling mostly waits for this table.
#[derive(Clone, Default)]
pub(crate) struct Interner {
    /// Half a value's hash, so that growing reads no value, and its number from 1. An empty slot is 0.
    slots: Vec<(u32, u32)>,
    len: usize,
    hasher: foldhash::quality::FixedState,
}

impl Interner {
    #[inline]
    pub(crate) fn hash(&self, value: impl Hash) -> u32 {
        self.hasher.hash_one(value) as u32
    }

    /// It rises with the hash, so that growing writes the new table in order.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u128::from(hash) * self.slots.len() as u128) >> 32) as usize
    }

    /// Reads the slots of these hashes in one go, so that the cache misses overlap.
    pub(crate) fn prefetch(&self, hashes: &[u32]) {
        let slots = hashes.iter().filter_map(|&hash| self.slots.get(self.home(hash)));
        std::hint::black_box(slots.fold(0, |all, slot| all | slot.1));
    }

    /// The first slot, from the hash's own, that is empty or that `is_it` accepts.
    #[inline]
    fn probe(&self, hash: u32, is_it: impl Fn(usize) -> bool) -> usize {
        let mut at = self.home(hash);
        while let (other, number @ 1..) = self.slots[at]
            && !(other == hash && is_it(number as usize - 1))
        {
            at = (at + 1) & (self.slots.len() - 1);
        }
        at
    }

    /// The number of the value that `is_it` accepts, or the next number if there is none.
    #[inline]
    pub(crate) fn number(&mut self, hash: u32, is_it: impl Fn(usize) -> bool) -> usize {
        if 4 * self.len >= 3 * self.slots.len() {
            self.grow();
        }
        let at = self.probe(hash, is_it);
        if self.slots[at].1 == 0 {
            self.len += 1;
            self.slots[at] = (hash, self.len as u32);
        }
        self.slots[at].1 as usize - 1
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![(0, 0); (2 * self.slots.len()).max(8)];
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot.1 != 0 {
                let at = self.probe(slot.0, |_| false);
                self.slots[at] = slot;
            }
        }
    }

    /// The position of `value` in `values`, where it is pushed if it is new.
    #[inline]
    pub(crate) fn intern<Q, T>(&mut self, values: &mut Vec<T>, value: &Q) -> u32
    where
        Q: Hash + ToOwned<Owned = T> + ?Sized,
        T: PartialEq<Q>,
    {
        let number = self.number(self.hash(value), |number| values[number] == *value);
        if number == values.len() {
            values.push(value.to_owned());
        }
        number as u32
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }
}
