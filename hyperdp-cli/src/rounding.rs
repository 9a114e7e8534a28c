//! Decimals for the numbers that have none, such as 2/3.

use hyperdp_core::{Number, Sense};

/// Whether a decimal can hold the value.
pub(crate) fn is_decimal(value: &Number) -> bool {
    value.is_integer() || !value.to_string().contains('/')
}

/// The value if it is a decimal, and otherwise one near it. If it is a bound in a problem of some
/// sense, the result is one too, also for a reader that holds it in a float.
pub(crate) fn decimal(value: &Number, bound_in: Option<Sense>) -> Number {
    if is_decimal(value) {
        return value.clone();
    }
    if bound_in == Some(Sense::Maximize) {
        return -decimal(&-value, Some(Sense::Minimize));
    }
    // A float would lose the fraction of a large number, and then its last digits.
    let whole = if value.to_f64().abs() < 1e12 { Number::ZERO } else { value.floor() };
    let rest = value - &whole;
    let shortest = |float: f64| Number::try_from(float).expect("the rest is small");
    let in_full = |float: f64| format!("{float:.800e}").parse::<Number>().expect("it is finite");
    let float = rest.to_f64();
    let is_unsafe = bound_in.is_some() && shortest(float).max(in_full(float)) > rest;
    whole + shortest(if is_unsafe { float.next_down() } else { float })
}

/// The value to four places, up or down.
pub(crate) fn brief(value: &Number, is_up: bool) -> Number {
    let scale = Number::from(10_000);
    let scaled = value * &scale;
    (if is_up { scaled.ceil() } else { scaled.floor() }) / scale
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rounded_bound_is_near_and_on_the_safe_side() {
        for scale in ["1e-400", "1e-9", "1", "1e11", "1e17", "1e400"] {
            for numerator in (-40..40).filter(|numerator| numerator % 7 != 0) {
                let value = scale.parse::<Number>().unwrap() * Number::from(numerator);
                let value = value / Number::from(7);
                let [low, high] =
                    [Sense::Minimize, Sense::Maximize].map(|sense| decimal(&value, Some(sense)));
                let near = decimal(&value, None);
                assert!(low < value && value < high && low <= near && near <= high, "{value}");
                assert!([&low, &near, &high].into_iter().all(is_decimal));
                assert!((high - low).to_f64() < 1e-3f64.min(1e-15 * value.abs().to_f64()) + 1e-320);
                assert!(brief(&value, false) < value && value < brief(&value, true));
            }
        }
    }
}
