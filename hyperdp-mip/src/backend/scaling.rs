//! Puts an objective in the range that a solver's tolerances are made for.

use hyperdp_core::Number;
use hyperdp_core::linear::LinearSystem;

/// Costs up to 2 to this power are handled well.
const COMFORTABLE: i32 = 20;
/// Past 2 to this power, a solver's sums lose the units.
const LARGEST: i32 = 36;

/// What to multiply the costs by. Solvers take a difference below about 1e-6 for none, so the costs
/// become coprime integers if those are short, and otherwise the least is brought as near to 1 as the
/// greatest allows.
pub(super) fn cost_factor(system: &LinearSystem) -> Number {
    let sizes =
        || system.columns().iter().map(|column| column.cost.abs()).filter(|size| !size.is_zero());
    let (Some(least), Some(greatest)) = (sizes().min(), sizes().max()) else { return Number::ONE };
    let mut step = greatest.clone();
    let is_short = sizes().all(|size| {
        step = step.gcd(&size);
        (&greatest / &step).magnitude() as i32 <= LARGEST
    });
    if is_short {
        return Number::ONE / step;
    }
    let spread = (&greatest / least).magnitude() as i32;
    Number::ONE.shifted(spread.clamp(COMFORTABLE, LARGEST)) / greatest
}

#[cfg(test)]
mod tests {
    use hyperdp_core::linear::{Bounds, Column};

    use super::*;

    fn scaled(costs: &[&str]) -> Vec<f64> {
        let mut system = LinearSystem::default();
        for cost in costs {
            system
                .add_column("", Column::new(Bounds::FREE, cost.parse::<Number>().unwrap(), false));
        }
        let factor = cost_factor(&system);
        system.columns().iter().map(|column| (&column.cost * &factor).to_f64()).collect()
    }

    #[test]
    fn tiny_huge_and_long_costs_come_into_range() {
        assert_eq!(scaled(&["3e-9", "0", "-4.5e-9"]), [2.0, 0.0, -3.0]);
        assert_eq!(scaled(&["2e30", "5e30"]), [2.0, 5.0]);
        assert_eq!(scaled(&["1e-9", "0.2500000000000001e-9"])[0], 1048576.0);
        assert_eq!(scaled(&["1", "1e-20"])[0], 2f64.powi(36));
        assert_eq!(scaled(&["0"]), [0.0]);
    }
}
