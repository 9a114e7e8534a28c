//! Total unimodularity: is the determinant of every square submatrix 0, 1 or -1?

mod decompose;
mod determinant;
mod matrix;
mod network;
mod pattern;
mod realize;
mod separation;
mod signing;

use std::fmt;

use hyperdp_core::linear::{LinearModel, LinearSystem};
use hyperdp_core::{Error, Number, Result};
pub(crate) use matrix::Matrix;

use crate::effort::Effort;
use crate::lines::Lines;

/// The result of [`unimodular`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unimodularity {
    /// The matrix is totally unimodular. Each of its connected parts is a piece without a parent.
    Yes(Vec<Piece>),
    /// It is not, and this submatrix is minimal: every smaller one inside it is.
    #[non_exhaustive]
    No {
        /// Its rows, from 0 and in increasing order.
        rows: Vec<usize>,
        /// Its columns, likewise.
        columns: Vec<usize>,
        /// Its determinant.
        determinant: Number,
    },
}

/// A row or column of a [`Piece`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Line {
    /// A row of the matrix, from 0.
    Row(usize),
    /// A column of the matrix, from 0.
    Column(usize),
    /// A column that a 3-sum added: the sum of the two markers, a row counting as its unit vector.
    /// The number tells it from others.
    Sum(usize),
}

/// Why a [`Piece`] is totally unimodular.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PieceKind {
    /// The rows' arcs make a tree, and each column is the path from its arc's tail to its head.
    Network,
    /// The same, with rows and columns exchanged.
    TransposedNetwork,
    /// It is one of the two 5×5 matrices of the matroid R10.
    R10,
    /// Dropping copies of lines, and lines with at most one entry, leaves its child or nothing.
    Reduction,
    /// The entries between its children's own lines have rank 1.
    TwoSum,
    /// They have rank 2.
    ThreeSum,
}

/// One step in the proof that a matrix is totally unimodular.
///
/// A network with no parent gives the signs too. All other pieces speak of the entries modulo 2,
/// and Camion's test has confirmed their signs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Piece {
    /// What it is.
    pub kind: PieceKind,
    /// The earlier piece of which it is a submatrix.
    pub parent: Option<usize>,
    /// Its rows, then its columns.
    pub lines: Vec<Line>,
    /// In a term of a sum, the lines that stand for the other term. Two have a 0 between them.
    pub markers: Vec<Line>,
    /// In a network, the tail and head of each line's arc.
    pub arcs: Vec<[usize; 2]>,
}

impl Piece {
    fn new(kind: PieceKind, lines: Vec<Line>) -> Self {
        Self { kind, parent: None, lines, markers: Vec::new(), arcs: Vec::new() }
    }
}

/// Decides whether the matrix of a system's rows, as written, is totally unimodular.
///
/// Network matrices and their transposes take nearly linear time. Others take Seymour's
/// decomposition, which is polynomial. A no says nothing of the polyhedron: ask
/// [`check`](crate::check) for that.
///
/// ```
/// use hyperdp_polyhedra::{Description, Format, Unimodularity, unimodular};
///
/// let text = "Subject To\n a + b <= 1\n b + c <= 1\n a + c <= 1\nEnd";
/// let Description::System(triangle) = Description::parse(text, Format::Lp)? else { panic!() };
/// let Unimodularity::No { rows, determinant, .. } = unimodular(&triangle)? else { panic!() };
/// assert_eq!((rows, determinant), (vec![0, 1, 2], 2.into()));
/// # Ok::<(), hyperdp_core::Error>(())
/// ```
pub fn unimodular(system: &LinearSystem) -> Result<Unimodularity> {
    let (effort, mut columns) = (&mut Effort::unlimited(), Lines::default());
    for column in 0..system.column_count() {
        for (row, value) in system.column_terms(column) {
            match value.to_i64() {
                Some(unit @ (1 | -1)) => columns.add(*row, unit),
                _ => return refute(system, &[Line::Row(*row), Line::Column(column)]),
            }
        }
        columns.end_line();
    }
    let labels = (0..system.row_count()).map(Line::Row).chain((0..columns.len()).map(Line::Column));
    match recognize(Matrix::new(columns, labels.collect()), effort)? {
        Finding::Pieces(pieces) => Ok(Unimodularity::Yes(pieces)),
        Finding::Hole(lines) => refute(system, &lines),
        Finding::Irregular(part) => refute(system, &shrink(*part, effort)?),
    }
}

pub(crate) enum Finding {
    Pieces(Vec<Piece>),
    /// A minimal submatrix that is not totally unimodular.
    Hole(Vec<Line>),
    /// A submatrix that no signs would make so.
    Irregular(Box<Matrix>),
}

type Recogniser = fn(&Matrix, &mut Effort) -> Result<Option<Finding>>;

/// Independent ways to settle a connected matrix, the cheapest first. If none does, it is irregular.
const RECOGNISERS: [Recogniser; 4] = [
    |matrix, effort| as_network(matrix, PieceKind::Network, effort),
    |matrix, effort| as_network(matrix, PieceKind::TransposedNetwork, effort),
    |matrix, effort| {
        let labelled = |hole: Vec<usize>| hole.iter().map(|&at| matrix.labels[at]).collect();
        Ok(signing::odd_hole(matrix, effort)?.map(labelled).map(Finding::Hole))
    },
    // It sees no signs, so it must follow the test of those.
    |matrix, effort| Ok(decompose::decompose(matrix, effort)?.map(Finding::Pieces)),
];

fn as_network(matrix: &Matrix, kind: PieceKind, effort: &mut Effort) -> Result<Option<Finding>> {
    Ok(network::recognize(matrix, kind, true, effort)?.map(|piece| Finding::Pieces(vec![piece])))
}

/// The entries must be ±1.
pub(crate) fn recognize(matrix: Matrix, effort: &mut Effort) -> Result<Finding> {
    let size = matrix.labels.len() + matrix.columns.entry_count();
    effort.limits.require("testing for unimodularity", 150 * size as u128)?;
    let mut all = Vec::new();
    for part in matrix.into_parts() {
        let mut findings =
            RECOGNISERS.iter().filter_map(|try_it| try_it(&part, effort).transpose());
        match findings.next().transpose()? {
            Some(Finding::Pieces(pieces)) => {
                let first = all.len();
                let moved =
                    |piece: Piece| Piece { parent: piece.parent.map(|at| at + first), ..piece };
                all.extend(pieces.into_iter().map(moved));
            }
            other => return Ok(other.unwrap_or(Finding::Irregular(Box::new(part)))),
        }
    }
    Ok(Finding::Pieces(all))
}

/// Deletes lines, in ever smaller groups, for as long as the rest is not totally unimodular.
fn shrink(mut matrix: Matrix, effort: &mut Effort) -> Result<Vec<Line>> {
    let mut group = matrix.labels.len();
    while group > 1 {
        group = group.min(matrix.labels.len()).div_ceil(2);
        // A group takes rows and columns alike, and from all over.
        let mut order = matrix.labels.clone();
        order.sort_by_cached_key(|line| match *line {
            Line::Row(at) => matrix::key(2 * at),
            Line::Column(at) | Line::Sum(at) => matrix::key(2 * at + 1),
        });
        for dropped in order.chunks_mut(group) {
            dropped.sort_unstable();
            let is_kept = |&at: &usize| dropped.binary_search(&matrix.labels[at]).is_err();
            let kept = Vec::from_iter((0..matrix.labels.len()).filter(is_kept));
            match recognize(matrix.induced(&kept), effort)? {
                Finding::Pieces(_) => {}
                Finding::Hole(lines) => return Ok(lines),
                Finding::Irregular(part) => matrix = *part,
            }
        }
    }
    Ok(matrix.labels)
}

/// The answer no, once the determinant on `lines` bears it out.
fn refute(system: &LinearSystem, lines: &[Line]) -> Result<Unimodularity> {
    let (mut rows, mut columns) = (Vec::new(), Vec::new());
    for line in lines {
        match *line {
            Line::Row(row) => rows.push(row),
            Line::Column(column) | Line::Sum(column) => columns.push(column),
        }
    }
    rows.sort_unstable();
    columns.sort_unstable();
    if rows.len() == columns.len() {
        let determinant = determinant::determinant(system, &rows, &columns)?;
        if !matches!(determinant.to_i64(), Some(-1..=1)) {
            return Ok(Unimodularity::No { rows, columns, determinant });
        }
    }
    Err(Error::Numerical("the submatrix that was found did not pass the exact check".into()))
}

/// `r1`, `c1` or `s1`, counting from 1.
impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Row(at) => write!(f, "r{}", at + 1),
            Self::Column(at) => write!(f, "c{}", at + 1),
            Self::Sum(at) => write!(f, "s{}", at + 1),
        }
    }
}

impl fmt::Display for PieceKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Network => "network",
            Self::TransposedNetwork => "transposed-network",
            Self::R10 => "R10",
            Self::Reduction => "reduction",
            Self::TwoSum => "2-sum",
            Self::ThreeSum => "3-sum",
        })
    }
}
