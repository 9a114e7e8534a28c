use std::collections::{BTreeMap, HashMap};

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_polyhedra::{
    Integrality, Line, Method, Piece, PieceKind, Unimodularity, check, unimodular,
};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Matrix = Vec<Vec<i64>>;

fn system(matrix: &Matrix) -> LinearSystem {
    let mut system = LinearSystem::default();
    matrix[0]
        .iter()
        .for_each(|_| _ = system.add_column("x", Column::new(Bounds::between(-1, 2), 0, false)));
    for row in matrix {
        system.add_row("r", Bounds::at_most(1), row.iter().map(|&entry| entry.into()).enumerate());
    }
    system
}

/// Every subdeterminant by Laplace's expansion, under its sets of rows and columns.
fn determinants(matrix: &Matrix) -> Vec<Vec<i64>> {
    let mut all = vec![vec![0; 1 << matrix[0].len()]; 1 << matrix.len()];
    all[0][0] = 1;
    for rows in 1..all.len() {
        let (first, rest) = (rows.trailing_zeros() as usize, rows & (rows - 1));
        for columns in (0..all[0].len()).filter(|set| set.count_ones() == rows.count_ones()) {
            let chosen = (0..matrix[0].len()).filter(|at| columns >> at & 1 == 1);
            let terms = chosen.zip([1, -1].into_iter().cycle());
            all[rows][columns] = terms
                .map(|(at, sign)| sign * matrix[first][at] * all[rest][columns ^ 1 << at])
                .sum();
        }
    }
    all
}

fn transposed(matrix: &Matrix) -> Matrix {
    (0..matrix[0].len()).map(|at| matrix.iter().map(|row| row[at]).collect()).collect()
}

/// Each node's parent is among the `reach` nodes before it.
fn network(random: &mut ChaCha8Rng, rows: usize, columns: usize, reach: usize) -> Matrix {
    let parents: Vec<usize> =
        (1..=rows).map(|node| random.random_range(node.saturating_sub(reach)..node)).collect();
    let path = |_| {
        let (mut ends, mut path) = ([0; 2].map(|_| random.random_range(0..=rows)), vec![0; rows]);
        while ends[0] != ends[1] {
            let side = usize::from(ends[1] > ends[0]);
            (path[ends[side] - 1], ends[side]) = (1 - 2 * side as i64, parents[ends[side] - 1]);
        }
        path
    };
    transposed(&(0..columns).map(path).collect())
}

/// Pivots, shuffles and negates, none of which changes the answer.
fn disguised(random: &mut ChaCha8Rng, mut matrix: Matrix, pivots: usize) -> Matrix {
    for _ in 0..pivots {
        let (row, column) =
            (random.random_range(0..matrix.len()), random.random_range(0..matrix[0].len()));
        let (sign, old) = (matrix[row][column], matrix.clone());
        for (i, j) in (0..old.len())
            .flat_map(|i| (0..old[0].len()).map(move |j| (i, j)))
            .filter(|_| sign.abs() == 1)
        {
            matrix[i][j] = match (i == row, j == column) {
                (true, true) => -sign,
                (false, false) => old[i][j] - sign * old[i][column] * old[row][j],
                _ => sign * old[i][j],
            };
        }
    }
    for _ in 0..2 + random.random_range(0..2) {
        matrix.shuffle(random);
        matrix.iter_mut().filter(|_| random.random()).flatten().for_each(|entry| *entry = -*entry);
        matrix = transposed(&matrix);
    }
    matrix
}

fn two_sum(left: &Matrix, right: &Matrix) -> Matrix {
    let top = left.iter().map(|row| {
        row[1..].iter().copied().chain(right[0].iter().map(|own| own * row[0])).collect()
    });
    top.chain(right[1..].iter().map(|row| [vec![0; left[0].len() - 1], row.clone()].concat()))
        .collect()
}

fn r10() -> Matrix {
    (0..5).map(|shift| (0..5).map(|at| [-1, 1, 0, 0, 1][(at + 5 - shift) % 5]).collect()).collect()
}

fn r12() -> Matrix {
    let rows = [
        [1, 1, 1, 0, 0, 0],
        [1, 1, 0, 1, 0, 0],
        [1, 0, 0, 0, 1, 0],
        [0, 1, 0, 0, 0, 1],
        [0, 0, 1, 0, -1, -1],
        [0, 0, 0, 1, -1, -1],
    ];
    rows.map(Vec::from).into()
}

/// The paths along the tree's arcs move just what the other arcs do.
fn assert_network(matrix: &Matrix, piece: &Piece) {
    let (rows, columns): (Vec<_>, Vec<_>) =
        piece.lines.iter().zip(&piece.arcs).partition(|own| matches!(own.0, Line::Row(_)));
    let (tree, others) =
        if piece.kind == PieceKind::Network { (rows, columns) } else { (columns, rows) };
    for (path, &[from, to]) in others {
        let mut balance = HashMap::from([(from, -1), (to, 1)]);
        for (step, &[tail, head]) in tree.iter().copied() {
            let ((Line::Row(i), Line::Column(j)) | (Line::Column(j), Line::Row(i))) =
                (*step, *path)
            else {
                panic!()
            };
            *balance.entry(tail).or_default() += matrix[i][j];
            *balance.entry(head).or_default() -= matrix[i][j];
        }
        assert!(balance.values().all(|&left| left == 0), "{matrix:?}");
    }
}

#[test]
fn small_matrices_agree_with_all_their_determinants() {
    let (random, mut seen) = (&mut ChaCha8Rng::seed_from_u64(0), BTreeMap::new());
    for round in 0..6000 {
        let [rows, columns] = [0; 2].map(|_| random.random_range(2..8));
        let mut matrix = match round % 6 {
            0 => two_sum(&r10(), &network(random, 4, 4, 3)),
            1 => two_sum(&r12(), &network(random, 2, 2, 3)),
            2 => (0..rows)
                .map(|_| {
                    (0..columns).map(|_| [0, 0, 0, 1, 1, -1][random.random_range(0..6)]).collect()
                })
                .collect(),
            _ => network(random, rows, columns, 1 + round % 5),
        };
        matrix = disguised(random, matrix, 12);
        for _ in 0..random.random_range(0..3) {
            let (row, column) =
                (random.random_range(0..matrix.len()), random.random_range(0..matrix[0].len()));
            matrix[row][column] = random.random_range(-1..=1);
        }
        let all = determinants(&matrix);
        let mut note = |what: String| *seen.entry(what).or_insert(0) += 1;
        match unimodular(&system(&matrix)).unwrap() {
            Unimodularity::Yes(pieces) => {
                assert!(all.iter().flatten().all(|minor| minor.abs() <= 1), "{matrix:?}");
                pieces.iter().for_each(|piece| note(piece.kind.to_string()));
                let signed =
                    pieces.iter().filter(|piece| piece.parent.is_none() && !piece.arcs.is_empty());
                signed.for_each(|piece| assert_network(&matrix, piece));
            }
            Unimodularity::No { rows, columns, determinant, .. } => {
                let part: Matrix =
                    rows.iter().map(|&i| columns.iter().map(|&j| matrix[i][j]).collect()).collect();
                let mut minors = determinants(&part).concat();
                let own = minors.pop().unwrap();
                assert!(
                    determinant == own
                        && own.abs() > 1
                        && minors.iter().all(|minor| minor.abs() <= 1)
                );
                note(
                    if part.concat().iter().filter(|&&entry| entry != 0).count() > 2 * rows.len() {
                        "irregular"
                    } else {
                        "hole"
                    }
                    .into(),
                );
            }
        }
    }
    for kind in ["network", "transposed-network", "R10", "reduction", "3-sum", "hole", "irregular"]
    {
        assert!(seen.get(kind) > Some(&10), "{kind}: {seen:?}");
    }
}

#[test]
fn networks_of_every_shape_are_recognised_with_their_graphs() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for round in 0..400 {
        let (rows, columns) = (random.random_range(1..70), random.random_range(1..150));
        let matrix = network(random, rows, columns, [1, 2, 5, 70][round % 4]);
        let matrix = disguised(random, matrix, round % 50);
        let Unimodularity::Yes(pieces) = unimodular(&system(&matrix)).unwrap() else {
            panic!("{matrix:?}")
        };
        assert!(
            pieces.iter().all(|piece| piece.parent.is_none() && !piece.arcs.is_empty()),
            "{matrix:?}"
        );
        pieces.iter().for_each(|piece| assert_network(&matrix, piece));
    }
}

#[test]
fn a_sum_of_every_kind_of_piece_proves_a_system_integral() {
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    let mut matrix = r12();
    for term in [r10(), network(random, 15, 60, 4), transposed(&network(random, 15, 60, 15)), r12()]
    {
        matrix = two_sum(&disguised(random, matrix, 0), &term);
    }
    let matrix = disguised(random, matrix, 300);
    let verdict = check(&system(&matrix), 0).unwrap();
    assert_eq!((verdict.status, verdict.method), (Integrality::Integral, Method::Decomposition));
    let Unimodularity::Yes(pieces) = unimodular(&system(&matrix)).unwrap() else { panic!() };
    for kind in [PieceKind::TwoSum, PieceKind::ThreeSum, PieceKind::R10] {
        assert!(pieces.iter().any(|piece| piece.kind == kind));
    }
}

#[test]
fn a_long_odd_cycle_is_its_own_witness_and_an_entry_can_be_one() {
    let mut cycle = LinearSystem::default();
    (0..5001).for_each(|_| _ = cycle.add_column("x", Column::default()));
    (0..5001).for_each(|at| {
        _ = cycle.add_row("r", Bounds::FREE, [(at, 1.into()), ((at + 1) % 5001, 1.into())])
    });
    let Unimodularity::No { rows, determinant, .. } = unimodular(&cycle).unwrap() else { panic!() };
    assert_eq!((rows.len(), determinant), (5001, 2.into()));
    cycle.add_term(7, 3, "0.5".parse().unwrap());
    let Unimodularity::No { rows, columns, .. } = unimodular(&cycle).unwrap() else { panic!() };
    assert_eq!((rows, columns), (vec![7], vec![3]));
}

#[test]
fn a_matrix_that_is_not_unimodular_can_still_be_integral() {
    let mut triangle = system(&vec![vec![1, 1, 0], vec![0, 1, 1], vec![1, 0, 1]]);
    triangle.rows_mut().fill(Bounds::at_most(2));
    assert!(matches!(unimodular(&triangle).unwrap(), Unimodularity::No { .. }));
    assert_eq!(check(&triangle, 0).unwrap().status, Integrality::Integral);
}
