//! Numbers values in the order in which they are first seen.

use std::hash::{BuildHasher, Hash};

use hashbrown::hash_table::{Entry, HashTable};

/// A hash index over values that the caller stores, so that none is held twice.
#[derive(Clone, Default)]
pub(crate) struct Interner {
    /// A number and half its value's hash: growing the table then reads no value.
    table: HashTable<(u32, u32)>,
    hasher: foldhash::quality::FixedState,
}

impl Interner {
    #[inline]
    pub(crate) fn hash(&self, value: impl Hash) -> u32 {
        self.hasher.hash_one(value) as u32
    }

    /// The number of the value that `is_it` accepts, or the next number if there is none.
    #[inline]
    pub(crate) fn number(&mut self, hash: u32, is_it: impl Fn(usize) -> bool) -> usize {
        let widen = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let next = self.table.len() as u32;
        let matches = |&(number, other): &(u32, u32)| other == hash && is_it(number as usize);
        match self.table.entry(widen(hash), matches, |&(_, hash)| widen(hash)) {
            Entry::Occupied(entry) => entry.get().0 as usize,
            Entry::Vacant(entry) => entry.insert((next, hash)).get().0 as usize,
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
        self.table.allocation_size()
    }
}
