//! The file format of tours with time windows, for the `tsptw` example and its tuned twin.

use hyperdp_core::{Number, Result, invalid};

use crate::Words;

/// Places with travel times and time windows. The first is the depot.
pub struct Tours {
    /// Every time here is a count of this.
    pub unit: Number,
    /// From each place to each, and 0 to itself.
    pub travel: Vec<Vec<i64>>,
    /// Each place's earliest arrival.
    pub opens: Vec<i64>,
    /// Each place's latest arrival.
    pub closes: Vec<i64>,
}

impl Tours {
    /// Reads the number of places, the matrix, and each place's window. A line may be a `#` comment.
    pub fn read(text: &str) -> Result<Self> {
        let lines =
            text.lines().map(|line| if line.trim_start().starts_with('#') { "" } else { line });
        let text = Vec::from_iter(lines).join("\n");
        let mut words = Words::new(&text);
        let count: usize = words.read("the number of places")?;
        if !(1..=1024).contains(&count) {
            invalid!("there must be from 1 to 1,024 places, not {count}");
        }
        let mut times: Vec<Number> = words.several(count * count, "a travel time")?;
        times.extend(words.several::<Number>(2 * count, "an end of a time window")?);
        let unit = times.iter().fold(Number::ONE, |unit, time| unit.gcd(time));
        let scaled = |time: &Number| match (time / &unit).to_i64() {
            Some(time @ 0..=0x7_ffff_ffff_ffff) => Ok(time),
            _ => invalid!("the time {time} is negative, or too long to count in steps of {unit}"),
        };
        let times: Vec<i64> = times.iter().map(scaled).collect::<Result<_>>()?;
        let (matrix, windows) = times.split_at(count * count);
        let mut travel = Vec::from_iter(matrix.chunks(count).map(<[i64]>::to_vec));
        (0..count).for_each(|place| travel[place][place] = 0);
        let (opens, closes) = windows.chunks(2).map(|window| (window[0], window[1])).unzip();
        Ok(Self { unit, travel, opens, closes })
    }

    /// The least time from each place to each, since a detour may be quicker than the direct way.
    pub fn quickest(&self) -> Vec<Vec<i64>> {
        let mut quickest = self.travel.clone();
        for via in 0..quickest.len() {
            let onwards = quickest[via].clone();
            for row in &mut quickest {
                let first = row[via];
                row.iter_mut()
                    .zip(&onwards)
                    .for_each(|(own, rest)| *own = (first + rest).min(*own));
            }
        }
        quickest
    }
}
