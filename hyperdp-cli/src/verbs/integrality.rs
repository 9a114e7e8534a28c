//! `check` on a linear system, and `check --unimodular`.

use hyperdp_core::file::{decode_text, format_extension, read_bytes};
use hyperdp_core::linear::{Bounds, LinearModel, LinearSystem};
use hyperdp_core::{Error, Number, Result, invalid};
use hyperdp_polyhedra::{
    Conflict, Description, Format, Integrality, Line, Piece, PieceKind, Proof, Structure,
    Unimodularity, Witness,
};
use serde_json::{Value, json};

use crate::args::Check;
use crate::matrix::{self, Layout};
use crate::points::{read_table, title};
use crate::report::{Exit, Report, fraction, named, nonzeros, object, printable};
use crate::table::{Dialect, is_workbook};

/// The text lists this many parts or pieces; JSON has all.
const SHOWN: usize = 30;

pub(super) fn linear(args: &Check) -> Result<Report> {
    let description = args.model.reader().read(&args.model.model)?;
    tracing::debug!("read {} variables", description.names().len());
    let verdict = description.check(args.seed)?;
    tracing::debug!("checked");
    let mut report = Report::new(match verdict.status {
        Integrality::Undecided => Exit::Limit,
        status => Exit::yes_if(status == Integrality::Integral),
    });
    report
        .field("status", verdict.status.to_string())
        .field("method", verdict.method.to_string())
        .field("reason", verdict.reason)
        .key("witness", Value::Null);
    if let Some(found) = &verdict.witness {
        witness(&mut report, description.names(), found);
    }
    let Description::System(system) = &description else {
        match verdict.status {
            Integrality::Integral => report.line("every listed point that is a vertex is integral"),
            Integrality::Empty => report.line("no point is listed"),
            _ => &mut report,
        };
        return Ok(report);
    };
    let integers = system.columns().iter().filter(|column| column.integer).count();
    report
        .key("rows", system.rows().len())
        .key("columns", system.columns().len())
        .key("integer_columns", integers);
    if let Some(found) = &verdict.conflict {
        conflict(&mut report, system, found);
    }
    if verdict.status == Integrality::Integral {
        proofs(&mut report, system, &verdict.proofs);
    }
    Ok(report)
}

fn witness(report: &mut Report, names: &[String], witness: &Witness) {
    let what = if witness.is_vertex {
        "a fractional vertex"
    } else {
        "a point of a minimal face that has no integer point"
    };
    let costs = nonzeros(names, &witness.objective);
    report
        .line(format!("{what}, with zeros left out:"))
        .listing(&nonzeros(names, &witness.point))
        .line(if costs.is_empty() {
            "that vertex or face is the whole polyhedron"
        } else {
            "it alone minimises these costs:"
        })
        .listing(&costs)
        .key("witness", object(&named(names, &witness.point), fraction))
        .key("is_vertex", witness.is_vertex)
        .key("objective", object(&costs, fraction))
        .key("sense", "minimize");
}

fn conflict(report: &mut Report, system: &LinearSystem, conflict: &Conflict) {
    report.line(format!("these add up to 0 <= {}, and none can be left out:", -&conflict.gap));
    let mut member = |name: &str, bounds: &Bounds, multiplier: &Number| {
        let is_upper = multiplier.signum() > 0;
        let (sign, end) = if is_upper { ("<=", &bounds.upper) } else { (">=", &bounds.lower) };
        let end = end.clone().unwrap_or_default();
        report.line(format!("  {multiplier} times {} {sign} {end}", printable(name)));
        json!({"variable": name, "side": if is_upper { "upper" } else { "lower" }, "multiplier": fraction(multiplier)})
    };
    let mut rows = Vec::new();
    for (row, multiplier) in &conflict.rows {
        let name = system.row_name(*row).as_str().to_owned();
        member(&format!("row {name}"), &system.row(*row), multiplier);
        rows.push((name, multiplier));
    }
    let bounds = conflict.bounds.iter().map(|(column, multiplier)| {
        member(&system.column_names()[*column], &system.columns()[*column].bounds, multiplier)
    });
    let bounds: Value = bounds.collect();
    report
        .key("conflict", object(&rows, fraction))
        .key("conflict_bounds", bounds)
        .key("gap", fraction(&conflict.gap))
        .key("within_rounding", conflict.is_within_rounding);
    if conflict.is_within_rounding {
        report.line(format!(
            "they conflict by only {:e}, which rounding in the file would explain",
            conflict.gap.to_f64()
        ));
    }
}

fn proofs(report: &mut Report, system: &LinearSystem, proofs: &[Proof]) {
    let row = |row: usize| Value::from(system.row_name(row).as_str());
    let mut parts = Vec::new();
    for Proof { method, shape: (rows, columns), defined, structure, .. } in proofs {
        let (words, key, details) = match structure {
            Structure::Flow(states) => (
                "the flows of an acyclic hypergraph; --json gives the rows' order and signs".into(),
                "states",
                states.iter().map(|&(state, sign)| json!([row(state), sign])).collect(),
            ),
            Structure::Unimodular(pieces) => (
                format!("integer bounds, and {}", summary(pieces)),
                "pieces",
                pieces.iter().map(piece).collect(),
            ),
            Structure::Vertices(count) => (
                format!(
                    "each vertex or minimal face was tested, {count} in all; `hull -o FILE.ext` lists them"
                ),
                "vertices",
                json!(count),
            ),
            Structure::Lift(arcs) => (
                format!(
                    "each point lifts to a flow in the hypergraph of the integer points, with {arcs} arcs; `export` writes it"
                ),
                "arcs",
                json!(arcs),
            ),
            _ => ("no variable must be an integer".into(), "continuous", json!(true)),
        };
        if parts.len() < SHOWN {
            let rest = if defined.is_empty() {
                String::new()
            } else {
                format!(", {} of them defined by a row", defined.len())
            };
            report.line(format!("{rows} rows and {columns} columns{rest}: {words}"));
        }
        let defined =
            defined.iter().map(|&(column, at)| json!([system.column_names()[column], row(at)]));
        let mut part = json!({"method": method.to_string(), "rows": rows, "columns": columns});
        (part["defined"], part[key]) = (defined.collect(), details);
        parts.push(part);
    }
    if parts.len() > SHOWN {
        report.line(format!("and {} more independent parts", parts.len() - SHOWN));
    }
    report.key("parts", parts);
}

fn summary(pieces: &[Piece]) -> String {
    let what = match pieces {
        [] => return "a matrix of zeros".into(),
        [Piece { kind: PieceKind::Network, .. }] => "a network matrix",
        [Piece { kind: PieceKind::TransposedNetwork, .. }] => "the transpose of a network matrix",
        _ => {
            let mut counts = std::collections::BTreeMap::new();
            pieces.iter().for_each(|piece| *counts.entry(piece.kind.to_string()).or_insert(0) += 1);
            let counts =
                Vec::from_iter(counts.iter().map(|(kind, count)| format!("{kind}: {count}")));
            let counts = counts.join(", ");
            return format!("a matrix that decomposes ({counts}); --json gives the pieces");
        }
    };
    format!("{what}; --json gives the arc of each row and column")
}

fn piece(piece: &Piece) -> Value {
    let names = |lines: &[Line]| lines.iter().map(Line::to_string).collect::<Value>();
    let mut whole = json!({"kind": piece.kind.to_string(), "parent": piece.parent});
    (whole["lines"], whole["markers"]) = (names(&piece.lines), names(&piece.markers));
    whole["arcs"] = piece.arcs.iter().map(|arc| Value::from(&arc[..])).collect();
    whole
}

pub(super) fn unimodular(args: &Check) -> Result<Report> {
    let system = read_matrix(args)?;
    let answer = hyperdp_polyhedra::unimodular(&system)?;
    let mut report = Report::new(Exit::yes_if(matches!(answer, Unimodularity::Yes(_))));
    match answer {
        Unimodularity::Yes(pieces) => {
            report.field("status", "unimodular").line(summary(&pieces));
            report.key("pieces", pieces.iter().map(piece).collect::<Value>());
            report.key("submatrix", Value::Null).key("determinant", Value::Null);
        }
        Unimodularity::No { rows, columns, determinant, .. } => {
            let row_names =
                Vec::from_iter(rows.iter().map(|&at| system.row_name(at).as_str().to_owned()));
            let column_names =
                Vec::from_iter(columns.iter().map(|&at| system.column_names()[at].clone()));
            let from_one = |places: &[usize]| places.iter().map(|at| at + 1).collect::<Value>();
            report
                .field("status", "not-unimodular")
                .amount("determinant", Some(&determinant))
                .line(format!("rows: {}", printable(&row_names.join(", "))))
                .line(format!("columns: {}", printable(&column_names.join(", "))))
                .key("submatrix", json!({"rows": from_one(&rows), "columns": from_one(&columns), "row_names": row_names, "column_names": column_names}));
        }
    }
    Ok(report)
}

/// The rows of a linear system, of a table, or of a matrix that states its size.
fn read_matrix(check: &Check) -> Result<LinearSystem> {
    let (args, path) = (&check.model, &check.model.model);
    let (given, extension) =
        (check.matrix_format.as_deref().and_then(Layout::named), format_extension(path));
    if given.is_none() && Format::of(path).is_some() {
        args.source()?;
        return match args.reader().read(path)? {
            Description::System(system) => Ok(system),
            Description::Generators(_) => {
                invalid!("{}: --unimodular needs rows, and these are points", path.display())
            }
        };
    }
    if ["lexmat", "orbitope"].map(Some).contains(&path.to_str())
        || (given.is_none() && ["json", "hdp"].contains(&&*extension))
    {
        invalid!(
            "{}: --unimodular takes a linear system or a table; export this model first",
            path.display()
        );
    }
    let dialect = Dialect { trusts_numbers: true, ..args.table.dialect() };
    let (mut bytes, named) = (read_bytes(path)?, |error: Error| error.at(title(path)));
    if !is_workbook(&bytes) {
        // Only a table has a header or labels.
        let given = given
            .or([dialect.header, dialect.labels].contains(&Some(true)).then_some(Layout::Table));
        let (text, mut doubts) = (decode_text(bytes).map_err(named)?, Vec::new());
        let stated = matrix::read(&text, given, &extension, &mut doubts).map_err(named)?;
        doubts.iter().for_each(|doubt| tracing::warn!("{}: {doubt}", title(path)));
        match stated {
            Some(system) => return Ok(system),
            None => bytes = text.into_bytes(),
        }
    } else if given.is_some_and(|given| given != Layout::Table) {
        invalid!("{}: a workbook is a table, and in neither of CMR's formats", title(path));
    }
    let table = args.shaped(path, read_table(path, bytes, dialect)?)?;
    let shape @ (_, cols) = (table.rows(), table.cols);
    let entries = table.values.into_iter().enumerate();
    matrix::system(shape, entries.map(|(at, value)| (at / cols, at % cols, value)))
}
