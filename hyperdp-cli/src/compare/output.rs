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
use crate::report::{Exit, Report, complain};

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
        .chain(records.iter().map(|record| SHOWN.map(|(key, _)| shown(key, exact(record, key)))))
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
    let optimum = rows.iter().find_map(|row| row.objective.as_ref());
    let gap = row.lp_bound.as_ref().zip(optimum).map(|(bound, optimum)| {
        ((bound - optimum).abs() / optimum.abs().max(Number::ONE)).to_f64()
    });
    let shape = instance.model.oracle().variables().shape();
    let mut record = Report::new(Exit::Yes);
    record
        .key("instance", instance.name.as_str())
        .key("m", shape.map(|shape| shape.0))
        .key("n", shape.map(|shape| shape.1))
        .key("u", instance.bound)
        .key("method", row.method.as_str())
        .key("status", row.status.name())
        .amount("objective", row.objective.as_ref())
        .key("seconds", (row.build + row.solve).as_secs_f64())
        .key("build_seconds", row.build.as_secs_f64())
        .key("solve_seconds", row.solve.as_secs_f64())
        .key("states", json!(row.states))
        .key("arcs", json!(row.arcs))
        .key("nonzeros", json!(row.nonzeros))
        .bound("lp_bound", row.lp_bound.as_ref(), instance.objective.sense())
        .key("lp_gap", gap)
        .key("note", row.note.clone());
    record.into_json()
}

/// A key's value, as a fraction if it was rounded.
fn exact<'a>(record: &'a Map<String, Value>, key: &str) -> &'a Value {
    record.get("fractions").and_then(|fractions| fractions.get(key)).unwrap_or(&record[key])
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
        (other, _) => other.to_string(),
    }
}

fn csv(path: &Path, records: &[Map<String, Value>], run: &Map<String, Value>) -> Result<()> {
    const OF_RUN: [&str; 4] = ["version", "solver", "seed", "hardware"];
    const EXACT: [&str; 2] = ["objective", "lp_bound"];
    let own = records.iter().take(1).flat_map(Map::keys).filter(|key| *key != "fractions");
    let own = Vec::from_iter(own.map(String::as_str));
    let header = own.iter().chain(&OF_RUN).map(|&key| key.to_owned());
    let header = header.chain(EXACT.map(|key| format!("exact_{key}"))).collect();
    let cell = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => csv_text(text),
        other => other.to_string(),
    };
    let row = |record: &Map<String, Value>| {
        let values = own.iter().map(|&key| &record[key]).chain(OF_RUN.map(|key| &run[key]));
        // A negative fraction is a number, and no formula to be escaped.
        let fractions = EXACT.map(|key| shown(key, exact(record, key)));
        values.map(cell).chain(fractions).collect()
    };
    write_csv(path, [header].into_iter().chain(records.iter().map(row)))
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
