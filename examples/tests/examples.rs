//! Each example against brute force, and against published answers.
//!
//! The ignored tests read public instances from `../shared/data`, beside the checkout.
#![allow(dead_code)]

#[path = "../all_different.rs"]
mod all_different;
#[path = "../assignment.rs"]
mod assignment;
#[path = "../bin_packing.rs"]
mod bin_packing;
#[path = "../capacitated_lots.rs"]
mod capacitated_lots;
#[path = "../cky.rs"]
mod cky;
#[path = "../coloring.rs"]
mod coloring;
#[path = "../contingency.rs"]
mod contingency;
#[path = "../guillotine.rs"]
mod guillotine;
#[path = "../knapsack.rs"]
mod knapsack;
#[path = "../lex_interval.rs"]
mod lex_interval;
#[path = "../lot_sizing.rs"]
mod lot_sizing;
#[path = "../matrix_chain.rs"]
mod matrix_chain;
#[path = "../routing.rs"]
mod routing;
#[path = "../symresack.rs"]
mod symresack;
#[path = "../tsptw.rs"]
mod tsptw;
#[path = "../../benches/rust/tsptw.rs"]
mod tuned_tsptw;
#[path = "../two_stage.rs"]
mod two_stage;

#[path = "examples/linked.rs"]
mod linked;
#[path = "examples/priced.rs"]
mod priced;
#[path = "examples/relatives.rs"]
mod relatives;
#[path = "examples/tours.rs"]
mod tours;

use hyperdp_core::{Hypergraph, Limits, Number, Objective, Sense, TagStatus};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// For each row of a folder's answers, its file's text and its other cells.
fn published(folder: &str) -> Vec<(String, Vec<String>)> {
    let read = |name: &str| {
        let path = format!("{}/../../shared/data/{folder}/{name}", env!("CARGO_MANIFEST_DIR"));
        hyperdp_core::file::read_text(path.as_ref())
            .expect("the public instances must be beside the checkout")
    };
    let rows: Vec<Vec<String>> = read("answers.csv")
        .lines()
        .skip(1)
        .map(|row| row.split(',').map(String::from).collect())
        .collect();
    assert!(!rows.is_empty());
    rows.into_iter().map(|row| (read(&row[0]), row[1..].to_vec())).collect()
}

#[test]
fn knapsack_matches_brute_force() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    for _ in 0..30 {
        let items: Vec<(i64, u64)> =
            (0..9).map(|_| (random.random_range(-5..30), random.random_range(0..12))).collect();
        let subsets = (0..512).map(|subset| {
            (0..9)
                .filter(|item| subset >> item & 1 == 1)
                .fold((0, 0), |sum, item| (sum.0 + items[item].0, sum.1 + items[item].1))
        });
        let (profits, weights): (Vec<Number>, Vec<u64>) =
            items.iter().map(|item| (Number::from(item.0), item.1)).unzip();
        let search = knapsack::knapsack(&profits, &weights, 25);
        let best = search.solve().unwrap().solution.unwrap();
        assert!(search.audit().unwrap().is_none());
        assert_eq!(
            best.objective,
            subsets.filter(|sum| sum.1 <= 25).map(|sum| sum.0).max().unwrap()
        );
    }
    assert!(knapsack::read("2 5\n1 2\n3 x").unwrap_err().to_string().starts_with("line 3"));
}

#[test]
#[ignore = "needs the public instances"]
fn knapsack_matches_the_published_optima() {
    for (text, answer) in published("knapsack") {
        let (profits, weights, capacity) = knapsack::read(&text).unwrap();
        let best =
            knapsack::knapsack(&profits, &weights, capacity).solve().unwrap().solution.unwrap();
        assert!(
            (best.objective.to_f64() - answer[2].parse::<f64>().unwrap()).abs() < 5e-5,
            "{answer:?}"
        );
    }
}

/// The optimum, after checking that its pieces lie on the sheet and do not overlap.
fn cut(text: &str, rotate: bool) -> i64 {
    let (sheet, pieces, values) = guillotine::read(text).unwrap();
    let cuts = guillotine::Sheet::new(sheet, &pieces, rotate);
    let search = guillotine::guillotine(&cuts, &values);
    let found = Limits::current().with_memory(1 << 30).run(|| search.solve()).unwrap();
    assert_eq!(found.reason, None);
    let (graph, best) = (found.graph, found.solution.unwrap());
    if sheet[0] < 100 {
        let whole = Hypergraph::compile(search.model()).unwrap();
        assert_eq!(
            whole.solve(&Objective::maximize(values)).unwrap().unwrap().objective,
            best.objective
        );
        assert!(search.audit().unwrap().is_none() && !whole.check().unwrap().binary);
    }
    let placed = guillotine::layout(&cuts, &graph, &best.derivation, &pieces);
    assert_eq!(placed.len() as i128, best.point.iter().sum::<i128>());
    for (at, (_, corner, size)) in placed.iter().enumerate() {
        assert!((0..2).all(|axis| corner[axis] + size[axis] <= sheet[axis]));
        assert!(placed[..at].iter().all(|(_, other, extent)| {
            (0..2).any(|a| corner[a] >= other[a] + extent[a] || other[a] >= corner[a] + size[a])
        }));
    }
    best.objective.to_i64().unwrap()
}

#[test]
fn guillotine_matches_trying_every_cut() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for round in 0..60 {
        let pieces: Vec<[usize; 3]> = (0..3)
            .map(|_| {
                [random.random_range(2..12), random.random_range(2..12), random.random_range(1..60)]
            })
            .collect();
        let mut best = [[0; 20]; 24];
        for (l, w) in (1..24).flat_map(|l| (1..20).map(move |w| (l, w))) {
            let whole = pieces
                .iter()
                .filter(|p| (p[0] <= l && p[1] <= w) || (round % 2 == 1 && p[1] <= l && p[0] <= w))
                .map(|p| p[2]);
            let cuts = (1..l)
                .map(|c| best[c][w] + best[l - c][w])
                .chain((1..w).map(|c| best[l][c] + best[l][w - c]));
            best[l][w] = whole.chain(cuts).max().unwrap_or(0);
        }
        let text = pieces
            .iter()
            .fold("3 23 19".to_owned(), |text, [l, w, value]| format!("{text} {l} {w} {value}"));
        assert_eq!(cut(&text, round % 2 == 1), best[23][19] as i64);
    }
}

#[test]
#[ignore = "needs the public instances"]
fn guillotine_matches_the_published_optima() {
    for (text, answer) in published("gcut") {
        assert_eq!([false, true].map(|rotate| cut(&text, rotate).to_string()), answer[..]);
    }
}

fn parse(grammar: &str, sentence: &str) -> Hypergraph {
    Hypergraph::compile(&cky::Parser {
        rules: &cky::read(grammar).unwrap(),
        words: sentence.split(' ').collect(),
    })
    .unwrap()
}

#[test]
fn cky_finds_both_readings() {
    let graph = parse(cky::SAMPLE, "Ada cuts paper with scissors");
    let best = graph.solve(&Sense::Maximize.into()).unwrap().unwrap();
    assert_eq!(
        cky::bracketed(&graph, &best.derivation),
        "(Sentence (Thing Ada) (Action (Action cuts (Thing paper)) with (Thing scissors)))"
    );
    assert!((best.objective.to_f64().exp() - 0.3 * 0.3 * 0.7 * 0.3 * 0.2).abs() < 1e-15);
    assert!(graph.count().unwrap() == 2 && graph.check().unwrap().tags == TagStatus::Valid);
    assert_eq!(parse(cky::SAMPLE, "paper Ada").count().unwrap(), 0);
}

#[test]
#[ignore = "needs the public instances"]
fn cky_matches_nltk() {
    for (grammar, answer) in published("pcfg") {
        let (graph, likelihood) = (parse(&grammar, &answer[0]), Sense::Maximize.into());
        assert_eq!(graph.count().unwrap().to_string(), answer[1]);
        let found = [
            graph.solve(&likelihood).unwrap().unwrap().objective.to_f64(),
            graph.expectations(&likelihood).unwrap().unwrap().log_total,
        ];
        assert!(
            found
                .iter()
                .zip(&answer[2..])
                .all(|(log, expected)| (log - expected.parse::<f64>().unwrap().ln()).abs() < 1e-8)
        );
    }
}

#[test]
fn lot_sizing_matches_trying_every_set_of_setups() {
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    for _ in 0..100 {
        let periods: Vec<[i64; 4]> = (0..6)
            .map(|_| [0..4, 0..9, -3..25, 0..4].map(|range| random.random_range(range)))
            .collect();
        // Given the set-ups, each unit comes from the cheapest open period at or before its own.
        let cost = |open: u32| {
            let unit = |t: usize| {
                (0..=t)
                    .filter(|s| open >> s & 1 == 1)
                    .map(|s| periods[s][1] + (s..t).map(|h| periods[h][3]).sum::<i64>())
                    .min()
            };
            (0..6)
                .map(|t| {
                    Some(
                        i64::from(open >> t & 1) * periods[t][2]
                            + if periods[t][0] > 0 { periods[t][0] * unit(t)? } else { 0 },
                    )
                })
                .sum::<Option<i64>>()
        };
        let (demands, objective, constant) = lot_sizing::read(
            &periods.iter().flatten().fold("6".to_owned(), |text, n| format!("{text} {n}")),
        )
        .unwrap();
        let best = lot_sizing::lot_sizing(&demands).unwrap().solve(&objective).unwrap().unwrap();
        assert_eq!(best.objective + constant, (0..64).filter_map(cost).min().unwrap());
    }
}

#[test]
fn matrix_chain_matches_the_textbook() {
    // Cormen, Leiserson, Rivest and Stein's instance; six matrices have Catalan's 42 orders.
    let graph = matrix_chain::matrix_chain(&[30, 35, 15, 5, 10, 20, 25]).unwrap();
    let best = graph.solve(&Sense::Minimize.into()).unwrap().unwrap();
    assert_eq!(matrix_chain::bracketed(&graph, &best.derivation, 6), "((A1 (A2 A3)) ((A4 A5) A6))");
    assert!(
        best.objective == 15125 && graph.count().unwrap() == 42 && graph.check().unwrap().binary
    );
}

#[test]
fn lex_interval_holds_the_numbers_between_its_ends() {
    let digits = |number: u16| [number / 16, number / 4 % 4, number % 4];
    for (low, high) in
        (0..64).step_by(3).flat_map(|low| (0..64).step_by(5).map(move |high| (low, high)))
    {
        let graph = lex_interval::between(&digits(low), &digits(high), 3).unwrap();
        let values = graph
            .best(&Objective::minimize([16, 4, 1]))
            .unwrap()
            .map(|found| found.unwrap().objective);
        assert!(values.eq((low..=high).map(i64::from)));
    }
}

fn chromatic_number(text: &str) -> usize {
    let graph = coloring::read(text).unwrap();
    let (least, colors) = coloring::color(&graph).unwrap();
    assert!(
        (0..graph.len()).all(|a| colors[a] > 0 && graph[a].iter().all(|&b| colors[a] != colors[b]))
    );
    assert_eq!(colors.into_iter().max(), Some(least));
    least
}

#[test]
fn an_odd_wheel_needs_four_colours() {
    assert_eq!((chromatic_number(coloring::SAMPLE), chromatic_number("p edge 2 0")), (4, 1));
    assert!(coloring::read("p edge 2 1\ne 1 3").unwrap_err().to_string().starts_with("line 2"));
}

#[test]
#[ignore = "needs the public instances"]
fn coloring_matches_the_published_chromatic_numbers() {
    published("coloring")
        .iter()
        .for_each(|(text, answer)| assert_eq!(chromatic_number(text).to_string(), answer[2]));
}

#[test]
fn contingency_plans_match_brute_force() {
    let plans: Vec<(i64, i64)> = (0..9)
        .map(|plan| (9 * (plan / 3) + 5 * (plan % 3), 7 * (plan / 3) + 3 * (plan % 3)))
        .collect();
    for budget in 0..60 {
        let triples = (0u32..512).filter(|set| set.count_ones() == 3).map(|set| {
            (0..9)
                .filter(|p| set >> p & 1 == 1)
                .fold((0, 0), |sum, p| (sum.0 + plans[p].0, sum.1 + plans[p].1))
        });
        let (lexmat, benefit, side) = contingency::read(&format!("3 2 {budget} 9 7 5 3")).unwrap();
        let found =
            hyperdp_mip::Constrained::new(&lexmat, &benefit, &side).unwrap().solve().unwrap();
        assert_eq!(
            found.solution.and_then(|best| best.objective.to_i64()),
            triples.filter(|sum| sum.1 <= budget).map(|sum| sum.0).max()
        );
    }
}
