//! Exact solutions of a basis's equations, by Dixon's method.
//!
//! The basis is factored once, modulo a prime. Each solve with those factors gives one more digit
//! of the solution in that base, and enough digits determine its fractions. Elimination in
//! rationals would instead take a gcd of long numbers at every step.

use dashu_base::{BitTest, DivRem, UnsignedAbs};
use dashu_int::IBig;
use hyperdp_base::{Limits, Number, Result};

use crate::lu::{Lu, Residues, factor};

/// A vector as integers over one positive denominator.
#[derive(Clone, Debug)]
pub struct Fractions {
    /// Integers.
    pub numerators: Vec<Number>,
    /// A positive integer.
    pub denominator: Number,
}

impl Fractions {
    /// The same numbers, over their least common denominator.
    pub fn of(numbers: &[Number]) -> Self {
        let denominator = Number::common_denominator(numbers);
        let unit = Number::ONE / &denominator;
        let scaled = |number: &Number| Number::from_integer(number.in_units(&unit));
        Self { numerators: numbers.iter().map(scaled).collect(), denominator }
    }

    /// One entry.
    pub fn get(&self, index: usize) -> Number {
        &self.numerators[index] / &self.denominator
    }

    /// Every entry.
    pub fn to_vec(&self) -> Vec<Number> {
        (0..self.numerators.len()).map(|index| self.get(index)).collect()
    }
}

/// A basis in integers. As in [`Lu`], a column is known by its pivot's row.
pub(crate) struct Lifter {
    field: Residues,
    lu: Lu<Residues>,
    columns: Vec<Vec<(usize, IBig)>>,
    /// What each column was multiplied by.
    scales: Vec<Number>,
    limits: Limits,
}

impl Lifter {
    /// As [`factor`]. A prime that divides the determinant makes columns seem dependent. That does no
    /// harm to a starting basis, but for one that `is_regular` further primes are taken until one shows it.
    pub(crate) fn new(
        columns: &[&[(usize, Number)]],
        open: &[bool],
        is_regular: bool,
    ) -> Result<(Self, Vec<Option<usize>>)> {
        let limits = Limits::current();
        let whole = |column: &&[(usize, Number)]| {
            let scale = Number::common_denominator(column.iter().map(|entry| &entry.1));
            let unit = Number::ONE / &scale;
            (column.iter().map(|(row, value)| (*row, value.in_units(&unit))).collect(), scale)
        };
        let whole: Vec<(Vec<_>, Number)> = columns.iter().map(whole).collect();
        let mut fields = Residues::all();
        let (field, lu, rows) = loop {
            let field = fields.next().expect("no determinant that fits in memory has them all");
            let reduced = |entry: &(usize, IBig)| (entry.0 as u32, residue(&entry.1, field));
            let reduced = whole.iter().map(|column| column.0.iter().map(reduced).collect());
            let (lu, rows) = factor(field, reduced.collect(), open, &limits)?;
            if !is_regular || rows.iter().all(Option::is_some) {
                break (field, lu, rows);
            }
            limits.check()?;
        };
        let columns = (0..open.len()).map(|row| vec![(row, IBig::ONE)]).collect();
        let mut lifter = Self { field, lu, columns, scales: vec![Number::ONE; open.len()], limits };
        for (column, row) in whole.into_iter().zip(&rows) {
            if let &Some(row) = row {
                (lifter.columns[row], lifter.scales[row]) = column;
            }
        }
        Ok((lifter, rows))
    }

    /// About how many multiplications one digit takes.
    pub(crate) fn size(&self) -> usize {
        self.lu.nonzeros() + self.columns.len()
    }

    /// The inverse times a column.
    pub(crate) fn solve(&self, column: &[Number]) -> Result<Fractions> {
        let mut solved = self.lift(column, false)?;
        let scales = self.scales.iter();
        solved
            .numerators
            .iter_mut()
            .zip(scales)
            .for_each(|(value, scale)| *value = &*value * scale);
        Ok(solved)
    }

    /// A row times the inverse.
    pub(crate) fn solve_row(&self, row: &[Number]) -> Result<Fractions> {
        self.lift(&row.iter().zip(&self.scales).map(|(a, b)| a * b).collect::<Vec<_>>(), true)
    }

    fn lift(&self, target: &[Number], is_row: bool) -> Result<Fractions> {
        let scale = Number::common_denominator(target);
        let (unit, prime) = (Number::ONE / &scale, self.field.prime());
        let target: Vec<IBig> = target.iter().map(|value| value.in_units(&unit)).collect();
        let (mut rest, mut sum) = (target.clone(), vec![IBig::ZERO; target.len()]);
        let (mut modulus, mut digits, mut next_try) = (IBig::ONE, 0, 1);
        let (numerators, denominator) = loop {
            // Digits of either sign make an integer solution end by itself.
            if rest.iter().all(IBig::is_zero) {
                break (sum, IBig::ONE);
            }
            if digits == next_try {
                next_try += 1 + digits / 4;
                if let Some((numerators, denominator)) = reconstruct(&sum, &modulus) {
                    let mut error =
                        target.iter().map(|value| value * &denominator).collect::<Vec<_>>();
                    self.subtract(&mut error, &numerators, is_row);
                    if error.iter().all(IBig::is_zero) {
                        break (numerators, denominator);
                    }
                }
            }
            self.limits.check()?;
            let mut digit: Vec<u64> = rest.iter().map(|value| residue(value, self.field)).collect();
            if is_row {
                self.lu.solve_row(&mut digit)
            } else {
                self.lu.solve(&mut digit)
            }
            let signed =
                |digit: u64| digit as i64 - if digit > prime / 2 { prime as i64 } else { 0 };
            let digit: Vec<IBig> = digit.into_iter().map(|digit| signed(digit).into()).collect();
            self.subtract(&mut rest, &digit, is_row);
            rest.iter_mut().for_each(|value| *value /= prime);
            sum.iter_mut().zip(digit).for_each(|(value, digit)| *value += digit * &modulus);
            (modulus, digits) = (modulus * prime, digits + 1);
        };
        Ok(Fractions {
            numerators: numerators.into_iter().map(Number::from_integer).collect(),
            denominator: Number::from_integer(denominator) * scale,
        })
    }

    /// Takes the basis times `vector`, or the reverse, from `from`.
    fn subtract(&self, from: &mut [IBig], vector: &[IBig], is_row: bool) {
        for (column, entries) in self.columns.iter().enumerate() {
            for (row, value) in entries {
                let (to, by) = if is_row { (column, *row) } else { (*row, column) };
                if !vector[by].is_zero() {
                    from[to] -= value * &vector[by];
                }
            }
        }
    }
}

fn residue(value: &IBig, field: Residues) -> u64 {
    let prime = field.prime() as i64;
    let small = i64::try_from(value).unwrap_or_else(|_| value % prime);
    (if (0..prime).contains(&small) { small } else { small.rem_euclid(prime) }) as u64
}

/// Short fractions with these residues, if there are any. Most entries need no larger denominator
/// than those before them, so Euclid's algorithm runs only a few times.
fn reconstruct(residues: &[IBig], modulus: &IBig) -> Option<(Vec<IBig>, IBig)> {
    let bits = |value: &IBig| value.unsigned_abs().bit_len();
    let (most, half) = (bits(modulus) / 2 - 1, modulus / 2u8);
    let (mut numerators, mut denominator) = (Vec::<IBig>::new(), IBig::ONE);
    for residue in residues {
        let mut value = residue * &denominator % modulus;
        if (&value).unsigned_abs() > (&half).unsigned_abs() {
            value -= value.signum() * modulus;
        }
        let (mut above, mut below) = ((modulus.clone(), IBig::ZERO), (value, IBig::ONE));
        while bits(&below.0) > most {
            let (times, rest) = (&above.0).div_rem(&below.0);
            let factor = &above.1 - times * &below.1;
            (above, below) = (below, (rest, factor));
        }
        let (value, factor) = (below.0 * below.1.signum(), IBig::from(below.1.unsigned_abs()));
        if !factor.is_one() {
            denominator *= &factor;
            if bits(&denominator) > most {
                return None;
            }
            numerators.iter_mut().for_each(|earlier| *earlier *= &factor);
        }
        numerators.push(value);
    }
    Some((numerators, denominator))
}
