//! Seymour's decomposition: a pattern can be signed to be totally unimodular exactly when sums
//! build it from networks, their transposes and R10.

use hyperdp_core::Result;

use super::matrix::Matrix;
use super::pattern::Pattern;
use super::separation::separate;
use super::{Line, Piece, PieceKind, network};
use crate::effort::Effort;

/// The pieces of a connected matrix's pattern, each after its parent, if it has such a signing.
pub(super) fn decompose(matrix: &Matrix, effort: &mut Effort) -> Result<Option<Vec<Piece>>> {
    let words = matrix.labels.len().pow(2) / 64;
    effort.spend(8 * words)?;
    effort.limits.require("Seymour's decomposition", 24 * words as u128)?;
    let (mut pieces, mut waiting) = (Vec::new(), vec![(Pattern::of(matrix), None, Vec::new())]);
    while let Some((pattern, parent, markers)) = waiting.pop() {
        effort.spend(pattern.len().pow(2) / 8)?;
        let Some((piece, terms)) = take_apart(&pattern, Line::Sum(pieces.len()), effort)? else {
            return Ok(None);
        };
        let terms = terms.into_iter().rev();
        waiting.extend(terms.map(|(term, markers)| (term, Some(pieces.len()), markers)));
        pieces.push(Piece { parent, markers, ..piece });
    }
    Ok(Some(pieces))
}

/// Patterns, each with its markers.
type Terms = Vec<(Pattern, Vec<Line>)>;

fn take_apart(pattern: &Pattern, sum: Line, effort: &mut Effort) -> Result<Option<(Piece, Terms)>> {
    let piece = |kind| Piece::new(kind, pattern.labels.clone());
    if let Some(rest) = pattern.reduced() {
        let terms = Vec::from_iter((rest.len() > 0).then_some((rest, Vec::new())));
        return Ok(Some((piece(PieceKind::Reduction), terms)));
    }
    if pattern.is_r10() {
        return Ok(Some((piece(PieceKind::R10), Vec::new())));
    }
    let matrix = pattern.to_matrix();
    for kind in [PieceKind::Network, PieceKind::TransposedNetwork] {
        if let Some(leaf) = network::recognize(&matrix, kind, false, effort)? {
            return Ok(Some((leaf, Vec::new())));
        }
    }
    for (rank, kind) in [(1, PieceKind::TwoSum), (2, PieceKind::ThreeSum)] {
        let Some(sides) = separate(pattern, rank, effort)? else { continue };
        assert_eq!(pattern.cut_rank(&sides[0].0), rank, "the search closed the cut");
        let terms = [0, 1].map(|own| {
            let markers = &sides[1 - own].1;
            let labels = markers.iter().map(|&marker| pattern.labels[marker]).collect();
            (pattern.term(&sides[own].0, markers, sum), labels)
        });
        return Ok(Some((piece(kind), terms.into())));
    }
    Ok(None)
}
