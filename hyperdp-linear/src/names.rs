//! Spells names and numbers so that every solver reads them, without holding all names at once.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt;
use std::hash::BuildHasher;
use std::io::{self, Write};

use foldhash::HashSet;

use super::literals::shortened;
use super::{LinearModel, Name};
use hyperdp_base::{Limits, Number, Result};

const MAX_LENGTH: usize = 64;

/// Words that some LP reader takes for a keyword wherever they stand.
const KEYWORDS: [&str; 33] = [
    "bin", "binaries", "binary", "bound", "bounds", "end", "free", "gen", "general", "generals",
    "int", "integer", "integers", "lazy", "max", "maximise", "maximize", "maximum", "min",
    "minimise", "minimize", "minimum", "semi", "semis", "sos", "st", "s.t.", "st.", "subject",
    "such", "that", "to", "user",
];

/// More such words, which are safe in MPS and so stay as they are there.
const LP_KEYWORDS: [&str; 7] =
    ["sos1", "sos2", "pwl", "pwlobj", "gencons", "scenario", "subjectto"];

/// Words that some MPS reader takes for the start of a section, even after a space.
const SECTIONS: [&str; 18] = [
    "name",
    "objsense",
    "rows",
    "columns",
    "rhs",
    "ranges",
    "bounds",
    "endata",
    "marker",
    "qsection",
    "qmatrix",
    "quadobj",
    "qcmatrix",
    "csection",
    "indicators",
    "sets",
    "sos",
    "'marker'",
];

/// A model with the names to write for it. Columns and then rows share one space of names.
pub(super) struct Spelling<'a> {
    pub(super) model: &'a dyn LinearModel,
    is_lp: bool,
    renamed: Vec<bool>,
    /// A changed name ends in `_`, this marker and a number. No name that is kept ends like that.
    marker: String,
    too_large: Cell<bool>,
    rounded: Cell<bool>,
}

impl<'a> Spelling<'a> {
    pub(super) fn new(model: &'a dyn LinearModel, is_lp: bool) -> Result<Self> {
        let count = model.column_count() + model.row_count();
        let (too_large, rounded) = Default::default();
        let mut spelling = Self {
            model,
            is_lp,
            renamed: vec![false; count],
            marker: String::new(),
            too_large,
            rounded,
        };
        let limits = Limits::current();

        // A Bloom filter finds the few names that may repeat; only those are then held and compared.
        let hasher = foldhash::quality::FixedState::default();
        let mut filter = vec![0u64; count / 4 + 1];
        let (mut suspects, mut markers) = (HashSet::default(), BTreeSet::new());
        for index in 0..count {
            limits.check_step(index)?;
            let name = spelling.original(index);
            spelling.renamed[index] = !is_safe(&name, is_lp);
            let name = name.as_str();
            let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
            if let Some((_, marker)) = stem.rsplit_once('_').filter(|(_, end)| end.starts_with('n'))
            {
                markers.insert(marker.to_owned());
            }
            let hash = hasher.hash_one(name);
            let bits = (0..4).fold(0, |bits, part| bits | 1 << (hash >> (6 * part) & 63));
            let word = (hash >> 24) as usize % filter.len();
            if filter[word] & bits == bits {
                suspects.insert(hash);
            }
            filter[word] |= bits;
        }
        // Users' names come first, so that they are the ones kept.
        let mut taken: [HashSet<String>; 2] = Default::default();
        let mut internal = Vec::new();
        for index in 0..count {
            limits.check_step(index)?;
            let name = spelling.original(index);
            if suspects.contains(&hasher.hash_one(name.as_str())) {
                if let Name::Internal(_) = name {
                    internal.push(index);
                } else {
                    let is_row = usize::from(index >= model.column_count());
                    spelling.renamed[index] |= !taken[is_row].insert(name.as_str().to_owned());
                }
            }
        }
        let [mut taken, rows] = taken;
        taken.extend(rows);
        for index in internal {
            spelling.renamed[index] |= !taken.insert(spelling.original(index).as_str().to_owned());
        }
        let mut candidates = (0..).map(|n| if n == 0 { "n".to_owned() } else { format!("n{n}n") });
        spelling.marker =
            candidates.find(|marker| !markers.contains(marker)).expect("markers are endless");
        Ok(spelling)
    }

    fn original(&self, index: usize) -> Name<'a> {
        match index.checked_sub(self.model.column_count()) {
            None => self.model.column_name(index),
            Some(row) => self.model.row_name(row),
        }
    }

    fn name(&self, index: usize) -> Cow<'a, str> {
        match self.original(index) {
            name if self.renamed[index] => {
                let words = name
                    .as_str()
                    .split(|c: char| !c.is_ascii_alphanumeric())
                    .filter(|word| !word.is_empty());
                let mut stem = words.collect::<Vec<_>>().join("_");
                stem.truncate(MAX_LENGTH - 24);
                let letter = if starts_safely(&stem) && !(self.is_lp && is_exponent(&stem)) {
                    ""
                } else if index < self.model.column_count() {
                    "v_"
                } else {
                    "s_"
                };
                format!("{letter}{stem}_{}{}", self.marker, index + 1).into()
            }
            Name::Given(name) => name.into(),
            Name::Variable(name) | Name::Internal(name) => name,
        }
    }

    pub(super) fn column(&self, column: usize) -> Cow<'a, str> {
        self.name(column)
    }

    pub(super) fn row(&self, row: usize) -> Cow<'a, str> {
        self.name(self.model.column_count() + row)
    }

    /// A name for something that only the file has, such as the objective row.
    pub(super) fn extra(&self, stem: &str) -> String {
        format!("{stem}_{}0", self.marker)
    }

    fn changes(&self) -> impl Iterator<Item = (usize, Name<'a>)> {
        let renamed = (0..self.renamed.len()).filter(|&index| self.renamed[index]);
        renamed
            .map(|index| (index, self.original(index)))
            .filter(|(_, name)| !matches!(name, Name::Internal(_)))
    }

    /// Lists each of the user's names that had to change, in comments that start with `comment`.
    /// `restore.rs` reads them.
    pub(super) fn write_changes(&self, comment: char, out: &mut dyn Write) -> io::Result<()> {
        for (index, name) in self.changes() {
            // Escaped to ASCII and folded, since a reader may choke on any long or odd line.
            let escaped = name.as_str().escape_default().to_string();
            writeln!(out, "{comment} {} stands for", self.name(index))?;
            for line in escaped.as_bytes().chunks(200) {
                writeln!(out, "{comment}   \"{}\"", String::from_utf8_lossy(line))?;
            }
        }
        Ok(())
    }

    pub(super) fn number<'n>(&'n self, number: &'n Number) -> impl fmt::Display + 'n {
        Decimal(self, number)
    }

    pub(super) fn warn(&self) {
        if let Some((index, name)) = self.changes().next() {
            let (count, old, new) =
                (self.changes().count(), name.as_str().escape_debug(), self.name(index));
            tracing::warn!(
                "{count} names that solvers would misread were changed, such as `{old}` to {new}; comments at the top of the file list them"
            );
        }
        if self.too_large.get() {
            tracing::warn!("the file holds numbers above 1e15, which solvers round or refuse");
        }
        if self.rounded.get() {
            tracing::warn!("numbers with no short exact decimal were rounded to 17 digits");
        }
        if !self.is_lp && self.model.sense() == hyperdp_base::Sense::Maximize {
            tracing::warn!(
                "an MPS file always minimises, so the objective is negated: negate the solver's optimum"
            );
        }
    }
}

struct Decimal<'a>(&'a Spelling<'a>, &'a Number);

impl fmt::Display for Decimal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(spelling, number) = self;
        if number.to_f64().abs() > 1e15 {
            spelling.too_large.set(true);
        }
        if let Some(small) = number.to_i64() {
            return small.fmt(f);
        }
        let exact = number.to_string();
        if exact.len() <= MAX_LENGTH && !exact.contains('/') {
            // An eighteenth digit shows that these are not just a float's.
            return write!(
                f,
                "{exact}{}",
                if shortened(&exact, number, 17).is_some() { "0" } else { "" }
            );
        }
        let float = number.to_f64();
        spelling.rounded.set(
            spelling.rounded.get() || !Number::try_from(float).is_ok_and(|back| back == **number),
        );
        write!(f, "{:e}", float.clamp(f64::MIN, f64::MAX))
    }
}

/// Whether no reader would take the start of `name` for a number.
fn starts_safely(name: &str) -> bool {
    let starts_with =
        |word: &str| name.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(word));
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && !starts_with("inf")
        && !starts_with("nan")
}

/// CPLEX takes a name such as `e` or `e1` for the exponent of the number before it.
fn is_exponent(name: &str) -> bool {
    matches!(name.as_bytes(), [b'e' | b'E'] | [b'e' | b'E', b'0'..=b'9' | b'.' | b'e' | b'E', ..])
}

fn is_safe(name: &Name<'_>, is_lp: bool) -> bool {
    let text = name.as_str();
    let among = |words: &[&str]| {
        text.len() <= 10 && words.iter().any(|word| word.eq_ignore_ascii_case(text))
    };
    let made_of = |others: &[u8]| {
        text.bytes().all(|byte| byte.is_ascii_alphanumeric() || others.contains(&byte))
    };
    let is_balanced = || text.matches(['(', '{']).count() == text.matches([')', '}']).count();
    match name {
        _ if is_lp && (is_exponent(text) || among(&LP_KEYWORDS)) => false,
        Name::Given(_) if !is_lp => {
            let printable = text.bytes().all(|byte| byte.is_ascii_graphic());
            (1..=150).contains(&text.len())
                && printable
                && !text.starts_with(['$', '*'])
                && !among(&SECTIONS)
        }
        Name::Given(_) => {
            text.len() <= 100
                && starts_safely(text)
                && made_of(b"_.,()#$%&@!?~{}")
                && is_balanced()
                && !among(&KEYWORDS)
        }
        _ => {
            text.len() <= MAX_LENGTH
                && starts_safely(text)
                && made_of(b"_")
                && !among(&KEYWORDS)
                && !among(&SECTIONS)
        }
    }
}
