//! `hull` and `separate`.

use std::path::Path;

use hyperdp_core::file::extension;
use hyperdp_core::{Number, Oracle, Result, invalid};
use hyperdp_polyhedra::{Comparison, Description, Inequality, Polyhedron, Separation};
use serde_json::{Value, json};

use crate::args::{Hull, ModelArgs, Separate};
use crate::model::Source;
use crate::report::{Exit, Report, fraction, named, nonzeros, numbers, object};
use crate::table::Dialect;

pub(crate) fn hull(args: &Hull) -> Result<Report> {
    if let Some(path) = args
        .output
        .as_deref()
        .filter(|path| !["ine", "ext", "lp", "mps"].contains(&extension(path).as_str()))
    {
        invalid!("{}: the name must end in .ine, .ext, .lp or .mps", path.display());
    }
    let polyhedron = match (args.model.source()?, &args.against) {
        (Source::LinearFile, None) => Description::read(&args.model.model)?.polyhedron()?,
        (Source::LinearFile, Some(_)) => invalid!(
            "--against tests a dynamic program's hull, so the model cannot be a linear system"
        ),
        (_, None) => hyperdp_polyhedra::hull(args.model.load(None)?.0.oracle())?,
        (_, Some(path)) => return against(args.model.load(None)?.0.oracle(), path),
    };
    let Polyhedron { generators, equations, facets, .. } = &polyhedron;
    let mut report = Report::new(Exit::yes_if(polyhedron.dimension().is_some()));
    report
        .field("dimension", polyhedron.dimension().map_or(-1, |dimension| dimension as i64))
        .field("vertices", generators.points.len());
    for (key, count) in [("rays", generators.rays.len()), ("lines", generators.lines.len())] {
        if count > 0 {
            report.field(key, count)
        } else {
            report.key(key, 0)
        };
    }
    report.field("facets", facets.len()).field("equations", equations.len());
    match &args.output {
        Some(path) => polyhedron.write(path)?,
        None => {
            let text = polyhedron.to_string();
            report.key("description", text.lines().collect::<Value>()).line("").line(text);
        }
    }
    Ok(report)
}

fn inequality(report: &mut Report, names: &[String], title: &str, inequality: &Inequality) {
    let coefficients = object(&nonzeros(names, &inequality.coefficients), fraction);
    report.line(format!("{title}: {}", inequality.display(names)));
    report
        .key("inequality", json!({"coefficients": coefficients, "rhs": fraction(&inequality.rhs)}));
}

fn against(model: &dyn Oracle, path: &Path) -> Result<Report> {
    let variables = model.variables();
    let names: Vec<String> = variables.names().map(String::from).collect();
    let description = hyperdp_polyhedra::read_system(path, &variables)?;
    let comparison = hyperdp_polyhedra::against(model, &description)
        .map_err(|error| error.at(path.display()))?;
    let mut report = Report::new(Exit::yes_if(comparison == Comparison::Equal));
    let (point, what) = match &comparison {
        Comparison::Equal => {
            report.field("status", "equal").key("witness", Value::Null);
            return Ok(report);
        }
        Comparison::Invalid { point, name, violated, .. } => {
            inequality(
                report.field("status", "invalid").key("row", name.as_str()),
                &names,
                name,
                violated,
            );
            (point, "cuts off this solution")
        }
        Comparison::Incomplete { point, missing, .. } => {
            inequality(report.field("status", "incomplete"), &names, "missing", missing);
            (point, "without it, this point is wrongly admitted")
        }
    };
    report
        .line(format!("{what}, with zeros left out:"))
        .listing(&nonzeros(&names, point))
        .key("witness", object(&named(&names, point), fraction));
    Ok(report)
}

pub(crate) fn separate(args: &Separate) -> Result<Report> {
    let (model, point): (_, Vec<Number>) = if let Source::Lexmat | Source::Orbitope =
        args.model.source()?
    {
        let table = args.model.read_matrix(
            &args.point,
            Dialect { trusts_numbers: true, ..args.model.table.dialect() },
        )?;
        let shaped =
            ModelArgs { rows: vec![table.rows()], cols: vec![table.cols], ..args.model.clone() };
        (shaped.load(None)?.0, table.values)
    } else {
        let (model, _) = args.model.load(None)?;
        let point = args.model.read_named(&args.point, &model.oracle().variables())?;
        (model, point)
    };
    let variables = model.oracle().variables();
    let separation = hyperdp_polyhedra::separate(model.oracle(), &point)?;
    let mut report = Report::new(Exit::yes_if(matches!(separation, Separation::Inside(_))));
    match separation {
        Separation::Inside(parts) => {
            let parts = parts.iter().map(|(weight, point)| {
                let mut part = Report::new(Exit::Yes);
                part.field("weight", fraction(weight)).point(&variables, &numbers(point));
                part
            });
            report.field("status", "inside").list("combination", parts.collect());
        }
        Separation::Outside(cut) => {
            let names: Vec<String> = variables.names().map(String::from).collect();
            inequality(report.field("status", "outside"), &names, "violated", &cut);
        }
    }
    Ok(report)
}
