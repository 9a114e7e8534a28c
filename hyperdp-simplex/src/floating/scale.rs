//! Powers of two that bring a matrix's entries near 1, where the tolerances of floats apply.

use crate::program::Variable;

/// A power of two near `value`, or 1 if there is none.
pub(super) fn power_of_two(value: f64) -> f64 {
    let power = f64::from_bits((value * std::f64::consts::SQRT_2).to_bits() & (0x7ff << 52));
    if power.is_normal() { power } else { 1.0 }
}

/// The base-2 logarithm of the magnitude, to within a tenth.
fn exponent(value: f64) -> f64 {
    (value.abs().to_bits() >> 32) as f64 / f64::from(1 << 20) - 1023.0
}

/// What to divide each row by, and last the costs: least squares on the logarithms of the entries
/// (Curtis and Reid). `columns` are those of `variables`, whose first `count` are the slacks.
pub(super) fn row_units(
    variables: &[Variable],
    columns: &[Vec<(u32, f64)>],
    count: usize,
) -> Vec<f64> {
    let mut shifts = vec![0.0; count + 1];
    for _ in 0..30 {
        let mut sums = vec![(0.0, 0.0); count + 1];
        for (variable, column) in variables.iter().zip(columns).skip(count) {
            let cost = variable.guide.is_normal().then_some((count as u32, variable.guide));
            let entries = column.iter().copied().chain(cost);
            let misses =
                entries.map(|(row, value)| (row as usize, exponent(value) - shifts[row as usize]));
            let length = column.len() + usize::from(cost.is_some());
            // A column with one entry can be scaled to suit any row.
            if length > 1 {
                let mean = misses.clone().map(|miss| miss.1).sum::<f64>() / length as f64;
                misses.for_each(|(row, miss)| {
                    sums[row] = (sums[row].0 + miss - mean, sums[row].1 + 1.0)
                });
            }
        }
        let changes = sums.iter().map(|&(sum, count)| sum / f64::max(count, 1.0));
        shifts.iter_mut().zip(changes.clone()).for_each(|(shift, change)| *shift += change);
        if changes.into_iter().all(|change| change.abs() < 1.0) {
            break;
        }
    }
    // That leaves a common factor open. It sets the size of the values, which should be moderate.
    let ends = variables.iter().zip(&shifts[..count]).flat_map(|(slack, shift)| {
        let ends = <[f64; 2]>::from(slack.bounds.to_f64()).into_iter();
        ends.filter(|end| end.is_normal()).map(move |end| exponent(end) - shift)
    });
    let mut ends: Vec<f64> = ends.collect();
    ends.sort_unstable_by(f64::total_cmp);
    let excess = ends.get(ends.len() / 2).map_or(0.0, |median| median - median.clamp(0.0, 10.0));
    shifts
        .into_iter()
        .map(|shift| power_of_two((shift + excess).clamp(-500.0, 500.0).exp2()))
        .collect()
}
