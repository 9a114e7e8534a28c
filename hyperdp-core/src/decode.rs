//! From the flows that an LP solver returns, back to derivations.

use std::collections::BTreeMap;

use crate::{ArcId, Derivation, Error, Hypergraph, Limits, Number, Result, invalid};

/// How far a solver's flow may stray from what it stands for.
const TOLERANCE: f64 = 1e-5;

impl Hypergraph {
    /// The derivation whose flows are `flows`, one for each arc, up to a solver's rounding.
    ///
    /// The flows are the last columns of the [formulation](Self::formulation). Fails if one is
    /// fractional, or if they break conservation.
    ///
    /// ```
    /// use hyperdp_core::{Builder, Variables};
    ///
    /// let mut builder = Builder::new("pick", Variables::none());
    /// builder.arc("pick", []).label("a");
    /// builder.arc("pick", []).label("b");
    /// let graph = builder.build()?;
    /// let derivation = graph.decode(&[1e-9, 0.9999999])?;
    /// assert_eq!(graph.label(derivation.flows()[0].0), "b");
    /// assert_eq!(graph.decompose(&[0.25, 0.75])?[0].0, 0.75);
    /// assert!(graph.decompose(&[1.0, 1.0]).is_err());
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn decode(&self, flows: &[f64]) -> Result<Derivation> {
        self.require_conserved(flows, Some(1.0))?;
        Ok(self.split(flows)?.pop().expect("one unit of flow is one derivation").1)
    }

    /// Splits an integer flow into whole derivations, each with its number of copies.
    ///
    /// The flow into the root may be any whole number, as when one model stands for many bins. Fails
    /// if a flow is fractional beyond a solver's rounding, or if they break conservation.
    ///
    /// ```
    /// use hyperdp_core::{Builder, Sense, Variables};
    ///
    /// let mut builder = Builder::new("plate", Variables::named(["A", "B"]));
    /// builder.arc("half", []).add(0, 1);
    /// builder.arc("half", []).add(1, 1);
    /// builder.arc("plate", ["half", "half"]);
    /// let graph = builder.build()?;
    /// let mut plan = Vec::new();
    /// for (copies, derivation) in graph.split(&[7.0, 1.0, 4.0])? {
    ///     plan.push((copies, graph.evaluate(derivation, &Sense::Minimize.into())?.point));
    /// }
    /// assert_eq!(plan, [(3, vec![2, 0]), (1, vec![1, 1])]);
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn split(&self, flows: &[f64]) -> Result<Vec<(u128, Derivation)>> {
        self.require_conserved(flows, None)?;
        let tidy = |&flow: &f64| match flow.round() {
            whole if (flow - whole).abs() > TOLERANCE => Number::try_from(flow),
            whole if whole < u128::MAX as f64 => Ok(Number::from(whole as u128)),
            whole => Number::try_from(whole),
        };
        self.split_exact(&flows.iter().map(tidy).collect::<Result<Vec<_>>>()?)
    }

    /// As [`split`](Self::split), for flows that are known exactly. None passes through a float, so
    /// they may be as large as 128 bits allow, and no rounding is forgiven.
    ///
    /// ```
    /// use hyperdp_core::{Builder, Number, Variables};
    ///
    /// let mut builder = Builder::new("one", Variables::none());
    /// builder.arc("one", []);
    /// let (graph, copies) = (builder.build()?, (1_u128 << 53) + 1);
    /// assert_eq!(graph.split_exact(&[copies.into()])?[0].0, copies);
    /// assert!(graph.split_exact(&[Number::ONE / Number::from(1_000_000)]).is_err());
    /// # Ok::<(), hyperdp_core::Error>(())
    /// ```
    pub fn split_exact(&self, flows: &[Number]) -> Result<Vec<(u128, Derivation)>> {
        self.require_flow_count(flows.len())?;
        let (mut whole, mut needed) = (BTreeMap::new(), vec![Number::ZERO; self.state_count()]);
        let limits = Limits::current();
        for state in self.states().rev() {
            limits.check_step(state.index())?;
            let (mut made, head) = (Number::ZERO, || self.state_name(state));
            for arc in self.arcs_into(state).filter(|arc| !flows[arc.index()].is_zero()) {
                let (at, flow) = (arc.index(), &flows[arc.index()]);
                if flow.signum() < 0 {
                    invalid!("arc {at}, into {}, has the flow {flow}", head());
                }
                if !flow.is_integer() {
                    invalid!(
                        "arc {at}, into {}, has the fractional flow {flow}; decompose the flows instead",
                        head()
                    );
                }
                let count = u128::try_from(flow.in_units(&Number::ONE)).map_err(|_| {
                    Error::Overflow(format!("the flow on arc {at} does not fit in 128 bits"))
                })?;
                whole.insert(arc, count);
                made += flow.clone();
                self.tails(arc).iter().for_each(|tail| needed[tail.index()] += flow.clone());
            }
            let needed = &needed[state.index()];
            if Some(state) != self.root() && made != *needed {
                invalid!(
                    "flow is not conserved at {}: {made} is made and {needed} is used",
                    head()
                );
            }
        }
        self.peel(whole, Some)
    }

    /// Takes derivations out of the flows `left` until they are spent. `account(arc)` says whose
    /// flow an arc draws on, if any. Conservation means that any arc with flow left will do.
    pub(crate) fn peel(
        &self,
        mut left: BTreeMap<ArcId, u128>,
        account: impl Fn(ArcId) -> Option<ArcId>,
    ) -> Result<Vec<(u128, Derivation)>> {
        let (limits, mut parts) = (Limits::current(), Vec::new());
        while !left.is_empty() {
            limits.check()?;
            let mut spent = BTreeMap::<ArcId, u128>::new();
            let derivation = Derivation::grow(self, |state, mut demand, uses| {
                for arc in self.arcs_into(state) {
                    let mut taken = demand;
                    if let Some(account) = account(arc) {
                        let Some(flow) = left.get_mut(&account) else { continue };
                        taken = demand.min(*flow);
                        *flow -= taken;
                        *spent.entry(account).or_default() += taken;
                    }
                    uses.push((arc, taken));
                    demand -= taken;
                }
                if demand > 0 {
                    invalid!(
                        "once rounded, the flows are not conserved at {}",
                        self.state_name(state)
                    );
                }
                Ok(())
            })?;
            let repeats = spent
                .iter()
                .filter_map(|(arc, &spent)| left[arc].checked_div(spent))
                .min()
                .unwrap_or(0);
            for (arc, spent) in spent {
                match left[&arc] - repeats * spent {
                    0 => left.remove(&arc),
                    flow => left.insert(arc, flow),
                };
            }
            parts.push((1 + repeats, derivation));
        }
        Ok(parts)
    }

    /// Splits `flows` into derivations with positive weights that sum to 1.
    ///
    /// There are at most as many as there are arcs with flow. Fails if the flows break conservation.
    pub fn decompose(&self, flows: &[f64]) -> Result<Vec<(f64, Derivation)>> {
        self.require_conserved(flows, Some(1.0))?;
        let (limits, mut left) = (Limits::current(), flows.to_vec());
        let (mut parts, mut total) = (Vec::new(), 0.0);
        while total < 1.0 - 1e-9 {
            limits.check()?;
            let fullest = |state| {
                let fuller =
                    |a: ArcId, b: ArcId| if left[b.index()] > left[a.index()] { b } else { a };
                self.arcs_into(state).reduce(fuller).expect("every state has an arc")
            };
            let derivation = Derivation::follow(self, fullest)?;
            let shares =
                derivation.flows().iter().map(|&(arc, uses)| left[arc.index()] / uses as f64);
            let weight = shares.fold(1.0 - total, f64::min);
            if weight <= 1e-12 {
                break;
            }
            derivation
                .flows()
                .iter()
                .for_each(|&(arc, uses)| left[arc.index()] -= weight * uses as f64);
            total += weight;
            parts.push((weight, derivation));
        }
        if total < 1.0 - 100.0 * TOLERANCE {
            return Err(Error::Numerical(format!(
                "rounding errors leave derivations for only {total} of the flow"
            )));
        }
        // What is left of a solver's noise is no part of the answer.
        parts.retain(|part| part.0 > 1e-9);
        let total: f64 = parts.iter().map(|part| part.0).sum();
        parts.iter_mut().for_each(|part| part.0 /= total);
        Ok(parts)
    }

    fn require_flow_count(&self, count: usize) -> Result<()> {
        if count != self.arc_count() {
            invalid!("there are {count} flows, but the hypergraph has {} arcs", self.arc_count());
        }
        Ok(())
    }

    /// Without a number of `copies`, the root may have any flow.
    fn require_conserved(&self, flows: &[f64], copies: Option<f64>) -> Result<()> {
        self.require_flow_count(flows.len())?;
        let Some(root) = self.root() else {
            if copies.is_none() {
                return Ok(());
            }
            invalid!("the program is infeasible, so no flow is conserved")
        };
        let mut needed = vec![0.0; self.state_count()];
        needed[root.index()] =
            copies.unwrap_or_else(|| self.arcs_into(root).map(|arc| flows[arc.index()]).sum());
        for state in self.states().rev() {
            let mut made = 0.0;
            for arc in self.arcs_into(state) {
                let flow = flows[arc.index()];
                if !flow.is_finite() || flow < -TOLERANCE {
                    invalid!("arc {}, into {}, has the flow {flow}", arc.0, self.state_name(state));
                }
                made += flow;
                self.tails(arc).iter().for_each(|tail| needed[tail.index()] += flow);
            }
            let needed = needed[state.index()];
            if (made - needed).abs() > TOLERANCE * needed.max(1.0) {
                invalid!(
                    "flow is not conserved at {}: {made} is made and {needed} is used",
                    self.state_name(state)
                );
            }
        }
        Ok(())
    }
}
