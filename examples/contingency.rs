//! Distinct contingency plans under one budget: `cargo run --example contingency [FILE]`.
//!
//! A plan stocks between 0 and a largest number of units of each resource. All plans must differ,
//! and one budget pays for them all. Sorting the plans loses nothing, since they are
//! interchangeable, and sorted distinct rows are what lexmat describes.
//!
//! The file has the number of plans, the largest stock and the budget, then each resource's benefit
//! and price for a unit.

use std::process::ExitCode;

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Number, Objective, Oracle, Result, invalid};
use hyperdp_examples::{Words, output, run};
use hyperdp_lexmat::Lexmat;
use hyperdp_mip::{Attached, Constrained};

/// The plans, their total benefit, and the budget's row.
pub(crate) fn read(text: &str) -> Result<(Lexmat, Objective, LinearSystem)> {
    let mut words = Words::new(text);
    let (count, largest, budget): (usize, u64, Number) = (
        words.read("the number of plans")?,
        words.read("the largest stock")?,
        words.read("the budget")?,
    );
    let resources: Vec<Number> = words.rest("a benefit or a price")?;
    if resources.len() % 2 == 1 {
        invalid!("the last resource has no price");
    }
    let plans = Lexmat::new(count, resources.len() / 2, largest)?;
    let of_cells = |which: usize| {
        resources.iter().skip(which).step_by(2).cycle().take(count * resources.len() / 2).cloned()
    };
    let mut side = LinearSystem::default();
    plans.variables().names().for_each(|name| _ = side.add_column(name, Column::default()));
    side.add_row("budget", Bounds::at_most(budget), of_cells(1).enumerate());
    Ok((plans, Objective::maximize(of_cells(0)), side))
}

fn main() -> ExitCode {
    run("6 3 173\n 9 7\n 5 3\n 14 12\n 4 5", |text| {
        let (plans, benefit, side) = read(text)?;
        let problem = Constrained::new(&plans, &benefit, &side)?;
        let (Some(best), Some(bound)) = (problem.solve()?.solution, problem.relax()?.bound) else {
            println!("the budget does not stretch to that many different plans");
            return Ok(());
        };
        println!("benefit {}, where the convex hull allows {:.3}", best.objective, bound.to_f64());
        let (_, resources) = plans.variables().shape().expect("the plans are a matrix");
        best.point.chunks(resources).for_each(|plan| println!("  {plan:?}"));

        let graph = plans.compile()?;
        println!("the formulation is {}", graph.check()?);
        Attached::new(&side, graph.formulation(&benefit)?.integer()?)?
            .write(output("contingency.lp"))?;
        println!("wrote {}", output("contingency.lp").display());
        Ok(())
    })
}
