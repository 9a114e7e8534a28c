//! The table of results, as text, JSON, CSV and LaTeX.

use std::path::Path;

use hyperdp_core::file::write_atomically;
use hyperdp_core::{Error, Number, Result};
use serde_json::{Map, Value, json};

use super::instance::Instance;
use super::plot;
use super::row::{Row, Status, disagreement};
use crate::args::Compare;
use crate::points::{csv_text, write_csv, write_point};
use crate::report::{Exit, Report, complain, number};

/// The keys that the text and LaTeX tables show, and their headings.
const SHOWN: [(&str, &str); 10] = [
    ("instance", "instance"),
    ("method", "method"),
    ("status", "status"),
    ("objective", "objective"),
    ("states", "states"),
    ("arcs", "arcs"),
    ("nonzeros", "nonzeros"),
    ("build_seconds", "build (s)"),
    ("solve_seconds", "solve (s)"),
    ("lp_gap", "LP gap"),
];

pub(super) fn report(
    args: &Compare,
    instances: &[Instance],
    results: &[Vec<Row>],
) -> Result<Report> {
    let records: Vec<Map<String, Value>> = instances
        .iter()
        .zip(results)
        .flat_map(|(instance, rows)| rows.iter().map(move |row| record(instance, rows, row)))
        .collect();
    let faults: Vec<String> = instances
        .iter()
        .zip(results)
        .filter_map(|(instance, rows)| Some(format!("{}: {}", instance.name, disagreement(rows)?)))
        .collect();
    let is_decided = results.iter().all(|rows| {
        rows.iter().any(Row::is_finished) && rows.iter().all(|row| row.status != Status::Failed)
    });
    let mut report = Report::new(if faults.is_empty() && !is_decided {
        Exit::Limit
    } else {
        Exit::yes_if(faults.is_empty())
    });
    let hardware = hardware();
    let provenance = format!(
        "hyperdp {}, {}, seed {}, {hardware}",
        env!("CARGO_PKG_VERSION"),
        hyperdp_mip::SOLVER,
        args.seed
    );
    report
        .key("version", env!("CARGO_PKG_VERSION"))
        .key("solver", hyperdp_mip::SOLVER)
        .key("seed", args.seed)
        .key("hardware", hardware);
    report.key("method_limit", args.method_limit.as_secs_f64()).key("agree", faults.is_empty());

    let headings = SHOWN.map(|(_, heading)| heading.to_owned());
    let cells: Vec<[String; 10]> = [headings]
        .into_iter()
        .chain(records.iter().map(|record| SHOWN.map(|(key, _)| shown(key, &record[key]))))
        .collect();
    let widths: [usize; 10] = std::array::from_fn(|col| {
        cells.iter().map(|row| row[col].chars().count()).max().unwrap_or(0)
    });
    for row in &cells {
        let padded = (0..).zip(row.iter().zip(widths)).map(|(col, (cell, width))| {
            if col < 3 { format!("{cell:width$}") } else { format!("{cell:>width$}") }
        });
        report.line(padded.collect::<Vec<_>>().join("  ").trim_end());
    }
    report.line("");
    for (instance, rows) in instances.iter().zip(results) {
        for (row, note) in rows.iter().filter_map(|row| Some((row, row.note.as_ref()?))) {
            report.line(format!("{}, {}: {note}", instance.name, row.method));
        }
    }
    report
        .line(&provenance)
        .key("rows", records.iter().cloned().map(Value::Object).collect::<Value>());

    if let Some(folder) = &args.output {
        std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, error))?;
        let write = |name: &str, text: String| {
            write_atomically(&folder.join(name), |out| out.write_all(text.as_bytes()))
        };
        write("results.json", format!("{:#}\n", Value::Object(report.json.clone())))?;
        write("results.tex", latex(&cells, &provenance))?;
        csv(&folder.join("results.csv"), &records, &report.json)?;
        let seconds = |row: &Row| row.is_finished().then(|| (row.build + row.solve).as_secs_f64());
        write("time.svg", plot::svg("seconds to build and solve", instances, results, seconds)?)?;
        let size = |row: &Row| {
            row.nonzeros.filter(|_| !row.method.starts_with("lp")).map(|count| count as f64)
        };
        write("size.svg", plot::svg("nonzeros", instances, results, size)?)?;
        for Instance { name, model, objective, .. } in
            instances.iter().filter(|instance| instance.family.is_some())
        {
            let variables = model.oracle().variables();
            std::fs::create_dir_all(folder.join("costs"))
                .map_err(|error| Error::io(folder, error))?;
            let path = folder.join("costs").join(name.replace(' ', "-").replace('=', "") + ".csv");
            write_point(&path, &variables, &objective.costs_for(&variables)?)?;
        }
    }
    faults.iter().for_each(|message| complain(message));
    Ok(report)
}

fn record(instance: &Instance, rows: &[Row], row: &Row) -> Map<String, Value> {
    let count = |count: Option<u128>| count.map(|count| number(&count.into()));
    let optimum = rows.iter().find_map(|row| row.objective.as_ref());
    let gap = row.lp_bound.as_ref().zip(optimum).map(|(bound, optimum)| {
        ((bound - optimum).abs() / optimum.abs().max(Number::ONE)).to_f64()
    });
    let shape = instance.model.oracle().variables().shape();
    let Value::Object(record) = json!({
        "instance": instance.name,
        "m": shape.map(|shape| shape.0),
        "n": shape.map(|shape| shape.1),
        "u": instance.bound,
        "method": row.method,
        "status": row.status.name(),
        "objective": row.objective.as_ref().map(number),
        "seconds": (row.build + row.solve).as_secs_f64(),
        "build_seconds": row.build.as_secs_f64(),
        "solve_seconds": row.solve.as_secs_f64(),
        "states": count(row.states),
        "arcs": count(row.arcs),
        "nonzeros": count(row.nonzeros),
        "lp_bound": row.lp_bound.as_ref().map(number),
        "lp_gap": gap,
        "note": row.note,
    }) else {
        unreachable!("the literal is an object")
    };
    record
}

fn shown(key: &str, value: &Value) -> String {
    match (value, value.as_f64()) {
        (Value::Null, _) => String::new(),
        (Value::String(text), _) => text.replace(char::is_control, " "),
        (_, Some(gap)) if key == "lp_gap" => format!("{:.2}%", 100.0 * gap),
        (_, Some(seconds)) if key.ends_with("seconds") => {
            if seconds > 0.0 {
                format!("{seconds:.6}")
            } else {
                String::new()
            }
        }
        (_, Some(float))
            if value.to_string().split_once('.').is_some_and(|(_, places)| places.len() > 6) =>
        {
            format!("{float:.6}")
        }
        (other, _) => other.to_string(),
    }
}

fn csv(path: &Path, records: &[Map<String, Value>], run: &Map<String, Value>) -> Result<()> {
    const OF_RUN: [&str; 4] = ["version", "solver", "seed", "hardware"];
    let header = records
        .iter()
        .take(1)
        .map(|record| record.keys().cloned().chain(OF_RUN.map(String::from)).collect());
    let cell = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => csv_text(text),
        other => other.to_string(),
    };
    write_csv(
        path,
        header.chain(
            records.iter().map(|record| {
                record.values().chain(OF_RUN.map(|key| &run[key])).map(cell).collect()
            }),
        ),
    )
}

fn latex(cells: &[[String; 10]], provenance: &str) -> String {
    let escape = |text: &String| -> String {
        let spell = |c: char| match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
            '\\' => "\\textbackslash{}".into(),
            '~' => "\\textasciitilde{}".into(),
            '^' => "\\textasciicircum{}".into(),
            '<' => "\\textless{}".into(),
            '>' => "\\textgreater{}".into(),
            '|' => "\\textbar{}".into(),
            // After `\\`, these would be read as its options.
            '[' | '*' => format!("{{{c}}}"),
            _ => c.into(),
        };
        text.chars().map(spell).collect()
    };
    let lines: Vec<String> = cells
        .iter()
        .map(|row| row.iter().map(escape).collect::<Vec<_>>().join(" & ") + " \\\\\n")
        .collect();
    format!(
        "% {provenance}\n\\begin{{tabular}}{{lllrrrrrrr}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}\n",
        lines[0],
        lines[1..].concat()
    )
}

fn hardware() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let processor = info
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(':'))
        .map_or("", |(_, name)| name.trim());
    let (arch, os, threads) =
        (std::env::consts::ARCH, std::env::consts::OS, rayon::current_num_threads());
    format!("{processor} {arch} {os}, {threads} thread{}", if threads == 1 { "" } else { "s" })
        .trim_start()
        .to_owned()
}
