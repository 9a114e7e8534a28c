//! Numbers to and from text.

use std::fmt;
use std::str::FromStr;

use dashu_base::UnsignedAbs;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Number, Repr};
use crate::error::excerpt;
use crate::{Error, Result, invalid};

/// The most digits in a number that a person wrote, and its largest exponent.
const MAX_DIGITS: usize = 4000;

/// Reads `12`, `+5`, `-.5`, `1e3`, `1.5D-3` and `2/3`.
impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse_up_to(text, MAX_DIGITS)
    }
}

impl Number {
    /// As [`parse`](str::parse), with another limit than 4,000 on the digits and the exponent.
    pub fn parse_up_to(text: &str, max_digits: usize) -> Result<Self> {
        if let Ok(small) = text.parse::<i64>() {
            return Ok(small.into());
        }
        let decimal = |part| parse_decimal(part, text, max_digits);
        let Some((numerator, denominator)) = text.split_once('/') else { return decimal(text) };
        let (numerator, denominator) = (decimal(numerator)?, decimal(denominator)?);
        if denominator.is_zero() {
            invalid!("`{}` divides by zero", excerpt(text));
        }
        Ok(numerator / denominator)
    }

    /// The exact decimal if there is one, otherwise the nearest float: text that JSON and LP
    /// solvers can read.
    pub fn to_decimal(&self) -> String {
        let exact = self.to_string();
        if !exact.contains('/') {
            return exact;
        }
        match Self::try_from(self.to_f64()) {
            Ok(rounded) => rounded.to_string(),
            Err(_) => self.floor().to_string(),
        }
    }
}

fn parse_decimal(part: &str, whole: &str, max_digits: usize) -> Result<Number> {
    fn unsigned(text: &str) -> &str {
        text.strip_prefix(['+', '-']).unwrap_or(text)
    }
    let all_digits = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
    let (mantissa, exponent) = part.split_once(['e', 'E', 'd', 'D']).unwrap_or((part, "0"));
    let (integer, fraction) =
        unsigned(mantissa).split_once('.').unwrap_or((unsigned(mantissa), ""));
    let digits = [integer, fraction].concat();
    if !all_digits(&digits) || !all_digits(unsigned(exponent)) {
        invalid!("`{}` is not a number", excerpt(whole));
    }
    let exponent = exponent.parse::<i64>().ok().filter(|e| e.unsigned_abs() <= max_digits as u64);
    let (Some(exponent), true) = (exponent, digits.len() <= max_digits) else {
        invalid!("`{}` is past the limit of {max_digits} digits for a number", excerpt(whole));
    };
    let magnitude: IBig = digits.parse().expect("only digits are left");
    let value = if part.starts_with('-') { -magnitude } else { magnitude };
    let exponent = exponent - fraction.len() as i64;
    let power = UBig::from(10u8).pow(exponent.unsigned_abs() as usize);
    Ok(if exponent < 0 {
        Number::from_ratio(RBig::from_parts(value, power))
    } else {
        Number::from_integer(value * power)
    })
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let big = match &self.0 {
            Repr::Small(small) => return small.fmt(f),
            Repr::Big(big) => big,
        };
        let (magnitude, denominator) = (big.numerator().unsigned_abs(), big.denominator());
        let twos = denominator.trailing_zeros().unwrap_or(0);
        let mut rest = denominator >> twos;
        let places = twos.max(rest.remove(&UBig::from(5u8)).unwrap_or(0));
        let text = if denominator.is_one() {
            magnitude.to_string()
        } else if f.alternate() || !rest.is_one() {
            format!("{magnitude}/{denominator}")
        } else {
            let digits = (magnitude * UBig::from(10u8).pow(places) / denominator).to_string();
            let mut text = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
            text.insert(text.len() - places, '.');
            text
        };
        f.pad_integral(self.signum() >= 0, "", &text)
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}
