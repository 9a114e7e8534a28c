//! The examples whose blocks are never compiled.

use hyperdp_core::{Number, Sense};
use hyperdp_examples::Fleet;
use hyperdp_mip::Status;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{coloring, published, routing};

/// What a route costs, unless it is too late or too heavy.
fn length(fleet: &Fleet, route: &[usize]) -> Option<i32> {
    let (mut at, mut time, mut length) = (0, fleet.places[0].opens, 0);
    for &to in route.iter().chain(&[0]) {
        time = fleet.places[to].opens.max(time + fleet.travel[at][to]);
        (length, at) = (
            length + fleet.distance[at][to],
            Some(to).filter(|_| time <= fleet.places[to].closes)?,
        );
    }
    (route.iter().map(|&at| fleet.places[at].demand).sum::<i32>() <= fleet.capacity)
        .then_some(length)
}

/// The optimum, once the routes are seen to serve everyone once at that cost.
fn optimum(fleet: &Fleet) -> Option<i32> {
    let outcome = routing::route(fleet).unwrap();
    assert!(outcome.exact && outcome.status != Status::Limit);
    let best = outcome.solution?;
    let routes = Vec::from_iter(best.plans[0].iter().map(routing::customers));
    let mut served = routes.concat();
    served.sort();
    assert_eq!(served, Vec::from_iter(1..fleet.places.len()));
    let total: i32 = routes.iter().map(|route| length(fleet, route).unwrap()).sum();
    assert_eq!(best.objective, Number::from(total));
    Some(total)
}

/// The best order for each set of customers, and then the best partition.
fn enumerate(fleet: &Fleet) -> Option<i32> {
    let count = fleet.places.len() - 1;
    let (mut best, mut open) = (vec![None::<i32>; 1 << count], vec![Vec::<usize>::new()]);
    while let Some(route) = open.pop() {
        let set: usize = route.iter().map(|&at| 1usize << (at - 1)).sum();
        best[set] = best[set].into_iter().chain(length(fleet, &route)).min();
        open.extend(
            (1..=count).filter(|at| !route.contains(at)).map(|at| [&route[..], &[at]].concat()),
        );
    }
    for set in 1..1usize << count {
        let splits = (1..set)
            .filter(|part| part & set == *part)
            .filter_map(|part| Some(best[part]? + best[set ^ part]?));
        best[set] = splits.chain(best[set]).min();
    }
    best[(1 << count) - 1]
}

#[test]
fn routes_match_enumeration() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    for round in 0..16 {
        let mut line = |number: usize| {
            let [x, y, demand, opens] = [40, 40, 9, 60].map(|most| random.random_range(1..most));
            [
                format!("{number} {x} {y} {demand} {opens} {} 5\n", opens + 45),
                format!("{} {x} {y}\n", number + 1),
                format!("{} {demand}\n", number + 1),
            ]
        };
        let lines = Vec::from_iter((1..8).map(&mut line));
        let part = |at: usize| String::from_iter(lines.iter().map(|own| &*own[at]));
        let text = match round % 2 {
            0 => format!("CAPACITY\n9 16\nCUST NO.\n0 20 20 0 0 150 0\n{}", part(0)),
            _ => format!(
                "DIMENSION : 8\nCAPACITY : 16\nNODE_COORD_SECTION\n1 20 20\n{}DEMAND_SECTION\n1 0\n{}DEPOT_SECTION\n1\n-1",
                part(1),
                part(2)
            ),
        };
        let fleet = Fleet::read(&text, usize::MAX).unwrap();
        assert_eq!(optimum(&fleet), enumerate(&fleet), "{text}");
    }
}

#[test]
fn a_routing_file_that_is_not_understood_is_refused() {
    let message = |text: &str| Fleet::read(text, 9).err().unwrap().to_string();
    assert!(message(&routing::SAMPLE.replace("35 10", "35 ten")).starts_with("line 7: expected y"));
    assert!(message(&routing::SAMPLE.replace("\n3 10", "\n4 10")).contains("expected place 3"));
    assert!(message("EDGE_WEIGHT_TYPE : GEO\nNODE_COORD_SECTION").starts_with("line 1"));
    assert!(message("DIMENSION : 2\nDISTANCE : 50\nNODE_COORD_SECTION").starts_with("line 2"));
}

#[test]
#[ignore = "needs the public instances"]
fn routes_match_the_published_optima() {
    let solomon = published("solomon")
        .into_iter()
        .map(|(text, own)| (text, own[0].parse().unwrap(), own[1].clone()));
    let cvrp = published("cvrp").into_iter().map(|(text, own)| (text, usize::MAX, own[0].clone()));
    let quick = ["1637.7", "1466.6", "1619.8", "625.4", "791.9", "529", "375", "784", "672"];
    let chosen = Vec::from_iter(solomon.chain(cvrp).filter(|own| quick.contains(&&*own.2)));
    assert_eq!(chosen.len(), quick.len());
    for (text, customers, expected) in chosen {
        let fleet = Fleet::read(&text, customers).unwrap();
        assert_eq!((Number::from(optimum(&fleet).unwrap()) * &fleet.unit).to_decimal(), expected);
    }
}

#[test]
fn each_step_of_mycielski_takes_the_fraction_from_f_to_f_plus_its_inverse() {
    let (mut count, mut expected) = (5, Number::from(5) / Number::from(2));
    let mut edges = Vec::from_iter((1..=5).map(|at| (at, at % 5 + 1)));
    for step in 0..5 {
        let lines = edges.iter().map(|(a, b)| format!("\ne {a} {b}"));
        let graph =
            coloring::read(&format!("p edge {count} 0{}", String::from_iter(lines))).unwrap();
        let found = coloring::fractional(&graph).unwrap();
        assert_eq!((found.bound, found.exact), (Some(expected.clone()), true));
        assert!(
            step > 1 || coloring::stable_sets(&graph).audit(Sense::Minimize).unwrap().is_none()
        );
        edges.extend(edges.clone().into_iter().flat_map(|(a, b)| [(a, count + b), (b, count + a)]));
        edges.extend((1..=count).map(|at| (count + at, 2 * count + 1)));
        (count, expected) = (2 * count + 1, Number::ONE / &expected + &expected);
    }
}
