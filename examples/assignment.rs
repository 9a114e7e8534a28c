//! Generalized assignment: `cargo run --release --example assignment [FILE [SECONDS [max]]]`.
//!
//! The file has the numbers of agents and jobs, a row of costs for each agent, a row of loads for
//! each agent, and the agents' capacities. Each agent is a knapsack. They all add to `job_j`, whose
//! total must be 1.

use std::process::ExitCode;

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{Hypergraph, Objective, Result, Sense, Variables};
use hyperdp_examples::{Words, print_summary, run_for_a_while};
use hyperdp_mip::{Block, Linked, Outcome};

pub(crate) struct Agent {
    pub(crate) costs: Vec<i64>,
    pub(crate) loads: Vec<u64>,
    pub(crate) capacity: u64,
}

/// A state is the next job, and the capacity that is left.
fn knapsack(Agent { loads, capacity, .. }: &Agent) -> Result<Hypergraph> {
    Hypergraph::from_fn(
        (0, *capacity),
        Variables::indexed("job", loads.len()),
        |&(job, left), arcs| {
            arcs.arc((job < loads.len()).then_some((job + 1, left)));
            if let Some(left) = loads.get(job).and_then(|&load| left.checked_sub(load)) {
                arcs.arc([(job + 1, left)]).add(job, 1);
            }
        },
    )
}

pub(crate) fn assign(agents: &[Agent], sense: Sense) -> Result<Outcome> {
    let knapsacks = agents.iter().map(knapsack).collect::<Result<Vec<_>>>()?;
    let mut rows = LinearSystem::default();
    for name in knapsacks.iter().take(1).flat_map(|first| first.variables().names()) {
        let job = rows.add_column(&*name, Column::default());
        rows.add_row(name, Bounds::equal_to(1), [(job, 1.into())]);
    }
    let blocks = knapsacks.iter().zip(agents);
    let blocks = blocks
        .map(|(knapsack, agent)| Block::new(knapsack, &Objective::new(sense, agent.costs.clone())));
    Linked::new(blocks, &rows)?.solve()
}

pub(crate) fn read(text: &str) -> Result<Vec<Agent>> {
    let mut words = Words::new(text);
    let (agents, jobs) = (words.read("the number of agents")?, words.read("the number of jobs")?);
    let costs: Vec<_> =
        (0..agents).map(|_| words.several(jobs, "a cost")).collect::<Result<_>>()?;
    let loads: Vec<_> =
        (0..agents).map(|_| words.several(jobs, "a load")).collect::<Result<_>>()?;
    let all = costs.into_iter().zip(loads).zip(words.several(agents, "a capacity")?);
    Ok(all.map(|((costs, loads), capacity)| Agent { costs, loads, capacity }).collect())
}

fn main() -> ExitCode {
    run_for_a_while("2 6  4 6 3 7 5 8  6 4 5 5 9 6   3 4 2 5 3 4  4 2 4 3 2 5   10 9", |text| {
        let sense = std::env::args().nth(3).map_or(Ok(Sense::Minimize), |word| word.parse())?;
        let outcome = assign(&read(text)?, sense)?;
        print_summary(&outcome);
        for (agent, plans) in (1..).zip(outcome.solution.iter().flat_map(|best| &best.plans)) {
            let jobs =
                (1..).zip(&plans[0].point).filter(|(_, done)| **done == 1).map(|(job, _)| job);
            println!("agent {agent} does {:?}", jobs.collect::<Vec<u32>>());
        }
        Ok(())
    })
}
