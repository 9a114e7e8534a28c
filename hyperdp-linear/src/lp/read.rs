//! Reads CPLEX's LP format.

use foldhash::HashMap;

use super::context::{Context, Meaning};
use super::keywords::{self, Section};
use super::tokens::{Dialect, Kind, Token, Tokens, is_standard, is_word};
use crate::conventions::Reading;
use crate::literals::{Literals, Side, is_infinity};
use crate::{Bounds, Column, LinearSystem};
use hyperdp_base::{Limits, Number, Result, excerpt, invalid};

/// Reads the text of an LP file. Numbers are read exactly, and errors name the line.
/// With `keeps_digits`, no float is shortened.
pub fn parse(text: &str, keeps_digits: bool) -> Result<LinearSystem> {
    let dialect = Dialect::of(text);
    let error = match Parser::new(text, &dialect, keeps_digits).read() {
        Ok(reading) => return Ok(reading.finish()),
        Err(error) => error,
    };
    // Among the bounds and the integers, a word such as `t-1` can only be a name.
    let lines = text.lines().skip_while(|line| {
        !matches!(
            keywords::of_one_word(line.trim()),
            Some(Section::Bounds | Section::Generals | Section::Binaries)
        )
    });
    let words = lines.flat_map(|line| line.split('\\').next().unwrap_or(line).split_whitespace());
    let is_odd =
        |word: &&str| is_word(word) && !is_standard(word) && !word.contains(['<', '>', '=']);
    let dialect = Dialect { names: words.filter(is_odd).collect(), ..dialect };
    let again =
        (!dialect.names.is_empty()).then(|| Parser::new(text, &dialect, keeps_digits).read());
    again.and_then(Result::ok).map(Reading::finish).ok_or(error)
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    dialect: &'a Dialect<'a>,
    token: Token<'a>,
    last_line: usize,
    section: Option<Section>,
    are_keywords_flush: bool,
    literals: Literals,
    doubts: Vec<String>,
    system: LinearSystem,
    columns: HashMap<&'a str, usize>,
    /// The variables of the expression read last.
    terms: Vec<(usize, Number)>,
    steps: usize,
    limits: Limits,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, dialect: &'a Dialect<'a>, keeps_digits: bool) -> Self {
        let tokens = Tokens::new(text, dialect);
        let (system, columns, terms, doubts) = Default::default();
        Self {
            token: tokens.clone().next(),
            tokens,
            dialect,
            last_line: 1,
            section: None,
            are_keywords_flush: true,
            literals: Literals::new(keeps_digits, dialect.indents_names),
            doubts,
            system,
            columns,
            terms,
            steps: 0,
            limits: Limits::current(),
        }
    }

    fn read(mut self) -> Result<Reading> {
        let Err(error) = self.file() else {
            return Ok(Reading {
                system: self.system,
                literals: self.literals,
                doubts: self.doubts,
            });
        };
        // Where a line ends too soon, the fault is on that line and not at the next token.
        let is_past =
            self.at_section() || (self.token.starts_line && self.token.kind == Kind::Label);
        let line = if is_past { self.last_line } else { self.token.line };
        Err(error.at(format!("line {line}")))
    }

    fn file(&mut self) -> Result<()> {
        self.advance();
        let (mut has_objective, mut binaries) = (false, Vec::new());
        if !matches!(self.token.kind, Kind::Section(_)) {
            return self.expected("`Minimize`, `Maximize` or `Subject To`");
        }
        while let Kind::Section(section) = self.token.kind {
            (self.section, self.tokens.keyword_line) = (Some(section), self.token.line);
            self.are_keywords_flush &= self.token.is_flush;
            // What follows a section's keyword counts as the start of a line.
            self.tokens.starts_line = true;
            self.advance();
            match section {
                Section::End if self.token.kind != Kind::EndOfFile => {
                    self.last_line = self.token.line;
                    return self.expected("nothing after `End`");
                }
                Section::Objective(_) if has_objective => {
                    invalid!("a second objective is not supported")
                }
                Section::Objective(sense) => {
                    (has_objective, self.system.sense) = (true, sense);
                    self.objective()?;
                }
                _ => {}
            }
            while !self.at_section() {
                match section {
                    Section::Rows => self.row()?,
                    Section::Bounds => self.bound()?,
                    Section::Generals | Section::Binaries => {
                        let column = self.variable()?;
                        self.system.columns_mut()[column].integer = true;
                        binaries.extend((section == Section::Binaries).then_some(column));
                    }
                    Section::Unsupported(what) => invalid!("{what} are not supported"),
                    Section::Objective(_) | Section::End => {
                        return self.expected("`+`, `-` or `Subject To`");
                    }
                }
            }
            if section != Section::End && self.token.kind == Kind::EndOfFile {
                self.doubts.push("the LP file has no `End`; is it complete?".into());
            }
        }
        for column in binaries {
            let bounds = &mut self.system.columns_mut()[column].bounds;
            *bounds = bounds.intersect(&Bounds::between(0, 1));
        }
        Ok(())
    }

    fn objective(&mut self) -> Result<()> {
        if self.token.text == "multi-objectives" {
            invalid!("a second objective is not supported");
        }
        let text = self.tokens.rest;
        self.eat(Kind::Label);
        if !self.at_section() {
            self.system.offset = self.expression()?;
            self.terms
                .drain(..)
                .for_each(|(column, cost)| self.system.columns_mut()[column].cost += cost);
        }
        if text[..text.len() - self.tokens.rest.len()].contains("\\* constant term =") {
            let doubt = "GLPK gives the objective's constant in a comment, which is ignored";
            self.doubts.push(format!("line {}: {doubt}", self.last_line + 1));
        }
        Ok(())
    }

    /// `terms <= side`, `side <= terms` or `side <= terms <= side`.
    fn row(&mut self) -> Result<()> {
        let name = self
            .eat(Kind::Label)
            .map_or_else(|| format!("c{}", self.system.rows().len() + 1), str::to_owned);
        let left = self.left_side()?;
        // HiGHS writes an empty row with nothing on its left.
        let constant = if self.relation_ahead() { Number::ZERO } else { self.expression()? };
        let mut bounds = Bounds::FREE;
        if let Some((side, relation)) = &left {
            self.constrain(&mut bounds, *relation, side)?;
        }
        if left.is_none() || self.relation_ahead() {
            let (relation, side) = (self.relation()?, self.side()?);
            if left.is_some_and(|(_, first)| {
                first == relation || first == Kind::Equal || relation == Kind::Equal
            }) {
                invalid!("the two relations of a row must point the same way");
            }
            self.constrain(&mut bounds, relation, &side)?;
        }
        if !self.token.starts_line && self.token.kind != Kind::Label && !self.at_section() {
            return self
                .expected("the row to end after its right-hand side, which must be one number");
        }
        self.system.add_row(name, bounds.solve_for(&Number::ONE, &constant), self.terms.drain(..));
        Ok(())
    }

    /// `x <= side`, `side <= x`, `side <= x <= side` or `x free`.
    fn bound(&mut self) -> Result<()> {
        let left = self.left_side()?;
        let column = self.variable()?;
        let mut bounds = self.system.columns()[column].bounds.clone();
        if let Some((side, relation)) = &left {
            self.constrain(&mut bounds, *relation, side)?;
        }
        if left.is_none() && self.token.text.eq_ignore_ascii_case("free") {
            bounds.lower = None;
            if let Some(upper) = &bounds.upper {
                let name = excerpt(&self.system.column_names()[column]);
                self.doubt(format!("`{name}` is free but keeps its upper bound of {upper}, as in CBC, SCIP and Gurobi"));
            }
            self.advance();
        } else if left.is_none() || self.relation_ahead() {
            let (relation, side) = (self.relation()?, self.side()?);
            self.constrain(&mut bounds, relation, &side)?;
        }
        self.system.columns_mut()[column].bounds = bounds;
        self.system.set_assumed_bound(column, false);
        Ok(())
    }

    /// A leading number and relation, with the relation turned to read from what follows.
    fn left_side(&mut self) -> Result<Option<(Side, Kind)>> {
        let (mut ahead, mut token) = (self.tokens.clone(), self.token);
        if matches!(token.kind, Kind::Plus | Kind::Minus) {
            token = ahead.next();
        }
        let is_number =
            token.kind == Kind::Number || (token.kind == Kind::Name && is_infinity(token.text));
        if !is_number || !matches!(ahead.next().kind, Kind::Less | Kind::Greater | Kind::Equal) {
            return Ok(None);
        }
        // In `0 >= 1` the number is the row's whole expression.
        let mut after = ahead.next();
        if matches!(after.kind, Kind::Plus | Kind::Minus) {
            after = ahead.next();
        }
        let last = ahead.next();
        if after.kind == Kind::Number && (last.starts_line || last.kind == Kind::EndOfFile) {
            return Ok(None);
        }
        let (side, relation) = (self.side()?, self.relation()?);
        let turned = match relation {
            Kind::Less => Kind::Greater,
            Kind::Greater => Kind::Less,
            equal => equal,
        };
        Ok(Some((side, turned)))
    }

    /// Reads terms into `self.terms`, and returns the sum of the constants.
    fn expression(&mut self) -> Result<Number> {
        let (mut constant, mut joined, mut has_spaces) = (Number::ZERO, None, false);
        loop {
            self.steps += 1;
            self.limits.check_step(self.steps)?;
            let mut coefficient = Number::from(if self.is_negated() { -1 } else { 1 });
            let has_number = self.token.kind == Kind::Number;
            if has_number {
                coefficient = coefficient * self.literals.number(self.token.text)?;
                self.advance();
            }
            if !has_number || self.eat(Kind::Times).is_some() || self.token.kind == Kind::Name {
                let column = self.variable()?;
                self.terms.push((column, coefficient));
                if self.token.kind == Kind::Minus
                    && self.token.is_joined
                    && self.tokens.rest.starts_with(char::is_alphanumeric)
                {
                    joined.get_or_insert((self.token.line, column));
                }
            } else {
                constant += coefficient;
            }
            match self.token.kind {
                Kind::Plus | Kind::Minus => has_spaces |= !self.token.is_joined,
                Kind::Times => invalid!("quadratic terms are not supported"),
                _ => break,
            }
        }
        if let Some((line, column)) = joined.filter(|_| has_spaces) {
            let name = excerpt(&self.system.column_names()[column]);
            self.doubts.push(format!(
                "line {line}: the `-` after `{name}` is read as a minus, and not as part of a name"
            ));
        }
        Ok(constant)
    }

    fn is_negated(&mut self) -> bool {
        let mut negated = false;
        while let Kind::Plus | Kind::Minus = self.token.kind {
            negated ^= self.advance().kind == Kind::Minus;
        }
        negated
    }

    fn side(&mut self) -> Result<Side> {
        let negated = self.is_negated();
        if self.token.kind != Kind::Number && !is_infinity(self.token.text) {
            return self.expected("a number");
        }
        let side =
            self.literals.side(self.token.text, negated, self.section == Some(Section::Bounds))?;
        self.advance();
        Ok(side)
    }

    fn variable(&mut self) -> Result<usize> {
        if self.token.kind != Kind::Name
            || is_infinity(self.token.text)
            || self.token.text.eq_ignore_ascii_case("nan")
        {
            return self.expected("a variable");
        }
        let name = self.token.text;
        let column = match self.columns.get(name) {
            Some(&column) => column,
            None => self.introduce(name)?,
        };
        self.advance();
        Ok(column)
    }

    fn introduce(&mut self, name: &'a str) -> Result<usize> {
        let count = |brackets: [char; 3]| name.matches(brackets).count();
        let is_balanced = count(['(', '[', '{']) == count([')', ']', '}']);
        let is_in_sum = matches!(self.section, Some(Section::Objective(_) | Section::Rows));
        if self.dialect.is_spaced || self.dialect.names.contains(name) {
            if !self.dialect.is_spaced && !is_in_sum {
                return self.expected("a variable");
            }
            if !is_standard(name) {
                self.doubt(format!(
                    "`{}` is read as one name, although the LP format would split it",
                    excerpt(name)
                ));
            }
        } else if name.starts_with('(') && (!is_balanced || self.token.is_joined) {
            invalid!("the bracket in `{}` is not supported: multiply it out", excerpt(name));
        } else if !is_balanced {
            self.doubt(format!(
                "`{}` has a bracket without its partner, and is read as a name",
                excerpt(name)
            ));
        }
        let column = self.system.add_column(name, Column::new(Bounds::NON_NEGATIVE, 0, false));
        self.system.set_assumed_bound(column, true);
        self.columns.insert(name, column);
        Ok(column)
    }

    fn constrain(&mut self, bounds: &mut Bounds, relation: Kind, side: &Side) -> Result<()> {
        match relation {
            Kind::Less => bounds.upper = self.literals.bound(side, false)?,
            Kind::Greater => bounds.lower = self.literals.bound(side, true)?,
            _ => *bounds = Bounds::equal_to(side.exactly()?),
        }
        Ok(())
    }

    fn doubt(&mut self, doubt: String) {
        self.doubts.push(format!("line {}: {doubt}", self.token.line));
    }

    fn relation(&mut self) -> Result<Kind> {
        if self.relation_ahead() {
            Ok(self.advance().kind)
        } else {
            self.expected("`<=`, `>=` or `=`")
        }
    }

    fn relation_ahead(&self) -> bool {
        matches!(self.token.kind, Kind::Less | Kind::Greater | Kind::Equal)
    }

    fn at_section(&self) -> bool {
        matches!(self.token.kind, Kind::Section(_) | Kind::EndOfFile)
    }

    fn advance(&mut self) -> Token<'a> {
        self.last_line = self.token.line;
        let before = std::mem::replace(&mut self.token, self.tokens.next());
        let word = self.token;
        if word.kind == Kind::Name
            && (word.starts_line || word.line == self.tokens.keyword_line)
            && let Some(section) = keywords::of_one_word(word.text)
            && self.is_keyword(before, section)
        {
            self.token.kind = Kind::Section(section);
        }
        before
    }

    fn is_keyword(&mut self, before: Token<'a>, opened: Section) -> bool {
        let (word, after, section) = (self.token, self.tokens.clone().next(), self.section);
        let (is_variable, are_flush) =
            (self.columns.contains_key(word.text), self.are_keywords_flush);
        let meaning =
            Context { section, before, word, after, is_variable, are_flush }.meaning(opened);
        if self.dialect.indents_names {
            return word.is_flush && meaning != Meaning::Name;
        }
        if meaning == Meaning::Doubtful {
            self.doubt(format!("`{}` is read as the variable, and not as a keyword", word.text));
        }
        meaning == Meaning::Keyword
    }

    fn eat(&mut self, kind: Kind) -> Option<&'a str> {
        (self.token.kind == kind).then(|| self.advance().text)
    }

    fn expected<T>(&self, wanted: &str) -> Result<T> {
        match self.token.kind {
            Kind::Unsupported(what) => invalid!("{what} are not supported"),
            Kind::EndOfFile => invalid!("expected {wanted}, but the file ends"),
            _ => invalid!("expected {wanted}, found `{}`", excerpt(self.token.text)),
        }
    }
}
