//! Two-dimensional guillotine cutting: `cargo run --release --example guillotine [FILE [--rotate]]`.
//!
//! The file is in the OR-Library's `gcut` format: the number of pieces, the sheet's length and
//! width, then each piece's length, width and value. Any number of copies may be cut. A cut down
//! the middle needs the same state twice, so the formulation is integral but not binary.

use std::fmt::Write;
use std::process::ExitCode;

use hyperdp_core::file::write_atomically;
use hyperdp_core::{Derivation, Hypergraph, Objective, Result, Variables, invalid};
use hyperdp_examples::{Words, check_and_export, output, run};

/// A length and a width.
type Rectangle = [usize; 2];

/// A state is a rectangle, shrunk to the largest sizes that pieces side by side can fill.
pub(crate) fn guillotine(
    sheet: Rectangle,
    pieces: &[Rectangle],
    rotate: bool,
) -> Result<Hypergraph> {
    let turned = pieces
        .iter()
        .enumerate()
        .filter(|_| rotate)
        .map(|(piece, &[length, width])| (piece, [width, length]));
    let shapes: Vec<(usize, Rectangle)> =
        pieces.iter().copied().enumerate().chain(turned).collect();
    let shrunk = [0, 1].map(|axis| fillable(sheet[axis], shapes.iter().map(|shape| shape.1[axis])));
    let root = [0, 1].map(|axis| shrunk[axis][sheet[axis]]);
    Hypergraph::from_fn(root, Variables::indexed("copies", pieces.len()), |&size, arcs| {
        arcs.arc([]).label("waste");
        for (piece, _) in
            shapes.iter().filter(|(_, shape)| shape[0] <= size[0] && shape[1] <= size[1])
        {
            arcs.arc([]).add(*piece, 1).label("piece");
        }
        for (axis, label) in [(0, "across"), (1, "along")] {
            let part =
                |extent: usize| if axis == 0 { [extent, size[1]] } else { [size[0], extent] };
            let rest = |cut: usize| shrunk[axis][size[axis] - cut];
            // A cut that could move on without shrinking the other part is no use.
            for cut in (1..=size[axis] / 2)
                .filter(|&cut| shrunk[axis][cut] == cut && rest(rest(cut)) == cut)
            {
                arcs.arc([part(cut), part(rest(cut))]).label(label);
            }
        }
    })
}

/// For each extent up to `most`, the largest sum of `sizes` that fits in it.
fn fillable(most: usize, sizes: impl Iterator<Item = usize> + Clone) -> Vec<usize> {
    let mut best = vec![0; most + 1];
    for extent in 1..=most {
        let is_sum =
            sizes.clone().any(|size| size <= extent && best[extent - size] == extent - size);
        best[extent] = if is_sum { extent } else { best[extent - 1] };
    }
    best
}

/// Each piece that is cut: its number, its corner and its size.
pub(crate) fn layout(
    graph: &Hypergraph,
    derivation: &Derivation,
    pieces: &[Rectangle],
) -> Vec<(usize, Rectangle, Rectangle)> {
    let size_of = |state| *graph.state::<Rectangle>(state).expect("states are rectangles");
    let (mut corners, mut placed) = (vec![[0, 0]], Vec::new());
    for arc in derivation.preorder(graph) {
        let corner = corners.pop().expect("each tail has pushed its corner");
        if let [first, _] = *graph.tails(arc) {
            let (axis, mut second) = (usize::from(graph.label(arc) == "along"), corner);
            second[axis] += size_of(first)[axis];
            corners.extend([second, corner]);
        } else if let Some((piece, _)) = graph.adds(arc).next() {
            let ([length, width], room) = (pieces[piece], size_of(graph.head(arc)));
            placed.push((
                piece,
                corner,
                if length <= room[0] && width <= room[1] {
                    [length, width]
                } else {
                    [width, length]
                },
            ));
        }
    }
    placed
}

fn draw([length, width]: Rectangle, placed: &[(usize, Rectangle, Rectangle)]) -> String {
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='600' viewBox='0 0 {length} {width}' font-family='sans-serif' text-anchor='middle'>\n"
    );
    _ = writeln!(svg, "<rect width='{length}' height='{width}' fill='#999'/>");
    for &(piece, [x, y], [dx, dy]) in placed {
        let (hue, line, font) = (piece * 137 % 360, length as f64 / 400.0, dx.min(dy) as f64 / 2.5);
        _ = writeln!(
            svg,
            "<rect x='{x}' y='{y}' width='{dx}' height='{dy}' fill='hsl({hue},60%,80%)' stroke='black' stroke-width='{line}'/>"
        );
        _ = writeln!(
            svg,
            "<text x='{}' y='{}' font-size='{font}'>{}</text>",
            x as f64 + dx as f64 / 2.0,
            y as f64 + dy as f64 / 2.0 + font / 3.0,
            piece + 1
        );
    }
    svg + "</svg>\n"
}

pub(crate) fn read(text: &str) -> Result<(Rectangle, Vec<Rectangle>, Objective)> {
    let mut words = Words::new(text);
    let count: usize = words.read("the number of pieces")?;
    let rectangle = |words: &mut Words<'_>| match [words.read("a length")?, words.read("a width")?]
    {
        size @ [1..=10_000_000, 1..=10_000_000] => Ok(size),
        size => invalid!("the sides {size:?} must be from 1 to 10,000,000"),
    };
    let sheet = rectangle(&mut words)?;
    let pieces = (0..count).map(|_| Ok((rectangle(&mut words)?, words.read::<i64>("a value")?)));
    let (pieces, values): (Vec<_>, Vec<_>) = pieces.collect::<Result<_>>()?;
    Ok((sheet, pieces, Objective::maximize(values)))
}

fn main() -> ExitCode {
    run("4\n 60 44\n 17 12 210\n 13 21 290\n 26 9 245\n 8 10 74", |text| {
        let (sheet, pieces, values) = read(text)?;
        let graph =
            guillotine(sheet, &pieces, std::env::args().any(|argument| argument == "--rotate"))?;
        let best = graph.solve(&values)?.expect("wasting the sheet is always possible");
        println!("value {} from {:?} copies of the pieces", best.objective, best.point);
        let picture = draw(sheet, &layout(&graph, &best.derivation, &pieces));
        write_atomically(&output("guillotine.svg"), |out| out.write_all(picture.as_bytes()))?;
        println!("drew {}", output("guillotine.svg").display());
        check_and_export(&graph, &values, "guillotine.lp")
    })
}
