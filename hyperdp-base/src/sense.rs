//! Minimising or maximising.

use crate::{Number, Result, invalid};

/// The direction of optimisation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Sense {
    /// Smaller is better.
    #[default]
    Minimize,
    /// Larger is better.
    Maximize,
}

impl Sense {
    /// The factor that turns an objective of this sense into one to minimise: 1 or -1.
    pub fn sign(self) -> Number {
        Number::from(if self == Self::Minimize { 1 } else { -1 })
    }

    /// `minimize` or `maximize`.
    pub fn name(self) -> &'static str {
        if self == Self::Minimize { "minimize" } else { "maximize" }
    }
}

/// Reads `min`, `minimize`, `minimise` and `minimum`, and the same for `max`, in any case.
impl std::str::FromStr for Sense {
    type Err = crate::Error;

    fn from_str(word: &str) -> Result<Self> {
        match word.to_ascii_lowercase().as_str() {
            "min" | "minimize" | "minimise" | "minimum" => Ok(Self::Minimize),
            "max" | "maximize" | "maximise" | "maximum" => Ok(Self::Maximize),
            _ => invalid!("the sense must be minimize or maximize, not `{word}`"),
        }
    }
}
