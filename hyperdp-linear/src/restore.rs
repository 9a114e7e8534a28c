//! Reads the comments in which a written file lists the names that had to change.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::LinearSystem;

/// Gives back its name to each of `variables` that was changed when `text` was written.
pub fn restore_names<'a>(
    system: &mut LinearSystem,
    text: &str,
    variables: impl Iterator<Item = Cow<'a, str>>,
) {
    let mut changes: Vec<(&str, String)> = Vec::new();
    for comment in text.lines().map_while(|line| line.strip_prefix(['\\', '*'])).map(str::trim) {
        let quoted = comment.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        if let Some((part, (_, escaped))) = quoted.zip(changes.last_mut()) {
            *escaped += part;
        } else if let Some(changed) = comment.strip_suffix(" stands for") {
            changes.push((changed, String::new()));
        }
    }
    if changes.is_empty() {
        return;
    }
    let present: HashSet<&str> = system.column_names().iter().map(String::as_str).collect();
    let absent = variables.filter(|name| !present.contains(&**name));
    let mut absent: HashMap<_, _> =
        absent.map(|name| (name.escape_default().to_string(), name)).collect();
    let changes: HashMap<_, _> = changes.into_iter().collect();
    for name in &mut system.column_names {
        if let Some(own) = changes.get(name.as_str()).and_then(|escaped| absent.remove(escaped)) {
            *name = own.into();
        }
    }
}
