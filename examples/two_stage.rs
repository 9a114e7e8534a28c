//! Two-stage cutting stock: `cargo run --release --example two_stage [FILE [SECONDS]]`.
//!
//! The file has the number of kinds of piece, the width and height of a plate, and each kind's
//! width, height and demand. A plate is cut across into strips, and each strip into pieces, which
//! may be trimmed. It draws the plates in an SVG file.

use std::fmt::Write;
use std::process::ExitCode;

use hyperdp_core::file::write_atomically;
use hyperdp_core::linear::{Bounds, Column, LinearSystem};
use hyperdp_core::{Hypergraph, Result, Sense, Variables};
use hyperdp_examples::{Words, output, print_summary, run_for_a_while};
use hyperdp_mip::{Block, Linked, Outcome, Plan};

/// The plate's width and height, and each piece's width, height and demand.
pub(crate) type Instance = ([u32; 2], Vec<[u32; 3]>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum State {
    /// The height that is left, and the tallest strip that may come next.
    Plate { height: u32, tallest: u32 },
    /// A strip's height, the width that is left, and the first piece that may come next.
    Strip { height: u32, width: u32, first: usize },
}

/// Cutting off a strip leaves two things to cut, so that arc has two tails. A plate costs 1.
fn plate(&([full, high], ref pieces): &Instance) -> Result<Hypergraph> {
    let root = State::Plate { height: high, tallest: high };
    Hypergraph::from_fn(root, Variables::indexed("piece", pieces.len()), |&state, arcs| {
        arcs.arc([]).cost(u8::from(matches!(state, State::Plate { .. })));
        for (piece, &[wide, tall, _]) in pieces.iter().enumerate() {
            match state {
                State::Plate { height, tallest } if tall <= height.min(tallest) && wide <= full => {
                    let strip = State::Strip { height: tall, width: full - wide, first: 0 };
                    arcs.arc([strip, State::Plate { height: height - tall, tallest: tall }])
                        .add(piece, 1);
                }
                State::Strip { height, width, first }
                    if piece >= first && tall <= height && wide <= width =>
                {
                    arcs.arc([State::Strip { height, width: width - wide, first: piece }])
                        .add(piece, 1);
                }
                _ => {}
            }
        }
    })
}

pub(crate) fn cut(instance: &Instance) -> Result<(Hypergraph, Outcome)> {
    let (plate, mut rows) = (plate(instance)?, LinearSystem::default());
    for (name, piece) in plate.variables().names().zip(&instance.1) {
        let made = rows.add_column(&*name, Column::default());
        rows.add_row(name, Bounds::at_least(piece[2]), [(made, 1.into())]);
    }
    let outcome =
        Linked::new([Block::new(&plate, &Sense::Minimize.into()).copies(0..)], &rows)?.solve()?;
    Ok((plate, outcome))
}

/// Each piece of a plan, and its corner.
pub(crate) fn layout(
    ([_, high], pieces): &Instance,
    plate: &Hypergraph,
    plan: &Plan,
) -> Vec<(usize, u32, u32)> {
    let (mut placed, mut x, mut y) = (Vec::new(), 0, 0);
    for arc in plan.derivation.preorder(plate) {
        if let Some(State::Plate { height, .. }) = plate.state(plate.head(arc)) {
            (x, y) = (0, high - height);
        }
        for (piece, _) in plate.adds(arc) {
            placed.push((piece, x, y));
            x += pieces[piece][0];
        }
    }
    placed
}

fn drawing(
    instance @ ([wide, high], pieces): &Instance,
    plate: &Hypergraph,
    plans: &[Plan],
) -> String {
    let (scale, rows) = (200.0 / f64::from(*wide), plans.len().div_ceil(4));
    let pitch = scale * f64::from(*high) + 36.0;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='880' height='{}' font-family='sans-serif' font-size='13'>\n<rect width='100%' height='100%' fill='white'/>\n",
        pitch * rows as f64 + 10.0
    );
    for (at, plan) in plans.iter().enumerate() {
        let (left, top) = (10 + at % 4 * 220, (at / 4) as f64 * pitch + 26.0);
        _ = writeln!(svg, "<text x='{left}' y='{}'>{} ×</text>", top - 6.0, plan.copies);
        _ = writeln!(
            svg,
            "<g transform='translate({left} {top}) scale({scale})' stroke='#333' stroke-width='{}'>",
            0.7 / scale
        );
        _ = writeln!(svg, "<rect width='{wide}' height='{high}' fill='#eee'/>");
        for (piece, x, y) in layout(instance, plate, plan) {
            let [width, height, _] = pieces[piece];
            _ = writeln!(
                svg,
                "<rect x='{x}' y='{y}' width='{width}' height='{height}' fill='hsl({}, 55%, 72%)'/>",
                piece * 137 % 360
            );
        }
        svg += "</g>\n";
    }
    svg + "</svg>\n"
}

pub(crate) fn read(text: &str) -> Result<Instance> {
    let mut words = Words::new(text);
    let count: usize = words.read("the number of pieces")?;
    let mut size = || words.read::<std::num::NonZeroU32>("a size or a demand").map(u32::from);
    Ok((
        [size()?, size()?],
        (0..count).map(|_| Ok([size()?, size()?, size()?])).collect::<Result<_>>()?,
    ))
}

pub(crate) const SAMPLE: &str =
    "6  120 80\n 52 38 20\n 35 38 31\n 44 21 42\n 27 21 40\n 61 16 25\n 19 26 33";

fn main() -> ExitCode {
    run_for_a_while(SAMPLE, |text| {
        let instance = read(text)?;
        let (plate, outcome) = cut(&instance)?;
        print_summary(&outcome);
        let Some(best) = outcome.solution else { return Ok(()) };
        let (svg, path) = (drawing(&instance, &plate, &best.plans[0]), output("two_stage.svg"));
        write_atomically(&path, |out| out.write_all(svg.as_bytes()))?;
        println!("drew the {} kinds of plate in {}", best.plans[0].len(), path.display());
        Ok(())
    })
}
