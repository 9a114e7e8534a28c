//! Benchmarks that need only Rust: `cargo bench -p hyperdp-benches -- [GROUP]...`.
//!
//! Each ratio comes from two measurements in the same run. `benches/run` adds the outside peers.

mod engine;
mod knapsack;
mod plain;
mod tours;
mod tsptw;
mod tuned;

use std::time::Instant;

const GROUPS: [(&str, fn()); 4] = [
    ("plain", tuned::against_plain_loops),
    ("scaling", engine::scaling),
    ("tags", engine::tags),
    ("recognition", engine::recognition),
];

fn main() {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        // One measurement in a process of its own, so that its peak memory can be read.
        ["knapsack", solver, file] => knapsack::measure(solver, file),
        ["tsptw", solver, file, seconds] => {
            tours::measure(solver, file, seconds.parse().expect("the time is a number"))
        }
        ["again", file] => engine::again(file),
        ["unimodular", file] => engine::unimodular(file),
        ["lexmat", file, bound] => {
            tuned::measure(file, bound.parse().expect("the bound is an integer"))
        }
        [] => GROUPS.iter().for_each(|(_, group)| group()),
        names => names.iter().for_each(|name| {
            GROUPS.iter().find(|group| group.0 == *name).expect("the group exists").1()
        }),
    }
}

/// The least time of `runs` runs, in seconds, and the last result.
fn timed<T>(runs: usize, mut work: impl FnMut() -> T) -> (f64, T) {
    let mut once = || {
        let start = Instant::now();
        let result = std::hint::black_box(work());
        (start.elapsed().as_secs_f64(), result)
    };
    let least = (1..runs).map(|_| once().0).fold(f64::INFINITY, f64::min);
    let (last, result) = once();
    (least.min(last), result)
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .expect("threads start")
        .install(work)
}

fn heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
