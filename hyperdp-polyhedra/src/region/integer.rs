//! The integer points of a linear system: as a hypergraph if it is narrow, and else by branch and bound.
//!
//! Floats choose where to branch. A node closes only on an exact solve.

use hyperdp_core::linear::{Bounds, Column, LinearModel, LinearSystem};
use hyperdp_core::{Error, Hypergraph, Limits, Number, Result, invalid};
use hyperdp_simplex::Outcome;

use super::growth::Source;
use super::projection::LpPoints;
use crate::cone::Vector;
use crate::integrality::required_columns;
use crate::polyhedron::with_lead;

/// Listing gives up after this many nodes: some seconds.
const MAX_NODES: usize = 300_000;

/// With more arcs than this for each nonzero, a sweep is slower than a branch and bound is likely to be.
const ARCS_PER_NONZERO: usize = 2000;

/// The hypergraph of a system's integer points, if all its variables are bounded integers and it is narrow.
pub(crate) fn compiled(system: &LinearSystem) -> Result<Option<Hypergraph>> {
    if required_columns(system).contains(&false) {
        return Ok(None);
    }
    // Its names may be empty, or repeat.
    let mut integers = LinearSystem::default();
    for (at, column) in system.columns().iter().enumerate() {
        integers.add_column(format!("x{at}"), Column::new(column.bounds.clone(), 0, true));
    }
    for (terms, bounds) in system.row_terms().into_iter().zip(system.rows()) {
        integers.add_row("", bounds.clone(), terms);
    }
    let most = ARCS_PER_NONZERO * (system.nonzero_count() + system.column_count());
    match hyperdp_rows::try_compile(&integers, &mut (20 * most as u64).min(200_000_000)) {
        Err(Error::Invalid(_)) => Ok(None),
        graph => Ok(graph?.filter(|graph| graph.arc_count() <= most)),
    }
}

pub(super) struct IntegerPoints<'a> {
    relaxed: LpPoints<'a>,
    /// The range, at the current node, of each column that must be an integer.
    ranges: Vec<Option<[Number; 2]>>,
    is_empty: bool,
    nodes: usize,
}

/// What to do at a node.
enum Next {
    Close,
    Stop,
    /// Try these ranges for a column, the last first.
    Branch(usize, Vec<[Number; 2]>),
}

impl<'a> IntegerPoints<'a> {
    pub(super) fn new(system: &LinearSystem, kept: &'a [usize]) -> Result<Self> {
        let (relaxed, ranges) = (LpPoints::new(system, kept), vec![None; system.columns().len()]);
        let mut points = Self { relaxed, ranges, is_empty: true, nodes: 0 };
        let zeros = || vec![Number::ZERO; kept.len()];
        if points.relaxed.lowest(zeros())?.is_none() {
            return Ok(points);
        }
        let required = required_columns(system);
        if has_row_between_integers(system, &required) {
            return Ok(points);
        }
        for column in (0..required.len()).filter(|&column| required[column]) {
            let mut end = |given: &Option<Number>, sign: i32| -> Result<Number> {
                if let Some(given) = given {
                    return Ok(given.clone());
                }
                points.relaxed.lp.set_cost(column, sign.into());
                let proof = points.relaxed.lp.solve()?;
                points.relaxed.lp.set_cost(column, Number::ZERO);
                if proof.outcome == Outcome::Unbounded {
                    invalid!(
                        "an integer hull needs bounded integer variables, but nothing bounds `{}` from {}",
                        system.column_names()[column],
                        if sign > 0 { "below" } else { "above" }
                    );
                }
                Ok(proof.point.get(column))
            };
            let Bounds { lower, upper } = &system.columns()[column].bounds;
            points.ranges[column] = Some([end(lower, 1)?.ceil(), end(upper, -1)?.floor()]);
        }
        for column in 0..required.len() {
            match points.ranges[column].clone() {
                Some([low, high]) if low > high => return Ok(points),
                Some(range) => _ = points.narrow(column, range),
                None => {}
            }
        }
        points.is_empty = points.best(&with_lead(-Number::ONE, zeros()))?.is_none();
        Ok(points)
    }

    /// Returns the range that it had.
    fn narrow(&mut self, column: usize, range: [Number; 2]) -> [Number; 2] {
        self.relaxed.lp.set_bounds(column, Bounds::between(range[0].clone(), range[1].clone()));
        self.ranges[column].replace(range).expect("only integer columns are narrowed")
    }

    /// Visits the nodes below the current one, depth first, and comes back to it. Returns false if
    /// it left out some that are deeper than `depth`.
    fn explore(
        &mut self,
        depth: usize,
        mut visit: impl FnMut(&mut Self) -> Result<Next>,
    ) -> Result<bool> {
        let (limits, mut path, mut open) = (Limits::current(), Vec::new(), Vec::new());
        let mut is_done = true;
        loop {
            self.nodes += 1;
            limits.check()?;
            limits.require("listing integer points", 64 * (path.len() + open.len()) as u128)?;
            match visit(self)? {
                Next::Close => {}
                Next::Stop => (open, is_done) = (Vec::new(), true),
                Next::Branch(..) if path.len() >= depth => is_done = false,
                Next::Branch(column, ranges) => {
                    let ranges = ranges.into_iter().filter(|[low, high]| low <= high);
                    open.extend(ranges.map(|range| (path.len(), column, range)));
                }
            }
            let next = open.pop();
            for (column, range) in
                path.split_off(next.as_ref().map_or(0, |next| next.0)).into_iter().rev()
            {
                self.narrow(column, range);
            }
            let Some((_, column, range)) = next else { return Ok(is_done) };
            path.push((column, self.narrow(column, range)));
        }
    }

    /// Parts a column's range between `below` and the next integer, if that leaves two parts.
    fn branch(&self, column: usize, below: Number) -> Option<Next> {
        let [low, high] = self.ranges[column].clone()?;
        let above = &below + Number::ONE;
        (low <= below && above <= high)
            .then(|| Next::Branch(column, vec![[low, below], [above, high]]))
    }

    /// The point that most violates `row`, over which the relaxation must be bounded.
    fn best(&mut self, row: &[Number]) -> Result<Option<Vector>> {
        let (kept, costs) = (self.relaxed.kept, &row[1..]);
        self.relaxed.aim(costs.to_vec());
        let mut terms = kept.iter().zip(costs).filter(|term| !term.1.is_zero());
        let is_whole =
            terms.all(|(&column, cost)| self.ranges[column].is_some() && cost.is_integer());
        let (mut best, mut cutoff) = (None, -&row[0]);
        let mut visit = |node: &mut Self| {
            let slack = if is_whole { 0.99 } else { 1e-6 };
            if node.relaxed.lp.guess()? == Some(Outcome::Optimal)
                && node.relaxed.lp.objective() < cutoff.to_f64() - slack
            {
                let values = (0..node.ranges.len()).map(|at| (at, node.relaxed.lp.value(at)));
                let mut fractional =
                    values.filter(|(_, value)| (value - value.round()).abs() > 1e-4);
                let branch =
                    |(at, value): (usize, f64)| node.branch(at, Number::nearest(value.floor()));
                if let Some(next) = fractional.find_map(branch) {
                    return Ok(next);
                }
            }
            let proof = node.relaxed.lp.prove()?;
            let point: Vector = kept.iter().map(|&column| proof.point.get(column)).collect();
            let value = Number::dot(costs, &point);
            if proof.outcome == Outcome::Infeasible
                || value >= cutoff
                || (is_whole && value.ceil() >= cutoff)
            {
                return Ok(Next::Close);
            }
            let integers = (0..node.ranges.len()).filter(|&at| node.ranges[at].is_some());
            let mut fractional =
                integers.map(|at| (at, proof.point.get(at))).filter(|own| !own.1.is_integer());
            if let Some(next) = fractional.find_map(|(at, value)| node.branch(at, value.floor())) {
                return Ok(next);
            }
            (best, cutoff) = (Some(with_lead(Number::ONE, point)), value);
            Ok(if costs.iter().all(Number::is_zero) { Next::Stop } else { Next::Close })
        };
        // A dive can creep along a wide range for ever, past a shallow node that would end it.
        let mut depth = self.ranges.len() + 8;
        while !self.explore(depth, &mut visit)? {
            depth *= 2;
        }
        Ok(best)
    }
}

/// Whether some row's bounds hold no multiple of its terms' divisor, as in `2x - 2y = 1`. Branching
/// would take a node for each value of `x` to find that out.
fn has_row_between_integers(system: &LinearSystem, required: &[bool]) -> bool {
    system.row_terms().iter().zip(system.rows()).any(|(terms, bounds)| {
        let divisor = terms.iter().fold(Number::ZERO, |divisor, term| divisor.gcd(&term.1));
        !terms.is_empty()
            && terms.iter().all(|term| required[term.0])
            && bounds.solve_for(&divisor, &Number::ZERO).rounded_inwards().is_empty()
    })
}

impl Source for IntegerPoints<'_> {
    fn violator(&mut self, row: &[Number]) -> Result<Option<Vector>> {
        if self.is_empty {
            return Ok(None);
        }
        // The relaxation's rays move no integer variable, so they are the hull's too.
        match self.relaxed.lowest(row[1..].to_vec())? {
            Some(ray) if ray[0].is_zero() => Ok(Some(ray)),
            _ => self.best(row),
        }
    }

    fn points(&mut self) -> Result<Option<Vec<Vector>>> {
        let kept = self.relaxed.kept;
        if kept.iter().any(|&column| self.ranges[column].is_none()) {
            return Ok(None);
        }
        let never = with_lead(-Number::ONE, vec![Number::ZERO; kept.len()]);
        self.relaxed.aim(never[1..].to_vec());
        let (mut points, last) = (Vec::new(), self.nodes + MAX_NODES);
        self.explore(usize::MAX, |node| {
            if node.nodes > last {
                return Ok(Next::Stop);
            }
            let lp = &mut node.relaxed.lp;
            if lp.guess()? != Some(Outcome::Optimal) && lp.prove()?.outcome == Outcome::Infeasible {
                return Ok(Next::Close);
            }
            let halve = |&column: &usize| {
                let [low, high] = node.ranges[column].as_ref()?;
                node.branch(column, (low + high).shifted(-1))
            };
            if let Some(next) = kept.iter().find_map(halve) {
                return Ok(next);
            }
            points.extend(node.best(&never)?.map(|point| point[1..].to_vec()));
            Ok(Next::Close)
        })?;
        Ok((self.nodes <= last).then_some(points))
    }
}
