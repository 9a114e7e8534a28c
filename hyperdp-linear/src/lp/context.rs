//! When a word that could open a section of an LP file is a name after all.

use super::keywords::Section;
use super::tokens::{Kind, Token};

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
