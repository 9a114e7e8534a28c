//! Reads CPLEX's LP format.

use foldhash::HashMap;

use super::tokens::{Kind, Section, Token, Tokens};
use crate::linear::conventions::{Side, finish};
use crate::linear::{Bounds, Column, LinearSystem};
use crate::{Limits, Number, Result, excerpt, invalid};

/// Numbers are read exactly, and errors name the line.
pub fn parse(text: &str) -> Result<LinearSystem> {
    let mut tokens = Tokens::new(text);
    let token = tokens.next();
    let (system, columns, terms) = Default::default();
    let mut parser = Parser {
        tokens,
        token,
        last_line: 1,
        system,
        columns,
        terms,
        steps: 0,
        limits: Limits::current(),
    };
    match parser.file() {
        Ok(()) => Ok(finish(parser.system)),
        // Where a line ends too soon, the fault is on that line and not at the next token.
        Err(error)
            if parser.at_section()
                || (parser.token.starts_line && parser.token.kind == Kind::Label) =>
        {
            Err(error.at(format!("line {}", parser.last_line)))
        }
        Err(error) => Err(error.at(format!("line {}", parser.token.line))),
    }
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    token: Token<'a>,
    last_line: usize,
    system: LinearSystem,
    columns: HashMap<&'a str, usize>,
    /// The variables of the expression read last.
    terms: Vec<(usize, Number)>,
    steps: usize,
    limits: Limits,
}

impl<'a> Parser<'a> {
    fn file(&mut self) -> Result<()> {
        let (mut has_objective, mut binaries) = (false, Vec::new());
        if !matches!(self.token.kind, Kind::Section(_)) {
            return self.expected("`Minimize`, `Maximize` or `Subject To`");
        }
        while let Kind::Section(section) = self.token.kind {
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
                tracing::warn!("the LP file has no `End`; is it complete?");
            }
        }
        for column in binaries {
            let bounds = &mut self.system.columns_mut()[column].bounds;
            *bounds = bounds.intersect(&Bounds::between(0, 1));
        }
        Ok(())
    }

    fn objective(&mut self) -> Result<()> {
        self.eat(Kind::Label);
        if !self.at_section() {
            self.system.offset = self.expression()?;
            self.terms
                .drain(..)
                .for_each(|(column, cost)| self.system.columns_mut()[column].cost += cost);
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
            constrain(&mut bounds, *relation, side)?;
        }
        if left.is_none() || self.relation_ahead() {
            let (relation, side) = (self.relation()?, self.side()?);
            if left.is_some_and(|(_, first)| {
                first == relation || first == Kind::Equal || relation == Kind::Equal
            }) {
                invalid!("the two relations of a row must point the same way");
            }
            constrain(&mut bounds, relation, &side)?;
        }
        if !self.token.starts_line && !matches!(self.token.kind, Kind::Label | Kind::EndOfFile) {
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
            constrain(&mut bounds, *relation, side)?;
        }
        if left.is_none() && self.token.text.eq_ignore_ascii_case("free") {
            self.advance();
            bounds = Bounds::FREE;
        } else if left.is_none() || self.relation_ahead() {
            let (relation, side) = (self.relation()?, self.side()?);
            constrain(&mut bounds, relation, &side)?;
        }
        self.system.columns_mut()[column].bounds = bounds;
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
        let mut constant = Number::ZERO;
        loop {
            self.steps += 1;
            self.limits.check_step(self.steps)?;
            let mut coefficient = Number::from(if self.is_negated() { -1 } else { 1 });
            let has_number = self.token.kind == Kind::Number;
            if has_number {
                coefficient = coefficient * self.token.text.parse::<Number>()?;
                self.advance();
            }
            if !has_number || self.eat(Kind::Times).is_some() || self.token.kind == Kind::Name {
                let column = self.variable()?;
                self.terms.push((column, coefficient));
            } else {
                constant += coefficient;
            }
            match self.token.kind {
                Kind::Plus | Kind::Minus => {}
                Kind::Times => invalid!("quadratic terms are not supported"),
                _ => return Ok(constant),
            }
        }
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
        let side = match Side::parse(self.token.text)? {
            Side::Finite(number) => Side::Finite(if negated { -number } else { number }),
            Side::Infinite { .. } => Side::Infinite { negative: negated },
        };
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
        let name = self.advance().text;
        let add = || self.system.add_column(name, Column::new(Bounds::NON_NEGATIVE, 0, false));
        Ok(*self.columns.entry(name).or_insert_with(add))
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
        std::mem::replace(&mut self.token, self.tokens.next())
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

fn is_infinity(word: &str) -> bool {
    word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity")
}

fn constrain(bounds: &mut Bounds, relation: Kind, side: &Side) -> Result<()> {
    if relation != Kind::Less {
        bounds.lower = side.bound(true)?;
    }
    if relation != Kind::Greater {
        bounds.upper = side.bound(false)?;
    }
    Ok(())
}
