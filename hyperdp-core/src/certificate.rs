//! Proofs of optimality: state values, which are a dual solution, and a derivation that meets them.

use std::path::Path;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::file::{json, read_text, write_atomically};
use crate::query::Values;
use crate::{ArcId, Hypergraph, Limits, Number, Objective, Result, Solution};

const FORMAT: u32 = 1;

/// A proof that a solution is optimal, or that there is none.
///
/// ```
/// use hyperdp_core::{Builder, Certificate, Objective, Variables};
///
/// let mut builder = Builder::new("pick", Variables::named(["a", "b"]));
/// builder.arc("pick", []).add(0, 1);
/// builder.arc("pick", []).add(1, 1);
/// let graph = builder.build()?;
/// let (certificate, _) = Certificate::new(&graph, &Objective::minimize([3, 2]))?;
/// assert_eq!(certificate.flaw(&graph, &Objective::minimize([3, 2]))?, None);
/// assert!(certificate.flaw(&graph, &Objective::minimize([1, 2]))?.is_some());
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    version: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    formulation: Option<String>,
    sense: String,
    /// A checksum of the costs. The proof does not rest on it; it catches a mix-up of files.
    costs: String,
    /// `None` claims that there is no solution.
    objective: Option<Exact>,
    derivation: Vec<Use>,
    values: IndexMap<String, Exact, RandomState>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Use {
    state: String,
    /// The arc's place among those into the state, from 0.
    arc: usize,
    times: Exact,
}

/// A number stored as a string, which no JSON tool rounds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "json::Lenient<100_000>", into = "String")]
struct Exact(Number);

impl From<json::Lenient<100_000>> for Exact {
    fn from(number: json::Lenient<100_000>) -> Self {
        Self(number.0)
    }
}

impl From<Exact> for String {
    fn from(number: Exact) -> Self {
        number.0.to_string()
    }
}

impl Certificate {
    /// Solves, and returns the proof with the solution that it proves optimal.
    pub fn new(graph: &Hypergraph, objective: &Objective) -> Result<(Self, Option<Solution>)> {
        Limits::current()
            .require("the certificate", (graph.flat.bytes() + 200 * graph.state_count()) as u128)?;
        let (values, names) = (Values::new(graph, objective)?, graph.distinct_state_names()?);
        let solution =
            graph.root().map(|_| graph.evaluate(values.derivation()?, objective)).transpose()?;
        let flows = solution.iter().flat_map(|solution| solution.derivation.flows());
        let derivation = flows.map(|&(arc, times)| {
            let head = graph.head(arc).index();
            Use {
                state: names[head].clone(),
                arc: arc.index() - graph.flat.arcs(head).start,
                times: Exact(times.into()),
            }
        });
        let certificate = Self {
            version: FORMAT,
            formulation: None,
            sense: objective.sense().name().to_owned(),
            costs: Priced::new(graph, objective)?.checksum(&names),
            objective: solution.as_ref().map(|solution| Exact(solution.objective.clone())),
            derivation: derivation.collect(),
            values: names
                .into_iter()
                .zip(graph.states().map(|state| Exact(values.optimum(state))))
                .collect(),
        };
        Ok((certificate, solution))
    }

    /// Records which of a plugin's formulations the certificate is for.
    #[must_use]
    pub fn with_formulation(mut self, name: &str) -> Self {
        self.formulation = Some(name.to_owned());
        self
    }

    /// The name given to [`with_formulation`](Self::with_formulation).
    pub fn formulation(&self) -> Option<&str> {
        self.formulation.as_deref()
    }

    /// Why the certificate does not prove its claim, or `None` if it does.
    ///
    /// This makes one pass over the arcs in rational arithmetic, and shares no code with the sweep.
    pub fn flaw(&self, graph: &Hypergraph, objective: &Objective) -> Result<Option<String>> {
        let (priced, names) = (Priced::new(graph, objective)?, graph.distinct_state_names()?);
        if self.sense != objective.sense().name() {
            return Ok(Some(format!(
                "it was made to {}, not to {}",
                self.sense,
                objective.sense().name()
            )));
        }
        let values: Option<Vec<&Number>> =
            names.iter().map(|name| Some(&self.values.get(name)?.0)).collect();
        let Some(values) = values.filter(|values| values.len() == self.values.len()) else {
            return Ok(Some("its states are not those of this model".into()));
        };
        if self.costs != priced.checksum(&names) {
            return Ok(Some("it belongs to other costs or arcs".into()));
        }
        Ok(priced
            .dual_flaw(&values, &names, objective)?
            .or_else(|| self.primal_flaw(&priced, &values, &names)))
    }

    /// Tests that the derivation conserves flow, and that it, the root and the claim agree.
    fn primal_flaw(
        &self,
        priced: &Priced<'_>,
        values: &[&Number],
        names: &[String],
    ) -> Option<String> {
        let graph = priced.graph;
        let index: foldhash::HashMap<&str, usize> =
            names.iter().map(String::as_str).zip(0..).collect();
        let (mut surplus, mut total) = (vec![Number::ZERO; names.len()], Number::ZERO);
        for Use { state, arc, times: Exact(times) } in &self.derivation {
            let found = index
                .get(state.as_str())
                .and_then(|&head| Some((head, graph.flat.arcs(head).nth(*arc)?)));
            let (Some((head, arc)), true) = (found, times.is_integer() && times.signum() > 0)
            else {
                return Some(format!(
                    "its derivation cannot use arc {arc} into {state} {times} times"
                ));
            };
            surplus[head] += times.clone();
            graph.flat.tails(arc).iter().for_each(|tail| surplus[tail.index()] -= times.clone());
            total += priced.of(ArcId(arc as u32)) * times;
        }
        if let Some(state) =
            (0..names.len()).find(|&state| surplus[state] != i64::from(state + 1 == names.len()))
        {
            return Some(format!("its derivation does not conserve flow at {}", names[state]));
        }
        let (claim, bound) =
            (self.objective.as_ref().map(|claim| &claim.0), values.last().copied());
        (claim != bound || bound.is_some_and(|bound| *bound != total)).then(|| {
            "its objective, its root's value and the cost of its derivation are not all equal"
                .into()
        })
    }

    /// Writes the certificate as JSON, atomically.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), |out| {
            serde_json::to_writer_pretty(&mut *out, self)?;
            writeln!(out)
        })
    }

    /// Reads a certificate.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let (path, text) = (path.as_ref(), read_text(path.as_ref())?);
        json::parse_versioned(&text, FORMAT).map_err(|error| error.at(path.display()))
    }
}

/// The exact cost of every arc.
struct Priced<'g> {
    graph: &'g Hypergraph,
    costs: Vec<Number>,
    of_effect: Vec<Number>,
}

impl<'g> Priced<'g> {
    fn new(graph: &'g Hypergraph, objective: &Objective) -> Result<Self> {
        let (limits, costs) =
            (Limits::current(), objective.costs_for(&graph.variables)?.into_owned());
        let price = |effect: usize| {
            limits.check_step(effect)?;
            let runs = graph.effects.runs(effect).iter().map(|run| {
                run.variables(graph.variables.stride()).map(|v| costs[v].clone()).sum::<Number>()
                    * Number::from(run.amount)
            });
            Ok(runs.sum::<Number>() + graph.effects.constant(effect) * objective.arc_weight())
        };
        let of_effect = (0..graph.effects.len()).map(price).collect::<Result<_>>()?;
        Ok(Self { graph, costs, of_effect })
    }

    fn of(&self, arc: ArcId) -> &Number {
        &self.of_effect[self.graph.effect(arc)]
    }

    /// Tests that no arc beats its head's value, which is dual feasibility, and that one attains it.
    fn dual_flaw(
        &self,
        values: &[&Number],
        names: &[String],
        objective: &Objective,
    ) -> Result<Option<String>> {
        let (limits, sign) = (Limits::current(), objective.sense().sign().signum());
        for state in self.graph.states() {
            let mut least = None;
            for arc in self.graph.arcs_into(state) {
                limits.check_step(arc.index())?;
                let tails = self.graph.tails(arc).iter();
                let through =
                    tails.fold(self.of(arc).clone(), |sum, tail| sum + values[tail.index()]);
                let slack = through.cmp(values[state.index()]) as i32 * sign;
                least = Some(slack.min(least.unwrap_or(slack)));
            }
            match least {
                Some(0) => {}
                Some(-1) => {
                    return Ok(Some(format!(
                        "an arc into {} beats its value",
                        names[state.index()]
                    )));
                }
                _ => {
                    return Ok(Some(format!(
                        "no arc into {} attains its value",
                        names[state.index()]
                    )));
                }
            }
        }
        Ok(None)
    }

    /// A sum over variables and arcs, so that it does not depend on how states are numbered.
    fn checksum(&self, names: &[String]) -> String {
        let hash = |text: &str| u64::from(crc32fast::hash(text.as_bytes())) * 2 + 1;
        let prices: Vec<u64> =
            self.of_effect.iter().map(|price| hash(&price.to_string())).collect();
        let variables = self
            .graph
            .variables
            .names()
            .zip(&self.costs)
            .map(|(name, cost)| hash(&format!("{name}={cost}")));
        let states = self.graph.states().map(|state| {
            let arcs = self.graph.arcs_into(state).map(|arc| prices[self.graph.effect(arc)]);
            arcs.fold(hash(&names[state.index()]), |sum, price| {
                sum.wrapping_mul(price).rotate_left(17)
            })
        });
        format!("{:016x}", variables.chain(states).fold(0, u64::wrapping_add))
    }
}
