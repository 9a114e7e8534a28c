//! The products `a·Q⁻¹·b` of some vectors, where `Q` is the sum of their `v·vᵀ`, modulo a prime.
//!
//! Every linear map that permutes the vectors keeps them (Bremner, Dutour Sikirić and Schürmann 2009).

use hyperdp_core::{Limits, Number, Result};

use super::frame::Frame;

/// The finaliser of SplitMix64.
pub(super) fn scrambled(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

pub(super) struct Products {
    prime: u64,
    points: Vec<Vec<u32>>,
    /// `Q⁻¹` times each.
    solved: Vec<Vec<u32>>,
}

fn dot(a: &[u32], b: &[u32], prime: u64) -> u32 {
    (a.iter().zip(b).map(|(&a, &b)| u64::from(a) * u64::from(b)).fold(0, u64::wrapping_add) % prime)
        as u32
}

impl Products {
    pub(super) fn new(frame: &Frame) -> Result<Self> {
        let primes =
            (1u64..1 << 24).rev().filter(|&own| (2..=own.isqrt()).all(|other| own % other != 0));
        let found = primes.filter_map(|prime| Self::modulo(frame, prime).transpose()).next();
        found.expect("only a few primes divide the determinant")
    }

    /// There are none if `Q` is singular modulo the prime.
    fn modulo(frame: &Frame, prime: u64) -> Result<Option<Self>> {
        let (limits, length, modulus) = (Limits::current(), frame.dimension(), Number::from(prime));
        let residue = |own: &Number| {
            let rest =
                own.to_i64().or_else(|| (own - (own / &modulus).floor() * &modulus).to_i64());
            rest.expect("it is below the prime").rem_euclid(prime as i64) as u32
        };
        let points = Vec::from_iter(
            frame.points.iter().map(|point| Vec::from_iter(point.iter().map(residue))),
        );
        let mut rows = vec![vec![0; 2 * length]; length];
        for (at, row) in rows.iter_mut().enumerate() {
            limits.check()?;
            row[length + at] = 1;
            for point in points.iter().filter(|point| point[at] != 0) {
                let terms = row.iter_mut().zip(point);
                terms.for_each(|(sum, &own)| {
                    *sum = (*sum + u64::from(own) * u64::from(point[at])) % prime
                });
            }
        }
        for at in 0..length {
            limits.check()?;
            let Some(pivot) = (at..length).find(|&row| rows[row][at] != 0) else { return Ok(None) };
            rows.swap(at, pivot);
            let power = |sum: u64, bit: u32| {
                sum * sum % prime * [1, rows[at][at]][((prime - 2) >> bit & 1) as usize] % prime
            };
            let inverse = (0..24).rev().fold(1, power);
            let own = Vec::from_iter(rows[at].iter().map(|entry| entry * inverse % prime));
            for row in &mut rows {
                let factor = prime - row[at];
                row.iter_mut()
                    .zip(&own)
                    .for_each(|(entry, own)| *entry = (*entry + factor * own) % prime);
            }
            rows[at] = own;
        }
        let inverse = Vec::from_iter(
            rows.iter().map(|row| Vec::from_iter(row[length..].iter().map(|&own| own as u32))),
        );
        let solve = |point: &Vec<u32>| {
            limits.check().map(|()| inverse.iter().map(|row| dot(row, point, prime)).collect())
        };
        Ok(Some(Self { prime, solved: points.iter().map(solve).collect::<Result<_>>()?, points }))
    }

    pub(super) fn of(&self, a: usize, b: usize) -> u64 {
        scrambled(dot(&self.points[a], &self.solved[b], self.prime).into())
    }
}
