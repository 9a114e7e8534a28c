//! Proves infeasibility by congruences, which no relaxation sees and no finite tree may settle.
//!
//! Let each state be derived by its first arc. What any other arc changes in the rows is then one
//! vector, and every solution differs from that reference by an integer combination of such vectors.
//! Their Hermite normal form tells whether the right-hand sides can be reached at all.

use hyperdp_core::linear::Bounds;
use hyperdp_core::{Hypergraph, Limits, Number, Result};

use super::activity::on_multiples;
use super::form::less;
use super::{Group, Problem};

/// The work of one operation on a number, beside a step of a sweep.
const WORK_PER_ENTRY: usize = 10;

type Vector = Vec<Number>;

/// The integer combinations of some vectors.
struct Lattice {
    /// For each equation, the member whose first entry is there, or zeros.
    echelon: Vec<Vector>,
    /// What divides each coordinate. The equations come first, and then the ranges.
    divisors: Vector,
    work: usize,
}

impl Lattice {
    fn new(equations: usize, rows: usize) -> Self {
        let echelon = vec![vec![Number::ZERO; equations]; equations];
        Self { echelon, divisors: vec![Number::ZERO; rows], work: 0 }
    }

    /// Takes from `vector` as much of the member at `lead` as its entry there allows.
    fn reduce(&mut self, vector: &mut [Number], lead: usize) {
        let member = &self.echelon[lead];
        if !member[lead].is_zero() && !vector[lead].is_zero() {
            let times = (&vector[lead] / &member[lead]).floor();
            vector
                .iter_mut()
                .zip(member)
                .skip(lead)
                .for_each(|(own, other)| *own -= &times * other);
            self.work += WORK_PER_ENTRY * member.len() * (1 + times.magnitude() / 8);
        }
    }

    fn add(&mut self, mut vector: Vector) -> Result<()> {
        self.divisors.iter_mut().zip(&vector).for_each(|(known, entry)| *known = known.gcd(entry));
        self.work += WORK_PER_ENTRY * vector.len();
        vector.truncate(self.echelon.len());
        for lead in 0..vector.len() {
            self.reduce(&mut vector, lead);
            // Euclid's algorithm, on whole vectors.
            while !vector[lead].is_zero() {
                Limits::current().check()?;
                (lead + 1..vector.len()).for_each(|later| self.reduce(&mut vector, later));
                std::mem::swap(&mut vector, &mut self.echelon[lead]);
                self.reduce(&mut vector, lead);
            }
        }
        Ok(())
    }

    /// Whether no member meets all the equations, or none meets one of the ranges.
    fn misses(&mut self, rows: &[Bounds]) -> bool {
        let mut rest = Vector::from_iter(rows.iter().filter_map(Bounds::fixed).cloned());
        (0..rest.len()).for_each(|lead| self.reduce(&mut rest, lead));
        let is_missed = |(row, divisor): (&Bounds, &Number)| match divisor.is_zero() {
            true => !row.contains(&Number::ZERO),
            false => on_multiples(row, divisor).is_empty(),
        };
        !rest.iter().all(Number::is_zero) || rows.iter().zip(&self.divisors).any(is_missed)
    }

    /// Adds the differences between a hypergraph's derivations, and gives what one of them adds to
    /// the rows. It gives up past `budget`.
    fn add_graph(
        &mut self,
        graph: &Hypergraph,
        entries: &[&[(usize, Number)]],
        budget: usize,
    ) -> Result<Option<Vector>> {
        let (limits, mut references) = (Limits::current(), Vec::<Vector>::new());
        for state in graph.states() {
            limits.check()?;
            for arc in graph.arcs_into(state) {
                let mut sum = vec![Number::ZERO; self.divisors.len()];
                for (variable, amount) in graph.adds(arc) {
                    entries[variable]
                        .iter()
                        .for_each(|(row, value)| sum[*row] += value * Number::from(amount));
                }
                for tail in graph.tails(arc) {
                    sum.iter_mut()
                        .zip(&references[tail.index()])
                        .for_each(|(own, more)| *own += more.clone());
                }
                self.work += WORK_PER_ENTRY * sum.len() * (1 + graph.tails(arc).len());
                match references.get(state.index()) {
                    Some(first) => {
                        self.add(sum.iter().zip(first).map(|(own, first)| own - first).collect())?
                    }
                    None => references.push(sum),
                }
                if self.work > budget {
                    return Ok(None);
                }
            }
        }
        Ok(references.pop())
    }
}

impl Problem<'_> {
    /// Whether a congruence forbids every solution. It is `None` if that takes more than `budget` to tell.
    pub(crate) fn is_incongruent(&self, budget: usize) -> Result<Option<bool>> {
        // The references must fit in memory beside the search.
        let budget =
            budget.min(usize::try_from(Limits::current().memory() / 8).unwrap_or(usize::MAX));
        let is_whole = |group: &&Group<'_>| {
            group.graph.is_some() && self.subproblems[group.subproblems.start].is_whole
        };
        // Own variables, and the totals of other blocks, move freely in their steps.
        let mut is_free =
            Vec::from_iter((0..self.variables.len()).map(|at| self.own().contains(&at)));
        for group in self.groups.iter().filter(|group| !is_whole(group)) {
            self.layout.of_block[group.block].iter().for_each(|&total| is_free[total] = true);
        }
        let mut rows = Vec::from_iter(self.pool.rows().iter().filter(|row| {
            let is_discrete = row.form.variables().all(|term| self.step_of(term.0).is_some());
            is_discrete && row.bounds.lower.is_some() && row.bounds.upper.is_some()
        }));
        rows.sort_by_key(|row| row.bounds.fixed().is_none());
        let equations = rows.iter().filter(|row| row.bounds.fixed().is_some()).count();
        if WORK_PER_ENTRY * rows.len() * (equations + self.variables.len()) > budget {
            return Ok(None);
        }
        let mut entries = vec![Vec::new(); self.variables.len()];
        for (at, row) in rows.iter().enumerate() {
            row.form
                .variables()
                .for_each(|(variable, value)| entries[variable].push((at, value.clone())));
        }
        let mut lattice = Lattice::new(equations, rows.len());
        let mut rows = Vec::from_iter(rows.iter().map(|row| row.bounds.clone()));
        // Any whole number of `vector` is added to the rows, unless that number is fixed.
        let mut add = |lattice: &mut Lattice, vector: Vector, times: Option<&Number>| match times {
            Some(times) => {
                rows.iter_mut()
                    .zip(vector)
                    .for_each(|(row, entry)| *row = less(row, &(entry * times)));
                Ok(())
            }
            None => lattice.add(vector),
        };
        for variable in (0..entries.len()).filter(|&variable| is_free[variable]) {
            let fixed =
                self.variables[variable].bounds.fixed().filter(|_| self.own().contains(&variable));
            let step = self.step_of(variable).filter(|_| fixed.is_none()).unwrap_or(Number::ONE);
            let mut vector = vec![Number::ZERO; lattice.divisors.len()];
            entries[variable].drain(..).for_each(|(row, value)| vector[row] = value * &step);
            add(&mut lattice, vector, fixed)?;
            if lattice.work > budget {
                return Ok(None);
            }
        }
        for Group { block, graph, .. } in self.groups.iter().filter(is_whole) {
            let entries = Vec::from_iter(
                self.layout.of_block[*block].iter().map(|&total| &entries[total][..]),
            );
            let graph = &graph.as_ref().expect("it is whole").1.graph;
            let Some(reference) = lattice.add_graph(graph, &entries, budget)? else {
                return Ok(None);
            };
            add(&mut lattice, reference, self.layout.blocks[*block].copies.fixed())?;
        }
        Ok(Some(lattice.misses(&rows)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equations_that_can_each_be_met_may_not_be_together() {
        // The sum and the difference of two integers are both even or both odd.
        let mut lattice = Lattice::new(2, 3);
        for vector in [[1, 1, 3], [1, -1, 6]] {
            lattice.add(vector.map(Number::from).into()).unwrap();
        }
        let mut misses = |sum, difference, (low, high)| {
            lattice.misses(&[
                Bounds::equal_to(sum),
                Bounds::equal_to(difference),
                Bounds::between(low, high),
            ])
        };
        assert!(!misses(7, -3, (2, 3)) && !misses(0, 0, (0, 1)));
        assert!(misses(7, 2, (2, 3)) && misses(7, -3, (4, 5)));
    }
}
