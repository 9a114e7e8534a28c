//! The words that open the sections of an LP file, and when such a word is a name after all.

use super::tokens::{Kind, Token};
use hyperdp_base::Sense;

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

/// The section that `word` opens together with the start of `after`, and what is left of that.
pub(super) fn of_two_words<'a>(word: &str, after: &'a str) -> Option<(Section, &'a str)> {
    let pairs = [
        ("subject", "to", Section::Rows),
        ("such", "that", Section::Rows),
        ("lazy", "constraints", Section::Rows),
        ("user", "cuts", Section::Rows),
        ("general", "constraints", Section::Unsupported("general constraints")),
    ];
    let (_, second, section) = pairs.into_iter().find(|pair| pair.0.eq_ignore_ascii_case(word))?;
    let (next, rest) = after.split_at_checked(second.len())?;
    if !next.eq_ignore_ascii_case(second)
        || rest.starts_with(|c: char| c.is_alphanumeric() || c == '_')
    {
        return None;
    }
    // Gurobi says how lazy they are.
    let level = rest.trim_start_matches(' ').strip_prefix(['1', '2', '3']);
    let level = level
        .filter(|rest| second == "constraints" && rest.trim_start_matches(' ').starts_with('\n'));
    Some((section, level.unwrap_or(rest).trim_start_matches(':')))
}

pub(super) fn of_one_word(word: &str) -> Option<Section> {
    let sections: [(&[&str], _); 8] = [
        (&["st", "s.t.", "st.", "subjectto"], Section::Rows),
        (&["bounds", "bound"], Section::Bounds),
        (&["general", "generals", "gen", "integer", "integers", "int"], Section::Generals),
        (&["binary", "binaries", "bin"], Section::Binaries),
        (&["semi", "semis", "semi-continuous"], Section::Unsupported("semi-continuous variables")),
        (&["sos", "sos1", "sos2"], Section::Unsupported("special ordered sets (SOS)")),
        (&["pwl", "pwlobj", "gencons"], Section::Unsupported("general constraints")),
        (&["end"], Section::End),
    ];
    if word.len() > 15 || word.contains('_') {
        return None;
    }
    let is = |words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
    let listed = sections.into_iter().find(|(words, _)| is(words)).map(|(_, section)| section);
    listed.or_else(|| {
        word.starts_with(['m', 'M']).then(|| word.parse().ok().map(Section::Objective))?
    })
}

/// What surrounds a word that may open a section.
pub(super) struct Context<'a> {
    pub(super) section: Option<Section>,
    pub(super) before: Token<'a>,
    pub(super) word: Token<'a>,
    pub(super) after: Token<'a>,
    /// Whether a variable is spelt just so.
    pub(super) is_variable: bool,
    /// Whether every section so far began at the start of its line.
    pub(super) are_flush: bool,
}

#[derive(PartialEq)]
pub(super) enum Meaning {
    Keyword,
    Name,
    /// It is read as a name, but could well be a keyword.
    Doubtful,
}

impl Context<'_> {
    pub(super) fn meaning(&self, opened: Section) -> Meaning {
        let Self { before, word, after, .. } = self;
        let Some(section) = self.section else { return Meaning::Keyword };
        let is_listing = matches!(section, Section::Generals | Section::Binaries);
        let follows = |kinds: &[Kind]| after.line == word.line && kinds.contains(&after.kind);
        let is_set_in = !word.is_flush && self.are_flush;
        let starts_sum = matches!(before.kind, Kind::Label | Kind::Section(_));
        let takes_sum = matches!(opened, Section::Objective(_) | Section::Rows | Section::Bounds);
        let is_name = matches!(before.kind, Kind::Plus | Kind::Minus | Kind::Times)
            || follows(&[Kind::Less, Kind::Greater, Kind::Equal])
            || (section == Section::Bounds
                && follows(&[Kind::Name])
                && after.text.eq_ignore_ascii_case("free"))
            || (follows(&[Kind::Plus, Kind::Minus])
                && (!takes_sum || starts_sum && is_set_in || opened == section))
            || (before.kind == Kind::Label && before.line == word.line && is_set_in)
            || (matches!(section, Section::Objective(_))
                && starts_sum
                && is_set_in
                && !matches!(opened, Section::Rows | Section::End))
            || (self.is_variable && is_set_in);
        let is_last = opened == Section::End && after.kind == Kind::EndOfFile;
        match () {
            () if is_name && !is_last => Meaning::Name,
            // PuLP and CBC do not indent their lists.
            () if self.is_variable && is_listing && !is_last => Meaning::Doubtful,
            () => Meaning::Keyword,
        }
    }
}
