//! The files that `check --unimodular` reads.

use serde_json::Value;

use crate::linked::cases;
use crate::{Desk, gzip};

const MARKET: &str = "%%MatrixMarket matrix";

/// The whole answer, whose pieces or submatrix show where each entry was put.
fn answer(desk: &Desk, name: &str, contents: impl AsRef<[u8]>, options: &str) -> Value {
    let run =
        desk.write(name, contents).run(&format!("check {name} --unimodular --json {options}"));
    assert!(run.code < 2, "{}", run.stderr);
    serde_json::from_str(&run.stdout).unwrap()
}

#[test]
fn a_line_of_sizes_is_no_row() {
    let desk = cases("meaning");
    for file in ["sparse.txt", "m.mtx", "two.dense"] {
        let run = desk.run(&format!("check {file} --unimodular"));
        assert!(run.code == 0 && run.stderr.is_empty(), "{file}: {}", run.stderr);
    }
    desk.refuses(
        "check short.txt --unimodular",
        2,
        "promises 8 entries, but the file ends after 6",
    );
}

#[test]
fn every_format_gives_the_matrix_of_the_table_under_any_name() {
    let desk = Desk::new();
    let (wide, entries) = ("0,1,1\n0,-1,1", "2 3 4\n2 3 1\n1 2 1\n2 2 -1\n1 3 1");
    let (symmetric, skew) = ("1,1,0\n1,0,1\n0,1,1", "0,-1,1\n1,0,0\n-1,0,0");
    for (table, text) in [
        (wide, "2 3\n0 1 1\n0 \u{2212}1 1"),
        (wide, "# sizes\r\n2\t3\r\n0 1 1 0\r\n-1 1 % the end"),
        (wide, "2 3 0 1 1 0 -1 1"),
        (wide, &format!("@ coordinate integer general\n% a remark\n\n{entries}")),
        (wide, "@ ARRAY Real General\n2 3\n0\n0\n1.0\n-1e0\n1\n1"),
        (symmetric, "@ coordinate pattern symmetric\n3 3 4\n1 1\n2 1\n3 2\n3 3"),
        (symmetric, "@ array integer symmetric\n3 3\n1\n1\n0\n0\n1\n1"),
        (skew, "@ coordinate real skew-symmetric\n3 3 2\n2 1 1\n3 1 -1"),
        (skew, "@ array integer skew-symmetric\n3 3\n1\n-1\n0"),
        ("0,0\n0,0", "@ coordinate integer general\n2 2 0"),
    ] {
        let (expected, text) = (answer(&desk, "t.csv", table, ""), text.replace('@', MARKET));
        for name in ["m", "m.txt", "m.sparse"] {
            assert_eq!(answer(&desk, name, &text, ""), expected, "{text}");
        }
        assert_eq!(answer(&desk, "m.mtx.gz", gzip(&text), ""), expected, "{text}");
    }
    assert_eq!(answer(&desk, "m.dat", entries, ""), answer(&desk, "t.csv", wide, ""));
}

#[test]
fn a_doubt_names_the_flag_that_settles_it() {
    let desk = Desk::new();
    for (text, layout) in [
        ("1 1 1\n1 1 -1", Some("sparse")),
        ("2 1\n1 1", Some("dense")),
        ("3 3 0", Some("sparse")),
        ("2 2\n1 0\n0 1\n1 1", None),
        ("my matrix\n2 2\n1 0\n0 1", None),
        ("2 3 3\n1 1 1\n2 3 1", None),
        ("2 3 2\n0 0 1\n1 2 1", None),
    ] {
        desk.write("m.txt", text).refuses("check m.txt --unimodular", 2, "--matrix-format table");
        let status = |layout| answer(&desk, "m.txt", text, &format!("--matrix-format {layout}"));
        assert_eq!(status("table")["status"], "not-unimodular");
        assert!(layout.is_none_or(|layout| status(layout)["status"] == "unimodular"));
    }
    for table in ["1 1\n1 1\n1 1", "1 1 0\n0 1 1", "1 1 1", "1 2 3\n4 5 6\n7 8 9", "1\n1\n1"] {
        let commas = answer(&desk, "t.csv", table.replace(' ', ","), "");
        assert_eq!(answer(&desk, "t.txt", table, ""), commas, "{table}");
    }
    let run = desk.write("t.csv", "2 2\n1 0\n0 1").run("check t.csv --unimodular");
    assert!(run.code == 1 && run.stderr.contains("--matrix-format dense"), "{}", run.stderr);
}

#[test]
fn a_faulty_matrix_is_refused_with_its_line() {
    let desk = Desk::new();
    for (text, fault) in [
        ("@ coordinate complex general\n1 1 0", "line 1: `complex`"),
        ("@ coordinate real hermitian\n1 1 0", "line 1: `hermitian`"),
        ("%%MatrixMarket vector array real general\n1\n1", "line 1: `vector`"),
        ("@ coordinate real\n1 1 0", "line 1: the banner"),
        ("@ array pattern general\n1 1", "line 1: a pattern"),
        ("@ array real general", "ends before the number of rows"),
        ("@ array real symmetric\n2 3", "line 2: a symmetric"),
        ("@ array real general\n1 2\n1", "line 2 promises 2 entries"),
        ("@ array real general\n1 1\n1\n1", "line 4: there are more entries"),
        ("@ array real general\n0 1\n1", "line 3: there are more entries"),
        ("@ array integer general\n1 1\n0.5", "line 3: `0.5` is no integer"),
        ("@ array real general\n1 1\nnan", "line 3: `nan`"),
        ("@ coordinate pattern general\n2 2 1\n1 1 1", "line 3: expected 2 numbers"),
        ("@ coordinate real general\n2 2 1\n0 1 1", "line 3: row 0 is not between 1 and 2"),
        ("@ coordinate real general\n2 -2 0", "line 2: expected the number of columns"),
        ("@ coordinate real symmetric\n2 2 1\n1 2 1", "line 3: row 1, column 2 is outside"),
        ("@ coordinate real skew-symmetric\n2 2 1\n1 1 1", "line 3: row 1, column 1 is outside"),
        ("2 2 1\n\n1 3 1", "line 3: column 3 is not between 1 and 2"),
        ("2 2 2\n\n1 2 1\n1 2 -1", "line 4: row 1, column 2 has an entry already, on line 3"),
        ("2 2 2\n\n1 2 1\n2 2", "line 4: the file ends before an entry's value"),
        ("2 3\n1 1 0\n0 x 1", "line 3: `x` is not a number"),
    ] {
        desk.write("m", text.replace('@', MARKET)).refuses("check m --unimodular", 2, fault);
    }
}

#[test]
fn a_sparse_matrix_stays_sparse() {
    let desk = Desk::new();
    desk.write("m", "40000 40000 2\n\n1 1 1\n40000 40000 -1")
        .json("check m --unimodular --max-memory 100M", 0);
    desk.write("m", "9000000000000 9000000000000 1\n\n1 1 1").refuses(
        "check m --unimodular",
        3,
        "the matrix",
    );
}
