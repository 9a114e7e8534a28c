//! One figure for each method and instance, on a logarithmic scale.

use hyperdp_core::{Error, Result};
use plotters::prelude::*;

use super::instance::Instance;
use super::row::Row;

/// Colours that stay apart for most colour-blind readers (Paul Tol's muted scheme).
const COLOURS: [u32; 9] =
    [0x332288, 0x88ccee, 0x44aa99, 0x117733, 0x999933, 0xddcc77, 0xcc6677, 0x882255, 0xaa4499];

/// Instances run along the axis, with a line for each method. A single instance has its methods there.
pub(super) fn svg(
    title: &str,
    instances: &[Instance],
    results: &[Vec<Row>],
    figure: impl Fn(&Row) -> Option<f64>,
) -> Result<String> {
    // Every method has its place, figures or none, so that it has one colour in all plots.
    let mut series: Vec<(&str, Vec<(f64, f64)>)> = Vec::new();
    for (place, rows) in results.iter().enumerate() {
        for row in rows {
            let at = series.iter().position(|known| known.0 == row.method).unwrap_or_else(|| {
                series.push((&row.method, Vec::new()));
                series.len() - 1
            });
            let x = if instances.len() > 1 { place } else { at } as f64;
            series[at]
                .1
                .extend(figure(row).filter(|&value| value > 0.0).map(|value| (x, value.log10())));
        }
    }
    let labels: Vec<&str> = if instances.len() > 1 {
        instances.iter().map(|instance| &*instance.name).collect()
    } else {
        series.iter().map(|known| known.0).collect()
    };
    let caption =
        if let [only] = instances { format!("{}: {title}", only.name) } else { title.to_owned() };
    let mut svg = String::new();
    draw(&mut svg, &caption.replace(char::is_control, " "), &labels, &series)
        .map_err(|error| Error::Invalid(format!("the plot could not be drawn: {error}")))?;
    Ok(svg)
}

fn draw(
    svg: &mut String,
    caption: &str,
    labels: &[&str],
    series: &[(&str, Vec<(f64, f64)>)],
) -> Result<(), Box<dyn std::error::Error>> {
    let width = 300 + 130 * labels.len().clamp(4, 60) as u32;
    let page = SVGBackend::with_string(svg, (width, 460)).into_drawing_area();
    page.fill(&WHITE)?;
    let (area, legend) = page.split_horizontally(width - 190);
    let exponents = || series.iter().flat_map(|(_, points)| points).map(|point| point.1);
    let low = exponents().reduce(f64::min).unwrap_or(0.0).floor();
    let high = exponents().reduce(f64::max).unwrap_or(0.0).floor() + 1.0;
    let mut chart = ChartBuilder::on(&area)
        .caption(caption, ("sans-serif", 20))
        .margin(14)
        .x_label_area_size(30)
        .y_label_area_size(55)
        .build_cartesian_2d(-0.5..labels.len().max(1) as f64 - 0.5, low..high)?;
    let whole = |value: f64| ((value - value.round()).abs() < 1e-6).then_some(value.round());
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .x_labels(labels.len() + 1)
        .y_labels((high - low) as usize + 1)
        .label_style(("sans-serif", 14))
        .x_label_formatter(&|&x| {
            whole(x)
                .and_then(|x| labels.get(x as usize))
                .map_or(String::new(), |label| label.replace(char::is_control, " "))
        })
        .y_label_formatter(&|&y| whole(y).map_or(String::new(), |y| format!("1e{}", y as i32)))
        .draw()?;
    let drawn =
        series.iter().zip(COLOURS.iter().cycle()).filter(|(series, _)| !series.1.is_empty());
    for (at, ((method, points), colour)) in (0..).zip(drawn) {
        let [_, red, green, blue] = colour.to_be_bytes();
        let colour = RGBColor(red, green, blue);
        // A line breaks where a method has no figure.
        for stretch in points.chunk_by(|a, b| b.0 - a.0 < 1.5) {
            chart.draw_series(LineSeries::new(stretch.iter().copied(), colour.stroke_width(2)))?;
        }
        // Binarizing often has just the figures of doubling, which must show from under it.
        let radius = if method.ends_with("doubling") { 7 } else { 4 };
        chart
            .draw_series(points.iter().map(|&point| Circle::new(point, radius, colour.filled())))?;
        legend.draw(&Circle::new((10, 60 + 24 * at), 5, colour.filled()))?;
        legend.draw(&Text::new(*method, (24, 54 + 24 * at), ("sans-serif", 16)))?;
    }
    Ok(page.present()?)
}
