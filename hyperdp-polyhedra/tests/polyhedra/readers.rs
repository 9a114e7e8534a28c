use hyperdp_core::linear::{Bounds, LinearModel, LinearSystem};
use hyperdp_core::{Number, Sense};
use hyperdp_polyhedra::{Description, Format};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::brute::{lp, random_system};

/// A system as sorted text, so that the order of its columns does not count.
pub(crate) fn summary(system: &LinearSystem) -> String {
    let bounds = |bounds: &Bounds| {
        [&bounds.lower, &bounds.upper]
            .map(|end| end.as_ref().map_or(String::new(), Number::to_string))
            .join("..")
    };
    let columns = system.columns().iter().zip(system.column_names());
    let mut columns: Vec<String> = columns
        .map(|(c, name)| {
            format!(
                "{name}:{}:{}{}",
                c.cost,
                bounds(&c.bounds),
                if c.integer { ":int" } else { "" }
            )
        })
        .collect();
    columns.sort();
    let rows = system.row_terms().into_iter().zip(system.rows()).map(|(terms, sides)| {
        let mut terms: Vec<String> = terms
            .iter()
            .map(|(column, value)| format!("{value}{}", system.column_names()[*column]))
            .collect();
        terms.sort();
        format!("{} in {}", terms.join(" "), bounds(sides))
    });
    format!(
        "{} {} | {} | {}",
        system.sense.name(),
        system.offset,
        columns.join(" "),
        rows.collect::<Vec<_>>().join(", ")
    )
}

pub(crate) fn read(text: &str, format: Format) -> String {
    match Description::parse(text, format) {
        Ok(Description::System(system)) => summary(&system),
        Ok(Description::Generators(found)) => {
            format!("{:?} {:?} {:?}", found.points, found.rays, found.lines)
        }
        Err(error) => error.to_string(),
    }
}

const LP: &str = "\\ a comment\nMAXIMIZE gain: 2x + 0.1 y[1,2] - x + 7\nsubject to\n first: x - 1 >= 2 \\ another\n -3 <= x + x\n  - 1.5e1 z <= 4\n \
    bounds: 3 * z =< 100000000000000000001\n 5 > y[1,2] \u{2212} z\nBOUNDS\n -Inf <= x <= 1e30\n z free\n 2 <= y[1,2]\n w = 3\nGenerals\n z\nbin\n b\nsemi\nEND";

const MPS: &str = "* a comment\nNAME example\nOBJSENSE\n  MAX\nROWS\n N gain\n N spare\n G g\n L l\n E up\n e down\nCOLUMNS\n m 'MARKER' 'INTORG'\n \
    i gain 1 g 1\n j l 1 spare 9\n m 'MARKER' 'INTEND'\n x up 0.1\n y down 1 $ a remark\n z g 2\nRHS\n set gain 10 g 1\n l 2\n set up 3 down 4\nRANGES\n \
    set g -5 l 5\n set up 2 down -2\nbounds\n LO set j 2\n MI set x 0\n UP set x -1\n UP y -4\n BV set z\nENDATA";

const INE: &str = "a comment without a star\nH-representation\nbegin\n***** 3 rational\n 1 -1/2 0\n* lrs may remark here\n 0 0.25\n 1\nend\nlinearity 1 2";

#[test]
fn each_format_is_read_as_solvers_and_people_write_it() {
    assert_eq!(
        read(LP, Format::Lp),
        "maximize 7 | b:0:0..1:int w:0:3..3 x:1:.. y[1,2]:0.1:2.. z:0:..:int | 1x in 3.., -15z 2x in -3..4, 3z in ..100000000000000000001, -1z 1y[1,2] in ..5"
    );
    assert_eq!(
        read(MPS, Format::Mps),
        "maximize -10 | i:1:0..1:int j:0:2..:int x:0:..-1 y:0:0..-4 z:0:0..1:int | 1i 2z in 1..6, 1j in -3..2, 0.1x in 3..5, 1y in 2..4"
    );
    let fixed = "NAME\nROWS\n N  COST\n L  MY ROW\nCOLUMNS\n    MY COL    MY ROW    2              COST      1\nRHS\n              MY ROW    5\nENDATA";
    assert_eq!(read(fixed, Format::Mps), "minimize 0 | MY COL:1:0.. | 2MY COL in ..5");
    assert_eq!(
        read(INE, Format::Ine),
        "minimize 0 | x1:0:.. x2:0:.. | -0.5x1 in -1.., 0.25x1 1x2 in 0..0"
    );
    assert_eq!(
        read("V-REPRESENTATION\nlinearity 1 1\nBEGIN\n2 3 integer\n0 1 1\n0 0 2\nEND", Format::Ine),
        "[[0, 0]] [[0, 2]] [[1, 1]]"
    );
    assert_eq!((Format::of("a.MPS.gz"), Format::of("a.gz")), (Some(Format::Mps), None));
}

#[test]
fn errors_name_the_line_and_the_cause() {
    let mps = |from: &str, to: &str| (MPS.replace(from, to), Format::Mps);
    let lp = |text: &str| (text.to_owned(), Format::Lp);
    let ine = |from: &str, to: &str| (INE.replace(from, to), Format::Ine);
    for ((text, format), expected) in [
        (lp("min\n x + [ x ^ 2 ] / 2\nend"), "line 2: quadratic"),
        (lp("min\n x\nst\n c: b = 1 -> x <= 0\nend"), "line 4: indicator"),
        (lp("min\n x\nst\n x >= 1\nsos\n s1: S1:: x:1\nend"), "special ordered sets"),
        (lp("min\n x\nsemi-continuous\n x\nend"), "line 4: semi-continuous"),
        (lp("min\n x\nst\n x + y\nend"), "line 4: expected `<=`"),
        (lp("min\n x\nst\n x <= 2 y\n x >= 1\nend"), "line 4: expected the row to end"),
        (lp("min\n x\nst\n x y >= 1\nend"), "line 4: expected `<=`, `>=` or `=`, found `y`"),
        (lp("min\n x\nst\n\n 1e999999999 x >= 1\nend"), "line 5: `1e999999999` is past the limit"),
        (lp("min\n x\nst\n x >= inf\nend"), "line 4: no value can meet"),
        (lp("min\n x\nend\n y >= 1"), "line 4: expected nothing after"),
        (
            lp("\\ LP format - for model browsing\nMinimize multi-objectives\n a: x\nEnd"),
            "line 2: a second objective",
        ),
        (mps("ROWS\n", "ROWS\n N first 2 1 1e-06 0\n"), "a second objective"),
        (lp(""), "line 1: expected `Minimize`"),
        (mps(" z g 2", " z typo 2"), "line 19: the row `typo`"),
        (mps(" z g 2", " z g 2 g 3"), "line 19: `z` has a second entry"),
        (mps(" z g 2", " z g two"), "line 19: `two` is not a number"),
        (mps(" BV set z", " SC set z 1"), "line 32: semi-continuous"),
        (mps("ENDATA", "QUADOBJ\n x x 1\nENDATA"), "line 34: quadratic"),
        (mps("\nENDATA", ""), "line 32: the file ends without ENDATA"),
        (ine("*****", "1000000000"), "line 9: there are 2 rows, but the header says 1000000000"),
        (ine(" 1 -1/2 0", " 1 -1/2"), "line 7: the row on line 5 has 2 numbers"),
        (ine("linearity 1 2", "linearity 1 3"), "line 10: `linearity` names row 3"),
        (ine("\nend\nlinearity 1 2", ""), "without `end`"),
    ] {
        assert!(read(&text, format).contains(expected), "{expected}: {}", read(&text, format));
    }
}

#[test]
fn what_is_written_is_read_back() {
    let (random, folder) = (&mut ChaCha8Rng::seed_from_u64(0), tempfile::tempdir().unwrap());
    for _ in 0..200 {
        let mut system = random_system(random);
        system.columns_mut().iter_mut().for_each(|column| {
            column.cost = Number::from(random.random_range(-9..9)) / Number::from(8)
        });
        let has_ranges = system
            .rows()
            .iter()
            .any(|row| row.lower.is_some() && row.upper.is_some() && row.fixed().is_none());
        for name in ["s.mps", "s.lp"].into_iter().take(if has_ranges || system.row_count() == 0 {
            1
        } else {
            2
        }) {
            system.write(folder.path().join(name)).unwrap();
            let Description::System(again) = Description::read(folder.path().join(name)).unwrap()
            else {
                panic!()
            };
            assert_eq!(summary(&again), summary(&system));
        }
    }
    assert_eq!(lp("Minimize\nSubject To\n 0 >= 1\n empty: >= 2\nEnd").sense, Sense::Minimize);
}

#[test]
fn mangled_files_never_panic() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for (text, format) in
        [(LP, Format::Lp), (MPS, Format::Mps), (INE, Format::Ine), (INE, Format::Ext)]
    {
        let (pieces, mut accepted) = (text.split_inclusive([' ', '\n']).collect::<Vec<_>>(), 0);
        for _ in 0..5000 {
            let mut mangled = pieces.clone();
            for _ in 0..random.random_range(1..4) {
                let (at, other) = (
                    random.random_range(0..pieces.len()),
                    pieces[random.random_range(0..pieces.len())],
                );
                mangled[at] = ["", "é", "\n", "- ", other, other][random.random_range(0..6)];
            }
            match Description::parse(&mangled.concat(), format) {
                Ok(description) => accepted += usize::from(description.check(0).is_ok()),
                Err(error) => assert!(error.to_string().starts_with("line "), "{error}"),
            }
        }
        assert!(accepted > 50);
    }
}
