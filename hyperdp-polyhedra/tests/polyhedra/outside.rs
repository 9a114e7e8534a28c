//! Public instances from `../shared/data`, beside the checkout, and the programs of lrslib and cddlib.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use hyperdp_core::linear::{LinearModel, LinearSystem};
use hyperdp_core::{Number, Oracle, Sense};
use hyperdp_lexmat::Lexmat;
use hyperdp_orbitope::Orbitope;
use hyperdp_polyhedra::{Description, Integrality, Region, check, hull};
use hyperdp_simplex::{Lp, Outcome};
use rand::SeedableRng;

use crate::brute::{assert_conflict, assert_witness, halfspaces, random_system};

fn answers(folder: &str) -> Vec<(PathBuf, HashMap<String, String>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data").join(folder);
    let text = std::fs::read_to_string(folder.join("answers.csv"))
        .expect("the public instances must be beside the checkout");
    let mut rows = text.lines().map(|row| row.split(',').map(String::from).collect::<Vec<_>>());
    let keys = rows.next().unwrap();
    rows.map(|row| (folder.join(&row[0]), keys.iter().cloned().zip(row).collect())).collect()
}

#[test]
#[ignore = "needs the public instances"]
fn every_published_hull() {
    for (_, answer) in answers("hulls") {
        let [rows, cols] = ["rows", "cols"].map(|key| answer[key].parse().unwrap());
        let model: Box<dyn Oracle> = match answer["model"].parse() {
            Ok(kind) => Box::new(Orbitope::new(kind, rows, cols).unwrap()),
            Err(_) => Box::new(Lexmat::new(rows, cols, answer["bound"].parse().unwrap()).unwrap()),
        };
        let found = hull(&*model).unwrap();
        let graph = model.hypergraph().unwrap();
        let flows =
            LinearSystem::from_model(&graph.formulation(&Sense::Minimize.into()).unwrap()).unwrap();
        assert_eq!(Region::of_system(&flows).project(["x_*"]).unwrap().hull().unwrap(), found);
        let counts =
            [found.generators.points.len(), found.dimension().unwrap(), found.facets.len()];
        assert_eq!(
            counts,
            ["vertices", "dimension", "facets"].map(|key| answer[key].parse::<usize>().unwrap())
        );
    }
}

#[test]
#[ignore = "needs the public instances"]
fn every_published_polyhedron() {
    for (path, answer) in answers("polyhedra") {
        let description = Description::read(&path).unwrap();
        let found = description.polyhedron().unwrap();
        let (points, verdict) = (&found.generators.points, description.check(0).unwrap());
        let whole = points.iter().filter(|point| point.iter().all(Number::is_integer)).count();
        for (key, count) in [
            ("ambient_dim", description.names().len()),
            ("vertices", points.len()),
            ("integer_vertices", whole),
            ("rays", found.generators.rays.len()),
            ("lines", found.generators.lines.len()),
            ("facets", found.facets.len()),
            ("equations", found.equations.len()),
        ] {
            assert!(answer[key].is_empty() || answer[key] == count.to_string(), "{path:?} {key}");
        }
        assert_eq!(
            (verdict.status == Integrality::Empty, verdict.witness.is_some()),
            (points.is_empty(), whole < points.len())
        );
        assert!(verdict.witness.is_none_or(|witness| points.contains(&witness.point)));
    }
}

#[test]
#[ignore = "needs the public instances"]
fn every_published_linear_program() {
    for (path, answer) in answers("lp") {
        let Description::System(system) = Description::read(&path).unwrap() else {
            panic!("it is a system")
        };
        let shape = [
            system.row_count(),
            system.column_count(),
            system.columns().iter().filter(|column| column.integer).count(),
        ];
        assert_eq!(
            shape,
            ["rows", "cols", "integer_cols"].map(|key| answer[key].parse::<usize>().unwrap())
        );
        assert!(system.sense.name().starts_with(&answer["sense"]));

        // The optimum shows that every number was read as the solver that published it read them.
        let (mut lp, costs) =
            (Lp::of_system(&system), system.columns().iter().map(|column| column.cost.clone()));
        costs
            .clone()
            .enumerate()
            .for_each(|(at, cost)| lp.set_cost(at, cost * system.sense.sign()));
        let hyperdp_simplex::Proof { outcome, point, .. } = lp.solve().unwrap();
        assert_eq!(format!("{outcome:?}"), answer["lp_status"]);
        if outcome == Outcome::Optimal {
            let optimum = (Number::dot(&costs.collect::<Vec<_>>(), &point.to_vec())
                + &system.offset)
                .to_f64();
            assert!(
                (optimum / answer["lp_optimum"].parse::<f64>().unwrap() - 1.0).abs() < 1e-9,
                "{path:?}"
            );
        }
        match check(&system, 0).unwrap() {
            verdict if outcome == Outcome::Infeasible => {
                assert_conflict(&system, &verdict.conflict.unwrap())
            }
            verdict => assert_witness(&system, &verdict.witness.unwrap()),
        }
    }
}

/// What an outside program prints for a file, as a file of the other representation.
fn convert(program: &str, arguments: &[&str], input: &Path) -> String {
    let mut command = Command::new(program);
    command.args(arguments).stdin(std::fs::File::open(input).unwrap());
    String::from_utf8(command.output().expect("lrslib and libcdd-tools must be installed").stdout)
        .unwrap()
}

#[test]
#[ignore = "needs lrs"]
fn verdicts_agree_with_lrs() {
    let (random, folder) =
        (&mut rand_chacha::ChaCha8Rng::seed_from_u64(7), tempfile::tempdir().unwrap());
    for _ in 0..400 {
        let mut system = random_system(random);
        system.columns_mut().iter_mut().for_each(|column| column.integer = false);
        let (rows, count) = (halfspaces(&system), system.column_count());
        let lines = rows.iter().map(|row| {
            row[..count]
                .iter()
                .fold((-&row[count]).to_string(), |line, entry| format!("{line} {entry}"))
                + "\n"
        });
        let path = folder.path().join("system.ine");
        std::fs::write(
            &path,
            format!(
                "system\nH-representation\nbegin\n{} {} rational\n{}end\n",
                rows.len(),
                count + 1,
                lines.collect::<String>()
            ),
        )
        .unwrap();
        let output = convert("lrs", &[], &path);
        let corners: Vec<&str> = output
            .lines()
            .skip_while(|line| !line.starts_with("*****"))
            .filter(|line| line.starts_with(" 1 "))
            .collect();
        assert_eq!(corners.is_empty(), output.contains("No feasible solution"), "{output}");
        let expected = match corners.iter().any(|corner| corner.contains('/')) {
            _ if corners.is_empty() => Integrality::Empty,
            true => Integrality::Fractional,
            false => Integrality::Integral,
        };
        assert_eq!(check(&system, 0).unwrap().status, expected);
    }
}

#[test]
#[ignore = "needs lrs and cddlib"]
fn lrs_and_cddlib_read_our_files_and_we_read_theirs() {
    let folder = tempfile::tempdir().unwrap();
    for (rows, cols, bound) in [(3, 2, 1), (2, 2, 2), (3, 1, 4)] {
        let mut ours = hull(&Lexmat::new(rows, cols, bound).unwrap()).unwrap();
        for (name, other) in [("hull.ine", "back.ext"), ("hull.ext", "back.ine")] {
            ours.write(folder.path().join(name)).unwrap();
            for (program, arguments) in [("lrs", &[][..]), ("cddexec_gmp", &["--rep"][..])] {
                std::fs::write(
                    folder.path().join(other),
                    convert(program, arguments, &folder.path().join(name)),
                )
                .unwrap();
                let theirs =
                    Description::read(folder.path().join(other)).unwrap().polyhedron().unwrap();
                ours.generators.names.clone_from(&theirs.generators.names);
                assert_eq!(theirs, ours, "{program} {name}");
            }
        }
    }
}
