//! Sets of small numbers, as slices of words.

pub(crate) type Bits = Vec<u64>;

/// The set of `members`, with room for every number below `size`.
pub(crate) fn set_of(size: usize, members: impl IntoIterator<Item = usize>) -> Bits {
    let mut bits = vec![0; size.div_ceil(64)];
    members.into_iter().for_each(|member| insert(&mut bits, member));
    bits
}

#[inline]
pub(crate) fn insert(bits: &mut [u64], member: usize) {
    bits[member / 64] |= 1 << (member % 64);
}

#[inline]
pub(crate) fn flip(bits: &mut [u64], member: usize) {
    bits[member / 64] ^= 1 << (member % 64);
}

#[inline]
pub(crate) fn contains(bits: &[u64], member: usize) -> bool {
    bits[member / 64] >> (member % 64) & 1 == 1
}

#[inline]
pub(crate) fn count(bits: &[u64]) -> usize {
    bits.iter().map(|word| word.count_ones() as usize).sum()
}

/// The members of the set whose words these are, in increasing order.
#[inline]
pub(crate) fn members(words: impl IntoIterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.into_iter().enumerate().flat_map(|(at, mut word)| {
        std::iter::from_fn(move || {
            let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
            word &= word - 1;
            Some(64 * at + bit)
        })
    })
}

/// The words of an intersection.
#[inline]
pub(crate) fn both<'a>(a: &'a [u64], b: &'a [u64]) -> impl Iterator<Item = u64> + 'a {
    a.iter().zip(b).map(|(a, b)| a & b)
}

#[inline]
pub(crate) fn is_subset(small: &[u64], large: &[u64]) -> bool {
    small.iter().zip(large).all(|(a, b)| a & !b == 0)
}

/// Adds `other` modulo 2.
#[inline]
pub(crate) fn add(bits: &mut [u64], other: &[u64]) {
    bits.iter_mut().zip(other).for_each(|(own, other)| *own ^= other);
}
