//! What `solve -o` writes, read back.

use serde_json::{Map, Value, json};

use crate::Desk;
use crate::linked::cases;

#[rustfmt::skip]
const NAMES: [&str; 36] = [
    "# of nuts", "% waste", "//x", "a #b", "", " ", " a", "a", "a ", "'a'", "\"a\"", "a\"", "a,b",
    "a;1", "a\t1", "a|1", "a\nb", "a\rb", "a\r\nb", "a\0b", "\u{feff}a", "PK\u{3}\u{4}", "=a", "'=a",
    "1", "-0", "007", "1,5", "2/3", "nan", "#N/A", "name", "total", "sep=;", "2026-03-04", "é\u{1a}",
];

#[test]
fn any_name_survives_alone_and_among_the_others() {
    let desk = Desk::new();
    for names in NAMES.chunks(1).chain([&NAMES[..]]) {
        let adds: Map<_, _> =
            (100..).zip(names).map(|(n, &name)| (name.into(), json!(n))).collect();
        let squares: i64 = adds.values().filter_map(Value::as_i64).map(|n| n * n).sum();
        let model = json!({"root": "r", "arcs": [{"head": "r", "adds": adds}]});
        desk.write("m.json", model.to_string()).json("solve m.json -o p.csv", 0);
        desk.write("blocks.json", json!({"blocks": [{"model": model}]}).to_string());
        for (command, shown) in [
            ("separate m.json --point p.csv", "inside"),
            ("solve m.json --costs p.csv", &format!("objective: {squares}\n")),
            ("solve blocks.json --start p.csv", "optimal"),
        ] {
            let run = desk.run(command);
            assert!(
                run.stdout.contains(shown) && run.stderr.is_empty(),
                "{names:?}: {}",
                run.stderr
            );
        }
    }
}

#[test]
fn the_model_s_names_tell_rows_from_comments() {
    let desk = cases("meaning");
    let separate = "separate rt.json --point rt.csv";
    desk.json("solve rt.json -o rt.csv", 0);
    assert_eq!(desk.json(separate, 0)["status"], "inside");
    let edited = format!("# by hand\nname,value\n{}#bolts,7\n", desk.read("rt.csv"));
    let run = desk.write("rt.csv", edited.replace(',', ";")).run(separate);
    assert_eq!((run.code, run.stderr.matches("warning").count()), (0, 1), "{}", run.stderr);
    assert!(run.stderr.contains("skipped as a comment: `#bolts;7`"));
    for (table, fault) in [
        ("", "no numbers"),
        ("\u{1b}[32mx,1", "`\\u{1b}[32mx`"),
        ("bolts,1\nbolts,1", "has a value already"),
    ] {
        desk.write("rt.csv", table).refuses(separate, 2, fault);
    }
}

#[test]
fn a_matrix_survives_with_its_fractions_and_a_first_row_that_counts() {
    let desk = cases("meaning");
    let model = "lexmat --rows 2 --cols 3 --bound 2";
    desk.write("side.lp", "st\n x_1_1 = 0\n x_1_2 = 1\n x_1_3 = 2\n 3 x_2_1 >= 4\nend");
    let solve = format!("solve {model} --subject-to side.lp");
    desk.json(&format!("{solve} -o p.csv"), 0);
    assert!(desk.read("p.csv").starts_with("0,1,2\n"));
    assert_eq!(desk.json(&format!("{solve} --start p.csv"), 0)["status"], "optimal");
    desk.write("side.lp", "st\n 3 x_2_1 = 4\nend").json(&format!("{solve} --relax -o p.csv"), 0);
    assert!(desk.read("p.csv").contains("\n4/3,"));
    assert_eq!(desk.json(&format!("separate {model} --point p.csv"), 0)["status"], "inside");
}
