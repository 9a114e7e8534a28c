//! Vehicle routing: `cargo run --release --example routing [FILE [SECONDS [CUSTOMERS]]]`.
//!
//! The file is one of Solomon's, with time windows, or a `.vrp` file. Any number of vehicles serve each
//! customer once, over the least distance. One vehicle is a recurrence with far too many states to compile.

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{Arcs, Error, Number, Recurrence, Result, Sense, Variables};
use hyperdp_examples::{Fleet, output, print_ending, run_for_a_while};
use hyperdp_mip::{Block, Cut, Linked, Outcome, Plan};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Stop {
    at: usize,
    time: i32,
    load: i32,
}

/// The variable that counts the trips between two places, or for one place its visits.
fn edge(a: usize, b: usize) -> usize {
    a.max(b) * (a.max(b) + 1) / 2 + a.min(b)
}

pub(crate) fn route(fleet: &Fleet) -> Result<Outcome> {
    let Fleet { capacity, places, distance, travel, .. } = fleet;
    let drive = |from: &Stop, arcs: &mut Arcs<Stop>| {
        if from.at != 0 && from.time + travel[from.at][0] <= places[0].closes {
            arcs.arc([]).cost(distance[from.at][0]).add(edge(from.at, 0), 1);
        }
        for at in (1..places.len()).filter(|&at| at != from.at) {
            let time = places[at].opens.max(from.time + travel[from.at][at]);
            let load = from.load + places[at].demand;
            if time <= places[at].closes && load <= *capacity {
                let mut arc = arcs.arc([Stop { at, time, load }]);
                arc.cost(distance[from.at][at]).add(edge(at, at), 1).add(edge(from.at, at), 1);
            }
        }
    };
    let variables = Variables::indexed("x", edge(places.len(), 0));
    let vehicle = Recurrence::from_fn(
        Stop { at: 0, time: places[0].opens, load: 0 },
        variables.clone(),
        drive,
    )
    .with_dominance(|stop| stop.at, |a, b| a.time <= b.time && a.load <= b.load);

    let mut rows = LinearSystem::default();
    for name in (1..places.len()).map(|at| variables.name(edge(at, at))) {
        let visits = rows.add_column(&*name, Column::default());
        rows.add_row(name, Bounds::equal_to(1), [(visits, 1.into())]);
    }
    let vehicles = Block::new(&vehicle, &Sense::Minimize.into()).copies(0..);
    Linked::new([vehicles], &rows)?.with_cuts(|trips| Ok(capacity_cuts(fleet, trips))).solve()
}

/// Rounded capacity cuts: customers who need `k` vehicles have at most their number less `k` trips among
/// them. A set grows from each customer, always by the one with the most trips to it.
fn capacity_cuts(fleet: &Fleet, trips: &[Number]) -> Vec<Cut> {
    let (trips, mut found) = (Vec::from_iter(trips.iter().map(Number::to_f64)), Vec::new());
    for first in 1..fleet.places.len() {
        let mut others = Vec::from_iter((1..fleet.places.len()).map(|at| (at, 0.0)));
        let (mut set, mut inside, mut demand, mut next) = (Vec::new(), 0.0, 0, Some(first - 1));
        while let Some((at, joins)) = next.map(|next| others.swap_remove(next)) {
            set.push(at);
            (inside, demand) = (inside + joins, demand + i64::from(fleet.places[at].demand));
            let most = set.len() as f64 - (demand as f64 / f64::from(fleet.capacity.max(1))).ceil();
            if inside > most + 0.05 {
                set.sort();
                found.push((inside - most, set.clone(), most as i64));
                break;
            }
            others.iter_mut().for_each(|other| other.1 += trips[edge(at, other.0)]);
            next = (0..others.len()).max_by(|&a, &b| others[a].1.total_cmp(&others[b].1));
        }
    }
    let cut = |(_, set, most): (f64, Vec<usize>, i64)| {
        let pairs = set
            .iter()
            .flat_map(|&a| set.iter().filter(move |&&b| b < a).map(move |&b| (edge(a, b), 1)));
        Cut::new(Bounds::at_most(most), pairs)
    };
    found.sort_by(|a, b| a.1.cmp(&b.1));
    found.dedup_by(|a, b| a.1 == b.1);
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().take(20).map(cut).collect()
}

/// The customers of one vehicle, in order.
pub(crate) fn customers(plan: &Plan) -> Vec<usize> {
    let graph = plan.graph().expect("it is a recurrence's");
    let stops =
        plan.derivation.preorder(graph).filter_map(|arc| graph.state::<Stop>(graph.head(arc)));
    stops.map(|stop| stop.at).skip(1).collect()
}

pub(crate) const SAMPLE: &str =
    "SAMPLE\nNUMBER CAPACITY\n5 10\nCUST NO. X Y DEMAND READY DUE SERVICE
    0 20 20 0 0 200 0\n1 30 25 4 0 50 5\n2 35 10 3 20 80 5\n3 10 35 6 0 40 5\n4 5 20 4 40 90 5
    5 15 5 5 0 100 5\n6 28 38 3 30 70 5\n7 25 2 2 50 120 5";

fn main() -> std::process::ExitCode {
    run_for_a_while(SAMPLE, |text| {
        let most = std::env::args().nth(3).map_or(Ok(usize::MAX), |word| word.parse());
        let most =
            most.map_err(|_| Error::Invalid("the third argument is a number of customers".into()))?;
        let fleet = Fleet::read(text, most)?;
        let Outcome { status, solution, bound, .. } = route(&fleet)?;
        let [best, bound] = [solution.as_ref().map(|best| best.objective.clone()), bound];
        print_ending(
            status,
            best.map(|best| best * &fleet.unit),
            bound.map(|bound| bound * &fleet.unit),
        );
        let Some(best) = solution else { return Ok(()) };
        let routes = Vec::from_iter(best.plans[0].iter().map(customers));
        routes.iter().for_each(|route| println!("route {route:?}"));
        let path = output("routing.svg");
        std::fs::write(&path, fleet.draw(&routes)).map_err(|error| Error::io(&path, error))?;
        println!("wrote {}", path.display());
        Ok(())
    })
}
