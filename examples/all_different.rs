//! Matrices whose rows all differ, in any order: `cargo run --example all_different [FILE]`.
//!
//! The file has the numbers of rows and columns, the largest entry, and the costs row by row. No
//! compact formulation is known, so this is an oracle with no hypergraph. That is enough for a hull.

use std::collections::{BTreeMap, BTreeSet};
use std::process::ExitCode;

use hyperdp_core::{Number, Objective, Oracle, Result, Solution, Variables, invalid};
use hyperdp_examples::{Words, run};

pub(crate) struct AllDifferent {
    pub(crate) rows: usize,
    pub(crate) cols: usize,
    pub(crate) bound: i128,
}

impl AllDifferent {
    /// A row's cheapest vectors. The other rows can take all but one, so it needs no more than `rows`.
    fn ranking(&self, costs: &[Number]) -> Vec<Vec<i128>> {
        let best: Vec<i128> =
            costs.iter().map(|cost| if cost.signum() < 0 { self.bound } else { 0 }).collect();
        let (mut open, mut ranked) =
            (BTreeSet::from([(Number::dot(costs, &best), best)]), Vec::new());
        while let Some((_, vector)) = open.pop_first().filter(|_| ranked.len() < self.rows) {
            for (col, cost) in costs.iter().enumerate() {
                let mut next = vector.clone();
                next[col] += if cost.signum() < 0 { -1 } else { 1 };
                if (0..=self.bound).contains(&next[col]) && !ranked.contains(&next) {
                    open.insert((Number::dot(costs, &next), next));
                }
            }
            ranked.push(vector);
        }
        ranked
    }
}

impl Oracle for AllDifferent {
    fn variables(&self) -> Variables {
        Variables::matrix(self.rows, self.cols).expect("it was checked on reading")
    }

    /// Adds the rows one by one, each along a cheapest chain of rows that make way for it.
    fn solve(&self, objective: &Objective) -> Result<Option<Solution>> {
        let costs = objective.costs_for(&self.variables())?;
        let signed: Vec<Number> =
            costs.iter().map(|cost| cost * objective.sense().sign()).collect();
        let cost = |row: usize, vector: &[i128]| {
            Number::dot(&signed[row * self.cols..][..self.cols], vector)
        };
        let rankings: Vec<_> = signed.chunks(self.cols).map(|costs| self.ranking(costs)).collect();
        let mut taken: Vec<&[i128]> = Vec::new();
        for row in 0..self.rows {
            // For each vector, the least cost of a chain that ends by taking it, and who takes it.
            let (mut chains, mut open) =
                (BTreeMap::<&[i128], (Number, usize)>::new(), vec![(row, Number::ZERO)]);
            while let Some((mover, so_far)) = open.pop() {
                for vector in &rankings[mover] {
                    let total = &so_far + cost(mover, vector);
                    if chains.get(&vector[..]).is_none_or(|known| total < known.0) {
                        let holder = taken.iter().position(|other| other == vector);
                        open.extend(holder.map(|holder| (holder, &total - cost(holder, vector))));
                        chains.insert(vector, (total, mover));
                    }
                }
            }
            let free = chains.iter().filter(|(vector, _)| !taken.contains(vector));
            let Some((&end, _)) = free.min_by_key(|(_, chain)| &chain.0) else { return Ok(None) };
            let mut vector = end;
            while chains[vector].1 != row {
                vector = std::mem::replace(&mut taken[chains[vector].1], vector);
            }
            taken.push(vector);
        }
        Ok(Some(Solution::new(Number::dot(&costs, &taken.concat()), taken.concat())))
    }
}

fn main() -> ExitCode {
    run("3 2 1  2 1  3 -1  4 2", |text| {
        let mut words = Words::new(text);
        let (rows, cols) =
            (words.read("the number of rows")?, words.read("the number of columns")?);
        let model =
            AllDifferent { rows, cols, bound: words.read::<u32>("the largest entry")?.into() };
        if Variables::matrix(rows, cols)?.is_empty() {
            invalid!("the matrix needs at least one row and one column");
        }
        match model.solve(&Objective::minimize(words.several::<Number>(rows * cols, "a cost")?))? {
            Some(best) => {
                println!("cost {}: {:?}", best.objective, Vec::from_iter(best.point.chunks(cols)))
            }
            None => println!("there are too many rows to differ"),
        }
        if rows * cols <= 6 {
            print!("the convex hull:\n{}", hyperdp_polyhedra::hull(&model)?);
        }
        Ok(())
    })
}
