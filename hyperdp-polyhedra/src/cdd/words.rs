//! The words of a cdd file, without its comments.

use std::str::{Lines, SplitWhitespace};

#[derive(Clone, Copy)]
pub(super) struct Word<'a> {
    pub(super) text: &'a str,
    pub(super) line: usize,
    pub(super) starts_line: bool,
    /// All of its line.
    pub(super) among: &'a str,
}

#[derive(Clone)]
pub(super) struct Words<'a> {
    lines: Lines<'a>,
    current: (&'a str, SplitWhitespace<'a>),
    /// The number of the line that was read last.
    pub(super) line: usize,
    count: usize,
}

impl<'a> Words<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { lines: text.lines(), current: ("", "".split_whitespace()), line: 1, count: 0 }
    }

    /// The number of rows, unless lrs wrote stars for it, and the width, if a matrix starts here.
    pub(super) fn shape(&mut self) -> Option<(Option<usize>, usize)> {
        let (rows, width, kind) = (self.next()?.text, self.next()?.text, self.next()?.text);
        let rows = if rows.starts_with('*') { None } else { Some(rows.parse().ok()?) };
        Some((rows, width.parse().ok().filter(|&width| width > 0 && is_type(kind))?))
    }
}

/// Whether the rest of the line is a comment, or one of the cobases that lrs prints among its rows.
fn is_remark(word: &str) -> bool {
    word.starts_with(['*', '#', '%']) || word.starts_with("V#") || word.starts_with("F#")
}

fn is_type(word: &str) -> bool {
    ["integer", "rational", "real"].iter().any(|known| known.eq_ignore_ascii_case(word))
}

impl<'a> Iterator for Words<'a> {
    type Item = Word<'a>;

    fn next(&mut self) -> Option<Word<'a>> {
        let mut starts_line = false;
        loop {
            let (among, words) = &mut self.current;
            let is_count = |text: &str, mut rest: SplitWhitespace<'_>| {
                let is_width = rest.next().is_some_and(|width| width.parse::<usize>().is_ok());
                text.bytes().all(|byte| byte == b'*')
                    && is_width
                    && rest.next().is_some_and(is_type)
                    && rest.next().is_none()
            };
            match words.next() {
                Some(text) if !is_remark(text) || is_count(text, words.clone()) => {
                    return Some(Word { text, line: self.line, starts_line, among });
                }
                _ => {
                    let line = self.lines.next()?;
                    self.count += 1;
                    (self.current, self.line, starts_line) =
                        ((line, line.split_whitespace()), self.count, true);
                }
            }
        }
    }
}
