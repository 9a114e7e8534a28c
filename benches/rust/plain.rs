//! The baseline: the paper's recurrences, with the corrected last column, as plain scalar loops.

const INFINITE: i64 = i64::MAX / 4;

type Table = Vec<Vec<i64>>;

/// The minimum over `rows` x `cols` matrices: Theorem 4 for a large bound, otherwise Theorem 7.
pub(crate) fn minimum(costs: &[i64], rows: usize, bound: i64, weak: bool) -> i64 {
    let cols = costs.len() / rows;
    let blank = || vec![vec![INFINITE; rows + 1]; rows + 1];
    let mut later: Table = (0..=rows)
        .map(|i| (0..=rows).map(|j| if weak || j <= i + 1 { 0 } else { INFINITE }).collect())
        .collect();
    let levels = if bound >= rows as i64 - 1 { 1 } else { bound as usize + 1 };
    for col in (0..cols).rev() {
        let mut prefix = vec![0; rows + 1];
        (0..rows).for_each(|row| prefix[row + 1] = prefix[row] + costs[row * cols + col]);
        let sum = |i: usize, j: usize| prefix[j] - prefix[i];
        // `alpha[v]` rises at most `v` times, and so does `beta[v]`. With one level there is no limit.
        let (mut alpha, mut beta, mut gamma) =
            (vec![blank(); levels], vec![blank(); levels], blank());
        for (i, j) in
            (1..=rows).flat_map(|length| (0..=rows - length).map(move |i| (i, i + length)))
        {
            for v in 0..levels {
                let (mut low, mut high) = (later[i][j], later[i][j] + bound * sum(i, j));
                if let Some(fewer) = if levels == 1 { Some(0) } else { v.checked_sub(1) } {
                    for l in i + 1..j {
                        low = low.min(later[i][l] + alpha[fewer][l][j] + sum(l, j));
                        high = high
                            .min(beta[fewer][i][l] - sum(i, l) + bound * sum(l, j) + later[l][j]);
                    }
                }
                (alpha[v][i][j], beta[v][i][j]) = (capped(low), capped(high));
            }
            let mut best = alpha[levels - 1][i][j].min(beta[levels - 1][i][j]);
            let jumps = if levels == 1 { 1 } else { levels - 2 };
            for (below, above) in alpha[..jumps].iter().zip(beta[..jumps].iter().rev()) {
                for l in i + 1..j {
                    best = best.min(below[i][l] + above[l][j]);
                }
            }
            gamma[i][j] = capped(best);
        }
        later = gamma;
    }
    later[0][rows]
}

fn capped(value: i64) -> i64 {
    if value > INFINITE / 2 { INFINITE } else { value }
}
