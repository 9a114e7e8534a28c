//! Names for Python's keys, which files and messages need.

use std::collections::{HashMap, HashSet};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use pyo3::types::PyString;

/// How each key prints, with `#2`, `#3` and so on after those that would clash. Strings come first
/// in the choice, so `"1"` keeps its name beside `1`.
#[pyfunction]
pub(crate) fn names(keys: Vec<Bound<'_, PyAny>>) -> Vec<String> {
    let mut order = Vec::from_iter(0..keys.len());
    order.sort_by_key(|&at| !keys[at].is_instance_of::<PyString>());
    distinct(keys.iter().map(ToString::to_string).collect(), order)
}

/// The same for the members of tags, where a file stores `01` and `+1` as the integer 1.
pub(crate) fn member_names(keys: Vec<Bound<'_, PyAny>>) -> Vec<String> {
    let stored = |name: String| name.parse::<i64>().map_or(name, |integer| integer.to_string());
    distinct(keys.iter().map(ToString::to_string).map(stored).collect(), 0..keys.len())
}

fn distinct(mut names: Vec<String>, order: impl IntoIterator<Item = usize>) -> Vec<String> {
    let (mut taken, mut last) = (HashSet::new(), HashMap::new());
    let clashing = Vec::from_iter(order.into_iter().filter(|&at| !taken.insert(names[at].clone())));
    for at in clashing {
        let plain = names[at].clone();
        let number = last.entry(plain.clone()).or_insert(1);
        while !taken.insert(names[at].clone()) {
            *number += 1;
            names[at] = format!("{plain}#{number}");
        }
    }
    names
}

/// The number that `numbers` has for a key. A new one gets the next.
pub(crate) fn number(numbers: &Bound<'_, PyDict>, key: &Bound<'_, PyAny>) -> PyResult<usize> {
    let next = numbers.len();
    numbers
        .get_item(key)?
        .map_or_else(|| numbers.set_item(key, next).map(|()| next), |known| known.extract())
}
