//! From the flows that an LP solver returns, back to derivations.

use crate::{ArcId, Derivation, Error, Hypergraph, Limits, Result, invalid};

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
        self.require_conserved(flows)?;
        if let Some(arc) = flows.iter().position(|flow| (flow - flow.round()).abs() > TOLERANCE) {
            let head = self.state_name(self.head(ArcId(arc as u32)));
            invalid!(
                "arc {arc}, into {head}, has the fractional flow {}; decompose the flows instead",
                flows[arc]
            );
        }
        let flow = |arc: ArcId| flows[arc.index()].round() as u128;
        let derivation = Derivation::grow(self, |state, demand, uses| {
            if self.arcs_into(state).map(flow).try_fold(0, u128::checked_add) != Some(demand) {
                invalid!("once rounded, the flows are not conserved at {}", self.state_name(state));
            }
            uses.extend(self.arcs_into(state).map(|arc| (arc, flow(arc))));
            Ok(())
        })?;
        Ok(derivation)
    }

    /// Splits `flows` into derivations with positive weights that sum to 1.
    ///
    /// There are at most as many as there are arcs with flow. Fails if the flows break conservation.
    pub fn decompose(&self, flows: &[f64]) -> Result<Vec<(f64, Derivation)>> {
        self.require_conserved(flows)?;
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

    fn require_conserved(&self, flows: &[f64]) -> Result<()> {
        if flows.len() != self.arc_count() {
            invalid!(
                "there are {} flows, but the hypergraph has {} arcs",
                flows.len(),
                self.arc_count()
            );
        }
        let Some(root) = self.root() else {
            invalid!("the program is infeasible, so no flow is conserved")
        };
        let mut needed = vec![0.0; self.state_count()];
        needed[root.index()] = 1.0;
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
