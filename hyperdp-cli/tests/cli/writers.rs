//! Random models as eight tools write them. `python3` must have the packages that `writers.py` imports.

use std::process::Command;

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Number, Sense};
use hyperdp_polyhedra::{Comparison, Description, Region};
use serde_json::Value;

use crate::{Desk, root};

fn number(value: &Value) -> Option<Number> {
    value.as_number().map(|number| number.to_string().parse().unwrap())
}

fn ends(entry: &Value) -> Bounds {
    Bounds { lower: number(&entry["low"]), upper: number(&entry["high"]) }
}

/// Writers rename columns, add some for ranges, split rows and drop them. So columns are matched by
/// their costs, and the two polyhedra are compared in those alone.
fn difference(model: &Value, read: &LinearSystem) -> Option<String> {
    let mut meant = LinearSystem::default();
    for column in model["columns"].as_array().unwrap() {
        let Some(at) = read
            .columns()
            .iter()
            .position(|own| Some(&own.cost) == number(&column["cost"]).as_ref())
        else {
            return Some(format!("no column has the cost of {}", column["name"]));
        };
        // CBC's MPS has no way to mark a fixed column.
        let is_fixed_whole = ends(column).fixed().is_some_and(Number::is_integer);
        if read.columns()[at].integer != column["integer"] && !is_fixed_whole {
            return Some(format!("{} has the wrong type", column["name"]));
        }
        meant.add_column(&read.column_names()[at], Column::new(ends(column), 0, false));
    }
    for row in model["rows"].as_array().unwrap() {
        let terms = row["terms"].as_array().unwrap().iter();
        let terms =
            terms.map(|term| (term[0].as_u64().unwrap() as usize, number(&term[1]).unwrap()));
        meant.add_row(row["name"].as_str().unwrap(), ends(row), terms);
    }
    if read.columns().iter().filter(|column| !column.cost.is_zero()).count() != meant.column_count()
    {
        return Some("another column has a cost".into());
    }
    let shadow = Region::of_system(read).project(meant.column_names()).unwrap();
    Some(shadow.against(&meant).unwrap())
        .filter(|found| *found != Comparison::Equal)
        .map(|found| format!("{found:?}"))
}

#[test]
#[ignore = "needs the six solvers, PuLP and Pyomo"]
fn every_tool_s_files_are_read_as_the_model_that_it_was_given() {
    let desk = Desk::new();
    let script = root().join("hyperdp-cli/tests/cli/writers.py");
    let run = desk.finish(Command::new("python3").arg(script).arg("300"));
    assert_eq!(run.code, 0, "{}", run.stderr);
    let models: Vec<Value> = serde_json::from_str(&desk.read("models.json")).unwrap();
    let (mut faults, mut told_apart) = (Vec::new(), 0);
    for model in &models {
        for file in model["files"].as_array().unwrap().iter().map(|file| file.as_str().unwrap()) {
            let mut read = match Description::read(desk.path(file)) {
                Ok(Description::System(read)) => read,
                other => {
                    faults.push(format!("{file}: {other:?}"));
                    continue;
                }
            };
            if file.starts_with("cplex") && file.ends_with("mps") && model["maximize"] == true {
                // CPLEX negates a maximum.
                read.sense = Sense::Maximize;
                read.columns_mut().iter_mut().for_each(|column| column.cost = -&column.cost);
            }
            faults.extend(difference(model, &read).map(|fault| format!("{file}: {fault}")));
            let has_no_sense = file.starts_with("cbc")
                || (file.ends_with("mps")
                    && (file.starts_with("glpk") || file.starts_with("pulp")));
            if !has_no_sense && (read.sense == Sense::Maximize) != model["maximize"] {
                faults.push(format!("{file}: the wrong sense"));
            }
            read.rows_mut().fill(Bounds::FREE);
            told_apart += usize::from(difference(model, &read).is_some());
        }
    }
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    assert!(told_apart > 15 * models.len(), "the comparison sees lost rows");
}
