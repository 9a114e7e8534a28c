use hyperdp_core::Number;

use crate::random::number;

#[test]
fn text_is_read_and_written_exactly() {
    for (text, decimal, fraction) in [
        ("0.1", "0.1", "1/10"),
        ("-.005", "-0.005", "-1/200"),
        ("+5.", "5", "5"),
        ("1E3", "1000", "1000"),
        ("1.5D-1", "0.15", "3/20"),
        ("-4/6", "-2/3", "-2/3"),
        ("100000000000000000001", "100000000000000000001", "100000000000000000001"),
    ] {
        assert_eq!(
            (format!("{}", number(text)), format!("{:#}", number(text))),
            (decimal.into(), fraction.into())
        );
    }
    assert_eq!(number("1/3").to_decimal(), "0.3333333333333333");
    for bad in [
        "",
        ".",
        "-",
        "1e",
        "e5",
        "1.2.3",
        "--1",
        "1_000",
        "nan",
        "inf",
        "0x10",
        "1/0",
        "1e999999999",
        "1e-4001",
        &"9".repeat(4001),
    ] {
        assert!(bad.parse::<Number>().is_err(), "{bad}");
    }
}

#[test]
fn arithmetic_is_right_across_the_edge_of_small_integers() {
    let edges = [i64::MIN, i64::MIN + 1, -7, -1, 0, 1, 2, 6, i64::MAX];
    for (a, b) in edges.iter().flat_map(|&a| edges.map(|b| (i128::from(a), i128::from(b)))) {
        let (x, y) = (Number::from(a), Number::from(b));
        assert_eq!(
            [&x + &y, &x - &y, &x * &y, -&x].map(|n| n.to_i128().unwrap()),
            [a + b, a - b, a * b, -a]
        );
        assert_eq!(x.cmp(&y), a.cmp(&b));
        if b > 0 {
            assert_eq!(((&x / &y).floor(), &x / &y * &y), (a.div_euclid(b).into(), x));
        }
    }
    assert_eq!(number("3/4").gcd(&number("-5/6")), number("1/12"));
}
