//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use hyperdp_core::{Number, Sense};
use hyperdp_lexmat::Family;
use hyperdp_orbitope::Kind;

use crate::table::{Dialect, Mark};

/// Dynamic programs on hypergraphs, and the polyhedra that they define.
#[derive(Parser)]
#[command(
    name = "hyperdp",
    version,
    after_help = "\
Examples:
  hyperdp solve lexmat --costs costs.csv --bound 3
  hyperdp verify lexmat --costs costs.csv --bound 3 --certificate proof.json
  hyperdp check model.json
  hyperdp export lexmat --rows 5 --cols 3 --bound 3 -o model.lp
  hyperdp count orbitope --rows 4 --cols 3
  hyperdp sample model.json --samples 3
  hyperdp hull orbitope --rows 3 --cols 2
  hyperdp separate lexmat --bound 3 --point point.csv
  hyperdp tighten lexmat --rows 6 --bound 3 --upper upper.csv
  hyperdp compare lexmat --rows 5,10 --cols 3 --bound 3

Exit codes: 0 yes, 1 a definite no, 2 bad usage or input, 3 a limit was reached or undecided."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) verb: Verb,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Subcommand)]
pub(crate) enum Verb {
    /// Find an optimal solution
    #[command(after_help = "Examples:
  hyperdp solve lexmat --costs costs.csv --bound 3
  hyperdp solve model.json --best 5
  hyperdp solve packing.lp --blocks packing.dec
  hyperdp solve lexmat --costs costs.csv --bound 3 --subject-to budget.lp
  hyperdp solve bins.json --subject-to demand.lp --gap 1%")]
    Solve(Solve),
    /// Check a certificate from `solve --certificate`, in exact arithmetic
    #[command(
        after_help = "Example:\n  hyperdp verify lexmat --costs costs.csv --bound 3 --certificate proof.json"
    )]
    Verify(Verify),
    /// Check a hypergraph's tags, or decide whether a linear system is integral
    #[command(
        after_help = "Examples:\n  hyperdp check model.json\n  hyperdp check triangle.lp\n  hyperdp check triangle.lp --unimodular"
    )]
    Check(Check),
    /// Write the extended formulation, the model or a picture; without -o, print the size
    #[command(after_help = "Examples:
  hyperdp export lexmat --rows 5 --cols 3 --bound 3 -o model.lp
  hyperdp export lexmat --rows 6 --cols 3 --bound 3 --integer --into budget.lp -o merged.mps
  hyperdp export lexmat --rows 2000 --cols 64 --bound 2000")]
    Export(Export),
    /// Count the derivations; for the built-in models the matrices, and for an LP or MPS file the integer points
    #[command(after_help = "Example:\n  hyperdp count orbitope --rows 4 --cols 3")]
    Count(ModelArgs),
    /// Draw random solutions
    #[command(
        after_help = "Example:\n  hyperdp sample lexmat --rows 3 --cols 2 --bound 9 --samples 4 --seed 1"
    )]
    Sample(Sample),
    /// List the vertices and facets of the convex hull, or test a description of it
    #[command(after_help = "Examples:
  hyperdp hull orbitope --rows 3 --cols 2 -o hull.ine
  hyperdp hull orbitope --rows 3 --cols 2 --against hull.ine
  hyperdp hull hull.ine -o hull.ext
  hyperdp hull orbitope --rows 3 --cols 3 --classes
  hyperdp hull triangle.lp --project a,b
  hyperdp hull triangle.lp --integer --against triangle.lp")]
    Hull(Hull),
    /// Write a point as a convex combination of solutions, or cut it off
    #[command(after_help = "Example:\n  hyperdp separate lexmat --bound 3 --point point.csv")]
    Separate(Separate),
    /// Find the least and greatest value that each entry can take within --lower and --upper
    #[command(
        after_help = "Example:\n  hyperdp tighten lexmat --rows 6 --bound 3 --upper upper.csv"
    )]
    Tighten(ModelArgs),
    /// Run every method that applies, side by side
    #[command(after_help = "Examples:
  hyperdp compare lexmat --costs costs.csv --bound 3
  hyperdp compare lexmat --rows 4,6 --cols 3 --bound 3 --family uniform,opposed -o results")]
    Compare(Compare),
}

#[derive(Args)]
#[command(next_help_heading = "Options for every verb")]
pub(crate) struct Common {
    /// Maximise. The default is a model file's own sense, or else to minimise
    #[arg(long, global = true)]
    maximize: bool,
    /// Minimise, whatever a model file says
    #[arg(long, global = true, conflicts_with = "maximize")]
    minimize: bool,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub(crate) json: bool,
    /// How many threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) threads: Option<u16>,
    /// Refuse work that needs more memory, such as 512M or 8G [default: what is free]
    #[arg(long, global = true, value_name = "SIZE", value_parser = bytes)]
    pub(crate) max_memory: Option<u64>,
    /// Stop after this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub(crate) time_limit: Option<Duration>,
    /// Log what is being done: for a search, its method, progress and statistics
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    pub(crate) verbose: u8,
}

impl Common {
    pub(crate) fn sense(&self) -> Option<Sense> {
        self.maximize.then_some(Sense::Maximize).or(self.minimize.then_some(Sense::Minimize))
    }
}

#[derive(Args, Clone)]
pub(crate) struct ModelArgs {
    /// `lexmat`, `orbitope`, a .json or .hdp hypergraph, a .lp or .mps file, for solve and export a .json blocks file, or for check and hull a .ine or .ext file
    pub(crate) model: PathBuf,
    /// A table of costs, as text or a workbook, which also gives the shape; for a hypergraph, name,value rows. `-` is standard input
    #[arg(long, value_name = "FILE", help_heading = "Model")]
    pub(crate) costs: Option<PathBuf>,
    /// The number of rows; for compare, a list such as 10,20,40
    #[arg(long, value_name = "M", value_delimiter = ',', value_parser = whole::<usize>, allow_negative_numbers = true, help_heading = "Model")]
    pub(crate) rows: Vec<usize>,
    /// The number of columns; for compare, a list
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = whole::<usize>, allow_negative_numbers = true, help_heading = "Model")]
    pub(crate) cols: Vec<usize>,
    /// lexmat: the largest entry, from 0 to 1e18; for compare, a list
    #[arg(long, value_name = "U", value_delimiter = ',', value_parser = whole::<u64>, allow_negative_numbers = true, help_heading = "Model")]
    pub(crate) bound: Vec<u64>,
    /// The least value of each entry: a table of the matrix's shape, or one row that serves for all
    #[arg(long, value_name = "FILE", help_heading = "Model")]
    pub(crate) lower: Option<PathBuf>,
    /// The greatest value of each entry, likewise
    #[arg(long, value_name = "FILE", help_heading = "Model")]
    pub(crate) upper: Option<PathBuf>,
    /// lexmat: allow equal rows
    #[arg(long, help_heading = "Model")]
    pub(crate) weak: bool,
    /// lexmat: order the rows from greatest to least
    #[arg(long, help_heading = "Model")]
    pub(crate) decreasing: bool,
    /// lexmat: the recurrence behind the hypergraph, or for export a compact model [default: auto, the smallest]
    #[arg(long, value_name = "NAME", help_heading = "Model")]
    pub(crate) formulation: Option<Formulation>,
    /// orbitope: full, packing or partitioning [default: full]
    #[arg(long, help_heading = "Model")]
    pub(crate) kind: Option<Kind>,
    /// orbitope: forbid equal columns
    #[arg(long, help_heading = "Model")]
    pub(crate) strict: bool,
    /// In LP and MPS files, take 0.10000000000000001 as written, and not for the float 0.1
    #[arg(long, help_heading = "Model")]
    pub(crate) exact_digits: bool,
    #[command(flatten)]
    pub(crate) table: TableArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Formulation {
    Auto,
    Angulo,
    Doubling,
    Binarized,
    WeightedSum,
    BigM,
}

#[derive(Args, Clone)]
pub(crate) struct TableArgs {
    /// The first row is a header, even if it holds numbers
    #[arg(long, help_heading = "Tables")]
    header: bool,
    /// The first row is data
    #[arg(long, conflicts_with = "header", help_heading = "Tables")]
    no_header: bool,
    /// The first column holds row labels, even if they are numbers
    #[arg(long, help_heading = "Tables")]
    labels: bool,
    /// The first column is data
    #[arg(long, conflicts_with = "labels", help_heading = "Tables")]
    no_labels: bool,
    /// `#`, `%` and `//` begin a comment, even on a line that looks like a row
    #[arg(long, help_heading = "Tables")]
    comments: bool,
    /// There are no comments, so a label may begin with `#`, `%` or `//`
    #[arg(long, conflicts_with = "comments", help_heading = "Tables")]
    no_comments: bool,
    /// The decimal mark. The other one then groups thousands
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"], help_heading = "Tables")]
    decimal: Option<String>,
    /// What separates cells
    #[arg(long, value_name = "NAME", value_parser = ["comma", "semicolon", "tab", "bar", "space"], help_heading = "Tables")]
    delimiter: Option<String>,
}

impl TableArgs {
    pub(crate) fn dialect(&self) -> Dialect {
        let either = |yes: bool, no: bool| (yes || no).then_some(yes);
        Dialect {
            header: either(self.header, self.no_header),
            labels: either(self.labels, self.no_labels),
            decimal: self
                .decimal
                .as_deref()
                .map(|mark| if mark == "point" { Mark::Point } else { Mark::Comma }),
            delimiter: self.delimiter.as_deref().map(|name| match name {
                "comma" => ',',
                "semicolon" => ';',
                "tab" => '\t',
                "bar" => '|',
                _ => ' ',
            }),
            comments: either(self.comments, self.no_comments),
            ..Dialect::default()
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Engine {
    /// The tuned path where there is one
    Auto,
    /// The generic engine, on the hypergraph
    Sweep,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Strategy {
    /// The exact search; in a build with HiGHS, that finishes what the search is slow to
    Auto,
    /// Branch and price on the dynamic programs, in exact arithmetic
    Oracle,
    /// Hand the formulation to the LP and MIP solver
    Solver,
}

#[derive(Args)]
pub(crate) struct Solve {
    #[arg(long, default_value = "auto")]
    pub(crate) engine: Engine,
    /// Write the solution as CSV
    #[arg(short, long, value_name = "FILE.csv")]
    pub(crate) output: Option<PathBuf>,
    /// Write a proof of optimality. This takes the generic engine
    #[arg(long, value_name = "FILE")]
    pub(crate) certificate: Option<PathBuf>,
    /// List the K best solutions
    #[arg(long, value_name = "K", conflicts_with_all = ["output", "certificate", "subject_to"])]
    pub(crate) best: Option<NonZeroUsize>,
    /// With --best, list each point once, however many derivations it has
    #[arg(long, requires = "best")]
    pub(crate) distinct: bool,
    /// Also meet the rows and bounds of an LP or MPS file, and add its objective
    #[arg(long, value_name = "FILE", conflicts_with = "certificate")]
    pub(crate) subject_to: Option<PathBuf>,
    /// For an LP or MPS file, the rows of its blocks, as GCG lists them [default: they are found]
    #[arg(long, value_name = "FILE.dec")]
    pub(crate) blocks: Option<PathBuf>,
    /// With rows or blocks, give the bound over the convex hulls, the duals and the columns
    #[arg(long)]
    pub(crate) relax: bool,
    /// With rows or blocks, how to search [default: auto]
    #[arg(long)]
    pub(crate) strategy: Option<Strategy>,
    /// Stop once the bound is this near to the best solution, such as 0.01 or 1%
    #[arg(long, value_name = "SHARE", value_parser = share, allow_negative_numbers = true, conflicts_with = "relax")]
    pub(crate) gap: Option<f64>,
    /// Start from a solution, as --json prints it or -o writes it
    #[arg(long, value_name = "FILE", conflicts_with = "relax")]
    pub(crate) start: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) model: ModelArgs,
}

#[derive(Args)]
pub(crate) struct Verify {
    /// The certificate
    #[arg(long, value_name = "FILE")]
    pub(crate) certificate: PathBuf,
    #[command(flatten)]
    pub(crate) model: ModelArgs,
}

#[derive(Args)]
pub(crate) struct Check {
    /// Seeds the search for a fractional vertex
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub(crate) seed: u64,
    /// Ask only whether the matrix is totally unimodular. MODEL may then be a table, or a file of CMR or Matrix Market
    #[arg(long)]
    pub(crate) unimodular: bool,
    /// With --unimodular, whether MODEL is a table, or in CMR's dense or sparse format
    #[arg(long, value_name = "NAME", value_parser = ["table", "dense", "sparse"], requires = "unimodular")]
    pub(crate) matrix_format: Option<String>,
    #[command(flatten)]
    pub(crate) model: ModelArgs,
}

#[derive(Args)]
pub(crate) struct Export {
    /// A file ending in .lp, .mps, .json, .hdp, .dot or .svg
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// Mark as integer what a MIP needs
    #[arg(long, requires = "output")]
    pub(crate) integer: bool,
    /// Attach the formulation to your own LP or MPS model, matching variables by name
    #[arg(long, value_name = "FILE", requires = "output")]
    pub(crate) into: Option<PathBuf>,
    /// With --into, add the model's costs to your objective, which otherwise stays as it is
    #[arg(long, requires = "into")]
    pub(crate) add_costs: bool,
    /// Merge equivalent states first
    #[arg(long)]
    pub(crate) reduce: bool,
    #[command(flatten)]
    pub(crate) model: ModelArgs,
}

#[derive(Args)]
pub(crate) struct Sample {
    /// How many to draw
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub(crate) samples: usize,
    /// The same seed gives the same samples
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub(crate) seed: u64,
    /// Favour good solutions, by a factor of e for each T of objective [default: uniform]
    #[arg(long, value_name = "T")]
    pub(crate) temperature: Option<f64>,
    #[command(flatten)]
    pub(crate) model: ModelArgs,
}

#[derive(Args)]
pub(crate) struct Hull {
    /// Write the facets (.ine, .lp, .mps) or the vertices (.ext)
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// Test whether this file describes the hull
    #[arg(long, value_name = "FILE", conflicts_with = "output")]
    pub(crate) against: Option<PathBuf>,
    /// List one facet and one vertex of each class under the polytope's symmetries
    #[arg(long, conflicts_with_all = ["output", "against"])]
    pub(crate) classes: bool,
    /// With --classes: `affine`, `variables` for their permutations alone, or a file with a permutation on each line, such as (a b)(c d) [default: affine]
    #[arg(long, value_name = "NAME|FILE", requires = "classes")]
    pub(crate) group: Option<PathBuf>,
    /// Keep only these variables, separated by commas; * matches anything
    #[arg(long, value_name = "NAMES")]
    pub(crate) project: Vec<String>,
    /// Take only the points that are integer where the file says so, or everywhere if it does not
    #[arg(long)]
    pub(crate) integer: bool,
    #[command(flatten)]
    pub(crate) model: ModelArgs,
}

#[derive(Args)]
pub(crate) struct Separate {
    /// A table, or for a hypergraph file name,value rows. Entries may be fractions such as 1/3
    #[arg(long, value_name = "FILE")]
    pub(crate) point: PathBuf,
    #[command(flatten)]
    pub(crate) model: ModelArgs,
}

#[derive(Args)]
pub(crate) struct Compare {
    /// Write CSV, JSON, a LaTeX table, SVG plots and the generated costs into this folder
    #[arg(short, long, value_name = "DIR")]
    pub(crate) output: Option<PathBuf>,
    /// The costs to generate: a list of uniform, opposed, ties, nearly-full, decimal and positive [default: uniform]
    #[arg(long, value_name = "NAME", value_delimiter = ',', conflicts_with = "costs")]
    pub(crate) family: Vec<Family>,
    /// Seeds the generated costs
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub(crate) seed: u64,
    /// The time for each method on each instance
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub(crate) method_limit: Duration,
    #[command(flatten)]
    pub(crate) model: ModelArgs,
}

/// Takes `1e18` as well as plain digits.
fn whole<T: TryFrom<i128>>(text: &str) -> Result<T, String> {
    let number: Number = text.parse().map_err(|error| format!("{error}"))?;
    number
        .to_i128()
        .and_then(|whole| whole.try_into().ok())
        .ok_or_else(|| "it must be a whole number from 0 to 1e18".into())
}

fn share(text: &str) -> Result<f64, String> {
    let (digits, unit) = text.strip_suffix('%').map_or((text, 1.0), |digits| (digits, 0.01));
    let share =
        digits.trim().parse::<f64>().ok().filter(|share| (0.0..=1.0).contains(&(share * unit)));
    share
        .map(|share| share * unit)
        .ok_or_else(|| "it must be a share from 0 to 1, such as 0.01 or 1%".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds >= 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(1e9)))
        .ok_or_else(|| "it must be a number of seconds, 0 or more".into())
}

fn bytes(text: &str) -> Result<u64, String> {
    let upper = text.trim().to_ascii_uppercase();
    let plain = upper.trim_end_matches('B').trim_end_matches('I');
    let (digits, power) = (1..)
        .zip(['K', 'M', 'G', 'T'])
        .find_map(|(power, unit)| Some((plain.strip_suffix(unit)?, power)))
        .unwrap_or((plain, 0));
    let amount =
        digits.trim().parse::<f64>().ok().filter(|amount| amount.is_finite() && *amount > 0.0);
    amount
        .map(|amount| (amount * 1024f64.powi(power)) as u64)
        .ok_or_else(|| "it must be a size such as 512M or 8G".into())
}
