//! Branching rules: each may split a node whose optimum is fractional.

mod lattice;
mod lll;
mod positions;
mod pseudocosts;
mod reliability;
mod rule;

use hyperdp_core::Result;
use pseudocosts::Pseudocosts;
pub(super) use rule::Child;
use rule::{BranchingRule, Context};

use super::node::Node;
use super::plugins::{Entry, Plugin};
use super::relaxation::Optimum;
use super::solver::Solver;
use crate::settings::Settings;

/// They are asked in this order. If none answers, the candidate with the best pseudocost is taken.
pub(super) fn all() -> Vec<Entry<dyn BranchingRule>> {
    vec![
        ("lattice", Box::new(lattice::Lattice)),
        ("time windows", Box::new(positions::Positions)),
        ("reliability", Box::new(reliability::Reliability)),
    ]
}

/// The rules, and what they have learnt.
pub(super) struct Brancher {
    pub(super) rules: Vec<Plugin<dyn BranchingRule>>,
    pub(super) pseudocosts: Pseudocosts,
}

impl Brancher {
    pub(super) fn new(settings: &Settings) -> Self {
        Self { rules: Plugin::list(all(), settings), pseudocosts: Pseudocosts::default() }
    }

    /// The two children, the more promising first. A rule may solve nodes only if `is_thorough`.
    pub(super) fn branch<'a>(
        &mut self,
        solver: &mut Solver<'a>,
        node: &mut Node<'a>,
        optimum: &Optimum,
        is_thorough: bool,
    ) -> Result<[Child<'a>; 2]> {
        let context = &mut Context::new(solver, &mut self.pseudocosts, node, optimum, is_thorough);
        for rule in &mut self.rules {
            if let Some(children) =
                rule.call(|rule| rule.branch(context), |found| found.iter().len())?
            {
                return Ok(children);
            }
        }
        context.children(&context.ranked[0].clone())
    }
}
