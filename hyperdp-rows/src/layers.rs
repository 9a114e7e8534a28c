//! The states and arcs of each node of a pseudo tree, from the top down.
//!
//! A state is a list of numbers: the sum so far in each row that has several open variables, and the range
//! of each open variable that is the last of some row.

use foldhash::fast::FixedState;
use hyperdp_core::{Error, Limits, Result};
use indexmap::IndexSet;

use crate::integers::Integers;
use crate::tree::PseudoTree;

/// The sum in a row that can no longer bind.
const SLACK: i128 = i128::MIN;
/// An estimate may be far out, so it must pass the memory limit this many times over to end the work.
const DOUBT: f64 = 64.0;

/// The arcs of one node's states. Each has a value, and a state of each child.
#[derive(Default)]
pub(crate) struct Layer {
    /// Where each state's arcs end.
    pub(crate) ends: Vec<u32>,
    pub(crate) values: Vec<u8>,
    pub(crate) tails: Vec<u32>,
}

/// What one number of a state stands for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    /// The least or the greatest value of a node.
    End { node: usize, is_upper: bool },
    /// The sum in a row, whose next node this is.
    Sum { node: usize, row: usize },
}

impl Slot {
    fn node(self) -> usize {
        let (Self::End { node, .. } | Self::Sum { node, .. }) = self;
        node
    }
}

/// A node's slots, in order, and its states.
#[derive(Default)]
struct Context {
    slots: Vec<Slot>,
    states: IndexSet<Box<[i128]>, FixedState>,
}

/// A row of the node that is being set.
struct Touch {
    /// Where its sum is in the state, unless this is its first node.
    from: Option<usize>,
    factor: i128,
    /// The sums, once the node is set, that can be completed; and those at which the row cannot bind.
    viable: [i128; 2],
    safe: [i128; 2],
    /// Where it goes among the children's slots. With one node left, it narrows that one's range.
    to: Target,
}

enum Target {
    Nowhere,
    Sum(usize),
    Range { lower: usize, factor: i128, ends: [i128; 2] },
}

/// How a node's states lead to its children's, whose slots are side by side in one list.
struct Step {
    /// Where the node's own range is in the state.
    range: Option<usize>,
    touches: Vec<Touch>,
    /// For each new slot, the old one that it starts from, or else its first value.
    sources: Vec<Result<usize, i128>>,
    children: Vec<(usize, Context)>,
}

struct Expansion<'a> {
    integers: &'a Integers,
    tree: &'a PseudoTree,
    /// For each row: how many of its nodes are set, and the least and the most that the others can give.
    progress: Vec<(usize, [i128; 2])>,
}

pub(crate) fn expand(
    integers: &Integers,
    tree: &PseudoTree,
    budget: &mut u64,
) -> Result<Vec<Layer>> {
    let reach = |terms: &[(usize, i128)]| {
        [0, 1].map(|side| terms.iter().map(|&term| integers.reach(term)[side]).sum())
    };
    let progress = integers.rows.iter().map(|row| (0, reach(&row.terms))).collect();
    let mut expansion = Expansion { integers, tree, progress };
    let (limits, mut layers, mut waiting) = (Limits::current(), Vec::new(), Vec::new());
    // A budget is for a quick try, which may be wrong to give up.
    let mut next_forecast = if *budget == u64::MAX { 1 << 14 } else { 1 << 8 };
    for node in 0..tree.variables.len() {
        let context = match tree.parents[node] {
            Some(_) => waiting.pop().expect("its parent left it there"),
            None => Context { slots: Vec::new(), states: IndexSet::from_iter([Box::default()]) },
        };
        if context.states.len() >= next_forecast {
            next_forecast = 2 * context.states.len();
            forecast(tree, node, &context, *budget)?;
        }
        let (mut step, mut layer) = (expansion.step(node, &context.slots), Layer::default());
        let (most, mut next) = (integers.variables[tree.variables[node]].most, Vec::new());
        for (at, state) in context.states.iter().enumerate() {
            limits.check_step(at)?;
            let [least, most] = step.values(state, most);
            for value in least..=most {
                if step.apply(state, value, &mut next) {
                    layer.values.push(value as u8);
                    step.intern(&next, &mut layer.tails);
                }
            }
            let work = (most - least + 1).max(1) as usize * (4 + next.len() + step.touches.len());
            *budget = budget.saturating_sub(work as u64);
            let end = u32::try_from(layer.values.len()).ok().filter(|_| *budget > 0);
            layer.ends.push(end.ok_or_else(|| too_wide(context.states.len() as f64))?);
        }
        waiting.extend(step.children.into_iter().rev().map(|child| child.1));
        layers.push(layer);
    }
    Ok(layers)
}

fn too_wide(states: f64) -> Error {
    Error::TooLarge(format!(
        "the system is too wide to compile: it may need {:.0e} states; a MIP solver suits it better",
        states.min(f64::MAX)
    ))
}

/// Fails if the rest is beyond the budget, or far beyond the memory. The tree's estimate is scaled to fit the states that
/// this node really has.
fn forecast(tree: &PseudoTree, node: usize, context: &Context, budget: u64) -> Result<()> {
    let fit = ((context.states.len() as f64).log2() / tree.bits[node]).min(1.0);
    let states: f64 = tree.bits[node..tree.ends[node]].iter().map(|bits| (fit * bits).exp2()).sum();
    let work = states * (8 + 2 * context.slots.len()) as f64;
    let is_hopeless = 100.0 * states > DOUBT * Limits::current().memory() as f64;
    if is_hopeless || work > budget as f64 { Err(too_wide(states)) } else { Ok(()) }
}

impl Expansion<'_> {
    fn step(&mut self, node: usize, old: &[Slot]) -> Step {
        let Self { integers, tree, progress } = self;
        let (variable, find) = (tree.variables[node], |slot| old.binary_search(&slot).ok());
        let ends = |node| [false, true].map(|is_upper| Slot::End { node, is_upper });
        let terms = &integers.variables[variable].terms;
        let mut slots = Vec::from_iter(old.iter().copied().filter(|slot| slot.node() != node));
        for &(row, factor) in terms {
            let ((set, open), own) = (&mut progress[row], integers.reach((variable, factor)));
            (*set, *open) = (*set + 1, [open[0] - own[0], open[1] - own[1]]);
            match tree.paths[row][*set..] {
                [] => {}
                [(last, _)] => slots.extend(ends(last)),
                [(node, _), ..] => slots.push(Slot::Sum { node, row }),
            }
        }
        let mut children =
            Vec::from_iter(tree.below(Some(node)).map(|at| (at, Context::default())));
        let child = |slot: &Slot| children.partition_point(|child| child.0 <= slot.node()) - 1;
        let mut slots = Vec::from_iter(slots.into_iter().map(|slot| (child(&slot), slot)));
        slots.sort_unstable();
        slots.dedup();
        let place = |slot: Slot| slots.partition_point(|other| *other < (child(&slot), slot));

        let touch = |&(row, factor): &(usize, i128)| {
            let ((set, open), given) = (progress[row], integers.rows[row].ends);
            let to = match tree.paths[row][set..] {
                // Its last node's range already holds it.
                [] if set > 1 => return None,
                [] => Target::Nowhere,
                [(last, factor)] => {
                    Target::Range { lower: place(ends(last)[0]), factor, ends: given }
                }
                [(node, _), ..] => Target::Sum(place(Slot::Sum { node, row })),
            };
            let viable = [given[0] - open[1], given[1] - open[0]];
            let safe = [given[0] - open[0], given[1] - open[1]];
            Some(Touch { from: find(Slot::Sum { node, row }), factor, viable, safe, to })
        };
        let touches = terms.iter().filter_map(touch).collect();
        let first = |slot: Slot| match slot {
            Slot::End { node, is_upper: true } => integers.variables[tree.variables[node]].most,
            Slot::End { .. } => 0,
            Slot::Sum { .. } => SLACK,
        };
        let sources = slots.iter().map(|&(_, slot)| find(slot).ok_or(first(slot))).collect();
        slots.into_iter().for_each(|(child, slot)| children[child].1.slots.push(slot));
        Step { range: find(ends(node)[0]), touches, sources, children }
    }
}

impl Step {
    /// The values that leave each of the node's rows within reach.
    fn values(&self, state: &[i128], most: i128) -> [i128; 2] {
        let mut range = self.range.map_or([0, most], |at| [state[at], state[at + 1]]);
        for touch in &self.touches {
            if let Some(sum) = touch.sum(state) {
                narrow(&mut range, touch.factor, touch.viable, sum);
            }
        }
        range
    }

    /// Fills in the children's states, unless one of them is left with no value for some variable.
    fn apply(&self, state: &[i128], value: i128, next: &mut Vec<i128>) -> bool {
        next.clear();
        next.extend(
            self.sources.iter().map(|source| source.map_or_else(|first| first, |at| state[at])),
        );
        for touch in &self.touches {
            let sum = touch.sum(state).map(|sum| sum + touch.factor * value);
            let Some(sum) = sum.filter(|&sum| sum < touch.safe[0] || sum > touch.safe[1]) else {
                continue;
            };
            match touch.to {
                Target::Nowhere => {}
                Target::Sum(at) => next[at] = sum,
                Target::Range { lower, factor, ends } => {
                    let mut range = [next[lower], next[lower + 1]];
                    narrow(&mut range, factor, ends, sum);
                    if range[0] > range[1] {
                        return false;
                    }
                    [next[lower], next[lower + 1]] = range;
                }
            }
        }
        true
    }

    fn intern(&mut self, mut next: &[i128], tails: &mut Vec<u32>) {
        for (_, Context { slots, states }) in &mut self.children {
            let own = next.split_off(..slots.len()).expect("it has every child's slots");
            let known = states.get_index_of(own);
            tails.push(known.unwrap_or_else(|| states.insert_full(own.into()).0) as u32);
        }
    }
}

impl Touch {
    /// The sum so far, if the row may still bind.
    fn sum(&self, state: &[i128]) -> Option<i128> {
        Some(self.from.map_or(0, |at| state[at])).filter(|&sum| sum != SLACK)
    }
}

/// Keeps the values at which `sum + factor * value` is within `ends`.
fn narrow(range: &mut [i128; 2], factor: i128, ends: [i128; 2], sum: i128) {
    let [low, high] =
        if factor > 0 { [ends[0] - sum, ends[1] - sum] } else { [sum - ends[1], sum - ends[0]] };
    let size = factor.abs();
    // Long division is slow, and seldom needed.
    if size * range[0] < low {
        range[0] = (low + size - 1).div_euclid(size);
    }
    if high < 0 {
        range[1] = -1;
    } else if size * range[1] > high {
        range[1] = if high < size { 0 } else { high / size };
    }
}
