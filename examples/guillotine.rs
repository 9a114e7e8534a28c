//! Two-dimensional guillotine cutting: `cargo run --release --example guillotine [FILE]`. After
//! the file, `--rotate` lets pieces turn, and `--unscreened` compiles every pattern and not only the best.
//!
//! The file is in the OR-Library's `gcut` format: the number of pieces, the sheet's length and
//! width, then each piece's length, width and value. Any number of copies may be cut. A cut down
//! the middle needs the same state twice, so the formulation is integral but not binary.

use std::fmt::Write;
use std::process::ExitCode;

use hyperdp_core::file::write_atomically;
use hyperdp_core::{Derivation, Hypergraph, Model, Objective, Result, Search, Variables, invalid};
use hyperdp_examples::{Words, check_and_export, output, run};

/// A length and a width.
type Rectangle = [usize; 2];

pub(crate) struct Sheet {
    /// Each piece, with its size as it lies.
    shapes: Vec<(usize, Rectangle)>,
    /// For each axis, the extents that can occur, the whole sheet's last.
    extents: [Vec<usize>; 2],
    /// For each axis and extent, the ways to cut it in two, as places in `extents`.
    cuts: [Vec<Vec<[usize; 2]>>; 2],
}

/// A state is a rectangle, as its places in `extents`. A 3000 x 3000 sheet has up to billions of
/// cuts, too many to store, but no rectangle is worth more than its area at the best rate.
pub(crate) fn guillotine<'a>(
    sheet: &'a Sheet,
    values: &[i64],
) -> Search<'a, impl Model<State = Rectangle> + use<'a>> {
    let whole = [0, 1].map(|axis| sheet.extents[axis].len() - 1);
    let (copies, most) =
        (Variables::indexed("copies", values.len()), Objective::maximize(values.to_vec()));
    let search = Search::from_fn(whole, copies, most, |&state, arcs| {
        arcs.arc([]).label("waste");
        sheet.fitting(state).for_each(|piece| _ = arcs.arc([]).add(piece, 1).label("piece"));
        for (axis, label) in [(0, "across"), (1, "along")] {
            sheet.parts(state, axis).for_each(|parts| _ = arcs.arc(parts).label(label));
        }
    });
    let area = |[length, width]: Rectangle| (length * width) as i128;
    let rates = sheet.shapes.iter().map(|&(piece, shape)| (i128::from(values[piece]), area(shape)));
    let (value, per) = rates.fold((0, 1), |a, b| if a.0 * b.1 < b.0 * a.1 { b } else { a });
    search.with_bound(move |&state| area(sheet.size(state)) * value / per)
}

impl Sheet {
    /// Every part is shrunk to an extent that pieces side by side can fill, and a cut is left out if
    /// it could move on without shrinking the other part.
    pub(crate) fn new(size: Rectangle, pieces: &[Rectangle], rotate: bool) -> Self {
        let turned = pieces.iter().filter(|_| rotate).map(|&[length, width]| [width, length]);
        let shapes: Vec<_> = pieces.iter().copied().enumerate().chain(turned.enumerate()).collect();
        let (mut extents, mut cuts) = <([Vec<usize>; 2], [Vec<_>; 2])>::default();
        for axis in 0..2 {
            let mut shrunk = vec![0; size[axis] + 1];
            for extent in 1..=size[axis] {
                let mut rests = shapes.iter().filter_map(|shape| extent.checked_sub(shape.1[axis]));
                let is_filled = rests.any(|rest| shrunk[rest] == rest);
                shrunk[extent] = if is_filled { extent } else { shrunk[extent - 1] };
            }
            let all = &mut extents[axis];
            all.extend(shrunk.iter().rev().map(|taken| shrunk[size[axis] - taken]));
            all.dedup();
            for &extent in all.iter() {
                let rest = |cut: usize| shrunk[extent - cut];
                let useful = all
                    .iter()
                    .filter(|&&cut| 0 < cut && cut <= extent / 2 && rest(rest(cut)) == cut);
                let places = useful
                    .map(|&cut| [cut, rest(cut)].map(|part| all.partition_point(|&e| e < part)));
                cuts[axis].push(places.collect());
            }
        }
        Self { shapes, extents, cuts }
    }

    fn size(&self, state: Rectangle) -> Rectangle {
        [0, 1].map(|axis| self.extents[axis][state[axis]])
    }

    fn fitting(&self, state: Rectangle) -> impl Iterator<Item = usize> {
        let [length, width] = self.size(state);
        self.shapes
            .iter()
            .filter(move |(_, shape)| shape[0] <= length && shape[1] <= width)
            .map(|shape| shape.0)
    }

    fn parts(&self, state: Rectangle, axis: usize) -> impl Iterator<Item = [Rectangle; 2]> {
        let part = move |place| if axis == 0 { [place, state[1]] } else { [state[0], place] };
        self.cuts[axis][state[axis]].iter().map(move |places| places.map(part))
    }
}

/// Each piece that is cut: its number, its corner and its size.
pub(crate) fn layout(
    sheet: &Sheet,
    graph: &Hypergraph,
    derivation: &Derivation,
    pieces: &[Rectangle],
) -> Vec<(usize, Rectangle, Rectangle)> {
    let size_of = |state| sheet.size(*graph.state(state).expect("states are rectangles"));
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

pub(crate) fn read(text: &str) -> Result<(Rectangle, Vec<Rectangle>, Vec<i64>)> {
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
    Ok((sheet, pieces, values))
}

fn main() -> ExitCode {
    run("4\n 60 44\n 17 12 210\n 13 21 290\n 26 9 245\n 8 10 74", |text| {
        let (size, pieces, values) = read(text)?;
        let has = |flag: &str| std::env::args().any(|argument| argument == flag);
        let sheet = Sheet::new(size, &pieces, has("--rotate"));
        let search = guillotine(&sheet, &values);
        let found = search.solve()?;
        let best = found.solution.expect("wasting the sheet is always possible");
        println!("value {} from {:?} copies of the pieces", best.objective, best.point);
        let picture = draw(size, &layout(&sheet, &found.graph, &best.derivation, &pieces));
        write_atomically(&output("guillotine.svg"), |out| out.write_all(picture.as_bytes()))?;
        println!("drew {}", output("guillotine.svg").display());
        let graph = match has("--unscreened") {
            true => Hypergraph::compile(search.model())?,
            // Finding all the optimal patterns of a large sheet takes minutes, so it keeps just one.
            false if found.expansions > 50_000 => found.graph,
            false => search.compile_within(best.objective)?,
        };
        check_and_export(&graph, &Objective::maximize(values), "guillotine.lp")
    })
}
