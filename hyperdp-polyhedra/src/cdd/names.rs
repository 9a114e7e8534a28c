//! The names of a cdd file's columns. The format has none, so ours go in comments.

use std::collections::HashMap;
use std::io::{self, Write};

use hyperdp_core::{Limits, Result, Variables, excerpt, invalid};

/// cddlib looks for keywords even in comments, so each name is one word with a prefix.
pub(super) fn write(names: &[String], out: &mut dyn Write) -> io::Result<()> {
    (1..).zip(names).try_for_each(|(number, name)| writeln!(out, "* x{number}={}", word(name)))
}

fn word(name: &str) -> String {
    name.escape_default().take(200).map(|c| if c == ' ' { '_' } else { c }).collect()
}

/// `variables`, or else `x1`, `x2` and so on; in order, unless the comments in `text` give another.
pub(super) fn read(
    text: &str,
    dimension: usize,
    variables: Option<&Variables>,
) -> Result<Vec<String>> {
    Limits::current().require("the file's variables", 300 * dimension as u128)?;
    let numbered = Vec::from_iter((1..=dimension).map(|number| format!("x{number}")));
    let names = match variables {
        Some(variables) if variables.len() != dimension => {
            invalid!("the file has {dimension} variables, but the model has {}", variables.len())
        }
        Some(variables) => variables.names().map(String::from).collect(),
        None => numbered.clone(),
    };
    let comments: HashMap<&str, &str> =
        text.lines().filter_map(|line| line.strip_prefix("* ")?.trim().split_once('=')).collect();
    if let Some(ordered) = arranged(&names, numbered.iter().map_while(|own| comments.get(&**own))) {
        return Ok(ordered);
    }
    if let Some((own, name)) = numbered.iter().zip(&names).find(|(own, name)| own != name)
        && arranged(&names, numbered.iter()).is_some()
    {
        tracing::warn!(
            "a cdd file's columns are taken in the model's order, so its {own} is `{}`; to give \
             another, put a line such as `* {own}={own}` before `begin` for each column",
            excerpt(name)
        );
    }
    Ok(names)
}

/// `names` in the order of `words`, if those are each of them once.
fn arranged(names: &[String], words: impl Iterator<Item = impl AsRef<str>>) -> Option<Vec<String>> {
    let mut left: HashMap<String, &String> = names.iter().map(|name| (word(name), name)).collect();
    let ordered = Vec::from_iter(words.map_while(|word| left.remove(word.as_ref()).cloned()));
    (ordered.len() == names.len()).then_some(ordered)
}
