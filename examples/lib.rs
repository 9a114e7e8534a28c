//! What the examples share: reading their arguments, and ending with a check and an export.

mod fleet;
mod tours;

use std::path::PathBuf;
use std::process::ExitCode;
use std::str::FromStr;
use std::time::Duration;

pub use fleet::{Fleet, Place};
use hyperdp_core::file::read_text;
use hyperdp_core::{Error, Hypergraph, Limits, Number, Objective, Result, Status};
use hyperdp_mip::Outcome;
pub use tours::Tours;

// The code in the README and the manual runs as this crate's doctests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
#[cfg(doctest)]
#[doc = include_str!("../docs/guide.md")]
struct Guide;

/// Runs an example on the file named by the first argument, or on `sample` if there is none.
pub fn run(sample: &str, example: impl FnOnce(&str) -> Result<()>) -> ExitCode {
    let file = std::env::args().nth(1);
    let text = file.as_ref().map_or(Ok(sample.to_owned()), |file| read_text(file.as_ref()));
    match text.and_then(|text| {
        example(&text).map_err(|error| error.at(file.as_deref().unwrap_or("the sample")))
    }) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

/// As [`run`], but for at most as many seconds as the second argument says, or else 20.
pub fn run_for_a_while(sample: &str, example: impl FnOnce(&str) -> Result<()>) -> ExitCode {
    let seconds = std::env::args().nth(2).map_or(Some(20.0), |word| word.parse().ok());
    match seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()) {
        Some(time) => Limits::current().with_time(time).run(|| run(sample, example)),
        None => {
            eprintln!("error: the second argument is a number of seconds");
            ExitCode::from(2)
        }
    }
}

/// Prints how a search ended: `optimal 12`, or `limit 13, bound 12`.
pub fn print_ending(status: Status, best: Option<Number>, bound: Option<Number>) {
    let value = best.as_ref().map_or(String::new(), |value| format!(" {}", value.to_decimal()));
    let bound = bound.filter(|bound| Some(bound) != best.as_ref()).map(|bound| bound.to_decimal());
    println!("{status}{value}{}", bound.map_or(String::new(), |bound| format!(", bound {bound}")));
}

/// [`print_ending`] for a linked model.
pub fn print_summary(Outcome { status, solution, bound, .. }: &Outcome) {
    print_ending(*status, solution.as_ref().map(|best| best.objective.clone()), bound.clone());
}

/// The words of a text, read one by one as numbers.
pub struct Words<'a>(std::vec::IntoIter<(usize, &'a str)>);

impl<'a> Words<'a> {
    /// Splits at white space.
    pub fn new(text: &'a str) -> Self {
        let words = (1..)
            .zip(text.lines())
            .flat_map(|(line, words)| words.split_whitespace().map(move |word| (line, word)));
        Self(words.collect::<Vec<_>>().into_iter())
    }

    /// Leaves out the words up to the end of this line, from 1.
    fn after_line(self, line: usize) -> Self {
        Self(Vec::from_iter(self.0.filter(|word| word.0 > line)).into_iter())
    }

    fn is_empty(&self) -> bool {
        self.0.len() == 0
    }

    /// The next word, which is to be `what`.
    pub fn read<T: FromStr>(&mut self, what: &str) -> Result<T> {
        let (line, word) = self
            .0
            .next()
            .ok_or_else(|| Error::Invalid(format!("expected {what}, but the file ends")))?;
        word.parse()
            .map_err(|_| Error::Invalid(format!("line {line}: expected {what}, found `{word}`")))
    }

    /// The next `count` words.
    pub fn several<T: FromStr>(&mut self, count: usize, what: &str) -> Result<Vec<T>> {
        (0..count).map(|_| self.read(what)).collect()
    }

    /// All the words that are left.
    pub fn rest<T: FromStr>(&mut self, what: &str) -> Result<Vec<T>> {
        self.several(self.0.len(), what)
    }
}

/// Where an example writes a file of this name: the system's temporary folder.
pub fn output(name: &str) -> PathBuf {
    std::env::temp_dir().join(name)
}

/// Prints the checker's verdict, and writes the extended formulation unless it is huge.
pub fn check_and_export(graph: &Hypergraph, objective: &Objective, name: &str) -> Result<()> {
    println!("{} states and {} arcs: {}", graph.state_count(), graph.arc_count(), graph.check()?);
    if graph.arc_count() <= 1_000_000 {
        graph.export(objective, output(name))?;
        println!("wrote {}", output(name).display());
    }
    Ok(())
}
