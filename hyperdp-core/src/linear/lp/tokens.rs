//! Splits an LP file into tokens.

use crate::Sense;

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Section {
    Objective(Sense),
    Rows,
    Bounds,
    Generals,
    Binaries,
    /// Accepted only while it is empty, as HiGHS writes it.
    Unsupported(&'static str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) line: usize,
    pub(super) starts_line: bool,
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    rest: &'a str,
    line: usize,
    starts_line: bool,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1, starts_line: true }
    }

    pub(super) fn next(&mut self) -> Token<'a> {
        self.skip_blanks();
        let (mut kind, length) = match self.rest.as_bytes() {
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
            bytes => (Kind::Name, name_length(bytes)),
        };
        let (text, rest) = self.rest.split_at(length);
        self.rest = rest;
        let starts_line = std::mem::replace(&mut self.starts_line, false);
        if kind == Kind::Name {
            let after = rest.trim_start_matches([' ', '\t']);
            if let Some(section) = starts_line.then(|| self.section(text, after)).flatten() {
                kind = Kind::Section(section);
            } else if let Some(rest) = after.strip_prefix(':') {
                (kind, self.rest) = (Kind::Label, rest);
            }
        }
        // What follows a section's keyword counts as the start of a line.
        self.starts_line = matches!(kind, Kind::Section(_));
        Token { kind, text, line: self.line, starts_line }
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

    /// The section that `word` opens at the start of a line, where `after` follows it.
    fn section(&mut self, word: &str, after: &'a str) -> Option<Section> {
        let is = |words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
        if word.len() > 14 || word.contains('_') {
            return None;
        }
        for (first, second, section) in [
            ("subject", "to", Section::Rows),
            ("such", "that", Section::Rows),
            ("lazy", "constraints", Section::Rows),
            ("user", "cuts", Section::Rows),
            ("semi", "-continuous", Section::Unsupported("semi-continuous variables")),
            ("general", "constraints", Section::Unsupported("general constraints")),
        ] {
            if is(&[first])
                && after.get(..second.len()).is_some_and(|next| next.eq_ignore_ascii_case(second))
            {
                self.rest = after[second.len()..].trim_start_matches(':');
                return Some(section);
            }
        }
        if after.starts_with([':', '<', '>', '=']) {
            return None;
        }
        let sections: [(&[&str], _); 7] = [
            (&["st", "s.t.", "st.", "subjectto"], Section::Rows),
            (&["bounds", "bound"], Section::Bounds),
            (&["general", "generals", "gen", "integer", "integers", "int"], Section::Generals),
            (&["binary", "binaries", "bin"], Section::Binaries),
            (&["semi", "semis"], Section::Unsupported("semi-continuous variables")),
            (&["sos", "sos1", "sos2"], Section::Unsupported("special ordered sets (SOS)")),
            (&["end"], Section::End),
        ];
        let listed = sections.into_iter().find(|(words, _)| is(words)).map(|(_, section)| section);
        listed.or_else(|| {
            word.starts_with(['m', 'M']).then(|| word.parse().ok().map(Section::Objective))?
        })
    }
}

/// Brackets belong to a name that they touch, as in `x[1,2]`.
fn name_length(bytes: &[u8]) -> usize {
    let ends = |&byte: &u8| {
        byte <= b' '
            || matches!(byte, b'+' | b'-' | b'*' | b'^' | b'<' | b'>' | b'=' | b':' | b'\\')
    };
    bytes.iter().position(ends).unwrap_or(bytes.len())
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
