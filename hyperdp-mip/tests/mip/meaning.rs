//! Inputs that could be taken for other problems than they are.

use std::sync::Mutex;
use std::time::Duration;

use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::*;
use hyperdp_lexmat::Lexmat;
use hyperdp_mip::*;

use crate::{lp, patiently, value};

/// One variable `x`, which takes any of these values.
fn one_of(values: &[i64]) -> Hypergraph {
    Hypergraph::from_fn((), Variables::named(["x"]), |(), arcs| {
        values.iter().for_each(|&value| _ = arcs.arc([]).add(0, value));
    })
    .unwrap()
}

#[test]
fn columns_that_share_a_name_are_one_total() {
    let graph = one_of(&[0, 1, 2, 3, 4, 5, 6]);
    for (first, second, optimum) in
        [((4, -5), (9, 2), -12), ((9, 2), (4, -5), -12), ((9, -5), (9, 2), -15)]
    {
        let mut rows = LinearSystem::default();
        let [a, b] = [first, second].map(|(most, cost)| {
            rows.add_column("x", Column::new(Bounds::at_most(most), cost, false))
        });
        rows.add_row("twice", Bounds::at_most(10), [(a, Number::ONE), (b, Number::ONE)]);
        let problem = Linked::new([Block::new(&graph, &Sense::Minimize.into())], &rows).unwrap();
        assert_eq!(value(&problem.solve().unwrap()), Some(optimum.into()));
        let written = problem.formulation(true).unwrap();
        assert_eq!(value(&solve_linear(written.system()).unwrap()), Some(optimum.into()));
    }
}

/// Switching `x` on has a cost of its own, beside that of the variable.
struct Switch(Number);

impl Oracle for Switch {
    fn variables(&self) -> Variables {
        Variables::named(["x"]).with_full_hull(0..=1)
    }

    fn solve(&self, objective: &Objective) -> Result<Option<Solution>> {
        let on = &objective.costs_for(&self.variables())?[0] + &self.0 * objective.arc_weight();
        let x = i128::from((&on * objective.sense().sign()).signum() < 0);
        let mut best = Solution::new(on * Number::from(x), vec![x]);
        best.arc_cost = &self.0 * Number::from(x);
        Ok(Some(best))
    }

    fn arc_cost_step(&self) -> Option<Number> {
        Some(Number::ONE)
    }
}

#[test]
fn an_oracle_s_own_costs_are_scaled_with_those_of_its_variables() {
    let unit = Number::from(1i64 << 60);
    let (switch, none) = (Switch(unit.clone()), LinearSystem::default());
    let block = Block::new(&switch, &Objective::minimize([&unit * Number::from(-3)]));
    let outcome = Linked::new([block], &none).unwrap().solve().unwrap();
    assert_eq!(value(&outcome), Some(unit * Number::from(-2)));
}

#[test]
fn an_infeasible_problem_names_a_block_that_has_no_derivation() {
    let (fine, empty, rows) = (one_of(&[1]), one_of(&[]), lp("st\n x >= 1\nend"));
    let block = |graph, name| Block::new(graph, &Sense::Minimize.into()).name(name);
    let outcome =
        Linked::new([block(&fine, "fine"), block(&empty, "void")], &rows).unwrap().solve().unwrap();
    assert_eq!(
        (outcome.status, outcome.reason.unwrap()),
        (Status::Infeasible, "block `void` has no derivation".into())
    );
    let none = Lexmat::new(3, 1, 1).unwrap();
    let outcome =
        Linked::new([Block::new(&none, &Sense::Minimize.into())], &LinearSystem::default())
            .unwrap()
            .relax()
            .unwrap();
    assert_eq!(outcome.reason.unwrap(), "block 1 has no derivation");
}

/// Each copy is two picks, so it adds an even amount to `2 b - a`, though no arc does.
#[test]
fn a_congruence_ends_a_search_with_unlimited_copies() {
    let pair = Hypergraph::from_fn(true, Variables::named(["a", "b"]), |&is_pair, arcs| {
        if is_pair {
            arcs.arc([false, false]);
            return;
        }
        for (cost, a, b) in [(1, 3, 1), (1, 1, 2), (2, -1, 2), (0, -1, 4)] {
            arcs.arc([]).add(0, a).add(1, b).cost(cost);
        }
    })
    .unwrap();
    for (rows, status) in [
        ("2 b - a = 9", Status::Infeasible),
        ("2 b - a = 10", Status::Optimal),
        ("2 b - a + 4 z = 9\ngeneral\n z", Status::Infeasible),
        ("2 b - a + 3 z = 9\ngeneral\n z", Status::Optimal),
        ("2 b - a - y = 0\n y - 2 z = 9\ngeneral\n y z", Status::Infeasible),
    ] {
        let rows =
            lp(&format!("st\n {}\nend", rows.replace("\ngeneral", "\nbounds\n a free\ngeneral")));
        let problem =
            Linked::new([Block::new(&pair, &Sense::Minimize.into()).copies(0..)], &rows).unwrap();
        assert_eq!(
            patiently(|| problem.with_strategy(Strategy::Oracle).solve()).unwrap().status,
            status
        );
    }
}

/// Answers rightly, but only once the time is up, and notes what it was told.
struct Late(Mutex<Option<(SolverOptions, Number)>>);

impl MipSolver for Late {
    fn name(&self) -> &str {
        "the late one"
    }

    fn solve(&self, _: &LinearSystem, _: Option<Duration>) -> Result<Answer> {
        unreachable!("it takes options")
    }

    fn solve_with(&self, system: &LinearSystem, options: &SolverOptions) -> Result<Answer> {
        let least = system
            .columns()
            .iter()
            .map(|column| column.cost.abs())
            .filter(|cost| !cost.is_zero())
            .min();
        *self.0.lock().unwrap() = Some((*options, least.unwrap()));
        let best = solve_linear(system)?.solution.unwrap();
        std::thread::sleep(options.time.unwrap() + Duration::from_millis(50));
        let mut answer = Answer::from(Status::Optimal);
        answer.values = Some(best.point.iter().map(Number::to_f64).collect());
        Ok(answer)
    }
}

#[test]
fn an_outside_solver_is_told_its_limits_and_is_heard_after_them() {
    let (graph, rows, late) = (one_of(&[3, 5]), lp("st\n x >= 11\nend"), Late(Mutex::default()));
    let tiny = Objective::minimize([Number::ONE / Number::from(1_000_000_000)]);
    let problem = Linked::new([Block::new(&graph, &tiny).copies(0..)], &rows).unwrap();
    let problem = problem.with_strategy(Strategy::Solver).with_solver(&late).with_gap(0.01);
    let outcome =
        Limits::current().with_time(Duration::from_secs(1)).run(|| problem.solve()).unwrap();
    assert_eq!(
        (outcome.status, outcome.solution.unwrap().point),
        (Status::Optimal, vec![11.into()])
    );
    let (options, cost) = late.0.lock().unwrap().take().unwrap();
    assert_eq!(
        (options.gap, options.threads, cost),
        (0.01, rayon::current_num_threads(), Number::ONE)
    );
}
