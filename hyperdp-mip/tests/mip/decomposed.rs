//! Compact models, by their blocks, against enumeration.

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem, parse_lp};
use hyperdp_core::{Number, Sense};
use hyperdp_mip::{Approach, Decomposed, Decomposition, Start, Status};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Three blocks, some of them equal or with a variable in common, and a few linking rows.
fn random_model(seed: u64) -> (LinearSystem, Vec<Vec<usize>>) {
    let (mut system, mut blocks) = (LinearSystem::default(), Vec::new());
    let decimal = |random: &mut ChaCha8Rng, most: i32| {
        Number::from(random.random_range(-most..=most))
            / Number::from([1, 1, 2, 10][random.random_range(0..4)])
    };
    let ends = |random: &mut ChaCha8Rng| match random.random_range(0..5) {
        0 => Bounds::equal_to(random.random_range(-1..2)),
        1 => Bounds::between(-1, decimal(random, 3).abs()),
        2 => Bounds::at_least(decimal(random, 3)),
        _ => Bounds::at_most(decimal(random, 5) + Number::ONE),
    };
    let outer = &mut ChaCha8Rng::seed_from_u64(seed);
    let linking = Vec::from_iter(
        (0..outer.random_range(0..3))
            .map(|at| system.add_row(format!("link{at}"), ends(outer), [])),
    );
    for block in 0..4 {
        let random = &mut ChaCha8Rng::seed_from_u64(2 * seed + outer.random_range(0..2));
        // The last variable is in no block.
        let (count, rows) = if block < 3 { (2, random.random_range(1..3)) } else { (1, 0) };
        let rows = Vec::from_iter(
            (0..rows).map(|at| system.add_row(format!("r{block}_{at}"), ends(random), [])),
        );
        for at in 0..count {
            let lower = random.random_range(-1..1);
            let bounds = Bounds::between(lower, lower + random.random_range(1..3));
            let column = system.add_column(
                format!("x{block}_{at}"),
                Column::new(bounds, decimal(random, 9), true),
            );
            rows.iter()
                .chain(&linking)
                .for_each(|&row| system.add_term(row, column, decimal(random, 3)));
        }
        if block > 0 && seed.is_multiple_of(4) {
            rows.iter().for_each(|&row| system.add_term(row, 0, Number::ONE));
        }
        blocks.push(rows);
    }
    (system.offset, system.sense) =
        (decimal(outer, 9), [Sense::Minimize, Sense::Maximize][seed as usize / 4 % 2]);
    (system, blocks)
}

fn enumerate(system: &LinearSystem) -> Option<Number> {
    let mut points = vec![Vec::new()];
    for column in system.columns() {
        let values =
            Vec::from_iter((-1..3).map(Number::from).filter(|value| column.bounds.contains(value)));
        let longer = |point: &Vec<Number>| {
            Vec::from_iter(
                values.iter().map(|own| [&point[..], std::slice::from_ref(own)].concat()),
            )
        };
        points = points.iter().flat_map(longer).collect();
    }
    let costs = Vec::from_iter(system.columns().iter().map(|column| column.cost.clone()));
    let values = points
        .iter()
        .filter(|point| system.contains(point))
        .map(|point| Number::dot(&costs, point) + &system.offset);
    values.min_by_key(|value| value * system.sense.sign())
}

#[test]
fn every_approach_finds_the_optimum() {
    let (mut solved, mut with_copies) = (0, 0);
    for seed in 0..600 {
        let (system, blocks) = random_model(seed);
        let (expected, given) = (enumerate(&system), Decomposition::new(blocks));
        for blocks in [None, Some(&given), Some(&Decomposition::new([[0; 0]]))] {
            let model = Decomposed::new(&system, blocks).unwrap();
            let outcome = model.solve().unwrap();
            assert_eq!(
                outcome.solution.as_ref().map(|best| &best.objective),
                expected.as_ref(),
                "{seed}"
            );
            assert!(outcome.status != Status::Limit);
            with_copies += usize::from(model.blocks().iter().any(|own| own.rows.len() > 1));
            let Some(best) = outcome.solution else { continue };
            assert!(system.contains(&best.point) && best.point.iter().all(Number::is_integer));
            let known = system.column_names().iter().zip(best.point);
            let start =
                known.fold(Start::default(), |start, (name, value)| start.value(name, value));
            assert_eq!(
                model.solve_with(|search| search.with_start(start)).unwrap().bound,
                expected
            );
            let relaxed = Decomposed::relaxed(&system, blocks).unwrap();
            let found = relaxed.solve().unwrap();
            assert!(
                (found.bound.unwrap() - best.objective) * system.sense.sign() <= Number::ZERO,
                "{seed}"
            );
            assert_eq!(found.duals.len(), relaxed.linking_rows().len());
            solved += 1;
        }
    }
    assert!(solved > 600 && with_copies > 200, "{solved}, {with_copies}");
}

/// Sixty items that fill twenty bins exactly, with the rows and columns in any order.
fn bins(seed: u64) -> LinearSystem {
    let (random, mut system) = (&mut ChaCha8Rng::seed_from_u64(seed), LinearSystem::default());
    let triple = |_| {
        let [a, b] = [0; 2].map(|_| random.random_range(25..38));
        [a, b, 100 - a - b]
    };
    let (sizes, mut rows) = (Vec::from_iter((0..20).flat_map(triple)), Vec::from_iter(0..84));
    rows.shuffle(random);
    let mut places = vec![0; 84];
    for row in rows {
        places[row] = system.add_row(
            format!("r{row}"),
            if row < 60 { Bounds::equal_to(1) } else { Bounds::at_most(0) },
            [],
        );
    }
    let mut columns = Vec::from_iter((0..61).flat_map(|item| (0..24).map(move |bin| (item, bin))));
    columns.shuffle(random);
    for (item, bin) in columns {
        let own = system.add_column(
            format!("x{item}_{bin}"),
            Column::new(Bounds::between(0, 1), i32::from(item == 60), true),
        );
        system.add_term(places[60 + bin], own, sizes.get(item).copied().unwrap_or(-100).into());
        system.add_term(places[item], own, i32::from(item < 60).into());
    }
    system
}

#[test]
fn shuffled_bins_are_found_to_be_copies_of_one() {
    let system = bins(1);
    let model = Decomposed::new(&system, None).unwrap();
    assert_eq!(
        (model.approach(), model.blocks().len(), model.linking_rows().len()),
        (Approach::Blocks, 1, 60)
    );
    assert_eq!(model.solve().unwrap().solution.unwrap().objective, 20);
    assert!(model.solve_with(|search| search.with_cuts(|_| Ok(Vec::new()))).is_err());
}

#[test]
fn what_cannot_be_compiled_is_solved_by_its_rows() {
    let text = "Maximize\n 3 x + 2 y + u + v\nSubject To\n a: 2 x + y <= 4.5\n b: 2 u + 3 v <= 7\n c: x + u <= 3\nGeneral\n x u v\nEnd";
    let system = parse_lp(text, false).unwrap();
    for (blocks, approach, words) in [
        (
            vec![vec![0], vec![1]],
            Approach::Blocks,
            "block 1 cannot be compiled, since `y` is continuous",
        ),
        (vec![vec![0]], Approach::Rows, "a MIP solver suits it better"),
    ] {
        let model = Decomposed::new(&system, Some(&Decomposition::new(blocks))).unwrap();
        assert!(model.approach() == approach && model.note().unwrap().contains(words));
        assert_eq!(model.solve().unwrap().solution.unwrap().objective, 12);
    }
    let twice = Decomposition::new([[0], [0]]);
    assert!(Decomposed::new(&system, Some(&twice)).is_err());
    assert!(Decomposed::new(&system, Some(&Decomposition::new([[system.row_count()]]))).is_err());
}

#[test]
fn a_dec_file_is_read_or_refused_with_its_line() {
    let system =
        parse_lp("Subject To\n a: x + y <= 1\n b_;1;: y + z <= 1\n block: x + z <= 1\nEnd", false)
            .unwrap();
    let read = |text: &str| Decomposition::parse(text, &system).map_err(|error| error.to_string());
    let text = "\\ note\r\npresolved\n0\nConsDefaultMaster\n1\nNBLOCKS\n3\nBLOCKCONSS 3\nb_;1; \\ note\nblock\nBLOCK 2\n\
                block 1\na\nBLOCKVARS 1\nx\nLINKINGVAR\ny\nMASTERCONS\n";
    assert_eq!(read(text), Ok(Decomposition::new([vec![0], vec![], vec![1, 2]])));
    for (text, message) in [
        ("NBLOCKS\n1\nBLOCK 1\nc", "line 4: the model has no row `c`"),
        (
            "NBLOCKS\n2\nBLOCK 1\na\nBLOCK 2\na",
            "line 6: the row `a` is already in block 1, on line 4",
        ),
        ("NBLOCKS\n1\nMASTERCONSS\na\nBLOCK 1\na", "line 6: the row `a` is already a linking row"),
        ("NBLOCKS\n1\nBLOCK 2\na", "line 3: there is no block 2"),
        ("NBLOCKS\n1\nBLOCK 0\na", "line 3: there is no block 0"),
        ("NBLOCKS\ntwo", "line 2: expected the number of blocks"),
        ("NBLOCKS\n1\nNBLOCKS\n2", "line 4: NBLOCKS was already given"),
        ("PRESOLVED\n1\nNBLOCKS\n0", "line 2: PRESOLVED 1"),
        ("BLOCK 1\na", "line 1: NBLOCKS must come before"),
        ("NBLOCKS\n1\nBLOCK", "line 3: the file ends"),
        ("NBLOCKS\n1\nBLOCKVARS 1\nw", "line 4: the model has no variable `w`"),
        ("a", "line 1: expected a keyword"),
        ("", "line 1: the file ends with no NBLOCKS"),
    ] {
        assert!(read(text).is_err_and(|error| error.starts_with(message)), "{:?}", read(text));
    }
}
