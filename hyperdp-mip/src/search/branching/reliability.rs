//! Reliability branching (Achterberg, Koch and Martin 2005): pseudocosts, with strong branching on a
//! few of the candidates that have none yet.

use hyperdp_core::Result;

use super::rule::{BranchingRule, Child, Context};
use crate::search::relaxation::fractional;

pub(super) struct Reliability;

impl BranchingRule for Reliability {
    fn branch<'a>(&mut self, context: &mut Context<'_, 'a>) -> Result<Option<[Child<'a>; 2]>> {
        let (settings, ranked) = (context.solver.problem.settings, context.ranked.clone());
        let mut trials =
            if context.is_thorough && ranked.len() > 1 { settings.strong_candidates } else { 0 };
        let mut best = None::<(f64, _, _)>;
        for candidate in &ranked {
            let ((mut score, is_reliable), mut tried) =
                (context.pseudocosts.score(candidate, settings), None);
            if !is_reliable && trials > 0 {
                trials -= 1;
                let mut children = context.children(candidate)?;
                for Child { node, origin, relaxed } in &mut children {
                    let found = relaxed.insert(context.solver.relax(node, false)?);
                    context.pseudocosts.learn(
                        &origin.take().expect("it is a child"),
                        found,
                        context.solver,
                    );
                }
                if children
                    .iter()
                    .any(|child| child.relaxed.as_ref().and_then(fractional).is_none())
                {
                    return Ok(Some(children));
                }
                (score, tried) = (context.pseudocosts.score(candidate, settings).0, Some(children));
            } else if !is_reliable && best.is_some() {
                continue;
            }
            if best.as_ref().is_none_or(|best| score > best.0) {
                best = Some((score, candidate, tried));
            }
        }
        best.map(|(_, candidate, tried)| tried.map_or_else(|| context.children(candidate), Ok))
            .transpose()
    }
}
