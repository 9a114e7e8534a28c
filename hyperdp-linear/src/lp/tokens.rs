//! Splits an LP file into tokens.

use std::collections::BTreeSet;

use super::keywords::{self, Section};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Name,
    /// A name and its colon.
    Label,
    Number,
    Plus,
    Minus,
    Times,
    Less,
    Greater,
    Equal,
    Section(Section),
    /// The start of something that is not linear, and what to call it.
    Unsupported(&'static str),
    Stray,
    EndOfFile,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) line: usize,
    pub(super) starts_line: bool,
    /// Whether it starts its line with no indent.
    pub(super) is_flush: bool,
    /// Whether it touches the token before it.
    pub(super) is_joined: bool,
}

/// Which words are names, although the format would split them as it does `t-1` and `3q`.
#[derive(Default)]
pub(super) struct Dialect<'a> {
    /// All of them: the writer keeps any name, and puts spaces between all tokens.
    pub(super) is_spaced: bool,
    /// Whether it also indents all but its keywords.
    pub(super) indents_names: bool,
    pub(super) names: BTreeSet<&'a str>,
}

impl Dialect<'_> {
    /// By the comments that Gurobi, SCIP and HiGHS put first, or by how PuLP starts.
    pub(super) fn of(text: &str) -> Self {
        let marks = ["LP format - for model browsing", "SCIP STATISTICS", "File written by HiGHS"];
        let mut comments = text.lines().map_while(|line| line.strip_prefix('\\'));
        let indents_names =
            comments.any(|line| marks.iter().any(|mark| line.trim_start().starts_with(mark)));
        let is_pulps = matches!(
            Vec::from_iter(text.lines().take(3))[..],
            [title, "Minimize" | "Maximize", objective]
                if title.starts_with("\\* ") && objective.split(' ').next().is_some_and(|own| own.ends_with(':'))
        );
        Self { is_spaced: indents_names || is_pulps, indents_names, ..Self::default() }
    }
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    pub(super) rest: &'a str,
    dialect: &'a Dialect<'a>,
    line: usize,
    /// The line of the last section's keyword. A whole model may follow on it.
    pub(super) keyword_line: usize,
    pub(super) starts_line: bool,
    last: Kind,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str, dialect: &'a Dialect<'a>) -> Self {
        Self {
            rest: text,
            dialect,
            line: 1,
            keyword_line: 0,
            starts_line: true,
            last: Kind::EndOfFile,
        }
    }

    pub(super) fn next(&mut self) -> Token<'a> {
        let before = self.rest;
        self.skip_blanks();
        let skipped = &before[..before.len() - self.rest.len()];
        let is_joined = skipped.is_empty() && self.last != Kind::EndOfFile;
        let is_flush = skipped.ends_with('\n') || (skipped.is_empty() && !is_joined);
        let (mut kind, length) = match self.whole_word().filter(|_| !is_joined) {
            Some(length) => (Kind::Name, length),
            None => self.standard(),
        };
        let (text, rest) = self.rest.split_at(length);
        self.rest = rest;
        let starts_line = std::mem::replace(&mut self.starts_line, false);
        if kind == Kind::Name {
            let after = rest.trim_start_matches([' ', '\t']);
            let may_open = starts_line || self.keyword_line == self.line;
            if let Some((section, rest)) =
                may_open.then(|| keywords::of_two_words(text, after)).flatten()
            {
                (kind, self.rest) = (Kind::Section(section), rest);
            } else if let Some(rest) = after.strip_prefix(':') {
                (kind, self.rest) = (Kind::Label, rest);
            }
        }
        self.last = kind;
        Token { kind, text, line: self.line, starts_line, is_flush, is_joined }
    }

    /// The length of the next word, less a label's colon, if the dialect makes it a name.
    #[inline]
    fn whole_word(&self) -> Option<usize> {
        if !self.dialect.is_spaced && self.dialect.names.is_empty() {
            return None;
        }
        let word = self.rest.split(|c: char| c <= ' ').next()?;
        let name = word.strip_suffix(':').filter(|_| self.starts_line).unwrap_or(word);
        let is_name = match self.dialect.is_spaced {
            true => name.len() < word.len() || is_word(word),
            false => self.dialect.names.contains(word),
        };
        (is_name && !name.is_empty()).then_some(name.len())
    }

    fn standard(&self) -> (Kind, usize) {
        match self.rest.as_bytes() {
            [] => (Kind::EndOfFile, 0),
            [b'-', b'>', ..] | [b'<', b'-', b'>', ..] => {
                (Kind::Unsupported("indicator constraints"), 2)
            }
            [b'[' | b'^', ..] => (Kind::Unsupported("quadratic terms"), 1),
            [b'+', ..] => (Kind::Plus, 1),
            [b'-', ..] => (Kind::Minus, 1),
            [b'*', ..] => (Kind::Times, 1),
            [b'<', b'=', ..] | [b'=', b'<', ..] => (Kind::Less, 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (Kind::Greater, 2),
            [b'=', b'=', ..] => (Kind::Equal, 2),
            [b'<', ..] => (Kind::Less, 1),
            [b'>', ..] => (Kind::Greater, 1),
            [b'=', ..] => (Kind::Equal, 1),
            [b':' | b']' | b';' | b'/' | b',', ..] => (Kind::Stray, 1),
            bytes @ ([b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]) => match name_length(bytes) {
                length if self.starts_line && bytes.get(length) == Some(&b':') => {
                    (Kind::Name, length)
                }
                _ => (Kind::Number, number_length(bytes)),
            },
            bytes
                if bytes
                    .get(..15)
                    .is_some_and(|start| start.eq_ignore_ascii_case(b"semi-continuous")) =>
            {
                (Kind::Name, 15)
            }
            bytes => (Kind::Name, name_length(bytes)),
        }
    }

    fn skip_blanks(&mut self) {
        loop {
            let skipped = match self.rest.as_bytes() {
                [b'\n', ..] => {
                    (self.line, self.starts_line) = (self.line + 1, true);
                    1
                }
                [byte, ..] if *byte <= b' ' => 1,
                [b'\\', ..] => self.rest.find('\n').unwrap_or(self.rest.len()),
                _ => return,
            };
            self.rest = &self.rest[skipped..];
        }
    }
}

/// Whether text with no blanks starts as a name might, and is no number.
pub(super) fn is_word(word: &str) -> bool {
    let bytes = word.as_bytes();
    match bytes {
        [b'0'..=b'9' | b'.', ..] => number_length(bytes) < bytes.len(),
        _ => {
            !word.is_empty()
                && !word.starts_with(['+', '-', '*', '^', '<', '>', '=', ':', '[', ']'])
        }
    }
}

/// Whether the format's own rules would read `name` as one name.
pub(super) fn is_standard(name: &str) -> bool {
    !name.starts_with(|c: char| c.is_ascii_digit()) && name_length(name.as_bytes()) == name.len()
}

/// Brackets belong to a name that they touch, and so does all between them, as in `x[New-York]`.
fn name_length(bytes: &[u8]) -> usize {
    let (mut depth, mut end_inside) = (0usize, None);
    for (at, &byte) in bytes.iter().enumerate() {
        match byte {
            ..=b' ' | b'\\' => return end_inside.unwrap_or(at),
            b'(' | b'[' | b'{' => depth += usize::from(at > 0),
            b')' | b']' | b'}' if depth > 1 => depth -= 1,
            b')' | b']' | b'}' => (depth, end_inside) = (0, None),
            b'+' | b'-' | b'*' | b'^' | b'<' | b'>' | b'=' | b':' if depth == 0 => return at,
            // The name ends here unless the bracket closes.
            b'+' | b'-' | b'*' | b'^' | b'<' | b'>' | b'=' | b':' => {
                _ = end_inside.get_or_insert(at)
            }
            _ => {}
        }
    }
    end_inside.unwrap_or(bytes.len())
}

fn number_length(bytes: &[u8]) -> usize {
    let digits_from = |start: usize| {
        start
            + bytes[start..]
                .iter()
                .take_while(|byte| byte.is_ascii_digit() || **byte == b'.')
                .count()
    };
    let mantissa = digits_from(0);
    match bytes[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits_from(mantissa + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_from(mantissa + 2),
        _ => mantissa,
    }
}
