//! Numbers as solvers print them in LP and MPS files.

use hyperdp_base::{Number, Result, excerpt, invalid};

/// A bound, a right-hand side or a range.
#[derive(Clone, Debug)]
pub(super) enum Side {
    Finite(Number),
    /// A number such as 1e30. It is infinite on the side that it leaves open, and else just large.
    Huge(Number),
    Infinite {
        negative: bool,
    },
}

/// Reads numbers, and remembers what to say about them once the whole file is read.
#[derive(Default)]
pub(super) struct Literals {
    /// The numbers of digits at which a printed float is shortened.
    printed: &'static [usize],
    /// How many were shortened, and the first as it was and as it is.
    shortened: (usize, Option<(String, Number)>),
    opened: usize,
}

impl Literals {
    /// Gurobi prints 16 digits. Those could be typed, so they count only in a file that `is_a_solvers`.
    pub(super) fn new(keeps_digits: bool, is_a_solvers: bool) -> Self {
        let printed: &[usize] = match (keeps_digits, is_a_solvers) {
            (true, _) => &[],
            (false, true) => &[17, 16],
            (false, false) => &[17],
        };
        Self { printed, ..Self::default() }
    }

    #[inline]
    pub(super) fn number(&mut self, word: &str) -> Result<Number> {
        let exact = word.parse()?;
        let printed = if word.len() < 16 { &[] } else { self.printed };
        let short = printed.iter().find_map(|&digits| shortened(word, &exact, digits));
        let Some(short) = short else { return Ok(exact) };
        self.shortened.0 += 1;
        self.shortened.1.get_or_insert_with(|| (word.to_owned(), short.clone()));
        Ok(short)
    }

    pub(super) fn side(&mut self, word: &str, is_negated: bool, of_column: bool) -> Result<Side> {
        if is_infinity(word.strip_prefix(['+', '-']).unwrap_or(word)) {
            return Ok(Side::Infinite { negative: word.starts_with('-') != is_negated });
        }
        let number = self.number(word)?;
        let number = if is_negated { -number } else { number };
        let is_huge = number.to_i64().is_none() && stands_for_infinity(word, &number, of_column);
        Ok(if is_huge { Side::Huge(number) } else { Side::Finite(number) })
    }

    /// As a lower or upper bound. Infinity must lie on the side that it leaves open.
    pub(super) fn bound(&mut self, side: &Side, is_lower: bool) -> Result<Option<Number>> {
        match side {
            Side::Huge(number) if (number.signum() < 0) == is_lower => {
                self.opened += 1;
                Ok(None)
            }
            Side::Finite(number) | Side::Huge(number) => Ok(Some(number.clone())),
            Side::Infinite { negative } if *negative == is_lower => Ok(None),
            Side::Infinite { .. } => invalid!("no value can meet this infinite bound"),
        }
    }

    pub(super) fn warn(&self) {
        if let (count, Some((long, short))) = &self.shortened {
            tracing::warn!(
                "floats printed to 16 or 17 digits are read as their short decimals, such as {} as {short} \
                 ({count} in all); --exact-digits takes them as written",
                excerpt(long)
            );
        }
        if self.opened > 0 {
            tracing::warn!(
                "{} bounds such as 1e30 are read as infinite, as solvers read them",
                self.opened
            );
        }
    }
}

impl Side {
    /// As both ends at once.
    pub(super) fn exactly(&self) -> Result<Number> {
        match self {
            Self::Finite(number) | Self::Huge(number) => Ok(number.clone()),
            Self::Infinite { .. } => invalid!("no value can meet this infinite bound"),
        }
    }

    pub(super) fn is_negative(&self) -> bool {
        match self {
            Self::Finite(number) | Self::Huge(number) => number.signum() < 0,
            Self::Infinite { negative } => *negative,
        }
    }
}

pub(super) fn is_infinity(word: &str) -> bool {
    word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity")
}

/// CPLEX and SCIP write 1e20, Gurobi 1e100, Pyomo `10E20`, and others 1e30 or the largest float.
/// In a row, an integer that is spelt out means itself, unless it is 1e30 or the float nearest to that.
fn stands_for_infinity(word: &str, number: &Number, of_column: bool) -> bool {
    let size = number.to_f64().abs();
    if of_column || word.contains(['e', 'E', 'd', 'D', '.']) {
        let is_pyomos = word.trim_start_matches(['+', '-']) == "10E20";
        return is_pyomos || size >= 1e30 || number.abs().to_i128() == Some(10i128.pow(20));
    }
    [10i128.pow(30), 1e30 as i128].map(Some).contains(&number.abs().to_i128())
}

/// The short decimal of the float that `word` is, if it is just what printing that to `count` digits gives.
pub(super) fn shortened(word: &str, exact: &Number, count: usize) -> Option<Number> {
    let mantissa = word.split(['e', 'E', 'd', 'D']).next().filter(|own| own.contains('.'))?;
    let digits =
        mantissa.trim_start_matches(['+', '-', '0', '.']).bytes().filter(u8::is_ascii_digit);
    let float = exact.to_f64();
    if digits.count() > count
        || format!("{float:.0$e}", count - 1).parse::<Number>().ok()? != *exact
    {
        return None;
    }
    Number::try_from(float).ok().filter(|short| short != exact)
}
