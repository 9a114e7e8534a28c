//! `hull` and `separate`.

use std::collections::HashSet;
use std::path::Path;

use hyperdp_core::file::format_extension;
use hyperdp_core::{Number, Result, Variables, excerpt, invalid};
use hyperdp_polyhedra::{Comparison, Description, Inequality, Polyhedron, Region, Separation};
use serde_json::{Value, json};

use crate::args::{Hull, ModelArgs, Separate};
use crate::model::Source;
use crate::report::{Exit, Report, fraction, named, nonzeros, numbers, object};
use crate::table::Dialect;

pub(crate) fn hull(args: &Hull) -> Result<Report> {
    if let Some(path) = args
        .output
        .as_deref()
        .filter(|path| !["ine", "ext", "lp", "mps"].contains(&format_extension(path).as_str()))
    {
        invalid!("{}: the name must end in .ine, .ext, .lp or .mps", path.display());
    }
    let (description, model);
    let mut region = if args.model.source()? == Source::LinearFile {
        description = args.model.reader().read(&args.model.model)?;
        if let Description::System(system) = &description
            && !args.integer
            && system.columns().iter().any(|column| column.integer)
        {
            tracing::info!("the integrality marks were ignored; --integer gives the integer hull");
        }
        Region::of(&description).integer(args.integer)
    } else {
        model = args.model.load(None)?.0;
        Region::of_model(model.oracle())
    };
    if !args.project.is_empty() {
        let names = args.project.iter().flat_map(|list| listed(list));
        region = region.project(names).map_err(|error| error.at("--project"))?;
    }
    if let Some(path) = &args.against {
        return against(&region, &args.model, path);
    }
    if args.classes {
        return super::classes::classes(args, &region);
    }
    let polyhedron = region.hull().map_err(|error| error.at(args.model.model.display()))?;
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

/// The names in a list. A comma in brackets, as in `x[1,2]`, is part of its name.
fn listed(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_break = move |letter: char| {
        depth += i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter));
        letter == ',' && depth <= 0
    };
    list.split(is_break).map(str::trim)
}

fn inequality(report: &mut Report, names: &[String], title: &str, inequality: &Inequality) {
    report
        .line(format!("{title}: {}", inequality.display(names)))
        .key("inequality", as_json(names, inequality));
}

pub(super) fn as_json(names: &[String], inequality: &Inequality) -> Value {
    let coefficients = object(&nonzeros(names, &inequality.coefficients), fraction);
    json!({"coefficients": coefficients, "rhs": fraction(&inequality.rhs)})
}

fn against(region: &Region<'_>, args: &ModelArgs, path: &Path) -> Result<Report> {
    let names = region.names();
    let description = args.reader().read_system(path, &Variables::named(names))?;
    let comparison = region.against(&description).map_err(|error| error.at(path.display()))?;
    let mut report = Report::new(Exit::yes_if(comparison == Comparison::Equal));
    let (point, what) = match &comparison {
        Comparison::Equal => {
            report.field("status", "equal").key("witness", Value::Null);
            return Ok(report);
        }
        Comparison::Invalid { point, name, violated, .. } => {
            inequality(
                report.field("status", "invalid").key("row", name.as_str()),
                names,
                name,
                violated,
            );
            (point, "cuts off this solution")
        }
        Comparison::Incomplete { point, missing, .. } => {
            let known: HashSet<&String> = description.column_names().iter().collect();
            let mut used = names.iter().zip(&missing.coefficients).filter(|term| !term.1.is_zero());
            if let Some((name, _)) = used.find(|(name, _)| !known.contains(name)) {
                tracing::info!(
                    "{} does not mention `{}`, so it is free there; --project can leave it out",
                    path.display(),
                    excerpt(name)
                );
            }
            inequality(report.field("status", "incomplete"), names, "missing", missing);
            (point, "without it, this point is wrongly admitted")
        }
    };
    report
        .line(format!("{what}, with zeros left out:"))
        .listing(&nonzeros(names, point))
        .key("witness", object(&named(names, point), fraction));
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
