//! Parsing formulas.
//!
//! ```text
//! formula := "if" formula "then" formula "else" formula | operand (operator operand)*
//! operand := ("not" | "-") operand | primary ("." NAME | "[" formula "]")*
//! primary := NUMBER [UNIT ["^" NUMBER]] | TEXT | "true" | "false" | "none"
//!          | NAME ["(" items ")"] | "(" formula ")" | "[" items "]"
//! items   := formula "for" NAME "in" formula ["where" formula] | [formula ("," formula)* [","]]
//! TEXT    := "'" (CHARACTER | "{" formula "}")* "'"
//! ```
//!
//! Loosest first: `or`, `and`, `not`, comparisons and `in`, `??`, `+ -`, `* /`, unary `-`, `^`.

use std::ops::Range;

use super::token::{Kind, Token, closing, tokenize};
use super::{MAX_NESTING, SyntaxError};
use crate::quantity::Unit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    In,
    Otherwise,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

const NOT: u8 = 3;
const COMPARISON: u8 = 4;
const NEGATION: u8 = 8;

fn binary(symbol: &str) -> Option<(Binary, u8)> {
    Some(match symbol {
        "or" => (Binary::Or, 1),
        "and" => (Binary::And, 2),
        "==" => (Binary::Equal, COMPARISON),
        "!=" => (Binary::NotEqual, COMPARISON),
        "<" => (Binary::Less, COMPARISON),
        "<=" => (Binary::AtMost, COMPARISON),
        ">" => (Binary::Greater, COMPARISON),
        ">=" => (Binary::AtLeast, COMPARISON),
        "in" => (Binary::In, COMPARISON),
        "??" => (Binary::Otherwise, 5),
        "+" => (Binary::Add, 6),
        "-" => (Binary::Subtract, 6),
        "*" => (Binary::Multiply, 7),
        "/" => (Binary::Divide, 7),
        "^" => (Binary::Power, 9),
        _ => return None,
    })
}

#[derive(Clone, Debug)]
pub struct Tree {
    pub span: Range<usize>,
    pub form: Form,
}

#[derive(Clone, Debug)]
pub enum Form {
    None,
    Flag(bool),
    Number(f64, Unit),
    Text(String),
    Template(Vec<Tree>),
    Name(String),
    List(Vec<Tree>),
    Field(Box<Tree>, String),
    Index(Box<[Tree; 2]>),
    Call(String, Vec<Tree>),
    Not(Box<Tree>),
    Negate(Box<Tree>),
    Binary(Binary, Box<[Tree; 2]>),
    If(Box<[Tree; 3]>),
    /// The variable, then the item, the list and the condition.
    For(String, Box<[Tree; 3]>),
}

type Parsed<T> = Result<T, SyntaxError>;

pub fn parse_formula(source: &str) -> Parsed<Tree> {
    parse_range(source, 0..source.len(), 0)
}

/// Parses text in which formulas stand between braces.
pub fn parse_template(source: &str) -> Parsed<Tree> {
    template(source, 0..source.len(), 0)
}

fn parse_range(source: &str, range: Range<usize>, depth: usize) -> Parsed<Tree> {
    let mut parser = Parser {
        source,
        tokens: tokenize(source, range)?,
        position: 0,
        depth,
    };
    let tree = parser.formula(0)?;
    match parser.peek().kind {
        Kind::End => Ok(tree),
        _ => Err(parser.unexpected("an operator")),
    }
}

fn template(source: &str, span: Range<usize>, depth: usize) -> Parsed<Tree> {
    let literal = |span: Range<usize>| Tree {
        form: Form::Text(source[span.clone()].to_owned()),
        span,
    };
    let mut parts = Vec::new();
    let mut start = span.start;
    while let Some(open) = source[start..span.end]
        .find('{')
        .map(|offset| start + offset)
    {
        let length = closing(&source[open + 1..span.end], '}')
            .ok_or_else(|| SyntaxError::new(open..open + 1, "this brace is never closed"))?;
        parts.push(literal(start..open));
        parts.push(parse_range(source, open + 1..open + 1 + length, depth)?);
        start = open + length + 2;
    }
    if parts.is_empty() {
        return Ok(literal(span));
    }
    parts.push(literal(start..span.end));
    Ok(Tree {
        span,
        form: Form::Template(parts),
    })
}

struct Parser<'a> {
    source: &'a str,
    tokens: Vec<Token<'a>>,
    position: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn formula(&mut self, tightness: u8) -> Parsed<Tree> {
        let outer_depth = self.depth;
        self.descend()?;
        let start = self.peek().span.start;
        let mut tree = self.operand()?;
        let mut compared = false;
        while let Some((operator, level)) = self
            .peek_operator()
            .filter(|&(_, level)| level >= tightness)
        {
            if level == COMPARISON && compared {
                return Err(SyntaxError::new(
                    self.peek().span.clone(),
                    "join two comparisons with `and`",
                ));
            }
            compared = level == COMPARISON;
            self.position += 1;
            self.descend()?;
            let right = self.formula(if operator == Binary::Power {
                NEGATION
            } else {
                level + 1
            })?;
            tree = self.tree(start, Form::Binary(operator, Box::new([tree, right])));
        }
        self.depth = outer_depth;
        Ok(tree)
    }

    fn operand(&mut self) -> Parsed<Tree> {
        let start = self.peek().span.start;
        let form = if self.eat("if") {
            let condition = self.formula(0)?;
            self.expect("then")?;
            let yes = self.formula(0)?;
            self.expect("else")?;
            Form::If(Box::new([condition, yes, self.formula(0)?]))
        } else if self.eat("not") {
            Form::Not(Box::new(self.formula(NOT)?))
        } else if self.eat("-") {
            Form::Negate(Box::new(self.formula(NEGATION)?))
        } else {
            return self.accesses();
        };
        Ok(self.tree(start, form))
    }

    fn accesses(&mut self) -> Parsed<Tree> {
        let start = self.peek().span.start;
        let mut form = self.primary()?;
        loop {
            let tree = self.tree(start, form);
            form = if self.eat(".") {
                Form::Field(Box::new(tree), self.name()?)
            } else if self.eat("[") {
                let index = self.formula(0)?;
                self.expect("]")?;
                Form::Index(Box::new([tree, index]))
            } else {
                return Ok(tree);
            };
            self.descend()?;
        }
    }

    fn primary(&mut self) -> Parsed<Form> {
        let Token { kind, text, span } = self.peek().clone();
        self.position += 1;
        Ok(match (kind, text) {
            (Kind::Number(number), _) => Form::Number(number, self.unit()?),
            (Kind::Text, _) => {
                template(self.source, span.start + 1..span.end - 1, self.depth)?.form
            }
            (Kind::Name, _) if self.eat("(") => Form::Call(text.to_owned(), self.items(")")?.0),
            (Kind::Name, _) => Form::Name(text.to_owned()),
            (_, "none") => Form::None,
            (_, "true" | "false") => Form::Flag(text == "true"),
            (_, "(") => {
                let inner = self.formula(0)?;
                self.expect(")")?;
                inner.form
            }
            (_, "[") => match self.items("]")? {
                (mut items, true) => items.remove(0).form,
                (items, false) => Form::List(items),
            },
            _ => {
                self.position -= 1;
                return Err(self.unexpected("a value"));
            }
        })
    }

    /// The items up to `end`, and whether they are one comprehension.
    fn items(&mut self, end: &str) -> Parsed<(Vec<Tree>, bool)> {
        let mut items = Vec::new();
        while !self.eat(end) {
            let item = self.formula(0)?;
            if items.is_empty() && self.eat("for") {
                let start = item.span.start;
                let variable = self.name()?;
                self.expect("in")?;
                let list = self.formula(0)?;
                let condition = if self.eat("where") {
                    self.formula(0)?
                } else {
                    self.tree(start, Form::Flag(true))
                };
                let tree = self.tree(
                    start,
                    Form::For(variable, Box::new([item, list, condition])),
                );
                self.expect(end)?;
                return Ok((vec![tree], true));
            }
            items.push(item);
            if !self.eat(",") {
                self.expect(end)?;
                break;
            }
        }
        Ok((items, false))
    }

    fn unit(&mut self) -> Parsed<Unit> {
        let Token { kind, text, span } = self.peek().clone();
        let next = self.tokens.get(self.position + 1);
        let membership = next.is_some_and(|next| next.kind == Kind::Name || next.text == "[");
        if kind != Kind::Name && (text != "in" || membership) {
            return Ok(Unit::NONE);
        }
        self.position += 1;
        // In `2 mm^2` the power belongs to the unit alone.
        let end = if self.eat("^") {
            self.advance().span.end
        } else {
            span.end
        };
        Unit::parse(&self.source[span.start..end])
            .map_err(|message| SyntaxError::new(span.start..end, message))
    }

    fn name(&mut self) -> Parsed<String> {
        match self.peek().kind {
            Kind::Name => Ok(self.advance().text.to_owned()),
            _ => Err(self.unexpected("a name")),
        }
    }

    fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let message = format!("this formula is nested past the limit of {MAX_NESTING} levels");
            return Err(SyntaxError::new(self.peek().span.clone(), message));
        }
        Ok(())
    }

    fn tree(&self, start: usize, form: Form) -> Tree {
        let last = (self.position - 1).min(self.tokens.len() - 1);
        Tree {
            span: start..self.tokens[last].span.end,
            form,
        }
    }

    fn peek(&self) -> &Token<'a> {
        &self.tokens[self.position.min(self.tokens.len() - 1)]
    }

    fn peek_operator(&self) -> Option<(Binary, u8)> {
        binary(self.peek().text)
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek().clone();
        self.position += 1;
        token
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.peek().text == symbol;
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{symbol}`")))
        }
    }

    fn unexpected(&self, expected: &str) -> SyntaxError {
        let token = self.peek();
        let found = match token.kind {
            Kind::End => "the end of the formula".to_owned(),
            _ => format!("`{}`", token.text),
        };
        SyntaxError::new(
            token.span.clone(),
            format!("expected {expected}, found {found}"),
        )
    }
}
