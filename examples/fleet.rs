//! Instances of vehicle routing: Solomon's files, with time windows, and TSPLIB's `.vrp` files.

use hyperdp_core::{Number, Result, invalid};

use crate::Words;

/// A customer, or the depot.
#[derive(Clone, Default)]
pub struct Place {
    /// Where it is.
    pub position: [f64; 2],
    /// What it needs.
    pub demand: i32,
    /// The earliest time at which its service may start.
    pub opens: i32,
    /// The latest.
    pub closes: i32,
    /// How long that takes.
    pub service: i32,
}

/// Any number of equal vehicles, and the places to which they go. The first is the depot.
pub struct Fleet {
    /// What one vehicle holds.
    pub capacity: i32,
    /// The depot and the customers.
    pub places: Vec<Place>,
    /// The distances, in `unit`s.
    pub distance: Vec<Vec<i32>>,
    /// The time from the start of one service to the arrival for the next. With no windows it is 0.
    pub travel: Vec<Vec<i32>>,
    /// That of distances and times: a tenth in Solomon's files.
    pub unit: Number,
}

/// A number small enough that no sum of a few overflows.
fn amount(words: &mut Words<'_>, what: &str, scale: i32) -> Result<i32> {
    match words.read(what)? {
        amount @ 0..=10_000_000 => Ok(amount * scale),
        amount => invalid!("{amount} is out of range for {what}"),
    }
}

fn position(words: &mut Words<'_>, number: usize) -> Result<[f64; 2]> {
    let (found, position) =
        (words.read::<usize>("a place's number")?, [words.read("x")?, words.read("y")?]);
    if found != number || !position.iter().all(|own: &f64| own.abs() <= 1e6) {
        invalid!(
            "expected place {number} and coordinates of at most a million, found {found} at {position:?}"
        );
    }
    Ok(position)
}

impl Fleet {
    /// Reads either format, and keeps at most this many customers.
    pub fn read(text: &str, customers: usize) -> Result<Self> {
        let has_windows = !text.contains("NODE_COORD_SECTION");
        let (capacity, mut places) = if has_windows { solomon(text)? } else { tsplib(text)? };
        places.truncate(customers.saturating_add(1));
        if !(1..=2000).contains(&places.len()) {
            invalid!("there must be a depot, and at most 2000 places");
        }
        // Solomon's distances are cut to one decimal, and TSPLIB's are rounded.
        let distance = |a: &Place, b: &Place| {
            let [x, y] = [0, 1].map(|axis| a.position[axis] - b.position[axis]);
            let length = (x * x + y * y).sqrt();
            (if has_windows { 10.0 * length } else { length + 0.5 }) as i32
        };
        let table = |of: &dyn Fn(&Place, &Place) -> i32| {
            Vec::from_iter(places.iter().map(|a| Vec::from_iter(places.iter().map(|b| of(a, b)))))
        };
        let travel = table(&|a, b| if has_windows { a.service + distance(a, b) } else { 0 });
        let unit = Number::ONE / Number::from(if has_windows { 10 } else { 1 });
        Ok(Self { capacity, distance: table(&distance), travel, places, unit })
    }

    /// A drawing of routes, each a list of customers, as SVG.
    pub fn draw(&self, routes: &[Vec<usize>]) -> String {
        let ends = |axis: usize| {
            let all = self.places.iter().map(|place| place.position[axis]);
            (all.clone().fold(f64::MAX, f64::min), all.fold(f64::MIN, f64::max))
        };
        let [(left, right), (bottom, top)] = [0, 1].map(ends);
        let scale = 460.0 / (right - left).max(top - bottom).max(1e-9);
        let spot = |place: usize| {
            let [x, y] = self.places[place].position;
            ((20.0 + scale * (x - left)).round(), (20.0 + scale * (top - y)).round())
        };
        let size = [right - left, top - bottom].map(|side| (40.0 + scale * side).round());
        let mut svg = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{}' height='{}' stroke-width='1.5'>\n\
             <rect width='100%' height='100%' fill='white'/>\n",
            size[0], size[1]
        );
        for (number, route) in routes.iter().enumerate() {
            let color = format!("hsl({}, 65%, 42%)", number * 137 % 360);
            let corners = [0]
                .iter()
                .chain(route)
                .map(|&place| format!("{},{} ", spot(place).0, spot(place).1));
            svg += &format!(
                "<polygon points='{}' fill='none' stroke='{color}'/>\n",
                String::from_iter(corners)
            );
            for (x, y) in route.iter().map(|&place| spot(place)) {
                svg += &format!("<circle cx='{x}' cy='{y}' r='3.5' fill='{color}'/>\n");
            }
        }
        svg + &format!(
            "<rect x='{}' y='{}' width='12' height='12'/>\n</svg>\n",
            spot(0).0 - 6.0,
            spot(0).1 - 6.0
        )
    }
}

/// The words after the first line that has `heading`, with the numbers of their lines in the whole text.
fn after<'a>(text: &'a str, heading: &str) -> Result<Words<'a>> {
    let Some(line) = text.lines().position(|line| line.contains(heading)) else {
        invalid!("there is no line with `{heading}`")
    };
    Ok(Words::new(text).after_line(line + 1))
}

fn solomon(text: &str) -> Result<(i32, Vec<Place>)> {
    let mut words = after(text, "CAPACITY")?;
    let (_, capacity) =
        (words.read::<u32>("the number of vehicles")?, amount(&mut words, "the capacity", 1)?);
    let (words, mut places) = (&mut after(text, "CUST NO")?, Vec::new());
    while !words.is_empty() {
        places.push(Place {
            position: position(words, places.len())?,
            demand: amount(words, "a demand", 1)?,
            opens: amount(words, "a ready time", 10)?,
            closes: amount(words, "a due date", 10)?,
            service: amount(words, "a service time", 10)?,
        });
    }
    Ok((capacity, places))
}

fn tsplib(text: &str) -> Result<(i32, Vec<Place>)> {
    let (mut count, mut capacity) = (None, None);
    for (number, line) in (1..).zip(text.lines()).filter(|own| own.1.contains(':')) {
        let (key, value) = line.split_once(':').expect("it has a colon");
        match (key.trim(), value.trim()) {
            ("NAME" | "COMMENT", _) | ("TYPE", "CVRP") | ("EDGE_WEIGHT_TYPE", "EUC_2D") => {}
            ("DIMENSION", value) if value.parse::<usize>().is_ok() => count = value.parse().ok(),
            ("CAPACITY", value) => {
                capacity = amount(&mut Words::new(value), "the capacity", 1).ok()
            }
            _ => invalid!("line {number}: only CVRP with EUC_2D is understood, and not `{line}`"),
        }
    }
    let (Some(count), Some(capacity)) = (count, capacity) else {
        invalid!("expected the lines `DIMENSION : PLACES` and `CAPACITY : AMOUNT`")
    };
    let (mut positions, mut demands) =
        (after(text, "NODE_COORD_SECTION")?, after(text, "DEMAND_SECTION")?);
    let place = |number: usize| {
        let position = position(&mut positions, number)?;
        if demands.read::<usize>("a place's number")? != number {
            invalid!("expected the demand of place {number}");
        }
        Ok(Place { position, demand: amount(&mut demands, "a demand", 1)?, ..Place::default() })
    };
    let places = (1..=count).map(place).collect::<Result<_>>()?;
    if positions.read::<f64>("").is_ok() || demands.read::<f64>("").is_ok() {
        invalid!("there are more places than the DIMENSION, {count}");
    }
    if after(text, "DEPOT_SECTION")?.several::<i64>(2, "the depot and -1")? != [1, -1] {
        invalid!("place 1 must be the only depot");
    }
    Ok((capacity, places))
}
