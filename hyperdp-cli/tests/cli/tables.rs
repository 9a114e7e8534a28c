use rand::{RngExt, SeedableRng};

use crate::linked::cases;
use crate::{Desk, Run, gzip};

/// With a bound of 1000 and a maximum, the objective shows every cell in its place.
fn solve(desk: &Desk, table: &[u8], options: &str) -> Run {
    desk.write("table.csv", table)
        .run(&format!("solve lexmat --costs table.csv --bound 1000 --maximize {options}"))
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let desk = Desk::new();
    let clean = solve(&desk, b"1.5,-2,1000\n5,0.25,-7\n", "");
    assert!(clean.code == 0 && clean.stderr.is_empty());
    let utf16: Vec<u8> = "\u{feff}1.5\t\u{2212}2\t1e3\r\n+5\t.25\t-7\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for (table, options, note) in [
        (&b"\xef\xbb\xbf1,5;-2;1.000,0\r5;0,25;-7"[..], "", ""),
        (&utf16, "", ""),
        (b"# from NumPy\n 1.50e+00  -2.00e+00 1.0E3 # first\n\n 5 2.5e-1\t-7\n", "", ""),
        (b"% from MATLAB\n1.5 -2 1000;\n5 0.25 -7;\n", "", ""),
        (b"1,5 -2 1000\n5 0,25 -7", "", ""),
        (b"\"1,5\",\"-2\",\"1 000\"\n5, \"0,25\", -7", "", ""),
        (b"sep=;\n1.5;-2;1,000\n5;0.25;-7", "", ""),
        (b"Co\xfbts pour 2024;;;\n;;;\n;a;b;c\nx;1,5;-2;1000\ny;5;0,25;-7\n", "", "row labels"),
        (b"\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,-2,1000\n\"2\",5,0.25,-7\n", "", "row labels"),
        (b"\"V1\" \"V2\" \"V3\"\n\"1\" 1.5 -2 1000\n\"2\" 5 0.25 -7\n", "", "row labels"),
        (b",0,1,2\n0,1.5,-2,1000\n1,5,0.25,-7\n", "", "skipped line 1"),
        (b"\"unit\ncost\",b,c,\n1.5,-2,1000,\n5,0.25,-7,\n", "", "skipped line 1"),
        (b",2020,2021,2022\na,1.5,-2,1000\nb,5,0.25,-7\n", "", "skipped line 1"),
        (b"1.5,-2,1000\n####,3,4\n5,0.25,-7\n", "", "line 2 looks like a row"),
        (b"Table 7\n1.5 -2 1000\n5 0.25 -7\n", "", "Table 7"),
        (b"0,1,2\n1.5,-2,1000\n5,0.25,-7\n", "--header", "skipped line 1"),
        (b"10,1.5,-2,1000\n20,5,0.25,-7\n", "--labels", ""),
        (b"1,5;-2;1.000\n5;0,25;-7", "--decimal comma", ""),
    ] {
        let run = solve(&desk, table, options);
        assert!(
            run.stdout == clean.stdout && run.stderr.contains(note),
            "{}: {}",
            String::from_utf8_lossy(table),
            run.stderr
        );
    }
    assert_eq!(
        solve(&desk, b"1,5\n2,25\n", "--decimal comma").stdout,
        solve(&desk, b"1.5\n2.25\n", "").stdout
    );
    assert!(solve(&desk, b"item,2020,2021\na,4,-1\n", "").stderr.contains("--header"));
    assert!(solve(&desk, b"1,234\n5,678\n", "").stderr.contains("ambiguous"));
}

#[test]
fn faults_and_ambiguities_are_refused_with_their_place() {
    let desk = Desk::new();
    for (table, expected) in [
        ("1,2\n3,\n", "line 2 (row 2), column 2: the cell is empty"),
        (",2,3\n4,5,6\n", "line 1 (row 1), column 1: the cell is empty"),
        ("1\n\"\"\n3\n", "line 2 (row 2), column 1: the cell is empty"),
        ("a,b,c\n1,2,3\n\n4,5\n", "line 4 (row 2), column 3: this row has 2 values"),
        ("NaN,NaN\n1,2\n", "(row 1), column 1: `NaN` is not a finite number"),
        ("1;2\n#N/A;4\n", "(row 2), column 1: `#N/A`"),
        ("1 2\n3 -Inf\n", "(row 2), column 2: `-Inf`"),
        ("name,a,b\nx,,\ny,5,6\n", "line 2 (row 1), column 1: the cell is empty"),
        ("1,x,3\n4,5,6\n", "(row 1), column 2: `x` is not a number"),
        ("x,2,3\n4,5,6\n", "(row 1), column 1: `x` is not a number"),
        ("1,2\n3,4\ntotal,6\n", "(row 3), column 1"),
        ("5%,10%\n2%,3%\n", "`5%` is not a number"),
        ("1O\n2\n", "`1O` is not a number"),
        ("5 %\n2 %\n", "is not a number"),
        ("1,1e999999999\n", "past the limit"),
        ("0,1,2\n4,5,6\n", "--no-header"),
        ("7;1,234\n4;5\n", "column 2: `1,234` is ambiguous: give --decimal point if it is 1234"),
        ("1,5;2.5\n4;5\n", "column 2: `2.5` is not a number where the decimal mark is `,`"),
        ("1,05\n2,25\n", "`1,05` is ambiguous"),
        ("\"1,2\n3,4\n", "line 1: a quotation mark is never closed"),
        ("a,b\n", "no numbers"),
        ("", "no numbers"),
    ] {
        let run = solve(&desk, table.as_bytes(), "");
        assert!(
            run.code == 2 && run.stderr.contains("table.csv") && run.stderr.contains(expected),
            "{table}: {}",
            run.stderr
        );
    }
}

#[test]
fn any_mix_of_cells_is_solved_or_refused() {
    let (desk, random) = (Desk::new(), &mut rand_chacha::ChaCha8Rng::seed_from_u64(0));
    let pieces = [
        "0", "1", "2", "-3", "1,5", ".", ",", ",", ";", "\t", " ", "\n", "\n", "\"", "é", "#",
        "nan", "sep=", "%", "//",
    ];
    let mut solved = 0;
    for round in 0..300 {
        let table: String = (0..random.random_range(1..9))
            .map(|_| pieces[random.random_range(0..pieces.len())])
            .collect();
        let code = solve(&desk, table.as_bytes(), ["", "--header", "--labels"][round % 3]).code;
        assert!(code == 0 || code == 2, "{table:?}");
        solved += usize::from(code == 0);
    }
    assert!(solved > 10);
}

/// Standard error, once the table is seen to be the matrix that `pct.csv` holds.
#[track_caller]
fn remarks_on(desk: &Desk, table: &str, options: &str) -> String {
    let run = solve(desk, table.as_bytes(), options);
    assert_eq!(
        run.stdout,
        solve(desk, b"4,-1,2\n2,3,-6\n-5,1,3", "").stdout,
        "{table}: {}",
        run.stderr
    );
    run.stderr
}

#[test]
fn a_label_may_look_like_a_comment() {
    let desk = cases("meaning");
    for file in ["pct.csv", "hash.csv", "pctlabels.xlsx", "hashmid.xlsx"] {
        let command = format!("solve lexmat --bound 3 --costs {file}");
        assert_eq!(desk.json(&command, 0)["objective"], -34);
        assert_eq!(desk.run(&command).stderr.contains("line 3 is read"), file.ends_with("csv"));
    }
    for label in
        ["% waste", "#1", "# 2", "//x", "%", "screw #10", "size 10 #2", "a // b", "5 % more"]
    {
        for (places, delimiter) in [([0, 0], ","), ([1, 1], ";"), ([2, 2], "\t"), ([0, 2], ", ")] {
            let own = |row| if (places[0]..=places[1]).contains(&row) { label } else { "nut" };
            let rows = format!("{}|4|-1|2\n{}|2|3|-6 # cheap\n{}|-5|1|3", own(0), own(1), own(2));
            for top in ["", "# costs, by item\nitem|a|b|c\n", "|0|1|2\n"] {
                remarks_on(&desk, &format!("{top}{rows}").replace('|', delimiter), "");
            }
        }
    }
    remarks_on(&desk, "a,b;c|4|-1|2\n#d,e;f|2|3|-6\ng,h;i|-5|1|3", "--delimiter bar");
    remarks_on(&desk, "a 4 -1 2\n%b 2 3 -6\n#c -5 1 3", "");
    remarks_on(&desk, "#,a,b,c\n1,4,-1,2\n2,2,3,-6\n3,-5,1,3", "");
    assert_eq!(remarks_on(&desk, "1,4,-1,2\n#2,2,3,-6\n3,-5,1,3", "--labels --no-comments"), "");
    assert!(solve(&desk, b"a,1,2\n% b,,4\nc,5,6", "").stderr.contains("line 2 (row 2), column 1"));
}

#[test]
fn comments_are_skipped_and_one_that_could_be_a_row_is_named() {
    let desk = Desk::new();
    let (bare, labelled) = ("4,-1,2\n@\n2,3,-6\n-5,1,3", "a,4,-1,2\n@\nb,2,3,-6\nc,-5,1,3");
    let spaced = labelled.replace(',', " ");
    for (table, comment, options, is_named) in [
        (bare, "# 7,8,9", "", false),
        (bare, "% it's 5\" long, or so", "", false),
        (bare, "% waste,8,9", "", true),
        (labelled, "// item,a,b,c", "", false),
        (labelled, "# written in 2024", "", false),
        (labelled, "#d,7,8,9", "--comments", false),
        (labelled, "% waste,7,8", "", true),
        (labelled, "% waste,7,x,9", "", true),
        (&spaced, "# sizes: 7 8 9", "", false),
        (&spaced, "# of nuts 7 8 9", "", true),
    ] {
        let remarks = remarks_on(&desk, &table.replace('@', comment), options);
        assert_eq!(remarks.contains(comment), is_named, "{comment}: {remarks}");
    }
}

#[track_caller]
fn assert_optimum(folder: &str, files: &[&str], optimum: i64) {
    let desk = cases(folder);
    for file in files {
        let found = desk.json(&format!("solve lexmat --bound 3 --costs {file}"), 0);
        assert_eq!(found["objective"], optimum, "{file}");
    }
}

#[test]
fn hidden_sheets_and_charts_are_passed_over() {
    assert_optimum("meaning", &["hidden.xlsx", "chart.xlsx"], -34);
    assert_optimum("workbooks", &["very-hidden.xlsx", "hidden.ods"], -34);
    let command = "solve lexmat --bound 3 --costs all-hidden.ods";
    cases("workbooks").refuses(command, 2, "no visible worksheet");
}

#[test]
fn only_zeros_may_follow_a_gzip_file() {
    assert_optimum("meaning", &["pad.csv.gz"], -39);
    let desk = Desk::new();
    let members = ["4,-1,2\n2,3", "", ",-6\n-5,1,3"].map(gzip).concat();
    let command = "solve lexmat --bound 3 --costs parts.gz";
    for zeros in [0, 1, 9000] {
        let padded = [members.clone(), vec![0; zeros]].concat();
        assert_eq!(desk.write("parts.gz", &padded).json(command, 0)["objective"], -34);
        desk.write("parts.gz", [&padded[..], b"1,2,3"].concat()).refuses(command, 2, "damaged");
    }
    desk.write("parts.gz", &members[..members.len() - 1]).refuses(command, 2, "damaged");
}

#[test]
fn dates_and_times_name_rows_and_columns_but_are_no_costs() {
    assert_optimum("meaning", &["datelabels.xlsx", "dateheader.xlsx"], -34);
    assert_optimum("workbooks", &["times.xlsx", "dates.ods"], -34);
    let desk = Desk::new();
    let (labelled, headed) = ("@,4,-1,2\n@,2,3,-6\n@,-5,1,3", "@,@,@\n4,-1,2\n2,3,-6\n-5,1,3");
    for date in [
        "2026-03-04",
        "2026/3/4",
        "3/14/2026",
        "14.03.26",
        "2026-03",
        "2026Q1",
        "2026-W05",
        "8:30",
        "2026-03-04 08:30:00",
        "2026-03-04T08:30:00.5Z",
        "08:00-09:00",
        "4 Mar 2026",
    ] {
        for table in [labelled, headed, &format!("day,@,@,@\n{labelled}")] {
            remarks_on(&desk, &table.replace('@', date), "");
            remarks_on(&desk, &table.replace(',', ";").replace('@', date), "");
        }
        for table in ["4,@\n2,3", "@,4\n2,3", "4,1\n@,3"] {
            assert_eq!(solve(&desk, table.replace('@', date).as_bytes(), "").code, 2, "{date}");
        }
    }
    assert!(solve(&desk, b"Date,a\n46085,4\n46086,2", "").stderr.contains("may hold dates"));
    for slip in ["1.2.3", "4-1", "2026-13-01", "1:2"] {
        assert_eq!(solve(&desk, labelled.replace('@', slip).as_bytes(), "").code, 2, "{slip}");
    }
    for (table, flag) in [(labelled, "--labels"), (headed, "--header")] {
        for date in ["03/2026", "20260304"] {
            assert!(solve(&desk, table.replace('@', date).as_bytes(), "").stderr.contains(flag));
            remarks_on(&desk, &table.replace('@', date), flag);
        }
    }
}
