//! An independent solver for a few variables, by Fourier-Motzkin elimination in rationals.

use hyperdp_core::Number;
use hyperdp_core::linear::Bounds;

/// `terms · z <= rhs`
pub(crate) type Half = (Vec<Number>, Number);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Least {
    Unbounded,
    Value(Number),
    Infeasible,
}

pub(crate) fn halves(terms: Vec<Number>, bounds: &Bounds) -> impl Iterator<Item = Half> + use<> {
    let lower = bounds.lower.as_ref().map(|end| (terms.iter().map(|term| -term).collect(), -end));
    lower.into_iter().chain(bounds.upper.clone().map(|end| (terms, end)))
}

fn without_last(halves: Vec<Half>) -> Vec<Half> {
    let mut sides = [Vec::new(), Vec::new(), Vec::new()];
    for (mut terms, rhs) in halves {
        let last = terms.pop().unwrap();
        let size = if last.is_zero() { Number::ONE } else { last.abs() };
        sides[(last.signum() + 1) as usize]
            .push((terms.iter().map(|term| term / &size).collect::<Vec<_>>(), rhs / size));
    }
    let [below, mut kept, above] = sides;
    for (a, b) in below.iter().flat_map(|a| above.iter().map(move |b| (a, b))) {
        kept.push((a.0.iter().zip(&b.0).map(|(a, b)| a + b).collect(), &a.1 + &b.1));
    }
    kept
}

/// The least cost, where the first variable is an integer and the others are continuous.
pub(crate) fn least(costs: &[Number], halves: &[Half]) -> Least {
    // The cost becomes a variable, in second place.
    let with_cost = |(terms, rhs): &Half, factor: i32| {
        ([&terms[..1], &[factor.into()], &terms[1..]].concat(), rhs.clone())
    };
    let mut all: Vec<Half> = halves.iter().map(|half| with_cost(half, 0)).collect();
    all.push(with_cost(&(costs.to_vec(), Number::ZERO), -1));
    let all = (1..costs.len()).fold(all, |all, _| without_last(all));
    let (mut range, mut lines) = (Bounds::FREE, Vec::new());
    for (terms, rhs) in all {
        match (terms[0].is_zero(), terms[1].is_zero()) {
            (_, false) => lines.push((&terms[0] / -&terms[1], rhs / &terms[1])),
            (false, _) => {
                range = range.intersect(
                    &Bounds::at_most(rhs).solve_for(&terms[0], &Number::ZERO).rounded_inwards(),
                )
            }
            _ if rhs.signum() < 0 => return Least::Infeasible,
            _ => {}
        }
    }
    if range.is_empty() {
        return Least::Infeasible;
    }
    let falls = |end: &Option<Number>, sign| {
        end.is_none() && lines.iter().all(|line| line.0.signum() == sign)
    };
    if lines.is_empty() || falls(&range.upper, -1) || falls(&range.lower, 1) {
        return Least::Unbounded;
    }
    let pairs =
        lines.iter().flat_map(|a| lines.iter().map(move |b| (a, b))).filter(|(a, b)| a.0 < b.0);
    let corners =
        pairs.map(|(a, b)| (&b.1 - &a.1) / (&a.0 - &b.0)).flat_map(|at| [at.floor(), at.ceil()]);
    let tried = corners.chain(range.lower.clone()).chain(range.upper.clone()).chain([Number::ZERO]);
    let height = |at: Number| lines.iter().map(|line| &line.0 * &at + &line.1).max().unwrap();
    Least::Value(tried.filter(|at| range.contains(at)).map(height).min().unwrap())
}

#[test]
fn elimination_solves_known_problems() {
    let numbers =
        |values: &[i32]| values.iter().map(|&value| Number::from(value)).collect::<Vec<_>>();
    // 2k - y <= 3 and y <= 2, so k is at most 2.
    let rows = [(numbers(&[2, -1]), 3.into()), (numbers(&[0, 1]), 2.into())];
    assert_eq!(least(&numbers(&[-3, 1]), &rows), Least::Value((-5).into()));
    assert_eq!(least(&numbers(&[1, 0]), &rows), Least::Unbounded);
    assert_eq!(
        least(&numbers(&[0]), &Vec::from_iter(halves(numbers(&[2]), &Bounds::equal_to(1)))),
        Least::Infeasible
    );
}
