//! Numbers, names and keywords as each writer spells them.

use hyperdp_core::Number;
use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_polyhedra::{Description, Format, Reader};
use rand::{RngExt, SeedableRng};

use crate::brute::lp;
use crate::readers::{read, summary};

/// What a literal means as a coefficient, in LP and in MPS.
fn coefficient(literal: &str) -> Number {
    let mps = format!("ROWS\n N c\nCOLUMNS\n x c {literal}\nENDATA");
    let Ok(Description::System(mps)) = Description::parse(&mps, Format::Mps) else {
        panic!("{literal}")
    };
    assert_eq!(lp(&format!("min\n {literal} x\nend")).columns()[0].cost, mps.columns()[0].cost);
    mps.columns()[0].cost.clone()
}

#[test]
fn only_a_float_s_own_17_digits_are_shortened() {
    let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(0);
    for _ in 0..2000 {
        let digits = 10i64.pow(random.random_range(1..=15));
        let short =
            format!("{}e{}", random.random_range(-digits..digits), random.random_range(-40..0));
        let printed = format!("{:.16e}", short.parse::<f64>().unwrap());
        assert_eq!(coefficient(&printed), short.parse::<Number>().unwrap(), "{printed}");
    }
    for typed in [
        "0.10000000000000002",
        "0.100000000000000010",
        "0.33333333333333333",
        "0.1000000000000000055511151231257827",
        "9007199254740993",
        "10000000000000001",
        "99999999999999992",
        "0.30000000000000004",
    ] {
        assert_eq!(coefficient(typed), typed.parse::<Number>().unwrap());
    }
}

#[test]
fn a_float_s_16_digits_are_shortened_only_in_a_solver_s_file() {
    let cost = |heading: &str, literal: &str| {
        lp(&format!("{heading}Minimize\n {literal} x\nEnd")).columns()[0].cost.to_string()
    };
    let gurobi = "\\ LP format - for model browsing.\n";
    for (printed, short) in [("0.6000143999999999", "0.6000144"), ("9.300000000000001", "9.3")] {
        assert_eq!([cost(gurobi, printed), cost("", printed)], [short, printed]);
    }
    for own in ["0.3333333333333333", "0.1000000000000001", "9.000000000000001"] {
        assert_eq!(cost(gurobi, own), own);
    }
}

#[test]
fn digits_are_kept_on_request_and_in_what_we_write() {
    let folder = tempfile::tempdir().unwrap();
    let long: Number = "0.10000000000000001".parse().unwrap();
    let mut system = LinearSystem::default();
    system.add_column("x", Column::new(Bounds::NON_NEGATIVE, long.clone(), false));
    let cost = |description| match description {
        Ok(Description::System(system)) => system.columns()[0].cost.clone(),
        other => panic!("{other:?}"),
    };
    for path in ["x.lp", "x.mps"].map(|name| folder.path().join(name)) {
        hyperdp_core::linear::LinearModel::write(&system, &path).unwrap();
        assert_eq!(cost(Description::read(&path)), long);
    }
    let path = folder.path().join("theirs.lp");
    std::fs::write(&path, "min\n 0.10000000000000001 x\nend").unwrap();
    assert_eq!(cost(Reader::default().exact_digits(true).read(&path)), long);
}

#[test]
fn infinity_is_infinite_in_bounds_sides_and_ranges_of_either_sign() {
    for huge in [
        "inf",
        "Infinity",
        "1e+20",
        "1e30",
        "1.0E+30",
        "1e+100",
        "10E20",
        "1.7976931348623157e+308",
    ] {
        let text = format!(
            "min\nst\n x >= -{huge}\n x <= +{huge}\n -{huge} <= x <= 1\nbounds\n -{huge} <= x <= {huge}\nend"
        );
        assert_eq!(read(&text, Format::Lp), "minimize 0 | x:0:.. | 1x in .., 1x in .., 1x in ..1");
        let text = format!(
            "ROWS\n G a\n L b\n G c\n L d\n E e\n E f\nCOLUMNS\n x a 1 b 1\n x c 1 d 1\n x e 1 f 1\nRHS\n s a -{huge} b {huge}\n\
             RANGES\n s c -{huge} d {huge}\n s e {huge} f -{huge}\nBOUNDS\n LO s x -{huge}\n UP s x {huge}\nENDATA"
        );
        assert_eq!(
            read(&text, Format::Mps),
            "minimize 0 | x:0:.. | 1x in .., 1x in .., 1x in 0.., 1x in ..0, 1x in 0.., 1x in ..0"
        );
    }
    let large = "1".to_owned() + &"0".repeat(20);
    assert_eq!(
        read(
            &format!("min\nst\n x <= {large}\n x >= 1e20\nbounds\n x <= {large}\nend"),
            Format::Lp
        ),
        format!("minimize 0 | x:0:0.. | 1x in ..{large}, 1x in {large}..")
    );
}

#[test]
fn a_binary_keeps_its_tighter_bounds() {
    for (earlier, range) in [
        ("FX b x 0", "0..0"),
        ("FX b x 1", "1..1"),
        ("LO b x 1", "1..1"),
        ("UP b x 0", "0..0"),
        ("UP b x 7", "0..1"),
        ("FR b x", "0..1"),
    ] {
        let text = format!("ROWS\n N c\nCOLUMNS\n x c 1\nBOUNDS\n {earlier}\n BV b x\nENDATA");
        assert_eq!(read(&text, Format::Mps), format!("minimize 0 | x:1:{range}:int | "));
    }
}

#[test]
fn a_keyword_is_a_name_wherever_only_a_name_fits() {
    for name in ["gen", "bin", "st", "max", "bounds", "free", "end", "sos1", "semi", "integer"] {
        let text = format!(
            "Minimize\n obj: {name}\n  + y\nSubject To\n {name} + y >= -3\n c: y -\n {name} <= 4\nBounds\n {name} free\n y <= 2\nGenerals\n {name}\nEnd"
        );
        let read = summary(&lp(&text));
        assert_eq!(
            read,
            format!(
                "minimize 0 | {name}:1:..:int y:1:0..2 | 1{name} 1y in -3.., -1{name} 1y in ..4"
            )
        );
    }
}

#[test]
fn a_hyphen_belongs_to_a_name_only_where_the_file_shows_it() {
    let names = |text: &str| lp(text).column_names().join(" ");
    assert_eq!(names("min\n x[a-b] - y(c+d)\nend"), "x[a-b] y(c+d)");
    assert_eq!(names("min\n t-u + 3q\nend"), "t u q");
    assert_eq!(names("min\n t-1 + 2 3q\nbounds\n t-1 <= 4\n 3q free\nend"), "t-1 3q");
    assert_eq!(names("\\ LP format - for model browsing.\nMinimize\n t-u + 3q\nEnd"), "t-u 3q");
    assert_eq!(names("\\* pulp *\\\nMinimize\nOBJ: 3q\nEnd"), "3q");
    assert_eq!(names("\\* mine *\\\nMinimize\n cost: 3q\nEnd"), "q");
    assert!(read("min\n 2 (x + y)\nend", Format::Lp).contains("line 2: the bracket"));
}

#[test]
fn a_cdd_file_means_the_same_however_its_words_are_laid_out() {
    let text = "triangle H-representation linearity 1 3 begin 3 3 integer 0 1 0 0 0 1 1 -1 -1 end";
    let expected = "minimize 0 | x1:0:.. x2:0:.. | 1x1 in 0.., 1x2 in 0.., -1x1 -1x2 in -1..-1";
    let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(0);
    for _ in 0..300 {
        let gaps = [" ", "\n", "\t", "\n\n  ", " * a remark\n"];
        let spread = text
            .split(' ')
            .flat_map(|word| [word, gaps[random.random_range(0..5)]])
            .collect::<String>();
        assert_eq!(read(&spread, Format::Ine), expected, "{spread}");
    }
    assert!(
        read(&text.replace("linearity", "\x1b[1mlinearity"), Format::Ine).contains("colour code")
    );
    let points = read("V-representation\nbegin\n1 2 rational\n1 -3\nend", Format::Ine);
    for same in [
        "name\nhull begin 1 2 rational 1 -3 end",
        "begin 1 2 rational 1 -3 end hull",
        "V-representation\nbegin\n***** 2 rational\nV#1 R#0 B#1 h=0 facets 2* I#1\n1 -3\nend",
    ] {
        assert_eq!(read(same, Format::Ine), points);
    }
    let square = "the hull of a nonnegative square\nbegin\n2 3 integer\n1 -1 0\n1 0 -1\nend\n";
    assert!(read(square, Format::Ine).starts_with("minimize 0 | x1:0:.. x2:0:.. |"));
    assert!(
        read(&format!("{square}eliminate 1 1"), Format::Ine).starts_with("minimize 0 | x2:0:.. |")
    );
    assert!(
        read(&format!("{square}project 1 3"), Format::Ine)
            .contains("line 7: there is no variable 3")
    );
}
