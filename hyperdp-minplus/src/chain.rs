//! Addition chains: the fewest products that reach a power.

use std::sync::OnceLock;

/// Up to here a shortest chain is found by search, in milliseconds.
const SEARCHED: u64 = 512;

/// Pairs `(a, b)` such that each of `a` and `b` is 1 or an earlier sum, and the last sum is `target`.
///
/// The chain is a shortest one up to 512. Beyond, it takes the remaining bits a window at a time.
/// It is empty for a target below 2.
///
/// ```
/// # mod hyperdp_core { pub use hyperdp_minplus as minplus; }
/// assert_eq!(hyperdp_core::minplus::addition_chain(15).len(), 5);
/// ```
pub fn addition_chain(target: u64) -> Vec<(u64, u64)> {
    let mut shift =
        (0..).find(|shift| target >> shift <= SEARCHED).expect("the target has 64 bits");
    static KNOWN: [OnceLock<Vec<u64>>; SEARCHED as usize + 1] = [const { OnceLock::new() }; _];
    let start = (target >> shift).max(1);
    let mut sums = KNOWN[start as usize].get_or_init(|| shortest(start)).clone();
    while shift > 0 {
        // The widest window of the next bits that ends in 1 and that the chain already holds.
        let window = |width: u32| (target >> (shift - width)) & ((1 << width) - 1);
        let usable = |&width: &u32| window(width) % 2 == 1 && sums.contains(&window(width));
        let width = (1..=shift.min(9)).rev().find(usable).unwrap_or(1);
        let mut last = sums[sums.len() - 1];
        for _ in 0..width {
            last *= 2;
            sums.push(last);
        }
        if window(width) > 0 {
            sums.push(last + window(width));
        }
        shift -= width;
    }
    sums.windows(2).map(|pair| (pair[0], pair[1] - pair[0])).collect()
}

/// Iterative deepening over chains in which each step uses the one before, which loses nothing
/// below 12,509.
fn shortest(target: u64) -> Vec<u64> {
    fn extend(sums: &mut Vec<u64>, target: u64, steps: u32) -> bool {
        let last = sums[sums.len() - 1];
        if last >= target || last << steps < target {
            return last == target;
        }
        (0..sums.len()).rev().any(|other| {
            sums.push(last + sums[other]);
            extend(sums, target, steps - 1) || sums.pop().is_none()
        })
    }
    let mut sums = vec![1];
    (target.ilog2()..).find(|&steps| extend(&mut sums, target, steps));
    sums
}
