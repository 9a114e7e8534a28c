//! `--lower`, `--upper` and `tighten`.

use serde_json::json;

use super::Desk;

/// Any three of the rows (1,0), (1,1), (2,0) and (2,1), or two of them and then (3,0) or (3,1).
const MODEL: &str = "lexmat --bound 3 --lower low.csv --upper high.csv";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("low.csv", "1,0\n")
        .write("high.csv", "2,1\n2,1\n3,1\n")
        .write("c.csv", "1,1\n-1,-1\n-5,-2\n");
    desk
}

#[test]
fn every_verb_keeps_to_the_bounds() {
    let desk = desk();
    assert_eq!(desk.json(&format!("count {MODEL}"), 0)["derivations"], "16");
    for engine in ["", "--engine sweep", "--certificate proof.json"] {
        let best = desk.json(&format!("solve {MODEL} --costs c.csv {engine}"), 0);
        assert_eq!(best["matrix"], json!([[1, 0], [2, 1], [3, 1]]));
    }
    desk.json(&format!("verify {MODEL} --costs c.csv --certificate proof.json"), 0);
    desk.json("verify lexmat --bound 3 --costs c.csv --certificate proof.json", 1);
    desk.json(&format!("check {MODEL}"), 0);
    desk.json(&format!("export {MODEL} --costs c.csv -o model.json"), 0);
    assert_eq!(desk.json("solve model.json", 0)["objective"], -19);
    desk.json(&format!("export {MODEL} --costs c.csv --formulation big-m -o big.lp"), 0);
    assert!(desk.read("big.lp").contains("1 <= x_1_1 <= 2"));

    let tight = desk.json(&format!("tighten {MODEL}"), 0);
    assert_eq!(tight["lower"], json!([[1, 0], [1, 0], [2, 0]]));
    assert_eq!(tight["upper"], json!([[2, 1], [2, 1], [3, 1]]));
    desk.write("one.csv", "0,1,0\n0,0,0\n");
    assert_eq!(
        desk.json("tighten orbitope --lower one.csv", 0)["lower"],
        json!([[1, 1, 0], [0, 0, 0]])
    );
}

#[test]
fn bounds_in_a_file_of_rows_go_to_the_oracle_except_in_a_relaxation() {
    let (desk, solve) = (
        super::linked::cases("side"),
        "solve lexmat --costs bounded.csv --bound 7 --subject-to bounded.lp",
    );
    assert_eq!(desk.json(&format!("{solve} --time-limit 20"), 0)["objective"], -11772);
    assert!(desk.json(&format!("{solve} --relax"), 0)["bound"].as_f64().unwrap() < -11772.0);
}

#[test]
fn crossed_bounds_are_infeasible_and_bad_tables_name_the_cell() {
    let desk = desk();
    for verb in ["solve", "tighten"] {
        let crossed = format!("{verb} lexmat --bound 3 --lower high.csv --upper low.csv");
        assert_eq!(desk.json(&crossed, 1)["status"], "infeasible");
    }
    for (table, expected) in [
        ("2,1\n2,0.5\n3,1\n", "high.csv: row 2, column 2: a bound must be a whole number"),
        ("2,1\n2,1\n", "high.csv: row 3, column 1 is missing"),
        ("2,1,1\n", "high.csv: row 1, column 3 is outside the matrix"),
    ] {
        desk.write("high.csv", table).refuses(&format!("solve {MODEL} --costs c.csv"), 2, expected);
    }
    let export = "export lexmat --rows 3 --bound 3 --lower low.csv -o a.lp --formulation";
    desk.refuses(&format!("{export} angulo"), 2, "the angulo formulation cannot take bounds");
    desk.refuses(&format!("{export} binarized"), 2, "the binarized formulation cannot take bounds");
}

#[test]
fn a_row_of_bounds_may_end_in_a_delimiter() {
    let desk = Desk::new();
    let command = "tighten lexmat --rows 2 --cols 3 --bound 3 --upper u.csv";
    let clean = desk.write("u.csv", "3,1,2").json(command, 0);
    for table in
        ["3,1,2,", "3;1;2;\r\n", "3\t1\t2\t", "3, 1, 2, ", "3|1|2|", "3,1,2,,", "3,1,2,\n3,1,2"]
    {
        assert_eq!(desk.write("u.csv", table).json(command, 0), clean, "{table}");
    }
    for table in ["3,1,", "3,,2,", "3,1,2\n3,1,"] {
        desk.write("u.csv", table).refuses(command, 2, "column");
    }
    desk.write("u.csv", "3,1,2,").refuses("solve lexmat --bound 3 --costs u.csv", 2, "empty");
}
