//! The words that open the sections of an LP file.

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
