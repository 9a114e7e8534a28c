//! Files as other tools write them.

use serde_json::{Value, json};

use crate::linked::cases;
use crate::{Desk, Run, gzip};

/// The dimension and the counts of vertices, rays and facets; and the same run without `--json`.
#[track_caller]
fn hull(desk: &Desk, file: &str) -> (Value, Run) {
    let found = desk.json(&format!("hull {file}"), 0);
    let counts = ["dimension", "vertices", "rays", "facets"].map(|key| found[key].clone());
    (counts.into(), desk.run(&format!("hull {file}")))
}

#[test]
fn floats_printed_to_17_digits_mean_their_short_decimals() {
    let desk = cases("files");
    let solve = "solve lexmat --costs one.csv --bound 5 --subject-to";
    for file in ["digits17-le.lp", "digits17-eq.lp"] {
        let run = desk.run(&format!("{solve} {file}"));
        assert!(run.stdout.contains("objective: -3\n"), "{}", run.stdout);
        assert_eq!(run.stderr.matches("--exact-digits").count(), 1);
    }
    assert_eq!(desk.json(&format!("{solve} digits17-le.lp --exact-digits"), 0)["objective"], -2);
    assert_eq!(
        desk.json(&format!("{solve} digits17-eq.lp --exact-digits"), 1)["status"],
        "infeasible"
    );
}

#[test]
fn each_solver_s_infinity_is_infinite() {
    let desk = cases("files");
    for file in ["freerow-cpx.lp", "freerow-grb.mps", "range1e30.mps"] {
        assert_eq!(desk.json(&format!("check {file}"), 0)["status"], "integral");
    }
}

#[test]
fn each_file_is_the_polyhedron_that_its_writer_meant() {
    let desk = cases("files");
    for (file, counts, shown, warning) in [
        ("gurobi-hyphen.lp", [2, 3, 0, 3], "x[New-York] + x[Paris] <= 1", ""),
        ("gurobi-lazy2.lp", [2, 4, 0, 4], "x[0] <= 1", "marks"),
        ("text-after-endata.mps", [1, 2, 0, 2], "a <= 2", "line 10: the text after ENDATA"),
        ("cbc-free.lp", [1, 2, 0, 2], "x <= 4", "line 8: `x` is free but keeps"),
        ("named-gen.lp", [1, 1, 1, 1], "gen >= -3", ""),
        ("hull-after.ine", [2, 3, 0, 3], "x1 + x2 <= 2", "`hull`"),
        ("namesame.ine", [2, 3, 0, 3], "x1 + x2 <= 2", ""),
        ("linsame.ine", [1, 2, 0, 2], "x1 + x2 = 1", ""),
        ("lincomment.ine", [1, 2, 0, 2], "x1 + x2 = 1", ""),
        ("nonneg-after.ine", [2, 1, 1, 1], "x1 + x2 <= 1", "`nonnegative` is ignored"),
        ("wrap.ine", [2, 3, 0, 3], "x1 + x2 <= 1", "numbers add up"),
        ("project.ine", [1, 2, 0, 2], "x1 <= 1", ""),
    ] {
        let (found, run) = hull(&desk, file);
        assert!(found == json!(counts) && run.stdout.contains(shown), "{file}: {}", run.stdout);
        assert!(
            run.stderr.contains(warning) && run.stderr.is_empty() == warning.is_empty(),
            "{file}: {}",
            run.stderr
        );
    }
    assert_eq!(desk.json("check one-line.lp", 1)["status"], "empty");
    desk.refuses("hull paren-side.lp", 2, "line 4: the bracket in `(x_1_1`");
}

#[test]
fn a_constant_that_glpk_leaves_in_a_comment_draws_a_warning() {
    let desk = Desk::new();
    for (comment, warns) in [("\\* constant term = 7 *\\", true), ("\\* a remark *\\", false)] {
        desk.write(
            "glpk.lp",
            format!("Minimize\n o: + x\n{comment}\n\nSubject To\n c: x >= 1\nEnd"),
        );
        assert_eq!(desk.run("check glpk.lp").stderr.contains("line 3: GLPK"), warns);
    }
}

#[test]
fn names_that_a_reader_would_mistake_are_changed() {
    let desk = cases("files");
    for name in ["e1", "sos1"] {
        let run = desk.run(&format!("export {name}.json --integer -o x.lp"));
        assert!(run.stderr.contains(&format!("such as `{name}` to")), "{}", run.stderr);
        let written = desk.read("x.lp");
        let mut words =
            written.lines().filter(|line| !line.starts_with('\\')).flat_map(str::split_whitespace);
        assert!(words.all(|word| word != name));
        assert_eq!(desk.json("check x.lp", 0)["status"], "integral");
    }
}

#[test]
fn a_changed_name_is_changed_back_beside_its_model() {
    let desk = Desk::new();
    let names = ["x[0, 1]", "e1", "\"é\" stands for", &"long name ".repeat(50)];
    let arcs =
        Vec::from_iter((1..).zip(names).map(|(n, name)| json!({"head": "a", "adds": {name: n}})));
    desk.write("odd.json", json!({"root": "a", "arcs": arcs}).to_string());
    for file in ["odd.lp", "odd.mps"] {
        assert!(desk.run(&format!("hull odd.json -o {file}")).stderr.contains("were changed"));
        assert_eq!(desk.json(&format!("hull odd.json --against {file}"), 0)["status"], "equal");
    }
}

#[test]
fn a_cdd_file_s_columns_follow_its_comments_or_else_the_model_s_order() {
    let desk = Desk::new();
    desk.write("late.lp", "max\n x2\nst\n x1 + 2 x2 <= 2\nend").run("hull late.lp -o own.ine");
    let rows = "begin\n3 3 integer\n0 1 0\n0 0 1\n2 -1 -2\nend";
    desk.write("bare.ine", rows).write("named.ine", format!("* x1=x1\n* x2=x2\n{rows}"));
    let files = ["late.lp", "own.ine", "named.ine"];
    for (file, other) in files.iter().flat_map(|file| files.map(|other| (file, other))) {
        let run = desk.run(&format!("hull {file} --against {other}"));
        assert!(run.code == 0 && run.stderr.is_empty(), "{file}, {other}: {}", run.stderr);
    }
    let run = desk.run("hull late.lp --against bare.ine");
    assert!(run.code == 1 && run.stderr.contains("its x1 is `x2`"), "{}", run.stderr);
}

#[test]
fn points_that_only_the_extension_declares_draw_a_warning() {
    let desk = Desk::new();
    for (keyword, warns) in [("", true), ("V-representation", false), ("hull", false)] {
        desk.write("p.ext", format!("p\n{keyword}\nbegin\n2 2 integer\n1 3\n1 5\nend"));
        let (counts, run) = hull(&desk, "p.ext");
        assert_eq!((counts, run.stderr.contains("as points")), (json!([1, 2, 0, 2]), warns));
    }
}

#[test]
fn every_text_file_may_be_gzipped() {
    let desk = cases("files");
    assert_eq!(desk.json("count halves.json.gz", 0)["derivations"], "4");
    let plain = ["costs.csv", "upper.csv", "budget.lp", "model.json", "bins.json", "demand.lp"];
    for name in plain {
        desk.write(&format!("{name}.gz"), gzip(&desk.read(name)));
    }
    let lexmat = "lexmat --costs costs.csv@ --bound 3";
    for command in [
        &format!("solve {lexmat} --upper upper.csv@ -o best.csv@"),
        &format!("separate {lexmat} --point best.csv@"),
        &format!("solve {lexmat} --subject-to budget.lp@"),
        &format!("solve {lexmat} --certificate proof.json@"),
        &format!("verify {lexmat} --certificate proof.json@"),
        "solve bins.json@ --subject-to demand.lp@",
        "export model.json@ -o again.json@",
        "export again.json@ -o again.mps@",
        "hull again.mps@ -o again.ine@",
        "check again.ine@",
    ] {
        let [plain, packed] = ["", ".gz"].map(|end| desk.run(&command.replace('@', end)));
        assert!(packed.code == 0 && packed.stdout == plain.stdout, "{command}: {}", packed.stderr);
    }
    for name in ["best.csv", "proof.json", "again.json", "again.mps", "again.ine"] {
        let packed = std::fs::File::open(desk.path(&format!("{name}.gz"))).unwrap();
        assert_eq!(
            std::io::read_to_string(flate2::read::GzDecoder::new(packed)).unwrap(),
            desk.read(name)
        );
    }
}

#[test]
fn a_point_that_may_group_thousands_draws_a_warning() {
    let desk = cases("files");
    let solve = |flags: &str| {
        desk.run(&format!("solve lexmat --costs thousands-points.csv --bound 3 {flags}"))
    };
    let (unsure, point, comma) = (solve(""), solve("--decimal point"), solve("--decimal comma"));
    assert!(unsure.stderr.contains("`1.250` is ambiguous") && unsure.stderr.contains("--decimal"));
    assert!(!point.stderr.contains("ambiguous") && !comma.stderr.contains("ambiguous"));
    assert!(unsure.stdout == point.stdout && unsure.stdout != comma.stdout);
}

#[test]
fn a_workbook_s_first_sheet_is_read_like_text() {
    let desk = cases("workbooks");
    let solve =
        |file: &str| desk.run(&format!("solve lexmat --costs {file} --bound 1000 --maximize"));
    let clean = desk
        .write("clean.csv", "1.5,-2,1000\n5,0.1,-7\n")
        .run("solve lexmat --costs clean.csv --bound 1000 --maximize");
    for file in ["costs.xlsx", "costs.ods"] {
        let run = solve(file);
        assert_eq!(run.stdout, clean.stdout, "{}", run.stderr);
        assert!(run.stderr.contains("row labels") && run.stderr.contains("skipped 1 more"));
        let bytes = std::fs::read(desk.path(file)).unwrap();
        for at in (0..bytes.len()).step_by(bytes.len() / 25) {
            let mut damaged = bytes.clone();
            damaged[at] ^= 0x55;
            for bytes in [&damaged, &bytes[..at]] {
                desk.write("damaged", bytes);
                let run = solve("damaged");
                assert!(run.code == 2 || run.stdout == clean.stdout, "{file} at {at}");
            }
        }
    }
    assert!(solve("zero-results.xlsx").stderr.contains("every formula's stored result is 0"));
    let results = solve("results.xlsx");
    assert!(
        results.stdout == clean.stdout && !results.stderr.contains("formula"),
        "{}",
        results.stderr
    );
    for (file, fault) in [
        ("gap.xlsx", "sheet `Sheet`: line 2"),
        ("date.xlsx", "`2024-03-01`"),
        ("error.xlsx", "#DIV/0!"),
        ("no-result.xlsx", "line 3, column 1: the formula `A2+1` has no stored result"),
    ] {
        desk.refuses(&format!("solve lexmat --costs {file} --bound 9"), 2, fault);
    }
}
