//! The clauses of an update dependency.
//!
//! ```text
//! clause   = call | "not" call | "each" call "do" clause
//!          | ("add" | "change" | "remove") call
//!          | ("say" | "refuse") message
//!          | Variable "=" formula | formula
//! call     = (relation | operation) "(" argument, ... ")"
//! argument = field "=" (Variable | formula) | Variable
//! ```
//!
//! A variable starts with a capital. On its own, `Number` stands for `number = Number`.

use indexmap::IndexMap;
use ustr::{Ustr, ustr};

use super::relations::{RELATIONS, Relation};
use super::{Operation, variable};
use crate::language::{Checker, Formula, Scope};
use crate::model::Type;
use crate::source::{Content, Location, Node};

pub enum Clause {
    Call(Pattern),
    Not(Pattern),
    Each(Pattern, Box<Clause>),
    Update(Update, &'static Relation, Pattern),
    Say(Formula),
    Refuse(Formula),
    Let(Ustr, Formula),
    Test(Formula),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Update {
    Add,
    Change,
    Remove,
}

pub struct Pattern {
    pub target: Target,
    pub arguments: Vec<(Ustr, Argument)>,
    pub location: Location,
}

#[derive(Clone, Copy)]
pub enum Target {
    Relation(&'static Relation),
    Operation(usize),
}

pub enum Argument {
    Variable(Ustr),
    Formula(Formula),
}

pub(super) struct Compiler<'c, 'a> {
    pub operations: &'c IndexMap<String, Operation>,
    /// The variables so far.
    pub scope: Scope,
    pub checker: &'c mut Checker<'a>,
}

/// A part of a clause as a node of its own, so that an error can point at it.
fn piece(whole: &Node, text: &str) -> Node {
    let (all, text) = (whole.text(&mut Vec::new()).unwrap_or_default(), text.trim());
    let start = text.as_ptr().addr().saturating_sub(all.as_ptr().addr());
    Node {
        location: whole.location.inside(all, start..start + text.len()),
        content: Content::Text(text.to_owned()),
    }
}

fn is_variable(text: &str) -> bool {
    text.starts_with(char::is_uppercase) && text.chars().all(char::is_alphanumeric)
}

/// The two sides of a single `=`.
fn assignment(text: &str) -> Option<(&str, &str)> {
    let (name, value) = text.split_once('=')?;
    let is_name = name.trim().chars().all(|c| c.is_alphanumeric() || c == '_');
    (is_name && !value.starts_with('=')).then(|| (name.trim(), value.trim()))
}

/// A name, the arguments in the brackets after it, and the rest.
fn split_call(text: &str) -> Option<(&str, Vec<&str>, &str)> {
    let (name, rest) = text.split_once('(')?;
    let (mut arguments, mut start, mut depth, mut is_quoted) = (Vec::new(), 0, 0, false);
    for (index, c) in rest.char_indices() {
        match c {
            '\'' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '(' | '[' => depth += 1,
            ',' | ')' if depth == 0 => {
                arguments.extend(
                    Some(rest[start..index].trim()).filter(|argument| !argument.is_empty()),
                );
                start = index + 1;
                if c == ')' {
                    return Some((name.trim(), arguments, rest[start..].trim()));
                }
            }
            ')' | ']' => depth -= 1,
            _ => {}
        }
    }
    None
}

impl Compiler<'_, '_> {
    pub fn clause(&mut self, node: &Node) -> Option<Clause> {
        let text = node.text(&mut self.checker.errors)?.trim();
        let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let known = self.scope.names.len();
        let clause = match word {
            "say" => Clause::Say(self.checker.template(&piece(node, rest), &self.scope)),
            "refuse" => Clause::Refuse(self.checker.template(&piece(node, rest), &self.scope)),
            "add" => self.update(Update::Add, node, rest)?,
            "change" => self.update(Update::Change, node, rest)?,
            "remove" => self.update(Update::Remove, node, rest)?,
            "not" if self.is_call(rest) => Clause::Not(self.whole_call(node, rest)?),
            "each" => {
                let (pattern, rest) = self.call(node, rest)?;
                let body = rest
                    .strip_prefix("do")
                    .filter(|body| !body.trim().starts_with("each"));
                let Some(body) = body else {
                    return self.fail(
                        node,
                        text,
                        "`each` is followed by a pattern, `do` and one other clause",
                    );
                };
                Clause::Each(pattern, Box::new(self.clause(&piece(node, body))?))
            }
            _ if self.is_call(text) => return self.whole_call(node, text).map(Clause::Call),
            _ => match assignment(text).filter(|(name, _)| is_variable(name)) {
                Some((name, value)) => {
                    let formula =
                        self.checker
                            .formula(&piece(node, value), &self.scope, &Type::Any);
                    return Some(Clause::Let(self.declare(name), formula));
                }
                None => Clause::Test(self.checker.formula(node, &self.scope, &Type::Flag)),
            },
        };
        self.scope.names.truncate(known);
        Some(clause)
    }

    fn fail<T>(&mut self, node: &Node, text: &str, message: &str) -> Option<T> {
        self.checker
            .errors
            .push(piece(node, text).location.error(message));
        None
    }

    fn declare(&mut self, name: &str) -> Ustr {
        self.scope.names.push((ustr(name), ustr(name), Type::Any));
        ustr(name)
    }

    fn target(&self, name: &str) -> Option<Target> {
        let relation = RELATIONS
            .iter()
            .find(|relation| relation.name == name)
            .map(Target::Relation);
        relation.or(self.operations.get_index_of(name).map(Target::Operation))
    }

    /// Text with named arguments is a call even if its name is misspelt, because no function has
    /// those.
    fn is_call(&self, text: &str) -> bool {
        let is_name = |name: &str| name.chars().all(|c| c.is_lowercase() || "_-".contains(c));
        split_call(text).is_some_and(|(name, arguments, _)| {
            self.target(name).is_some()
                || (is_name(name)
                    && arguments
                        .iter()
                        .any(|argument| assignment(argument).is_some()))
        })
    }

    fn whole_call(&mut self, node: &Node, text: &str) -> Option<Pattern> {
        match self.call(node, text)? {
            (pattern, "") => Some(pattern),
            (_, rest) => self.fail(
                node,
                rest,
                "a clause holds one pattern; write what follows as the next clause",
            ),
        }
    }

    fn call<'t>(&mut self, node: &Node, text: &'t str) -> Option<(Pattern, &'t str)> {
        let Some((name, written, rest)) = split_call(text) else {
            return self.fail(
                node,
                text,
                "expected a pattern, such as `design_part(number = Number)`",
            );
        };
        let Some(target) = self.target(name) else {
            let known = RELATIONS
                .iter()
                .map(|relation| relation.name)
                .chain(self.operations.keys().map(String::as_str));
            self.checker.errors.push(
                piece(node, name)
                    .location
                    .error(format!("there is no relation or operation `{name}`"))
                    .suggest(name, known),
            );
            return None;
        };
        let fields: Vec<&str> = match target {
            Target::Relation(relation) => relation.fields.to_vec(),
            Target::Operation(index) => self.operations[index]
                .parameters
                .iter()
                .map(|parameter| parameter.name.as_str())
                .collect(),
        };
        let mut arguments = Vec::new();
        for argument in written {
            let (named, value) = assignment(argument).unwrap_or((argument, argument));
            let Some(field) = fields
                .iter()
                .find(|field| **field == named || variable(field) == argument)
            else {
                self.checker.errors.push(
                    piece(node, named)
                        .location
                        .error(format!("`{name}` has no field `{named}`"))
                        .suggest(named, &fields),
                );
                return None;
            };
            let value = if is_variable(value) {
                Argument::Variable(ustr(value))
            } else {
                Argument::Formula(self.checker.formula(
                    &piece(node, value),
                    &self.scope,
                    &Type::Any,
                ))
            };
            arguments.push((ustr(field), value));
        }
        for (_, argument) in &arguments {
            if let Argument::Variable(name) = argument {
                self.declare(name);
            }
        }
        Some((
            Pattern {
                target,
                arguments,
                location: piece(node, name).location,
            },
            rest,
        ))
    }

    fn update(&mut self, update: Update, node: &Node, text: &str) -> Option<Clause> {
        let known = self.scope.names.len();
        let pattern = self.whole_call(node, text)?;
        let Target::Relation(relation @ Relation { key: 1.., .. }) = pattern.target else {
            return self.fail(
                node,
                text,
                "only design and planning records can be written",
            );
        };
        let (before, named) = self.scope.names.split_at(known);
        if let Some((name, ..)) = named
            .iter()
            .find(|(name, ..)| before.iter().all(|(known, ..)| known != name))
        {
            return self.fail(node, text, &format!("`{name}` has no value here"));
        }
        let key = &relation.fields[..relation.key];
        if update != Update::Remove
            && !key
                .iter()
                .all(|field| pattern.arguments.iter().any(|(name, _)| name == field))
        {
            return self.fail(
                node,
                text,
                &format!(
                    "a record of `{}` is named by {}",
                    relation.name,
                    key.join(", ")
                ),
            );
        }
        Some(Clause::Update(update, relation, pattern))
    }
}
