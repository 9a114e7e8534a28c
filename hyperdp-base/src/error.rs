//! The one error type of every hyperdp crate.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

/// A result whose error is hyperdp's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call gave no answer. An infeasible problem is an answer, not an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bad input. The message names the place and the cause.
    #[error("{0}")]
    Invalid(String),
    /// The states listed each need the next, and the last needs the first.
    #[error("the states form a cycle, each needing the next: {}", cycle_text(.0))]
    Cycle(Vec<String>),
    /// An exact result does not fit its number type.
    #[error("overflow: {0}")]
    Overflow(String),
    /// The work would pass the memory limit.
    #[error("{task} needs at least {} of memory, but the limit is {}", Bytes(*.needed), Bytes(u128::from(*.limit)))]
    #[non_exhaustive]
    Memory {
        /// What needed the memory.
        task: String,
        /// The bytes needed, as far as they were known when the work stopped.
        needed: u128,
        /// The bytes allowed.
        limit: u64,
    },
    /// The problem passes one of the fixed size limits.
    #[error("{0}")]
    TooLarge(String),
    /// The time limit was reached.
    #[error("the time limit was reached")]
    TimeLimit,
    /// The stop flag of [`Limits`](crate::Limits) was raised.
    #[error("interrupted")]
    Interrupted,
    /// A floating-point solver failed, or its answer did not pass the exact check.
    #[error("{0}")]
    Numerical(String),
    /// The model does not offer what the call needs, such as a hypergraph.
    #[error("{0}")]
    Unsupported(String),
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// The system's error.
        source: std::io::Error,
    },
}

impl Error {
    /// Whether a limit on time, memory or size, or an interrupt, ended the work.
    pub fn is_limit(&self) -> bool {
        matches!(
            self,
            Self::Memory { .. } | Self::TooLarge(_) | Self::TimeLimit | Self::Interrupted
        )
    }

    /// Puts `place`, such as a file name or a line, in front of a complaint about input.
    pub fn at(self, place: impl Display) -> Self {
        match self {
            Self::Invalid(message) => Self::Invalid(format!("{place}: {message}")),
            Self::TooLarge(message) => Self::TooLarge(format!("{place}: {message}")),
            other => other,
        }
    }

    /// A failure to read or write `path`.
    pub fn io(path: impl AsRef<Path>, source: std::io::Error) -> Self {
        // A writer that meets a limit can only report it wrapped in an `io::Error`.
        source.downcast().unwrap_or_else(|source| Self::Io { path: path.as_ref().into(), source })
    }
}

/// Returns [`Error::Invalid`] with a formatted message from the enclosing function.
///
/// ```
/// # use hyperdp_base as hyperdp_core;
/// fn half(n: u32) -> hyperdp_core::Result<u32> {
///     if n % 2 == 1 {
///         hyperdp_core::invalid!("{n} is odd");
///     }
///     Ok(n / 2)
/// }
/// assert_eq!(half(3).unwrap_err().to_string(), "3 is odd");
/// ```
#[macro_export]
macro_rules! invalid {
    ($($message:tt)*) => {
        return Err($crate::Error::Invalid(format!($($message)*)))
    };
}

/// A byte count that prints as `1.5 GiB`.
#[derive(Clone, Copy, Debug)]
pub struct Bytes(pub u128);

impl Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const UNITS: [&str; 7] = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
        let unit = (self.0.max(1).ilog2() / 10).min(6);
        write!(f, "{:.1} {}", self.0 as f64 / 1024f64.powi(unit as i32), UNITS[unit as usize])
    }
}

/// `a -> b -> a`, with the middle of a long cycle left out.
pub fn cycle_text(states: &[String]) -> String {
    const SHOWN: usize = 20;
    let mut names: Vec<String> = states.iter().take(SHOWN).cloned().collect();
    if states.len() > SHOWN {
        names.push(format!("({} more)", states.len() - SHOWN));
    }
    names.extend(states.first().cloned());
    names.join(" -> ")
}

/// The start of a piece of input, short enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    let start = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c });
    start.chain(text.chars().nth(40).into_iter().flat_map(|_| "...".chars())).collect()
}
