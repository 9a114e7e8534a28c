//! Every tuning constant of the search, with its reason. None can change an answer, only how soon it
//! comes. *Work* is a count of steps that, unlike time, is the same in every run.

use std::ops::Range;

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    /// The separators, heuristics and branching rules that are switched off, by name.
    pub(crate) switched_off: Vec<String>,

    // The choice of method.
    /// The nodes that the exact search gets before an outside solver takes what is left. Most
    /// problems with good blocks end sooner.
    pub(crate) nodes_alone: u64,
    /// The nodes that it then gets to refute that solver.
    pub(crate) nodes_to_refute: u64,
    /// With more linking rows than this on one model, or more equations among several, and at most
    /// `flat_arcs_per_row` arcs for each, column generation takes longer than the simplex method does on
    /// the flows themselves.
    pub(crate) flat_rows: (usize, usize),
    pub(crate) flat_arcs_per_row: usize,
    /// The most memory for a hypergraph that is built only because it may be quicker.
    pub(crate) small_hypergraph: u64,

    // Column generation.
    /// With fewer steps than this in all, one thread prices sooner than several.
    pub(crate) parallel_steps: usize,
    /// A subproblem with many copies needs many columns in a basis, so it offers one for every so many rows.
    pub(crate) rows_per_column: usize,
    /// A child's duals start in a box of this size over the number of rows, beside the root's of 1.
    pub(crate) child_box: f64,
    /// A node's column generation ends once the bound is this share of a cost step from the optimum,
    /// and rounds up alike.
    pub(crate) tailing_off: f64,
    /// Reduced-cost fixing copies a subproblem's arcs only if it keeps at most this share of them.
    pub(crate) worth_fixing: f64,

    // Proper columns.
    /// How often bounds are passed along all the rows, to find the caps. Chains of rows are short.
    pub(crate) cap_rounds: usize,
    /// The labels that a beam keeps at each state. It finds most columns at a fraction of the work.
    pub(crate) beam: usize,
    /// The beam is tried alone first once an exact labelling takes this much work for each arc.
    pub(crate) guess_above: usize,
    /// Labelling costs so much more than a pivot that the subproblems together offer at least this many
    /// further columns.
    pub(crate) labelled_columns: usize,
    /// One labelling gives up after this much work, and its node then forgets its memory and its cuts.
    pub(crate) labelling_work: usize,
    /// Memory and subset rows stop growing once a labelling takes this much, so that nodes stay quick.
    pub(crate) easy_labelling: usize,
    /// Reduced-cost fixing by labels may take this many times the work of the hardest pricing.
    pub(crate) fixing_work: usize,

    // Recurrences.
    /// The most arcs that are unfolded at the start, to find the whole recurrence: with dominance, and without.
    /// One that is found is compiled. Then, with dominance, the most to find a relaxation.
    pub(crate) survey_arcs: (usize, usize, usize),
    /// The relaxation doubles once searching has taken this much more work than bounding, for each of its
    /// arcs, until it has `relaxed_arcs`.
    pub(crate) refinement_work: usize,
    pub(crate) relaxed_arcs: usize,
    /// The ways to finish that each of its nodes keeps, for labels with different memories: for the
    /// beam, and for the exact search.
    pub(crate) completion_ways: (usize, usize),
    /// The totals that a visit remembers from the start. Growing from none takes many dear rounds.
    pub(crate) neighbours: usize,
    /// The labels at each depth of its beam, and the columns that it offers.
    pub(crate) recurrence_beam: usize,
    pub(crate) recurrence_columns: usize,
    /// With many copies a beam runs this many times, each for this many columns that avoid the last ones.
    pub(crate) disjoint_columns: (usize, usize),
    /// The share that heuristics get while cuts are still raising the bound, which often ends the search.
    pub(crate) early_heuristics: f64,
    /// Its `idle_rounds` and `tailing_cuts`. Cuts make its pricing dear, and they go on in the tree.
    pub(crate) recurrence_rounds: (usize, f64),
    /// Its `subset_rows`, its `child_box`, and the columns for each row that a node hands on. All make for
    /// fewer rounds of pricing.
    pub(crate) recurrence_subset_rows: (usize, usize),
    pub(crate) recurrence_box: f64,
    pub(crate) recurrence_spares: usize,
    /// It has no sweep to fall back on, so it may take this many times the work that a stored block may.
    pub(crate) recurrence_patience: usize,
    /// What lies within the gap is compiled if that takes at most this many times the work of the hardest
    /// pricing, and has at most `compiled_arcs`.
    pub(crate) compiling_work: usize,
    pub(crate) compiled_arcs: usize,
    /// The most memory for states whose arcs are kept, so that the user is not asked for them again.
    pub(crate) unfolded_bytes: u64,
    /// The share of a completion bound that the beam believes.
    pub(crate) trust: f64,
    /// Where the beam fails, the exact search first gets this much work for each arc of the relaxation.
    pub(crate) guessing_work: usize,

    // Cuts.
    /// The user is asked about at most this many fractional optima in a row.
    pub(crate) user_rounds: usize,
    /// Rounds at the root end once this many in a row have each closed less than `tailing_cuts` of the gap.
    pub(crate) idle_rounds: usize,
    pub(crate) tailing_cuts: f64,
    /// A cut must be violated by this share of its right-hand side.
    pub(crate) violation: f64,
    /// The most subset rows in one round, and in a master. A label has a bit for each of 128.
    pub(crate) subset_rows: (usize, usize),
    /// A row is separated over only if its hypergraph has at most this many arcs.
    pub(crate) knapsack_arcs: usize,

    // The tree.
    /// How near to an integer a float must be for rationals to be asked.
    pub(crate) integrality: f64,
    /// Strong branching tries this many candidates that have no pseudocost. Each takes two nodes.
    pub(crate) strong_candidates: usize,
    /// The time windows that are candidates. With more, pseudocosts from other places mislead.
    pub(crate) time_windows: usize,
    /// The pairs that are candidates.
    pub(crate) pairs: usize,
    /// A pseudocost starts as the mean of all, with the weight of this many observations.
    pub(crate) pseudocost_prior: f64,
    /// After this many branches on one form, it may be drifting off for ever.
    pub(crate) drift: u32,
    /// The most atoms that lattice reduction combines. It solves two LPs for each, in every round.
    pub(crate) lattice_dimension: usize,
    /// Once there is an incumbent, a plunge goes on only in this share of the gap above the best bound.
    pub(crate) plunge: f64,
    /// With more than this in open nodes, or a quarter of the memory limit, the search goes depth first.
    pub(crate) open_bytes: u64,
    /// The work without any solution after which it is worth looking for a congruence that forbids one.
    pub(crate) congruence_work: usize,

    // Heuristics.
    /// Their work, weighted by how they fare, may be this share of the tree's.
    pub(crate) heuristic_share: f64,
    /// After so many failures in a row, work weighs double, and it never weighs more than the second
    /// number: for one heuristic beside the others, and for all beside the tree.
    pub(crate) patience_with_one: (f64, f64),
    pub(crate) patience_with_all: (f64, f64),
    /// Once there is a solution, one run may take this much work, or this share of all so far.
    pub(crate) heuristic_run: (usize, f64),
    /// While the gap is wider than this, failures do not weigh more beside the tree.
    pub(crate) wide_gap: f64,
    /// What a run is charged even if it does nothing.
    pub(crate) least_work: usize,
    /// How many other columns a dive may try where the first fails.
    pub(crate) discrepancies: usize,
    /// The nodes that a dive gets beyond its first descent. Later dives get up to ten times as many.
    pub(crate) diving_nodes: u64,
    /// With no solution after this much work, a dive that fixes this share of the columns at a time
    /// comes first.
    pub(crate) hasty_dive: (usize, f64),
    /// How far chance may move a column in the order of a dive, and a variable in that of rounding.
    pub(crate) diving_noise: f64,
    pub(crate) rounding_noise: f64,
    /// Rounding leans upwards, since that tends to keep a covering row met: by this much at first, and
    /// then by anything in the range.
    pub(crate) rounding_pull: (f64, Range<f64>),
    /// The most nodes in a dive by rounding, which need not end if integers have no bounds.
    pub(crate) rounding_nodes: usize,
    /// How often it may step back from a dead end.
    pub(crate) rounding_retreats: usize,
    /// The share of the incumbent that neighbourhood search frees at first. It then adapts.
    pub(crate) neighbourhood: f64,
    /// By these factors, after a neighbourhood that was searched to its end and after one that was not.
    pub(crate) neighbourhood_growth: (f64, f64),
    /// The nodes that its dive gets beyond the first descent.
    pub(crate) neighbourhood_dive: u64,
    /// The nodes for what a heuristic leaves to a small tree.
    pub(crate) subtree_nodes: u64,
    /// The nodes in one stretch of the search under a guessed cutoff.
    pub(crate) aspiration_nodes: u64,
    /// That search is given up if the guess keeps more than this share of the arcs.
    pub(crate) aspiration_arcs: f64,
    /// The most columns that are kept for the restricted master, for each row.
    pub(crate) archive: usize,
    /// The moves in one run of annealing, for each pair of steps that could be exchanged.
    pub(crate) annealing_moves: usize,
    /// The range of its first temperature, as shares of what a bad move typically loses. It cools thirtyfold.
    pub(crate) temperatures: (f64, f64),
    /// The most entries in its tables of where each step leads from each state.
    pub(crate) annealing_table: usize,

    // A starting solution.
    /// The most nodes to spend on finding the derivation of one plan.
    pub(crate) derivation_nodes: u64,
    /// Filling in what it leaves open may take this much work, and ten times that of the search so far.
    pub(crate) start_work: usize,
}

impl Settings {
    /// What can be switched off in a recurrence's pricing. Without the first, it is compiled only where
    /// nothing else is left to branch on.
    pub(crate) const RECURRENCE_PARTS: [&str; 2] = ["compiling", "state-space relaxation"];

    pub(crate) fn is_off(&self, name: &str) -> bool {
        self.switched_off.iter().any(|off| off == name)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            switched_off: Vec::new(),
            nodes_alone: 2000,
            nodes_to_refute: 200,
            flat_rows: (40, 500),
            flat_arcs_per_row: 10,
            small_hypergraph: 16 << 20,
            parallel_steps: 100_000,
            rows_per_column: 4,
            child_box: 2.0,
            tailing_off: 0.05,
            worth_fixing: 0.9,
            cap_rounds: 2,
            beam: 3,
            guess_above: 50,
            labelled_columns: 8,
            labelling_work: 300_000_000,
            easy_labelling: 5_000_000,
            fixing_work: 10,
            survey_arcs: (100_000, 200_000, 1_000_000),
            refinement_work: 1000,
            relaxed_arcs: 250_000,
            completion_ways: (3, 24),
            neighbours: 10,
            recurrence_beam: 30,
            recurrence_columns: 30,
            disjoint_columns: (8, 6),
            early_heuristics: 0.08,
            recurrence_rounds: (3, 0.01),
            recurrence_subset_rows: (40, 128),
            recurrence_box: 20.0,
            recurrence_spares: 6,
            recurrence_patience: 20,
            compiling_work: 5,
            compiled_arcs: 200_000,
            unfolded_bytes: 512 << 20,
            trust: 0.5,
            guessing_work: 25,
            user_rounds: 50,
            pairs: 10,
            idle_rounds: 4,
            tailing_cuts: 0.01,
            violation: 0.02,
            subset_rows: (20, 100),
            knapsack_arcs: 50_000,
            integrality: 1e-6,
            strong_candidates: 2,
            time_windows: 3,
            pseudocost_prior: 0.2,
            drift: 8,
            lattice_dimension: 10,
            plunge: 0.5,
            open_bytes: 1 << 30,
            congruence_work: 2_000_000,
            heuristic_share: 0.5,
            patience_with_one: (2.0, 10.0),
            patience_with_all: (8.0, 5.0),
            heuristic_run: (100_000_000, 0.25),
            wide_gap: 0.02,
            least_work: 100_000,
            discrepancies: 3,
            diving_nodes: 30,
            hasty_dive: (500_000_000, 0.05),
            diving_noise: 0.3,
            rounding_noise: 0.1,
            rounding_pull: (0.2, -0.1..0.5),
            rounding_nodes: 500,
            rounding_retreats: 10,
            neighbourhood: 0.2,
            neighbourhood_growth: (1.15, 0.87),
            neighbourhood_dive: 20,
            subtree_nodes: 100,
            aspiration_nodes: 40,
            aspiration_arcs: 0.7,
            archive: 20,
            annealing_moves: 200,
            temperatures: (0.05, 0.005),
            annealing_table: 8 << 20,
            derivation_nodes: 500,
            start_work: 200_000_000,
        }
    }
}
