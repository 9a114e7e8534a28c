//! Lattice basis reduction.

use hyperdp_core::{Limits, Number, Result};

/// The reduction of Lenstra, Lenstra and Lovász, on independent vectors and in integers throughout.
pub(super) fn reduce(mut basis: Vec<Vec<Number>>) -> Result<Vec<Vec<Number>>> {
    let (limits, count) = (Limits::current(), basis.len());
    // The Gram determinants of the first vectors, and the Gram-Schmidt coefficients times them.
    let (mut volumes, mut shares) =
        (vec![Number::ONE; count + 1], vec![vec![Number::ZERO; count]; count]);
    let mut k = 0;
    while k < count {
        limits.check()?;
        for j in 0..=k {
            let project = |product: Number, i: usize| {
                (&volumes[i + 1] * product - &shares[k][i] * &shares[j][i]) / &volumes[i]
            };
            shares[k][j] = (0..j).fold(Number::dot(&basis[k], &basis[j]), project);
        }
        volumes[k + 1] = shares[k][k].clone();
        for j in (0..k).rev() {
            let times = ((&shares[k][j] * Number::from(2) + &volumes[j + 1])
                / (&volumes[j + 1] * Number::from(2)))
            .floor();
            for (table, length) in [(&mut basis, usize::MAX), (&mut shares, j + 1)] {
                let (earlier, later) = table.split_at_mut(k);
                later[0]
                    .iter_mut()
                    .zip(&earlier[j])
                    .take(length)
                    .for_each(|(entry, other)| *entry -= &times * other);
            }
        }
        let is_shorter = || {
            (&volumes[k + 1] * &volumes[k - 1] + &shares[k][k - 1] * &shares[k][k - 1])
                * Number::from(4)
                < &volumes[k] * &volumes[k] * Number::from(3)
        };
        if k > 0 && is_shorter() {
            basis.swap(k, k - 1);
            k -= 1;
        } else {
            k += 1;
        }
    }
    Ok(basis)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_skewed_basis_of_the_square_lattice_becomes_the_unit_vectors() {
        let basis = [[13, 8], [21, 13]].map(|vector| vector.map(Number::from).to_vec());
        let reduced = reduce(basis.into()).unwrap();
        let mut sizes =
            Vec::from_iter(reduced.iter().map(|vector| [vector[0].abs(), vector[1].abs()]));
        sizes.sort();
        assert_eq!(sizes, [[0, 1], [1, 0]]);
    }
}
