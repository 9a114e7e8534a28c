//! Small random hypergraphs, and all their derivations by brute force.

use hyperdp_core::{Builder, Hypergraph, Number, Objective, Sense, Variables};
use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

pub(crate) const VARIABLES: usize = 4;

pub(crate) struct Arc {
    head: usize,
    tails: Vec<usize>,
    cost: i64,
    run: (usize, usize, i64),
}

/// State 0 is the root. Some states are dead or unreachable, and tails repeat.
pub(crate) struct Instance {
    arcs: Vec<Arc>,
    costs: Vec<i64>,
    pub(crate) sense: Sense,
}

#[derive(Clone)]
pub(crate) struct Tree {
    pub(crate) value: i64,
    pub(crate) point: Vec<i128>,
    /// By the arc's number in the instance, which is also its label.
    pub(crate) flows: Vec<u128>,
}

/// Instances with at most 2,000 derivations, each with those derivations, best first.
pub(crate) fn instances(count: usize) -> impl Iterator<Item = (Instance, Vec<Tree>)> {
    (0..)
        .map(Instance::new)
        .filter_map(|instance| instance.trees(0).map(|trees| (instance, trees)))
        .take(count)
}

impl Instance {
    fn new(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let states = random.random_range(1..8);
        let mut arcs = Vec::new();
        for head in 0..states {
            for _ in 0..if random.random_bool(0.1) { 0 } else { random.random_range(1..4) } {
                let count = if head + 1 == states { 0 } else { random.random_range(0..4) };
                let tails = (0..count).map(|_| random.random_range(head + 1..states)).collect();
                let first = random.random_range(0..VARIABLES);
                let run =
                    (first, random.random_range(0..=VARIABLES - first), random.random_range(-2..3));
                arcs.push(Arc { head, tails, cost: random.random_range(-3..4), run });
            }
        }
        arcs.shuffle(random);
        let costs = (0..VARIABLES).map(|_| random.random_range(-4..5)).collect();
        Self { arcs, costs, sense: if random.random() { Sense::Minimize } else { Sense::Maximize } }
    }

    pub(crate) fn objective(&self) -> Objective {
        Objective::new(self.sense, self.costs.iter().copied())
    }

    pub(crate) fn costs(&self) -> &[i64] {
        &self.costs
    }

    pub(crate) fn graph(&self) -> Hypergraph {
        let mut builder = Builder::new("s0", Variables::indexed("x", VARIABLES));
        for (number, Arc { head, tails, cost, run }) in self.arcs.iter().enumerate() {
            let tails: Vec<String> = tails.iter().map(|tail| format!("s{tail}")).collect();
            let mut arc = builder.arc(&format!("s{head}"), tails.iter().map(String::as_str));
            arc.cost(*cost).add_run(run.0, run.1, run.2).label(&number.to_string());
        }
        builder.build().unwrap()
    }

    fn trees(&self, state: usize) -> Option<Vec<Tree>> {
        let mut all = Vec::new();
        for (number, arc) in self.arcs.iter().enumerate().filter(|(_, arc)| arc.head == state) {
            let mut own = Tree {
                value: arc.cost,
                point: vec![0; VARIABLES],
                flows: vec![0; self.arcs.len()],
            };
            own.flows[number] = 1;
            for variable in arc.run.0..arc.run.0 + arc.run.1 {
                own.point[variable] = arc.run.2.into();
                own.value += arc.run.2 * self.costs[variable];
            }
            let mut partial = vec![own];
            for &tail in &arc.tails {
                let below = self.trees(tail).filter(|below| below.len() * partial.len() <= 2000)?;
                partial =
                    partial.iter().flat_map(|a| below.iter().map(move |b| a.join(b))).collect();
            }
            all.extend(partial);
        }
        all.sort_by_key(
            |tree| if self.sense == Sense::Minimize { tree.value } else { -tree.value },
        );
        Some(all)
    }
}

impl Tree {
    fn join(&self, other: &Self) -> Self {
        Self {
            value: self.value + other.value,
            point: self.point.iter().zip(&other.point).map(|(a, b)| a + b).collect(),
            flows: self.flows.iter().zip(&other.flows).map(|(a, b)| a + b).collect(),
        }
    }

    /// The flows in the compiled hypergraph's order.
    pub(crate) fn flows_in(&self, graph: &Hypergraph) -> Vec<u128> {
        graph.arcs().map(|arc| self.flows[graph.label(arc).parse::<usize>().unwrap()]).collect()
    }
}

pub(crate) fn dense(graph: &Hypergraph, derivation: &hyperdp_core::Derivation) -> Vec<u128> {
    let mut flows = vec![0; graph.arc_count()];
    derivation.flows().iter().for_each(|&(arc, flow)| flows[arc.index()] = flow);
    flows
}

pub(crate) fn number(text: &str) -> Number {
    text.parse().unwrap()
}

/// `levels` states that each need two of the next, above one arc of this cost.
pub(crate) fn doubling_chain(levels: u32, cost: i64) -> Hypergraph {
    Hypergraph::from_fn(levels, Variables::none(), |&level, arcs| match level {
        0 => _ = arcs.arc([]).cost(cost),
        _ => _ = arcs.arc([level - 1; 2]),
    })
    .unwrap()
}
