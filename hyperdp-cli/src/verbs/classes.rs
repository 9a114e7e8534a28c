//! `hull --classes`.

use std::collections::HashMap;
use std::path::Path;

use hyperdp_core::file::read_text;
use hyperdp_core::{Number, Result, excerpt, invalid};
use hyperdp_polyhedra::{Class, Region, Symmetry};
use serde_json::{Value, json};

use super::geometry::as_json;
use crate::args::Hull;
use crate::report::{Exit, Report, fraction, named, nonzeros, number, object, printable};

pub(super) fn classes(args: &Hull, region: &Region<'_>) -> Result<Report> {
    let symmetry = match args.group.as_deref().map(|path| (path, path.to_str())) {
        None | Some((_, Some("affine"))) => Symmetry::Affine,
        Some((_, Some("variables"))) => Symmetry::Variables,
        Some((path, _)) if !path.exists() => {
            invalid!(
                "--group takes `affine`, `variables` or a file, and there is no file {}",
                path.display()
            )
        }
        Some((path, _)) => Symmetry::Generated(read_permutations(path, region.names())?),
    };
    let all = region.classes(&symmetry).map_err(|error| error.at(args.model.model.display()))?;
    let (names, is_complete) = (&all.names, all.incomplete.is_none());
    let mut report =
        Report::new(if is_complete { Exit::yes_if(all.dimension.is_some()) } else { Exit::Limit });
    if !is_complete {
        report.field("status", "limit").field("reason", all.incomplete.clone());
        report.line("incomplete: these are the classes so far, and the counts are theirs");
    }
    report
        .key("complete", is_complete)
        .field("dimension", all.dimension.map_or(-1, |dimension| dimension as i64))
        .field("vertices", total(&all.vertices))
        .field("facets", total(&all.facets))
        .field("equations", all.equations.len())
        .key("rays", 0)
        .key("lines", 0)
        .field("group_order", all.group_order.to_string());
    let text = all.to_string();
    report.key("description", text.lines().collect::<Value>());
    let mut lines = text.lines();
    report.line("");
    lines.by_ref().take(all.equations.len()).for_each(|equation| _ = report.line(equation));
    report.line(format!("classes of facets: {}", all.facets.len()));
    lines.for_each(|class| _ = report.line(class));
    report
        .line("")
        .line(format!("classes of vertices, with zeros left out: {}", all.vertices.len()));
    for Class { size, member, .. } in &all.vertices {
        let values = nonzeros(names, member)
            .into_iter()
            .map(|own| format!("{} = {}", printable(&own.0), own.1));
        let values = Some(Vec::from_iter(values).join(", ")).filter(|own| !own.is_empty());
        report.line(format!("{size} like ({})", values.as_deref().unwrap_or("all zero")));
    }
    let facets = all
        .facets
        .iter()
        .map(|own| json!({"size": number(&own.size), "inequality": as_json(names, &own.member)}));
    let vertices =
        all.vertices.iter().map(|own| json!({"size": number(&own.size), "point": object(&named(names, &own.member), fraction)}));
    report
        .key("facet_classes", facets.collect::<Value>())
        .key("vertex_classes", vertices.collect::<Value>());
    Ok(report)
}

fn total<T>(classes: &[Class<T>]) -> Value {
    number(&classes.iter().map(|class| class.size.clone()).sum::<Number>())
}

/// Each line has one, as cycles of names. A `#` at the start of a line begins a comment.
fn read_permutations(path: &Path, names: &[String]) -> Result<Vec<Vec<usize>>> {
    let (text, places) = (read_text(path)?, names.iter().map(String::as_str).zip(0..).collect());
    let lines = (1..).zip(text.lines().map(str::trim));
    let lines = Vec::from_iter(lines.filter(|own| !own.1.is_empty() && !own.1.starts_with('#')));
    if lines.is_empty() {
        invalid!("{}: it lists no permutation; for the identity alone, write ()", path.display());
    }
    let at = |number: usize| format!("{}: line {number}", path.display());
    let read = |(number, line)| permutation(line, &places).map_err(|error| error.at(at(number)));
    lines.into_iter().map(read).collect()
}

fn permutation(line: &str, places: &HashMap<&str, usize>) -> Result<Vec<usize>> {
    let (mut targets, mut is_used) = (Vec::from_iter(0..places.len()), vec![false; places.len()]);
    // A name may have brackets and commas of its own.
    let (mut depth, mut cycle, mut name) = (0, Vec::new(), String::new());
    for letter in line.chars() {
        let is_break = letter.is_whitespace() || letter == ',';
        match (depth, letter) {
            (0, '(') => {}
            (0, _) if is_break => {}
            (0, _) => invalid!(
                "expected cycles of variables, such as (a b)(c d), found `{}`",
                excerpt(line)
            ),
            (1, _) if is_break || letter == ')' => {
                if !name.is_empty() {
                    let Some(&place) = places.get(&*name) else {
                        invalid!("there is no variable `{}`", excerpt(&name))
                    };
                    if std::mem::replace(&mut is_used[place], true) {
                        invalid!("`{}` comes twice", excerpt(&name));
                    }
                    cycle.push(place);
                    name.clear();
                }
            }
            _ => name.push(letter),
        }
        depth += i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter));
        if depth == 0 {
            cycle
                .iter()
                .zip(cycle.iter().cycle().skip(1))
                .for_each(|(&from, &to)| targets[from] = to);
            cycle.clear();
        }
    }
    if depth != 0 || !name.is_empty() {
        invalid!("a cycle is not closed");
    }
    Ok(targets)
}
