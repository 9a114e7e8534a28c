//! The keywords before and after the matrix of a cdd file.
//!
//! Comments need no star, so a keyword may also be a word in a sentence. One that either program obeys
//! is obeyed here, or draws a warning.

use std::collections::BTreeSet;

use hyperdp_core::{Result, invalid};

use super::words::{Word, Words};

/// They change what lrs or cdd lists, in ways that have no part here.
const IGNORED: [&str; 8] = [
    "voronoi",
    "truncate",
    "bound",
    "maxdepth",
    "maxoutput",
    "extract",
    "strict_inequality",
    "preprojection",
];

#[derive(Default)]
pub(super) struct Options {
    pub(super) is_generators: bool,
    pub(super) non_negative: bool,
    /// Rows, from 1, and the line that listed them.
    pub(super) linearity: (BTreeSet<usize>, usize),
    /// Whether the variables listed, from 1, are the ones kept; and the line that listed them.
    pub(super) projection: Option<(bool, BTreeSet<usize>, usize)>,
}

impl Options {
    pub(super) fn new(is_generators: bool) -> Self {
        Self { is_generators, ..Self::default() }
    }

    /// Reads up to `begin`.
    pub(super) fn read_before(&mut self, words: &mut Words<'_>) -> Result<()> {
        let by_extension = std::mem::take(&mut self.is_generators);
        let mut is_told = false;
        while let Some(word) = words.next() {
            match word.text.to_ascii_lowercase().as_str() {
                "begin" if word.among.trim() == word.text || words.clone().shape().is_some() => {
                    if by_extension && !is_told && !self.is_generators {
                        tracing::warn!(
                            "the rows of a .ext file are read as points, but lrs and cddlib need \
                             `V-representation` for that"
                        );
                        self.is_generators = true;
                    }
                    return Ok(());
                }
                kind @ ("h-representation" | "v-representation") => {
                    (self.is_generators, is_told) = (kind.starts_with('v'), true)
                }
                "hull" | "nonnegative" if is_prose(word, false) => {
                    ignore(word, "it looks like part of a comment, though lrs may obey it")
                }
                "hull" => self.is_generators = true,
                "nonnegative" => self.non_negative = true,
                "project" | "eliminate" if list(word, words)?.is_some() => {
                    ignore(word, "it must come after `end`")
                }
                _ => self.read_anywhere(word, words)?,
            }
        }
        invalid!("the file ends without `begin`")
    }

    /// Reads what follows `end`.
    pub(super) fn read_after(&mut self, words: &mut Words<'_>) -> Result<()> {
        while let Some(word) = words.next() {
            match word.text.to_ascii_lowercase().as_str() {
                "begin" if words.clone().shape().is_some() => {
                    tracing::warn!("line {}: only the file's first matrix is read", word.line);
                    break;
                }
                "hull" if self.is_generators => {}
                "hull" if is_prose(word, true) => {
                    ignore(word, "it looks like part of a comment, though cddlib would obey it")
                }
                "hull" => {
                    tracing::warn!(
                        "line {}: `hull` makes the rows points, as in cddlib but not in lrs",
                        word.line
                    );
                    self.is_generators = true;
                }
                "nonnegative" => ignore(word, "lrs and cddlib do not take it after `end`"),
                kind @ ("h-representation" | "v-representation")
                    if kind.starts_with('v') != self.is_generators =>
                {
                    ignore(word, "it must come before `begin`");
                }
                verb @ ("project" | "eliminate") => {
                    if let Some(listed) = list(word, words)? {
                        self.projection =
                            Some((verb == "project", listed.into_iter().collect(), word.line));
                    }
                }
                _ => self.read_anywhere(word, words)?,
            }
        }
        Ok(())
    }

    fn read_anywhere(&mut self, word: Word<'_>, words: &mut Words<'_>) -> Result<()> {
        match word.text.to_ascii_lowercase().as_str() {
            "linearity" | "equality" | "partial_enum" => {
                if let Some(rows) = list(word, words)? {
                    self.linearity.0.extend(rows);
                    self.linearity.1 = word.line;
                }
            }
            other if other.contains('\x1b') => {
                invalid!("a terminal's colour code may hide a keyword")
            }
            other if IGNORED.contains(&other) && word.starts_line => {
                ignore(word, "hyperdp takes the whole polyhedron as it is")
            }
            _ => {}
        }
        Ok(())
    }
}

fn ignore(word: Word<'_>, reason: &str) {
    tracing::warn!("line {}: `{}` is ignored: {reason}", word.line, word.text);
}

/// Whether its line has words that are no keywords, besides a first that may be the file's name.
fn is_prose(word: Word<'_>, is_after: bool) -> bool {
    let known = ["hull", "nonnegative", "h-representation", "v-representation", "linearity"];
    let is_plain = |own: &&str| {
        own.parse::<usize>().is_err() && !known.iter().any(|known| known.eq_ignore_ascii_case(own))
    };
    let words = Vec::from_iter(Words::new(word.among).map(|own| own.text));
    // The matrix may share the line.
    let place = |marker: &str| words.iter().position(|own| own.eq_ignore_ascii_case(marker));
    let span = match is_after {
        true => place("end").map_or(0, |at| at + 1)..words.len(),
        false => 0..place("begin").unwrap_or(words.len()),
    };
    words[span].iter().skip(usize::from(word.line == 1 && !is_after)).any(is_plain)
}

/// The numbers after their count, or nothing if `keyword` is just a word in a sentence.
fn list(keyword: Word<'_>, words: &mut Words<'_>) -> Result<Option<Vec<usize>>> {
    let numbers = Vec::from_iter(words.clone().map_while(|word| word.text.parse::<usize>().ok()));
    match numbers.split_first() {
        Some((&count, listed)) if count == listed.len() => {
            words.nth(count);
            Ok(Some(listed.to_vec()))
        }
        None if keyword.among.trim() != keyword.text => Ok(None),
        _ => invalid!("`{}` takes a count and then that many numbers", keyword.text),
    }
}
