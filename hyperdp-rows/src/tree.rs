//! The pseudo tree of an order: each row lies on one path from a root, so subtrees are independent.

use crate::integers::Integers;

/// Its nodes are the variables, numbered in preorder, so a subtree is a range.
pub(crate) struct PseudoTree {
    pub(crate) variables: Vec<usize>,
    pub(crate) parents: Vec<Option<usize>>,
    /// Where each subtree ends.
    pub(crate) ends: Vec<usize>,
    /// Each row's nodes, from the top down, with their factors.
    pub(crate) paths: Vec<Vec<(usize, i128)>>,
    /// About the most states that each node can have, as a power of 2.
    pub(crate) bits: Vec<f64>,
}

impl PseudoTree {
    pub(crate) fn new(integers: &Integers, order: &[usize]) -> Self {
        // Liu's algorithm for the elimination tree, on positions in the order.
        let (mut parents, mut tops) = (vec![None; order.len()], Vec::from_iter(0..order.len()));
        let mut latest = vec![None; integers.rows.len()];
        for (at, &variable) in order.iter().enumerate().rev() {
            for &(row, _) in &integers.variables[variable].terms {
                let Some(mut below) = latest[row].replace(at) else { continue };
                while tops[below] != below && tops[below] != at {
                    below = std::mem::replace(&mut tops[below], at);
                }
                if tops[below] != at {
                    (tops[below], parents[below]) = (at, Some(at));
                }
            }
        }
        let (nodes, sizes) = preorder(&parents, |_| 1);
        let mut tree = Self {
            variables: vec![0; order.len()],
            parents: vec![None; order.len()],
            ends: vec![0; order.len()],
            paths: vec![Vec::new(); integers.rows.len()],
            bits: Vec::new(),
        };
        for (at, (&variable, &node)) in order.iter().zip(&nodes).enumerate() {
            (tree.variables[node], tree.ends[node]) = (variable, node + sizes[at]);
            tree.parents[node] = parents[at].map(|parent| nodes[parent]);
            for &(row, factor) in &integers.variables[variable].terms {
                tree.paths[row].push((node, factor));
            }
        }
        tree.bits = tree.estimate(integers);
        tree
    }

    /// The children of a node, or the roots.
    pub(crate) fn below(&self, node: Option<usize>) -> impl Iterator<Item = usize> + Clone {
        let (first, end) = node.map_or((0, self.ends.len()), |node| (node + 1, self.ends[node]));
        let inside = move |node: usize| Some(node).filter(|&node| node < end);
        std::iter::successors(inside(first), move |&node| inside(self.ends[node]))
    }

    /// About the most states in all, as a power of 2.
    pub(crate) fn total_bits(&self) -> f64 {
        let most = self.bits.iter().copied().fold(0.0, f64::max);
        most + self.bits.iter().map(|bits| (bits - most).exp2()).sum::<f64>().log2()
    }

    /// Multiplies the values that the remainders and the narrowed ranges in a state can have.
    fn estimate(&self, integers: &Integers) -> Vec<f64> {
        let most = |node: usize| integers.variables[self.variables[node]].most;
        let choices = |spread: i128| (spread as f64 + 1.0).log2();
        let mut bits = vec![0.0; self.ends.len()];
        let mut narrowed_from = Vec::from_iter(0..self.ends.len());
        for (path, row) in self.paths.iter().zip(&integers.rows) {
            let reach =
                |&(node, factor): &(usize, i128)| integers.reach((self.variables[node], factor));
            let add = |a: [i128; 2], b: [i128; 2]| [a[0] + b[0], a[1] + b[1]];
            let (all, mut set, mut ways) = (path.iter().map(reach).fold([0, 0], add), [0, 0], 0.0);
            for (at, pair) in path.windows(2).enumerate() {
                let (above, below) = (pair[0].0, pair[1].0);
                if at + 2 == path.len() {
                    narrowed_from[below] = narrowed_from[below].min(above);
                    break;
                }
                (set, ways) = (add(set, reach(&pair[0])), ways + choices(most(above)));
                let open = [all[0] - set[0], all[1] - set[1]];
                // The sums that can still be completed, and of those the ones at which the row may bind.
                let [low, high] =
                    [set[0].max(row.ends[0] - open[1]), set[1].min(row.ends[1] - open[0])];
                let safe = high.min(row.ends[1] - open[1]) - low.max(row.ends[0] - open[0]);
                let own = choices((high - low - safe.max(0)).max(0)).min(ways);
                // It counts on the path between the two, once the subtrees are summed.
                bits[below] += own;
                bits[above] -= own;
            }
        }
        for (node, &above) in narrowed_from.iter().enumerate() {
            bits[node] += choices(most(node));
            bits[above] -= choices(most(node));
        }
        for (node, parent) in self.parents.iter().enumerate().rev() {
            parent.iter().for_each(|&parent| bits[parent] += bits[node]);
        }
        for (node, parent) in self.parents.iter().enumerate() {
            let grown = parent.map_or(0.0, |parent| bits[parent] + choices(most(parent)));
            bits[node] = bits[node].min(grown).max(0.0);
        }
        bits
    }
}

/// For a forest in which parents come first: where each member is in a preorder that takes the smaller
/// subtrees first, and the size of its subtree. Members count for their `weight`.
pub(crate) fn preorder(
    parents: &[Option<usize>],
    weight: impl Fn(usize) -> usize,
) -> (Vec<usize>, Vec<usize>) {
    let mut sizes = Vec::from_iter((0..parents.len()).map(&weight));
    for (at, parent) in parents.iter().enumerate().rev() {
        parent.iter().for_each(|&parent| sizes[parent] += sizes[at]);
    }
    let mut members = Vec::from_iter(0..parents.len());
    members.sort_by_key(|&at| (parents[at], sizes[at]));
    let (mut places, mut next) = (vec![0; parents.len()], 0);
    for (rank, &at) in members.iter().enumerate() {
        if let Some(parent) = parents[at].filter(|_| parents[members[rank - 1]] != parents[at]) {
            next = places[parent] + weight(parent);
        }
        (places[at], next) = (next, next + sizes[at]);
    }
    (places, sizes)
}
