//! Feature transformations: the paper's five operators, written down.
//!
//! ```text
//! transformation := expression [("⇒" | "=>") NAME]
//! expression     := operand (("+*" | "/-" | "¬" | "~" | "=") operand)*
//! operand        := NAME | "'" TEXT "'" | "TRUE" | "FALSE" | "Invalid" | "∅" | "empty" | "(" expression ")"
//! ```
//!
//! Tightest first: `+*`, `/-`, `¬`, `=`, `⇒`; equal operators go from left to right.

use std::ops::Range;

use super::{MAX_NESTING, SyntaxError};
use crate::model::{Algebra, Operand, Operator};

const SYMBOLS: [(&str, Symbol); 9] = [
    ("=>", Symbol::Reasoning),
    ("⇒", Symbol::Reasoning),
    ("+*", Symbol::Operator(Operator::Grouping)),
    ("/-", Symbol::Operator(Operator::Comparison)),
    ("¬", Symbol::Operator(Operator::Reference)),
    ("~", Symbol::Operator(Operator::Reference)),
    ("=", Symbol::Operator(Operator::Equality)),
    ("(", Symbol::Open),
    (")", Symbol::Close),
];

#[derive(Clone, Copy, PartialEq)]
enum Symbol {
    Operator(Operator),
    Reasoning,
    Open,
    Close,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Constant(Operand),
    Name(String, Range<usize>),
    /// The span is the operator's.
    Apply(Operator, Range<usize>, Box<[Expression; 2]>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Transformation {
    pub input: Expression,
    /// The class after `⇒`.
    pub output: Option<(String, Range<usize>)>,
}

impl Transformation {
    pub fn parse(source: &str) -> Result<Self, SyntaxError> {
        let mut parser = Parser {
            source,
            position: 0,
            operations: 0,
        };
        let input = parser.expression(Operator::Equality as u8)?;
        let output = if parser.eat(Symbol::Reasoning) {
            Some(parser.name("the class to derive")?)
        } else {
            None
        };
        match parser.symbol() {
            _ if parser.rest().is_empty() => Ok(Self { input, output }),
            Some((Symbol::Reasoning, span)) => {
                Err(SyntaxError::new(span, "a transformation has only one `⇒`"))
            }
            Some((Symbol::Operator(_), span)) => {
                Err(SyntaxError::new(span, "`⇒` must be the last operator"))
            }
            _ => Err(parser.unexpected("an operator")),
        }
    }
}

impl Expression {
    /// The named operands, from left to right.
    pub fn names(&self) -> Vec<(&str, Range<usize>)> {
        match self {
            Self::Constant(_) => Vec::new(),
            Self::Name(name, span) => vec![(name, span.clone())],
            Self::Apply(_, _, sides) => sides.iter().flat_map(Self::names).collect(),
        }
    }

    pub fn applies(&self, operator: Operator) -> bool {
        matches!(self, Self::Apply(own, _, sides) if *own == operator || sides.iter().any(|side| side.applies(operator)))
    }

    /// Applies the operators. `resolve` gives a named operand, and is told what it is being
    /// compared with if it stands on the right of `/-`.
    pub fn evaluate(
        &self,
        algebra: Algebra<'_>,
        resolve: &impl Fn(&str, Option<&Operand>) -> Operand,
    ) -> Operand {
        match self {
            Self::Constant(operand) => operand.clone(),
            Self::Name(name, _) => resolve(name, None),
            Self::Apply(operator, _, sides) => {
                let left = sides[0].evaluate(algebra, resolve);
                let right = match &sides[1] {
                    Self::Name(name, _) if *operator == Operator::Comparison => {
                        resolve(name, Some(&left))
                    }
                    other => other.evaluate(algebra, resolve),
                };
                algebra.apply(*operator, &left, &right)
            }
        }
    }
}

struct Parser<'a> {
    source: &'a str,
    position: usize,
    operations: usize,
}

impl<'a> Parser<'a> {
    fn expression(&mut self, tightness: u8) -> Result<Expression, SyntaxError> {
        self.operations += 1;
        if self.operations > MAX_NESTING {
            let message =
                format!("this transformation has more than the limit of {MAX_NESTING} operations");
            return Err(SyntaxError::new(0..self.source.len(), message));
        }
        let mut left = self.operand()?;
        while let Some((Symbol::Operator(operator), span)) = self.symbol()
            && operator as u8 >= tightness
        {
            self.position = span.end;
            let right = self.expression(operator as u8 + 1)?;
            left = Expression::Apply(operator, span, Box::new([left, right]));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expression, SyntaxError> {
        if self.eat(Symbol::Open) {
            let inner = self.expression(Operator::Equality as u8)?;
            return match self.symbol() {
                Some((Symbol::Reasoning, span)) => {
                    Err(SyntaxError::new(span, "`⇒` must be the last operator"))
                }
                _ if self.eat(Symbol::Close) => Ok(inner),
                _ => Err(self.unexpected("`)`")),
            };
        }
        let (name, span) = self.name("a feature")?;
        Ok(Expression::Constant(match &self.source[span.clone()] {
            "TRUE" => Operand::Truth(true),
            "FALSE" => Operand::Truth(false),
            "Invalid" => Operand::Invalid("an operand is Invalid".to_owned()),
            "∅" | "empty" => Operand::Empty,
            _ => return Ok(Expression::Name(name, span)),
        }))
    }

    fn name(&mut self, expected: &str) -> Result<(String, Range<usize>), SyntaxError> {
        let rest = self.rest();
        let start = self.source.len() - rest.len();
        let (name, length) = if let Some(quoted) = rest.strip_prefix('\'') {
            let end = quoted
                .find('\'')
                .ok_or_else(|| SyntaxError::new(start..start + 1, "this quote is never closed"))?;
            (&quoted[..end], end + 2)
        } else {
            let ends = |&(offset, character): &(usize, char)| {
                character.is_whitespace()
                    || SYMBOLS
                        .iter()
                        .any(|(text, _)| rest[offset..].starts_with(text))
            };
            let length = rest
                .char_indices()
                .find(ends)
                .map_or(rest.len(), |(offset, _)| offset);
            (&rest[..length], length)
        };
        if length == 0 {
            return Err(self.unexpected(expected));
        }
        self.position = start + length;
        Ok((name.to_owned(), start..self.position))
    }

    fn rest(&self) -> &'a str {
        self.source[self.position..].trim_start()
    }

    fn symbol(&self) -> Option<(Symbol, Range<usize>)> {
        let start = self.source.len() - self.rest().len();
        let (text, symbol) = SYMBOLS
            .iter()
            .find(|(text, _)| self.rest().starts_with(text))?;
        Some((*symbol, start..start + text.len()))
    }

    fn eat(&mut self, expected: Symbol) -> bool {
        let found = self.symbol().filter(|(symbol, _)| *symbol == expected);
        found.map(|(_, span)| self.position = span.end).is_some()
    }

    fn unexpected(&self, expected: &str) -> SyntaxError {
        let start = self.source.len() - self.rest().len();
        match self.rest().split_whitespace().next() {
            Some(found) => SyntaxError::new(
                start..start + found.len(),
                format!("expected {expected}, found `{found}`"),
            ),
            None => SyntaxError::new(start..start, format!("expected {expected}, found the end")),
        }
    }
}
