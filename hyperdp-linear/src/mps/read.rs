//! Reads MPS, free or in fixed columns.

use foldhash::HashMap;

use crate::conventions::Reading;
use crate::literals::{Literals, Side};
use crate::{Bounds, Column, LinearSystem};
use hyperdp_base::{Error, Limits, Number, Result, excerpt, invalid};

/// Reads the text of an MPS file, free or fixed.
///
/// Splitting at spaces reads nearly every file. Fixed columns are needed only for names with spaces.
/// With `keeps_digits`, no float is shortened.
pub fn parse(text: &str, keeps_digits: bool) -> Result<LinearSystem> {
    let reader = || Reader { literals: Literals::new(keeps_digits, false), ..Reader::default() };
    let read = reader().read(text, false).or_else(|(line, error)| match error {
        Error::Invalid(_) => reader()
            .read(text, true)
            .map_err(|fixed| if fixed.0 > line { fixed } else { (line, error) }),
        _ => Err((line, error)),
    });
    read.map(Reading::finish).map_err(|(line, error)| error.at(format!("line {line}")))
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    Unsupported(&'static str),
    End,
}

#[derive(Clone, Copy)]
enum Row {
    Objective,
    /// A further `N` row.
    Ignored,
    Constraint(u32),
}

#[derive(Default)]
struct Reader<'a> {
    system: LinearSystem,
    section: Section,
    rows: HashMap<&'a str, Row>,
    /// For each constraint: `E`, `L` or `G`, its right-hand side and its range.
    constraints: Vec<(u8, Option<Side>, Option<Side>)>,
    objective_name: Option<&'a str>,
    has_objective: bool,
    columns: HashMap<&'a str, usize>,
    current: Option<(&'a str, usize)>,
    in_integers: bool,
    /// For each column: whether it has had a cost, and a bound.
    given: Vec<[bool; 2]>,
    set: Option<&'a str>,
    literals: Literals,
    doubts: Vec<String>,
}

impl<'a> Reader<'a> {
    fn read(mut self, text: &'a str, fixed: bool) -> Result<Reading, (usize, Error)> {
        let (limits, mut fields, mut last) = (Limits::current(), Vec::new(), 1);
        let mut has_notes = false;
        for (number, line) in (1..).zip(text.lines()) {
            fields.clear();
            fields.extend(line.split_ascii_whitespace());
            if fields.first().is_none_or(|first| first.starts_with('*')) {
                if line.eq_ignore_ascii_case("*SENSE:Maximize") {
                    self.doubts.push(format!(
                        "line {number}: a comment says to maximise, but solvers ignore it and so does hyperdp; use OBJSENSE"
                    ));
                }
                continue;
            }
            if self.section == Section::End {
                // MIPLIB's files keep notes here, but old ones of CPLEX's keep their quadratic terms.
                if let Some(Section::Unsupported(what)) = header(fields[0]) {
                    return Err((number, Error::Invalid(format!("{what} are not supported"))));
                }
                if !std::mem::replace(&mut has_notes, true) {
                    self.doubts.push(format!("line {number}: the text after ENDATA is ignored"));
                }
                continue;
            }
            last = number;
            let read = limits.check_step(number).and_then(|()| self.line(line, &mut fields, fixed));
            read.map_err(|error| (number, error))?;
        }
        self.finish().map_err(|error| (last, error))
    }

    fn line(&mut self, line: &'a str, fields: &mut Vec<&'a str>, fixed: bool) -> Result<()> {
        let indented = line.starts_with([' ', '\t']);
        if (fields.len() == 1 || (fields.len() == 2 && !indented) || self.rows.is_empty())
            && let Some(section) = header(fields[0])
        {
            (self.section, self.set) = (section, None);
            if fields.len() == 1 || !matches!(section, Section::Sense | Section::ObjectiveName) {
                return Ok(());
            }
            fields.remove(0);
        } else if fixed && !matches!(self.section, Section::Name | Section::Sense) {
            let columns = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61]
                .map(|at| line.get(at.start..at.end.min(line.len())).unwrap_or("").trim());
            let letters = |words: &[&str]| {
                words.iter().flat_map(|word| word.bytes()).filter(|byte| *byte != b' ').count()
            };
            if letters(&columns) != letters(fields) {
                invalid!("the line fits neither free nor fixed MPS");
            }
            fields.clear();
            fields.extend(columns.into_iter().filter(|field| !field.is_empty()));
        }
        let is_comment = |field: &&str| {
            field.starts_with('$')
                && !self.rows.contains_key(field)
                && !self.columns.contains_key(field)
        };
        fields.truncate(2 + fields.iter().skip(2).take_while(|field| !is_comment(field)).count());
        match (self.section, &fields[..]) {
            (Section::Sense, [sense]) => self.system.sense = sense.parse()?,
            (Section::ObjectiveName, [name]) => self.objective_name = Some(name),
            (Section::Rows, [kind, name]) => self.row(kind, name)?,
            // Gurobi gives each a priority, a weight and two tolerances.
            (Section::Rows, ["N", _, _, _, _, _]) => {
                invalid!("a second objective is not supported")
            }
            (Section::Columns, [_, marker, kind]) if marker.eq_ignore_ascii_case("'MARKER'") => {
                match kind.trim_matches('\'').to_ascii_uppercase().as_str() {
                    word @ ("INTORG" | "INTEND") => self.in_integers = word == "INTORG",
                    _ => invalid!("the marker `{}` is not supported", excerpt(kind)),
                }
            }
            (Section::Columns, [name, pairs @ ..]) if matches!(pairs.len(), 2 | 4) => {
                self.entries(name, pairs)?
            }
            (Section::Rhs | Section::Ranges, [_, _, ..]) if fields.len() <= 5 => {
                self.sides(fields)?
            }
            (Section::Bounds, [kind, rest @ ..]) if matches!(rest.len(), 1..=3) => {
                self.bound(kind, rest)?
            }
            (Section::Unsupported(what), _) => invalid!("{what} are not supported"),
            (Section::Name, _) | (_, [_]) => {
                invalid!("expected a section such as ROWS, found `{}`", excerpt(fields[0]))
            }
            _ => invalid!("a line of this section cannot have {} fields", fields.len()),
        }
        Ok(())
    }

    fn row(&mut self, kind: &str, name: &'a str) -> Result<()> {
        let row = match kind.to_ascii_uppercase().as_bytes() {
            b"N" if self.has_objective
                || self.objective_name.is_some_and(|chosen| chosen != name) =>
            {
                Row::Ignored
            }
            b"N" => {
                self.has_objective = true;
                Row::Objective
            }
            &[kind @ (b'E' | b'L' | b'G')] => {
                self.constraints.push((kind, None, None));
                Row::Constraint(self.system.add_row(name, Bounds::FREE, []) as u32)
            }
            _ => invalid!("a row is N, E, L or G, not `{}`", excerpt(kind)),
        };
        if self.rows.insert(name, row).is_some() {
            invalid!("the row `{}` is declared twice", excerpt(name));
        }
        Ok(())
    }

    fn find_row(&self, name: &str) -> Result<Row> {
        match self.rows.get(name) {
            Some(&row) => Ok(row),
            None => invalid!("the row `{}` is not declared in ROWS", excerpt(name)),
        }
    }

    fn entries(&mut self, name: &'a str, pairs: &[&str]) -> Result<()> {
        let column = match self.current {
            Some((current, column)) if current == name => column,
            _ => *self.columns.entry(name).or_insert_with(|| {
                self.given.push([false; 2]);
                let new = Column::new(Bounds::NON_NEGATIVE, 0, self.in_integers);
                let column = self.system.add_column(name, new);
                self.system.set_assumed_bound(column, true);
                column
            }),
        };
        self.current = Some((name, column));
        for pair in pairs.chunks(2) {
            let (row, value) = (self.find_row(pair[0])?, self.literals.number(pair[1])?);
            let is_repeat = match row {
                Row::Ignored => false,
                Row::Objective => {
                    self.system.columns_mut()[column].cost = value;
                    std::mem::replace(&mut self.given[column][0], true)
                }
                Row::Constraint(row) => {
                    let known = self
                        .system
                        .column_terms(column)
                        .binary_search_by_key(&(row as usize), |term| term.0)
                        .is_ok();
                    self.system.add_term(row as usize, column, value);
                    known
                }
            };
            if is_repeat {
                invalid!(
                    "`{}` has a second entry in `{}`, and solvers disagree on what that means",
                    excerpt(name),
                    excerpt(pair[0])
                );
            }
        }
        Ok(())
    }

    fn require_one_set(&mut self, set: Option<&'a str>) -> Result<()> {
        match set {
            Some(set) if *self.set.get_or_insert(set) != set => invalid!(
                "`{}` starts a second set, and solvers disagree on which counts",
                excerpt(set)
            ),
            _ => Ok(()),
        }
    }

    fn sides(&mut self, fields: &[&'a str]) -> Result<()> {
        let (set, pairs) = fields.split_at(fields.len() % 2);
        self.require_one_set(set.first().copied())?;
        for pair in pairs.chunks(2) {
            let is_repeat = match (self.find_row(pair[0])?, self.section) {
                (Row::Constraint(row), Section::Rhs) => self.constraints[row as usize]
                    .1
                    .replace(self.literals.side(pair[1], false, false)?)
                    .is_some(),
                (Row::Constraint(row), _) => self.constraints[row as usize]
                    .2
                    .replace(self.literals.side(pair[1], false, false)?)
                    .is_some(),
                (Row::Objective, Section::Rhs) => {
                    !std::mem::replace(&mut self.system.offset, -self.literals.number(pair[1])?)
                        .is_zero()
                }
                _ => false,
            };
            if is_repeat {
                invalid!("the row `{}` is given a second value", excerpt(pair[0]));
            }
        }
        Ok(())
    }

    fn bound(&mut self, kind: &str, rest: &[&'a str]) -> Result<()> {
        let kind = kind.to_ascii_uppercase();
        let needs_value = matches!(kind.as_str(), "UP" | "LO" | "FX" | "LI" | "UI");
        let (set, name, value) = match *rest {
            [set, name, value] => (Some(set), name, Some(value)),
            [set, name]
                if self.columns.contains_key(name)
                    && !(needs_value && self.columns.contains_key(set)) =>
            {
                (Some(set), name, None)
            }
            [name, value] if needs_value || self.columns.contains_key(name) => {
                (None, name, Some(value))
            }
            _ => (None, rest[rest.len() - 1], None),
        };
        self.require_one_set(set)?;
        let Some(&index) = self.columns.get(name) else {
            invalid!("the column `{}` is not in COLUMNS", excerpt(name))
        };
        let side = match value.filter(|_| needs_value) {
            Some(value) => self.literals.side(value, false, true)?,
            None if needs_value => invalid!("a bound of kind {kind} needs a value"),
            None => Side::Finite(Number::ZERO),
        };
        let column = &mut self.system.columns_mut()[index];
        match kind.as_str() {
            "UP" | "UI" => column.bounds.upper = self.literals.bound(&side, false)?,
            "LO" | "LI" => column.bounds.lower = self.literals.bound(&side, true)?,
            "FX" => column.bounds = Bounds::equal_to(side.exactly()?),
            "FR" => column.bounds = Bounds::FREE,
            "MI" => column.bounds.lower = None,
            "PL" => column.bounds.upper = None,
            // Gurobi writes a fixed binary as FX and then BV.
            "BV" => column.bounds = column.bounds.intersect(&Bounds::between(0, 1)),
            "SC" | "SI" => invalid!("semi-continuous variables are not supported"),
            _ => invalid!("`{}` is not a kind of bound", excerpt(&kind)),
        }
        column.integer |= matches!(kind.as_str(), "UI" | "LI" | "BV");
        self.given[index][1] = true;
        self.system.set_assumed_bound(index, false);
        Ok(())
    }

    fn finish(mut self) -> Result<Reading> {
        if self.section != Section::End {
            invalid!("the file ends without ENDATA; is it complete?");
        }
        for (bounds, (kind, side, range)) in self.system.rows_mut().iter_mut().zip(self.constraints)
        {
            let side = side.unwrap_or(Side::Finite(Number::ZERO));
            // The right-hand side is the lower end or the upper, and a range gives the other.
            let is_lower = kind == b'G'
                || (kind == b'E' && range.as_ref().is_some_and(|own| !own.is_negative()));
            let near = if kind == b'E' {
                Some(side.exactly()?)
            } else {
                self.literals.bound(&side, is_lower)?
            };
            let width = match &range {
                Some(range) => {
                    self.literals.bound(range, range.is_negative())?.map(|width| width.abs())
                }
                None => (kind == b'E').then_some(Number::ZERO),
            };
            let far = near
                .as_ref()
                .zip(width)
                .map(|(near, width)| if is_lower { near + width } else { near - width });
            *bounds = if is_lower {
                Bounds { lower: near, upper: far }
            } else {
                Bounds { lower: far, upper: near }
            };
        }
        let unbounded = self
            .system
            .columns_mut()
            .iter_mut()
            .zip(self.given)
            .filter(|(column, given)| column.integer && !given[1]);
        let binaries = unbounded.map(|(column, _)| column.bounds.upper = Some(Number::ONE)).count();
        if binaries > 0 {
            self.doubts.push(format!(
                "{binaries} integer columns have no bounds, and are read as 0/1, as HiGHS and SCIP read them"
            ));
        }
        Ok(Reading { system: self.system, literals: self.literals, doubts: self.doubts })
    }
}

fn header(word: &str) -> Option<Section> {
    Some(match word.to_ascii_uppercase().as_str() {
        "NAME" => Section::Name,
        "OBJSENSE" | "OBJSENS" => Section::Sense,
        "OBJNAME" => Section::ObjectiveName,
        "ROWS" | "LAZYCONS" | "USERCUTS" => Section::Rows,
        "COLUMNS" => Section::Columns,
        "RHS" => Section::Rhs,
        "RANGES" => Section::Ranges,
        "BOUNDS" => Section::Bounds,
        "QUADOBJ" | "QMATRIX" | "QSECTION" | "QCMATRIX" | "CSECTION" => {
            Section::Unsupported("quadratic terms")
        }
        "SOS" | "SETS" => Section::Unsupported("special ordered sets (SOS)"),
        "INDICATORS" => Section::Unsupported("indicator constraints"),
        "GENCONS" | "PWLOBJ" => Section::Unsupported("general constraints"),
        "ENDATA" => Section::End,
        _ => return None,
    })
}
